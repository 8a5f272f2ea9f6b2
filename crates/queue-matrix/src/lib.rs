//! Structured Markov solvers and exact answers for finite queues.

mod block;
mod chain;
pub mod ldoll;
mod levels;
mod queues;
mod scaling;
mod switch;
mod tandem;
#[cfg(test)]
mod testing;

pub use block::Block;
pub use chain::{
    Accuracy, BusyPeriod, Convergence, FiniteChain, FiniteSteadyState, GeometricTail, Gm1Type,
    MatrixSolution, Mg1Type, Qbd, Solver, SteadyState, Time,
};
pub use queues::*;
pub use switch::CorrelatedSwitch;
pub use tandem::{Routing, SecondQueue, Tandem, TandemSolution, TandemTraffic};
