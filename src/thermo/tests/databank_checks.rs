//! The whole databank against itself.

use super::*;
use crate::thermo::curve::acentric_factor;
use crate::thermo::{ATMOSPHERE, Compound, GAS_CONSTANT as R, REFERENCE_TEMPERATURE};

/// The names of the compounds of which `holds` is false. It gives `None` where there are no data to
/// tell by.
fn exceptions(holds: impl Fn(&Compound) -> Option<bool>) -> Vec<&'static str> {
    let fails = |record: &&databank::Record| {
        holds(&CompoundEntry::from_databank(&record.name, record).resolve(true)) == Some(false)
    };
    databank::COMPOUNDS
        .iter()
        .filter(fails)
        .map(|record| record.name.as_str())
        .collect()
}

#[test]
fn a_liquid_has_more_heat_capacity_than_its_gas_but_not_far_more() {
    let holds = |compound: &Compound| {
        let liquid = compound.measured_heat_capacity.as_ref()?;
        let [lower, upper] = [
            liquid.range[0],
            liquid.range[1].min(0.8 * compound.critical_temperature?),
        ];
        let ratio = |t: f64| Some(liquid.held(t) / compound.gas_heat_capacity.as_ref()?.held(t));
        Some(
            lower >= upper
                || (0.85..5.0).contains(&ratio(lower.midpoint(upper))?) && ratio(upper)? > 0.85,
        )
    };
    // Liquid sulfur trioxide is partly polymer, and helium is a quantum liquid.
    assert_eq!(exceptions(holds), ["sulfur trioxide", "helium-4"]);
    // ChemSep's cubic, without the stray fifth coefficient.
    assert_close(
        fluid(Method::Constant, &["monoethanolamine"]).compounds[0].heat_capacity,
        166.0,
        0.1,
    );
}

#[test]
fn whatever_boils_below_room_temperature_is_a_gas() {
    let holds = |compound: &Compound| {
        let ratio = compound
            .vapour_pressure
            .as_ref()?
            .ln_pressure(REFERENCE_TEMPERATURE)
            .exp()
            / ATMOSPHERE;
        Some(
            (0.9..1.1).contains(&ratio)
                || compound.is_gas == (ratio > 1.0)
                    && compound.is_gas == compound.molar_volume.is_nan(),
        )
    };
    assert_eq!(exceptions(holds), [""; 0]);
}

#[test]
fn the_acentric_factor_gives_the_boiling_point() {
    let holds = |it: &Compound| {
        let by_boiling_point = acentric_factor(
            it.boiling_point?,
            it.critical_temperature?,
            it.critical_pressure?,
        );
        Some((by_boiling_point - it.acentric_factor?).abs() < 0.15)
    };
    // These decompose before they boil, and no two of their three data agree.
    assert_eq!(
        exceptions(holds),
        [
            "2,4,6-trinitrotoluene",
            "phthalic acid",
            "terephthalic acid"
        ]
    );
}

#[test]
fn a_heat_of_formation_is_no_placeholder() {
    let is_element = |it: &Compound| {
        it.formula
            .as_ref()
            .is_none_or(|formula| formula.0.len() == 1)
    };
    let holds = |it: &Compound| {
        Some(
            is_element(it)
                || it
                    .heat_of_formation?
                    .abs()
                    .min(it.gibbs_energy_of_formation?.abs())
                    > 10.0,
        )
    };
    assert_eq!(exceptions(holds), [""; 0]);
}

#[test]
fn a_gas_has_a_heat_capacity_that_its_atoms_allow() {
    let holds = |it: &Compound| {
        let atoms: f64 = it.formula.as_ref()?.0.values().sum();
        let allowed = 2.49 * R..(3.15 * atoms - 0.5) * R;
        Some([300.0, 600.0, 1000.0].iter().all(|&t| {
            it.gas_heat_capacity
                .as_ref()
                .is_some_and(|cp| allowed.contains(&cp.held(t)))
        }))
    };
    assert_eq!(exceptions(holds), [""; 0]);
}
