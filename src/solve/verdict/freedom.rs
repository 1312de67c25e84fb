//! Degrees of freedom: which open inputs the specifications fix, and which specifications conflict.
//!
//! Both follow from the rank of the specifications' derivatives by the inputs. Before anything is
//! solved, arbitrary numbers stand for the derivatives that are not zero by structure.

use std::collections::{HashMap, HashSet};

use crate::expr::Tape;
use crate::flowsheet::Flowsheet;
use crate::model::{Problem, Severity};
use crate::numerics::Response;
use crate::solve::assembly::Assembly;
use crate::solve::checks::diagnosis::list;

/// A relative response to a relative change that is below this is rounding.
const NO_EFFECT: f64 = 1e-8;

/// One unit's count, with its inlets taken as known. A stream's mole fractions follow from its
/// flows, and are left out.
#[derive(Debug, Clone, Default, serde::Serialize)]
pub struct Count {
    pub variables: usize,
    pub equations: usize,
    /// Inputs that have a value, a default, a formula or a controller.
    pub given: usize,
    /// On the unit and its outlets.
    pub specifications: usize,
}

impl Count {
    pub fn left(&self) -> isize {
        self.variables as isize - (self.equations + self.given + self.specifications) as isize
    }
}

#[derive(Debug, Clone, Default)]
pub struct Freedom {
    /// Named variables are counted last, under an empty name.
    pub units: Vec<(String, Count)>,
    /// How many more values are needed, and how many are too many. Different parts may have both.
    pub lacking: usize,
    pub surplus: usize,
    pub problems: Vec<Problem>,
}

/// One specification's responses, to the open inputs and then to the given ones, and its make-up
/// from the specifications.
struct Row {
    responses: Vec<f64>,
    made_of: Vec<f64>,
}

impl Row {
    fn subtract(&mut self, other: &Self, column: usize) {
        let factor = self.responses[column] / other.responses[column];
        for (own, others) in [
            (&mut self.responses, &other.responses),
            (&mut self.made_of, &other.made_of),
        ] {
            for (entry, other) in own.iter_mut().zip(others) {
                *entry = Some(*entry - factor * other)
                    .filter(|left| left.abs() > NO_EFFECT * entry.abs())
                    .unwrap_or(0.0);
            }
        }
    }
}

/// Gauss-Jordan elimination in the order of the rows, with pivots from the first `open` columns.
/// Gives each row's pivot.
fn eliminate(rows: &mut [Row], open: usize) -> Vec<Option<usize>> {
    let mut pivots = Vec::new();
    for i in 0..rows.len() {
        let (before, [row, after @ ..]) = rows.split_at_mut(i) else {
            break;
        };
        let size = |column: &usize| row.responses[*column].abs();
        let pivot = (0..open)
            .max_by(|a, b| size(a).total_cmp(&size(b)))
            .filter(|column| size(column) > 0.0);
        pivot.inspect(|&column| {
            before
                .iter_mut()
                .chain(after)
                .for_each(|other| other.subtract(row, column))
        });
        pivots.push(pivot);
    }
    pivots
}

/// From 1 to 2, with no pattern that could make a matrix singular.
fn arbitrary(row: usize, column: usize) -> f64 {
    1.5 + (((row * 7919 + column + 1) as f64).powf(1.3).sin() * 43_758.5).fract() / 2.0
}

impl Freedom {
    pub const COLUMNS: [&str; 5] = [
        "Variables",
        "Equations",
        "Inputs given",
        "Specifications",
        "Left",
    ];

    /// Each unit's numbers under those headings, and then the totals.
    pub fn rows(&self) -> impl Iterator<Item = (&str, [isize; 5])> {
        let units = self.units.iter().map(|(name, count)| {
            (
                if name.is_empty() {
                    "Named variables"
                } else {
                    name
                },
                count.clone(),
            )
        });
        units.chain([("Overall", self.total())]).map(|(name, it)| {
            (
                name,
                [
                    it.variables as isize,
                    it.equations as isize,
                    it.given as isize,
                    it.specifications as isize,
                    it.left(),
                ],
            )
        })
    }

    pub fn is_balanced(&self) -> bool {
        self.lacking == 0 && self.surplus == 0
    }

    pub fn total(&self) -> Count {
        let sum = |part: fn(&Count) -> usize| self.units.iter().map(|(_, count)| part(count)).sum();
        Count {
            variables: sum(|it| it.variables),
            equations: sum(|it| it.equations),
            given: sum(|it| it.given),
            specifications: sum(|it| it.specifications),
        }
    }

    /// "1 more value needed", or the like.
    pub fn verdict(&self) -> String {
        let values = |count: usize| if count == 1 { "value" } else { "values" };
        match (self.lacking, self.surplus) {
            (0, 0) => "Exactly specified".to_owned(),
            (lacking, 0) => format!("Under-specified: {lacking} more {} needed", values(lacking)),
            (0, surplus) => format!("Over-specified: {surplus} {} too many", values(surplus)),
            (lacking, surplus) => {
                format!(
                    "{lacking} more {} needed in one part, {surplus} too many in another",
                    values(lacking)
                )
            }
        }
    }

    /// By structure, or with `numbers` by the specifications' responses at a solved point.
    pub(in crate::solve) fn new(
        assembly: &Assembly,
        sheet: &Flowsheet,
        numbers: Option<(&[f64], &[Response])>,
    ) -> Self {
        let (model, slots) = (&assembly.model, &assembly.model.system.slots);
        let own_inputs = model.variables.iter().filter_map(|(path, variable)| {
            variable
                .input
                .filter(|input| slots[input.0].path() == *path)
        });
        let inputs: Vec<usize> = own_inputs.map(|input| input.0).collect();
        let given = inputs
            .iter()
            .copied()
            .filter(|&slot| slots[slot].given && slots[slot].start.is_finite());
        let (open, columns) = (
            model.open.len(),
            model
                .open
                .iter()
                .map(|open| open.slot)
                .chain(given)
                .collect::<Vec<_>>(),
        );
        let response = |i: usize, slot: usize| match numbers {
            _ if !assembly
                .sensitivity
                .as_ref()
                .is_some_and(|it| it.reaches[i][slot]) =>
            {
                0.0
            }
            None => arbitrary(i, slot),
            Some((values, responses)) => {
                let size = if values[slot] == 0.0 {
                    slots[slot].quantity.typical()
                } else {
                    values[slot].abs()
                };
                Some(responses[i].slopes[slot] * size / responses[i].size)
                    .filter(|it| it.abs() > NO_EFFECT)
                    .unwrap_or(0.0)
            }
        };
        let count = model.specifications.len();
        let row = |i| Row {
            responses: columns.iter().map(|&slot| response(i, slot)).collect(),
            made_of: (0..count).map(|k| f64::from(k == i)).collect(),
        };
        let mut rows: Vec<Row> = (0..count).map(row).collect();
        let pivots = eliminate(&mut rows, open);
        let rank = pivots.iter().flatten().count();

        let mut problems = shortfalls(assembly, &rows, &pivots, &columns[open..]);
        for (i, row) in rows
            .iter()
            .enumerate()
            .filter(|(i, _)| pivots[*i].is_none())
        {
            let mut levers: Vec<usize> = (open..columns.len())
                .filter(|&j| row.responses[j] != 0.0)
                .collect();
            // First come those with the most effect in the room that they have: a split of 0.999
            // has little.
            let effect = |j: usize| {
                numbers.map_or(0.0, |(values, _)| {
                    let (value, upper) = (values[columns[j]], slots[columns[j]].upper);
                    row.responses[j].abs()
                        * if value == 0.0 {
                            0.0
                        } else {
                            ((upper - value) / value.abs()).min(1.0)
                        }
                })
            };
            levers.sort_by(|&a, &b| effect(b).total_cmp(&effect(a)));
            let others: Vec<String> = (0..i)
                .filter(|&k| row.made_of[k] != 0.0)
                .map(|k| model.specifications[k].path.clone())
                .collect();
            let related: Vec<String> = others
                .iter()
                .cloned()
                .chain(levers.into_iter().map(|j| slots[columns[j]].path()))
                .collect();
            let specification = &model.specifications[i];
            let message = match numbers {
                _ if related.is_empty() => "no input was found that changes it".to_owned(),
                Some(_) if count <= open && !others.is_empty() => {
                    format!(
                        "it is not independent: it is already fixed by {}, and so repeats or contradicts that. Specify something else",
                        list(&related)
                    )
                }
                Some(_) if count <= open => format!(
                    "the inputs to be calculated changed it at none of the values tried. Give a better guess, or free one of these instead: {}",
                    list(&related)
                ),
                Some((values, _)) if open == 0 && others.is_empty() => {
                    let _entered = assembly.graph.enter();
                    let value = sheet
                        .unit_set
                        .measure(specification.value.1.quantity)
                        .show(Tape::new(&[specification.variable]).values(values)[0]);
                    format!(
                        "it is over-specified: the other values make it {value}. Free one of them: {}",
                        list(&related)
                    )
                }
                _ => format!(
                    "it is over-specified. Free one of the values that fix it: {}",
                    list(&related)
                ),
            };
            problems.push(Problem {
                related,
                ..Problem::of_path(Severity::Failed, &specification.path, message)
            });
        }
        Self {
            units: counts(assembly, sheet, &inputs),
            lacking: open - rank,
            surplus: count - rank,
            problems,
        }
    }
}

/// A problem for each open input that the specifications leave loose. `given` has the slots of the
/// other inputs.
fn shortfalls(
    Assembly { model, .. }: &Assembly,
    rows: &[Row],
    pivots: &[Option<usize>],
    given: &[usize],
) -> Vec<Problem> {
    let slots = &model.system.slots;
    let spare: Vec<usize> = (0..model.open.len())
        .filter(|&j| !pivots.contains(&Some(j)))
        .collect();
    // An input that has a specification is still loose while that also depends on a spare one.
    let tied = |j: usize| {
        rows.iter()
            .zip(pivots)
            .filter(move |(row, _)| row.responses[j] != 0.0)
            .filter_map(|(_, pivot)| *pivot)
    };
    let groups: Vec<Vec<usize>> = spare
        .iter()
        .map(|&j| tied(j).chain([j]).collect())
        .collect();
    let mut flows = given
        .iter()
        .chain(model.specifications.iter().map(|it| &it.value.0))
        .map(|&slot| &slots[slot]);
    let has_basis = flows.any(|slot| slot.quantity.is_flow() && slot.given && slot.start != 0.0);

    let (mut problems, mut seen) = (Vec::new(), HashSet::new());
    for (group, &j) in groups.iter().zip(&spare) {
        let (open, others) = (&model.open[j], group.iter().filter(|&&other| other != j));
        let related: Vec<String> = others
            .map(|&other| slots[model.open[other].slot].path())
            .collect();
        let mut message = open.problem.message.clone();
        if !has_basis
            && group
                .iter()
                .any(|&member| slots[model.open[member].slot].quantity.is_flow())
        {
            message = "no flow is given anywhere, so the problem lacks a basis. Give any one flow"
                .to_owned();
        } else if !related.is_empty() {
            message += &format!(
                ", or one of {}; or specify a result that depends on them",
                list(&related)
            );
        } else if open.guess.is_some() || !model.specifications.is_empty() {
            message += ", or specify a result that depends on it";
        }
        if seen.insert((open.problem.subject.clone(), message.clone())) {
            problems.push(Problem {
                message,
                related,
                ..open.problem.clone()
            });
        }
    }
    problems
}

fn counts(
    Assembly { model, .. }: &Assembly,
    sheet: &Flowsheet,
    inputs: &[usize],
) -> Vec<(String, Count)> {
    let slots = &model.system.slots;
    let place: HashMap<&str, usize> = sheet
        .units()
        .map(|unit| unit.name.as_str())
        .zip(0..)
        .collect();
    let of = |owner: &str| {
        place
            .get(
                sheet
                    .stream(owner)
                    .map_or(owner, |stream| &stream.from.0.name),
            )
            .copied()
            .unwrap_or(place.len())
    };
    let mut counts = vec![Count::default(); place.len() + 1];
    // The equation of a formula or a signal is counted as the value that it gives.
    for equation in model
        .system
        .equations
        .iter()
        .filter(|equation| !equation.name.starts_with("value of "))
    {
        let counted = usize::from(!equation.name.starts_with("fraction of "));
        let count = &mut counts[of(&equation.owner)];
        (count.variables, count.equations) = (count.variables + counted, count.equations + counted);
    }
    for &slot in inputs {
        let count = &mut counts[of(&slots[slot].owner)];
        (count.variables, count.given) = (count.variables + 1, count.given + 1);
    }
    model
        .open
        .iter()
        .for_each(|open| counts[of(&slots[open.slot].owner)].given -= 1);
    model
        .specifications
        .iter()
        .for_each(|it| counts[of(&slots[it.offset].owner)].specifications += 1);
    let names = sheet
        .units()
        .map(|unit| unit.name.clone())
        .chain([String::new()]);
    names
        .zip(counts)
        .filter(|(name, count)| !name.is_empty() || count.variables + count.specifications > 0)
        .collect()
}
