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

/// Rounding the load moves the loss by about the level times 1e-16, which nears 1e-9 here.
pub(super) const MOST_LEVELS: u64 = 5_000_000;

/// Refuses a chain so long that rounding the load alone would cost the promised digits.
pub(super) fn check_digits(levels: u64) -> Result<()> {
    if levels <= MOST_LEVELS {
        return Ok(());
    }
    let (needed, limit) = (levels as f64, MOST_LEVELS as f64);
    let what = "a loss that falls this slowly, to nine digits,";
    Err(Error::TooLarge { what, needed, limit, unit: "levels" })
}

/// The least value of a law that starts at `shift`.
pub(super) fn first_value(shift: u64) -> i64 {
    // A law refuses such values itself, by name.
    shift.try_into().unwrap_or(i64::MAX)
}
