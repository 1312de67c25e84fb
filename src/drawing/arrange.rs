//! Automatic layout: units in columns by how far downstream they are, each level with what feeds
//! it.

use std::sync::Arc;

use emath::{Pos2, Rect, Vec2, vec2};
use indexmap::IndexMap;

use super::index::Index;
use super::placing::STREAM;
use super::terminal::Terminal;
use super::{GRID, Placed, font, labels, snap};
use crate::flowsheet::EditError;
use crate::flowsheet::analysis;
use crate::flowsheet::{Connection, Context, Course, Flowsheet, Unit};
use crate::model::Direction;

/// The room that is kept above and below a symbol, for its name and for lines.
const HEADROOM: f32 = 30.0;
/// A stream that leaves upwards or downwards goes this far before it turns.
const RISE: f32 = 40.0;

struct Plan<'a> {
    context: &'a Context,
    /// Each unit's symbol at the origin, and the streams that lead forwards into it and out of it.
    parts: IndexMap<&'a str, (Placed, [Vec<Connection<'a>>; 2])>,
    positions: IndexMap<&'a str, Pos2>,
    taken: Index,
}

impl<'a> Plan<'a> {
    fn is_source(&self, name: &str) -> bool {
        let [entering, leaving] = &self.parts[name].1;
        entering.is_empty() && leaving.len() == 1
    }

    /// The x of each unit. A source stands just before the unit that it feeds.
    fn columns(&self) -> IndexMap<&'a str, f32> {
        let mut ranks: IndexMap<&str, usize> = IndexMap::new();
        for (name, (_, [entering, _])) in &self.parts {
            ranks.insert(
                name,
                entering
                    .iter()
                    .map(|it| ranks[it.from.0.name.as_str()] + 1)
                    .max()
                    .unwrap_or(0),
            );
        }
        for (name, (_, [_, leaving])) in self.parts.iter().filter(|it| self.is_source(it.0)) {
            ranks[name] = ranks[leaving[0].to.0.name.as_str()] - 1;
        }
        // What each column takes to its left and to its right, and the gap that its streams need.
        let mut reaches = vec![[0.0, 0.0, STREAM]; self.parts.len()];
        for (name, (placed, [_, leaving])) in &self.parts {
            let [left, right, gap] = &mut reaches[ranks[name]];
            let half = font::width(name, labels::NAME, true) / 2.0;
            *left = left.max(-placed.bounds.min.x).max(half - RISE);
            *right = right.max(placed.bounds.max.x).max(half - RISE);
            let widest = leaving
                .iter()
                .map(|it| font::width(it.name, labels::TEXT, false))
                .fold(0.0, f32::max);
            *gap =
                gap.max(widest + STREAM - GRID + if leaving.len() > 1 { 2.0 * GRID } else { 0.0 });
        }
        let mut edge = 0.0;
        let middles = reaches.iter().map(|[left, right, gap]| {
            edge += left + right + gap;
            edge - right - gap
        });
        let middles: Vec<f32> = middles.collect();
        ranks
            .into_iter()
            .map(|(name, rank)| (name, middles[rank]))
            .collect()
    }

    /// The nozzle at one end of a stream, for its unit at the origin. Streams of one port take its
    /// nozzles in turn.
    fn nozzle(&self, stream: &Connection, end: (&Unit, &str)) -> Option<Terminal> {
        let joints = self.parts[end.0.name.as_str()]
            .0
            .joints(self.context, end, stream.name);
        let turn = self
            .context
            .sheet
            .plant
            .streams_at(&end.0.name, end.1)
            .iter()
            .position(|it| it.name == stream.name)?;
        joints.get(turn).or(joints.first()).copied()
    }

    /// The y at which a stream's unit is in line with the one at its other end, and which way to
    /// look for room.
    fn level(&self, stream: &Connection, is_downstream: bool) -> Option<(f32, f32)> {
        let (own, other) = if is_downstream {
            (stream.to, stream.from)
        } else {
            (stream.from, stream.to)
        };
        let [near, far] = [self.nozzle(stream, own)?, self.nozzle(stream, other)?];
        let at = self.positions.get(other.0.name.as_str())?;
        let way = far.facing.vector().y - near.facing.vector().y;
        Some((
            at.y + far.at.y - near.at.y + way * RISE,
            if way == 0.0 {
                far.at.y.signum()
            } else {
                way.signum()
            },
        ))
    }

    fn put(&mut self, name: &'a str, places: impl Iterator<Item = Pos2>, room: Vec2) {
        let area = |at: Pos2| {
            self.parts[name]
                .0
                .bounds
                .translate(at.to_vec2())
                .expand2(room)
        };
        let at = places
            .map(snap)
            .find(|&at| self.taken.is_clear(area(at).shrink(1.0)))
            .unwrap_or_default();
        self.taken.insert(area(at));
        self.positions.insert(name, at);
    }

    fn put_in_column(&mut self, name: &'a str, x: f32, (y, way): (f32, f32)) {
        self.put(
            name,
            (0..).map(|k| Pos2::new(x, y + way * GRID * k as f32)),
            vec2(GRID, HEADROOM),
        );
    }

    /// A block goes as near as it can to what it reads and sets, and off the lines between the
    /// units.
    fn put_block(&mut self, unit: &'a Unit) {
        let sheet = &self.context.sheet;
        let place = |name: &str| {
            self.positions
                .get(sheet.plant.stream(name).map_or(name, |it| &it.from.0.name))
                .copied()
        };
        let ends: Vec<Pos2> = analysis::signals(sheet, unit)
            .iter()
            .filter_map(|(owner, _)| place(owner))
            .collect();
        let middle = if ends.is_empty() {
            Pos2::ZERO
        } else {
            Rect::from_points(&ends).center()
        };
        let ring = |k: u16| {
            [
                (0, -1),
                (1, -1),
                (0, 1),
                (1, 1),
                (-1, -1),
                (-1, 1),
                (1, 0),
                (-1, 0),
            ]
            .map(|(x, y): (i8, i8)| middle + vec2(x.into(), y.into()) * GRID * f32::from(k))
        };
        self.put(
            &unit.name,
            (0..u16::MAX).flat_map(ring),
            Vec2::splat(HEADROOM),
        );
    }
}

/// Moves every unit, sets it upright, and has every stream routed afresh.
pub fn arrange(sheet: &mut Flowsheet) -> Result<(), EditError> {
    for name in sheet
        .plant
        .units()
        .map(|unit| unit.name.clone())
        .collect::<Vec<_>>()
    {
        let unit = sheet.plant.unit_mut(&name)?;
        (unit.position, unit.flipped, unit.turns) = Default::default();
    }
    for readout in &mut sheet.sketch.readouts {
        readout.offset = None;
    }
    let context = Context::new(Arc::new(sheet.clone()));
    let order = analysis::flow_order(&context.sheet.plant);
    let forwards = |unit: &Unit, side: Direction| {
        let ports = unit.kind.ports.iter().filter(|port| port.direction == side);
        let streams = ports.flat_map(|port| context.sheet.plant.streams_at(&unit.name, port.name));
        streams
            .filter(|stream| !order.recycles.contains(stream.name))
            .collect()
    };
    let part = |unit: &Unit| {
        (
            Placed::new(unit, &context),
            [Direction::In, Direction::Out].map(|side| forwards(unit, side)),
        )
    };
    let parts = order
        .units
        .iter()
        .map(|unit| (unit.name.as_str(), part(unit)))
        .collect();
    let mut plan = Plan {
        context: &context,
        parts,
        positions: IndexMap::new(),
        taken: Index::default(),
    };
    let columns = plan.columns();
    let (blocks, mut equipment): (Vec<&Unit>, Vec<&Unit>) =
        order.units.iter().partition(|it| it.kind.ports.is_empty());
    // Within a column, the unit that the most material passes through has the first choice.
    let weight = |unit: &Unit| std::cmp::Reverse(plan.parts[unit.name.as_str()].1[1].len().min(1));
    equipment.retain(|unit| !plan.is_source(&unit.name));
    equipment.sort_by_key(|unit| (columns[unit.name.as_str()] as i64, weight(unit)));
    for name in equipment.iter().map(|unit| unit.name.as_str()) {
        let entering = plan.parts[name].1[0].clone();
        let level = entering.iter().find_map(|stream| plan.level(stream, true));
        plan.put_in_column(name, columns[name], level.unwrap_or((0.0, 1.0)));
        for (stream, source) in entering
            .iter()
            .map(|stream| (stream, stream.from.0.name.as_str()))
        {
            if plan.is_source(source) {
                plan.put_in_column(
                    source,
                    columns[source],
                    plan.level(stream, false).unwrap_or((0.0, 1.0)),
                );
            }
        }
    }
    let ends = |stream: Connection| {
        Some([
            *plan.positions.get(stream.from.0.name.as_str())?,
            *plan.positions.get(stream.to.0.name.as_str())?,
        ])
    };
    let lanes: Vec<Rect> = context
        .sheet
        .plant
        .streams()
        .filter_map(ends)
        .map(|[a, b]| Rect::from_two_pos(Pos2::new(a.x, b.y), b))
        .collect();
    plan.taken.extend(lanes);
    for unit in blocks {
        plan.put_block(unit);
    }
    for stream in context.sheet.plant.streams() {
        sheet.plant.set_course(stream.name, Course::default());
    }
    for (name, at) in &plan.positions {
        sheet.plant.unit_mut(name)?.position = at.into();
    }
    Ok(())
}
