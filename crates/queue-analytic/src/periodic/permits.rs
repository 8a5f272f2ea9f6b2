//! The reaction time of a request-and-permit protocol.

use super::PeriodicMultiplex;
use crate::check::at_least_one;
use queue_core::{Answer, Kind, Method, Pmf, Probability, Rate, Result, Seconds, Slots};

const CONVOLVED: Method = Method::new("convolved-busy-periods", Kind::Approximation);
const ADDED: Method = Method::new("added-quantiles", Kind::Approximation);

/// How a [`PermitLoop`] gets the quantile of a sum of busy periods.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Reaction {
    /// From the law of the sum, by direct convolution.
    #[default]
    Convolved,
    /// As the sum of the quantiles, which is how Blondia's tables are made. At 1e-9 and eight rounds
    /// it is four to six times too long.
    AddedQuantiles,
}

/// How long a terminal of a passive optical network waits until it can ask to send, and the buffer
/// that it needs meanwhile.
///
/// Requests travel in the slots that periodic background traffic leaves idle, and the terminal has
/// its turn after a number of rounds. Each round is taken as an independent busy period and one
/// idle slot. That is a model of the worst case and not the protocol itself, so results are labelled
/// approximations; the convolution adds no error to it. Source: Blondia (1993), on the medium access
/// protocol of an ATM passive optical network.
///
/// ```
/// use queue_analytic::{PeriodicMultiplex, PermitLoop, Reaction};
/// use queue_core::Slots;
///
/// let background = PeriodicMultiplex::new(240, Slots::new(300))?;
/// let (access, tail) = (PermitLoop::new(&background, 8)?, "1e-9".parse()?);
/// assert_eq!(access.reaction_time(tail)?.get(), 417);
/// assert_eq!(access.with_reaction(Reaction::AddedQuantiles).reaction_time(tail)?.get(), 1560);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[doc(alias = "PON")]
#[derive(Debug, Clone, PartialEq)]
pub struct PermitLoop {
    round: Pmf,
    rounds: u64,
    reaction: Reaction,
    round_trip: Seconds,
}

impl PermitLoop {
    /// A terminal that waits for this many `rounds` of the `background`.
    ///
    /// # Errors
    /// If `rounds` is 0, or the busy period's law is past the [`Limits`](queue_core::Limits).
    pub fn new(background: &PeriodicMultiplex, rounds: u64) -> Result<Self> {
        let rounds = at_least_one("the number of rounds", rounds)?;
        let round = (background.busy_period()?.into_value() + 1)?;
        Ok(Self { round, rounds, reaction: Reaction::default(), round_trip: Seconds::ZERO })
    }

    /// The same terminal with another way to add up the rounds.
    #[must_use]
    pub fn with_reaction(&self, reaction: Reaction) -> Self {
        Self { reaction, ..self.clone() }
    }

    /// The same terminal with this time from its request to the permit, which is otherwise 0.
    #[must_use]
    pub fn with_round_trip(&self, round_trip: Seconds) -> Self {
        Self { round_trip, ..self.clone() }
    }

    /// The time that the rounds exceed with a probability of at most `tail`.
    ///
    /// # Errors
    /// If the time is past 2^53 slots, or the convolution past the [`Limits`](queue_core::Limits).
    pub fn reaction_time(&self, tail: Probability) -> Result<Answer<Slots>> {
        let (round, method) = match self.reaction {
            Reaction::AddedQuantiles => (Pmf::constant(self.round.tail_quantile(tail))?, ADDED),
            Reaction::Convolved => {
                // What is cut from all the rounds together is below the rounding of `tail`.
                let negligible = tail.get() * f64::EPSILON / self.rounds as f64;
                (self.round.trim(Probability::new(negligible)?), CONVOLVED)
            }
        };
        let slots = round.sum_of(self.rounds)?.tail_quantile(tail);
        Ok(Answer::new(Slots::new(slots as u64), method))
    }

    /// The cells that a source of rate `peak` sends during the reaction time and the round trip,
    /// on slots of length `slot`. Round it up for a buffer.
    ///
    /// # Errors
    /// As [`reaction_time`](Self::reaction_time).
    pub fn terminal_buffer(
        &self,
        peak: Rate,
        slot: Seconds,
        tail: Probability,
    ) -> Result<Answer<f64>> {
        let seconds = |slots: Slots| slots.get() as f64 * slot.get() + self.round_trip.get();
        Ok(self.reaction_time(tail)?.map(|slots| peak.get() * seconds(slots)))
    }
}
