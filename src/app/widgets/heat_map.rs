//! Values over a plane, as colours.

use egui::{Align2, Mesh, Pos2, Response, Sense, Ui, vec2};
use egui_plot::PlotPoint;

use crate::app::theme::{self, colour, size};
use crate::measure::{format_digits, format_number};

/// A range of less than this share of the values is rounding, and is not stretched over the colours.
const LEAST_RANGE: f64 = 1e-4;

const CONTOURS: f64 = 10.0;

pub struct HeatMap<'m> {
    /// What the colours show, and the two axes.
    pub titles: [String; 3],
    pub across: &'m [f64],
    pub up: &'m [f64],
    /// One row for each of `up`. What is not finite is left blank.
    pub rows: &'m [Vec<f64>],
    pub has_contours: bool,
}

/// Four corners, in rows of `width`, make each tile.
fn tiles(corners: impl Iterator<Item = (Pos2, f32)>, width: usize) -> Mesh {
    let (mut mesh, mut known) = (Mesh::default(), Vec::new());
    for (k, (at, share)) in corners.enumerate() {
        mesh.colored_vertex(at, colour::ramp(share));
        known.push(share.is_finite());
        let tile = (k > width && k % width > 0).then(|| [k - width - 1, k - width, k - 1, k]);
        if let Some([a, b, c, d]) =
            tile.filter(|tile| tile.iter().all(|&corner| known[corner])).map(|tile| tile.map(|corner| corner as u32))
        {
            mesh.add_triangle(a, b, c);
            mesh.add_triangle(b, c, d);
        }
    }
    mesh
}

impl HeatMap<'_> {
    /// The pieces of the line on which the values are at `level`, over the triangles that the tiles are drawn as.
    fn contour(&self, level: f64) -> Vec<[PlotPoint; 2]> {
        let crossing = |[(i, j), (k, l)]: [(usize, usize); 2]| {
            let (from, to) = (self.rows[i][j], self.rows[k][l]);
            let mix = |a: f64, b: f64| a + (level - from) / (to - from) * (b - a);
            ((from < level) != (to < level) && (from + to).is_finite())
                .then(|| PlotPoint::new(mix(self.across[j], self.across[l]), mix(self.up[i], self.up[k])))
        };
        let tiles = (1..self.up.len()).flat_map(|i| (1..self.across.len()).map(move |j| (i, j)));
        let triangles = tiles.flat_map(|(i, j)| [(i - 1, j - 1), (i, j)].map(|tip| [tip, (i - 1, j), (i, j - 1)]));
        triangles
            .filter_map(|[a, b, c]| {
                [[a, b], [b, c], [c, a]].into_iter().filter_map(crossing).collect::<Vec<_>>().try_into().ok()
            })
            .collect()
    }

    pub fn show(self, ui: &mut Ui) -> Response {
        let finite = || self.rows.iter().flatten().copied().filter(|value| value.is_finite());
        let (least, most) = (finite().fold(f64::INFINITY, f64::min), finite().fold(f64::NEG_INFINITY, f64::max));
        let range = (most - least).max(LEAST_RANGE * most.abs()).max(f64::MIN_POSITIVE);
        let [title, x, y] = self.titles.clone();
        ui.horizontal(|ui| {
            ui.label(theme::note(&title));
            ui.label(theme::note(format_digits(least, 4)));
            let (bar, _) = ui.allocate_exact_size(vec2(size::FIELD, size::GAP), Sense::hover());
            let corner = |k: usize| (bar.lerp_inside(vec2((k % 9) as f32 / 8.0, (k / 9) as f32)), (k % 9) as f32 / 8.0);
            ui.painter().add(tiles((0..18).map(corner), 9));
            ui.label(theme::note(format_digits(least + range, 4)));
        });
        let ends = |values: &[f64]| values[0].min(values[values.len() - 1])..=values[0].max(values[values.len() - 1]);
        let shown = super::plot(&title, [x, y], "").show_grid(false).show_x(false).show_y(false).show(ui, |plot| {
            plot.set_plot_bounds_x(ends(self.across));
            plot.set_plot_bounds_y(ends(self.up));
            plot.pointer_coordinate()
        });
        let corners = self.rows.iter().zip(self.up).flat_map(|(row, &y)| {
            let corner = move |(&value, &x): (&f64, &f64)| {
                (shown.transform.position_from_point(&PlotPoint::new(x, y)), ((value - least) / range) as f32)
            };
            row.iter().zip(self.across).map(corner)
        });
        let painter = ui.painter().with_clip_rect(*shown.transform.frame());
        painter.add(tiles(corners, self.across.len()));
        for mark in
            if self.has_contours { super::plot::round_marks((least, least + range), CONTOURS) } else { Vec::new() }
        {
            let ink = if mark.value - least < 0.6 * range { colour::PAPER } else { colour::INK };
            let pieces: Vec<[Pos2; 2]> = self
                .contour(mark.value)
                .iter()
                .map(|ends| ends.map(|end| shown.transform.position_from_point(&end)))
                .collect();
            pieces.iter().for_each(|&ends| _ = painter.line_segment(ends, theme::hairline(ink.gamma_multiply(0.6))));
            let inner = painter.clip_rect().shrink2(vec2(size::ROW, size::GAP));
            let places: Vec<Pos2> = pieces.iter().map(|ends| ends[0]).filter(|&at| inner.contains(at)).collect();
            if let Some(&at) = places.get(places.len() / 2) {
                painter.text(at, Align2::CENTER_CENTER, format_number(mark.value), theme::bold(size::SMALL_TEXT), ink);
            }
        }
        let nearest = |values: &[f64], to: f64| {
            (0..values.len()).min_by(|&a, &b| (values[a] - to).abs().total_cmp(&(values[b] - to).abs()))
        };
        let response = shown.response.accessible_name(format!("Heat map of {title}"));
        match shown.inner.and_then(|pointer| nearest(self.up, pointer.y).zip(nearest(self.across, pointer.x))) {
            Some((row, column)) => response.on_hover_text_at_pointer(format_number(self.rows[row][column])),
            None => response,
        }
    }
}
