use crate::measure::quantity::{LENGTH, NUMBER};
use crate::model::conditions::{self, OUTLET_PRESSURE, PRESSURE_RISE};
use crate::model::machine::{self, SATURATED};
use crate::model::{Port, Severity, UnitType, Writer, var};
use crate::thermo::flash::Output;
use crate::thermo::{GAS_CONSTANT, STANDARD_GRAVITY};

pub const TYPE: UnitType = UnitType {
    key: "pump",
    label: "Pump",
    summary: "Raises the pressure of a liquid. Its power is the volume flow times the rise, over the efficiency. A cubic's own volume is used, to agree with its enthalpies.",
    assumptions: "It holds nothing, and has no curve: it passes whatever flow it is sent. The liquid keeps its inlet \
        volume v, which under a cubic is the equation's own. All the power goes into the enthalpy. Where \
        the method's enthalpy does not depend on pressure, all of it therefore warms the liquid.",
    equations: &[
        "Pressure: P = P_in + pressure_rise",
        "Power: power = F v pressure_rise / efficiency",
        "Energy: h_out = h_in + power / F",
        "Head: head = pressure_rise / (ρ g), with the inlet stream's density",
    ],
    group: "Heat and pressure",
    tag: "P",
    symbol: "pump",
    ports: Port::IN_LINE,
    signals: &[],
    write,
};

/// A compressibility factor below that of any vapour.
const DENSE: f64 = 0.3;

fn write(u: &mut Writer) {
    let (fluid, inlet) = (u.fluid, u.receive("inlet"));
    if !fluid.has_energy() {
        return u.send("outlet", &inlet);
    }
    u.need_volumes();
    let pressure = conditions::ask_pressure(u, inlet.pressure, &[OUTLET_PRESSURE, PRESSURE_RISE]);
    let efficiency = machine::ask_efficiency(u, "The losses warm the liquid.");
    let mut volume = inlet.molar_volume(fluid);
    if fluid.is_real() {
        let state = inlet.state(fluid);
        volume = state.get(Output::ModelVolume);
        // Above its critical point a dense fluid counts as a vapour, and can be pumped all the same.
        let compressibility = inlet.pressure * volume / (GAS_CONSTANT * state.get(Output::Temperature));
        let vapour = (DENSE - compressibility)
            .min(1.5 - state.get(Output::Phases))
            .select(0.0, state.get(Output::VAPOUR_FRACTION));
        let message = "its inlet has a vapour fraction of {}; a pump needs a liquid";
        u.check(Severity::Failed, inlet.is_flowing().select(SATURATED - vapour, 0.0), message, (vapour, NUMBER));
    }
    let rise = pressure - inlet.pressure;
    let head = rise * inlet.molar_volume(fluid) / (fluid.mass(&inlet.fractions) * STANDARD_GRAVITY);
    u.output(var("head", "Head", LENGTH, "The rise as a height of the liquid."), head);
    machine::discharge(u, inlet, pressure, volume * rise / efficiency);
}
