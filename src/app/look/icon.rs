//! The window's icon: a tie line across a phase envelope.

use egui::{Color32, IconData, Pos2, Rect, pos2};

use crate::drawing::{Mark, Palette, Pen, Picture};

const SIDE: f32 = 64.0;

pub fn picture() -> Picture {
    let bounds = Rect::from_min_max(Pos2::ZERO, pos2(SIDE, SIDE));
    let palette = &Palette::LIGHT;
    let dome = |across: f32| {
        pos2(
            SIDE * (0.5 + 0.36 * across),
            SIDE * (0.2 + 0.62 * across * across),
        )
    };
    let ends = [-0.74, 0.74].map(dome);
    let ink = Palette::DARK.orange;
    let mut marks = vec![
        Mark::Box(bounds.shrink(2.0), 13.0, palette.accent, None),
        Mark::Line(
            (-12..=12i8).map(|k| dome(f32::from(k) / 12.0)).collect(),
            Pen::new(4.5, palette.paper),
        ),
        Mark::Line(ends.to_vec(), Pen::new(4.5, ink)),
    ];
    marks.extend(ends.map(|end| Mark::Area(Mark::circle(end, 6.0), ink)));
    Picture {
        title: "Tieline".to_owned(),
        bounds,
        paper: Color32::TRANSPARENT,
        marks,
    }
}

pub fn data() -> IconData {
    let ([width, height], rgba) = picture().to_pixels(2.0);
    IconData {
        rgba,
        width,
        height,
    }
}
