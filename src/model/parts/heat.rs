//! Surfaces through which a vessel gains or loses heat.

use crate::expr::Expr;
use crate::measure::Quantity;
use crate::measure::quantity::*;
use crate::model::declare::{Severity, Var, entry, var};
use crate::model::writing::{Port, Term, Writer};

pub const JACKET_PORTS: [Port; 2] = [
    Port::inlet("jacket_inlet").auxiliary(),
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

/// Asks for any number of surfaces and for the jacket, and gives the heat that they bring to
/// contents at `temperature`.
pub fn ask(u: &mut Writer, temperature: Expr, wetted_area: Expr) -> Expr {
    let surfaces = u.parts(
        entry(
            "surface",
            "Heat surface",
            "A coil, a heater, or a jacket at a known temperature.",
        ),
        |u| {
            let kinds = [
                ("ua", "UA to a utility"),
                ("area", "U and area to a utility"),
                ("wetted", "Wetted wall to a utility"),
                ("duty", "Given duty"),
            ];
            let conductance =
                match u.choice(entry("kind", "Kind", "What sets the flow of heat."), &kinds) {
                    "duty" => return u.input(duty()),
                    "ua" => u.input(conductance()),
                    kind => {
                        let coefficient = u.input(
                            var(
                                "U",
                                "Overall coefficient",
                                HEAT_TRANSFER,
                                "Heat flow per area and degree.",
                            )
                            .non_negative(),
                        );
                        let area = var(
                            "area",
                            "Area",
                            AREA,
                            "Given, or that of the vessel's wall below the level.",
                        );
                        coefficient
                            * if kind == "area" {
                                u.input(area.non_negative())
                            } else {
                                u.output(area, wetted_area)
                            }
                    }
                };
            let utility = u.input(var(
                "utility_T",
                "Utility temperature",
                TEMPERATURE,
                "Of the jacket or coil.",
            ));
            let [gained, _] = through_wall(u, conductance, [temperature, utility]);
            u.output(duty(), gained)
        },
    );
    surfaces.into_iter().map(|(_, heat)| heat).sum::<Expr>() + jacket(u, Some(temperature))
}

/// The heat that reaches the contents, and the heat that leaves the other side. They differ while a
/// wall warms.
fn through_wall(u: &mut Writer, inner: Expr, [contents, outside]: [Expr; 2]) -> [Expr; 2] {
    if u.choice(
        entry(
            "wall",
            "Wall",
            "Whether the wall has a temperature of its own.",
        ),
        &[("thin", "Stores no heat"), ("thick", "Stores heat")],
    ) == "thin"
    {
        return [inner * (outside - contents); 2];
    }
    let outer = u.input(
        var(
            "outer_UA",
            "Outer film",
            CONDUCTANCE,
            "Coefficient times area, between the wall and the other side.",
        )
        .non_negative(),
    );
    let capacity = var(
        "wall_capacity",
        "Wall's heat capacity",
        Quantity::of(ENERGY.dimension / TEMPERATURE.dimension),
        "Its mass times its specific heat.",
    );
    let capacity = u.input(capacity.positive());
    let start = u
        .optional(var(
            "initial_wall_T",
            "Initial wall temperature",
            TEMPERATURE,
            "Empty: that of the other side.",
        ))
        .unwrap_or(outside);
    let (wall, rate) = u.state(
        var(
            "wall_T",
            "Wall temperature",
            TEMPERATURE,
            "It is taken as uniform.",
        ),
        start,
        start,
        RANK,
    );
    let flows = [inner * (wall - contents), outer * (outside - wall)];
    u.equation(
        "wall's energy balance",
        rate,
        (flows[1] - flows[0]) / capacity,
    );
    flows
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
    let (fluid, x) = (u.fluid, &inlet.fractions);
    let volume = u.input(
        var(
            "jacket_volume",
            "Jacket volume",
            VOLUME,
            "Of the liquid in it.",
        )
        .positive(),
    );
    let inner = u.input(conductance());
    let start = u
        .optional(var(
            "initial_jacket_T",
            "Initial jacket temperature",
            TEMPERATURE,
            "Empty: that of its inlet.",
        ))
        .unwrap_or(inlet.temperature(fluid));
    let (own, rate) = u.state(
        var(
            "jacket_T",
            "Jacket temperature",
            TEMPERATURE,
            "Of its contents and its outlet.",
        ),
        start,
        start,
        RANK,
    );
    let [gained, lost] = through_wall(u, inner, [contents, own]);
    let liquid = |shift: f64| fluid.liquid(x, own + shift, inlet.pressure);
    let outlet = crate::model::Material {
        enthalpy: liquid(0.0)[0],
        ..inlet.clone()
    };
    let capacity = volume / liquid(0.0)[1] * (liquid(0.5)[0] - liquid(-0.5)[0]);
    u.equation(
        "jacket's energy balance",
        rate,
        (inlet.enthalpy_flow() - outlet.enthalpy_flow() - lost) / capacity,
    );
    if fluid.is_real() {
        let vapour = outlet
            .state(fluid)
            .get(crate::thermo::flash::Output::VAPOUR_FRACTION);
        u.check(
            Severity::Failed,
            super::machine::SATURATED - vapour,
            "its jacket would boil at {}, and holds only liquid",
            (own, TEMPERATURE),
        );
    }
    u.send("jacket_outlet", &outlet);
    u.account(
        Term::Source,
        -1.0,
        &vec![Expr::ZERO; x.len()],
        capacity * rate + lost,
    );
    u.output(duty().named("jacket_duty", "Jacket duty"), gained)
}
