//! A drag that changes the drawing. Each step starts from the drawing as it was, so that only where
//! it ends counts.

use std::rc::Rc;
use std::sync::Arc;

use egui::{Pos2, Rect, Vec2};

use super::hit::{self, Hit};
use crate::app::editor::Editor;
use crate::app::selection::Selection;
use crate::drawing::align::{self, Guides};
use crate::drawing::{GRID, Layout, course, placing, snap};
use crate::flowsheet::{Course, Flowsheet};

const LEAST_FRAME: f32 = 6.0 * GRID;

enum Handle {
    /// Units and notes.
    Parts(Vec<String>, Vec<usize>, Guides),
    /// A stream, and the number of one of its segments.
    Segment(String, usize),
    Readout(usize),
    Corner(usize),
}

pub struct Drag {
    handle: Handle,
    grabbed: Pos2,
    origin: Arc<Flowsheet>,
    layout: Rc<Layout>,
    /// The document as the last step left it, and where the pointer was.
    last: (Arc<Flowsheet>, Pos2),
    /// Those that the units now lie on.
    pub guides: Vec<[Pos2; 2]>,
}

impl Drag {
    /// Selects what is grabbed. `view` is the part of the drawing that can be seen.
    pub fn begin(editor: &mut Editor, hit: Hit, at: Pos2, view: Rect) -> Option<Self> {
        match (&hit, hit.item()) {
            (Hit::Note(k) | Hit::Corner(k), _) => editor.selection = Selection::Note(*k),
            (_, Some(name)) if !editor.selected_items().contains(name) => editor.select(name),
            _ => {}
        }
        let (origin, layout, (units, notes)) = (
            editor.context.sheet.clone(),
            editor.layout.clone(),
            editor.selected_parts(),
        );
        let handle = match &hit {
            Hit::Unit(_) | Hit::Note(_) => {
                let guides = Guides::new(
                    &origin,
                    &layout,
                    &units,
                    hit.item().map(String::as_str),
                    view,
                );
                Handle::Parts(units, notes, guides)
            }
            Hit::Stream(name) => Handle::Segment(
                name.clone(),
                course::nearest(&layout.stream(name)?.points, at).0,
            ),
            Hit::Readout(k, _) => Handle::Readout(*k),
            Hit::Corner(k) => Handle::Corner(*k),
            _ => return None,
        };
        Some(Self {
            handle,
            grabbed: at,
            last: (origin.clone(), at),
            origin,
            layout,
            guides: Vec::new(),
        })
    }

    /// Whether nothing else has changed the document since the last step.
    pub fn is_live(&self, editor: &Editor) -> bool {
        Arc::ptr_eq(&self.last.0, &editor.context.sheet)
    }

    pub fn cancel(&self, editor: &mut Editor) {
        editor.drag(|sheet| {
            sheet.clone_from(&self.origin);
            Ok(())
        });
    }

    pub fn follow(&mut self, editor: &mut Editor, at: Pos2, reach: f32) {
        if at == self.last.1 {
            return;
        }
        let (mut sheet, layout, by) = (
            Flowsheet::clone(&self.origin),
            &self.layout,
            at - self.grabbed,
        );
        let mut splice = None;
        match &self.handle {
            Handle::Parts(units, notes, guides) => {
                let moved;
                (moved, self.guides) = guides.follow(by, reach);
                align::shift(&mut sheet, units, notes, moved);
                // A unit that has no streams goes into the one that it is dropped on.
                let is_loose = |name: &&String| {
                    sheet.unit(name).is_some_and(|unit| {
                        unit.kind.through().is_some()
                            && unit
                                .kind
                                .ports
                                .iter()
                                .all(|it| sheet.streams_at(name, it.name).is_empty())
                    })
                };
                splice = units
                    .first()
                    .filter(is_loose)
                    .filter(|_| units.len() == 1)
                    .zip(hit::stream_at(layout, at, reach));
            }
            Handle::Segment(name, k) => {
                let Some(route) = layout.stream(name) else {
                    return;
                };
                let Some(line) = course::bent(&route.points, *k, route.points[*k] + by) else {
                    return;
                };
                let by_hand = route.by_hand || line != route.points;
                sheet.set_course(
                    name,
                    Course {
                        points: line.iter().map(Into::into).collect(),
                        by_hand,
                    },
                );
            }
            Handle::Readout(k) => {
                let readout = &mut sheet.sketch.readouts[*k];
                let owner = layout.place_of(&readout.of).unwrap_or(Rect::ZERO).center();
                readout.offset = Some((layout.readouts[*k].center() + by - owner).round().into());
            }
            Handle::Corner(k) => {
                let note = &mut sheet.sketch.notes[*k];
                note.frame = Some(
                    (snap(at) - Pos2::from(note.at))
                        .max(Vec2::splat(LEAST_FRAME))
                        .into(),
                );
            }
        }
        editor.drag(|present| {
            *present = sheet;
            splice.map_or(Ok(()), |(unit, route)| {
                placing::splice(present, layout, unit, &route.name, at)
            })
        });
        self.last = (editor.context.sheet.clone(), at);
    }
}
