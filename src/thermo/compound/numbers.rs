//! A compound's data, and the properties of the pure compound that follow from them.

use crate::expr::{Dual, Scalar};
use crate::measure::Quantity;
use crate::measure::quantity::{DENSITY, SPECIFIC_ENERGY, SPECIFIC_HEAT};
use crate::thermo::curve::Curve;
use crate::thermo::databank::Record;
use crate::thermo::method::PERMANENT_GAS;
use crate::thermo::{ATMOSPHERE, Formula, GAS_CONSTANT, REFERENCE_TEMPERATURE};

/// Its CAS number.
const WATER: &str = "7732-18-5";
/// Pa^0.5. Ethanol's is 26,000 and butanol's, which forms a second liquid with water, 23,000.
const AQUEOUS_SOLUBILITY_PARAMETER: f64 = 25_000.0;

/// How a compound divides between vapour and liquid, in the order of `property::ROLES`.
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

impl Compound {
    /// Carbon dioxide sublimes, and has no boiling point to tell by.
    pub(super) fn boils_at_room_temperature(&self) -> bool {
        if let Some(boiling_point) = self.boiling_point {
            return boiling_point < REFERENCE_TEMPERATURE;
        }
        let has_boiled = |curve: &Curve| curve.ln_pressure(REFERENCE_TEMPERATURE) > ATMOSPHERE.ln();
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
            .is_some_and(|tc| tc < PERMANENT_GAS)
        {
            return None;
        }
        Some(self.density.as_ref()?.held(REFERENCE_TEMPERATURE) * self.molar_mass)
    }

    pub fn is_water(&self) -> bool {
        self.record.is_some_and(|record| record.cas == WATER)
    }

    /// The enthalpy and the entropy at 1 atm of the ideal gas, from the elements at 25 °C.
    pub(in crate::thermo) fn ideal_gas<S: Scalar>(&self, t: S) -> [S; 2] {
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
    pub(in crate::thermo) fn latent_heat<S: Scalar>(&self, t: S) -> S {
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
            // By van 't Hoff's equation.
            (Some(Role::Henry), Some(henry), ..) => {
                henry.ln_pressure(Dual::variable(t)).slope() * t * t * GAS_CONSTANT
            }
            // By Kirchhoff's law, so that the liquid has the heat capacity that was given.
            (_, _, Some(liquid), Some(gas)) => {
                let gap = |t: S| gas.integrals(t)[0] - liquid.integrals(t)[0];
                let anchor = S::from(self.boiling_point.unwrap_or(REFERENCE_TEMPERATURE));
                latent(anchor) + gap(t) - gap(anchor)
            }
            _ => latent(t),
        }
    }

    /// The heat capacity of the liquid at 25 °C that the gas's and the heat of vaporization imply.
    pub(in crate::thermo) fn implied_heat_capacity(&self) -> Option<f64> {
        let t = Dual::variable(REFERENCE_TEMPERATURE);
        let is_liquid = self.boiling_point.is_some_and(|tb| tb > t.value())
            && self.heat_of_vaporization.is_some()
            && self.role != Some(Role::Henry);
        if !is_liquid {
            return None;
        }
        let [gas_enthalpy, _] = self.ideal_gas(t);
        Some((gas_enthalpy - self.latent_heat(t)).slope())
    }

    /// m³/mol of the pure liquid.
    pub(in crate::thermo) fn liquid_volume<S: Scalar>(&self, t: S) -> S {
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
