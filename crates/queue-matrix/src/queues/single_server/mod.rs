//! One server with a finite buffer, in continuous time.

mod clock;
mod counts;
mod departures;
mod kernel;
mod ladder;
mod losses;
mod model;
mod runs;
mod strip;
#[cfg(test)]
mod tests;

use model::{Arrivals, Model, Service};
use queue_core::{
    Answer, Capacity, Kind, Load, LossRuns, Method, Pmf, Probability, Result, TimeLaw, Traffic,
};

const METHOD: Method = Method::new("embedded-chain", Kind::Exact);

/// One first-come, first-served server with a finite buffer, solved exactly.
#[derive(Debug, Clone)]
pub struct SingleServerQueue {
    model: Model,
    load: Load,
}

impl SingleServerQueue {
    /// The queue that serves `traffic` with independent times of the law `service`.
    ///
    /// # Errors
    /// [`Error::Unsupported`](queue_core::Error::Unsupported) for traffic that has no exact solution here.
    pub fn new(traffic: impl Into<Traffic>, service: &TimeLaw) -> Result<Self> {
        let arrivals = match traffic.into() {
            Traffic::Batched(batches) => {
                Arrivals::new(&batches.epochs().to_map()?, batches.sizes().clone())
            }
            traffic => Arrivals::new(&traffic.to_map()?, Pmf::constant(1)?),
        };
        let load = Load::new(arrivals.mean_rate * service.mean().get())?;
        Ok(Self { model: Model::new(arrivals, Service::new(service)?)?, load })
    }

    /// The mean arrival rate times the mean service time.
    pub fn load(&self) -> Load {
        self.load
    }

    /// The fraction of arrivals that find `capacity` present, and are lost.
    ///
    /// # Errors
    /// If the work is past the limits.
    pub fn loss(&self, capacity: Capacity) -> Result<Answer<Probability>> {
        Ok(Answer::new(losses::loss(&self.model, capacity.get())?, METHOD))
    }

    /// The loss at each capacity from 1 to `up_to`, in one pass.
    ///
    /// # Errors
    /// If the work is past the limits.
    pub fn curve(&self, up_to: Capacity) -> Result<Answer<Vec<Probability>>> {
        Ok(Answer::new(losses::curve(&self.model, up_to.get())?, METHOD))
    }

    /// The least capacity whose loss is at most `target`.
    ///
    /// # Errors
    /// If no capacity meets the target.
    pub fn least_capacity(&self, target: Probability) -> Result<Answer<Capacity>> {
        Ok(Answer::new(Capacity::new(losses::least_capacity(&self.model, target)?)?, METHOD))
    }

    /// The law of the number of arrivals lost in a row.
    ///
    /// # Errors
    /// If the work is past the limits.
    pub fn loss_runs(&self, capacity: Capacity) -> Result<Answer<LossRuns>> {
        Ok(Answer::new(runs::loss_runs(&self.model, capacity.get())?, METHOD))
    }
}
