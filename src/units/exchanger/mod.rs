mod cells;
mod steady;

use crate::model::steam_chest::{AS_GIVEN, AS_TAKEN};
use crate::model::{Passage, Port, UnitType, Writer, entry};

pub const TYPE: UnitType = UnitType {
    key: "exchanger",
    label: "Exchanger",
    summary: "Passes heat between two streams, following their boiling and condensing along the way. With cells it holds fluid, and lags in a run.",
    group: "Heat and pressure",
    tag: "E",
    symbol: "exchanger",
    ports: &[
        Port::inlet("hot_inlet")
            .passage(Passage::Through("hot_outlet"))
            .or(&[("hot_side", AS_TAKEN.0, Passage::Draws), ("hot_side", AS_GIVEN.0, Passage::Fixed)]),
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
    let condenses = u.fluid.is_real() && u.choice(entry("hot_side", "Hot side", help), &sides) != "stream";
    let models = [("none", "None"), ("cells", "In cells")];
    let has_cells = condenses
        || u.choice(entry("holdup", "Holdup", "Without any, its outlets follow at once in a run."), &models) == "cells";
    let ways = [("counter", "Counter-current"), ("co", "Co-current")];
    let counter_current =
        !condenses && u.choice(entry("arrangement", "Flow", "How the two sides run."), &ways) == "counter";
    if has_cells { cells::write(u, condenses, counter_current) } else { steady::write(u, counter_current) }
}
