//! One staged column: distillation, absorption, extraction, batch and reactive, at steady state and
//! in time.
//!
//! Stages count from the top. The condenser is 0, the trays are 1 to N, and the reboiler is N + 1.
//!
//! [`write`] shows the way through. First the user is asked for the `design`, the `feeds` and
//! draws, the `holdup`, the `operation` (its specifications) and the `sections`. From those, an
//! `estimate` guesses the profile. Each `stage` is then written with its `equilibrium` and its
//! `liquids`. Any `pump_around`, the `reactions` (with `mass_action` for those at equilibrium) and
//! the `balances` join them. These are the MESH equations, which Newton's method solves all at once;
//! where the estimate is too rough for it, `relaxation` makes a better guess. Last come the `checks`
//! and the `results`, and `light_gas` and `explain` for when there is no answer.
//! A purity or the like is one of the `targets`, and `shortcut` estimates the flows that meet it.

mod balances;
mod checks;
mod design;
mod equilibrium;
mod estimate;
mod explain;
mod feeds;
mod holdup;
mod light_gas;
mod liquids;
mod mass_action;
mod operation;
mod pump_around;
mod reactions;
mod relaxation;
mod results;
mod sections;
mod shortcut;
mod stage;
mod targets;

use crate::expr::Expr;
use crate::model::{Direction, Material, Port, UnitType, Writer};
use balances::Column;
use design::Design;
use estimate::Guess;
use holdup::Vessels;
use operation::Operation;
use sections::Section;
use stage::{Stage, StageWriter};

pub const TYPE: UnitType = UnitType {
    key: "column",
    label: "Column",
    summary: "Equilibrium stages for distillation, absorption or extraction. Stages count from the top: the condenser is 0, and the reboiler follows the last tray. Its specifications may be flows, duties, purities, recoveries or stage temperatures.",
    assumptions: "Each stage j, counted from the top, holds well-mixed liquid and no vapour; in extraction it \
        holds given masses of both liquids. Elsewhere a liquid that splits is two in a total condenser, in \
        a drum that decants and, if `liquids` is `two`, on every stage; x is then that of both together. Its pressure is given, and is linear from P at the top to P + \
        pressure_drop, or between the sections' values. The condenser and the reboiler are at equilibrium, \
        with one specification each; no vapour leaves a total condenser, and no liquid leaves a batch \
        still. Reactions run in the liquid that is held, with rate laws as in the CSTR or at equilibrium.",
    equations: &[
        "Compounds: dn[i]/dt = L(j−1) x(j−1)[i] + V(j+1) y(j+1)[i] + f_feed[i] + made[i] − out[i]",
        "What leaves: out[i] = (L + S_L) x[i] + (V + S_V) y[i], with S the side draws and the condensate",
        "Reactions: made[i] = holdup v_L Σ ν[i] rate, with holdup = Σ n[i] and x[i] = n[i] / holdup",
        "Equilibrium: y_star[i] = K[i] x[i] and Σ y_star[i] = 1, with K[i] = φ_L[i] / φ_V[i] or given",
        "Two liquids: 1 / φ_L[i] = (1 − β) / φ_light[i] + β / φ_heavy[i], with β = heavy_share",
        "A reaction at equilibrium: Π a[i]^ν[i] = K exp(−K_heat / R (1 / T − 1 / reference_T))",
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
        Port::outlet("decanted").auxiliary(),
    ],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let mixed = u.gather("feed");
    let Some(mut design) = Design::ask(u, &mixed).and_then(|design| feeds::ask(u, design)) else {
        u.entries.keep_others();
        return send_unknown_products(u, &mixed);
    };
    let vessels = Vessels::ask(u, &design);
    let operation = Operation::ask(u, &design, &vessels);
    let sections = sections::ask(u, &design, &vessels);
    feeds::admit(u, &mut design, &sections);

    let guesses = estimate::guess(u, &design, &operation, &sections);
    let before_stages = u.equations.mark();
    let stages = write_stages(u, &design, &sections, &guesses);
    let mut ramped = liquids::ramped(&design, &operation.specs);
    let pump_arounds = pump_around::ask(u, &design, &stages, &mut ramped);
    let made = reactions::ask(u, &design, &stages, &mut ramped);
    let column = Column {
        design: &design,
        operation: &operation,
        sections: &sections,
        stages: &stages,
        made: &made,
        pump_arounds: &pump_arounds,
    };
    let products = column.write_balances(u, &guesses[0]);
    operation.write(u, &products.totals);
    relaxation::improve_guesses(u, &before_stages, &column, &guesses, ramped);
    column.send(u, &products);

    checks::write(u, &column, &products);
    light_gas::write(u, &column, &guesses[0]);
    results::describe(u, &column, &products);
    for target in &operation.targets {
        target.write(u);
    }
    shortcut::offer(u, &column, &products);
    explain::offer(u, &column, products);
}

/// A tray's vapour depends on what rises to it, so the stages are written from the bottom up.
fn write_stages(
    u: &mut Writer,
    design: &Design,
    sections: &[Section],
    guesses: &[Guess],
) -> Vec<Stage> {
    let mut stages = Vec::new();
    let mut from_below = feeds::rising_into_bottom(u.fluid, design);
    for place in (0..sections.len()).rev() {
        let writer = StageWriter {
            design,
            place,
            section: &sections[place],
            guess: &guesses[place],
            from_below,
        };
        let stage = writer.write(u);
        from_below = Some(stage.vapour.fractions.clone());
        stages.push(stage);
    }
    stages.reverse();
    stages
}

fn send_unknown_products(u: &mut Writer, feed: &Material) {
    for port in TYPE.ports {
        if port.direction == Direction::Out {
            u.send(port.name, &feed.scaled(Expr::UNKNOWN));
        }
    }
}
