//! Where everything in a flowsheet's drawing is.

use emath::{Pos2, Rect};
use rustc_hash::FxHashMap;

use super::index::Index;
use super::route::Router;
use super::symbol::{Facing, Symbol};
use super::terminal::Terminal;
use super::{Placed, course, labels};
use crate::flowsheet::analysis;
use crate::flowsheet::{Connection, Context, Course, Flowsheet, Unit};
use crate::model::{Direction, Port};

pub struct Route {
    pub name: String,
    /// Its corners.
    pub points: Vec<Pos2>,
    /// The same, with its hops.
    pub drawn: Vec<Pos2>,
    pub by_hand: bool,
    pub label: Rect,
}

/// A place from which a new stream can be drawn.
#[derive(Debug, Clone)]
pub struct PortSpot {
    pub unit: String,
    pub port: &'static Port,
    pub at: Pos2,
    /// It is one of the main ports, and has no stream yet.
    pub needed: bool,
}

/// A place from which a block's signal can be drawn.
#[derive(Debug, Clone)]
pub struct WireSpot {
    pub unit: String,
    /// The entry that it fills.
    pub key: &'static str,
    pub direction: Direction,
    pub at: Pos2,
    pub is_wired: bool,
}

#[derive(Default)]
pub struct Layout {
    /// Both in the document's order.
    pub units: Vec<Placed>,
    pub streams: Vec<Route>,
    pub signals: Vec<Vec<Pos2>>,
    pub ports: Vec<PortSpot>,
    pub wires: Vec<WireSpot>,
    /// For each of the sketch's notes, its text, and for each of its readouts, its box.
    pub notes: Vec<Rect>,
    pub frames: Vec<Option<Rect>>,
    pub readouts: Vec<Rect>,
    /// Of each unit and stream in its list, by name.
    places: FxHashMap<String, usize>,
}

impl Layout {
    pub fn new(context: &Context) -> Self {
        let sheet = &context.sheet;
        let names = sheet
            .plant
            .units()
            .map(|unit| unit.name.as_str())
            .enumerate();
        let names = names.chain(sheet.plant.streams().map(|stream| stream.name).enumerate());
        let mut layout = Self {
            units: sheet
                .plant
                .units()
                .map(|unit| Placed::new(unit, context))
                .collect(),
            notes: sheet.sketch.notes.iter().map(labels::of_note).collect(),
            frames: sheet
                .sketch
                .notes
                .iter()
                .map(|it| Some(Rect::from_min_size(it.at.into(), it.frame?.into())))
                .collect(),
            places: names.map(|(k, name)| (name.to_owned(), k)).collect(),
            ..Self::default()
        };
        let symbols = || {
            layout
                .units
                .iter()
                .map(|unit| unit.bounds)
                .collect::<Index>()
        };
        let mut router = Router::new(symbols());
        let mut taken = symbols();
        taken.extend(layout.notes.iter().copied());
        layout.route_streams(context, &mut router, &mut taken);
        router
            .obstacles
            .extend(layout.streams.iter().map(|stream| stream.label));
        for unit in sheet.plant.units() {
            layout.route_signals(sheet, unit, &mut router);
            layout.add_spots(sheet, unit);
        }
        let lines = layout
            .streams
            .iter()
            .map(|stream| &stream.points)
            .chain(&layout.signals);
        taken.extend(lines.flat_map(|line| line.windows(2).map(Rect::from_points)));
        for unit in &mut layout.units {
            unit.label = labels::of_unit(unit, &mut taken);
        }
        let readout = |it: &crate::flowsheet::Readout| {
            labels::of_readout(
                &it.show,
                layout.place_of(&it.of).unwrap_or(Rect::ZERO),
                it.offset,
                &mut taken,
            )
        };
        layout.readouts = sheet.sketch.readouts.iter().map(readout).collect();
        layout
    }

    pub fn unit(&self, name: &str) -> Option<&Placed> {
        self.units
            .get(*self.places.get(name)?)
            .filter(|unit| unit.name == name)
    }

    pub fn stream(&self, name: &str) -> Option<&Route> {
        self.streams
            .get(*self.places.get(name)?)
            .filter(|stream| stream.name == name)
    }

    /// A unit's symbol, or a stream's label.
    pub fn place_of(&self, name: &str) -> Option<Rect> {
        self.unit(name)
            .map(|unit| unit.bounds)
            .or(self.stream(name).map(|stream| stream.label))
    }

    /// A stream keeps its course while that still joins its nozzles and is clear. One that was
    /// shaped by hand stretches.
    fn route_streams(&mut self, context: &Context, router: &mut Router, taken: &mut Index) {
        let streams: Vec<Connection> = context.sheet.plant.streams().collect();
        let joints = |stream: &Connection| {
            [stream.from, stream.to]
                .map(|end| self.units[self.places[&end.0.name]].joints(context, end, stream.name))
        };
        let kept = |stream: &Connection| {
            let old = stream
                .course
                .points
                .iter()
                .map(Pos2::from)
                .collect::<Vec<_>>();
            let [sources, targets] = joints(stream);
            let line = course::fitted(&old, &sources, &targets)?;
            (stream.course.by_hand || line == old && !router.is_blocked(&line))
                .then_some((line, stream.course.by_hand))
        };
        let mut lines: Vec<(Vec<Pos2>, bool)> = streams
            .iter()
            .map(kept)
            .map(Option::unwrap_or_default)
            .collect();
        for line in lines.iter() {
            router.keep(&line.0);
        }
        // Short streams choose their nozzles, lanes and labels first.
        let mut order: Vec<usize> = (0..streams.len()).collect();
        order.sort_by_key(|&k| {
            Pos2::from(streams[k].from.0.position).distance(streams[k].to.0.position.into()) as u32
        });
        for &k in &order {
            if lines[k].0.is_empty() {
                let [sources, targets] = joints(&streams[k]);
                lines[k].0 = router.route(&sources, &targets);
            }
        }
        let route = |(stream, (points, by_hand)): (&Connection, (Vec<Pos2>, bool))| {
            let drawn = course::with_hops(&points, &router.segments);
            Route {
                name: stream.name.to_owned(),
                points,
                drawn,
                by_hand,
                label: Rect::ZERO,
            }
        };
        self.streams = streams.iter().zip(lines).map(route).collect();
        for k in order {
            let route = &mut self.streams[k];
            route.label = labels::of_stream(&route.name, &route.points, &router.segments, taken);
        }
    }

    fn route_signals(&mut self, sheet: &Flowsheet, unit: &Unit, router: &mut Router) {
        for (owner, direction) in analysis::signals(sheet, unit) {
            let round = |label: Rect| {
                Facing::ALL.map(|facing| Terminal {
                    at: label.clamp(label.center() + facing.vector() * 1e3),
                    facing,
                })
            };
            let taps = |name: &str| {
                self.unit(name)
                    .map(Placed::taps)
                    .or(self.stream(name).map(|stream| round(stream.label).to_vec()))
            };
            let ends = if direction == Direction::In {
                [&owner, &unit.name]
            } else {
                [&unit.name, &owner]
            };
            let [from, to] = ends.map(|name| taps(name).unwrap_or_default());
            self.signals.push(router.route(&from, &to));
        }
    }

    fn add_spots(&mut self, sheet: &Flowsheet, unit: &Unit) {
        let own = &self.units[self.places[&unit.name]];
        self.wires
            .extend(unit.kind.signals.iter().map(|&(key, direction)| {
                let is_left = (direction == Direction::In) != unit.flipped;
                let at = if is_left {
                    own.bounds.left_center()
                } else {
                    own.bounds.right_center()
                };
                WireSpot {
                    unit: unit.name.clone(),
                    key,
                    direction,
                    at,
                    is_wired: unit.data.contains_key(key),
                }
            }));
        for port in unit.kind.ports {
            let streams = sheet.plant.streams_at(&unit.name, port.name);
            let in_use = |at: &Pos2| {
                streams
                    .iter()
                    .filter_map(|it| self.stream(it.name))
                    .any(|it| it.points.contains(at))
            };
            let spots: Vec<Pos2> = own
                .port(port.name)
                .iter()
                .map(|terminal| terminal.at)
                .collect();
            let at = spots.iter().find(|at| !in_use(at)).or(spots.first());
            let spot = |&at| PortSpot {
                unit: unit.name.clone(),
                port,
                at,
                needed: streams.is_empty() && !port.auxiliary,
            };
            self.ports
                .extend(at.filter(|_| port.many || streams.is_empty()).map(spot));
        }
    }

    /// Stores each stream's line in the flowsheet that this is the layout of, so that it stays put.
    pub fn record(&self, sheet: &mut Flowsheet) {
        for Route {
            name,
            points,
            by_hand,
            ..
        } in &self.streams
        {
            sheet.plant.set_course(
                name,
                Course {
                    points: points.iter().map(Into::into).collect(),
                    by_hand: *by_hand,
                },
            );
        }
    }

    /// Whether two flowsheets are drawn alike, so that one's layout serves the other.
    pub fn is_same(a: &Flowsheet, b: &Flowsheet) -> bool {
        let is_alike = |(x, y): (&Unit, &Unit)| {
            (&x.name, x.kind, x.position, x.flipped, x.turns)
                == (&y.name, y.kind, y.position, y.flipped, y.turns)
                && (x.data == y.data || !Symbol::named(x.kind.symbol).follows_entries())
                && (x.data == y.data && a.named == b.named
                    || (analysis::signals(a, x), x.signals().count())
                        == (analysis::signals(b, y), y.signals().count()))
        };
        a.plant.units().count() == b.plant.units().count()
            && a.plant.units().zip(b.plant.units()).all(is_alike)
            && a.plant.has_streams_of(&b.plant)
            && a.plant.has_courses_of(&b.plant)
            && (&a.sketch.notes, &a.sketch.readouts) == (&b.sketch.notes, &b.sketch.readouts)
    }

    /// `None` for an empty drawing.
    pub fn bounds(&self) -> Option<Rect> {
        let lines = self
            .streams
            .iter()
            .map(|stream| &stream.points)
            .chain(&self.signals)
            .map(|it| Rect::from_points(it));
        let texts = self
            .notes
            .iter()
            .chain(self.frames.iter().flatten())
            .chain(&self.readouts)
            .copied();
        let labels = self.streams.iter().map(|stream| stream.label);
        self.units
            .iter()
            .map(|unit| unit.bounds | unit.label)
            .chain(lines)
            .chain(texts)
            .chain(labels)
            .reduce(Rect::union)
    }

    /// The units and the notes that go with a note: itself, and whatever is in its frame.
    pub fn with_note(&self, note: usize) -> (Vec<String>, Vec<usize>) {
        let frame = self
            .frames
            .get(note)
            .copied()
            .flatten()
            .unwrap_or(Rect::NOTHING);
        let units = self
            .units
            .iter()
            .filter(|unit| frame.contains_rect(unit.bounds))
            .map(|unit| unit.name.clone());
        let is_inside =
            |&k: &usize| k == note || frame.contains_rect(self.frames[k].unwrap_or(self.notes[k]));
        (
            units.collect(),
            (0..self.notes.len()).filter(is_inside).collect(),
        )
    }
}
