//! A compound as the user defines it, and as numbers.

use indexmap::IndexMap;

use super::curve::{Curve, acentric_factor};
use super::databank::{self, Record};
use super::property::{self, property};
use super::{Formula, GAS_CONSTANT, REFERENCE_TEMPERATURE};
use crate::expr::{Dual, Scalar};
use crate::measure::Quantity;
use crate::measure::quantity::{DENSITY, SPECIFIC_ENERGY, SPECIFIC_HEAT};

const WATER: &str = "7732-18-5";
/// Pa^0.5. Ethanol's is 26,000 and butanol's, which forms a second liquid with water, 23,000.
const AQUEOUS_SOLUBILITY_PARAMETER: f64 = 25_000.0;

/// A compound as it is typed and saved.
#[derive(Debug, Clone, PartialEq)]
pub struct CompoundEntry {
    pub name: String,
    /// By the keys of [`super::PROPERTIES`].
    pub data: IndexMap<String, String>,
}

/// How a compound divides between vapour and liquid, in the order of [`property::ROLES`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Volatile,
    Henry,
    NonVolatile,
    Insoluble,
}

/// A compound's data in SI, per mole: what the user gave, else the databank's, else an estimate.
#[derive(Clone)]
pub struct Compound {
    pub name: String,
    pub record: Option<&'static Record>,
    pub formula: Option<Formula>,
    /// kg/mol. NaN if it is not known, like the next two.
    pub molar_mass: f64,
    /// m³/mol and J/(mol K) at 25 °C, for flowsheets without phases. A gas has no such volume.
    pub molar_volume: f64,
    pub heat_capacity: f64,
    /// J/mol at 25 °C.
    pub heat_of_formation: Option<f64>,
    pub gibbs_energy_of_formation: Option<f64>,
    /// J/mol. By so much the databank's two disagree with its entropy, if that is much and they are
    /// in use.
    pub formation_error: Option<f64>,
    /// J/mol at 25 °C, of a liquid whose vapour is mostly dimers. Its heat of vaporization does not
    /// lead to this from the ideal gas, which is of single molecules.
    pub associated_liquid_formation: Option<f64>,
    pub boiling_point: Option<f64>,
    /// At 25 °C and 1 atm.
    pub is_gas: bool,
    pub triple_point: Option<f64>,
    pub heat_of_fusion: Option<f64>,
    pub critical_temperature: Option<f64>,
    pub critical_pressure: Option<f64>,
    pub acentric_factor: Option<f64>,
    pub role: Option<Role>,
    pub vapour_pressure: Option<Curve>,
    pub henry_constant: Option<Curve>,
    pub k_value: Option<Curve>,
    pub relative_volatility: Option<f64>,
    /// mol/m³
    pub density: Option<Curve>,
    pub gas_heat_capacity: Option<Curve>,
    /// Only if the user gave it: the databank's would disagree with its heat of vaporization.
    pub liquid_heat_capacity: Option<Curve>,
    /// The user's, or else the databank's. Answers are checked against it.
    pub measured_heat_capacity: Option<Curve>,
    pub heat_of_vaporization: Option<Curve>,
    /// Pa s, of the liquid and of the gas.
    pub viscosities: [Option<Curve>; 2],
    /// r and q
    pub uniquac: [Option<f64>; 2],
    pub groups: Vec<(u32, f64)>,
    pub solubility_parameter: Option<f64>,
    pub solution_volume: Option<f64>,
    pub bwr: Option<[f64; 8]>,
    pub base_equivalents: f64,
    pub pka: Vec<f64>,
}

impl CompoundEntry {
    /// A compound of the user's own. A name that is plainly a formula, such as `NaOH`, is taken as
    /// one. Letters like `B` or `AB` are not.
    pub fn own(name: &str) -> Self {
        let plainly = name.contains(|c: char| c.is_ascii_digit() || c.is_ascii_lowercase())
            || ["CO", "NO"].contains(&name);
        let formula = (plainly && Formula::parse(name).is_ok())
            .then(|| ("formula".to_owned(), name.to_owned()));
        Self {
            name: name.to_owned(),
            data: formula.into_iter().collect(),
        }
    }

    pub fn from_databank(name: &str, record: &Record) -> Self {
        Self {
            name: name.to_owned(),
            data: [("databank".to_owned(), record.name.clone())].into(),
        }
    }

    /// What would be wrong with this entry.
    pub fn check(&self, key: &str, text: &str) -> Result<(), String> {
        let compound = self.resolve(true);
        property(key)?.check(
            text,
            compound
                .critical_temperature
                .zip(compound.critical_pressure),
        )
    }

    /// What is wrong with the entries that are there.
    pub fn faults(&self) -> Vec<String> {
        let fault = |(key, text): (&String, &String)| {
            let cause = self.check(key, text).err()?;
            Some(property(key).map_or(cause.clone(), |property| {
                format!("{}: {cause}", property.label)
            }))
        };
        self.data.iter().filter_map(fault).collect()
    }

    /// The numbers. An entry that cannot be read counts as not given. Without `phases`, a databank
    /// compound takes the heat of formation of the phase that it has at 25 °C and 1 atm.
    pub fn resolve(&self, phases: bool) -> Compound {
        let text = |key: &str| self.data.get(key).map(String::as_str);
        let record = text("databank").and_then(|name| databank::find(name).ok());
        let stored = |key: &str| {
            record?
                .constants
                .get(key)
                .copied()
                .filter(|_| text(key).is_none())
        };
        let given = |key: &str| property(key).ok()?.number(text(key)?).ok();

        let formula = text("formula")
            .or(record.and_then(|record| record.formula.as_deref()))
            .and_then(|text| Formula::parse(text).ok());
        let from_formula = formula
            .as_ref()
            .filter(|_| text("molar_mass").is_none())
            .map(Formula::molar_mass);
        let molar_mass = given("molar_mass")
            .map(|given| given.0)
            .or(stored("molar_mass"))
            .or(from_formula)
            .unwrap_or(f64::NAN);
        let per_mole = |basis: Quantity| match basis {
            SPECIFIC_HEAT | SPECIFIC_ENERGY => molar_mass,
            DENSITY => 1.0 / molar_mass,
            _ => 1.0,
        };
        let number = |key: &str| {
            given(key)
                .map(|(value, basis)| value * per_mole(basis))
                .or(stored(key))
        };
        let (tc, pc, tb) = (
            number("critical_temperature"),
            number("critical_pressure"),
            number("boiling_point"),
        );
        let typed = |key: &str| {
            property(key)
                .ok()?
                .curve(text(key)?, tc.zip(pc))
                .ok()
                .map(|(curve, basis)| curve.scaled(per_mole(basis)))
        };
        let listed = |key: &str, factor: f64| {
            Some(Curve::numbered(
                *record?.curves.get(key)?,
                record?.constants["critical_temperature"],
                factor,
            ))
        };
        let omega = number("acentric_factor").or_else(|| Some(acentric_factor(tb?, tc?, pc?)));
        let estimate = |by: fn(f64, f64, f64) -> Curve| Some(by(tc?, pc?, omega?));

        let mut compound = Compound {
            name: self.name.clone(),
            record,
            formula,
            molar_mass,
            molar_volume: f64::NAN,
            heat_capacity: f64::NAN,
            heat_of_formation: number("heat_of_formation"),
            gibbs_energy_of_formation: number("gibbs_energy_of_formation"),
            associated_liquid_formation: stored("heat_of_formation")
                .and(record)
                .and_then(associated_liquid_formation),
            formation_error: stored("formation_error")
                .filter(|_| text("heat_of_formation").is_none()),
            boiling_point: tb,
            is_gas: false,
            triple_point: number("triple_point"),
            heat_of_fusion: number("heat_of_fusion"),
            critical_temperature: tc,
            critical_pressure: pc,
            acentric_factor: omega,
            role: property::ROLES
                .iter()
                .position(|role| Some(role.0) == text("volatility"))
                .map(|i| {
                    [
                        Role::Volatile,
                        Role::Henry,
                        Role::NonVolatile,
                        Role::Insoluble,
                    ][i]
                }),
            vapour_pressure: typed("vapour_pressure")
                .or(listed("vapour_pressure", 1.0))
                .or(estimate(Curve::lee_kesler)),
            henry_constant: typed("henry_constant").or(listed("henry_constant", 1.0)),
            k_value: typed("k_value"),
            relative_volatility: number("relative_volatility"),
            density: typed("density")
                .or(listed("density", 1e3))
                .or(estimate(Curve::rackett)),
            gas_heat_capacity: typed("gas_heat_capacity")
                .or(listed("gas_heat_capacity", 1e-3))
                .or(typed("heat_capacity")),
            liquid_heat_capacity: typed("heat_capacity"),
            measured_heat_capacity: typed("heat_capacity").or(listed("heat_capacity", 1e-3)),
            heat_of_vaporization: typed("heat_of_vaporization")
                .or(listed("heat_of_vaporization", 1e-3)),
            viscosities: ["viscosity", "gas_viscosity"].map(|key| typed(key).or(listed(key, 1.0))),
            uniquac: [number("uniquac_r"), number("uniquac_q")],
            groups: text("unifac_groups")
                .map(|text| property::groups(text).unwrap_or_default())
                .or(record.map(|r| r.groups.clone()))
                .unwrap_or_default(),
            solubility_parameter: number("solubility_parameter"),
            solution_volume: number("solution_volume"),
            base_equivalents: number("base_equivalents").unwrap_or(0.0),
            pka: text("pka")
                .and_then(|text| property::numbers(text).ok())
                .unwrap_or_default(),
            bwr: text("bwr_constants").map_or(record.and_then(Record::bwr), |text| {
                property::numbers(text).ok()?.try_into().ok()
            }),
        };
        if text("henry_constant").is_some() {
            compound.role.get_or_insert(Role::Henry);
        }

        let at_reference = |curve: Option<&Curve>| {
            curve.map_or(f64::NAN, |curve| curve.held(REFERENCE_TEMPERATURE))
        };
        let is_gas = compound.boils_at_room_temperature();
        compound.is_gas = is_gas;
        if !is_gas || text("density").is_some() {
            compound.molar_volume = 1.0 / at_reference(compound.density.as_ref());
        }
        let listed_liquid = listed("heat_capacity", 1e-3).filter(|_| !is_gas);
        let capacities = [
            &compound.liquid_heat_capacity,
            &listed_liquid,
            &compound.gas_heat_capacity,
        ];
        compound.heat_capacity = at_reference(capacities.into_iter().find_map(Option::as_ref));
        if let Some(of_gas) = stored("heat_of_formation").filter(|_| !phases && !is_gas) {
            let of_liquid = |latent: &Curve| of_gas - latent.latent(REFERENCE_TEMPERATURE);
            compound.heat_of_formation = compound
                .associated_liquid_formation
                .or(compound.heat_of_vaporization.as_ref().map(of_liquid));
        }
        compound
    }
}

/// From the CRC Handbook of Chemistry and Physics.
fn associated_liquid_formation(record: &Record) -> Option<f64> {
    match record.name.as_str() {
        "acetic acid" => Some(-484.3e3),
        "propionic acid" => Some(-510.7e3),
        "n-butyric acid" => Some(-533.8e3),
        "acrylic acid" => Some(-383.8e3),
        _ => None,
    }
}

impl Compound {
    /// Carbon dioxide sublimes, and has no boiling point to tell by.
    fn boils_at_room_temperature(&self) -> bool {
        if let Some(boiling_point) = self.boiling_point {
            return boiling_point < REFERENCE_TEMPERATURE;
        }
        let has_boiled =
            |curve: &Curve| curve.ln_pressure(REFERENCE_TEMPERATURE) > super::ATMOSPHERE.ln();
        self.critical_temperature
            .is_some_and(|tc| tc < REFERENCE_TEMPERATURE)
            || self.vapour_pressure.as_ref().is_some_and(has_boiled)
    }

    /// Whether it goes with water, where there are two liquids. Glycols and the lower alcohols do.
    pub fn is_aqueous(&self) -> bool {
        let is_water = self
            .formula
            .as_ref()
            .is_some_and(|formula| formula.0.iter().eq([(&"H", &2.0), (&"O", &1.0)]));
        is_water
            || self.name.eq_ignore_ascii_case("water")
            || self
                .solubility_parameter
                .is_some_and(|parameter| parameter > AQUEOUS_SOLUBILITY_PARAMETER)
    }

    /// kg/m³ of the pure liquid at 25 °C, unless it is a permanent gas.
    pub fn liquid_density(&self) -> Option<f64> {
        if self
            .critical_temperature
            .is_some_and(|tc| tc < super::method::PERMANENT_GAS)
        {
            return None;
        }
        Some(self.density.as_ref()?.held(REFERENCE_TEMPERATURE) * self.molar_mass)
    }

    pub fn is_water(&self) -> bool {
        self.record.is_some_and(|record| record.cas == WATER)
    }

    /// The enthalpy and the entropy at 1 atm of the ideal gas, from the elements at 25 °C.
    pub(super) fn ideal_gas<S: Scalar>(&self, t: S) -> [S; 2] {
        let [h, s] = self
            .gas_heat_capacity
            .as_ref()
            .map_or([f64::NAN.into(); 2], |cp| cp.integrals(t));
        let formation = self.heat_of_formation.unwrap_or(0.0);
        [
            h + formation,
            s + (formation - self.gibbs_energy_of_formation.unwrap_or(formation))
                / REFERENCE_TEMPERATURE,
        ]
    }

    /// The enthalpy of the ideal gas less that of the pure liquid or, by Henry's law, of the
    /// dissolved gas.
    pub(super) fn latent_heat<S: Scalar>(&self, t: S) -> S {
        let latent = |t: S| {
            self.heat_of_vaporization
                .as_ref()
                .map_or(0.0.into(), |curve| curve.latent(t))
        };
        match (
            self.role,
            &self.henry_constant,
            &self.liquid_heat_capacity,
            &self.gas_heat_capacity,
        ) {
            (Some(Role::Henry), Some(henry), ..) => {
                henry.ln_pressure(Dual::variable(t)).1 * t * t * GAS_CONSTANT
            }
            (_, _, Some(liquid), Some(gas)) => {
                let gap = |t: S| gas.integrals(t)[0] - liquid.integrals(t)[0];
                let anchor = S::from(self.boiling_point.unwrap_or(REFERENCE_TEMPERATURE));
                latent(anchor) + gap(t) - gap(anchor)
            }
            _ => latent(t),
        }
    }

    /// The heat capacity of the liquid at 25 °C that the gas's and the heat of vaporization imply.
    pub(super) fn implied_heat_capacity(&self) -> Option<f64> {
        let t = Dual::variable(REFERENCE_TEMPERATURE);
        let is_liquid = self.boiling_point.is_some_and(|tb| tb > t.0)
            && self.heat_of_vaporization.is_some()
            && self.role != Some(Role::Henry);
        is_liquid.then(|| (self.ideal_gas(t)[0] - self.latent_heat(t)).1)
    }

    /// m³/mol of the pure liquid.
    pub(super) fn liquid_volume<S: Scalar>(&self, t: S) -> S {
        self.density
            .as_ref()
            .map_or(f64::NAN.into(), |density| density.held(t).recip())
    }

    /// The number that is in use for a property, in SI and on the basis of `quantity`; a
    /// correlation's at 25 °C.
    pub fn value(&self, key: &str, quantity: Quantity, phases: bool) -> Option<f64> {
        let t = REFERENCE_TEMPERATURE;
        let per_mole = match key {
            "molar_mass" => Some(self.molar_mass),
            "density" => Some(1.0 / self.molar_volume),
            "heat_capacity" => self
                .implied_heat_capacity()
                .filter(|_| phases)
                .or(Some(self.heat_capacity)),
            "gas_heat_capacity" => self.gas_heat_capacity.as_ref().map(|cp| cp.held(t)),
            "heat_of_vaporization" => self
                .heat_of_vaporization
                .as_ref()
                .map(|latent| latent.latent(t)),
            "vapour_pressure" => self
                .vapour_pressure
                .as_ref()
                .filter(|curve| curve.range[1] > t)
                .map(|curve| curve.ln_pressure(t).exp()),
            "henry_constant" => self
                .henry_constant
                .as_ref()
                .map(|curve| curve.ln_pressure(t).exp()),
            "viscosity" | "gas_viscosity" => self.viscosities[usize::from(key != "viscosity")]
                .as_ref()
                .map(|curve| curve.held(t)),
            "heat_of_formation" => self.heat_of_formation,
            "acentric_factor" => self.acentric_factor,
            _ => self.record?.constants.get(key).copied(),
        };
        let factor = match quantity {
            SPECIFIC_HEAT | SPECIFIC_ENERGY => 1.0 / self.molar_mass,
            DENSITY => self.molar_mass,
            _ => 1.0,
        };
        per_mole
            .map(|value| value * factor)
            .filter(|value| value.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_may_be_given_per_mass_or_per_mole() {
        let water = |density: &str, heat_capacity: &str| {
            let data = [
                ("molar_mass", "20 g/mol"),
                ("density", density),
                ("heat_capacity", heat_capacity),
            ];
            let data = data
                .into_iter()
                .map(|(key, text)| (key.to_owned(), text.to_owned()))
                .collect();
            CompoundEntry {
                name: "water".to_owned(),
                data,
            }
            .resolve(false)
        };
        for compound in [
            water("1 kg/L", "4 kJ/(kg K)"),
            water("50 mol/L", "80 J/(mol K)"),
            water("1; in g/mL", "3 + T / 25; in J/(g K); T in degC"),
        ] {
            assert!(
                (compound.molar_volume - 2e-5).abs() < 1e-18
                    && (compound.heat_capacity - 80.0).abs() < 1e-12
            );
        }
    }

    #[test]
    fn a_placeholder_name_is_not_taken_for_an_element() {
        assert!(
            ["B", "C", "P", "BC", "water"]
                .iter()
                .all(|name| CompoundEntry::own(name).data.is_empty())
        );
        assert!(
            ["H2", "Ar", "CO", "NaOH"]
                .iter()
                .all(|name| CompoundEntry::own(name).resolve(false).molar_mass > 0.0)
        );
    }

    #[test]
    fn every_correlation_of_the_databank_stays_sound_at_any_temperature() {
        for record in databank::COMPOUNDS.iter() {
            let compound = CompoundEntry::from_databank(&record.name, record).resolve(true);
            for t in (0..=120).map(|i| Dual::variable(40.0 * 1.04f64.powi(i))) {
                let (cp, psat) = (
                    compound.ideal_gas(t)[0].1,
                    compound.vapour_pressure.as_ref().unwrap().ln_pressure(t),
                );
                let (latent, volume) = (compound.latent_heat(t), compound.liquid_volume(t));
                let sound = cp > 0.0
                    && psat.0.is_finite()
                    && (0.0..5e5).contains(&latent.0)
                    && latent.1.is_finite()
                    && volume.0 > 0.0;
                assert!(
                    sound && volume.1.is_finite(),
                    "{} at {}: {cp} {psat:?} {latent:?} {volume:?}",
                    record.name,
                    t.0
                );
            }
        }
    }
}
