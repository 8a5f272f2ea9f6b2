//! What a source has promised to keep to.

use crate::{Capacity, Error, Rate, Result, Seconds};

/// A traffic contract: a peak rate with its delay variation tolerance and, optionally, a sustainable
/// rate with its burst tolerance.
///
/// With `T` and `Ts` the intervals of the two rates, conforming traffic passes both GCRA(`T`, delay
/// variation) and GCRA(`Ts`, burst tolerance + delay variation).
///
/// ```
/// use queue_core::{Capacity, Contract, Rate};
///
/// let contract = Contract::new(Rate::per_second(100.0)?)
///     .with_maximum_burst(Rate::per_second(10.0)?, Capacity::new(21)?)?;
/// assert!((contract.burst_tolerance().unwrap().get() - 1.8).abs() < 1e-12);
/// assert_eq!(contract.maximum_burst(), Some(Capacity::new(21)?));
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Contract {
    peak_rate: Rate,
    delay_variation: Seconds,
    sustained: Option<Sustained>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Sustained {
    rate: Rate,
    tolerance: Seconds,
    burst: Capacity,
}

impl Contract {
    /// A contract for a peak rate alone, with no delay variation.
    pub fn new(peak_rate: Rate) -> Self {
        Self { peak_rate, delay_variation: Seconds::ZERO, sustained: None }
    }

    /// Lets an arrival come up to `tolerance` early.
    #[must_use]
    pub fn with_delay_variation(self, tolerance: Seconds) -> Self {
        Self { delay_variation: tolerance, ..self }
    }

    /// Adds a sustainable rate with its burst tolerance.
    ///
    /// # Errors
    /// If `sustainable_rate` is not below the peak rate.
    pub fn with_burst_tolerance(self, sustainable_rate: Rate, tolerance: Seconds) -> Result<Self> {
        let steps = tolerance.get() / self.gain_per_arrival(sustainable_rate)?;
        // A tie conforms, also when the division has rounded it down.
        let burst = Capacity::new(((steps * (1.0 + 1e-14)) as u64).saturating_add(1))?;
        Ok(Self { sustained: Some(Sustained { rate: sustainable_rate, tolerance, burst }), ..self })
    }

    /// Adds a sustainable rate, with the least tolerance that passes `burst` arrivals at the peak
    /// rate: `(burst - 1)(Ts - T)`.
    ///
    /// # Errors
    /// If `sustainable_rate` is not below the peak rate.
    pub fn with_maximum_burst(self, sustainable_rate: Rate, burst: Capacity) -> Result<Self> {
        let tolerance =
            Seconds::new((burst.get() - 1) as f64 * self.gain_per_arrival(sustainable_rate)?)?;
        Ok(Self { sustained: Some(Sustained { rate: sustainable_rate, tolerance, burst }), ..self })
    }

    /// `Ts - T`: how far each arrival at the peak rate runs ahead of the sustainable one.
    fn gain_per_arrival(self, sustainable_rate: Rate) -> Result<f64> {
        let (peak, sustainable) = (self.peak_rate.get(), sustainable_rate.get());
        if sustainable >= peak {
            return Err(Error::parameter("sustainable rate", "below the peak rate", sustainable));
        }
        Ok((peak - sustainable) / (peak * sustainable))
    }

    /// The peak rate.
    pub fn peak_rate(self) -> Rate {
        self.peak_rate
    }

    /// The delay variation tolerance.
    pub fn delay_variation(self) -> Seconds {
        self.delay_variation
    }

    /// The sustainable rate, if there is one.
    pub fn sustainable_rate(self) -> Option<Rate> {
        self.sustained.map(|sustained| sustained.rate)
    }

    /// The burst tolerance of the sustainable rate.
    pub fn burst_tolerance(self) -> Option<Seconds> {
        self.sustained.map(|sustained| sustained.tolerance)
    }

    /// The maximum burst size: `1 + floor(burst tolerance / (Ts - T))` arrivals at the peak rate.
    pub fn maximum_burst(self) -> Option<Capacity> {
        self.sustained.map(|sustained| sustained.burst)
    }
}
