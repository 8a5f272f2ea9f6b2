//! Parts and their wiring.

use super::agenda::MOST_PARTS;
use super::experiment;
use super::observer::Observer;
use super::part::AnyPart;
use crate::{Measures, NetworkReport, Options, Part, Record, Source};
use queue_core::{Error, Result, Traffic};
use std::ops::Range;
use std::sync::Arc;

/// A part has fewer outputs than this.
const MOST_OUTPUTS: usize = 1 << 20;

/// The name of a part within its [`Network`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PartId(pub(super) usize);

impl PartId {
    /// How many parts were added before it.
    pub fn index(self) -> usize {
        self.0
    }
}

/// Parts, and the connections from their outputs to other parts.
///
/// A network is a description: running it changes nothing, and each replication starts from empty
/// buffers and full buckets, with the sources in their steady state. [`Stage`](crate::Stage) gives the
/// order of simultaneous events. One source into one buffer or policer runs without an event queue, to
/// the same decisions.
///
/// ```
/// use queue_core::{Capacity, Poisson, Rate, Seconds, TimeLaw};
/// use queue_sim::{Buffer, Network, Options, Policer, Source};
///
/// // What a bucket of 5 lets through always fits in 5 places that are served at its rate.
/// let (rate, five) = (Rate::per_second(10.0)?, Capacity::new(5)?);
/// let mut network = Network::new();
/// let source = network.add(Source::new(Poisson::new(rate))?);
/// let policer = network.add(Policer::new(rate, five));
/// let buffer = network.add(Buffer::new(five, &TimeLaw::constant(Seconds::new(0.1)?)?)?);
/// network.connect(source, policer)?;
/// network.connect(policer, buffer)?;
///
/// let report = network.run(&Options::new().with_samples(100_000))?;
/// assert!(report.at(policer).loss()?.get() > 0.1);
/// assert_eq!(report.at(buffer).lost(), 0);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Network {
    pub(super) parts: Vec<Box<dyn AnyPart>>,
    /// For each part, where each output leads.
    pub(super) outputs: Vec<Vec<Option<usize>>>,
    pub(super) observer: Option<Observer>,
}

impl Network {
    /// A network without parts.
    pub fn new() -> Self {
        Self::default()
    }

    /// The network that feeds `traffic` to `part`, and the name of that part.
    ///
    /// # Errors
    /// As [`Source::new`].
    pub fn single(traffic: impl Into<Traffic>, part: impl Part + Clone) -> Result<(Self, PartId)> {
        let mut network = Self::new();
        let (source, part) = (network.add(Source::new(traffic)?), network.add(part));
        network.connect(source, part)?;
        Ok((network, part))
    }

    /// Adds a part. Its place in the order of adding fixes its random stream.
    pub fn add(&mut self, part: impl Part + Clone) -> PartId {
        self.parts.push(Box::new(part));
        self.outputs.push(Vec::new());
        PartId(self.parts.len() - 1)
    }

    /// Leads output 0 of `from` to `to`.
    ///
    /// # Errors
    /// As [`connect_output`](Self::connect_output).
    pub fn connect(&mut self, from: PartId, to: PartId) -> Result<()> {
        self.connect_output(from, 0, to)
    }

    /// Leads an output of `from` to `to`. Any number of outputs may lead to one part.
    ///
    /// # Errors
    /// If a part is not of this network, or the output is connected already or is 2^20 or more.
    pub fn connect_output(&mut self, from: PartId, output: usize, to: PartId) -> Result<()> {
        let last = from.max(to).0;
        if last >= self.parts.len().min(MOST_PARTS) {
            return Err(Error::invalid("connection", format!("this network has no part {last}")));
        }
        if output >= MOST_OUTPUTS {
            return Err(Error::parameter("the number of an output", "below 2^20", output as f64));
        }
        let outputs = &mut self.outputs[from.0];
        outputs.resize(outputs.len().max(output + 1), None);
        if let Some(taken) = outputs[output] {
            let problem =
                format!("output {output} of part {} leads to part {taken} already", from.0);
            return Err(Error::invalid("connection", problem + "; split the cells with a router"));
        }
        outputs[output] = Some(to.0);
        Ok(())
    }

    /// Calls `observer` for everything that happens to any cell, in place of any former observer.
    ///
    /// The records of one replication come in order, on the thread that runs it.
    pub fn observe(&mut self, observer: impl Fn(&Record) + Send + Sync + 'static) {
        self.observer = Some(Observer(Arc::new(observer)));
    }

    /// Runs all the replications.
    ///
    /// A run to a precision starts afresh with longer replications until it is precise enough, and
    /// reports the last of them. With a trace, each replication plays it once and ends when its cells
    /// have left; if nothing is random, one replication is run.
    ///
    /// # Errors
    /// If `options` have no rule for stopping, time does not advance, a queue without a bound is
    /// unstable, the run is past the [`Limits`](queue_core::Limits) or is cancelled, or a part fails.
    pub fn run(&self, options: &Options) -> Result<NetworkReport> {
        experiment::run(self, options)
    }

    /// Runs only the replications with these `indices`, each as long as [`run`](Self::run) makes it.
    ///
    /// # Errors
    /// As [`run`](Self::run), and if `indices` is empty or `options` have a precision.
    pub fn replicate(&self, indices: Range<u64>, options: &Options) -> Result<NetworkReport> {
        experiment::replicate(self, indices, options)
    }
}

/// Feeds `traffic` to one `part`, such as a [`Buffer`](crate::Buffer) or a
/// [`Policer`](crate::Policer), and returns what that part measured.
///
/// A seed gives the same arrivals whatever the part, to within a tick. So the loss is a smooth function
/// of a capacity or a rate, and can be searched.
///
/// ```
/// use queue_core::{Capacity, Poisson, Rate};
/// use queue_sim::{Options, Policer, simulate};
///
/// let policer = Policer::new(Rate::per_second(100.0)?, Capacity::new(10)?);
/// let options = Options::new().with_samples(1_000_000).with_seed(1);
/// let loss = simulate(Poisson::new(Rate::per_second(90.0)?), policer, &options)?.loss()?;
/// assert!(loss.confidence_interval().unwrap().contains(0.016632));
/// # Ok::<(), queue_core::Error>(())
/// ```
///
/// # Errors
/// As [`Source::new`] and [`Network::run`].
pub fn simulate(
    traffic: impl Into<Traffic>,
    part: impl Part + Clone,
    options: &Options,
) -> Result<Measures> {
    let (network, part) = Network::single(traffic, part)?;
    Ok(network.run(options)?.at(part))
}
