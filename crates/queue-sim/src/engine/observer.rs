//! Records of what happens to each cell.

use crate::{Cell, PartId};
use std::fmt;
use std::sync::Arc;

/// What a part did with a cell.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The part made it.
    Created,
    /// The part let it in.
    Accepted,
    /// The part turned it away.
    Lost,
    /// The part dropped it after letting it in.
    PushedOut,
    /// The part tagged it.
    Tagged,
    /// The part recorded this delay for it, in seconds.
    Delayed(f64),
    /// The part sent it to this output.
    Sent(usize),
}

/// One event in the life of a cell; see [`Network::observe`](crate::Network::observe).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Record {
    pub(super) replication: u64,
    pub(super) seconds: f64,
    pub(super) part: PartId,
    pub(super) cell: Cell,
    pub(super) event: Event,
    pub(super) measured: bool,
}

impl Record {
    /// The index of the replication.
    pub fn replication(&self) -> u64 {
        self.replication
    }

    /// The seconds since the replication started.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// Where it happened.
    pub fn part(&self) -> PartId {
        self.part
    }

    /// To what.
    pub fn cell(&self) -> &Cell {
        &self.cell
    }

    /// What happened.
    pub fn event(&self) -> Event {
        self.event
    }

    /// Whether the warm-up was over.
    pub fn is_measured(&self) -> bool {
        self.measured
    }
}

#[derive(Clone)]
pub(super) struct Observer(pub(super) Arc<dyn Fn(&Record) + Send + Sync>);

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}
