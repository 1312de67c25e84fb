//! What a method lacks for its compounds.

use super::method::PERMANENT_GAS;
use super::pairs::Source;
use super::{Compound, Fluid, Method, Role};
use crate::measure::format_digits;

/// Pairs are named in a message up to this many.
const LISTED: usize = 4;
/// A liquid heat capacity may be off by this share without a warning, unless a duty rests on it.
const DOUBTFUL_CAPACITY: f64 = 0.2;

#[derive(Debug, Clone, PartialEq)]
pub struct Gap {
    /// The compound that it is about. Without one, it is about the method or its pairs.
    pub compound: Option<String>,
    pub message: String,
    /// Nothing can be solved until it is filled. Otherwise it is a warning.
    pub blocks: bool,
}

impl Fluid {
    /// What the compound must still be given.
    fn needs(&self, c: &Compound) -> Vec<&'static str> {
        let method = self.method;
        let energy = self.has_energy();
        let evaporates = matches!(c.role, None | Some(Role::Volatile));
        let mixes = !matches!(c.role, Some(Role::Henry | Role::Insoluble));
        let solution = method.uses_vapour_pressures();
        let lacks = [
            (
                method == Method::Constant && c.heat_capacity.is_nan(),
                "the heat capacity: energy balances are in use",
            ),
            (
                self.is_real() && c.gas_heat_capacity.is_none(),
                "a heat capacity, or switch the energy balances off",
            ),
            (
                energy
                    && (solution || method == Method::KValues)
                    && evaporates
                    && c.heat_of_vaporization.is_none(),
                "the heat of vaporization",
            ),
            (
                method == Method::KValues && evaporates && c.k_value.is_none(),
                "the K value",
            ),
            (
                method == Method::Volatility && c.relative_volatility.is_none(),
                "the relative volatility",
            ),
            (
                solution && evaporates && c.vapour_pressure.is_none(),
                "the vapour pressure, or make it non-volatile",
            ),
            (
                solution && c.role == Some(Role::Henry) && c.henry_constant.is_none(),
                "Henry's constant",
            ),
            (
                solution && self.options.poynting && evaporates && c.density.is_none(),
                "the liquid density, for the Poynting factor",
            ),
            (
                method == Method::Uniquac && mixes && c.uniquac.contains(&None),
                "UNIQUAC's r and q",
            ),
            (
                method == Method::Unifac && mixes && c.groups.is_empty(),
                "the UNIFAC groups",
            ),
            (
                method == Method::RegularSolution && mixes && c.solubility_parameter.is_none(),
                "the solubility parameter",
            ),
            (
                method == Method::RegularSolution
                    && mixes
                    && c.solution_volume.is_none()
                    && c.molar_volume.is_nan(),
                "the molar volume",
            ),
            (
                method.is_equation_of_state()
                    && c.critical_temperature.and(c.critical_pressure).is_none(),
                "the critical temperature and pressure",
            ),
            (
                matches!(method, Method::Srk | Method::Pr) && c.acentric_factor.is_none(),
                "the acentric factor or the boiling point",
            ),
            (
                method == Method::Bwr && c.bwr.is_none(),
                "the BWR constants, or choose another method",
            ),
        ];
        lacks
            .into_iter()
            .filter_map(|(lacking, what)| lacking.then_some(what))
            .collect()
    }

    pub fn gaps(&self) -> Vec<Gap> {
        let method = self.method;
        let mut gaps = Vec::new();
        let solvents: Vec<&Compound> = self
            .compounds
            .iter()
            .filter(|c| matches!(c.role, None | Some(Role::Volatile)))
            .collect();
        for c in &self.compounds {
            let mut note = |blocks, message: String| {
                gaps.push(Gap {
                    compound: Some(c.name.clone()),
                    message,
                    blocks,
                })
            };
            for what in self.needs(c) {
                note(true, format!("give {what}"));
            }
            if method == Method::Steam
                && (!c.is_water()
                    || self.compounds.len() > 1 && std::ptr::eq(c, &self.compounds[1]))
            {
                note(true, "the steam tables are for the databank's water alone. Other methods can use them for streams of pure water".to_owned());
            }
            if method.is_equation_of_state()
                && matches!(c.role, Some(Role::NonVolatile | Role::Insoluble))
            {
                note(
                    true,
                    "an equation of state cannot hold it to one phase; clear its volatility, or choose another method"
                        .to_owned(),
                );
            }
            let is_gas = c.critical_temperature.is_some_and(|tc| tc < PERMANENT_GAS);
            if method.uses_vapour_pressures()
                && c.role.is_none()
                && is_gas
                && solvents
                    .iter()
                    .any(|s| s.critical_temperature > Some(2.0 * PERMANENT_GAS - 150.0))
            {
                note(false, "its vapour pressure is no measure of its solubility. Give Henry's constant, make it insoluble, or use an equation of state".to_owned());
            }
            let implied = c.implied_heat_capacity().filter(|_| {
                self.is_real() && method.uses_vapour_pressures() && c.liquid_heat_capacity.is_none()
            });
            if let Some(implied) = implied.filter(|implied| {
                c.record
                    .is_some_and(|it| it.curves.contains_key("heat_capacity"))
                    && (implied / c.heat_capacity - 1.0).abs() > DOUBTFUL_CAPACITY
            }) {
                let [implied, measured] = [implied, c.heat_capacity].map(|cp| format_digits(cp, 3));
                note(
                    false,
                    format!(
                        "its heat of vaporization implies a liquid heat capacity of {implied} J/(mol K), where {measured} is measured. Give the heat capacity if duties matter"
                    ),
                );
            }
            let in_water_only = c
                .henry_constant
                .as_ref()
                .is_some_and(|henry| henry.range[1].is_finite());
            if c.role == Some(Role::Henry)
                && in_water_only
                && solvents.iter().any(|solvent| !solvent.is_water())
            {
                note(
                    false,
                    "its Henry's constant is the one in water, and is used in the other liquids too".to_owned(),
                );
            }
            if !self.is_real()
                && [&c.liquid_heat_capacity, &c.density]
                    .into_iter()
                    .flatten()
                    .any(|curve| !curve.is_constant() && curve.range[1].is_infinite())
            {
                note(
                    false,
                    "with this method its formulas are taken at 25 °C".to_owned(),
                );
            }
        }

        let mut note = |blocks, message: String| {
            gaps.push(Gap {
                compound: None,
                message,
                blocks,
            })
        };
        let names = |pair: &super::pairs::Pair| {
            pair.between
                .map(|i| self.compounds[i].name.as_str())
                .join(" with ")
        };
        // Hydrocarbons do well with a kij of zero, and so does a user who has switched the
        // databank's off.
        let is_hydrocarbon = |i: &usize| {
            self.compounds[*i]
                .formula
                .as_ref()
                .is_some_and(|f| f.0.keys().eq(&["C", "H"]))
        };
        let expected = |pair: &&super::pairs::Pair| {
            !method.is_equation_of_state()
                || self.options.databank_pairs && !pair.between.iter().all(is_hydrocarbon)
        };
        let missing: Vec<String> = self
            .pairs
            .iter()
            .filter(|pair| pair.source == Source::Missing && method.has_phases())
            .filter(expected)
            .map(names)
            .collect();
        if !missing.is_empty() {
            let more = if missing.len() > LISTED {
                format!(" and {} more", missing.len() - LISTED)
            } else {
                String::new()
            };
            let remedy = if method.is_equation_of_state() {
                "Their kij is taken as zero"
            } else {
                "They are taken as zero: give them, or estimate them from UNIFAC"
            };
            note(
                false,
                format!(
                    "{} has no parameters for {}{more}. {remedy}",
                    method.label(),
                    missing[..missing.len().min(LISTED)].join("; ")
                ),
            );
        }
        for pair in self.pairs.iter().filter(|pair| {
            method == Method::VanLaar && pair.values[0].signum() != pair.values[1].signum()
        }) {
            note(
                true,
                format!(
                    "Van Laar's two constants for {} must have the same sign",
                    names(pair)
                ),
            );
        }
        if method == Method::VanLaar && solvents.len() > 2 {
            note(
                false,
                "Van Laar's equation is not consistent for more than two compounds. Use Wilson's or NRTL".to_owned(),
            );
        }
        for gap in self.mixture.unknown_groups() {
            note(
                false,
                format!("UNIFAC takes some groups as alike, since {gap}"),
            );
        }
        gaps
    }
}
