//! The phase equilibrium on one stage.

use super::design::{Basis, Design, GREATEST_K};
use super::liquids::may_split;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{ENERGY_SPAN, Material, Severity, Writer, var};
use crate::thermo::flash::{Fixed, LiquidOutput, Output, PhaseOutput};
use crate::thermo::{Fluid, Liquids, PhaseKind};

/// Two phases whose K values and enthalpies are this close are one.
const MERGED: f64 = 1e-4;
/// K. A liquid is tested for a split this far below its bubble point, where it has no vapour.
const JUST_BELOW: f64 = 0.01;
/// A smaller share of a second liquid is none.
const TRACE: f64 = 1e-6;

/// The temperature and the pressure of a stage, with what is needed to find properties there.
pub struct Conditions<'c> {
    pub fluid: &'c Fluid,
    pub design: &'c Design,
    pub place: usize,
    pub pressure: Expr,
    pub temperature: Expr,
}

pub struct Equilibrium {
    pub k_values: Vec<Expr>,
    /// The rising phase that is in equilibrium with the liquid.
    pub y_star: Vec<Expr>,
}

impl Conditions<'_> {
    /// The liquid of these `moles`, if the stage may hold two.
    pub fn liquids(&self, moles: &[Expr]) -> Option<Liquids> {
        if !self.design.allows_two_liquids(self.place) {
            return None;
        }
        Some(self.fluid.liquids(moles, self.temperature, self.pressure))
    }

    pub fn ln_phi(&self, kind: PhaseKind, moles: &[Expr]) -> Vec<Expr> {
        if kind == PhaseKind::Liquid
            && let Some(liquids) = self.liquids(moles)
        {
            let of_compound = |i| liquids.get(LiquidOutput::LnPhi(i));
            return (0..moles.len()).map(of_compound).collect();
        }
        let (ln_phi, _) = self
            .fluid
            .phase(kind, moles, self.temperature, self.pressure);
        ln_phi
    }

    fn enthalpy(&self, kind: PhaseKind, moles: &[Expr]) -> Expr {
        if kind == PhaseKind::Liquid
            && let Some(liquids) = self.liquids(moles)
        {
            return liquids.get(LiquidOutput::Enthalpy);
        }
        let (_, enthalpy) = self
            .fluid
            .phase(kind, moles, self.temperature, self.pressure);
        enthalpy
    }

    /// States y* = K x and Σ y* = 1, for a liquid of these `amounts` and mole fractions `x`. Only
    /// where K depends on y* does that need unknowns of its own.
    pub fn write_equilibrium(
        &self,
        u: &mut Writer,
        amounts: &[Expr],
        x: &[Expr],
        guess: &[Expr],
    ) -> Equilibrium {
        let design = self.design;
        let k_depends_on_y = match &design.given_k {
            Some(given) => given.basis == Basis::Mass,
            None => design.is_extractor || self.fluid.method.is_equation_of_state(),
        };
        let mut unknown = None;
        if k_depends_on_y {
            let help = "The rising phase that would be in equilibrium with the liquid.";
            let family = var("y_star", "At equilibrium", MOLE_FRACTION, help);
            unknown = Some(u.unknowns(family.non_negative(), guess));
        }

        let mut k_values = self.k_values(amounts, x, unknown.as_deref());
        let is_relative = design.given_k.is_none() && !design.has_temperatures;
        if is_relative {
            let sum: Expr = k_values.iter().zip(x).map(|(&k, &x)| k * x).sum();
            for k in &mut k_values {
                *k = *k / sum;
            }
        }
        let mut y_star: Vec<Expr> = k_values.iter().zip(x).map(|(&k, &x)| k * x).collect();
        if let Some(unknown) = unknown {
            for (i, name) in self.fluid.names().enumerate() {
                u.equation(format!("equilibrium of {name}"), unknown[i], y_star[i]);
            }
            y_star = unknown;
        }
        if !is_relative {
            u.equation("summation", y_star.iter().sum(), Expr::ONE);
        }
        if k_depends_on_y && design.given_k.is_none() {
            self.check_distinct(u, &k_values, amounts, &y_star);
        }
        Equilibrium { k_values, y_star }
    }

    /// Or the relative volatilities, where there are no temperatures. `y` is there if they depend
    /// on it.
    fn k_values(&self, amounts: &[Expr], x: &[Expr], y: Option<&[Expr]>) -> Vec<Expr> {
        let fluid = self.fluid;
        if let Some(given) = &self.design.given_k {
            let by_moles = |&k: &Expr| match y {
                Some(y) => k * fluid.mass(y) / fluid.mass(x),
                None => k,
            };
            return given.values.iter().map(by_moles).collect();
        }
        if y.is_none() && !self.design.has_temperatures {
            let compounds = fluid.compounds.iter();
            return compounds
                .map(|compound| compound.relative_volatility.unwrap_or(f64::NAN).into())
                .collect();
        }
        let falling = self.ln_phi(PhaseKind::Liquid, amounts);
        let rising = match y {
            Some(y) => self.ln_phi(self.design.rising_phase(), y),
            None => vec![Expr::ZERO; x.len()],
        };
        (0..x.len())
            .map(|i| (falling[i] - rising[i]).min(GREATEST_K.ln()).exp())
            .collect()
    }

    /// The equations also hold, and mean nothing, where both phases are the same.
    fn check_distinct(&self, u: &mut Writer, k_values: &[Expr], amounts: &[Expr], y: &[Expr]) {
        let latent = self.enthalpy(self.design.rising_phase(), y)
            - self.enthalpy(PhaseKind::Liquid, amounts);
        let apart =
            k_values.iter().map(|&k| (k - 1.0).abs()).sum::<Expr>() + (latent / ENERGY_SPAN).abs();
        let number = self.design.number(self.place);
        let cause = if self.design.is_extractor {
            "the liquids mix fully there"
        } else {
            "the pressure is too near the critical one"
        };
        let message = format!("stage {number} has only one phase at {{}}: {cause}");
        u.check(
            Severity::Failed,
            apart - MERGED,
            message,
            (self.temperature, TEMPERATURE),
        );
    }

    /// Warns if there would be more liquids than the stage holds. The test is slow, so a run makes
    /// it only at an end that holds one.
    pub fn check_liquids(&self, u: &mut Writer, x: &[Expr]) {
        let Self { fluid, design, .. } = *self;
        if !may_split(fluid) || design.given_k.is_some() || design.is_extractor {
            return;
        }
        let mut temperature = self.temperature - JUST_BELOW;
        let is_end = self.place == 0 || self.place == design.last_place();
        if !is_end || design.allows_two_liquids(self.place) {
            temperature = u.timing().in_run(Expr::UNKNOWN, temperature);
        }
        let state = fluid.try_flash(x, self.pressure, (Fixed::Temperature, temperature));
        let shown = (self.temperature, TEMPERATURE);
        if design.allows_two_liquids(self.place) {
            let vapours = state.get(Output::VAPOUR_FRACTION).select(1.0, 0.0);
            let liquids = state.get(Output::Phases) - vapours;
            let message = "its liquid would split in three, first at {}, and a stage holds only two. The profile is in doubt";
            u.check(Severity::Warning, 2.0 - liquids, message, shown);
        } else {
            let second = state.get(Output::Phase(2, PhaseOutput::Share));
            let message = "its liquid would split in two, first at {}, and its stages hold only one. The profile is in doubt; set `liquids` to `two`";
            u.check(Severity::Warning, TRACE - second, message, shown);
        }
    }

    /// One mole of a phase that has these amounts and these fractions.
    pub fn material(&self, kind: PhaseKind, moles: &[Expr], fractions: Vec<Expr>) -> Material {
        let material = Material::of_fractions(Expr::ONE, fractions);
        if self.fluid.is_real() && self.design.given_k.is_none() {
            Material {
                pressure: self.pressure,
                enthalpy: self.enthalpy(kind, moles),
                ..material
            }
        } else {
            material.at(self.fluid, self.temperature, self.pressure)
        }
    }
}
