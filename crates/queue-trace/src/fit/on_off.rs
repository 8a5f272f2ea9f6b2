//! An ON/OFF source from the short gaps and the variance of all.

use crate::statistics::{gaps, squared_variation};
use queue_core::{OnOff, Probability, Rate, Result, Trace, Traffic};

/// Tied arrivals have no peak rate; a thousand times the mean stands in for it.
const LEAST_ACTIVITY: f64 = 1e-3;

/// The ON/OFF source of rate 1 for `trace`.
pub(super) fn fit(trace: &Trace) -> Result<Traffic> {
    let mut sorted: Vec<f64> = gaps(trace).collect();
    let quartile = sorted.len() / 4;
    let peak_interval = *sorted.select_nth_unstable_by(quartile, f64::total_cmp).1;
    // At rate 1 the activity a is the peak interval, and the variance is (2 burst - 1)(1 - a)^2.
    // A burst is at least 1, which bounds the activity from below.
    let variance = squared_variation(trace);
    let activity = peak_interval.max(1.0 - variance.sqrt()).clamp(LEAST_ACTIVITY, 1.0);
    let excess = if activity < 1.0 { variance / (1.0 - activity).powi(2) } else { 1.0 };
    let mean_burst = ((1.0 + excess) / 2.0).clamp(1.0, trace.arrivals() as f64);
    let peak_rate = Rate::per_second(1.0 / activity)?;
    Ok(OnOff::new(peak_rate, Probability::new(activity)?, mean_burst)?.into())
}
