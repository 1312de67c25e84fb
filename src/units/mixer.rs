use crate::model::{Port, UnitType, Writer};

pub const TYPE: UnitType = UnitType {
    key: "mixer",
    label: "Mixer",
    summary: "Joins any number of streams, without heat. The outlet has the lowest inlet pressure, recycles aside.",
    group: "Streams",
    tag: "M",
    symbol: "mixer",
    ports: &[Port::inlet("inlet").many(), Port::outlet("outlet")],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let mixed = u.receive("inlet");
    u.check_recycle_pressures("inlet", mixed.pressure);
    u.send("outlet", &mixed);
    u.heading("Results", "");
    u.describe(&mixed);
}
