//! A unit's variables along its length, as series to plot or to tabulate.

use super::{Cell, Curve, Exhibit, Figure, Map, Style, Table};
use crate::expr::Key;
use crate::expr::Path;
use crate::flowsheet::Context;
use crate::measure::{Measure, parse_number};
use crate::model::{Chart, Profile};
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
        Key::of(&self.key).index.unwrap_or(self.label)
    }

    pub fn with_unit(&self, text: &str) -> String {
        format!("{text} ({})", self.measure.symbol()).replace(" ()", "")
    }
}

impl Profile {
    pub fn path(&self, unit: &str, number: usize, key: &str) -> Path {
        Path::of(unit, &format!("{}{number}.{key}", self.stem))
    }
}

impl Profiles {
    pub fn new(context: &Context, solution: &Solution, unit: &str) -> Option<Self> {
        let form = context.form(unit).ok()?;
        let declared = form.profile.clone()?;
        let part = format!("{}{}", declared.stem, declared.numbers.start);
        let fields: Vec<_> = form
            .fields
            .iter()
            .filter(|field| Key::of(&field.key).part == Some(&part))
            .collect();
        let family = |name: &str| -> Vec<Series> {
            let series = |field: &&crate::model::Field| {
                let key = field.key[part.len() + 1..].to_owned();
                let measure = context.sheet.unit_set.measure(field.quantity()?);
                let value = |number| {
                    solution
                        .value(&declared.path(unit, number, &key))
                        .map_or(f64::NAN, |si| measure.express(si))
                };
                Some(Series {
                    values: declared.numbers.clone().map(value).collect(),
                    label: field.label,
                    key,
                    measure,
                })
            };
            fields
                .iter()
                .filter(|field| Key::of(&field.key).name == name)
                .filter_map(series)
                .collect()
        };
        let across = declared
            .position
            .and_then(|name| family(name).pop())
            .unwrap_or_else(|| Series {
                key: declared.label.to_owned(),
                label: declared.label,
                measure: context
                    .sheet
                    .unit_set
                    .measure(crate::measure::quantity::NUMBER),
                values: declared
                    .numbers
                    .clone()
                    .map(|number| number as f64)
                    .collect(),
            });
        let plots = declared.plots.iter().map(|names| {
            names
                .iter()
                .flat_map(|name| family(name))
                .collect::<Vec<_>>()
        });
        Some(Self {
            plots: plots.filter(|plot| !plot.is_empty()).collect(),
            across,
            declared,
        })
    }

    pub fn columns(&self) -> impl Iterator<Item = &Series> {
        [&self.across]
            .into_iter()
            .chain(self.plots.iter().flatten())
    }

    /// What one of its plots shows.
    pub fn title(plot: &[Series]) -> String {
        let mut labels: Vec<&str> = plot.iter().map(|series| series.label).collect();
        labels.dedup();
        labels.join(", ")
    }

    pub fn figure(&self, plot: &[Series]) -> Figure {
        let is_family = plot[0].name() != plot[0].label;
        let curve = |(ink, series): (usize, &Series)| {
            let points = self
                .across
                .values
                .iter()
                .zip(&series.values)
                .map(|(&x, &y)| [x, y]);
            let name = if is_family || plot.len() > 1 {
                series.name()
            } else {
                ""
            };
            Curve::new(
                name,
                Style::Marked,
                ink,
                points.filter(|point| point[1].is_finite()),
            )
        };
        let title = plot[0].with_unit(if is_family || plot.len() == 1 {
            plot[0].label
        } else {
            ""
        });
        Figure::new(
            self.across.with_unit(self.across.label),
            title.trim(),
            plot.iter().enumerate().map(curve).collect(),
        )
    }

    /// The first `count` plots, or for a body with rings, its section.
    pub fn overview(&self, count: usize) -> Exhibit {
        let Some(rings) = self.plots.first().filter(|_| self.declared.has_rings) else {
            return Exhibit::Figures(
                self.plots
                    .iter()
                    .take(count)
                    .map(|plot| self.figure(plot))
                    .collect(),
            );
        };
        let [title, across] =
            [&rings[0], &self.across].map(|series| series.with_unit(series.label));
        Exhibit::Maps(vec![Map {
            titles: [title, across, "Share of the radius".to_owned()],
            across: self.across.values.clone(),
            up: rings
                .iter()
                .map(|ring| parse_number(ring.name()).unwrap_or(0.0))
                .collect(),
            rows: rings.iter().map(|ring| ring.values.clone()).collect(),
        }])
    }

    pub fn to_table(&self) -> Table {
        let heading = self
            .columns()
            .map(|series| Cell::Text(series.with_unit(&series.key)))
            .collect();
        let row = |k: usize| {
            self.columns()
                .map(|series| Cell::Number(series.values[k]))
                .collect()
        };
        Table(
            [heading]
                .into_iter()
                .chain((0..self.across.values.len()).map(row))
                .collect(),
        )
    }
}

/// One of the charts that a unit declares.
pub fn chart(context: &Context, solution: &Solution, unit: &str, chart: &Chart) -> Option<Figure> {
    let form = context.form(unit).ok()?;
    let family = |name: &str| {
        let field = form.field(&format!("{name}[0]"))?;
        let measure = context.sheet.unit_set.measure(field.quantity()?);
        let values = (0..)
            .map_while(|i| solution.value(&Path::of(unit, &format!("{name}[{i}]"))))
            .map(|si| measure.express(si));
        Some(Series {
            key: name.to_owned(),
            label: field.label,
            values: values.collect(),
            measure,
        })
    };
    let across = family(chart.across)?;
    let lines = chart
        .lines
        .iter()
        .filter_map(|name| family(name))
        .collect::<Vec<_>>();
    let curve = |(ink, line): (usize, &Series)| {
        Curve::new(
            line.label,
            Style::Line,
            ink,
            across
                .values
                .iter()
                .zip(&line.values)
                .map(|(&x, &y)| [x, y]),
        )
    };
    let title = lines.first()?.with_unit("");
    Some(Figure::new(
        across.with_unit(across.label),
        title.trim(),
        lines.iter().enumerate().map(curve).collect(),
    ))
}
