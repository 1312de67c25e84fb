use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::Var;
use crate::model::conditions::pressure_drop;
use crate::model::{
    Material, Passage, Port, Range, Severity, Subject, UnitType, Writer, common, entry, var,
};
use crate::thermo::flash::Output;
use crate::thermo::{GAS_CONSTANT, MATTERS};

pub const TYPE: UnitType = UnitType {
    key: "control_valve",
    label: "Control",
    summary: "A valve whose flow follows from the pressures at its two ends. It sets the flow of the feed or vessel before it; after any other unit, the flow sets its outlet pressure.",
    assumptions: "It holds nothing, and the enthalpy does not change across it. ρ is that of all the upstream phases \
        together; flashing and cavitation are not modelled. The flow takes the sign of the drop unless \
        backflow is blocked, and turns linear in it below about 1 Pa. xT is used as given, with no factor \
        for the ratio of heat capacities. Where any of this moves the flow by over 5%, there is a warning.",
    equations: &[
        "By Kv: mass_flow = ρ a Y Kv √((ΔP / 1 bar) (1000 kg/m³ / ρ)), with ΔP = P_in − P",
        "By Cv: the same, with Kv = 0.865 Cv m³/h",
        "By area: mass_flow = a Y area √(ρ ΔP)",
        "By a formula: F or mass_flow = a open_flow",
        "Choking: ΔP counts up to xT P_up, and Y = 1 − ΔP / (3 xT P_up); without xT, Y = 1",
        "Linear or quick opening: a = position, or a = √position",
        "Equal percentage: a = rangeability^(position − 1), times position / 0.01 below 0.01",
        "Actuator: lag d(position)/dt = opening − position; without a lag, position = opening",
    ],
    group: "Heat and pressure",
    tag: "CV",
    symbol: "control_valve",
    ports: &[
        Port::inlet("inlet").passage(Passage::Throttles("outlet")),
        Port::outlet("outlet"),
    ],
    signals: &[],
    write,
};

/// Pa. Below this difference the square root turns linear, so that the flow can pass through zero.
const LAMINAR: f64 = 1.0;
/// Kv is the flow of water, of 1000 kg/m³, under 1 bar. This is the root of that density over that
/// pressure.
const AREA_PER_KV: f64 = 0.1;
/// m³/s of Kv in each unit of Cv, which is in US gallons a minute under 1 psi.
const KV_PER_CV: f64 = 0.864_978 / 3600.0;
/// Within this share of shut, an equal-percentage valve closes along a straight line.
const SEAT: f64 = 0.01;

/// The choking ratio of a globe valve, and the Cp / Cv for which it is given.
const USUAL_CHOKING: f64 = 0.7;
const GAMMA_OF_AIR: f64 = 1.4;
/// Less vapour than this share of the moles is gas that comes out of solution, and does not choke
/// it.
const FLASHING: f64 = 0.005;
/// mol/s. A valve that passes less is shut.
const NEGLIGIBLE_FLOW: f64 = 1e-9;

/// The share of its full coefficient that it has.
fn ask_opening(u: &mut Writer) -> Expr {
    let mut lift = u.input(
        var(
            "opening",
            "Opening",
            NUMBER,
            "From 0, shut, to 1. A controller can set it.",
        )
        .fraction()
        .default(1.0),
    );
    let shapes = [
        ("linear", "Linear"),
        ("equal_percentage", "Equal percentage"),
        ("quick", "Quick opening"),
    ];
    let shape = u.choice(
        entry(
            "characteristic",
            "Characteristic",
            "How the coefficient follows the stem.",
        ),
        &shapes,
    );
    let range = var(
        "rangeability",
        "Rangeability",
        NUMBER,
        "The coefficient when open over that when nearly shut.",
    );
    let range = (shape == "equal_percentage").then(|| {
        u.input(
            range
                .within(Range {
                    lower: 1.0,
                    ..Range::ANY
                })
                .default(50.0),
        )
    });
    if let Some(lag) = u.optional(
        var(
            "lag",
            "Actuator lag",
            TIME,
            "The time constant with which the stem follows.",
        )
        .positive(),
    ) {
        let (stem, rate) = u.state(
            var(
                "position",
                "Stem position",
                NUMBER,
                "It follows the opening.",
            ),
            lift,
            Expr::ONE,
            3,
        );
        u.equation("actuator", rate, (lift - stem) / lag);
        // As the stem comes to its seat, the integrator's error may take it a little past.
        lift = u.timing().in_run(stem.max(0.0), stem);
    }
    match range {
        Some(range) => range.pow(lift - 1.0) * (lift / SEAT).min(1.0),
        None if shape == "quick" => lift / lift.max(SEAT * SEAT).sqrt(),
        None => lift,
    }
}

/// What gives the flow when the valve is fully open.
#[derive(Clone, Copy)]
enum Law {
    Kv,
    Cv,
    Area,
    MoleFlow,
    MassFlow,
}

impl Law {
    fn ask(u: &mut Writer) -> Self {
        let laws = [
            (Self::Kv, "Kv", "Kv"),
            (Self::Cv, "Cv", "Cv"),
            (Self::Area, "area", "Effective area"),
            (Self::MoleFlow, "mole_flow", "Mole flow, as a formula"),
            (Self::MassFlow, "mass_flow", "Mass flow, as a formula"),
        ];
        let help = "What gives the flow when it is fully open.";
        u.choice_of(entry("law", "Sized by", help), &laws)
    }

    fn size(self) -> Var {
        let open_flow = |quantity| {
            let help = "A formula in the pressures of its streams.";
            var("open_flow", "Flow when open", quantity, help)
        };
        match self {
            Self::Kv => {
                var("Kv", "Kv", VOLUME_FLOW, "The flow of water under 1 bar.").non_negative()
            }
            Self::Cv => {
                let help = "US gallons of water a minute under 1 psi.";
                var("Cv", "Cv", NUMBER, help).non_negative()
            }
            Self::Area => {
                let help = "The volume flow over the root of the pressure drop per density.";
                var("area", "Effective area", AREA, help).non_negative()
            }
            Self::MoleFlow => open_flow(MOLE_FLOW),
            Self::MassFlow => open_flow(MASS_FLOW),
        }
    }

    /// The effective area for each unit of its size, unless the flow itself is given.
    fn area_per_size(self) -> Option<f64> {
        match self {
            Self::Kv => Some(AREA_PER_KV),
            Self::Cv => Some(AREA_PER_KV * KV_PER_CV),
            Self::Area => Some(1.0),
            Self::MoleFlow | Self::MassFlow => None,
        }
    }
}

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let inlet = u.receive("inlet");
    if !fluid.has_energy() {
        u.entries.need(
            Subject::Method,
            "it needs a property method with energy balances, to give a control valve its pressures",
        );
        u.entries.keep_others();
        return u.send(
            "outlet",
            &Material::of_fractions(Expr::UNKNOWN, inlet.fractions),
        );
    }
    let law = Law::ask(u);
    let size = u.input(law.size());
    let opening = ask_opening(u);
    let is_check_valve = u.choice_of(
        entry("backflow", "Backflow", "Whether it lets the flow reverse."),
        &[(false, "allowed", "Allowed"), (true, "blocked", "Blocked")],
    );
    let is_orifice = law.area_per_size().is_some();
    let choking = if is_orifice { ask_choking(u) } else { None };

    u.heading("Design", "Flow");
    let pressure = u.unknown(
        common::pressure().named("P", "Outlet pressure"),
        0.9 * inlet.pressure,
    );
    let drop = inlet.pressure - pressure;
    let molar_mass = fluid.mass(&inlet.fractions);
    let mut open_flow = match (law, law.area_per_size()) {
        (_, Some(area_per_size)) => {
            u.need_volumes();
            let upstream = Material {
                pressure: inlet.pressure.max(pressure),
                ..inlet.clone()
            };
            let most = choking.map(|ratio| ratio * upstream.pressure);
            let felt = most.map_or(drop, |most| drop.min(most).max(-most));
            let expansion = most.map_or(Expr::ONE, |most| 1.0 - felt.abs() / (3.0 * most));
            size * area_per_size * expansion * felt
                / (felt * felt + LAMINAR * LAMINAR).pow(0.25)
                / (molar_mass * upstream.molar_volume(fluid)).sqrt()
        }
        (Law::MassFlow, None) => size / molar_mass,
        (_, None) => size,
    };
    if is_check_valve {
        open_flow = u.equations.limit(open_flow, open_flow.max(0.0));
    }
    let flow = opening * open_flow;
    u.equation("flow law", inlet.total(), flow);
    u.output(pressure_drop(), drop);
    u.output(common::mole_flow(), inlet.total());
    u.output(common::mass_flow(), fluid.mass(&inlet.flows));
    if let ([before], [after]) = (
        &u.ports.streams("inlet")[..],
        &u.ports.streams("outlet")[..],
    ) {
        u.lines().pass_both_ways(before, after);
    }
    if fluid.is_real() && is_orifice {
        check_regime(u, &inlet, pressure, choking);
    }
    u.send("outlet", &Material { pressure, ..inlet });
}

fn ask_choking(u: &mut Writer) -> Option<Expr> {
    let help = "For a gas: the drop, over the upstream pressure, beyond which it passes no more (IEC 60534).";
    let range = Range {
        lower: 0.0,
        upper: 1.0,
        open: true,
    };
    u.optional(var("xT", "Choking ratio", NUMBER, help).within(range))
}

/// Warns where IEC 60534-2-1 gives much less or more flow than this valve's law does.
fn check_regime(u: &mut Writer, inlet: &Material, outlet_pressure: Expr, choking: Option<Expr>) {
    let fluid = u.fluid;
    let upstream = Material {
        pressure: inlet.pressure.max(outlet_pressure),
        ..inlet.clone()
    };
    let state = upstream.state(fluid);
    let vapour = state.get(Output::VAPOUR_FRACTION);
    let is_flowing = inlet.total().abs() - NEGLIGIBLE_FLOW;
    let ratio = (inlet.pressure - outlet_pressure).abs() / upstream.pressure;

    // The flow of a gas over that of a liquid of its density, for a valve that chokes at the ratio
    // `limit`.
    let gas_flow = |limit: Expr| {
        let felt = ratio.min(limit);
        (1.0 - felt / (3.0 * limit)) * (felt / ratio.max(f64::MIN_POSITIVE)).sqrt()
    };
    let heat_capacity = fluid.gas_heat_capacity(&inlet.fractions);
    let gamma_factor = heat_capacity / (heat_capacity - GAS_CONSTANT) / GAMMA_OF_AIR;
    let (error, message) = match choking {
        None => (
            1.0 - gas_flow(gamma_factor * USUAL_CHOKING),
            "its gas expands, and a usual valve would pass {%} less. Give its choking ratio xT, which is about 0.7",
        ),
        Some(limit) => (
            gas_flow(gamma_factor * limit) / gas_flow(limit) - 1.0,
            "its xT is used as for air, which puts the flow of this gas off by {%}. Multiply xT by the gas's Cp / Cv over 1.4, or ignore this if you have",
        ),
    };
    let is_gas = (vapour - 0.5).min(is_flowing).min(ratio - 0.01);
    let margin = is_gas.select(MATTERS - error.abs(), 0.0);
    u.check(Severity::Warning, margin, message, (error.abs(), NUMBER));

    let leaving = Material {
        pressure: outlet_pressure,
        ..inlet.clone()
    }
    .state(fluid)
    .get(Output::VAPOUR_FRACTION);
    let flashed = (0.5 - vapour).min(is_flowing).select(leaving - vapour, 0.0);
    let message = "its liquid flashes, to a vapour fraction of {}, which chokes a real valve. That is not modelled: use a smaller coefficient, or give the flow as a formula";
    u.check(
        Severity::Warning,
        FLASHING - flashed,
        message,
        (leaving, NUMBER),
    );
}
