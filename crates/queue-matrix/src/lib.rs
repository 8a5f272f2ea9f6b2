//! Structured Markov solvers and exact answers for finite queues.

pub mod ldoll;
mod queues;

pub use queues::*;
