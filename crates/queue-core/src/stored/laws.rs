use crate::{Matrix, PhaseType, Pmf, Probability, Result, Seconds, TimeForm, TimeLaw, check};
use serde::{Deserialize, Serialize};

/// A law is written as a table; the named forms are for people to type.
#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
enum StoredPmf {
    Table {
        first: i64,
        masses: Vec<f64>,
    },
    /// A law that has been split or trimmed.
    Part {
        first: i64,
        masses: Vec<f64>,
        cut_mass: f64,
    },
    Pairs {
        pairs: Vec<(i64, f64)>,
    },
    Constant {
        value: i64,
    },
    Uniform {
        first: i64,
        last: i64,
    },
    Geometric {
        first: i64,
        mean: f64,
    },
    Binomial {
        trials: u64,
        success: Probability,
    },
    Poisson {
        mean: f64,
    },
    NegativeBinomial {
        mean: f64,
        variation: f64,
    },
}

fn store_pmf(law: &Pmf) -> StoredPmf {
    let (first, masses, cut_mass) = (law.first(), law.masses().to_vec(), law.cut_mass());
    if cut_mass == 0.0 && (law.mass() - 1.0).abs() < 1e-12 {
        return StoredPmf::Table { first, masses };
    }
    StoredPmf::Part { first, masses, cut_mass }
}

fn restore_pmf(form: StoredPmf) -> Result<Pmf> {
    match form {
        StoredPmf::Table { first, masses } => Pmf::new(first, masses),
        StoredPmf::Part { first, masses, cut_mass } => restore_part(first, &masses, cut_mass),
        StoredPmf::Pairs { pairs } => Pmf::from_pairs(pairs),
        StoredPmf::Constant { value } => Pmf::constant(value),
        StoredPmf::Uniform { first, last } => Pmf::uniform(first, last),
        StoredPmf::Geometric { first, mean } => Pmf::geometric(first, mean),
        StoredPmf::Binomial { trials, success } => Pmf::binomial(trials, success),
        StoredPmf::Poisson { mean } => Pmf::poisson(mean),
        StoredPmf::NegativeBinomial { mean, variation } => Pmf::negative_binomial(mean, variation),
    }
}

fn restore_part(first: i64, masses: &[f64], cut_mass: f64) -> Result<Pmf> {
    for &mass in masses {
        check::non_negative("a probability", mass)?;
    }
    Probability::from_computed(masses.iter().sum())?;
    Pmf::placed(first, masses, Probability::new(cut_mass)?.get())
}

stored_as!(Pmf, StoredPmf, store_pmf, restore_pmf);

#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
enum StoredTimeLaw {
    Constant { time: Seconds },
    Exponential { mean: Seconds },
    Erlang { stages: u32, mean: Seconds },
    Hyperexponential { branches: Vec<(Seconds, f64)> },
    BalancedHyperexponential { mean: Seconds, squared_variation: f64 },
    PhaseType { initial: Vec<f64>, generator: Matrix },
    Discrete { points: Vec<(Seconds, f64)> },
    ShiftedExponential { minimum: Seconds, mean_excess: Seconds },
}

fn store_time_law(law: &TimeLaw) -> StoredTimeLaw {
    let mean = law.mean();
    match law.form().clone() {
        TimeForm::Constant => StoredTimeLaw::Constant { time: mean },
        TimeForm::Exponential => StoredTimeLaw::Exponential { mean },
        TimeForm::Erlang(stages) => StoredTimeLaw::Erlang { stages, mean },
        TimeForm::Hyperexponential(branches) => StoredTimeLaw::Hyperexponential { branches },
        TimeForm::PhaseType(law) => StoredTimeLaw::PhaseType {
            initial: law.initial().to_vec(),
            generator: law.generator().clone(),
        },
        TimeForm::Discrete(points) => StoredTimeLaw::Discrete { points },
        TimeForm::ShiftedExponential(minimum, mean_excess) => {
            StoredTimeLaw::ShiftedExponential { minimum, mean_excess }
        }
    }
}

fn restore_time_law(form: StoredTimeLaw) -> Result<TimeLaw> {
    match form {
        StoredTimeLaw::Constant { time } => TimeLaw::constant(time),
        StoredTimeLaw::Exponential { mean } => TimeLaw::exponential(mean),
        StoredTimeLaw::Erlang { stages, mean } => TimeLaw::erlang(stages, mean),
        StoredTimeLaw::Hyperexponential { branches } => TimeLaw::hyperexponential(branches),
        StoredTimeLaw::BalancedHyperexponential { mean, squared_variation } => {
            TimeLaw::balanced_hyperexponential(mean, squared_variation)
        }
        StoredTimeLaw::PhaseType { initial, generator } => {
            TimeLaw::phase_type(PhaseType::new(initial, generator)?)
        }
        StoredTimeLaw::Discrete { points } => TimeLaw::discrete(points),
        StoredTimeLaw::ShiftedExponential { minimum, mean_excess } => {
            TimeLaw::shifted_exponential(minimum, mean_excess)
        }
    }
}

stored_as!(TimeLaw, StoredTimeLaw, store_time_law, restore_time_law);
