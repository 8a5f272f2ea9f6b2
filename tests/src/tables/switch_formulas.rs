use crate::row::{Outcome, Row};

pub(super) fn recompute(row: &Row) -> Outcome {
    Err(row.unknown("quantity"))
}
