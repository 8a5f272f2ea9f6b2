//! Subtraction-free solves with the M-matrix of a chain that is left sooner or later.

use crate::vector::{add_scaled, dispatch, dot, sum};

/// The factors of `I - P` for a substochastic `P`, or of `-Q` for a subgenerator `Q`.
///
/// The diagonal is never read: each pivot is the rest of its row plus the row's exit weight.
#[derive(Debug, Clone)]
pub struct Absorbing {
    states: usize,
    /// Above the diagonal, jump probabilities; below it, weights into eliminated states; on it,
    /// the pivots.
    factors: Vec<f64>,
}

impl Absorbing {
    /// Factors the chain with the off-diagonal weights of `moves` and the exit weights `exits`.
    ///
    /// # Errors
    /// A state from which no exit can be reached.
    pub fn new(moves: &[f64], exits: &[f64]) -> Result<Self, usize> {
        let states = exits.len();
        let (mut factors, mut exits) = (moves.to_vec(), exits.to_vec());
        dispatch(
            #[inline(always)]
            || {
                for state in 0..states {
                    let (row, below) = factors[state * states..].split_at_mut(states);
                    let pivot = sum(&row[state + 1..]) + exits[state];
                    if pivot == 0.0 {
                        return Err(state);
                    }
                    row[state] = pivot;
                    let onward = &mut row[state + 1..];
                    onward.iter_mut().for_each(|weight| *weight /= pivot);
                    let leaves = exits[state] / pivot;
                    for (other, exit) in below.chunks_exact_mut(states).zip(&mut exits[state + 1..])
                    {
                        let entry = other[state];
                        add_scaled(&mut other[state + 1..], entry, onward);
                        *exit += entry * leaves;
                    }
                }
                Ok(())
            },
        )?;
        Ok(Self { states, factors })
    }

    /// Replaces `right`, of `columns` columns, by `(I - P)^-1 right`.
    pub fn solve(&self, right: &mut [f64], columns: usize) {
        dispatch(
            #[inline(always)]
            || {
                for (state, factors) in self.factors.chunks_exact(self.states).enumerate() {
                    let (done, rest) = right.split_at_mut(state * columns);
                    let row = &mut rest[..columns];
                    for (&weight, earlier) in factors.iter().zip(done.chunks_exact(columns)) {
                        add_scaled(row, weight, earlier);
                    }
                    row.iter_mut().for_each(|value| *value /= factors[state]);
                }
                for (state, factors) in self.factors.chunks_exact(self.states).enumerate().rev() {
                    let (rest, done) = right.split_at_mut((state + 1) * columns);
                    let row = &mut rest[state * columns..];
                    for (&weight, later) in
                        factors[state + 1..].iter().zip(done.chunks_exact(columns))
                    {
                        add_scaled(row, weight, later);
                    }
                }
            },
        );
    }

    /// Replaces the row vector `left` by `left (I - P)^-1`: the time spent in each state.
    pub fn solve_left(&self, left: &mut [f64]) {
        dispatch(
            #[inline(always)]
            || {
                for (state, factors) in self.factors.chunks_exact(self.states).enumerate() {
                    let weight = left[state];
                    add_scaled(&mut left[state + 1..], weight, &factors[state + 1..]);
                }
                for (state, factors) in self.factors.chunks_exact(self.states).enumerate().rev() {
                    let weight = left[state] / factors[state];
                    left[state] = weight;
                    add_scaled(&mut left[..state], weight, factors);
                }
            },
        );
    }
}

/// The column vector `matrix * column`.
pub fn times_column(matrix: &[f64], column: &[f64]) -> Vec<f64> {
    matrix.chunks_exact(column.len()).map(|row| dot(row, column)).collect()
}

/// The row vector `row * matrix`.
pub fn row_times(row: &[f64], matrix: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; matrix.len() / row.len()];
    for (&weight, matrix_row) in row.iter().zip(matrix.chunks_exact(product.len())) {
        add_scaled(&mut product, weight, matrix_row);
    }
    product
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn a_closed_class_is_reported() {
        assert_eq!(Absorbing::new(&[0.0, 1.0, 0.0, 0.0], &[1.0, 0.0]).unwrap_err(), 1);
    }

    proptest! {
        #[test]
        fn every_start_is_absorbed_once_however_rare_the_exits(
            moves in prop::collection::vec(0.01..1.0f64, 49),
            exits in prop::collection::vec(1e-30..1e-20f64, 7),
            start in prop::collection::vec(0.0..1.0f64, 7),
        ) {
            let chain = Absorbing::new(&moves, &exits).unwrap();
            let mut absorbed = exits.clone();
            chain.solve(&mut absorbed, 1);
            prop_assert!(absorbed.iter().all(|p| (p - 1.0).abs() < 1e-13));
            let mut time = start.clone();
            chain.solve_left(&mut time);
            prop_assert!((dot(&time, &exits) / sum(&start) - 1.0).abs() < 1e-13);
        }
    }
}
