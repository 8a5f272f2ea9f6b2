//! The parts that come with the engine.

mod bucket;
mod buffer;
mod line;
mod policer;
mod routing;
mod shaper;
mod source;

pub use buffer::Buffer;
pub use policer::Policer;
pub use routing::{Link, Router, Shuffle};
pub use shaper::Shaper;
pub use source::Source;

pub(crate) use bucket::{Bucket, Buckets};
pub(crate) use line::Line;
