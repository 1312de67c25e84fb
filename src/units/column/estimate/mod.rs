//! The first guess of every stage, which needs nothing from the user. Newton's method finishes from
//! it.
//!
//! The guess is found by iteration on plain numbers, so the expression graph calls it as a
//! procedure. This file makes that call, with `inputs` as its arguments and a [`Guess`] for each
//! stage as its results. The work starts in `initialiser`, which lists its steps. They use
//! `k_values`, the energy balances in `flows`, the compound balances in `compounds`, and the
//! iteration between those in `sweeps`. Where those do not settle, an extractor has a `cascade` of
//! flashes.

mod cascade;
mod compounds;
mod flows;
mod guess;
mod initialiser;
mod inputs;
mod k_values;
mod problem;
mod sweeps;

pub use guess::Guess;

use super::design::Design;
use super::liquids;
use super::operation::Operation;
use super::sections::Section;
use crate::expr::Cause;
use crate::expr::{Evaluation, Expr, Invocation, Procedure};
use crate::model::Writer;
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use inputs::{Inputs, Layout};
use problem::{Configuration, Problem};

struct Estimate {
    column: Configuration,
    layout: Layout,
}

impl Procedure for Estimate {
    fn name(&self) -> String {
        format!("estimate of {}", self.column.name)
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, Cause> {
        let problem = Problem {
            column: &self.column,
            inputs: self.layout.unpack(arguments),
        };
        let stages = initialiser::initialise(&problem);
        Ok(Evaluation {
            results: stages.into_iter().flat_map(Guess::pack).collect(),
            // Nothing is differentiated by a first guess.
            slopes: Box::new(Vec::new),
        })
    }
}

/// A guess for each stage, from the top down.
pub fn guess(
    u: &Writer,
    design: &Design,
    operation: &Operation,
    sections: &[Section],
) -> Vec<Guess> {
    let mut inputs = Inputs::of(u.fluid, design, operation, sections);
    liquids::lower_reflux(design, &mut inputs.specs);
    let (layout, arguments) = inputs.pack();
    let column = Configuration::of(u, design);
    let call = Invocation::new(Estimate { column, layout }, arguments);
    let mut index = 0;
    let mut next_result = || {
        index += 1;
        call.result(index - 1)
    };
    let mut guesses = Vec::new();
    for section in sections {
        let steady = Guess::unpack(u.fluid.compounds.len(), &mut next_result);
        guesses.push(match &section.initial_fractions {
            Some(x) => charged(u, design, section.pressure, x, steady),
            None => steady,
        });
    }
    guesses
}

/// A stage that starts with the liquid `x` at its bubble point. A batch has no other guess.
fn charged(u: &Writer, design: &Design, pressure: Expr, x: &[Expr], steady: Guess) -> Guess {
    let held = if design.has_temperatures {
        (Fixed::Pressure, pressure)
    } else {
        (Fixed::Temperature, design.temperature)
    };
    let bubble = u
        .fluid
        .flash(x, [held, (Fixed::VapourFraction, Expr::ZERO)]);
    let y: Vec<Expr> = (0..x.len())
        .map(|i| bubble.get(Output::Phase(0, PhaseOutput::Fraction(i))))
        .collect();
    let pick = |initial: Expr, steady: Expr| {
        if design.is_batch {
            initial
        } else {
            u.timing().at_start(initial, steady)
        }
    };
    let each = |initial: &[Expr], steady: &[Expr]| {
        initial
            .iter()
            .zip(steady)
            .map(|(&a, &b)| pick(a, b))
            .collect()
    };
    let flow = |steady: Expr| if design.is_batch { Expr::ZERO } else { steady };
    Guess {
        temperature: pick(bubble.get(Output::Temperature), steady.temperature),
        liquid_flow: flow(steady.liquid_flow),
        vapour_flow: flow(steady.vapour_flow),
        condensate: flow(steady.condensate),
        x: each(x, &steady.x),
        y_star: each(&y, &steady.y_star),
        y: each(&y, &steady.y),
        unsettled: steady.unsettled,
    }
}
