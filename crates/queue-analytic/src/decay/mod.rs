//! Exponential tails of a slotted queue with independent batches.

mod bound;
mod two_moment;

pub use bound::DecayBound;
pub use two_moment::TwoMomentDecay;
