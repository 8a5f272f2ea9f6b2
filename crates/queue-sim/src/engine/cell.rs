//! What moves between parts.

use crate::Ticks;
use std::fmt;

/// A replication makes fewer cells than this.
pub(super) const MOST_CELLS: u64 = 1 << 47;
const TAG: u64 = 1 << 16;

/// One arrival on its way through a network: a cell, a packet or a request.
///
/// [`Context::create`](crate::Context::create) makes one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cell {
    // Cells are copied at every step, and whole words without padding copy twice as fast.
    /// The time of its making, then 32 bits of source.
    birth: u128,
    /// The serial number, the tag, then 16 bits of class.
    marks: u64,
    label: u64,
}

impl Cell {
    #[inline(always)]
    pub(super) fn new(created: Ticks, serial: u64, class: u16, source: u32) -> Self {
        let birth = created.0 << 32 | u128::from(source);
        Self { birth, marks: serial << 17 | u64::from(class), label: 0 }
    }

    /// When it was made.
    #[inline]
    pub fn created(&self) -> Ticks {
        Ticks(self.birth >> 32)
    }

    /// How many cells its replication made before it.
    #[inline]
    pub fn serial(&self) -> u64 {
        self.marks >> 17
    }

    /// Its class, by which measures are broken down.
    #[inline]
    pub fn class(&self) -> u16 {
        self.marks as u16
    }

    /// The number of its source.
    #[inline]
    pub fn source(&self) -> u32 {
        self.birth as u32
    }

    /// Whether a policer has tagged it.
    #[inline]
    pub fn is_tagged(&self) -> bool {
        self.marks & TAG != 0
    }

    /// A number for the use of your own parts, such as a destination; 0 at first.
    #[inline]
    pub fn label(&self) -> u64 {
        self.label
    }

    /// The cell with another label.
    #[must_use]
    #[inline]
    pub fn with_label(self, label: u64) -> Self {
        Self { label, ..self }
    }

    pub(super) fn tag(&mut self) {
        self.marks |= TAG;
    }

    #[inline(always)]
    pub(super) fn origin(&self) -> (u16, u32) {
        (self.class(), self.source())
    }
}

impl fmt::Debug for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cell")
            .field("created", &self.created())
            .field("serial", &self.serial())
            .field("class", &self.class())
            .field("source", &self.source())
            .field("tagged", &self.is_tagged())
            .field("label", &self.label)
            .finish()
    }
}
