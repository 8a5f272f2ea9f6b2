//! Times `G` for the blocks in a file: `time_solvers FILE PHASES`.
//!
//! The file holds little-endian floats, block after block and row after row. Each `G` is written
//! beside it in the same form, for the caller to check.

use queue_core::Matrix;
use queue_matrix::{Accuracy, Mg1Type, Solver, TimeAxis};
use std::{env, error::Error, fs};
use teletraffic_benches::{best_seconds, report};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [file, phases] = &arguments[..] else { return Err("give FILE and PHASES".into()) };
    let phases: usize = phases.parse()?;
    let entries: Vec<_> =
        fs::read(file)?.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
    let block = |entries: &[f64]| Matrix::from_row_major(phases, entries.to_vec());
    let blocks = entries.chunks(phases * phases).map(block).collect::<Result<Vec<_>, _>>()?;
    for (name, accuracy) in [("residual", Accuracy::Residual), ("entrywise", Accuracy::Entrywise)] {
        let solver = Solver::default().with_accuracy(accuracy);
        // Copying and checking the blocks, and finding the residual, are timed too.
        let solve = || Mg1Type::new(TimeAxis::Discrete, &blocks)?.with_solver(solver).g();
        let g = solve()?;
        let bytes = g.matrix().as_slice().iter().flat_map(|entry| entry.to_le_bytes());
        fs::write(format!("{file}.{name}"), bytes.collect::<Vec<_>>())?;
        report(&format!("{name} seconds"), best_seconds(solve));
        report(&format!("{name} steps"), g.iterations() as f64);
    }
    Ok(())
}
