//! Numbers that are easily confused, each with a type of its own.

mod capacity;
mod probability;
mod rate;
mod rational;
mod time;

pub use capacity::Capacity;
pub use probability::Probability;
pub use rate::{Load, Rate};
pub use rational::Rational;
pub use time::{Seconds, Slots};
