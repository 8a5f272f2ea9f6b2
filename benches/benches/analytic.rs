//! The closed forms, at the sizes that admission control meets, and the LDOLL queues.

use criterion::{Criterion, criterion_group, criterion_main};
use queue_analytic::{DecayBound, DiffusionLoss, Erlangs, OnOffSources, SwitchBounds, erlang_b};
use queue_core::{Capacity, Load, OnOff, Probability, Rate, Result, Superposition};
use queue_matrix::ldoll::{Class, Inlets, OneOutlet, Outlets};
use std::hint::black_box;

/// `classes` classes of `count` sources each, whose peaks share no lattice, on a link at load 0.8.
fn multiplexer(classes: u32, count: u64) -> Result<(OnOffSources, Rate)> {
    let class = |number: u32| {
        let peak = Rate::per_second(f64::from(number + 2).ln())?;
        Ok((OnOff::new(peak, Probability::new(0.1 * f64::from(number))?, 20.0)?, count))
    };
    let classes = (1..=classes).map(class).collect::<Result<Vec<_>>>()?;
    let sources = OnOffSources::new(Superposition::new(classes)?)?;
    let link = Rate::per_second(sources.mean_rate().get() / 0.8)?;
    Ok((sources, link))
}

fn measure(criterion: &mut Criterion) -> Result<()> {
    let mut time = |name: &str, work: &dyn Fn() -> Result<f64>| {
        criterion.bench_function(name, |bencher| bencher.iter(|| work().expect("a valid model")));
    };
    let (places, load, link) = (Capacity::new(40)?, Load::new(0.8)?, Rate::per_second(1.0)?);
    for servers in [500, 1_000_000] {
        let offered = Erlangs::new(0.974 * servers as f64)?;
        time(&format!("erlang-b/{servers}"), &|| Ok(erlang_b(black_box(offered), servers)?.get()));
    }
    let batches = DecayBound::binomial(50, Probability::new(0.016)?)?;
    time("decay-bound", &|| Ok(black_box(&batches).loss(link, places)?.get()));
    time("switch", &|| Ok(SwitchBounds::new(16, black_box(load), 5.0)?.loss(places)?.get()));
    for (classes, count) in [(2, 1000), (5, 200)] {
        let (sources, link) = multiplexer(classes, count)?;
        let loss = || Ok(DiffusionLoss::new(black_box(&sources), link)?.loss(places)?.get());
        time(&format!("diffusion/{classes}x{count}"), &loss);
    }
    let inlets = Inlets::new(4, load, Probability::new(0.5)?)?;
    time("ldoll/loss", &|| Ok(OneOutlet::new(inlets, places, 20)?.loss(Class::LowLoss)?.get()));
    let buffer = Outlets::new(inlets, 2, Capacity::new(6)?)?;
    time("ldoll/frontier", &|| Ok(buffer.frontier()?.vertices().len() as f64));
    Ok(())
}

fn formulas(criterion: &mut Criterion) {
    measure(criterion).expect("valid parameters");
}

criterion_group! {
    name = benches;
    config = teletraffic_benches::brief();
    targets = formulas
}
criterion_main!(benches);
