//! Which code recomputes which rows.

mod batch_queue;
mod cbr_response;
mod decay_bound;
mod delay_variance;
mod diffusion;
mod gcra;
mod gcra_extensions;
mod gcra_on_off;
mod heuristics;
mod jitter_margin;
mod ldoll;
mod ldoll_outlets;
mod loss_run_formulas;
mod loss_runs;
mod pon;
mod switch;
mod switch_formulas;
mod tandem;

use crate::row::{Outcome, Row};

pub(crate) fn by_name(table: &str) -> Option<fn(&Row) -> Outcome> {
    Some(match table {
        "correlated-switch" => |row| match row.quantity() {
            "B_exact" | "mean_exact" | "clr_exact" => switch::recompute(row),
            _ => switch_formulas::recompute(row),
        },
        "decay-bound" => |row| match row.quantity() {
            "p_full" | "loss_ratio" => batch_queue::recompute(row),
            _ => decay_bound::recompute(row),
        },
        "delay-variance" => delay_variance::recompute,
        "delay-variance-ldoll" => ldoll::recompute,
        "diffusion" => diffusion::recompute,
        "finite-buffer-heuristics" => heuristics::recompute,
        "gcra" => gcra::recompute,
        "gcra-cbr-response" => cbr_response::recompute,
        "gcra-extensions" => gcra_extensions::recompute,
        "gcra-table1" => gcra_on_off::recompute,
        "ldoll" => ldoll_outlets::recompute,
        "leaky-bucket-margin" => jitter_margin::recompute,
        "loss-runs-poisson" | "loss-runs-shifted" | "loss-runs-spp" => {
            |row| match row.text("model") {
                "mm1k" | "uniform-residual" => loss_run_formulas::recompute(row),
                _ => loss_runs::recompute(row),
            }
        }
        "pon-mac" => pon::recompute,
        "tandem" => tandem::recompute,
        _ => return None,
    })
}

/// Rows that hold a simulated figure, an intermediate, or an account of how a paper got its figure.
pub(crate) fn is_skipped(row: &Row) -> bool {
    const NAMES: [&str; 9] = [
        "min_load_two_moment",
        "max_load_two_moment",
        "log2_policies",
        "chi",
        "xi",
        "sigma1",
        "sigma2",
        "dG",
        "beta",
    ];
    let quantity = row.quantity();
    NAMES.contains(&quantity)
        || quantity.starts_with("simulated_loss")
        || quantity.starts_with("crossover_load_")
        || quantity.ends_with("_asymptotic")
        || (quantity == "alpha" && !row.text("J").is_empty())
        // The paper does not give the rates of its constant-rate background.
        || (quantity.starts_with("bucket_limit_") && !row.text("source").contains("poisson"))
        || row.text("model") == "interpolation-of-table-5-simulated"
}
