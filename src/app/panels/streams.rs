//! The stream table. Only the cells in view are laid out, and its headings stay in view.

use egui::{Align2, Color32, FontId, Id, Rect, Role, ScrollArea, Sense, Ui, WidgetInfo, pos2, vec2};

use crate::app::editor::Editor;
use crate::app::inspector::{is_specified, value_actions, value_entry};
use crate::app::theme::{self, colour, size};
use crate::app::widgets::{self, Entry};
use crate::flowsheet::Connection;
use crate::measure::format_number;
use crate::report::{Row, StreamTable};

fn basis(editor: &Editor) -> String {
    let bases = StreamTable::bases(&editor.context);
    let chosen = bases.iter().find(|basis| basis.0 == editor.tabs.basis).or(bases.first());
    chosen.map(|basis| basis.0.clone()).unwrap_or_default()
}

pub fn options(ui: &mut Ui, editor: &mut Editor) {
    let (bases, current) = (StreamTable::bases(&editor.context), basis(editor));
    if bases.is_empty() {
        return;
    }
    if ui.available_width() > size::CHOICE + size::BUTTON.x
        && ui.button("Copy").on_hover_text("Copy the table, to paste into a spreadsheet").clicked()
    {
        let table = StreamTable::new(&editor.context, &[&current]).to_table(&editor.context, &editor.solution());
        ui.ctx().copy_text(table.delimited('\t'));
        editor.notify("The table is on the clipboard");
    }
    if let Some(basis) = widgets::choice(ui, "Compounds as", size::CHOICE.min(ui.available_width()), &current, bases) {
        editor.tabs.basis = basis;
    }
}

pub fn table(ui: &mut Ui, editor: &mut Editor) {
    let (context, solution, stale) = (editor.context.clone(), editor.solution(), editor.is_stale());
    let table = StreamTable::new(&context, &[&basis(editor)]);
    let streams: Vec<Connection> = context.sheet.streams().collect();
    let (margin, left) = (f32::from(size::MARGIN), f32::from(size::MARGIN) + size::TABLE_LABEL + size::TABLE_UNIT);
    ScrollArea::both().id_salt("streams").auto_shrink(false).show_viewport(ui, |ui, viewport| {
        let extent =
            vec2(left + margin + streams.len() as f32 * size::TABLE_COLUMN, (table.rows.len() + 1) as f32 * size::ROW);
        let origin = ui.allocate_exact_size(extent, Sense::hover()).0.min;
        let view = viewport.translate(origin.to_vec2());
        let in_view = |start: f32, length: f32, step: f32, count: usize| {
            (start / step) as usize..count.min(((start + length) / step) as usize + 1)
        };
        let columns = in_view(viewport.left(), viewport.width() - left, size::TABLE_COLUMN, streams.len());
        let cell = |column: usize, top: f32| {
            Rect::from_min_size(
                pos2(origin.x + left + column as f32 * size::TABLE_COLUMN, top),
                vec2(size::TABLE_COLUMN, size::ROW),
            )
        };
        let cells = ui.painter().with_clip_rect(view.with_min_x(view.left() + left));
        let write = |cell: Rect, text: &str, font: FontId, colour: Color32| {
            let painter = cells.with_clip_rect(cell);
            painter.text(cell.right_center() - vec2(size::DOT, 0.0), Align2::RIGHT_CENTER, text, font, colour);
        };

        let (mut edited, mut opened) = (None, None);
        for i in in_view(viewport.top(), viewport.height(), size::ROW, table.rows.len()) {
            let line = Rect::from_min_size(
                pos2(view.left(), origin.y + (i + 1) as f32 * size::ROW),
                vec2(view.width(), size::ROW),
            );
            ui.painter().rect_filled(line, 0.0, if i % 2 == 0 { colour::STRIPE } else { colour::PAPER });
            let caption = |from: f32, to: f32, text: &str, points: f32, colour: Color32| {
                let painter = ui.painter().with_clip_rect(line.with_max_x(line.left() + to));
                painter.text(
                    line.left_center() + vec2(margin + from, 0.0),
                    Align2::LEFT_CENTER,
                    text,
                    theme::regular(points),
                    colour,
                );
            };
            let (label, key, measure) = match &table.rows[i] {
                Row::Values { label, key, measure } => (label, key, measure),
                Row::Heading(heading) => {
                    caption(0.0, left, heading, size::TEXT, colour::MUTED);
                    continue;
                }
            };
            caption(
                if key.ends_with(']') { margin } else { 0.0 },
                size::TABLE_LABEL + size::GAP,
                label,
                size::TEXT,
                colour::INK,
            );
            caption(size::TABLE_LABEL, left, &measure.symbol(), size::SMALL_TEXT, colour::MUTED);
            for (column, stream) in columns.clone().map(|column| (column, &streams[column])) {
                let (path, area) = (format!("{}.{key}", stream.name), cell(column, line.top()));
                if editor.tabs.cell.as_ref() == Some(&path) {
                    edited = Some((path, area));
                    continue;
                }
                let setting = context.setting(&path).ok().filter(|_| is_specified(editor, &path));
                let given = setting.as_ref().and_then(|it| it.input.read(it.entry.as_ref()?).ok());
                let text = format_number(given.or(solution.value(&path)).map_or(f64::NAN, |si| measure.express(si)));
                let ink = if setting.is_some() {
                    colour::ACCENT
                } else if stale {
                    colour::FAINT
                } else {
                    colour::INK
                };
                write(area, &text, theme::regular(size::TEXT), ink);
                let response =
                    ui.interact(area.intersect(cells.clip_rect()), Id::unique(("cell", &path)), Sense::click());
                response.widget_info(|| WidgetInfo::labeled(Role::Cell, true, format!("{path} = {text}")));
                response.context_menu(|ui| value_actions(ui, editor, &path));
                if response.double_clicked() {
                    opened = Some(path);
                } else if response.clicked() {
                    editor.go_to_path(setting.as_ref().map_or(&path, |it| &it.path));
                }
            }
        }
        // The field appears in the next frame, since the press of this one would take the keyboard from it.
        if let Some(path) = &opened {
            ui.data_mut(|data| data.insert_temp(Id::unique(path), ()));
            ui.ctx().request_repaint();
        }
        editor.tabs.cell = opened.or(edited.and_then(|(path, area)| edit(ui, editor, path, area)));
        ui.painter().rect_filled(view.with_max_y(view.top() + size::ROW), 0.0, colour::PAPER);
        for (column, name) in columns.map(|column| (column, streams[column].name)) {
            let (area, selected) = (cell(column, view.top()), editor.selected_items().iter().any(|item| item == name));
            write(area, name, theme::bold(size::TEXT), if selected { colour::ACCENT } else { colour::INK });
            let response = ui.interact(area.intersect(cells.clip_rect()), Id::unique(("column", name)), Sense::click());
            response.widget_info(|| WidgetInfo::labeled(Role::ColumnHeader, true, format!("Column {name}")));
            let ends = &streams[column];
            if response.on_hover_text(format!("{name}: from {} to {}", ends.from.0.name, ends.to.0.name)).clicked() {
                editor.select(name);
            }
        }
    });
}

/// Shows a cell as a field, and returns its path for as long as it has the keyboard.
fn edit(ui: &mut Ui, editor: &mut Editor, path: String, area: Rect) -> Option<String> {
    let name = format!("Cell {path}");
    if ui.data_mut(|data| data.remove_temp::<()>(Id::unique(&path))).is_some() {
        ui.memory_mut(|memory| memory.request_focus(Entry::id(&name)));
    }
    let builder = egui::UiBuilder::new().max_rect(area).layout(egui::Layout::right_to_left(egui::Align::Center));
    let field = value_entry(&mut ui.new_child(builder), editor, &path, &name)?;
    Entry::error(ui, &name).into_iter().for_each(|cause| editor.notify(format!("Not stored: {cause}")));
    field.has_focus().then_some(path)
}
