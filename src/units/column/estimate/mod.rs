//! The first guess of every stage, which needs nothing from the user. Newton's method finishes from
//! it.

mod flows;
mod sweeps;

use std::rc::Rc;

use super::design::{Condenser, Design, Law};
use super::operation::{Given, Operation};
use super::sections::Section;
use crate::expr::{Evaluation, Expr, Invocation, Procedure};
use crate::model::Writer;
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{Mixture, PhaseKind};

/// No flow is guessed to be a smaller share of the feed.
const LEAST_FLOW: f64 = 1e-3;

#[derive(Clone)]
pub struct Guess<T = Expr> {
    pub temperature: T,
    pub liquid_flow: T,
    pub vapour_flow: T,
    pub condensate: T,
    pub x: Vec<T>,
    pub y_star: Vec<T>,
    pub y: Vec<T>,
}

/// The numbers that the estimate is made from. The lists that are not of compounds are by place.
struct Data<'d> {
    pressures: &'d [f64],
    efficiencies: &'d [f64],
    duties: &'d [f64],
    vapour_fed: &'d [f64],
    /// W, without the heats of formation.
    heat_fed: &'d [f64],
    drawn: [&'d [f64]; 2],
    /// Each place's flow of every compound.
    fed: Vec<&'d [f64]>,
    /// The compositions of all the feeds together, of the highest and of the lowest.
    feeds: [&'d [f64]; 3],
    ratios: &'d [f64],
    values: &'d [f64],
    enthalpy: f64,
    temperature: f64,
    vapour_distillate: f64,
}

struct Estimate {
    owner: String,
    mixture: Rc<Mixture>,
    count: usize,
    condenser: Condenser,
    has_reboiler: bool,
    law: Law,
    rising: PhaseKind,
    /// Whether K values are given, and if so whether by mass.
    given: Option<bool>,
    has_temperatures: bool,
    has_enthalpies: bool,
    specified: Vec<Given>,
}

pub fn guess(
    u: &mut Writer,
    design: &Design,
    operation: &Operation,
    sections: &[Section],
) -> Vec<Guess> {
    let (fluid, count, compounds) = (u.fluid, sections.len(), u.fluid.compounds.len());
    let by_place = |value: &dyn Fn(usize) -> Expr| (0..count).map(value).collect::<Vec<_>>();
    let feeds = |place: usize| design.feeds.iter().filter(move |feed| feed.place == place);
    let drawn = |is_vapour: bool| {
        by_place(&|place| {
            design
                .draws
                .iter()
                .filter(|it| (it.place, it.is_vapour) == (place, is_vapour))
                .map(|it| it.flow)
                .sum()
        })
    };
    let ends = [
        design.feeds.iter().min_by_key(|feed| feed.place),
        design.feeds.iter().max_by_key(|feed| feed.place),
    ];
    let ends = ends.map(|feed| {
        feed.map_or(&design.mixed, |feed| &feed.stream.material)
            .fractions
            .clone()
    });
    let arguments = [
        by_place(&|place| sections[place].pressure),
        by_place(&|place| sections[place].efficiency.unwrap_or(Expr::ONE)),
        by_place(&|place| sections[place].duty),
        by_place(&|place| {
            feeds(place)
                .map(|it| (1.0 - it.q).max(-0.5).min(1.2) * it.stream.material.total())
                .sum()
        }),
        by_place(&|place| {
            feeds(place)
                .map(|it| {
                    it.stream.material.enthalpy_flow() - fluid.formation(&it.stream.material.flows)
                })
                .sum()
        }),
        drawn(false),
        drawn(true),
        (0..count * compounds)
            .map(|k| {
                feeds(k / compounds)
                    .map(|it| it.stream.material.flows[k % compounds])
                    .sum()
            })
            .collect(),
        design.mixed.fractions.clone(),
        ends.concat(),
        design
            .given
            .as_ref()
            .map_or(vec![Expr::ZERO; compounds], |given| given.0.clone()),
        operation.given.iter().map(|given| given.1).collect(),
        vec![
            design.mixed.enthalpy,
            design.temperature,
            operation.vapour_distillate.unwrap_or((-1.0).into()),
        ],
    ];
    let estimate = Estimate {
        owner: u.owner().to_string(),
        mixture: fluid.mixture.clone(),
        count,
        condenser: design.condenser,
        has_reboiler: design.has_reboiler,
        law: design.law,
        rising: if design.is_extractor {
            PhaseKind::Liquid
        } else {
            PhaseKind::Vapour
        },
        given: design.given.as_ref().map(|given| given.1),
        has_temperatures: design.has_temperatures,
        has_enthalpies: fluid.is_real(),
        specified: operation.given.iter().map(|given| given.0).collect(),
    };
    let call = Invocation::new(estimate, arguments.concat());
    let guess = |(place, section): (usize, &Section)| {
        let mut results = (place * (4 + 3 * compounds)..).map(|index| call.result(index));
        let mut take = |count: usize| results.by_ref().take(count).collect::<Vec<_>>();
        let (scalars, x, y_star, y) = (take(4), take(compounds), take(compounds), take(compounds));
        let steady = Guess {
            temperature: scalars[0],
            liquid_flow: scalars[1],
            vapour_flow: scalars[2],
            condensate: scalars[3],
            x,
            y_star,
            y,
        };
        section
            .initial_fractions
            .as_ref()
            .map_or(steady.clone(), |x| {
                charged(u, design, section.pressure, x, steady)
            })
    };
    sections.iter().enumerate().map(guess).collect()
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
            u.at_start(initial, steady)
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
    }
}

impl Procedure for Estimate {
    fn name(&self) -> String {
        format!("estimate of {}", self.owner)
    }

    fn evaluate(&self, mut arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, String> {
        let (count, compounds) = (self.count, self.mixture.compounds.len());
        let mut take = |length: usize| arguments.split_off(..length).unwrap_or_default();
        let data = Data {
            pressures: take(count),
            efficiencies: take(count),
            duties: take(count),
            vapour_fed: take(count),
            heat_fed: take(count),
            drawn: [take(count), take(count)],
            fed: (0..count).map(|_| take(compounds)).collect(),
            feeds: [take(compounds), take(compounds), take(compounds)],
            ratios: take(compounds),
            values: take(self.specified.len()),
            enthalpy: take(1)[0],
            temperature: take(1)[0],
            vapour_distillate: take(1)[0],
        };
        let flat = |it: Guess<f64>| {
            [
                vec![
                    it.temperature,
                    it.liquid_flow,
                    it.vapour_flow,
                    it.condensate,
                ],
                it.x,
                it.y_star,
                it.y,
            ]
            .concat()
        };
        Ok(Evaluation {
            results: self.profile(&data).into_iter().flat_map(flat).collect(),
            slopes: Box::new(Vec::new),
        })
    }
}
