//! From an entry's text to a compound's numbers: what the user gave, else the databank's, else an
//! estimate from the critical constants.

use super::entry::CompoundEntry;
use super::numbers::{Compound, Role};
use crate::measure::Quantity;
use crate::measure::quantity::{DENSITY, SPECIFIC_ENERGY, SPECIFIC_HEAT};
use crate::thermo::curve::{Curve, acentric_factor};
use crate::thermo::databank::{self, Record};
use crate::thermo::property::{self, property};
use crate::thermo::{Formula, REFERENCE_TEMPERATURE};

/// The databank's correlations are in kmol. These turn kmol/m³, and what is per kmol, into SI.
const FROM_KMOL: f64 = 1e3;
const FROM_PER_KMOL: f64 = 1e-3;
const ALREADY_SI: f64 = 1.0;

/// In the order of [`property::ROLES`].
const ROLES: [Role; 4] = [
    Role::Volatile,
    Role::Henry,
    Role::NonVolatile,
    Role::Insoluble,
];

impl CompoundEntry {
    /// The numbers. An entry that cannot be read counts as not given. Without `phases`, a databank
    /// compound takes the heat of formation of the phase that it has at 25 °C and 1 atm.
    pub fn resolve(&self, phases: bool) -> Compound {
        let sources = Sources::new(self);
        let mut compound = sources.read();
        sources.add_room_temperature_values(&mut compound);
        if !phases
            && !compound.is_gas
            && let Some(of_gas) = sources.stored("heat_of_formation")
        {
            compound.heat_of_formation = liquid_formation(&compound, of_gas);
        }
        compound
    }
}

/// Where a compound's numbers come from.
struct Sources<'a> {
    entry: &'a CompoundEntry,
    record: Option<&'static Record>,
    formula: Option<Formula>,
    molar_mass: f64,
    /// The critical temperature and pressure, which a typed correlation may need.
    critical: Option<(f64, f64)>,
}

impl<'a> Sources<'a> {
    fn new(entry: &'a CompoundEntry) -> Self {
        let mut sources = Self {
            entry,
            record: None,
            formula: None,
            molar_mass: f64::NAN,
            critical: None,
        };
        // Each of these may need those before it.
        sources.record = sources
            .text("databank")
            .and_then(|name| databank::find(name).ok());
        sources.formula = sources.read_formula();
        sources.molar_mass = sources.read_molar_mass().unwrap_or(f64::NAN);
        let tc = sources.number("critical_temperature");
        sources.critical = tc.zip(sources.number("critical_pressure"));
        sources
    }

    fn text(&self, key: &str) -> Option<&'a str> {
        self.entry.data.get(key).map(String::as_str)
    }

    /// The user's constant, in SI and per mole.
    fn given(&self, key: &str) -> Option<f64> {
        let (value, basis) = property(key).ok()?.number(self.text(key)?).ok()?;
        Some(value * self.per_mole(basis))
    }

    /// The databank's constant, unless the user has typed anything in its place.
    fn stored(&self, key: &str) -> Option<f64> {
        if self.text(key).is_some() {
            return None;
        }
        self.record?.constants.get(key).copied()
    }

    fn number(&self, key: &str) -> Option<f64> {
        self.given(key).or(self.stored(key))
    }

    /// The user's correlation, in SI and per mole.
    fn typed(&self, key: &str) -> Option<Curve> {
        let (curve, basis) = property(key)
            .ok()?
            .curve(self.text(key)?, self.critical)
            .ok()?;
        Some(curve.scaled(self.per_mole(basis)))
    }

    /// The databank's correlation, times `factor`.
    fn listed(&self, key: &str, factor: f64) -> Option<Curve> {
        let record = self.record?;
        let coefficients = *record.curves.get(key)?;
        Some(Curve::numbered(
            coefficients,
            record.constants["critical_temperature"],
            factor,
        ))
    }

    fn curve(&self, key: &str, factor: f64) -> Option<Curve> {
        self.typed(key).or(self.listed(key, factor))
    }

    fn per_mole(&self, basis: Quantity) -> f64 {
        match basis {
            SPECIFIC_HEAT | SPECIFIC_ENERGY => self.molar_mass,
            DENSITY => 1.0 / self.molar_mass,
            _ => 1.0,
        }
    }

    fn read_formula(&self) -> Option<Formula> {
        let text = match self.text("formula") {
            Some(text) => text,
            None => self.record?.formula.as_deref()?,
        };
        Formula::parse(text).ok()
    }

    fn read_molar_mass(&self) -> Option<f64> {
        if self.text("molar_mass").is_some() {
            return self.given("molar_mass");
        }
        self.stored("molar_mass")
            .or(self.formula.as_ref().map(Formula::molar_mass))
    }

    fn acentric_factor(&self) -> Option<f64> {
        if let Some(omega) = self.number("acentric_factor") {
            return Some(omega);
        }
        let (tc, pc) = self.critical?;
        Some(acentric_factor(self.number("boiling_point")?, tc, pc))
    }

    /// A correlation by corresponding states, from Tc, Pc and the acentric factor.
    fn estimate(&self, by: fn(f64, f64, f64) -> Curve) -> Option<Curve> {
        let (tc, pc) = self.critical?;
        Some(by(tc, pc, self.acentric_factor()?))
    }

    /// Typing a Henry's constant implies that it is to be used.
    fn role(&self) -> Option<Role> {
        let chosen = self.text("volatility");
        match property::ROLES
            .iter()
            .position(|&(key, _)| Some(key) == chosen)
        {
            Some(i) => Some(ROLES[i]),
            None if self.text("henry_constant").is_some() => Some(Role::Henry),
            None => None,
        }
    }

    fn groups(&self) -> Option<Vec<(u32, f64)>> {
        match self.text("unifac_groups") {
            Some(text) => property::groups(text).ok(),
            None => Some(self.record?.groups.clone()),
        }
    }

    fn bwr(&self) -> Option<[f64; 8]> {
        match self.text("bwr_constants") {
            Some(text) => property::numbers(text).ok()?.try_into().ok(),
            None => self.record?.bwr(),
        }
    }

    /// All but the values at room temperature.
    fn read(&self) -> Compound {
        Compound {
            name: self.entry.name.clone(),
            record: self.record,
            formula: self.formula.clone(),
            molar_mass: self.molar_mass,
            molar_volume: f64::NAN,
            heat_capacity: f64::NAN,
            is_gas: false,
            heat_of_formation: self.number("heat_of_formation"),
            gibbs_energy_of_formation: self.number("gibbs_energy_of_formation"),
            associated_liquid_formation: self
                .stored("heat_of_formation")
                .and(self.record)
                .and_then(associated_liquid_formation),
            formation_error: match self.text("heat_of_formation") {
                Some(_) => None,
                None => self.stored("formation_error"),
            },
            boiling_point: self.number("boiling_point"),
            triple_point: self.number("triple_point"),
            heat_of_fusion: self.number("heat_of_fusion"),
            critical_temperature: self.number("critical_temperature"),
            critical_pressure: self.number("critical_pressure"),
            acentric_factor: self.acentric_factor(),
            role: self.role(),
            vapour_pressure: self
                .curve("vapour_pressure", ALREADY_SI)
                .or(self.estimate(Curve::lee_kesler)),
            henry_constant: self.curve("henry_constant", ALREADY_SI),
            k_value: self.typed("k_value"),
            relative_volatility: self.number("relative_volatility"),
            density: self
                .curve("density", FROM_KMOL)
                .or(self.estimate(Curve::rackett)),
            gas_heat_capacity: self
                .curve("gas_heat_capacity", FROM_PER_KMOL)
                .or(self.typed("heat_capacity")),
            liquid_heat_capacity: self.typed("heat_capacity"),
            measured_heat_capacity: self.curve("heat_capacity", FROM_PER_KMOL),
            heat_of_vaporization: self.curve("heat_of_vaporization", FROM_PER_KMOL),
            viscosities: ["viscosity", "gas_viscosity"].map(|key| self.curve(key, ALREADY_SI)),
            uniquac: [self.number("uniquac_r"), self.number("uniquac_q")],
            groups: self.groups().unwrap_or_default(),
            solubility_parameter: self.number("solubility_parameter"),
            solution_volume: self.number("solution_volume"),
            base_equivalents: self.number("base_equivalents").unwrap_or(0.0),
            pka: self
                .text("pka")
                .and_then(|text| property::numbers(text).ok())
                .unwrap_or_default(),
            bwr: self.bwr(),
        }
    }

    fn add_room_temperature_values(&self, compound: &mut Compound) {
        let at_reference = |curve: Option<&Curve>| {
            curve.map_or(f64::NAN, |curve| curve.held(REFERENCE_TEMPERATURE))
        };
        compound.is_gas = compound.boils_at_room_temperature();
        if !compound.is_gas || self.text("density").is_some() {
            compound.molar_volume = 1.0 / at_reference(compound.density.as_ref());
        }
        // A gas takes a liquid's heat capacity only if the user has typed it.
        let of_liquid = if compound.is_gas {
            &compound.liquid_heat_capacity
        } else {
            &compound.measured_heat_capacity
        };
        compound.heat_capacity =
            at_reference(of_liquid.as_ref().or(compound.gas_heat_capacity.as_ref()));
    }
}

/// The liquid's heat of formation, from that of the ideal gas.
fn liquid_formation(compound: &Compound, of_gas: f64) -> Option<f64> {
    if compound.associated_liquid_formation.is_some() {
        return compound.associated_liquid_formation;
    }
    Some(
        of_gas
            - compound
                .heat_of_vaporization
                .as_ref()?
                .latent(REFERENCE_TEMPERATURE),
    )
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
