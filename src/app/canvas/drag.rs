//! A drag that changes the drawing. Each step starts from the drawing as it was, so that only where
//! it ends counts.

use std::rc::Rc;
use std::sync::Arc;

use egui::{Pos2, Rect, Vec2};

use super::hit::{self, Hit};
use crate::app::state::{Actions, Parts, Selection, View};
use crate::drawing::align::{self, Guides};
use crate::drawing::{GRID, Layout, course, placing, snap};
use crate::flowsheet::{Course, Flowsheet};

const LEAST_FRAME: f32 = 6.0 * GRID;

/// What is being dragged.
enum Handle {
    Parts(Parts, Guides),
    /// A stream, and the number of one of its segments.
    Segment(String, usize),
    Readout(usize),
    Corner(usize),
}

pub struct Drag {
    handle: Handle,
    grabbed: Pos2,
    /// The flowsheet and its layout as the drag began.
    origin: Arc<Flowsheet>,
    layout: Rc<Layout>,
    /// The flowsheet as the last step left it. `None` while that step is waiting to be carried out.
    last_sheet: Option<Arc<Flowsheet>>,
    last_pointer: Pos2,
    /// The lines of alignment that the units now lie on.
    pub guides: Vec<[Pos2; 2]>,
}

impl Drag {
    /// Selects what is grabbed. `seen` is the part of the drawing that is in view.
    pub fn begin(
        view: &View,
        actions: &mut Actions,
        hit: &Hit,
        at: Pos2,
        seen: Rect,
    ) -> Option<Self> {
        let selection = match (hit, hit.item()) {
            (Hit::Note(k) | Hit::Corner(k), _) => Selection::Note(*k),
            (_, Some(name)) if !view.selected_items().contains(name) => Selection::item(name),
            _ => view.selection.clone(),
        };
        let parts = selection.parts(view.sheet(), view.layout);
        actions.select(selection);
        let handle = match hit {
            Hit::Unit(_) | Hit::Note(_) => {
                let grabbed = hit.item().map(String::as_str);
                let guides = Guides::new(view.sheet(), view.layout, &parts.units, grabbed, seen);
                Handle::Parts(parts, guides)
            }
            Hit::Stream(name) => {
                let (segment, _) = course::nearest(&view.layout.stream(name)?.points, at);
                Handle::Segment(name.clone(), segment)
            }
            Hit::Readout(k, _) => Handle::Readout(*k),
            Hit::Corner(k) => Handle::Corner(*k),
            _ => return None,
        };
        let origin = view.document.sheet();
        Some(Self {
            handle,
            grabbed: at,
            origin: origin.clone(),
            layout: view.layout.clone(),
            last_sheet: Some(origin.clone()),
            last_pointer: at,
            guides: Vec::new(),
        })
    }

    /// Whether nothing else has changed the document since the last step.
    pub fn is_live(&self, present: &Arc<Flowsheet>) -> bool {
        self.last_sheet
            .as_ref()
            .is_some_and(|last| Arc::ptr_eq(last, present))
    }

    /// Notes the flowsheet that a step has led to, once it has been carried out.
    pub fn catch_up(&mut self, present: &Arc<Flowsheet>) {
        self.last_sheet.get_or_insert_with(|| present.clone());
    }

    pub fn cancel(&self, actions: &mut Actions) {
        actions.drag_to(Flowsheet::clone(&self.origin));
    }

    pub fn follow(&mut self, actions: &mut Actions, at: Pos2, reach: f32) {
        if at == self.last_pointer {
            return;
        }
        let mut sheet = Flowsheet::clone(&self.origin);
        let layout = &self.layout;
        let by = at - self.grabbed;
        let mut outcome = Ok(());
        match &self.handle {
            Handle::Parts(parts, guides) => {
                let (moved, lines) = guides.follow(by, reach);
                self.guides = lines;
                align::shift(&mut sheet, &parts.units, &parts.notes, moved);
                if let [unit] = &parts.units[..]
                    && can_be_spliced(&sheet, unit)
                    && let Some(route) = hit::stream_at(layout, at, reach)
                {
                    outcome = placing::splice(&mut sheet, layout, unit, &route.name, at);
                }
            }
            Handle::Segment(name, k) => {
                let Some(route) = layout.stream(name) else {
                    return;
                };
                let Some(line) = course::bent(&route.points, *k, route.points[*k] + by) else {
                    return;
                };
                let by_hand = route.by_hand || line != route.points;
                sheet.plant.set_course(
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
        match outcome {
            Ok(()) => actions.drag_to(sheet),
            Err(cause) => actions.notify(cause),
        }
        self.last_sheet = None;
        self.last_pointer = at;
    }
}

/// A unit that has an inlet and an outlet, and no streams, goes into the stream it is dropped on.
fn can_be_spliced(sheet: &Flowsheet, name: &str) -> bool {
    let Some(unit) = sheet.plant.unit(name) else {
        return false;
    };
    let mut ports = unit.kind.ports.iter();
    unit.kind.through().is_some()
        && ports.all(|port| sheet.plant.streams_at(name, port.name).is_empty())
}
