//! An output-buffered switch with bursty inlets and correlated routing.

use super::queues::{QueuesReport, add_fair_queue, checked_count};
use crate::{Context, Network, Options, Part, PartId, Stage, TimeScales};
use queue_core::{Capacity, Error, Load, Result, Seconds};

/// An `N` by `N` slotted switch in which all the cells of a burst go to one outlet, chosen evenly.
///
/// Each inlet is on, with a cell in every slot, or off, for geometric periods of means `K / (1 - p)`
/// and `K / p` slots, where `p` is the load and `K` the burstiness. Each outlet has its own queue, which
/// sends one cell in a slot, before that slot's arrivals. The model is that of Bruneel and Wittevrongel
/// (1993). All the outlets are simulated, so the end-to-end measures are the most precise.
///
/// ```
/// use queue_core::{Capacity, Load};
/// use queue_sim::{Options, systems::CorrelatedSwitch};
///
/// // Bursts collide even at a load of 0.5, and the cells that get through wait for it.
/// let switch = CorrelatedSwitch::new(4, Load::new(0.5)?, 5.0, Capacity::new(8)?)?;
/// let report = switch.run(&Options::new().with_samples(200_000))?;
/// assert!(report.end_to_end().loss()?.get() > 0.03);
/// assert!(report.queues()[3].delay()?.mean().get() > 3.0);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct CorrelatedSwitch {
    inlets: BurstyInlets,
    capacity: Capacity,
}

impl CorrelatedSwitch {
    /// A switch with this many `inlets`, and as many outlets, each at this `load`. A `burstiness` of 1
    /// makes the slots of an inlet independent. Each `capacity` counts the cell that is sent next.
    ///
    /// # Errors
    /// If there are not from 1 to 65,536 inlets, the load is not between 0 and 1, or the burstiness is
    /// not finite or makes a period shorter than a slot.
    pub fn new(inlets: u64, load: Load, burstiness: f64, capacity: Capacity) -> Result<Self> {
        let (count, load) = (checked_count("the number of inlets", inlets)?, load.get());
        if !(load > 0.0 && load < 1.0) {
            return Err(Error::parameter("the load of an inlet", "above 0 and below 1", load));
        }
        if !(burstiness.is_finite() && burstiness >= load.max(1.0 - load) - f64::EPSILON) {
            let expected = "finite, and at least both the load and 1 less the load";
            return Err(Error::parameter("the burstiness", expected, burstiness));
        }
        let inlets = BurstyInlets {
            load,
            burst_ends: (1.0 - load) / burstiness,
            silence_scale: -1.0 / (-(load / burstiness).min(1.0)).ln_1p(),
            outlets: vec![0; count],
        };
        Ok(Self { inlets, capacity })
    }

    /// The network, and the queue of each outlet. A cell's source is its inlet.
    ///
    /// # Errors
    /// As [`Network::connect`], which a valid switch never meets.
    pub fn network(&self) -> Result<(Network, Vec<PartId>)> {
        let mut network = Network::new();
        let inlets = network.add(self.inlets.clone());
        let add_outlet = |outlet| {
            let (entrance, queue) = add_fair_queue(&mut network, Some(self.capacity))?;
            network.connect_output(inlets, outlet, entrance)?;
            Ok(queue)
        };
        let queues = (0..self.inlets.outlets.len()).map(add_outlet).collect::<Result<_>>()?;
        Ok((network, queues))
    }

    /// What the outlets measured. The samples count the cells of all the inlets.
    ///
    /// # Errors
    /// As [`Network::run`].
    pub fn run(&self, options: &Options) -> Result<QueuesReport> {
        let (network, queues) = self.network()?;
        QueuesReport::new(&network, &queues, options)
    }
}

/// Sends each burst to an output. The token of a timer is the inlet.
#[derive(Debug, Clone)]
struct BurstyInlets {
    load: f64,
    burst_ends: f64,
    /// A silence is this times an exponential number, rounded up to whole slots.
    silence_scale: f64,
    /// Where the present or the next burst of each inlet goes.
    outlets: Vec<u64>,
}

impl BurstyInlets {
    /// Has a new burst start `slots` from now, or after a silence from then.
    fn begin_burst(&mut self, inlet: usize, slots: u64, silent: bool, context: &mut Context) {
        let silence = (self.silence_scale * context.random().exponential()) as u64;
        let slots = if silent { silence.saturating_add(slots + 1) } else { slots };
        self.outlets[inlet] = context.random().below(self.outlets.len() as u64);
        context.wake_after(context.ticks(Seconds::ONE) * slots, Stage::Arrival, inlet as u64);
    }
}

impl Part for BurstyInlets {
    fn declare(&self, scales: &mut TimeScales) {
        // A silence too long for the clock is then refused, and not cut short.
        scales.typical(Seconds::new(self.silence_scale.clamp(1.0, 1e100)).unwrap_or(Seconds::ONE));
    }

    fn start(&mut self, context: &mut Context) -> Result<()> {
        context.number_sources(self.outlets.len() as u32)?;
        for inlet in 0..self.outlets.len() {
            let silent = context.random().uniform() >= self.load;
            self.begin_burst(inlet, 0, silent, context);
        }
        Ok(())
    }

    fn wake(&mut self, inlet: u64, context: &mut Context) -> Result<()> {
        let cell = context.create(0, inlet as u32);
        context.send(self.outlets[inlet as usize] as usize, cell);
        if context.random().uniform() < self.burst_ends {
            self.begin_burst(inlet as usize, 1, true, context);
        } else {
            context.wake_after(context.ticks(Seconds::ONE), Stage::Arrival, inlet);
        }
        Ok(())
    }
}
