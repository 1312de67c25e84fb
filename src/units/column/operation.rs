//! How the column is run: one given flow, ratio or duty for each end that it has.

use std::ops::Add;

use super::design::{Design, Law};
use crate::expr::Expr;
use crate::measure::Quantity;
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

#[derive(Clone, Copy, PartialEq)]
pub enum Given {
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
use Given::*;

/// mol/s. A flow below this is rounding, and has no ratio to another.
const NO_FLOW: f64 = 1e-12;

const ALL: [(Given, &str, &str, Quantity, &str); 10] = [
    (
        RefluxRatio,
        "reflux_ratio",
        "Reflux ratio",
        NUMBER,
        "Reflux over distillate.",
    ),
    (
        Reflux,
        "reflux",
        "Reflux flow",
        MOLE_FLOW,
        "From the drum to the first tray.",
    ),
    (
        RefluxFraction,
        "reflux_fraction",
        "Reflux fraction",
        NUMBER,
        "Of all that leaves the drum: 1 is total reflux.",
    ),
    (
        CondenserDuty,
        "condenser_duty",
        "Condenser duty",
        POWER,
        "The heat that is removed.",
    ),
    (
        DistillateShare,
        "distillate_share",
        "Distillate over feed",
        NUMBER,
        "By moles.",
    ),
    (
        Distillate,
        "distillate",
        "Distillate flow",
        MOLE_FLOW,
        "All that leaves at the top.",
    ),
    (
        Bottoms,
        "bottoms",
        "Bottoms flow",
        MOLE_FLOW,
        "What leaves at the bottom.",
    ),
    (
        BoilupRatio,
        "boilup_ratio",
        "Boil-up ratio",
        NUMBER,
        "Boil-up over bottoms.",
    ),
    (
        Boilup,
        "boilup",
        "Boil-up flow",
        MOLE_FLOW,
        "The vapour that leaves the reboiler.",
    ),
    (
        ReboilerDuty,
        "reboiler_duty",
        "Reboiler duty",
        POWER,
        "The heat that is added.",
    ),
];

impl Given {
    pub fn declared(self) -> Var {
        let (_, name, label, quantity, help) = ALL[self as usize];
        let declared = var(name, label, quantity, help);
        if matches!(self, RefluxFraction | DistillateShare) {
            declared.fraction()
        } else {
            declared.non_negative()
        }
    }

    /// What it measures, and what that is divided by.
    pub fn parts<T: Copy + Add<Output = T>>(self, of: &Totals<T>) -> (T, Option<T>) {
        match self {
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
        }
    }

    pub fn is_product(self) -> bool {
        matches!(self, DistillateShare | Distillate | Bottoms)
    }

    fn has_meaning(self, design: &Design) -> bool {
        match self {
            RefluxRatio | Reflux | RefluxFraction => design.has_condenser(),
            CondenserDuty => design.has_condenser() && design.law == Law::Energy,
            Distillate => true,
            DistillateShare | Bottoms => !design.is_batch,
            BoilupRatio => design.has_reboiler && !design.is_batch,
            Boilup => design.has_reboiler,
            ReboilerDuty => design.has_reboiler && design.law == Law::Energy,
        }
    }

    /// Whether the two say the same at steady state.
    fn repeats(self, other: Self) -> bool {
        let is_ratio = |given| matches!(given, RefluxRatio | RefluxFraction);
        self == other
            || self.is_product() && other.is_product()
            || is_ratio(self) && is_ratio(other)
    }
}

pub struct Operation {
    /// One for the condenser and one for the reboiler.
    pub given: Vec<(Given, Expr)>,
    /// The flows from a drum and a base whose holdups are free.
    pub drawn: Vec<(Given, Expr)>,
    /// Of a partial condenser that gives liquid too.
    pub vapour_distillate: Option<Expr>,
}

/// `is_free` is for the holdups of the drum and the base.
pub fn ask(u: &mut Writer, design: &Design, is_free: [bool; 2]) -> Operation {
    u.heading("Design", OPERATION);
    let is_free = [is_free[0], is_free[1] && !design.is_batch];
    let mut options: Vec<Given> = ALL
        .iter()
        .map(|row| row.0)
        .filter(|given| given.has_meaning(design))
        .collect();
    options.retain(|given| !given.is_product() || !is_free[usize::from(*given == Bottoms)]);
    let mut given = Vec::new();
    for (name, label) in [("first", "Specify"), ("second", "And")]
        .into_iter()
        .take(design.count() - design.trays)
    {
        // The default comes first. A batch is heated at a given rate, and starts at total reflux.
        let usual: &[Given] = match (given.is_empty() && design.has_condenser(), design.is_batch) {
            (true, true) => &[RefluxFraction],
            (true, false) => &[RefluxRatio],
            (false, _) => &[DistillateShare, ReboilerDuty, Boilup],
        };
        options.sort_by_key(|option| {
            (
                usual.iter().take_while(|it| *it != option).count(),
                *option as usize,
            )
        });
        let words: Vec<_> = options
            .iter()
            .map(|&option| (ALL[option as usize].1, ALL[option as usize].2))
            .collect();
        let word = u.choice(
            entry(
                name,
                label,
                "A value that holds at steady state and in a run.",
            ),
            &words,
        );
        let chosen = options[words.iter().take_while(|option| option.0 != word).count()];
        given.push((chosen, u.input(chosen.declared())));
        options.retain(|option| !option.repeats(chosen));
    }
    let products = [Distillate, Bottoms]
        .into_iter()
        .zip(is_free)
        .filter(|product| product.1);
    let drawn = products
        .map(|(product, _)| (product, u.input(product.declared())))
        .collect();
    let vapour = var(
        "vapour_distillate",
        "Vapour distillate",
        MOLE_FLOW,
        "The rest leaves as condensate.",
    )
    .non_negative();
    let has_both = design.condenser == super::design::Condenser::Partial
        && !u.streams("condensate").is_empty();
    Operation {
        given,
        drawn,
        vapour_distillate: has_both.then(|| u.input(vapour)),
    }
}

impl Operation {
    pub fn write(&self, u: &mut Writer, totals: &Totals<Expr>) {
        for &(given, value) in self.given.iter().chain(&self.drawn) {
            let (part, whole) = given.parts(totals);
            u.equation(
                ALL[given as usize].2.to_lowercase(),
                part,
                value * whole.unwrap_or(Expr::ONE),
            );
        }
    }
}

/// Declares those that are not given.
pub fn describe(u: &mut Writer, design: &Design, totals: &Totals<Expr>) {
    // Under constant molar overflow the duties are results, if there are enthalpies.
    let has_duty = |given| {
        u.fluid.is_real()
            && (given == CondenserDuty && design.has_condenser()
                || given == ReboilerDuty && design.has_reboiler)
    };
    for given in ALL
        .map(|row| row.0)
        .into_iter()
        .filter(|&given| given.has_meaning(design) || has_duty(given))
        .collect::<Vec<_>>()
    {
        let (part, whole) = given.parts(totals);
        u.output(
            given.declared(),
            whole.map_or(part, |whole| {
                (whole - NO_FLOW).select(part / whole, Expr::UNKNOWN)
            }),
        );
    }
}
