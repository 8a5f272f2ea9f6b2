//! The LDOLL queue with one outlet and a threshold.

use super::chain::Chain;
use super::{Class, Inlets, Policy, tagged};
use queue_core::{Answer, Capacity, Error, Kind, Method, Pmf, Probability, PushOut, Result};
use queue_numerics::vector::dot;
use std::sync::Arc;

pub(super) const CHAIN: Method = Method::new("ldoll-chain", Kind::Exact);
const TAGGED: Method = Method::new("tagged-cell", Kind::Exact);

/// An LDOLL buffer of `Q` places with one outlet, solved. It sends a low-delay cell if it has one
/// and holds fewer low-loss cells than a threshold; within a class the order is that of arrival.
///
/// The chain of the two counts is solved without subtraction, in about `N Q⁴` operations for `N`
/// inlets, so losses keep their digits however small. The delay laws are exact too: Awater's
/// formula for their variance, which `queue-analytic` gives from [`occupancy`](Self::occupancy) and
/// [`batches`](Self::batches), is 6 to 17% low for the low-loss class in his own example. Source:
/// Awater, *A Simple Delay Variance Formula for ATM Queueing Analysis*.
///
/// ```
/// use queue_core::{Capacity, Load, Probability};
/// use queue_matrix::ldoll::{Class, Inlets, OneOutlet};
///
/// let inlets = Inlets::new(4, Load::new(0.2)?, Probability::new(0.5)?)?;
/// let queue = OneOutlet::new(inlets, Capacity::new(40)?, 20)?;
/// assert!((queue.loss(Class::LowLoss)?.get() / 3.96888555661e-68 - 1.0).abs() < 1e-10);
/// assert!((queue.delay(Class::LowLoss)?.variance() - 0.176745756173).abs() < 1e-11);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct OneOutlet {
    chain: Arc<Chain>,
    policy: Policy,
    /// The law of the state after retrieval.
    law: Arc<[f64]>,
    push_out: PushOut,
}

impl OneOutlet {
    /// Solves the queue. A `threshold` of 1 always sends low-loss cells first, and one of `capacity`
    /// or more always low-delay cells.
    ///
    /// # Errors
    /// If `threshold` is 0, the load is more than the inlets can bring or is 1 from one inlet, or
    /// the chain is past the [`Limits`](queue_core::Limits).
    pub fn new(inlets: Inlets, capacity: Capacity, threshold: u64) -> Result<Self> {
        let idle = inlets.idle(1);
        if idle < 0.0 || (idle == 0.0 && inlets.count() == 1) {
            let expected = "at most the number of inlets, and below 1 for one inlet";
            return Err(Error::parameter("the load", expected, inlets.load()));
        }
        let chain = Chain::new(inlets, 1, capacity)?;
        // Low-loss cells that never arrive must not linger for ever in the states that hold some.
        let limit = if inlets.rate(Class::LowLoss) == 0.0 { 1 } else { u64::MAX };
        let policy = Policy::threshold(&chain.states, threshold.min(limit))?;
        let law = chain.stationary(&policy)?.into();
        Ok(Self { chain: Arc::new(chain), policy, law, push_out: PushOut::default() })
    }

    /// The same queue with another rule than [`PushOut::Youngest`].
    #[must_use]
    pub fn with_push_out(&self, push_out: PushOut) -> Self {
        Self { push_out, ..self.clone() }
    }

    /// The binomial law of the cells of this `class` that arrive in a slot.
    ///
    /// # Errors
    /// If the law is past the [`Limits`](queue_core::Limits).
    pub fn batches(&self, class: Class) -> Result<Pmf> {
        let inlets = &self.chain.inlets;
        Pmf::binomial(inlets.count(), Probability::new(inlets.rate(class) / inlets.count() as f64)?)
    }

    /// The fraction of the cells of this `class` that are refused or pushed out.
    ///
    /// # Errors
    /// If no cell of the class arrives.
    pub fn loss(&self, class: Class) -> Result<Answer<Probability>> {
        let loss = dot(&self.law, &self.chain.losses(class)?);
        Ok(Answer::new(Probability::from_computed(loss)?, CHAIN))
    }

    /// The law of the number of cells of this `class` after storage.
    ///
    /// # Errors
    /// None for a solved queue.
    pub fn occupancy(&self, class: Class) -> Result<Answer<Pmf>> {
        let Chain { states, storage, .. } = &*self.chain;
        let mut masses = vec![0.0; states.capacity() as usize + 1];
        for (before, storage) in self.law.iter().zip(storage) {
            for &(state, mass) in &storage.next {
                masses[states.held(state, class)] += before * mass;
            }
        }
        Ok(Answer::new(Pmf::from_weights(0, masses)?, CHAIN))
    }

    /// The law of the slots from storage to retrieval, for the delivered cells of this `class`.
    ///
    /// It follows a cell slot by slot, out to where the law underflows, at about `N² Q³ / 6`
    /// operations a slot.
    ///
    /// # Errors
    /// If no cell of the class is delivered, or the tail is so long that the work is past the
    /// [`Limits`](queue_core::Limits).
    pub fn delay(&self, class: Class) -> Result<Answer<Pmf>> {
        self.chain.inlets.offered(class)?;
        let delay = tagged::delay(&self.chain, &self.policy, &self.law, class, self.push_out)?;
        Ok(Answer::new(delay, TAGGED))
    }
}
