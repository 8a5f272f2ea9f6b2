//! Replications, stopping, progress and the honesty of intervals.

use crate::*;
use queue_sim::{Policer, Shuffle, simulate};
use std::ops::ControlFlow;

/// M/D/1/10 at load 0.9, from the embedded chain in 400-digit arithmetic.
const LOSS: f64 = 0.016_631_747_828_946_45;

fn bucket() -> Policer {
    Policer::new(rate(1.0), places(10))
}

fn by_events() -> Network {
    let (mut network, queue) = Network::single(poisson(0.9), buffer(5, &exponential(1.0))).unwrap();
    let last = network.add(Shuffle::new());
    network.connect(queue, last).unwrap();
    network
}

#[test]
fn threads_change_nothing() {
    for options in [samples(50_000), samples(10_000_000).with_precision(0.05)] {
        let on = |threads| by_events().run(&options.clone().with_threads(threads)).unwrap();
        let one = on(1);
        assert!([0, 3].into_iter().all(|threads| on(threads) == one));
    }
}

#[test]
fn only_distinct_replications_of_one_experiment_merge() {
    let part = |indices, options: Options| by_events().replicate(indices, &options).unwrap();
    let first = part(0..2, samples(1000));
    let merged = part(7..9, samples(1000)).merge(&first).unwrap();
    assert_eq!(merged.replications().collect::<Vec<_>>(), [0, 1, 7, 8]);
    let (another, _) = Network::single(poisson(0.9), bucket()).unwrap();
    for misfit in [
        part(1..3, samples(1000)),
        part(2..4, samples(2000)),
        part(2..4, samples(1000).with_seed(1)),
        another.replicate(2..4, &samples(1000)).unwrap(),
    ] {
        assert!(first.merge(&misfit).is_err());
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_report_comes_back_whole_or_not_at_all() {
    let report = by_events().run(&samples(5000).with_each_source()).unwrap();
    let text = serde_json::to_string(&report).unwrap();
    let read = |text: &str| serde_json::from_str::<queue_sim::NetworkReport>(text);
    assert_eq!(read(&text).unwrap(), report);
    let later = read(&text.replace("\"format\":1", "\"format\":2")).unwrap_err();
    assert!(later.to_string().contains("format is 2"), "{later}");
    assert!(read(&text.replace("\"index\":1,", "\"index\":0,")).is_err());
}

#[test]
fn a_run_stops_at_its_precision_or_says_that_it_did_not() {
    let run =
        |options: Options| simulate(poisson(0.9), bucket(), &options.with_loss_only()).unwrap();
    let precise = run(samples(1_000_000_000).with_precision(0.01));
    let range = precise.loss().unwrap().confidence_interval().unwrap();
    assert!(range.high() - range.low() < 0.0202 * LOSS && precise.arrivals() < 50_000_000);
    assert_agrees(&precise.loss().unwrap(), LOSS);
    assert!(precise.warnings().is_empty());
    let short = run(samples(4_000_000).with_precision(1e-4));
    assert!(short.arrivals() <= 4_000_000 && short.warnings()[0].contains("precision"));

    let queue = queue_sim::Buffer::unbounded(&constant(1.0)).unwrap();
    let delays =
        simulate(poisson(0.5), queue, &samples(1 << 30).with_delay_precision(0.01)).unwrap();
    assert_agrees(&delays.delay().unwrap(), 1.5);
    assert!(delays.arrivals() < 1 << 22);
}

#[test]
fn progress_reaches_its_total_and_can_cancel() {
    for network in [Network::single(poisson(0.9), bucket()).unwrap().0, by_events()] {
        let last = Arc::new(Mutex::new((0, 0)));
        let log = Arc::clone(&last);
        let watched = samples(160_000).with_progress(move |progress| {
            *log.lock().unwrap() = (progress.done(), progress.total());
            ControlFlow::Continue(())
        });
        network.run(&watched).unwrap();
        assert_eq!(*last.lock().unwrap(), (176_000, 176_000));
        let endless =
            samples(500_000_000).with_threads(2).with_progress(|_| ControlFlow::Break(()));
        assert!(network.run(&endless).unwrap_err().to_string().contains("cancelled"));
    }
}

#[test]
fn no_loss_gives_an_upper_limit_and_its_assumption() {
    let measures = simulate(poisson(0.1), bucket(), &samples(160_000)).unwrap();
    let range = measures.loss().unwrap().confidence_interval().unwrap();
    assert!(range.low() == 0.0 && (range.high() * 160_000.0 - 2.9957).abs() < 1e-3);
    assert!(measures.warnings()[0].contains("singly"));
    assert_eq!(measures.loss_runs().unwrap_err(), queue_core::Error::NothingLost);
}

#[test]
fn a_buffer_that_is_still_filling_is_not_called_lossless() {
    let vast = Policer::new(rate(1.0), places(1_000_000));
    let measures = simulate(poisson(1.25), vast, &samples(160_000)).unwrap();
    assert!(measures.loss().unwrap().confidence_interval().unwrap().contains(0.2));
    assert!(measures.warnings().iter().any(|warning| warning.contains("still growing")));
}

#[test]
fn periodic_losses_have_an_interval_that_holds_them() {
    let traffic = queue_core::Periodic::new(rate(1.37));
    let loss = simulate(traffic, bucket(), &samples(20_000)).unwrap().loss().unwrap();
    assert!(loss.confidence_interval().unwrap().contains(0.37 / 1.37), "{loss:?}");
}

/// Later releases must read this file, and find the same figures in it.
#[cfg(feature = "serde")]
#[test]
fn a_report_stored_in_format_1_still_opens() {
    let text = include_str!("report-format-1.json");
    let measures = serde_json::from_str::<queue_sim::NetworkReport>(text).unwrap().end_to_end();
    assert_eq!((measures.arrivals(), measures.lost()), (200, 31));
    assert!((measures.delay().unwrap().mean().get() / 2.747500396677942 - 1.0).abs() < 1e-12);
}
