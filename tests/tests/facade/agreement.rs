//! Wherever two exact methods apply they agree to 1e-9, and what is labelled a bound is one.

use crate::{chance, places, rate, seconds};
use proptest::prelude::*;
use teletraffic::analytic::{BatchMoments, Erlangs, Mmck, RenewalQueue, erlang_b};
use teletraffic::discrete::Gcra;
use teletraffic::matrix::{BatchQueue, MultiServerQueue, SingleServerQueue};
use teletraffic::*;

#[track_caller]
fn assert_agree(values: &[f64]) {
    let (low, high) = values
        .iter()
        .fold((f64::MAX, 0f64), |(low, high), &value| (low.min(value), high.max(value)));
    assert!(high < 1e-300 || high / low - 1.0 < 1e-9, "{values:?}");
}

fn loads() -> impl Strategy<Value = f64> {
    prop_oneof![0.02..3.0f64, Just(1.0), 0.999..1.001f64]
}

fn batches() -> impl Strategy<Value = SlottedBatches> {
    prop::collection::vec(0.001..1.0f64, 2..7)
        .prop_flat_map(|weights| (Just(weights), 0.0..20.0f64))
        .prop_map(|(mut weights, idle)| {
            weights[0] += idle;
            SlottedBatches::new(Pmf::from_weights(0, weights).unwrap()).unwrap()
        })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn exponential_service_by_formula_and_by_two_chains(load in loads(), size in 1..400u64, servers in 1..6u64) {
        let (service, size) = (TimeLaw::exponential(Seconds::ONE)?, places(size.max(servers)));
        let (arrivals, offered) = (Poisson::new(rate(load)), Poisson::new(rate(load * servers as f64)));
        let (formula, chain) = (Mmck::new(rate(load), rate(1.0), 1)?, SingleServerQueue::new(arrivals, &service)?);
        assert_agree(&[formula.loss(size)?.get(), chain.loss(size)?.get()]);
        assert_agree(&[formula.loss_runs(size)?.at_least(9), chain.loss_runs(size)?.at_least(9)]);
        let (formula, chain) = (formula.delay(size)?, chain.delay(size)?);
        assert_agree(&[formula.variance(), chain.variance()]);
        assert_agree(&[formula.exceeds(seconds(30.0)), chain.exceeds(seconds(30.0))]);

        let (formula, chain) = (Mmck::new(offered.rate(), rate(1.0), servers)?, MultiServerQueue::new(offered, &service, servers)?);
        assert_agree(&[formula.loss(size)?.get(), chain.loss(size)?.get()]);
        let no_waiting = erlang_b(Erlangs::new(offered.rate().get())?, servers)?;
        assert_agree(&[no_waiting.get(), chain.loss(places(servers))?.get()]);
    }

    #[test]
    fn two_phases_of_service_by_departures_and_by_levels(load in loads(), size in 1..200u64, variation in 0.5..9.0f64) {
        let service = if variation < 1.0 { TimeLaw::erlang(2, Seconds::ONE) } else { TimeLaw::balanced_hyperexponential(Seconds::ONE, variation) }?;
        let (arrivals, size) = (Poisson::new(rate(load)), places(size));
        let by_levels = MultiServerQueue::new(arrivals, &service, 1)?.loss(size)?;
        assert_agree(&[SingleServerQueue::new(arrivals, &service)?.loss(size)?.get(), by_levels.get()]);
    }

    #[test]
    fn poisson_traffic_in_disguise(load in loads(), size in 1..200u64, switching in 1e-3..1e3f64) {
        let halves = Superposition::of(Poisson::new(rate(load / 2.0)), 2)?;
        let switched = Map::switched_poisson([load; 2], [rate(switching), rate(1.0)])?;
        let renewal = Renewal::new(TimeLaw::hyperexponential([(seconds(1.0 / load), 0.25), (seconds(1.0 / load), 0.75)])?);
        let forms: [Traffic; 4] = [Poisson::new(rate(load)).into(), halves.into(), switched.into(), renewal.into()];
        let exact = |traffic| Problem::policer(traffic).with_approach(Approach::Exact).loss(rate(1.0), places(size));
        assert_agree(&forms.map(|traffic| exact(traffic).unwrap().get()));
    }

    #[test]
    fn slotted_batches_by_queue_and_by_bucket(source in batches(), servers in 1..4u64, waiting in 0..150u64) {
        let size = places(servers + waiting);
        let bucket = Gcra::new(&source, Rational::new(1, servers.into())?)?.loss_at_capacity(size)?;
        assert_agree(&[BatchQueue::new(&source, servers)?.loss(size)?.get(), bucket.get()]);
    }

    #[test]
    fn one_arrival_in_a_slot_as_gaps_batches_and_phases(busy in 0.02..0.9f64, slots in 2..9u64, size in 1..40u64) {
        let one = |weight| Matrix::from_rows([[weight]]).unwrap();
        let forms: [Traffic; 3] = [
            SlottedRenewal::new(Pmf::geometric(1, 1.0 / busy)?)?.into(),
            SlottedBatches::new(Pmf::binomial(1, chance(busy))?)?.into(),
            SlottedMap::new(one(1.0 - busy), one(busy))?.into(),
        ];
        let refill = Rate::exactly(Rational::new(1, slots.into())?)?;
        let exact = |traffic| Problem::policer(traffic).with_approach(Approach::Exact).loss(refill, places(size));
        assert_agree(&forms.map(|traffic| exact(traffic).unwrap().get()));
    }

    #[test]
    fn a_long_buffer_has_the_delay_of_the_closed_forms(source in batches(), load in 0.05..0.9f64) {
        if source.sizes().mean() < 0.9 {
            let delay = Problem::buffer(&source).delay(rate(1.0), places(2000))?;
            let moments = BatchMoments::new(source.sizes())?;
            assert_agree(&[delay.mean().get(), *moments.mean_delay()]);
            assert_agree(&[1.0 + delay.variance(), 1.0 + *moments.delay_variance()]);
        }
        let (gaps, service) = (TimeLaw::exponential(seconds(1.0 / load))?, TimeLaw::erlang(3, Seconds::ONE)?);
        let delay = Problem::buffer(Renewal::new(gaps.clone())).with_service(service.clone()).delay(rate(1.0), places(1000))?;
        assert_agree(&[delay.mean().get(), 1.0 + RenewalQueue::new(&gaps, &service, 1)?.mean_wait()?.get()]);
    }

    #[test]
    fn the_decay_bound_is_above_the_exact_loss(source in batches(), above in 1..13u64, below in 1..5u64, size in 1..60u64) {
        let link = Rate::exactly(Rational::new(above.into(), below.into())?)?;
        prop_assume!(source.sizes().mean() < link.get());
        let loss = |approach| Problem::buffer(&source).with_approach(approach).loss(link, places(size)).unwrap();
        let (bound, exact) = (loss(Approach::DecayBound), loss(Approach::Exact));
        prop_assert_eq!(bound.kind(), Kind::Bound);
        prop_assert!(bound.get() >= exact.get() * (1.0 - 1e-9), "{bound} against {exact}");
    }

    #[test]
    fn kingmans_bound_is_above_the_exact_wait(load in 0.05..0.9f64, stages in 1..5u32, variation in 1.0..5.0f64) {
        let (gaps, service) = (TimeLaw::erlang(stages, seconds(1.0 / load))?, TimeLaw::balanced_hyperexponential(Seconds::ONE, variation)?);
        let bound = RenewalQueue::new(&gaps, &service, 1)?.mean_wait_bound()?;
        let delay = SingleServerQueue::new(Renewal::new(gaps), &service)?.delay(places(300))?;
        prop_assert!(bound.kind() == Kind::Bound && bound.get() >= delay.mean().get() - 1.0);
    }
}

#[test]
fn periodic_traffic_loses_what_its_long_replay_loses() {
    let trace = Trace::new((0..300_000).map(|arrival| arrival * 100_000_000).collect()).unwrap();
    let gaps = TimeLaw::discrete([(seconds(0.1), 1.0)]).unwrap();
    for (refill, size) in [("7", 1), ("7", 2), ("10/3s", 1), ("10", 1)] {
        let loss = |traffic: Traffic| {
            Problem::policer(traffic).loss(refill.parse().unwrap(), places(size)).unwrap()
        };
        let (periodic, renewal) =
            (loss(Periodic::new(rate(10.0)).into()), loss(Renewal::new(gaps.clone()).into()));
        assert!(periodic.kind() == Kind::Exact && periodic == renewal);
        assert!((periodic.get() - loss(trace.clone().into()).get()).abs() < 1e-5);
    }
}

#[test]
fn an_unbounded_queue_near_load_one_matches_erlang_c_and_a_long_chain() -> Result<()> {
    let (servers, exponential) = (25, TimeLaw::exponential(Seconds::ONE)?);
    let found = MultiServerQueue::new(Poisson::new(rate(24.975)), &exponential, servers)?
        .found_when_unbounded()?;
    let waiting = teletraffic::analytic::erlang_c(Erlangs::new(24.975)?, servers)?.get();
    assert_agree(&[found.at_least(25 + 400_000), waiting * 0.999f64.powi(400_000)]);

    let uneven = TimeLaw::balanced_hyperexponential(Seconds::ONE, 4.0)?;
    let queues = [
        MultiServerQueue::new(Poisson::new(rate(4.75)), &uneven, 5)?,
        MultiServerQueue::new(Periodic::new(rate(4.9)), &exponential, 5)?,
    ];
    for queue in queues {
        let (short, long) =
            (queue.found_when_unbounded()?, queue.found_by_arrivals(places(u64::MAX))?);
        [0, 7, 500, 9000]
            .into_iter()
            .for_each(|count| assert_agree(&[short.at_least(count), long.at_least(count)]));
    }
    Ok(())
}

#[test]
fn runs_keep_their_limit_where_the_loss_underflows() -> Result<()> {
    let policer = Gcra::new(SlottedRenewal::new(Pmf::geometric(1, 20.0)?)?, 10)?;
    assert_eq!(policer.loss(Slots::new(6000))?.get(), 0.0);
    assert_agree(&[
        policer.loss_runs(Slots::new(6000))?.mean(),
        policer.loss_runs(Slots::new(500))?.mean(),
    ]);
    Ok(())
}
