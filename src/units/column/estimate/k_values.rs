//! The K values of a guessed stage.

use super::Guess;
use super::problem::Problem;
use crate::expr::{Dual, lift};
use crate::thermo::PhaseKind;
use crate::thermo::flash::{TwoLiquids, mean_ln_phi};
use crate::units::column::design::{Basis, GREATEST_K};

/// A K value that is given as zero counts as this, so that it has a logarithm.
const LEAST_K: f64 = 1e-30;
/// 1/K. If no ln K changes faster with temperature, the two phases are the same one.
const FLAT_SLOPE: f64 = 1e-3;

#[derive(Clone, Copy)]
pub struct LnK {
    pub value: f64,
    /// d ln K / dT.
    pub slope: f64,
}

impl LnK {
    fn constant(value: f64) -> Self {
        Self { value, slope: 0.0 }
    }

    fn limited(self) -> Self {
        if self.value > GREATEST_K.ln() {
            Self::constant(GREATEST_K.ln())
        } else {
            self
        }
    }

    /// K, on a stage that is warmer by `change`.
    pub fn k_after(self, change: f64) -> f64 {
        (self.value + change * self.slope).exp()
    }
}

/// Of each compound, on the stage at `place`.
pub fn ln_k(problem: &Problem, place: usize, stage: &Guess<f64>) -> Vec<LnK> {
    let column = problem.column;
    let mixture = &column.mixture;
    if let Some(basis) = column.given_k {
        let to_moles = match basis {
            Basis::Mass => mixture.mass(&stage.y_star) / mixture.mass(&stage.x),
            Basis::Mole => 1.0,
        };
        let ln_k = |k: &f64| LnK::constant((k.max(LEAST_K) * to_moles).ln()).limited();
        return problem.inputs.k_values.iter().map(ln_k).collect();
    }

    let t = stage.temperature;
    let p = problem.inputs.stages[place].pressure;
    let isotherm = mixture.at(Dual::variable(t));
    let in_liquid = |x: &[f64]| {
        let (ln_phi, _) = isotherm.fugacity(p.into(), &lift(x, None), PhaseKind::Liquid);
        ln_phi
    };
    let may_split = column.splits_below || place == 0 && column.splits_at_top;
    let ln_phi_liquid = if may_split
        && let Some(TwoLiquids { light, heavy }) = mixture.split_liquid(&stage.x, t, p)
    {
        let in_both = in_liquid(&light.x).into_iter().zip(in_liquid(&heavy.x));
        in_both
            .map(|(in_light, in_heavy)| mean_ln_phi(in_light, in_heavy, heavy.share.into()))
            .collect()
    } else {
        in_liquid(&stage.x)
    };
    let (ln_phi_rising, _) =
        isotherm.fugacity(p.into(), &lift(&stage.y_star, None), column.rising_phase);
    let mut ln_k = Vec::new();
    for (liquid, rising) in ln_phi_liquid.into_iter().zip(ln_phi_rising) {
        let Dual(value, slope) = liquid - rising;
        ln_k.push(LnK { value, slope });
    }

    if !column.has_temperatures {
        // These are relative volatilities, which are scaled so that the liquid boils.
        let sum: f64 = ln_k
            .iter()
            .zip(&stage.x)
            .map(|(ln_k, x)| ln_k.value.exp() * x)
            .sum();
        for ln_k in &mut ln_k {
            ln_k.value -= sum.ln();
        }
        return ln_k;
    }
    // An equation of state gives the same phase twice where it is asked too far from saturation.
    // K values that take no account of composition lead back to it.
    let is_one_phase = ln_k.iter().all(|ln_k| ln_k.slope.abs() < FLAT_SLOPE);
    if is_one_phase && mixture.is_equation_of_state() && column.rising_phase == PhaseKind::Vapour {
        let here = mixture.rough_ln_k(t, p);
        let warmer = mixture.rough_ln_k(t + 1.0, p);
        let with_slope = |(value, warmer)| LnK {
            value,
            slope: warmer - value,
        };
        return here.into_iter().zip(warmer).map(with_slope).collect();
    }
    ln_k.into_iter().map(LnK::limited).collect()
}
