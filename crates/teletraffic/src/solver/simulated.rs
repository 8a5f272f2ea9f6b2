use super::Solver;
use crate::Problem;
use queue_core::{Answer, Capacity, DelayLaw, Error, LossRuns, Probability, Rate, Result};
use queue_sim::{Buffer, Measures, Policer, simulate};
use std::cell::RefCell;

/// A run judges a target only if the target allows this many events in it.
const FEWEST_EVENTS: f64 = 100.0;

pub(super) struct Simulated<'a> {
    problem: &'a Problem,
    rate: Rate,
    last: RefCell<Option<Run>>,
}

struct Run {
    capacity: Capacity,
    with_delay: bool,
    measures: Measures,
}

impl<'a> Simulated<'a> {
    pub(super) fn new(problem: &'a Problem, rate: Rate) -> Self {
        Self { problem, rate, last: RefCell::new(None) }
    }

    /// Measuring delays takes several times as long, and changes no decision.
    fn run(&self, capacity: Capacity, with_delay: bool) -> Result<Measures> {
        let mut last = self.last.borrow_mut();
        if let Some(run) =
            last.as_ref().filter(|run| run.capacity == capacity && run.with_delay >= with_delay)
        {
            return Ok(run.measures.clone());
        }
        let Problem { traffic, simulation, servers, .. } = self.problem;
        let options =
            if with_delay { simulation.clone() } else { simulation.clone().with_loss_only() };
        let measures = if self.problem.queues {
            let buffer = Buffer::new(capacity, &self.problem.service_at(self.rate)?)?;
            simulate(traffic, buffer.with_servers((*servers).into())?, &options)?
        } else {
            simulate(traffic, Policer::new(self.rate, capacity), &options)?
        };
        *last = Some(Run { capacity, with_delay, measures: measures.clone() });
        Ok(measures)
    }
}

impl Solver for Simulated<'_> {
    fn loss(&self, capacity: Capacity) -> Result<Answer<Probability>> {
        self.run(capacity, false)?.loss()
    }

    fn loss_runs(&self, capacity: Capacity) -> Result<Answer<LossRuns>> {
        self.run(capacity, false)?.loss_runs()
    }

    fn delay(&self, capacity: Capacity) -> Result<Answer<DelayLaw>> {
        self.run(capacity, true)?.delay()
    }

    fn evidence(&self, capacity: Capacity) -> Result<super::Evidence> {
        self.run(capacity, self.problem.queues).map(super::Evidence::Simulation)
    }

    fn check_resolution(&self, capacity: Capacity, frequency: f64) -> Result<()> {
        let arrivals = self.run(capacity, false)?.arrivals();
        if frequency * arrivals as f64 >= FEWEST_EVENTS {
            return Ok(());
        }
        let finest = FEWEST_EVENTS / arrivals as f64;
        Err(Error::unsupported(
            format!(
                "a simulation of {arrivals} arrivals can judge targets down to {finest:.1e}, not {frequency:e}"
            ),
            "take more samples, or name an approximation as the method",
        ))
    }
}
