//! The head of the tree: turns requests into spaced permits.

use queue_core::Rational;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// What the head sends down in a slot.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Permit {
    /// For one cell, with the slots since the terminal's last permit, if it had one.
    Cell { terminal: usize, gap: Option<u64> },
    /// For a request from each of the terminals from this one on.
    Block { first: usize },
}

#[derive(Debug, Clone, Default)]
pub(super) struct Allocator {
    accounts: Vec<Account>,
    /// The terminals that have cells without a permit, by the slot in which their countdown ends.
    waiting: BinaryHeap<Reverse<(u64, usize)>>,
    fifo: VecDeque<Permit>,
    block: usize,
    next_block: usize,
}

#[derive(Debug, Clone)]
struct Account {
    spacing: Rational,
    /// The cells known to have no permit: the request counter.
    requested: u64,
    /// The permits whose cells have not been received.
    outstanding: u64,
    /// The slot in which the countdown ends, and how far below 0 it then is, in parts of a slot.
    ready: u64,
    credit: u64,
    last_permit: Option<u64>,
}

impl Allocator {
    pub(super) fn new(spacings: impl Iterator<Item = Rational>, block: usize) -> Self {
        let account = |spacing| Account {
            spacing,
            requested: 0,
            outstanding: 0,
            ready: 0,
            credit: 0,
            last_permit: None,
        };
        Self { accounts: spacings.map(account).collect(), block, ..Self::default() }
    }

    /// The terminals of the block that starts at `first`.
    pub(super) fn block_from(&self, first: usize) -> impl Iterator<Item = usize> + use<> {
        let terminals = self.accounts.len();
        (first..first + self.block.min(terminals)).map(move |terminal| terminal % terminals)
    }

    pub(super) fn receive_cell(&mut self, terminal: usize) {
        self.accounts[terminal].outstanding -= 1;
    }

    /// Slots keep their order on the fibre, so every outstanding permit is for one of the `queued`.
    pub(super) fn receive_request(&mut self, terminal: usize, queued: u64, slot: u64) {
        let account = &mut self.accounts[terminal];
        let requested = queued - account.outstanding;
        if account.requested == 0 && requested > 0 {
            self.waiting.push(Reverse((account.ready.max(slot), terminal)));
        }
        account.requested = requested;
    }

    /// Queues the permits that are due in `slot`, and returns the one to send. Call it in every slot.
    pub(super) fn next_permit(&mut self, slot: u64) -> Permit {
        while let Some(&Reverse((due, terminal))) = self.waiting.peek()
            && due <= slot
        {
            self.waiting.pop();
            self.queue_permit(terminal, slot);
        }
        self.fifo.pop_front().unwrap_or_else(|| {
            let first = self.next_block;
            self.next_block = (first + self.block) % self.accounts.len();
            Permit::Block { first }
        })
    }

    fn queue_permit(&mut self, terminal: usize, slot: u64) {
        let account = &mut self.accounts[terminal];
        let (countdown, parts) =
            (account.spacing.numerator() - account.credit, account.spacing.denominator());
        account.ready = slot.saturating_add(countdown.div_ceil(parts));
        account.credit = (parts - countdown % parts) % parts;
        account.requested -= 1;
        account.outstanding += 1;
        let gap = account.last_permit.replace(slot).map(|last| slot - last);
        self.fifo.push_back(Permit::Cell { terminal, gap });
        if account.requested > 0 {
            self.waiting.push(Reverse((account.ready, terminal)));
        }
    }
}
