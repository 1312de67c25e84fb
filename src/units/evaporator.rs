use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::heat::WallHeat;
use crate::model::holdup::Holdup;
use crate::model::steam_chest::{AS_GIVEN, AS_TAKEN, SteamChest};
use crate::model::{
    Alternative, FILL, Material, Passage, Port, Severity, UnitType, Var, Writer, common, describe,
    entry, heat, holdup, var,
};
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{ATMOSPHERE, Compound, Equilibrium, Fluid, PhaseKind, Role};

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
        Port::inlet("steam")
            .kept_apart_until("condensate")
            .passage(Passage::Draws)
            .or(&[Alternative {
                key: "steam_law",
                word: AS_GIVEN.0,
                passage: Passage::Fixed,
            }]),
        Port::outlet("condensate"),
    ],
    signals: &[],
    write,
};

/// K. An effect whose pressure floats is first guessed to be this much colder than its steam.
const USUAL_DIFFERENCE: f64 = 15.0;
/// With less than this share of its first holdup it is dry.
const DRY: f64 = 1e-3;
/// The shares of the feed that are first guessed to leave as vapour and as liquid.
const USUAL_VAPOUR: f64 = 0.3;
const USUAL_LIQUID: f64 = 0.7;
/// A negative flow of less than this share of the feed is rounding.
const ROUNDING: f64 = 1e-9;

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let feed = u.gather("inlet");
    if !u.need_phases(true) || fluid.compounds.is_empty() {
        for port in ["vapour", "liquid", "condensate"] {
            u.send(port, &feed);
        }
        return;
    }
    u.heading("Design", "Heating");
    let conductance = heat::ask_surface(u, "Of the heating surface.");
    let help = "It takes what it can from a feed, an effect or a valve, or its pressure floats until a given flow condenses.";
    u.choice(
        entry("steam_law", "Steam side", help),
        &[AS_TAKEN, AS_GIVEN],
    );
    let chest = SteamChest::ask(u, "steam");

    u.heading("Design", "Contents");
    let top = Outlet::ask_top(u);
    let bottom = Outlet::ask_bottom(u);
    let solution = Solution::ask(u);
    let initial = holdup::ask_initial_fractions(u).unwrap_or(feed.fractions.clone());
    let first_mass = match bottom.law {
        Law::Holding(mass) => mass,
        _ => u.input(liquid_mass().named("initial_mass", "Initial holdup")),
    };
    let first_temperature = match top.law {
        Law::Holding(pressure) => solution.boiling_point(&initial, pressure),
        _ => {
            let help = "Empty: somewhat below its steam's.";
            let declared = var("initial_T", "Initial temperature", TEMPERATURE, help);
            u.optional(declared)
                .unwrap_or(chest.temperature - USUAL_DIFFERENCE)
        }
    };

    u.heading("Design", "Contents");
    let temperature = u.unknown(common::temperature(), first_temperature);
    u.heading("Results", "Holdup");
    let size = first_mass / fluid.mass(&initial);
    let initial: Vec<Expr> = initial.iter().map(|&x| x * size).collect();
    let help = "The moles of one compound in the liquid.";
    let mut holdup = Holdup::new(u, help, &initial, size);
    let mass = fluid.mass(&holdup.amounts);
    let (liquid, vapour) = solution.phases(holdup.fractions(), temperature);
    let pressure = liquid.pressure;
    holdup.store_enthalpy(u, liquid.enthalpy);
    u.lines().hold_back("inlet", pressure, &vapour);

    u.heading("Results", "Flows");
    let boiled = top.send(u, &vapour, pressure, USUAL_VAPOUR * feed.total());
    let drained = bottom.send(u, &liquid, mass, USUAL_LIQUID * feed.total());
    let duty = WallHeat::thin(conductance, chest.temperature, temperature).received;
    holdup.balance_compounds(u, &feed.flows, &[boiled.clone(), drained.clone()]);
    let gain = feed.enthalpy_flow() + duty - boiled.enthalpy_flow() - drained.enthalpy_flow();
    holdup.balance_energy(u, gain);

    let slack = ROUNDING * (feed.total() + 1.0);
    let message = "it gets too little heat to bring its liquid to the boil, at {}";
    u.check(
        Severity::Failed,
        boiled.total() + slack,
        message,
        (temperature, TEMPERATURE),
    );
    let message = "it would boil off more than it is fed, with a duty of {}";
    u.check(
        Severity::Failed,
        drained.total() + slack,
        message,
        (duty, POWER),
    );
    let message = "it has run dry, with {} left";
    u.check(
        Severity::Failed,
        mass - DRY * first_mass,
        message,
        (mass, MASS),
    );
    chest.balance(u, duty, "condensate");

    u.heading("Design", "Contents");
    u.output(common::pressure(), pressure);
    u.output(liquid_mass(), mass);
    u.output(heat::duty(), duty);
    solution.describe_rise(u, &liquid, temperature);
    u.heading("Results", "Holdup");
    let help = "Its holdup over twice that at the start.";
    u.output(
        var(FILL, "Fraction full", NUMBER, help),
        mass / (2.0 * first_mass),
    );
    u.heading("Results", "Composition");
    describe::composition(u, &liquid.fractions, None);
}

fn liquid_mass() -> Var {
    var("mass", "Holdup", MASS, "The mass of the liquid.")
        .positive()
        .default(1000.0)
}

fn rise() -> Var {
    let help = "Over that of the solvent alone. A formula in the composition can give it.";
    var("rise", "Boiling-point rise", TEMPERATURE.difference(), help)
}

/// How the liquid boils.
struct Solution<'f> {
    fluid: &'f Fluid,
    /// With it, the solvent is flashed alone, and this is added to its boiling point.
    given_rise: Option<Expr>,
}

fn is_solute(compound: &Compound) -> bool {
    compound.role == Some(Role::NonVolatile)
}

impl<'f> Solution<'f> {
    fn ask(u: &mut Writer<'f>) -> Self {
        let fluid = u.fluid;
        let help = "What the solute does to the boiling point.";
        let law = entry("rise_law", "Boiling-point rise", help);
        let laws = [
            ("method", "From the property method"),
            ("given", "Given, or none"),
        ];
        let mut given_rise = None;
        if fluid.compounds.iter().any(is_solute) && u.choice(law, &laws) == "given" {
            given_rise = Some(u.input(rise().non_negative().default(0.0)));
        }
        Self { fluid, given_rise }
    }

    /// `x` without its solutes.
    fn solvent(&self, x: &[Expr]) -> Vec<Expr> {
        let compounds = self.fluid.compounds.iter().zip(x);
        compounds
            .map(|(compound, &x)| if is_solute(compound) { Expr::ZERO } else { x })
            .collect()
    }

    fn bubble_point(&self, x: &[Expr], spec: (Fixed, Expr)) -> Equilibrium {
        self.fluid
            .flash(x, [spec, (Fixed::VapourFraction, Expr::ZERO)])
    }

    fn boiling_point(&self, x: &[Expr], pressure: Expr) -> Expr {
        let of = |x: &[Expr]| {
            self.bubble_point(x, (Fixed::Pressure, pressure))
                .get(Output::Temperature)
        };
        match self.given_rise {
            Some(rise) => of(&self.solvent(x)) + rise,
            None => of(x),
        }
    }

    /// One mole of the liquid `x` as it boils at `temperature`, and one mole of its vapour.
    fn phases(&self, x: Vec<Expr>, temperature: Expr) -> (Material, Material) {
        let state = match self.given_rise {
            Some(rise) => {
                self.bubble_point(&self.solvent(&x), (Fixed::Temperature, temperature - rise))
            }
            None => self.bubble_point(&x, (Fixed::Temperature, temperature)),
        };
        let pressure = state.get(Output::Pressure);
        let phase = |kind, z: Vec<Expr>| {
            let (_, enthalpy) = self.fluid.phase(kind, &z, temperature, pressure);
            Material {
                pressure,
                enthalpy,
                ..Material::of_fractions(Expr::ONE, z)
            }
        };
        let y: Vec<Expr> = (0..x.len())
            .map(|i| state.get(Output::Phase(0, PhaseOutput::Fraction(i))))
            .collect();
        (
            phase(PhaseKind::Liquid, x),
            phase(PhaseKind::Vapour, self.solvent(&y)),
        )
    }

    fn describe_rise(&self, u: &mut Writer, liquid: &Material, temperature: Expr) {
        if self.fluid.compounds.iter().any(is_solute) {
            let solvent = self.solvent(&liquid.fractions);
            let alone = self.bubble_point(&solvent, (Fixed::Pressure, liquid.pressure));
            u.output(rise(), temperature - alone.get(Output::Temperature));
        }
    }
}

/// What sets the flow through one outlet.
#[derive(Clone, Copy)]
enum Law {
    /// A valve, or the steam side of the next effect.
    Drawn,
    MassFlow(Expr),
    /// The pressure or the holdup is held at this value.
    Holding(Expr),
}

struct Outlet {
    port: &'static str,
    flow: Var,
    law: Law,
}

impl Outlet {
    fn new(port: &'static str, name: &'static str, label: &'static str, law: Law) -> Self {
        let flow = var(name, label, MOLE_FLOW, "The mole flow through that outlet.");
        Self { port, flow, law }
    }

    fn ask_top(u: &mut Writer) -> Self {
        let choice = entry("vapour_law", "Vapour", "What sets the flow of vapour.");
        let laws = [("pressure", "Holds the pressure"), ("given", "Given flow")];
        let law = if u.ports.is_driven("vapour") {
            Law::Drawn
        } else if u.choice(choice, &laws) == "given" {
            Self::ask_flow(u, "vapour_draw", "Vapour drawn")
        } else {
            Law::Holding(u.input(common::pressure().default(ATMOSPHERE)))
        };
        Self::new("vapour", "vapour_outflow", "Vapour outflow", law)
    }

    fn ask_bottom(u: &mut Writer) -> Self {
        let choice = entry("outflow_law", "Liquid", "What sets the flow of liquid.");
        let laws = [("constant", "Holds the holdup"), ("given", "Given flow")];
        let law = if u.ports.is_driven("liquid") {
            Law::Drawn
        } else if u.choice(choice, &laws) == "given" {
            Self::ask_flow(u, "draw", "Liquid drawn")
        } else {
            Law::Holding(u.input(liquid_mass()))
        };
        Self::new("liquid", "outflow", "Liquid outflow", law)
    }

    fn ask_flow(u: &mut Writer, name: &'static str, label: &'static str) -> Law {
        let declared = var(name, label, MASS_FLOW, "A controller can set it.");
        Law::MassFlow(u.input(declared.non_negative()))
    }

    /// Sends `contents`, which is one mole, and returns what leaves. `held` is what may be held, and
    /// `guess` a first mole flow.
    fn send(self, u: &mut Writer, contents: &Material, held: Expr, guess: Expr) -> Material {
        let Self { port, flow, law } = self;
        let flow = match law {
            Law::Drawn => return u.lines().send_as_drawn(port, contents, flow),
            Law::MassFlow(mass) => u.output(flow, mass / u.fluid.mass(&contents.fractions)),
            Law::Holding(wanted) => {
                u.equation(format!("control of its {port}"), held, wanted);
                u.unknown(flow, guess)
            }
        };
        let sent = contents.scaled(flow);
        u.send(port, &sent);
        sent
    }
}
