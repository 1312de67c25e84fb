//! Copying and pasting: parts of the drawing as JSON, and cells of the stream table as a
//! spreadsheet has them.

use egui::{Pos2, Vec2};

use crate::app::controls::export;
use crate::app::state::{Action, Actions, CellRange, Selection, View};
use crate::app::widgets::Refusal;
use crate::drawing::{GRID, Layout, snap};
use crate::flowsheet::edit::excerpt;
use crate::flowsheet::edit::wiring;
use crate::flowsheet::{Context, EditError, Flowsheet};
use crate::measure::parse_value;
use crate::model::Surroundings;
use crate::project::{self, Project, ReadError};
use crate::report::{StreamTable, Table};

/// A pasted number that differs from the present one by less than this share of it is unchanged:
/// the difference is the rounding of the copy.
const SAME: f64 = 1e-10;
/// Before its values, the stream table has a row of names, and columns of labels and of units.
const HEADING_ROWS: usize = 1;
const HEADING_COLUMNS: usize = 2;

#[derive(Debug, thiserror::Error)]
enum PasteError {
    #[error("the clipboard has no units")]
    NoUnits,
    #[error("the clipboard has no units. To paste values, click a cell of the stream table first")]
    NoCellSelected,
    #[error(transparent)]
    Unreadable(#[from] ReadError),
    #[error(transparent)]
    Edit(#[from] EditError),
    #[error(transparent)]
    Cells(Refusal),
}

fn excerpt(view: &View) -> Result<Flowsheet, EditError> {
    let parts = view.selected_parts();
    excerpt::excerpt(view.sheet(), &parts.units, &parts.notes)
}

pub fn copy(ctx: &egui::Context, view: &View, actions: &mut Actions) {
    if let Some(cells) = view.cells {
        return export::copy_table(ctx, actions, &table_of(view, cells));
    }
    match excerpt(view) {
        Ok(sheet) => ctx.copy_text(project::to_json(&Project {
            sheet,
            ..Project::default()
        })),
        Err(cause) => actions.notify(cause),
    }
}

fn table_of(view: &View, cells: CellRange) -> Table {
    let Table(all) = StreamTable::of_project(view.context).to_table(view.context, view.solution());
    let rows = cells.rows();
    let columns = cells.columns();
    let mut copied = Vec::new();
    for row in all
        .into_iter()
        .skip(HEADING_ROWS + rows.start)
        .take(rows.len())
    {
        let values = row.into_iter().skip(HEADING_COLUMNS + columns.start);
        copied.push(values.take(columns.len()).collect());
    }
    Table(copied)
}

pub fn cut(ctx: &egui::Context, view: &View, actions: &mut Actions) {
    copy(ctx, view, actions);
    let parts = view.selected_parts();
    actions.apply(|sheet| {
        for &k in parts.notes.iter().rev() {
            sheet.sketch.notes.remove(k);
        }
        wiring::remove(sheet, &parts.units)
    });
    actions.select(Selection::Project);
}

pub fn duplicate(view: &View, actions: &mut Actions) {
    let part = excerpt(view).map_err(PasteError::Edit);
    if let Err(cause) = part.and_then(|part| add(view, actions, part, None)) {
        actions.notify(cause);
    }
}

/// Units go to `at`.
pub fn paste(view: &View, actions: &mut Actions, text: &str, at: Pos2) {
    let pasted = if text.trim_start().starts_with('{') {
        let project = project::from_json(text).map_err(PasteError::Unreadable);
        project.and_then(|project| add(view, actions, project.sheet, Some(at)))
    } else if let Some(cells) = view.cells {
        paste_cells(view, actions, text, cells).map_err(PasteError::Cells)
    } else {
        Err(PasteError::NoCellSelected)
    };
    if let Err(cause) = pasted {
        actions.notify(format!("Nothing was pasted: {cause}"));
    }
}

/// Adds `part` to the drawing. It is moved down from `at`, or from its own place, until it is clear
/// of the units that are there.
fn add(
    view: &View,
    actions: &mut Actions,
    part: Flowsheet,
    at: Option<Pos2>,
) -> Result<(), PasteError> {
    let area = Layout::new(&Context::new(part.clone().into()))
        .bounds()
        .ok_or(PasteError::NoUnits)?;
    let start = match at {
        Some(at) => snap((at - area.center()).to_pos2()).to_vec2(),
        None => Vec2::splat(2.0 * GRID),
    };
    let has_units = part.plant.units().next().is_some();
    let is_clear = |shift: &Vec2| {
        let taken = area.translate(*shift).expand(2.0 * GRID);
        let mut units = view.layout.units.iter();
        !has_units || !units.any(|unit| (unit.bounds | unit.label).intersects(taken))
    };
    let mut shifts = (0..u16::MAX).map(|k| start + Vec2::DOWN * 2.0 * GRID * f32::from(k));
    let shift = shifts.find(is_clear).unwrap_or(start);
    let first_note = view.sheet().sketch.notes.len();
    let names = actions.edit(|sheet| excerpt::merge(sheet, part, shift.into()))?;
    if actions.edited_sheet().sketch.notes.len() > first_note {
        actions.select(Selection::Note(first_note));
    } else {
        actions.select(Selection::of(names));
    }
    actions.push(Action::Reveal(area.translate(shift)));
    Ok(())
}

/// Only specified cells are set, and only those that differ, so that a table that comes back
/// unchanged changes nothing.
fn paste_cells(
    view: &View,
    actions: &mut Actions,
    text: &str,
    cells: CellRange,
) -> Result<(), Refusal> {
    let context = view.context;
    let corner = [cells.rows().start, cells.columns().start];
    let mut given = Vec::new();
    let mut calculated = Vec::new();
    for (path, text) in StreamTable::of_project(context).read(context, text, corner)? {
        if let Ok(new) = parse_value(&text, context.reference(&path)?.quantity)
            && let Some(old) = view.solution().value(&path)
            && (new - old).abs() <= SAME * old.abs()
        {
            continue;
        }
        if view.is_specified(&path) {
            given.push((path, text));
        } else {
            calculated.push(path);
        }
    }
    actions.enter(|sheet| {
        for (path, text) in &given {
            sheet
                .set(path, text)
                .map_err(|cause| format!("{path}: {cause}"))?;
        }
        Ok(())
    })?;
    let mut message = format!("Values changed: {}", given.len());
    if let Some(first) = calculated.first() {
        let count = calculated.len();
        message += &format!(". Calculated, and so left: {count}, such as {first}");
    }
    actions.notify(message);
    Ok(())
}
