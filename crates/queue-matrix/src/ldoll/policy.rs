//! Which class each outlet sends.

use super::Class;
use super::states::States;
use queue_core::{Error, Result};
use std::fmt;
use std::sync::Arc;

/// The cells that wait for one outlet.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Contents([u32; 2]);

impl Contents {
    /// No cells.
    pub const EMPTY: Self = Self([0; 2]);

    /// These contents with `cells` of this `class`.
    #[must_use]
    pub fn with(mut self, class: Class, cells: u32) -> Self {
        self.0[class.place(0)] = cells;
        self
    }

    /// The number of cells of this `class`.
    pub fn cells(self, class: Class) -> u32 {
        self.0[class.place(0)]
    }
}

/// For every state of the buffer, the class that each outlet sends. An outlet that has a cell always
/// sends one, so there is a choice only where it has both classes.
///
/// ```
/// use queue_core::{Capacity, Load, Probability};
/// use queue_matrix::ldoll::{Class, Contents, Inlets, Outlets};
///
/// let inlets = Inlets::new(4, Load::new(0.8)?, Probability::new(0.5)?)?;
/// let policy = Outlets::new(inlets, 2, Capacity::new(4)?)?.optimal_policy(50.0)?;
///
/// // The best choice depends on the other outlet, which no threshold can see.
/// let both = Contents::EMPTY.with(Class::LowLoss, 1).with(Class::LowDelay, 1);
/// assert_eq!(policy.sends(&[both, Contents::EMPTY], 0), Some(Class::LowDelay));
/// assert_eq!(policy.sends(&[both, both], 0), Some(Class::LowLoss));
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Policy {
    states: Arc<States>,
    /// The state that retrieval leaves of each state.
    successors: Vec<u32>,
}

impl Policy {
    pub(super) fn new(
        states: &Arc<States>,
        mut rule: impl FnMut(&[Contents], usize) -> Class,
    ) -> Self {
        let mut contents = Vec::new();
        let successor = |state| {
            contents.clear();
            contents.extend(states.counts(state).as_chunks().0.iter().copied().map(Contents));
            states.after_retrieval(state, |outlet| rule(&contents, outlet)) as u32
        };
        Self { successors: (0..states.len()).map(successor).collect(), states: Arc::clone(states) }
    }

    pub(super) fn threshold(states: &Arc<States>, threshold: u64) -> Result<Self> {
        if threshold == 0 {
            return Err(Error::parameter("the threshold", "at least 1", 0.0));
        }
        Ok(Self::new(states, |contents, outlet| {
            let few = u64::from(contents[outlet].cells(Class::LowLoss)) < threshold;
            if few { Class::LowDelay } else { Class::LowLoss }
        }))
    }

    pub(super) fn fits(&self, states: &States) -> bool {
        (self.states.outlets(), self.states.capacity()) == (states.outlets(), states.capacity())
    }

    pub(super) fn successors(&self) -> &[u32] {
        &self.successors
    }

    pub(super) fn set_successor(&mut self, state: usize, successor: usize) {
        self.successors[state] = successor as u32;
    }

    /// The class that `outlet`, counted from 0, sends when the outlets have these `contents`; `None`
    /// if it has no cell, or if the buffer has no such state or outlet.
    pub fn sends(&self, contents: &[Contents], outlet: usize) -> Option<Class> {
        let counts: Vec<u32> = contents.iter().flat_map(|held| held.0).collect();
        let total: u64 = counts.iter().copied().map(u64::from).sum();
        let outlets = self.states.outlets();
        if contents.len() != outlets || outlet >= outlets || total > self.states.capacity().into() {
            return None;
        }
        let left = self.states.counts(self.successors[self.states.index(&counts)] as usize);
        let sent = |class: &Class| left[class.place(outlet)] < counts[class.place(outlet)];
        [Class::LowLoss, Class::LowDelay].into_iter().find(sent)
    }
}

impl fmt::Debug for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Policy")
            .field("outlets", &self.states.outlets())
            .field("capacity", &self.states.capacity())
            .finish_non_exhaustive()
    }
}
