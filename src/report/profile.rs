//! A unit's variables along its length, as series to plot or to tabulate.

use super::{Cell, Table};
use crate::flowsheet::Context;
use crate::measure::Measure;
use crate::model::{Profile, split_key};
use crate::solve::Solution;

pub struct Series {
    /// Within a part: `T`, or `x[water]`.
    pub key: String,
    pub label: &'static str,
    pub measure: Measure,
    /// In that unit, for each part.
    pub values: Vec<f64>,
}

pub struct Profiles {
    pub declared: Profile,
    /// Where each part is.
    pub across: Series,
    /// Those that are drawn together.
    pub plots: Vec<Vec<Series>>,
}

impl Series {
    /// The compound, or else the label.
    pub fn name(&self) -> &str {
        split_key(&self.key).2.unwrap_or(self.label)
    }

    pub fn with_unit(&self, text: &str) -> String {
        format!("{text} ({})", self.measure.symbol()).replace(" ()", "")
    }
}

impl Profile {
    pub fn path(&self, unit: &str, number: usize, key: &str) -> String {
        format!("{unit}.{}{number}.{key}", self.stem)
    }
}

impl Profiles {
    pub fn new(context: &Context, solution: &Solution, unit: &str) -> Option<Self> {
        let form = context.form(unit).ok()?;
        let declared = form.profile.clone()?;
        let part = format!("{}{}", declared.stem, declared.numbers.start);
        let fields: Vec<_> = form.fields.iter().filter(|field| split_key(&field.key).0 == Some(&part)).collect();
        let family = |name: &str| -> Vec<Series> {
            let series = |field: &&crate::model::Field| {
                let (key, measure) =
                    (field.key[part.len() + 1..].to_owned(), context.sheet.unit_set.measure(field.quantity()?));
                let value = |number| {
                    solution.value(&declared.path(unit, number, &key)).map_or(f64::NAN, |si| measure.express(si))
                };
                Some(Series { values: declared.numbers.clone().map(value).collect(), label: field.label, key, measure })
            };
            fields.iter().filter(|field| split_key(&field.key).1 == name).filter_map(series).collect()
        };
        let across = declared.position.and_then(|name| family(name).pop()).unwrap_or_else(|| Series {
            key: declared.label.to_owned(),
            label: declared.label,
            measure: context.sheet.unit_set.measure(crate::measure::quantity::NUMBER),
            values: declared.numbers.clone().map(|number| number as f64).collect(),
        });
        let plots = declared.plots.iter().map(|names| names.iter().flat_map(|name| family(name)).collect::<Vec<_>>());
        Some(Self { plots: plots.filter(|plot| !plot.is_empty()).collect(), across, declared })
    }

    pub fn columns(&self) -> impl Iterator<Item = &Series> {
        [&self.across].into_iter().chain(self.plots.iter().flatten())
    }

    pub fn to_table(&self) -> Table {
        let heading = self.columns().map(|series| Cell::Text(series.with_unit(&series.key))).collect();
        let row = |k: usize| self.columns().map(|series| Cell::Number(series.values[k])).collect();
        Table([heading].into_iter().chain((0..self.across.values.len()).map(row)).collect())
    }
}
