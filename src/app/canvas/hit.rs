//! What is under the pointer.

use egui::{Pos2, Rect};

use crate::app::state::View;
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
    /// By its place among the readouts, with the unit or stream that it is of.
    Readout(usize, String),
    Note(usize),
    /// The lower right corner of a frame.
    Corner(usize),
    Nothing,
}

/// The ports that the loose end of a stream can go to.
#[derive(Clone)]
pub struct Wanted {
    pub direction: Direction,
    /// The unit at the stream's other end.
    pub other_than: String,
}

/// One end of a stream, with the direction of the port that it is at.
pub struct End {
    pub at: Pos2,
    pub direction: Direction,
}

pub fn stream_at(layout: &Layout, at: Pos2, reach: f32) -> Option<&Route> {
    let mut nearest = None;
    let mut least = reach;
    for route in &layout.streams {
        let (_, to_line) = course::nearest(&route.points, at);
        let distance = if route.label.contains(at) {
            0.0
        } else {
            to_line
        };
        if distance < least {
            nearest = Some(route);
            least = distance;
        }
    }
    nearest
}

pub fn ends(route: &Route) -> impl Iterator<Item = End> {
    let start = route.points.first().map(|&at| End {
        at,
        direction: Direction::Out,
    });
    let finish = route.points.last().map(|&at| End {
        at,
        direction: Direction::In,
    });
    start.into_iter().chain(finish)
}

impl Hit {
    /// The first of these that is there: a selected stream's end, a port, a signal's handle, a
    /// readout, a unit, a stream, a frame's corner, a note, or a frame's edge.
    pub fn at(view: &View, at: Pos2, reach: f32) -> Self {
        let layout = view.layout;
        let is_near = |point: Pos2| point.distance(at) < reach;
        let end_of = |route: &Route| {
            let end = ends(route).find(|end| is_near(end.at))?;
            Some(Self::End(route.name.clone(), end.direction))
        };
        let selected = view.selected_items().iter();
        if let Some(end) = selected
            .filter_map(|name| layout.stream(name))
            .find_map(end_of)
        {
            return end;
        }
        let ports = layout.ports.iter().filter(|spot| is_near(spot.at));
        if let Some(spot) = ports.min_by_key(|spot| spot.at.distance(at).to_bits()) {
            return Self::Port(spot.clone());
        }
        if let Some(spot) = layout.wires.iter().find(|spot| is_near(spot.at)) {
            return Self::Wire(spot.clone());
        }
        if let Some(k) = layout.readouts.iter().rposition(|area| area.contains(at))
            && let Some(readout) = view.sheet().sketch.readouts.get(k)
        {
            return Self::Readout(k, readout.of.clone());
        }
        let unit = layout.units.iter().rfind(|unit| {
            unit.bounds.contains(at) || !unit.symbol.tag_inside && unit.label.contains(at)
        });
        if let Some(unit) = unit {
            return Self::Unit(unit.name.clone());
        }
        if let Some(route) = stream_at(layout, at, reach) {
            return end_of(route).unwrap_or(Self::Stream(route.name.clone()));
        }
        let frame = |test: &dyn Fn(Rect) -> bool| {
            layout
                .frames
                .iter()
                .rposition(|frame| frame.is_some_and(test))
        };
        if let Some(k) = frame(&|frame| is_near(frame.max)) {
            return Self::Corner(k);
        }
        if let Some(k) = layout.notes.iter().rposition(|note| note.contains(at)) {
            return Self::Note(k);
        }
        match frame(&|frame| frame.signed_distance_to_pos(at).abs() < reach / 2.0) {
            Some(k) => Self::Note(k),
            None => Self::Nothing,
        }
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
        spot.port.direction == self.direction && spot.unit != self.other_than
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
            let distance = spot.at.distance(at);
            let is_near = if spot.port.auxiliary {
                distance < reach
            } else {
                Some(&spot.unit) == under || distance < 2.0 * reach
            };
            is_near && self.accepts(spot)
        };
        layout
            .ports
            .iter()
            .filter(near)
            .min_by_key(|spot| spot.at.distance(at).to_bits())
    }
}
