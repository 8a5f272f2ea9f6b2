//! The loss of a finite buffer, estimated from the same queue without a bound.

use crate::check::{labelled, stable};
use crate::sizing;
use queue_core::{Answer, Capacity, Error, Kind, Load, Method, Pmf, Probability, Result};
use queue_numerics::vector::tail_sums;
use std::sync::Arc;

/// A way to turn the law `π` that arrivals find in the unbounded queue into the loss at capacity
/// `K`. Below, `t = π(K) + π(K + 1) + ...` and `ρ` is the load. None of the three is a bound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Heuristic {
    /// `t`: the common rule, too high by a factor of about `1 / (1 - ρ)`. Tijms' first.
    Tail,
    /// `π(K) / (π(0) + ... + π(K))`: exact for M/M/c. Tijms' second.
    Truncated,
    /// `(1 - ρ) t / (1 - ρ t)`: exact for M/M/c and M/G/1. In Tijms' tables, where it is the third,
    /// it gives from 0.68 (D/E4/1) to 1.28 (M/H2/10) times the true loss.
    #[default]
    LoadCorrected,
}

impl Heuristic {
    fn method(self) -> Method {
        let name = match self {
            Self::Tail => "tail-heuristic",
            Self::Truncated => "truncation-heuristic",
            Self::LoadCorrected => "load-corrected-heuristic",
        };
        Method::new(name, Kind::Approximation)
    }
}

/// The loss of a GI/G/c queue with a finite buffer, estimated from the number of customers, those
/// in service included, that an arrival finds when the buffer has no bound.
///
/// See [`Heuristic`] for the formulas and their errors. A loss costs constant time and allocates
/// nothing. Source: Tijms, *Heuristics for Finite-Buffer Queues*.
///
/// ```
/// use queue_analytic::{Heuristic, LossHeuristic};
/// use queue_core::{Capacity, Load, Pmf};
///
/// // In M/M/1 at load 1/2 an arrival finds a geometric number, of mean 1.
/// let queue = LossHeuristic::new(&Pmf::geometric(0, 1.0)?, Load::new(0.5)?)?;
/// let places = Capacity::new(3)?;
/// assert!((queue.loss(places)?.get() - 1.0 / 15.0).abs() < 1e-15);
/// assert!((queue.with_heuristic(Heuristic::Tail).loss(places)?.get() - 0.125).abs() < 1e-15);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[doc(alias = "Tijms")]
#[derive(Debug, Clone)]
pub struct LossHeuristic {
    found: Found,
    load: f64,
    heuristic: Heuristic,
}

/// What an arrival finds.
#[derive(Debug, Clone)]
enum Found {
    /// A law, with the sums below and from each of its values.
    Listed {
        law: Pmf,
        heads: Arc<[f64]>,
        tails: Arc<[f64]>,
    },
    Geometric {
        from: u64,
        tail: f64,
        decay: f64,
    },
}

impl LossHeuristic {
    /// The estimate from the whole law that arrivals find, at this `load` per server. The law must
    /// reach well past the capacities asked about, as it is taken to be 0 beyond its last value.
    ///
    /// # Errors
    /// If `load` is not below 1, or `found_by_arrivals` is not a whole law on 0, 1, 2 and so on.
    pub fn new(found_by_arrivals: &Pmf, load: Load) -> Result<Self> {
        let law = found_by_arrivals.validated("law found by arrivals", 0)?;
        let running = law.masses().iter().scan(0.0, |below, mass| {
            *below += mass;
            Some(*below)
        });
        let heads = std::iter::once(0.0).chain(running).collect();
        Self::of(Found::Listed { heads, tails: tail_sums(law.masses()).into(), law }, load)
    }

    /// The estimate from a geometric tail: an arrival finds at least `from + n` customers with
    /// probability `tail * decay^n`. It answers for capacities of at least `from`.
    ///
    /// # Errors
    /// If `load` or `decay` is not below 1.
    pub fn geometric(from: u64, tail: Probability, decay: Probability, load: Load) -> Result<Self> {
        if decay == Probability::ONE {
            return Err(Error::parameter("the decay factor", "below 1", 1.0));
        }
        Self::of(Found::Geometric { from, tail: tail.get(), decay: decay.get() }, load)
    }

    fn of(found: Found, load: Load) -> Result<Self> {
        Ok(Self { found, load: stable(load.get())?, heuristic: Heuristic::default() })
    }

    /// The same queue under another heuristic than [`Heuristic::LoadCorrected`].
    #[must_use]
    pub fn with_heuristic(&self, heuristic: Heuristic) -> Self {
        Self { heuristic, ..self.clone() }
    }

    /// The estimated fraction of arrivals lost.
    ///
    /// # Errors
    /// If `capacity` is below the start of a geometric tail.
    pub fn loss(&self, capacity: Capacity) -> Result<Answer<Probability>> {
        let [fewer, exactly, at_least] = self.found.around(capacity.get())?;
        let spare = 1.0 - self.load;
        let loss = match self.heuristic {
            Heuristic::Tail => at_least,
            Heuristic::Truncated if fewer == 0.0 => 1.0,
            Heuristic::Truncated => exactly / (fewer + exactly),
            Heuristic::LoadCorrected => at_least * (spare / (spare + self.load * fewer)),
        };
        labelled(loss, self.heuristic.method())
    }

    /// The estimated loss at each capacity from 1 to `up_to`.
    ///
    /// # Errors
    /// If a geometric tail starts above 1, or the curve is past the [`Limits`](queue_core::Limits).
    pub fn curve(&self, up_to: Capacity) -> Result<Answer<Vec<Probability>>> {
        sizing::curve(up_to, self.heuristic.method(), |capacity| self.loss(capacity))
    }

    /// The least capacity from which on the estimate is at most `target`; for a geometric tail, no
    /// less than its start.
    ///
    /// # Errors
    /// [`Error::Unreachable`] for a target of 0, which an estimate cannot vouch for.
    pub fn least_capacity(&self, target: Probability) -> Result<Answer<Capacity>> {
        let first = match &self.found {
            Found::Geometric { from, .. } => (*from).max(1),
            // The truncated law's estimate need not fall steadily, so start at its last miss.
            Found::Listed { law, .. } => {
                let misses = |places: &u64| {
                    let loss = Capacity::new(*places).and_then(|capacity| self.loss(capacity));
                    loss.is_ok_and(|loss| *loss > target)
                };
                (law.first() as u64..=law.last() as u64).rev().find(misses).unwrap_or(1)
            }
        };
        sizing::least_capacity(first, target, self.load, |capacity| self.loss(capacity))
    }
}

impl Found {
    /// The probabilities of fewer than, exactly, and at least `count` customers.
    fn around(&self, count: u64) -> Result<[f64; 3]> {
        match self {
            Self::Listed { law, heads, tails } => {
                let count = count.min(law.last() as u64 + 1) as i64;
                let place = (count - law.first()).max(0) as usize;
                Ok([heads[place], law.probability(count), tails[place]])
            }
            &Self::Geometric { from, tail, decay } => {
                let Some(steps) = count.checked_sub(from) else {
                    let expected = "at least the count at which the geometric tail starts";
                    return Err(Error::parameter("capacity", expected, count as f64));
                };
                let fall = if steps == 0 { 0.0 } else { steps as f64 * decay.ln() };
                let at_least = tail * fall.exp();
                Ok([(1.0 - tail) - tail * fall.exp_m1(), at_least * (1.0 - decay), at_least])
            }
        }
    }
}
