//! The pH of a dilute solution in water at 25 °C, from its charge balance, with activity
//! coefficients of 1.

use std::f64::consts::LN_10;

use super::Fluid;
use crate::expr::{Dual, Expr, Invocation, Scalar, Smooth};
use crate::numerics::bisect;

const PKW: f64 = 14.0;

/// The protons that one molecule has given up, on average.
fn dissociation(pka: &[f64], ph: Dual) -> Dual {
    let mut weight = Dual::from(1.0);
    let mut total = Dual::from(1.0);
    let mut lost = Dual::from(0.0);
    for (count, pka) in (1..).zip(pka) {
        weight = weight * ((ph - *pka) * LN_10).exp();
        (total, lost) = (total + weight, lost + weight * f64::from(count));
    }
    lost / total
}

impl Fluid {
    /// From concentrations in mol/m³. `None` unless some compound has acid-base data.
    pub fn ph(&self, concentrations: &[Expr]) -> Option<Expr> {
        let data: Vec<(f64, Vec<f64>)> = self
            .compounds
            .iter()
            .map(|compound| (compound.base_equivalents, compound.pka.clone()))
            .collect();
        if !data
            .iter()
            .any(|(base, pka)| *base != 0.0 || !pka.is_empty())
        {
            return None;
        }
        // The net charge in mol/L, which falls as the pH rises.
        let charge = move |c: &[Dual], ph: Dual| {
            let solutes = data
                .iter()
                .zip(c)
                .map(|((base, pka), &c)| (-dissociation(pka, ph) + *base) * c / 1e3);
            solutes.sum::<Dual>() + (-ph * LN_10).exp() - ((ph - PKW) * LN_10).exp()
        };
        let solve = move |c: &[Dual]| {
            let [low, _] = bisect([-3.0, PKW + 3.0], 55, |middle| {
                charge(c, Dual::from(middle)).0 > 0.0
            });
            let fixed: Vec<Dual> = c.iter().map(|c| c.0.into()).collect();
            Ok(vec![Dual(
                low,
                -charge(c, low.into()).1 / charge(&fixed, Dual::variable(low)).1,
            )])
        };
        Some(Invocation::new(Smooth("pH".to_owned(), solve), concentrations.to_vec()).result(0))
    }
}
