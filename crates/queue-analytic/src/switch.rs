//! An output queue of a switch whose bursts each go to one outlet.

use crate::check::{labelled, stable};
use crate::elementary::exp_remainder;
use crate::sizing;
use queue_core::{Answer, Capacity, Error, Kind, Load, Method, Probability, Result, Slots};
use queue_numerics::roots::least_float;

const ROOT: Method = Method::new("decay-root", Kind::Exact);
const BOUND: Method = Method::new("correlated-routing-bound", Kind::Bound);
const TAIL: Method = Method::new("correlated-routing-tail", Kind::Approximation);

/// What stands in for the one unknown of [`SwitchBounds`]: the number of inlets that send to other
/// outlets while the queue is empty.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum SwitchBound {
    /// Its law given that nothing arrives in the slot. The paper's first bound, and the closer one.
    #[default]
    Tight,
    /// Its law over all slots. The paper's second bound.
    Loose,
}

/// Closed forms for an output queue of an `N` by `N` slotted switch with bursty inlets.
///
/// An inlet sends a cell in every slot of a burst, and all of them to one uniformly chosen outlet.
/// At load `p` and burstiness `K`, bursts and silences are geometric with means `K / (1 - p)` and
/// `K / p`. The contents `s` are read after the arrivals and include the cell sent next. Far into
/// the tail `P(s = n) = B γ^n`; `γ` is exact, while the mean and `B` have two upper bounds each.
/// These are argued by the authors, not proved; no exception is known.
///
/// Construction solves one scalar equation; nothing is allocated. `queue-matrix` has the exact
/// values. Source: Bruneel and Wittevrongel (1993), on output queueing with correlated routing.
///
/// ```
/// use queue_analytic::SwitchBounds;
/// use queue_core::{Capacity, Load};
///
/// let outlet = SwitchBounds::new(4, Load::new(0.2)?, 1.0)?;
/// assert!((outlet.decay_factor()?.get() - 0.1648089672).abs() < 1e-10);
/// assert!((outlet.loss(Capacity::new(8)?)?.get() / 1.587516e-7 - 1.0).abs() < 1e-6);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SwitchBounds {
    inlet: Inlet,
    /// `ln L` at the root, if the queue can grow without bound.
    root: Option<f64>,
    bound: SwitchBound,
}

/// The chain of one inlet. The paper's `α` is `going_on`, and its `1 - β` is `starting`.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Inlet {
    ports: f64,
    load: f64,
    burstiness: f64,
    going_on: f64,
    ending: f64,
    starting: f64,
}

impl Inlet {
    /// The two sides `(pull, gap)` of the root's equation at `L = e^log`, where `L^N = 1/γ` and
    /// `gap = 1 - α L^(N-1)`. The trivial root `L = 1` is divided out, and `pull` has only positive
    /// terms, so that no digits are lost near load 1.
    fn sides(&self, log: f64) -> (f64, f64) {
        let others = self.ports - 1.0;
        let (own, rest) = (log.exp_m1(), (others * log).exp_m1());
        let convexity = (exp_remainder(others * log) - others * exp_remainder(log)) / own;
        let growth = convexity * self.ending + rest * (1.0 + others * self.going_on);
        let pull = self.starting * growth / (self.ports * (self.ending + own));
        (pull, self.ending - self.going_on * rest)
    }

    fn root(&self) -> Option<f64> {
        let past_root = |log| {
            let (pull, gap) = self.sides(log);
            pull >= gap
        };
        // Two inlets with bursts of one cell never outrun the outlet for long.
        let unbounded = self.ports > 2.0 || self.going_on > 0.0;
        unbounded.then(|| least_float(1e-100, 600.0 / self.ports, past_root))
    }

    /// The mean contents, by equations 21 and 22.
    fn mean(&self, bound: SwitchBound) -> f64 {
        let Self { ports, load, burstiness, .. } = *self;
        let relief = match bound {
            SwitchBound::Tight => 2.0 * load * burstiness / (ports - load),
            SwitchBound::Loose => 0.0,
        };
        let collisions = (ports - 1.0) * load * load / (2.0 * ports * (1.0 - load));
        load + collisions * (1.0 + 2.0 * self.going_on / self.ending - relief)
    }

    /// `ln(B γ / (1 - γ))`, by equations 16, 18, 32 and 36.
    fn ln_amplitude(&self, log: f64, bound: SwitchBound) -> f64 {
        let Self { ports, load, ending, starting, .. } = *self;
        let (others, own) = (ports - 1.0, log.exp_m1());
        // At light load the gap is a tiny difference, but at the root it equals the pull.
        let gap = log.exp() * self.sides(log).0;
        let (chi, xi) = (ending / gap, ending / (ending + own));
        // Proportional to 1 - σ1 - σ2, σ1 and σ2.
        let off = ports * (ending + own);
        let here = starting / gap * (ending + own) * (ports * log).exp();
        let elsewhere = starting * others;
        let total = off + here + elsewhere;
        let (sending, quiet) = (here / total * chi, (off + elsewhere * xi) / total);
        let slope_excess = (others * sending - quiet) / (sending + quiet);
        let inlets = if bound == SwitchBound::Tight { ports - load } else { ports };
        let when_empty = (-others * load / inlets * own / (ending + own)).ln_1p();
        (-load).ln_1p() + ports * (when_empty - (sending + quiet).ln()) - slope_excess.ln()
    }
}

impl SwitchBounds {
    /// The queue of one of `ports` outlets, at this `load` and `burstiness`.
    ///
    /// # Errors
    /// If `ports` is not from 2 to a million, `load` is not below 1, or `burstiness` is not between
    /// `max(load, 1 - load)` and 1e15.
    pub fn new(ports: u64, load: Load, burstiness: f64) -> Result<Self> {
        if !(2..=1_000_000).contains(&ports) {
            return Err(Error::parameter("the number of ports", "from 2 to 1e6", ports as f64));
        }
        let load = stable(load.get())?;
        if !(load.max(1.0 - load) - f64::EPSILON..=1e15).contains(&burstiness) {
            let expected = "at least the load and 1 minus the load, and at most 1e15";
            return Err(Error::parameter("the burstiness", expected, burstiness));
        }
        // A burstiness of 1 - load, but for rounding, means bursts of one cell.
        let surplus = burstiness - 1.0 + load;
        let single = burstiness < 1.0 && surplus <= f64::EPSILON;
        let going_on = if single { 0.0 } else { surplus / burstiness };
        let (ending, starting) = ((1.0 - load) / burstiness, load / burstiness);
        let inlet = Inlet { ports: ports as f64, load, burstiness, going_on, ending, starting };
        Ok(Self { inlet, root: inlet.root(), bound: SwitchBound::default() })
    }

    /// The same queue under another bound than [`SwitchBound::Tight`].
    #[must_use]
    pub fn with_bound(self, bound: SwitchBound) -> Self {
        Self { bound, ..self }
    }

    /// The factor `γ` by which the probability of one more cell falls.
    ///
    /// # Errors
    /// None for a valid queue.
    pub fn decay_factor(&self) -> Result<Answer<Probability>> {
        labelled(self.root.map_or(0.0, |log| (-self.inlet.ports * log).exp()), ROOT)
    }

    /// A bound on the mean contents of the unbounded queue: `p + c (1 + 2 (K + p - 1) / (1 - p))`
    /// with `c = (N - 1) p² / (2N (1 - p))`, less `2cpK / (N - p)` for the tight bound.
    pub fn mean_occupancy(&self) -> Answer<f64> {
        Answer::new(self.inlet.mean(self.bound), BOUND)
    }

    /// A bound on the mean delay in slots, which is at least 1: the mean contents over the load.
    pub fn mean_delay(&self) -> Answer<f64> {
        self.mean_occupancy().map(|contents| contents / self.inlet.load)
    }

    /// `ln(B γ / (1 - γ))` and `ln(1 / γ)`.
    fn tail(&self) -> Result<(f64, f64)> {
        let Inlet { ports, load, burstiness, .. } = self.inlet;
        let tail = self.root.map(|log| (self.inlet.ln_amplitude(log, self.bound), ports * log));
        tail.filter(|(amplitude, _)| amplitude.is_finite()).ok_or_else(|| {
            let problem = format!(
                "with {ports} ports, load {load:?} and burstiness {burstiness:?} there is no geometric tail"
            );
            Error::unsupported(problem, "solve the finite buffer exactly")
        })
    }

    /// A bound on the coefficient `B`.
    ///
    /// # Errors
    /// For two ports with bursts of one cell, whose queue has no tail.
    pub fn tail_coefficient(&self) -> Result<Answer<f64>> {
        let (amplitude, decay) = self.tail()?;
        Ok(Answer::new((amplitude + decay.exp_m1().ln()).exp(), BOUND))
    }

    fn scaled_tail(&self, factor: f64, beyond: u64) -> Result<Answer<Probability>> {
        let (amplitude, decay) = self.tail()?;
        labelled((factor.ln() + amplitude - decay * beyond as f64).exp(), TAIL)
    }

    /// `P(s > cells) = B γ^(cells + 1) / (1 - γ)` in the unbounded queue. It is a bound only far
    /// into the tail, and so is labelled an approximation.
    ///
    /// # Errors
    /// As [`tail_coefficient`](Self::tail_coefficient).
    pub fn occupancy_exceeds(&self, cells: u64) -> Result<Answer<Probability>> {
        self.scaled_tail(1.0, cells)
    }

    /// The probability of a delay of more than `slots`: [`occupancy_exceeds`](Self::occupancy_exceeds)
    /// over the load.
    ///
    /// # Errors
    /// As [`tail_coefficient`](Self::tail_coefficient).
    pub fn delay_exceeds(&self, slots: Slots) -> Result<Answer<Probability>> {
        self.scaled_tail(1.0 / self.inlet.load, slots.get())
    }

    /// The estimate `P(s > capacity) (1 - p) / p` of the fraction of cells lost.
    ///
    /// **It is not a bound.** It is some 30% high at load 0.2, but for four ports it gives 0.48 of
    /// the true loss at `p` = 0.9, `K` = 2 with 30 places, and 0.19 at `p` = 0.95, `K` = 5 with 50.
    ///
    /// # Errors
    /// As [`tail_coefficient`](Self::tail_coefficient).
    pub fn loss(&self, capacity: Capacity) -> Result<Answer<Probability>> {
        self.scaled_tail((1.0 - self.inlet.load) / self.inlet.load, capacity.get())
    }

    /// The estimated loss at each capacity from 1 to `up_to`.
    ///
    /// # Errors
    /// As [`loss`](Self::loss), or if the curve is past the [`Limits`](queue_core::Limits).
    pub fn curve(&self, up_to: Capacity) -> Result<Answer<Vec<Probability>>> {
        sizing::curve(up_to, TAIL, |capacity| self.loss(capacity))
    }

    /// The least capacity at which the estimated loss is at most `target`.
    ///
    /// # Errors
    /// As [`loss`](Self::loss), or if `target` is 0.
    pub fn least_capacity(&self, target: Probability) -> Result<Answer<Capacity>> {
        sizing::least_capacity(1, target, self.inlet.load, |capacity| self.loss(capacity))
    }
}
