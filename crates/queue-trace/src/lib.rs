//! Reading arrival traces, describing them and fitting traffic models to them.

mod fit;
mod read;
mod statistics;

pub use read::{DateOrder, Encoding, Format, Reader, Recording, Unit};

pub use fit::*;
pub use statistics::*;
