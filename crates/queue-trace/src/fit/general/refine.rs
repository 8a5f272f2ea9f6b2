//! Adjusts the rates and the stays of regimes by damped least squares (Levenberg-Marquardt).

use super::regimes::Regimes;
use queue_numerics::vector::{add_scaled, dot};

const ROUNDS: usize = 4;
/// The change in a logarithm over which slopes are taken: wide, to see past the simulation's noise.
const PROBE: f64 = 0.15;
/// The weight that holds each parameter to its likeliest value, against 1 for each error.
const ANCHOR: f64 = 0.01;
/// The dampings tried in each round.
const DAMPINGS: [f64; 3] = [0.02, 0.2, 2.0];
/// The sweeps of coordinate descent that solve for a step.
const SWEEPS: usize = 200;

/// Regimes near `start` whose `errors` are smaller.
pub(super) fn refine(start: &Regimes, errors: impl Fn(&Regimes) -> Vec<f64>) -> Regimes {
    if start.count() == 1 {
        return start.clone();
    }
    let assess = |changes: Vec<f64>| {
        let errors = errors(&start.adjusted(&changes));
        let cost = dot(&errors, &errors) + ANCHOR * dot(&changes, &changes);
        Point { changes, errors, cost }
    };
    let mut best = assess(vec![0.0; start.parameters()]);
    for _ in 0..ROUNDS {
        let slope = |parameter: usize| {
            let mut changes = best.changes.clone();
            changes[parameter] += PROBE;
            let probed = assess(changes).errors;
            probed.iter().zip(&best.errors).map(|(new, old)| (new - old) / PROBE).collect()
        };
        let slopes: Vec<Vec<f64>> = (0..best.changes.len()).map(slope).collect();
        let trials = DAMPINGS.map(|damping| assess(best.stepped(&slopes, damping)));
        match trials.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost)) {
            Some(trial) if trial.cost < best.cost => best = trial,
            _ => break,
        }
    }
    start.adjusted(&best.changes)
}

struct Point {
    changes: Vec<f64>,
    errors: Vec<f64>,
    cost: f64,
}

impl Point {
    /// The changes, each within 1 of these, that cost least if the errors follow their `slopes`.
    fn stepped(&self, slopes: &[Vec<f64>], damping: f64) -> Vec<f64> {
        let (mut step, mut errors) = (vec![0.0; slopes.len()], self.errors.clone());
        for _ in 0..SWEEPS {
            for ((step, slope), change) in step.iter_mut().zip(slopes).zip(&self.changes) {
                let gradient = dot(slope, &errors) + ANCHOR * (change + *step) + damping * *step;
                let curvature = dot(slope, slope) + ANCHOR + damping;
                let better = (*step - gradient / curvature).clamp(-1.0, 1.0);
                add_scaled(&mut errors, better - *step, slope);
                *step = better;
            }
        }
        add_scaled(&mut step, 1.0, &self.changes);
        step
    }
}
