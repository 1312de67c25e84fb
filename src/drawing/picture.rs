//! A picture as a list of marks, which the canvas paints and the exports write.

use ecolor::Color32;
use emath::{Align, Pos2, Rect, Vec2, vec2};

use super::font;

const CIRCLE_PIECES: usize = 20;
/// The lengths of a dash and of a gap.
const DASHES: [f32; 2] = [5.0, 4.0];

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pen {
    pub width: f32,
    pub colour: Color32,
    pub dashes: Option<[f32; 2]>,
}

/// One line of text.
#[derive(Debug, Clone, PartialEq)]
pub struct Text {
    /// At half its height, and at the end that `align` names.
    pub at: Pos2,
    pub align: Align,
    pub words: String,
    pub size: f32,
    pub is_bold: bool,
    pub colour: Color32,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Mark {
    Line(Vec<Pos2>, Pen),
    /// A line that returns to its start.
    Loop(Vec<Pos2>, Pen),
    /// It is convex.
    Area(Vec<Pos2>, Color32),
    /// With the radius of its corners, its fill and its outline.
    Box(Rect, f32, Color32, Option<Pen>),
    Text(Text),
}

pub struct Picture {
    pub title: String,
    pub bounds: Rect,
    pub paper: Color32,
    pub marks: Vec<Mark>,
}

impl Pen {
    pub fn new(width: f32, colour: Color32) -> Self {
        Self {
            width,
            colour,
            dashes: None,
        }
    }

    pub fn dashed(self) -> Self {
        Self {
            dashes: Some(DASHES),
            ..self
        }
    }
}

impl Text {
    pub fn new(
        at: Pos2,
        align: Align,
        words: impl Into<String>,
        size: f32,
        colour: Color32,
    ) -> Self {
        Self {
            at,
            align,
            words: words.into(),
            size,
            is_bold: false,
            colour,
        }
    }

    pub fn bold(self) -> Self {
        Self {
            is_bold: true,
            ..self
        }
    }

    pub fn width(&self) -> f32 {
        font::width(&self.words, self.size, self.is_bold)
    }

    /// Where its baseline starts.
    pub(super) fn origin(&self) -> Pos2 {
        self.at
            + vec2(
                -self.width() * self.align.to_factor(),
                font::BASELINE * self.size,
            )
    }
}

impl From<Text> for Mark {
    fn from(text: Text) -> Self {
        Self::Text(text)
    }
}

impl Mark {
    pub fn circle(centre: Pos2, radius: f32) -> Vec<Pos2> {
        let angle = |k: usize| std::f32::consts::TAU * k as f32 / CIRCLE_PIECES as f32;
        (0..CIRCLE_PIECES)
            .map(|k| centre + Vec2::angled(angle(k)) * radius)
            .collect()
    }

    /// `back` leads from the tip to the middle of the base.
    pub fn arrowhead(tip: Pos2, back: Vec2, colour: Color32) -> Self {
        let wing = back.rot90() * 0.45;
        Self::Area(vec![tip, tip + back + wing, tip + back - wing], colour)
    }
}
