//! The ways to fill the buffer, numbered by rising total.

use super::Class;
use queue_core::{Limits, Result};

/// Every list of counts, one for each outlet and class, whose sum is at most the capacity.
#[derive(Debug, PartialEq)]
pub(super) struct States {
    outlets: usize,
    capacity: u32,
    counts: Vec<u32>,
    /// Entry `[k][s]` is the number of lists of `k + 1` counts with a sum below `s`.
    below: Vec<Vec<usize>>,
}

impl States {
    pub(super) fn new(outlets: usize, capacity: u64) -> Result<Self> {
        let width = 2 * outlets;
        let count: f64 = (1..=width).map(|k| (capacity as f64 + k as f64) / k as f64).product();
        // Whatever the limits, a state's number must fit in 32 bits.
        let count = if count < u32::MAX.into() { count } else { count.max(u64::MAX as f64) };
        let entries = count * width as f64;
        Limits::current().check(
            "the states of the LDOLL queue",
            4.0 * entries + 100.0 * count,
            20.0 * entries,
        )?;

        let mut below: Vec<Vec<usize>> = vec![(0..=capacity as usize + 1).collect()];
        for parts in 1..width {
            let sums = below[parts - 1].iter().scan(0, |sum, lists| {
                *sum += lists;
                Some(*sum)
            });
            below.push(sums.collect());
        }
        let counts = vec![0; below[width - 1][capacity as usize + 1] * width];
        let mut states = Self { outlets, capacity: capacity as u32, counts, below };
        // An odometer whose digits add up to at most the capacity.
        let (mut state, mut total) = (vec![0; width], 0);
        loop {
            let start = states.index(&state) * width;
            states.counts[start..start + width].copy_from_slice(&state);
            let mut place = 0;
            while total == states.capacity {
                total -= std::mem::take(&mut state[place]);
                place += 1;
                if place == width {
                    return Ok(states);
                }
            }
            state[place] += 1;
            total += 1;
        }
    }

    pub(super) fn outlets(&self) -> usize {
        self.outlets
    }

    pub(super) fn capacity(&self) -> u32 {
        self.capacity
    }

    pub(super) fn len(&self) -> usize {
        self.counts.len() / (2 * self.outlets)
    }

    /// The number of states that are not full. They come first, and retrieval leads to one of them.
    pub(super) fn with_room(&self) -> usize {
        self.below[2 * self.outlets - 1][self.capacity as usize]
    }

    pub(super) fn counts(&self, state: usize) -> &[u32] {
        &self.counts[2 * self.outlets * state..][..2 * self.outlets]
    }

    /// The cells of a class at all the outlets.
    pub(super) fn held(&self, state: usize, class: Class) -> usize {
        self.counts(state)[class.place(0)..].iter().step_by(2).sum::<u32>() as usize
    }

    /// The number of the state with these `counts`, in the combinatorial number system.
    pub(super) fn index(&self, counts: &[u32]) -> usize {
        let mut sum = 0;
        let rank = |(&count, below): (&u32, &Vec<usize>)| {
            sum += count as usize;
            below[sum]
        };
        counts.iter().zip(&self.below).map(rank).sum()
    }

    /// The state after each outlet has sent a cell, of the class that `choose` names if it has both.
    pub(super) fn after_retrieval(
        &self,
        state: usize,
        mut choose: impl FnMut(usize) -> Class,
    ) -> usize {
        let mut counts = self.counts(state).to_vec();
        for (outlet, held) in counts.chunks_exact_mut(2).enumerate() {
            let class = match *held {
                [0, 0] => continue,
                [_, 0] => Class::LowLoss,
                [0, _] => Class::LowDelay,
                _ => choose(outlet),
            };
            held[class.place(0)] -= 1;
        }
        self.index(&counts)
    }

    /// Every state that retrieval can leave of `state`.
    pub(super) fn options(&self, state: usize) -> Vec<usize> {
        let torn = self.counts(state).chunks_exact(2).filter(|held| held[0].min(held[1]) > 0);
        let option = |mut bits: u64| {
            self.after_retrieval(state, |_| {
                let class = if bits & 1 == 0 { Class::LowDelay } else { Class::LowLoss };
                bits >>= 1;
                class
            })
        };
        (0..1 << torn.count()).map(option).collect()
    }
}
