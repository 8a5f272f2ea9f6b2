//! Timing for the binaries that `peers/run` sets beside the peers.

use cpu_time::ThreadTime;
use criterion::Criterion;
use std::hint::black_box;
use std::time::Duration;

/// The least CPU time of this thread for one call of `work`, in seconds.
///
/// Quick calls are timed in batches. The least of several runs, in CPU time, is the figure that
/// other work on the machine disturbs least.
pub fn best_seconds<R>(mut work: impl FnMut() -> R) -> f64 {
    let mut time = |calls: u32| {
        let start = ThreadTime::now();
        for _ in 0..calls {
            black_box(work());
        }
        start.elapsed().as_secs_f64() / f64::from(calls)
    };
    let first = time(1).max(1e-7);
    let calls = (0.01 / first).ceil();
    let batches = (1.0 / (first * calls)).clamp(3.0, 25.0) as u32;
    (0..batches).map(|_| time(calls as u32)).fold(f64::INFINITY, f64::min)
}

/// Prints a figure for the Python side to read.
pub fn report(name: &str, value: f64) {
    println!("{name}\t{value:e}");
}

/// Criterion with short runs, so that all the benchmarks take a few minutes.
pub fn brief() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
}
