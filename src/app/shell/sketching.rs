//! The commands that add to the drawing or tidy it.

use egui::{Pos2, Rect};

use crate::app::controls::note;
use crate::app::state::{Actions, Selection, View};
use crate::drawing::{GRID, snap};
use crate::expr::Path;
use crate::flowsheet::edit::properties;
use crate::flowsheet::edit::values;
use crate::flowsheet::edit::wiring;
use crate::flowsheet::{Course, Note};

/// A new readout has the first few of these that its owner has.
const USUAL_READOUTS: [&str; 9] = [
    "PV", "OP", "T", "P", "F", "level", "duty", "power", "opening",
];
const MOST_READOUTS: usize = 3;
/// Between a new frame and what it is drawn round.
const FRAME_MARGIN: f32 = 3.0 * GRID;
/// The size of a frame that is drawn round nothing.
const EMPTY_FRAME: [f32; 2] = [240.0, 160.0];

/// An empty note, ready to be typed.
pub fn add_note(ctx: &egui::Context, actions: &mut Actions, at: Pos2) {
    add(
        ctx,
        actions,
        Note {
            text: String::new(),
            at: snap(at).into(),
            frame: None,
        },
    );
}

/// A frame goes round the selected units, or else at `at`.
pub fn add_frame(ctx: &egui::Context, view: &View, actions: &mut Actions, at: Pos2) {
    let units = view
        .selected_items()
        .iter()
        .filter_map(|name| view.layout.unit(name));
    let area = match units
        .map(|unit| unit.bounds | unit.label)
        .reduce(Rect::union)
    {
        // The label takes a row of the grid at the top.
        Some(round) => round
            .expand(FRAME_MARGIN)
            .with_min_y(round.min.y - FRAME_MARGIN - GRID),
        None => Rect::from_min_size(at, EMPTY_FRAME.into()),
    };
    add(
        ctx,
        actions,
        Note {
            text: "Section".to_owned(),
            at: snap(area.min).into(),
            frame: Some((snap(area.max) - snap(area.min)).into()),
        },
    );
}

fn add(ctx: &egui::Context, actions: &mut Actions, new: Note) {
    actions.alter(|sheet| sheet.sketch.notes.push(new));
    if let Some(last) = actions.edited_sheet().sketch.notes.len().checked_sub(1) {
        note::edit(ctx, actions, last);
    }
}

/// Gives each selected unit or stream a readout or, if they all have one, takes those away.
pub fn toggle_readouts(view: &View, actions: &mut Actions) {
    let names = view.selected_items();
    let readouts = &view.sheet().sketch.readouts;
    let has_readout = |name: &String| readouts.iter().any(|readout| readout.of == *name);
    let mut paths = Vec::new();
    for name in names.iter().filter(|name| !has_readout(name)) {
        let form = view.context.form(name).unwrap_or_default();
        let is_variable = |key: &&str| {
            form.field(key)
                .is_some_and(|field| field.quantity().is_some())
        };
        let keys = USUAL_READOUTS
            .into_iter()
            .filter(is_variable)
            .take(MOST_READOUTS);
        paths.extend(keys.map(|key| Path::of(name, key)));
    }
    if !paths.is_empty() {
        actions.alter(|sheet| {
            for path in &paths {
                sheet.sketch.toggle_pin(path);
            }
        });
    } else if names.iter().any(has_readout) {
        actions.alter(|sheet| {
            sheet
                .sketch
                .readouts
                .retain(|readout| !names.contains(&readout.of))
        });
    } else {
        actions.notify("Pin any value with the … beside it in the inspector");
    }
}

/// Has the selected streams, and those of the selected units, routed afresh; with no selection,
/// all.
pub fn reroute(view: &View, actions: &mut Actions) {
    let selected = view.selected_items();
    actions.alter(|sheet| {
        for stream in view.sheet().plant.streams() {
            let (from, _) = stream.from;
            let (to, _) = stream.to;
            let is_touched =
                |name: &String| [stream.name, &from.name, &to.name].contains(&name.as_str());
            if selected.is_empty() || selected.iter().any(is_touched) {
                sheet.plant.set_course(stream.name, Course::default());
            }
        }
    });
}

pub fn delete(selection: &Selection, actions: &mut Actions) {
    actions.apply(|sheet| match selection {
        Selection::Compound(name) => properties::remove_compound(sheet, name),
        Selection::Named(name) => values::remove_named(sheet, name),
        Selection::Items(names) => wiring::remove(sheet, names),
        Selection::Note(k) => {
            sheet.sketch.notes.remove(*k);
            Ok(())
        }
        Selection::Project => Ok(()),
    });
    actions.select(Selection::Project);
}
