//! The temperature, pressure and energy balance of a vessel's liquid.

use super::stream::share;
use super::{Material, Severity, Writer, common, entry, heat, machine, var};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{ATMOSPHERE, REFERENCE_TEMPERATURE};

/// J/mol. The heat that warms a liquid by some 100 K is the natural size of its enthalpy.
const ENTHALPY_SPAN: f64 = 1e4;
/// Compound holdups stay states for longer than the enthalpy does.
const ENTHALPY_RANK: u8 = 1;

pub(super) struct Thermal {
    pub temperature: Expr,
    pub pressure: Expr,
    /// The temperature that the contents start at.
    pub start: Expr,
    is_held: bool,
}

/// The liquid in a vessel.
pub(super) struct Held<'h> {
    pub amounts: &'h [Expr],
    pub initial: &'h [Expr],
    pub fractions: &'h [Expr],
    /// mol: when full, and when it counts as empty.
    pub size: Expr,
    pub least: Expr,
    pub wetted_area: Expr,
}

/// The terms of the energy balance that do not come with the flows.
pub(super) struct Energy {
    pub molar_enthalpy: Expr,
    pub accumulation: Expr,
    pub duty: Expr,
}

impl Thermal {
    /// Without energy balances a temperature is asked for only if it is `needed`, for kinetics.
    pub fn ask(u: &mut Writer, feed: &Material, needed: bool) -> Self {
        u.heading("Design", "Contents");
        if !u.fluid.has_energy() {
            let temperature = if needed {
                u.input(common::temperature().default(REFERENCE_TEMPERATURE))
            } else {
                REFERENCE_TEMPERATURE.into()
            };
            return Self { temperature, pressure: Expr::ZERO, start: temperature, is_held: true };
        }
        let pressure = u.input(common::pressure().default(ATMOSPHERE));
        u.heading("Heat", "");
        let options = [("balance", "From the heat balance"), ("given", "Held at a given value")];
        if u.choice(entry("temperature_law", "Temperature", "What sets the temperature."), &options) == "given" {
            let temperature = u.input(common::temperature());
            return Self { temperature, pressure, start: temperature, is_held: true };
        }
        u.heading("Start", "");
        let help = "The first guess at steady state, and where a run from initial values starts. Empty: as the feed.";
        let start =
            u.optional(var("initial_T", "Initial temperature", TEMPERATURE, help)).unwrap_or(feed.temperature(u.fluid));
        u.heading("Design", "Contents");
        Self { temperature: u.unknown(common::temperature(), start), pressure, start, is_held: false }
    }

    pub fn hold_energy(&self, u: &mut Writer, held: &Held, feed: &Material) -> Energy {
        let (fluid, temperature, pressure) = (u.fluid, self.temperature, self.pressure);
        let enthalpy_of = |moles: &[Expr], temperature| fluid.liquid(moles, temperature, pressure)[0];
        u.heading("Results", "Holdup");
        let stored =
            var("enthalpy", "Enthalpy held", ENERGY, "Of all the liquid, on the basis of the streams' enthalpies.");
        let rank = if self.is_held { super::FOLLOWS_INPUTS } else { ENTHALPY_RANK };
        let (enthalpy, accumulation) =
            u.state(stored, enthalpy_of(held.initial, self.start), held.size * ENTHALPY_SPAN, rank);
        u.heading("Heat", "");
        let moles: Expr = held.amounts.iter().sum();
        let (molar_enthalpy, duty) = if self.is_held {
            u.equation("enthalpy held", enthalpy, enthalpy_of(held.amounts, temperature));
            (enthalpy_of(held.fractions, temperature), u.unknown(heat::duty(), Expr::ZERO))
        } else {
            let molar = share(enthalpy, moles, held.least, feed.enthalpy);
            match fluid.is_real() {
                true => u.equation("temperature", enthalpy_of(held.fractions, temperature), molar),
                false => u.equation("temperature", temperature, fluid.temperature(held.fractions, molar, pressure)),
            }
            let duty = heat::ask(u, temperature, held.wetted_area);
            let message = "it is all but empty and still takes a duty, which has brought it to {}";
            let runaway = (100.0 * held.least - moles).select(1e3 - (temperature - self.start).abs(), 0.0);
            u.check(Severity::Failed, runaway, message, (temperature, TEMPERATURE));
            (molar, u.output(heat::duty(), duty))
        };
        if fluid.is_real() {
            let state = fluid.flash(held.fractions, [(Fixed::Temperature, temperature), (Fixed::Pressure, pressure)]);
            let second = state.get(Output::Phase(2, PhaseOutput::Share));
            let message = "a share of {} of its contents would form a second liquid, and it holds only one";
            u.check(Severity::Failed, machine::SATURATED - second, message, (second, NUMBER));
            let message = "its contents would boil at {}, and it holds only liquid; raise its pressure, or cool it";
            u.check(
                Severity::Failed,
                machine::SATURATED - state.get(Output::VAPOUR_FRACTION),
                message,
                (temperature, TEMPERATURE),
            );
        }
        u.account_heat(duty);
        Energy { molar_enthalpy, accumulation, duty }
    }
}
