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

/// If gas is fed: sends the vent, and returns what the liquid loses by both, which is negative
/// where it gains. The gas is well mixed, has no holdup, and leaves at the liquid's temperature.
pub(super) fn ask(u: &mut Writer, at: &Conditions, pressure: Expr) -> Vec<Material> {
    let (fluid, Some(gas)) = (u.fluid, u.paired(["gas_inlet", "vent"])) else {
        return Vec::new();
    };
    if fluid.compounds.is_empty() {
        u.keep_other_entries();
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
    let transfers = u.parts(
        entry(
            "transfer",
            "Dissolving gas",
            "A compound that passes between the gas and the liquid.",
        ),
        |u| {
            let i = u.pick_one(
                entry("compound", "Compound", "The compound that dissolves."),
                &names,
            );
            let film = u.input(
                var(
                    "kL",
                    "Film coefficient",
                    Quantity::of(LENGTH.dimension / TIME.dimension),
                    "Of the liquid side.",
                )
                .non_negative(),
            );
            let henry = var(
                "henry",
                "Henry's constant",
                PRESSURE.per(CONCENTRATION),
                "Partial pressure over concentration, at equilibrium.",
            );
            let henry = u.input(henry.positive());
            (
                i,
                film * area * pressure / henry,
                film * area * at.concentrations[i].max(0.0),
            )
        },
    );
    // Each compound dissolves at `uptake` times its fraction in the gas. Its `supply` is its feed
    // and what comes back out.
    let (mut supply, mut uptake) = (gas.flows.clone(), vec![Expr::ZERO; names.len()]);
    for &(_, (i, dissolving, escaping)) in &transfers {
        (supply[i], uptake[i]) = (supply[i] + escaping, uptake[i] + dissolving);
    }
    let total = Invocation::new(
        Smooth("vent flow".to_owned(), |both: &[Dual]| {
            Ok(vec![vented(both)])
        }),
        [supply.clone(), uptake.clone()].concat(),
    )
    .result(0);
    let fraction = |i: usize| supply[i] / (total + uptake[i] + NONE);
    for &(ref part, (i, dissolving, escaping)) in &transfers {
        u.in_part(part, |u| {
            u.output(
                var(
                    "absorbed",
                    "Absorbed",
                    MOLE_FLOW,
                    "From the gas into the liquid.",
                ),
                dissolving * fraction(i) - escaping,
            )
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
