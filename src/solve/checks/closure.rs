//! Balance closure, worked out from the streams and apart from the solver's own test.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::expr::{Expr, Tape};
use crate::model::{Ledger, Problem, Severity, Subject, Term};
use crate::thermo::Fluid;

/// A balance closes if what is unaccounted for is below this share of what passes through.
const TOLERANCE: f64 = 1e-7;
/// A compound's throughput counts as at least this share of the total, so that rounding in an
/// absent one is no fault.
const TRACE: f64 = 1e-6;
/// mol/s. A balance that misses by less is closed whatever passes through.
const NEGLIGIBLE_FLOW: f64 = 1e-12;
/// J/mol. An enthalpy flow counts as at least this for each mole, since its zero is arbitrary.
const SENSIBLE_HEAT: f64 = 1e3;

/// The worst relative error of each kind of balance, over every unit and the whole flowsheet.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize)]
pub struct Closure {
    pub compounds: f64,
    /// `None` unless every compound has a formula.
    pub elements: Option<f64>,
    /// Rounded molar masses in a reaction show here, and are no fault.
    pub mass: f64,
    /// `None` in a flowsheet without energy balances.
    pub energy: Option<f64>,
}

pub struct Balances {
    fluid: Fluid,
    /// Each unit with the terms of its entries, whose values the tape gives in this order.
    units: Vec<(Arc<str>, Vec<Term>)>,
    tape: Tape,
}

/// A balance's net gain, and the sum of its terms' sizes.
#[derive(Clone, Copy, Default)]
struct Sum {
    net: f64,
    gross: f64,
}

impl Sum {
    /// Adds `weight` times another balance.
    fn add_weighted(&mut self, other: Self, weight: f64) {
        self.net += weight * other.net;
        self.gross += weight * other.gross;
    }

    fn error(self, least: f64) -> f64 {
        let error = self.net.abs() / (self.gross / 2.0).max(least);
        if error.is_nan() { f64::INFINITY } else { error }
    }
}

fn add(sums: &mut [Sum], gains: &[f64]) {
    for (sum, gain) in sums.iter_mut().zip(gains) {
        sum.net += gain;
        sum.gross += gain.abs();
    }
}

impl Balances {
    pub fn new(ledgers: &[Ledger], fluid: &Fluid) -> Self {
        let gains: Vec<Expr> = ledgers
            .iter()
            .flat_map(|ledger| &ledger.entries)
            .flat_map(|entry| entry.1.clone())
            .collect();
        let terms = |ledger: &Ledger| {
            (
                ledger.owner.clone(),
                ledger.entries.iter().map(|entry| entry.0).collect(),
            )
        };
        Self {
            fluid: fluid.clone(),
            units: ledgers.iter().map(terms).collect(),
            tape: Tape::new(&gains),
        }
    }

    /// The closure, and the first balance that does not close. Elements and mass are balanced
    /// between feeds and products, so only if the flowsheet is `steady`.
    pub fn close(&self, values: &[f64], steady: bool) -> (Closure, Option<Problem>) {
        let width = self.fluid.compounds.len() + 1;
        let gains = self.tape.values(values);
        let mut entries = gains.chunks(width);
        let mut overall = vec![Sum::default(); width];
        let mut boundary = vec![Sum::default(); width];
        let mut closure = Closure {
            energy: self.fluid.has_energy().then_some(0.0),
            ..Closure::default()
        };
        let mut first_open = None;
        let mut report = |subject: Subject, balance: String| {
            let message = format!("the {balance} does not close");
            first_open.get_or_insert(Problem::new(Severity::Failed, subject, message));
        };
        for (owner, terms) in &self.units {
            let mut sums = vec![Sum::default(); width];
            for (&term, gains) in terms.iter().zip(&mut entries) {
                add(&mut sums, gains);
                if term != Term::Stream {
                    add(&mut overall, gains);
                }
                if term == Term::Boundary {
                    add(&mut boundary, gains);
                }
            }
            if let Some(balance) = self.judge(&sums, &mut closure) {
                report(Subject::Item(owner.to_string()), balance);
            }
        }
        if let Some(balance) = self.judge(&overall, &mut closure) {
            report(Subject::Project, format!("overall {balance}"));
        }
        if steady && let Some(balance) = self.judge_conserved(&boundary, &mut closure) {
            report(Subject::Project, balance);
        }
        (closure, first_open)
    }

    /// Adds the errors of the compounds and of energy to `closure`, and names the first balance
    /// that does not close.
    fn judge(&self, sums: &[Sum], closure: &mut Closure) -> Option<String> {
        let (energy, compounds) = sums.split_last()?;
        let total = compounds
            .iter()
            .map(|sum| sum.gross / 2.0)
            .sum::<f64>()
            .max(NEGLIGIBLE_FLOW / TOLERANCE);
        let mut open = None;
        for (sum, name) in compounds.iter().zip(self.fluid.names()) {
            let error = sum.error((TRACE * total).max(NEGLIGIBLE_FLOW / TOLERANCE));
            closure.compounds = closure.compounds.max(error);
            if error > TOLERANCE && open.is_none() {
                open = Some(format!("{name} balance"));
            }
        }
        let error = energy.error(SENSIBLE_HEAT * total);
        closure.energy = closure.energy.map(|worst| worst.max(error));
        if error > TOLERANCE && open.is_none() {
            open = Some("energy balance".to_owned());
        }
        open
    }

    /// The same for mass and the elements.
    fn judge_conserved(&self, boundary: &[Sum], closure: &mut Closure) -> Option<String> {
        let mut mass = Sum::default();
        let mut elements: BTreeMap<&str, Sum> = BTreeMap::new();
        for (sum, compound) in boundary.iter().zip(&self.fluid.compounds) {
            mass.add_weighted(*sum, compound.molar_mass);
            for (element, &count) in compound.formula.iter().flat_map(|formula| &formula.0) {
                elements
                    .entry(element)
                    .or_default()
                    .add_weighted(*sum, count);
            }
        }
        closure.mass = mass.error(NEGLIGIBLE_FLOW);
        if !self
            .fluid
            .compounds
            .iter()
            .all(|compound| compound.formula.is_some())
        {
            return None;
        }
        let least = (TRACE * elements.values().map(|sum| sum.gross).sum::<f64>())
            .max(NEGLIGIBLE_FLOW / TOLERANCE);
        closure.elements = Some(
            elements
                .values()
                .map(|sum| sum.error(least))
                .fold(0.0, f64::max),
        );
        elements
            .iter()
            .find(|(_, sum)| sum.error(least) > TOLERANCE)
            .map(|(element, _)| format!("balance of the element {element}"))
    }
}
