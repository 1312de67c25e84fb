//! Values over a plane, as colours.

use egui::{Align2, Mesh, Pos2, Response, Sense, Ui, vec2};
use egui_plot::PlotPoint;

use super::plot::plot;
use crate::app::look::theme::{self, size};
use crate::drawing::Palette;
use crate::measure::{format_digits, format_number};
use crate::report::{Map, round_marks};

const MOST_CONTOURS: f64 = 10.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Contours {
    Shown,
    Hidden,
}

/// A mesh of coloured tiles. The `corners` come in rows of `width`, each with its place on the
/// colour ramp. A tile is left out if any of its corners has no value.
fn tiles(corners: impl Iterator<Item = (Pos2, f32)>, width: usize) -> Mesh {
    let mut mesh = Mesh::default();
    let mut known = Vec::new();
    for (k, (at, share)) in corners.enumerate() {
        mesh.colored_vertex(at, Palette::ramp(share));
        known.push(share.is_finite());
        if k < width || k % width == 0 {
            continue;
        }
        let tile = [k - width - 1, k - width, k - 1, k];
        if tile.iter().all(|&corner| known[corner]) {
            let [a, b, c, d] = tile.map(|corner| corner as u32);
            mesh.add_triangle(a, b, c);
            mesh.add_triangle(b, c, d);
        }
    }
    mesh
}

/// The pieces of the line on which the values are at `level`, over the triangles that the tiles are
/// drawn as.
fn contour(map: &Map, level: f64) -> Vec<[PlotPoint; 2]> {
    let crossing = |[(i, j), (k, l)]: [(usize, usize); 2]| {
        let from = map.rows[i][j];
        let to = map.rows[k][l];
        let mix = |a: f64, b: f64| a + (level - from) / (to - from) * (b - a);
        let is_crossed = (from < level) != (to < level) && (from + to).is_finite();
        if !is_crossed {
            return None;
        }
        Some(PlotPoint::new(
            mix(map.across[j], map.across[l]),
            mix(map.up[i], map.up[k]),
        ))
    };
    let mut pieces = Vec::new();
    for i in 1..map.up.len() {
        for j in 1..map.across.len() {
            // The tile's two triangles share the diagonal from `b` to `c`.
            let b = (i - 1, j);
            let c = (i, j - 1);
            for a in [(i - 1, j - 1), (i, j)] {
                let sides = [[a, b], [b, c], [c, a]];
                let ends: Vec<PlotPoint> = sides.into_iter().filter_map(crossing).collect();
                if let [start, end] = ends[..] {
                    pieces.push([start, end]);
                }
            }
        }
    }
    pieces
}

pub fn heat_map(ui: &mut Ui, map: &Map, contours: Contours) -> Response {
    let (least, range) = map.span();
    let [title, x, y] = map.titles.clone();
    ui.horizontal(|ui| {
        ui.label(theme::note(&title));
        ui.label(theme::note(format_digits(least, 4)));
        let (bar, _) = ui.allocate_exact_size(vec2(size::FIELD, size::GAP), Sense::hover());
        let corner = |k: usize| {
            (
                bar.lerp_inside(vec2((k % 9) as f32 / 8.0, (k / 9) as f32)),
                (k % 9) as f32 / 8.0,
            )
        };
        ui.painter().add(tiles((0..18).map(corner), 9));
        ui.label(theme::note(format_digits(least + range, 4)));
    });
    let ends = |values: &[f64]| {
        values[0].min(values[values.len() - 1])..=values[0].max(values[values.len() - 1])
    };
    let shown = plot(&title, [x, y], "")
        .show_grid(false)
        .show_x(false)
        .show_y(false)
        .show(ui, |plot| {
            plot.set_plot_bounds_x(ends(&map.across));
            plot.set_plot_bounds_y(ends(&map.up));
            plot.pointer_coordinate()
        });
    let corners = map.rows.iter().zip(&map.up).flat_map(|(row, &y)| {
        let corner = move |(&value, &x): (&f64, &f64)| {
            (
                shown.transform.position_from_point(&PlotPoint::new(x, y)),
                ((value - least) / range) as f32,
            )
        };
        row.iter().zip(&map.across).map(corner)
    });
    let painter = ui.painter().with_clip_rect(*shown.transform.frame());
    painter.add(tiles(corners, map.across.len()));
    let (levels, _) = match contours {
        Contours::Shown => round_marks((least, least + range), MOST_CONTOURS, false),
        Contours::Hidden => Default::default(),
    };
    for mark in levels {
        let ink = if mark - least < 0.6 * range {
            Palette::LIGHT.paper
        } else {
            Palette::LIGHT.ink
        };
        let pieces: Vec<[Pos2; 2]> = contour(map, mark)
            .iter()
            .map(|ends| ends.map(|end| shown.transform.position_from_point(&end)))
            .collect();
        for &ends in pieces.iter() {
            painter.line_segment(ends, theme::hairline(ink.gamma_multiply(0.6)));
        }
        let inner = painter.clip_rect().shrink2(vec2(size::ROW, size::GAP));
        let places: Vec<Pos2> = pieces
            .iter()
            .map(|ends| ends[0])
            .filter(|&at| inner.contains(at))
            .collect();
        if let Some(&at) = places.get(places.len() / 2) {
            painter.text(
                at,
                Align2::CENTER_CENTER,
                format_number(mark),
                theme::bold(size::SMALL_TEXT),
                ink,
            );
        }
    }
    let nearest = |values: &[f64], to: f64| {
        (0..values.len()).min_by(|&a, &b| (values[a] - to).abs().total_cmp(&(values[b] - to).abs()))
    };
    let response = shown
        .response
        .accessible_name(format!("Heat map of {title}"));
    match shown
        .inner
        .and_then(|pointer| nearest(&map.up, pointer.y).zip(nearest(&map.across, pointer.x)))
    {
        Some((row, column)) => {
            response.on_hover_text_at_pointer(format_number(map.rows[row][column]))
        }
        None => response,
    }
}
