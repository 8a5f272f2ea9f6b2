//! Settings of deployed rate limiters.
