//! What is under the pointer.

use egui::Pos2;

use crate::app::editor::Editor;
use crate::drawing::{Layout, PortSpot, Route, WireSpot, course};
use crate::model::Direction;

#[derive(Debug, Clone)]
pub enum Hit {
    Port(PortSpot),
    Wire(WireSpot),
    /// The end of a stream that is at an inlet, or at an outlet.
    End(String, Direction),
    Unit(String),
    Stream(String),
    /// With its owner.
    Readout(usize, String),
    Note(usize),
    /// The lower right corner of a frame.
    Corner(usize),
    Nothing,
}

/// The ports that the loose end of a stream can go to: of this direction, and not of this unit.
#[derive(Clone)]
pub struct Wanted(pub Direction, pub String);

pub fn stream_at(layout: &Layout, at: Pos2, reach: f32) -> Option<&Route> {
    let distance = |route: &Route| {
        if route.label.contains(at) {
            0.0
        } else {
            course::nearest(&route.points, at).1
        }
    };
    let near = layout
        .streams
        .iter()
        .map(|route| (route, distance(route)))
        .filter(|it| it.1 < reach);
    near.min_by_key(|it| it.1.to_bits()).map(|it| it.0)
}

pub fn ends(route: &Route) -> impl Iterator<Item = (Pos2, Direction)> {
    route
        .points
        .first()
        .copied()
        .zip(Some(Direction::Out))
        .into_iter()
        .chain(route.points.last().copied().zip(Some(Direction::In)))
}

impl Hit {
    pub fn at(editor: &Editor, at: Pos2, reach: f32) -> Self {
        let (layout, is_near) = (&editor.layout, |point: Pos2| point.distance(at) < reach);
        let end = |route: &Route| {
            ends(route)
                .find(|end| is_near(end.0))
                .map(|end| Self::End(route.name.clone(), end.1))
        };
        let port = layout
            .ports
            .iter()
            .filter(|spot| is_near(spot.at))
            .min_by_key(|spot| spot.at.distance(at).to_bits());
        let unit =
            layout.units.iter().rev().find(|it| {
                it.bounds.contains(at) || !it.symbol.tag_inside && it.label.contains(at)
            });
        let readout = layout
            .readouts
            .iter()
            .zip(&editor.sheet().sketch.readouts)
            .enumerate()
            .rfind(|it| it.1.0.contains(at));
        let frame = |test: &dyn Fn(egui::Rect) -> bool| {
            layout
                .frames
                .iter()
                .rposition(|frame| frame.is_some_and(test))
        };
        let note = layout.notes.iter().rposition(|note| note.contains(at));
        (editor
            .selected_items()
            .iter()
            .filter_map(|name| layout.stream(name))
            .find_map(end))
        .or(port.cloned().map(Self::Port))
        .or(layout
            .wires
            .iter()
            .find(|spot| is_near(spot.at))
            .cloned()
            .map(Self::Wire))
        .or(readout.map(|(k, (_, readout))| Self::Readout(k, readout.of.clone())))
        .or(unit.map(|unit| Self::Unit(unit.name.clone())))
        .or(stream_at(layout, at, reach)
            .map(|route| end(route).unwrap_or(Self::Stream(route.name.clone()))))
        .or(frame(&|frame| is_near(frame.max)).map(Self::Corner))
        .or(note
            .or(frame(&|frame| {
                frame.signed_distance_to_pos(at).abs() < reach / 2.0
            }))
            .map(Self::Note))
        .unwrap_or(Self::Nothing)
    }

    /// The unit or stream that it belongs to.
    pub fn item(&self) -> Option<&String> {
        match self {
            Self::Port(PortSpot { unit: name, .. }) | Self::Wire(WireSpot { unit: name, .. }) => {
                Some(name)
            }
            Self::Unit(name) | Self::Stream(name) | Self::End(name, _) | Self::Readout(_, name) => {
                Some(name)
            }
            Self::Note(_) | Self::Corner(_) | Self::Nothing => None,
        }
    }
}

impl Wanted {
    pub fn accepts(&self, spot: &PortSpot) -> bool {
        spot.port.direction == self.0 && spot.unit != self.1
    }

    /// The port at which the stream would end: one near the pointer, or the nearest of the unit
    /// under it.
    pub fn landing<'a>(&self, layout: &'a Layout, at: Pos2, reach: f32) -> Option<&'a PortSpot> {
        let under = layout
            .units
            .iter()
            .rev()
            .find(|unit| unit.bounds.contains(at))
            .map(|unit| &unit.name);
        let near = |spot: &&PortSpot| {
            self.accepts(spot)
                && (Some(&spot.unit) == under && !spot.port.auxiliary
                    || spot.at.distance(at)
                        < if spot.port.auxiliary {
                            reach
                        } else {
                            2.0 * reach
                        })
        };
        layout
            .ports
            .iter()
            .filter(near)
            .min_by_key(|spot| spot.at.distance(at).to_bits())
    }
}
