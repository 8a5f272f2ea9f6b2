//! The commands.

mod curve;
mod loss;
mod size;

use crate::output::Output;
use crate::system::{ProblemOptions, Setup};
use clap::Subcommand;
use teletraffic::{Question, Report, Result};

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// What a setting loses, and in what runs
    Loss(loss::Loss),
    /// The least burst, buffer or rate that meets a target
    Size(size::Size),
    /// Loss against capacity, as CSV and as a plot
    Curve(curve::Curve),
}

impl Command {
    pub(crate) fn run(&self) -> Result<Output> {
        let mut output = Output::default();
        match self {
            Self::Loss(command) => command.run(&mut output),
            Self::Size(command) => command.run(&mut output),
            Self::Curve(command) => command.run(&mut output),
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
