use crate::model::{Passage, Port, Term, UnitType, Writer, common};
use crate::thermo::ATMOSPHERE;

pub const TYPE: UnitType = UnitType {
    key: "product",
    label: "Product",
    summary: "Material that leaves the flowsheet. After a control valve it has a given pressure.",
    group: "Streams",
    tag: "",
    symbol: "product",
    ports: &[Port::inlet("inlet").passage(Passage::Returns { contents: false })],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let material = u.gather("inlet");
    if u.is_driven("inlet") && u.fluid.has_energy() {
        let pressure = u.input(common::pressure().default(ATMOSPHERE));
        u.hold_back("inlet", pressure, &material);
    }
    u.account(Term::Boundary, -1.0, &material.flows, material.enthalpy_flow());
    u.heading("Results", "");
    u.describe(&material);
}
