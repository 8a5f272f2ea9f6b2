//! Sources in discrete time.

use super::map::{check_blocks, steady_state};
use crate::{Error, Matrix, Pmf, Rational, Result, Seconds, Slots, Traffic, check};

/// A slotted source with the length of its slot, which sets it against rates per second.
///
/// A slotted source converts straight into [`Traffic`] with a slot of one second, so that rates and
/// times are then per slot and in slots.
#[derive(Debug, Clone, PartialEq)]
pub struct Slotted {
    source: SlottedSource,
    slot: Seconds,
}

impl Slotted {
    /// `source` on slots of this length.
    ///
    /// # Errors
    /// If `slot` is 0.
    pub fn new(source: impl Into<SlottedSource>, slot: Seconds) -> Result<Self> {
        check::positive("the length of a slot", slot.get())?;
        Ok(Self { source: source.into(), slot })
    }

    /// The source.
    pub fn source(&self) -> &SlottedSource {
        &self.source
    }

    /// The length of a slot.
    pub fn slot(&self) -> Seconds {
        self.slot
    }
}

/// Any source in discrete time. Each converts into this, by value or by reference.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum SlottedSource {
    /// Independent gaps.
    Renewal(SlottedRenewal),
    /// A constant rate with jitter.
    Periodic(SlottedPeriodic),
    /// Evenly spaced cells in ON phases.
    OnOff(SlottedOnOff),
    /// Arrivals driven by a Markov chain.
    Map(SlottedMap),
    /// An independent batch in every slot.
    Batches(SlottedBatches),
}

impl SlottedSource {
    /// The long-run number of arrivals per slot.
    pub fn mean_per_slot(&self) -> f64 {
        match self {
            Self::Renewal(source) => 1.0 / source.gaps.mean(),
            Self::Periodic(source) => 1.0 / source.spacing.to_f64(),
            Self::OnOff(source) => {
                let cells = source
                    .on
                    .expectation(|slots| (slots as u64).div_ceil(source.spacing.get()) as f64);
                cells / (source.on.mean() + source.off.mean())
            }
            Self::Map(source) => source.mean_per_slot,
            Self::Batches(source) => source.sizes.mean(),
        }
    }
}

impl From<&SlottedSource> for SlottedSource {
    fn from(source: &SlottedSource) -> Self {
        source.clone()
    }
}

impl From<SlottedSource> for Traffic {
    fn from(source: SlottedSource) -> Self {
        Self::Slotted(Slotted { source, slot: Seconds::ONE })
    }
}

macro_rules! into_slotted_source {
    ($($variant:ident($name:ident)),*) => {$(
        impl From<$name> for SlottedSource {
            fn from(source: $name) -> Self {
                Self::$variant(source)
            }
        }

        impl From<&$name> for SlottedSource {
            fn from(source: &$name) -> Self {
                Self::$variant(source.to_owned())
            }
        }

        impl From<$name> for Traffic {
            fn from(source: $name) -> Self {
                SlottedSource::from(source).into()
            }
        }

        impl From<&$name> for Traffic {
            fn from(source: &$name) -> Self {
                SlottedSource::from(source).into()
            }
        }
    )*};
}

into_slotted_source!(
    Renewal(SlottedRenewal),
    Periodic(SlottedPeriodic),
    OnOff(SlottedOnOff),
    Map(SlottedMap),
    Batches(SlottedBatches)
);

/// A whole law on 0, 1, 2 and so on that is not always 0.
fn counting_law(name: &'static str, law: &Pmf) -> Result<Pmf> {
    let law = law.validated(name, 0)?;
    if law.mean() < 1e-100 {
        return Err(Error::invalid(name, "its mean is 0; give a positive value some probability"));
    }
    Ok(law)
}

/// Arrivals whose gaps, in slots, are independent. A gap of 0 puts two arrivals in one slot.
#[derive(Debug, Clone, PartialEq)]
pub struct SlottedRenewal {
    gaps: Pmf,
}

impl SlottedRenewal {
    /// Traffic with these gaps.
    ///
    /// # Errors
    /// If `gaps` is not a whole law on 0, 1, 2 and so on, or is always 0.
    pub fn new(gaps: Pmf) -> Result<Self> {
        Ok(Self { gaps: counting_law("gap law", &gaps)? })
    }

    /// The law of a gap.
    pub fn gaps(&self) -> &Pmf {
        &self.gaps
    }
}

/// A source that sends cell `k` in slot `ceil(k * spacing)`, whose cells may be delayed.
///
/// Each cell is late by 0 to `jitter` whole slots; order is kept and a slot holds one cell. Analysis
/// takes the worst such delays, and simulation draws them uniformly.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SlottedPeriodic {
    spacing: Rational,
    jitter: Slots,
}

impl SlottedPeriodic {
    /// A source with `spacing` slots from cell to cell, on average, and no jitter.
    ///
    /// # Errors
    /// If `spacing` is below 1.
    pub fn new(spacing: Rational) -> Result<Self> {
        if spacing < Rational::from(1) {
            return Err(Error::parameter("the cell spacing", "at least 1 slot", spacing.to_f64()));
        }
        Ok(Self { spacing, jitter: Slots::new(0) })
    }

    /// The same source with each cell up to `jitter` late.
    #[must_use]
    pub fn with_jitter(self, jitter: Slots) -> Self {
        Self { jitter, ..self }
    }

    /// The mean number of slots from cell to cell.
    pub fn spacing(&self) -> Rational {
        self.spacing
    }

    /// The greatest delay.
    pub fn jitter(&self) -> Slots {
        self.jitter
    }
}

/// ON and OFF phases of independent lengths. An ON phase of `n` slots has cells in its slots 0,
/// `spacing`, `2 * spacing` and so on below `n`.
#[derive(Debug, Clone, PartialEq)]
pub struct SlottedOnOff {
    spacing: Slots,
    on: Pmf,
    off: Pmf,
}

impl SlottedOnOff {
    /// A source with these laws for the lengths of its phases, in slots.
    ///
    /// # Errors
    /// If `spacing` is 0, `on` is not a whole law from 1 up, or `off` is not one from 0 up.
    pub fn new(spacing: Slots, on: Pmf, off: Pmf) -> Result<Self> {
        check::at_least_one("the cell spacing", spacing.get())?;
        Ok(Self { spacing, on: on.validated("ON law", 1)?, off: off.validated("OFF law", 0)? })
    }

    /// The slots from cell to cell within an ON phase.
    pub fn spacing(&self) -> Slots {
        self.spacing
    }

    /// The law of an ON phase's length.
    pub fn on(&self) -> &Pmf {
        &self.on
    }

    /// The law of an OFF phase's length.
    pub fn off(&self) -> &Pmf {
        &self.off
    }
}

/// A discrete-time Markovian arrival process (D-MAP). In each slot the phase takes one step: `D1`
/// holds the probabilities of the steps with an arrival, and `D0` those without.
#[derive(Debug, Clone, PartialEq)]
pub struct SlottedMap {
    d0: Matrix,
    d1: Matrix,
    phase_law: Vec<f64>,
    mean_per_slot: f64,
}

impl SlottedMap {
    /// The process with these matrices.
    ///
    /// # Errors
    /// If the sizes differ, an entry is negative, a row of `D0 + D1` does not sum to 1, the phases
    /// have no single steady state, or nothing arrives in it.
    pub fn new(d0: Matrix, d1: Matrix) -> Result<Self> {
        check_blocks(&d0, &d1, false)?;
        for (phase, (silent, arriving)) in d0.row_sums().into_iter().zip(d1.row_sums()).enumerate()
        {
            if (silent + arriving - 1.0).abs() > check::SUM_TOLERANCE {
                let problem =
                    format!("row {phase} of D0 + D1 sums to {:?}, not 1", silent + arriving);
                return Err(Error::invalid("Markovian arrival process", problem));
            }
        }
        let (phase_law, mean_per_slot) = steady_state(&d0, &d1)?;
        check::positive("the mean number of arrivals in a slot", mean_per_slot)?;
        Ok(Self { d0, d1, phase_law, mean_per_slot })
    }

    /// The number of phases.
    pub fn phases(&self) -> usize {
        self.d0.size()
    }

    /// The probabilities of the steps without an arrival.
    pub fn d0(&self) -> &Matrix {
        &self.d0
    }

    /// The probabilities of the steps with an arrival.
    pub fn d1(&self) -> &Matrix {
        &self.d1
    }

    /// The fraction of the slots spent in each phase.
    pub fn phase_law(&self) -> &[f64] {
        &self.phase_law
    }
}

/// An independent number of arrivals in every slot.
#[derive(Debug, Clone, PartialEq)]
pub struct SlottedBatches {
    sizes: Pmf,
}

impl SlottedBatches {
    /// Traffic with this law for the arrivals of one slot.
    ///
    /// # Errors
    /// If `sizes` is not a whole law on 0, 1, 2 and so on, or is always 0.
    pub fn new(sizes: Pmf) -> Result<Self> {
        Ok(Self { sizes: counting_law("batch law", &sizes)? })
    }

    /// The law of the number of arrivals in a slot.
    pub fn sizes(&self) -> &Pmf {
        &self.sizes
    }
}
