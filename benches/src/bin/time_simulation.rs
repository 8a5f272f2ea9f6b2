//! Times the simulator on M/D/1/10 at load 0.9, beside the barest loops that do the same job.
//!
//! Times are seconds for each arrival simulated, those of the warm-up included.

use queue_core::{
    Capacity, OnOff, Poisson, Probability, Rate, Result, Seconds, Superposition, TimeLaw, Traffic,
};
use queue_sim::{Buffer, Measures, Network, Options, Router};
use rand::SeedableRng;
use rand_distr::{Distribution, Exp1};
use rand_pcg::Pcg64Mcg;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::hint::black_box;
use std::time::Instant;
use teletraffic_benches::{best_seconds, report};

const LOAD: f64 = 0.9;
const PLACES: u64 = 10;
const EXACT_LOSS: f64 = 0.016_631_747_828_946_45;
const MEASURED: u64 = 3_200_000;
const WARM_UP: u64 = MEASURED / 10;
const ARRIVALS: u64 = MEASURED + WARM_UP;

fn gaps(load: f64) -> impl FnMut() -> f64 {
    let (mut random, mean) = (Pcg64Mcg::seed_from_u64(1), 1.0 / load);
    move || {
        let draw: f64 = Exp1.sample(&mut random);
        draw * mean
    }
}

/// The losses, by the recursion for the work that each arrival finds.
fn bare_recursion(load: f64, places: u64) -> u64 {
    let (mut gap, most) = (gaps(load), (places - 1) as f64);
    let (mut work, mut lost) = (0.0, 0);
    for _ in 0..ARRIVALS {
        let left = work - gap();
        work = if left > 0.0 { left } else { 0.0 };
        if work > most {
            lost += 1;
        } else {
            work += 1.0;
        }
    }
    lost
}

/// The losses, by a binary heap of events and a FIFO of arrival times.
fn bare_heap(load: f64, places: u64) -> u64 {
    // Positive floats sort as their bits do, and `false` puts a departure before an arrival.
    let event = |time: f64, is_arrival: bool| Reverse((time.to_bits(), is_arrival));
    let mut gap = gaps(load);
    let (mut events, mut queue) = (BinaryHeap::from([event(gap(), true)]), VecDeque::new());
    let (mut arrivals, mut lost) = (0, 0);
    while let Some(Reverse((time, is_arrival))) = events.pop().filter(|_| arrivals < ARRIVALS) {
        let now = f64::from_bits(time);
        if !is_arrival {
            queue.pop_front();
            if !queue.is_empty() {
                events.push(event(now + 1.0, false));
            }
            continue;
        }
        arrivals += 1;
        events.push(event(now + gap(), true));
        if queue.len() as u64 == places {
            lost += 1;
            continue;
        }
        if queue.is_empty() {
            events.push(event(now + 1.0, false));
        }
        queue.push_back(now);
    }
    lost
}

/// How the buffer is run.
#[derive(Clone, Copy)]
enum Path {
    Fast,
    /// The event loop, in which a buffer that feeds nothing needs no timers.
    Events,
    /// The event loop with a part after the buffer, so that each departure is an event too.
    Onward,
}

fn simulate(traffic: &Traffic, path: Path, options: &Options) -> Result<Measures> {
    let buffer = Buffer::new(Capacity::new(PLACES)?, &TimeLaw::constant(Seconds::ONE)?)?;
    let (mut network, buffer) = Network::single(traffic, buffer)?;
    if !matches!(path, Path::Fast) {
        let third = network.add(Router::by_class());
        if matches!(path, Path::Onward) {
            network.connect(buffer, third)?;
        }
    }
    let measures = network.run(options)?.at(buffer);
    black_box((measures.loss()?, measures.loss_runs()?));
    Ok(measures)
}

/// Reports the time of a run on one thread, and returns its losses.
fn time(name: &str, traffic: &Traffic, path: Path, options: &Options) -> Result<u64> {
    report(name, best_seconds(|| simulate(traffic, path, options)) / ARRIVALS as f64);
    Ok(simulate(traffic, path, options)?.lost())
}

/// The time on the wall for one run on two threads, and for its halves as independent runs.
fn time_threads(traffic: &Traffic, options: &Options) -> Result<()> {
    let whole = options.clone().with_samples(10 * MEASURED);
    let (shared, half) =
        (whole.clone().with_threads(2), options.clone().with_samples(5 * MEASURED));
    assert_eq!(
        simulate(traffic, Path::Fast, &shared)?.loss()?,
        simulate(traffic, Path::Fast, &whole)?.loss()?
    );
    let (mut together, mut apart) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..15 {
        let start = Instant::now();
        simulate(traffic, Path::Fast, &shared)?;
        together = together.min(start.elapsed().as_secs_f64());
        let start = Instant::now();
        std::thread::scope(|scope| {
            scope.spawn(|| simulate(traffic, Path::Fast, &half));
            scope.spawn(|| simulate(traffic, Path::Fast, &half));
        });
        apart = apart.min(start.elapsed().as_secs_f64());
    }
    report("two_threads", together);
    report("two_runs", apart);
    Ok(())
}

fn main() -> Result<()> {
    let (load, places) = black_box((LOAD, PLACES));
    let poisson = Poisson::new(Rate::per_second(load)?).into();
    let all = Options::new().with_samples(MEASURED).with_warm_up(WARM_UP / 16).with_threads(1);
    let loss_only = all.clone().with_loss_only();

    report("bare_recursion", best_seconds(|| bare_recursion(load, places)) / ARRIVALS as f64);
    let lost = time("fast", &poisson, Path::Fast, &loss_only)?;
    assert_eq!(time("fast_with_delays", &poisson, Path::Fast, &all)?, lost);
    report("bare_heap", best_seconds(|| bare_heap(load, places)) / ARRIVALS as f64);
    assert_eq!(time("engine", &poisson, Path::Events, &loss_only)?, lost);
    assert_eq!(time("engine_with_delays", &poisson, Path::Events, &all)?, lost);
    assert_eq!(time("engine_onward", &poisson, Path::Onward, &loss_only)?, lost);

    let bare = [bare_recursion(load, places), bare_heap(load, places)];
    for loss in bare.map(|lost| lost as f64 / ARRIVALS as f64) {
        assert!((loss / EXACT_LOSS - 1.0).abs() < 0.03, "a bare loop loses {loss}");
    }
    assert!((lost as f64 / MEASURED as f64 / EXACT_LOSS - 1.0).abs() < 0.03);
    report("exact_loss", EXACT_LOSS);

    for count in [10, 1000] {
        let peak = Rate::per_second(10.0 * load / count as f64)?;
        let sources = Superposition::of(OnOff::new(peak, Probability::new(0.1)?, 20.0)?, count)?;
        time(&format!("sources_{count}"), &sources.into(), Path::Events, &loss_only)?;
    }
    time_threads(&poisson, &loss_only)
}
