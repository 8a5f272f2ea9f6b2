//! Solves that subtract nothing.

use super::Block;
use queue_numerics::dense::Absorbing;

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

    /// The sum of the powers of a non-negative `matrix`, if it is finite.
    pub(crate) fn of_series(matrix: &Block) -> Option<Self> {
        Absorbing::of_series(&matrix.entries, matrix.rows).ok().map(Self)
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
