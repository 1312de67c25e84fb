use crate::model::{Port, Term, UnitType, Writer};

pub const TYPE: UnitType = UnitType {
    key: "product",
    label: "Product",
    summary: "Material that leaves the flowsheet.",
    group: "Streams",
    tag: "",
    symbol: "product",
    ports: &[Port::inlet("inlet")],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let material = u.receive("inlet");
    u.account(Term::Boundary, -1.0, &material.flows, material.enthalpy_flow());
    u.heading("Results", "");
    u.describe(&material);
}
