use std::f64::consts::{FRAC_PI_4, LN_10};

use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::grid::{self, Trace};
use crate::model::{
    Alternative, Material, Passage, Port, SATURATED, Severity, UnitType, Writer, common,
    conditions, entry, var,
};
use crate::thermo::flash::Output;
use crate::thermo::{Method, STANDARD_GRAVITY};

pub const TYPE: UnitType = UnitType {
    key: "pipe",
    label: "Pipe",
    summary: "Friction and elevation, at the mean of its two pressures. It gives the drop for a flow, or sets the flow of the feed or vessel before it.",
    assumptions: "It holds no material and exchanges no heat. Its properties are taken at the mean of its two \
        pressures and the inlet's enthalpy, with two phases as one. A gas's acceleration and choking are \
        left out, and the flow cannot reverse. Inertia can count only where the pressures set the flow.",
    equations: &[
        "Velocity: velocity = mass_flow / (ρ A), with A = π diameter² / 4",
        "Momentum: P_in − P = (λ length / diameter + fittings) ρ velocity² / 2 + ρ g rise + I",
        "Inertia: I = (length / A) d(mass_flow)/dt, or 0",
        "Reynolds number: Re = reynolds = ρ velocity diameter / viscosity",
        "Friction: λ = friction_factor is given, or is 64 / Re up to Re = 2100",
        "Colebrook, from Re = 4000: 1 / √λ = −2 log10(roughness / (3.7 diameter) + 2.51 / (Re √λ))",
        "Between them: λ = (1 − w) 64 / Re + w λ_Colebrook, with w = (Re − 2100) / 1900",
        "Energy: h_out = h_in − g rise Σ x[i] M[i] under an equation of state or steam; else h_out = h_in",
        "Wall: wall_stress = λ ρ velocity² / 8",
        "Profile, over velocity: 2 (1 − s²) if laminar, else (60/49) (1 − s)^(1/7); s = 2 r / diameter",
    ],
    group: "Heat and pressure",
    tag: "PL",
    symbol: "pipe",
    ports: &[
        Port::inlet("inlet")
            .passage(Passage::Through("outlet"))
            .or(&[Alternative {
                key: "flow_law",
                word: "pressures",
                passage: Passage::Resists("outlet"),
            }]),
        Port::outlet("outlet"),
    ],
    signals: &[],
    write,
};

/// Between these Reynolds numbers the laminar and the turbulent friction are blended.
const TRANSITION: [f64; 2] = [2100.0, 4000.0];
/// m/s. Below this a square law turns linear, so that the flow can come to rest.
const CREEP: f64 = 1e-4;
/// The intervals of the velocity profile.
const RINGS: u32 = 40;
/// Beyond this Mach number the acceleration of a gas, which is left out, matters.
const FAST: f64 = 0.3;

/// Darcy's factor by Colebrook's equation: Newton's method on 1/√f, from Haaland's (1983) estimate.
fn colebrook(reynolds: Expr, roughness: Expr) -> Expr {
    let mut s = -1.8 / LN_10 * (6.9 / reynolds + (roughness / 3.7 + 1e-30).pow(1.11)).ln();
    for _ in 0..3 {
        let inner = roughness / 3.7 + 2.51 * s / reynolds;
        s = s - (s + 2.0 / LN_10 * inner.ln()) / (1.0 + 2.0 / LN_10 * 2.51 / (reynolds * inner));
    }
    1.0 / (s * s)
}

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let inlet = u.receive("inlet");
    if !fluid.has_energy() {
        return u.send("outlet", &inlet);
    }
    u.need_volumes();
    let laws = [
        ("given", "What comes to it"),
        ("pressures", "The pressures at its ends"),
    ];
    let is_driving = u.choice(
        entry(
            "flow_law",
            "Flow from",
            "The pressures need a feed or a vessel before it.",
        ),
        &laws,
    ) == "pressures";
    let length = u.input(var("length", "Length", LENGTH, "Along the pipe.").positive());
    let diameter = u.input(var("diameter", "Diameter", LENGTH, "Inside.").positive());
    let rise = u.input(
        var(
            "rise",
            "Rise",
            LENGTH,
            "The height of its outlet above its inlet.",
        )
        .default(0.0),
    );
    let fittings = u.input(
        var(
            "fittings",
            "Fittings",
            NUMBER,
            "Their loss coefficients together, in velocity heads.",
        )
        .non_negative()
        .default(0.0),
    );
    let laws = [
        ("colebrook", "Laminar, or Colebrook's"),
        ("given", "A given factor"),
    ];
    let factor = var("friction_factor", "Friction factor", NUMBER, "Darcy's.").non_negative();
    let given = (u.choice(
        entry("friction", "Friction", "What gives the friction factor."),
        &laws,
    ) == "given")
        .then(|| u.input(factor.clone()));
    let roughness = var(
        "roughness",
        "Roughness",
        LENGTH,
        "That of commercial steel is 0.045 mm.",
    )
    .non_negative()
    .default(4.5e-5);
    let properties = given
        .is_none()
        .then(|| (u.input(roughness), u.optional(conditions::viscosity())));
    let kinds = [("inertia", "Counted"), ("none", "Left out")];
    let has_inertia = is_driving
        && u.ports.is_driven("inlet")
        && u.choice(
            entry("inertia", "Inertia", "The fluid takes time to speed up."),
            &kinds,
        ) == "inertia";

    u.heading("Design", "Flow");
    let pressure = u.unknown(
        common::pressure().named("P", "Outlet pressure"),
        inlet.pressure,
    );
    let mean = Material {
        pressure: (inlet.pressure + pressure) / 2.0,
        ..inlet.clone()
    };
    let area = FRAC_PI_4 * diameter * diameter;
    let density = fluid.mass(&mean.fractions) / mean.molar_volume(fluid);
    let vapour = if fluid.is_real() {
        mean.state(fluid).get(Output::VAPOUR_FRACTION)
    } else {
        Expr::ZERO
    };
    let mut flow = fluid.mass(&inlet.flows);
    let mut inertia = Expr::ZERO;
    if has_inertia {
        let declared = var("mass_flow", "Mass flow", MASS_FLOW, "Through it.");
        let (state, rate) = u.state(
            declared,
            u.timing().at_start(Expr::ZERO, density * area),
            density * area,
            3,
        );
        u.equation("continuity", flow, state);
        (flow, inertia) = (state, length * rate / area);
    }
    let velocity = flow / (density * area);
    let head = density * velocity * (velocity * velocity + CREEP * CREEP).sqrt() / 2.0;
    let mut friction = given.unwrap_or(Expr::ZERO) * length / diameter * head;
    let mut turbulence = Expr::ONE;
    if let Some((roughness, viscosity)) = properties {
        let viscosity = viscosity
            .unwrap_or_else(|| fluid.viscosity(&mean.fractions, mean.temperature(fluid), vapour));
        let reynolds = u.output(
            var("reynolds", "Reynolds number", NUMBER, "On the diameter."),
            flow.abs() * diameter / (area * viscosity),
        );
        turbulence = ((reynolds - TRANSITION[0]) / (TRANSITION[1] - TRANSITION[0]))
            .max(0.0)
            .min(1.0);
        let laminar = 32.0 * viscosity * length * velocity / (diameter * diameter);
        let turbulent =
            colebrook(reynolds.max(TRANSITION[0]), roughness / diameter) * length / diameter * head;
        friction = laminar + turbulence * (turbulent - laminar);
        u.output(
            factor,
            velocity.abs().select(
                friction * diameter / (length * density * velocity * velocity.abs() / 2.0),
                Expr::UNKNOWN,
            ),
        );
        let message = "its Reynolds number, {}, is between laminar and turbulent flow, where the friction is uncertain";
        u.check(
            Severity::Warning,
            turbulence * (turbulence - 1.0),
            message,
            (reynolds, NUMBER),
        );
    }
    let drop = friction + fittings * head + density * STANDARD_GRAVITY * rise;
    u.equation(
        "momentum balance",
        inlet.pressure - pressure,
        drop + inertia,
    );
    u.output(conditions::pressure_drop(), inlet.pressure - pressure);
    u.output(
        var(
            "velocity",
            "Mean velocity",
            VELOCITY,
            "At the mean pressure.",
        ),
        velocity,
    );
    u.output(
        var(
            "wall_stress",
            "Wall stress",
            PRESSURE.difference(),
            "The shear on the wall.",
        ),
        friction * diameter / (4.0 * length),
    );
    u.output(common::mass_flow(), flow);

    // Only where the enthalpy depends on the pressure does the lift come out of it.
    let lifts = fluid.method.is_equation_of_state() || fluid.method == Method::Steam;
    let work = if lifts {
        -fluid.mass(&inlet.fractions) * STANDARD_GRAVITY * rise
    } else {
        Expr::ZERO
    };
    let outlet = Material {
        pressure,
        enthalpy: inlet.enthalpy + work,
        ..inlet.clone()
    };
    u.ledger.add_heat(inlet.total() * work);
    u.check(
        Severity::Failed,
        length * (1.0 + 1e-12) - rise.abs(),
        "its rise, {}, is more than its length",
        (rise, LENGTH),
    );
    u.check(
        Severity::Failed,
        velocity + 1e-6,
        "its flow would run backwards, at {}, which only a line of control valves can",
        (-velocity, VELOCITY),
    );
    if fluid.is_real() {
        let leaving = outlet.state(fluid).get(Output::VAPOUR_FRACTION);
        let message = "it carries two phases, with a vapour fraction of {}, and takes them as one. The drop is only a rough one";
        u.check(
            Severity::Warning,
            SATURATED - leaving.min(1.0 - leaving),
            message,
            (leaving, NUMBER),
        );
        let mach = (flow / area).abs()
            * (outlet.molar_volume(fluid) / fluid.mass(&outlet.fractions) / (1.3 * pressure))
                .sqrt();
        let message = "its gas leaves at about Mach {}. Acceleration and choking are left out, so the drop is too low";
        u.check(
            Severity::Warning,
            (leaving - SATURATED).select(FAST - mach, 0.0),
            message,
            (mach, NUMBER),
        );
    }
    u.send("outlet", &outlet);

    // The parabola of Hagen and Poiseuille, and in turbulent flow the one-seventh power law.
    let point = |k: u32| {
        let share = f64::from(k) / f64::from(RINGS);
        let laminar = 2.0 * (1.0 - share * share);
        let turbulent = 60.0 / 49.0 * (1.0 - share).powf(1.0 / 7.0);
        velocity * (laminar + turbulence * (turbulent - laminar))
    };
    let declared = var(
        "v",
        "Velocity",
        VELOCITY,
        "At a radius, once the flow is fully developed.",
    );
    let trace = Trace {
        declared,
        points: (0..=RINGS).map(point).collect(),
        mean: velocity,
    };
    grid::publish(
        u,
        (var("r", "Radius", LENGTH, "From the axis."), diameter / 2.0),
        &[trace],
        vec![vec!["v"]],
    );
}
