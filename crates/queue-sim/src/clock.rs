//! Simulated time, in whole ticks.
//!
//! The tick is chosen for each network so that its fixed times (slots, periods, constant service)
//! are whole numbers of ticks. Ties between them are then exact, and the clock is as precise after
//! 1e10 arrivals as at the start.

use queue_core::{Error, Result, Seconds, TimeForm, TimeLaw};
use std::ops::{Add, AddAssign, Mul, Sub};

/// An instant or a length of simulated time. Arithmetic is exact, and saturates at both ends.
///
/// [`Context::ticks`](crate::Context::ticks) and [`Context::seconds`](crate::Context::seconds)
/// convert.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Ticks(pub(crate) u128);

impl Ticks {
    /// No time, and the instant at which a replication starts.
    pub const ZERO: Self = Self(0);
    /// The end of the clock. It leaves 32 bits to order simultaneous events.
    pub(crate) const NEVER: Self = Self((1 << 96) - 1);

    /// The number of ticks.
    pub fn get(self) -> u128 {
        self.0
    }

    #[inline(always)]
    pub(crate) fn to_f64(self) -> f64 {
        // The hardware converts 64 bits; 128 take a call, which must stay off the common path.
        #[cold]
        #[inline(never)]
        fn wide(ticks: u128) -> f64 {
            ticks as f64
        }
        i64::try_from(self.0).map_or_else(|_| wide(self.0), |ticks| ticks as f64)
    }
}

impl Add for Ticks {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Ticks {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Ticks {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Ticks {
    type Output = Self;

    #[inline]
    fn mul(self, count: u64) -> Self {
        Self(self.0.saturating_mul(count.into()))
    }
}

/// The lengths of time that the parts of a network work with, from which its tick is chosen.
#[derive(Debug, Clone)]
pub struct TimeScales {
    typical: Vec<f64>,
    fixed: Vec<f64>,
}

/// Two times are in the ratio of a fraction if they are within this of it, relatively.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Up to this many ticks, a time in seconds converts without error.
const MOST_EXACT: f64 = (1u64 << 47) as f64;
/// The most ticks in a typical time, which leaves room for 7e10 of the longest.
const MOST: f64 = (1u64 << 60) as f64;
/// The ticks in the shortest typical time: as many as are wanted, and as few as will do.
const WANTED: f64 = (1u64 << 31) as f64;
const FEWEST: f64 = (1u64 << 16) as f64;

impl TimeScales {
    pub(crate) fn new() -> Self {
        Self { typical: Vec::new(), fixed: Vec::new() }
    }

    /// Declares a fixed time, such as a slot, whose multiples must tie exactly with other fixed times.
    pub fn fixed(&mut self, time: Seconds) {
        self.typical(time);
        self.grid(time);
    }

    /// Declares the mean of a random time. A tick is about 1e-9 of the shortest time declared.
    pub fn typical(&mut self, time: Seconds) {
        self.typical.extend(Some(time.get()).filter(|&time| time > 0.0));
    }

    /// Declares the mean of `law`, and the times that it takes with a positive probability.
    pub fn law(&mut self, law: &TimeLaw) {
        self.typical(law.mean());
        match law.form() {
            TimeForm::Constant => self.grid(law.mean()),
            TimeForm::Discrete(points) => points.iter().for_each(|point| self.grid(point.0)),
            _ => {}
        }
    }

    /// Declares a fixed time that may be too short to matter.
    pub(crate) fn grid(&mut self, time: Seconds) {
        self.fixed.extend(Some(time.get()).filter(|&time| time > 0.0));
    }

    pub(crate) fn clock(mut self) -> Result<Clock> {
        let shortest = self.typical.iter().copied().reduce(f64::min).unwrap_or(1.0);
        let longest = self.typical.iter().copied().fold(shortest, f64::max);
        if longest / shortest > MOST / FEWEST || shortest < 1e-200 {
            return Err(Error::unsupported(
                format!("times of {shortest:e} s and {longest:e} s do not fit on one clock"),
                "keep the mean gaps and service times within a factor 1e13, or use an exact method",
            ));
        }
        self.fixed.retain(|time| (longest / MOST..=longest * FEWEST).contains(time));
        let longest_fixed = self.fixed.iter().copied().fold(0.0, f64::max);
        let finest = (longest_fixed / MOST_EXACT).max(longest / MOST);
        let unit = self.fixed.first().copied().unwrap_or(shortest);
        let mut parts = 1.0;
        for time in &self.fixed {
            parts *= denominator(time / unit * parts, unit / parts / finest).unwrap_or(1.0);
        }
        let wanted = (shortest / WANTED).max(finest.min(shortest / FEWEST));
        while unit / parts >= 2.0 * wanted {
            parts *= 2.0;
        }
        Ok(Clock { per_second: parts / unit })
    }
}

/// The denominator of the simplest fraction that `ratio` stands for, if it is at most `most`.
fn denominator(ratio: f64, most: f64) -> Option<f64> {
    let (mut above, mut below) = (ratio, 1.0);
    let (mut older, mut newer) = ((0.0, 1.0), (1.0, 0.0));
    // The denominators grow at least as Fibonacci's numbers do, so they soon pass `most`.
    while newer.1 <= most {
        let rest = above % below;
        let whole = ((above - rest) / below).round();
        (older, newer) = (newer, (whole * newer.0 + older.0, whole * newer.1 + older.1));
        if rest == 0.0 || (newer.0 / newer.1 - ratio).abs() <= ROUNDING * ratio {
            return Some(newer.1).filter(|&denominator| denominator <= most);
        }
        (above, below) = (below, rest);
    }
    None
}

/// Converts between seconds and ticks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Clock {
    per_second: f64,
}

impl Clock {
    /// The nearest whole number of ticks, for `seconds >= 0`.
    #[inline(always)]
    pub(crate) fn ticks(self, seconds: f64) -> Ticks {
        #[cold]
        #[inline(never)]
        fn wide(ticks: f64) -> Ticks {
            Ticks(ticks as u128).min(Ticks::NEVER)
        }
        const WHOLE: f64 = (1u64 << 52) as f64;
        let ticks = seconds * self.per_second;
        if ticks < WHOLE {
            // Adding 2^52 rounds, and leaves the integer in the mantissa: much quicker than a cast.
            return Ticks(((ticks + WHOLE).to_bits() - WHOLE.to_bits()).into());
        }
        wide(ticks)
    }

    /// As [`Self::ticks`], but never short by a rounding, so that a tie with it conforms.
    pub(crate) fn tolerance(self, time: Seconds) -> Ticks {
        self.ticks(time.get() * (1.0 + 2.0 * ROUNDING))
    }

    /// `count` times `unit` seconds: exactly, if the unit is a whole number of ticks.
    pub(crate) fn multiple(self, count: u64, unit: f64) -> Ticks {
        let (whole, real) = (self.ticks(unit), unit * self.per_second);
        if (whole.to_f64() - real).abs() <= 4.0 * ROUNDING * real {
            return whole * count;
        }
        self.ticks(count as f64 * unit)
    }

    pub(crate) fn seconds(self, ticks: f64) -> f64 {
        ticks / self.per_second
    }
}

/// The error for an event past [`Ticks::NEVER`].
#[cold]
pub(crate) fn out_of_time() -> Error {
    Error::unsupported(
        "an event lies past the end of the simulation's clock",
        "shorten the longest gap or service time, or use an exact method",
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use queue_core::{Rate, Rational};

    proptest! {
        #[test]
        fn fixed_times_keep_their_ratio(
            terms in prop::array::uniform3((1..200u64, 1..200u64)),
            power in -60..60i32,
        ) {
            let interval = |(above, below): (u64, u64)| {
                let rate = Rate::exactly(Rational::new(below.into(), above.into()).unwrap()).unwrap();
                rate.interval().get() * 10f64.powi(power)
            };
            let mut scales = TimeScales::new();
            terms.iter().for_each(|&term| scales.fixed(Seconds::new(interval(term)).unwrap()));
            let clock = scales.clock().unwrap();
            for (one, other) in [(terms[0], terms[1]), (terms[1], terms[2])] {
                prop_assert_eq!(
                    clock.ticks(interval(one)) * (one.1 * other.0),
                    clock.ticks(interval(other)) * (other.1 * one.0)
                );
            }
        }
    }

    #[test]
    fn a_tick_still_counts_after_ten_billion_gaps() {
        let mut scales = TimeScales::new();
        scales.fixed(Seconds::new(0.1).unwrap());
        let clock = scales.clock().unwrap();
        let late = clock.ticks(0.1) * 10_000_000_000;
        assert!(late < Ticks::NEVER && clock.ticks(1e-10) > Ticks::ZERO);
        assert_eq!(late + clock.ticks(1e-10) - late, clock.ticks(1e-10));
    }
}
