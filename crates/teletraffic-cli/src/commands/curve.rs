use crate::output::{Output, label};
use crate::plot::{Plot, Series};
use crate::system::ProblemOptions;
use clap::Args;
use serde_json::json;
use std::path::PathBuf;
use teletraffic::fit::Fitter;
use teletraffic::{Answer, Capacity, Extent, Kind, Probability, Problem, Result, Trace, Traffic};

#[derive(Debug, Args)]
pub(crate) struct Curve {
    #[command(flatten)]
    problem: ProblemOptions,
    /// The last capacity [default: where the loss has become negligible]
    #[arg(long, value_name = "K", help_heading = "Output")]
    up_to: Option<Capacity>,
    /// A loss target: the curve reaches it, and the plot marks it
    #[arg(long, value_name = "P", allow_hyphen_values = true, help_heading = "Output")]
    loss: Option<Probability>,
    /// Also draw the curve on a log scale; for a trace, beside the best model fitted to it
    #[arg(long, value_name = "FILE.svg", help_heading = "Output")]
    plot: Option<PathBuf>,
}

impl Curve {
    pub(super) fn run(&self, output: &mut Output) -> Result<()> {
        self.problem.method.check_single("curve")?;
        super::check_apart(self.plot.as_deref(), self.problem.traffic.file())?;
        let setup = self.problem.load(None, output)?;
        let rate = setup.required_rate()?;
        let sized =
            self.loss.map(|target| setup.problem.least_capacity(rate, target)).transpose()?;
        let mut curve = setup.problem.curve(rate, self.up_to.map_or(Extent::Auto, Extent::UpTo))?;
        if let Some(sized) =
            sized.as_ref().filter(|sized| self.up_to.is_none() && sized.capacity() > curve.last().0)
        {
            curve = setup.problem.curve(rate, Extent::UpTo(sized.capacity()))?;
        }

        // The common fields describe the target's point, or else the last.
        let (capacity, loss) =
            sized.as_ref().map_or(curve.last(), |sized| (sized.capacity(), sized.loss()));
        output.setting_fields(rate, capacity, &loss);
        if let Traffic::Trace(trace) = &setup.traffic {
            output.field("arrivals", trace.arrivals());
            output.field("lost", (loss.get() * trace.arrivals() as f64).round() as u64);
        }
        sized.iter().for_each(|sized| output.warn(sized.warnings()));
        write_points(curve.points(), output);

        let Some(path) = &self.plot else { return Ok(()) };
        let mut series = vec![Series::new(label(&loss), &curve)];
        if let (Traffic::Trace(trace), Kind::Replay) = (&setup.traffic, loss.kind()) {
            series.extend(fitted(trace, &curve, output));
        }
        let plot = Plot {
            title: format!("Loss at a rate of {rate}"),
            capacity_name: if setup.queues { "buffer places" } else { "burst" },
            series,
            target: self.loss.map(|target| (target.get(), capacity.get())),
        };
        teletraffic::__write_whole(path, &plot.to_svg()?)
    }
}

fn write_points(points: &[(Capacity, Answer<Probability>)], output: &mut Output) {
    let estimated = points.iter().all(|(_, loss)| loss.confidence_interval().is_some());
    output.line(if estimated { "capacity,loss,low,high" } else { "capacity,loss" });
    let mut entries = Vec::new();
    for (capacity, loss) in points {
        let (mut line, mut entry) = (
            format!("{capacity},{}", **loss),
            json!({"capacity": capacity.get(), "loss": loss.get()}),
        );
        if let Some(interval) = loss.confidence_interval().filter(|_| estimated) {
            line += &format!(",{:?},{:?}", interval.low(), interval.high());
            entry["interval"] = json!([interval.low(), interval.high()]);
        }
        output.line(line);
        entries.push(entry);
    }
    output.field("points", entries);
}

/// The curve of the best model of `trace`. The replay is still worth drawing if there is none.
fn fitted(trace: &Trace, replayed: &teletraffic::Curve, output: &mut Output) -> Option<Series> {
    if trace.costs().is_some() || trace.keys().is_some() {
        output.note(["the plot has no fitted model, as models have no costs or keys"]);
        return None;
    }
    let series = Fitter::new().fit(trace).and_then(|report| {
        let curve = Problem::policer(report.best().traffic())
            .curve(replayed.rate(), Extent::UpTo(replayed.last().0))?;
        Ok(Series::new(format!("{} fit", report.best().family()), &curve))
    });
    series
        .inspect_err(|reason| output.note([format!("the plot has no fitted model: {reason}")]))
        .ok()
}
