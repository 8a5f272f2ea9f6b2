use crate::numbers::{duration, rounded, share};
use crate::output::Output;
use crate::source::ReadOptions;
use clap::Args;
use serde_json::{Value, json};
use std::path::PathBuf;
use teletraffic::fit::{CheckedFit, FitReport, Fitter, ModelFamily, ReplayedBurst, Statistics};
use teletraffic::{Error, Model, Probability, Result};

#[derive(Debug, Args)]
pub(crate) struct Fit {
    /// A log of arrivals, or - for standard input
    #[arg(long, value_name = "FILE")]
    trace: PathBuf,
    /// Write the fitted model to this file, for --model
    #[arg(long, short, visible_alias = "out", value_name = "FILE")]
    output: Option<PathBuf>,
    /// Take this family, not the one closest to the replay: poisson, renewal, onoff,
    /// spp (two-state MMPP) or map
    #[arg(long, value_parser = family)]
    family: Option<ModelFamily>,
    /// The loss at which the fits are checked against the replay
    #[arg(long, value_name = "P", default_value = "1%", allow_hyphen_values = true)]
    loss: Probability,
    /// The rates at which they are checked, as multiples of the mean rate [default: 1.25,1.5,2,4]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    multiples: Option<Vec<f64>>,
    #[command(flatten)]
    reading: ReadOptions,
}

impl Fit {
    pub(super) fn run(&self, output: &mut Output) -> Result<()> {
        super::check_apart(self.output.as_deref(), Some(&self.trace))?;
        let trace = self.reading.read(&self.trace, output)?;
        let fitter = Fitter::new().with_target(self.loss);
        let report =
            self.multiples.clone().into_iter().fold(fitter, Fitter::with_multiples).fit(&trace)?;
        let chosen = match self.family {
            None => report.best(),
            Some(family) => {
                let unfitted = || {
                    Error::invalid(
                        "family",
                        format!("{family} cannot be fitted to this trace; leave --family out"),
                    )
                };
                report.fits().iter().find(|fit| fit.family() == family).ok_or_else(unfitted)?
            }
        };
        statistics(report.statistics(), output);
        bursts(&report, output);
        output.warn(report.warnings());

        let description =
            format!("The {} fit to a trace of {} arrivals", chosen.family(), trace.arrivals());
        let model = Model::new(chosen.traffic()).with_description(description);
        output.line("");
        output.row("best fit", report.best().family().to_string());
        output.field("best", report.best().family().to_string());
        output.field("model", model.to_toml()?);
        match &self.output {
            Some(path) => {
                model.save(path)?;
                output
                    .row("written", format!("the {} fit, to {}", chosen.family(), path.display()));
            }
            None => output.note(["pass --output FILE to write the fitted model for --model"]),
        }
        Ok(())
    }
}

fn statistics(statistics: &Statistics, output: &mut Output) {
    let (span, rate) = (statistics.span().get(), statistics.mean_rate().get());
    output.row(
        "arrivals",
        format!("{} in {}, or {}/s", statistics.arrivals(), duration(span), rounded(rate)),
    );
    let (variation, tied) = (statistics.squared_variation(), statistics.tied_fraction());
    output.row(
        "gaps",
        format!(
            "squared variation {} (1 for Poisson traffic); {} are ties",
            rounded(variation),
            share(tied)
        ),
    );
    let across = |name: &str, cells: Vec<String>| [vec![name.to_owned()], cells].concat();
    let (lags, correlations) = statistics
        .autocorrelation()
        .iter()
        .map(|(lag, value)| (lag.to_string(), format!("{value:.3}")))
        .unzip();
    output.line("");
    output.table(&[across("lag", lags), across("autocorrelation", correlations)]);
    let dispersion = statistics.dispersion();
    let shown = dispersion.iter().step_by(dispersion.len().div_ceil(7).max(1));
    let (windows, indices) =
        shown.map(|(window, index)| (duration(window.get()), rounded(*index))).unzip();
    output.line("");
    output.table(&[across("window", windows), across("dispersion", indices)]);

    output.field("arrivals", statistics.arrivals());
    output.field("span", span);
    output.field("mean_rate", rate);
    output.field("squared_variation", variation);
    output.field("tied_fraction", tied);
    output.field(
        "autocorrelation",
        statistics
            .autocorrelation()
            .iter()
            .map(|(lag, value)| json!({"lag": lag, "value": value}))
            .collect::<Value>(),
    );
    output.field(
        "dispersion",
        dispersion
            .iter()
            .map(|(window, index)| json!({"window": window.get(), "value": index}))
            .collect::<Value>(),
    );
}

fn bursts(report: &FitReport, output: &mut Output) {
    let replays = report.replays();
    let row = |name: &str, cell: &dyn Fn(usize, &ReplayedBurst) -> String| {
        let cells = replays.iter().enumerate().map(|(place, replay)| cell(place, replay));
        [name.to_owned()].into_iter().chain(cells).collect::<Vec<_>>()
    };
    let mut rows = vec![
        row(&format!("burst for {} loss at", share(report.target().get())), &|_, replay| {
            format!("{}x ({}/s)", replay.multiple(), rounded(replay.rate().get()))
        }),
        row("replay", &|_, replay| replay.burst().to_string()),
        row("  first half", &|_, replay| replay.halves()[0].to_string()),
        row("  second half", &|_, replay| replay.halves()[1].to_string()),
    ];
    rows.extend(report.fits().iter().map(|fit| {
        row(&format!("{} fit", fit.family()), &|place, _| match (
            fit.bursts()[place],
            fit.ratios()[place],
        ) {
            (Some(burst), Some(ratio)) => format!("{} ({ratio:.2})", *burst),
            _ => "-".into(),
        })
    }));
    output.line("");
    output.table(&rows);

    let replay_entry = |replay: &ReplayedBurst| {
        let halves = replay.halves().map(|half| half.get());
        json!({"multiple": replay.multiple(), "rate": replay.rate().get(), "capacity": replay.burst().get(), "halves": halves})
    };
    let fit_entry = |fit: &CheckedFit| {
        let capacities: Value =
            fit.bursts().iter().map(|burst| burst.map(|burst| burst.get())).collect();
        let kinds: Value =
            fit.bursts().iter().map(|burst| burst.map(|burst| burst.kind().to_string())).collect();
        json!({"family": fit.family().to_string(), "capacities": capacities, "kinds": kinds, "ratios": fit.ratios(), "agrees": fit.agrees()})
    };
    output.field("replays", replays.iter().map(replay_entry).collect::<Value>());
    output.field("fits", report.fits().iter().map(fit_entry).collect::<Value>());
    // The fields that every command has describe the first replay.
    output.field("loss", report.target().get());
    output.field("capacity", replays[0].burst().get());
    output.field("rate", replays[0].rate().get());
    output.field("kind", "replay");
    output.field("method", "replay");
}

fn family(text: &str) -> Result<ModelFamily, &'static str> {
    match text.to_lowercase().as_str() {
        "poisson" => Ok(ModelFamily::Poisson),
        "renewal" => Ok(ModelFamily::Renewal),
        "onoff" | "on-off" | "on/off" => Ok(ModelFamily::OnOff),
        "spp" | "mmpp" => Ok(ModelFamily::SwitchedPoisson),
        "map" => Ok(ModelFamily::Map),
        _ => Err("use poisson, renewal, onoff, spp or map"),
    }
}
