//! A setting and its losses.

use super::Output;
use crate::numbers::{duration, rounded, share};
use serde_json::{Value, json};
use teletraffic::limiter::Evaluation;
use teletraffic::sim::ReplayOutcome;
use teletraffic::{Answer, Capacity, DelayLaw, LossRuns, Probability, Rate, Report, Result};

const WORST_KEYS: usize = 10;

/// `exact, embedded-chain`, or just `replay` where the kind and the method are one.
pub(crate) fn label<T>(answer: &Answer<T>) -> String {
    let (kind, method) = (answer.kind().to_string(), answer.method().name());
    if kind == method { kind } else { format!("{kind}, {method}") }
}

/// The JSON interval of an estimate.
pub(super) fn interval<T>(answer: &Answer<T>) -> Option<Value> {
    answer.confidence_interval().map(|interval| json!([interval.low(), interval.high()]))
}

impl Output {
    /// The fields that every JSON result has.
    pub(crate) fn setting_fields(
        &mut self,
        rate: Rate,
        capacity: Capacity,
        loss: &Answer<Probability>,
    ) {
        self.field("loss", loss.get());
        self.field("capacity", capacity.get());
        self.field("rate", rate.get());
        self.field("kind", loss.kind().to_string());
        self.field("method", loss.method().name());
        interval(loss).into_iter().for_each(|interval| self.field("interval", interval));
    }

    pub(crate) fn report(&mut self, report: &Report, queues: bool) -> Result<()> {
        if let Some(sources) = report.sources() {
            self.row("sources", sources.to_string());
            self.field("sources", sources);
        }
        let (rate, capacity) = (report.rate(), report.capacity());
        self.setting_fields(rate, capacity, &report.loss());
        if queues {
            self.row("buffer", format!("{capacity} places, counting those in service"));
        } else {
            let tolerance = report.tolerance()?.get();
            self.row(
                "burst",
                format!("{capacity} (as a time, a tolerance of {})", duration(tolerance)),
            );
            self.field("tolerance", tolerance);
        }
        let mut about = Vec::new();
        if !rate.to_string().ends_with("/s") {
            about.push(format!("about {}/s", rounded(rate.get())));
        }
        if let Some(load) = report.load() {
            about.push(format!("load {}", rounded(load)));
            self.field("load", load);
        }
        self.row(
            "rate",
            if about.is_empty() {
                rate.to_string()
            } else {
                format!("{rate} ({})", about.join(", "))
            },
        );
        self.loss(&report.loss(), report.replay());
        self.warn(report.warnings());
        Ok(())
    }

    pub(crate) fn evaluation(&mut self, evaluation: &Evaluation) -> Result<()> {
        let setting = evaluation.setting();
        self.report(evaluation.report(), false)?;
        if let Some(Ok(runs)) = evaluation.report().replay().map(ReplayOutcome::loss_runs) {
            self.loss_runs(&runs)?;
        }
        let (per_second, per_minute) = (setting.most_per_second(), setting.most_per_minute());
        self.row(
            "passes",
            format!("at most {per_second} in one second and {per_minute} in one minute"),
        );
        self.line("");
        setting.to_string().lines().for_each(|line| self.line(line));
        self.field("limiter", setting.limiter().to_string());
        self.field("setting", setting.to_string());
        self.field("most_per_second", per_second);
        self.field("most_per_minute", per_minute);
        Ok(())
    }

    fn loss(&mut self, loss: &Answer<Probability>, replay: Option<&ReplayOutcome>) {
        let detail = match (replay, loss.confidence_interval()) {
            (Some(outcome), _) => {
                format!(": {} of {} arrivals", outcome.lost(), outcome.arrivals())
            }
            (_, Some(interval)) => {
                format!(", 95% interval {} to {}", share(interval.low()), share(interval.high()))
            }
            _ => String::new(),
        };
        self.row("loss", format!("{}{detail} ({})", share(loss.get()), label(loss)));
        let Some(outcome) = replay else { return };
        self.field("arrivals", outcome.arrivals());
        self.field("lost", outcome.lost());
        self.field("cost_loss", outcome.cost_loss().get());
        if *outcome.cost_loss() != **loss {
            self.row("", format!("{} of the total cost", share(outcome.cost_loss().get())));
        }
        let worst = &outcome.worst_keys()[..outcome.worst_keys().len().min(WORST_KEYS)];
        for (place, key) in worst.iter().enumerate() {
            let text = format!("{:?} loses {} of {}", key.key(), key.lost(), key.arrivals());
            self.row(if place == 0 { "worst" } else { "" }, text);
        }
        let entry = |key: &teletraffic::sim::KeyLoss| json!({"key": key.key(), "arrivals": key.arrivals(), "lost": key.lost()});
        self.field("worst_keys", worst.iter().map(entry).collect::<Vec<_>>());
    }

    pub(crate) fn loss_runs(&mut self, runs: &Answer<LossRuns>) -> Result<()> {
        let p99 = runs.quantile(Probability::new(0.99)?);
        self.row(
            "runs",
            format!(
                "{} lost in a row on average; 99% of runs are at most {p99}",
                rounded(runs.mean())
            ),
        );
        self.field(
            "loss_runs",
            json!({"mean": runs.mean(), "variance": runs.variance(), "p99": p99}),
        );
        Ok(())
    }

    pub(crate) fn delay(&mut self, delay: &Answer<DelayLaw>) -> Result<()> {
        let (mean, p99) = (delay.mean().get(), delay.quantile(Probability::new(0.99)?).get());
        self.row(
            "delay",
            format!(
                "{} on average, service included; 99% within {}",
                duration(mean),
                duration(p99)
            ),
        );
        self.field("delay", json!({"mean": mean, "variance": delay.variance(), "p99": p99}));
        Ok(())
    }
}
