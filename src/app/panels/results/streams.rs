//! The stream table. Only the cells in view are laid out, and its headings stay in view.

use std::ops::Range;

use egui::{
    Align, Align2, Color32, FontId, Id, Key, Layout, Painter, Popup, PopupCloseBehavior, Pos2,
    Rect, Response, Role, ScrollArea, Sense, Ui, UiBuilder, Vec2, WidgetInfo, pos2, vec2,
};

use crate::app::controls::{export, value_entry, value_menu};
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Action, Actions, Cell, CellRange, View};
use crate::app::widgets::{self, Entry};
use crate::expr::Path;
use crate::flowsheet::{Connection, Context};
use crate::measure::{Measure, format_number};
use crate::report::{Part, Row, StreamTable};

const MARGIN: f32 = size::MARGIN as f32;
/// The width of the labels and units, which stay at the left.
const LABELS: f32 = MARGIN + size::TABLE_LABEL + size::TABLE_UNIT;

#[derive(Default)]
pub struct StreamsPage {
    /// The selected cells. They are taken from the view as a frame begins, and stored at its end.
    range: Option<CellRange>,
    /// The path of the cell that is being typed in.
    typing: Option<Path>,
    /// That cell has just been double-clicked, and is yet to be given the keyboard.
    is_opening: bool,
    /// A drag from some cell was under way in the last frame.
    is_dragging: bool,
}

/// Where the table is on the screen.
struct Grid {
    /// The top left corner of the whole table, which may be scrolled out of view.
    origin: Pos2,
    seen: Rect,
    rows: Range<usize>,
    columns: Range<usize>,
    /// It paints only to the right of the labels.
    painter: Painter,
}

impl Grid {
    /// Takes the room for a table of so many rows and columns, of which `viewport` is in view.
    fn allocate(ui: &mut Ui, viewport: Rect, rows: usize, columns: usize) -> Self {
        let extent = vec2(
            LABELS + MARGIN + columns as f32 * size::TABLE_COLUMN,
            (rows + 1) as f32 * size::ROW,
        );
        let (whole, _) = ui.allocate_exact_size(extent, Sense::hover());
        let seen = viewport.translate(whole.min.to_vec2());
        let in_view = |start: f32, length: f32, step: f32, count: usize| {
            (start / step) as usize..count.min(((start + length) / step) as usize + 1)
        };
        Self {
            origin: whole.min,
            seen,
            rows: in_view(viewport.top(), viewport.height(), size::ROW, rows),
            columns: in_view(
                viewport.left(),
                viewport.width() - LABELS,
                size::TABLE_COLUMN,
                columns,
            ),
            painter: ui
                .painter()
                .with_clip_rect(seen.with_min_x(seen.left() + LABELS)),
        }
    }

    fn line(&self, row: usize) -> Rect {
        Rect::from_min_size(
            pos2(
                self.seen.left(),
                self.origin.y + (row + 1) as f32 * size::ROW,
            ),
            vec2(self.seen.width(), size::ROW),
        )
    }

    fn cell(&self, column: usize, top: f32) -> Rect {
        Rect::from_min_size(
            pos2(
                self.origin.x + LABELS + column as f32 * size::TABLE_COLUMN,
                top,
            ),
            vec2(size::TABLE_COLUMN, size::ROW),
        )
    }

    fn write(&self, cell: Rect, text: &str, font: FontId, ink: Color32) {
        let at = cell.right_center() - vec2(size::DOT, 0.0);
        self.painter
            .with_clip_rect(cell)
            .text(at, Align2::RIGHT_CENTER, text, font, ink);
    }

    fn interact(&self, ui: &Ui, cell: Rect, id: Id, sense: Sense) -> Response {
        ui.interact(cell.intersect(self.painter.clip_rect()), id, sense)
    }
}

pub fn options(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let part = || {
        let table = StreamTable::of_project(view.context).to_table(view.context, view.solution());
        Part::of_table("Streams", table)
    };
    export::button(ui, view, actions, "the streams", export::TABLE, part);
}

impl StreamsPage {
    pub fn show(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        let table = StreamTable::of_project(view.context);
        let streams: Vec<Connection> = view.sheet().plant.streams().collect();
        self.range = view.cells.filter(|range| {
            range.rows().end <= table.rows.len() && range.columns().end <= streams.len()
        });
        if self.typing.is_none()
            && !view.has_overlay
            && ui.memory(|memory| memory.focused().is_none())
        {
            self.take_keys(ui, &table, &streams);
        }
        ScrollArea::both()
            .id_salt("streams")
            .auto_shrink(false)
            .show_viewport(ui, |ui, viewport| {
                let grid = Grid::allocate(ui, viewport, table.rows.len(), streams.len());
                self.body(ui, view, actions, &grid, &table, &streams);
                self.heading(ui, view, actions, &grid, &streams);
            });
        if self.range != view.cells {
            actions.push(Action::SelectCells(self.range));
        }
    }

    /// The arrows move the range, Escape drops it, and typing or F2 opens the cell at its end.
    fn take_keys(&mut self, ui: &Ui, table: &StreamTable, streams: &[Connection]) {
        let Some(CellRange { anchor, end }) = self.range else {
            return;
        };
        let step = widgets::arrow_keys(ui);
        if step != Vec2::ZERO {
            let moved = |place: usize, by: f32, count: usize| {
                place.saturating_add_signed(by as isize).min(count - 1)
            };
            let end = Cell {
                row: moved(end.row, step.y, table.rows.len()),
                column: moved(end.column, step.x, streams.len()),
            };
            let extends = ui.input(|input| input.modifiers.shift);
            self.range = Some(CellRange {
                anchor: if extends { anchor } else { end },
                end,
            });
        }
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            self.range = None;
        }
        let typed = match widgets::take_typed(ui, |letter| !letter.is_whitespace()) {
            Some(typed) => typed,
            None if ui.input(|input| input.key_pressed(Key::F2)) => String::new(),
            None => return,
        };
        if let Row::Values { key, .. } = &table.rows[end.row] {
            let path = Path::of(streams[end.column].name, key);
            Entry::open(ui.ctx(), &field_name(&path), typed);
            self.typing = Some(path);
        }
    }

    fn body(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        grid: &Grid,
        table: &StreamTable,
        streams: &[Connection],
    ) {
        let mut typing_area = None;
        let mut opened = None;
        let mut is_dragging = false;
        for row in grid.rows.clone() {
            let line = grid.line(row);
            let stripe = if row % 2 == 0 {
                colours().stripe
            } else {
                colours().paper
            };
            ui.painter().rect_filled(line, 0.0, stripe);
            paint_labels(ui, line, &table.rows[row]);
            let Row::Values { key, measure, .. } = &table.rows[row] else {
                continue;
            };
            for column in grid.columns.clone() {
                let cell = Cell { row, column };
                let path = Path::of(streams[column].name, key);
                let area = grid.cell(column, line.top());
                if self.typing.as_ref() == Some(&path) {
                    typing_area = Some(area);
                    continue;
                }
                if self.range.is_some_and(|range| range.contains(cell)) {
                    grid.painter.rect_filled(
                        area,
                        0.0,
                        colours().selected_text.gamma_multiply(0.6),
                    );
                }
                let response = value(ui, view, actions, grid, area, &path, measure);
                self.select(ui, &response, cell);
                is_dragging |= response.dragged();
                if response.double_clicked() {
                    opened = Some(path);
                }
            }
        }
        self.is_dragging = is_dragging;

        let still_typing = match (self.typing.take(), typing_area) {
            (Some(path), Some(area)) if self.field(ui, view, actions, &path, area) => Some(path),
            _ => None,
        };
        // The field appears in the next frame, since the press of this one would take the keyboard
        // from it.
        if opened.is_some() {
            self.is_opening = true;
            ui.ctx().request_repaint();
        }
        self.typing = opened.or(still_typing);
    }

    /// A click or the start of a drag selects a cell. A drag over it, or a click with Shift,
    /// extends the range to it.
    fn select(&mut self, ui: &Ui, response: &Response, cell: Cell) {
        let is_reached = response.contains_pointer() && self.is_dragging
            || response.clicked() && ui.input(|input| input.modifiers.shift);
        if let Some(range) = &mut self.range
            && is_reached
            && !response.drag_started()
        {
            range.end = cell;
        } else if response.clicked() || response.drag_started() {
            self.range = Some(CellRange::single(cell));
        }
    }

    /// Shows a cell as a field. Returns whether it still has the keyboard.
    fn field(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        path: &str,
        area: Rect,
    ) -> bool {
        let name = field_name(path);
        if std::mem::take(&mut self.is_opening) {
            Entry::open(ui.ctx(), &name, String::new());
        }
        let builder = UiBuilder::new()
            .max_rect(area)
            .layout(Layout::right_to_left(Align::Center));
        let Some(field) = value_entry(&mut ui.new_child(builder), view, actions, path, &name)
        else {
            return false;
        };
        if let Some(cause) = Entry::error(ui, &name) {
            actions.notify(format!("Not stored: {cause}"));
        }
        field.has_focus()
    }

    /// The streams' names, painted over whatever has scrolled under them.
    fn heading(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        grid: &Grid,
        streams: &[Connection],
    ) {
        let top = grid.seen.top();
        ui.painter()
            .rect_filled(grid.seen.with_max_y(top + size::ROW), 0.0, colours().paper);
        let corner = Rect::from_min_size(
            grid.seen.min + vec2(size::DOT, 1.0),
            vec2(LABELS, size::ROW),
        );
        let corner = UiBuilder::new()
            .max_rect(corner)
            .layout(Layout::left_to_right(Align::Min));
        if let Some(rows) = choose_rows(&mut ui.new_child(corner), view.context) {
            self.range = None;
            actions.alter(|sheet| sheet.sketch.table_rows = rows);
        }
        for column in grid.columns.clone() {
            let stream = &streams[column];
            let name = stream.name;
            let area = grid.cell(column, top);
            let is_selected = view.selected_items().iter().any(|item| item == name);
            let ink = if is_selected {
                colours().accent
            } else {
                colours().ink
            };
            grid.write(area, name, theme::bold(size::TEXT), ink);
            let response = grid.interact(ui, area, Id::unique(("column", name)), Sense::click());
            response.widget_info(|| {
                WidgetInfo::labeled(Role::ColumnHeader, true, format!("Column {name}"))
            });
            let [from, to] = [stream.from, stream.to].map(|(unit, _)| &unit.name);
            if response
                .on_hover_text(format!("{name}: from {from} to {to}"))
                .clicked()
            {
                actions.select_item(name);
            }
        }
    }
}

fn field_name(path: &str) -> String {
    format!("Cell {path}")
}

fn paint_labels(ui: &Ui, line: Rect, row: &Row) {
    let write = |from: f32, to: f32, text: &str, points: f32, ink: Color32| {
        let at = line.left_center() + vec2(MARGIN + from, 0.0);
        let painter = ui
            .painter()
            .with_clip_rect(line.with_max_x(line.left() + to));
        painter.text(at, Align2::LEFT_CENTER, text, theme::regular(points), ink);
    };
    match row {
        Row::Heading(heading) => write(0.0, LABELS, heading, size::TEXT, colours().muted),
        Row::Values {
            label,
            key,
            measure,
        } => {
            // A compound's row is set in from its heading.
            let indent = if key.ends_with(']') { MARGIN } else { 0.0 };
            let end = size::TABLE_LABEL + size::GAP;
            write(indent, end, label, size::TEXT, colours().ink);
            write(
                size::TABLE_LABEL,
                LABELS,
                &measure.symbol(),
                size::SMALL_TEXT,
                colours().muted,
            );
        }
    }
}

/// A cell's number, in blue if it is specified. A click shows its field in the inspector.
fn value(
    ui: &Ui,
    view: &View,
    actions: &mut Actions,
    grid: &Grid,
    area: Rect,
    path: &str,
    measure: &Measure,
) -> Response {
    let specified = if view.is_specified(path) {
        view.context.setting(path).ok()
    } else {
        None
    };
    let given = specified
        .as_ref()
        .and_then(|setting| setting.input.read(setting.entry.as_ref()?).ok());
    let si = given.or(view.solution().value(path));
    let text = format_number(si.map_or(f64::NAN, |si| measure.express(si)));
    let ink = match specified {
        Some(_) => colours().accent,
        None => theme::result_ink(view.is_stale()),
    };
    grid.write(area, &text, theme::regular(size::TEXT), ink);
    let response = grid.interact(
        ui,
        area,
        Id::unique(("cell", path)),
        Sense::CLICK | Sense::DRAG,
    );
    response.widget_info(|| WidgetInfo::labeled(Role::Cell, true, format!("{path} = {text}")));
    response.context_menu(|ui| value_menu(ui, view, actions, path));
    if response.clicked() && !response.double_clicked() {
        actions.go_to_path(specified.as_ref().map_or(path, |setting| &setting.path));
    }
    response
}

/// In the table's corner: how compounds are listed, and which rows there are. Returns the rows if
/// they have been changed.
fn choose_rows(ui: &mut Ui, context: &Context) -> Option<Vec<String>> {
    let [totals, bases] = StreamTable::choices(context);
    let before = StreamTable::chosen(context);
    let mut rows = before.clone();
    let current = bases
        .iter()
        .map(|(name, _)| name.clone())
        .find(|name| rows.contains(name))
        .unwrap_or_default();
    let help = "By moles or by mass, as flows or as fractions";
    let width = size::TABLE_LABEL + size::GAP;
    if let Some(basis) = widgets::choice(ui, "Compounds as", help, width, &current, bases.clone()) {
        rows.retain(|row| bases.iter().all(|(name, _)| name != row));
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
                    if is_shown {
                        rows.push(name.clone());
                    }
                }
            }
        });
    if rows == before { None } else { Some(rows) }
}
