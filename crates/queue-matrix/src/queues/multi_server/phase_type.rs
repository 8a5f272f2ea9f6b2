//! M/PH/c for one or two phases: a level is the number present, and its phase the number of
//! servers in the second phase of service.

use crate::block::Block;
use crate::levels;
use queue_core::{PhaseType, Result};
use queue_numerics::vector::sum;

/// The law of the number present, which Poisson arrivals find too.
pub(super) fn phase_type_servers(
    rate: f64,
    service: &PhaseType,
    servers: usize,
    capacity: usize,
) -> Result<Vec<f64>> {
    let stages = service.initial().len();
    let phases = |present: usize| if stages == 1 { 1 } else { present.min(servers) + 1 };
    let block = |from: usize, to: usize| {
        let mut rates = Block::zeros(phases(from), phases(to));
        for second in 0..phases(from) {
            // A move to `second` in the second phase, after which one more may start.
            let mut add = |next: usize, rate: f64, starts: bool| {
                let entries = if starts { service.initial() } else { &[1.0] };
                for (stage, probability) in entries.iter().enumerate() {
                    rates[(second, next + stage)] += rate * probability;
                }
            };
            if to > from {
                add(second, rate, from < servers);
                continue;
            }
            let busy = [from.min(servers) - second, second];
            for stage in (0..stages).filter(|&stage| busy[stage] > 0) {
                let (count, others) = (busy[stage] as f64, second - stage);
                if to < from {
                    add(others, count * service.exit_rates()[stage], from > servers);
                } else if stages == 2 {
                    add(others + 1 - stage, count * service.generator()[(stage, 1 - stage)], false);
                }
            }
        }
        Some(rates)
    };
    let law = levels::stationary(capacity + 1, 1, phases, block)?;
    Ok(law.iter().map(|level| sum(level)).collect())
}
