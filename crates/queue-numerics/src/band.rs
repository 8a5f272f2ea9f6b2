//! Grassmann-Taksar-Heyman elimination inside a band.

use crate::vector::{add_scaled, dispatch, normalise, scale, sum};

/// A chain in which state `i` moves only to states `i - down ..= i + up`.
#[derive(Debug, Clone)]
pub struct BandChain {
    states: usize,
    down: usize,
    up: usize,
    entries: Vec<f64>,
}

impl BandChain {
    /// A chain with no transitions yet. It takes `8 states (down + up + 1)` bytes, and solving it
    /// about `2 states down up` operations.
    pub fn new(states: usize, down: usize, up: usize) -> Self {
        let (down, up) = (down.min(states), up.min(states));
        Self { states, down, up, entries: vec![0.0; states * (down + up + 1)] }
    }

    #[inline(always)]
    fn index(&self, from: usize, to: usize) -> usize {
        from * (self.down + self.up) + self.down + to
    }

    /// Adds a probability or a rate to a transition inside the band.
    #[inline]
    pub fn add(&mut self, from: usize, to: usize, weight: f64) {
        debug_assert!(to + self.down >= from && to <= from + self.up && to < self.states);
        let index = self.index(from, to);
        self.entries[index] += weight;
    }

    /// The lowest state that `from` can move to, and the weights of the moves from that state up.
    #[inline]
    pub fn row_mut(&mut self, from: usize) -> (usize, &mut [f64]) {
        let (lowest, highest) = (from.saturating_sub(self.down), from + self.up);
        let band = self.index(from, lowest)..=self.index(from, highest.min(self.states - 1));
        (lowest, &mut self.entries[band])
    }

    /// The stationary law reached from state 0, which must lead to one closed class. Other closed
    /// classes do no harm.
    pub fn stationary_from_first(mut self) -> Vec<f64> {
        let mut reached = vec![false; self.states];
        let mut pending = vec![0];
        reached[0] = true;
        while let Some(from) = pending.pop() {
            let (lowest, row) = self.row_mut(from);
            for (to, &weight) in (lowest..).zip(&*row) {
                if weight > 0.0 && !std::mem::replace(&mut reached[to], true) {
                    pending.push(to);
                }
            }
        }
        // A way down makes a state that is never reached transient.
        for state in (1..self.states).filter(|&state| !reached[state]) {
            self.add(state, state - 1, 1.0);
        }
        self.stationary()
    }

    /// The stationary law. The chain must have one closed class; transient states get 0.
    pub fn stationary(mut self) -> Vec<f64> {
        dispatch(
            #[inline(always)]
            || {
                let (root, pivots) = self.eliminate();
                self.substitute(root, &pivots)
            },
        )
    }

    /// Eliminates from the top, down to the lowest recurrent state, which it returns.
    #[inline(always)]
    fn eliminate(&mut self) -> (usize, Vec<f64>) {
        let mut pivots = vec![0.0; self.states];
        let stride = self.down + self.up;
        for state in (1..self.states).rev() {
            let lowest = state.saturating_sub(self.down);
            let start = self.index(state, lowest);
            let (above, row) = self.entries.split_at_mut(start);
            let exits = &mut row[..state - lowest];
            pivots[state] = sum(exits);
            if pivots[state] == 0.0 {
                return (state, pivots);
            }
            exits.iter_mut().for_each(|exit| *exit /= pivots[state]);
            for other in state.saturating_sub(self.up)..state {
                let row = &mut above[other * stride + self.down..];
                let entry = row[state];
                if entry != 0.0 {
                    add_scaled(&mut row[lowest..], entry, exits);
                }
            }
        }
        (0, pivots)
    }

    /// Weighs the states upwards. Weights can fall and rise again by more than the range of `f64`,
    /// so the flows still in the band are kept near 1 and each weight has an exponent of its own.
    #[inline(always)]
    fn substitute(&self, root: usize, pivots: &[f64]) -> Vec<f64> {
        const STEP: f64 = f64::from_bits((1023 + 32) << 52);
        let mut law = vec![0.0; self.states];
        let mut steps = vec![0i64; self.states];
        let mut step = 0;
        for state in root..self.states {
            let end = self.states.min(state + self.up + 1);
            let flows = &mut law[state..end];
            if state == root {
                flows[0] = 1.0;
            } else {
                while flows[0] > pivots[state] * STEP {
                    scale(flows, 1.0 / STEP);
                    step += 1;
                }
                flows[0] /= pivots[state];
                while (f64::MIN_POSITIVE..1.0 / STEP).contains(&sum(flows)) {
                    scale(flows, STEP);
                    step -= 1;
                }
            }
            steps[state] = step;
            let (weight, onward) = (flows[0], self.index(state, state + 1));
            add_scaled(&mut flows[1..], weight, &self.entries[onward..]);
        }
        let top = steps[root..].iter().max().copied().unwrap_or(0);
        for (weight, step) in law.iter_mut().zip(steps).skip(root) {
            let half = (1.0 / STEP.sqrt()).powi((top - step).min(80) as i32);
            *weight = *weight * half * half;
        }
        normalise(&mut law);
        law
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn weights_survive_a_valley_deeper_than_the_range_of_floats() {
        let mut chain = BandChain::new(401, 1, 1);
        for i in 0..400 {
            let (up, down) = if i < 200 { (1e-3, 1.0) } else { (1.0, 1e-3) };
            chain.add(i, i + 1, up);
            chain.add(i + 1, i, down);
        }
        let law = chain.stationary();
        for (state, want) in [(0, 0.4995), (400, 0.4995), (99, 0.4995e-297), (301, 0.4995e-297)] {
            assert!((law[state] / want - 1.0).abs() < 1e-12, "{state}: {:e}", law[state]);
        }
    }

    proptest! {
        #[test]
        fn agrees_with_dense_elimination(
            states in 1..30usize, down in 1..6usize, up in 0..6usize,
            powers in prop::collection::vec(-8.0..0.0f64, 900),
        ) {
            let mut band = BandChain::new(states, down, up);
            let mut dense = vec![0.0; states * states];
            for from in 0..states {
                for to in from.saturating_sub(down)..states.min(from + up + 1) {
                    dense[from * states + to] = 10f64.powf(powers[from * 30 + to]);
                    band.add(from, to, dense[from * states + to]);
                }
            }
            for (got, want) in band.stationary().iter().zip(crate::gth::stationary(&mut dense, states)) {
                prop_assert!((got - want).abs() <= 1e-12 * want);
            }
        }
    }
}
