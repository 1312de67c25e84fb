//! How the column is run: one specification for each end that it has. That is a flow, a ratio or a
//! duty, or else one of the `targets`.

use super::targets::{Keys, Target, TargetKind};
use std::ops::Add;

use super::design::{Condenser, Design, FlowLaw};
use super::holdup::{Vessel, Vessels};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{OPERATION, Var, Writer, entry, var};

/// The flows and duties at the ends.
#[derive(Clone, Copy)]
pub struct Totals<T> {
    pub feed: T,
    pub reflux: T,
    pub distillate: T,
    pub boilup: T,
    pub bottoms: T,
    pub condenser_duty: T,
    pub reboiler_duty: T,
}

/// What can be specified, in the order in which it is offered. Where the estimate must let one of
/// two go, it keeps the earlier.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum SpecKind {
    RefluxRatio,
    Reflux,
    RefluxFraction,
    CondenserDuty,
    DistillateShare,
    Distillate,
    Bottoms,
    BoilupRatio,
    Boilup,
    ReboilerDuty,
}
use SpecKind::*;

const ALL: [SpecKind; 10] = [
    RefluxRatio,
    Reflux,
    RefluxFraction,
    CondenserDuty,
    DistillateShare,
    Distillate,
    Bottoms,
    BoilupRatio,
    Boilup,
    ReboilerDuty,
];

/// The key and the label of each specification, and the keys that go with it if it is a target.
const PAIR: [(&str, &str, Keys); 2] = [
    (
        "first",
        "Specify",
        Keys {
            compound: "first_compound",
            stage: "first_stage",
            value: "first_value",
        },
    ),
    (
        "second",
        "And",
        Keys {
            compound: "second_compound",
            stage: "second_stage",
            value: "second_value",
        },
    ),
];

/// mol/s. A flow below this is rounding, and has no ratio to another.
const NO_FLOW: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Spec<T = Expr> {
    pub kind: SpecKind,
    pub value: T,
}

/// What a specification measures. Its equation is multiplied out, so that it holds at zero flow.
struct Ratio<T> {
    numerator: T,
    /// A flow or a duty has none.
    denominator: Option<T>,
}

impl SpecKind {
    pub fn at<T>(self, value: T) -> Spec<T> {
        Spec { kind: self, value }
    }

    fn declared(self) -> Var {
        let declared = match self {
            RefluxRatio => var(
                "reflux_ratio",
                "Reflux ratio",
                NUMBER,
                "Reflux over distillate.",
            ),
            Reflux => var(
                "reflux",
                "Reflux flow",
                MOLE_FLOW,
                "From the drum to the first tray.",
            ),
            RefluxFraction => var(
                "reflux_fraction",
                "Reflux fraction",
                NUMBER,
                "Of all that leaves the drum: 1 is total reflux.",
            ),
            CondenserDuty => var(
                "condenser_duty",
                "Condenser duty",
                POWER,
                "The heat that is removed.",
            ),
            DistillateShare => var(
                "distillate_share",
                "Distillate over feed",
                NUMBER,
                "By moles.",
            ),
            Distillate => var(
                "distillate",
                "Distillate flow",
                MOLE_FLOW,
                "All that leaves at the top.",
            ),
            Bottoms => var(
                "bottoms",
                "Bottoms flow",
                MOLE_FLOW,
                "What leaves at the bottom.",
            ),
            BoilupRatio => var(
                "boilup_ratio",
                "Boil-up ratio",
                NUMBER,
                "Boil-up over bottoms.",
            ),
            Boilup => var(
                "boilup",
                "Boil-up flow",
                MOLE_FLOW,
                "The vapour that leaves the reboiler.",
            ),
            ReboilerDuty => var(
                "reboiler_duty",
                "Reboiler duty",
                POWER,
                "The heat that is added.",
            ),
        };
        if matches!(self, RefluxFraction | DistillateShare) {
            declared.fraction()
        } else {
            declared.non_negative()
        }
    }

    fn measure<T: Copy + Add<Output = T>>(self, of: &Totals<T>) -> Ratio<T> {
        let (numerator, denominator) = match self {
            RefluxRatio => (of.reflux, Some(of.distillate)),
            Reflux => (of.reflux, None),
            RefluxFraction => (of.reflux, Some(of.reflux + of.distillate)),
            CondenserDuty => (of.condenser_duty, None),
            DistillateShare => (of.distillate, Some(of.feed)),
            Distillate => (of.distillate, None),
            Bottoms => (of.bottoms, None),
            BoilupRatio => (of.boilup, Some(of.bottoms)),
            Boilup => (of.boilup, None),
            ReboilerDuty => (of.reboiler_duty, None),
        };
        Ratio {
            numerator,
            denominator,
        }
    }

    pub fn value_at(self, totals: &Totals<Expr>) -> Expr {
        let Ratio {
            numerator,
            denominator,
        } = self.measure(totals);
        numerator / denominator.unwrap_or(Expr::ONE)
    }

    pub fn is_product(self) -> bool {
        matches!(self, DistillateShare | Distillate | Bottoms)
    }

    fn has_meaning(self, design: &Design) -> bool {
        match self {
            RefluxRatio | Reflux | RefluxFraction => design.has_condenser(),
            CondenserDuty => design.has_condenser() && design.flow_law == FlowLaw::Energy,
            Distillate => true,
            DistillateShare | Bottoms => !design.is_batch,
            BoilupRatio => design.has_reboiler && !design.is_batch,
            Boilup => design.has_reboiler,
            ReboilerDuty => design.has_reboiler && design.flow_law == FlowLaw::Energy,
        }
    }

    /// Whether the two say the same at steady state.
    fn repeats(self, other: Self) -> bool {
        let is_ratio = |kind| matches!(kind, RefluxRatio | RefluxFraction);
        self == other
            || self.is_product() && other.is_product()
            || is_ratio(self) && is_ratio(other)
    }
}

impl Spec<f64> {
    /// Zero where it is met.
    pub fn residual(self, totals: &Totals<f64>) -> f64 {
        let Ratio {
            numerator,
            denominator,
        } = self.kind.measure(totals);
        numerator - self.value * denominator.unwrap_or(1.0)
    }
}

pub struct Operation {
    /// One for the condenser and one for the reboiler, as far as the column has them.
    pub specs: Vec<Spec>,
    /// For each of these, one of `specs` is an open input.
    pub targets: Vec<Target>,
    /// The flows from a drum and a base whose holdups are free.
    products: Vec<Spec>,
    /// Of a partial condenser that gives liquid too.
    pub vapour_distillate: Option<Expr>,
}

impl Operation {
    pub fn ask(u: &mut Writer, design: &Design, vessels: &Vessels) -> Self {
        u.heading("Design", OPERATION);
        let is_drum_free = vessels.drum.is_some_and(Vessel::is_free);
        let is_base_free = vessels.base.is_some_and(Vessel::is_free) && !design.is_batch;

        // The product of a free vessel is an input already, so it cannot be a specification too.
        let mut options = ALL.to_vec();
        options.retain(|kind| match kind {
            Distillate | DistillateShare if is_drum_free => false,
            Bottoms if is_base_free => false,
            _ => kind.has_meaning(design),
        });
        let ends = design.stage_count() - design.trays;
        let mut specs = Vec::new();
        let mut targets = Vec::new();
        for (place, &(name, label, keys)) in PAIR.iter().enumerate().take(ends) {
            // A batch is heated at a given rate, and starts at total reflux.
            let usual: &[SpecKind] = if place > 0 || !design.has_condenser() {
                &[DistillateShare, ReboilerDuty, Boilup]
            } else if design.is_batch {
                &[RefluxFraction]
            } else {
                &[RefluxRatio]
            };
            let help = "A flow, a ratio or a duty holds at steady state and in a run. A purity, a recovery or a temperature is met at steady state.";
            match ask_kind(u, entry(name, label, help), &options, usual, design) {
                Choice::Flow(kind) => {
                    specs.push(kind.at(u.input(kind.declared())));
                    options.retain(|option| !option.repeats(kind));
                }
                Choice::Target(kind) => targets.push(kind.ask(u, design, keys)),
            }
        }
        for target in &targets {
            let kind = in_place_of_a_target(&options, &specs);
            specs.push(kind.at(u.open_input(kind.declared(), target.is_some())));
            options.retain(|option| !option.repeats(kind));
        }

        let mut products = Vec::new();
        if is_drum_free {
            products.push(Distillate.at(u.input(Distillate.declared())));
        }
        if is_base_free {
            products.push(Bottoms.at(u.input(Bottoms.declared())));
        }
        let mut vapour_distillate = None;
        if design.condenser == Condenser::Partial && u.ports.is_connected("condensate") {
            let help = "The rest leaves as condensate.";
            let declared = var("vapour_distillate", "Vapour distillate", MOLE_FLOW, help);
            vapour_distillate = Some(u.input(declared.non_negative()));
        }
        Self {
            specs,
            targets: targets.into_iter().flatten().collect(),
            products,
            vapour_distillate,
        }
    }

    pub fn write(&self, u: &mut Writer, totals: &Totals<Expr>) {
        for spec in self.specs.iter().chain(&self.products) {
            let Ratio {
                numerator,
                denominator,
            } = spec.kind.measure(totals);
            let name = spec.kind.declared().label().to_lowercase();
            u.equation(
                name,
                numerator,
                spec.value * denominator.unwrap_or(Expr::ONE),
            );
        }
    }
}

#[derive(Clone, Copy)]
enum Choice {
    Flow(SpecKind),
    Target(TargetKind),
}

/// Asks for one of `options`, or for a target. The `usual` ones are listed first, and the very first
/// is the default.
fn ask_kind(
    u: &mut Writer,
    field: Var,
    options: &[SpecKind],
    usual: &[SpecKind],
    design: &Design,
) -> Choice {
    let first = usual.iter().filter(|kind| options.contains(kind));
    let rest = options.iter().filter(|kind| !usual.contains(kind));
    let mut listed = Vec::new();
    for &kind in first.chain(rest) {
        listed.push((
            Choice::Flow(kind),
            kind.declared().name(),
            kind.declared().label(),
        ));
    }
    for kind in TargetKind::options(design) {
        listed.push((Choice::Target(kind), kind.word(), kind.label()));
    }
    u.choice_of(field, &listed)
}

/// The flow to leave open, beside those that are `chosen`. A product's flow and a reflux or boil-up
/// are the pair that a column is most surely solved with.
fn in_place_of_a_target(options: &[SpecKind], chosen: &[Spec]) -> SpecKind {
    let has_product = chosen.iter().any(|spec| spec.kind.is_product());
    let preferred: &[SpecKind] = if has_product {
        &[RefluxRatio, BoilupRatio]
    } else {
        &[DistillateShare, Bottoms, BoilupRatio, RefluxRatio, Reflux]
    };
    let kind = preferred.iter().find(|kind| options.contains(kind));
    kind.copied().unwrap_or(Boilup)
}

/// Declares as results all that could have been specified, and is not.
pub fn describe(u: &mut Writer, design: &Design, totals: &Totals<Expr>) {
    for kind in ALL {
        // Under constant molar overflow the duties are results, if there are enthalpies.
        let is_shown = match kind {
            CondenserDuty if u.fluid.is_real() => design.has_condenser(),
            ReboilerDuty if u.fluid.is_real() => design.has_reboiler,
            _ => kind.has_meaning(design),
        };
        if !is_shown {
            continue;
        }
        let Ratio {
            numerator,
            denominator,
        } = kind.measure(totals);
        let value = match denominator {
            Some(flow) => (flow - NO_FLOW).select(numerator / flow, Expr::UNKNOWN),
            None => numerator,
        };
        u.output(kind.declared(), value);
    }
}
