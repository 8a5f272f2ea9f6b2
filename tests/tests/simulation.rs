//! The simulator against the exact solvers and against an independent simulation.

use std::collections::HashMap;
use std::path::Path;
use teletraffic::discrete::Gcra;
use teletraffic::matrix::{BatchQueue, MultiServerQueue, SingleServerQueue};
use teletraffic::sim::{Buffer, Measures, Options, Policer, simulate};
use teletraffic::{
    Answer, Batched, Capacity, ConfidenceInterval, Contract, Map, Matrix, OnOff, Periodic, Pmf,
    Poisson, Probability, Rate, Rational, Renewal, Result, Seconds, Slots, SlottedBatches,
    SlottedMap, SlottedOnOff, SlottedRenewal, SlottedSource, Superposition, TimeLaw, Traffic,
};

fn interval<T>(answer: &Answer<T>) -> ConfidenceInterval {
    answer.confidence_interval().unwrap()
}

/// Estimates beside their exact values. One interval in twenty should miss, so they are judged together.
#[derive(Default)]
struct Comparison {
    cases: u64,
    misses: Vec<String>,
}

impl Comparison {
    /// Options with a seed that no other case has.
    fn options(&self) -> Options {
        Options::new().with_samples(400_000).with_seed(self.cases)
    }

    #[track_caller]
    fn add<T>(&mut self, label: &str, estimate: &Answer<T>, exact: f64) {
        let range = interval(estimate);
        let (middle, width) = ((range.low() + range.high()) / 2.0, range.high() - range.low());
        let text = format!("{label}: {range:?}, want {exact}");
        assert!(width < 0.25 * exact && (middle - exact).abs() < 1.25 * width, "{text}");
        self.cases += 1;
        self.misses.extend((!range.contains(exact)).then_some(text));
    }

    /// Allows three standard deviations more misses than one in twenty.
    #[track_caller]
    fn conclude(self) {
        let expected = self.cases as f64 / 20.0;
        let allowed = expected + 3.0 * expected.sqrt();
        assert!(self.misses.len() as f64 <= allowed, "of {}: {:#?}", self.cases, self.misses);
    }
}

fn switched(rates: [f64; 2], leaving: [f64; 2]) -> Result<Map> {
    Map::switched_poisson(rates, [Rate::per_second(leaving[0])?, Rate::per_second(leaving[1])?])
}

#[test]
fn single_server_queues() -> Result<()> {
    let poisson = |rate| Rate::per_second(rate).map(Poisson::new);
    let traffics: [Traffic; 6] = [
        poisson(0.9)?.into(),
        poisson(1.6)?.into(),
        switched([1.6, 0.2], [0.05, 0.04])?.into(),
        Renewal::new(TimeLaw::erlang(3, Seconds::new(0.9)?)?).into(),
        Batched::new(poisson(0.4)?, Pmf::uniform(1, 3)?)?.into(),
        Superposition::of(switched([0.9, 0.0], [0.2, 0.1])?, 3)?.into(),
    ];
    let services = [
        TimeLaw::constant(Seconds::ONE)?,
        TimeLaw::exponential(Seconds::ONE)?,
        TimeLaw::erlang(4, Seconds::ONE)?,
        TimeLaw::balanced_hyperexponential(Seconds::ONE, 3.0)?,
        TimeLaw::discrete([(Seconds::new(0.5)?, 0.8), (Seconds::new(3.0)?, 0.2)])?,
    ];
    let mut all = Comparison::default();
    for (traffic, service) in traffics.iter().flat_map(|t| services.iter().map(move |s| (t, s))) {
        let exact = SingleServerQueue::new(traffic, service)?;
        for capacity in [Capacity::new(1)?, Capacity::new(6)?] {
            let label = format!("{traffic:?}, {service:?}, {capacity}");
            let run = simulate(traffic, Buffer::new(capacity, service)?, &all.options())?;
            all.add(&label, &run.loss()?, exact.loss(capacity)?.get());
            all.add(&label, &run.loss_runs()?, exact.loss_runs(capacity)?.mean());
            all.add(&label, &run.occupancy()?, exact.occupancy(capacity)?.mean());
            // With one place the delay is the service time, which may have no spread to cover.
            if capacity.get() > 1 {
                all.add(&label, &run.delay()?, exact.delay(capacity)?.mean().get());
            }
        }
    }
    all.conclude();
    Ok(())
}

#[test]
fn several_servers() -> Result<()> {
    let (rate, capacity) = (Rate::per_second(2.8)?, Capacity::new(6)?);
    let mut all = Comparison::default();
    let queues: [(Traffic, _); 3] = [
        (Periodic::new(rate).into(), TimeLaw::exponential(Seconds::ONE)?),
        (Poisson::new(rate).into(), TimeLaw::erlang(2, Seconds::ONE)?),
        (Poisson::new(rate).into(), TimeLaw::balanced_hyperexponential(Seconds::ONE, 3.0)?),
    ];
    for (traffic, service) in &queues {
        let exact = MultiServerQueue::new(traffic, service, 3)?.loss(capacity)?;
        let run =
            simulate(traffic, Buffer::new(capacity, service)?.with_servers(3)?, &all.options())?;
        all.add(&format!("{traffic:?}, {service:?}"), &run.loss()?, exact.get());
    }
    for servers in [1, 2, 4] {
        let batches = SlottedBatches::new(Pmf::poisson(0.9 * servers as f64)?)?;
        let (exact, label) = (BatchQueue::new(&batches, servers)?, format!("G/D/{servers}/6"));
        let buffer =
            Buffer::new(capacity, &TimeLaw::constant(Seconds::ONE)?)?.with_servers(servers)?;
        let run = simulate(batches, buffer, &all.options())?;
        all.add(&label, &run.loss()?, exact.loss(capacity)?.get());
        all.add(&label, &run.loss_runs()?, exact.loss_runs(capacity)?.mean());
        all.add(&label, &run.delay()?, exact.delay(capacity)?.mean());
        all.add(&label, &run.occupancy()?, exact.occupancy(capacity)?.mean());
    }
    all.conclude();
    Ok(())
}

#[test]
fn policers_of_slotted_traffic() -> Result<()> {
    let silent = Matrix::from_rows([[0.3, 0.05], [0.05, 0.85]])?;
    let arriving = Matrix::from_rows([[0.6, 0.05], [0.0, 0.1]])?;
    let sources: [SlottedSource; 5] = [
        SlottedRenewal::new(Pmf::geometric(1, 3.5)?)?.into(),
        SlottedRenewal::new(Pmf::uniform(0, 6)?)?.into(),
        SlottedOnOff::new(Slots::new(2), Pmf::geometric(1, 12.0)?, Pmf::uniform(0, 14)?)?.into(),
        SlottedMap::new(silent, arriving)?.into(),
        SlottedBatches::new(Pmf::poisson(0.3)?)?.into(),
    ];
    let mut all = Comparison::default();
    for source in &sources {
        for increment in [Rational::from(3), Rational::new(17, 5)?] {
            let (exact, label) =
                (Gcra::new(source, increment)?, format!("{source:?}, {increment}"));
            let rate = Rate::exactly(Rational::from(1).over(increment)?)?;
            for tolerance in [0, 7] {
                let contract =
                    Contract::new(rate).with_delay_variation(Seconds::new(tolerance as f64)?);
                let run =
                    simulate(source.clone(), Policer::for_contract(contract), &all.options())?;
                all.add(&label, &run.loss()?, exact.loss(Slots::new(tolerance))?.get());
            }
            let burst = Capacity::new(4)?;
            let run = simulate(source.clone(), Policer::new(rate, burst), &all.options())?;
            all.add(&label, &run.loss()?, exact.loss_at_capacity(burst)?.get());
        }
    }
    all.conclude();
    Ok(())
}

/// The table's figures come from another simulator, each with a half-width in the row after it.
#[test]
fn the_multiplexers_of_the_diffusion_table() -> Result<()> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("reference/diffusion.csv");
    let rows: Vec<HashMap<String, String>> =
        csv::Reader::from_path(path).unwrap().deserialize().map(|row| row.unwrap()).collect();
    let mut all = Comparison::default();
    for pair in rows.windows(2).filter(|pair| pair[0]["quantity"] == "simulated_loss") {
        let number = |column: &str| pair[0][column].parse::<f64>().unwrap();
        let class = |k: &u8| {
            let of = |name: &str| number(&format!("{name}{k}"));
            let activity = Probability::new(of("activity"))?;
            Ok((OnOff::new(Rate::per_second(of("peak"))?, activity, of("burst"))?, of("n") as u64))
        };
        let classes = [1, 2].iter().filter(|k| !pair[0][&format!("n{k}")].is_empty()).map(class);
        let traffic = Superposition::new(classes.collect::<Result<Vec<_>>>()?)?;
        let service = TimeLaw::constant(Rate::per_second(number("C"))?.interval())?;
        let link = Buffer::new(Capacity::new(number("B") as u64)?, &service)?;
        let loss =
            simulate(traffic, link, &all.options().with_samples(3_000_000).with_loss_only())?
                .loss()?;

        let (want, theirs) = (number("recomputed"), pair[1]["recomputed"].parse::<f64>().unwrap());
        let end = if want < loss.get() { interval(&loss).low() } else { interval(&loss).high() };
        let distance = (loss.get() - want).abs() / theirs.hypot(end - loss.get());
        let text = format!("{:?}: {loss:?}", pair[0]);
        assert!(distance < 2.0, "{text}");
        all.cases += 1;
        all.misses.extend((distance > 1.0).then_some(text));
    }
    assert_eq!(all.cases, 31);
    all.conclude();
    Ok(())
}

type Estimate = fn(&Measures) -> Result<ConfidenceInterval>;

const LOSS: Estimate = |run| Ok(interval(&run.loss()?));
const MEAN_RUN: Estimate = |run| Ok(interval(&run.loss_runs()?));

/// Asserts that each interval holds its exact value for 92% to 98% of 400 seeds.
fn assert_coverage(
    traffic: &Traffic,
    buffer: &Buffer,
    options: &Options,
    exact: &[(Estimate, f64)],
) -> Result<()> {
    let mut covered = vec![0; exact.len()];
    for seed in 0..400 {
        let run =
            simulate(traffic, buffer.clone(), &options.clone().with_seed(seed).with_threads(1))?;
        for (count, (estimate, want)) in covered.iter_mut().zip(exact) {
            *count += u32::from(estimate(&run)?.contains(*want));
        }
    }
    assert!(covered.iter().all(|count| (368..=392).contains(count)), "{covered:?} of 400");
    Ok(())
}

fn assert_losses_are_covered(traffic: Traffic, places: u64, options: Options) -> Result<()> {
    let (service, capacity) = (TimeLaw::constant(Seconds::ONE)?, Capacity::new(places)?);
    let queue = SingleServerQueue::new(&traffic, &service)?;
    let exact =
        [(LOSS, queue.loss(capacity)?.get()), (MEAN_RUN, queue.loss_runs(capacity)?.mean())];
    assert_coverage(&traffic, &Buffer::new(capacity, &service)?, &options.with_loss_only(), &exact)
}

#[test]
fn intervals_cover_the_loss_of_poisson_traffic() -> Result<()> {
    let traffic = Poisson::new(Rate::per_second(0.9)?).into();
    assert_losses_are_covered(traffic, 10, Options::new().with_samples(100_000))
}

/// A busy phase lasts 500 service times, and a quiet one 2,000.
#[test]
fn intervals_cover_the_loss_of_slowly_switching_traffic() -> Result<()> {
    let traffic = switched([1.3, 0.5], [0.002, 0.0005])?.into();
    assert_losses_are_covered(traffic, 20, Options::new().with_samples(300_000))
}

/// The delay of M/M/1 at load 1/2 is exponential with mean 2.
#[test]
fn intervals_cover_delay_and_occupancy() -> Result<()> {
    let exact: [(Estimate, f64); 4] = [
        (|run| Ok(interval(&run.delay()?)), 2.0),
        (|run| Ok(interval(&run.delay_variance()?)), 4.0),
        (|run| Ok(interval(&run.delay_quantile(Probability::new(0.99)?)?)), 2.0 * 100f64.ln()),
        (|run| Ok(interval(&run.occupancy()?)), 1.0),
    ];
    let traffic = Poisson::new(Rate::per_second(0.5)?).into();
    let queue = Buffer::unbounded(&TimeLaw::exponential(Seconds::ONE)?)?;
    assert_coverage(&traffic, &queue, &Options::new().with_samples(50_000), &exact)
}
