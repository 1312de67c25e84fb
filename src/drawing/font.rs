//! The bundled font: its files, and the widths and outlines of its letters.

use std::sync::LazyLock;

use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, GlyphId, MetadataProvider};

pub static REGULAR: &[u8] = include_bytes!("../../assets/fonts/Inter-Regular.otf");
pub static BOLD: &[u8] = include_bytes!("../../assets/fonts/Inter-SemiBold.otf");
/// How far the baseline is below the middle of a line, as a share of the size.
pub const BASELINE: f32 = 0.364;

static FACES: LazyLock<[Option<FontRef>; 2]> =
    LazyLock::new(|| [REGULAR, BOLD].map(|file| FontRef::new(file).ok()));
/// At size 1. Every label is measured after every move, so the usual letters are looked up once.
static ASCII_WIDTHS: LazyLock<[Vec<f32>; 2]> = LazyLock::new(|| {
    let letters: String = ('\0'..='~').collect();
    [false, true].map(|is_bold| {
        glyphs(&letters, 1.0, is_bold)
            .into_iter()
            .map(|glyph| glyph.1)
            .collect()
    })
});

pub(super) fn face(is_bold: bool) -> Option<&'static FontRef<'static>> {
    FACES[usize::from(is_bold)].as_ref()
}

/// Each letter's glyph and width.
pub(super) fn glyphs(text: &str, size: f32, is_bold: bool) -> Vec<(GlyphId, f32)> {
    let Some(face) = face(is_bold) else {
        return Vec::new();
    };
    let letters = face.charmap();
    let metrics = face.glyph_metrics(Size::new(100.0), LocationRef::default());
    let glyphs = text
        .chars()
        .map(|letter| letters.map(letter).unwrap_or_default());
    glyphs
        .map(|glyph| {
            (
                glyph,
                metrics.advance_width(glyph).unwrap_or(0.0) * size / 100.0,
            )
        })
        .collect()
}

/// Of one line.
pub fn width(text: &str, size: f32, is_bold: bool) -> f32 {
    let known = &ASCII_WIDTHS[usize::from(is_bold)];
    let sum: Option<f32> = text.chars().map(|letter| known.get(letter as usize)).sum();
    sum.map_or_else(
        || {
            glyphs(text, size, is_bold)
                .iter()
                .map(|glyph| glyph.1)
                .sum()
        },
        |sum| sum * size,
    )
}
