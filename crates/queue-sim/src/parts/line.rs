//! Cells whose departure times are known.

use crate::clock::out_of_time;
use crate::{Cell, Context, Stage, Ticks};
use queue_core::Result;
use std::collections::VecDeque;

/// Items by rising departure time; those that leave together keep their order.
#[derive(Debug, Clone)]
pub(crate) struct Line<T>(VecDeque<(Ticks, T)>);

impl<T> Default for Line<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Line<T> {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The items that leave after `now`.
    pub(crate) fn staying(&self, now: Ticks) -> u64 {
        (self.len() - self.0.partition_point(|item| item.0 <= now)) as u64
    }

    /// Drops the items that have left by `now`, and counts them.
    pub(super) fn clear_due(&mut self, now: Ticks) -> u64 {
        let due = self.len() as u64 - self.staying(now);
        self.0.drain(..due as usize);
        due
    }

    /// The departure that leaves fewer than `count` behind, if there are so many.
    #[inline(always)]
    pub(super) fn falls_below(&self, count: u64) -> Option<Ticks> {
        let place = (self.len() as u64).checked_sub(count)?;
        self.0.get(place as usize).map(|item| item.0)
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, departure: Ticks, item: T) -> Result<()> {
        if departure >= Ticks::NEVER {
            return Err(out_of_time());
        }
        if self.0.back().is_none_or(|last| last.0 <= departure) {
            self.0.push_back((departure, item));
        } else {
            self.0.insert(self.0.partition_point(|other| other.0 <= departure), (departure, item));
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn take_due(&mut self, now: Ticks) -> Option<(Ticks, T)> {
        if self.0.front()?.0 <= now { self.0.pop_front() } else { None }
    }
}

/// A line that sends each cell to output 0 when its time comes, with one timer for all of them.
#[derive(Debug, Clone)]
pub(super) struct Hold {
    pub(super) line: Line<Cell>,
    /// The time of the earliest timer set.
    alarm: Ticks,
    /// Whether cells wait for [`Self::catch_up`] and not for a timer.
    pub(super) untimed: bool,
}

impl Default for Hold {
    fn default() -> Self {
        Self { line: Line::default(), alarm: Ticks::NEVER, untimed: false }
    }
}

impl Hold {
    /// Accepts `cell` until `departure`.
    #[inline(always)]
    pub(super) fn keep(
        &mut self,
        cell: Cell,
        departure: Ticks,
        context: &mut Context,
    ) -> Result<()> {
        self.line.insert(departure, cell)?;
        context.accept(&cell);
        context.record_delay(&cell, departure - context.now());
        context.record_occupancy(self.line.len());
        if !self.untimed {
            self.set_alarm(departure, context);
        }
        Ok(())
    }

    /// Sends the cells whose time has come, each as of that time.
    #[inline(always)]
    pub(super) fn catch_up(&mut self, context: &mut Context) {
        let now = context.now;
        while let Some((departure, cell)) = self.line.take_due(now) {
            context.now = departure;
            context.send(0, cell);
            context.record_occupancy(self.line.len());
        }
        context.now = now;
    }

    /// Answers the timer.
    #[inline(always)]
    pub(super) fn release(&mut self, context: &mut Context) {
        self.catch_up(context);
        if self.alarm <= context.now {
            self.alarm = Ticks::NEVER;
        }
        if let Some(&(next, _)) = self.line.0.front() {
            self.set_alarm(next, context);
        }
    }

    #[inline(always)]
    fn set_alarm(&mut self, time: Ticks, context: &mut Context) {
        if time < self.alarm {
            self.alarm = time;
            context.wake_at(time, Stage::Departure, 0);
        }
    }
}
