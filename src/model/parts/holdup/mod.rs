//! A well-mixed holdup: the balances behind every vessel, at steady state and in time.

pub mod equilibrium;
pub mod liquid;
mod outflow;
mod shape;
mod transfer;

pub use outflow::{COMMANDED, CONSTANT_VOLUME, GRAVITY, OVERFLOW};

use super::composition::{self, CONCENTRATIONS, MASS_FRACTIONS, MOLE_FRACTIONS};
use super::heat;
use super::reaction::Production;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::ENERGY_SPAN;
use crate::model::Material;
use crate::model::declare::{Severity, common, entry, var};
use crate::model::material::share;
use crate::model::writing::{FOLLOWS_INPUTS, Passage, Port, Term, Writer};

/// Below this share of its natural size a vessel counts as empty, and its contents fade into those
/// of its feed.
const EMPTY: f64 = 1e-6;
/// Compound holdups stay states for longer than the energy does.
const RANKS: [u8; 2] = [2, 1];

pub const INLET: Port = Port::inlet("inlet")
    .many()
    .optional()
    .passage(Passage::Returns { contents: true });

pub const fn outlet(name: &'static str) -> Port {
    Port::outlet(name).optional().passage(Passage::Yields)
}

/// What a vessel holds, as states.
struct Holdup {
    amounts: Vec<Expr>,
    rates: Vec<Expr>,
    /// mol: all of them, and the vessel's natural size.
    moles: Expr,
    size: Expr,
    fractions: Vec<Expr>,
}

/// The energy that it holds.
struct Stored {
    total: Expr,
    rate: Expr,
    /// The temperature is held, so the balance gives the duty.
    is_held: bool,
}

impl Holdup {
    fn new(u: &mut Writer, initial: &[Expr], size: Expr, feed: &Material) -> Self {
        u.heading("Results", "Holdup");
        let fluid = u.fluid;
        let family = var(
            "n",
            "Amounts held",
            AMOUNT,
            "The moles of one compound in the vessel.",
        )
        .non_negative();
        let (amounts, rates): (Vec<Expr>, Vec<Expr>) = fluid
            .names()
            .zip(initial)
            .map(|(name, &n)| u.state(family.of(name), n, size, RANKS[0]))
            .unzip();
        u.outputs(
            var(
                "m",
                "Masses held",
                MASS,
                "The mass of one compound in the vessel.",
            ),
            |i| amounts[i] * fluid.compounds[i].molar_mass,
        );
        let moles = u.output(
            var("moles", "Moles held", AMOUNT, "Of all the contents."),
            amounts.iter().sum(),
        );
        u.output(
            var("mass", "Mass", MASS, "Of all the contents."),
            fluid.mass(&amounts).max(0.0),
        );
        let fractions = amounts
            .iter()
            .zip(&feed.fractions)
            .map(|(&n, &fed)| share(n, moles, EMPTY * size, fed))
            .collect();
        Self {
            amounts,
            rates,
            moles,
            size,
            fractions,
        }
    }

    fn store(&self, u: &mut Writer, initial: Expr, is_held: bool) -> Stored {
        u.heading("Results", "Holdup");
        let help = "On the basis of the streams' enthalpies: the enthalpy, or in a closed vessel the internal energy.";
        let (total, rate) = u.state(
            var("energy", "Energy held", ENERGY, help),
            initial,
            self.size * ENERGY_SPAN,
            if is_held { FOLLOWS_INPUTS } else { RANKS[1] },
        );
        Stored {
            total,
            rate,
            is_held,
        }
    }

    /// What `total` comes to for each mole.
    fn per_mole(&self, total: Expr, feed: &Material) -> Expr {
        share(total, self.moles, EMPTY * self.size, feed.enthalpy)
    }

    /// States the balances. With `stored` come the temperature and the wetted area, for the heat
    /// surfaces.
    fn balance(
        &self,
        u: &mut Writer,
        feed: &Material,
        made: &Production,
        leaving: &[Material],
        stored: Option<(Stored, [Expr; 2])>,
    ) {
        for (i, name) in u.fluid.names().enumerate() {
            let lost: Expr = leaving.iter().map(|material| material.flows[i]).sum();
            u.equation(
                format!("{name} balance"),
                self.rates[i],
                feed.flows[i] + made.flows[i] - lost,
            );
            let message = format!(
                "{name} has run out and is still being used up; its rate law must fall to zero with it"
            );
            u.check(
                Severity::Failed,
                self.amounts[i] + EMPTY * self.size,
                message,
                (self.amounts[i], AMOUNT),
            );
        }
        u.account(
            Term::Source,
            -1.0,
            &self.rates,
            stored
                .as_ref()
                .map_or(Expr::ZERO, |(stored, _)| stored.rate),
        );
        u.heading("Heat", "");
        let Some((stored, [temperature, wetted_area])) = stored else {
            heat::jacket(u, None);
            return;
        };
        let gain = u.enthalpy_entering("inlet") + made.heat
            - leaving.iter().map(Material::enthalpy_flow).sum::<Expr>();
        let duty = if stored.is_held {
            heat::jacket(u, None);
            let duty = u.unknown(heat::duty(), Expr::ZERO);
            u.equation("energy balance", duty, stored.rate - gain);
            duty
        } else {
            let duty = heat::ask(u, temperature, wetted_area);
            u.equation("energy balance", stored.rate, gain + duty);
            let message = "it is all but empty and still takes a duty, which has brought it to {}";
            let runaway = (100.0 * EMPTY * self.size - self.moles)
                .select(1e3 - (temperature - TEMPERATURE.typical()).abs(), 0.0);
            u.check(
                Severity::Failed,
                runaway,
                message,
                (temperature, TEMPERATURE),
            );
            u.heading("Heat", "");
            u.output(heat::duty(), duty)
        };
        u.account_heat(duty);
    }
}

/// The temperature if it is held, and the one to start from if that is known.
fn ask_temperature(u: &mut Writer) -> (Option<Expr>, Option<Expr>) {
    u.heading("Heat", "");
    let options = [
        ("balance", "From the heat balance"),
        ("given", "Held at a given value"),
    ];
    if u.choice(
        entry(
            "temperature_law",
            "Temperature",
            "What sets the temperature.",
        ),
        &options,
    ) == "given"
    {
        let held = u.input(common::temperature());
        return (Some(held), Some(held));
    }
    u.heading("Start", "");
    let help = "The first guess at steady state, and where a run from initial values starts. Empty: as the feed.";
    (
        None,
        u.optional(var("initial_T", "Initial temperature", TEMPERATURE, help)),
    )
}

/// `None` if they are those of the feed.
pub fn ask_initial_fractions(u: &mut Writer) -> Option<Vec<Expr>> {
    u.heading("Start", "");
    let help = "The first guess at steady state, and what a run from initial values starts with.";
    let mut bases = vec![("feed", "As the feed"), MOLE_FRACTIONS, MASS_FRACTIONS];
    // A real liquid's concentrations would need its density before its composition is known.
    bases.extend((!u.fluid.is_real()).then_some(CONCENTRATIONS));
    let fed = !u.streams("inlet").is_empty();
    let basis = u.choice(
        entry("initial_contents", "Initial contents", help),
        &bases[usize::from(!fed)..],
    );
    let (name, label) = match basis {
        "feed" => return None,
        _ if basis == CONCENTRATIONS.0 => ("initial_C", "Initial concentrations"),
        _ if basis == MOLE_FRACTIONS.0 => ("initial_x", "Initial mole fractions"),
        _ => ("initial_w", "Initial mass fractions"),
    };
    Some(composition::ask(u, basis, None, |family| {
        family.named(name, label)
    }))
}
