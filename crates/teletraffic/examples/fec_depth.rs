//! How deep to interleave a code that repairs one loss in each block.
//!
//! At depth `d`, neighbouring packets fall in `d` different blocks, so a run of up to `d` losses
//! costs no block more than one. Runs that come close together can still defeat it.

use teletraffic::{Capacity, Map, Poisson, Probability, Problem, Rate, Result, Traffic};

fn main() -> Result<()> {
    let (link, buffer) = (Rate::per_second(1000.0)?, Capacity::new(20)?);
    let leaving = [Rate::per_second(100.0)?, Rate::per_second(10.0)?];
    let bursty = Traffic::from(Map::switched_poisson([4000.0, 590.0], leaving)?);
    let smooth = Traffic::from(Poisson::new(bursty.mean_rate()?));

    for traffic in [smooth, bursty] {
        let problem = Problem::buffer(&traffic);
        let (loss, runs) = (problem.loss(link, buffer)?, problem.loss_runs(link, buffer)?);
        let depth = runs.tail_quantile(Probability::new(1e-4)?);
        println!(
            "{} traffic loses {:.2e}, {:.2} in a row on average",
            traffic.name(),
            loss.get(),
            runs.mean()
        );
        println!("  depth {depth} repairs all but one run in 10,000");
    }
    Ok(())
}
