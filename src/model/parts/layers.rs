//! The phases of a flash as streams, and which of two liquids is the heavy one.

use crate::expr::Expr;
use crate::measure::quantity::NUMBER;
use crate::model::Material;
use crate::model::declare::Severity;
use crate::model::writing::Writer;
use crate::thermo::flash::{Output, PhaseOutput};
use crate::thermo::{Compound, Equilibrium, Fluid};

/// The part of `inlet` that is in phase `k` of its `state`, as [`Output::Phase`] numbers them.
pub fn phase(
    fluid: &Fluid,
    inlet: &Material,
    state: Equilibrium,
    pressure: Expr,
    k: usize,
) -> Material {
    let get = |output| state.get(Output::Phase(k, output));
    let fractions = (0..inlet.flows.len())
        .map(|i| get(PhaseOutput::Fraction(i)))
        .collect();
    let material = Material::of_fractions(inlet.total() * get(PhaseOutput::Share), fractions);
    if !fluid.has_energy() {
        return material;
    }
    Material {
        pressure,
        enthalpy: get(PhaseOutput::Enthalpy),
        ..material
    }
}

/// The vapour and the first liquid of `inlet` together.
pub fn without_second_liquid(inlet: &Material, state: Equilibrium) -> Material {
    let [vapour, liquid] = [0, 1].map(|k| state.get(Output::Phase(k, PhaseOutput::Share)));
    let mean = |output| {
        let [in_vapour, in_liquid] = [0, 1].map(|k| state.get(Output::Phase(k, output)));
        in_liquid + vapour / (vapour + liquid) * (in_vapour - in_liquid)
    };
    let fractions = (0..inlet.flows.len())
        .map(|i| mean(PhaseOutput::Fraction(i)))
        .collect();
    Material {
        pressure: inlet.pressure,
        enthalpy: mean(PhaseOutput::Enthalpy),
        ..Material::of_fractions(inlet.total() * (vapour + liquid), fractions)
    }
}

/// The first and the second liquid of `state` as the light and the heavy one. Where the compounds
/// are all aqueous or none is, a lone liquid is heavy if `if_one_kind` is above zero.
pub fn by_density(
    u: &mut Writer,
    inlet: &Material,
    state: Equilibrium,
    [first, second]: [&Material; 2],
    if_one_kind: Expr,
) -> [Material; 2] {
    let fluid = u.fluid;
    let second_share = state.get(Output::Phase(2, PhaseOutput::Share));
    let density = |k, liquid: &Material| {
        fluid.mass(&liquid.fractions) / state.get(Output::Phase(k, PhaseOutput::Volume))
    };
    let aqueous = |liquid: &Material| aqueous_share(fluid, &liquid.fractions);
    let has_densities = fluid.compounds.iter().all(|it| it.density.is_some());
    // Above zero where the first liquid is the heavy one.
    let swapped = if has_densities {
        second_share.select(
            density(1, first) - density(2, second),
            is_heavy_alone(fluid, inlet, first, if_one_kind),
        )
    } else {
        let message = "without the density of every compound, the more aqueous liquid is taken for the denser. Give the densities";
        u.check(
            Severity::Warning,
            -second_share,
            message,
            (second_share, NUMBER),
        );
        aqueous(first) - second_share.select(aqueous(second), 0.5)
    };
    [
        Material::select(swapped, second, first),
        Material::select(swapped, first, second),
    ]
}

/// Above zero for any liquid where all the compounds are aqueous. Otherwise it is so for a liquid
/// whose density is nearer to that of the densest compound than to that of the lightest.
pub fn is_heavy_among_its_kind(fluid: &Fluid, fractions: &[Expr]) -> Expr {
    if fluid.compounds.iter().all(Compound::is_aqueous) {
        return Expr::ONE;
    }
    let densities = || fluid.compounds.iter().filter_map(Compound::liquid_density);
    let lightest = densities().fold(f64::INFINITY, f64::min);
    let densest = densities().fold(0.0, f64::max);
    let middle = (lightest + densest) / 2.0;
    // The mass of the liquid, less that of as much volume at the middle density.
    let mut excess = Expr::ZERO;
    for (&x, compound) in fractions.iter().zip(&fluid.compounds) {
        if let Some(density) = compound.liquid_density() {
            excess += x * compound.molar_mass * (1.0 - middle / density);
        }
    }
    excess
}

/// The share of the mass that is water, or the like of it.
fn aqueous_share(fluid: &Fluid, fractions: &[Expr]) -> Expr {
    let aqueous = fractions
        .iter()
        .zip(&fluid.compounds)
        .filter(|(_, compound)| compound.is_aqueous());
    aqueous
        .map(|(&x, compound)| x * compound.molar_mass)
        .sum::<Expr>()
        / fluid.mass(fractions)
}

/// Above zero where a lone `liquid` would be the denser if there were two, so that it keeps its
/// port as the other comes and goes. The other liquid is made of the compounds of the other kind,
/// aqueous or not, as they are in the `inlet`.
fn is_heavy_alone(fluid: &Fluid, inlet: &Material, liquid: &Material, if_one_kind: Expr) -> Expr {
    /// A compound that is not fed counts for this mole fraction.
    const ABSENT: f64 = 1e-12;
    let density = |fractions: &[Expr], is_member: &dyn Fn(&Compound) -> bool| {
        let mut mass = Expr::ZERO;
        let mut volume = Expr::ZERO;
        for (&x, compound) in fractions.iter().zip(&fluid.compounds) {
            if let Some(density) = compound.liquid_density().filter(|_| is_member(compound)) {
                mass += (x + ABSENT) * compound.molar_mass;
                volume += (x + ABSENT) * compound.molar_mass / density;
            }
        }
        // Permanent gases alone are lighter than any liquid.
        if mass == Expr::ZERO {
            Expr::ZERO
        } else {
            mass / volume
        }
    };
    if fluid.compounds.iter().all(Compound::is_aqueous)
        || !fluid.compounds.iter().any(Compound::is_aqueous)
    {
        return if_one_kind;
    }
    let organic = density(&inlet.fractions, &|compound| !compound.is_aqueous());
    let aqueous = density(&inlet.fractions, &Compound::is_aqueous);
    let is_aqueous = aqueous_share(fluid, &liquid.fractions) - 0.5;
    is_aqueous.select(
        aqueous - organic,
        density(&liquid.fractions, &|compound| !compound.is_aqueous()) - aqueous,
    )
}
