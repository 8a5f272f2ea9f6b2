//! Descriptors, laws and results against values worked out by hand.

use proptest::prelude::*;
use queue_core::*;

fn rate(per_second: f64) -> Rate {
    Rate::per_second(per_second).unwrap()
}

fn seconds(time: f64) -> Seconds {
    Seconds::new(time).unwrap()
}

#[track_caller]
fn assert_close(got: f64, want: f64) {
    assert!((got - want).abs() <= 1e-12 * want.abs(), "{got:e}, want {want:e}");
}

#[test]
fn a_law_and_its_phases_have_the_same_moments() {
    let laws = [
        (TimeLaw::exponential(seconds(2.0)), 1.0),
        (TimeLaw::erlang(5, seconds(2.0)), 0.2),
        (TimeLaw::balanced_hyperexponential(seconds(2.0), 4.0), 4.0),
        (TimeLaw::balanced_hyperexponential(seconds(2.0), 1e12), 1e12),
    ];
    for (law, variation) in laws {
        let law = law.unwrap();
        let phases = TimeLaw::phase_type(law.to_phase_type().unwrap()).unwrap();
        for (law, mean) in
            [(phases.with_mean(seconds(7.0)).unwrap(), 7.0), (phases, 2.0), (law, 2.0)]
        {
            assert_close(law.mean().get(), mean);
            assert_close(law.squared_variation(), variation);
        }
    }
}

#[test]
fn copies_of_a_two_phase_source_have_binomial_phases() {
    let source = Map::switched_poisson([5.0, 0.0], [rate(3.0), rate(1.0)]).unwrap();
    let traffic = Traffic::from(
        Superposition::of(source, 40).unwrap().and(Poisson::new(rate(2.0)), 3).unwrap(),
    );
    let map = traffic.to_map().unwrap();
    assert_eq!(map.phases(), 41);
    let sending = Pmf::binomial(40, Probability::new(0.25).unwrap()).unwrap();
    for (count, want) in sending.iter() {
        assert_close(map.phase_law()[count as usize], want);
        assert_close(map.d1()[(count as usize, count as usize)], 6.0 + 5.0 * count as f64);
    }
    assert_close(traffic.mean_rate().unwrap().get(), 56.0);
}

#[test]
fn bad_descriptors_name_the_value_at_fault() {
    let matrix = |rows: [[f64; 2]; 2]| Matrix::from_rows(rows).unwrap();
    let cases = [
        (Matrix::from_rows([vec![1.0, 2.0], vec![3.0]]).err(), "row 1 has 1 entries"),
        (
            Map::modulated_poisson(&[1.0, 2.0], matrix([[0.0; 2]; 2])).err(),
            "no single steady state",
        ),
        (
            Map::modulated_poisson(&[1.0, 0.0], matrix([[0.0, 1.0], [0.0, 0.0]])).err(),
            "nothing arrives",
        ),
        (
            Map::new(matrix([[-1.0, -0.5], [1.0, -2.0]]), matrix([[1.5, 0.0], [0.0, 1.0]])).err(),
            "-0.5",
        ),
        (
            SlottedMap::new(matrix([[0.5, 0.0], [0.0, 0.5]]), matrix([[0.0, 0.25], [0.5, 0.0]]))
                .err(),
            "0.75",
        ),
        (PhaseType::new([1.0, 0.0], matrix([[-1.0, 1.0], [1.0, -1.0]])).err(), "never ends"),
        (SlottedRenewal::new(Pmf::constant(0).unwrap()).err(), "mean is 0"),
        (Pmf::new(1, [0.5, 0.25]).err(), "sum to 0.75"),
        (OnOff::new(rate(1.0), Probability::ONE, f64::NAN).err(), "NaN"),
        (Trace::new(vec![]).err(), "no arrivals"),
        (
            Contract::new(rate(1.0)).with_maximum_burst(rate(2.0), Capacity::new(2).unwrap()).err(),
            "got 2",
        ),
    ];
    for (error, want) in cases {
        let message = error.unwrap().to_string();
        assert!(message.contains(want), "{message}");
    }
    let many = Superposition::of(Renewal::new(TimeLaw::erlang(9, seconds(1.0)).unwrap()), u64::MAX)
        .unwrap();
    assert!(matches!(Traffic::from(many).to_map(), Err(Error::TooLarge { .. })));
}

#[test]
fn the_quantile_of_an_exponential_delay_is_its_logarithm() {
    let delay = DelayLaw::from_tail(seconds(1.0), 1.0, |time| (-time).exp()).unwrap();
    assert_close(delay.tail_quantile(Probability::new(1e-200).unwrap()).get(), 200.0 * 10f64.ln());
    assert_close(delay.quantile(Probability::new(0.5).unwrap()).get(), 2f64.ln());
}

proptest! {
    #[test]
    fn geometric_runs_equal_their_listed_law(excess in 0.01..30.0f64, length in 1..100u64, power in -100.0..0.0f64) {
        let formula = LossRuns::geometric(excess).unwrap();
        let listed = LossRuns::new(Pmf::geometric(1, 1.0 + excess).unwrap()).unwrap();
        prop_assert!((formula.at_least(length) / listed.at_least(length) - 1.0).abs() < 1e-10);
        prop_assert!((formula.variance() / listed.variance() - 1.0).abs() < 1e-10);
        let tail = Probability::new(10f64.powf(power)).unwrap();
        prop_assert_eq!(formula.tail_quantile(tail), listed.tail_quantile(tail));
    }

    #[test]
    fn a_burst_survives_conversion_to_a_tolerance(peak in 2..1000u32, share in 0.01..0.99f64, burst in 1..100_000u64) {
        let (contract, sustainable) = (Contract::new(rate(peak.into())), rate(f64::from(peak) * share));
        let burst = Capacity::new(burst).unwrap();
        let tolerance = contract.with_maximum_burst(sustainable, burst).unwrap().burst_tolerance().unwrap();
        prop_assert_eq!(contract.with_burst_tolerance(sustainable, tolerance).unwrap().maximum_burst(), Some(burst));
    }
}
