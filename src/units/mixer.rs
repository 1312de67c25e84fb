use crate::model::{Port, UnitType, Writer, check_recycle_pressures};

pub const TYPE: UnitType = UnitType {
    key: "mixer",
    label: "Mixer",
    summary: "Joins any number of streams, without heat. The outlet has the lowest inlet pressure, recycles aside.",
    assumptions: "It holds nothing and exchanges no heat. The outlet is at equilibrium. A recycle does not set the \
        pressure, and gets a warning if its own is lower. In a loop that feeds enter at several \
        places, each feed's pressure counts as it arrives, by any way that passes no junction twice.",
    equations: &[
        "Compounds: f[i] = Σ f_in[i]",
        "Energy: F h = Σ F_in h_in",
        "Pressure: P = the lowest P_in of the inlets that are not recycles",
        "State: T and vapour_fraction by a flash at P and h",
    ],
    group: "Streams",
    tag: "M",
    symbol: "mixer",
    ports: &[Port::inlet("inlet").many(), Port::outlet("outlet")],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let mixed = u.receive("inlet");
    check_recycle_pressures(u, "inlet", mixed.pressure);
    u.send("outlet", &mixed);
    u.heading("Results", "");
    u.describe(&mixed);
}
