//! Exact answers for finite queues.
