//! The simulator's cost for each arrival, on the fast path and by events.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use queue_core::{
    Capacity, Map, OnOff, Poisson, Probability, Rate, Result, Seconds, Superposition, TimeLaw,
    Traffic,
};
use queue_sim::{Buffer, Network, Options};

const SAMPLES: u64 = 400_000;

/// `traffic` through a row of equal buffers. A row of one takes the fast path.
fn row(traffic: impl Into<Traffic>, buffer: &Buffer, length: usize) -> Result<Network> {
    let (mut network, mut last) = Network::single(traffic, buffer.clone())?;
    for _ in 1..length {
        let next = network.add(buffer.clone());
        network.connect(std::mem::replace(&mut last, next), next)?;
    }
    Ok(network)
}

fn cases() -> Result<Vec<(&'static str, Network, Options)>> {
    let all = Options::new().with_samples(SAMPLES).with_threads(1);
    let loss_only = all.clone().with_loss_only();
    let single = Buffer::new(Capacity::new(10)?, &TimeLaw::constant(Seconds::ONE)?)?;
    let pool = Buffer::new(Capacity::new(20)?, &TimeLaw::erlang(2, Seconds::new(8.0)?)?)?;
    let poisson = Poisson::new(Rate::per_second(0.9)?);
    let switched = Map::switched_poisson([1.6, 0.2], [Rate::per_second(0.05)?; 2])?;
    let source = OnOff::new(Rate::per_second(0.009)?, Probability::new(0.1)?, 20.0)?;
    Ok(vec![
        ("M/D/1/10, loss", row(poisson, &single, 1)?, loss_only.clone()),
        ("M/D/1/10, all measures", row(poisson, &single, 1)?, all.clone()),
        ("MMPP/D/1/10, loss", row(switched, &single, 1)?, loss_only.clone()),
        ("M/E2/8/20, all measures", row(poisson, &pool.with_servers(8)?, 1)?, all.clone()),
        (
            "1000 ON/OFF sources, loss",
            row(Superposition::of(source, 1000)?, &single, 1)?,
            loss_only,
        ),
        ("three buffers, all measures", row(poisson, &single, 3)?, all),
    ])
}

fn simulation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("simulation");
    group.throughput(Throughput::Elements(SAMPLES));
    for (name, network, options) in cases().unwrap() {
        group.bench_function(name, |bencher| bencher.iter(|| network.run(&options).unwrap()));
    }
    group.finish();
}

criterion_group! { name = benches; config = teletraffic_benches::brief(); targets = simulation }
criterion_main!(benches);
