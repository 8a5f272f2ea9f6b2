use crate::{Pmf, Probability, Result};

/// The law of the length `L >= 1` of a run: a maximal string of consecutive lost arrivals.
///
/// Each run counts once, whatever its length.
///
/// ```
/// use queue_core::{LossRuns, Probability};
///
/// let runs = LossRuns::geometric(1.0)?;
/// assert_eq!((runs.mean(), runs.at_least(3)), (2.0, 0.25));
/// assert_eq!(runs.tail_quantile(Probability::new(1e-3)?), 10);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct LossRuns(Lengths);

#[derive(Debug, Clone, PartialEq)]
enum Lengths {
    Listed(Pmf),
    /// Kept as a formula, since heavy overload has too many lengths to list.
    Geometric {
        excess: f64,
    },
}

impl LossRuns {
    /// Runs whose length has this law.
    ///
    /// # Errors
    /// If `lengths` is not a whole law on 1, 2 and so on.
    pub fn new(lengths: Pmf) -> Result<Self> {
        Ok(Self(Lengths::Listed(lengths.validated("law of run lengths", 1)?)))
    }

    /// Runs of geometric length, with `mean_excess` losses after the first on average.
    ///
    /// # Errors
    /// If `mean_excess` is negative, NaN or above 1e100.
    pub fn geometric(mean_excess: f64) -> Result<Self> {
        let excess = crate::check::non_negative("the mean excess of a run", mean_excess)?;
        if excess == 0.0 {
            return Self::new(Pmf::constant(1)?);
        }
        Ok(Self(Lengths::Geometric { excess }))
    }

    /// `P(L >= length)`.
    pub fn at_least(&self, length: u64) -> f64 {
        match &self.0 {
            _ if length <= 1 => 1.0,
            Lengths::Listed(law) => law.at_least(signed(length)),
            Lengths::Geometric { excess } => (-decay(*excess) * (length - 1) as f64).exp(),
        }
    }

    /// `P(L > length)`.
    pub fn exceeds(&self, length: u64) -> f64 {
        self.at_least(length.saturating_add(1))
    }

    /// `P(L = length)`.
    pub fn probability(&self, length: u64) -> f64 {
        match &self.0 {
            _ if length == 0 => 0.0,
            Lengths::Listed(law) => law.probability(signed(length)),
            Lengths::Geometric { excess } => self.at_least(length) / (1.0 + excess),
        }
    }

    /// The mean length.
    pub fn mean(&self) -> f64 {
        match &self.0 {
            Lengths::Listed(law) => law.mean(),
            Lengths::Geometric { excess } => 1.0 + excess,
        }
    }

    /// The variance of the length.
    pub fn variance(&self) -> f64 {
        match &self.0 {
            Lengths::Listed(law) => law.variance(),
            Lengths::Geometric { excess } => excess * (1.0 + excess),
        }
    }

    /// The least length `k` with `P(L <= k) >= level`; `u64::MAX` if there is none.
    pub fn quantile(&self, level: Probability) -> u64 {
        match &self.0 {
            Lengths::Listed(law) => law.quantile(level) as u64,
            Lengths::Geometric { excess } => geometric_quantile(*excess, (-level.get()).ln_1p()),
        }
    }

    /// The least length `k` with `P(L > k) <= tail`; `u64::MAX` if there is none.
    pub fn tail_quantile(&self, tail: Probability) -> u64 {
        match &self.0 {
            Lengths::Listed(law) => law.tail_quantile(tail) as u64,
            Lengths::Geometric { excess } => geometric_quantile(*excess, tail.get().ln()),
        }
    }
}

fn signed(length: u64) -> i64 {
    length.try_into().unwrap_or(i64::MAX)
}

fn decay(excess: f64) -> f64 {
    (1.0 / excess).ln_1p()
}

fn geometric_quantile(excess: f64, log_tail: f64) -> u64 {
    ((-log_tail / decay(excess) * (1.0 - 4.0 * f64::EPSILON)).ceil() as u64).max(1)
}
