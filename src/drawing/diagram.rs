//! The flow diagram as marks: what the canvas shows and the exports hold alike.

use ecolor::Color32;
use emath::{Align, Pos2, Rect, Vec2, vec2};

use super::labels::{HEIGHT, MARK, NAME, NOTE, PADDING, TEXT};
use super::symbol::Fill;
use super::{Layout, Mark, Palette, Pen, Picture, Placed, Text};
use crate::expr::Path;
use crate::flowsheet::Context;
use crate::measure::{Measure, format_digits};
use crate::model::{FILL, Surroundings};
use crate::solve::Solution;

const LINE: f32 = 1.7;
const THIN_LINE: f32 = 1.2;
/// Of the stream with the greatest flow.
const WIDEST_LINE: f32 = 7.0;
const ARROW: f32 = 9.0;
const RADIUS: f32 = 5.0;
const MARGIN: f32 = 24.0;
/// How full a vessel is drawn if it has no level.
const SAMPLE_FILL: f32 = 0.6;
const READOUT_DIGITS: usize = 5;
/// The length of a scale's bar, and the steps that it is drawn in.
const BAR: f32 = 96.0;
const BAR_STEPS: u8 = 24;

/// How the editor wants a unit or stream to stand out.
#[derive(Clone, Copy, Default)]
pub struct Look {
    pub line: Option<Color32>,
    pub label: Option<Color32>,
}

/// The range of one variable over all streams.
pub struct Scale {
    key: String,
    title: String,
    measure: Measure,
    range: [f64; 2],
}

pub struct Diagram<'a> {
    pub context: &'a Context,
    pub layout: &'a Layout,
    pub solution: &'a Solution,
    pub palette: &'a Palette,
}

/// Without `fill`, a vessel is shown part full.
pub fn symbol_marks(unit: &Placed, palette: &Palette, pen: Pen, fill: Option<f32>) -> Vec<Mark> {
    let mut marks = Vec::new();
    for shape in &unit.symbol.shapes {
        let points: Vec<Pos2> = shape
            .path
            .points
            .iter()
            .map(|&point| unit.place(point))
            .collect();
        let body = |kind| {
            Mark::Area(
                points.clone(),
                if kind == Fill::Jacket {
                    palette.jacket
                } else {
                    palette.paper
                },
            )
        };
        marks.extend(shape.fill.map(body));
        if shape.fill == Some(Fill::Vessel) {
            marks.push(Mark::Area(
                unit.liquid(&points, fill.unwrap_or(SAMPLE_FILL)),
                palette.liquid,
            ));
        }
        let pen = if shape.faint {
            Pen::new(pen.width * 0.8, palette.faint)
        } else {
            pen
        };
        marks.push(if shape.path.closed {
            Mark::Loop(points, pen)
        } else {
            Mark::Line(points, pen)
        });
    }
    marks
}

/// A line that stops short within its head.
fn arrow(line: &[Pos2], pen: Pen) -> Vec<Mark> {
    let mut points = line.to_vec();
    let [.., before, tip] = &mut points[..] else {
        return Vec::new();
    };
    let back = (*before - *tip).normalized() * ARROW.max(2.2 * pen.width);
    let head = Mark::arrowhead(*tip, back, pen.colour);
    *tip += back.normalized() * (0.7 * back.length()).min(before.distance(*tip) - 0.5);
    vec![Mark::Line(points, pen), head]
}

impl Scale {
    fn value(key: &str, solution: &Solution, stream: &str) -> Option<f64> {
        solution.value(&Path::of(stream, key))
    }

    fn new(
        Diagram {
            context, solution, ..
        }: &Diagram,
        key: &str,
        from_zero: bool,
    ) -> Option<Self> {
        let form = context.stream_form();
        let field = form.field(key)?;
        let values = context
            .sheet
            .plant
            .streams()
            .filter_map(|stream| Self::value(key, solution, stream.name));
        let [least, most] = values
            .map(|value| [value; 2])
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
        let range = if from_zero {
            [0.0, most.max(-least)]
        } else {
            [least, most]
        };
        let measure = context.sheet.unit_set.measure(field.quantity()?);
        Some(Self {
            key: key.to_owned(),
            title: field.title(),
            measure,
            range,
        })
    }

    /// From 0 to 1. A range that is only rounding is not stretched.
    fn share(&self, solution: &Solution, stream: &str) -> Option<f32> {
        let [least, most] = self.range;
        let value = Self::value(&self.key, solution, stream)?;
        Some((((value - least) / (most - least).max(1e-6 * most.abs()).max(1e-12)).abs()) as f32)
    }
}

impl Diagram<'_> {
    /// Those by which streams have their widths and their colours.
    pub fn scales(&self) -> [Option<Scale>; 2] {
        let sketch = &self.context.sheet.sketch;
        [(&sketch.width_by, true), (&sketch.colour_by, false)].map(|(key, from_zero)| {
            (!key.is_empty())
                .then(|| Scale::new(self, key, from_zero))
                .flatten()
        })
    }

    /// All that touches `view`, from back to front. `numbers` is the colour of the readouts'
    /// values.
    pub fn marks(&self, view: Rect, look: impl Fn(&str) -> Look, numbers: Color32) -> Vec<Mark> {
        let Self {
            layout,
            palette,
            solution,
            ..
        } = self;
        let [widths, colours] = self.scales();
        let is_seen = |line: &[Pos2]| view.intersects(Rect::from_points(line).expand(ARROW));
        let mut marks = self.notes(view);
        let signals = layout.signals.iter().filter(|line| is_seen(line));
        marks.extend(
            signals.flat_map(|line| arrow(line, Pen::new(THIN_LINE, palette.muted).dashed())),
        );
        for unit in layout
            .units
            .iter()
            .filter(|unit| view.intersects(unit.bounds | unit.label))
        {
            self.unit(unit, look(&unit.name), &mut marks);
        }
        let mut labels = Vec::new();
        for stream in layout
            .streams
            .iter()
            .filter(|it| is_seen(&it.points) || view.intersects(it.label))
        {
            let look = look(&stream.name);
            let share = |scale: &Option<Scale>| scale.as_ref()?.share(solution, &stream.name);
            let width = share(&widths).map_or(LINE, |share| emath::lerp(1.0..=WIDEST_LINE, share));
            let ink = look
                .line
                .or(share(&colours).map(|share| palette.warmth(share)))
                .unwrap_or(palette.ink);
            marks.extend(arrow(&stream.drawn, Pen::new(width, ink)));
            let border = Pen::new(1.0, look.label.unwrap_or(palette.border));
            labels.push(Mark::Box(
                stream.label,
                HEIGHT / 2.0,
                palette.paper,
                Some(border),
            ));
            let ink = look.label.unwrap_or(palette.muted);
            labels.push(
                Text::new(
                    stream.label.center(),
                    Align::Center,
                    &stream.name,
                    TEXT,
                    ink,
                )
                .into(),
            );
        }
        marks.extend(labels);
        marks.extend(self.readouts(view, numbers));
        marks
    }

    fn unit(&self, unit: &Placed, look: Look, marks: &mut Vec<Mark>) {
        // A drum that has no level is drawn part full, and a vessel whose level is not known,
        // empty.
        let ink = self.palette.ink;
        let path = Path::of(&unit.name, FILL);
        let fill = self
            .solution
            .catalog
            .position(&path)
            .map(|_| self.solution.value(&path).unwrap_or(0.0) as f32);
        marks.extend(symbol_marks(
            unit,
            self.palette,
            Pen::new(LINE, look.line.unwrap_or(ink)),
            fill,
        ));
        let text =
            |at: Pos2, words: &str, size: f32| Text::new(at, Align::Center, words, size, ink);
        if unit.symbol.tag_inside {
            let (letters, number) = unit.name.split_once(['-', ' ']).unwrap_or((&unit.name, ""));
            let gap = vec2(0.0, 0.7 * TEXT);
            let lines = [
                text(unit.position - gap, letters, TEXT).bold(),
                text(unit.position + gap, number, TEXT),
            ];
            marks.extend(lines.map(Mark::from));
        } else {
            marks.push(
                text(
                    unit.label.center() + vec2(MARK / 2.0, 0.0),
                    &unit.name,
                    NAME,
                )
                .bold()
                .into(),
            );
        }
    }

    fn notes(&self, view: Rect) -> Vec<Mark> {
        let Self {
            layout, palette, ..
        } = self;
        let mut marks = Vec::new();
        let outline = |frame: &Rect| {
            Mark::Box(
                *frame,
                RADIUS,
                Color32::TRANSPARENT,
                Some(Pen::new(THIN_LINE, palette.faint)),
            )
        };
        marks.extend(
            layout
                .frames
                .iter()
                .flatten()
                .filter(|frame| view.intersects(**frame))
                .map(outline),
        );
        for (note, &area) in self
            .context
            .sheet
            .sketch
            .notes
            .iter()
            .zip(&layout.notes)
            .filter(|it| view.intersects(*it.1))
        {
            let is_bold = note.frame.is_some();
            marks.extend(
                (!is_bold).then(|| Mark::Box(area, RADIUS, palette.tint(palette.orange), None)),
            );
            for (line, row) in note.text.lines().zip(0u16..) {
                let at = area.min + vec2(PADDING, PADDING + (f32::from(row) + 0.5) * HEIGHT);
                let ink = if is_bold { palette.muted } else { palette.ink };
                marks.push(
                    Text {
                        is_bold,
                        ..Text::new(at, Align::Min, line, NOTE, ink)
                    }
                    .into(),
                );
            }
        }
        marks
    }

    fn readouts(&self, view: Rect, numbers: Color32) -> Vec<Mark> {
        let Self {
            context,
            layout,
            palette,
            solution,
        } = self;
        let mut marks = Vec::new();
        for (readout, &area) in context
            .sheet
            .sketch
            .readouts
            .iter()
            .zip(&layout.readouts)
            .filter(|it| view.intersects(*it.1))
        {
            let owner = layout.place_of(&readout.of).unwrap_or(area);
            let pen = Pen::new(1.0, palette.border);
            let tip = owner.clamp(area.center());
            marks.push(Mark::Line(
                vec![area.clamp(tip), tip],
                Pen::new(1.0, palette.faint),
            ));
            marks.push(Mark::Box(area, RADIUS, palette.paper, Some(pen)));
            for (key, row) in readout.show.iter().zip(0u16..) {
                let path = Path::of(&readout.of, key);
                let y = area.min.y + PADDING / 2.0 + (f32::from(row) + 0.5) * HEIGHT;
                let value = context
                    .reference(&path)
                    .ok()
                    .zip(solution.value(&path))
                    .map(|(it, si)| shown(&it.measure, si));
                let [left, right] =
                    [area.min.x + PADDING, area.max.x - PADDING].map(|x| Pos2::new(x, y));
                marks.push(Text::new(left, Align::Min, key, TEXT, palette.muted).into());
                marks.push(
                    Text::new(
                        right,
                        Align::Max,
                        value.unwrap_or("–".to_owned()),
                        TEXT,
                        numbers,
                    )
                    .bold()
                    .into(),
                );
            }
        }
        marks
    }

    /// What the widths and colours of streams mean: a row for each, from a top left corner. Returns
    /// its size too.
    pub fn legend(&self, corner: Pos2) -> (Vec<Mark>, Vec2) {
        let palette = self.palette;
        let mut marks = Vec::new();
        let mut size = Vec2::ZERO;
        for (scale, is_width) in self
            .scales()
            .iter()
            .zip([true, false])
            .filter_map(|(it, k)| Some((it.as_ref()?, k)))
        {
            let text =
                |at: Pos2, words: String| Text::new(at, Align::Min, words, TEXT, palette.muted);
            let [least, most] = scale.range.map(|si| shown(&scale.measure, si));
            let title = text(
                corner + vec2(0.0, size.y + HEIGHT / 2.0),
                format!("{}: {least}", scale.title),
            );
            let start = title.at + vec2(title.width() + PADDING, 0.0);
            let across = |share: f32, width: f32| {
                [-0.5, 0.5].map(|side| start + vec2(BAR * share, side * width))
            };
            let piece =
                |[a, b]: [Pos2; 2], [d, c]: [Pos2; 2], colour| Mark::Area(vec![a, b, c, d], colour);
            let step = |k: u8| {
                let share = f32::from(k) / f32::from(BAR_STEPS);
                piece(
                    across(share, WIDEST_LINE),
                    across(1.0, WIDEST_LINE),
                    palette.warmth(share),
                )
            };
            match is_width {
                true => marks.push(piece(
                    across(0.0, 1.0),
                    across(1.0, WIDEST_LINE),
                    palette.ink,
                )),
                false => marks.extend((0..BAR_STEPS).map(step)),
            }
            let end = text(start + vec2(BAR + PADDING, 0.0), most);
            size = vec2(
                size.x.max(end.at.x + end.width() - corner.x),
                size.y + HEIGHT,
            );
            marks.extend([title, end].map(Mark::from));
        }
        (marks, size)
    }

    /// Only the symbols and the lines, for a thumbnail.
    pub fn outline(&self) -> Vec<Mark> {
        let Self {
            layout, palette, ..
        } = self;
        let signals = layout
            .signals
            .iter()
            .flat_map(|line| arrow(line, Pen::new(THIN_LINE, palette.faint).dashed()));
        let streams = layout
            .streams
            .iter()
            .flat_map(|stream| arrow(&stream.points, Pen::new(LINE, palette.muted)));
        let units = layout
            .units
            .iter()
            .flat_map(|unit| symbol_marks(unit, palette, Pen::new(LINE, palette.ink), None));
        signals.chain(streams).chain(units).collect()
    }

    /// The whole drawing, with its legend below.
    pub fn picture(&self) -> Picture {
        let drawing = self.layout.bounds().unwrap_or(Rect::ZERO);
        let corner = drawing.left_bottom() + vec2(0.0, HEIGHT);
        let (legend, size) = self.legend(corner);
        let bounds = if legend.is_empty() {
            drawing
        } else {
            drawing | Rect::from_min_size(corner, size)
        };
        let marks = [
            self.marks(Rect::EVERYTHING, |_| Look::default(), self.palette.ink),
            legend,
        ]
        .concat();
        Picture {
            title: self.context.sheet.title.clone(),
            bounds: bounds.expand(MARGIN),
            paper: self.palette.paper,
            marks,
        }
    }
}

fn shown(measure: &Measure, si: f64) -> String {
    format!(
        "{} {}",
        format_digits(measure.express(si), READOUT_DIGITS),
        measure.symbol()
    )
    .trim_end()
    .to_owned()
}
