//! What moves between parts.

use crate::Ticks;

/// One arrival on its way through a network: a cell, a packet or a request.
///
/// [`Context::create`](crate::Context::create) makes one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cell {
    pub(super) created: Ticks,
    pub(super) serial: u64,
    pub(super) label: u64,
    pub(super) source: u32,
    pub(super) class: u16,
    pub(super) tagged: bool,
}

impl Cell {
    /// When it was made.
    pub fn created(&self) -> Ticks {
        self.created
    }

    /// How many cells its replication made before it.
    pub fn serial(&self) -> u64 {
        self.serial
    }

    /// Its class, by which measures are broken down.
    pub fn class(&self) -> u16 {
        self.class
    }

    /// The number of its source.
    pub fn source(&self) -> u32 {
        self.source
    }

    /// Whether a policer has tagged it.
    pub fn is_tagged(&self) -> bool {
        self.tagged
    }

    /// A number for the use of your own parts, such as a destination; 0 at first.
    pub fn label(&self) -> u64 {
        self.label
    }

    /// The cell with another label.
    #[must_use]
    pub fn with_label(self, label: u64) -> Self {
        Self { label, ..self }
    }

    #[inline(always)]
    pub(super) fn origin(&self) -> (u16, u32) {
        (self.class, self.source)
    }
}
