//! Blocks without their zero columns.

use super::{Block, Sojourn};
use std::borrow::Cow;

/// A block of which only the columns that hold something are kept.
///
/// Many chains can enter the level below in only a few phases. Their first-passage matrices have the
/// same few columns, and products with them cost that much less.
#[derive(Debug, Clone)]
pub(crate) struct Narrow {
    /// Where the columns kept stand in the whole block, in order. There is at least one.
    pub(crate) columns: Vec<usize>,
    pub(crate) packed: Block,
}

impl Narrow {
    pub(crate) fn of(block: &Block) -> Self {
        let is_used = |&column: &usize| (0..block.rows).any(|row| block[(row, column)] != 0.0);
        let mut columns: Vec<_> = (0..block.columns).filter(is_used).collect();
        if columns.len() == block.columns {
            return Self { columns, packed: block.clone() };
        }
        if columns.is_empty() {
            columns.push(0);
        }
        let packed = Block::from_fn(block.rows, columns.len(), |row, i| block[(row, columns[i])]);
        Self { columns, packed }
    }

    /// The whole of a square block.
    pub(crate) fn widened(&self) -> Block {
        let mut whole = Block::zeros(self.packed.rows, self.packed.rows);
        self.spread(&self.packed, &mut whole);
        whole
    }

    /// The product `sojourn * self`.
    pub(crate) fn after(self, sojourn: &Sojourn) -> Self {
        Self { packed: sojourn.times(self.packed), ..self }
    }

    /// The product `self * right`.
    pub(crate) fn times(&self, right: &Block) -> Block {
        self.packed.times(&self.rows_met(right))
    }

    /// Adds the product `self * right` to `total`.
    pub(crate) fn add_before(&self, right: &Block, total: &mut Block) {
        total.add_product(&self.packed, &self.rows_met(right));
    }

    /// The rows of a right factor that meet the columns kept.
    fn rows_met<'a>(&self, right: &'a Block) -> Cow<'a, Block> {
        if self.columns.len() == right.rows {
            return Cow::Borrowed(right);
        }
        Cow::Owned(right.part(self.columns.iter().copied(), 0..right.columns))
    }

    /// Adds the product `left * self` to `total`.
    pub(crate) fn add_after(&self, left: &Block, total: &mut Block) {
        if self.columns.len() == total.columns {
            total.add_product(left, &self.packed);
        } else {
            self.spread(&left.times(&self.packed), total);
        }
    }

    /// Adds the row vector `weights * self` to `total`.
    pub(crate) fn carry_into(&self, weights: &[f64], total: &mut [f64]) {
        if self.columns.len() == total.len() {
            self.packed.carry_into(weights, total);
        } else {
            self.spread_row(&self.packed.carry(weights), total);
        }
    }

    fn spread(&self, packed: &Block, total: &mut Block) {
        for row in 0..packed.rows {
            self.spread_row(packed.row(row), total.row_mut(row));
        }
    }

    fn spread_row(&self, packed: &[f64], total: &mut [f64]) {
        for (&column, value) in self.columns.iter().zip(packed) {
            total[column] += value;
        }
    }
}
