//! The accuracy and the cost of rare-event estimates for M/D/1/K at load 0.8.

use queue_core::{Capacity, Poisson, Rate, Result, Seconds, TimeLaw};
use queue_matrix::SingleServerQueue;
use queue_sim::{Buffer, Options, rare_loss};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use teletraffic_benches::{best_seconds, report};

const SAMPLES: u64 = 10_000_000;
/// The half-width is itself an estimate, so the worst of several seeds is reported.
const SEEDS: u64 = 10;

fn main() -> Result<()> {
    let (traffic, service) =
        (Poisson::new(Rate::per_second(0.8)?), TimeLaw::constant(Seconds::ONE)?);
    for places in [50, 200] {
        let capacity = Capacity::new(places)?;
        let exact = SingleServerQueue::new(traffic, &service)?.loss(capacity)?.get();
        let buffer = Buffer::new(capacity, &service)?;
        let arrivals = Arc::new(AtomicU64::new(0));
        let most = arrivals.clone();
        let options =
            Options::new().with_samples(SAMPLES).with_threads(1).with_progress(move |progress| {
                most.fetch_max(progress.done(), Relaxed);
                ControlFlow::Continue(())
            });
        let estimate = |seed| rare_loss(traffic, buffer.clone(), &options.clone().with_seed(seed));
        let (mut width, mut error) = (0.0f64, 0.0f64);
        for seed in 0..SEEDS {
            let loss = estimate(seed)?;
            let high = loss.confidence_interval().map_or(f64::INFINITY, |range| range.high());
            width = width.max(high / loss.get() - 1.0);
            error = error.max((loss.get() / exact - 1.0).abs());
        }
        report(&format!("exact_{places}"), exact);
        report(&format!("width_{places}"), width);
        report(&format!("error_{places}"), error);
        report(&format!("arrivals_{places}"), arrivals.load(Relaxed) as f64);
        report(&format!("seconds_{places}"), best_seconds(|| estimate(0)));
    }
    Ok(())
}
