//! One pass up the backlog that a slot's departures leave, which passes through every capacity.

use crate::queues::sizing::{check_digits, loss_floor};
use queue_core::{Limits, Pmf, Result};
use queue_numerics::vector::{add_scaled, dispatch, dot, sum, tail_sums};
use std::collections::VecDeque;

/// A loss this close to its floor, relatively, has reached it.
const AT_FLOOR: f64 = 1e-12;

/// How a backlog, once censored, is left for a greater one.
struct Ascent {
    /// The law of the gain, from 1 up.
    gains: Vec<f64>,
    /// The mean number of slots until then, in the sweep's unit.
    slots: f64,
}

/// The buffer of one capacity, watched only while it is full.
pub(super) struct Sweep {
    pub(super) capacity: u64,
    sizes: Vec<f64>,
    /// The mean of `(size - n)^+`.
    excesses: Vec<f64>,
    servers: usize,
    load: f64,
    /// The last `servers` backlogs below the greatest, which are all that it can fall to.
    ascents: VecDeque<Ascent>,
    /// From `servers` below the greatest backlog: the weights of the next one, before any loss.
    row: Vec<f64>,
    /// The mean number of slots from one visit to the greatest backlog to the next.
    slots: f64,
    /// One slot, which shrinks as the visits grow apart.
    unit: f64,
    counting: Vec<f64>,
    loss: f64,
    /// Whether no greater capacity changes the loss.
    pub(super) is_settled: bool,
}

impl Sweep {
    /// The sweep at capacity 1, if the limits admit going on to `last` or to where the loss settles.
    pub(super) fn new(sizes: &Pmf, servers: u64, last: u64) -> Result<Self> {
        let (greatest, load) = (sizes.last() as u64, sizes.mean() / servers as f64);
        let settling = if load < 1.0 { 750.0 } else { 30.0 } * sizes.variance()
            / (2.0 * (servers as f64 - sizes.mean()).abs());
        let levels = last.saturating_sub(servers).min(settling as u64);
        check_cost(greatest, servers.min(greatest), if greatest > servers { levels } else { 0 })?;
        let mut masses = vec![0.0; sizes.first() as usize];
        masses.extend(sizes.masses());
        let mut sweep = Self {
            capacity: 0,
            excesses: tail_sums(&tail_sums(&masses)[1..]),
            servers: servers.min(greatest) as usize,
            load,
            ascents: VecDeque::new(),
            row: masses.clone(),
            slots: 1e30,
            unit: 1e30,
            counting: (1..masses.len()).map(|gain| gain as f64).collect(),
            loss: 1.0,
            is_settled: false,
            sizes: masses,
        };
        sweep.grow()?;
        Ok(sweep)
    }

    pub(super) fn loss(&self) -> f64 {
        self.loss
    }

    /// The weights of losing 1, 2 and so on in a slot.
    pub(super) fn overflows(&self) -> &[f64] {
        &self.row[self.servers.min(self.capacity as usize) + 1..]
    }

    /// Adds a place to the buffer.
    pub(super) fn grow(&mut self) -> Result<()> {
        self.capacity += 1;
        let lost = if self.capacity <= self.servers as u64 {
            self.excesses[self.capacity as usize]
        } else {
            if self.capacity.is_multiple_of(1024) {
                check_cost(self.sizes.len() as u64, self.servers as u64, self.capacity)?;
            }
            dispatch(
                #[inline(always)]
                || {
                    self.censor();
                    dot(self.overflows(), &self.counting) * self.unit
                        / self.slots.max(f64::MIN_POSITIVE)
                },
            )
        };
        let floor = loss_floor(self.load);
        let loss = (lost / self.excesses[0]).min(self.loss);
        self.is_settled |= loss <= floor * (1.0 + AT_FLOOR) + 1e-320;
        self.loss = if self.is_settled { floor } else { loss };
        Ok(())
    }

    /// Censors the greatest backlog, and finds the row of the next.
    #[inline(always)]
    fn censor(&mut self) {
        let exits = sum(self.overflows());
        if exits < 1e-305 {
            self.unit = 0.0;
            return;
        }
        let oldest = (self.ascents.len() == self.servers).then(|| self.ascents.pop_front());
        let mut gains = oldest.flatten().map(|ascent| ascent.gains).unwrap_or_default();
        gains.clear();
        gains.extend(self.overflows().iter().map(|weight| weight / exits));
        if self.slots > 1e60 * exits {
            let factor = 1e30 * exits / self.slots;
            self.ascents.iter_mut().for_each(|ascent| ascent.slots *= factor);
            self.slots *= factor;
            self.unit *= factor;
        }
        self.ascents.push_back(Ascent { gains, slots: self.slots / exits });

        // A backlog cannot fall below 0, which is at this place in the row.
        let empty = self.servers - self.ascents.len();
        self.row.copy_from_slice(&self.sizes);
        self.row[empty] = sum(&self.sizes[..=empty]);
        self.slots = self.unit;
        for (place, ascent) in (empty..).zip(&self.ascents) {
            let weight = self.row[place];
            add_scaled(&mut self.row[place + 1..], weight, &ascent.gains);
            self.slots += weight * ascent.slots;
        }
    }
}

fn check_cost(greatest: u64, servers: u64, levels: u64) -> Result<()> {
    check_digits(levels)?;
    let gains = (greatest - servers) as f64;
    let bytes = 8.0 * (6.0 * greatest as f64 + servers.min(levels) as f64 * gains);
    let each = servers.min(levels) as f64 * (0.5 * gains + 10.0) + 3.0 * greatest as f64 + 100.0;
    Limits::current().check("a buffer of this many places", bytes, levels as f64 * each)
}
