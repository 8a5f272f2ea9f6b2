//! Reading arrival traces, describing them and fitting traffic models to them.

mod fit;
mod statistics;

pub use fit::*;
pub use statistics::*;
