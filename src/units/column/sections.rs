//! What each stage is like: its pressure, efficiency, holdup, duty and first contents. The user's
//! sections override the column's own values.

use std::collections::BTreeMap;

use super::design::{Condenser, Design, FlowLaw};
use super::holdup::{self, HoldupLaw, Vessel, Vessels, reference_flow, tray_holdup, weir_height};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::composition::{self, MASS_FRACTIONS, MOLE_FRACTIONS};
use crate::model::{Range, Var, Writer, common, entry, heat, var};
use crate::thermo::ATMOSPHERE;

/// The values for one stage.
#[derive(Clone)]
pub struct Section {
    pub pressure: Expr,
    pub efficiency: Option<Expr>,
    pub holdup: HoldupLaw,
    pub duty: Expr,
    pub subcooling: Option<Expr>,
    pub initial_moles: Option<Expr>,
    pub initial_fractions: Option<Vec<Expr>>,
}

/// The pressures that are given, by place. Between them the pressure is linear.
type Pressures = BTreeMap<usize, Expr>;

fn efficiency() -> Var {
    let help = "Murphree's, of the rising phase on each tray. Empty: equilibrium.";
    var("efficiency", "Efficiency", NUMBER, help).within(Range {
        lower: 0.0,
        upper: 1.0,
        open: true,
    })
}

fn initial_tray_holdup() -> Var {
    let help = "Empty: what passes the expected flow.";
    var("initial_tray_holdup", "Initial tray holdup", AMOUNT, help).positive()
}

/// One for each stage, from the top down.
pub fn ask(u: &mut Writer, design: &Design, vessels: &Vessels) -> Vec<Section> {
    u.heading("Design", "Column");
    let mut pressures = ask_end_pressures(u, design);
    let mut subcooling = None;
    if design.condenser == Condenser::Total && design.flow_law == FlowLaw::Energy {
        let help = "Of the condensate. Empty: at its bubble point.";
        let declared = var("subcooling", "Subcooling", TEMPERATURE.difference(), help);
        subcooling = u.optional(declared.non_negative());
    }
    let tray = ask_tray(u, design, pressures[&0]);

    let mut sections = vec![tray.clone(); design.stage_count()];
    sections[0].subcooling = subcooling;
    if let Some(drum) = vessels.drum {
        sections[0].make_vessel(drum);
    }
    if let Some(base) = vessels.base {
        sections[design.last_place()].make_vessel(base);
    }

    u.heading("Sections", "");
    let help = "Stages that differ from the rest. A later section overrides an earlier one.";
    u.parts(entry("section", "Section", help), |u| {
        ask_section(u, design, tray.holdup, &mut sections, &mut pressures);
    });
    if design.flow_law == FlowLaw::Energy {
        ask_side_duties(u, design, &mut sections);
    }
    interpolate(&pressures, &mut sections);
    sections
}

fn ask_end_pressures(u: &mut Writer, design: &Design) -> Pressures {
    let mut top = ATMOSPHERE.into();
    let mut drop = Expr::ZERO;
    if design.has_temperatures {
        let declared = common::pressure().named("P", "Top pressure");
        top = u.input(declared.default(ATMOSPHERE));
        let help = "From the last stage to the first, in equal steps.";
        let declared = var(
            "pressure_drop",
            "Pressure drop",
            PRESSURE.difference(),
            help,
        );
        drop = u.input(declared.non_negative().default(0.0));
    }
    // A column of one stage is at the top's pressure, so that comes last.
    let mut pressures = Pressures::new();
    pressures.insert(design.last_place(), top + drop);
    pressures.insert(0, top);
    pressures
}

/// A tray that is in none of the user's sections.
fn ask_tray(u: &mut Writer, design: &Design, pressure: Expr) -> Section {
    let efficiency = u.optional(efficiency());
    u.heading("Holdup", "Trays");
    let holdup = holdup::ask_trays(u, design);
    u.heading("Start", "");
    let estimate = ("estimate", "Near the steady state");
    let usual = if design.is_batch {
        None
    } else {
        Some(estimate)
    };
    let initial_fractions = ask_contents(u, design, usual);
    let initial_moles = ask_initial_moles(u, holdup);
    Section {
        pressure,
        efficiency,
        holdup,
        duty: Expr::ZERO,
        subcooling: None,
        initial_moles,
        initial_fractions,
    }
}

fn ask_initial_moles(u: &mut Writer, trays: HoldupLaw) -> Option<Expr> {
    if trays.is_hydraulic() {
        u.optional(initial_tray_holdup())
    } else {
        None
    }
}

/// The liquid that a stage starts with. `usual` is the option that asks for none, if there is one.
fn ask_contents(
    u: &mut Writer,
    design: &Design,
    usual: Option<(&'static str, &'static str)>,
) -> Option<Vec<Expr>> {
    if design.flow_law == FlowLaw::Isothermal {
        return None;
    }
    let bases: Vec<_> = usual
        .into_iter()
        .chain([MOLE_FRACTIONS, MASS_FRACTIONS])
        .collect();
    let help = "The liquid with which a run from initial values starts, at its bubble point.";
    let basis = u.choice(entry("initial_contents", "Initial contents", help), &bases);
    if usual.is_some_and(|(word, _)| word == basis) {
        return None;
    }
    Some(composition::ask_initial(u, basis))
}

/// Asks for one of the user's sections, and changes the stages in it.
fn ask_section(
    u: &mut Writer,
    design: &Design,
    trays: HoldupLaw,
    sections: &mut [Section],
    pressures: &mut Pressures,
) {
    let help = "Counted from the top.";
    let first = entry("first", "From stage", help);
    let last = entry("last", "To stage", help);
    let places = design.ask_places(u, first, last, 0..0);
    let help = "On its first stage. Between such points the pressure is linear.";
    if design.has_temperatures
        && let Some(pressure) = u.optional(var("P", "Pressure", PRESSURE, help))
    {
        pressures.insert(places.start, pressure);
    }
    let changes = TrayChanges::ask(u, trays);
    let contents = ask_contents(u, design, Some(("column", "As the rest of the column")));
    for place in places {
        if contents.is_some() {
            sections[place].initial_fractions = contents.clone();
        }
        if !design.is_condenser(place) && !design.is_reboiler(place) {
            changes.apply(&mut sections[place]);
        }
    }
}

/// What one of the user's sections changes of its trays.
#[derive(Default)]
struct TrayChanges {
    efficiency: Option<Expr>,
    moles: Option<Expr>,
    reference_flow: Option<Expr>,
    weir_height: Option<Expr>,
    initial_moles: Option<Expr>,
}

impl TrayChanges {
    fn ask(u: &mut Writer, trays: HoldupLaw) -> Self {
        let mut changes = Self {
            efficiency: u.optional(efficiency()),
            ..Self::default()
        };
        match trays {
            HoldupLaw::Constant(_) => changes.moles = u.optional(tray_holdup()),
            HoldupLaw::Lag { .. } => {
                changes.moles = u.optional(tray_holdup());
                changes.reference_flow = u.optional(reference_flow());
            }
            HoldupLaw::Weir { .. } => changes.weir_height = u.optional(weir_height()),
            HoldupLaw::Free | HoldupLaw::Liquids { .. } => {}
        }
        changes.initial_moles = ask_initial_moles(u, trays);
        changes
    }

    fn apply(&self, tray: &mut Section) {
        tray.efficiency = self.efficiency.or(tray.efficiency);
        tray.initial_moles = self.initial_moles.or(tray.initial_moles);
        match &mut tray.holdup {
            HoldupLaw::Constant(moles) => *moles = self.moles.unwrap_or(*moles),
            HoldupLaw::Lag { moles, flow, .. } => {
                *moles = self.moles.unwrap_or(*moles);
                *flow = self.reference_flow.unwrap_or(*flow);
            }
            HoldupLaw::Weir { height, .. } => *height = self.weir_height.unwrap_or(*height),
            HoldupLaw::Free | HoldupLaw::Liquids { .. } => {}
        }
    }
}

impl Section {
    /// The condenser and the reboiler are at equilibrium, and have their vessel's holdup.
    fn make_vessel(&mut self, vessel: Vessel) {
        self.holdup = vessel.holdup;
        self.initial_moles = Some(vessel.initial_moles);
        self.efficiency = None;
    }
}

fn ask_side_duties(u: &mut Writer, design: &Design, sections: &mut [Section]) {
    let help = "Heat that is added to one stage, or taken from it.";
    u.parts(entry("heater", "Side duty", help), |u| {
        let stage = entry("stage", "Stage", "Counted from the top.");
        let place = design.ask_place(u, stage, sections.len() / 2).unwrap_or(0);
        sections[place].duty += u.input(heat::duty());
    });
}

fn interpolate(pressures: &Pressures, sections: &mut [Section]) {
    sections[0].pressure = pressures[&0];
    for ((&first, &above), (&last, &below)) in pressures.iter().zip(pressures.iter().skip(1)) {
        for (step, section) in sections[first..=last].iter_mut().enumerate() {
            section.pressure = above + (below - above) * (step as f64 / (last - first) as f64);
        }
    }
}
