//! Elimination within a few states: the diagonal blocks of [`crate::dense::Absorbing`].

use crate::product::{Part, load, store};
use pulp::{Arch, Simd, WithSimd};

/// The most states in a panel: their rows of a right-hand side fit in the vector registers.
pub(crate) const PANEL: usize = 8;

/// The factors of one diagonal block, padded with states that exit at once.
#[derive(Debug, Clone)]
pub(crate) struct Panel {
    states: usize,
    /// Above the diagonal, jump probabilities; below it, weights into eliminated states; on it,
    /// the pivots.
    factors: [[f64; PANEL]; PANEL],
}

impl Panel {
    /// Factors the `states` by `states` block in `moves`. A pivot is the rest of its row plus the
    /// exit weight or, without `exits`, 1 less the diagonal.
    ///
    /// # Errors
    /// The first state whose pivot is not positive.
    #[inline(always)]
    pub(crate) fn new(
        Part(moves, stride): Part<&[f64]>,
        states: usize,
        mut exits: Option<[f64; PANEL]>,
    ) -> Result<Self, usize> {
        let mut factors = [[0.0; PANEL]; PANEL];
        // The columns still to be eliminated; whole rows of fixed length keep the loops in vectors.
        let mut rest = factors;
        for (state, row) in rest.iter_mut().enumerate() {
            if state < states {
                row[..states].copy_from_slice(&moves[state * stride..][..states]);
            } else {
                factors[state][state] = 1.0;
            }
        }
        for state in 0..states {
            let mut onward = [0.0; PANEL];
            for to in 0..PANEL {
                onward[to] = if to > state { rest[state][to] } else { 0.0 };
            }
            let [a, b, c, d, e, f, g, h] = onward;
            let pivot = match &exits {
                Some(exits) => ((a + e) + (c + g)) + ((b + f) + (d + h)) + exits[state],
                None => 1.0 - rest[state][state],
            };
            if pivot.is_nan() || pivot <= 0.0 {
                return Err(state);
            }
            for (jump, factor) in onward.iter_mut().zip(&mut factors[state]) {
                *jump /= pivot;
                *factor += *jump;
            }
            factors[state][state] = pivot;
            let leaves = exits.as_ref().map_or(0.0, |exits| exits[state] / pivot);
            for other in state + 1..states {
                let entry = rest[other][state];
                factors[other][state] = entry;
                for (weight, jump) in rest[other].iter_mut().zip(onward) {
                    *weight += entry * jump;
                }
                if let Some(exits) = &mut exits {
                    exits[other] += entry * leaves;
                }
            }
        }
        Ok(Self { states, factors })
    }

    /// Multiplies the first `columns` columns of `right` by the inverse of the block.
    pub(crate) fn solve(&self, right: Part<&mut [f64]>, columns: usize) {
        Arch::new().dispatch(Solve { panel: self, right, columns });
    }

    /// Multiplies the row vector `left` by the inverse of the block.
    #[inline(always)]
    pub(crate) fn solve_left(&self, left: &mut [f64]) {
        for state in 0..self.states {
            for to in state + 1..self.states {
                left[to] += left[state] * self.factors[state][to];
            }
        }
        for state in (0..self.states).rev() {
            left[state] /= self.factors[state][state];
            for to in 0..state {
                left[to] += left[state] * self.factors[state][to];
            }
        }
    }
}

struct Solve<'a> {
    panel: &'a Panel,
    right: Part<&'a mut [f64]>,
    columns: usize,
}

impl Solve<'_> {
    /// Solves for the `width` columns from `column`, at most one vector.
    #[inline(always)]
    fn strip<S: Simd, const RAGGED: bool>(&mut self, simd: S, column: usize, width: usize) {
        let Panel { states, factors } = self.panel;
        let Part(right, stride) = &mut self.right;
        let mut rows = [simd.splat_f64s(0.0); PANEL];
        for state in 0..PANEL {
            if state < *states {
                let [mut row] =
                    load::<S, 1, RAGGED>(simd, &right[state * *stride + column..][..width]);
                for earlier in 0..state {
                    let weight = simd.splat_f64s(factors[state][earlier]);
                    row = simd.mul_add_e_f64s(weight, rows[earlier], row);
                }
                // The reciprocal of a subnormal pivot would overflow.
                rows[state] = simd.div_f64s(row, simd.splat_f64s(factors[state][state]));
            }
        }
        for state in (0..PANEL).rev() {
            if state < *states {
                for later in (state + 1..PANEL).rev() {
                    let jump = simd.splat_f64s(factors[state][later]);
                    rows[state] = simd.mul_add_e_f64s(jump, rows[later], rows[state]);
                }
                let row = &mut right[state * *stride + column..][..width];
                store::<S, 1, RAGGED>(simd, row, [rows[state]]);
            }
        }
    }
}

impl WithSimd for Solve<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let ragged = self.columns % S::F64_LANES;
        for column in (0..self.columns - ragged).step_by(S::F64_LANES) {
            self.strip::<S, false>(simd, column, S::F64_LANES);
        }
        if ragged > 0 {
            self.strip::<S, true>(simd, self.columns - ragged, ragged);
        }
    }
}
