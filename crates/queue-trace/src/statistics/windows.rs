//! The moments of the count in a window, for all widths in one pass.

use queue_core::Trace;

/// The widest windows are the span over 2 to this power.
const FEWEST_HALVINGS: u32 = 4;
/// The narrowest windows are the mean gap over about 2 to this power.
const HALVINGS_BELOW_GAP: u32 = 3;

/// The cumulants of the count in the windows of one width.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Counts {
    /// In mean gaps.
    pub(crate) width: f64,
    pub(crate) windows: f64,
    pub(crate) mean: f64,
    pub(crate) variance: f64,
    pub(crate) third_cumulant: f64,
}

impl Counts {
    pub(crate) fn dispersion(&self) -> f64 {
        self.variance / self.mean
    }
}

/// The windows of one width: where the open one began, and power sums over the closed ones.
#[derive(Clone, Default)]
struct Level {
    opened_at: usize,
    squares: f64,
    cubes: f64,
}

impl Level {
    fn close_before(&mut self, arrival: usize) {
        let count = (arrival - self.opened_at) as f64;
        self.opened_at = arrival;
        self.squares += count * count;
        self.cubes += count * count * count;
    }
}

/// The counts in windows of doubling width, for a trace that spans some time.
pub(crate) fn ladder(trace: &Trace) -> Vec<Counts> {
    let times = trace.nanoseconds();
    let halvings = times.len().ilog2() + HALVINGS_BELOW_GAP;
    let narrowest = 1u64 << halvings;
    let per_nanosecond = narrowest as f64 / trace.span().as_nanos() as f64;
    let mut levels = vec![Level::default(); (halvings + 1 - FEWEST_HALVINGS) as usize];
    let mut open = 0;
    for (arrival, time) in times.iter().enumerate() {
        let window = ((time.abs_diff(times[0]) as f64 * per_nanosecond) as u64).min(narrowest - 1);
        // A window of level k is an index without its last k bits.
        let ended = (u64::BITS - (window ^ open).leading_zeros()) as usize;
        levels.iter_mut().take(ended).for_each(|level| level.close_before(arrival));
        open = window;
    }
    let summary = |(doublings, mut level): (usize, Level)| {
        level.close_before(times.len());
        let windows = (narrowest >> doublings) as f64;
        let mean = times.len() as f64 / windows;
        let spread = (level.squares / windows - mean * mean).max(0.0);
        Counts {
            width: (times.len() - 1) as f64 / windows,
            windows,
            mean,
            variance: spread * windows / (windows - 1.0),
            third_cumulant: level.cubes / windows - 3.0 * mean * spread - mean.powi(3),
        }
    };
    levels.into_iter().enumerate().map(summary).collect()
}
