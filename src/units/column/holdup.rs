//! How much liquid the trays, the reflux drum and the base hold.

use std::f64::consts::FRAC_PI_4;

use super::design::Design;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{Var, Writer, entry, var};

/// m^0.5/s, in Francis's formula for a straight weir.
const FRANCIS: f64 = 1.84;
/// mol. Holdups change no steady state without reactions, so they need not be given.
const USUAL_TRAY_HOLDUP: f64 = 500.0;
const USUAL_VESSEL_HOLDUP: f64 = 5000.0;

/// What sets the amount of liquid on a stage.
#[derive(Clone, Copy)]
pub enum HoldupLaw {
    Constant(Expr),
    /// The flow from it is given.
    Free,
    /// The liquid flow is `flow` at `moles`, and follows a change in `time`.
    Lag {
        moles: Expr,
        flow: Expr,
        time: Expr,
    },
    Weir {
        area: Expr,
        length: Expr,
        height: Expr,
    },
    /// The masses of the falling and the rising liquid.
    Liquids {
        falling: Expr,
        rising: Expr,
    },
}

/// The reflux drum, or the base.
#[derive(Clone, Copy)]
pub struct Vessel {
    pub holdup: HoldupLaw,
    pub initial_moles: Expr,
}

pub struct Vessels {
    pub drum: Option<Vessel>,
    pub base: Option<Vessel>,
}

impl HoldupLaw {
    /// Whether it depends on the flow.
    pub fn is_hydraulic(self) -> bool {
        matches!(self, Self::Lag { .. } | Self::Weir { .. })
    }

    /// The liquid that leaves a tray, if its holdup sets that.
    pub fn outflow(self, held: Expr, molar_volume: impl Fn() -> Expr) -> Option<Expr> {
        match self {
            Self::Lag { moles, flow, time } => Some((flow + (held - moles) / time).max(0.0)),
            Self::Weir {
                area,
                length,
                height,
            } => {
                let crest = held * molar_volume() / area - height;
                Some(crest.select(FRANCIS * length * crest.pow(1.5), 0.0) / molar_volume())
            }
            _ => None,
        }
    }

    /// The moles that are held when this much leaves.
    pub fn at_flow(self, outflow: Expr, molar_volume: impl Fn() -> Expr) -> Option<Expr> {
        match self {
            Self::Constant(moles) => Some(moles),
            Self::Lag { moles, flow, time } => {
                Some((moles + (outflow - flow) * time).max(0.01 * moles))
            }
            Self::Weir {
                area,
                length,
                height,
            } => Some(
                (height + (outflow * molar_volume() / (FRANCIS * length)).pow(2.0 / 3.0)) * area
                    / molar_volume(),
            ),
            _ => None,
        }
    }
}

pub fn tray_holdup() -> Var {
    var(
        "tray_holdup",
        "Tray holdup",
        AMOUNT,
        "The liquid on each tray; with a lag, at the reference flow.",
    )
    .positive()
}

pub fn reference_flow() -> Var {
    var(
        "reference_flow",
        "Reference flow",
        MOLE_FLOW,
        "The liquid flow at that holdup.",
    )
    .non_negative()
}

pub fn weir_height() -> Var {
    var(
        "weir_height",
        "Weir height",
        LENGTH,
        "Nothing leaves a tray until its liquid stands higher.",
    )
    .positive()
}

pub fn drum_holdup() -> Var {
    var(
        "drum_holdup",
        "Drum holdup",
        AMOUNT,
        "The liquid in the reflux drum.",
    )
}

pub fn base_holdup() -> Var {
    var(
        "base_holdup",
        "Base holdup",
        AMOUNT,
        "The liquid in the reboiler or still.",
    )
}

pub fn ask_trays(u: &mut Writer, design: &Design) -> HoldupLaw {
    if design.is_extractor {
        let mass = |name, label| {
            var(name, label, MASS, "On each stage.")
                .positive()
                .default(100.0)
        };
        return HoldupLaw::Liquids {
            falling: u.input(mass("falling_mass", "Falling liquid held")),
            rising: u.input(mass("rising_mass", "Rising liquid held")),
        };
    }
    let laws = [
        ("constant", "Constant"),
        ("lag", "Linear lag"),
        ("weir", "Francis weir"),
    ];
    let help = "How the liquid on a tray depends on its flow.";
    match u.choice(entry("tray_law", "Tray holdup is", help), &laws) {
        "constant" => HoldupLaw::Constant(u.input(tray_holdup().default(USUAL_TRAY_HOLDUP))),
        "lag" => {
            let help = "Of the liquid flow from a tray.";
            let lag = var("tray_lag", "Time constant", TIME, help);
            HoldupLaw::Lag {
                moles: u.input(tray_holdup().default(USUAL_TRAY_HOLDUP)),
                flow: u.input(reference_flow()),
                time: u.input(lag.positive().default(5.0)),
            }
        }
        _ => {
            u.need_volumes();
            let help = "The liquid covers the whole cross-section.";
            let diameter = u.input(var("diameter", "Diameter", LENGTH, help).positive());
            let help = "Of each tray's outlet weir.";
            HoldupLaw::Weir {
                area: FRAC_PI_4 * diameter * diameter,
                length: u.input(var("weir_length", "Weir length", LENGTH, help).positive()),
                height: u.input(weir_height().default(0.05)),
            }
        }
    }
}

impl Vessel {
    fn ask(u: &mut Writer, law: Var, held: Var, initial: Var) -> Self {
        let laws = [
            ("constant", "Constant"),
            ("free", "Free: the product flow is given"),
        ];
        if u.choice(law, &laws) == "free" {
            return Self::ask_free(u, initial.default(USUAL_VESSEL_HOLDUP));
        }
        let moles = u.input(held.positive().default(USUAL_VESSEL_HOLDUP));
        Self {
            holdup: HoldupLaw::Constant(moles),
            initial_moles: moles,
        }
    }

    fn ask_free(u: &mut Writer, initial: Var) -> Self {
        Self {
            holdup: HoldupLaw::Free,
            initial_moles: u.input(initial.positive()),
        }
    }

    pub fn is_free(self) -> bool {
        matches!(self.holdup, HoldupLaw::Free)
    }
}

impl Vessels {
    pub fn ask(u: &mut Writer, design: &Design) -> Self {
        u.heading("Holdup", "Drum and base");
        let law = |name, label| {
            let help = "A free one needs a controller on its product to have a steady state.";
            entry(name, label, help)
        };
        let initial = |name, label| {
            let help = "Where a run from initial values starts.";
            var(name, label, AMOUNT, help)
        };
        let mut vessels = Self {
            drum: None,
            base: None,
        };
        if design.has_condenser() {
            let law = law("drum_law", "Drum holdup is");
            let initial = initial("initial_drum_holdup", "Initial drum holdup");
            vessels.drum = Some(Vessel::ask(u, law, drum_holdup(), initial));
        }
        if design.is_batch {
            vessels.base = Some(Vessel::ask_free(
                u,
                initial("initial_base_holdup", "Charge"),
            ));
        } else if design.has_reboiler {
            let law = law("base_law", "Base holdup is");
            let initial = initial("initial_base_holdup", "Initial base holdup");
            vessels.base = Some(Vessel::ask(u, law, base_holdup(), initial));
        }
        vessels
    }
}
