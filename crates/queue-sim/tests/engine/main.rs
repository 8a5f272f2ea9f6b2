//! The event-driven engine, through its public interface.

mod guards;
mod parts;
mod runs;
mod sources;

use queue_core::{Answer, Capacity, Poisson, Probability, Rate, Seconds, TimeLaw};
use queue_sim::{Buffer, Network, Options, Record};
use std::sync::{Arc, Mutex};

fn seconds(time: f64) -> Seconds {
    Seconds::new(time).unwrap()
}

fn rate(per_second: f64) -> Rate {
    Rate::per_second(per_second).unwrap()
}

fn places(count: u64) -> Capacity {
    Capacity::new(count).unwrap()
}

fn chance(probability: f64) -> Probability {
    Probability::new(probability).unwrap()
}

fn poisson(per_second: f64) -> Poisson {
    Poisson::new(rate(per_second))
}

fn constant(time: f64) -> TimeLaw {
    TimeLaw::constant(seconds(time)).unwrap()
}

fn exponential(mean: f64) -> TimeLaw {
    TimeLaw::exponential(seconds(mean)).unwrap()
}

fn buffer(capacity: u64, service: &TimeLaw) -> Buffer {
    Buffer::new(places(capacity), service).unwrap()
}

fn samples(count: u64) -> Options {
    Options::new().with_samples(count).with_threads(1)
}

/// Everything that happens in a run, in order.
fn records(network: &Network, options: &Options) -> Vec<Record> {
    let (mut network, seen) = (network.clone(), Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&seen);
    network.observe(move |record| log.lock().unwrap().push(*record));
    network.run(options).unwrap();
    std::mem::take(&mut seen.lock().unwrap())
}

/// Asserts that the interval is narrower than a tenth of `want`, and holds it once doubled. A right
/// answer then fails once in 1,500 seeds, where the interval itself would miss once in 20.
#[track_caller]
fn assert_agrees<T>(answer: &Answer<T>, want: f64) {
    let range = answer.confidence_interval().unwrap();
    let (middle, width) = ((range.low() + range.high()) / 2.0, range.high() - range.low());
    assert!((middle - want).abs() <= width && width < 0.1 * want, "{range:?}, want {want}");
}
