//! Traffic, the system that it meets, and the questions to ask of them.

use crate::solver::{self, Solver};
use crate::{Approach, Report, Target, search};
use queue_core::{
    Answer, Capacity, DelayLaw, Error, LossRuns, Probability, Rate, Result, Superposition,
    TimeForm, TimeLaw, Traffic,
};
use queue_sim::Options;

/// Traffic and the system that it meets: a policer or a buffer. Its methods are the questions.
///
/// Every question takes the numbers that it does not look for: the `rate` at which tokens refill, or
/// at which each server works, and the `capacity`, which is the burst of a policer or the places of
/// a buffer with those in service.
///
/// ```
/// use teletraffic::{Capacity, Kind, Poisson, Probability, Problem, Rate};
///
/// let problem = Problem::policer(Poisson::new(Rate::per_second(90.0)?));
/// let (rate, target) = (Rate::per_second(100.0)?, Probability::new(1e-6)?);
///
/// let sizing = problem.least_capacity(rate, target)?;
/// assert_eq!((sizing.capacity().get(), sizing.loss().kind()), (57, Kind::Exact));
/// assert!(problem.loss(rate, Capacity::new(56)?)?.get() > 1e-6);
/// # Ok::<(), teletraffic::Error>(())
/// ```
///
/// # Errors
/// Every question fails with [`Error::Unsupported`] if the chosen [`Approach`] does not apply, and
/// with [`Error::TooLarge`] past the [`Limits`](crate::Limits). A search fails with
/// [`Error::Unreachable`], which says what can be reached, if no setting meets its target.
#[derive(Debug, Clone)]
pub struct Problem {
    source: Traffic,
    background: Option<Traffic>,
    /// `source` and `background` together.
    pub(crate) traffic: Traffic,
    pub(crate) queues: bool,
    /// The shape of the service time; `None` for a constant one.
    pub(crate) service: Option<TimeLaw>,
    pub(crate) servers: u64,
    pub(crate) approach: Approach,
    pub(crate) simulation: Options,
}

impl Problem {
    /// `traffic` offered to a token bucket, or equally to a GCRA: what finds no token is rejected,
    /// and nothing waits.
    pub fn policer(traffic: impl Into<Traffic>) -> Self {
        let traffic = traffic.into();
        Self {
            source: traffic.clone(),
            background: None,
            traffic,
            queues: false,
            service: None,
            servers: 1,
            approach: Approach::Auto,
            simulation: Options::new().with_samples(10_000_000),
        }
    }

    /// `traffic` offered to a FIFO buffer with one server and a constant service time. It loses just
    /// what a policer of the same rate and capacity does, and it also has a delay.
    pub fn buffer(traffic: impl Into<Traffic>) -> Self {
        Self { queues: true, ..Self::policer(traffic) }
    }

    /// A buffer whose service times have the shape of `law`. The rate of each question sets their mean.
    #[must_use]
    pub fn with_service(self, law: TimeLaw) -> Self {
        let service = (*law.form() != TimeForm::Constant).then_some(law);
        Self { queues: true, service, ..self }
    }

    /// A buffer with this many servers, each working at the rate of the question.
    ///
    /// # Errors
    /// If `servers` is 0.
    pub fn with_servers(self, servers: u64) -> Result<Self> {
        Capacity::from_waiting_places(0, servers)?;
        Ok(Self { queues: true, servers, ..self })
    }

    /// Other traffic that shares the system, and that [`Problem::most_sources`] leaves as it is.
    ///
    /// # Errors
    /// If the descriptors would nest too deeply.
    pub fn with_background(self, background: impl Into<Traffic>) -> Result<Self> {
        Self { background: Some(background.into()), ..self }.with_sources(1)
    }

    /// Answers by this approach, not by the best that applies.
    #[must_use]
    pub fn with_approach(self, approach: Approach) -> Self {
        Self { approach, ..self }
    }

    /// Simulates with these options, not ten million arrivals from seed 0. A search runs one
    /// simulation for each setting that it tries, all on the same arrivals.
    #[must_use]
    pub fn with_simulation(self, options: Options) -> Self {
        Self { simulation: options, ..self }
    }

    /// The same problem with `count` copies of its source.
    pub(crate) fn with_sources(&self, count: u64) -> Result<Self> {
        let traffic = match (&self.background, count) {
            (None, 1) => self.source.clone(),
            (None, _) => Superposition::of(&self.source, count)?.into(),
            (Some(background), _) => {
                Superposition::of(&self.source, count)?.and(background, 1)?.into()
            }
        };
        Ok(Self { traffic, ..self.clone() })
    }

    /// The fraction of the arrivals that are lost.
    ///
    /// # Errors
    /// See [`Problem`].
    pub fn loss(&self, rate: Rate, capacity: Capacity) -> Result<Answer<Probability>> {
        self.solve(rate, capacity, |solver| solver.loss(capacity))
    }

    /// The law of the number of arrivals lost in a row.
    ///
    /// # Errors
    /// [`Error::NothingLost`] if there are no runs; and see [`Problem`].
    pub fn loss_runs(&self, rate: Rate, capacity: Capacity) -> Result<Answer<LossRuns>> {
        self.solve(rate, capacity, |solver| solver.loss_runs(capacity))
    }

    /// The law of the time from arrival to the end of service, for the arrivals that a buffer accepts.
    ///
    /// # Errors
    /// For a policer, which delays nothing; and see [`Problem`].
    pub fn delay(&self, rate: Rate, capacity: Capacity) -> Result<Answer<DelayLaw>> {
        self.check_queues()?;
        self.solve(rate, capacity, |solver| solver.delay(capacity))
    }

    /// The loss with what else is worth knowing: the counts of a replay, and warnings.
    ///
    /// # Errors
    /// See [`Problem`].
    pub fn report(&self, rate: Rate, capacity: Capacity) -> Result<Report> {
        self.solve(rate, capacity, |solver| Report::new(self, solver, rate, capacity, None))
    }

    /// The least capacity that meets `target`: one less misses it.
    ///
    /// For a trace with costs, see [`Replay::least_capacity`](crate::sim::Replay::least_capacity).
    ///
    /// # Errors
    /// See [`Problem`].
    pub fn least_capacity(&self, rate: Rate, target: impl Into<Target>) -> Result<Report> {
        self.search(target, |problem, target| search::least_capacity(problem, rate, target))
    }

    /// The greatest capacity that meets `target`, which must limit the delay: one more misses it.
    ///
    /// # Errors
    /// If the delay is within its limit at every capacity; and see [`Problem`].
    pub fn greatest_capacity(&self, rate: Rate, target: impl Into<Target>) -> Result<Report> {
        self.search(target, |problem, target| search::greatest_capacity(problem, rate, target))
    }

    /// The least rate that meets `target`: an exact fraction for the loss of a trace, and otherwise the
    /// least with 12 digits (4 when simulated). For slotted traffic it is the least simple fraction
    /// of a slot, and a warning gives the nearest rate that misses.
    ///
    /// # Errors
    /// If every rate meets the target; and see [`Problem`].
    pub fn least_rate(&self, capacity: Capacity, target: impl Into<Target>) -> Result<Report> {
        self.check_capacity(capacity)?;
        self.search(target, |problem, target| search::least_rate(problem, capacity, target))
    }

    /// The most independent copies of the traffic that together meet `target`, beside any
    /// [background](Problem::with_background): one more misses it. [`Report::sources`] has the number.
    ///
    /// # Errors
    /// [`Error::Unreachable`] if even one source misses the target; and see [`Problem`].
    pub fn most_sources(
        &self,
        rate: Rate,
        capacity: Capacity,
        target: impl Into<Target>,
    ) -> Result<Report> {
        self.check_capacity(capacity)?;
        self.search(target, |problem, target| search::most_sources(problem, rate, capacity, target))
    }

    fn solve<T>(
        &self,
        rate: Rate,
        capacity: Capacity,
        ask: impl Fn(&dyn Solver) -> Result<T>,
    ) -> Result<T> {
        self.check_capacity(capacity)?;
        self.by_best_approach(|problem| ask(&*solver::build(problem, rate)?))
    }

    fn search(
        &self,
        target: impl Into<Target>,
        run: impl Fn(&Self, &Target) -> Result<Report>,
    ) -> Result<Report> {
        let target = target.into();
        target.check()?;
        if !target.split().1.is_empty() {
            self.check_queues()?;
        }
        self.by_best_approach(|problem| run(problem, &target))
    }

    /// The law of a service time when each server works at `rate`.
    pub(crate) fn service_at(&self, rate: Rate) -> Result<TimeLaw> {
        let mean = rate.interval();
        self.service.as_ref().map_or_else(|| TimeLaw::constant(mean), |shape| shape.with_mean(mean))
    }

    /// The work offered at `rate` over the work that the servers can do.
    pub(crate) fn load(&self, rate: Rate) -> Result<f64> {
        let mean_cost = match &self.traffic {
            Traffic::Trace(trace) => trace.costs().map(|costs| {
                costs.iter().map(|&cost| cost as f64).sum::<f64>() / costs.len() as f64
            }),
            _ => None,
        };
        Ok(self.traffic.mean_rate()?.get() * mean_cost.unwrap_or(1.0)
            / (rate.get() * self.servers as f64))
    }

    pub(crate) fn check_capacity(&self, capacity: Capacity) -> Result<()> {
        if capacity.get() < self.servers {
            let expected = "at least the number of servers, as it counts those in service";
            return Err(Error::parameter("the capacity", expected, capacity.get() as f64));
        }
        Ok(())
    }

    fn check_queues(&self) -> Result<()> {
        if self.queues {
            return Ok(());
        }
        Err(Error::invalid("question", "a policer delays nothing; ask about the delay of a buffer"))
    }
}
