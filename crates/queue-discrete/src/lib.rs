//! Discrete-time analysis of GCRA policers and GI/GI/1 queues.

mod chain;
mod gcra;

pub use gcra::{CostRule, Gcra};
pub use queue_core::{
    Answer, Capacity, Contract, Error, Pmf, Probability, Rational, Result, Slots, SlottedBatches,
    SlottedMap, SlottedOnOff, SlottedPeriodic, SlottedRenewal, SlottedSource,
};

fn positive_increment(increment: Rational) -> Result<Rational> {
    if increment.numerator() == 0 {
        return Err(Error::parameter("the increment", "above 0", 0.0));
    }
    Ok(increment)
}
