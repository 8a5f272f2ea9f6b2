//! Operators on one law: sweeping, splitting, conditioning and trimming.

use super::{FARTHEST, Pmf};
use crate::{Error, Probability, Result};
use queue_numerics::vector::{sum, tail_sums};

impl Pmf {
    /// The law of `max(X, 0)`: the sweep operator π₀, which moves all mass below 0 to 0.
    #[must_use]
    pub fn sweep(&self) -> Self {
        self.lump_below(0)
    }

    /// The law of `max(X, floor)`, with `floor` taken as at most 2^53.
    #[must_use]
    pub fn lump_below(&self, floor: i64) -> Self {
        if floor <= self.first {
            return self.clone();
        }
        let (below, above) = self.masses.split_at(self.count_to(floor));
        Self::stored(floor.min(FARTHEST), &[&[sum(below)], above].concat(), self.cut_mass)
    }

    /// The law of `min(X, ceiling)`, with `ceiling` taken as at least -2^53.
    #[must_use]
    pub fn lump_above(&self, ceiling: i64) -> Self {
        if ceiling >= self.last() {
            return self.clone();
        }
        let ceiling = ceiling.max(-FARTHEST);
        let (below, above) = self.masses.split_at(self.count_to(ceiling - 1));
        Self::stored(self.first.min(ceiling), &[below, &[sum(above)]].concat(), self.cut_mass)
    }

    /// The parts with `X <= value` and with `X > value`, not normalised: the truncation operators σ.
    /// Any [`cut_mass`](Self::cut_mass) goes with the upper part; [`merge`](Self::merge) joins them.
    ///
    /// ```
    /// let (low, high) = queue_core::Pmf::uniform(1, 4)?.split(3);
    /// assert_eq!((low.mass(), high.mass()), (0.75, 0.25));
    /// # Ok::<(), queue_core::Error>(())
    /// ```
    pub fn split(&self, value: i64) -> (Self, Self) {
        let (below, above) = self.masses.split_at(self.count_to(value));
        let upper = Self::stored(self.first + below.len() as i64, above, self.cut_mass);
        (Self::stored(self.first, below, 0.0), upper)
    }

    /// The law given that `event` holds. A law cut at 100 is `law.given(|k| k <= 100)`.
    ///
    /// # Errors
    /// If the event has no mass.
    pub fn given(&self, event: impl Fn(i64) -> bool) -> Result<Self> {
        let kept: Vec<f64> =
            self.iter().map(|(value, mass)| if event(value) { mass } else { 0.0 }).collect();
        match sum(&kept) {
            0.0 => Err(Error::invalid("condition", "its probability is 0")),
            total => Ok(Self::stored(self.first, &kept, self.cut_mass).divided_by(total)),
        }
    }

    /// The part scaled up to a whole law.
    ///
    /// # Errors
    /// If it is empty.
    pub fn normalised(&self) -> Result<Self> {
        self.given(|_| true)
    }

    /// Removes as much of the upper tail as has at most `tolerance` of mass, and adds it to
    /// [`cut_mass`](Self::cut_mass). It keeps an unbounded iteration short.
    #[must_use]
    pub fn trim(&self, tolerance: Probability) -> Self {
        let tails = tail_sums(&self.masses);
        let kept = tails.partition_point(|&tail| tail > tolerance.get());
        Self::stored(self.first, &self.masses[..kept], self.cut_mass + tails[kept])
    }

    /// The law of `f(X)`, as of `3 * X` or `X.abs()`.
    ///
    /// # Errors
    /// If the new values are past 2^53, or span more than the [`Limits`](crate::Limits) allow.
    pub fn map(&self, f: impl Fn(i64) -> i64) -> Result<Self> {
        let held = self.iter().filter(|&(_, mass)| mass > 0.0);
        let (first, masses) =
            super::spread(&held.map(|(value, mass)| (f(value), mass)).collect::<Vec<_>>())?;
        Self::placed(first, &masses, self.cut_mass)
    }
}
