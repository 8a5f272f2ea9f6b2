//! Blondia: busy and idle periods of periodic sources, and the reaction time of the network.

use crate::row::{Outcome, Row, Value};
use teletraffic::analytic::{PeriodicMultiplex, PermitLoop, Phases, Reaction};
use teletraffic::{Probability, Rate, Seconds, Slots};

// The paper's network.
const LINK_MBIT_S: f64 = 600.0;
const LOAD: f64 = 0.8;
const SLOT_BITS: f64 = 448.0;
const CELL_BITS: f64 = 424.0;
const ROUNDS: u64 = 8;
const ROUND_TRIP_SECONDS: f64 = 100e-6;
const TAIL: f64 = 1e-9;

pub(super) fn recompute(row: &Row) -> Outcome {
    let (period, tagged) = (row.get::<u64>("D")?, || row.get::<f64>("tagged_mbit_s"));
    if row.quantity() == "background_sources" {
        return Ok(Value::Real((LOAD - tagged()? / LINK_MBIT_S) * period as f64));
    }
    let background = PeriodicMultiplex::new(row.get("N")?, Slots::new(period))?;
    for (prefix, phases) in [("", Phases::Continuous), ("slotted_", Phases::Slotted)] {
        let background = background.with_phases(phases);
        if let Some(length) = row.index(&format!("{prefix}busy_pmf_")) {
            return Ok(Value::Real(background.busy_period()?.probability(length)));
        }
        if let Some(length) = row.index(&format!("{prefix}idle_exceeds_")) {
            return Ok(Value::Real(background.idle_exceeds(length)?.get()));
        }
    }
    let (busy, tail) = (background.busy_period()?, Probability::new(TAIL)?);
    let quantile = busy.tail_quantile(tail);
    let slot = Seconds::new(SLOT_BITS / (LINK_MBIT_S * 1e6))?;
    let peak = || -> Outcome<_> { Ok(Rate::per_second(tagged()? * 1e6 / CELL_BITS)?) };
    let access = PermitLoop::new(&background, ROUNDS)?;
    let as_printed = access.with_reaction(Reaction::AddedQuantiles);
    Ok(match row.quantity() {
        "busy_quantile" => Value::Whole(quantile as u64),
        "busy_quantile_plus_1" => Value::Whole(quantile as u64 + 1),
        "busy_tail_beyond_quantile" => Value::Real(busy.exceeds(quantile)),
        "busy_quantile_in_arrivals" => Value::Real(quantile as f64 * slot.get() * peak()?.get()),
        "reaction_quantile_convolved_slots" => Value::Whole(access.reaction_time(tail)?.get()),
        "reaction_in_arrivals" => Value::Real(*as_printed.terminal_buffer(peak()?, slot, tail)?),
        "buffer_cells" => {
            let terminal = as_printed.with_round_trip(Seconds::new(ROUND_TRIP_SECONDS)?);
            Value::Real(*terminal.terminal_buffer(peak()?, slot, tail)?)
        }
        _ => return Err(row.unknown("quantity")),
    })
}
