//! Exact answers for finite queues.

mod single_server;
mod sizing;

pub use single_server::SingleServerQueue;
