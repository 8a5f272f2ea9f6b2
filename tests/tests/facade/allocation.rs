//! The formulas for admission decisions run without touching the heap.

use crate::{chance, places, rate, seconds};
use teletraffic::analytic::*;
use teletraffic::{Load, OnOff, Result, Superposition, TimeLaw};

#[test]
fn scalar_formulas_do_not_allocate() -> Result<()> {
    let source = OnOff::new(rate(10.0), chance(0.1), 20.0)?;
    let sources = OnOffSources::new(Superposition::of(source, 90)?)?;
    let diffusion = DiffusionLoss::new(&sources, rate(150.0))?;
    let (gaps, service) = (TimeLaw::exponential(seconds(2.0))?, TimeLaw::erlang(3, seconds(1.0))?);
    let (offered, load, size) = (Erlangs::new(487.0)?, Load::new(0.8)?, places(600));
    let figures = || -> Result<[f64; 11]> {
        Ok([
            erlang_b(offered, 500)?.get(),
            erlang_c(offered, 500)?.get(),
            engset(Erlangs::new(0.1)?, 100, 12)?.get(),
            upper_gamma(300.0, 400.0)?.get(),
            Mmck::new(rate(487.0), rate(1.0), 500)?.loss(size)?.get(),
            RenewalQueue::new(&gaps, &service, 1)?.mean_wait()?.get(),
            DecayBound::binomial(50, chance(0.019))?.loss(rate(1.0), size)?.get(),
            LossHeuristic::geometric(0, chance(1.0), chance(0.8), load)?.loss(size)?.get(),
            SwitchBounds::new(4, load, 2.0)?.loss(size)?.get(),
            sources.equivalent_loss(rate(150.0), size)?.get(),
            diffusion.loss(size)?.get(),
        ])
    };
    let mut outcome = Ok([0.0; 11]);
    assert_eq!(allocation_counter::measure(|| outcome = figures()).count_total, 0);
    assert!(outcome?.iter().all(|figure| *figure > 0.0 && *figure < 1.0));
    Ok(())
}
