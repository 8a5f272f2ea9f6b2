//! One row of a reference table.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;
use std::{fmt, str::FromStr};

/// A recomputed value.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// A figure, compared by relative error.
    Real(f64),
    /// A count, compared exactly.
    Whole(u64),
    /// No such value exists.
    None,
    /// The library answered with an error.
    Refused(teletraffic::Error),
    /// The row only explains a paper, and is not computed.
    Skipped,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(value) => write!(f, "{value:?}"),
            Self::Whole(value) => write!(f, "{value}"),
            Self::None | Self::Refused(_) => f.write_str("none"),
            Self::Skipped => f.write_str("skipped"),
        }
    }
}

/// Why a row has no figure.
#[derive(Debug)]
pub enum Failure {
    /// The library refused the question.
    Library(teletraffic::Error),
    /// The row cannot be understood.
    Row(String),
}

impl From<teletraffic::Error> for Failure {
    fn from(error: teletraffic::Error) -> Self {
        Self::Library(error)
    }
}

pub(crate) type Outcome<T = Value> = Result<T, Failure>;

type Solutions = HashMap<(TypeId, Vec<String>), Rc<dyn Any>>;

/// The cells of a row, by the names in the header.
#[derive(Debug)]
pub struct Row {
    line: u64,
    cells: HashMap<String, String>,
    /// Shared by the rows of a table.
    solutions: Rc<RefCell<Solutions>>,
}

pub(crate) fn read(path: &Path) -> csv::Result<Vec<Row>> {
    let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_path(path)?;
    let header = reader.headers()?.clone();
    let solutions = Rc::default();
    let row = |record: csv::StringRecord| Row {
        line: record.position().map_or(0, csv::Position::line),
        cells: header.iter().zip(&record).map(|(name, cell)| (name.into(), cell.into())).collect(),
        solutions: Rc::clone(&solutions),
    };
    reader.records().map(|record| record.map(row)).collect()
}

impl Row {
    /// The row's line in its file.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The cell in `column`; empty if there is no such column.
    pub fn text(&self, column: &str) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub(crate) fn quantity(&self) -> &str {
        self.text("quantity")
    }

    /// The cell as a number, a `Rational`, a `Probability` or a `Capacity`.
    pub(crate) fn get<T: FromStr>(&self, column: &str) -> Outcome<T> {
        self.optional(column)?.ok_or_else(|| Failure::Row(format!("{column} is empty")))
    }

    pub(crate) fn optional<T: FromStr>(&self, column: &str) -> Outcome<Option<T>> {
        match self.text(column) {
            "" => Ok(None),
            text => text.parse().map(Some).map_err(|_| self.unknown(column)),
        }
    }

    /// What follows `prefix` in the quantity's name: 40 for `tail_` in `tail_40`.
    pub(crate) fn index<T: FromStr>(&self, prefix: &str) -> Option<T> {
        self.quantity().strip_prefix(prefix)?.parse().ok()
    }

    pub(crate) fn unknown(&self, column: &str) -> Failure {
        Failure::Row(format!("{column} cannot be {:?}", self.text(column)))
    }

    /// Solves a model once for all the rows that agree in `columns`.
    pub(crate) fn solved<T: 'static>(
        &self,
        columns: &[&str],
        solve: impl FnOnce() -> Outcome<T>,
    ) -> Outcome<Rc<T>> {
        let cells = columns.iter().map(|column| format!("{column}={}", self.text(column)));
        let key = (TypeId::of::<T>(), cells.collect());
        let known = self.solutions.borrow().get(&key).cloned();
        if let Some(solution) = known.and_then(|solution| solution.downcast().ok()) {
            return Ok(solution);
        }
        let solution = Rc::new(solve()?);
        self.solutions.borrow_mut().insert(key, solution.clone());
        Ok(solution)
    }
}
