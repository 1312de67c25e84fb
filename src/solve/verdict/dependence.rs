//! Which open inputs the specifications fix, and which specifications conflict.
//!
//! Both follow from the matrix of the specifications' derivatives by the inputs. Gauss-Jordan
//! elimination gives each specification an open input as its pivot. An open input that is no pivot
//! is loose. A specification without a pivot is one too many, and what is left of its row says which
//! given inputs and other specifications already fix it. Before anything is solved, arbitrary
//! numbers stand for the derivatives that are not zero by structure.

use std::collections::HashSet;

use crate::expr::{Path, Tape};
use crate::measure::UnitSet;
use crate::model::{Problem, ProblemKind, Severity};
use crate::numerics::{Response, Slot};
use crate::solve::assembly::Assembly;
use crate::solve::checks::diagnosis::list;

/// A relative response to a relative change that is below this is rounding.
const NO_EFFECT: f64 = 1e-8;

/// A solved point, with the specifications' responses there.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub values: &'a [f64],
    pub responses: &'a [Response],
}

/// One specification, as elimination has left it.
struct Row {
    /// To the input of each column.
    responses: Vec<f64>,
    /// How much of each specification has gone into it.
    made_of: Vec<f64>,
    /// The column of the open input that it fixes.
    pivot: Option<usize>,
}

impl Row {
    /// Subtracts as much of `other` as clears `column`.
    fn subtract(&mut self, other: &Self, column: usize) {
        let factor = self.responses[column] / other.responses[column];
        let entries = self.responses.iter_mut().chain(&mut self.made_of);
        for (entry, other) in entries.zip(other.responses.iter().chain(&other.made_of)) {
            let left = *entry - factor * other;
            *entry = if left.abs() > NO_EFFECT * entry.abs() {
                left
            } else {
                0.0
            };
        }
    }
}

/// In the order of the rows, with pivots from the first `open` columns.
fn eliminate(rows: &mut [Row], open: usize) {
    for i in 0..rows.len() {
        let (before, [row, after @ ..]) = rows.split_at_mut(i) else {
            break;
        };
        let size = |column: &usize| row.responses[*column].abs();
        let largest = (0..open).max_by(|a, b| size(a).total_cmp(&size(b)));
        row.pivot = largest.filter(|column| size(column) > 0.0);
        if let Some(column) = row.pivot {
            for other in before.iter_mut().chain(after) {
                other.subtract(row, column);
            }
        }
    }
}

/// From 1 to 2, with no pattern that could make a matrix singular.
fn arbitrary(row: usize, column: usize) -> f64 {
    1.5 + (((row * 7919 + column + 1) as f64).powf(1.3).sin() * 43_758.5).fract() / 2.0
}

/// The relative change in a specification for a relative change in the input at `slot`.
fn response(assembly: &Assembly, point: Option<Point>, specification: usize, slot: usize) -> f64 {
    let sensitivity = assembly.sensitivity.as_ref();
    if !sensitivity.is_some_and(|it| it.reaches[specification][slot]) {
        return 0.0;
    }
    let Some(Point { values, responses }) = point else {
        return arbitrary(specification, slot);
    };
    relative_slope(
        &assembly.model.system.slots[slot],
        slot,
        values,
        &responses[specification],
    )
}

fn relative_slope(slot: &Slot, index: usize, values: &[f64], response: &Response) -> f64 {
    let size = if values[index] == 0.0 {
        slot.quantity.typical()
    } else {
        values[index].abs()
    };
    let relative = response.slopes[index] * size / response.size;
    if relative.abs() > NO_EFFECT {
        relative
    } else {
        0.0
    }
}

/// Whether specifications with these `responses` fix all of the `open` inputs, at `values`.
pub fn fixes_all(slots: &[Slot], open: &[usize], values: &[f64], responses: &[Response]) -> bool {
    let row = |response: &Response| Row {
        responses: open
            .iter()
            .map(|&slot| relative_slope(&slots[slot], slot, values, response))
            .collect(),
        made_of: Vec::new(),
        pivot: None,
    };
    let mut rows: Vec<Row> = responses.iter().map(row).collect();
    eliminate(&mut rows, open.len());
    rows.iter().filter(|row| row.pivot.is_some()).count() == open.len()
}

pub struct Dependence<'a> {
    assembly: &'a Assembly,
    point: Option<Point<'a>>,
    /// The slots of the open inputs, and then of the given ones.
    columns: Vec<usize>,
    /// How many are open.
    open: usize,
    rows: Vec<Row>,
}

impl<'a> Dependence<'a> {
    /// `inputs` has the slot of every input.
    pub fn new(assembly: &'a Assembly, inputs: &[usize], point: Option<Point<'a>>) -> Self {
        let model = &assembly.model;
        let slots = &model.system.slots;
        let mut columns: Vec<usize> = model.open.iter().map(|open| open.slot).collect();
        let open = columns.len();
        columns.extend(
            inputs
                .iter()
                .filter(|&&slot| slots[slot].given && slots[slot].start.is_finite()),
        );
        let count = model.specifications.len();
        let mut rows = Vec::new();
        for i in 0..count {
            rows.push(Row {
                responses: columns
                    .iter()
                    .map(|&slot| response(assembly, point, i, slot))
                    .collect(),
                made_of: (0..count).map(|k| f64::from(k == i)).collect(),
                pivot: None,
            });
        }
        eliminate(&mut rows, open);
        Self {
            assembly,
            point,
            columns,
            open,
            rows,
        }
    }

    pub fn rank(&self) -> usize {
        self.rows.iter().filter(|row| row.pivot.is_some()).count()
    }

    /// Whether there are as many specifications as open inputs, and one of them did not respond at
    /// the point that was tried. Nothing is then known to be lacking.
    pub fn is_only_unresponsive(&self) -> bool {
        let stands_alone =
            |(i, row): (usize, &Row)| row.made_of[..i].iter().all(|&share| share == 0.0);
        let mut surplus = self
            .rows
            .iter()
            .enumerate()
            .filter(|(_, row)| row.pivot.is_none());
        let can_be_reached = |i: usize| {
            let sensitivity = self.assembly.sensitivity.as_ref();
            sensitivity.is_some_and(|it| {
                self.columns[..self.open]
                    .iter()
                    .any(|&slot| it.reaches[i][slot])
            })
        };
        self.point.is_some()
            && self.rows.len() == self.open
            && surplus.all(|(i, row)| stands_alone((i, row)) && can_be_reached(i))
    }

    fn input(&self, column: usize) -> &Slot {
        &self.assembly.model.system.slots[self.columns[column]]
    }

    /// A problem for each open input that the specifications leave loose.
    pub fn shortfalls(&self) -> Vec<Problem> {
        let model = &self.assembly.model;
        let has_basis = self.has_basis();
        let mut problems = Vec::new();
        let mut seen = HashSet::new();
        for (column, open) in model.open.iter().enumerate() {
            if self.rows.iter().any(|row| row.pivot == Some(column)) {
                continue;
            }
            // An input that has a specification is still loose while that also depends on this one.
            let affected = self.rows.iter().filter(|row| row.responses[column] != 0.0);
            let tied: Vec<&Slot> = affected
                .filter_map(|row| Some(self.input(row.pivot?)))
                .collect();
            let related: Vec<Path> = tied.iter().map(|slot| slot.path()).collect();
            let is_about_flows = self.input(column).quantity.is_flow()
                || tied.iter().any(|slot| slot.quantity.is_flow());
            let request = &open.problem.message;
            let message = if !has_basis && is_about_flows {
                "no flow is given anywhere, so the problem lacks a basis. Give any one flow"
                    .to_owned()
            } else if !related.is_empty() {
                format!(
                    "{request}, or one of {}; or specify a result that depends on them",
                    list(&related)
                )
            } else if open.guess.is_some() || !model.specifications.is_empty() {
                format!("{request}, or specify a result that depends on it")
            } else {
                request.clone()
            };
            if seen.insert((open.problem.subject.clone(), message.clone())) {
                problems.push(Problem {
                    kind: if message == *request {
                        open.problem.kind
                    } else {
                        ProblemKind::General
                    },
                    message,
                    related,
                    ..open.problem.clone()
                });
            }
        }
        problems
    }

    /// Whether any flow is given or specified, and so sets the size of the plant.
    fn has_basis(&self) -> bool {
        let model = &self.assembly.model;
        let given = self.columns[self.open..].iter().copied();
        let specified = model.specifications.iter().map(|it| it.value.0);
        given
            .chain(specified)
            .map(|slot| &model.system.slots[slot])
            .any(|slot| slot.quantity.is_flow() && slot.given && slot.start != 0.0)
    }

    /// A problem for each specification that is one too many.
    pub fn conflicts(&self, unit_set: &UnitSet) -> Vec<Problem> {
        let surplus = (0..self.rows.len()).filter(|&i| self.rows[i].pivot.is_none());
        surplus.map(|i| self.conflict(i, unit_set)).collect()
    }

    fn conflict(&self, i: usize, unit_set: &UnitSet) -> Problem {
        let specifications = &self.assembly.model.specifications;
        let specification = &specifications[i];
        let row = &self.rows[i];
        let repeated = (0..i).filter(|&k| row.made_of[k] != 0.0);
        let mut related: Vec<Path> = repeated.map(|k| specifications[k].path.clone()).collect();
        let repeats_others = !related.is_empty();
        related.extend(self.given_inputs_by_effect(row));

        let listed = list(&related);
        let has_enough_open = specifications.len() <= self.open;
        let message = match self.point {
            _ if related.is_empty() => "no input was found that changes it".to_owned(),
            Some(_) if has_enough_open && repeats_others => format!(
                "it is not independent: it is already fixed by {listed}, and so repeats or contradicts that. Specify something else"
            ),
            Some(_) if has_enough_open => format!(
                "the inputs to be calculated changed it at none of the values tried. Give a better guess, or free one of these instead: {listed}"
            ),
            Some(point) if self.open == 0 && !repeats_others => {
                let _entered = self.assembly.graph.enter();
                let (_, input) = specification.value;
                let value = Tape::new(&[specification.variable]).values(point.values)[0];
                let value = unit_set.measure(input.quantity).show(value);
                format!(
                    "it is over-specified: the other values make it {value}. Free one of them: {listed}"
                )
            }
            _ => format!("it is over-specified. Free one of the values that fix it: {listed}"),
        };
        Problem {
            related,
            ..Problem::of_path(Severity::Failed, &specification.path, message)
        }
    }

    /// The given inputs that a row responds to. First come those with the most effect in the room
    /// that they have: a split of 0.999 has little.
    fn given_inputs_by_effect(&self, row: &Row) -> Vec<Path> {
        let effect = |column: usize| {
            let value = self
                .point
                .map_or(0.0, |point| point.values[self.columns[column]]);
            if value == 0.0 {
                return 0.0;
            }
            let room = (self.input(column).upper - value) / value.abs();
            row.responses[column].abs() * room.min(1.0)
        };
        let given = self.open..self.columns.len();
        let mut columns: Vec<usize> = given
            .filter(|&column| row.responses[column] != 0.0)
            .collect();
        columns.sort_by(|&a, &b| effect(b).total_cmp(&effect(a)));
        columns
            .into_iter()
            .map(|column| self.input(column).path())
            .collect()
    }
}
