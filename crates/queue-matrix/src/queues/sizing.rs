//! What the finite queues share in the search for a capacity.

use queue_core::{Error, Limits, Probability, Result};

/// The loss that remains however large the buffer is.
pub(super) fn loss_floor(load: f64) -> f64 {
    (load - 1.0).max(0.0) / load
}

/// Refuses a `target` that no capacity meets, for traffic that can overflow any buffer.
pub(super) fn check_reachable(target: Probability, load: f64) -> Result<()> {
    if target.get() <= loss_floor(load) && target < Probability::ONE {
        return Err(Error::unreachable_loss(target.get(), load));
    }
    Ok(())
}

/// A computed `loss`, which rounding may have carried below the floor.
pub(super) fn bounded_loss(loss: f64, load: f64) -> Result<Probability> {
    let loss = Probability::from_computed(loss)?;
    Probability::new(loss.get().max(loss_floor(load)))
}

/// Admits a curve of this many points.
pub(super) fn check_curve(points: u64) -> Result<()> {
    Limits::current().check("a curve of this many capacities", 8.0 * points as f64, 0.0)
}
