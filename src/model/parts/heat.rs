//! Surfaces through which a vessel gains or loses heat.

use crate::expr::Expr;
use crate::measure::Quantity;
use crate::measure::quantity::*;
use crate::model::declare::{Severity, Var, entry, var};
use crate::model::writing::{Port, Term, Writer};
use crate::model::{Material, SATURATED};
use crate::thermo::flash::Output;

pub const JACKET_PORTS: [Port; 2] = [
    Port::inlet("jacket_inlet")
        .kept_apart_until("jacket_outlet")
        .auxiliary(),
    Port::outlet("jacket_outlet").auxiliary(),
];
/// A wall's or a jacket's temperature stays a state whatever else is given up.
const RANK: u8 = 3;

pub fn duty() -> Var {
    var(
        "duty",
        "Duty",
        POWER,
        "Heat into the process; negative when it is cooled.",
    )
}

fn conductance() -> Var {
    var(
        "UA",
        "UA",
        CONDUCTANCE,
        "Overall coefficient times area; with a wall, that of the inner film.",
    )
    .non_negative()
}

/// U, which an area makes into a conductance.
pub fn ask_coefficient(u: &mut Writer) -> Expr {
    let help = "Heat flow per area and degree.";
    u.input(var("U", "Overall coefficient", HEAT_TRANSFER, help).non_negative())
}

/// Asks for U and the area, and gives their product.
pub fn ask_surface(u: &mut Writer, area_help: &'static str) -> Expr {
    let coefficient = ask_coefficient(u);
    coefficient * u.input(var("area", "Area", AREA, area_help).non_negative())
}

pub fn ask_if_wall_is_thin(u: &mut Writer) -> bool {
    let kinds = [("thin", "Stores no heat"), ("thick", "Stores heat")];
    let help = "Whether the wall has a temperature of its own.";
    u.choice(entry("wall", "Wall", help), &kinds) == "thin"
}

pub fn ask_wall_capacity(u: &mut Writer) -> Expr {
    let quantity = Quantity::of(ENERGY.dimension / TEMPERATURE.dimension);
    let help = "Its mass times its specific heat.";
    u.input(var("wall_capacity", "Wall's heat capacity", quantity, help).positive())
}

/// The heat through a wall. The two flows differ while the wall warms.
#[derive(Clone, Copy)]
pub struct WallHeat {
    /// By the side that heats.
    pub given: Expr,
    /// By the side that is heated.
    pub received: Expr,
}

impl WallHeat {
    /// Through a wall that stores none, from the temperature `hot` to the temperature `cold`.
    pub fn thin(conductance: Expr, hot: Expr, cold: Expr) -> Self {
        let heat = conductance * (hot - cold);
        Self {
            given: heat,
            received: heat,
        }
    }
}

/// Asks for any number of surfaces and for the jacket, and gives the heat that they bring to
/// contents at `temperature`.
pub fn ask(u: &mut Writer, temperature: Expr, wetted_area: Expr) -> Expr {
    let help = "A coil, a heater, or a jacket at a known temperature.";
    let surfaces = u.parts(entry("surface", "Heat surface", help), |u| {
        ask_one(u, temperature, wetted_area)
    });
    surfaces.into_iter().map(|(_, heat)| heat).sum::<Expr>() + jacket(u, Some(temperature))
}

fn ask_one(u: &mut Writer, temperature: Expr, wetted_area: Expr) -> Expr {
    let kinds = [
        ("ua", "UA to a utility"),
        ("area", "U and area to a utility"),
        ("wetted", "Wetted wall to a utility"),
        ("duty", "Given duty"),
    ];
    let area_help = "Given, or that of the vessel's wall below the level.";
    let conductance = match u.choice(entry("kind", "Kind", "What sets the flow of heat."), &kinds) {
        "duty" => return u.input(duty()),
        "ua" => u.input(conductance()),
        "area" => ask_surface(u, area_help),
        _ => ask_coefficient(u) * u.output(var("area", "Area", AREA, area_help), wetted_area),
    };
    let help = "Of the jacket or coil.";
    let utility = u.input(var("utility_T", "Utility temperature", TEMPERATURE, help));
    let heat = through_wall(u, conductance, utility, temperature);
    u.output(duty(), heat.received)
}

/// From the temperature `outside` to that of the `contents`. `inner` is the conductance of the
/// inner film, or of all of a thin wall.
fn through_wall(u: &mut Writer, inner: Expr, outside: Expr, contents: Expr) -> WallHeat {
    if ask_if_wall_is_thin(u) {
        return WallHeat::thin(inner, outside, contents);
    }
    let help = "Coefficient times area, between the wall and the other side.";
    let outer = u.input(var("outer_UA", "Outer film", CONDUCTANCE, help).non_negative());
    let capacity = ask_wall_capacity(u);
    let help = "Empty: that of the other side.";
    let initial = var(
        "initial_wall_T",
        "Initial wall temperature",
        TEMPERATURE,
        help,
    );
    let start = u.optional(initial).unwrap_or(outside);
    let help = "It is taken as uniform.";
    let declared = var("wall_T", "Wall temperature", TEMPERATURE, help);
    let (wall, rate) = u.state(declared, start, start, RANK);
    let received = inner * (wall - contents);
    let given = outer * (outside - wall);
    u.equation("wall's energy balance", rate, (given - received) / capacity);
    WallHeat { given, received }
}

/// A well-mixed liquid of constant volume, if its streams are connected. Without a `temperature` it
/// passes no heat.
pub fn jacket(u: &mut Writer, temperature: Option<Expr>) -> Expr {
    let Some(inlet) = u.paired(JACKET_PORTS.map(|port| port.name)) else {
        return Expr::ZERO;
    };
    let Some(contents) = temperature else {
        u.send("jacket_outlet", &inlet);
        return Expr::ZERO;
    };
    u.need_volumes();
    u.heading("Heat", "Jacket");
    let fluid = u.fluid;
    let help = "Of the liquid in it.";
    let volume = u.input(var("jacket_volume", "Jacket volume", VOLUME, help).positive());
    let inner = u.input(conductance());
    let help = "Empty: that of its inlet.";
    let initial = var(
        "initial_jacket_T",
        "Initial jacket temperature",
        TEMPERATURE,
        help,
    );
    let start = u.optional(initial).unwrap_or(inlet.temperature(fluid));
    let help = "Of its contents and its outlet.";
    let declared = var("jacket_T", "Jacket temperature", TEMPERATURE, help);
    let (own, rate) = u.state(declared, start, start, RANK);
    let heat = through_wall(u, inner, own, contents);

    let liquid = |temperature| fluid.liquid(&inlet.fractions, temperature, inlet.pressure);
    let [enthalpy, molar_volume] = liquid(own);
    let outlet = Material {
        enthalpy,
        ..inlet.clone()
    };
    // The molar heat capacity is the change in enthalpy over one kelvin.
    let [warmer, _] = liquid(own + 0.5);
    let [cooler, _] = liquid(own + -0.5);
    let capacity = volume / molar_volume * (warmer - cooler);
    let gain = inlet.enthalpy_flow() - outlet.enthalpy_flow() - heat.given;
    u.equation("jacket's energy balance", rate, gain / capacity);
    if fluid.is_real() {
        let vapour = outlet.state(fluid).get(Output::VAPOUR_FRACTION);
        let message = "its jacket would boil at {}, and holds only liquid";
        u.check(
            Severity::Failed,
            SATURATED - vapour,
            message,
            (own, TEMPERATURE),
        );
    }
    u.send("jacket_outlet", &outlet);
    let nothing = vec![Expr::ZERO; fluid.compounds.len()];
    u.ledger
        .add(Term::Source, -1.0, &nothing, capacity * rate + heat.given);
    u.output(duty().named("jacket_duty", "Jacket duty"), heat.received)
}
