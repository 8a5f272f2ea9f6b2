use super::*;
use governor::clock::FakeRelativeClock;
use governor::{Quota, RateLimiter};
use proptest::prelude::*;
use queue_core::{Error, Rational};
use std::num::NonZeroU32;
use std::time::Duration;

fn capacity(places: u64) -> Capacity {
    Capacity::new(places).unwrap()
}

fn times(gaps: impl IntoIterator<Item = u64>) -> Vec<i64> {
    gaps.into_iter()
        .scan(0, |time, gap| {
            *time += gap as i64;
            Some(*time)
        })
        .collect()
}

/// Gaps of a few nanoseconds, so that ties with the refill and equal times are common.
fn traces() -> impl Strategy<Value = Trace> {
    (prop::collection::vec((0..9u64, 0..12u64, 0..3u32), 1..80), any::<bool>(), any::<bool>())
        .prop_map(|(rows, costed, keyed)| {
            let mut trace = Trace::new(times(rows.iter().map(|row| row.0))).unwrap();
            if costed {
                trace = trace.with_costs(rows.iter().map(|row| row.1).collect()).unwrap();
            }
            if keyed {
                trace = trace
                    .with_keys(
                        rows.iter().map(|row| row.2).collect(),
                        ["a", "b", "c"].map(String::from).into(),
                    )
                    .unwrap();
            }
            trace
        })
}

fn rates() -> impl Strategy<Value = Rate> {
    (1..9u64, 1..30u64).prop_map(|(tokens, nanoseconds)| {
        Rate::per(tokens, Duration::from_nanos(nanoseconds)).unwrap()
    })
}

proptest! {
    #[test]
    fn every_decision_is_the_governor_crates(
        rows in prop::collection::vec((0..7u64, 0..3u64, 1..5u32), 1..300),
        period in prop::sample::select(vec![1u64, 4, 1000, 333_333_333]),
        burst in 1..7u32,
        costed: bool,
    ) {
        // Whole quarters of the period, a nanosecond either side.
        let gaps: Vec<u64> = rows.iter().map(|row| (row.0 * period / 4 + row.1).saturating_sub(1)).collect();
        let costs: Vec<u32> = rows.iter().map(|row| if costed { row.2 } else { 1 }).collect();
        let quota = Quota::with_period(Duration::from_nanos(period)).unwrap().allow_burst(NonZeroU32::new(burst).unwrap());
        let clock = FakeRelativeClock::default();
        let limiter = RateLimiter::direct_with_clock(quota, clock.clone());
        let want: Vec<bool> = gaps.iter().zip(&costs).map(|(&gap, &cost)| {
            clock.advance(Duration::from_nanos(gap));
            matches!(limiter.check_n(NonZeroU32::new(cost).unwrap()), Ok(Ok(())))
        }).collect();

        let mut trace = Trace::new(times(gaps)).unwrap();
        if costed {
            trace = trace.with_costs(costs.into_iter().map(u64::from).collect()).unwrap();
        }
        let rate = Rate::per(1, Duration::from_nanos(period)).unwrap();
        prop_assert_eq!(Replay::new(&trace).decisions(rate, capacity(burst.into())).unwrap(), want);
    }

    #[test]
    fn searches_and_curves_match_trying_every_capacity(trace in traces(), rate in rates(), percent in 0..60u32) {
        let (replay, target) = (Replay::new(&trace), Probability::new(f64::from(percent) / 100.0).unwrap());
        let capacities: Vec<Capacity> = (1..=replay.total_cost.max(1) as u64).map(capacity).collect();
        let losses: Vec<Probability> = capacities.iter().map(|&size| *replay.run(rate, size).unwrap().loss()).collect();
        prop_assert_eq!(&*replay.losses(rate, &capacities).unwrap(), &losses);
        let first = losses.iter().position(|&loss| loss <= target).unwrap();
        let safe = losses.iter().rposition(|&loss| loss > target).map_or(0, |last| last + 1);
        prop_assert_eq!(*replay.least_capacity(rate, target).unwrap(), capacities[first]);
        prop_assert_eq!(*replay.least_safe_capacity(rate, target).unwrap(), capacities[safe]);
    }

    #[test]
    fn the_least_rate_passes_and_a_hair_less_fails(trace in traces(), places in 1..20u64, percent in 0..60u32) {
        let (replay, target) = (Replay::new(&trace), Probability::new(f64::from(percent) / 100.0).unwrap());
        let meets = |rate| *replay.loss(rate, capacity(places)).unwrap() <= target;
        match replay.least_rate(capacity(places), target) {
            Ok(rate) => {
                let lower = rate.exact().unwrap().times(Rational::new(9_999_999, 10_000_000).unwrap()).unwrap();
                prop_assert!(meets(*rate) && !meets(Rate::exactly(lower).unwrap()));
            }
            Err(Error::Unreachable { .. }) => prop_assert!(!meets(Rate::per_second(1e15).unwrap())),
            Err(_) => prop_assert!(meets(Rate::per_second(1e-3).unwrap())),
        }
    }
}

#[test]
fn a_larger_bucket_can_lose_more_when_costs_differ() {
    let trace = Trace::new(vec![0; 4]).unwrap().with_costs(vec![4, 1, 1, 1]).unwrap();
    let (replay, rate, target) =
        (Replay::new(&trace), Rate::per_second(1.0).unwrap(), Probability::new(0.25).unwrap());
    assert_eq!(replay.least_capacity(rate, target).unwrap().get(), 3);
    assert_eq!(replay.least_safe_capacity(rate, target).unwrap().get(), 6);
    let outcome = replay.run(rate, capacity(3)).unwrap();
    assert_eq!((outcome.oversized(), outcome.cost_loss().get()), (1, 4.0 / 7.0));

    let hurried = queue_core::Limits::default()
        .with_operations(0)
        .apply(|| replay.least_capacity(rate, target))
        .unwrap();
    assert_eq!((hurried.get(), hurried.method().name()), (3, "replay-local-search"));
}

#[test]
fn runs_and_worst_keys_follow_each_key() {
    let names = vec!["quiet".into(), "loud".into()];
    let trace = Trace::new(vec![0; 6]).unwrap().with_keys(vec![1, 1, 0, 1, 0, 1], names).unwrap();
    let outcome = Replay::new(&trace).run(Rate::per_second(1.0).unwrap(), capacity(1)).unwrap();
    let worst: Vec<_> =
        outcome.worst_keys().iter().map(|key| (key.key(), key.arrivals(), key.lost())).collect();
    assert_eq!(worst, [("loud", 4, 3), ("quiet", 2, 1)]);
    let runs = outcome.loss_runs().unwrap();
    assert_eq!([1, 2, 3].map(|length| runs.probability(length)), [0.5, 0.0, 0.5]);
}

#[test]
fn delay_runs_to_the_end_of_service() {
    let replay = Replay::new(&Trace::new(vec![0, 0, 0, 150_000_000]).unwrap());
    let delay = replay.delay(Rate::per_second(10.0).unwrap(), capacity(2)).unwrap();
    assert!((delay.mean().get() - 0.15).abs() < 1e-15);
    assert_eq!(delay.quantile(Probability::ONE).get(), 0.2);
}

#[test]
fn the_ends_of_the_integers_do_not_overflow() {
    let trace =
        Trace::new(vec![i64::MIN, 0, i64::MAX]).unwrap().with_costs(vec![u64::MAX; 3]).unwrap();
    let replay = Replay::new(&trace);
    let (fast, slow) = (Rate::per_second(1e19).unwrap(), Rate::per_second(1.0).unwrap());
    assert_eq!(replay.least_capacity(fast, Probability::ZERO).unwrap().get(), u64::MAX);
    assert!(matches!(
        replay.least_capacity(slow, Probability::ZERO),
        Err(Error::Unreachable { .. })
    ));
    assert_eq!(replay.run(slow, capacity(5)).unwrap().oversized(), 3);
    assert!(replay.least_rate(capacity(u64::MAX), Probability::ZERO).is_ok());
}
