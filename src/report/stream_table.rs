//! The stream table: one column for each stream.

use super::{Cell, Table};
use crate::flowsheet::Context;
use crate::measure::Measure;
use crate::model::{Field, split_key};
use crate::solve::Solution;

/// The results of a whole stream that the table shows.
const TOTALS: [&str; 9] = ["pH", "T", "P", "vapour_fraction", "F", "mass_flow", "volume_flow", "density", "h"];

pub enum Row {
    Heading(&'static str),
    Values { label: String, key: String, measure: Measure },
}

pub struct StreamTable {
    pub rows: Vec<Row>,
}

impl StreamTable {
    /// The ways in which compounds can be listed, as name and label: `("x", "Mole fractions")`.
    pub fn bases(context: &Context) -> Vec<(String, &'static str)> {
        let form = context.stream_form();
        let family = |field: &Field| {
            Some(split_key(&field.key)).filter(|key| key.2.is_some()).map(|key| (key.1.to_owned(), field.label))
        };
        let mut bases: Vec<_> = form.fields.iter().filter_map(family).collect();
        bases.dedup();
        bases
    }

    /// The totals, then the compounds on each of `bases`.
    pub fn new(context: &Context, bases: &[&str]) -> Self {
        let (mut rows, mut heading) = (Vec::new(), "");
        for field in &context.stream_form().fields {
            let (_, name, compound) = split_key(&field.key);
            let Some(quantity) = field.quantity().filter(|_| TOTALS.contains(&name) || bases.contains(&name)) else {
                continue;
            };
            if compound.is_some() && std::mem::replace(&mut heading, field.label) != field.label {
                rows.push(Row::Heading(field.label));
            }
            let (label, measure) =
                (compound.unwrap_or(field.label).to_owned(), context.sheet.unit_set.measure(quantity));
            rows.push(Row::Values { label, key: field.key.clone(), measure });
        }
        Self { rows }
    }

    pub fn to_table(&self, context: &Context, solution: &Solution) -> Table {
        let streams: Vec<&str> = context.sheet.streams().map(|stream| stream.name).collect();
        let header = ["Stream", "Unit"].iter().chain(&streams).map(|&name| name.into()).collect();
        let row = |row: &Row| match row {
            Row::Heading(label) => vec![(*label).into()],
            Row::Values { label, key, measure } => {
                let value = |stream| {
                    Cell::Number(solution.value(&format!("{stream}.{key}")).map_or(f64::NAN, |si| measure.express(si)))
                };
                [label.as_str().into(), measure.text.as_str().into()]
                    .into_iter()
                    .chain(streams.iter().map(value))
                    .collect()
            }
        };
        Table([header].into_iter().chain(self.rows.iter().map(row)).collect())
    }
}
