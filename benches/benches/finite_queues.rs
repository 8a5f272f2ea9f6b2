//! Exact finite queues, from their descriptors on.

use criterion::{Criterion, criterion_group, criterion_main};
use queue_core::{
    Batched, Capacity, Map, Matrix, Periodic, Pmf, Poisson, Probability, Rate, Renewal, Result,
    Seconds, SlottedBatches, TimeLaw, Traffic,
};
use queue_matrix::{BatchQueue, MultiServerQueue, SingleServerQueue};
use std::hint::black_box;

/// Like a fit to a trace: batches, and phases whose gaps differ by a factor of 1e4. The load is 0.6.
fn fitted(phases: usize) -> Result<Traffic> {
    let rate = |phase: usize| 1e4f64.powf(phase as f64 / (phases - 1) as f64);
    let chance = |from: usize, to: usize| 0.2 / phases as f64 + if from == to { 0.8 } else { 0.0 };
    let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
        Matrix::from_rows((0..phases).map(|i| (0..phases).map(|j| entry(i, j)).collect::<Vec<_>>()))
    };
    let silent = matrix(&|from, to| if from == to { -rate(from) } else { 0.0 })?;
    let epochs = Map::new(silent, matrix(&|from, to| rate(from) * chance(from, to))?)?;
    let traffic = Traffic::from(Batched::new(epochs, Pmf::new(1, [0.9, 0.07, 0.03])?)?);
    traffic.scaled(0.6 / traffic.mean_rate()?.get())
}

fn measure(criterion: &mut Criterion) -> Result<()> {
    let mut bench = |name: &str, solve: &dyn Fn() -> Result<f64>| -> Result<()> {
        solve()?;
        criterion.bench_function(&format!("finite_queues/{name}"), |timer| timer.iter(solve));
        Ok(())
    };
    let constant = TimeLaw::constant(Seconds::ONE)?;
    let bucket = |traffic: &Traffic| SingleServerQueue::new(black_box(traffic), &constant);
    let (thousand, target) = (Capacity::new(1000)?, Probability::new(1e-9)?);

    let poisson = Poisson::new(Rate::per_second(0.8)?).into();
    bench("poisson_loss_1000", &|| Ok(bucket(&poisson)?.loss(thousand)?.get()))?;
    let leaving = [Rate::per_second(0.05)?, Rate::per_second(0.02)?];
    let switched = Map::switched_poisson([1.6, 0.2], leaving)?.into();
    bench("switched_least_capacity", &|| {
        Ok(bucket(&switched)?.least_capacity(target)?.get() as f64)
    })?;
    bench("switched_runs_1000", &|| Ok(bucket(&switched)?.loss_runs(thousand)?.mean()))?;
    let fitted = fitted(16)?;
    bench("fitted_16_phases_loss_1000", &|| Ok(bucket(&fitted)?.loss(thousand)?.get()))?;
    let spaced =
        Renewal::new(TimeLaw::shifted_exponential(Seconds::new(0.1)?, Seconds::ONE)?).into();
    bench("minimum_gap_loss_1000", &|| Ok(bucket(&spaced)?.loss(thousand)?.get()))?;

    let batches = SlottedBatches::new(Pmf::binomial(50, Probability::new(0.054)?)?)?;
    bench("batches_loss_1000", &|| Ok(BatchQueue::new(&batches, 3)?.loss(thousand)?.get()))?;
    let (periodic, service) =
        (Periodic::new(Rate::per_second(9.0)?), TimeLaw::exponential(Seconds::ONE)?);
    bench("periodic_10_servers_unbounded", &|| {
        Ok(MultiServerQueue::new(periodic, &service, 10)?.found_when_unbounded()?.mean())
    })
}

fn finite_queues(criterion: &mut Criterion) {
    measure(criterion).expect("the models are valid");
}

criterion_group! {
    name = benches;
    config = teletraffic_benches::brief();
    targets = finite_queues
}
criterion_main!(benches);
