//! Operators on several laws: sum, difference, mixture, minimum and maximum.

use super::{Pmf, check_points};
use crate::{Error, Result, check};
use queue_numerics::convolution::convolve;
use queue_numerics::vector::add_scaled;
use std::ops::{Add, Neg, Sub};

impl Pmf {
    /// Joins two parts, such as those of [`split`](Self::split), by adding their masses.
    ///
    /// # Errors
    /// If together they hold more than 1, or span more than the [`Limits`](crate::Limits) allow.
    pub fn merge(&self, other: &Self) -> Result<Self> {
        let merged = Self::weighted_sum(&[(1.0, self), (1.0, other)])?;
        let mass = merged.mass();
        if mass > 1.0 + check::SUM_TOLERANCE {
            let problem =
                format!("the parts hold {mass}, more than 1; use a mixture for whole laws");
            return Err(Error::invalid("merge", problem));
        }
        Ok(merged)
    }

    /// The law that follows each of `parts` with its probability.
    ///
    /// # Errors
    /// If the probabilities are not a law, or the values span more than the
    /// [`Limits`](crate::Limits) allow.
    pub fn mixture(parts: &[(f64, &Self)]) -> Result<Self> {
        let mut weights: Vec<f64> = parts.iter().map(|part| part.0).collect();
        check::law("mixture", &mut weights)?;
        Self::weighted_sum(
            &weights.into_iter().zip(parts.iter().map(|part| part.1)).collect::<Vec<_>>(),
        )
    }

    fn weighted_sum(parts: &[(f64, &Self)]) -> Result<Self> {
        let held = || parts.iter().filter(|(_, part)| !part.masses.is_empty());
        let first = held().map(|(_, part)| part.first).min().unwrap_or(0);
        let points = held().map(|(_, part)| part.last() - first + 1).max().unwrap_or(0);
        check_points(points as f64, 0.0)?;
        let mut masses = vec![0.0; points as usize];
        for (weight, part) in held() {
            add_scaled(&mut masses[(part.first - first) as usize..], *weight, &part.masses);
        }
        Ok(Self::stored(
            first,
            &masses,
            parts.iter().map(|(weight, part)| weight * part.cut_mass).sum(),
        ))
    }

    /// The law of the greater of two independent variables.
    #[must_use]
    pub fn maximum(&self, other: &Self) -> Self {
        if self.masses.is_empty() || other.masses.is_empty() {
            return Self::stored(0, &[], self.joint_cut_mass(other));
        }
        let first = self.first.max(other.first);
        let (mut own_below, mut other_below) = (self.at_most(first - 1), other.at_most(first - 1));
        let mass = |value| {
            let (own, others) = (self.probability(value), other.probability(value));
            let mass = own * (other_below + others) + others * own_below;
            own_below += own;
            other_below += others;
            mass
        };
        let masses: Vec<f64> = (first..=self.last().max(other.last())).map(mass).collect();
        Self::stored(first, &masses, self.joint_cut_mass(other))
    }

    /// The law of the lesser of two independent variables.
    #[must_use]
    pub fn minimum(&self, other: &Self) -> Self {
        -(-self).maximum(&-other)
    }

    /// The law of the sum of `count` independent copies.
    ///
    /// # Errors
    /// If a convolution is past the [`Limits`](crate::Limits), or a value is past 2^53.
    pub fn sum_of(&self, count: u64) -> Result<Self> {
        let mut total = Self::constant(0)?;
        let whole = self.cut_mass == 0.0 && (self.mass() - 1.0).abs() <= check::SUM_TOLERANCE;
        for bit in (0..u64::BITS - count.leading_zeros()).rev() {
            total = total.plus(&total)?;
            if count >> bit & 1 == 1 {
                total = total.plus(self)?;
            }
            // Every squaring would double the rounding error of the mass.
            if whole || total.mass() > 1.0 {
                total = total.divided_by(total.mass());
            }
        }
        Ok(total)
    }

    /// The probability that either of two independent variables lies in a part that was cut.
    fn joint_cut_mass(&self, other: &Self) -> f64 {
        if self.cut_mass == 0.0 && other.cut_mass == 0.0 {
            return 0.0;
        }
        self.cut_mass * (other.mass() + other.cut_mass) + self.mass() * other.cut_mass
    }

    fn plus(&self, other: &Self) -> Result<Self> {
        let (own, others) = (self.masses.len() as f64, other.masses.len() as f64);
        check_points(2.0 * (own + others), 2.0 * own * others)?;
        let masses = convolve(&self.masses, &other.masses);
        Self::placed(self.first + other.first, &masses, self.joint_cut_mass(other))
    }

    fn shifted(&self, shift: i64) -> Result<Self> {
        Self::placed(self.first.saturating_add(shift), &self.masses, self.cut_mass)
    }
}

impl Neg for &Pmf {
    type Output = Pmf;

    fn neg(self) -> Pmf {
        let masses: Vec<f64> = self.masses.iter().rev().copied().collect();
        Pmf::stored(-self.last(), &masses, self.cut_mass)
    }
}

impl Neg for Pmf {
    type Output = Pmf;

    fn neg(self) -> Pmf {
        -&self
    }
}

/// Implements an operator for a borrowed and for an owned law on the left.
macro_rules! operator {
    ($name:ident, $method:ident, $right:ty, |$law:ident, $other:ident| $body:expr) => {
        impl $name<$right> for &Pmf {
            type Output = Result<Pmf>;

            fn $method(self, $other: $right) -> Result<Pmf> {
                let $law = self;
                $body
            }
        }

        impl $name<$right> for Pmf {
            type Output = Result<Pmf>;

            fn $method(self, other: $right) -> Result<Pmf> {
                $name::$method(&self, other)
            }
        }
    };
}

operator!(Add, add, &Pmf, |law, other| law.plus(other));
operator!(Sub, sub, &Pmf, |law, other| law.plus(&-other));
operator!(Add, add, Pmf, |law, other| law.plus(&other));
operator!(Sub, sub, Pmf, |law, other| law.plus(&-other));
operator!(Add, add, i64, |law, shift| law.shifted(shift));
operator!(Sub, sub, i64, |law, shift| law.shifted(shift.saturating_neg()));

impl Add<&Pmf> for Result<Pmf> {
    type Output = Self;

    fn add(self, other: &Pmf) -> Self {
        self? + other
    }
}

impl Sub<&Pmf> for Result<Pmf> {
    type Output = Self;

    fn sub(self, other: &Pmf) -> Self {
        self? - other
    }
}
