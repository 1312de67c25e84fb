//! What to say of specifications that cannot be met.

use super::case::Case;
use super::part::Part;
use crate::expr::{Expr, Tape};
use crate::flowsheet::Context;
use crate::measure::{Measure, format_digits, split_value};
use crate::model::{Problem, Severity, Surroundings};
use crate::numerics::Budget;
use crate::solve::checks::diagnosis;

/// A specification that is missed by more than this share is listed as unmet.
const UNMET: f64 = 1e-6;
const DIGITS: usize = 4;

/// How near one specification is to being met.
struct Standing {
    reached: f64,
    wanted: f64,
}

impl Standing {
    fn gap(&self) -> f64 {
        (self.reached - self.wanted).abs() / self.wanted.abs().max(1e-12)
    }
}

/// Gives the [`Standing`] of each of a part's specifications.
struct Standings(Tape);

impl Standings {
    fn new(case: &Case, part: &Part) -> Self {
        let specifications = part.specifications(case);
        let sides: Vec<Expr> = specifications
            .iter()
            .flat_map(|it| [it.variable, Expr::slot(it.value.0)])
            .collect();
        Self(Tape::new(&sides))
    }

    fn at(&self, values: &[f64]) -> Vec<Standing> {
        let standing = |pair: &[f64]| Standing {
            reached: pair[0],
            wanted: pair[1],
        };
        self.0.values(values).chunks(2).map(standing).collect()
    }
}

/// The one of `reached` that misses the specifications least.
pub fn nearest(case: &Case, part: &Part, reached: Vec<Vec<f64>>) -> Option<Vec<f64>> {
    let standings = Standings::new(case, part);
    let total_gap = |values: &[f64]| standings.at(values).iter().map(Standing::gap).sum::<f64>();
    reached
        .into_iter()
        .min_by(|a, b| total_gap(a).total_cmp(&total_gap(b)))
}

/// Names the specification at fault, and says how near it can be brought from the state `nearest`.
/// It is called out of reach only if a cause is known, or if there is no other to blame.
pub fn out_of_reach(
    case: &Case,
    part: &Part,
    inputs: &[f64],
    nearest: Vec<f64>,
    budget: &mut Budget,
) -> Option<Problem> {
    let specifications = part.specifications(case);
    let values = each_as_far_as_it_goes(case, part, nearest, budget);

    let standings = Standings::new(case, part).at(&values);
    let worst =
        (0..standings.len()).max_by(|&a, &b| standings[a].gap().total_cmp(&standings[b].gap()))?;
    let path = &specifications[worst].path;
    let Standing { reached, wanted } = standings[worst];
    let context = Context::new(case.sheet.clone());
    let cause = match case.assembly.inquire(
        &case.sheet,
        &part.outline.units,
        &values,
        Some((path, wanted)),
    ) {
        Some(explanation) => format!("{}. ", explanation.message),
        None => what_it_would_need(
            case,
            &context,
            part,
            part.search().with_inputs(&values, inputs),
            budget,
        )
        .unwrap_or_default(),
    };
    let mut there = Vec::new();
    for (i, (specification, standing)) in specifications.iter().zip(&standings).enumerate() {
        if i != worst && standing.gap() > UNMET {
            there.push(equals(&context, &specification.path, standing.reached));
        }
    }
    let verdict = if cause.is_empty() && !there.is_empty() {
        "was not reached"
    } else {
        "is out of reach"
    };
    for open in part.open(case) {
        there.push(equals(
            &context,
            &case.system().slots[open.slot].path(),
            values[open.slot],
        ));
    }
    let message = format!(
        "{} {verdict}. {cause}The nearest reached is {}, with {}",
        show(&context, path, wanted),
        show(&context, path, reached),
        diagnosis::list(there)
    );
    Some(Problem::of_path(Severity::Failed, path, message))
}

/// Moves the specifications one at a time, twice round, so that only those at fault are left unmet.
fn each_as_far_as_it_goes(
    case: &Case,
    part: &Part,
    mut values: Vec<f64>,
    budget: &mut Budget,
) -> Vec<f64> {
    let specifications = part.specifications(case);
    if specifications.len() == 1 {
        return values;
    }
    for specification in specifications.iter().chain(&specifications) {
        if values[specification.offset] == 0.0 {
            continue;
        }
        let mut target = values.clone();
        target[specification.offset] = 0.0;
        values = match part
            .search()
            .continuation(&values, &target, budget, |found| {
                part.is_answer(case, found)
            }) {
            Ok(met) => met.values,
            Err(nearest) => nearest,
        };
    }
    values
}

/// Meets the specifications without bounds, and says what is wrong with that answer.
fn what_it_would_need(
    case: &Case,
    context: &Context,
    part: &Part,
    start: Vec<f64>,
    budget: &mut Budget,
) -> Option<String> {
    let beyond = part.search().solve(start, false, budget).ok()?.values;
    let Some(index) = part.out_of_range(case, &beyond) else {
        return Some(format!("There, {}. ", part.first_error(case, &beyond)?));
    };
    let slot = &case.assembly.model.system.slots[index];
    let needed = equals(context, &slot.path(), beyond[index]);
    Some(if slot.quantity.is_flow() {
        format!("It would need a negative flow: {needed}. ")
    } else {
        format!("It would need {needed}, which is out of range. ")
    })
}

fn equals(context: &Context, path: &str, si: f64) -> String {
    format!("{path} = {}", show(context, path, si))
}

/// A value, in the unit in which its specification was typed, if it has one.
fn show(context: &Context, path: &str, si: f64) -> String {
    let Ok(reference) = context.reference(path) else {
        return String::new();
    };
    let typed = context.sheet.specifications.get(path).and_then(|text| {
        let (_, unit) = split_value(text).ok()?;
        Measure::parse_for(unit, reference.quantity).ok()
    });
    let unit = typed.unwrap_or(reference.measure);
    let text = format!(
        "{} {}",
        format_digits(unit.express(si), DIGITS),
        unit.symbol()
    );
    text.trim().to_owned()
}
