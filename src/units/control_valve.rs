use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::conditions::pressure_drop;
use crate::model::{Material, Passage, Port, Range, Subject, UnitType, Writer, common, entry, var};

pub const TYPE: UnitType = UnitType {
    key: "control_valve",
    label: "Control",
    summary: "A valve whose flow follows from the pressures at its two ends. It sets the flow of the feed or vessel before it; after any other unit, the flow sets its outlet pressure.",
    assumptions: "It holds nothing, and the enthalpy does not change across it. ρ is that of all the upstream phases \
        together; flashing and cavitation are not modelled. The flow takes the sign of the drop unless \
        backflow is blocked, and turns linear in it below about 1 Pa. xT is used as given, with no factor \
        for the ratio of heat capacities.",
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
    ports: &[Port::inlet("inlet").passage(Passage::Throttles("outlet")), Port::outlet("outlet")],
    signals: &[],
    write,
};

/// Pa. Below this difference the square root turns linear, so that the flow can pass through zero.
const LAMINAR: f64 = 1.0;
/// Kv is the flow of water, of 1000 kg/m³, under 1 bar. This is the root of that density over that pressure.
const AREA_PER_KV: f64 = 0.1;
/// m³/s of Kv in each unit of Cv, which is in US gallons a minute under 1 psi.
const KV_PER_CV: f64 = 0.864_978 / 3600.0;
/// Within this share of shut, an equal-percentage valve closes along a straight line.
const SEAT: f64 = 0.01;

/// The share of its full coefficient that it has.
fn ask_opening(u: &mut Writer) -> Expr {
    let mut lift = u.input(
        var("opening", "Opening", NUMBER, "From 0, shut, to 1. A controller can set it.").fraction().default(1.0),
    );
    let shapes = [("linear", "Linear"), ("equal_percentage", "Equal percentage"), ("quick", "Quick opening")];
    let shape = u.choice(entry("characteristic", "Characteristic", "How the coefficient follows the stem."), &shapes);
    let range = var("rangeability", "Rangeability", NUMBER, "The coefficient when open over that when nearly shut.");
    let range =
        (shape == "equal_percentage").then(|| u.input(range.within(Range { lower: 1.0, ..Range::ANY }).default(50.0)));
    if let Some(lag) =
        u.optional(var("lag", "Actuator lag", TIME, "The time constant with which the stem follows.").positive())
    {
        let (stem, rate) =
            u.state(var("position", "Stem position", NUMBER, "It follows the opening."), lift, Expr::ONE, 3);
        u.equation("actuator", rate, (lift - stem) / lag);
        lift = stem;
    }
    match range {
        Some(range) => range.pow(lift - 1.0) * (lift / SEAT).min(1.0),
        None if shape == "quick" => lift / lift.max(SEAT * SEAT).sqrt(),
        None => lift,
    }
}

fn write(u: &mut Writer) {
    let (fluid, inlet) = (u.fluid, u.receive("inlet"));
    if !fluid.has_energy() {
        u.need(
            Subject::Method,
            "it needs a property method with energy balances, to give a control valve its pressures",
        );
        u.keep_other_entries();
        return u.send("outlet", &Material::of_fractions(Expr::UNKNOWN, inlet.fractions));
    }
    let laws = [
        ("Kv", "Kv"),
        ("Cv", "Cv"),
        ("area", "Effective area"),
        ("mole_flow", "Mole flow, as a formula"),
        ("mass_flow", "Mass flow, as a formula"),
    ];
    let law = u.choice(entry("law", "Sized by", "What gives the flow when it is fully open."), &laws);
    let size = u.input(match law {
        "Kv" => var("Kv", "Kv", VOLUME_FLOW, "The flow of water under 1 bar.").non_negative(),
        "Cv" => var("Cv", "Cv", NUMBER, "US gallons of water a minute under 1 psi.").non_negative(),
        "area" => {
            var("area", "Effective area", AREA, "The volume flow over the root of the pressure drop per density.")
                .non_negative()
        }
        _ => var(
            "open_flow",
            "Flow when open",
            if law == "mole_flow" { MOLE_FLOW } else { MASS_FLOW },
            "A formula in the pressures of its streams.",
        ),
    });
    let opening = ask_opening(u);
    let is_check = u.choice(
        entry("backflow", "Backflow", "Whether it lets the flow reverse."),
        &[("allowed", "Allowed"), ("blocked", "Blocked")],
    ) == "blocked";
    let choking = var(
        "xT",
        "Choking ratio",
        NUMBER,
        "For a gas: the drop, over the upstream pressure, beyond which it passes no more (IEC 60534).",
    );
    let choking = (!law.ends_with("flow"))
        .then(|| u.optional(choking.within(Range { lower: 0.0, upper: 1.0, open: true })))
        .flatten();

    u.heading("Design", "Flow");
    let pressure = u.unknown(common::pressure().named("P", "Outlet pressure"), 0.9 * inlet.pressure);
    let (drop, molar_mass) = (inlet.pressure - pressure, fluid.mass(&inlet.fractions));
    let open_flow = match law {
        "mole_flow" => size,
        "mass_flow" => size / molar_mass,
        _ => {
            u.need_volumes();
            let upstream = Material { pressure: inlet.pressure.max(pressure), ..inlet.clone() };
            let most = choking.map(|ratio| ratio * upstream.pressure);
            let felt = most.map_or(drop, |most| drop.min(most).max(-most));
            let expansion = most.map_or(Expr::ONE, |most| 1.0 - felt.abs() / (3.0 * most));
            let area = size
                * if law == "Kv" {
                    AREA_PER_KV
                } else if law == "Cv" {
                    AREA_PER_KV * KV_PER_CV
                } else {
                    1.0
                };
            area * expansion * felt
                / (felt * felt + LAMINAR * LAMINAR).pow(0.25)
                / (molar_mass * upstream.molar_volume(fluid)).sqrt()
        }
    };
    let flow = opening * if is_check { u.limit(open_flow, open_flow.max(0.0)) } else { open_flow };
    u.equation("flow law", inlet.total(), flow);
    u.output(pressure_drop(), drop);
    u.output(common::mole_flow(), inlet.total());
    u.output(common::mass_flow(), fluid.mass(&inlet.flows));
    if let ([before], [after]) = (&u.streams("inlet")[..], &u.streams("outlet")[..]) {
        u.pass_both_ways(before, after);
    }
    u.send("outlet", &Material { pressure, ..inlet });
}
