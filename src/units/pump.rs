use crate::measure::quantity::{LENGTH, NUMBER, TEMPERATURE};
use crate::model::conditions::{self, OUTLET_PRESSURE, PRESSURE_RISE};
use crate::model::machine;
use crate::model::{Material, Port, SATURATED, Severity, UnitType, Writer, var};
use crate::thermo::flash::Output;
use crate::thermo::{GAS_CONSTANT, MATTERS, STANDARD_GRAVITY};

pub const TYPE: UnitType = UnitType {
    key: "pump",
    label: "Pump",
    summary: "Raises the pressure of a liquid. Its power is the volume flow times the rise, over the efficiency.",
    assumptions: "It holds nothing, and has no curve: it passes whatever flow it is sent. The liquid keeps its inlet \
        volume v. All the power goes into the enthalpy. Where \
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
/// K. The work that raises the pressure may warm the liquid by this much without a warning.
const FALSE_WARMING: f64 = 2.0;

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let inlet = u.receive("inlet");
    if !fluid.has_energy() {
        return u.send("outlet", &inlet);
    }
    u.need_volumes();
    let pressure = conditions::ask_pressure(u, inlet.pressure, &[OUTLET_PRESSURE, PRESSURE_RISE]);
    let efficiency = machine::ask_efficiency(u, "The losses warm the liquid.");
    let volume = inlet.molar_volume(fluid);
    if fluid.is_real() {
        let state = inlet.state(fluid);
        // Above its critical point a dense fluid counts as a vapour, and can be pumped all the
        // same.
        let compressibility =
            inlet.pressure * volume / (GAS_CONSTANT * state.get(Output::Temperature));
        let vapour = (DENSE - compressibility)
            .min(1.5 - state.get(Output::Phases))
            .select(0.0, state.get(Output::VAPOUR_FRACTION));
        let message = "its inlet has a vapour fraction of {}; a pump needs a liquid";
        u.check(
            Severity::Failed,
            inlet.is_flowing().select(SATURATED - vapour, 0.0),
            message,
            (vapour, NUMBER),
        );
    }
    let rise = pressure - inlet.pressure;
    let head = rise * volume / (fluid.mass(&inlet.fractions) * STANDARD_GRAVITY);
    u.output(
        var(
            "head",
            "Head",
            LENGTH,
            "The rise as a height of the liquid.",
        ),
        head,
    );
    if !fluid.enthalpy_follows_pressure() {
        let warming = volume * rise / fluid.heat_capacity(&inlet.fractions);
        let remedy = if fluid.method.uses_vapour_pressures() {
            "Switch on the Poynting factor"
        } else {
            "Use an equation of state"
        };
        let message = format!(
            "its outlet is about {{}} too warm, since this method's enthalpy ignores the pressure. {remedy}"
        );
        let margin =
            (FALSE_WARMING - warming).max(0.5 - fluid.is_tabled(&inlet.fractions).select(0.0, 1.0));
        u.check(
            Severity::Warning,
            margin,
            message,
            (warming, TEMPERATURE.difference()),
        );
    }
    let work = volume * rise / efficiency;
    if fluid.enthalpy_follows_pressure() {
        let outlet = Material {
            pressure,
            enthalpy: inlet.enthalpy + work,
            ..inlet.clone()
        };
        let excess = volume / ((volume + outlet.molar_volume(fluid)) / 2.0) - 1.0;
        let message =
            "its fluid shrinks on the way, so this power is about {%} too high. Use a compressor";
        u.check(
            Severity::Warning,
            inlet.is_flowing().select(MATTERS - excess, 0.0),
            message,
            (excess, NUMBER),
        );
    }
    machine::discharge(u, inlet, pressure, work);
}
