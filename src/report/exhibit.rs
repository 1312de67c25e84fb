//! Plots and tables as plain data, for the editor to draw and the command line to print.

use ecolor::Color32;
use emath::{Pos2, Vec2};

use super::Table;
use crate::drawing::Palette;

/// A longer line is thinned to about this many points for drawing.
const MOST_POINTS: usize = 4000;
const MOST_MARKED: usize = 60;
/// A range of less than this share of a map's values is rounding, and is not stretched over the
/// colours.
const LEAST_RANGE: f64 = 1e-4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Line,
    /// A line with a dot at each point, unless it has many.
    Marked,
    Dashed,
    /// A grey dashed line to compare with.
    Guide,
    /// A thin line with an arrow, as of a path in time.
    Path,
    Dots,
    Rings,
    Crosses,
}

#[derive(Clone)]
pub struct Curve {
    /// Curves that have no name, or an earlier one's, are not listed in the legend.
    pub name: String,
    /// A point that is not finite breaks a line.
    pub points: Vec<[f64; 2]>,
    pub style: Style,
    /// Curves of one number have one colour.
    pub ink: usize,
}

#[derive(Clone)]
pub struct Figure {
    /// Of x and y, with their units.
    pub titles: [String; 2],
    pub is_logarithmic: [bool; 2],
    pub curves: Vec<Curve>,
}

/// Values over a plane.
#[derive(Clone)]
pub struct Map {
    /// Of the values, x and y.
    pub titles: [String; 3],
    pub across: Vec<f64>,
    pub up: Vec<f64>,
    /// One for each of `up`.
    pub rows: Vec<Vec<f64>>,
}

#[derive(Clone)]
pub enum Exhibit {
    /// Its first row is its heading.
    Table(Table),
    Figures(Vec<Figure>),
    Maps(Vec<Map>),
}

impl Curve {
    pub fn new(
        name: impl Into<String>,
        style: Style,
        ink: usize,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        Self {
            name: name.into(),
            points: points.into_iter().collect(),
            style,
            ink,
        }
    }

    pub fn colour(&self, palette: &Palette) -> Color32 {
        if self.style == Style::Guide {
            palette.faint
        } else {
            palette.line(self.ink)
        }
    }

    pub fn has_dots(&self) -> bool {
        self.style == Style::Marked && self.points.len() <= MOST_MARKED
    }

    /// The tip of the arrow on a path as it is drawn, two fifths of the way along, and its
    /// direction.
    pub fn arrow(line: &[Pos2]) -> Option<(Pos2, Vec2)> {
        let lengths = line.windows(2).map(|pair| pair[0].distance(pair[1]));
        let mut left = 0.4 * Some(lengths.clone().sum::<f32>()).filter(|&total| total > 30.0)?;
        let (k, length) = lengths.enumerate().find(|(_, length)| {
            left -= length;
            left <= 0.0
        })?;
        Some((
            line[k + 1].lerp(line[k], -left / length),
            (line[k + 1] - line[k]).normalized(),
        ))
    }
}

impl Figure {
    pub fn new(x: impl Into<String>, y: impl Into<String>, curves: Vec<Curve>) -> Self {
        Self {
            titles: [x.into(), y.into()],
            is_logarithmic: [false; 2],
            curves,
        }
    }

    pub fn legend(&self) -> impl Iterator<Item = &Curve> {
        let is_first = |&(k, curve): &(usize, &Curve)| {
            !curve.name.is_empty()
                && self.curves[..k]
                    .iter()
                    .all(|other| other.name != curve.name)
        };
        self.curves
            .iter()
            .enumerate()
            .filter(is_first)
            .map(|(_, curve)| curve)
    }

    /// Each unbroken stretch of each curve, as logarithms where an axis has those. Thinning keeps
    /// ends and peaks.
    pub fn stretches(&self) -> Vec<(&Curve, Vec<[f64; 2]>)> {
        let mut stretches = Vec::new();
        for curve in &self.curves {
            let place = |at: &[f64; 2]| {
                [0, 1].map(|k| {
                    if self.is_logarithmic[k] {
                        at[k].log10()
                    } else {
                        at[k]
                    }
                })
            };
            let placed = curve.points.iter().map(place).collect::<Vec<_>>();
            let share = curve.points.len() / MOST_POINTS;
            let kept = |points: &[[f64; 2]]| {
                let by_height = |a: &usize, b: &usize| points[*a][1].total_cmp(&points[*b][1]);
                let peaks = [
                    (0..points.len()).min_by(by_height),
                    (0..points.len()).max_by(by_height),
                ];
                let places = std::collections::BTreeSet::from_iter(
                    peaks.into_iter().flatten().chain([0, points.len() - 1]),
                );
                places.into_iter().map(|k| points[k]).collect::<Vec<_>>()
            };
            let runs = placed
                .split(|at| !(at[0] + at[1]).is_finite())
                .filter(|run| !run.is_empty());
            stretches.extend(runs.map(|run| {
                (
                    curve,
                    run.chunks((4 * share).max(1)).flat_map(kept).collect(),
                )
            }));
        }
        stretches
    }
}

impl Map {
    /// The value of the first colour, and the range that the colours cover.
    pub fn span(&self) -> (f64, f64) {
        let finite = || {
            self.rows
                .iter()
                .flatten()
                .copied()
                .filter(|value| value.is_finite())
        };
        let least = finite().fold(f64::INFINITY, f64::min);
        let most = finite().fold(f64::NEG_INFINITY, f64::max);
        (
            least,
            (most - least)
                .max(LEAST_RANGE * most.abs())
                .max(f64::MIN_POSITIVE),
        )
    }
}

impl Exhibit {
    /// Its numbers. A plot gives a row for each point.
    pub fn to_table(&self) -> Table {
        let rows = match self {
            Self::Table(table) => return table.clone(),
            Self::Figures(figures) => (figures.iter())
                .flat_map(
                    |Figure {
                         titles: [x, y],
                         curves,
                         ..
                     }| {
                        let points = curves.iter().flat_map(|curve| {
                            curve.points.iter().map(|at| {
                                vec![curve.name.as_str().into(), at[0].into(), at[1].into()]
                            })
                        });
                        [vec!["curve".into(), x.as_str().into(), y.as_str().into()]]
                            .into_iter()
                            .chain(points)
                    },
                )
                .collect(),
            Self::Maps(maps) => (maps.iter())
                .flat_map(
                    |Map {
                         titles,
                         across,
                         up,
                         rows,
                     }| {
                        let heading = [titles[0].as_str().into()]
                            .into_iter()
                            .chain(across.iter().map(|&x| x.into()))
                            .collect();
                        let row = |(y, row): (&f64, &Vec<f64>)| {
                            [y].into_iter().chain(row).map(|&it| it.into()).collect()
                        };
                        [heading].into_iter().chain(up.iter().zip(rows).map(row))
                    },
                )
                .collect(),
        };
        Table(rows)
    }
}
