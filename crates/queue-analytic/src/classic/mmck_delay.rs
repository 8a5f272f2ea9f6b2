//! The time that a random number of departures from busy exponential servers takes.

use queue_core::{DelayLaw, Limits, Pmf, Result, Seconds};
use queue_numerics::laws::{poisson, term_count};
use queue_numerics::vector::tail_sums;

/// A wait of `departures` stages, each of rate `servers * service`.
pub(super) struct Stages {
    departures: Pmf,
    servers: f64,
    service: f64,
}

impl Stages {
    pub(super) fn new(departures: Pmf, servers: f64, service: f64) -> Result<Self> {
        // A quantile takes a hundred or so sums over a Poisson law.
        let terms = term_count(4.0 * departures.last() as f64);
        Limits::current().check("the law of the delay", 32.0 * terms, 4e3 * terms)?;
        Ok(Self { departures, servers, service })
    }

    fn rate(&self) -> f64 {
        self.servers * self.service
    }

    fn wait_moments(&self) -> (f64, f64) {
        let (count, rate) = (self.departures.mean(), self.rate());
        (count / rate, (count + self.departures.variance()) / rate / rate)
    }

    pub(super) fn wait(&self) -> Result<DelayLaw> {
        let ((mean, variance), rate) = (self.wait_moments(), self.rate());
        let stages = StageTail::new(&self.departures, None);
        DelayLaw::from_tail(Seconds::new(mean)?, variance, move |time| stages.at(rate * time))
    }

    pub(super) fn delay(&self) -> Result<DelayLaw> {
        let ((mean, variance), rate) = (self.wait_moments(), self.rate());
        let (mean, variance) = (mean + 1.0 / self.service, variance + self.service.powi(-2));
        let stages = StageTail::new(&self.departures, Some(1.0 / self.servers));
        DelayLaw::from_tail(Seconds::new(mean)?, variance, move |time| stages.at(rate * time))
    }
}

/// `P(N > i)` for a number `N` of stages: 1 below `first`, then `listed`, then geometric.
struct StageTail {
    first: u64,
    listed: Vec<f64>,
    /// The chance that a stage ends the service in progress.
    ending: f64,
}

impl StageTail {
    /// The stages of the wait, and then those of a service that each stage ends with this chance.
    fn new(wait: &Pmf, ending: Option<f64>) -> Self {
        let mut listed = tail_sums(wait.masses()).split_off(1);
        if let Some(ending) = ending {
            let mut in_service = 0.0;
            for (tail, mass) in listed.iter_mut().zip(wait.masses()) {
                in_service = in_service * (1.0 - ending) + mass;
                *tail += in_service;
            }
        }
        Self { first: wait.first() as u64, listed, ending: ending.unwrap_or(1.0) }
    }

    /// The probability that fewer than `N` stages end in a time in which `mean` of them do.
    fn at(&self, mean: f64) -> f64 {
        let last = self.listed.len() - 1;
        let (end, ln_going_on) = ((self.first + last as u64) as f64, (-self.ending).ln_1p());
        let horizon = end + term_count(end) + 1500.0;
        if self.ending == 1.0 && mean > horizon {
            return 0.0;
        }
        if mean * (1.0 - self.ending) > horizon {
            // Only the geometric part is left, and its Poisson mixture is an exponential.
            return (self.listed[last].ln() - end * ln_going_on - mean * self.ending).exp();
        }
        let outlasts =
            |stages: u64| match stages.checked_sub(self.first) {
                None => 1.0,
                Some(place) => self.listed.get(place as usize).copied().unwrap_or_else(|| {
                    self.listed[last] * ((stages as f64 - end) * ln_going_on).exp()
                }),
            };
        let ended = poisson(mean);
        (ended.first..).zip(ended.masses).map(|(stages, mass)| mass * outlasts(stages)).sum()
    }
}
