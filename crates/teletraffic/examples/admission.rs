//! How many voice calls a link admits beside some video streams, by simulation and by formula.

use teletraffic::sim::Options;
use teletraffic::{Capacity, OnOff, Probability, Problem, Question, Rate, Result, Superposition};

fn main() -> Result<()> {
    let voice = OnOff::new(Rate::per_second(50.0)?, Probability::new(0.4)?, 20.0)?;
    let video = OnOff::new(Rate::per_second(500.0)?, Probability::new(0.2)?, 50.0)?;
    let (link, buffer) = (Rate::per_second(8000.0)?, Capacity::new(100)?);
    let question = Question::MostSources(link, buffer, Probability::new(1e-3)?.into());

    for streams in [10, 30] {
        let problem = Problem::buffer(voice)
            .with_background(Superposition::of(video, streams)?)?
            .with_simulation(Options::new().with_samples(2_000_000));
        println!("beside {streams} video streams:");
        for entry in problem.compare(&question)?.entries() {
            println!(
                "  {:4} calls by {} ({})",
                entry.value(),
                entry.approach(),
                entry.report().loss().kind()
            );
        }
    }
    Ok(())
}
