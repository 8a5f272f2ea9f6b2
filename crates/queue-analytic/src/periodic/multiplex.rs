//! Busy and idle periods of N*D/D/1.

use crate::check::{at_least_one, labelled, stable};
use crate::elementary::{exp_remainder, ln_ratio};
use queue_core::{Answer, Error, Kind, Limits, Method, Pmf, Probability, Result, Slots};
use queue_numerics::roots::least_float;

const METHOD: Method = Method::new("periodic-sources", Kind::Exact);

/// Where in the period the sources of a [`PeriodicMultiplex`] send, each uniformly at random.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Phases {
    /// At any instant.
    #[default]
    Continuous,
    /// At the start of a slot. A busy period is then a maximal run of busy slots.
    Slotted,
}

/// N*D/D/1: `N` sources with independent phases each send one cell every `D` slots to a server
/// that takes one slot for a cell. Probabilities are per busy or idle period.
///
/// With continuous phases, for `l` from 1 to `N` and `x` below `D - N`:
///
/// - `P(busy = l) = C(N-1, l-1) l^(l-2) (D-l)^(N-l-1) (D-N) / ((D-N+1) D^(N-2))`
/// - `P(idle > x) = (1 - x/D)^(N-2) (1 - x/(D-N+1))`
///
/// The busy law comes from the ratios of its terms, in at most `N` steps and without the huge
/// powers. Source: Blondia (1993), on the medium access protocol of an ATM passive optical network.
///
/// ```
/// use queue_analytic::PeriodicMultiplex;
/// use queue_core::Slots;
///
/// let busy = PeriodicMultiplex::new(240, Slots::new(300))?.busy_period()?;
/// assert!((busy.mean() - 300.0 / 61.0).abs() < 1e-12);
/// assert_eq!(busy.tail_quantile("1e-9".parse()?), 194);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[doc(alias = "N*D/D/1")]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PeriodicMultiplex {
    sources: f64,
    period: f64,
    phases: Phases,
}

impl PeriodicMultiplex {
    /// `sources` of this `period`, with continuous phases.
    ///
    /// # Errors
    /// If there is no source or `period` is past 2^53; [`Error::Unstable`] unless `period` exceeds
    /// the number of sources.
    pub fn new(sources: u64, period: Slots) -> Result<Self> {
        let sources = at_least_one("the number of sources", sources)? as f64;
        let period = period.get() as f64;
        if !(1.0..2f64.powi(53)).contains(&period) {
            return Err(Error::parameter("the period", "from 1 to 2^53 slots", period));
        }
        stable(sources / period)?;
        Ok(Self { sources, period, phases: Phases::default() })
    }

    /// The same sources with other phases.
    #[must_use]
    pub fn with_phases(self, phases: Phases) -> Self {
        Self { phases, ..self }
    }

    /// The law of the length of a busy period, in slots.
    ///
    /// # Errors
    /// If the law is past the [`Limits`].
    pub fn busy_period(&self) -> Result<Answer<Pmf>> {
        // A slotted busy period is one shorter than a continuous one of one source more, given
        // that this has at least two cells.
        let extra = f64::from(self.phases == Phases::Slotted);
        let (sources, period) = (self.sources + extra, self.period);
        if sources == period {
            return Ok(Answer::new(Pmf::constant(self.sources as i64)?, METHOD));
        }
        let decay = exp_remainder(ln_ratio(sources, period));
        let points = sources.min(750.0 / decay);
        Limits::current().check("the law of the busy period", 32.0 * points, 200.0 * points)?;
        let (mut weights, mut weight, mut length) = (Vec::new(), 1e30, 1.0 + extra);
        while weight > 1e-295 {
            weights.push(weight);
            if length == sources {
                break;
            }
            let (cells, slots) = (sources - length, period - length);
            let powers =
                (length - 1.0) * length.recip().ln_1p() + (cells - 2.0) * (-slots.recip()).ln_1p();
            weight *= cells / slots * powers.exp();
            length += 1.0;
        }
        Ok(Answer::new(Pmf::from_weights(1, weights)?, METHOD))
    }

    fn idle_tail(&self, slots: f64) -> f64 {
        let Self { sources, period, phases } = *self;
        let spare = period - sources;
        if slots >= spare {
            return 0.0;
        }
        let all_miss = |count: f64, slots: f64| (count * ln_ratio_below(slots, period)).exp();
        match phases {
            Phases::Continuous => {
                all_miss(sources - 2.0, slots) * (spare - slots + 1.0) / (spare + 1.0)
            }
            Phases::Slotted => {
                // The fall, from one length to the next, of the chance that given slots are idle.
                let fall = |idle: f64| {
                    let some_hit = -((sources - 1.0) * ln_ratio_below(1.0, period - idle)).exp_m1();
                    all_miss(sources - 1.0, idle) * (1.0 + (spare - idle - 1.0) * some_hit)
                };
                fall(slots.floor()) / fall(0.0)
            }
        }
    }

    /// The probability that an idle period is longer than `slots`, which need not be whole. None
    /// is longer than `D - N`.
    ///
    /// # Errors
    /// If `slots` is negative or NaN.
    pub fn idle_exceeds(&self, slots: f64) -> Result<Answer<Probability>> {
        if slots.is_nan() || slots < 0.0 {
            return Err(Error::parameter("the length of an idle period", "at least 0", slots));
        }
        labelled(self.idle_tail(slots), METHOD)
    }

    /// The least length, in slots, that an idle period exceeds with a probability of at most `tail`.
    pub fn idle_tail_quantile(&self, tail: Probability) -> Answer<f64> {
        let longest = self.period - self.sources;
        let length = match tail.get() {
            0.0 => longest,
            1.0 => 0.0,
            tail => least_float(0.0, longest, |slots| self.idle_tail(slots) <= tail),
        };
        Answer::new(length, METHOD)
    }
}

/// `ln(1 - part / whole)`.
fn ln_ratio_below(part: f64, whole: f64) -> f64 {
    if 2.0 * part < whole { (-part / whole).ln_1p() } else { ((whole - part) / whole).ln() }
}
