//! The timers that are pending, in their fixed order.

use crate::Ticks;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// When, within its instant, a timer is due.
///
/// Simultaneous timers go by stage, then by the order in which their parts were added, then by token.
/// A cell that has been sent arrives as soon as no [`Departure`](Self::Departure) is due, before any
/// other timer, and cells arrive in the order sent. So every part frees its places before any cell of
/// that instant reaches it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Service ends.
    Departure,
    /// Sources make their cells.
    Arrival,
    /// The cells of this instant have been made and may be put in order, as a
    /// [`Shuffle`](crate::Shuffle) does.
    Gathered,
    /// Everything else of this instant has happened: the time for a slotted part to decide.
    Settled,
}

/// A network has fewer parts than this, so that a stage and a part fit in 32 bits.
pub(super) const MOST_PARTS: usize = 1 << 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Timer {
    /// The time, the stage and the part, from the high bits down.
    key: u128,
    pub(super) token: u64,
}

impl Timer {
    #[inline(always)]
    pub(super) fn new(time: Ticks, stage: Stage, part: usize, token: u64) -> Self {
        let rank = stage as usize * MOST_PARTS + part;
        Self { key: time.min(Ticks::NEVER).0 << 32 | rank as u128, token }
    }

    #[inline(always)]
    pub(super) fn time(&self) -> Ticks {
        Ticks(self.key >> 32)
    }

    #[inline(always)]
    pub(super) fn part(&self) -> usize {
        self.key as usize % MOST_PARTS
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Agenda(BinaryHeap<Reverse<Timer>>);

impl Agenda {
    #[inline(always)]
    pub(super) fn push(&mut self, timer: Timer) {
        self.0.push(Reverse(timer));
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<Timer> {
        self.0.pop().map(|timer| timer.0)
    }

    #[inline(always)]
    pub(super) fn departure_due(&self, now: Ticks) -> bool {
        self.0.peek().is_some_and(|next| next.0.key < (now.0 << 32 | MOST_PARTS as u128))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }
}
