//! The Markov chain of a bucket's level: each step is a jump, then a drain by a gap.
//!
//! Levels are whole multiples of the largest unit that measures the increment and all gaps.

mod accepted;
mod censor;
mod drift;
mod exits;
mod gaps;
mod jump;
mod ladder;
mod search;
mod sweep;
mod whole;

pub(crate) use accepted::Accepted;
pub(crate) use censor::{CountingChain, HEAD, OFFERED, REJECTED};

use crate::CostRule;
use gaps::Gaps;
use jump::support;
use num_integer::Integer;
use queue_core::{Kind, Limits, Method, Pmf, Probability, Rational, Result, Slots, SlottedSource};
use sweep::Sweep;

/// The label of every figure that comes from the chain.
pub(crate) const ELIMINATION: Method = Method::new("level-elimination", Kind::Exact);

/// A source, an increment and a law of costs, measured in levels.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Chain {
    pub(crate) source: SlottedSource,
    pub(crate) costs: Pmf,
    pub(crate) rule: CostRule,
    /// The levels that a unit of cost adds.
    pub(crate) increment: u64,
    /// A slot is `per_slot / divisor` levels, and `divisor` divides every gap.
    pub(crate) per_slot: u64,
    pub(crate) divisor: u64,
}

impl Chain {
    /// For a positive `increment`, and `costs` that are not always 0.
    pub(crate) fn new(
        source: SlottedSource,
        increment: Rational,
        costs: Pmf,
        rule: CostRule,
    ) -> Self {
        let slots = increment.numerator();
        let divisor = match &source {
            SlottedSource::Renewal(source) => common_divisor(source.gaps(), slots),
            _ => 1,
        };
        let per_slot = increment.denominator();
        Self { source, costs, rule, increment: slots / divisor, per_slot, divisor }
    }

    /// The whole levels in a time, or `u64::MAX` if there are more.
    #[inline]
    pub(crate) fn levels_in(&self, slots: u64) -> u64 {
        if self.divisor == 1 {
            return slots.saturating_mul(self.per_slot);
        }
        let levels = u128::from(slots) * u128::from(self.per_slot) / u128::from(self.divisor);
        levels.try_into().unwrap_or(u64::MAX)
    }

    /// The least time that holds this many levels.
    pub(crate) fn slots_for(&self, levels: u64) -> Slots {
        let slots = (u128::from(levels) * u128::from(self.divisor)).div_ceil(self.per_slot.into());
        Slots::new(slots.try_into().unwrap_or(u64::MAX))
    }

    /// The gaps, if the source is a renewal one and a request's cost has no say in its fate.
    pub(crate) fn renewal_gaps(&self) -> Option<&Pmf> {
        match (&self.source, self.rule) {
            (SlottedSource::Renewal(source), CostRule::Overdraft) => Some(source.gaps()),
            _ => None,
        }
    }

    /// The loss at a tolerance in levels.
    pub(crate) fn loss(&self, tolerance: u64) -> Result<Probability> {
        Solver::new(self, tolerance, 1.0)?.loss(tolerance)
    }

    /// The losses at the tolerances `levels(0)` to `levels(last)`, which do not fall.
    pub(crate) fn curve(&self, last: u64, levels: impl Fn(u64) -> u64) -> Result<Vec<Probability>> {
        let points = last as f64 + 1.0;
        Limits::current().check("a curve of this many points", 8.0 * points, 20.0 * points)?;
        let mut solver = Solver::new(self, levels(last), points.min(levels(last) as f64 + 1.0))?;
        (0..=last).map(|point| solver.loss(levels(point))).collect()
    }
}

/// The greatest common divisor of `number` and the values of `law`.
pub(crate) fn common_divisor(law: &Pmf, number: u64) -> u64 {
    support(law).fold(number, |common, (value, _)| common.gcd(&value))
}

/// Gives the losses at rising tolerances, by whichever elimination costs least.
#[derive(Debug)]
struct Solver<'a> {
    chain: &'a Chain,
    gaps: Gaps,
    sweep: Option<Sweep>,
    latest: Option<(u64, Probability)>,
}

impl<'a> Solver<'a> {
    /// Prepares for `count` tolerances up to `last`, if the limits allow.
    fn new(chain: &'a Chain, last: u64, count: f64) -> Result<Self> {
        let (gaps, sweeps) = Self::plan(chain, last, count)?;
        let sweep = sweeps.then(|| Sweep::new(chain, &gaps));
        Ok(Self { chain, gaps, sweep, latest: None })
    }

    /// The gaps, and whether to sweep.
    fn plan(chain: &Chain, last: u64, count: f64) -> Result<(Gaps, bool)> {
        let reach = chain.reach();
        let gaps = Gaps::new(chain, last.saturating_add(reach.overshoot as u64))?;
        let renewal = chain.renewal_gaps().map(|law| chain.without_rare_gaps(law)).transpose()?;
        let one_by_one = |last: f64, count: f64| {
            let (bytes, operations) = match &renewal {
                Some(law) => Accepted::cost(chain, law, last),
                None => whole::cost(reach, &gaps, last),
            };
            (bytes, operations * count)
        };
        let admit = |(bytes, operations): (f64, f64)| {
            Limits::current().check("the chain of bucket levels", bytes, operations)
        };
        let last = last as f64;
        let separate = one_by_one(last, count);
        if last >= reach.margin {
            let below_margin = ((count - 1.0) * reach.margin / last.max(1.0)).ceil();
            let low = if below_margin > 0.0 {
                one_by_one(reach.margin, below_margin)
            } else {
                (0.0, 0.0)
            };
            let (bytes, operations) = Sweep::cost(reach, &gaps, last, count - below_margin);
            let swept = (bytes + low.0, operations + low.1);
            // The sweep's memory does not grow with the tolerance, which is worth some operations.
            if swept.1 + swept.0 <= separate.1 + separate.0 || admit(separate).is_err() {
                return admit(swept).map(|()| (gaps, true));
            }
        }
        admit(separate).map(|()| (gaps, false))
    }

    fn loss(&mut self, tolerance: u64) -> Result<Probability> {
        if let Some((_, loss)) = self.latest.filter(|latest| latest.0 == tolerance) {
            return Ok(loss);
        }
        let loss = match (&mut self.sweep, self.chain.renewal_gaps()) {
            (Some(sweep), _) if tolerance as f64 >= self.chain.reach().margin => {
                sweep.loss(self.chain, &self.gaps.start, tolerance as usize)
            }
            (_, Some(gaps)) => {
                Accepted::new(self.chain, &self.chain.without_rare_gaps(gaps)?, tolerance)?.loss()
            }
            _ => whole::loss(self.chain, &self.gaps, tolerance as usize),
        };
        // Subnormal numbers have lost their digits.
        let loss = Probability::from_computed(if loss < f64::MIN_POSITIVE { 0.0 } else { loss })?;
        self.latest = Some((tolerance, loss));
        Ok(loss)
    }
}
