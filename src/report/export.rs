//! What can be handed in, and the kinds of file that it is written as.

use std::path::Path;

use super::summary::Summary;
use super::{Exhibit, Profiles, StreamTable, Table, chart, html, workbook};
use crate::drawing::{Diagram, Layout, Palette, Picture};
use crate::flowsheet::Context;
use crate::measure::{format_digits, format_time};
use crate::model::Problem;
use crate::solve::{Solution, Status};

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error("{title} has no plot; export it as CSV or XLSX")]
    NoPlot { title: String },
    #[error("the parts are {}", known.join(", "))]
    NoSuchPart { known: Vec<String> },
    #[error("the workbook cannot be made: {0}")]
    Workbook(#[from] rust_xlsxwriter::XlsxError),
    #[error(transparent)]
    Png(#[from] png::EncodingError),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
    Csv,
    Xlsx,
    Html,
}

/// One subject, as plots, as a table, or as both.
#[derive(Clone)]
pub struct Part {
    pub title: String,
    pub exhibits: Vec<Exhibit>,
}

pub struct Report {
    pub title: String,
    pub description: String,
    /// Whether it is solved, and then each problem.
    pub verdict: Vec<String>,
    pub is_solved: bool,
    pub diagram: Picture,
    pub parts: Vec<Part>,
}

impl Format {
    pub const ALL: [Self; 5] = [Self::Svg, Self::Png, Self::Csv, Self::Xlsx, Self::Html];

    pub fn extension(self) -> &'static str {
        ["svg", "png", "csv", "xlsx", "html"][self as usize]
    }

    pub fn label(self) -> &'static str {
        [
            "SVG drawing",
            "PNG image",
            "CSV table",
            "XLSX workbook",
            "HTML report",
        ][self as usize]
    }

    pub fn of(path: &Path) -> Option<Self> {
        Self::ALL.into_iter().find(|format| {
            path.extension()
                .is_some_and(|it| it.eq_ignore_ascii_case(format.extension()))
        })
    }

    fn picture(self, picture: &Picture) -> Result<Vec<u8>, ExportError> {
        if self == Self::Png {
            Ok(picture.to_png()?)
        } else {
            Ok(picture.to_svg().into())
        }
    }
}

impl Part {
    pub fn new(title: impl Into<String>, exhibits: impl IntoIterator<Item = Exhibit>) -> Self {
        Self {
            title: title.into(),
            exhibits: exhibits.into_iter().collect(),
        }
    }

    pub fn of_table(title: &str, table: Table) -> Self {
        Self::new(title, [Exhibit::Table(table)])
    }

    /// Its own table, or else the points of its plots.
    pub fn table(&self) -> Table {
        let own = self
            .exhibits
            .iter()
            .find(|exhibit| matches!(exhibit, Exhibit::Table(_)));
        own.or(self.exhibits.first())
            .map_or(Table(Vec::new()), Exhibit::to_table)
    }

    pub fn export(&self, format: Format) -> Result<Vec<u8>, ExportError> {
        match format {
            Format::Svg | Format::Png => {
                let plots = self
                    .exhibits
                    .iter()
                    .find_map(|exhibit| exhibit.pictures(&self.title, false).pop());
                format.picture(&plots.ok_or(ExportError::NoPlot {
                    title: self.title.clone(),
                })?)
            }
            // Without the mark, Excel takes UTF-8 for the local code page.
            Format::Csv => Ok(Some(self.table().to_csv())
                .map(|csv| {
                    if csv.is_ascii() {
                        csv
                    } else {
                        format!("\u{feff}{csv}")
                    }
                })
                .unwrap_or_default()
                .into()),
            Format::Xlsx => Ok(workbook::write([self])?),
            Format::Html => Ok(html::page(&self.title, &html::section(self)).into()),
        }
    }
}

fn verdict(solution: &Solution, time: Option<f64>) -> String {
    let closure = solution
        .closure
        .map(|it| format_digits(it.compounds.max(it.energy.unwrap_or(0.0)), 1));
    let when = time.map_or("at steady state".to_owned(), |time| {
        format!("at t = {}", format_time(time))
    });
    match closure.filter(|_| solution.status() == Status::Solved) {
        Some(worst) => format!(
            "Solved {when}: {} equations, and the balances close to {worst}.",
            solution.equations
        ),
        None => "Not solved. Values that are not known are left out.".to_owned(),
    }
}

impl Report {
    /// `time` is that of the solution in a run. `more` are the parts that come from elsewhere:
    /// trends, and findings.
    pub fn new(
        context: &Context,
        layout: &Layout,
        solution: &Solution,
        time: Option<f64>,
        more: Vec<Part>,
    ) -> Self {
        let sheet = &context.sheet;
        let summary = Summary { context, solution };
        let streams = StreamTable::of_project(context).to_table(context, solution);
        let mut tables = vec![("Streams", streams)];
        tables.retain(|_| sheet.plant.streams().next().is_some());
        tables.extend([
            ("Variables", summary.variables()),
            ("Units", summary.units()),
            ("Duties", summary.duties()),
        ]);
        tables.push(("Balance", summary.balance()));
        let tables = tables.into_iter().filter(|(_, table)| table.0.len() > 1);
        let mut parts: Vec<Part> = tables
            .map(|(title, table)| Part::of_table(title, table))
            .collect();
        for name in sheet
            .plant
            .units()
            .map(|unit| &unit.name)
            .filter(|name| !solution.unsolved.contains(name.as_str()))
        {
            parts.extend(Profiles::new(context, solution, name).map(|profiles| {
                Part::new(
                    format!("{name} profiles"),
                    [
                        profiles.overview(usize::MAX),
                        Exhibit::Table(profiles.to_table()),
                    ],
                )
            }));
            parts.extend(
                context
                    .form(name)
                    .unwrap_or_default()
                    .charts
                    .iter()
                    .filter_map(|declared| {
                        let figure = chart(context, solution, name, declared)?;
                        Some(Part::new(
                            format!("{name} {}", declared.tab),
                            [Exhibit::Figures(vec![figure])],
                        ))
                    }),
            );
        }
        parts.extend(more);
        parts.push(Part::of_table("Inputs", summary.inputs()));
        Self {
            title: Some(sheet.title.clone())
                .filter(|title| !title.is_empty())
                .unwrap_or("Flowsheet".to_owned()),
            description: sheet.description.clone(),
            verdict: [verdict(solution, time)]
                .into_iter()
                .chain(solution.problems.iter().map(Problem::to_string))
                .collect(),
            is_solved: solution.status() == Status::Solved && solution.closure.is_some(),
            diagram: Diagram {
                context,
                layout,
                solution,
                palette: &Palette::LIGHT,
            }
            .picture(),
            parts,
        }
    }

    /// Letter case, spaces and hyphens do not matter.
    pub fn part(&self, title: &str) -> Result<&Part, ExportError> {
        let key = |title: &str| title.to_lowercase().replace([' ', '-', '_'], "");
        self.parts
            .iter()
            .find(|part| key(&part.title) == key(title))
            .ok_or_else(|| {
                let known: Vec<String> = self
                    .parts
                    .iter()
                    .map(|part| part.title.to_lowercase().replace(' ', "-"))
                    .collect();
                ExportError::NoSuchPart { known }
            })
    }

    /// A picture is of the diagram, and a CSV file has the first table.
    pub fn export(&self, format: Format) -> Result<Vec<u8>, ExportError> {
        match format {
            Format::Svg | Format::Png => format.picture(&self.diagram),
            Format::Csv => self.parts[0].export(format),
            Format::Xlsx => {
                let lines = [&self.description]
                    .into_iter()
                    .chain(&self.verdict)
                    .map(|line| vec![line.as_str().into()]);
                let about = Part::of_table("About", Table::new([self.title.as_str()], lines));
                // What is not solved must say so on the sheet that opens.
                let (first, last) = if self.is_solved {
                    (None, Some(&about))
                } else {
                    (Some(&about), None)
                };
                Ok(workbook::write(
                    first.into_iter().chain(&self.parts).chain(last),
                )?)
            }
            Format::Html => Ok(html::report(self).into()),
        }
    }
}
