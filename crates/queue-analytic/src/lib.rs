//! Closed forms, bounds and approximations for queues, stable far into the tail.

mod check;
mod heuristics;
mod sizing;

pub use heuristics::{Heuristic, LossHeuristic};
