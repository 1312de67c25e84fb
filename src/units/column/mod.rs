//! One staged column: distillation, absorption, extraction, batch and reactive, at steady state and
//! in time.
//!
//! Stages count from the top. The condenser is 0, the trays are 1 to N, and the reboiler is N + 1.

mod balances;
mod design;
mod estimate;
mod explain;
mod operation;
mod sections;
mod stage;

use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::kinetics::{self, Conditions};
use crate::model::{FILL, Material, Port, Profile, UnitType, Writer, var};
use balances::Column;
use design::{Design, Law};
use operation::Totals;
use sections::Holdup;
use stage::Stage;

pub const TYPE: UnitType = UnitType {
    key: "column",
    label: "Column",
    summary: "Equilibrium stages for distillation, absorption or extraction. Stages count from the top: the condenser is 0, and the reboiler follows the last tray. To specify a purity, a recovery or a temperature, type over it and have a flow calculated instead.",
    assumptions: "Each stage j, counted from the top, holds one well-mixed liquid and no vapour; in extraction it \
        holds given masses of both liquids. Its pressure is given, and is linear from P at the top to P + \
        pressure_drop, or between the sections' values. The condenser and the reboiler are at equilibrium, \
        with one specification each; no vapour leaves a total condenser, and no liquid leaves a batch \
        still. Reactions run in the liquid that is held, with rate laws as in the CSTR.",
    equations: &[
        "Compounds: dn[i]/dt = L(j−1) x(j−1)[i] + V(j+1) y(j+1)[i] + f_feed[i] + made[i] − out[i]",
        "What leaves: out[i] = (L + S_L) x[i] + (V + S_V) y[i], with S the side draws and the condensate",
        "Reactions: made[i] = holdup v_L Σ ν[i] rate, with holdup = Σ n[i] and x[i] = n[i] / holdup",
        "Equilibrium: y_star[i] = K[i] x[i] and Σ y_star[i] = 1, with K[i] = φ_L[i] / φ_V[i] or given",
        "Relative volatilities: K[i] = α[i] / Σ α[k] x[k]",
        "Murphree: y[i] = y(j+1)[i] + efficiency (y_star[i] − y(j+1)[i]), or without one y = y_star",
        "Energy: d(holdup h_L)/dt = Σ F h of all that enters − Σ F h of all that leaves + duty + Q_r",
        "Or molar overflow: V = V(j+1) + Σ (1 − q) F_feed − S_V on each tray; or isothermal: T is given",
        "Tray holdup: holdup = tray_holdup, or L = reference_flow + (holdup − tray_holdup) / tray_lag",
        "Or Francis, in SI: L v_L = 1.84 weir_length (holdup v_L / (π diameter² / 4) − weir_height)^1.5",
        "Top: reflux_ratio = reflux / distillate, reflux_fraction = reflux / (reflux + distillate)",
        "Bottom: boilup_ratio = boilup / bottoms; the drum and the base are constant or have a given outflow",
    ],
    group: "Separation",
    tag: "T",
    symbol: "column",
    ports: &[
        Port::inlet("feed").many().optional(),
        Port::outlet("top"),
        Port::outlet("bottom").optional(),
        Port::outlet("side").many().auxiliary(),
        Port::outlet("condensate").auxiliary(),
    ],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let mixed = u.gather("feed");
    let Some(mut design) = Design::ask(u, &mixed) else {
        u.keep_other_entries();
        let outlets: Vec<_> = TYPE.ports[1..]
            .iter()
            .flat_map(|port| u.streams(port.name))
            .collect();
        return outlets
            .into_iter()
            .for_each(|stream| u.send_into(stream, &mixed.scaled(Expr::UNKNOWN)));
    };
    let vessels = sections::ask_vessels(u, &design);
    let operation = operation::ask(
        u,
        &design,
        vessels.map(|vessel| matches!(vessel, Some((Holdup::Free, _)))),
    );
    let sections = sections::ask(u, &mut design, vessels);
    let guesses = estimate::guess(u, &design, &operation, &sections);

    // A tray's vapour depends on what rises to it, so they are written from the bottom up.
    let mut stages: Vec<Stage> = Vec::new();
    for place in (0..sections.len()).rev() {
        let rising = stages
            .last()
            .map(|below| below.vapour.fractions.clone())
            .or_else(|| design.rising(u));
        stages.push(Stage::write(
            u,
            &design,
            place,
            &sections[place],
            &guesses[place],
            rising,
        ));
    }
    stages.reverse();

    u.heading("Reactions", "");
    let reacting = design.ask_reacting(u);
    let volumes: Vec<Expr> = stages[reacting.clone()]
        .iter()
        .map(|stage| stage.volume(u))
        .collect();
    let concentrations: Vec<Vec<Expr>> = (stages[reacting.clone()].iter().zip(&volumes))
        .map(|(stage, &volume)| stage.amounts.iter().map(|&n| n / volume).collect())
        .collect();
    let at = |(k, stage): (usize, &Stage)| Conditions {
        volume: volumes[k],
        temperature: stage.temperature,
        concentrations: &concentrations[k],
        partial_pressures: None,
    };
    let places: Vec<Conditions> = stages[reacting.clone()]
        .iter()
        .enumerate()
        .map(at)
        .collect();
    let made: Vec<_> = reacting
        .zip(kinetics::ask_everywhere(u, &places, false))
        .collect();

    let column = Column {
        design: &design,
        operation: &operation,
        sections: &sections,
        stages: &stages,
        made: &made,
    };
    let (totals, products) = column.write(u, &guesses[0]);
    operation.write(u, &totals);
    describe(u, &design, &stages, &totals, &products);
    explain::offer(
        u,
        &design,
        &operation,
        (&sections, &stages),
        totals,
        products,
    );
}

fn describe(
    u: &mut Writer,
    design: &Design,
    stages: &[Stage],
    totals: &Totals<Expr>,
    products: &[Material; 2],
) {
    let (top, bottom) = (&stages[0], &stages[stages.len() - 1]);
    if design.has_temperatures {
        u.heading("Design", "Products");
        u.output(
            var(
                "top_T",
                "Top temperature",
                TEMPERATURE,
                "Of the first stage.",
            ),
            top.temperature,
        );
        u.output(
            var(
                "bottom_T",
                "Bottom temperature",
                TEMPERATURE,
                "Of the last stage.",
            ),
            bottom.temperature,
        );
    }
    let families = [
        [
            ("top_x", "Top mole fractions"),
            ("top_recovery", "Top recoveries"),
        ],
        [
            ("bottom_x", "Bottom mole fractions"),
            ("bottom_recovery", "Bottom recoveries"),
        ],
    ];
    for ([fractions, recoveries], product) in families.into_iter().zip(products) {
        u.heading("Design", "Products");
        u.outputs(
            var(fractions.0, fractions.1, MOLE_FRACTION, "In that product."),
            |i| product.fractions[i],
        );
        u.heading("Results", "");
        let recovery = var(
            recoveries.0,
            recoveries.1,
            NUMBER,
            "The share of what is fed that leaves there.",
        );
        if !design.feeds.is_empty() {
            u.outputs(recovery, |i| {
                design.mixed.flows[i]
                    .select(product.flows[i] / design.mixed.flows[i], Expr::UNKNOWN)
            });
        }
    }
    u.heading("Results", "Flows");
    operation::describe(u, design, totals);
    if let Some(full) = bottom.initial_moles.filter(|_| design.has_reboiler) {
        let fill = var(
            FILL,
            "Share full",
            NUMBER,
            "The base's holdup over twice that at the start.",
        );
        u.output(fill, bottom.moles / (2.0 * full));
    }
    let mut plots = vec![
        vec!["T"],
        vec!["L", "V"],
        vec!["x"],
        vec!["y"],
        vec!["holdup"],
        vec!["P"],
    ];
    plots.retain(|plot| plot[0] != "T" || design.has_temperatures && design.law != Law::Isothermal);
    u.profile(Profile {
        stem: "stage",
        label: "Stage",
        numbers: design.number(0)..design.number(stages.len()),
        position: None,
        has_rings: false,
        plots,
        staircase: (design.law != Law::Isothermal).then_some(["x", "y", "V", "P"]),
    });
}
