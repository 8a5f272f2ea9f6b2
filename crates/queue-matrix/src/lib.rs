//! Structured Markov solvers and exact answers for finite queues.

mod block;
pub mod ldoll;
mod levels;
mod queues;

pub use queues::*;
