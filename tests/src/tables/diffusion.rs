//! Gelenbe, Mang and Feng: the diffusion estimates for classes of ON/OFF sources.

use crate::row::{Outcome, Row, Value};
use teletraffic::analytic::{Diffusion, DiffusionEstimate, DiffusionLoss, OnOffSources};
use teletraffic::{Load, OnOff, Superposition};

/// The classes in the columns `n1`, `peak1` and so on, for as long as they are filled.
fn sources(row: &Row) -> Outcome<OnOffSources> {
    let mut classes = Vec::new();
    for class in 1.. {
        let column = |name: &str| format!("{name}{class}");
        match row.optional::<u64>(&column("n"))? {
            None => break,
            Some(0) => {}
            Some(count) => {
                let (peak, activity) = (row.get(&column("peak"))?, row.get(&column("activity"))?);
                classes.push((OnOff::new(peak, activity, row.get(&column("burst"))?)?, count));
            }
        }
    }
    Ok(OnOffSources::new(Superposition::new(classes)?)?)
}

pub(super) fn recompute(row: &Row) -> Outcome {
    let (sources, link) = (sources(row)?, row.get("C")?);
    let diffusion = Diffusion::new(sources.mean_rate(), sources.variance_rate(), link)?;
    let loss = |estimate| -> Outcome<f64> {
        Ok(DiffusionLoss::new(&sources, link)?.with_estimate(estimate).loss(row.get("B")?)?.get())
    };
    Ok(Value::Real(match row.quantity() {
        "load" => Load::of(sources.mean_rate(), link)?.get(),
        "alpha" => sources.variance_rate(),
        "hold_full" => diffusion.full_time().get(),
        "p_rate_ge_C" => sources.overload(link)?.reached().get(),
        "p_rate_gt_C" => sources.overload(link)?.exceeded().get(),
        "mean_excess_rate" => sources.overload(link)?.mean_excess(),
        "mass_empty" => diffusion.bounded(row.get("B")?)?.empty().get(),
        "mass_full" => diffusion.bounded(row.get("B")?)?.full().get(),
        "overflow_star" => diffusion.overflow(row.get("B")?)?.get(),
        "fbdcle" => loss(DiffusionEstimate::FiniteBuffer)?,
        "fbdcle_strict" => loss(DiffusionEstimate::FiniteBufferStrict)?,
        "ibdcle" => loss(DiffusionEstimate::InfiniteBuffer)?,
        _ => return Err(row.unknown("quantity")),
    }))
}
