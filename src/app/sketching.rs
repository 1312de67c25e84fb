//! The commands that add to the drawing or tidy it.

use egui::{Pos2, Rect};

use super::editor::Editor;
use super::inspector::NOTE_FIELD;
use super::selection::Selection;
use super::widgets::Entry;
use crate::drawing::{GRID, snap};
use crate::flowsheet::{Course, Note};

/// A new readout has the first few of these that its owner has.
const USUAL_READOUTS: [&str; 9] = [
    "PV", "OP", "T", "P", "F", "level", "duty", "power", "opening",
];
const MOST_READOUTS: usize = 3;
/// Between a new frame and what it is drawn round; and the size of one that is drawn round nothing.
const FRAME_MARGIN: f32 = 3.0 * GRID;
const EMPTY_FRAME: [f32; 2] = [240.0, 160.0];

/// Selects a note, ready to be typed.
pub fn edit_note(ctx: &egui::Context, editor: &mut Editor, k: usize) {
    editor.selection = Selection::Note(k);
    Entry::open(ctx, NOTE_FIELD, String::new());
}

/// A frame goes round the selected units, if there are any.
pub fn add_note(ctx: &egui::Context, editor: &mut Editor, at: Pos2, is_frame: bool) {
    let units = editor
        .selected_items()
        .iter()
        .filter_map(|name| editor.layout.unit(name));
    let round = units
        .map(|unit| unit.bounds | unit.label)
        .reduce(Rect::union)
        .filter(|_| is_frame);
    let area = round.map_or(Rect::from_min_size(at, EMPTY_FRAME.into()), |it| {
        it.expand(FRAME_MARGIN)
            .with_min_y(it.min.y - FRAME_MARGIN - GRID)
    });
    let (text, frame) = (
        if is_frame { "Section" } else { "" }.to_owned(),
        is_frame.then(|| (snap(area.max) - snap(area.min)).into()),
    );
    editor.alter(|sheet| {
        sheet.sketch.notes.push(Note {
            text,
            at: snap(area.min).into(),
            frame,
        })
    });
    edit_note(ctx, editor, editor.sheet().sketch.notes.len() - 1);
}

/// Gives each selected unit or stream a readout or, if they all have one, takes those away.
pub fn toggle_readouts(editor: &mut Editor) {
    let (context, names) = (editor.context.clone(), editor.selected_items().to_vec());
    let lacking: Vec<&String> = names
        .iter()
        .filter(|name| {
            context
                .sheet
                .sketch
                .readouts
                .iter()
                .all(|it| it.of != **name)
        })
        .collect();
    let usual = |name: &&String| {
        let form = context.form(name).unwrap_or_default();
        let has = |key: &&str| {
            form.field(key)
                .is_some_and(|field| field.quantity().is_some())
        };
        USUAL_READOUTS
            .into_iter()
            .filter(has)
            .take(MOST_READOUTS)
            .map(|key| format!("{name}.{key}"))
            .collect::<Vec<_>>()
    };
    let paths: Vec<String> = lacking.iter().flat_map(usual).collect();
    if paths.is_empty() && lacking.len() == names.len() {
        return editor.notify("Pin any value with the … beside it in the inspector");
    }
    editor.alter(|sheet| match paths.is_empty() {
        true => sheet
            .sketch
            .readouts
            .retain(|readout| !names.contains(&readout.of)),
        false => paths.iter().for_each(|path| sheet.sketch.toggle_pin(path)),
    });
}

/// Has the selected streams, and those of the selected units, routed afresh; with no selection,
/// all.
pub fn reroute(editor: &mut Editor) {
    let (old, selected) = (
        editor.context.sheet.clone(),
        editor.selected_items().to_vec(),
    );
    let streams = old.streams().filter(|it| {
        selected.is_empty()
            || selected
                .iter()
                .any(|name| [it.name, &it.from.0.name, &it.to.0.name].contains(&name.as_str()))
    });
    editor
        .alter(|sheet| streams.for_each(|stream| sheet.set_course(stream.name, Course::default())));
}

pub fn delete(editor: &mut Editor) {
    let selection = editor.selection.clone();
    editor.apply(|sheet| match &selection {
        Selection::Compound(name) => sheet.remove_compound(name),
        Selection::Named(name) => sheet.remove_named(name),
        Selection::Items(names) => sheet.remove(names),
        Selection::Note(k) => {
            sheet.sketch.notes.remove(*k);
            Ok(())
        }
        Selection::Project => Ok(()),
    });
    editor.selection = Selection::Project;
}
