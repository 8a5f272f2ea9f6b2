//! The statistics of a trace, and the fit of each family to it.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use queue_core::Trace;
use queue_trace::{ModelFamily, Statistics};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_pcg::Pcg64Mcg;

/// Poisson arrivals whose mean gap, in nanoseconds, takes these values in turn for 100 arrivals each.
fn trace(arrivals: usize, mean_gaps: &[f64]) -> Trace {
    let (mut random, mut time) = (Pcg64Mcg::seed_from_u64(1), 0);
    let next = |arrival: usize| {
        time += (mean_gaps[arrival / 100 % mean_gaps.len()] * random.sample::<f64, _>(Exp1)) as i64;
        time
    };
    Trace::new((0..arrivals).map(next).collect()).expect("the times never fall")
}

fn one_pass_fits(criterion: &mut Criterion) {
    let bursty = trace(1_000_000, &[1e6, 1e7]);
    let mut group = criterion.benchmark_group("a million arrivals");
    group.throughput(Throughput::Elements(bursty.arrivals()));
    group.bench_function("statistics", |bencher| bencher.iter(|| Statistics::of(&bursty)));
    for family in [ModelFamily::Renewal, ModelFamily::OnOff, ModelFamily::SwitchedPoisson] {
        group.bench_function(BenchmarkId::new("fit", family), |bencher| {
            bencher.iter(|| family.fit(&bursty));
        });
    }
}

fn general_fit(criterion: &mut Criterion) {
    let bursty = trace(2000, &[1e6, 4e6]);
    criterion.bench_function("MAP fit of 2,000 bursty arrivals", |bencher| {
        bencher.iter(|| ModelFamily::Map.fit(&bursty));
    });
}

criterion_group! {
    name = benches;
    config = teletraffic_benches::brief();
    targets = one_pass_fits, general_fit
}
criterion_main!(benches);
