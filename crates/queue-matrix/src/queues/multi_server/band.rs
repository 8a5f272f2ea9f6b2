//! A band chain whose rows are made on demand.

use queue_core::{Limits, Result};
use queue_numerics::band::BandChain;
use queue_numerics::vector::{add_scaled, dispatch, sum};
use std::collections::VecDeque;

/// Shows the moves from a state, as a target and a probability each.
pub(super) type Moves = Box<dyn Fn(usize, &mut dyn FnMut(usize, f64))>;

/// A chain on `0..=top` that moves at most `down` states down and `up` states up.
pub(super) struct Band {
    pub(super) top: usize,
    pub(super) down: usize,
    /// Also the number of states that make one customer, so the last `up` are a full buffer.
    pub(super) up: usize,
    pub(super) moves: Moves,
}

/// How a state, once censored, is left for a lower one.
struct Fall {
    /// The law of where to, from `down` states below.
    targets: Vec<f64>,
    /// The mean number of steps until then, and of those with a full buffer.
    steps: [f64; 2],
}

impl Band {
    /// Admits a chain of this shape, and `extra` operations to make its moves.
    pub(super) fn check(top: f64, down: f64, up: f64, extra: f64) -> Result<()> {
        let (bytes, operations) = (16.0 * down * (up + 2.0), top * down * (up + 10.0) + extra);
        Limits::current().check("a buffer of this many places", bytes, operations)
    }

    /// The stationary law of the number of customers.
    pub(super) fn law(&self) -> Result<Vec<f64>> {
        let bytes = 8.0 * self.top as f64 * (self.down + self.up + 6) as f64;
        Limits::current().check("a law on this many places", bytes, 0.0)?;
        let mut chain = BandChain::new(self.top + 1, self.down, self.up);
        for from in 0..=self.top {
            (self.moves)(from, &mut |to, mass| chain.add(from, to, mass));
        }
        let law = chain.stationary();
        Ok(std::iter::once(law[0]).chain(law[1..].chunks(self.up).map(sum)).collect())
    }

    /// The last entry of the [`law`](Self::law), in memory that does not grow with the buffer.
    pub(super) fn full(&self) -> f64 {
        let (down, mut falls) = (self.down, VecDeque::<Fall>::new());
        let (mut state, mut unit) = (self.top, 1.0);
        loop {
            let mut row = vec![0.0; down + 1 + self.up];
            (self.moves)(state, &mut |to, mass| row[to + down - state] += mass);
            let mut steps = [unit, if state + self.up > self.top { unit } else { 0.0 }];
            dispatch(
                #[inline(always)]
                || {
                    for (nearer, fall) in falls.iter().enumerate().rev() {
                        let weight = row[down + 1 + nearer];
                        add_scaled(&mut row[nearer + 1..], weight, &fall.targets);
                        add_scaled(&mut steps, weight, &fall.steps);
                    }
                },
            );
            row.truncate(down);
            let exits = sum(&row);
            // State 0 has no exit, and no state below so faint a one counts.
            if exits < 1e-250 {
                return steps[1] / steps[0];
            }
            row.iter_mut().for_each(|weight| *weight /= exits);
            falls.truncate(self.up - 1);
            falls.push_front(Fall { targets: row, steps: steps.map(|steps| steps / exits) });
            let longest = falls[0].steps[0];
            if longest > 1e30 {
                falls
                    .iter_mut()
                    .flat_map(|fall| &mut fall.steps)
                    .for_each(|steps| *steps /= longest);
                unit /= longest;
            }
            state -= 1;
        }
    }
}
