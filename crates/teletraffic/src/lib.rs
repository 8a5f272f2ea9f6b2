//! Size a buffer or a rate limiter's burst for a traffic and a loss target.

mod approach;
mod comparison;
mod curve;
pub mod fit;
pub mod limiter;
#[cfg(feature = "model-file")]
mod model_file;
mod problem;
mod report;
mod search;
mod solver;
mod target;

pub use approach::Approach;
pub use comparison::{Comparison, ComparisonEntry, Question};
pub use curve::{Curve, Extent};
#[cfg(feature = "model-file")]
pub use model_file::Model;
/// For the command line only; no promise of compatibility.
#[cfg(feature = "model-file")]
#[doc(hidden)]
pub use model_file::write_whole as __write_whole;
pub use problem::Problem;
pub use report::Report;
pub use target::Target;

pub use queue_analytic as analytic;
pub use queue_core::*;
pub use queue_discrete as discrete;
pub use queue_matrix as matrix;
pub use queue_sim as sim;
pub use queue_trace as trace;
