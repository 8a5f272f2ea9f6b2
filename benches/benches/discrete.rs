//! Policers, the slotted queue and the operators on laws.

use criterion::{Criterion, criterion_group, criterion_main};
use queue_discrete::*;

fn policers(criterion: &mut Criterion) -> Result<()> {
    let renewal = Gcra::new(SlottedRenewal::new(Pmf::geometric(1, 11.0)?)?, 10)?;
    let on = Pmf::geometric(1, 50.0)?.given(|slots| slots <= 100)?;
    let on_off = Gcra::new(SlottedOnOff::new(Slots::new(5), on, Pmf::geometric(10, 50.0)?)?, 10)?;
    let silent = Matrix::from_rows([[0.45, 0.05], [0.02, 0.93]])?;
    let arriving = Matrix::from_rows([[0.45, 0.05], [0.001, 0.049]])?;
    let modulated = Gcra::new(SlottedMap::new(silent, arriving)?, 4)?;
    let (tolerance, target) = (Slots::new(1000), Probability::new(1e-9)?);
    let mut group = criterion.benchmark_group("gcra");
    group.bench_function("loss", |timer| timer.iter(|| renewal.loss(tolerance)));
    group.bench_function("curve", |timer| timer.iter(|| renewal.curve(tolerance)));
    group.bench_function("departures", |timer| timer.iter(|| renewal.departures(tolerance)));
    group.bench_function("on_off_sizing", |timer| timer.iter(|| on_off.least_tolerance(target)));
    group.bench_function("modulated_loss", |timer| timer.iter(|| modulated.loss(tolerance)));
    group.finish();
    Ok(())
}

fn laws(criterion: &mut Criterion) -> Result<()> {
    let law = Pmf::uniform(0, 1023)?;
    criterion.bench_function("pmf/sum_1024", |timer| timer.iter(|| &law + &law));
    let queue =
        SlottedQueue::new(SlottedRenewal::new(Pmf::poisson(11.0)?)?, &Pmf::uniform(1, 19)?)?;
    criterion.bench_function("queue/unbounded_wait", |timer| timer.iter(|| queue.unbounded_wait()));
    let (spacing, leak, limit) = ("5/2".parse()?, "2/5".parse()?, "7.6".parse()?);
    let jitter = JitterBehindFifo::new(spacing, leak, Load::new(0.4)?, SlotOrder::First)?;
    criterion.bench_function("jitter/loss", |timer| timer.iter(|| jitter.loss(limit)));
    Ok(())
}

fn all(criterion: &mut Criterion) {
    policers(criterion).and_then(|()| laws(criterion)).expect("the models are valid");
}

criterion_group!(name = benches; config = teletraffic_benches::brief(); targets = all);
criterion_main!(benches);
