//! The commands.

mod curve;
mod fit;
mod loss;
mod size;

use crate::output::Output;
use crate::system::{ProblemOptions, Setup};
use clap::Subcommand;
use std::path::Path;
use teletraffic::{Error, Question, Report, Result};

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// What a setting loses, and in what runs
    Loss(loss::Loss),
    /// The least burst, buffer or rate that meets a target
    Size(size::Size),
    /// Loss against capacity, as CSV and as a plot
    Curve(curve::Curve),
    /// The statistics of a trace, and models fitted to it beside its replay
    Fit(fit::Fit),
}

impl Command {
    pub(crate) fn run(&self) -> Result<Output> {
        let mut output = Output::default();
        match self {
            Self::Loss(command) => command.run(&mut output),
            Self::Size(command) => command.run(&mut output),
            Self::Curve(command) => command.run(&mut output),
            Self::Fit(command) => command.run(&mut output),
        }?;
        Ok(output)
    }
}

/// Answers by one method or by all, and shows the best answer, its `details` and any comparison.
fn answer(
    options: &ProblemOptions,
    setup: &Setup,
    question: &Question,
    output: &mut Output,
    details: impl FnOnce(&Report, &mut Output) -> Result<()>,
) -> Result<()> {
    let comparison =
        options.method.compares().then(|| setup.problem.compare(question)).transpose()?;
    let report = match &comparison {
        Some(comparison) => comparison.best().report().clone(),
        None => setup.problem.answer(question)?,
    };
    output.report(&report, setup.queues)?;
    details(&report, output)?;
    comparison.iter().for_each(|comparison| output.comparison(comparison));
    Ok(())
}

/// Refuses to write over the file that is being read.
fn check_apart(written: Option<&Path>, read: Option<&Path>) -> Result<()> {
    let real = |path: Option<&Path>| path?.canonicalize().ok();
    match real(written) {
        Some(path) if real(read).as_ref() == Some(&path) => Err(Error::invalid(
            "arguments",
            format!("{} is the input; write to another file", path.display()),
        )),
        _ => Ok(()),
    }
}
