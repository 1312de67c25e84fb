//! Improves a rough first guess, by solving the column's own equations with its feeds held.
//!
//! The `estimate` is near enough for Newton's method if its sweeps have settled, and the column has
//! nothing that they leave out. Otherwise the guess is made here. The equations are those that the
//! column has just written, so nothing is stated twice. This file puts the search in the place of
//! the guesses, as a procedure. `attempts` lists the ways in which it is tried, and `stepper` takes
//! the steps of each.

mod attempts;
mod stepper;

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::balances::Column;
use super::design::Design;
use super::estimate::Guess;
use super::holdup::HoldupLaw;
use crate::expr::{Cause, Evaluation, Expr, Graph, Invocation, Procedure, WeakGraph, slots_in};
use crate::model::{Excerpt, Guessed, Mark, Writer};
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use stepper::Stepper;

/// A term that the estimate leaves out, and how it is brought in as the ramp goes from 0 to 1.
#[derive(Clone, Copy)]
pub enum Ramped {
    /// From `share` of itself to all of itself.
    Scaled { term: Expr, share: f64 },
    /// A `drive` that is zero at equilibrium. On the way it is balanced by a `resistance`, which
    /// fades out.
    Resisted { drive: Expr, resistance: Expr },
}

impl Ramped {
    pub fn from_zero(term: Expr) -> Self {
        Self::Scaled { term, share: 0.0 }
    }

    /// The term, and what stands in for it.
    fn at(self, ramp: Expr) -> (Expr, Expr) {
        match self {
            Self::Scaled { term, share } => (term, term * (share + (1.0 - share) * ramp)),
            Self::Resisted { drive, resistance } => {
                (drive, ramp * drive - (1.0 - ramp) * resistance)
            }
        }
    }
}

/// The column as the search sees it.
struct Problem {
    name: String,
    written: Excerpt,
    ramped: Vec<Ramped>,
    /// Each part of the estimate, with what replaces it when every stage starts from the feed.
    as_feed: Vec<(Expr, Expr)>,
    /// For each unknown, whether an equation gives it outright from the others.
    is_defined: Vec<bool>,
    /// The slots that the equations read and do not solve for: the feeds and the inputs.
    given: Vec<usize>,
}

/// Its arguments are whether it is needed, a stage's mean residence time, the given slots, and the
/// guesses of the unknowns that are not defined. Its results replace those guesses.
struct Relaxation {
    problem: Rc<Problem>,
    graph: WeakGraph,
    /// Made when it is first needed, which for most columns is never.
    stepper: RefCell<Option<Stepper>>,
}

impl Problem {
    fn new(name: &str, written: Excerpt, ramped: Vec<Ramped>, as_feed: Vec<(Expr, Expr)>) -> Self {
        let equations = &written.equations;
        let sides: FxHashSet<(Expr, Expr)> =
            equations.iter().map(|it| (it.left, it.right)).collect();
        let mut own = FxHashSet::default();
        let mut is_defined = Vec::new();
        for unknown in &written.unknowns {
            own.insert(unknown.index);
            own.extend(unknown.slot.derivative);
            is_defined.push(sides.contains(&(Expr::slot(unknown.index), unknown.guess)));
        }
        let mut roots = written.margins.clone();
        roots.extend(equations.iter().flat_map(|it| [it.left, it.right]));
        for term in &ramped {
            if let Ramped::Resisted { resistance, .. } = term {
                roots.push(*resistance);
            }
        }
        let mut given = slots_in(&roots);
        given.retain(|slot| !own.contains(slot));
        Self {
            name: name.to_owned(),
            written,
            ramped,
            as_feed,
            is_defined,
            given,
        }
    }

    /// The unknowns that are not defined.
    fn searched(&self) -> impl Iterator<Item = &Guessed> {
        let unknowns = self.written.unknowns.iter().zip(&self.is_defined);
        unknowns
            .filter(|(_, is_defined)| !**is_defined)
            .map(|(unknown, _)| unknown)
    }
}

impl Relaxation {
    fn search(&self, residence_time: f64, given: &[f64], guesses: &[f64]) -> Option<Vec<f64>> {
        let problem = &self.problem;
        let mut stepper = self.stepper.borrow_mut();
        if stepper.is_none() {
            let _entered = self.graph.upgrade()?.enter();
            *stepper = Stepper::new(problem);
        }
        let stepper = stepper.as_mut()?;
        let mut start = stepper.blank();
        for (&slot, &value) in problem.given.iter().zip(given) {
            start[slot] = value;
        }
        for (unknown, &guess) in problem.searched().zip(guesses) {
            start[unknown.index] = guess;
        }
        stepper.residence_time = residence_time;
        let found = attempts::search(problem, stepper, &start)?;
        Some(problem.searched().map(|it| found[it.index]).collect())
    }
}

impl Procedure for Relaxation {
    fn name(&self) -> String {
        format!("relaxation of {}", self.problem.name)
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, Cause> {
        let is_needed = arguments[0] > 0.0;
        let (given, guesses) = arguments[2..].split_at(self.problem.given.len());
        let mut found = None;
        if is_needed {
            found = self.search(arguments[1], given, guesses);
        }
        Ok(Evaluation {
            results: found.unwrap_or_else(|| guesses.to_vec()),
            // Nothing is differentiated by a first guess.
            slopes: Box::new(Vec::new),
        })
    }
}

/// Replaces the guesses of all that the column has written since `mark`. Its products must not have
/// been sent yet.
pub fn improve_guesses(
    u: &mut Writer,
    mark: &Mark,
    column: &Column,
    guesses: &[Guess],
    ramped: Vec<Ramped>,
) {
    let design = column.design;
    // With a level that is free to move, the column alone has no steady state.
    let mut holdups = column.sections.iter().map(|section| section.holdup);
    if holdups.any(|holdup| matches!(holdup, HoldupLaw::Free)) {
        return;
    }
    let written = u.equations.since(mark);
    if written.unknowns.len() != written.equations.len() {
        return;
    }
    let need = if ramped.is_empty() && !design.liquids.split_on_trays {
        guesses[0].unsettled
    } else {
        design.mixed.is_flowing()
    };
    let need = u
        .timing()
        .at_start(Expr::ZERO, once_draws_return(design, need));
    let held: Expr = column.stages.iter().map(|stage| stage.held.size).sum();
    let passing: Expr = guesses
        .iter()
        .map(|guess| guess.liquid_flow + guess.vapour_flow)
        .sum();

    let as_feed = feed_on_every_stage(u, column, guesses);
    let problem = Rc::new(Problem::new(u.owner(), written, ramped, as_feed));
    let mut arguments = vec![need, held / passing];
    arguments.extend(problem.given.iter().map(|&slot| Expr::slot(slot)));
    arguments.extend(problem.searched().map(|unknown| unknown.guess));
    let relaxation = Relaxation {
        problem: problem.clone(),
        graph: Graph::current(),
        stepper: RefCell::default(),
    };
    let call = Invocation::new(relaxation, arguments);
    for (k, unknown) in problem.searched().enumerate() {
        let guess = need.select(call.result(k), unknown.guess);
        u.equations.replace_guess(unknown, guess);
    }
}

/// `need`, but zero while a column with side draws has a recycle that is still guessed to be empty.
/// Until a drawn pump-around returns, there is seldom an answer to look for.
fn once_draws_return(design: &Design, mut need: Expr) -> Expr {
    if design.draws.is_empty() {
        return need;
    }
    for feed in design.feeds.iter().filter(|feed| feed.stream.recycle) {
        need = feed.stream.material.is_flowing().select(need, 0.0);
    }
    need
}

/// What replaces the estimate so that every stage has the feed at its bubble point. It is empty for
/// a column that does not boil.
fn feed_on_every_stage(u: &Writer, column: &Column, guesses: &[Guess]) -> Vec<(Expr, Expr)> {
    let design = column.design;
    if !design.has_condenser() && !design.has_reboiler {
        return Vec::new();
    }
    let held = if design.has_temperatures {
        (Fixed::Pressure, column.sections[guesses.len() / 2].pressure)
    } else {
        (Fixed::Temperature, design.temperature)
    };
    let fed: Vec<Expr> = (0..u.fluid.compounds.len())
        .map(|i| {
            design
                .feeds
                .iter()
                .map(|it| it.stream.material.flows[i])
                .sum()
        })
        .collect();
    let total: Expr = fed.iter().sum();
    let bubble = u
        .fluid
        .flash(&fed, [held, (Fixed::VapourFraction, Expr::ZERO)]);
    let mut pairs = Vec::new();
    for (guess, stage) in guesses.iter().zip(column.stages) {
        pairs.push((guess.temperature, bubble.get(Output::Temperature)));
        pairs.push((guess.liquid_flow, stage.liquid_flow));
        for (i, &flow) in fed.iter().enumerate() {
            let y = bubble.get(Output::Phase(0, PhaseOutput::Fraction(i)));
            pairs.extend([
                (guess.x[i], flow / total),
                (guess.y_star[i], y),
                (guess.y[i], y),
            ]);
        }
    }
    pairs
}
