//! Size a buffer or a rate limiter's burst for a traffic and a loss target.

pub use queue_analytic as analytic;
pub use queue_core::*;
pub use queue_discrete as discrete;
pub use queue_matrix as matrix;
pub use queue_sim as sim;
pub use queue_trace as trace;

pub mod fit;
pub mod limiter;
