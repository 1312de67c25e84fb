//! Plots as pictures, for files and for paper.

use ecolor::Color32;
use emath::{Align, Pos2, Rect, Vec2, pos2, vec2};

use super::axis::Axis;
use super::{Curve, Exhibit, Figure, Map, Style};
use crate::drawing::{Mark, Palette, Pen, Picture, Text};
use crate::measure::format_digits;

const INK: &Palette = &Palette::LIGHT;
const WIDTH: f32 = 680.0;
/// Of the plotted area: of a plot alone, and of one of several.
const HEIGHTS: [f32; 2] = [340.0, 170.0];
/// Left and right of the plotted area.
const MARGINS: [f32; 2] = [76.0, 24.0];
const ROW: f32 = 20.0;
const TEXT: f32 = 12.0;
const LINE: f32 = 1.8;
const DOT: f32 = 3.5;
const KEY: f32 = 22.0;
const MOST_MARKS: [f64; 2] = [8.0, 6.0];

/// Plots one below the other.
struct Page {
    marks: Vec<Mark>,
    /// Where the next thing goes.
    cursor: Pos2,
    height: f32,
}

fn stroke(curve: &Curve, points: Vec<Pos2>) -> Vec<Mark> {
    let colour = curve.colour(INK);
    let each = points.iter().copied();
    let pen = Pen::new(LINE, colour);
    let dots = |radius: f32| {
        each.clone()
            .map(move |at| Mark::Area(Mark::circle(at, radius), colour))
    };
    let arm = |at: Pos2, arm: Vec2| Mark::Line(vec![at - arm, at + arm], pen);
    match curve.style {
        Style::Line | Style::Marked => {
            let dots = dots(0.7 * DOT).filter(|_| curve.has_dots() || points.len() == 1);
            dots.chain([Mark::Line(points.clone(), pen)]).collect()
        }
        Style::Dashed | Style::Guide => vec![Mark::Line(points, pen.dashed())],
        Style::Path => {
            let head = Curve::arrow(&points)
                .map(|(tip, way)| Mark::arrowhead(tip, -2.0 * DOT * way, colour));
            head.into_iter()
                .chain([Mark::Line(points, Pen::new(0.6 * LINE, colour))])
                .collect()
        }
        Style::Dots => dots(DOT).collect(),
        Style::Rings => each
            .map(|at| Mark::Loop(Mark::circle(at, 1.2 * DOT), pen))
            .collect(),
        Style::Crosses => each
            .flat_map(|at| [arm(at, vec2(DOT, DOT)), arm(at, vec2(DOT, -DOT))])
            .collect(),
    }
}

impl Page {
    /// Room in the heading, on the next line if need be.
    fn room(&mut self, width: f32) -> Pos2 {
        if self.cursor.x + width > WIDTH - MARGINS[1] && self.cursor.x > MARGINS[0] {
            self.cursor = pos2(MARGINS[0], self.cursor.y + ROW);
        }
        self.cursor.x += width + ROW / 2.0;
        self.cursor - vec2(width + ROW / 2.0, 0.0)
    }

    /// Returns the start of the room `before` it.
    fn write(&mut self, words: &str, is_bold: bool, before: f32) -> Pos2 {
        let text = Text {
            is_bold,
            ..Text::new(Pos2::ZERO, Align::Min, words, TEXT, INK.ink)
        };
        let at = self.room(before + text.width());
        self.marks.push(
            Text {
                at: at + vec2(before, 0.0),
                ..text
            }
            .into(),
        );
        at
    }

    /// Draws the grid and the numbers below the heading, and returns the plotted area.
    fn frame(&mut self, [x, y]: [&Axis; 2], title: &str) -> Rect {
        let top = self.cursor.y + 0.8 * ROW;
        let area = Rect::from_x_y_ranges(MARGINS[0]..=WIDTH - MARGINS[1], top..=top + self.height);
        let grid = Pen::new(1.0, INK.well);
        let text = |at, align, words| Text::new(at, align, words, TEXT, INK.muted).into();
        for (share, words) in x.marks(MOST_MARKS[0]) {
            let [top, foot] = [0.0, 1.0].map(|end| area.lerp_inside([share, end]));
            self.marks.extend([
                Mark::Line(vec![top, foot], grid),
                text(foot + vec2(0.0, 0.6 * ROW), Align::Center, words),
            ]);
        }
        for (share, words) in y.marks(MOST_MARKS[1]) {
            let [left, right] = [0.0, 1.0].map(|end| area.lerp_inside([end, 1.0 - share]));
            self.marks.extend([
                Mark::Line(vec![left, right], grid),
                text(left - vec2(2.0 * DOT, 0.0), Align::Max, words),
            ]);
        }
        self.marks.push(Mark::Box(
            area,
            0.0,
            Color32::TRANSPARENT,
            Some(Pen::new(1.0, INK.faint)),
        ));
        self.marks.push(
            Text::new(
                area.center_bottom() + vec2(0.0, 1.5 * ROW),
                Align::Center,
                title,
                TEXT,
                INK.ink,
            )
            .into(),
        );
        self.cursor = pos2(MARGINS[0], area.bottom() + 3.0 * ROW);
        area
    }

    fn figure(&mut self, figure: &Figure) {
        self.write(&figure.titles[1], true, 0.0);
        for curve in figure.legend() {
            let at = self.write(&curve.name, false, KEY + DOT);
            let is_line = !matches!(curve.style, Style::Dots | Style::Rings | Style::Crosses);
            let shares: &[f32] = if is_line { &[0.0, 1.0] } else { &[0.6] };
            self.marks.extend(stroke(
                curve,
                shares
                    .iter()
                    .map(|share| at + vec2(share * KEY, 0.0))
                    .collect(),
            ));
        }
        let stretches = figure.stretches();
        let [x, y] = [(0, 0.02), (1, 0.05)].map(|(k, margin)| {
            Axis::over(
                stretches.iter().flat_map(|it| &it.1).map(|at| at[k]),
                margin,
                figure.is_logarithmic[k],
            )
        });
        let area = self.frame([&x, &y], &figure.titles[0]);
        for (curve, points) in &stretches {
            let place = |at: &[f64; 2]| area.lerp_inside([x.share(at[0]), 1.0 - y.share(at[1])]);
            self.marks
                .extend(stroke(curve, points.iter().map(place).collect()));
        }
    }

    /// Each value fills the part of the plane that is nearest to it.
    fn map(&mut self, map: &Map) {
        let (least, range) = map.span();
        self.write(
            &format!("{}, against {}", map.titles[0], map.titles[2]),
            true,
            0.0,
        );
        self.write(&format_digits(least, 4), false, 0.0);
        let bar = self.write(
            &format_digits(least + range, 4),
            false,
            4.0 * KEY + ROW / 2.0,
        );
        self.marks.extend((0..44u8).map(|k| {
            let piece =
                Rect::from_min_size(bar + vec2(2.0 * f32::from(k), -DOT), vec2(2.5, 2.0 * DOT));
            Mark::Box(piece, 0.0, Palette::ramp(f32::from(k) / 43.0), None)
        }));
        let [x, y] =
            [&map.across, &map.up].map(|values| Axis::over(values.iter().copied(), 0.0, false));
        let area = self.frame([&x, &y], &map.titles[1]);
        let edges = |values: &[f64], k: usize| {
            [k.saturating_sub(1), (k + 1).min(values.len() - 1)]
                .map(|other| values[k].midpoint(values[other]))
        };
        for (i, row) in map.rows.iter().enumerate() {
            for (j, value) in row.iter().enumerate().filter(|it| it.1.is_finite()) {
                let corner = |k: usize| {
                    area.lerp_inside([
                        x.share(edges(&map.across, j)[k]),
                        1.0 - y.share(edges(&map.up, i)[k]),
                    ])
                };
                let tile = Rect::from_two_pos(corner(0), corner(1)).expand(0.4);
                self.marks.push(Mark::Box(
                    tile,
                    0.0,
                    Palette::ramp(((value - least) / range) as f32),
                    None,
                ));
            }
        }
    }
}

impl Exhibit {
    /// Its plots: each by itself if they are to be `apart`, and otherwise all in one. A table has
    /// none.
    pub fn pictures(&self, title: &str, apart: bool) -> Vec<Picture> {
        let (figures, maps): (&[Figure], &[Map]) = match self {
            Self::Table(_) => (&[], &[]),
            Self::Figures(figures) => (figures, &[]),
            Self::Maps(maps) => (&[], maps),
        };
        let all: Vec<usize> = (0..figures.len() + maps.len()).collect();
        let picture = |group: &[usize]| {
            let height = HEIGHTS[usize::from(figures.len() > 1)];
            let mut page = Page {
                marks: Vec::new(),
                cursor: pos2(MARGINS[0], ROW),
                height,
            };
            for &k in group.iter() {
                figures
                    .get(k)
                    .map(|it| page.figure(it))
                    .unwrap_or_else(|| page.map(&maps[k]));
            }
            let bounds = Rect::from_min_max(Pos2::ZERO, pos2(WIDTH, page.cursor.y - 0.6 * ROW));
            Picture {
                title: title.to_owned(),
                bounds,
                paper: INK.paper,
                marks: page.marks,
            }
        };
        all.chunks(if apart { 1 } else { all.len().max(1) })
            .map(picture)
            .collect()
    }
}
