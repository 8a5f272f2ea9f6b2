//! A model that the crate does not have, written with the operators of `Pmf`.
//!
//! A radio link is polled once in every frame. It then sends up to four packets, unless the frame is
//! jammed, and its buffer holds 30. How much does it lose, and how long is its queue?

use queue_discrete::{FixedPoint, Pmf, Probability, Result};

const PLACES: i64 = 30;

fn main() -> Result<()> {
    let arrivals = Pmf::negative_binomial(2.5, 0.9)?;
    let service = Pmf::from_pairs([(4, 0.9), (0, 0.1)])?;
    let next_frame =
        |queue: &Pmf| Ok(((queue + &arrivals)?.lump_above(PLACES) - &service)?.sweep());
    let queue = FixedPoint::default().solve(&Pmf::constant(0)?, next_frame)?.into_value();
    let overflow = ((&queue + &arrivals)? - PLACES)?.sweep();

    println!("loss                      {:.3e}", overflow.mean() / arrivals.mean());
    println!("mean queue after a frame  {:.3}", queue.mean());
    println!("99.9% of frames leave     {} or fewer", queue.quantile(Probability::new(0.999)?));
    Ok(())
}
