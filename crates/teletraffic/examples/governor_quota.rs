//! The governor quota that a log of requests needs.
//!
//! `cargo run --example governor_quota -- requests.csv 600/min`; with no arguments it makes up a log.

use teletraffic::limiter::Limiter;
use teletraffic::trace::Reader;
use teletraffic::{Probability, Problem, Rate, Result};

/// A page of 12 requests every 5 seconds, 20 ms apart, and of 30 once a minute.
fn made_up_log() -> String {
    let page = |page: u64| {
        (0..if page.is_multiple_of(12) { 30 } else { 12 })
            .map(move |request| format!("{}\n", 5000 * page + 20 * request))
    };
    "time_ms\n".to_owned() + &(0..720).flat_map(page).collect::<String>()
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let recording = match arguments.next() {
        Some(path) => Reader::new().read_path(path)?,
        None => Reader::new().read(made_up_log().as_bytes())?,
    };
    let rate: Rate = arguments.next().as_deref().unwrap_or("300/min").parse()?;

    let problem = Problem::policer(recording.trace());
    let sized = Limiter::Governor.least_burst(&problem, rate, Probability::new(0.01)?)?;

    println!("{}", sized.setting());
    println!("loses {:.2}% of this log", 100.0 * sized.report().loss().get());
    println!("and can pass {} in one minute", sized.setting().most_per_minute());
    for warning in recording.warnings().iter().chain(sized.report().warnings()) {
        println!("warning: {warning}");
    }
    Ok(())
}
