//! Trace replay, event-driven simulation and rare-event estimation for queues and policers.

mod rare;
mod replay;
pub mod systems;

pub use rare::*;
pub use replay::*;
