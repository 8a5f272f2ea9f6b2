//! The first passage to the level below: the least non-negative solution of `G = sum A_i G^i`.
//!
//! No diagonal is read, so the blocks may hold probabilities or rates.

mod doubling;
mod extrapolation;
mod linear;
mod reduction;
mod strip;

use super::drift::travel_to;
use super::{Accuracy, Convergence, Solver};
use crate::block::{Block, Narrow};
use queue_core::{Kind, Limits, Method, Result};
use queue_numerics::vector::sum;

/// Phases further apart than this many levels can hide an error from the linear iteration: its
/// steps then fall below rounding long before it has arrived.
const NEARLY_DECOMPOSABLE: f64 = 1e5;
/// The steps that doubling is expected to take.
const DOUBLINGS: f64 = 11.0;

/// Where a chain first enters the level below, and how that was found.
#[derive(Debug, Clone)]
pub(super) struct Passage {
    pub(super) g: Narrow,
    /// The probability, from each phase, of never getting there.
    pub(super) escape: Vec<f64>,
    pub(super) iterations: u64,
    pub(super) method: Method,
}

/// The equation for `G`.
pub(super) struct Equation<'a> {
    /// Block `i` raises the level by `i - 1`. There are at least three.
    pub(super) blocks: &'a [Block],
    /// The stationary law of the phase.
    pub(super) phase_law: &'a [f64],
    /// Whether the level drifts down, so that `G` is stochastic.
    pub(super) recurrent: bool,
    pub(super) solver: Solver,
}

/// The memory of an iteration, and the operations of one step.
#[derive(Debug, Clone, Copy)]
struct Cost {
    bytes: f64,
    step: f64,
}

impl Cost {
    fn admit(self, steps: f64) -> Result<()> {
        Limits::current().check("the first-passage matrix", self.bytes, steps * self.step)
    }

    /// The most steps that the limits and the `solver` allow.
    fn most_steps(self, solver: Solver) -> u64 {
        solver.max_iterations.min((Limits::current().operations() as f64 / self.step) as u64)
    }
}

/// Admits a chain of this many blocks and phases, which enters the level below in `landings` of
/// them, before its blocks are built.
pub(crate) fn check_cost(blocks: f64, phases: f64, landings: f64) -> Result<()> {
    let cost = linear::cost(blocks, phases, landings);
    // The blocks themselves, those of the boundary, and both again folded with `G`.
    Cost { bytes: cost.bytes + 40.0 * blocks * phases * phases, ..cost }.admit(4.0 * DOUBLINGS)
}

impl Equation<'_> {
    pub(super) fn solve(&self) -> Result<Passage> {
        let down = Narrow::of(&self.blocks[0]);
        let [blocks, phases, landings] =
            [self.blocks.len(), down.packed.rows(), down.columns.len()].map(|count| count as f64);
        let linear = linear::cost(blocks, phases, landings);
        let quadratic = doubling::cost(blocks, phases, landings);
        let break_even = DOUBLINGS * quadratic.step / linear.step;
        let patience = match self.solver.convergence {
            Convergence::Quadratic => 0.0,
            Convergence::Linear => f64::INFINITY,
            _ if quadratic.admit(2.0 * DOUBLINGS).is_err() => f64::INFINITY,
            _ if landings > 1.0 && self.level_moves_per_phase() > break_even => 0.0,
            _ if self.may_mislead() => 0.0,
            _ => break_even,
        };
        let mut spent = 0;
        if patience > 0.0 {
            linear.admit(DOUBLINGS)?;
            match linear::solve(self, &down, linear.most_steps(self.solver), patience)? {
                linear::Outcome::Settled(passage) => return Ok(passage),
                linear::Outcome::TooSlow { steps } => spent = steps,
            }
        }
        quadratic.admit(DOUBLINGS)?;
        let most = quadratic.most_steps(self.solver).saturating_add(spent);
        doubling::solve(self, down, spent, most.min(self.solver.max_iterations))
    }

    /// The mean number of changes of level during a stay in one phase. The linear iteration takes
    /// at least about as many steps, and this foretells it without spending the first few.
    fn level_moves_per_phase(&self) -> f64 {
        let (mut level_moves, mut phase_moves) = (0.0, 0.0);
        for (index, block) in self.blocks.iter().enumerate() {
            for (phase, weight) in self.phase_law.iter().enumerate() {
                let row = block.row(phase);
                let elsewhere = sum(&row[..phase]) + sum(&row[phase + 1..]);
                phase_moves += weight * elsewhere;
                if index != 1 {
                    level_moves += weight * (elsewhere + row[phase]);
                }
            }
        }
        level_moves / phase_moves
    }

    fn may_mislead(&self) -> bool {
        let law = self.phase_law;
        let likeliest = (0..law.len()).max_by(|&a, &b| law[a].total_cmp(&law[b])).unwrap_or(0);
        self.is_entrywise() && travel_to(self.blocks, likeliest) > NEARLY_DECOMPOSABLE
    }

    fn is_entrywise(&self) -> bool {
        self.solver.accuracy == Accuracy::Entrywise
    }

    fn method(&self, name: &'static str) -> Method {
        Method::new(name, if self.is_entrywise() { Kind::Exact } else { Kind::Approximation })
    }
}

/// The largest change from `old` to `new` in an entry, relative to that entry.
pub(super) fn relative_change(old: &[f64], new: &[f64]) -> f64 {
    // Subnormal entries have too few digits to settle.
    let change = |(old, new): (&f64, &f64)| (new - old).abs() / (new + f64::MIN_POSITIVE);
    // Floats that are not negative order as their bits do, which vectorises, and puts NaN last.
    f64::from_bits(old.iter().zip(new).map(|pair| change(pair).to_bits()).max().unwrap_or(0))
}

/// Entry `i` is `blocks[i] + blocks[i + 1] G + blocks[i + 2] G^2 + ...`: the moves to one level or
/// higher, each followed down to that level.
pub(super) fn folded(blocks: &[Block], g: &Narrow) -> Vec<Block> {
    let mut folded = blocks.to_vec();
    for i in (1..folded.len()).rev() {
        let (lower, higher) = folded.split_at_mut(i);
        g.add_after(&higher[0], &mut lower[i - 1]);
    }
    folded
}

/// The first of [`folded`] alone, in two buffers that serve again and again.
pub(super) struct Returns([Block; 2]);

impl Returns {
    pub(super) fn new(phases: usize) -> Self {
        Self(std::array::from_fn(|_| Block::zeros(phases, phases)))
    }

    /// The sum of `blocks[i] G^i`, for two blocks or more.
    pub(super) fn of(&mut self, blocks: &[Block], g: &Narrow) -> &Block {
        let last = blocks.len() - 1;
        for i in (0..last).rev() {
            self.0.swap(0, 1);
            let [lower, higher] = &mut self.0;
            lower.as_mut_slice().copy_from_slice(blocks[i].as_slice());
            g.add_after(if i + 1 == last { &blocks[last] } else { higher }, lower);
        }
        &self.0[0]
    }
}
