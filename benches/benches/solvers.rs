//! The structured Markov solvers, and the two models that are stated on them.

use criterion::{Criterion, criterion_group, criterion_main};
use queue_core::{Capacity, Load, Probability};
use queue_matrix::{
    Accuracy, Block, CorrelatedSwitch, Mg1Type, Routing, Solver, Tandem, TandemTraffic, TimeAxis,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Random dense blocks, each `tilt` times as heavy as the one before. Changes of phase have their
/// weights multiplied by `mixing`.
fn random_blocks(count: i32, phases: usize, tilt: f64, mixing: f64) -> Vec<Block> {
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let mut blocks = vec![Vec::new(); count as usize];
    for from in 0..phases {
        let mut weight = |index, to| {
            random.random::<f64>() * tilt.powi(index) * if to == from { 1.0 } else { mixing }
        };
        let rows: Vec<Vec<_>> =
            (0..count).map(|index| (0..phases).map(|to| weight(index, to)).collect()).collect();
        let total: f64 = rows.iter().flatten().sum();
        for (block, row) in blocks.iter_mut().zip(rows) {
            block.push(row.iter().map(|weight| weight / total).collect::<Vec<_>>());
        }
    }
    blocks.iter().map(|rows| Block::from_rows(rows).unwrap()).collect()
}

fn first_passages(criterion: &mut Criterion) {
    let cases = [
        ("9 blocks of 16", random_blocks(9, 16, 0.48, 1.0), Accuracy::Residual),
        ("9 blocks of 64", random_blocks(9, 64, 0.48, 1.0), Accuracy::Residual),
        ("9 blocks of 64, slow", random_blocks(9, 64, 0.43, 1e-4), Accuracy::Residual),
        ("3 blocks of 64, slow", random_blocks(3, 64, 0.8, 1e-4), Accuracy::Entrywise),
        ("3 blocks of 256", random_blocks(3, 256, 0.92, 1.0), Accuracy::Entrywise),
    ];
    for (name, blocks, accuracy) in cases {
        let solver = Solver::default().with_accuracy(accuracy);
        let chain = Mg1Type::new(TimeAxis::Discrete, blocks).unwrap().with_solver(solver);
        criterion
            .bench_function(&format!("G/{name}"), |bencher| bencher.iter(|| chain.g().unwrap()));
    }
}

fn models(criterion: &mut Criterion) {
    let [connection, joining, crossing] =
        [0.1, 0.3, 0.4].map(|load| Probability::new(load).unwrap());
    let capacity = Capacity::new(40).unwrap();
    let traffic = TandemTraffic::new(connection, joining, crossing).unwrap();
    let tandem = Tandem::new(traffic, Routing::Markov, capacity).unwrap();
    criterion.bench_function("tandem/40 places", |bencher| {
        bencher.iter(|| tandem.solve().unwrap().second_queue().unwrap());
    });
    let switch = CorrelatedSwitch::new(16, Load::new(0.8).unwrap(), 2.0).unwrap();
    criterion.bench_function("switch/16 inlets, 40 places", |bencher| {
        bencher.iter(|| switch.loss(capacity).unwrap());
    });
    criterion.bench_function("switch/16 inlets, unbounded", |bencher| {
        bencher.iter(|| switch.unbounded().unwrap());
    });
}

criterion_group! {
    name = benches;
    config = teletraffic_benches::brief();
    targets = first_passages, models
}
criterion_main!(benches);
