//! Dense rectangular blocks: their products, and solves that subtract nothing.

use nalgebra::{DMatrixView, DMatrixViewMut};
use queue_core::{Matrix, Result};
use queue_numerics::dense::Absorbing;
use queue_numerics::vector::{add_scaled, dot, scale, sum};
use queue_numerics::{graph, gth};
use std::ops::{Index, IndexMut};

/// The weights of the moves from one set of phases to another, stored by rows.
///
/// It has at least one row and one column. Shapes that do not fit are a bug, and panic.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Block {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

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

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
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
        self.entries.chunks_exact(self.columns).map(sum).collect()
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
        add_scaled(&mut self.entries, factor, &other.entries);
    }

    /// The product `self * right`.
    pub(crate) fn times(&self, right: &Self) -> Self {
        let mut product = Self::zeros(self.rows, right.columns);
        product.add_product(self, right);
        product
    }

    /// Adds the product `left * right`.
    pub(crate) fn add_product(&mut self, left: &Self, right: &Self) {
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
        for (&weight, row) in weights.iter().zip(self.entries.chunks_exact(self.columns)) {
            if weight != 0.0 {
                add_scaled(total, weight, row);
            }
        }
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

impl Index<(usize, usize)> for Block {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.row(row)[column]
    }
}

impl IndexMut<(usize, usize)> for Block {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.row_mut(row)[column]
    }
}

/// The time spent in each of a set of phases before leaving it: `(I - P)^-1` for a substochastic
/// `P`, or `(-Q)^-1` for a subgenerator `Q`, kept in factors.
#[derive(Debug, Clone)]
pub(crate) struct Sojourn(Absorbing);

impl Sojourn {
    /// The sojourn among phases with the off-diagonal weights `moves` and the exit weights `exits`.
    ///
    /// # Errors
    /// A recurrent phase, from which no exit can be reached.
    pub(crate) fn new(moves: &Block, exits: &[f64]) -> Result<Self, usize> {
        assert_eq!((moves.rows, moves.columns), (exits.len(), exits.len()));
        Absorbing::new(&moves.entries, exits).map(Self)
    }

    /// The product `(I - P)^-1 right`.
    pub(crate) fn times(&self, mut right: Block) -> Block {
        self.0.solve(&mut right.entries, right.columns);
        right
    }

    /// The column vector `(I - P)^-1 column`.
    pub(crate) fn times_column(&self, mut column: Vec<f64>) -> Vec<f64> {
        self.0.solve(&mut column, 1);
        column
    }

    /// The row vector `entering (I - P)^-1`: the time spent in each phase.
    pub(crate) fn carry(&self, mut entering: Vec<f64>) -> Vec<f64> {
        self.0.solve_left(&mut entering);
        entering
    }
}
