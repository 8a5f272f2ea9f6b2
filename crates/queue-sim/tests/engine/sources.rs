//! Every descriptor is sampled as it is defined.

use crate::*;
use queue_core::*;
use queue_sim::{Event, Random, Sampler, Source};

pub(crate) fn laws() -> Vec<TimeLaw> {
    let pairs = [(seconds(0.1), 0.7), (seconds(0.0), 0.1), (seconds(2.5), 0.2)];
    let rates = Matrix::from_rows([[-3.0, 2.0], [0.5, -1.0]]).unwrap();
    vec![
        constant(0.7),
        exponential(0.7),
        TimeLaw::erlang(3, seconds(0.7)).unwrap(),
        TimeLaw::balanced_hyperexponential(seconds(0.7), 4.0).unwrap(),
        TimeLaw::discrete(pairs).unwrap(),
        TimeLaw::shifted_exponential(seconds(0.5), seconds(0.2)).unwrap(),
        TimeLaw::phase_type(PhaseType::new([0.9, 0.1], rates).unwrap()).unwrap(),
    ]
}

pub(crate) fn descriptors() -> Result<Vec<Traffic>> {
    let on_off = OnOff::new(rate(3.0), chance(0.3), 4.0)?;
    let silent = Matrix::from_rows([[0.2, 0.1], [0.05, 0.9]])?;
    let arriving = Matrix::from_rows([[0.6, 0.1], [0.0, 0.05]])?;
    let mut all: Vec<Traffic> = vec![
        poisson(1.3).into(),
        Periodic::new(rate(1.3)).into(),
        on_off.into(),
        Map::switched_poisson([2.0, 0.0], [rate(0.2), rate(0.1)])?.into(),
        Batched::new(on_off, Pmf::uniform(1, 3)?)?.into(),
        Superposition::of(on_off, 3)?
            .and(Superposition::of(Periodic::new(rate(0.1)), 2)?, 1)?
            .into(),
        SlottedRenewal::new(Pmf::uniform(0, 5)?)?.into(),
        Slotted::new(SlottedPeriodic::new("17/5".parse()?)?, seconds(0.1))?.into(),
        SlottedOnOff::new(Slots::new(3), Pmf::uniform(1, 8)?, Pmf::uniform(0, 4)?)?.into(),
        SlottedOnOff::new(Slots::new(2), Pmf::constant(3)?, Pmf::constant(0)?)?.into(),
        SlottedMap::new(silent, arriving)?.into(),
        SlottedBatches::new(Pmf::poisson(0.8)?)?.into(),
    ];
    all.extend(laws().into_iter().map(|law| Renewal::new(law).into()));
    Ok(all)
}

/// The times of the arrivals in each replication.
fn arrivals(traffic: impl Into<Traffic>, replications: u64, each: u64) -> Vec<Vec<f64>> {
    let mut network = Network::new();
    network.add(Source::new(traffic).unwrap());
    let options = samples(replications * each).with_replications(replications).with_warm_up(0);
    let mut times = vec![Vec::new(); replications as usize];
    for record in records(&network, &options.with_loss_only()) {
        if record.event() == Event::Created {
            times[record.replication() as usize].push(record.seconds());
        }
    }
    times
}

#[test]
fn samplers_have_the_mean_and_variance_of_their_laws() {
    for law in laws() {
        let (sampler, mut random) = (Sampler::new(&law).unwrap(), Random::new(1, 0, 0));
        let draws: Vec<f64> = (0..400_000).map(|_| sampler.draw(&mut random)).collect();
        let mean = draws.iter().sum::<f64>() / 4e5;
        let variance = draws.iter().map(|draw| (draw - mean).powi(2)).sum::<f64>() / 4e5;
        assert!((mean / law.mean().get() - 1.0).abs() < 0.01, "{law:?}: {mean}");
        assert!((variance - law.variance()).abs() < 0.03 * law.variance() + 1e-15, "{law:?}");
    }
}

/// Only a source that starts in its steady state has its long-run rate in every window from time 0.
#[test]
fn every_source_has_its_mean_rate_from_the_start() {
    for traffic in descriptors().unwrap() {
        let runs = arrivals(&traffic, 4000, 60);
        let slot = if let Traffic::Slotted(source) = &traffic { source.slot().get() } else { 0.5 };
        for slots in [2.0, 9.0] {
            // Not every slotted source uses slot 0, so the window starts just after it.
            let window = slot * 1e-6..slot * (slots + 1e-6);
            let count =
                |times: &Vec<f64>| times.iter().filter(|time| window.contains(time)).count();
            let counts: Vec<f64> = runs.iter().map(|times| count(times) as f64).collect();
            let want = traffic.mean_rate().unwrap().get() * slots * slot;
            let mean = counts.iter().sum::<f64>() / 4000.0;
            let error =
                counts.iter().map(|count| (count - mean).powi(2)).sum::<f64>().sqrt() / 4000.0;
            assert!((mean - want).abs() <= 4.0 * error, "{traffic:?}: {mean}, want {want}");
        }
        let last = arrivals(&traffic, 1, 100_000)[0][99_999];
        assert!(
            (1e5 / last / traffic.mean_rate().unwrap().get() - 1.0).abs() < 0.04,
            "{traffic:?}"
        );
    }
}

#[test]
fn jitter_keeps_order_and_stays_within_its_bound() {
    let slotted = SlottedPeriodic::new("7/2".parse().unwrap()).unwrap().with_jitter(Slots::new(9));
    let smooth = Periodic::new(rate(2.0)).with_jitter(seconds(1.2));
    for (traffic, period, least_gap, spread) in
        [(Traffic::from(slotted), 3.5, 1.0, 9.5), (smooth.into(), 0.5, 0.0, 1.2)]
    {
        let times = &arrivals(traffic, 1, 20_000)[0];
        let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
        assert_eq!(gaps.fold(f64::MAX, f64::min), least_gap);
        let lateness = || (0..).zip(times).map(|(cell, time)| time - f64::from(cell) * period);
        let seen = lateness().fold(f64::MIN, f64::max) - lateness().fold(f64::MAX, f64::min);
        assert!(0.97 * spread < seen && seen <= spread + 1e-6, "{seen}");
    }
}

#[test]
fn a_seed_gives_the_same_arrivals_whatever_follows() {
    let times = |traffic: &Traffic, capacity, service| {
        let (network, _) =
            Network::single(traffic, buffer(capacity, &exponential(service))).unwrap();
        let made = records(&network, &samples(1600)).into_iter();
        made.filter(|record| record.event() == Event::Created)
            .map(|r| r.seconds())
            .collect::<Vec<_>>()
    };
    for traffic in descriptors().unwrap() {
        let (one, other) = (times(&traffic, 1, 0.013), times(&traffic, 50, std::f64::consts::PI));
        assert_eq!(one.len(), other.len());
        assert!(
            one.iter().zip(other).all(|(one, other)| (one - other).abs() < 1e-6),
            "{traffic:?}"
        );
    }
}

#[test]
fn a_trace_plays_once_and_ties_conform() {
    let trace = Trace::new([0, 0, 0, 100, 199, 200, 200, 200].map(|ms| 5 + ms * 1_000_000).into());
    let policer = queue_sim::Policer::new(rate(10.0), places(2));
    let measures = queue_sim::simulate(trace.unwrap(), policer, &Options::new()).unwrap();
    assert_eq!((measures.arrivals(), measures.lost()), (8, 4));
    assert_eq!(measures.loss_runs().unwrap().probability(2), 1.0 / 3.0);
    assert_eq!(measures.loss().unwrap().confidence_interval().unwrap().high(), 0.5);
}

#[test]
fn a_trace_with_random_service_is_replicated() {
    let pair = Trace::new(vec![0, 1_000_000_000]).unwrap();
    let options = Options::new().with_replications(8000);
    let measures = queue_sim::simulate(pair, buffer(1, &exponential(1.0)), &options).unwrap();
    assert_eq!(measures.arrivals(), 16_000);
    assert_agrees(&measures.loss().unwrap(), (-1.0f64).exp() / 2.0);
}

#[test]
fn other_sources_end_with_the_last_trace() {
    let trace = |last: i64| Trace::new(vec![0, last * 1_000_000_000]).unwrap();
    let periodic = Periodic::new(rate(1.0));
    let mixed = Superposition::of(trace(3), 1).and_then(|s| s.and(trace(10), 1)?.and(periodic, 1));
    let (mut network, link) =
        Network::single(mixed.unwrap(), queue_sim::Link::new(seconds(50.0))).unwrap();
    let beside = network.add(Source::new(periodic).unwrap().with_class(3).unwrap());
    network.connect(beside, link).unwrap();
    let whole = network.run(&Options::new()).unwrap().end_to_end();
    assert_eq!([0, 1, 2, 3].map(|class| whole.class(class).arrivals()), [32, 32, 160, 160]);
    assert!((whole.delay().unwrap().mean().get() - 50.0).abs() < 1e-13);
}
