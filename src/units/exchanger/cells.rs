//! An exchanger that holds fluid, in one mixed cell a side or in many.

use crate::expr::Expr;
use crate::measure::Quantity;
use crate::measure::quantity::*;
use crate::model::channel::{self, Channel, Dispersion, Duct, Room};
use crate::model::grid::{self, Trace};
use crate::model::reaction::Production;
use crate::model::steam_chest::SteamChest;
use crate::model::{PROFILE, Term, Writer, conditions, entry, var};

/// The wall's temperatures stay states whatever else is given up.
const RANK: u8 = 3;

/// `names` are the port's, and then those of its cells, volume and pressure drop.
fn ask_side(
    u: &mut Writer,
    count: usize,
    label: &'static str,
    names: [&'static str; 4],
) -> Channel {
    let feed = u.receive(names[0]);
    u.need_volumes();
    u.heading("Design", "Volumes");
    let volume = u.input(var(names[2], label, VOLUME, "Of the fluid on that side.").positive());
    u.heading("Design", "Pressure drops");
    let drop = u.input(
        conditions::pressure_drop()
            .named(names[3], label)
            .default(0.0),
    );
    let pressures = &channel::falling(feed.pressure, drop, count);
    Channel::new(
        u,
        &Duct {
            name: names[1],
            room: Room::Volume(volume),
            pressures,
            temperature: None,
            start: &feed,
        },
        &feed,
    )
}

/// For each cell: the heat that the hot side gives and that the cold side gets. With them come the
/// wall's temperatures.
fn ask_wall(u: &mut Writer, hot: &[Expr], cold: &[Expr]) -> (Vec<[Expr; 2]>, Option<Vec<Expr>>) {
    let count = hot.len() as f64;
    let pairs = hot.iter().copied().zip(cold.iter().copied());
    u.heading("Design", "Wall");
    let kinds = [("thin", "Stores no heat"), ("thick", "Stores heat")];
    let is_thin = u.choice(
        entry(
            "wall",
            "Wall",
            "Whether the wall has a temperature of its own.",
        ),
        &kinds,
    ) == "thin";
    let mut conductance =
        |name, label, help| u.input(var(name, label, CONDUCTANCE, help).non_negative()) / count;
    if is_thin {
        let overall = conductance("UA", "UA", "Overall coefficient times area.");
        return (
            pairs
                .map(|(hot, cold)| [overall * (hot - cold); 2])
                .collect(),
            None,
        );
    }
    let films = [("hot_UA", "Hot film"), ("cold_UA", "Cold film")]
        .map(|(name, label)| conductance(name, label, "Coefficient times area."));
    let capacity = Quantity::of(ENERGY.dimension / TEMPERATURE.dimension);
    let capacity = u.input(
        var(
            "wall_capacity",
            "Wall's heat capacity",
            capacity,
            "Its mass times its specific heat.",
        )
        .positive(),
    ) / count;
    u.heading(PROFILE, "");
    let cell = |(k, (hot, cold)): (usize, (Expr, Expr))| {
        u.in_part(&format!("wall{}", k + 1), |u| {
            let declared = var("T", "Wall temperature", TEMPERATURE, "Beside one cell.");
            let (wall, rate) = u.state(
                declared,
                (hot + cold) / 2.0,
                TEMPERATURE.typical().into(),
                RANK,
            );
            let heats = [films[0] * (hot - wall), films[1] * (wall - cold)];
            u.equation("energy balance", rate, (heats[0] - heats[1]) / capacity);
            u.ledger.add(
                Term::Source,
                -1.0,
                &vec![Expr::ZERO; u.fluid.compounds.len()],
                capacity * rate,
            );
            (heats, wall)
        })
    };
    let (heats, walls) = pairs.enumerate().map(cell).unzip();
    (heats, Some(walls))
}

/// Positions count from the cold inlet.
pub fn write(u: &mut Writer, condenses: bool, counter_current: bool) {
    let count = grid::ask_cells(u, if condenses { 1 } else { 10 });
    let along_cold = |mut values: Vec<Expr>| {
        counter_current.then(|| values.reverse());
        values
    };
    let chest = condenses.then(|| SteamChest::ask(u, "hot_inlet"));
    let hot = (!condenses).then(|| {
        ask_side(
            u,
            count,
            "Hot side",
            ["hot_inlet", "hot_cell", "hot_volume", "hot_pressure_drop"],
        )
    });
    let cold = ask_side(
        u,
        count,
        "Cold side",
        [
            "cold_inlet",
            "cold_cell",
            "cold_volume",
            "cold_pressure_drop",
        ],
    );
    let steam = vec![chest.as_ref().map_or(Expr::ZERO, |chest| chest.temperature); count + 1];
    let hot_cells = hot.as_ref().map_or(steam[1..].to_vec(), |hot| {
        along_cold(hot.each(|cell| cell.temperature))
    });
    let (heats, walls) = ask_wall(u, &hot_cells, &cold.each(|cell| cell.temperature));
    let [given, got] = [0, 1].map(|side| heats.iter().map(|heats| heats[side]).collect::<Vec<_>>());

    let mut pass = |side: &Channel, heats: Vec<Expr>, port: &str| {
        let gains: Vec<Production> = heats
            .into_iter()
            .map(|heat| Production {
                heat,
                ..Production::of(u, [])
            })
            .collect();
        let passing = side.balance(u, &gains, Dispersion::default());
        u.send(port, &passing.outlet);
        passing.temperatures
    };
    let cold = pass(&cold, got.clone(), "cold_outlet");
    let hot = hot.map_or(steam, |hot| {
        pass(
            &hot,
            along_cold(given.iter().map(|&heat| -heat).collect()),
            "hot_outlet",
        )
    });
    chest.inspect(|chest| chest.balance(u, given.iter().sum(), "hot_outlet"));

    u.heading("Design", "Performance");
    u.output(
        var("duty", "Duty", POWER, "Into the cold side."),
        got.iter().sum(),
    );
    u.output(
        var(
            "hot_duty",
            "Heat given up",
            POWER,
            "By the hot side. In a run it differs while the wall warms.",
        ),
        given.iter().sum(),
    );
    let temperature = |name, label| var(name, label, TEMPERATURE, "Of that side.");
    u.output(
        temperature("hot_outlet_T", "Hot outlet temperature"),
        hot[count],
    );
    u.output(
        temperature("cold_outlet_T", "Cold outlet temperature"),
        cold[count],
    );
    let mut traces = vec![
        Trace::new(temperature("cold_T", "Cold side"), cold),
        Trace::new(temperature("hot_T", "Hot side"), along_cold(hot)),
    ];
    traces.extend(walls.map(|walls| {
        Trace::new(
            var("wall_T", "Wall", TEMPERATURE, "Of the wall."),
            grid::extended(&walls),
        )
    }));
    let position = var(
        "z",
        "Share of the way from the cold inlet",
        NUMBER,
        "Where a point is.",
    );
    grid::publish(
        u,
        (position, Expr::ONE),
        &traces,
        vec![vec!["cold_T", "hot_T", "wall_T"]],
    );
}
