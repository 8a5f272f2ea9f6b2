//! Plans a run: its clock, its lengths, its cost, and when it stops.

use super::cell::MOST_CELLS;
use super::fast::Shortcut;
use super::feasibility::{check_growth, check_loads, cost, sources};
use super::{Network, event_loop};
use crate::clock::Clock;
use crate::measure::{Design, Meter};
use crate::random::scramble;
use crate::workers::{Monitor, each_index};
use crate::{NetworkReport, Options, Random, TimeScales};
use queue_core::{Answer, Error, Limits, Result};
use std::fmt::{self, Write};
use std::ops::Range;

/// A run to a precision first tries this many samples.
const FIRST_TRY: u64 = 1 << 20;

/// What all the replications of one length share.
pub(super) struct Experiment<'a> {
    pub(super) network: &'a Network,
    pub(super) design: Design,
    pub(super) clock: Clock,
    pub(super) monitor: Monitor,
    /// How many replications this call runs, and so how many share its limits.
    pub(super) replications: f64,
    options: &'a Options,
    shortcut: Option<Shortcut<'a>>,
}

pub(super) fn run(network: &Network, options: &Options) -> Result<NetworkReport> {
    let count = options.checked_replications()?;
    let mut experiment = Experiment::new(network, options, count)?;
    let report = match experiment.design.length {
        None => experiment.play(count)?,
        Some(budget) if has_precision(options) => experiment.until_precise(budget, count)?,
        Some(_) => experiment.run(0..count)?,
    };
    check_growth(network, report)
}

pub(super) fn replicate(
    network: &Network,
    indices: Range<u64>,
    options: &Options,
) -> Result<NetworkReport> {
    if has_precision(options) {
        return Err(Error::unsupported(
            "chosen replications cannot run to a precision",
            "set the samples alone, and merge more replications until the interval is narrow enough",
        ));
    }
    let count = indices.end.saturating_sub(indices.start);
    check_growth(network, Experiment::new(network, options, count)?.run(indices)?)
}

fn has_precision(options: &Options) -> bool {
    options.precision.or(options.delay_precision).is_some()
}

impl<'a> Experiment<'a> {
    fn new(network: &'a Network, options: &'a Options, count: u64) -> Result<Self> {
        check_loads(network)?;
        let mut scales = TimeScales::new();
        network.parts.iter().for_each(|part| part.declare(&mut scales));
        let recorded: f64 = sources(network).map(|source| source.demand().recorded).sum();
        let length = match recorded {
            0.0 => Some(options.checked_samples()?.div_ceil(options.checked_replications()?)),
            _ => None,
        };
        let design = Design {
            network: fingerprint(network),
            seed: options.seed,
            warm_up: warm_up(options, length),
            length,
            loss_only: options.loss_only,
            per_source: options.per_source,
        };
        let each = design.warm_up as f64 + length.map_or(recorded, |length| length as f64);
        if each >= MOST_CELLS as f64 {
            return Err(Error::parameter("the arrivals in a replication", "below 2^47", each));
        }
        let (replications, shortcut) = (count as f64, Shortcut::find(network));
        let (bytes, operations) = cost(network, &design, each, shortcut.is_some(), replications);
        Limits::current().check("this simulation", bytes, operations)?;
        let monitor = Monitor::new(options, (each * replications) as u64);
        Ok(Self {
            network,
            design,
            clock: scales.clock()?,
            monitor,
            replications,
            options,
            shortcut,
        })
    }

    /// Whether only the measures can tell when a cell leaves `part`: no part or observer hears of it,
    /// and sources without end keep the clock going.
    pub(super) fn is_dead_end(&self, part: usize) -> bool {
        let Network { outputs, observer, .. } = self.network;
        (outputs[part].is_empty() && observer.is_none() && self.design.length.is_some())
            && sources(self.network).next().is_some()
    }

    pub(super) fn meter(&self) -> Meter {
        Meter::new(self.design.per_source, self.design.loss_only, self.replications)
    }

    pub(super) fn random(&self, replication: u64, part: usize) -> Random {
        Random::new(self.design.seed, replication, part as u64)
    }

    fn run(&self, indices: Range<u64>) -> Result<NetworkReport> {
        let replications =
            each_index(indices, self.options.threads, |index| match &self.shortcut {
                Some(shortcut) => shortcut.replicate(self, index),
                None => event_loop::replicate(self, index),
            })?;
        NetworkReport::new(self.design.clone(), replications)
    }

    /// Plays the traces, more than once only if that can come out differently.
    fn play(&self, count: u64) -> Result<NetworkReport> {
        let first = event_loop::replicate(self, 0)?;
        let repeat = first.random && count > 1;
        let first = NetworkReport::new(self.design.clone(), vec![first])?;
        if repeat { first.merge(&self.run(1..count)?) } else { Ok(first) }
    }

    /// Each try starts afresh, so that its warm-up grows with it and the luck that made the last try
    /// look nearly precise counts for little. `budget` is for each replication, over all tries.
    fn until_precise(&mut self, mut budget: u64, count: u64) -> Result<NetworkReport> {
        let mut wanted = FIRST_TRY.div_ceil(count);
        loop {
            // Spend everything now if what would be left could not pay for a longer try.
            let length = if wanted > budget / 3 { budget } else { wanted };
            budget -= length;
            self.design.length = Some(length);
            self.design.warm_up = warm_up(self.options, Some(length));
            let mut report = self.run(0..count)?;
            let shortfall = self.shortfall(&report)?;
            report.imprecise = shortfall > 1.0;
            if !report.imprecise || budget == 0 {
                return Ok(report);
            }
            wanted = (length as f64 * (1.5 * shortfall * shortfall).clamp(2.0, 16.0)) as u64;
        }
    }

    /// How many times too wide the widest interval is.
    fn shortfall(&self, report: &NetworkReport) -> Result<f64> {
        fn relative<T>(answer: &Answer<T>, value: f64) -> f64 {
            match answer.confidence_interval().map(|range| range.high() - range.low()) {
                Some(0.0) | None => 0.0,
                Some(width) => width / (2.0 * value),
            }
        }
        let (whole, mut worst) = (report.end_to_end(), 0.0f64);
        if let Some(target) = self.options.precision {
            let loss = whole.loss()?;
            worst = relative(&loss, loss.get()) / target;
        }
        if let Some(target) = self.options.delay_precision {
            let delay = whole.delay()?;
            worst = worst.max(relative(&delay, delay.mean().get()) / target);
        }
        Ok(worst)
    }
}

fn warm_up(options: &Options, length: Option<u64>) -> u64 {
    options.warm_up.unwrap_or(length.map_or(0, |length| length / 10))
}

/// A hash of the parts and the wiring that is the same on every machine.
fn fingerprint(network: &Network) -> u64 {
    struct Hash(u64);
    impl Write for Hash {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0 = text.bytes().map(u64::from).fold(self.0, scramble);
            Ok(())
        }
    }
    let mut hash = Hash(0);
    // A part whose `Debug` fails is still told apart by what it wrote before.
    let _ = write!(hash, "{:?}{:?}", network.parts, network.outputs);
    hash.0
}
