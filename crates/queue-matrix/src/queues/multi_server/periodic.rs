//! The number that evenly spaced arrivals find, from the chain at arrivals.

use crate::queues::poisson::{Depth, Ticks};
use queue_core::{Limits, Result};
use queue_numerics::band::BandChain;
use queue_numerics::laws::from_ratios;
use queue_numerics::roots::least_float;
use queue_numerics::vector::{add_scaled, sum};

/// With this many services in a gap, the chance that all the servers are busy underflows.
const IDLE: f64 = 2000.0;

/// The `d` other than 0 with `d = (1 - exp(-d)) / load`, at which the law falls with each stage.
pub(super) fn decay(load: f64) -> f64 {
    let sign = (1.0 - load).signum();
    let is_past = |size: f64| sign * (-(-sign * size).exp_m1() / (sign * size) - load) <= 0.0;
    sign * least_float(1e-300, 1e101, is_past)
}

/// The most stages that end in a gap on the paths that matter, if `mean` do on average.
fn most_ending(mean: f64, load: f64) -> f64 {
    Depth::Rounding.poisson_bound(mean * (-decay(load)).exp().max(1.0))
}

/// A band chain on `0..=top`, if the limits admit it and `extra` operations.
fn admitted(top: f64, down: f64, up: f64, extra: f64) -> Result<BandChain> {
    let (bytes, operations) = (8.0 * top * (down + up + 6.0), top * down * (up + 4.0) + extra);
    Limits::current().check("a buffer of this many places", bytes, operations)?;
    Ok(BandChain::new(top as usize + 1, down as usize, up as usize))
}

/// D/Ek/1: the state is the number of stages of work that an arrival finds.
pub(super) fn one_erlang_server(stages: usize, load: f64, capacity: usize) -> Result<Vec<f64>> {
    let (mean, top) = (stages as f64 / load, stages as f64 * capacity as f64);
    let most = most_ending(mean, load).min(top).floor();
    let mut chain = admitted(top, most, stages as f64, 0.0)?;
    let (top, ending) = (top as usize, Ticks::lumped(mean, most as usize));
    for found in 0..=top {
        let work = if found + stages <= top { found + stages } else { found };
        for (ended, &mass) in ending.iter().enumerate() {
            chain.add(found, work.saturating_sub(ended), mass);
        }
    }
    let law = chain.stationary();
    Ok(std::iter::once(law[0]).chain(law[1..].chunks(stages).map(sum)).collect())
}

/// D/M/c: between arrivals the number present is a process of deaths.
pub(super) fn exponential_servers(servers: usize, load: f64, capacity: usize) -> Result<Vec<f64>> {
    let mean = 1.0 / load;
    let most = most_ending(mean.min(IDLE), load).floor();
    let down = most_ending(mean, load).min(capacity as f64).floor();
    let extra = most * most * most.min(servers as f64) + 500.0 * servers as f64;
    let mut chain = admitted(capacity as f64, down, 1.0, extra)?;
    let (most, down) = (most as usize, down as usize);
    let ending = Ticks::lumped(mean.min(IDLE), most);
    let emptying = emptying(servers, most);
    let odds = 1.0 / (mean / servers as f64).exp_m1();
    for found in 0..=capacity {
        let present = capacity.min(found + 1);
        let mut add =
            |left: usize, mass| chain.add(found, left.max(found.saturating_sub(down)), mass);
        if present <= servers {
            let count = present as f64;
            let mode = ((count + 1.0) * odds / (1.0 + odds)).min(count) as u64;
            let survivors = from_ratios(mode, |k| odds * (count - k).max(0.0) / (k + 1.0));
            (survivors.first as usize..).zip(survivors.masses).for_each(|(left, p)| add(left, p));
            continue;
        }
        let (waiting, mut idle) = (present - servers, vec![0.0; emptying[0].len()]);
        for (ticks, &mass) in ending.iter().enumerate() {
            match ticks.checked_sub(waiting) {
                None => add(present - ticks, mass),
                Some(spare) => add_scaled(&mut idle, mass, &emptying[spare]),
            }
        }
        if waiting <= most {
            idle.iter().enumerate().for_each(|(idle, &mass)| add(servers - idle, mass));
        }
    }
    Ok(chain.stationary())
}

/// The law of the idle servers after 0 to `most` ticks at the rate of all, if nobody waits.
fn emptying(servers: usize, most: usize) -> Vec<Vec<f64>> {
    let mut all_busy = vec![0.0; servers.min(most) + 1];
    all_busy[0] = 1.0;
    let tick = |law: &Vec<f64>| {
        let next = |idle: usize| {
            let freed =
                idle.checked_sub(1).map_or(0.0, |fewer| law[fewer] * (servers - fewer) as f64);
            (law[idle] * idle as f64 + freed) / servers as f64
        };
        Some((0..law.len()).map(next).collect())
    };
    std::iter::successors(Some(all_busy), tick).take(most + 1).collect()
}
