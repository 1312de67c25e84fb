//! Moving units: together, onto guides, into line, and round.

use std::collections::HashSet;

use emath::{Align, Pos2, Rect, Vec2, vec2};

use super::{GRID, Layout, Placed, snap};
use crate::flowsheet::{Course, Flowsheet};

/// Takes these units, and the streams between them, through `map`.
fn transform(sheet: &mut Flowsheet, units: &[String], map: impl Fn(Pos2) -> Pos2) {
    let moving: HashSet<&String> = units.iter().collect();
    let inner = sheet
        .plant
        .streams()
        .filter(|it| moving.contains(&it.from.0.name) && moving.contains(&it.to.0.name));
    let mapped = |course: &Course| Course {
        points: course
            .points
            .iter()
            .map(|corner| map(corner.into()).into())
            .collect(),
        by_hand: course.by_hand,
    };
    for (name, course) in inner
        .map(|it| (it.name.to_owned(), mapped(it.course)))
        .collect::<Vec<_>>()
    {
        sheet.plant.set_course(&name, course);
    }
    for name in units {
        if let Ok(unit) = sheet.plant.unit_mut(name) {
            unit.position = map(unit.position.into()).into();
        }
    }
}

pub fn shift(sheet: &mut Flowsheet, units: &[String], notes: &[usize], by: Vec2) {
    transform(sheet, units, |point| point + by);
    for (_, note) in sheet
        .sketch
        .notes
        .iter_mut()
        .enumerate()
        .filter(|(k, _)| notes.contains(k))
    {
        note.at = (Pos2::from(note.at) + by).into();
    }
}

/// The middle of these units, on the grid.
pub fn middle(sheet: &Flowsheet, units: &[String]) -> Pos2 {
    let positions: Vec<Pos2> = units
        .iter()
        .filter_map(|name| Some(sheet.plant.unit(name)?.position.into()))
        .collect();
    match positions[..] {
        [] => Pos2::ZERO,
        [only] => only,
        _ => snap(Rect::from_points(&positions).center()),
    }
}

/// A quarter turn clockwise, as one piece.
pub fn rotate(sheet: &mut Flowsheet, units: &[String]) {
    let middle = middle(sheet, units);
    transform(sheet, units, |point| {
        middle + vec2(middle.y - point.y, point.x - middle.x)
    });
    for name in units {
        if let Ok(unit) = sheet.plant.unit_mut(name) {
            unit.turns = (unit.turns + 1) % 4;
        }
    }
}

/// Mirrors them as one piece: left to right for the axis 0, and top to bottom for 1.
pub fn flip(sheet: &mut Flowsheet, units: &[String], axis: usize) {
    let middle = middle(sheet, units);
    transform(sheet, units, |mut point| {
        point[axis] = 2.0 * middle[axis] - point[axis];
        point
    });
    for name in units {
        if let Ok(unit) = sheet.plant.unit_mut(name) {
            unit.flipped = !unit.flipped;
            unit.turns = (4 + 2 * axis as u8 - unit.turns) % 4;
        }
    }
}

fn placed<'a>(layout: &'a Layout, units: &[String]) -> Vec<&'a Placed> {
    units.iter().filter_map(|name| layout.unit(name)).collect()
}

fn move_along(sheet: &mut Flowsheet, unit: &Placed, axis: usize, distance: f32) {
    let moved = snap(unit.position + Vec2::splat(distance))[axis];
    if let Ok(unit) = sheet.plant.unit_mut(&unit.name) {
        unit.position[axis] = moved;
    }
}

/// Brings their edges or their centre lines together on one axis, as nearly as the grid allows.
pub fn align(sheet: &mut Flowsheet, layout: &Layout, units: &[String], axis: usize, side: Align) {
    let edge = |unit: &Placed| match side {
        Align::Min => unit.bounds.min[axis],
        Align::Center => unit.position[axis],
        Align::Max => unit.bounds.max[axis],
    };
    let units = placed(layout, units);
    let (least, most) = units
        .iter()
        .map(|it| edge(it))
        .fold((f32::MAX, f32::MIN), |(a, b), it| (a.min(it), b.max(it)));
    for unit in units.iter() {
        move_along(
            sheet,
            unit,
            axis,
            emath::lerp(least..=most, side.to_factor()) - edge(unit),
        );
    }
}

/// Makes the gaps between them equal on one axis. The outermost stay.
pub fn distribute(sheet: &mut Flowsheet, layout: &Layout, units: &[String], axis: usize) {
    let mut units = placed(layout, units);
    units.sort_by(|a, b| a.position[axis].total_cmp(&b.position[axis]));
    let [first, .., last] = units[..] else { return };
    let filled: f32 = units.iter().map(|unit| unit.bounds.size()[axis]).sum();
    let gap = (last.bounds.max[axis] - first.bounds.min[axis] - filled) / (units.len() - 1) as f32;
    let mut edge = first.bounds.min[axis];
    for unit in units {
        move_along(sheet, unit, axis, edge - unit.bounds.min[axis]);
        edge += unit.bounds.size()[axis] + gap;
    }
}

/// What a drag of units is drawn to: lines that make their streams straight, and other units'
/// centre lines.
pub struct Guides(Vec<[Pos2; 2]>);

impl Guides {
    /// `grabbed` is the unit under the pointer, and only what is in `view` attracts it.
    pub fn new(
        sheet: &Flowsheet,
        layout: &Layout,
        units: &[String],
        grabbed: Option<&str>,
        view: Rect,
    ) -> Self {
        let moving: HashSet<&String> = units.iter().collect();
        let ends = sheet
            .plant
            .streams()
            .zip(&layout.streams)
            .filter_map(|(stream, route)| {
                let first = *route.points.first()?;
                let last = *route.points.last()?;
                match [stream.from, stream.to].map(|end| moving.contains(&end.0.name)) {
                    [true, false] => Some([first, last]),
                    [false, true] => Some([last, first]),
                    _ => None,
                }
            });
        let own = grabbed.and_then(|name| layout.unit(name));
        let others = layout
            .units
            .iter()
            .filter(|unit| !moving.contains(&unit.name) && view.intersects(unit.bounds));
        Self(
            ends.chain(others.filter_map(|other| Some([own?.position, other.position])))
                .collect(),
        )
    }

    /// The move on the grid that is made for a drag `by`, and the guides that it then lies on.
    pub fn follow(&self, by: Vec2, reach: f32) -> (Vec2, Vec<[Pos2; 2]>) {
        let mut moved = snap(by.to_pos2()).to_vec2();
        let taken = [0, 1].map(|axis| {
            let needed = |[own, other]: &[Pos2; 2]| other[axis] - own[axis];
            let near = self
                .0
                .iter()
                .filter(|it| needed(it) % GRID == 0.0 && (needed(it) - by[axis]).abs() <= reach);
            let best = near.min_by_key(|it| (needed(it) - by[axis]).abs().to_bits())?;
            moved[axis] = needed(best);
            Some(best)
        });
        (
            moved,
            taken
                .into_iter()
                .flatten()
                .map(|&[own, other]| [own + moved, other])
                .collect(),
        )
    }
}
