//! Kinds of quantity, and the unit that each set of units shows them in.

use super::{Dimension, UnitSet};

/// What a variable measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Quantity {
    pub dimension: Dimension,
    /// A difference of two temperatures or pressures, to which no scale's offset applies.
    pub difference: bool,
    /// The denominator of a gain, kept apart so that it reads `(kg/h)/m` rather than `kg/(m h)`.
    pub(super) per: Dimension,
    /// What a fraction is a share of, if that is known.
    pub basis: Option<Basis>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Basis {
    Moles,
    Mass,
    Volume,
    /// The moles in one phase among all. Even in a gas, no share by volume is that.
    MolesOfPhase,
}

impl Basis {
    pub fn name(self) -> &'static str {
        match self {
            Self::Moles | Self::MolesOfPhase => "moles",
            Self::Mass => "mass",
            Self::Volume => "volume",
        }
    }

    /// Whether a share on this basis may stand for one on the `wanted` basis. In a gas, shares by
    /// volume are by moles.
    pub fn serves_for(self, wanted: Self) -> bool {
        match wanted {
            Self::Mass => self == Self::Mass,
            Self::MolesOfPhase => self == Self::Moles || self == Self::MolesOfPhase,
            Self::Moles | Self::Volume => self != Self::Mass,
        }
    }
}

pub const MOLE_FRACTION: Quantity = Quantity {
    basis: Some(Basis::Moles),
    ..NUMBER
};
pub const PHASE_FRACTION: Quantity = Quantity {
    basis: Some(Basis::MolesOfPhase),
    ..NUMBER
};
pub const MASS_FRACTION: Quantity = Quantity {
    basis: Some(Basis::Mass),
    ..NUMBER
};

pub(super) struct Known {
    pub quantity: Quantity,
    pub name: &'static str,
    /// An ordinary size in SI, against which "nearly zero" is judged.
    typical: f64,
    /// In the order of [`UnitSet::ALL`].
    pub units: [&'static str; 3],
}

macro_rules! quantities {
    ($($constant:ident $name:literal ($($power:literal),*) $typical:literal $units:expr;)*) => {
        $(pub const $constant: Quantity = Quantity::of(Dimension::new($($power),*));)*
        pub(super) const KNOWN: &[Known] = &[$(Known { quantity: $constant, name: $name, typical: $typical, units: $units }),*];
    };
}

quantities! {
    NUMBER "a pure number" (0, 0, 0, 0, 0) 1.0 ["", "", ""];
    MASS "mass" (1, 0, 0, 0, 0) 100.0 ["kg", "kg", "lb"];
    LENGTH "length" (0, 1, 0, 0, 0) 1.0 ["m", "m", "ft"];
    AREA "area" (0, 2, 0, 0, 0) 1.0 ["m2", "m2", "ft2"];
    VOLUME "volume" (0, 3, 0, 0, 0) 1.0 ["m3", "m3", "ft3"];
    TIME "time" (0, 0, 1, 0, 0) 100.0 ["s", "min", "min"];
    TEMPERATURE "temperature" (0, 0, 0, 1, 0) 300.0 ["K", "degC", "degF"];
    AMOUNT "amount of substance" (0, 0, 0, 0, 1) 1e3 ["mol", "kmol", "lbmol"];
    PRESSURE "pressure" (1, -1, -2, 0, 0) 1e5 ["Pa", "bar", "psia"];
    ENERGY "energy" (1, 2, -2, 0, 0) 1e7 ["J", "MJ", "Btu"];
    POWER "heat flow or power" (1, 2, -3, 0, 0) 1e4 ["W", "kW", "Btu/h"];
    MOLE_FLOW "mole flow" (0, 0, -1, 0, 1) 1.0 ["mol/s", "kmol/h", "lbmol/h"];
    MASS_FLOW "mass flow" (1, 0, -1, 0, 0) 0.1 ["kg/s", "kg/h", "lb/h"];
    VOLUME_FLOW "volume flow" (0, 3, -1, 0, 0) 1e-4 ["m3/s", "m3/h", "ft3/h"];
    MOLAR_MASS "molar mass" (1, 0, 0, 0, -1) 0.05 ["kg/mol", "kg/kmol", "lb/lbmol"];
    MOLAR_VOLUME "molar volume" (0, 3, 0, 0, -1) 1e-4 ["m3/mol", "m3/kmol", "ft3/lbmol"];
    DENSITY "density" (1, -3, 0, 0, 0) 1e3 ["kg/m3", "kg/m3", "lb/ft3"];
    CONCENTRATION "concentration" (0, -3, 0, 0, 1) 1e3 ["mol/m3", "kmol/m3", "lbmol/ft3"];
    REACTION_RATE "reaction rate" (0, -3, -1, 0, 1) 1.0 ["mol/(m3 s)", "kmol/(m3 h)", "lbmol/(ft3 h)"];
    MOLAR_ENERGY "energy per mole" (1, 2, -2, 0, -1) 1e4 ["J/mol", "kJ/mol", "Btu/lbmol"];
    SPECIFIC_ENERGY "energy per mass" (0, 2, -2, 0, 0) 1e5 ["J/kg", "kJ/kg", "Btu/lb"];
    MOLAR_HEAT_CAPACITY "molar heat capacity" (1, 2, -2, -1, -1) 100.0 ["J/(mol K)", "kJ/(kmol K)", "Btu/(lbmol degF)"];
    SPECIFIC_HEAT "specific heat" (0, 2, -2, -1, 0) 2e3 ["J/(kg K)", "kJ/(kg K)", "Btu/(lb degF)"];
    CONDUCTANCE "heat flow per degree" (1, 2, -3, -1, 0) 1e3 ["W/K", "kW/K", "Btu/(h degF)"];
    VELOCITY "velocity" (0, 1, -1, 0, 0) 1.0 ["m/s", "m/s", "ft/s"];
    VISCOSITY "viscosity" (1, -1, -1, 0, 0) 1e-3 ["Pa s", "cP", "cP"];
    DIFFUSIVITY "diffusivity" (0, 2, -1, 0, 0) 1e-4 ["m2/s", "m2/s", "ft2/h"];
    CONDUCTIVITY "thermal conductivity" (1, 1, -3, -1, 0) 1.0 ["W/(m K)", "W/(m K)", "Btu/(h ft degF)"];
    HEAT_FLUX "heat flux" (1, 0, -3, 0, 0) 1e3 ["W/m2", "kW/m2", "Btu/(h ft2)"];
    MOLE_FLUX "mole flux" (0, -2, -1, 0, 1) 1e-3 ["mol/(m2 s)", "mol/(m2 s)", "lbmol/(ft2 h)"];
    HEAT_TRANSFER "heat transfer coefficient" (1, 0, -3, -1, 0) 500.0 ["W/(m2 K)", "W/(m2 K)", "Btu/(h ft2 degF)"];
}

impl Quantity {
    pub const fn of(dimension: Dimension) -> Self {
        Self {
            dimension,
            difference: false,
            per: Dimension::NONE,
            basis: None,
        }
    }

    pub const fn difference(self) -> Self {
        Self {
            difference: true,
            ..self
        }
    }

    /// A change in this quantity for each unit of change in `other`.
    pub fn per(self, other: Self) -> Self {
        Self {
            dimension: self.dimension / other.dimension,
            difference: true,
            per: other.dimension,
            basis: None,
        }
    }

    pub(super) fn known(self) -> Option<&'static Known> {
        KNOWN
            .iter()
            .find(|known| known.quantity.dimension == self.dimension)
    }

    pub fn name(self) -> String {
        self.known()
            .map_or_else(|| UnitSet::Si.text(self), |known| known.name.to_owned())
    }

    pub(super) fn example(self) -> String {
        Some(UnitSet::Metric.text(self))
            .filter(|unit| !unit.is_empty())
            .unwrap_or_else(|| "%, or none".to_owned())
    }

    /// A pure number, or a fraction on any basis.
    pub fn is_number(self) -> bool {
        Self {
            basis: None,
            ..self
        } == NUMBER
    }

    pub fn is_flow(self) -> bool {
        [MOLE_FLOW, MASS_FLOW, VOLUME_FLOW]
            .iter()
            .any(|flow| flow.dimension == self.dimension)
    }

    /// The power of a plant's size that it grows with: 1 for a flow, 0 for a temperature, and -1
    /// for a gain per flow.
    pub fn extent(self) -> i32 {
        let extent = |dimension: Dimension| {
            let sizes = [
                MOLE_FLOW,
                MASS_FLOW,
                VOLUME_FLOW,
                AMOUNT,
                MASS,
                VOLUME,
                AREA,
                ENERGY,
                POWER,
                CONDUCTANCE,
            ];
            let outlet_coefficient = VOLUME_FLOW.dimension / LENGTH.dimension.pow(0.5);
            i32::from(
                dimension == outlet_coefficient
                    || sizes.iter().any(|size| size.dimension == dimension),
            )
        };
        extent(self.dimension * self.per) - extent(self.per)
    }

    pub fn typical(self) -> f64 {
        self.known().map_or(1e-3, |known| known.typical)
    }
}
