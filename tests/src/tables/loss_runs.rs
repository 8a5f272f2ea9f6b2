//! Exact losses and runs of losses, with a constant service time of 1.

use crate::row::{Outcome, Row, Value};
use teletraffic::matrix::SingleServerQueue;
use teletraffic::{Capacity, Map, Matrix, Poisson, Rate, Renewal, Seconds, TimeLaw, Traffic};

const PARAMETERS: [&str; 9] =
    ["model", "rho", "lambda", "delta", "lambda1", "lambda2", "gamma", "omega", "K"];

pub(super) fn recompute(row: &Row) -> Outcome {
    let queue = SingleServerQueue::new(traffic(row)?, &TimeLaw::constant(Seconds::ONE)?)?;
    let capacity = if row.text("K") == "inf" { Capacity::new(u64::MAX)? } else { row.get("K")? };
    if row.quantity() == "loss_ratio" {
        return Ok(Value::Real(queue.loss(capacity)?.get()));
    }
    let runs = row.solved(&PARAMETERS, || Ok(queue.loss_runs(capacity)?))?;
    Ok(Value::Real(match row.quantity() {
        "mean" => runs.mean(),
        "variance" => runs.variance(),
        "cov" => runs.variance().sqrt() / runs.mean(),
        _ => runs.at_least(row.index("tail_").ok_or_else(|| row.unknown("quantity"))?),
    }))
}

fn traffic(row: &Row) -> Outcome<Traffic> {
    let rate = |column| -> Outcome<Rate> { Ok(Rate::per_second(row.get(column)?)?) };
    Ok(match row.text("model") {
        "md1k" => Poisson::new(rate("rho")?).into(),
        "shifted" => {
            let minimum = Seconds::new(row.get("delta")?)?;
            Renewal::new(TimeLaw::shifted_exponential(minimum, rate("lambda")?.interval())?).into()
        }
        "spp" => {
            let rates = [row.get("lambda1")?, row.get("lambda2")?];
            Map::switched_poisson(rates, [rate("gamma")?, rate("omega")?])?.into()
        }
        "spp-switch-at-arrivals" => switching_at_arrivals(row)?.into(),
        _ => return Err(row.unknown("model")),
    })
}

/// Each state has two phases, with its timer running and expired. An arrival ends the second.
fn switching_at_arrivals(row: &Row) -> Outcome<Map> {
    let [first, second, gamma, omega]: [f64; 4] =
        [row.get("lambda1")?, row.get("lambda2")?, row.get("gamma")?, row.get("omega")?];
    let silent = Matrix::from_rows([
        [-first - gamma, gamma, 0.0, 0.0],
        [0.0, -first, 0.0, 0.0],
        [0.0, 0.0, -second - omega, omega],
        [0.0, 0.0, 0.0, -second],
    ])?;
    let arriving = Matrix::from_rows([
        [first, 0.0, 0.0, 0.0],
        [0.0, 0.0, first, 0.0],
        [0.0, 0.0, second, 0.0],
        [second, 0.0, 0.0, 0.0],
    ])?;
    Ok(Map::new(silent, arriving)?)
}
