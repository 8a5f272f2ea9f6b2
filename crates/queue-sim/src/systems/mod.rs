//! Systems from the literature, wired from the parts of the engine.
//!
//! | System | Simulates |
//! |---|---|
//! | [`JitteredSource`] | a constant-rate source that a multiplexer jitters and a leaky bucket then polices |
//! | [`Ldoll`] | a buffer shared by low-delay and low-loss cells, with one outlet or several |
//! | [`CorrelatedSwitch`] | an output-buffered switch that routes each burst as a whole |
//! | [`Tandem`] | a connection through any number of queues, among other traffic |
//! | [`OpticalNetwork`] | the request and permit protocol of a passive optical network |
//!
//! All are slotted, and a slot is one second: read rates as cells in a slot, and delays as slots. Each
//! has `run`, and `network` for [observing](crate::Network::observe) cells, adding parts or spreading
//! [replications](crate::Network::replicate) over machines. A single buffer or policer needs only
//! [`simulate`](crate::simulate).

mod jitter;
mod ldoll;
mod optical;
mod queues;
mod switch;
mod tandem;
#[cfg(test)]
mod tests;

pub use jitter::JitteredSource;
pub use ldoll::Ldoll;
pub use optical::{OpticalNetwork, OpticalReport, Terminals};
pub use queues::QueuesReport;
pub use switch::CorrelatedSwitch;
pub use tandem::Tandem;
