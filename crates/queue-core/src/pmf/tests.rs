use super::*;
use proptest::prelude::*;
use proptest::sample::select;

fn close(got: f64, want: f64, error: f64) -> bool {
    (got - want).abs() <= error * want.abs()
}

fn chance(value: f64) -> Probability {
    Probability::new(value).unwrap()
}

fn same(got: &Pmf, want: &Pmf) -> bool {
    (got.first(), got.last()) == (want.first(), want.last())
        && want.iter().all(|(value, mass)| close(got.probability(value), mass, 1e-12))
}

/// Laws with holes, and with masses of very different sizes.
fn law() -> impl Strategy<Value = Pmf> {
    let weight = prop_oneof![Just(0.0), 0.1..1.0, (-40.0..0.0).prop_map(|power| 10f64.powf(power))];
    (-9..9i64, prop::collection::vec(weight, 1..12))
        .prop_filter_map("no mass", |(first, weights)| Pmf::from_weights(first, weights).ok())
}

/// The law of `f(X, Y)`, pair by pair.
fn joint(left: &Pmf, right: &Pmf, f: fn(i64, i64) -> i64) -> Pmf {
    let pairs = left.iter().flat_map(|(x, p)| right.iter().map(move |(y, q)| (f(x, y), p * q)));
    Pmf::from_pairs(pairs).unwrap()
}

fn extreme() -> impl Strategy<Value = i64> {
    select(vec![i64::MIN, -FARTHEST, -3, 0, 1, 4, FARTHEST - 20, FARTHEST, i64::MAX])
}

fn hostile() -> impl Strategy<Value = f64> {
    select(vec![
        f64::NAN,
        f64::INFINITY,
        -1.0,
        0.0,
        5e-324,
        1e-17,
        0.5,
        1.0,
        1.5,
        40.0,
        1e15,
        1e300,
    ])
}

fn is_sound(law: &Pmf) -> bool {
    let in_range = |mass: &f64| (0.0..=1.0).contains(mass);
    law.masses().iter().all(in_range)
        && law.mass() < 1.0 + 1e-9
        && law.first().abs().max(law.last().abs()) <= FARTHEST
        && law.variance().is_finite()
}

proptest! {
    #[test]
    fn operators_on_two_laws_match_the_joint_law(x in law(), y in law()) {
        prop_assert!(same(&(&x + &y)?, &joint(&x, &y, |x, y| x + y)));
        prop_assert!(same(&(&x - y.clone())?, &joint(&x, &y, |x, y| x - y)));
        prop_assert!(same(&x.maximum(&y), &joint(&x, &y, i64::max)));
        prop_assert!(same(&x.minimum(&y), &joint(&x, &y, i64::min)));
        prop_assert!(same(&x.sum_of(5)?, &(&x + &x + &x + &x + &x)?));
        let mixed = Pmf::mixture(&[(0.25, &x), (0.75, &y)])?;
        prop_assert!(close(mixed.exceeds(1), 0.25 * x.exceeds(1) + 0.75 * y.exceeds(1), 1e-14));
    }

    #[test]
    fn operators_on_one_law_match_its_map(x in law(), k in -12..22i64) {
        prop_assert!(same(&x.sweep(), &x.map(|x| x.max(0))?));
        prop_assert!(same(&x.lump_below(k), &x.map(|x| x.max(k))?));
        prop_assert!(same(&x.lump_above(k), &x.map(|x| x.min(k))?));
        prop_assert!(same(&(-&x - k)?, &x.map(|x| -x - k)?));
        let (low, high) = x.split(k);
        prop_assert!(close(low.mass(), x.at_most(k), 1e-14) && close(high.mass(), x.at_least(k + 1), 1e-14));
        prop_assert_eq!(low.merge(&high)?, x.clone());
        prop_assert_eq!(high.normalised().is_ok(), x.last() > k);
        if let Ok(given) = x.given(|x| x > k) {
            prop_assert!(same(&given, &high.normalised()?));
        }
    }

    #[test]
    fn a_quantile_is_the_first_value_to_reach_its_level(x in law(), level in 0.001..0.999, power in -45.0..0.0) {
        let k = x.quantile(chance(level));
        prop_assert!(x.at_most(k) >= level && x.at_most(k - 1) < level);
        let tail = 10f64.powf(power);
        let k = x.tail_quantile(chance(tail));
        prop_assert!(x.exceeds(k) <= tail && x.exceeds(k - 1) > tail);
    }

    #[test]
    fn what_is_trimmed_stays_accounted_for(x in law(), y in law(), tolerance in 0.0..0.5) {
        let (short_x, short_y) = (x.trim(chance(tolerance)), y.trim(chance(tolerance)));
        prop_assert!(short_x.cut_mass() <= tolerance);
        let (low, high) = (&short_x - &short_y)?.sweep().split(2);
        let mixed = Pmf::mixture(&[(0.5, &short_x), (0.5, &y)])?;
        for law in [low.merge(&high)?, short_x.minimum(&short_y), short_x.sum_of(3)?, mixed] {
            prop_assert!(close(law.mass() + law.cut_mass(), 1.0, 1e-13));
        }
    }

    #[test]
    fn extreme_numbers_give_a_law_or_an_error(
        x in law(), (k, j) in (extreme(), extreme()), (a, b) in (hostile(), hostile()),
    ) {
        let made = || {
            let (low, high) = x.split(k);
            let binomial = Probability::new(a).and_then(|success| Pmf::binomial(k as u64, success));
            let nearly_constant = Pmf::from_weights(0, [1.0, a]).and_then(|law| law.sum_of(k as u64));
            [
                Pmf::constant(k), Pmf::uniform(k, j), Pmf::geometric(k, a), Pmf::poisson(a), binomial,
                Pmf::negative_binomial(a, b), Pmf::from_pairs([(k, a), (j, b)]), Pmf::empirical([k, j]),
                Pmf::mixture(&[(a, &x), (b, &x)]), &x + k, &x - k, &low + &high, nearly_constant,
                x.map(|value| value.saturating_mul(k)), Ok(x.lump_below(k).maximum(&high)),
                Ok(-x.lump_above(k).minimum(&low)), Ok(low.sweep()),
            ]
        };
        let limits = Limits::default().with_memory_bytes(1 << 18).with_operations(1 << 22);
        for law in limits.apply(made).iter().flatten() {
            prop_assert!(is_sound(law), "{law:?}");
            prop_assert!((0.0..=1.0).contains(&law.at_least(j)) && law.quantile(chance(0.7)) >= law.first());
        }
    }
}

#[test]
fn named_laws_have_their_moments() {
    let cases = [
        (Pmf::uniform(-2, 7), 2.5, 8.25),
        (Pmf::geometric(3, 10.0), 10.0, 56.0),
        (Pmf::binomial(1000, chance(0.3)), 300.0, 210.0),
        (Pmf::poisson(1e6), 1e6, 1e6),
        (Pmf::negative_binomial(10.0, 0.5), 10.0, 25.0),
        (Pmf::negative_binomial(10.0, 3.0), 10.0, 900.0),
        (Pmf::empirical([4, 1, 1]), 2.0, 2.0),
    ];
    for (law, mean, variance) in cases {
        let law = law.unwrap();
        assert!(close(law.mass(), 1.0, 1e-14) && close(law.mean(), mean, 1e-12), "{mean}");
        assert!(close(law.standard_deviation().powi(2), variance, 1e-12), "{variance}");
        assert!(close(law.moment(2), variance + mean * mean, 1e-12));
    }
}

#[test]
fn sums_keep_their_digits_in_the_far_tail() {
    // Four geometric variables of mean 3 make a negative binomial one of variance 48.
    let summed = Pmf::geometric(0, 3.0).unwrap().sum_of(4).unwrap();
    let direct = Pmf::negative_binomial(12.0, 48f64.sqrt() / 12.0).unwrap();
    for value in [0, 50, 2400] {
        let k = value as f64;
        let want = (k + 1.0) * (k + 2.0) * (k + 3.0) / 1536.0
            * 0.75f64.powf(k / 2.0)
            * 0.75f64.powf(k / 2.0);
        assert!(close(summed.probability(value), want, 1e-12), "{value}");
        assert!(close(direct.probability(value), want, 1e-12), "{value}");
    }
}

#[test]
fn very_many_copies_still_make_a_law() {
    let rare = Pmf::new(0, [1.0, 1e-17]).unwrap().sum_of(10u64.pow(17)).unwrap();
    assert!(close(rare.probability(0), (-1f64).exp(), 1e-12));
}

#[test]
fn ties_reach_a_quantile() {
    let tenths = Pmf::uniform(1, 10).unwrap();
    assert!((1..=10).all(|k| tenths.quantile(chance(k as f64 / 10.0)) == k));
    assert_eq!(tenths.quantile(Probability::ZERO), 1);
}

#[test]
fn malformed_laws_are_refused() {
    let whole = Pmf::uniform(0, 3).unwrap();
    assert!(Pmf::new(0, [0.5, 0.4]).is_err() && Pmf::new(0, [1.5, -0.5]).is_err());
    assert!(Pmf::empirical([]).is_err() && Pmf::negative_binomial(4.0, 0.5).is_err());
    assert!(whole.merge(&whole).is_err() && whole.given(|value| value > 3).is_err());
    assert!(whole.validated("gaps", 1).is_err() && whole.split(2).0.validated("gaps", 0).is_err());
    assert!(Pmf::constant(FARTHEST).is_ok() && Pmf::constant(FARTHEST + 1).is_err());
}
