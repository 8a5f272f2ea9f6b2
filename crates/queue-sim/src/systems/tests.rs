use super::*;
use crate::{Event, Network, Options, PartId, Record};
use proptest::prelude::*;
use queue_core::{
    Capacity, Error, Limits, Load, OnOff, Pmf, Probability, Rate, Rational, Result, Slots,
    SlottedBatches, SlottedPeriodic, Trace,
};
use std::sync::{Arc, Mutex};

fn probability(value: f64) -> Probability {
    Probability::new(value).unwrap()
}

fn trace(slots: &[u64]) -> Trace {
    Trace::new(slots.iter().map(|slot| (slot * 1_000_000_000) as i64).collect()).unwrap()
}

/// The records of one replication.
fn records(mut network: Network, options: Options) -> Vec<Record> {
    let all = Arc::new(Mutex::new(Vec::new()));
    let shared = all.clone();
    network.observe(move |record| shared.lock().unwrap().push(*record));
    network.run(&options.with_replications(1).with_warm_up(0)).unwrap();
    all.lock().unwrap().clone()
}

/// The delays that `part` recorded for the cells of one source, in order.
fn delays(records: &[Record], part: PartId, source: u32) -> Vec<f64> {
    let here = records.iter().filter(|one| one.part() == part && one.cell().source() == source);
    let delay = |one: &Record| match one.event() {
        Event::Delayed(slots) => Some(slots.round()),
        _ => None,
    };
    here.filter_map(delay).collect()
}

#[test]
fn a_burst_takes_a_block_a_round_trip_and_then_its_spacing() {
    // The first block is answered in slot 5 and heard in slot 11. The permits of slots 11, 14, 16 and
    // 19 each bring a cell 11 slots later.
    let burst = Terminals::new(trace(&[0; 4]), 1, "5/2".parse().unwrap()).unwrap();
    let alone = OpticalNetwork::new([burst.clone()]).unwrap().with_round_trip(Slots::new(10));
    let (network, [cells, reaction, gaps]) = alone.unwrap().network().unwrap();
    let seen = records(network, Options::new());
    assert_eq!(delays(&seen, reaction, 0), [5.0]);
    assert_eq!(delays(&seen, gaps, 0), [3.0, 2.0, 3.0]);
    assert_eq!(delays(&seen, cells, 0), [22.0, 25.0, 27.0, 30.0]);

    // As terminal 9 it is in the second block, and its permits queue behind nine others.
    let others = Terminals::new(trace(&[0]), 9, 1.into()).unwrap();
    let tenth = OpticalNetwork::new([others, burst]).unwrap().with_round_trip(Slots::new(10));
    let (network, [cells, reaction, _]) = tenth.unwrap().network().unwrap();
    let seen = records(network, Options::new());
    assert_eq!(delays(&seen, reaction, 9), [6.0]);
    assert_eq!(delays(&seen, cells, 9), [31.0, 32.0, 33.0, 34.0]);
}

#[test]
fn a_terminal_with_a_capacity_loses_what_exceeds_its_peak_rate() {
    let twice_the_peak = SlottedPeriodic::new(2.into()).unwrap();
    let terminals = Terminals::new(twice_the_peak, 2, 4.into()).unwrap();
    assert!(matches!(OpticalNetwork::new([terminals.clone()]), Err(Error::Unstable { load: 2.0 })));
    let tree = OpticalNetwork::new([terminals.with_capacity(Capacity::new(6).unwrap())]).unwrap();
    let report = tree.run(&Options::new().with_samples(32_000)).unwrap();
    assert!((report.cells().loss().unwrap().get() - 0.5).abs() < 1e-3);
    assert_eq!(report.cells().occupancy().unwrap().last(), 6);
}

fn hostile() -> impl Strategy<Value = f64> {
    let odd = [0.0, 1.0, 5e-324, 1e-100, 1e-12, 1e100, f64::INFINITY, f64::NAN, -1.0];
    prop_oneof![2 => 0.0..1.0, 1 => 0.0..9.0, 1 => prop::sample::select(odd.to_vec())]
}

fn hostile_count() -> impl Strategy<Value = u64> {
    prop_oneof![6 => 1..9u64, 1 => Just(0), 1 => Just(u64::MAX)]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn permits_keep_their_spacing_and_every_cell_is_delivered(
        bursts in prop::collection::vec((prop::collection::vec(0..12u64, 1..40), 1..4u64), 1..8),
        (above, below) in (0..30u128, 1..8u128),
        (round_trip, block) in (0..40u64, 1..12u64),
        request_loss in prop_oneof![Just(0.0), 0.0..0.95],
        seed: u64,
    ) {
        let spacing = Rational::new(below + above, below).unwrap();
        let group = |(gaps, count): &(Vec<u64>, u64)| {
            let slots: Vec<u64> = (1..=gaps.len()).map(|end| gaps[..end].iter().sum()).collect();
            Terminals::new(trace(&slots), *count, spacing).unwrap()
        };
        let tree = OpticalNetwork::new(bursts.iter().map(group))
            .and_then(|tree| tree.with_round_trip(Slots::new(round_trip)))
            .and_then(|tree| tree.with_block_size(block))
            .and_then(|tree| tree.with_request_loss(probability(request_loss)));
        let (network, [cells, _, gaps]) = tree.unwrap().network().unwrap();
        let seen = records(network, Options::new().with_seed(seed));

        let sent = bursts.iter().flat_map(|(gaps, count)| (0..*count).map(|_| gaps.len()));
        for (terminal, sent) in (0..).zip(sent) {
            prop_assert_eq!(delays(&seen, cells, terminal).len(), sent);
            let gaps = delays(&seen, gaps, terminal);
            prop_assert_eq!(gaps.len(), sent - 1);
            for (first, last) in (0..gaps.len()).flat_map(|a| (a..gaps.len()).map(move |b| (a, b))) {
                let slots = gaps[first..=last].iter().sum::<f64>() as u128;
                prop_assert!((slots + 1) * below > (last + 1 - first) as u128 * (below + above));
            }
        }
        let received = seen.iter().filter(|one| one.part() == cells && one.event() == Event::Sent(0));
        let times: Vec<f64> = received.map(Record::seconds).collect();
        prop_assert!(times.windows(2).all(|pair| pair[1] - pair[0] > 0.999), "two cells collide");
    }

    #[test]
    fn hostile_numbers_give_an_error_or_a_probability(
        (a, b, c) in (hostile(), hostile(), hostile()),
        (m, n, k) in (hostile_count(), hostile_count(), hostile_count()),
    ) {
        let options = Options::new().with_samples(200).with_replications(2).with_threads(1);
        let whole = Rational::from;
        let systems: [&dyn Fn() -> Result<crate::Measures>; 5] = [
            &|| {
                let system = Ldoll::new(m, Load::new(a)?, Probability::new(b)?, Capacity::new(n)?, 1);
                system?.with_outlets(k)?.run(&options)
            },
            &|| {
                let switch = CorrelatedSwitch::new(m, Load::new(a)?, b, Capacity::new(n)?)?;
                Ok(switch.run(&options)?.end_to_end().clone())
            },
            &|| {
                let (joining, crossing) = (Probability::new(a)?, Probability::new(b)?);
                let queues = [Capacity::new(n).ok(); 3];
                let path = Tandem::new(SlottedPeriodic::new(whole(m))?, joining, crossing, queues)?;
                Ok(path.with_inlets(k)?.run(&options)?.end_to_end().clone())
            },
            &|| {
                let background = SlottedBatches::new(Pmf::poisson(a)?)?;
                let (source, leak) = (SlottedPeriodic::new(whole(m))?, Rational::new(1, n.into())?);
                JitteredSource::new(source, background, leak, whole(k))?.run(&options)
            },
            &|| {
                let source = OnOff::new(Rate::per_second(a)?, Probability::new(b)?, 4.0)?;
                let terminals = Terminals::new(source, m, whole(n))?.with_capacity(Capacity::new(3)?);
                let tree = OpticalNetwork::new([terminals])?.with_round_trip(Slots::new(k))?;
                Ok(tree.with_request_loss(Probability::new(c)?)?.run(&options)?.cells().clone())
            },
        ];
        for system in systems {
            let measures = Limits::default().with_operations(1 << 23).apply(system);
            if let Ok(loss) = measures.and_then(|measures| measures.loss()) {
                prop_assert!(loss.confidence_interval().unwrap().contains(loss.get()));
            }
        }
    }
}
