//! Rates of reaction: an Arrhenius power law, or a typed formula.

use super::reaction::{self, Production, Reaction};
use super::{Severity, TextKind, Writer, entry, var};
use crate::expr::formula::{self, Scope};
use crate::expr::{Expr, lexer::Path};
use crate::measure::quantity::*;
use crate::measure::{Dimension, Measure, Quantity, format_number, parse_number, suggestion};
use crate::thermo::GAS_CONSTANT;

/// mol/m³. Below this a power law turns linear, so that any order stops when a reactant runs out.
const TRACE: f64 = 1e-5;
const MAX_ORDER: f64 = 10.0;

/// Where reactions run.
pub struct Conditions<'c> {
    pub volume: Expr,
    pub temperature: Expr,
    pub concentrations: &'c [Expr],
}

/// Asks for any number of reactions with their rate laws, and gives what they make.
pub fn ask(u: &mut Writer, at: &Conditions) -> Production {
    u.model.guess_decides = true;
    u.heading("Reactions", "");
    let reactions = u.parts(reaction::list(), |u| {
        let reaction = Reaction::ask(u, false);
        let law = entry("law", "Rate law", "How the rate depends on temperature and concentrations.");
        let rate = match u.choice(law, &[("power", "Power law"), ("formula", "Typed formula")]) {
            "power" => power_law(u, &reaction, at),
            _ => typed_law(u, at),
        };
        let rate = u.output(var("rate", "Rate", REACTION_RATE, "Moles of reaction as written, per volume."), rate);
        (reaction, rate * at.volume)
    });
    if reactions.is_empty() {
        u.refuse(Severity::Missing, "reaction", "add a reaction");
    }
    Production::of(u, reactions.iter().map(|(_, (reaction, extent))| (reaction, *extent)))
}

/// r = k exp(-E/R (1/T - 1/T_ref)) Π C^order
fn power_law(u: &mut Writer, reaction: &Reaction, at: &Conditions) -> Expr {
    let (mut product, mut overall) = (Expr::ONE, 0.0);
    for (&i, &coefficient) in &reaction.reactants {
        let order =
            entry("order", "Orders", "The power of this reactant's concentration.").of(&u.fluid.compounds[i].name);
        let order = u.text(order, TextKind::Number, &format_number(coefficient), |_, _, text| {
            let order = parse_number(text).map_err(|error| error.to_string())?;
            (0.0..=MAX_ORDER).contains(&order).then_some(order).ok_or(format!("it must be from 0 to {MAX_ORDER}"))
        });
        let (order, c) = (order.unwrap_or(coefficient), at.concentrations[i]);
        product = product * c * (c * c + TRACE * TRACE).pow((order - 1.0) / 2.0);
        overall += order;
    }
    let constant = Quantity::of(REACTION_RATE.dimension / CONCENTRATION.dimension.pow(overall));
    let help = "At the reference temperature; without one, the pre-exponential factor.";
    let k = u.input(var("k", "Rate constant", constant, help).non_negative());
    let help = "Zero makes the rate independent of temperature.";
    let energy = u.input(var("activation_energy", "Activation energy", MOLAR_ENERGY, help).default(0.0));
    let help = "The temperature at which the rate constant was measured.";
    let reference = u.input(var("reference_T", "Reference temperature", TEMPERATURE, help).default(f64::INFINITY));
    k * (energy / GAS_CONSTANT * (1.0 / reference - 1.0 / at.temperature)).exp() * product
}

fn typed_law(u: &mut Writer, at: &Conditions) -> Expr {
    let mut unit = |name, label, help, quantity, default| {
        let read = |_: &mut Writer, _: &str, text: &str| Measure::parse_for(text, quantity).map_err(|e| e.to_string());
        u.text(entry(name, label, help), TextKind::Measure(quantity), default, read)
            .unwrap_or_else(|| UnitSet::Si.measure(quantity))
    };
    let result =
        unit("rate_unit", "Unit of the rate", "The formula's result is in this unit.", REACTION_RATE, "mol/(m3 s)");
    let concentration = unit("concentration_unit", "Unit of C", "C[...] is in this unit.", CONCENTRATION, "mol/m3");
    let help = "Plain numbers: C[compound] in the unit above, T in K, and named variables in their own units. \
                For example 0.2 * C[A] / (1 + 0.5 * C[A]).";
    let rate = u.text(entry("formula", "Rate formula", help), TextKind::Formula, "", |u, key, text| {
        let (rate, quantity) =
            formula::parse(text, &mut RateScope { u, key, at, concentration }).map_err(|e| e.to_string())?;
        (quantity.dimension == Dimension::NONE)
            .then_some(rate)
            .ok_or("write it in plain numbers, without units".to_owned())
    });
    result.to_si(rate.unwrap_or(Expr::UNKNOWN))
}

struct RateScope<'s, 'w> {
    u: &'s mut Writer<'w>,
    key: &'s str,
    at: &'s Conditions<'s>,
    concentration: Measure,
}

impl Scope for RateScope<'_, '_> {
    fn is_owner(&self, name: &str) -> bool {
        self.u.around.is_owner(name)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), String> {
        let fluid = self.u.fluid;
        let number = match (&path.owner, path.name.as_str(), &path.index) {
            (None, "T", None) => self.at.temperature,
            (None, "C", Some(name)) => {
                let unknown = || format!("`{name}` is not one of the compounds{}", suggestion(name, fluid.names()));
                let i = fluid.names().position(|known| known == name).ok_or_else(unknown)?;
                self.concentration.express(self.at.concentrations[i].max(0.0))
            }
            (None, name, None) => {
                let named = self.u.around.reference(name)?;
                named.measure.express(self.u.read(self.key, name, named.quantity))
            }
            _ => return Err(format!("a rate cannot use {path} directly; give it a name and a unit on the dashboard")),
        };
        Ok((number, NUMBER))
    }
}
