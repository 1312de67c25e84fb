//! Plots and tables as plain data, for the editor to draw and the command line to print.

use super::Table;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Line,
    Dashed,
    /// A thin line with an arrow, as of a path in time.
    Path,
    Dots,
    Rings,
    Crosses,
}

pub struct Curve {
    /// Curves that have no name, or an earlier one's, are not listed in the legend.
    pub name: String,
    /// A point that is not finite breaks a line.
    pub points: Vec<[f64; 2]>,
    pub style: Style,
    /// Curves of one number have one colour.
    pub ink: usize,
}

pub struct Figure {
    /// Of x and y, with their units.
    pub titles: [String; 2],
    pub is_logarithmic: [bool; 2],
    pub curves: Vec<Curve>,
}

/// Values over a plane.
pub struct Map {
    /// Of the values, x and y.
    pub titles: [String; 3],
    pub across: Vec<f64>,
    pub up: Vec<f64>,
    /// One for each of `up`.
    pub rows: Vec<Vec<f64>>,
}

pub enum Exhibit {
    /// Its first row is its heading.
    Table(Table),
    Figures(Vec<Figure>),
    Maps(Vec<Map>),
}

impl Curve {
    pub fn new(name: impl Into<String>, style: Style, ink: usize, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { name: name.into(), points: points.into_iter().collect(), style, ink }
    }
}

impl Figure {
    pub fn new(x: impl Into<String>, y: impl Into<String>, curves: Vec<Curve>) -> Self {
        Self { titles: [x.into(), y.into()], is_logarithmic: [false; 2], curves }
    }
}

impl Exhibit {
    /// Its numbers. A plot gives a row for each point.
    pub fn to_table(&self) -> Table {
        let rows = match self {
            Self::Table(table) => return table.clone(),
            Self::Figures(figures) => (figures.iter())
                .flat_map(|Figure { titles: [x, y], curves, .. }| {
                    let points = curves.iter().flat_map(|curve| {
                        curve.points.iter().map(|at| vec![curve.name.as_str().into(), at[0].into(), at[1].into()])
                    });
                    [vec!["curve".into(), x.as_str().into(), y.as_str().into()]].into_iter().chain(points)
                })
                .collect(),
            Self::Maps(maps) => (maps.iter())
                .flat_map(|Map { titles, across, up, rows }| {
                    let heading =
                        [titles[0].as_str().into()].into_iter().chain(across.iter().map(|&x| x.into())).collect();
                    let row = |(y, row): (&f64, &Vec<f64>)| [y].into_iter().chain(row).map(|&it| it.into()).collect();
                    [heading].into_iter().chain(up.iter().zip(rows).map(row))
                })
                .collect(),
        };
        Table(rows)
    }
}
