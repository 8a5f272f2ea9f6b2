//! Dense rectangular blocks: their products, and solves that subtract nothing.

mod narrow;
mod sojourn;

pub(crate) use narrow::Narrow;
pub(crate) use sojourn::Sojourn;

use nalgebra::{DMatrixView, DMatrixViewMut};
use queue_core::{Error, Matrix, Result};
use queue_numerics::vector::{add_scaled, dispatch, dot, scale, sum};
use queue_numerics::{graph, gth, product};
use std::ops::{Index, IndexMut, Range};

/// The sizes of a right factor, in entries, at which the tiled product is faster than nalgebra's.
/// Smaller ones do not fill a vector; larger ones leave the cache, and gain from being packed.
const TILED: Range<usize> = 26..110_000;

/// What a product of this shape counts for against the limit on operations, which is set by plain
/// loops: products run about ten times as fast, but each call has its overhead.
pub(crate) fn product_cost(rows: f64, depth: f64, columns: f64) -> f64 {
    0.2 * rows * depth * columns + rows * (depth + columns) + 300.0
}

/// The probabilities, or rates, of the moves from the phases of one level to those of another.
///
/// Unlike a [`Matrix`], which converts into it, a block need not be square: levels may differ in
/// their numbers of phases.
///
/// ```
/// let block = queue_matrix::Block::from_rows([[0.2, 0.0, 0.1], [0.0, 0.4, 0.3]])?;
/// assert_eq!((block.rows(), block.columns(), block[(1, 2)]), (2, 3, 0.3));
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Block {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Block {
    /// The block with these rows. Its entries are checked by the chain that takes it.
    ///
    /// # Errors
    /// If there is no entry, or the rows differ in length.
    pub fn from_rows(rows: impl IntoIterator<Item: AsRef<[f64]>>) -> Result<Self> {
        let (mut entries, mut columns) = (Vec::new(), None);
        for (place, row) in rows.into_iter().enumerate() {
            let length = row.as_ref().len();
            let first = *columns.get_or_insert(length);
            if length != first {
                let problem = format!("row {place} has {length} entries, but row 0 has {first}");
                return Err(Error::invalid("block", problem));
            }
            entries.extend_from_slice(row.as_ref());
        }
        match columns {
            None | Some(0) => Err(Error::invalid("block", "it needs a row and a column at least")),
            Some(columns) => Ok(Self::from_row_major(entries.len() / columns, columns, entries)),
        }
    }

    /// The number of phases that the moves start from.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of phases that the moves lead to.
    pub fn columns(&self) -> usize {
        self.columns
    }
}

// Within the crate, shapes that do not fit are a bug, and panic.
impl Block {
    pub(crate) fn from_row_major(rows: usize, columns: usize, entries: Vec<f64>) -> Self {
        assert!(rows > 0 && columns > 0 && entries.len() == rows * columns);
        Self { rows, columns, entries }
    }

    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        Self::from_row_major(rows, columns, vec![0.0; rows * columns])
    }

    pub(crate) fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            entries.extend((0..columns).map(|column| entry(row, column)));
        }
        Self::from_row_major(rows, columns, entries)
    }

    pub(crate) fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |row, column| f64::from(row == column))
    }

    /// The public form of a square block.
    pub(crate) fn into_matrix(self) -> Result<Matrix> {
        Matrix::from_row_major(self.rows, self.entries)
    }

    pub(crate) fn as_slice(&self) -> &[f64] {
        &self.entries
    }

    pub(crate) fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    pub(crate) fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.columns..][..self.columns]
    }

    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.columns..][..self.columns]
    }

    pub(crate) fn row_sums(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows];
        dispatch(
            #[inline(always)]
            || {
                for (total, row) in sums.iter_mut().zip(self.entries.chunks_exact(self.columns)) {
                    *total = sum(row);
                }
            },
        );
        sums
    }

    pub(crate) fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |row, column| self[(column, row)])
    }

    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        scale(&mut self.entries, factor);
        self
    }

    /// Adds `factor * other`.
    pub(crate) fn add_scaled(&mut self, factor: f64, other: &Self) {
        assert_eq!((self.rows, self.columns), (other.rows, other.columns));
        dispatch(
            #[inline(always)]
            || add_scaled(&mut self.entries, factor, &other.entries),
        );
    }

    /// The product `self * right`.
    pub(crate) fn times(&self, right: &Self) -> Self {
        let mut product = Self::zeros(self.rows, right.columns);
        product.add_product(self, right);
        product
    }

    /// Adds the product `left * right`.
    pub(crate) fn add_product(&mut self, left: &Self, right: &Self) {
        assert_eq!((self.rows, self.columns, left.columns), (left.rows, right.columns, right.rows));
        if TILED.contains(&right.entries.len()) {
            let total = &mut self.entries;
            return product::add_product(total, &left.entries, &right.entries, self.columns);
        }
        // Read by columns, each block is its own transpose, so the factors change places.
        let [left, right] = [left, right]
            .map(|block| DMatrixView::from_slice(&block.entries, block.columns, block.rows));
        DMatrixViewMut::from_slice(&mut self.entries, self.columns, self.rows)
            .gemm(1.0, &right, &left, 1.0);
    }

    /// The Kronecker product: the phase of `inner` runs fastest.
    pub(crate) fn kronecker(&self, inner: &Self) -> Self {
        Self::from_fn(self.rows * inner.rows, self.columns * inner.columns, |row, column| {
            self[(row / inner.rows, column / inner.columns)]
                * inner[(row % inner.rows, column % inner.columns)]
        })
    }

    /// The column vector `self * column`.
    pub(crate) fn times_column(&self, column: &[f64]) -> Vec<f64> {
        assert_eq!(column.len(), self.columns);
        self.entries.chunks_exact(self.columns).map(|row| dot(row, column)).collect()
    }

    /// The row vector `weights * self`: where the block carries these weights.
    pub(crate) fn carry(&self, weights: &[f64]) -> Vec<f64> {
        let mut carried = vec![0.0; self.columns];
        self.carry_into(weights, &mut carried);
        carried
    }

    /// Adds the row vector `weights * self` to `total`.
    pub(crate) fn carry_into(&self, weights: &[f64], total: &mut [f64]) {
        assert_eq!((weights.len(), total.len()), (self.rows, self.columns));
        dispatch(
            #[inline(always)]
            || {
                for (&weight, row) in weights.iter().zip(self.entries.chunks_exact(self.columns)) {
                    if weight != 0.0 {
                        add_scaled(total, weight, row);
                    }
                }
            },
        );
    }

    /// The sum of `blocks`, of which there is at least one.
    pub(crate) fn total(blocks: &[Self]) -> Self {
        let mut total = blocks[0].clone();
        blocks[1..].iter().for_each(|block| total.add_scaled(1.0, block));
        total
    }

    /// Entry `i` is the sum of `blocks[i..]`.
    pub(crate) fn tails(blocks: &[Self]) -> Vec<Self> {
        let mut tails = blocks.to_vec();
        for i in (1..tails.len()).rev() {
            let (nearer, farther) = tails.split_at_mut(i);
            nearer[i - 1].add_scaled(1.0, &farther[0]);
        }
        tails
    }

    /// Copies `part` into this block, with its top left corner at `(row, column)`.
    pub(crate) fn place(&mut self, row: usize, column: usize, part: &Self) {
        for (i, entries) in part.entries.chunks_exact(part.columns).enumerate() {
            self.row_mut(row + i)[column..][..part.columns].copy_from_slice(entries);
        }
    }

    /// A copy of these rows and columns.
    pub(crate) fn part(
        &self,
        rows: impl IntoIterator<Item = usize>,
        columns: Range<usize>,
    ) -> Self {
        let rows: Vec<_> = rows.into_iter().map(|row| &self.row(row)[columns.clone()]).collect();
        Self::from_row_major(rows.len(), columns.len(), rows.concat())
    }

    /// The stationary law of the chain with these off-diagonal weights.
    ///
    /// # Errors
    /// A pair `(from, to)` such that `to` is recurrent and cannot be reached from `from`.
    pub(crate) fn stationary(mut self) -> Result<Vec<f64>, (usize, usize)> {
        graph::closed_class(self.rows, |from, to| self[(from, to)] > 0.0)?;
        Ok(gth::stationary(&mut self.entries, self.rows))
    }
}

impl From<&Matrix> for Block {
    fn from(matrix: &Matrix) -> Self {
        Self::from_row_major(matrix.size(), matrix.size(), matrix.as_slice().to_vec())
    }
}

impl From<Matrix> for Block {
    fn from(matrix: Matrix) -> Self {
        Self::from(&matrix)
    }
}

impl From<&Block> for Block {
    fn from(block: &Block) -> Self {
        block.clone()
    }
}

/// The entry at `(row, column)`. Like a slice, it panics outside the block.
impl Index<(usize, usize)> for Block {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.row(row)[column]
    }
}

/// Like a slice, it panics outside the block.
impl IndexMut<(usize, usize)> for Block {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.row_mut(row)[column]
    }
}
