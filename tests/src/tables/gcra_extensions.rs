use super::gcra::law;
use crate::row::{Outcome, Row, Value};
use teletraffic::discrete::{CostRule, Gcra};
use teletraffic::{Matrix, Rational, Slots, SlottedMap, SlottedRenewal, SlottedSource};

pub(super) fn recompute(row: &Row) -> Outcome {
    let source: SlottedSource = if row.text("arrivals").starts_with("dmap") {
        SlottedMap::new(matrix(row, "D0=(")?, matrix(row, "D1=(")?)?.into()
    } else {
        SlottedRenewal::new(law(row, "arrivals")?)?.into()
    };
    let rule = match row.text("rule") {
        "must-fit" => CostRule::MustFit,
        "overdraft" | "" => CostRule::Overdraft,
        _ => return Err(row.unknown("rule")),
    };
    let policer =
        Gcra::new(source, row.get::<Rational>("T")?)?.with_costs(&law(row, "cost_law")?, rule)?;
    match row.quantity() {
        "rejection_probability" => {
            Ok(Value::Real(policer.loss(Slots::new(row.get("tau")?))?.get()))
        }
        _ => Err(row.unknown("quantity")),
    }
}

/// Reads the rows, parted by semicolons, from `opening` to the closing bracket.
fn matrix(row: &Row, opening: &str) -> Outcome<Matrix> {
    let rows = || -> Option<Vec<Vec<f64>>> {
        let (body, _) = row.text("arrivals").split_once(opening)?.1.split_once(')')?;
        let entries =
            |line: &str| line.split_whitespace().map(|entry| entry.parse().ok()).collect();
        body.split(';').map(entries).collect()
    };
    Ok(Matrix::from_rows(rows().ok_or_else(|| row.unknown("arrivals"))?)?)
}
