//! A reaction that is at equilibrium in the liquid on each of its stages.

use super::design::Design;
use super::relaxation::Ramped;
use super::stage::Stage;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::reaction::Reaction;
use crate::model::{Writer, chemical_equilibrium, entry, var};
use crate::thermo::{ATMOSPHERE, Fluid, GAS_CONSTANT, PhaseKind};

/// Where the equilibrium constant comes from, and what it is a product of.
#[derive(Clone, Copy, PartialEq)]
enum Basis {
    /// Given, for mole fractions.
    Fractions,
    /// Given, for activities that are 1 in the pure liquids.
    Activities,
    /// From the Gibbs energies of formation, for fugacities in atmospheres.
    Formation,
}

/// Van 't Hoff's equation.
struct GivenConstant {
    ln_k: Expr,
    heat: Expr,
    reference: Expr,
}

impl GivenConstant {
    fn ask(u: &mut Writer) -> Self {
        let help = "At the reference temperature; without one, the pre-exponential factor.";
        let k = u.input(var("K", "Equilibrium constant", NUMBER, help).positive());
        let help = "ΔH in van 't Hoff's equation. Zero makes K independent of temperature.";
        let heat = u.input(var("K_heat", "Heat for K", MOLAR_ENERGY, help).default(0.0));
        let help = "The temperature at which the constant was measured.";
        let reference = var("reference_T", "Reference temperature", TEMPERATURE, help);
        Self {
            ln_k: k.ln(),
            heat,
            reference: u.input(reference.default(f64::INFINITY)),
        }
    }

    fn ln_k(&self, temperature: Expr) -> Expr {
        self.ln_k + self.heat / GAS_CONSTANT * (1.0 / self.reference - 1.0 / temperature)
    }
}

/// States the equilibrium on each of `stages`, and gives the extents that it takes, in mol/s.
pub fn write(
    u: &mut Writer,
    design: &Design,
    stages: &[Stage],
    reaction: &Reaction,
    ramped: &mut Vec<Ramped>,
) -> Vec<Expr> {
    let fluid = u.fluid;
    let nu = &reaction.coefficients;
    let basis = ask_basis(u, design);
    let mut given = None;
    if basis != Basis::Formation {
        given = Some(GivenConstant::ask(u));
    } else if !chemical_equilibrium::need_formation_data(u, std::slice::from_ref(nu)) {
        u.entries.give_up();
    }

    let help = "Moles of reaction as written, on one stage.";
    let declared = var("extent", "Extents", MOLE_FLOW, help);
    let mut extents = Vec::new();
    for stage in stages {
        let ln_k = match &given {
            Some(given) => given.ln_k(stage.temperature),
            None => fluid.ln_equilibrium_constant(nu, stage.temperature),
        };
        let ln_k_x = ln_k - ln_coefficients(fluid, stage, nu, basis);
        let drive = drive(stage, nu, ln_k_x);
        let extent = u.unknown(declared.of(&stage.part), Expr::ZERO);
        u.equation(format!("equilibrium on {}", stage.part), drive, Expr::ZERO);
        ramped.push(Ramped::Resisted {
            drive,
            resistance: extent / design.mixed.total(),
        });
        extents.push(extent);
    }
    extents
}

fn ask_basis(u: &mut Writer, design: &Design) -> Basis {
    let mut bases = vec![(Basis::Fractions, "fractions", "Given, for mole fractions")];
    if design.given_k.is_none() && u.fluid.method.has_temperatures() {
        bases.push((Basis::Activities, "activities", "Given, for activities"));
        if u.fluid.is_real() {
            bases.push((Basis::Formation, "formation", "Gibbs energies of formation"));
        }
    }
    let help = "Where the equilibrium constant comes from, and what it is a product of.";
    u.choice_of(entry("K_basis", "K is", help), &bases)
}

/// Σ ν ln c, where a compound counts in the equilibrium constant as c times its mole fraction.
fn ln_coefficients(fluid: &Fluid, stage: &Stage, nu: &[f64], basis: Basis) -> Expr {
    let pressure = stage.pressure;
    let mut sum = Expr::ZERO;
    for i in (0..nu.len()).filter(|&i| nu[i] != 0.0) {
        let ln_c = match basis {
            Basis::Fractions => Expr::ZERO,
            Basis::Formation => stage.ln_phi[i] + (pressure / ATMOSPHERE).ln(),
            Basis::Activities => {
                let pure: Vec<Expr> = (0..nu.len()).map(|k| f64::from(k == i).into()).collect();
                let (in_pure, _) =
                    fluid.phase(PhaseKind::Liquid, &pure, stage.temperature, pressure);
                stage.ln_phi[i] - in_pure[i]
            }
        };
        sum += nu[i] * ln_c;
    }
    sum
}

/// (K Π x_reactants − Π x_products) / (1 + K). Unlike its logarithm, this is a number where a
/// compound is absent.
fn drive(stage: &Stage, nu: &[f64], ln_k: Expr) -> Expr {
    let mut forward = 1.0 / (1.0 + (-ln_k).exp());
    let mut reverse = 1.0 / (1.0 + ln_k.exp());
    for (&n, &nu) in stage.amounts.iter().zip(nu) {
        let x = n / stage.moles;
        if nu < 0.0 {
            forward = forward * x.pow(-nu);
        } else if nu > 0.0 {
            reverse = reverse * x.pow(nu);
        }
    }
    forward - reverse
}
