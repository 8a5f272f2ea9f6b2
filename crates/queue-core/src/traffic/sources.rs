//! Single sources in continuous time.

use crate::{Error, Probability, Rate, Result, Seconds, TimeLaw, check};

/// Arrivals at random, independent of each other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Poisson {
    rate: Rate,
}

impl Poisson {
    /// Poisson traffic of this mean rate.
    pub fn new(rate: Rate) -> Self {
        Self { rate }
    }

    /// The mean rate.
    pub fn rate(&self) -> Rate {
        self.rate
    }
}

/// Arrivals whose gaps are independent and follow one law.
#[derive(Debug, Clone, PartialEq)]
pub struct Renewal {
    gaps: TimeLaw,
}

impl Renewal {
    /// Traffic with these gaps.
    pub fn new(gaps: TimeLaw) -> Self {
        Self { gaps }
    }

    /// The law of a gap.
    pub fn gaps(&self) -> &TimeLaw {
        &self.gaps
    }
}

/// A source of constant rate, with a random phase, whose arrivals may be delayed.
///
/// Each arrival is late by an independent time, uniform between 0 and the jitter. Order is kept: an
/// arrival that would overtake the one before it comes at the same instant instead.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Periodic {
    rate: Rate,
    jitter: Seconds,
}

impl Periodic {
    /// Evenly spaced arrivals.
    pub fn new(rate: Rate) -> Self {
        Self { rate, jitter: Seconds::ZERO }
    }

    /// The same source with each arrival up to `jitter` late.
    #[must_use]
    pub fn with_jitter(self, jitter: Seconds) -> Self {
        Self { jitter, ..self }
    }

    /// The rate.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// The greatest delay.
    pub fn jitter(&self) -> Seconds {
        self.jitter
    }
}

/// A source that sends geometric bursts at its peak rate, with exponential silences between them.
///
/// Each gap is one peak interval plus, with probability `1 / mean_burst`, a silence.
///
/// ```
/// use queue_core::{OnOff, Probability, Rate};
///
/// let voice = OnOff::new(Rate::per_second(50.0)?, Probability::new(0.4)?, 20.0)?;
/// assert_eq!(voice.mean_rate().get(), 20.0);
/// assert!((voice.mean_silence().get() - 0.6).abs() < 1e-15);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OnOff {
    peak_rate: Rate,
    activity: Probability,
    mean_burst: f64,
    mean_rate: Rate,
    mean_silence: Seconds,
}

impl OnOff {
    /// A source that is on for the fraction `activity` of the time, and sends `mean_burst` arrivals
    /// in a burst on average.
    ///
    /// # Errors
    /// If `activity` is 0, `mean_burst` is below 1, or a derived rate or time is out of range.
    pub fn new(peak_rate: Rate, activity: Probability, mean_burst: f64) -> Result<Self> {
        let on = check::positive("the activity", activity.get())?;
        if !(1.0..=check::LARGEST).contains(&mean_burst) {
            return Err(Error::parameter("the mean burst", "from 1 to 1e100 arrivals", mean_burst));
        }
        let mean_rate = Rate::per_second(on * peak_rate.get())?;
        let mean_silence = Seconds::new(mean_burst * (1.0 - on) / mean_rate.get())?;
        Ok(Self { peak_rate, activity, mean_burst, mean_rate, mean_silence })
    }

    /// The rate within a burst.
    pub fn peak_rate(&self) -> Rate {
        self.peak_rate
    }

    /// The fraction of the time spent in bursts.
    pub fn activity(&self) -> Probability {
        self.activity
    }

    /// The mean number of arrivals in a burst.
    pub fn mean_burst(&self) -> f64 {
        self.mean_burst
    }

    /// The long-run rate: peak rate times activity.
    pub fn mean_rate(&self) -> Rate {
        self.mean_rate
    }

    /// The mean length of a silence.
    pub fn mean_silence(&self) -> Seconds {
        self.mean_silence
    }

    /// The squared coefficient of variation of a gap: `(2 mean_burst - 1)(1 - activity)^2`.
    pub fn squared_variation(&self) -> f64 {
        (2.0 * self.mean_burst - 1.0) * (1.0 - self.activity.get()).powi(2)
    }
}
