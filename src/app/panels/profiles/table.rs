//! A profile as a table, with a row for each part.

use egui::{Align2, Color32, FontId, Id, Rect, Role, ScrollArea, Sense, Ui, WidgetInfo, pos2, vec2};

use crate::app::editor::Editor;
use crate::app::inspector::value_actions;
use crate::app::theme::{self, colour, size};
use crate::measure::format_number;
use crate::report::Profiles;

pub fn show(ui: &mut Ui, editor: &mut Editor, unit: &str, profiles: &Profiles) {
    let (columns, rows) = (profiles.columns().collect::<Vec<_>>(), profiles.across.values.len());
    let titles: Vec<String> = columns.iter().map(|series| series.with_unit(&series.key)).collect();
    let width = |title: &String| {
        let text = ui.painter().layout_no_wrap(title.clone(), theme::bold(size::SMALL_TEXT), colour::INK);
        (text.size().x + 2.0 * size::GAP).max(size::TABLE_COLUMN)
    };
    let edges: Vec<f32> =
        titles.iter().map(width).scan(0.0, |edge, width| Some(*edge + width).inspect(|next| *edge = *next)).collect();
    ScrollArea::both().id_salt("profile table").auto_shrink(false).show_viewport(ui, |ui, viewport| {
        let origin =
            ui.allocate_exact_size(vec2(edges[edges.len() - 1], (rows + 1) as f32 * size::ROW), Sense::hover()).0.min;
        let view = viewport.translate(origin.to_vec2());
        let cell = |column: usize, top: f32| {
            let left = column.checked_sub(1).map_or(0.0, |before| edges[before]);
            Rect::from_min_max(pos2(origin.x + left, top), pos2(origin.x + edges[column], top + size::ROW))
        };
        let painter = ui.painter().clone();
        let write = |cell: Rect, text: &str, font: FontId, colour: Color32| {
            painter.text(cell.right_center() - vec2(size::DOT, 0.0), Align2::RIGHT_CENTER, text, font, colour);
        };
        for row in (viewport.top() / size::ROW) as usize..rows.min((viewport.bottom() / size::ROW) as usize + 1) {
            let top = origin.y + (row + 1) as f32 * size::ROW;
            let stripe = if row % 2 == 0 { colour::STRIPE } else { colour::PAPER };
            painter.rect_filled(Rect::from_x_y_ranges(view.x_range(), top..=top + size::ROW), 0.0, stripe);
            for (column, series) in columns.iter().enumerate().filter(|(column, _)| view.intersects(cell(*column, top)))
            {
                let path = profiles.declared.path(unit, profiles.declared.numbers.start + row, &series.key);
                let text = format_number(series.values[row]);
                let ink = match editor.sheet().specifications.contains_key(&path) {
                    true => colour::ACCENT,
                    false if editor.is_stale() => colour::FAINT,
                    false => colour::INK,
                };
                write(cell(column, top), &text, theme::regular(size::TEXT), ink);
                let response = ui.interact(cell(column, top), Id::unique(("part", &path)), Sense::click());
                response.widget_info(|| WidgetInfo::labeled(Role::Cell, true, format!("{path} = {text}")));
                response.context_menu(|ui| value_actions(ui, editor, &path));
                if response.clicked() && column > 0 {
                    editor.go_to_path(&path);
                }
            }
        }
        painter.rect_filled(view.with_max_y(view.top() + size::ROW), 0.0, colour::PAPER);
        for (column, title) in titles.iter().enumerate() {
            write(cell(column, view.top()), title, theme::bold(size::SMALL_TEXT), colour::INK);
        }
    });
}
