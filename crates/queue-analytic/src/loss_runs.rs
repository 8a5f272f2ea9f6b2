//! Runs of losses at constant service, if the buffer fills at a uniform point of a service.

use crate::gamma::{ln_poisson_term, tails};
use queue_core::{Answer, Error, Kind, Limits, LossRuns, Map, Method, Pmf, Rate, Result};
use queue_core::{TimeForm, Traffic};
use queue_numerics::laws::term_count;

const UNIFORM_RESIDUAL: Method = Method::new("uniform-residual", Kind::Approximation);
const INTERPOLATION: Method = Method::new("phase-interpolation", Kind::Approximation);

/// An estimate of the runs of consecutive losses at one server of constant rate `service`, or at
/// a token bucket of that rate, whatever the capacity.
///
/// It supposes that the buffer fills at a uniformly random point of a service.
///
/// | Traffic | `P(L >= k)` | Error |
/// |---|---|---|
/// | Poisson, at load `ρ` | `E(A - k)⁺ / E(A - 1)⁺`, with `A` Poisson of mean `ρ` | none for a long buffer at load 1; `P(L >= 2)` is 17% high at load 0.4 |
/// | gaps of `δ` services plus an exponential time of rate `λ` | the same, with `A` of mean `λ (1 - kδ)` | `P(L >= 2)` is 6% high at `λ` = 0.9, `δ` = 0.1 |
/// | Markov-modulated Poisson | the Poisson laws of the phases, mixed by the time spent in each | low if the phases are long, as the losses then fall in the busiest: 0.168 for 0.224 at rates 0.8 and 0.4 |
///
/// Nothing cancels at light load. The cost is linear in the load. `queue-matrix` has the exact
/// laws. Source: Branch, *Patterns of Cell Loss in ATM Multiplexers*.
///
/// ```
/// use queue_core::{Poisson, Rate};
///
/// let traffic = Poisson::new(Rate::per_second(40.0)?);
/// let runs = queue_analytic::approximate_loss_runs(traffic, Rate::per_second(100.0)?)?;
/// assert!((runs.at_least(2) - 0.124688634).abs() < 1e-9);
/// assert_eq!(runs.tail_quantile("1e-6".parse()?), 6);
/// # Ok::<(), queue_core::Error>(())
/// ```
///
/// # Errors
/// [`Error::Unsupported`] for other traffic, or if the least gap is a whole service, so that nothing
/// is lost; [`Error::TooLarge`] at loads of tens of millions.
#[doc(alias = "Branch")]
pub fn approximate_loss_runs(
    traffic: impl Into<Traffic>,
    service: Rate,
) -> Result<Answer<LossRuns>> {
    let (traffic, service) = (traffic.into(), service.get());
    if let Traffic::Renewal(source) = &traffic
        && let TimeForm::ShiftedExponential(least, excess) = source.gaps().form()
    {
        let lengths = run_lengths(1.0 / (excess.get() * service), least.get() * service)?;
        return Ok(Answer::new(LossRuns::new(lengths)?, UNIFORM_RESIDUAL));
    }
    let map = traffic.to_map()?;
    let loads: Vec<f64> = phase_rates(&map)?.iter().map(|rate| rate / service).collect();
    check_lengths(loads.iter().sum())?;
    let laws = loads.iter().map(|&load| run_lengths(load, 0.0)).collect::<Result<Vec<_>>>()?;
    let parts: Vec<(f64, &Pmf)> = map.phase_law().iter().copied().zip(&laws).collect();
    let method = if parts.len() == 1 { UNIFORM_RESIDUAL } else { INTERPOLATION };
    Ok(Answer::new(LossRuns::new(Pmf::mixture(&parts)?)?, method))
}

/// The arrival rate in each phase of a Markov-modulated Poisson process.
fn phase_rates(map: &Map) -> Result<Vec<f64>> {
    let rate = |(phase, row): (usize, &[f64])| {
        if row.iter().enumerate().all(|(next, &rate)| next == phase || rate == 0.0) {
            return Ok(row[phase]);
        }
        Err(Error::unsupported(
            "the estimate of loss runs needs traffic that is Poisson within each phase",
            "use the exact method, or simulate",
        ))
    };
    map.d1().rows().enumerate().map(rate).collect()
}

fn check_lengths(longest: f64) -> Result<()> {
    let points = longest + term_count(longest);
    Limits::current().check("the law of the loss runs", 48.0 * points, 2e3 * points)
}

/// The law of a run for gaps of `least_gap` plus an exponential time of this `rate`, in services.
fn run_lengths(rate: f64, least_gap: f64) -> Result<Pmf> {
    // A run that just fills the service, but for the rounding of the gap, has no time to happen.
    let open =
        |losses: f64| Some(1.0 - losses * least_gap).filter(|&time| time > 4.0 * f64::EPSILON);
    let ln_weight = |losses: f64| open(losses).map(|time| ln_mean_excess(rate * time, losses));
    if rate < f64::MIN_POSITIVE {
        return Pmf::constant(1);
    }
    check_lengths(rate / (1.0 + rate * least_gap))?;
    let first = ln_weight(1.0).ok_or(Error::NothingLost)?;
    let (mut masses, mut tail) = (Vec::new(), 1.0);
    while tail > 0.0 {
        let next = ln_weight(masses.len() as f64 + 2.0).map_or(0.0, |log| (log - first).exp());
        masses.push((tail - next).max(0.0));
        tail = next;
    }
    Pmf::from_weights(1, masses)
}

/// `ln E(A - count)⁺` for a Poisson `A` of this `mean`.
fn ln_mean_excess(mean: f64, count: f64) -> f64 {
    if count <= mean {
        let (above, _) = tails(count + 1.0, mean);
        return ((mean - count) * above + mean * ln_poisson_term(count, mean).exp()).ln();
    }
    let (mut sum, mut term, mut excess) = (1.0, 1.0, 1.0);
    while term * excess > 1e-18 * sum {
        excess += 1.0;
        term *= mean / (count + excess);
        sum += term * excess;
    }
    ln_poisson_term(count + 1.0, mean) + sum.ln()
}
