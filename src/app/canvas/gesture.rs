//! What a drag on the canvas is doing.

use egui::{CursorIcon, Key, PointerButton, Pos2, Rect, Response, Ui};

use super::drag::Drag;
use super::hit::{self, Hit, Wanted};
use crate::app::state::{Actions, View};
use crate::drawing::{PortSpot, WireSpot, course};
use crate::model::Direction;

/// All its points are the drawing's, not the screen's.
#[derive(Default)]
pub enum Gesture {
    #[default]
    None,
    /// This point stays under the pointer.
    Pan(Pos2),
    /// A box from a corner. The units in it are selected, besides those that are `kept`.
    Select {
        from: Pos2,
        kept: Vec<String>,
    },
    Edit(Box<Drag>),
    /// A new stream from this port.
    Connect(PortSpot),
    Reconnect {
        stream: String,
        loose: LooseStream,
    },
    /// A new signal from this block.
    Wire(WireSpot),
}

/// A stream with one end in the user's hand.
#[derive(Clone)]
pub struct LooseStream {
    /// The end that stays.
    pub fixed: Pos2,
    /// Where the other may go.
    pub wanted: Wanted,
}

impl Gesture {
    /// The gesture of a drag that starts `at` a point. `seen` is the part of the drawing in view.
    pub fn begin(
        ui: &Ui,
        view: &View,
        actions: &mut Actions,
        response: &Response,
        at: Pos2,
        seen: Rect,
        reach: f32,
    ) -> Option<Self> {
        if ui.input(|input| input.key_down(Key::Space))
            || !response.dragged_by(PointerButton::Primary)
        {
            return Some(Self::Pan(at));
        }
        Some(match Hit::at(view, at, reach) {
            Hit::Port(spot) => Self::Connect(spot),
            Hit::Wire(spot) => Self::Wire(spot),
            Hit::End(name, direction) => {
                let stream = view.sheet().plant.stream(&name)?;
                let (other, _) = if direction == Direction::In {
                    stream.from
                } else {
                    stream.to
                };
                let fixed = hit::ends(view.layout.stream(&name)?)
                    .find(|end| end.direction != direction)?
                    .at;
                let wanted = Wanted {
                    direction,
                    other_than: other.name.clone(),
                };
                Self::Reconnect {
                    stream: name,
                    loose: LooseStream { fixed, wanted },
                }
            }
            Hit::Nothing => {
                let kept = if adds_to_selection(ui) {
                    view.selected_items().to_vec()
                } else {
                    Vec::new()
                };
                Self::Select { from: at, kept }
            }
            hit => Self::Edit(Box::new(Drag::begin(view, actions, &hit, at, seen)?)),
        })
    }

    pub fn loose_stream(&self) -> Option<LooseStream> {
        match self {
            Self::Connect(start) => Some(LooseStream {
                fixed: start.at,
                wanted: Wanted {
                    direction: start.port.direction.opposite(),
                    other_than: start.unit.clone(),
                },
            }),
            Self::Reconnect { loose, .. } => Some(loose.clone()),
            _ => None,
        }
    }

    pub fn cursor(&self, view: &View, hovered: &Hit, pointer: Option<Pos2>) -> Option<CursorIcon> {
        match (self, hovered) {
            (Self::Pan(_) | Self::Edit(_), _) => Some(CursorIcon::Grabbing),
            (Self::Select { .. }, _) => None,
            (Self::None, Hit::Corner(_)) => Some(CursorIcon::ResizeNwSe),
            (Self::None, Hit::Stream(name)) => {
                let line = &view.layout.stream(name)?.points;
                let (segment, _) = course::nearest(line, pointer?);
                let ends = line.windows(2).nth(segment)?;
                if ends[0].y == ends[1].y {
                    Some(CursorIcon::ResizeVertical)
                } else {
                    Some(CursorIcon::ResizeHorizontal)
                }
            }
            (Self::None, Hit::Unit(_) | Hit::Note(_) | Hit::Readout(..) | Hit::Nothing) => None,
            _ => Some(CursorIcon::Crosshair),
        }
    }
}

/// Whether Shift or Ctrl is held.
pub fn adds_to_selection(ui: &Ui) -> bool {
    ui.input(|input| input.modifiers.shift || input.modifiers.command)
}
