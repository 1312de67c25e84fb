//! The phases of a flash as material, and the first filling of a vessel with them.

use super::shape::Shape;
use crate::expr::Expr;
use crate::model::Material;
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{Equilibrium, Fluid};

/// Among the phases of a flash: the vapour, and all the liquids together.
pub const VAPOUR: usize = 0;
pub const LIQUIDS: usize = 3;

/// One mole of a phase, and its volume.
pub fn phase(fluid: &Fluid, state: Equilibrium, k: usize) -> (Material, Expr) {
    let get = |output| state.get(Output::Phase(k, output));
    let fractions = (0..fluid.compounds.len())
        .map(|i| get(PhaseOutput::Fraction(i)))
        .collect();
    let material = Material {
        pressure: state.get(Output::Pressure),
        enthalpy: get(PhaseOutput::Enthalpy),
        ..Material::of_fractions(Expr::ONE, fractions)
    };
    (material, get(PhaseOutput::Volume))
}

/// One mole of all the phases together.
fn whole(fluid: &Fluid, state: Equilibrium) -> Material {
    let part = |k, i| {
        state.get(Output::Phase(k, PhaseOutput::Share))
            * state.get(Output::Phase(k, PhaseOutput::Fraction(i)))
    };
    Material::of_fractions(
        Expr::ONE,
        (0..fluid.compounds.len())
            .map(|i| part(VAPOUR, i) + part(LIQUIDS, i))
            .collect(),
    )
}

/// What a vessel is filled with at the start.
pub struct Charge {
    pub amounts: Vec<Expr>,
    pub enthalpy: Expr,
    pub internal_energy: Expr,
}

impl Charge {
    /// `volume` of a material, of which one mole and its volume are given.
    pub fn of((material, molar_volume): (Material, Expr), volume: Expr) -> Self {
        let held = material.scaled(volume / molar_volume);
        Self {
            enthalpy: held.enthalpy_flow(),
            internal_energy: held.enthalpy_flow() - held.pressure * volume,
            amounts: held.flows,
        }
    }

    fn combine(&self, other: &Self, f: impl Fn(Expr, Expr) -> Expr) -> Self {
        Self {
            amounts: self
                .amounts
                .iter()
                .zip(&other.amounts)
                .map(|(&a, &b)| f(a, b))
                .collect(),
            enthalpy: f(self.enthalpy, other.enthalpy),
            internal_energy: f(self.internal_energy, other.internal_energy),
        }
    }

    /// A gas vessel is filled with all the phases of `start` together.
    pub fn of_gas_vessel(fluid: &Fluid, start: Equilibrium, capacity: Expr) -> Self {
        let material = Material {
            enthalpy: start.get(Output::Enthalpy),
            pressure: start.get(Output::Pressure),
            ..whole(fluid, start)
        };
        Self::of((material, start.get(Output::Volume)), capacity)
    }

    /// Liquid up to the initial level, and vapour above it. A feed that has no vapour starts at its
    /// bubble point, and one that has no liquid fills the vessel.
    pub fn of_closed_drum(
        fluid: &Fluid,
        start: Equilibrium,
        feed: &Material,
        shape: &Shape,
    ) -> Self {
        let liquid_share = start.get(Output::Phase(LIQUIDS, PhaseOutput::Share));
        let is_all_liquid = has_several_phases(start).select(0.0, liquid_share);
        // An unknown temperature spares the flash where it is not needed.
        let temperature = is_all_liquid.select(start.get(Output::Temperature), Expr::UNKNOWN);
        let bubble_point = fluid.flash(
            &feed.fractions,
            [
                (Fixed::Temperature, temperature),
                (Fixed::VapourFraction, Expr::ZERO),
            ],
        );
        let filled = |state| {
            let liquid = Self::of(phase(fluid, state, LIQUIDS), shape.initial_volume);
            let space = shape.capacity - shape.initial_volume;
            let vapour = Self::of(phase(fluid, state, VAPOUR), space);
            liquid.combine(&vapour, |liquid, vapour| liquid + vapour)
        };
        filled(bubble_point).combine(&filled(start), |boiling, as_found| {
            is_all_liquid.select(boiling, as_found)
        })
    }
}

/// Above zero where it has more than one.
pub fn has_several_phases(state: Equilibrium) -> Expr {
    state.get(Output::Phases) - 1.5
}
