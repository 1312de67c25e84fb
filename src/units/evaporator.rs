use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::ENERGY_SPAN;
use crate::model::steam_chest::{AS_GIVEN, AS_TAKEN, SteamChest};
use crate::model::{
    FILL, Material, Passage, Port, Severity, Term, UnitType, Var, Writer, common, entry, heat,
    holdup, var,
};
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{ATMOSPHERE, PhaseKind, Role};

pub const TYPE: UnitType = UnitType {
    key: "evaporator",
    label: "Evaporator",
    summary: "A well-mixed boiling liquid, heated by condensing steam. Join its vapour to the steam inlet of another, and its pressure floats until that one condenses it all.",
    assumptions: "The liquid is well mixed and at its boiling point, with no hydrostatic head. Its vapour is not \
        held, carries nothing non-volatile, and leaves at the liquid's temperature. The steam is one pure \
        compound, and leaves as saturated liquid. The wall stores no heat.",
    equations: &[
        "Compounds: dn[i]/dt = Σ f_in[i] − vapour_outflow y[i] − outflow x[i]",
        "Energy: d(N h_L)/dt = Σ F_in h_in + duty − vapour_outflow h_V − outflow h_L",
        "Heat transfer: duty = U area (steam_T − T)",
        "Boiling: T is the bubble point of x at P, and y is the vapour that forms there",
        "A given rise: T = rise + the bubble point at P of the liquid without its solutes",
        "Steam: F_steam h_steam − F_condensate h_condensate − dE/dt = duty, saturated at steam_T and steam_P",
        "Steam held: N_s = steam_volume / v_s, E = N_s h_s − steam_P steam_volume, or both are 0",
        "Condensate: F_condensate = F_steam − dN_s/dt",
        "Steam side: steam_P is that of the supply, or it floats so that a given F_steam condenses",
        "Vapour: P is held, or its mass flow is vapour_draw, or a valve or the next effect draws it",
        "Liquid: mass = Σ n[i] M[i] is held, or its mass flow is draw, or a valve draws it",
    ],
    group: "Separation",
    tag: "EV",
    symbol: "evaporator",
    ports: &[
        Port::inlet("inlet").many(),
        Port::outlet("vapour").passage(Passage::Yields),
        Port::outlet("liquid").passage(Passage::Yields),
        Port::inlet("steam").passage(Passage::Draws).or(&[(
            "steam_law",
            AS_GIVEN.0,
            Passage::Fixed,
        )]),
        Port::outlet("condensate"),
    ],
    signals: &[],
    write,
};

/// K. An effect whose pressure floats is first guessed to be this much colder than its steam.
const USUAL_DIFFERENCE: f64 = 15.0;
/// With less than this share of its first holdup it is dry.
const DRY: f64 = 1e-3;

/// What sets the flow through one outlet.
#[derive(Clone, Copy)]
enum Outlet {
    /// A valve, or the steam side of the next effect.
    Drawn,
    Flow(Expr),
    /// The pressure or the holdup is held.
    Holding(Expr),
}

impl Outlet {
    fn ask(
        u: &mut Writer,
        port: &str,
        law: Var,
        holding: (&'static str, &'static str, Var),
        draw: Var,
    ) -> Self {
        match u.is_driven(port) {
            true => Self::Drawn,
            false
                if u.choice(law, &[(holding.0, holding.1), ("given", "Given flow")]) == "given" =>
            {
                Self::Flow(u.input(draw.non_negative()))
            }
            false => Self::Holding(u.input(holding.2)),
        }
    }

    /// Sends `contents`, which is one mole. `held` is what may be held, and `guess` a first mole
    /// flow.
    fn send(
        self,
        u: &mut Writer,
        port: &'static str,
        contents: &Material,
        held: Expr,
        guess: Expr,
    ) -> Material {
        let (name, label) = if port == "vapour" {
            ("vapour_outflow", "Vapour outflow")
        } else {
            ("outflow", "Liquid outflow")
        };
        let declared = var(name, label, MOLE_FLOW, "The mole flow through that outlet.");
        let flow = match self {
            Self::Drawn => return u.send_as_drawn(port, contents, declared),
            Self::Flow(mass) => u.output(declared, mass / u.fluid.mass(&contents.fractions)),
            Self::Holding(wanted) => {
                u.equation(format!("control of its {port}"), held, wanted);
                u.unknown(declared, guess)
            }
        };
        u.send(port, &contents.scaled(flow));
        contents.scaled(flow)
    }
}

fn write(u: &mut Writer) {
    let (fluid, feed) = (u.fluid, u.gather("inlet"));
    if !u.need_phases(true) || fluid.compounds.is_empty() {
        return ["vapour", "liquid", "condensate"]
            .into_iter()
            .for_each(|port| u.send(port, &feed));
    }
    u.heading("Design", "Heating");
    let coefficient = u.input(
        var(
            "U",
            "Overall coefficient",
            HEAT_TRANSFER,
            "Heat flow per area and degree.",
        )
        .non_negative(),
    );
    let conductance =
        coefficient * u.input(var("area", "Area", AREA, "Of the heating surface.").non_negative());
    let help = "It takes what it can from a feed, an effect or a valve, or its pressure floats until a given flow condenses.";
    u.choice(
        entry("steam_law", "Steam side", help),
        &[AS_TAKEN, AS_GIVEN],
    );
    let chest = SteamChest::ask(u, "steam");

    u.heading("Design", "Contents");
    let draw = |name, label| var(name, label, MASS_FLOW, "A controller can set it.");
    let mass = var("mass", "Holdup", MASS, "The mass of the liquid.")
        .positive()
        .default(1000.0);
    let top = (
        "pressure",
        "Holds the pressure",
        common::pressure().default(ATMOSPHERE),
    );
    let top = Outlet::ask(
        u,
        "vapour",
        entry("vapour_law", "Vapour", "What sets the flow of vapour."),
        top,
        draw("vapour_draw", "Vapour drawn"),
    );
    let bottom = ("constant", "Holds the holdup", mass.clone());
    let bottom = Outlet::ask(
        u,
        "liquid",
        entry("outflow_law", "Liquid", "What sets the flow of liquid."),
        bottom,
        draw("draw", "Liquid drawn"),
    );
    let is_solute = |i: usize| fluid.compounds[i].role == Some(Role::NonVolatile);
    let solvent = |x: &[Expr]| {
        (0..x.len())
            .map(|i| if is_solute(i) { Expr::ZERO } else { x[i] })
            .collect::<Vec<_>>()
    };
    let rise = var(
        "rise",
        "Boiling-point rise",
        TEMPERATURE.difference(),
        "Over that of the solvent alone. A formula in the composition can give it.",
    );
    let laws = [
        ("method", "From the property method"),
        ("given", "Given, or none"),
    ];
    let has_solute = (0..fluid.compounds.len()).any(is_solute);
    let given_rise = (has_solute
        && u.choice(
            entry(
                "rise_law",
                "Boiling-point rise",
                "What the solute does to the boiling point.",
            ),
            &laws,
        ) == "given")
        .then(|| u.input(rise.clone().non_negative().default(0.0)));
    let boiling = |x: &[Expr], spec| {
        fluid.flash(
            &given_rise.map_or(x.to_vec(), |_| solvent(x)),
            [spec, (Fixed::VapourFraction, Expr::ZERO)],
        )
    };
    let shift = given_rise.unwrap_or(Expr::ZERO);

    let initial = holdup::ask_initial_fractions(u).unwrap_or(feed.fractions.clone());
    let first_mass = if let Outlet::Holding(mass) = bottom {
        mass
    } else {
        u.input(mass.clone().named("initial_mass", "Initial holdup"))
    };
    let start = match top {
        Outlet::Holding(pressure) => {
            boiling(&initial, (Fixed::Pressure, pressure)).get(Output::Temperature) + shift
        }
        _ => u
            .optional(var(
                "initial_T",
                "Initial temperature",
                TEMPERATURE,
                "Empty: somewhat below its steam's.",
            ))
            .unwrap_or(chest.temperature - USUAL_DIFFERENCE),
    };
    u.heading("Design", "Contents");
    let temperature = u.unknown(common::temperature(), start);
    u.heading("Results", "Holdup");
    let (family, size) = (
        var(
            "n",
            "Amounts held",
            AMOUNT,
            "The moles of one compound in the liquid.",
        )
        .non_negative(),
        first_mass / fluid.mass(&initial),
    );
    let (amounts, rates): (Vec<Expr>, Vec<Expr>) = fluid
        .names()
        .zip(&initial)
        .map(|(name, &x)| u.state(family.of(name), x * size, size, 2))
        .unzip();
    let moles: Expr = amounts.iter().sum();
    let x: Vec<Expr> = amounts.iter().map(|&n| n / moles).collect();
    let state = boiling(&x, (Fixed::Temperature, temperature - shift));
    let pressure = state.get(Output::Pressure);
    let phase = |kind, z: Vec<Expr>| Material {
        pressure,
        enthalpy: fluid.phase(kind, &z, temperature, pressure).1,
        ..Material::of_fractions(Expr::ONE, z)
    };
    let liquid = phase(PhaseKind::Liquid, x.clone());
    let vapour = phase(
        PhaseKind::Vapour,
        solvent(
            &(0..x.len())
                .map(|i| state.get(Output::Phase(0, PhaseOutput::Fraction(i))))
                .collect::<Vec<_>>(),
        ),
    );
    let energy = var(
        "energy",
        "Energy held",
        ENERGY,
        "The enthalpy of the liquid.",
    );
    let (energy, energy_rate) = u.state(energy, moles * liquid.enthalpy, size * ENERGY_SPAN, 1);
    u.equation("enthalpy held", energy, moles * liquid.enthalpy);
    u.hold_back("inlet", pressure, &vapour);

    u.heading("Results", "Flows");
    let leaving = [
        top.send(u, "vapour", &vapour, pressure, 0.3 * feed.total()),
        bottom.send(
            u,
            "liquid",
            &liquid,
            fluid.mass(&amounts),
            0.7 * feed.total(),
        ),
    ];
    let duty = conductance * (chest.temperature - temperature);
    for (i, name) in fluid.names().enumerate() {
        u.equation(
            format!("{name} balance"),
            rates[i],
            feed.flows[i] - leaving[0].flows[i] - leaving[1].flows[i],
        );
    }
    u.equation(
        "energy balance",
        energy_rate,
        feed.enthalpy_flow() + duty - leaving[0].enthalpy_flow() - leaving[1].enthalpy_flow(),
    );
    u.account(Term::Source, -1.0, &rates, energy_rate);
    let slack = 1e-9 * (feed.total() + 1.0);
    u.check(
        Severity::Failed,
        leaving[0].total() + slack,
        "it gets too little heat to bring its liquid to the boil, at {}",
        (temperature, TEMPERATURE),
    );
    u.check(
        Severity::Failed,
        leaving[1].total() + slack,
        "it would boil off more than it is fed, with a duty of {}",
        (duty, POWER),
    );
    u.check(
        Severity::Failed,
        fluid.mass(&amounts) - DRY * first_mass,
        "it has run dry, with {} left",
        (fluid.mass(&amounts), MASS),
    );
    chest.balance(u, duty, "condensate");

    u.heading("Design", "Contents");
    u.output(common::pressure(), pressure);
    u.output(mass, fluid.mass(&amounts));
    u.output(heat::duty(), duty);
    let alone = fluid.flash(
        &solvent(&x),
        [
            (Fixed::Pressure, pressure),
            (Fixed::VapourFraction, Expr::ZERO),
        ],
    );
    has_solute.then(|| u.output(rise, temperature - alone.get(Output::Temperature)));
    u.heading("Results", "Holdup");
    u.output(
        var(
            FILL,
            "Share full",
            NUMBER,
            "Its holdup over twice that at the start.",
        ),
        fluid.mass(&amounts) / (2.0 * first_mass),
    );
    u.heading("Results", "Composition");
    u.describe_composition(&x, None);
}
