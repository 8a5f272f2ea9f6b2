//! Times the finite queues for `peers/part_queues.py`, from their descriptors on.
//!
//! With a case and a capacity as arguments it solves that once, and reports the memory that it took.

use queue_core::{
    Capacity, Map, Periodic, Pmf, Poisson, Probability, Rate, Result, Seconds, SlottedBatches,
    TimeLaw,
};
use queue_matrix::{BatchQueue, MultiServerQueue, SingleServerQueue};
use teletraffic_benches::{best_seconds, report};

const CASES: [&str; 7] = [
    "M/D/1 loss",
    "M/D/1 curve",
    "SPP/D/1 loss",
    "SPP/H2/1 occupancy",
    "G/D/3 loss",
    "D/E4/1 loss",
    "M/H2/4 loss",
];

/// One figure from the `case` at this load and capacity.
fn solve(case: &str, load: f64, places: u64) -> Result<f64> {
    let (capacity, rate) = (Capacity::new(places)?, Rate::per_second(load)?);
    let constant = TimeLaw::constant(Seconds::ONE)?;
    let variable = |mean| TimeLaw::balanced_hyperexponential(Seconds::new(mean)?, 4.0);
    let bursty = || Map::switched_poisson([1.5 * load, 0.5 * load], [Rate::per_second(0.05)?; 2]);
    Ok(match case {
        "M/D/1 loss" => {
            SingleServerQueue::new(Poisson::new(rate), &constant)?.loss(capacity)?.get()
        }
        "M/D/1 curve" => SingleServerQueue::new(Poisson::new(rate), &constant)?.curve(capacity)?
            [places as usize - 1]
            .get(),
        "SPP/D/1 loss" => SingleServerQueue::new(bursty()?, &constant)?.loss(capacity)?.get(),
        "SPP/H2/1 occupancy" => {
            SingleServerQueue::new(bursty()?, &variable(1.0)?)?.occupancy(capacity)?.mean()
        }
        "G/D/3 loss" => {
            let batches = SlottedBatches::new(Pmf::binomial(50, Probability::new(0.06 * load)?)?)?;
            BatchQueue::new(&batches, 3)?.loss(capacity)?.get()
        }
        "D/E4/1 loss" => {
            let service = TimeLaw::erlang(4, Seconds::ONE)?;
            MultiServerQueue::new(Periodic::new(rate), &service, 1)?.loss(capacity)?.get()
        }
        _ => MultiServerQueue::new(Poisson::new(rate), &variable(4.0)?, 4)?.loss(capacity)?.get(),
    })
}

/// The most memory that this process has held, where the system tells.
fn peak_kilobytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}

fn main() -> Result<()> {
    if let [case, places] = &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        solve(case, 1.0, places.parse::<Capacity>()?.get())?;
        report("kilobytes", peak_kilobytes().unwrap_or(f64::NAN));
        return Ok(());
    }
    for places in [10, 1000] {
        report(&format!("loss {places}"), solve(CASES[0], 0.8, places)?);
    }
    report("seconds", best_seconds(|| solve(CASES[0], 0.8, 1000)));
    for case in CASES {
        for load in [1.0, 1.25] {
            for places in [1000, 10_000, 100_000] {
                solve(case, load, places)?;
                report(
                    &format!("{case},{load},{places}"),
                    best_seconds(|| solve(case, load, places)),
                );
            }
        }
    }
    Ok(())
}
