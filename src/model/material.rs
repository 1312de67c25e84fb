//! Flowing material.
//!
//! A stream carries compound flows, pressure and molar enthalpy, and its mole fractions besides.
//! The fractions are set by the unit that sends it, so a stream of zero flow still has a
//! composition and a temperature: those of what would flow. An absent compound is simply a zero.

use crate::expr::Expr;
use crate::thermo::flash::{Fixed, Output};
use crate::thermo::{ATMOSPHERE, Equilibrium, Fluid, REFERENCE_TEMPERATURE};

/// mol/s. Below this total flow, a stream's make-up fades into that of what would flow.
pub(super) const NO_FLOW: f64 = 1e-13;

/// A vapour fraction this near to 0 or 1 is a saturated stream.
pub const SATURATED: f64 = 1e-6;

/// In a flowsheet without energy balances, pressure and enthalpy are zero.
#[derive(Debug, Clone)]
pub struct Material {
    /// mol/s
    pub flows: Vec<Expr>,
    pub fractions: Vec<Expr>,
    /// Pa
    pub pressure: Expr,
    /// J/mol
    pub enthalpy: Expr,
}

/// `part / whole`. As `whole` falls below `least` the result fades into `fallback`; above, it is
/// exact.
pub(super) fn share(part: Expr, whole: Expr, least: Expr, fallback: Expr) -> Expr {
    let shortfall = (least - whole).select(least - whole, 0.0);
    (part + shortfall * fallback) / whole.max(least)
}

pub(super) fn share_of_flow(part: Expr, whole: Expr, fallback: Expr) -> Expr {
    share(part, whole, NO_FLOW.into(), fallback)
}

impl Material {
    /// No flow, of equal parts of every compound at the reference state.
    pub fn nothing(fluid: &Fluid) -> Self {
        let n = fluid.compounds.len();
        let nothing = Self::of_fractions(Expr::ZERO, vec![Expr::from(1.0 / n as f64); n]);
        nothing.at(fluid, REFERENCE_TEMPERATURE.into(), ATMOSPHERE.into())
    }

    pub fn of_fractions(total: Expr, fractions: Vec<Expr>) -> Self {
        let flows = fractions.iter().map(|&x| total * x).collect();
        Self {
            flows,
            fractions,
            pressure: Expr::ZERO,
            enthalpy: Expr::ZERO,
        }
    }

    /// Other flows in this one's state. Where they are all zero, the composition stays this one's.
    pub fn with_flows(&self, flows: Vec<Expr>) -> Self {
        let present: Vec<Expr> = flows.iter().map(|flow| flow.max(0.0)).collect();
        let total = present.iter().sum();
        let fractions = present
            .iter()
            .zip(&self.fractions)
            .map(|(&f, &x)| share_of_flow(f, total, x))
            .collect();
        Self {
            flows,
            fractions,
            ..*self
        }
    }

    pub fn scaled(&self, factor: Expr) -> Self {
        Self {
            flows: self.flows.iter().map(|&flow| flow * factor).collect(),
            ..self.clone()
        }
    }

    /// The same flows at this temperature and pressure.
    pub fn at(self, fluid: &Fluid, temperature: Expr, pressure: Expr) -> Self {
        if !fluid.has_energy() {
            return self;
        }
        Self {
            enthalpy: fluid.enthalpy(&self.fractions, temperature, pressure),
            pressure,
            ..self
        }
    }

    /// The same flows, carrying `enthalpy_flow`. Where there is no flow the state stays as it is.
    pub fn carrying(self, enthalpy_flow: Expr) -> Self {
        Self {
            enthalpy: self
                .is_flowing()
                .select(enthalpy_flow / self.total(), self.enthalpy),
            ..self
        }
    }

    /// `above` where `condition` is above zero, else `otherwise`.
    pub fn select(condition: Expr, above: &Self, otherwise: &Self) -> Self {
        let each = |a: &[Expr], b: &[Expr]| {
            a.iter()
                .zip(b)
                .map(|(&a, &b)| condition.select(a, b))
                .collect()
        };
        Self {
            flows: each(&above.flows, &otherwise.flows),
            fractions: each(&above.fractions, &otherwise.fractions),
            pressure: condition.select(above.pressure, otherwise.pressure),
            enthalpy: condition.select(above.enthalpy, otherwise.enthalpy),
        }
    }

    /// Above zero where there is a flow.
    pub fn is_flowing(&self) -> Expr {
        self.total() - NO_FLOW
    }

    pub fn total(&self) -> Expr {
        self.flows.iter().sum()
    }

    pub fn enthalpy_flow(&self) -> Expr {
        self.total() * self.enthalpy
    }

    pub fn temperature(&self, fluid: &Fluid) -> Expr {
        fluid.temperature(&self.fractions, self.enthalpy, self.pressure)
    }

    /// Its phases. The fluid must be real.
    pub fn state(&self, fluid: &Fluid) -> Equilibrium {
        fluid.flash(
            &self.fractions,
            [
                (Fixed::Pressure, self.pressure),
                (Fixed::Enthalpy, self.enthalpy),
            ],
        )
    }

    pub fn molar_volume(&self, fluid: &Fluid) -> Expr {
        if fluid.is_real() {
            self.state(fluid).get(Output::Volume)
        } else {
            fluid.liquid(&self.fractions, Expr::ZERO, Expr::ZERO)[1]
        }
    }
}
