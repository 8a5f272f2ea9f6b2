//! The time until a Markov chain is absorbed.

use crate::{Error, Limits, Matrix, Result, check};
use queue_numerics::dense::Absorbing;
use queue_numerics::vector::dot;

/// A phase-type law: the time until a continuous-time chain, started from `initial` and moving at
/// the rates of `generator`, leaves its phases.
///
/// ```
/// use queue_core::{Matrix, PhaseType, TimeLaw};
///
/// let two_stages = PhaseType::new([1.0, 0.0], Matrix::from_rows([[-1.0, 1.0], [0.0, -4.0]])?)?;
/// assert_eq!(TimeLaw::phase_type(two_stages)?.mean().get(), 1.25);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct PhaseType {
    initial: Vec<f64>,
    generator: Matrix,
    exit_rates: Vec<f64>,
    pub(crate) mean: f64,
    pub(crate) variance: f64,
}

impl PhaseType {
    /// The law with these starting probabilities and this subgenerator, in rates per second.
    ///
    /// # Errors
    /// If `initial` is not a law on the phases, a rate off the diagonal is negative, a row sums to
    /// more than 0, or some phase never ends.
    pub fn new(initial: impl Into<Vec<f64>>, generator: Matrix) -> Result<Self> {
        const NAME: &str = "phase-type law";
        let (mut initial, phases) = (initial.into(), generator.size());
        if initial.len() != phases {
            let problem = format!("{} starting probabilities for {phases} phases", initial.len());
            return Err(Error::invalid(NAME, problem));
        }
        check_phases(phases as f64)?;
        check::law(NAME, &mut initial)?;
        generator.check_weights(NAME, true)?;
        let mut exit_rates = Vec::with_capacity(phases);
        for (phase, onward) in generator.off_diagonal_sums().into_iter().enumerate() {
            let exit = -generator[(phase, phase)] - onward;
            if exit < -check::SUM_TOLERANCE * onward {
                return Err(Error::invalid(
                    NAME,
                    format!("row {phase} sums to {:?}, above 0", -exit),
                ));
            }
            exit_rates.push(if exit > 4.0 * f64::EPSILON * onward { exit } else { 0.0 });
        }
        let chain = Absorbing::new(generator.as_slice(), &exit_rates)
            .map_err(|phase| Error::invalid(NAME, format!("phase {phase} never ends")))?;
        let mut remaining = vec![1.0; phases];
        chain.solve(&mut remaining, 1);
        let mean = check::positive("the mean of a phase-type law", dot(&initial, &remaining))?;
        chain.solve(&mut remaining, 1);
        let variance = 2.0 * dot(&initial, &remaining) - mean * mean;
        check::positive("the deviation of a phase-type law", variance.sqrt())?;
        Ok(Self { initial, generator, exit_rates, mean, variance })
    }

    /// The probability of starting in each phase.
    pub fn initial(&self) -> &[f64] {
        &self.initial
    }

    /// The rates between phases, with minus the total rate of leaving each on the diagonal.
    pub fn generator(&self) -> &Matrix {
        &self.generator
    }

    /// The rate at which the time ends from each phase.
    pub fn exit_rates(&self) -> &[f64] {
        &self.exit_rates
    }
}

/// Admits a few dense matrices of this many phases, and one elimination.
pub(crate) fn check_phases(phases: f64) -> Result<()> {
    Limits::current().check("a chain of this many phases", 32.0 * phases * phases, phases.powi(3))
}
