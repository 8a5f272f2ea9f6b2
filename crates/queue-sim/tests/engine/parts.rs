//! The parts against closed forms and against each other.

use crate::sources::{descriptors, laws};
use crate::*;
use queue_core::*;
use queue_sim::*;

#[test]
fn every_measure_of_m_m_1_k() {
    let (load, capacity) = (0.8f64, 4);
    let level = |n: i32| load.powi(n) * (1.0 - load) / (1.0 - load.powi(capacity + 1));
    let found = |n: i32| level(n) / (1.0 - level(capacity));
    let over_found = |f: &dyn Fn(f64) -> f64| (0..capacity).map(|n| found(n) * f(n.into())).sum();
    let mean: f64 = over_found(&|n| n + 1.0);
    // An arrival that finds n stays for n + 1 exponential stages.
    let stage = |t: f64, k: i32| (-t).exp() * (1..=k).map(|i| t / f64::from(i)).product::<f64>();
    let tail = |t: f64| -> f64 { over_found(&|n| (0..=n as i32).map(|k| stage(t, k)).sum()) };

    let measures =
        simulate(poisson(load), buffer(4, &exponential(1.0)), &samples(2_000_000)).unwrap();
    assert_agrees(&measures.loss().unwrap(), level(capacity));
    assert_agrees(&measures.loss_runs().unwrap(), 1.0 + load);
    assert_agrees(&measures.run_at_least(3).unwrap(), (load / (1.0 + load)).powi(2));
    assert_agrees(&measures.delay().unwrap(), mean);
    let variance = over_found(&|n| (n + 1.0) * (n + 2.0)) - mean * mean;
    assert_agrees(&measures.delay_variance().unwrap(), variance);
    assert_agrees(&measures.delay_exceeds(seconds(8.0)).unwrap(), tail(8.0));
    assert_agrees(&measures.delay_quantile(chance(1.0 - tail(6.0))).unwrap(), 6.0);
    assert_agrees(
        &measures.occupancy().unwrap(),
        (1..=capacity).map(|n| f64::from(n) * level(n)).sum(),
    );
    assert!(measures.warnings().is_empty());
    let beyond = measures.delay_quantile(chance(1.0 - 1e-9)).unwrap();
    assert_eq!(beyond.confidence_interval().unwrap().high(), f64::INFINITY);
}

#[test]
fn any_service_law_meets_pollaczek_khinchine_and_erlang() {
    for law in laws() {
        let (mean, options) = (law.mean().get(), samples(500_000));
        let queue =
            simulate(poisson(0.5 / mean), Buffer::unbounded(&law).unwrap(), &options).unwrap();
        assert_agrees(&queue.delay().unwrap(), mean * (1.5 + law.squared_variation() / 2.0));
        let lines = buffer(3, &law).with_servers(3).unwrap();
        let blocked = simulate(poisson(2.0 / mean), lines, &options).unwrap().loss().unwrap();
        assert_agrees(&blocked, 4.0 / 19.0);
    }
}

#[test]
fn the_atom_of_constant_service_is_kept() {
    let queue = Buffer::unbounded(&constant(0.3)).unwrap();
    let measures = simulate(poisson(2.0), queue, &samples(500_000)).unwrap();
    assert_agrees(&measures.delay_exceeds(seconds(0.3)).unwrap(), 0.6);
    assert_eq!(measures.delay_exceeds(seconds(0.2999)).unwrap().get(), 1.0);
    let median = measures.delay_quantile(chance(0.3)).unwrap();
    assert!(
        (median.get() - 0.3).abs() < 1e-15 && median.confidence_interval().unwrap().contains(0.3)
    );
}

fn summary(measures: &Measures) -> String {
    let by_class = |class| (measures.class(class).loss(), measures.class(class).loss_runs());
    let all = (measures.loss(), measures.tagged(), measures.loss_runs(), measures.occupancy());
    format!("{all:?} {:?} {:?} {:?}", measures.delay(), by_class(0), by_class(1))
}

fn assert_both_paths_agree(traffic: &Traffic, station: impl Part + Clone) {
    let (fast, station) = Network::single(traffic, station).unwrap();
    let (mut untimed, mut timed) = (fast.clone(), fast.clone());
    untimed.add(Shuffle::new());
    timed.observe(|_| {});
    for options in [samples(8000), samples(8000).with_loss_only()] {
        let of = |network: &Network| summary(&network.run(&options).unwrap().at(station));
        assert_eq!(of(&fast), of(&timed), "{traffic:?}");
        assert_eq!(of(&untimed), of(&timed), "{traffic:?}");
    }
}

#[test]
fn the_fast_path_decides_as_the_event_loop_does() {
    let contract = Contract::new(rate(2.0)).with_delay_variation(seconds(0.4));
    let dual = Policer::for_contract(contract.with_maximum_burst(rate(0.5), places(4)).unwrap());
    for traffic in descriptors().unwrap() {
        assert_both_paths_agree(&traffic, buffer(3, &constant(1.0)));
        assert_both_paths_agree(&traffic, buffer(4, &laws()[4]).with_servers(2).unwrap());
        assert_both_paths_agree(&traffic, Policer::new(rate(0.5), places(2)));
        assert_both_paths_agree(&traffic, dual.clone());
        assert_both_paths_agree(&traffic, dual.clone().with_tagging());
    }
}

#[test]
fn a_bucket_loses_what_its_buffer_loses() {
    for traffic in descriptors().unwrap() {
        let policed = simulate(&traffic, Policer::new(rate(1.0), places(3)), &samples(20_000));
        let queued = simulate(&traffic, buffer(3, &constant(1.0)), &samples(20_000));
        let (policed, queued) = (policed.unwrap(), queued.unwrap());
        assert_eq!((policed.lost(), policed.loss_runs()), (queued.lost(), queued.loss_runs()));
    }
}

#[test]
fn rounding_decides_no_tie() {
    for text in ["10/s", "3/s", "10/13s", "7/min", "0.3", "44100", "1/d", "3.141592653589793"] {
        let limit: Rate = text.parse().unwrap();
        for every in [1, 3, 7, 10] {
            let slot = seconds(limit.interval().get() / every as f64);
            let slotted =
                Slotted::new(SlottedBatches::new(Pmf::constant(1).unwrap()).unwrap(), slot);
            let periodic = Periodic::new(rate(limit.get() * every as f64));
            for traffic in [Traffic::from(slotted.unwrap()), periodic.into()] {
                let (options, service) = (samples(16 * 210), constant(limit.interval().get()));
                let policed = simulate(&traffic, Policer::new(limit, places(1)), &options);
                let queued = simulate(&traffic, buffer(1, &service), &options);
                for measures in [policed.unwrap(), queued.unwrap()] {
                    let passed = measures.arrivals() - measures.lost();
                    assert_eq!(passed * every, measures.arrivals(), "{text}, {every}");
                }
            }
        }
    }
}

#[test]
fn a_later_part_frees_its_place_before_an_earlier_one_sends() {
    let stage = buffer(1, &constant(0.1));
    let (mut network, first) = Network::single(Periodic::new(rate(10.0)), stage.clone()).unwrap();
    let (second, third) = (network.add(stage.clone()), network.add(stage));
    network.connect(first, second).unwrap();
    network.connect(second, third).unwrap();
    let whole = network.run(&samples(10_000)).unwrap().end_to_end();
    assert_eq!((whole.lost(), whole.delay().unwrap().variance()), (0, 0.0));
    assert!((whole.delay().unwrap().mean().get() - 0.3).abs() < 1e-15);
}

#[test]
fn a_dual_bucket_passes_exactly_its_maximum_burst() {
    for (peak, sustained, burst) in [(100.0, 10.0, 21), (3.0, 2.9, 7), (1000.0, 999.9, 3)] {
        let contract = Contract::new(rate(peak)).with_maximum_burst(rate(sustained), places(burst));
        let policer = Policer::for_contract(contract.unwrap());
        let (network, _) = Network::single(Periodic::new(rate(peak)), policer).unwrap();
        let all = records(&network, &samples(100).with_replications(1));
        assert_eq!(all.iter().find(|r| r.event() == Event::Lost).unwrap().cell().serial(), burst);
    }
}

#[test]
fn shaped_traffic_conforms() {
    let contract = Contract::new(rate(30.0)).with_maximum_burst(rate(10.0), places(5)).unwrap();
    let shaper = Shaper::for_contract(contract).with_capacity(places(8));
    let (mut network, shaper) = Network::single(poisson(9.0), shaper).unwrap();
    let policer = network.add(Policer::for_contract(contract));
    network.connect(shaper, policer).unwrap();
    let report = network.run(&samples(200_000)).unwrap();
    assert_eq!(report.at(policer).lost(), 0);
    assert_eq!(report.at(shaper).occupancy().unwrap().last(), 8);
    assert_eq!(report.end_to_end().lost(), report.at(shaper).lost());
}

#[test]
fn tagged_cells_keep_to_their_share_of_a_buffer() {
    let policer = Policer::new(rate(1.0), places(3)).with_tagging();
    let (mut network, policer) = Network::single(poisson(1.5), policer).unwrap();
    let shared = network.add(buffer(4, &constant(1.0)).with_tagged_capacity(places(1)));
    network.connect(policer, shared).unwrap();
    let all = records(&network, &samples(50_000));
    let lost: Vec<_> = all.iter().filter(|record| record.event() == Event::Lost).collect();
    assert!(lost.len() > 10_000 && lost.iter().all(|record| record.cell().is_tagged()));
}

#[test]
fn a_long_line_without_timers_loses_the_same_cells() {
    let policer = Policer::new(rate(0.9), places(3)).with_tagging();
    let (mut untimed, policer) = Network::single(poisson(3.0), policer).unwrap();
    let long = buffer(200, &exponential(3.0)).with_servers(3).unwrap();
    let long = untimed.add(long.with_tagged_capacity(places(150)));
    untimed.connect(policer, long).unwrap();
    let mut timed = untimed.clone();
    timed.observe(|_| {});
    let of = |network: &Network| network.run(&samples(50_000).with_loss_only()).unwrap().at(long);
    assert!(of(&timed).lost() > 10_000);
    assert_eq!(summary(&of(&untimed)), summary(&of(&timed)));
}

#[test]
fn classes_and_sources_add_up_and_see_the_same_queue() {
    let mixed = Superposition::of(poisson(0.1), 3).unwrap().and(poisson(0.7), 1).unwrap();
    let options = samples(1_000_000).with_each_source();
    let measures = simulate(mixed, buffer(3, &exponential(1.0)), &options).unwrap();
    assert_eq!(measures.class(0).lost() + measures.class(1).lost(), measures.lost());
    assert_eq!((0..3).map(|n| measures.source(n).lost()).sum::<u64>(), measures.class(0).lost());
    for cells in [measures.class(0), measures.class(1), measures.source(2)] {
        assert_agrees(&cells.loss().unwrap(), 0.25);
        assert_agrees(&cells.delay().unwrap(), 2.0);
    }
    assert!(measures.class(2).loss().is_err() && measures.class(0).occupancy().is_err());
}

#[test]
fn feedback_gives_jacksons_delay() {
    let queue = Buffer::unbounded(&exponential(0.25)).unwrap();
    let (mut network, queue) = Network::single(poisson(1.0), queue).unwrap();
    let router = network.add(Router::at_random(&[1.0, 1.0]).unwrap());
    network.connect(queue, router).unwrap();
    network.connect(router, queue).unwrap();
    let report = network.run(&samples(400_000)).unwrap();
    assert_agrees(&report.at(queue).occupancy().unwrap(), 1.0);
    assert_agrees(&report.end_to_end().delay().unwrap(), 1.0);
}
