//! What kind of column it is, and where material enters and leaves it.

use std::ops::Range;

use super::liquids::LiquidLaw;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{Material, Stream, Var, Writer, common, entry, var};
use crate::thermo::{Method, PhaseKind, REFERENCE_TEMPERATURE};

const MOST_TRAYS: usize = 1000;
/// Stages times compounds.
const MOST_CELLS: usize = 10_000;
/// A larger K would leave too little in the liquid to follow in time.
pub const GREATEST_K: f64 = 1e9;

#[derive(Clone, Copy, PartialEq)]
enum Service {
    Distillation,
    Batch,
    Absorption,
    Extraction,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Condenser {
    Total,
    Partial,
    None,
}

/// What fixes the flows between the stages.
#[derive(Clone, Copy, PartialEq)]
pub enum FlowLaw {
    Energy,
    /// Constant molar overflow.
    Overflow,
    Isothermal,
}

/// In an extractor, the vapour stands for the liquid that rises.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Liquid,
    Vapour,
}

/// The fractions that a K value is a ratio of.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    Mole,
    Mass,
}

/// K values that are given in the column, in place of those of the property method.
pub struct GivenK {
    pub values: Vec<Expr>,
    pub basis: Basis,
}

pub struct Feed {
    pub stream: Stream,
    pub place: usize,
    /// The share of it that adds to the liquid under constant molar overflow.
    pub q: Expr,
}

pub struct Draw {
    pub stream: Stream,
    pub place: usize,
    pub phase: Phase,
    pub flow: Expr,
}

/// A stage's place is its position in the list of stages, and its number is what the user calls it.
pub struct Design {
    pub trays: usize,
    pub condenser: Condenser,
    pub has_reboiler: bool,
    /// The reboiler is a still that is charged once, and has no product.
    pub is_batch: bool,
    /// The phase that rises is a second liquid.
    pub is_extractor: bool,
    pub flow_law: FlowLaw,
    pub has_temperatures: bool,
    /// That of an isothermal column, or the one for kinetics where there is no other.
    pub temperature: Expr,
    pub given_k: Option<GivenK>,
    pub liquids: LiquidLaw,
    pub feeds: Vec<Feed>,
    /// All the feeds together.
    pub mixed: Material,
    pub draws: Vec<Draw>,
}

impl Design {
    /// Asks for all but the feeds and the draws. It is `None` if the stages cannot be written.
    pub fn ask(u: &mut Writer, mixed: &Material) -> Option<Self> {
        let fluid = u.fluid;
        if fluid.compounds.is_empty() {
            return None;
        }
        u.heading("Design", "Column");
        let service = ask_service(u);
        let is_batch = service == Service::Batch;
        let is_extractor = service == Service::Extraction;
        let mut condenser = Condenser::None;
        let mut has_reboiler = false;
        if is_batch || service == Service::Distillation {
            if !u.need_phases(false) {
                return None;
            }
            condenser = ask_condenser(u);
            has_reboiler = is_batch || ask_reboiler(u);
        }
        let least = if has_reboiler { 0 } else { 1 };
        let most = MOST_TRAYS.min(MOST_CELLS / fluid.compounds.len());
        let trays = entry("trays", "Trays", "Without the condenser and the reboiler.");
        let trays = u.entries.count(trays, 10, least..=most)?;

        let has_ends = has_reboiler || condenser != Condenser::None;
        let is_k_by_method = has_ends || ask_if_k_is_by_method(u, is_extractor);
        let can_balance_energy = fluid.is_real() && is_k_by_method && !is_extractor;
        let flow_law = ask_flow_law(u, can_balance_energy, has_ends);
        let has_temperatures =
            is_k_by_method && fluid.method.has_temperatures() || fluid.has_energy();
        let temperature = if flow_law == FlowLaw::Isothermal && has_temperatures {
            u.input(common::temperature().default(REFERENCE_TEMPERATURE))
        } else {
            REFERENCE_TEMPERATURE.into()
        };
        let given_k = if is_k_by_method {
            None
        } else {
            Some(ask_k_values(u, is_extractor))
        };
        let mut design = Self {
            trays,
            condenser,
            has_reboiler,
            is_batch,
            is_extractor,
            flow_law,
            has_temperatures,
            temperature,
            given_k,
            liquids: LiquidLaw::default(),
            feeds: Vec::new(),
            mixed: mixed.clone(),
            draws: Vec::new(),
        };
        design.liquids = LiquidLaw::ask(u, &design);
        Some(design)
    }

    pub fn has_condenser(&self) -> bool {
        self.condenser != Condenser::None
    }

    pub fn stage_count(&self) -> usize {
        self.trays + usize::from(self.has_condenser()) + usize::from(self.has_reboiler)
    }

    pub fn number(&self, place: usize) -> usize {
        place + usize::from(!self.has_condenser())
    }

    pub fn is_condenser(&self, place: usize) -> bool {
        place == 0 && self.has_condenser()
    }

    pub fn is_reboiler(&self, place: usize) -> bool {
        place + 1 == self.stage_count() && self.has_reboiler
    }

    pub fn last_place(&self) -> usize {
        self.stage_count() - 1
    }

    pub fn is_total_condenser(&self, place: usize) -> bool {
        place == 0 && self.condenser == Condenser::Total
    }

    /// Whether a liquid that splits is treated as two on that stage.
    pub fn allows_two_liquids(&self, place: usize) -> bool {
        if self.is_condenser(place) {
            self.liquids.split_in_drum
        } else {
            self.liquids.split_on_trays
        }
    }

    pub fn rising_phase(&self) -> PhaseKind {
        if self.is_extractor {
            PhaseKind::Liquid
        } else {
            PhaseKind::Vapour
        }
    }

    /// Whether each stage has a temperature of its own, at which its liquid boils.
    pub fn has_bubble_points(&self) -> bool {
        self.has_temperatures && self.flow_law != FlowLaw::Isothermal
    }

    pub fn feeds_to(&self, place: usize) -> impl Iterator<Item = &Feed> {
        self.feeds.iter().filter(move |feed| feed.place == place)
    }

    /// The flow of all the side draws of one phase from one stage.
    pub fn drawn(&self, place: usize, phase: Phase) -> Expr {
        self.draws
            .iter()
            .filter(|draw| draw.place == place && draw.phase == phase)
            .map(|draw| draw.flow)
            .sum()
    }

    /// Asks for a stage by its number, and gives its place.
    pub fn ask_place(&self, u: &mut Writer, declared: Var, default: usize) -> Option<usize> {
        let numbers = self.number(0)..=self.number(self.last_place());
        let number = u.entries.count(declared, self.number(default), numbers)?;
        Some(number - self.number(0))
    }

    /// Asks for the first and the last of a run of stages, and gives their places.
    pub fn ask_places(
        &self,
        u: &mut Writer,
        first: Var,
        last: Var,
        usual: Range<usize>,
    ) -> Range<usize> {
        let first = self.ask_place(u, first, usual.start).unwrap_or(0);
        let default = self.number(usual.end.max(first + 1) - 1);
        let least = self.number(first);
        let most = self.number(self.last_place());
        let last = u
            .entries
            .count(last, default, least..=most)
            .unwrap_or(least);
        first..last + 1 - self.number(0)
    }
}

fn ask_service(u: &mut Writer) -> Service {
    let mut services = vec![
        (Service::Distillation, "distillation", "Distillation"),
        (Service::Batch, "batch", "Batch distillation"),
    ];
    if u.fluid.method != Method::Volatility {
        services.push((Service::Absorption, "absorption", "Absorption or stripping"));
        services.push((
            Service::Extraction,
            "extraction",
            "Liquid-liquid extraction",
        ));
    }
    let help = "Only distillation has a condenser or a reboiler.";
    u.choice_of(entry("service", "Service", help), &services)
}

fn ask_condenser(u: &mut Writer) -> Condenser {
    let kinds = [
        (Condenser::Total, "total", "Total"),
        (Condenser::Partial, "partial", "Partial"),
        (Condenser::None, "none", "None"),
    ];
    let help = "A partial one gives a vapour product.";
    u.choice_of(entry("condenser", "Condenser", help), &kinds)
}

/// Whether there is one.
fn ask_reboiler(u: &mut Writer) -> bool {
    let kinds = [("kettle", "Kettle"), ("none", "None")];
    let help = "It is an equilibrium stage.";
    u.choice(entry("reboiler", "Reboiler", help), &kinds) != "none"
}

fn ask_if_k_is_by_method(u: &mut Writer, is_extractor: bool) -> bool {
    let fluid = u.fluid;
    if !fluid.method.has_phases() || is_extractor && !fluid.mixture.can_form_two_liquids() {
        return false;
    }
    let sources = [
        ("method", "The property method"),
        ("given", "Values given here"),
    ];
    let help = "What gives the K values.";
    u.choice(entry("K_law", "K values from", help), &sources) == "method"
}

/// It asks only where there is a choice.
fn ask_flow_law(u: &mut Writer, can_balance_energy: bool, has_ends: bool) -> FlowLaw {
    let mut laws = Vec::new();
    if can_balance_energy {
        laws.push((FlowLaw::Energy, "energy", "Energy balances"));
    }
    if has_ends {
        laws.push((FlowLaw::Overflow, "overflow", "Constant molar overflow"));
    } else if u.fluid.method != Method::Volatility {
        laws.push((FlowLaw::Isothermal, "isothermal", "One given temperature"));
    }
    let help = "What fixes the flows between the stages.";
    match laws[..] {
        [] => FlowLaw::Overflow,
        [(only, _, _)] => only,
        _ => u.choice_of(entry("flow_law", "Flows from", help), &laws),
    }
}

fn ask_k_values(u: &mut Writer, is_extractor: bool) -> GivenK {
    let mut basis = Basis::Mole;
    if is_extractor {
        let bases = [
            (Basis::Mole, "mole", "Mole fractions"),
            (Basis::Mass, "mass", "Mass fractions"),
        ];
        let help = "The basis of the K values.";
        basis = u.choice_of(entry("K_basis", "K is a ratio of", help), &bases);
    }
    let help = "The fraction in the rising phase over that in the falling one: 0 for the falling carrier, and 1e9 for the rising one.";
    let values = u.inputs(var("K", "K values", NUMBER, help).non_negative());
    GivenK {
        values: values.into_iter().map(|k| k.min(GREATEST_K)).collect(),
        basis,
    }
}
