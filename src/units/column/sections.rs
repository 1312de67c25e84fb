//! What each stage is like: its pressure, efficiency, holdup, duty and first contents. Sections
//! override the column's own values.

use super::design::{Condenser, Design, Law};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::composition::{self, MASS_FRACTIONS, MOLE_FRACTIONS};
use crate::model::{Range, Var, Writer, common, entry, var};
use crate::thermo::ATMOSPHERE;

/// m^0.5/s, in Francis's formula for a straight weir.
const FRANCIS: f64 = 1.84;
/// mol. Holdups change no steady state without reactions, so they need not be given.
const USUAL_HOLDUPS: [f64; 2] = [500.0, 5000.0];

#[derive(Clone, Copy)]
pub enum Holdup {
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
    Liquids([Expr; 2]),
}

#[derive(Clone)]
pub struct Section {
    pub pressure: Expr,
    pub efficiency: Option<Expr>,
    pub holdup: Holdup,
    pub duty: Expr,
    pub subcooling: Option<Expr>,
    pub initial_moles: Option<Expr>,
    pub initial_fractions: Option<Vec<Expr>>,
}

impl Holdup {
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

fn efficiency() -> Var {
    let help = "Murphree's, of the rising phase on each tray. Empty: equilibrium.";
    var("efficiency", "Efficiency", NUMBER, help).within(Range {
        lower: 0.0,
        upper: 1.0,
        open: true,
    })
}

fn tray_holdup() -> Var {
    var(
        "tray_holdup",
        "Tray holdup",
        AMOUNT,
        "The liquid on each tray; with a lag, at the reference flow.",
    )
    .positive()
}

fn reference_flow() -> Var {
    var(
        "reference_flow",
        "Reference flow",
        MOLE_FLOW,
        "The liquid flow at that holdup.",
    )
    .non_negative()
}

fn weir_height() -> Var {
    var(
        "weir_height",
        "Weir height",
        LENGTH,
        "Nothing leaves a tray until its liquid stands higher.",
    )
    .positive()
}

fn ask_trays(u: &mut Writer, design: &Design) -> Holdup {
    if design.is_extractor {
        let phases = [
            ("falling_mass", "Falling liquid held"),
            ("rising_mass", "Rising liquid held"),
        ];
        return Holdup::Liquids(phases.map(|(name, label)| {
            u.input(
                var(name, label, MASS, "On each stage.")
                    .positive()
                    .default(100.0),
            )
        }));
    }
    let laws = [
        ("constant", "Constant"),
        ("lag", "Linear lag"),
        ("weir", "Francis weir"),
    ];
    match u.choice(
        entry(
            "tray_law",
            "Tray holdup is",
            "How the liquid on a tray depends on its flow.",
        ),
        &laws,
    ) {
        "constant" => Holdup::Constant(u.input(tray_holdup().default(USUAL_HOLDUPS[0]))),
        "lag" => Holdup::Lag {
            moles: u.input(tray_holdup().default(USUAL_HOLDUPS[0])),
            flow: u.input(reference_flow()),
            time: u.input(
                var(
                    "tray_lag",
                    "Time constant",
                    TIME,
                    "Of the liquid flow from a tray.",
                )
                .positive()
                .default(5.0),
            ),
        },
        _ => {
            u.need_volumes();
            let diameter = u.input(
                var(
                    "diameter",
                    "Diameter",
                    LENGTH,
                    "The liquid covers the whole cross-section.",
                )
                .positive(),
            );
            Holdup::Weir {
                area: std::f64::consts::FRAC_PI_4 * diameter * diameter,
                length: u.input(
                    var(
                        "weir_length",
                        "Weir length",
                        LENGTH,
                        "Of each tray's outlet weir.",
                    )
                    .positive(),
                ),
                height: u.input(weir_height().default(0.05)),
            }
        }
    }
}

/// The holdup of the drum or the base, and what it starts with.
fn ask_vessel(
    u: &mut Writer,
    [law, held, initial]: [Var; 3],
    is_still: bool,
) -> (Holdup, Option<Expr>) {
    let laws = [
        ("constant", "Constant"),
        ("free", "Free: the product flow is given"),
    ];
    if is_still || u.choice(law, &laws) == "free" {
        let initial = if is_still {
            initial
        } else {
            initial.default(USUAL_HOLDUPS[1])
        };
        return (Holdup::Free, Some(u.input(initial.positive())));
    }
    let moles = u.input(held.positive().default(USUAL_HOLDUPS[1]));
    (Holdup::Constant(moles), Some(moles))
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

/// The drum and the base, as far as the column has them.
pub fn ask_vessels(u: &mut Writer, design: &Design) -> [Option<(Holdup, Option<Expr>)>; 2] {
    u.heading("Holdup", "Drum and base");
    let help = "A free one needs a controller on its product to have a steady state.";
    let start = |name, label| {
        var(
            name,
            label,
            AMOUNT,
            "Where a run from initial values starts.",
        )
    };
    let drum = [
        entry("drum_law", "Drum holdup is", help),
        drum_holdup(),
        start("initial_drum_holdup", "Initial drum holdup"),
    ];
    let charge = if design.is_batch {
        "Charge"
    } else {
        "Initial base holdup"
    };
    let base = [
        entry("base_law", "Base holdup is", help),
        base_holdup(),
        start("initial_base_holdup", charge),
    ];
    [
        design.has_condenser().then(|| ask_vessel(u, drum, false)),
        design
            .has_reboiler
            .then(|| ask_vessel(u, base, design.is_batch)),
    ]
}

/// `usual` is the option that asks for none, if there is one.
fn ask_contents(u: &mut Writer, usual: Option<(&'static str, &'static str)>) -> Option<Vec<Expr>> {
    let bases: Vec<_> = usual
        .into_iter()
        .chain([MOLE_FRACTIONS, MASS_FRACTIONS])
        .collect();
    let help = "The liquid with which a run from initial values starts, at its bubble point.";
    let basis = u.choice(entry("initial_contents", "Initial contents", help), &bases);
    let (name, label) = if basis == MASS_FRACTIONS.0 {
        ("initial_w", "Initial mass fractions")
    } else {
        ("initial_x", "Initial mole fractions")
    };
    (usual.map(|usual| usual.0) != Some(basis))
        .then(|| composition::ask(u, basis, None, |family| family.named(name, label)))
}

pub fn ask(
    u: &mut Writer,
    design: &mut Design,
    vessels: [Option<(Holdup, Option<Expr>)>; 2],
) -> Vec<Section> {
    let (count, has_pressures) = (design.count(), design.has_temperatures);
    u.heading("Design", "Column");
    let mut anchors = std::collections::BTreeMap::new();
    let top = if has_pressures {
        u.input(
            common::pressure()
                .named("P", "Top pressure")
                .default(ATMOSPHERE),
        )
    } else {
        ATMOSPHERE.into()
    };
    let drop = var(
        "pressure_drop",
        "Pressure drop",
        PRESSURE.difference(),
        "From the last stage to the first, in equal steps.",
    );
    let drop = if has_pressures {
        u.input(drop.non_negative().default(0.0))
    } else {
        Expr::ZERO
    };
    anchors.extend([(count - 1, top + drop), (0, top)]);
    let subcooling = var(
        "subcooling",
        "Subcooling",
        TEMPERATURE.difference(),
        "Of the condensate. Empty: at its bubble point.",
    );
    let subcooling = (design.condenser == Condenser::Total && design.law == Law::Energy)
        .then(|| u.optional(subcooling.non_negative()))
        .flatten();
    let efficiency_of_trays = u.optional(efficiency());
    u.heading("Holdup", "Trays");
    let holdup = ask_trays(u, design);

    u.heading("Start", "");
    let can_charge = design.law != Law::Isothermal;
    let initial_fractions = can_charge
        .then(|| {
            ask_contents(
                u,
                (!design.is_batch).then_some(("estimate", "Near the steady state")),
            )
        })
        .flatten();
    let initial = var(
        "initial_tray_holdup",
        "Initial tray holdup",
        AMOUNT,
        "Empty: what passes the expected flow.",
    )
    .positive();
    let is_variable = matches!(holdup, Holdup::Lag { .. } | Holdup::Weir { .. });
    let initial_moles = is_variable.then(|| u.optional(initial.clone())).flatten();
    let tray = Section {
        pressure: top,
        efficiency: efficiency_of_trays,
        holdup,
        duty: Expr::ZERO,
        subcooling: None,
        initial_moles,
        initial_fractions,
    };
    let mut sections = vec![tray; count];
    sections[0].subcooling = subcooling;
    for (place, (holdup, initial_moles)) in [0, count - 1]
        .into_iter()
        .zip(vessels)
        .filter_map(|(place, it)| Some((place, it?)))
    {
        (
            sections[place].holdup,
            sections[place].initial_moles,
            sections[place].efficiency,
        ) = (holdup, initial_moles, None);
    }

    u.heading("Sections", "");
    u.parts(
        entry(
            "section",
            "Section",
            "Stages that differ from the rest. A later section overrides an earlier one.",
        ),
        |u| {
            let help = "Counted from the top.";
            let places = design.ask_places(
                u,
                [
                    entry("first", "From stage", help),
                    entry("last", "To stage", help),
                ],
                0..0,
            );
            let pressure = var(
                "P",
                "Pressure",
                PRESSURE,
                "On its first stage. Between such points the pressure is linear.",
            );
            anchors.extend(
                has_pressures
                    .then(|| u.optional(pressure))
                    .flatten()
                    .map(|pressure| (places.start, pressure)),
            );
            let mut optional = |is_offered: bool, declared: Var| {
                is_offered.then(|| u.optional(declared)).flatten()
            };
            let own_efficiency = optional(true, efficiency());
            let moles = optional(
                matches!(holdup, Holdup::Constant(_) | Holdup::Lag { .. }),
                tray_holdup(),
            );
            let flow = optional(matches!(holdup, Holdup::Lag { .. }), reference_flow());
            let height = optional(matches!(holdup, Holdup::Weir { .. }), weir_height());
            let initial_moles = optional(is_variable, initial.clone());
            let fractions = can_charge
                .then(|| ask_contents(u, Some(("column", "As the rest of the column"))))
                .flatten();
            for place in places {
                let section = &mut sections[place];
                section.initial_fractions = fractions.clone().or(section.initial_fractions.take());
                if !design.is_condenser(place) && !design.is_reboiler(place) {
                    section.efficiency = own_efficiency.or(section.efficiency);
                    section.initial_moles = initial_moles.or(section.initial_moles);
                    let replace = |old: &mut Expr, new: Option<Expr>| *old = new.unwrap_or(*old);
                    match &mut section.holdup {
                        Holdup::Constant(old) => replace(old, moles),
                        Holdup::Lag {
                            moles: old,
                            flow: reference,
                            ..
                        } => _ = (replace(old, moles), replace(reference, flow)),
                        Holdup::Weir { height: old, .. } => replace(old, height),
                        _ => {}
                    }
                }
            }
        },
    );
    if design.law == Law::Energy {
        u.parts(
            entry(
                "heater",
                "Side duty",
                "Heat that is added to one stage, or taken from it.",
            ),
            |u| {
                let place = design
                    .ask_place(
                        u,
                        entry("stage", "Stage", "Counted from the top."),
                        count / 2,
                    )
                    .unwrap_or(0);
                sections[place].duty += u.input(crate::model::heat::duty());
            },
        );
    }
    let anchors: Vec<(usize, Expr)> = anchors.into_iter().collect();
    sections[0].pressure = anchors[0].1;
    for pair in anchors.windows(2) {
        let [(first, high), (last, low)] = [pair[0], pair[1]];
        (first..=last).for_each(|place| {
            sections[place].pressure =
                high + (low - high) * ((place - first) as f64 / (last - first) as f64)
        });
    }
    design.settle_feeds(
        u,
        &sections
            .iter()
            .map(|section| section.pressure)
            .collect::<Vec<_>>(),
    );
    sections
}
