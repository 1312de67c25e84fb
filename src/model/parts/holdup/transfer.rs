//! Gas that bubbles through a vessel's liquid, and dissolves at a finite rate.

use crate::expr::{Dual, Expr, Invocation, Smooth};
use crate::measure::Quantity;
use crate::measure::quantity::*;
use crate::model::kinetics::Conditions;
use crate::model::{Material, Writer, common, entry, var};
use crate::numerics::bisect;
use crate::thermo::ATMOSPHERE;

/// mol/s. It keeps 0 / 0 away.
const NONE: f64 = 1e-30;

/// The flow of gas at which its fractions add up to 1, or zero if it all dissolves. `both` has the
/// supplies, and then the uptakes.
fn vented(both: &[Dual]) -> Dual {
    let sum = |flow: Dual, both: &[Dual]| {
        let (supply, uptake) = both.split_at(both.len() / 2);
        supply
            .iter()
            .zip(uptake)
            .map(|(&supply, &uptake)| supply / (flow + uptake + NONE))
            .sum::<Dual>()
    };
    let most = both[..both.len() / 2]
        .iter()
        .map(|supply| supply.0.abs())
        .sum();
    let [low, _] = bisect([0.0, most], 70, |middle| sum(middle.into(), both).0 > 1.0);
    let fixed: Vec<Dual> = both.iter().map(|value| value.0.into()).collect();
    Dual(
        low,
        if low > 0.0 {
            -sum(low.into(), both).1 / sum(Dual::variable(low), &fixed).1
        } else {
            0.0
        },
    )
}

/// One compound's passage through the liquid film: kL a (y P / H − C).
struct Transfer {
    compound: usize,
    /// mol/s, from a gas of this compound alone.
    dissolving: Expr,
    /// mol/s, back into the gas.
    escaping: Expr,
}

impl Transfer {
    fn ask(u: &mut Writer, at: &Conditions, area: Expr, pressure: Expr) -> Self {
        let names: Vec<&str> = u.fluid.names().collect();
        let declared = entry("compound", "Compound", "The compound that dissolves.");
        let compound = u.entries.pick_one(declared, &names);
        let velocity = Quantity::of(LENGTH.dimension / TIME.dimension);
        let film =
            u.input(var("kL", "Film coefficient", velocity, "Of the liquid side.").non_negative());
        let help = "Partial pressure over concentration, at equilibrium.";
        let henry = u.input(
            var(
                "henry",
                "Henry's constant",
                PRESSURE.per(CONCENTRATION),
                help,
            )
            .positive(),
        );
        Self {
            compound,
            dissolving: film * area * pressure / henry,
            escaping: film * area * at.concentrations[compound].max(0.0),
        }
    }
}

/// If gas is fed: sends the vent, and returns what the liquid loses by both, which is negative
/// where it gains. The gas is well mixed, has no holdup, and leaves at the liquid's temperature.
pub(super) fn ask(u: &mut Writer, at: &Conditions, pressure: Expr) -> Vec<Material> {
    let fluid = u.fluid;
    let Some(gas) = u.paired(["gas_inlet", "vent"]) else {
        return Vec::new();
    };
    if fluid.compounds.is_empty() {
        u.entries.keep_others();
        return Vec::new();
    }
    u.heading("Gas", "");
    let pressure = if fluid.has_energy() {
        pressure
    } else {
        u.input(common::pressure().default(ATMOSPHERE))
    };
    let area = u.input(
        var(
            "interface",
            "Interfacial area",
            AREA,
            "Of all the bubbles together.",
        )
        .non_negative(),
    );
    let names: Vec<&str> = fluid.names().collect();
    let help = "A compound that passes between the gas and the liquid.";
    let transfers = u.parts(entry("transfer", "Dissolving gas", help), |u| {
        Transfer::ask(u, at, area, pressure)
    });
    // Each compound dissolves at `uptake` times its fraction in the gas. Its `supply` is its feed
    // and what comes back out.
    let mut supply = gas.flows.clone();
    let mut uptake = vec![Expr::ZERO; names.len()];
    for (_, transfer) in &transfers {
        supply[transfer.compound] += transfer.escaping;
        uptake[transfer.compound] += transfer.dissolving;
    }
    let total = Invocation::new(
        Smooth("vent flow".to_owned(), |both: &[Dual]| {
            Ok(vec![vented(both)])
        }),
        [supply.clone(), uptake.clone()].concat(),
    )
    .result(0);
    let fraction = |i: usize| supply[i] / (total + uptake[i] + NONE);
    for (part, transfer) in &transfers {
        let absorbed = transfer.dissolving * fraction(transfer.compound) - transfer.escaping;
        let help = "From the gas into the liquid.";
        u.in_part(part, |u| {
            u.output(var("absorbed", "Absorbed", MOLE_FLOW, help), absorbed)
        });
    }
    let flows = (0..names.len()).map(|i| {
        if uptake[i] == Expr::ZERO {
            supply[i]
        } else {
            total * fraction(i)
        }
    });
    let vent = gas
        .with_flows(flows.collect())
        .at(fluid, at.temperature, pressure);
    u.send("vent", &vent);
    vec![vent, gas.scaled((-1.0).into())]
}
