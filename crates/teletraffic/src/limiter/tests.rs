use super::*;
use crate::Problem;
use governor::clock::FakeRelativeClock;
use governor::{Quota, RateLimiter};
use proptest::prelude::*;
use proptest::sample::select;
use queue_core::{Kind, Periodic, Poisson, Probability, Trace};
use queue_sim::Replay;
use std::num::NonZeroU32;
use std::time::Duration;

const MILLISECOND: i64 = 1_000_000;

fn parsed<T: FromStr<Err = Error>>(text: &str) -> T {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn setting(limiter: Limiter, rate: &str, capacity: u64) -> Result<Setting> {
    limiter.setting(parsed(rate), Capacity::new(capacity)?)
}

fn every(nanoseconds: i64, arrivals: i64) -> Trace {
    Trace::new((0..arrivals).map(|arrival| arrival * nanoseconds).collect()).unwrap()
}

fn passed(setting: &Setting, trace: &Trace) -> u64 {
    setting.decisions(trace).unwrap().into_iter().map(u64::from).sum()
}

#[test]
fn nginx_passes_one_more_than_its_burst() {
    let page_load = every(6000, 154);
    let deployed: Setting = parsed("6000r/m burst=100");
    assert_eq!(passed(&deployed, &page_load), 101);
    let least = Limiter::Nginx
        .least_burst(&Problem::policer(&page_load), deployed.rate(), Probability::ZERO)
        .unwrap();
    assert_eq!(least.setting(), &parsed("rate=100r/s burst=153"));
}

#[test]
fn nginx_without_a_burst_passes_one_a_millisecond() {
    let (deployed, rate): (Setting, Rate) = (parsed("rate=20000r/s"), parsed("20000"));
    assert_eq!(deployed.most_per_second(), 1000);
    for traffic in [queue_core::Traffic::from(every(50_000, 20_000)), Periodic::new(rate).into()] {
        let evaluation = deployed.evaluate(&Problem::policer(&traffic)).unwrap();
        assert_eq!(evaluation.report().loss().get(), 0.95);
        assert!(evaluation.report().warnings()[0].contains("1000/s"));
        let least = Limiter::Nginx
            .least_burst(&Problem::policer(traffic), rate, Probability::ZERO)
            .unwrap();
        assert_eq!(least.setting(), &parsed("rate=20000r/s burst=19"));
    }
}

#[test]
fn nginx_makes_one_a_minute_slower() {
    let slow = setting(Limiter::Nginx, "1/min", 1).unwrap();
    assert!(slow.to_string().ends_with("rate=1r/m;\nlimit_req zone=limit;"), "{slow}");
    let trace = Trace::new([0, 60_000, 62_499, 62_500].map(|at| at * MILLISECOND).into()).unwrap();
    assert_eq!(slow.decisions(&trace).unwrap(), [true, false, false, true]);
    assert!(
        slow.evaluate(&Problem::policer(trace)).unwrap().report().warnings()[0]
            .contains("one in 62.5 s")
    );
    assert_eq!(Limiter::Nginx.setting(slow.rate(), slow.capacity()).unwrap(), slow);
}

#[test]
fn nginx_drops_a_fraction_of_credit_at_each_pass() {
    // The second pass is credited floor(16 * 62 / 1000) = 0 thousandths, which loses its 62 ms.
    let trace = Trace::new([0, 62, 62_500, 62_562].map(|at| at * MILLISECOND).into()).unwrap();
    let decisions = parsed::<Setting>("rate=1r/m burst=1").decisions(&trace).unwrap();
    assert_eq!(decisions, [true, true, false, true]);
}

#[test]
fn sixty_a_minute_lets_119_through_the_real_governor() {
    let clock = FakeRelativeClock::default();
    let quota = Quota::per_minute(NonZeroU32::new(60).unwrap());
    let real = RateLimiter::direct_with_clock(quota, clock.clone());
    let attempt = |_: &u32| {
        let passes = real.check().is_ok();
        clock.advance(Duration::from_millis(1));
        passes
    };
    assert_eq!((0..60_000).filter(attempt).count(), 119);
    assert_eq!(parsed::<Setting>("per_minute(60)").most_per_minute(), 119);
}

#[test]
fn redis_cell_passes_one_more_than_its_burst() {
    assert_eq!(passed(&parsed("CL.THROTTLE k 1 120 60"), &every(0, 3)), 2);
}

#[test]
fn each_limiter_has_its_own_text() {
    let texts = [
        "Quota::with_period(Duration::from_millis(100)).unwrap()\
         .allow_burst(NonZeroU32::new(231).unwrap())",
        "limit_req_zone all zone=limit:1m rate=10r/s;\nlimit_req zone=limit burst=230 nodelay;",
        "CL.THROTTLE key 230 10 1",
        "rate.NewLimiter(10, 231)",
        "token_bucket:\n  max_tokens: 231\n  tokens_per_fill: 1\n  fill_interval: 0.1s",
        "police pkts_rate 10 pkts_burst 231 conform-exceed drop/ok",
    ];
    for (&limiter, text) in Limiter::ALL.iter().zip(texts) {
        let setting = setting(limiter, "600/min", 231).unwrap();
        assert_eq!(setting.to_string(), text);
        assert_eq!((setting.most_per_second(), setting.most_per_minute()), (240, 830));
        assert_eq!(parsed::<Limiter>(&limiter.to_string()), limiter);
    }
    assert!(
        setting(Limiter::Envoy, "1000", 5)
            .unwrap()
            .to_string()
            .ends_with("50\n  fill_interval: 0.05s")
    );
    assert!(setting(Limiter::Envoy, "6/min", 5).unwrap().to_string().ends_with(" 10s"));
}

#[test]
fn keys_and_costs_shape_the_setting() {
    let least = |limiter: Limiter, trace: &Trace| {
        let found =
            limiter.least_burst(&Problem::policer(trace), parsed("1000"), Probability::ZERO);
        found.map(|evaluation| evaluation.setting().to_string())
    };
    let keyed = every(0, 3).with_keys(vec![0, 1, 0], vec!["a".into(), "b".into()]).unwrap();
    let text = least(Limiter::Nginx, &keyed).unwrap();
    assert!(text.contains("$binary_remote_addr") && text.contains("burst=1 "), "{text}");
    let packets = every(0, 2).with_costs(vec![1500, 9000]).unwrap();
    assert!(least(Limiter::Tc, &packets).unwrap().contains("rate 8000bit burst 10500b mtu 10500b"));
    assert_eq!(least(Limiter::Go, &packets).unwrap(), "rate.NewLimiter(1000, 10500)");
    for limiter in [Limiter::Nginx, Limiter::Envoy] {
        assert!(least(limiter, &packets).unwrap_err().to_string().contains("costs"));
    }
}

#[test]
fn what_cannot_be_expressed_is_said() {
    let cases = [
        (Limiter::Governor, "2e9", 1, "0 ns"),
        (Limiter::Governor, "10", 1 << 32, "4294967295"),
        (Limiter::Nginx, "10/13s", 1, "46/min and 47/min"),
        (Limiter::Nginx, "1/h", 1, "slowest"),
        (Limiter::RedisCell, "2e9", 1, "1e9"),
        (Limiter::Go, "1", u64::MAX, "capacity"),
        (Limiter::Envoy, "1e12", 1, "2^32"),
        (Limiter::Tc, "2.5", 1, "whole"),
        (Limiter::Tc, "1", 275, "274"),
    ];
    for (limiter, rate, capacity, mention) in cases {
        let message = setting(limiter, rate, capacity).unwrap_err().to_string();
        assert!(message.contains("cannot express") && message.contains(mention), "{message}");
    }
}

#[test]
fn settings_are_read_as_people_write_them() {
    let spellings = [
        "per_second(10).allow_burst(5)",
        "governor: Quota::per_minute(nonzero!(6_00u32))\n    .allow_burst(nonzero!(5_u32))",
        "Quota::per_hour(NonZeroU32::new(36000).expect(\"x\")).allow_burst(5.try_into().unwrap())",
        "Quota::with_period(std::time::Duration::from_millis(100)).unwrap().allow_burst(5)",
        "with_period(Duration::from_secs_f64(0.1)).allow_burst(5)",
        "with_period(100ms).allow_burst(5)",
        "nginx:10r/s,burst=4",
        "limit_req_zone $server_name zone=one:10m rate=600r/m; # was rate=5r/s\n\
         location / { limit_req zone=one burst=4 delay=2; }",
        "redis-cli cl.throttle user:1 4 600 60 1",
    ];
    for text in spellings {
        let setting: Setting = parsed(text);
        assert_eq!((setting.rate().get(), setting.capacity().get()), (10.0, 5), "{text}");
    }
    assert_eq!(parsed::<Setting>("per_second(600000000)").rate().get(), 1e9);
    let unreadable = [
        "",
        "per_second(0)",
        "per_second(10 * 60)",
        "per_second(nonzero!(10u32).saturating_mul(n))",
        "per_second(RATE)",
        "per_second(1) burst=5",
        "per_second(2).burst_size(5)",
        "with_period(Duration::from_secs(1) / 3)",
        "with_period(100)",
        "rate=0.5r/s",
        "rate=10r/h",
        "rate=10r/s burst=0",
        "rate=10r/s burst 5",
        "rate=10r/s brust=5",
        "limit_req zone=one burst=5;",
        "CL.THROTTLE k 1 0 60",
    ];
    for text in unreadable {
        assert!(text.parse::<Setting>().is_err(), "{text}");
    }
}

#[test]
fn a_model_is_solved_at_the_real_rate_with_room_for_the_clock() {
    let least = |limiter: Limiter, arrivals, rate| {
        let found = limiter.least_burst(
            &Problem::policer(Poisson::new(parsed(arrivals))),
            parsed(rate),
            parsed("1e-6"),
        );
        found.map(|found| (found.setting().capacity().get(), found.report().loss().kind()))
    };
    assert_eq!(least(Limiter::Governor, "90", "100"), Ok((57, Kind::Exact)));
    assert_eq!(least(Limiter::Nginx, "9", "10"), Ok((57, Kind::Approximation)));
    assert_eq!(least(Limiter::Nginx, "18009", "20010"), Ok((57 + 21, Kind::Bound)));
    assert!(matches!(least(Limiter::Nginx, "0.98/min", "1/min"), Err(Error::Unreachable { .. })));
    assert!(
        parsed::<Setting>("20010r/s")
            .evaluate(&Problem::policer(Poisson::new(parsed("18000"))))
            .is_err()
    );
}

#[test]
fn poisson_traffic_is_solved_on_the_clock_of_nginx() {
    // Without a burst, a pass is followed by some blocked ticks and a wait for a tick with arrivals.
    for (text, arrivals, blocked) in
        [("20000r/s", 2500.0, 0.0), ("100r/s", 90.0, 9.0), ("300r/s", 90.0, 3.0)]
    {
        let problem = Problem::policer(Poisson::new(Rate::per_second(arrivals).unwrap()));
        let loss = parsed::<Setting>(text).evaluate(&problem).unwrap().report().loss();
        let per_tick: f64 = arrivals / 1000.0;
        let want = 1.0 - 1.0 / (per_tick * (blocked - 1.0 / (-per_tick).exp_m1()));
        assert!((loss.get() / want - 1.0).abs() < 1e-12, "{text}: {loss}, want {want}");
        assert_eq!(loss.kind(), Kind::Exact);
    }
}

/// Gaps near quarters of 100 ms, so that ties are common.
fn traces() -> impl Strategy<Value = Trace> {
    prop::collection::vec((0..7i64, select(vec![0, 0, 1, 400_000])), 1..60).prop_map(|gaps| {
        let times = gaps.into_iter().scan(-MILLISECOND, |time, (quarters, extra)| {
            *time += quarters * 25 * MILLISECOND + extra;
            Some(*time)
        });
        Trace::new(times.collect()).unwrap()
    })
}

proptest! {
    #[test]
    fn the_printed_quota_decides_as_the_real_governor(trace in traces(), rate in 1..40u32, burst in 1..6u64) {
        let setting = setting(Limiter::Governor, &rate.to_string(), burst).unwrap();
        prop_assert_eq!(&parsed::<Setting>(&setting.to_string()), &setting);
        let burst = NonZeroU32::new(burst as u32).unwrap();
        let quota = Quota::per_second(NonZeroU32::new(rate).unwrap()).allow_burst(burst);
        prop_assert_eq!(Rate::per(1, quota.replenish_interval()).unwrap(), setting.rate());
        let clock = FakeRelativeClock::default();
        let real = RateLimiter::direct_with_clock(quota, clock.clone());
        let mut last = trace.nanoseconds()[0];
        let decide = |&time: &i64| {
            clock.advance(Duration::from_nanos(time.abs_diff(std::mem::replace(&mut last, time))));
            real.check().is_ok()
        };
        let want: Vec<bool> = trace.nanoseconds().iter().map(decide).collect();
        prop_assert_eq!(setting.decisions(&trace).unwrap(), want);
    }

    /// At these rates no limiter has anything to round, and on whole milliseconds none has a clock.
    #[test]
    fn without_rounding_every_limiter_is_a_token_bucket(trace in traces(), rate in select(vec!["1", "10", "20"]), burst in 1..6u64) {
        let ticked = trace.nanoseconds().iter().map(|time| time - time.rem_euclid(MILLISECOND));
        let ticked = Trace::new(ticked.collect()).unwrap();
        let want = Replay::new(&ticked).decisions(parsed(rate), Capacity::new(burst).unwrap()).unwrap();
        for &limiter in Limiter::ALL {
            let seen = if limiter == Limiter::Nginx { &trace } else { &ticked };
            prop_assert_eq!(&setting(limiter, rate, burst).unwrap().decisions(seen).unwrap(), &want, "{}", limiter);
        }
    }

    #[test]
    fn no_smaller_burst_meets_the_target(
        trace in traces(),
        limiter in select(Limiter::ALL),
        rate in select(vec!["3", "7", "10", "601/min"]),
        target in select(vec!["0", "10%"]),
    ) {
        prop_assume!(limiter != Limiter::Tc || rate != "601/min");
        let target: Probability = parsed(target);
        let loss = |burst| setting(limiter, rate, burst).unwrap().evaluate(&Problem::policer(&trace)).unwrap().report().loss();
        let want = (1..).find(|&burst| *loss(burst) <= target).unwrap();
        let least = limiter.least_burst(&Problem::policer(&trace), parsed(rate), target).unwrap();
        prop_assert_eq!((least.setting().capacity().get(), least.report().loss()), (want, loss(want)));
    }

    #[test]
    fn the_least_rate_is_within_a_step(limiter in select(Limiter::ALL), gap in 1_000_000..900_000_000i64) {
        let (trace, one) = (every(gap, 50), Capacity::new(1).unwrap());
        let least = limiter.least_rate(&Problem::policer(&trace), one, Probability::ZERO).unwrap();
        prop_assert_eq!(passed(least.setting(), &trace), 50);
        let rate = least.setting().nominal_rate.get();
        let slower = match limiter {
            Limiter::Nginx => format!("{}/min", (60.0 * rate).round() - 1.0),
            Limiter::Tc => format!("{}", rate - 1.0),
            _ => format!("{:.4}", rate * 0.9989),
        };
        prop_assert!(passed(&setting(limiter, &slower, 1).unwrap(), &trace) < 50);
    }

    #[test]
    fn a_greedy_client_gets_the_stated_most(limiter in select(Limiter::ALL), rate in 1..2500u64, burst in 1..5u64) {
        let setting = setting(limiter, &rate.to_string(), burst).unwrap();
        let greedy = Trace::new((0..40_000).map(|try_| try_ / 4 * 100_000).collect()).unwrap();
        let (seen, most) = (passed(&setting, &greedy), setting.most_per_second());
        prop_assert!(seen <= most && (seen + 1 >= most || burst == 1), "{} of {}", seen, most);
    }

    #[test]
    fn hostile_numbers_give_a_setting_or_an_error(
        limiter in select(Limiter::ALL),
        power in prop_oneof![-100.0..100.0f64, -12.0..19.0f64],
        whole: bool,
        capacity in (any::<u64>(), 0..64u32),
        costs in any::<Option<[u64; 3]>>(),
    ) {
        let rate = if whole { 10f64.powf(power).ceil() } else { 10f64.powf(power) };
        let (rate, capacity) = (Rate::per_second(rate).unwrap(), (capacity.0 >> capacity.1).max(1));
        let mut trace = Trace::new(vec![i64::MIN, i64::MAX, i64::MAX]).unwrap();
        if let Some(costs) = costs {
            trace = trace.with_costs(costs.into()).unwrap();
        }
        if let Ok(setting) = Setting::new(limiter, rate, capacity, Some(&trace)) {
            prop_assert!(setting.most_per_minute() >= setting.most_per_second());
            prop_assert!(setting.most_per_second() >= capacity, "{}", setting);
            prop_assert!(costs.is_some() || passed(&setting, &trace) >= 1);
        }
        if let Ok(least) = limiter.least_burst(&Problem::policer(&trace), rate, Probability::ZERO) {
            prop_assert_eq!(least.report().loss().get(), 0.0);
        }
    }

    #[test]
    fn any_text_gives_a_setting_or_an_error(
        text in r"((per_second|with_period|allow_burst|from_secs|nonzero!)\(|rate=|r/[sm]|burst=|CL.THROTTLE k|[0-9]{1,20}|ms|[ ().é]){0,9}",
    ) {
        if let Ok(setting) = text.parse::<Setting>() {
            prop_assert_eq!(&parsed::<Setting>(&setting.to_string()), &setting);
        }
    }
}
