//! A first-in, first-out queue with its servers.

use super::bucket::Bucket;
use super::line::{Hold, Line};
use crate::clock::Clock;
use crate::{Cell, Context, Part, Random, Sampler, Ticks, TimeScales};
use queue_core::{Capacity, Error, Result, TimeForm, TimeLaw};

/// Enough to spread the cost of clearing the line, and few enough to stay in the cache.
const LINGERING: u64 = 64;

/// A FIFO buffer with one or more servers: G/G/c/K.
///
/// An arrival that finds every place taken is lost; a departure at the same instant frees its place
/// first. Served cells go to output 0. It records losses, delays to the end of service, and occupancy.
///
/// ```
/// use queue_core::{Capacity, Poisson, Rate, Seconds, TimeLaw};
/// use queue_sim::{Buffer, Options, simulate};
///
/// // Two lines offered one erlang block a fifth of the calls, whatever the holding times.
/// let lines = Buffer::new(Capacity::new(2)?, &TimeLaw::erlang(3, Seconds::ONE)?)?.with_servers(2)?;
/// let calls = Poisson::new(Rate::per_second(1.0)?);
/// let loss = simulate(calls, lines, &Options::new().with_samples(400_000))?.loss()?;
/// assert!((loss.get() - 0.2).abs() < 0.003);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Buffer {
    pub(crate) capacity: Option<Capacity>,
    tagged_capacity: Option<Capacity>,
    pub(crate) servers: u64,
    pub(crate) service: Sampler,
    hold: Hold,
    /// Cells that have left may stay in a line shorter than this, to be cleared together. It is 0
    /// where it matters when each one leaves.
    may_linger: u64,
}

impl Buffer {
    /// One server, with `capacity` places that count the one in service.
    ///
    /// # Errors
    /// As [`Sampler::new`].
    pub fn new(capacity: Capacity, service: &TimeLaw) -> Result<Self> {
        Ok(Self { capacity: Some(capacity), ..Self::unbounded(service)? })
    }

    /// One server, with room for all. A run at a load of 1 or more is [`Error::Unstable`].
    ///
    /// # Errors
    /// As [`Sampler::new`].
    pub fn unbounded(service: &TimeLaw) -> Result<Self> {
        let service = Sampler::new(service)?;
        Ok(Self {
            capacity: None,
            tagged_capacity: None,
            servers: 1,
            service,
            hold: Hold::default(),
            may_linger: 0,
        })
    }

    /// The same places with this many servers, each of which has the service law.
    ///
    /// # Errors
    /// If `servers` is 0 or above the capacity.
    pub fn with_servers(self, servers: u64) -> Result<Self> {
        if servers == 0 || self.capacity.is_some_and(|capacity| servers > capacity.get()) {
            let expected = "from 1 to the capacity, which counts those in service";
            return Err(Error::parameter("the number of servers", expected, servers as f64));
        }
        Ok(Self { servers, ..self })
    }

    /// Loses a tagged arrival that finds `capacity` cells or more, and so keeps the rest for others.
    #[must_use]
    pub fn with_tagged_capacity(self, capacity: Capacity) -> Self {
        Self { tagged_capacity: Some(capacity), ..self }
    }

    /// When an arrival that finds `line` leaves, unless it is lost. The order of service being fixed,
    /// that is known at once.
    #[inline(always)]
    pub(crate) fn departure<T>(
        &self,
        line: &Line<T>,
        now: Ticks,
        tagged: bool,
        clock: Clock,
        random: &mut Random,
    ) -> Option<Ticks> {
        let full = |places: Option<Capacity>| {
            places.and_then(|places| line.falls_below(places.get())).is_some_and(|free| free > now)
        };
        if full(self.capacity) || (tagged && full(self.tagged_capacity)) {
            return None;
        }
        let start = line.falls_below(self.servers).map_or(now, |free| free.max(now));
        Some(start + clock.ticks(self.service.draw(random)))
    }

    /// Does without timers. Nothing may depend on when its cells leave but the measures.
    pub(crate) fn drop_timers(&mut self, loss_only: bool) {
        self.hold.untimed = true;
        if loss_only {
            self.may_linger = LINGERING;
        }
    }

    /// Brings a buffer without timers up to the present.
    #[inline(always)]
    pub(crate) fn catch_up(&mut self, context: &mut Context) {
        if self.may_linger > 0 {
            context.gone += self.hold.line.clear_due(context.now);
            self.may_linger = self.hold.line.len() as u64 + LINGERING;
        } else if self.hold.untimed {
            self.hold.catch_up(context);
        }
    }

    /// The token bucket that loses the same arrivals, if there is one.
    pub(crate) fn as_bucket(&self, clock: Clock) -> Option<Bucket> {
        let (law, capacity) = (self.service.law(), self.capacity?);
        (self.servers == 1 && *law.form() == TimeForm::Constant)
            .then(|| Bucket::with_burst(clock.ticks(law.mean().get()), capacity.get()))
    }

    pub(crate) fn unbounded_rate(&self) -> Option<f64> {
        self.capacity.is_none().then(|| self.servers as f64 / self.service.law().mean().get())
    }

    /// The work of one service, in random steps, under this many arrivals a second.
    pub(crate) fn steps(&self, rate: f64) -> f64 {
        let law = self.service.law();
        // A departure that is out of order is moved past a share of the busy servers.
        let busy = (rate * law.mean().get()).min(self.servers as f64);
        self.service.steps() + if law.variance() > 0.0 { busy / 64.0 } else { 0.0 }
    }
}

impl Part for Buffer {
    fn declare(&self, scales: &mut TimeScales) {
        scales.law(self.service.law());
    }

    #[inline(always)]
    fn receive(&mut self, cell: Cell, context: &mut Context) -> Result<()> {
        if self.hold.line.len() as u64 >= self.may_linger {
            self.catch_up(context);
        }
        let (now, clock) = (context.now(), context.clock);
        match self.departure(&self.hold.line, now, cell.is_tagged(), clock, context.random()) {
            Some(departure) => self.hold.keep(cell, departure, context)?,
            None => context.lose(cell),
        }
        Ok(())
    }

    #[inline(always)]
    fn wake(&mut self, _token: u64, context: &mut Context) -> Result<()> {
        self.hold.release(context);
        Ok(())
    }

    fn backlog(&self, now: Ticks) -> u64 {
        self.hold.line.staying(now)
    }
}
