//! The unbounded queue with any laws for gaps and service.

use super::erlang::{Blocking, Erlangs, spare};
use super::transform::{cost, time_cumulant};
use crate::check::labelled;
use queue_core::{Answer, Error, Kind, Limits, Method, Probability, Result};
use queue_core::{Seconds, TimeForm, TimeLaw};
use queue_numerics::roots::least_integer;

const POLLACZEK_KHINCHINE: Method = Method::new("pollaczek-khinchine", Kind::Exact);
const ERLANG_C: Method = Method::new("erlang-c", Kind::Exact);
const KINGMAN: Method = Method::new("kingman", Kind::Approximation);
const ALLEN_CUNNEEN: Method = Method::new("allen-cunneen", Kind::Approximation);
const KINGMAN_BOUND: Method = Method::new("kingman-wait-bound", Kind::Bound);
const DECAY: Method = Method::new("decay-root", Kind::Exact);

/// GI/G/c: independent gaps `A`, independent service times `S`, `c` servers, and no loss.
///
/// It gives the mean wait (Pollaczek-Khinchine, Kingman) and the decay of the queue's tail.
///
/// ```
/// use queue_analytic::RenewalQueue;
/// use queue_core::{Kind, Seconds, TimeLaw};
///
/// let gaps = TimeLaw::exponential(Seconds::new(1.25)?)?;
/// let queue = RenewalQueue::new(&gaps, &TimeLaw::constant(Seconds::ONE)?, 1)?;
/// let wait = queue.mean_wait()?;
/// assert!((wait.get() - 2.0).abs() < 1e-14 && wait.kind() == Kind::Exact);
/// assert!((queue.decay_factor()?.get() - 0.64997).abs() < 1e-5);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct RenewalQueue {
    gaps: TimeLaw,
    service: TimeLaw,
    servers: u64,
    offered: Erlangs,
    /// `1 - ρ`.
    spare: f64,
}

impl RenewalQueue {
    /// The queue with these laws and this many `servers`.
    ///
    /// # Errors
    /// If there is no server, or the load `ρ = E S / (c E A)` is not below 1.
    pub fn new(gaps: &TimeLaw, service: &TimeLaw, servers: u64) -> Result<Self> {
        let offered = Erlangs::new(service.mean().get() / gaps.mean().get())?;
        let spare = spare(offered, servers)?;
        Ok(Self { gaps: gaps.clone(), service: service.clone(), servers, offered, spare })
    }

    /// The mean time before service starts: that of M/M/c times the average of the two squared
    /// coefficients of variation. For one server this is `ρ E S (ca² + cs²) / (2 (1 - ρ))`.
    ///
    /// The answer's label says which it is: exact for M/G/1 (Pollaczek-Khinchine) and M/M/c, and
    /// otherwise the approximation of Kingman (one server) or of Allen and Cunneen. Those improve
    /// as the load nears 1; for smooth arrivals at light load they are far too high.
    ///
    /// # Errors
    /// If the wait is past 1e100 seconds.
    #[doc(alias = "pollaczek_khinchine", alias = "kingman")]
    pub fn mean_wait(&self) -> Result<Answer<Seconds>> {
        let exponential =
            |law: &TimeLaw| matches!(law.form(), TimeForm::Exponential | TimeForm::Erlang(1));
        let method = match (exponential(&self.gaps), self.servers) {
            (true, 1) => POLLACZEK_KHINCHINE,
            (false, 1) => KINGMAN,
            (true, _) if exponential(&self.service) => ERLANG_C,
            _ => ALLEN_CUNNEEN,
        };
        let (waits, _) = Blocking::new(self.offered, self.servers).waiting(self.spare);
        let variation = self.gaps.squared_variation().midpoint(self.service.squared_variation());
        let stage = self.service.mean().get() / (self.servers as f64 * self.spare);
        Ok(Answer::new(Seconds::new(waits * variation * stage)?, method))
    }

    /// Kingman's upper bound on the mean wait, `(Var A + Var S / c) / (2 E A (1 - ρ))`. For one
    /// server it is tight near load 1; at light load it is loose.
    ///
    /// # Errors
    /// If the bound is past 1e100 seconds.
    pub fn mean_wait_bound(&self) -> Result<Answer<Seconds>> {
        let variance = self.gaps.variance() + self.service.variance() / self.servers as f64;
        let bound = variance / (2.0 * self.gaps.mean().get() * self.spare);
        Ok(Answer::new(Seconds::new(bound)?, KINGMAN_BOUND))
    }

    /// The factor `τ` by which the probability of one more customer falls, far into the tail:
    /// `τ = E e^(-sA)`, where `s > 0` solves `E e^(-sA) E e^(sS/c) = 1`. It is 0 if `S / c` never
    /// exceeds `A`. [`LossHeuristic::geometric`](crate::LossHeuristic::geometric) takes it.
    ///
    /// Source: Tijms, *Heuristics for Finite-Buffer Queues*.
    ///
    /// # Errors
    /// If the laws have so many phases that the search is past the [`Limits`].
    pub fn decay_factor(&self) -> Result<Answer<Probability>> {
        let operations = 65.0 * (cost(&self.gaps) + cost(&self.service));
        Limits::current().check("the decay factor", 0.0, operations)?;
        let servers = self.servers as f64;
        let past_root = |bits| {
            let s = f64::from_bits(bits);
            let (gap, work) =
                (time_cumulant(&self.gaps, -s)?, time_cumulant(&self.service, s / servers)?);
            Ok::<_, Error>(work > -gap)
        };
        let highest = (1e30 * servers / self.service.mean().get()).to_bits();
        if !past_root(highest)? {
            return labelled(0.0, DECAY);
        }
        let root = f64::from_bits(least_integer(0, highest, past_root)?);
        labelled(time_cumulant(&self.gaps, -root)?.exp(), DECAY)
    }
}
