//! The viscosity of a mixture: of a liquid by Arrhenius's logarithmic mean, of a gas by Herning and
//! Zipperer (1936), and of both together by McAdams's harmonic mean.

use super::{Fluid, Mixture};
use crate::expr::{Dual, Expr, Invocation, Scalar, Smooth};

/// A compound or a phase with a smaller share than this needs no data.
const TRACE: f64 = 1e-6;

fn of_phase(mixture: &Mixture, is_gas: bool, t: Dual, x: &[Dual]) -> Result<Dual, String> {
    let (mut sum, mut weights) = (Dual::from(0.0), Dual::from(0.0));
    for (&x, compound) in x.iter().zip(&mixture.compounds) {
        match &compound.viscosities[usize::from(is_gas)] {
            Some(curve) if is_gas => {
                let weight = x * compound.molar_mass.sqrt();
                (sum, weights) = (sum + weight * curve.held(t), weights + weight);
            }
            Some(curve) => (sum, weights) = (sum + x * curve.held(t).ln(), weights + x),
            None if x.0 < TRACE => {}
            None => {
                let phase = if is_gas { "gas" } else { "liquid" };
                return Err(format!(
                    "{} has no {phase} viscosity. Give it one, or give this unit the viscosity",
                    compound.name
                ));
            }
        }
    }
    Ok(if is_gas {
        sum / weights
    } else {
        (sum / weights).exp()
    })
}

impl Fluid {
    /// Pa s. Both phases are taken to have the composition `x`.
    pub fn viscosity(&self, x: &[Expr], temperature: Expr, vapour_fraction: Expr) -> Expr {
        let mixture = self.mixture.clone();
        let mixed = move |arguments: &[Dual]| {
            let (t, vapour, x) = (arguments[0], arguments[1], &arguments[2..]);
            let phases = [(false, -vapour + 1.0), (true, vapour)]
                .into_iter()
                .filter(|phase| phase.1.0 > TRACE);
            let fluidity = phases
                .map(|(is_gas, share)| Ok(share / of_phase(&mixture, is_gas, t, x)?))
                .sum::<Result<Dual, String>>()?;
            Ok(vec![fluidity.recip()])
        };
        Invocation::new(
            Smooth("viscosity".to_owned(), mixed),
            [&[temperature, vapour_fraction], x].concat(),
        )
        .result(0)
    }
}
