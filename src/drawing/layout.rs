//! Where everything in a flowsheet's drawing is.

use std::borrow::Cow;
use std::collections::HashMap;

use emath::{Pos2, Rect, Vec2, vec2};

use super::route::{Router, Terminal};
use super::symbol::{Facing, Nozzle, Symbol};
use crate::flowsheet::{Connection, Context, Flowsheet, Unit};
use crate::model::{Direction, Port};

/// The room that a label takes: its height, the width of a letter, and its mark or margins.
const LABEL_HEIGHT: f32 = 18.0;
const LETTER_WIDTH: f32 = 7.2;
const LABEL_EXTRA: f32 = 14.0;
const LABEL_GAP: f32 = 6.0;

pub struct Placed {
    pub name: String,
    pub symbol: Cow<'static, Symbol>,
    pub position: Pos2,
    pub flipped: bool,
    pub bounds: Rect,
    pub label: Rect,
}

pub struct Route {
    pub name: String,
    pub points: Vec<Pos2>,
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
    pub units: Vec<Placed>,
    pub streams: Vec<Route>,
    pub signals: Vec<Vec<Pos2>>,
    pub ports: Vec<PortSpot>,
    pub wires: Vec<WireSpot>,
}

impl Placed {
    fn new(unit: &Unit, context: &Context) -> Self {
        let (symbol, position) = (Symbol::named(unit.kind.symbol), unit.position.into());
        let symbol =
            symbol.fitted(symbol.follows_entries().then(|| context.form(&unit.name).ok()).flatten().as_deref());
        let own = symbol.bounds();
        let mut placed = Self {
            name: unit.name.clone(),
            symbol,
            position,
            flipped: unit.flipped,
            bounds: Rect::ZERO,
            label: Rect::ZERO,
        };
        placed.bounds = Rect::from_two_pos(placed.place(own.min), placed.place(own.max));
        placed
    }

    /// From the symbol's own coordinates to the canvas.
    pub fn place(&self, point: Pos2) -> Pos2 {
        self.position + vec2(if self.flipped { -point.x } else { point.x }, point.y)
    }

    fn terminals(&self, nozzles: &[Nozzle]) -> Vec<Terminal> {
        let facing = |facing: Facing| if self.flipped && facing.vector().y == 0.0 { facing.opposite() } else { facing };
        nozzles.iter().map(|nozzle| Terminal { at: self.place(nozzle.at()), facing: facing(nozzle.2) }).collect()
    }

    fn port(&self, port: &str) -> Vec<Terminal> {
        self.terminals(self.symbol.nozzles.get(port).map_or(&[], Vec::as_slice))
    }
}

fn label_size(text: &str) -> Vec2 {
    vec2(LETTER_WIDTH * text.chars().count() as f32 + LABEL_EXTRA, LABEL_HEIGHT)
}

impl Layout {
    pub fn new(context: &Context) -> Self {
        let sheet = &context.sheet;
        let mut layout =
            Self { units: sheet.units().map(|unit| Placed::new(unit, context)).collect(), ..Self::default() };
        let placed: HashMap<&str, &Placed> = layout.units.iter().map(|unit| (unit.name.as_str(), unit)).collect();
        let mut router = Router::new(layout.units.iter().map(|unit| unit.bounds).collect());

        // Short streams choose their nozzles and lanes first.
        let mut streams: Vec<Connection> = sheet.streams().collect();
        streams.sort_by_key(|stream| Pos2::from(stream.from.0.position).distance(stream.to.0.position.into()) as u32);
        for Connection { name, from, to } in streams {
            let [sources, targets] = [from, to].map(|(unit, port)| {
                let placed = placed[unit.name.as_str()];
                let form = placed.symbol.follows_entries().then(|| context.form(&unit.name).ok()).flatten();
                match form.and_then(|form| placed.symbol.nozzle_on_scale(port, name, &form, &unit.data)) {
                    Some(nozzle) => placed.terminals(&[nozzle]),
                    None => Some(placed.port(port))
                        .filter(|own| !own.is_empty())
                        .unwrap_or_else(|| placed.terminals(&placed.symbol.taps())),
                }
            });
            let points = router.route(&sources, &targets);
            // Its name goes on the longest piece where it is clear of symbols and of other names.
            let mut pieces: Vec<Rect> = points.windows(2).map(Rect::from_points).collect();
            pieces.sort_by_key(|piece| piece.size().max_elem() as u32);
            let along = |piece: &Rect| {
                [0.5, 0.25, 0.75]
                    .map(|share| Rect::from_center_size(piece.min.lerp(piece.max, share), label_size(name)))
            };
            let mut places = pieces.iter().rev().flat_map(along).peekable();
            let (first, taken) = (places.peek().copied(), || {
                layout.streams.iter().map(|it| it.label).chain(layout.units.iter().map(|it| it.bounds))
            });
            let label =
                places.find(|place| !taken().any(|other| other.intersects(*place))).or(first).unwrap_or(Rect::ZERO);
            layout.streams.push(Route { name: name.to_owned(), points, label });
        }
        for unit in sheet.units() {
            let own = placed[unit.name.as_str()];
            for (owner, direction) in sheet.signals(unit) {
                let on_stream = layout.streams.iter().filter(|stream| stream.name == owner).flat_map(|stream| {
                    Facing::ALL.map(|facing| Terminal {
                        at: stream.label.clamp(stream.label.center() + facing.vector() * 1e3),
                        facing,
                    })
                });
                let far = placed
                    .get(owner.as_str())
                    .map_or_else(|| on_stream.collect(), |far| far.terminals(&far.symbol.taps()));
                let near = own.terminals(&own.symbol.taps());
                layout.signals.push(if direction == Direction::In {
                    router.route(&far, &near)
                } else {
                    router.route(&near, &far)
                });
            }
            layout.wires.extend(unit.kind.signals.iter().map(|&(key, direction)| {
                let at = if (direction == Direction::In) != unit.flipped {
                    own.bounds.left_center()
                } else {
                    own.bounds.right_center()
                };
                WireSpot { unit: unit.name.clone(), key, direction, at, is_wired: unit.data.contains_key(key) }
            }));
            for port in unit.kind.ports {
                let streams = sheet.streams_at(&unit.name, port.name);
                let in_use = |at: &Pos2| {
                    layout
                        .streams
                        .iter()
                        .any(|route| streams.iter().any(|s| s.name == route.name) && route.points.contains(at))
                };
                let spots: Vec<Pos2> = own.port(port.name).iter().map(|terminal| terminal.at).collect();
                let at = spots.iter().find(|at| streams.is_empty() || !in_use(at)).or(spots.first());
                let spot =
                    |&at| PortSpot { unit: unit.name.clone(), port, at, needed: streams.is_empty() && !port.auxiliary };
                layout.ports.extend(at.filter(|_| port.many || streams.is_empty()).map(spot));
            }
        }
        layout.place_unit_labels(router.segments);
        layout
    }

    /// Whether two flowsheets are drawn alike, so that one's layout serves the other.
    pub fn is_same(a: &Flowsheet, b: &Flowsheet) -> bool {
        let drawn = |sheet: &Flowsheet, unit: &Unit| {
            let entries = Symbol::named(unit.kind.symbol).follows_entries().then(|| unit.data.clone());
            (
                unit.name.clone(),
                unit.kind,
                unit.position,
                unit.flipped,
                sheet.signals(unit),
                unit.signals().count(),
                entries,
            )
        };
        a.has_streams_of(b) && a.units().map(|unit| drawn(a, unit)).eq(b.units().map(|unit| drawn(b, unit)))
    }

    /// Each goes to the first place round its symbol that is clear.
    fn place_unit_labels(&mut self, mut occupied: Vec<Rect>) {
        occupied
            .extend(self.units.iter().map(|unit| unit.bounds).chain(self.streams.iter().map(|stream| stream.label)));
        for unit in &mut self.units {
            let size = label_size(if unit.symbol.tag_inside { "" } else { &unit.name });
            let reach = (unit.bounds.size() + size) / 2.0 + Vec2::splat(LABEL_GAP);
            let aside = size.x / 2.0 + LABEL_GAP;
            let offsets = [
                (0.0, 1.0),
                (0.0, -1.0),
                (aside, 1.0),
                (-aside, 1.0),
                (aside, -1.0),
                (-aside, -1.0),
                (reach.x, 0.0),
                (-reach.x, 0.0),
            ];
            let places =
                offsets.map(|(x, side)| Rect::from_center_size(unit.bounds.center() + vec2(x, side * reach.y), size));
            let clear = |place: &Rect| !occupied.iter().any(|other| other.intersects(place.expand(2.0)));
            unit.label = match unit.symbol.tag_inside {
                true => Rect::from_center_size(unit.bounds.right_top(), size),
                false => places.into_iter().find(clear).unwrap_or(places[0]),
            };
            occupied.push(unit.label);
        }
    }

    /// `None` for an empty drawing.
    pub fn bounds(&self) -> Option<Rect> {
        let lines = self
            .streams
            .iter()
            .map(|stream| &stream.points)
            .chain(&self.signals)
            .map(|points| Rect::from_points(points));
        self.units.iter().map(|unit| unit.bounds | unit.label).chain(lines).reduce(Rect::union)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::examples;

    #[test]
    fn every_unit_has_a_symbol_with_a_nozzle_for_each_port() {
        for kind in crate::units::ALL {
            let symbol = Symbol::named(kind.symbol);
            assert!(!symbol.shapes.is_empty(), "{}", kind.key);
            assert!(kind.ports.iter().all(|port| symbol.has_nozzle(port.name)), "{}", kind.key);
        }
    }

    #[test]
    fn in_every_example_lines_are_square_and_nothing_overlaps() {
        let mut faults = Vec::new();
        for example in examples::ALL {
            let layout = Layout::new(&Context::new(examples::sheet(example.id).into()));
            for points in layout.streams.iter().map(|stream| &stream.points).chain(&layout.signals) {
                assert!(points.len() >= 2, "{}", example.id);
                for (i, segment) in points.windows(2).map(Rect::from_points).enumerate() {
                    assert!(segment.width() == 0.0 || segment.height() == 0.0, "{}", example.id);
                    let at_an_end = |unit: &Placed| {
                        i == 0 && unit.bounds.contains(points[0])
                            || i + 2 == points.len() && unit.bounds.contains(points[i + 1])
                    };
                    let crossed =
                        layout.units.iter().filter(|unit| !at_an_end(unit) && unit.bounds.intersects(segment));
                    faults.extend(crossed.map(|unit| format!("{}: {segment:?} crosses {}", example.id, unit.name)));
                }
            }
            let labels = layout.units.iter().filter(|unit| !unit.symbol.tag_inside).map(|unit| unit.label);
            let boxes: Vec<Rect> = labels
                .chain(layout.units.iter().map(|u| u.bounds))
                .chain(layout.streams.iter().map(|s| s.label))
                .collect();
            let pairs = boxes.iter().enumerate().flat_map(|(i, a)| boxes[..i].iter().map(move |b| (a, b)));
            faults.extend(pairs.filter(|(a, b)| a.intersects(**b)).map(|pair| format!("{}: {pair:?}", example.id)));
        }
        assert!(faults.is_empty(), "{faults:#?}");
    }

    #[test]
    fn a_column_is_drawn_as_it_is_configured() {
        let mut sheet = examples::sheet("ethanol-water-column");
        let mut drawn = |key: &str, text: &str| {
            sheet.configure("T-101", key, text, |_| None).unwrap();
            let layout = Layout::new(&Context::new(sheet.clone().into()));
            let feed = layout.streams.iter().find(|stream| stream.name == "S1").unwrap();
            (
                feed.points.last().unwrap().y,
                layout.units.iter().find(|unit| unit.name == "T-101").unwrap().bounds.height(),
            )
        };
        let (low, high, bare) =
            (drawn("feed_stage[S1]", "11"), drawn("feed_stage[S1]", "2"), drawn("condenser", "none"));
        assert!(high.0 < low.0 - 100.0 && bare.1 < high.1 - 30.0);
    }

    #[test]
    fn a_stream_is_drawn_wherever_its_units_are() {
        let mut sheet = examples::sheet("tight-recycle");
        for (x, y, flipped) in (-6..6).flat_map(|x| (-4..4).flat_map(move |y| [(x, y, false), (x, y, true)])) {
            let splitter = sheet.unit_mut("SP-101").unwrap();
            (splitter.position, splitter.flipped) = ([130.0 + 10.0 * x as f32, 10.0 * y as f32], flipped);
            assert!(
                Layout::new(&Context::new(sheet.clone().into())).streams.iter().all(|stream| stream.points.len() >= 2),
                "{x} {y}"
            );
        }
    }
}
