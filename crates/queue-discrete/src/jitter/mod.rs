//! The bucket limit that a source of constant rate needs once the network has delayed its cells.

mod background;

pub use background::JitterBehindFifo;

use queue_core::{Answer, Error, Kind, Limits, Method, Rational, Result, SlottedPeriodic};

const WORST_CASE: Method = Method::new("worst-case-delays", Kind::Exact);

/// A leaky bucket that polices a periodic source whose cells are delayed by up to its jitter.
///
/// A cell passes if the level that it finds is at most the *limit*, and then adds 1. The level drains
/// by `leak` in each slot, so this is GCRA(1/`leak`, limit/`leak`). The model is that of Dirksen,
/// *The Safety Margin in the Leaky Bucket Policing Function*; the formula here also covers the
/// fractional spacings that the paper leaves open.
///
/// ```
/// use queue_discrete::{JitterMargin, Rational, Slots, SlottedPeriodic};
///
/// let source = SlottedPeriodic::new("5/2".parse()?)?.with_jitter(Slots::new(2));
/// let margin = JitterMargin::new(source, "13/30".parse()?)?;
/// assert_eq!(*margin.limit()?, Rational::new(5, 6)?);
/// # Ok::<(), queue_discrete::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct JitterMargin {
    source: SlottedPeriodic,
    leak: Rational,
}

impl JitterMargin {
    /// The bucket that drains `leak` cells in a slot.
    ///
    /// # Errors
    /// If it drains more slowly than the source sends, so that no limit is enough.
    pub fn new(source: SlottedPeriodic, leak: Rational) -> Result<Self> {
        Ok(Self { source, leak: fast_enough(source.spacing(), leak)? })
    }

    /// The least limit that discards nothing, whatever the delays and the phase of the source.
    ///
    /// With spacing `T` and jitter `J`, `n` gaps take at least `max(n, floor(n T) - J)` slots, and can
    /// take just that. The limit is the greatest excess of `n` over what leaks in that time. For
    /// `T = y/x` at most `x + 1` values of `n` are tried; at `leak = 1/T` it is `J/T + (x - 1)/y`.
    ///
    /// # Errors
    /// If the limit does not fit in a [`Rational`], or `x` is past the [`Limits`].
    pub fn limit(&self) -> Result<Answer<Rational>> {
        let (slots, cells) = terms(self.source.spacing());
        let ((leaked, per), jitter) = (terms(self.leak), u128::from(self.source.jitter().get()));
        if leaked >= per {
            return Ok(Answer::new(0.into(), WORST_CASE));
        }
        let surplus = leaked * slots - per * cells;
        if surplus == 0 {
            return Ok(Answer::new(Rational::new(jitter * cells + cells - 1, slots)?, WORST_CASE));
        }
        // The gaps of the longest back-to-back burst. Each gap after the next one loses the surplus,
        // and rounding to slots wins back less than one slot's leak in all.
        let burst = ((jitter + 1) * cells).div_ceil(slots - cells) - 1;
        let further = cells.min(leaked * cells / surplus + 2);
        Limits::current().check("the search for the worst burst", 0.0, 100.0 * further as f64)?;
        let excess = |gaps: u128| {
            let time = (gaps.checked_mul(slots)? / cells).saturating_sub(jitter).max(gaps);
            Some(gaps.checked_mul(per)?.saturating_sub(time.checked_mul(leaked)?))
        };
        let greatest = (0..=further)
            .try_fold(0, |most, more| Some(excess(burst.checked_add(more)?)?.max(most)))
            .ok_or_else(|| {
                Error::invalid("bucket limit", "it needs over 128 bits; use fewer digits")
            })?;
        Ok(Answer::new(Rational::new(greatest, per)?, WORST_CASE))
    }
}

fn terms(fraction: Rational) -> (u128, u128) {
    (fraction.numerator().into(), fraction.denominator().into())
}

/// The `leak`, if it keeps up with a cell in every `spacing` slots.
fn fast_enough(spacing: Rational, leak: Rational) -> Result<Rational> {
    if leak < Rational::from(1).over(spacing)? {
        let expected = "at least the source's cells per slot, or no limit is enough";
        return Err(Error::parameter("the leak", expected, leak.to_f64()));
    }
    Ok(leak)
}
