//! Compares the public API of each library crate with its listing here; `--write` rewrites them.

use std::collections::BTreeSet;
use std::error::Error;
use std::path::Path;
use std::process::Command;

const CRATES: [&str; 7] = [
    "queue-analytic",
    "queue-core",
    "queue-discrete",
    "queue-matrix",
    "queue-sim",
    "queue-trace",
    "teletraffic",
];
/// Auto traits that are no part of the promise, and would double the listings.
const UNPROMISED: [&str; 5] =
    ["Freeze for", "Unpin for", "UnwindSafe for", "UnsafeUnpin for", "StructuralPartialEq for"];

fn main() -> Result<(), Box<dyn Error>> {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let target = here.join("../target/api");
    let mut rustdoc = Command::new(env!("CARGO"));
    rustdoc.args(["doc", "--quiet", "--no-deps", "--all-features", "--target-dir"]).arg(&target);
    rustdoc.args(CRATES.iter().flat_map(|name| ["--package", name]));
    // Rustdoc's JSON is not yet stable, and its format must be the one that `public-api` reads.
    rustdoc
        .env("RUSTC_BOOTSTRAP", "1")
        .env("RUSTDOCFLAGS", "-Z unstable-options --output-format json");
    if !rustdoc.current_dir(here).status()?.success() {
        return Err("rustdoc failed".into());
    }

    let mut changed = false;
    for name in CRATES {
        let json = target.join(format!("doc/{}.json", name.replace('-', "_")));
        let api = public_api::Builder::from_rustdoc_json(json).omit_blanket_impls(true).build()?;
        let promised = |line: &String| !UNPROMISED.iter().any(|name| line.contains(name));
        let lines: Vec<String> = api.items().map(ToString::to_string).filter(promised).collect();
        let listing = here.join(format!("{name}.txt"));
        if std::env::args().any(|argument| argument == "--write") {
            std::fs::write(&listing, lines.join("\n") + "\n")?;
        }
        let listed = std::fs::read_to_string(listing)?;
        let (before, now): (BTreeSet<_>, BTreeSet<_>) =
            (listed.lines().collect(), lines.iter().map(String::as_str).collect());
        before.difference(&now).for_each(|line| println!("removed: {line}"));
        now.difference(&before).for_each(|line| println!("added:   {line}"));
        changed |= before != now;
    }
    if changed {
        return Err(
            "the public API has changed: put back what was removed, then run with --write".into()
        );
    }
    Ok(())
}
