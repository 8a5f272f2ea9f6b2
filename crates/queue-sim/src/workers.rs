//! Runs indexed jobs on several threads, with progress and cancellation.

use crate::options::{Listener, Options, Progress};
use queue_core::{Error, Result};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// The count of arrivals that the threads of a run share.
#[derive(Debug)]
pub(crate) struct Monitor {
    listener: Option<Listener>,
    done: AtomicU64,
    total: u64,
    cancelled: AtomicBool,
}

impl Monitor {
    pub(crate) fn new(options: &Options, total: u64) -> Self {
        let listener = options.listener.clone();
        Self { listener, done: AtomicU64::new(0), total, cancelled: AtomicBool::new(false) }
    }

    /// Counts `arrivals` more, and fails if the run has been cancelled.
    pub(crate) fn advance(&self, arrivals: u64) -> Result<()> {
        let Some(Listener(listener)) = &self.listener else { return Ok(()) };
        let done = self.done.fetch_add(arrivals, Relaxed).saturating_add(arrivals);
        let progress = Progress { done, total: self.total.max(done) };
        if self.cancelled.load(Relaxed) || listener(progress).is_break() {
            self.cancelled.store(true, Relaxed);
            return Err(Error::Cancelled);
        }
        Ok(())
    }
}

/// The results of `job` for each index, in order, or the error of the first that fails.
pub(crate) fn each_index<T: Send>(
    indices: Range<u64>,
    threads: usize,
    job: impl Fn(u64) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    #[cfg(feature = "rayon")]
    if threads != 1 && indices.end.saturating_sub(indices.start) > 1 {
        return in_parallel(indices, threads, job);
    }
    #[cfg(not(feature = "rayon"))]
    let _ = threads;
    indices.map(job).collect()
}

#[cfg(feature = "rayon")]
fn in_parallel<T: Send>(
    indices: Range<u64>,
    threads: usize,
    job: impl Fn(u64) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    use rayon::prelude::*;

    let limits = queue_core::Limits::current();
    let indices: Vec<u64> = indices.collect();
    // Jobs after a failure are skipped, and those before it are not, so the error is always the same.
    let first_failure = AtomicU64::new(u64::MAX);
    let attempt = |&index: &u64| {
        (index <= first_failure.load(Relaxed)).then(|| {
            limits.apply(|| job(index)).inspect_err(|_| {
                first_failure.fetch_min(index, Relaxed);
            })
        })
    };
    let all = || indices.par_iter().with_max_len(1).filter_map(attempt).collect::<Vec<_>>();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let results = match threads.min(indices.len()).min(4 * cores) {
        0 => all(),
        threads => rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map_err(|why| Error::unsupported(format!("no threads ({why})"), "ask for one thread"))?
            .install(all),
    };
    results.into_iter().collect()
}
