//! Degrees of freedom: the count for each unit, and whether the whole is exactly specified.

use std::collections::HashMap;

use super::dependence::{Dependence, Point};
use crate::flowsheet::{Flowsheet, Plant};
use crate::model::{Model, Problem};
use crate::numerics::{EquationKind, Response};
use crate::solve::assembly::Assembly;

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

    /// As far as can be told before anything is solved.
    pub(in crate::solve) fn of_structure(assembly: &Assembly, sheet: &Flowsheet) -> Self {
        Self::new(assembly, sheet, None)
    }

    /// By the specifications' `responses` at a solved point.
    pub(in crate::solve) fn at(
        assembly: &Assembly,
        sheet: &Flowsheet,
        values: &[f64],
        responses: &[Response],
    ) -> Self {
        Self::new(assembly, sheet, Some(Point { values, responses }))
    }

    fn new(assembly: &Assembly, sheet: &Flowsheet, point: Option<Point>) -> Self {
        let model = &assembly.model;
        let inputs = input_slots(model);
        let dependence = Dependence::new(assembly, &inputs, point);
        let mut problems = if dependence.is_only_unresponsive() {
            Vec::new()
        } else {
            dependence.shortfalls()
        };
        problems.extend(dependence.conflicts(&sheet.unit_set));
        Self {
            units: counts(model, &sheet.plant, &inputs),
            lacking: model.open.len() - dependence.rank(),
            surplus: model.specifications.len() - dependence.rank(),
            problems,
        }
    }
}

/// Each input once, however many other names it has.
fn input_slots(model: &Model) -> Vec<usize> {
    let mut slots = Vec::new();
    for (path, variable) in &model.variables {
        if let Some((slot, _)) = variable.input
            && model.system.slots[slot].path() == *path
        {
            slots.push(slot);
        }
    }
    slots
}

fn counts(model: &Model, plant: &Plant, inputs: &[usize]) -> Vec<(String, Count)> {
    let rows: HashMap<&str, usize> = plant
        .units()
        .map(|unit| unit.name.as_str())
        .zip(0..)
        .collect();
    let named_variables = rows.len();
    // A stream is counted with the unit that sends it.
    let row_of = |owner: &str| {
        let unit = plant
            .stream(owner)
            .map_or(owner, |stream| &stream.from.0.name);
        rows.get(unit).copied().unwrap_or(named_variables)
    };
    let row_of_slot = |slot: usize| row_of(&model.system.slots[slot].owner);
    let mut counts = vec![Count::default(); rows.len() + 1];
    for equation in &model.system.equations {
        // A link is counted as the value that it gives, and mole fractions are left out.
        if !matches!(
            equation.kind,
            EquationKind::Link | EquationKind::MoleFraction
        ) {
            let count = &mut counts[row_of(&equation.owner)];
            count.variables += 1;
            count.equations += 1;
        }
    }
    for &slot in inputs {
        let count = &mut counts[row_of_slot(slot)];
        count.variables += 1;
        count.given += 1;
    }
    for open in &model.open {
        counts[row_of_slot(open.slot)].given -= 1;
    }
    for specification in &model.specifications {
        counts[row_of_slot(specification.offset)].specifications += 1;
    }
    let names = plant
        .units()
        .map(|unit| unit.name.clone())
        .chain([String::new()]);
    names
        .zip(counts)
        .filter(|(name, count)| !name.is_empty() || count.variables + count.specifications > 0)
        .collect()
}
