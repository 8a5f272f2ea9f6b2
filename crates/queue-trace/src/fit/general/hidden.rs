//! Regimes as the states of a hidden Markov model of the counts in windows (Baum-Welch).

use super::regimes::Regimes;
use crate::statistics::mean_gap;
use queue_core::Trace;
use queue_numerics::vector::{add_scaled, dot, normalise};

/// A trace with more windows than this is sampled in evenly spread stretches.
const MOST_WINDOWS: usize = 1 << 13;
const STRETCHES: usize = 32;
const STEPS: usize = 20;
/// A count of transitions added to every pair of states, which keeps the chain irreducible.
const PRIOR: f64 = 1e-3;

/// The arrivals in successive windows of one width.
#[derive(Debug)]
pub(super) struct Windows {
    width: f64,
    /// The counts that occur, rising, so that each likelihood is computed once.
    values: Vec<f64>,
    /// The count of each window, as an index into `values`.
    sequence: Vec<usize>,
}

impl Windows {
    pub(super) fn of(trace: &Trace, width: f64) -> Self {
        let (times, nanoseconds) = (trace.nanoseconds(), width * mean_gap(trace));
        let all = ((times.len() - 1) as f64 / width) as usize;
        let skipped = all.saturating_sub(MOST_WINDOWS) / (STRETCHES - 1);
        let before = |window: usize| {
            let edge = window as f64 * nanoseconds;
            times.partition_point(|time| (time.abs_diff(times[0]) as f64) < edge)
        };
        let counts: Vec<usize> = (0..all.min(MOST_WINDOWS))
            .map(|kept| kept + kept / (MOST_WINDOWS / STRETCHES) * skipped)
            .map(|window| before(window + 1) - before(window))
            .collect();
        let mut values = counts.clone();
        values.sort_unstable();
        values.dedup();
        let sequence = counts.iter().map(|count| values.partition_point(|v| v < count)).collect();
        Self { width, values: values.into_iter().map(|value| value as f64).collect(), sequence }
    }

    /// The likeliest `states` regimes, given that the count within one has this `dispersion`.
    pub(super) fn regimes(&self, states: usize, dispersion: f64) -> Regimes {
        // Starting from the whole range gives the rare busy windows a state of their own.
        let (low, high) = (self.values[0].sqrt(), self.values[self.values.len() - 1].sqrt());
        let level = |state| low + (high - low) * (state as f64 + 0.5) / states as f64;
        let mut means: Vec<f64> = (0..states).map(|state| level(state).powi(2)).collect();
        let mut moves = vec![0.2 / states as f64; states * states];
        moves.iter_mut().step_by(states + 1).for_each(|stay| *stay += 0.8);
        for _ in 0..STEPS {
            self.improve(&mut means, &mut moves, dispersion);
        }
        let mut stays = Vec::with_capacity(states);
        for (state, row) in moves.chunks_exact_mut(states).enumerate() {
            row[state] = 0.0;
            stays.push(self.width / normalise(row));
        }
        Regimes::new(means.iter().map(|mean| mean / self.width).collect(), stays, moves)
    }

    /// For each value, its likelihood in each state, over that in the likeliest.
    ///
    /// The Poisson log-likelihood over the dispersion serves for counts of any variance.
    fn likelihoods(&self, means: &[f64], dispersion: f64) -> Vec<f64> {
        let row = |&value: &f64| {
            let log = move |mean: &f64| (value * mean.max(1e-9).ln() - mean) / dispersion;
            let best = means.iter().map(log).fold(f64::NEG_INFINITY, f64::max);
            means.iter().map(move |mean| (log(mean) - best).exp().max(1e-100))
        };
        self.values.iter().flat_map(row).collect()
    }

    /// One step of expectation-maximisation on the mean counts and the transition matrix.
    fn improve(&self, means: &mut [f64], moves: &mut [f64], dispersion: f64) {
        let states = means.len();
        let likelihoods = self.likelihoods(means, dispersion);
        let likelihood = |value: usize| &likelihoods[value * states..][..states];

        // Row t + 1 is the law of the state in window t, given the counts up to it.
        let mut forward = vec![0.0; (self.sequence.len() + 1) * states];
        forward[..states].fill(1.0 / states as f64);
        for (window, &value) in self.sequence.iter().enumerate() {
            let (before, now) = forward[window * states..][..2 * states].split_at_mut(states);
            for (&weight, row) in before.iter().zip(moves.chunks_exact(states)) {
                add_scaled(now, weight, row);
            }
            now.iter_mut().zip(likelihood(value)).for_each(|(weight, fit)| *weight *= fit);
            normalise(now);
        }

        let (mut backward, mut ahead) = (vec![1.0; states], vec![0.0; states]);
        let (mut windows, mut arrivals) = (vec![PRIOR; states], vec![0.0; states]);
        add_scaled(&mut arrivals, PRIOR, means);
        let mut flows = vec![0.0; states * states];
        for (window, &value) in self.sequence.iter().enumerate().rev() {
            let (before, now) = forward[window * states..][..2 * states].split_at(states);
            // The backward vector is scaled so that its product with the forward one is a law.
            for state in 0..states {
                windows[state] += now[state] * backward[state];
                arrivals[state] += now[state] * backward[state] * self.values[value];
                ahead[state] = backward[state] * likelihood(value)[state];
            }
            for (weight, row) in backward.iter_mut().zip(moves.chunks_exact(states)) {
                *weight = dot(row, &ahead);
            }
            let scale = 1.0 / dot(before, &backward);
            for (state, row) in flows.chunks_exact_mut(states).enumerate() {
                add_scaled(row, before[state] * scale, &ahead);
                backward[state] *= scale;
            }
        }

        moves.iter_mut().zip(flows).for_each(|(weight, flow)| *weight = *weight * flow + PRIOR);
        for (state, row) in moves.chunks_exact_mut(states).enumerate() {
            normalise(row);
            means[state] = arrivals[state] / windows[state];
        }
    }
}
