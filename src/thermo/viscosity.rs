//! The viscosity of a mixture: of a liquid by Arrhenius's logarithmic mean, of a gas by Herning and
//! Zipperer (1936), and of both together by McAdams's harmonic mean.

use super::{Fluid, Mixture};
use crate::expr::{Dual, Expr, Invocation, Scalar, Smooth};

/// A compound or a phase with a smaller share than this needs no data.
const TRACE: f64 = 1e-6;

#[derive(Debug, thiserror::Error)]
#[error("{compound} has no {phase} viscosity. Give it one, or give this unit the viscosity")]
struct NoViscosity {
    compound: String,
    phase: &'static str,
}

fn of_phase(mixture: &Mixture, is_gas: bool, t: Dual, x: &[Dual]) -> Result<Dual, NoViscosity> {
    let mut sum = Dual::from(0.0);
    let mut weights = Dual::from(0.0);
    for (&x, compound) in x.iter().zip(&mixture.compounds) {
        match &compound.viscosities[usize::from(is_gas)] {
            Some(curve) if is_gas => {
                let weight = x * compound.molar_mass.sqrt();
                sum = sum + weight * curve.held(t);
                weights = weights + weight;
            }
            Some(curve) => {
                sum = sum + x * curve.held(t).ln();
                weights = weights + x;
            }
            None if x.primal() < TRACE => {}
            None => {
                return Err(NoViscosity {
                    compound: compound.name.clone(),
                    phase: if is_gas { "gas" } else { "liquid" },
                });
            }
        }
    }
    let mean = sum / weights;
    Ok(if is_gas { mean } else { mean.exp() })
}

impl Fluid {
    /// Pa s. Both phases are taken to have the composition `x`.
    pub fn viscosity(&self, x: &[Expr], temperature: Expr, vapour_fraction: Expr) -> Expr {
        let mixture = self.mixture.clone();
        let mixed = move |arguments: &[Dual]| {
            let t = arguments[0];
            let vapour = arguments[1];
            let x = &arguments[2..];
            let mut fluidity = Dual::from(0.0);
            for (is_gas, share) in [(false, -vapour + 1.0), (true, vapour)] {
                if share.primal() > TRACE {
                    fluidity = fluidity + share / of_phase(&mixture, is_gas, t, x)?;
                }
            }
            Ok(vec![fluidity.recip()])
        };
        let arguments = [&[temperature, vapour_fraction], x].concat();
        Invocation::new(Smooth("viscosity".to_owned(), mixed), arguments).result(0)
    }
}
