//! Declares the properties of material as results.

use super::Writer;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::Material;
use crate::model::declare::{common, var};
use crate::thermo::Equilibrium;
use crate::thermo::flash::{Output, PhaseOutput};

/// Declares the temperature, pressure and vapour fraction, as far as the flowsheet has them.
pub fn state(u: &mut Writer, material: &Material) {
    if u.fluid.has_energy() {
        u.output(common::temperature(), material.temperature(u.fluid));
        u.output(common::pressure(), material.pressure);
    }
    if u.fluid.is_real() {
        let fraction = material.state(u.fluid).get(Output::VAPOUR_FRACTION);
        u.output(common::vapour_fraction(), fraction);
        let known = &mut u.equations.model.vapour_fractions;
        known.push((fraction, material.clone()));
    }
}

/// Declares every result that a stream has.
pub(super) fn stream(u: &mut Writer, material: &Material) {
    let fluid = u.fluid;
    let x = &material.fractions;
    state(u, material);
    u.output(common::mole_flow(), material.total());
    u.output(common::mass_flow(), fluid.mass(&material.flows));
    // With phases but no temperatures, a stream may be a vapour of any volume.
    let mut molar_volume = None;
    if fluid.has_volumes() && fluid.is_real() == fluid.method.has_phases() {
        let volume = material.molar_volume(fluid);
        molar_volume = Some(volume);
        u.output(common::volume_flow(), material.total() * volume);
        u.output(
            var("density", "Density", DENSITY, "Of all its phases together."),
            fluid.mass(x) / volume,
        );
    }
    u.output(
        var(
            "molar_mass",
            "Molar mass",
            MOLAR_MASS,
            "The mean of the mixture.",
        ),
        fluid.mass(x),
    );
    if fluid.has_energy() {
        u.output(common::enthalpy(), material.enthalpy);
        let flow = var(
            "enthalpy_flow",
            "Enthalpy flow",
            POWER,
            "Mole flow times molar enthalpy.",
        );
        u.output(flow, material.enthalpy_flow());
    }
    if fluid.is_real() {
        let state = material.state(fluid);
        u.output(
            var(
                "s",
                "Molar entropy",
                MOLAR_HEAT_CAPACITY,
                "From the elements at 25 °C.",
            ),
            state.get(Output::Entropy),
        );
        let second = var(
            "second_liquid",
            "Second liquid",
            NUMBER,
            "The share of the moles in liquids other than that of the lowest molar mass.",
        );
        u.output(second, state.get(Output::Phase(2, PhaseOutput::Share)));
    }
    u.outputs(common::mole_flows(), |i| material.flows[i]);
    u.outputs(common::mass_flows(), |i| {
        material.flows[i] * fluid.compounds[i].molar_mass
    });
    composition(u, x, molar_volume);
    if fluid.is_real() {
        phases(u, material.state(fluid));
    }
}

/// Declares the composition of each phase that is there.
fn phases(u: &mut Writer, state: Equilibrium) {
    let phases = [
        ("x_vapour", "Vapour mole fractions"),
        ("x_liquid", "Liquid mole fractions"),
        ("x_second_liquid", "Second liquid's mole fractions"),
    ];
    for (k, (name, label)) in phases.into_iter().enumerate() {
        let get = |output| state.get(Output::Phase(k, output));
        u.outputs(var(name, label, MOLE_FRACTION, "Within that phase."), |i| {
            get(PhaseOutput::Share).select(get(PhaseOutput::Fraction(i)), Expr::UNKNOWN)
        });
    }
}

/// Declares the mole fractions `x` on every basis.
pub fn composition(u: &mut Writer, x: &[Expr], molar_volume: Option<Expr>) {
    let fluid = u.fluid;
    let mass = fluid.mass(x);
    u.outputs(common::mole_fractions(), |i| x[i]);
    u.outputs(common::mass_fractions(), |i| {
        x[i] * fluid.compounds[i].molar_mass / mass
    });
    let Some(volume) = molar_volume else { return };
    u.outputs(common::concentrations(), |i| x[i] / volume);
    if let Some(ph) = fluid.ph(&x.iter().map(|&x| x / volume).collect::<Vec<_>>()) {
        u.output(
            var(
                "pH",
                "pH",
                NUMBER,
                "As a dilute solution in water at 25 °C.",
            ),
            ph,
        );
    }
}
