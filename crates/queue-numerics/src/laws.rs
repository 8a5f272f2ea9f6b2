//! Terms of the standard counting laws, out to where they underflow.

use crate::vector::normalise;

/// Terms below this fraction of the largest are left out: they are below the range of `f64`.
const NEGLIGIBLE: f64 = 1e-320;
/// The weight given to the mode, high enough that the last term kept still has all its digits.
const MODE_WEIGHT: f64 = 1e30;

/// The probabilities of `first`, `first + 1` and so on.
#[derive(Debug, Clone, PartialEq)]
pub struct Terms {
    /// The least value whose probability does not underflow.
    pub first: u64,
    /// The probabilities from `first` on.
    pub masses: Vec<f64>,
}

/// The law with this `mode` for which `ratio(k)` is `P(k + 1) / P(k)`.
///
/// Walking outwards from the mode needs no factorial and cannot overflow.
pub fn from_ratios(mode: u64, ratio: impl Fn(f64) -> f64) -> Terms {
    let floor = MODE_WEIGHT * NEGLIGIBLE;
    let mut masses = Vec::new();
    let (mut first, mut weight) = (mode, MODE_WEIGHT);
    while first > 0 {
        weight /= ratio((first - 1) as f64);
        if weight < floor {
            break;
        }
        masses.push(weight);
        first -= 1;
    }
    masses.reverse();
    let (mut value, mut weight) = (mode, MODE_WEIGHT);
    while weight >= floor {
        masses.push(weight);
        weight *= ratio(value as f64);
        value += 1;
    }
    normalise(&mut masses);
    Terms { first, masses }
}

/// An upper estimate of the number of terms of a Poisson or binomial law with this variance.
pub fn term_count(variance: f64) -> f64 {
    78.0 * variance.sqrt() + 320.0
}

/// The Poisson law. The caller checks [`term_count`] first.
pub fn poisson(mean: f64) -> Terms {
    from_ratios(mean as u64, |k| mean / (k + 1.0))
}

/// The binomial law, for `0 <= success <= 1`. The caller checks [`term_count`] first.
pub fn binomial(trials: u64, success: f64) -> Terms {
    let (count, odds) = (trials as f64, success / (1.0 - success));
    let mode = (((count + 1.0) * success) as u64).min(trials);
    from_ratios(mode, |k| if k < count { odds * (count - k) / (k + 1.0) } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn far_terms_match_the_closed_forms() {
        let term = |terms: Terms, k: u64| terms.masses[(k - terms.first) as usize];
        let factorial_100 = 9.332621544394415e157;
        let cases = [
            (term(poisson(1.0), 100), (-1f64).exp() / factorial_100),
            (term(poisson(600.0), 0), (-600f64).exp()),
            (term(binomial(1000, 0.5), 1000), 0.5f64.powi(1000)),
            (term(binomial(7, 1.0), 7), 1.0),
            (term(binomial(7, 0.0), 0), 1.0),
        ];
        for (got, want) in cases {
            assert!((got / want - 1.0).abs() < 1e-13, "{got:e}, want {want:e}");
        }
        for mean in [1e-9, 0.5, 30.0, 700.0, 1e6] {
            assert!((poisson(mean).masses.len() as f64) < term_count(mean));
        }
    }
}
