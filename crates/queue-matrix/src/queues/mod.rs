//! Exact answers for finite queues.

mod batch;
mod multi_server;
mod poisson;
mod single_server;
mod sizing;
#[cfg(test)]
mod tests;

pub use batch::BatchQueue;
pub use multi_server::MultiServerQueue;
pub use single_server::SingleServerQueue;
