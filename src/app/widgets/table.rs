//! A table of the report, of any length, under a heading that stays in view.

use std::ops::RangeInclusive;

use egui::{
    Align2, Color32, FontId, Rect, Response, Role, ScrollArea, Sense, Ui, WidgetInfo, pos2, vec2,
};

use crate::app::look::theme::{self, colours, size};
use crate::expr::Path;
use crate::report::{Cell, Table};

/// Columns are as wide as so many of their first rows need.
const ROWS_MEASURED: usize = 40;

struct Column {
    /// From the table's left edge.
    span: RangeInclusive<f32>,
    is_numeric: bool,
}

/// A table whose cells cannot be clicked.
pub fn plain_table(ui: &mut Ui, name: &str, contents: &Table) {
    table(ui, name, contents, |_, _| None, |_, _, _| {});
}

/// `about` may give a cell, by its row below the heading and its column, a path and a colour. Those
/// that have one can be clicked, and `respond` is told of them.
pub fn table(
    ui: &mut Ui,
    name: &str,
    Table(all): &Table,
    about: impl Fn(usize, usize) -> Option<(Path, Color32)>,
    mut respond: impl FnMut(&str, usize, Response),
) {
    let Some((titles, rows)) = all.split_first() else {
        return;
    };
    let measured = |cell: Option<&Cell>, font: FontId| {
        cell.map_or(0.0, |cell| {
            ui.painter()
                .layout_no_wrap(cell.text(), font, colours().ink)
                .size()
                .x
        })
    };
    let mut columns = Vec::new();
    let mut edge = 0.0;
    for k in 0..titles.len() {
        let cells = || rows.iter().take(ROWS_MEASURED).map(|row| row.get(k));
        let is_numeric = cells().any(|cell| matches!(cell, Some(Cell::Number(_))));
        let widest = cells()
            .map(|cell| measured(cell, theme::regular(size::TEXT)))
            .fold(
                measured(titles.get(k), theme::bold(size::SMALL_TEXT)),
                f32::max,
            );
        let width =
            (widest + 2.0 * size::GAP).max(if is_numeric { size::TABLE_COLUMN } else { 0.0 });
        columns.push(Column {
            span: edge..=edge + width,
            is_numeric,
        });
        edge += width;
    }
    ScrollArea::both()
        .id_salt(("table", name))
        .auto_shrink(false)
        .show_viewport(ui, |ui, viewport| {
            let origin = ui
                .allocate_exact_size(vec2(edge, all.len() as f32 * size::ROW), Sense::hover())
                .0
                .min;
            let view = viewport.translate(origin.to_vec2());
            let painter = ui.painter().clone();
            let place = |k: usize, top: f32| {
                Rect::from_min_max(
                    pos2(origin.x + columns[k].span.start(), top),
                    pos2(origin.x + columns[k].span.end(), top + size::ROW),
                )
            };
            let write = |k: usize, top: f32, text: &str, font: FontId, ink: Color32| {
                let align = if columns[k].is_numeric {
                    Align2::RIGHT_CENTER
                } else {
                    Align2::LEFT_CENTER
                };
                painter.text(
                    align.pos_in_rect(&place(k, top).shrink(size::GAP)),
                    align,
                    text,
                    font,
                    ink,
                );
            };
            for (row, cells) in rows
                .iter()
                .enumerate()
                .take((viewport.bottom() / size::ROW) as usize + 1)
                .skip((viewport.top() / size::ROW) as usize)
            {
                let top = origin.y + (row + 1) as f32 * size::ROW;
                let stripe = Rect::from_x_y_ranges(view.x_range(), top..=top + size::ROW);
                painter.rect_filled(
                    stripe,
                    0.0,
                    if row % 2 == 0 {
                        colours().stripe
                    } else {
                        colours().paper
                    },
                );
                let spoken = || cells.iter().map(Cell::text).collect::<Vec<_>>().join(" | ");
                ui.interact(stripe, ui.scope_id().with(("row", row)), Sense::hover())
                    .widget_info(|| WidgetInfo::labeled(Role::Row, true, spoken()));
                for (k, cell) in cells
                    .iter()
                    .enumerate()
                    .take(columns.len())
                    .filter(|(k, _)| view.intersects(place(*k, top)))
                {
                    let text = cell.text();
                    let about = about(row, k);
                    write(
                        k,
                        top,
                        &text,
                        theme::regular(size::TEXT),
                        about.as_ref().map_or(colours().ink, |(_, ink)| *ink),
                    );
                    if let Some((path, _)) = about {
                        let response = ui.interact(
                            place(k, top),
                            ui.scope_id().with((row, k)),
                            Sense::click(),
                        );
                        response.widget_info(|| {
                            WidgetInfo::labeled(Role::Cell, true, format!("{path} = {text}"))
                        });
                        respond(&path, k, response);
                    }
                }
            }
            painter.rect_filled(
                view.with_max_y(view.top() + size::ROW),
                0.0,
                colours().paper,
            );
            for (k, title) in titles.iter().enumerate() {
                write(
                    k,
                    view.top(),
                    &title.text(),
                    theme::bold(size::SMALL_TEXT),
                    colours().ink,
                );
            }
        });
}
