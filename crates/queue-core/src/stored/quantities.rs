use crate::{
    Capacity, Contract, Error, Load, Matrix, Probability, Rate, Rational, Result, Seconds, Slots,
};
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// A plain number, or text with a unit: `"600/min"`, `"250ms"`, `"1%"`, `"17/5"`.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, or text such as \"600/min\" or \"250ms\"")]
enum Written {
    Number(f64),
    Text(String),
}

impl Written {
    fn read<T: FromStr<Err = Error>>(self, from_number: fn(f64) -> Result<T>) -> Result<T> {
        match self {
            Self::Number(number) => from_number(number),
            Self::Text(text) => text.parse(),
        }
    }
}

fn store_rate(rate: &Rate) -> Written {
    if Rational::from_f64(rate.get()) == rate.exact() {
        return Written::Number(rate.get());
    }
    Written::Text(rate.to_string())
}

stored_as!(Rate, Written, store_rate, |form| form.read(Rate::per_second));
stored_as!(Seconds, Written, |time| Written::Number(time.get()), |form| form.read(Seconds::new));
stored_as!(Probability, Written, |p| Written::Number(p.get()), |form| form.read(Probability::new));
stored_as!(Rational, Written, |ratio| Written::Text(ratio.to_string()), |form| form
    .read(Rational::from_f64));
stored_as!(Load, f64, |load| load.get(), Load::new);
stored_as!(Capacity, u64, |capacity| capacity.get(), Capacity::new);
stored_as!(Slots, u64, |slots| slots.get(), |slots| Ok(Slots::new(slots)));
stored_as!(
    Matrix,
    Vec<Vec<f64>>,
    |matrix| matrix.rows().map(Vec::from).collect(),
    Matrix::from_rows
);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredContract {
    peak_rate: Rate,
    delay_variation: Option<Seconds>,
    sustainable_rate: Option<Rate>,
    burst_tolerance: Option<Seconds>,
    #[serde(skip_serializing)]
    maximum_burst: Option<Capacity>,
}

fn store_contract(contract: &Contract) -> StoredContract {
    StoredContract {
        peak_rate: contract.peak_rate(),
        delay_variation: Some(contract.delay_variation()),
        sustainable_rate: contract.sustainable_rate(),
        burst_tolerance: contract.burst_tolerance(),
        maximum_burst: None,
    }
}

fn restore_contract(form: StoredContract) -> Result<Contract> {
    let peak = Contract::new(form.peak_rate)
        .with_delay_variation(form.delay_variation.unwrap_or(Seconds::ZERO));
    match (form.sustainable_rate, form.burst_tolerance, form.maximum_burst) {
        (None, None, None) => Ok(peak),
        (Some(rate), Some(tolerance), None) => peak.with_burst_tolerance(rate, tolerance),
        (Some(rate), None, Some(burst)) => peak.with_maximum_burst(rate, burst),
        _ => Err(Error::invalid(
            "contract",
            "sustainable_rate goes with one of burst_tolerance and maximum_burst",
        )),
    }
}

stored_as!(Contract, StoredContract, store_contract, restore_contract);
