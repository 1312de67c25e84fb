//! Copying and pasting: parts of the drawing as JSON, and cells of the stream table as a
//! spreadsheet has them.

use egui::{Pos2, Vec2};

use super::editor::Editor;
use super::inspector::is_specified;
use super::selection::Selection;
use crate::drawing::{GRID, Layout, snap};
use crate::flowsheet::{Context, Flowsheet};
use crate::model::Surroundings;
use crate::project::{self, Project};
use crate::report::{StreamTable, Table};

/// A pasted number that is this near to the present one, as a share of it, is that number as it was
/// copied.
const SAME: f64 = 1e-10;

fn excerpt(editor: &Editor) -> Result<Flowsheet, String> {
    let (units, notes) = editor.selected_parts();
    editor.sheet().excerpt(&units, &notes)
}

pub fn copy_table(ctx: &egui::Context, editor: &mut Editor, table: &Table) {
    ctx.copy_text(table.delimited('\t'));
    editor.notify("Copied, to paste into a spreadsheet");
}

pub fn copy(ctx: &egui::Context, editor: &mut Editor) {
    if let Some([a, b]) = editor.tabs.cells {
        let Table(all) =
            StreamTable::of_project(&editor.context).to_table(&editor.context, &editor.solution());
        let [rows, columns] = [0, 1].map(|k| a[k].min(b[k])..a[k].max(b[k]) + 1);
        let cells = |row: &Vec<_>| {
            row.iter()
                .skip(2 + columns.start)
                .take(columns.len())
                .cloned()
                .collect()
        };
        return copy_table(
            ctx,
            editor,
            &Table(
                all.iter()
                    .skip(1 + rows.start)
                    .take(rows.len())
                    .map(cells)
                    .collect(),
            ),
        );
    }
    match excerpt(editor) {
        Ok(sheet) => ctx.copy_text(project::to_json(&Project {
            sheet,
            ..Project::default()
        })),
        Err(cause) => editor.notify(cause),
    }
}

pub fn duplicate(editor: &mut Editor) {
    excerpt(editor)
        .and_then(|part| add(editor, part, None))
        .unwrap_or_else(|cause| editor.notify(cause));
}

/// Units go to `at`.
pub fn paste(editor: &mut Editor, text: &str, at: Pos2) {
    let pasted = match editor.tabs.cells {
        _ if text.trim_start().starts_with('{') => {
            project::from_json(text).and_then(|it| add(editor, it.sheet, Some(at)))
        }
        Some([a, b]) => paste_cells(editor, text, [a[0].min(b[0]), a[1].min(b[1])]),
        None => Err(
            "the clipboard has no units. To paste values, click a cell of the stream table first"
                .to_owned(),
        ),
    };
    pasted.unwrap_or_else(|cause| editor.notify(format!("Nothing was pasted: {cause}")));
}

/// It goes down from `at`, or from its own place, until it is clear of the units that are there.
fn add(editor: &mut Editor, part: Flowsheet, at: Option<Pos2>) -> Result<(), String> {
    let area = Layout::new(&Context::new(part.clone().into()))
        .bounds()
        .ok_or("the clipboard has no units")?;
    let start = at.map_or(Vec2::splat(2.0 * GRID), |at| {
        snap((at - area.center()).to_pos2()).to_vec2()
    });
    let is_clear = |shift: &Vec2| {
        let taken = area.translate(*shift).expand(2.0 * GRID);
        part.units().next().is_none()
            || !editor
                .layout
                .units
                .iter()
                .any(|it| (it.bounds | it.label).intersects(taken))
    };
    let mut shifts = (0..u16::MAX).map(|k| start + Vec2::DOWN * 2.0 * GRID * f32::from(k));
    let (shift, first_note) = (
        shifts.find(is_clear).unwrap_or(start),
        editor.sheet().sketch.notes.len(),
    );
    let names = editor.edit(|sheet| sheet.merge(part, shift.into()))?;
    let has_note = editor.sheet().sketch.notes.len() > first_note;
    editor.selection = if has_note {
        Selection::Note(first_note)
    } else {
        Selection::of(names)
    };
    editor
        .camera
        .iter_mut()
        .for_each(|camera| camera.reveal(area.translate(shift)));
    Ok(())
}

/// Only specified cells are set, and only those that differ, so that a table that comes back
/// unchanged changes nothing.
fn paste_cells(editor: &mut Editor, text: &str, corner: [usize; 2]) -> Result<(), String> {
    let (context, solution) = (editor.context.clone(), editor.solution());
    let mut changes = Vec::new();
    for (path, text) in StreamTable::of_project(&context).read(&context, text, corner)? {
        let typed = crate::measure::parse_value(&text, context.reference(&path)?.quantity).ok();
        let is_same = typed
            .zip(solution.value(&path))
            .is_some_and(|(new, old)| (new - old).abs() <= SAME * old.abs());
        changes.extend((!is_same).then_some((path, text)));
    }
    let (given, calculated): (Vec<_>, Vec<_>) = changes
        .into_iter()
        .partition(|it| is_specified(editor, &it.0));
    editor.edit(|sheet| {
        given.iter().try_for_each(|(path, text)| {
            sheet
                .set(path, text)
                .map_err(|cause| format!("{path}: {cause}"))
        })
    })?;
    let left = calculated.first().map(|it| {
        format!(
            ". Calculated, and so left: {}, such as {}",
            calculated.len(),
            it.0
        )
    });
    editor.notify(format!(
        "Values changed: {}{}",
        given.len(),
        left.unwrap_or_default()
    ));
    Ok(())
}
