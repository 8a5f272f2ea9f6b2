//! Numbers and dates, read exactly, and the conventions that a column of them follows.

mod date;
mod dates;
mod decimal;
mod numbers;
mod times;

pub(super) use numbers::Costs;
pub(super) use times::Times;

use date::{Day, Stamp};
use decimal::Decimal;

/// What a value looks like, for telling headers from rows and times from other columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    DateAndTime,
    Date,
    TimeOfDay,
    /// A number as large as a time since 1970.
    Epoch,
    Number,
    Text,
}

impl Shape {
    pub(super) fn of(text: &[u8]) -> Self {
        if let Some((number, _)) = Decimal::parse(text, b'.') {
            return if number.epoch_unit().is_some() { Self::Epoch } else { Self::Number };
        }
        match Stamp::parse(text) {
            Some(Stamp { day: Day::Unstated, .. }) => Self::TimeOfDay,
            Some(Stamp { time: None, .. }) => Self::Date,
            Some(_) => Self::DateAndTime,
            None => Self::Text,
        }
    }

    /// Whether the value is a time whatever its column is called.
    pub(super) fn is_instant(self) -> bool {
        !matches!(self, Self::Number | Self::Text)
    }
}
