//! Variables against time, as a table and as plots.

use super::{Cell, Curve, Exhibit, Figure, Part, Style, Table};
use crate::expr::Path;
use crate::flowsheet::Context;
use crate::measure::Measure;
use crate::model::{Problem, Severity, Subject, Surroundings};

/// Seconds in each unit of a time axis.
const TIME_UNITS: [(f64, &str); 3] = [(3600.0, "h"), (60.0, "min"), (1.0, "s")];

/// The unit that suits a span of so many seconds.
pub fn time_unit(span: f64) -> (f64, &'static str) {
    TIME_UNITS
        .into_iter()
        .find(|unit| span >= 3.0 * unit.0)
        .unwrap_or(TIME_UNITS[2])
}

/// Those of some names and paths that exist, each with the unit that it is shown in.
pub struct Columns {
    pub paths: Vec<Path>,
    pub measures: Vec<Measure>,
    /// A warning for each of the others.
    pub problems: Vec<Problem>,
}

impl Columns {
    pub fn new(context: &Context, paths: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut columns = Self {
            paths: Vec::new(),
            measures: Vec::new(),
            problems: Vec::new(),
        };
        for path in paths {
            let path = Path::from(path.as_ref());
            match context.reference(&path) {
                Ok(reference) => {
                    columns.paths.push(path);
                    columns.measures.push(reference.measure);
                }
                Err(cause) => {
                    let message = format!("{path} is left out: {cause}");
                    columns.problems.push(Problem::new(
                        Severity::Warning,
                        Subject::Project,
                        message,
                    ));
                }
            }
        }
        columns
    }

    fn titles(&self) -> impl Iterator<Item = String> {
        let title = |(path, measure): (&Path, &Measure)| {
            if measure.symbol().is_empty() {
                path.to_string()
            } else {
                format!("{path} ({})", measure.text)
            }
        };
        self.paths.iter().zip(&self.measures).map(title)
    }

    pub fn heading(&self) -> Vec<Cell> {
        ["time (s)".to_owned()]
            .into_iter()
            .chain(self.titles())
            .map(Cell::Text)
            .collect()
    }

    /// `row` has the SI values at `time`.
    pub fn line(&self, time: f64, row: &[f64]) -> Vec<Cell> {
        let values = row
            .iter()
            .zip(&self.measures)
            .map(|(&si, measure)| measure.express(si));
        [time].into_iter().chain(values).map(Cell::Number).collect()
    }

    /// Each of `rows` is at one of `times`.
    pub fn table(&self, times: &[f64], rows: &[Vec<f64>]) -> Table {
        Table::new(
            self.heading(),
            times
                .iter()
                .zip(rows)
                .map(|(&time, row)| self.line(time, row)),
        )
    }

    pub fn part(&self, times: &[f64], rows: &[Vec<f64>]) -> Part {
        let (seconds, symbol) = time_unit(times.last().copied().unwrap_or(0.0));
        let figure = |(k, (path, measure)): (usize, (&Path, &Measure))| {
            let points = times
                .iter()
                .zip(rows)
                .map(|(time, row)| [time / seconds, measure.express(row[k])]);
            let title = format!("{path} ({})", measure.symbol()).replace(" ()", "");
            Figure::new(
                format!("Time ({symbol})"),
                title,
                vec![Curve::new("", Style::Line, k, points)],
            )
        };
        let figures = self
            .paths
            .iter()
            .zip(&self.measures)
            .enumerate()
            .map(figure)
            .collect();
        Part::new(
            "Trends",
            [
                Exhibit::Figures(figures),
                Exhibit::Table(self.table(times, rows)),
            ],
        )
    }
}
