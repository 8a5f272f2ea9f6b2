//! Queues with a low-delay and a low-loss class.
