//! Prints the recomputed value of each row of a reference table.

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;
use teletraffic_tests::{Value, recompute};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let outcome = match arguments.as_slice() {
        [path] => {
            print_table(Path::new(path)).map_err(|problem| format!("{}: {problem}", path.display()))
        }
        _ => Err("usage: recompute path/to/TABLE.csv".into()),
    };
    outcome.map_or_else(
        |problem| {
            eprintln!("{problem}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}

fn print_table(path: &Path) -> Result<(), String> {
    for (row, value) in recompute(path)? {
        if let Value::Refused(reason) = &value {
            eprintln!("line {}: {reason}", row.line());
        }
        writeln!(std::io::stdout(), "{value}").map_err(|error| error.to_string())?;
    }
    Ok(())
}
