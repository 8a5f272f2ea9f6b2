//! Times the diffusion estimate beside sums over all the counts of active sources.

use queue_analytic::{Diffusion, DiffusionLoss, OnOffSources};
use queue_core::{Capacity, Kind, OnOff, Probability, Rate, Result, Superposition};
use special::Gamma;
use std::hint::black_box;
use teletraffic_benches::{best_seconds, report};

#[derive(Clone, Copy)]
struct Class {
    count: u32,
    peak: f64,
    activity: f64,
}

impl Class {
    /// The logarithm of the probability that `active` sources are on, with what is constant kept.
    fn ln_term(self) -> impl Fn(u32) -> f64 {
        let ln_factorial = |n: u32| Gamma::ln_gamma(f64::from(n + 1)).0;
        let (all, on, off) =
            (ln_factorial(self.count), self.activity.ln(), (-self.activity).ln_1p());
        move |active| {
            let idle = self.count - active;
            let ways = all - ln_factorial(active) - ln_factorial(idle);
            ways + f64::from(active) * on + f64::from(idle) * off
        }
    }
}

/// `P(R >= link)` from a log-gamma term for each pair of counts that reaches it.
fn by_pairs([one, other]: [Class; 2], link: f64) -> f64 {
    let (outer, inner) = (one.ln_term(), other.ln_term());
    let row = |first: u32| {
        let (ln_first, left) = (outer(first), link - f64::from(first) * one.peak);
        let reaching = (0..=other.count).filter(|&second| f64::from(second) * other.peak >= left);
        reaching.map(|second| (ln_first + inner(second)).exp()).sum::<f64>()
    };
    (0..=one.count).map(row).sum()
}

/// The same with each class's terms worked out once: a stronger baseline.
fn by_tables([one, other]: [Class; 2], link: f64) -> f64 {
    let table = |class: Class| -> Vec<(f64, f64)> {
        let ln_term = class.ln_term();
        (0..=class.count).map(|on| (f64::from(on) * class.peak, ln_term(on).exp())).collect()
    };
    let inner = table(other);
    let row = |(rate, mass): (f64, f64)| {
        mass * inner.iter().filter(|term| term.0 >= link - rate).map(|term| term.1).sum::<f64>()
    };
    table(one).into_iter().map(row).sum()
}

fn sources(classes: &[Class]) -> Result<OnOffSources> {
    let class = |class: &Class| {
        let (peak, activity) = (Rate::per_second(class.peak)?, Probability::new(class.activity)?);
        Ok((OnOff::new(peak, activity, 20.0)?, class.count.into()))
    };
    OnOffSources::new(Superposition::new(classes.iter().map(class).collect::<Result<Vec<_>>>()?)?)
}

fn main() -> Result<()> {
    let places = Capacity::new(100)?;
    let estimate = |classes: &[Class], link| {
        DiffusionLoss::new(&sources(black_box(classes))?, link)?.loss(places)
    };

    let two =
        [(10.0, 0.1), (2.0, 0.5)].map(|(peak, activity)| Class { count: 1000, peak, activity });
    let (link, all) = (Rate::per_second(2500.0)?, sources(&two)?);
    report("two_seconds", best_seconds(|| estimate(&two, link)));
    report("two_loss", estimate(&two, link)?.get());
    let full = Diffusion::new(all.mean_rate(), all.variance_rate(), link)?.bounded(places)?.full();
    for (name, sum) in [("pairs", by_pairs as fn(_, _) -> _), ("tables", by_tables)] {
        report(&format!("{name}_seconds"), best_seconds(|| sum(black_box(two), link.get())));
        report(&format!("{name}_loss"), full.get() * sum(two, link.get()));
    }

    // Peaks on no common lattice are the hard case: no two combinations have the same rate.
    let whole = [10.0, 2.0, 5.0, 7.0, 1.0];
    for (name, peaks) in [("lattice", whole), ("irrational", whole.map(|peak: f64| peak.ln_1p()))] {
        let activities = [0.1, 0.5, 0.3, 0.2, 0.4];
        let five: Vec<Class> =
            (0..5).map(|k| Class { count: 200, peak: peaks[k], activity: activities[k] }).collect();
        let link = Rate::per_second(sources(&five)?.mean_rate().get() / 0.8)?;
        assert_eq!(sources(&five)?.overload(link)?.kind(), Kind::Exact);
        report(&format!("{name}_seconds"), best_seconds(|| estimate(&five, link)));
    }
    Ok(())
}
