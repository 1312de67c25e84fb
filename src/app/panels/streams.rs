//! The stream table. Only the cells in view are laid out, and its headings stay in view.

use egui::{
    Align, Align2, Color32, FontId, Id, Key, Layout, Popup, PopupCloseBehavior, Rect, Role,
    ScrollArea, Sense, Ui, UiBuilder, Vec2, WidgetInfo, pos2, vec2,
};

use crate::app::editor::Editor;
use crate::app::exports;
use crate::app::inspector::{is_specified, value_actions, value_entry};
use crate::app::theme::{self, colours, size};
use crate::app::widgets::{self, Entry};
use crate::flowsheet::Connection;
use crate::measure::format_number;
use crate::report::{Part, Row, StreamTable};

pub fn export(ui: &mut Ui, editor: &mut Editor) {
    exports::button(
        ui,
        editor,
        "the streams",
        false,
        |Editor {
             context, snapshot, ..
         }| {
            Part::of_table(
                "Streams",
                StreamTable::of_project(context).to_table(context, &snapshot.solution),
            )
        },
    );
}

/// In the table's corner: how compounds are listed, and which rows there are.
fn options(ui: &mut Ui, editor: &mut Editor) {
    let ([totals, bases], before) = (
        StreamTable::choices(&editor.context),
        StreamTable::chosen(&editor.context),
    );
    let mut rows = before.clone();
    let current = bases
        .iter()
        .map(|basis| basis.0.clone())
        .find(|name| rows.contains(name))
        .unwrap_or_default();
    let about = (
        "Compounds as",
        "By moles or by mass, as flows or as fractions",
    );
    if let Some(basis) = widgets::choice(
        ui,
        about,
        size::TABLE_LABEL + size::GAP,
        &current,
        bases.clone(),
    ) {
        rows.retain(|name| bases.iter().all(|basis| basis.0 != *name));
        rows.push(basis);
    }
    let button = ui.button("Rows").on_hover_text("Choose the table's rows");
    Popup::menu(&button)
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
        .show(|ui| {
            for (name, label) in totals.iter().chain(&bases) {
                let mut is_shown = rows.contains(name);
                if ui
                    .checkbox(&mut is_shown, *label)
                    .accessible_name(format!("Row {label}"))
                    .changed()
                {
                    rows.retain(|other| other != name);
                    rows.extend(is_shown.then(|| name.clone()));
                }
            }
        });
    if rows != before {
        editor.tabs.cells = None;
        editor.alter(|sheet| sheet.sketch.table_rows = rows);
    }
}

/// Moves the range by the arrow keys. Returns the cell that is to be typed in, and what was typed.
fn take_keys(ui: &Ui, editor: &mut Editor, counts: [usize; 2]) -> Option<([usize; 2], String)> {
    editor.tabs.cells.take_if(|cells| {
        cells
            .iter()
            .any(|cell| cell[0] >= counts[0] || cell[1] >= counts[1])
    });
    let is_free = editor.tabs.cell.is_none()
        && editor.overlay.is_none()
        && ui.memory(|memory| memory.focused().is_none());
    let [anchor, end] = editor.tabs.cells.filter(|_| is_free)?;
    let step = widgets::arrow_keys(ui);
    if step != Vec2::ZERO {
        let end = [0, 1].map(|k| {
            end[k]
                .saturating_add_signed(step[1 - k] as isize)
                .min(counts[k] - 1)
        });
        editor.tabs.cells = Some([
            if ui.input(|input| input.modifiers.shift) {
                anchor
            } else {
                end
            },
            end,
        ]);
    }
    editor
        .tabs
        .cells
        .take_if(|_| ui.input(|input| input.key_pressed(Key::Escape)));
    let typed = widgets::take_typed(ui, |letter| !letter.is_whitespace());
    Some((
        end,
        typed.or(ui
            .input(|input| input.key_pressed(Key::F2))
            .then(String::new))?,
    ))
}

pub fn table(ui: &mut Ui, editor: &mut Editor) {
    let (context, solution, stale) = (editor.context.clone(), editor.solution(), editor.is_stale());
    let table = StreamTable::of_project(&context);
    let streams: Vec<Connection> = context.sheet.streams().collect();
    if let Some(([row, column], typed)) = take_keys(ui, editor, [table.rows.len(), streams.len()])
        && let Row::Values { key, .. } = &table.rows[row]
    {
        let path = editor
            .tabs
            .cell
            .insert(format!("{}.{key}", streams[column].name));
        Entry::open(ui.ctx(), &format!("Cell {path}"), typed);
    }
    let (margin, left) = (
        f32::from(size::MARGIN),
        f32::from(size::MARGIN) + size::TABLE_LABEL + size::TABLE_UNIT,
    );
    ScrollArea::both()
        .id_salt("streams")
        .auto_shrink(false)
        .show_viewport(ui, |ui, viewport| {
            let extent = vec2(
                left + margin + streams.len() as f32 * size::TABLE_COLUMN,
                (table.rows.len() + 1) as f32 * size::ROW,
            );
            let origin = ui.allocate_exact_size(extent, Sense::hover()).0.min;
            let view = viewport.translate(origin.to_vec2());
            let in_view = |start: f32, length: f32, step: f32, count: usize| {
                (start / step) as usize..count.min(((start + length) / step) as usize + 1)
            };
            let columns = in_view(
                viewport.left(),
                viewport.width() - left,
                size::TABLE_COLUMN,
                streams.len(),
            );
            let cell = |column: usize, top: f32| {
                Rect::from_min_size(
                    pos2(origin.x + left + column as f32 * size::TABLE_COLUMN, top),
                    vec2(size::TABLE_COLUMN, size::ROW),
                )
            };
            let cells = ui
                .painter()
                .with_clip_rect(view.with_min_x(view.left() + left));
            let write = |cell: Rect, text: &str, font: FontId, colour: Color32| {
                let painter = cells.with_clip_rect(cell);
                painter.text(
                    cell.right_center() - vec2(size::DOT, 0.0),
                    Align2::RIGHT_CENTER,
                    text,
                    font,
                    colour,
                );
            };

            let (mut edited, mut opened, mut dragged) = (None, None, false);
            let is_dragging = ui
                .data(|data| data.get_temp(Id::unique("range")))
                .unwrap_or(false);
            for i in in_view(
                viewport.top(),
                viewport.height(),
                size::ROW,
                table.rows.len(),
            ) {
                let line = Rect::from_min_size(
                    pos2(view.left(), origin.y + (i + 1) as f32 * size::ROW),
                    vec2(view.width(), size::ROW),
                );
                ui.painter().rect_filled(
                    line,
                    0.0,
                    if i % 2 == 0 {
                        colours().stripe
                    } else {
                        colours().paper
                    },
                );
                let caption = |from: f32, to: f32, text: &str, points: f32, colour: Color32| {
                    let painter = ui
                        .painter()
                        .with_clip_rect(line.with_max_x(line.left() + to));
                    painter.text(
                        line.left_center() + vec2(margin + from, 0.0),
                        Align2::LEFT_CENTER,
                        text,
                        theme::regular(points),
                        colour,
                    );
                };
                let (label, key, measure) = match &table.rows[i] {
                    Row::Values {
                        label,
                        key,
                        measure,
                    } => (label, key, measure),
                    Row::Heading(heading) => {
                        caption(0.0, left, heading, size::TEXT, colours().muted);
                        continue;
                    }
                };
                caption(
                    if key.ends_with(']') { margin } else { 0.0 },
                    size::TABLE_LABEL + size::GAP,
                    label,
                    size::TEXT,
                    colours().ink,
                );
                caption(
                    size::TABLE_LABEL,
                    left,
                    &measure.symbol(),
                    size::SMALL_TEXT,
                    colours().muted,
                );
                for (column, stream) in columns.clone().map(|column| (column, &streams[column])) {
                    let (path, area) = (format!("{}.{key}", stream.name), cell(column, line.top()));
                    if editor.tabs.cell.as_ref() == Some(&path) {
                        edited = Some((path, area));
                        continue;
                    }
                    let within = |[a, b]: [[usize; 2]; 2]| {
                        [i, column]
                            .iter()
                            .enumerate()
                            .all(|(k, own)| (a[k].min(b[k])..=a[k].max(b[k])).contains(own))
                    };
                    editor.tabs.cells.is_some_and(within).then(|| {
                        cells.rect_filled(area, 0.0, colours().selected_text.gamma_multiply(0.6))
                    });
                    let setting = context
                        .setting(&path)
                        .ok()
                        .filter(|_| is_specified(editor, &path));
                    let given = setting
                        .as_ref()
                        .and_then(|it| it.input.read(it.entry.as_ref()?).ok());
                    let text = format_number(
                        given
                            .or(solution.value(&path))
                            .map_or(f64::NAN, |si| measure.express(si)),
                    );
                    let ink = if setting.is_some() {
                        colours().accent
                    } else if stale {
                        colours().faint
                    } else {
                        colours().ink
                    };
                    write(area, &text, theme::regular(size::TEXT), ink);
                    let response = ui.interact(
                        area.intersect(cells.clip_rect()),
                        Id::unique(("cell", &path)),
                        Sense::CLICK | Sense::DRAG,
                    );
                    response.widget_info(|| {
                        WidgetInfo::labeled(Role::Cell, true, format!("{path} = {text}"))
                    });
                    response.context_menu(|ui| value_actions(ui, editor, &path));
                    // A drag that began on any cell reaches this one.
                    let is_reached = response.contains_pointer() && is_dragging
                        || response.clicked() && ui.input(|it| it.modifiers.shift);
                    match &mut editor.tabs.cells {
                        Some([_, end]) if is_reached && !response.drag_started() => {
                            *end = [i, column]
                        }
                        cells if response.clicked() || response.drag_started() => {
                            *cells = Some([[i, column]; 2])
                        }
                        _ => {}
                    }
                    dragged |= response.dragged();
                    if response.double_clicked() {
                        opened = Some(path);
                    } else if response.clicked() {
                        editor.go_to_path(setting.as_ref().map_or(&path, |it| &it.path));
                    }
                }
            }
            ui.data_mut(|data| data.insert_temp(Id::unique("range"), dragged));
            // The field appears in the next frame, since the press of this one would take the
            // keyboard from it.
            if let Some(path) = &opened {
                ui.data_mut(|data| data.insert_temp(Id::unique(path), ()));
                ui.ctx().request_repaint();
            }
            editor.tabs.cell =
                opened.or(edited.and_then(|(path, area)| edit(ui, editor, path, area)));
            ui.painter().rect_filled(
                view.with_max_y(view.top() + size::ROW),
                0.0,
                colours().paper,
            );
            let corner =
                Rect::from_min_size(view.min + vec2(size::DOT, 1.0), vec2(left, size::ROW));
            options(
                &mut ui.new_child(
                    UiBuilder::new()
                        .max_rect(corner)
                        .layout(Layout::left_to_right(Align::Min)),
                ),
                editor,
            );
            for (column, name) in columns.map(|column| (column, streams[column].name)) {
                let (area, selected) = (
                    cell(column, view.top()),
                    editor.selected_items().iter().any(|item| item == name),
                );
                write(
                    area,
                    name,
                    theme::bold(size::TEXT),
                    if selected {
                        colours().accent
                    } else {
                        colours().ink
                    },
                );
                let response = ui.interact(
                    area.intersect(cells.clip_rect()),
                    Id::unique(("column", name)),
                    Sense::click(),
                );
                response.widget_info(|| {
                    WidgetInfo::labeled(Role::ColumnHeader, true, format!("Column {name}"))
                });
                let ends = &streams[column];
                if response
                    .on_hover_text(format!(
                        "{name}: from {} to {}",
                        ends.from.0.name, ends.to.0.name
                    ))
                    .clicked()
                {
                    editor.select(name);
                }
            }
        });
}

/// Shows a cell as a field, and returns its path for as long as it has the keyboard.
fn edit(ui: &mut Ui, editor: &mut Editor, path: String, area: Rect) -> Option<String> {
    let name = format!("Cell {path}");
    if ui
        .data_mut(|data| data.remove_temp::<()>(Id::unique(&path)))
        .is_some()
    {
        Entry::open(ui.ctx(), &name, String::new());
    }
    let builder = UiBuilder::new()
        .max_rect(area)
        .layout(Layout::right_to_left(Align::Center));
    let field = value_entry(&mut ui.new_child(builder), editor, &path, &name)?;
    Entry::error(ui, &name)
        .into_iter()
        .for_each(|cause| editor.notify(format!("Not stored: {cause}")));
    field.has_focus().then_some(path)
}
