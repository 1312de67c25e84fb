//! Where a new unit goes: in a stream, at the end of a new one, or wherever there is room.

use emath::{Pos2, Rect, Vec2, vec2};

use super::terminal::Terminal;
use super::{GRID, Layout, Placed, PortSpot, align, course, snap};
use crate::flowsheet::edit::wiring;
use crate::flowsheet::{Context, Flowsheet};
use crate::flowsheet::{EditError, WiringError};
use crate::model::{Direction, UnitType};

/// The length of a stream that has room for its name.
pub(super) const STREAM: f32 = 70.0;
/// The least gap between a new unit and any other.
const GAP: f32 = 40.0;

/// The first nozzle of a port, for a unit at the origin.
fn nozzle(kind: &UnitType, port: &str) -> Option<Terminal> {
    Placed::sample(kind, Pos2::ZERO).port(port).first().copied()
}

/// The first place from `at`, in steps of `way`, at which a unit is clear of the others.
pub fn clear_place(layout: &Layout, kind: &UnitType, at: Pos2, way: Vec2) -> Pos2 {
    let own = Placed::sample(kind, Pos2::ZERO).bounds.expand(GAP);
    let is_clear = |at: &Pos2| {
        !layout
            .units
            .iter()
            .any(|unit| unit.bounds.intersects(own.translate(at.to_vec2())))
    };
    (0..10_000)
        .map(|k| snap(at + way * (2.0 * GRID * k as f32)))
        .find(is_clear)
        .unwrap_or(at)
}

/// Adds a unit that is joined to `spot`: at a point, in line with the port if it nearly is, or else
/// next to the port.
pub fn append(
    sheet: &mut Flowsheet,
    layout: &Layout,
    kind: &'static UnitType,
    spot: &PortSpot,
    at: Option<Pos2>,
) -> Result<String, EditError> {
    let is_outlet = spot.port.direction == Direction::Out;
    let port = kind.main_port(spot.port.direction.opposite());
    let port = port.ok_or(WiringError::NoPortForStream { kind: kind.label })?;
    let own = nozzle(kind, port.name).map_or(Vec2::ZERO, |terminal| terminal.at.to_vec2());
    let terminals = layout
        .unit(&spot.unit)
        .map(|unit| unit.port(spot.port.name))
        .unwrap_or_default();
    let out = terminals
        .iter()
        .find(|it| it.at == spot.at)
        .map_or(Vec2::X, |it| it.facing.vector());
    let onwards = if is_outlet { 1.0 } else { -1.0 };
    let way = match at {
        _ if out.x != 0.0 => out.x,
        Some(at) if (at.x - spot.at.x) * onwards < -STREAM => -onwards,
        _ => onwards,
    };
    let flipped = way != onwards;
    let start = spot.at + vec2(0.0, out.y * GAP);
    let in_line =
        start + vec2(way * STREAM, 0.0) - vec2(if flipped { -own.x } else { own.x }, own.y);
    let position = match at {
        Some(at) if (at.y - in_line.y).abs() <= 1.5 * GRID => snap(Pos2::new(at.x, in_line.y)),
        Some(at) => snap(at),
        None => clear_place(
            layout,
            kind,
            in_line,
            if out.y < 0.0 { Vec2::UP } else { Vec2::DOWN },
        ),
    };
    let name = wiring::add_unit(sheet, kind, position.into())?;
    sheet.plant.unit_mut(&name)?.flipped = flipped;
    let old = (spot.unit.as_str(), spot.port.name);
    let new = (name.as_str(), port.name);
    let stream = if is_outlet {
        wiring::connect(sheet, old, new)
    } else {
        wiring::connect(sheet, new, old)
    }?;
    straighten(sheet, &stream, &name);
    Ok(name)
}

/// Moves a unit a little up or down, if that takes a kink out of its stream. A column's nozzles
/// depend on its stages.
fn straighten(sheet: &mut Flowsheet, stream: &str, unit: &str) -> Option<()> {
    let context = Context::new(sheet.clone().into());
    let ends = context.sheet.plant.stream(stream)?;
    let [from, to] =
        [ends.from, ends.to].map(|end| Placed::new(end.0, &context).joints(&context, end, stream));
    let ([from], [to]) = (&from[..], &to[..]) else {
        return None;
    };
    let kink = (to.at.y - from.at.y) * if ends.from.0.name == unit { 1.0 } else { -1.0 };
    let is_level =
        from.facing.vector().y == 0.0 && to.facing.vector().y == 0.0 && kink.abs() <= 3.0 * GRID;
    sheet
        .plant
        .unit_mut(unit)
        .ok()
        .filter(|_| is_level)
        .map(|unit| unit.position[1] += kink)
}

/// Puts a unit into a stream near `at`, facing its way. If a straight stream is too short, what
/// lies beyond makes room.
pub fn splice(
    sheet: &mut Flowsheet,
    layout: &Layout,
    unit: &str,
    stream: &str,
    at: Pos2,
) -> Result<(), EditError> {
    let kind = sheet.plant.unit_mut(unit)?.kind;
    let line = layout.stream(stream).map_or(&[][..], |route| &route.points);
    wiring::splice(sheet, stream, unit)?;
    let nozzles = kind
        .through()
        .and_then(|ports| nozzle(kind, ports[0].name).zip(nozzle(kind, ports[1].name)));
    let (Some(&[from, to]), Some((inlet, outlet))) =
        (line.windows(2).nth(course::nearest(line, at).0), nozzles)
    else {
        return Ok(());
    };
    let way = (to - from).normalized();
    let own = Placed::sample(kind, Pos2::ZERO).bounds;
    let mut position = Rect::from_two_pos(from, to).clamp(snap(at));
    let lack = ((own.width() + 2.0 * STREAM - from.distance(to)) / GRID).ceil() * GRID;
    if way.x != 0.0 && line.len() == 2 && lack > 0.0 {
        let is_beyond =
            |it: &&Placed| it.name != unit && (it.position.x - from.lerp(to, 0.5).x) * way.x > 0.0;
        let beyond: Vec<String> = layout
            .units
            .iter()
            .filter(is_beyond)
            .map(|it| it.name.clone())
            .collect();
        align::shift(sheet, &beyond, &[], way * lack);
        position.x = from.x + way.x * (STREAM - own.min.x);
    }
    let is_straight = inlet.at.y == 0.0
        && outlet.at.y == 0.0
        && Placed::sample(kind, Pos2::ZERO).symbol.liquid.is_none();
    let unit = sheet.plant.unit_mut(unit)?;
    unit.position = snap(position - vec2(0.0, inlet.at.y * way.x.abs())).into();
    unit.flipped = way.x < 0.0;
    unit.turns = if is_straight && way.y != 0.0 {
        (2.0 - way.y) as u8
    } else {
        0
    };
    Ok(())
}
