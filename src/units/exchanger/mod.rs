//! A heat exchanger between two streams. Without holdup it is written by `steady`, which follows
//! each `side` through the `zones`. With holdup it is written by `cells`.

mod cells;
mod side;
mod steady;
mod zones;

use crate::model::steam_chest::{AS_GIVEN, AS_TAKEN};
use crate::model::{Alternative, Passage, Port, UnitType, Writer, entry};

pub const TYPE: UnitType = UnitType {
    key: "exchanger",
    label: "Exchanger",
    summary: "Passes heat between two streams, following their boiling and condensing along the way. With cells it holds fluid, and lags in a run.",
    assumptions: "The sides run purely counter-current or co-current, with one U throughout and no loss of heat. \
        Each is at phase equilibrium, and its pressure falls evenly. Heat passes from whichever side is the warmer, \
        and a calculated duty is below zero if that is the cold side. Without holdup, a method with phases \
        cuts the duty into 10 equal zones and again at each bubble and dew point, at the pressure there, and \
        follows ΔT in each by a parabola through its ends and middle. Where one of those sags by more than \
        1% of ΔT, 16 zones are fitted to the curves instead. Any other method takes the duty whole. With \
        holdup, each side is a row of finite-volume cells of equal volume, and a single cell is well mixed.",
    equations: &[
        "Energy, without holdup: duty = F_hot (h_hot,in − h_hot,out) = F_cold (h_cold,out − h_cold,in)",
        "Rating: UA = Σ ΔQ / ΔT_lm over 4 pieces of each zone, and mean_difference = duty / UA",
        "Each piece: ΔT_lm = (ΔT1 − ΔT2) / ln(ΔT1 / ΔT2), with ΔT = T_hot − T_cold at its two ends",
        "Approach: approach = the least ΔT anywhere",
        "Effectiveness: duty / the lesser heat that would bring one side to the other's inlet temperature",
        "Each cell: dn[i]/dt = f_in[i] − f_out[i], d(N h)/dt = F_in h_in − F_out h_out ± Q",
        "Thin wall: Q = (UA / cells) (T_hot − T_cold), lost by the hot cell and gained by the cold",
        "Thick wall: Q_hot = (hot_UA / cells) (T_hot − T_wall), Q_cold = (cold_UA / cells) (T_wall − T_cold)",
        "Its energy: (wall_capacity / cells) dT_wall/dt = Q_hot − Q_cold",
        "Condensing side: T_hot = steam_T, at which the pure vapour is saturated under steam_P",
        "Its balance: hot_duty = F_in h_in − F_out h_saturated_liquid − d(energy in steam_volume)/dt",
    ],
    group: "Heat and pressure",
    tag: "E",
    symbol: "exchanger",
    ports: &[
        Port::inlet("hot_inlet")
            .passage(Passage::Through("hot_outlet"))
            .or(&[
                Alternative {
                    key: "hot_side",
                    word: AS_TAKEN.0,
                    passage: Passage::Draws,
                },
                Alternative {
                    key: "hot_side",
                    word: AS_GIVEN.0,
                    passage: Passage::Fixed,
                },
            ]),
        Port::outlet("hot_outlet"),
        Port::inlet("cold_inlet").passage(Passage::Through("cold_outlet")),
        Port::outlet("cold_outlet"),
    ],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    if !u.fluid.has_energy() || u.fluid.compounds.is_empty() {
        let inlets = ["hot_inlet", "cold_inlet"].map(|port| u.receive(port));
        u.send("hot_outlet", &inlets[0]);
        return u.send("cold_outlet", &inlets[1]);
    }
    let help = "A condensing side has one temperature. It takes what it can from a feed, a vessel or a valve, or its pressure floats until a given flow condenses.";
    let sides = [("stream", "Flows through"), AS_TAKEN, AS_GIVEN];
    let condenses =
        u.fluid.is_real() && u.choice(entry("hot_side", "Hot side", help), &sides) != "stream";
    let models = [("none", "None"), ("cells", "In cells")];
    let has_cells = condenses
        || u.choice(
            entry(
                "holdup",
                "Holdup",
                "Without any, its outlets follow at once in a run.",
            ),
            &models,
        ) == "cells";
    let ways = [("counter", "Counter-current"), ("co", "Co-current")];
    let counter_current = !condenses
        && u.choice(
            entry("arrangement", "Flow", "How the two sides run."),
            &ways,
        ) == "counter";
    if has_cells {
        cells::write(u, condenses, counter_current)
    } else {
        steady::write(u, counter_current)
    }
}
