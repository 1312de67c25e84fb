//! A space in which a pure vapour condenses, and from which a trap takes the condensate as it
//! forms.

use super::holdup::{AMOUNT_RANK, ENERGY_RANK};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::ENERGY_SPAN;
use crate::model::Material;
use crate::model::declare::{Severity, common, entry, var};
use crate::model::writing::{Term, Writer};
use crate::thermo::Equilibrium;
use crate::thermo::flash::{Fixed, Output, PhaseOutput};

/// It takes from a feed or a vessel whatever condenses at their pressure, or else its pressure
/// floats.
pub const AS_TAKEN: (&str, &str) = ("steam", "Condenses all that it can");
pub const AS_GIVEN: (&str, &str) = ("steam_flow", "Condenses a given flow");

/// Other compounds beyond this share would blanket the surface.
const IMPURE: f64 = 1e-6;

pub struct SteamChest {
    pub temperature: Expr,
    supply: Material,
    pure: Vec<Expr>,
    saturated: Equilibrium,
    /// How fast moles and energy accumulate.
    mole_rate: Expr,
    energy_rate: Expr,
}

impl SteamChest {
    /// The fluid must be real.
    pub fn ask(u: &mut Writer, port: &str) -> Self {
        let fluid = u.fluid;
        let supply = u.gather(port);
        u.heading("Design", "Steam");
        let pure = ask_compound(u, &supply);

        let boiling = |spec| fluid.flash(&pure, [spec, (Fixed::VapourFraction, 0.5.into())]);
        let guess = boiling((Fixed::Pressure, supply.pressure)).get(Output::Temperature);
        let temperature = u.unknown(
            var(
                "steam_T",
                "Steam temperature",
                TEMPERATURE,
                "At which it condenses.",
            ),
            guess,
        );
        let saturated = boiling((Fixed::Temperature, temperature));
        let pressure = u.output(
            common::pressure().named("steam_P", "Steam pressure"),
            saturated.get(Output::Pressure),
        );
        u.lines().hold_back(port, pressure, &supply);
        let message =
            "its steam would have to condense at {}, which is above the pressure of its supply";
        u.check(
            Severity::Warning,
            supply.pressure * (1.0 + 1e-6) - pressure,
            message,
            (pressure, PRESSURE),
        );

        let mut chest = Self {
            temperature,
            supply,
            pure,
            saturated,
            mole_rate: Expr::ZERO,
            energy_rate: Expr::ZERO,
        };
        let help = "The vapour in it makes its pressure lag. Empty: it holds none.";
        let volume = var("steam_volume", "Steam volume", VOLUME, help);
        if let Some(volume) = u.optional(volume.positive()) {
            chest.hold_vapour(u, volume);
        }
        chest
    }

    /// Makes states of the moles and the energy of the saturated vapour that fills `volume`.
    fn hold_vapour(&mut self, u: &mut Writer, volume: Expr) {
        u.heading("Results", "Steam");
        let vapour = |output| self.saturated.get(Output::Phase(0, output));
        let moles = volume / vapour(PhaseOutput::Volume);
        let energy =
            moles * vapour(PhaseOutput::Enthalpy) - self.saturated.get(Output::Pressure) * volume;

        let declared = var("steam_moles", "Steam held", AMOUNT, "As saturated vapour.");
        let (state, rate) = u.state(declared, moles, moles, AMOUNT_RANK);
        u.equation("steam moles", state, moles);
        self.mole_rate = rate;

        let declared = var("steam_energy", "Its energy", ENERGY, "The internal energy.");
        let (state, rate) = u.state(declared, energy, moles * ENERGY_SPAN, ENERGY_RANK);
        u.equation("steam energy", state, energy);
        self.energy_rate = rate;
    }

    /// States the balances, with `heat` given off, and sends the condensate.
    pub fn balance(&self, u: &mut Writer, heat: Expr, port: &str) {
        let stored: Vec<Expr> = self
            .pure
            .iter()
            .map(|&share| share * self.mole_rate)
            .collect();
        let condensate = Material {
            flows: self
                .supply
                .flows
                .iter()
                .zip(&stored)
                .map(|(&fed, &stored)| fed - stored)
                .collect(),
            fractions: self.supply.fractions.clone(),
            pressure: self.saturated.get(Output::Pressure),
            enthalpy: self.saturated.get(Output::Phase(3, PhaseOutput::Enthalpy)),
        };
        u.equation(
            "steam's energy balance",
            self.supply.enthalpy_flow() - condensate.enthalpy_flow() - self.energy_rate,
            heat,
        );
        let message = "its steam, at {}, is colder than what it is to heat";
        u.check(
            Severity::Failed,
            heat + 1e-6 * POWER.typical(),
            message,
            (self.temperature, TEMPERATURE),
        );
        u.ledger.add(Term::Source, -1.0, &stored, self.energy_rate);
        u.send(port, &condensate);
    }
}

/// Asks which compound condenses, checks that the supply has no other, and gives its mole fractions.
fn ask_compound(u: &mut Writer, supply: &Material) -> Vec<Expr> {
    let fluid = u.fluid;
    let names: Vec<&str> = fluid.names().collect();
    let usual = fluid
        .compounds
        .iter()
        .position(|compound| compound.is_water())
        .unwrap_or(0);
    let help = "The one compound that is in the vapour.";
    let key = u
        .entries
        .pick(
            entry("steam_compound", "Vapour of", help),
            names[usual],
            &names,
        )
        .unwrap_or(usual);
    let pure: Vec<Expr> = (0..names.len())
        .map(|i| f64::from(i == key).into())
        .collect();
    let message = format!(
        "only pure {} can condense in it, and a share of {{}} of its supply is something else",
        names[key]
    );
    u.check(
        Severity::Failed,
        supply.flows[key] - (1.0 - IMPURE) * supply.total(),
        message,
        (1.0 - supply.fractions[key], NUMBER),
    );
    pure
}
