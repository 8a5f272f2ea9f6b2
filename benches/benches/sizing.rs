//! The facade's searches, on a model and on a trace.

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_pcg::Pcg64Mcg;
use teletraffic::{Capacity, Extent, Map, Poisson, Probability, Problem, Rate, Trace};

/// A million arrivals at about 90 a second.
fn trace() -> Trace {
    let (mut random, mut time) = (Pcg64Mcg::seed_from_u64(1), 0);
    let next = |_| {
        time += (random.sample::<f64, _>(Exp1) * 1e9 / 90.0) as i64;
        time
    };
    Trace::new((0..1_000_000).map(next).collect()).unwrap()
}

fn searches(criterion: &mut Criterion) {
    let rate = |per_second| Rate::per_second(per_second).unwrap();
    let (burst, target) = (Capacity::new(30).unwrap(), Probability::new(1e-4).unwrap());
    let switched = Map::switched_poisson([160.0, 20.0], [rate(5.0), rate(2.0)]).unwrap();
    let problems = [
        ("Poisson", Problem::policer(Poisson::new(rate(90.0)))),
        ("switched Poisson", Problem::policer(switched)),
        ("trace of 1e6", Problem::policer(trace())),
    ];
    for (name, problem) in problems {
        let mut group = criterion.benchmark_group(name);
        group.bench_function("least capacity", |b| {
            b.iter(|| problem.least_capacity(rate(100.0), target).unwrap())
        });
        group.bench_function("least rate", |b| {
            b.iter(|| problem.least_rate(burst, target).unwrap())
        });
        group.bench_function("curve", |b| {
            b.iter(|| problem.curve(rate(100.0), Extent::Auto).unwrap())
        });
    }
}

criterion_group! { name = benches; config = teletraffic_benches::brief(); targets = searches }
criterion_main!(benches);
