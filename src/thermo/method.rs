//! The property methods, and which of them suit a set of compounds.

use serde::{Deserialize, Serialize};

use super::Compound;

/// K. A compound whose critical temperature is below this is a permanent gas at ordinary
/// conditions.
pub(super) const PERMANENT_GAS: f64 = 310.0;

macro_rules! methods {
    ($($(#[$meta:meta])* $name:ident $key:literal $label:literal $summary:literal;)*) => {
        /// How a flowsheet finds its properties.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
        pub enum Method { $($(#[$meta])* #[serde(rename = $key)] $name),* }

        impl Method {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// Its word in a file, its label, and what it is for.
            pub fn texts(self) -> (&'static str, &'static str, &'static str) {
                match self { $(Self::$name => ($key, $label, $summary)),* }
            }
        }
    };
}

methods! {
    #[default]
    Material "material" "Material only" "No temperatures, pressures or phases.";
    Constant "constant" "Constant properties" "One phase, with constant densities and heat capacities.";
    KValues "k_values" "Given K values" "Each compound's K is a constant, or a formula in T and P.";
    Volatility "volatility" "Relative volatility" "Each compound has a constant relative volatility. No temperatures or pressures.";
    Raoult "ideal" "Raoult's law" "Liquids that are much alike, at low pressure.";
    Margules "margules" "Margules" "Non-ideal liquids at one temperature, with constants that you give.";
    VanLaar "van_laar" "Van Laar" "Non-ideal binary liquids at one temperature, with constants that you give.";
    Wilson "wilson" "Wilson" "Polar liquids that mix fully, at low pressure. It cannot give two liquids.";
    Nrtl "nrtl" "NRTL" "Polar liquids at low pressure, one or two of them.";
    Uniquac "uniquac" "UNIQUAC" "Polar liquids at low pressure, also of unlike sizes.";
    Unifac "unifac" "UNIFAC" "Polar liquids at low pressure, estimated from their groups.";
    RegularSolution "regular_solution" "Regular solution" "Non-polar liquids at low pressure.";
    Rk "rk" "Redlich-Kwong" "Gases. Its vapour pressures are rough.";
    Srk "srk" "SRK" "Hydrocarbons and light gases at any pressure.";
    Pr "pr" "Peng-Robinson" "Hydrocarbons and light gases at any pressure.";
    Bwr "bwr" "Benedict-Webb-Rubin" "Light hydrocarbons, with good liquid densities.";
    Steam "steam" "Steam tables" "Pure water, by IAPWS-IF97.";
}

impl Method {
    pub fn label(self) -> &'static str {
        self.texts().1
    }

    pub fn has_phases(self) -> bool {
        !matches!(self, Self::Material | Self::Constant)
    }

    /// Whether it can have energy balances.
    pub fn has_temperatures(self) -> bool {
        !matches!(self, Self::Material | Self::Volatility)
    }

    /// An ideal gas over a liquid with activity coefficients, Raoult's law included.
    pub fn uses_vapour_pressures(self) -> bool {
        use Method::*;
        matches!(
            self,
            Raoult | Margules | VanLaar | Wilson | Nrtl | Uniquac | Unifac | RegularSolution
        )
    }

    pub fn is_equation_of_state(self) -> bool {
        matches!(self, Self::Rk | Self::Srk | Self::Pr | Self::Bwr)
    }

    /// The keys of the parameters that it has for each pair of compounds.
    pub fn pair_keys(self) -> &'static [&'static str] {
        match self {
            Self::Constant => &["h12", "h21"],
            Self::Rk | Self::Srk | Self::Pr => &["kij"],
            Self::Margules | Self::VanLaar => &["A12", "A21"],
            Self::Wilson | Self::Uniquac => &["a12", "a21", "b12", "b21"],
            Self::Nrtl => &["a12", "a21", "b12", "b21", "alpha"],
            _ => &[],
        }
    }

    /// The methods that suit these compounds, the best first, and why. `is_complete` says whether a
    /// method has all the data that it needs.
    pub fn advice(
        compounds: &[Compound],
        is_complete: impl Fn(Self) -> bool,
    ) -> (Vec<Self>, &'static str) {
        let is_gas = |compound: &Compound| {
            compound
                .critical_temperature
                .is_some_and(|tc| tc < PERMANENT_GAS + 100.0)
        };
        let is_polar = |compound: &&Compound| {
            let hydrocarbon = compound.formula.as_ref().is_some_and(|formula| {
                formula.0.keys().all(|element| ["C", "H"].contains(element))
            });
            !hydrocarbon && !is_gas(compound)
        };
        let (candidates, reason): (&[Self], _) = match compounds.iter().filter(is_polar).count() {
            _ if compounds.is_empty() => (&[], "Add compounds to get advice on the method."),
            _ if matches!(compounds, [only] if only.is_water()) => {
                (&[Self::Steam], "Pure water has its own tables.")
            }
            _ if compounds.iter().any(|compound| compound.record.is_none()) => (
                &[
                    Self::Raoult,
                    Self::KValues,
                    Self::Volatility,
                    Self::Constant,
                ],
                "With compounds of your own, the method follows from the data that you have.",
            ),
            0 if compounds.iter().any(is_gas) => (
                &[Self::Pr, Self::Srk],
                "Hydrocarbons and light gases need an equation of state.",
            ),
            0 => (
                &[Self::Pr, Self::Srk, Self::Raoult],
                "Hydrocarbons mix almost ideally.",
            ),
            _ if compounds.len() == 1 => (
                &[Self::Raoult, Self::Pr],
                "A pure liquid boils at its vapour pressure.",
            ),
            polar
                if polar == 1
                    && compounds.iter().filter(|compound| is_gas(compound)).count() > 1 =>
            {
                (
                    &[Self::Pr, Self::Srk, Self::Nrtl],
                    "An equation of state suits the gases, though it gives only rough solubilities in a polar liquid.",
                )
            }
            _ => (
                &[Self::Nrtl, Self::Uniquac, Self::Wilson, Self::Unifac],
                "Polar liquids need activity coefficients: fitted ones where every pair has them, else UNIFAC. Keep below about 10 bar.",
            ),
        };
        let complete: Vec<Self> = candidates
            .iter()
            .copied()
            .filter(|&method| is_complete(method))
            .collect();
        (
            if complete.is_empty() {
                candidates.iter().copied().take(1).collect()
            } else {
                complete
            },
            reason,
        )
    }
}
