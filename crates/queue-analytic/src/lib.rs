//! Closed forms, bounds and approximations for queues, stable far into the tail.
