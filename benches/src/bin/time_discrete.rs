//! Times the discrete-time engine, for `peers/part_discrete.py`.

use queue_discrete::{Gcra, Pmf, Probability, Result, Slots, SlottedOnOff, SlottedRenewal};
use teletraffic_benches::{best_seconds, report};

fn main() -> Result<()> {
    geometric_gaps()?;
    bounded_gaps()?;
    convolution("convolve", 0.99)?;
    convolution("convolve_underflow", 0.55)?;
    table_one()
}

fn geometric_gaps() -> Result<()> {
    let gaps = Pmf::geometric(1, 11.0)?.given(|gap| gap <= 450)?;
    for tolerance in [1000, 10_000] {
        let loss =
            || Gcra::new(SlottedRenewal::new(gaps.clone())?, 10)?.loss(Slots::new(tolerance));
        report(&format!("geometric_{tolerance}_loss"), loss()?.get());
        report(&format!("geometric_{tolerance}_seconds"), best_seconds(loss));
        let peak = allocation_counter::measure(|| drop(loss())).bytes_max;
        report(&format!("geometric_{tolerance}_bytes"), peak as f64);
    }
    Ok(())
}

/// At load 1, where the loss stays far from underflow.
fn bounded_gaps() -> Result<()> {
    let policer = Gcra::new(SlottedRenewal::new(Pmf::uniform(1, 19)?)?, 10)?;
    for tolerance in [10_000, 100_000, 1_000_000] {
        let loss = || policer.loss(Slots::new(tolerance));
        report(&format!("bounded_{tolerance}_loss"), loss()?.get());
        report(&format!("bounded_{tolerance}_seconds"), best_seconds(loss));
    }
    Ok(())
}

fn convolution(name: &str, ratio: f64) -> Result<()> {
    let law = Pmf::from_weights(0, (0..1024).map(|k| ratio.powi(k)).collect::<Vec<_>>())?;
    report(&format!("{name}_middle"), (&law + &law)?.probability(1023));
    report(&format!("{name}_seconds"), best_seconds(|| &law + &law));
    Ok(())
}

fn table_one() -> Result<()> {
    let policer = |shortest_off| {
        let on = Pmf::geometric(1, 50.0)?.given(|slots| slots <= 100)?;
        let off = Pmf::geometric(shortest_off, 50.0)?.given(|slots| slots <= 249)?;
        Gcra::new(SlottedOnOff::new(Slots::new(5), on, off)?, 10)
    };
    let table = || -> Result<Vec<u64>> {
        let mut cells = Vec::new();
        for shortest_off in [10, 20, 30] {
            let policer = policer(shortest_off)?;
            for target in [1e-3, 1e-6, 1e-9] {
                let frontier = policer.frontier(6..=10, Probability::new(target)?)?;
                cells.extend(frontier.iter().map(|(_, tolerance)| tolerance.get()));
            }
        }
        Ok(cells)
    };
    report("table_total", table()?.iter().sum::<u64>() as f64);
    report("table_loss", policer(10)?.loss(Slots::new(1700))?.get());
    report("table_seconds", best_seconds(table));
    Ok(())
}
