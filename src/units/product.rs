use crate::model::{Passage, Port, Term, UnitType, Writer, common};
use crate::thermo::ATMOSPHERE;

pub const TYPE: UnitType = UnitType {
    key: "product",
    label: "Product",
    summary: "Material that leaves the flowsheet. After a control valve it has a given pressure.",
    assumptions: "It takes whatever arrives, and changes nothing. At the end of a line whose flow follows from the \
        pressures, its P is given and fixes that of the line.",
    equations: &[
        "Totals: F = Σ f[i], mass_flow = Σ f[i] M[i], volume_flow = F v",
        "Fractions: x[i] = f[i] / F, w[i] = f[i] M[i] / mass_flow",
        "State: T, vapour_fraction and v by a flash at the stream's P and h",
        "Enthalpy: enthalpy_flow = F h",
    ],
    group: "Streams",
    tag: "",
    symbol: "product",
    ports: &[Port::inlet("inlet").passage(Passage::Returns { contents: false })],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let material = u.gather("inlet");
    if u.ports.is_driven("inlet") && u.fluid.has_energy() {
        let pressure = u.input(common::pressure().default(ATMOSPHERE));
        u.lines().hold_back("inlet", pressure, &material);
    }
    u.ledger.add(
        Term::Boundary,
        -1.0,
        &material.flows,
        material.enthalpy_flow(),
    );
    u.heading("Results", "");
    u.describe(&material);
}
