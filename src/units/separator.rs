use crate::expr::Expr;
use crate::measure::quantity::NUMBER;
use crate::model::{Port, UnitType, Writer, heat, var};

pub const TYPE: UnitType = UnitType {
    key: "separator",
    label: "Separator",
    summary: "Sends a given share of each compound to the top and the rest to the bottom, at the inlet's temperature.",
    assumptions: "It holds nothing, and the split need not be one that equilibrium allows. Both outlets leave at the \
        inlet's temperature and pressure, in whatever phases they then have.",
    equations: &[
        "Top: f_top[i] = split[i] f_in[i]",
        "Bottom: f_bottom[i] = (1 − split[i]) f_in[i]",
        "Energy: duty = F_top h_top + F_bottom h_bottom − F_in h_in",
    ],
    group: "Separation",
    tag: "V",
    symbol: "separator",
    ports: &[
        Port::inlet("inlet"),
        Port::outlet("top"),
        Port::outlet("bottom"),
    ],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let inlet = u.receive("inlet");
    let help = "The share of this compound that leaves by the top.";
    let splits = u.inputs(
        var("split", "Fractions to the top", NUMBER, help)
            .fraction()
            .default(0.0),
    );

    let outlet = |share: fn(Expr) -> Expr| {
        let flows = inlet
            .flows
            .iter()
            .zip(&splits)
            .map(|(&flow, &split)| flow * share(split))
            .collect();
        inlet
            .with_flows(flows)
            .at(fluid, inlet.temperature(fluid), inlet.pressure)
    };
    let top = outlet(|split| split);
    let bottom = outlet(|split| 1.0 - split);
    u.send("top", &top);
    u.send("bottom", &bottom);
    if fluid.has_energy() {
        let duty = top.enthalpy_flow() + bottom.enthalpy_flow() - inlet.enthalpy_flow();
        u.heading("Results", "");
        u.output(heat::duty(), duty);
        u.ledger.add_heat(duty);
    }
}
