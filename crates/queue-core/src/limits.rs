//! The memory and the work that one call may take.

use crate::{Error, Result};
use std::cell::Cell;

/// The most memory and arithmetic that one computation may take.
///
/// Engines estimate both before they start, and refuse with [`Error::TooLarge`] past either. The
/// defaults are 2 GiB and 2e11 operations, which is about a minute. Other limits hold inside
/// [`Limits::apply`]:
///
/// ```
/// use queue_core::{Limits, Pmf};
///
/// let small = Limits::default().with_memory_bytes(1 << 10);
/// assert!(small.apply(|| Pmf::poisson(1e4)).is_err());
/// assert!(Pmf::poisson(1e4).is_ok());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Limits {
    memory_bytes: u64,
    operations: u64,
}

const DEFAULT: Limits = Limits { memory_bytes: 2 << 30, operations: 200_000_000_000 };

thread_local! {
    static CURRENT: Cell<Limits> = const { Cell::new(DEFAULT) };
}

impl Default for Limits {
    fn default() -> Self {
        DEFAULT
    }
}

impl Limits {
    /// The limits in force on this thread.
    pub fn current() -> Self {
        CURRENT.get()
    }

    /// These limits with another bound on memory.
    #[must_use]
    pub fn with_memory_bytes(self, memory_bytes: u64) -> Self {
        // Past this an allocation panics, whatever the machine has.
        Self { memory_bytes: memory_bytes.min(isize::MAX as u64 / 2), ..self }
    }

    /// These limits with another bound on arithmetic operations.
    #[must_use]
    pub fn with_operations(self, operations: u64) -> Self {
        Self { operations, ..self }
    }

    /// The bound on memory.
    pub fn memory_bytes(self) -> u64 {
        self.memory_bytes
    }

    /// The bound on arithmetic operations.
    pub fn operations(self) -> u64 {
        self.operations
    }

    /// Runs `work` on this thread under these limits, then restores the former ones.
    pub fn apply<R>(self, work: impl FnOnce() -> R) -> R {
        struct Restore(Limits);
        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(self.0);
            }
        }
        let _restore = Restore(CURRENT.replace(self));
        work()
    }

    /// Admits a computation, named by `what`, with these estimates.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if either estimate is past its limit.
    pub fn check(self, what: &'static str, bytes: f64, operations: f64) -> Result<()> {
        let costs =
            [(bytes, self.memory_bytes, "bytes"), (operations, self.operations, "operations")];
        for (needed, limit, unit) in costs {
            if needed.is_nan() || needed > limit as f64 {
                return Err(Error::TooLarge { what, needed, limit: limit as f64, unit });
            }
        }
        Ok(())
    }
}
