//! Right-angled lines that go round equipment: A* over the lines that run beside the obstacles.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use emath::{Pos2, Rect, pos2};
use rustc_hash::FxHashMap;

use super::index::Index;
use super::symbol::Facing;
use super::terminal::Terminal;
use super::{GRID, course};

/// The gap kept between a line and a symbol.
pub const CLEARANCE: f32 = 20.0;
/// Obstacles further than this from the box round a line's ends are not looked at.
const REACH: f32 = 160.0;
/// The search is bounded by looking at no more obstacles or earlier segments than this.
const MOST_NEARBY: usize = 40;
/// Costs, as lengths of line.
const BEND: f32 = 30.0;
const CROSSING: f32 = 200.0;
const SHARED_NOZZLE: f32 = 600.0;
/// Costs for each unit of length.
const ALONG_ANOTHER: f32 = 8.0;
const THROUGH_A_SYMBOL: f32 = 40.0;
const CLOSE_TO_A_SYMBOL: f32 = 0.6;

pub struct Router {
    pub obstacles: Index,
    /// The lines so far, as rectangles of no width, and their ends.
    pub segments: Index,
    taken: Index,
}

/// A crossing of two grid lines, and the direction in which it was reached.
type State = (usize, usize, Facing);

/// The length of a horizontal or vertical `segment` that lies strictly inside `area`.
fn length_inside(segment: Rect, area: Rect) -> f32 {
    let strictly = segment.min.x < area.max.x
        && segment.max.x > area.min.x
        && segment.min.y < area.max.y
        && segment.max.y > area.min.y;
    if strictly {
        segment.intersect(area).size().max_elem()
    } else {
        0.0
    }
}

impl Router {
    pub fn new(obstacles: Index) -> Self {
        Self {
            obstacles,
            segments: Index::default(),
            taken: Index::default(),
        }
    }

    /// The corners of the best line from any of `sources` to any of `targets`. Later lines keep
    /// clear of it.
    pub fn route(&mut self, sources: &[Terminal], targets: &[Terminal]) -> Vec<Pos2> {
        let corners = course::corners(self.search(sources, targets).unwrap_or_default());
        self.keep(&corners);
        corners
    }

    /// Has later lines keep clear of this one.
    pub fn keep(&mut self, corners: &[Pos2]) {
        self.taken.extend(
            corners
                .first()
                .into_iter()
                .chain(corners.last())
                .copied()
                .map(Rect::from_pos),
        );
        self.segments
            .extend(corners.windows(2).map(Rect::from_points));
    }

    /// Whether a line runs through a symbol, other than on its way from or to a nozzle.
    pub fn is_blocked(&self, corners: &[Pos2]) -> bool {
        corners.windows(2).enumerate().any(|(k, ends)| {
            let is_own = |symbol: &Rect| {
                k == 0 && symbol.contains(ends[0])
                    || k + 2 == corners.len() && symbol.contains(ends[1])
            };
            !self
                .obstacles
                .touching(Rect::from_points(ends))
                .iter()
                .all(is_own)
        })
    }

    fn search(&self, sources: &[Terminal], targets: &[Terminal]) -> Option<Vec<Pos2>> {
        let stubs: Vec<Pos2> = sources
            .iter()
            .chain(targets)
            .map(|terminal| terminal.stub())
            .collect();
        let start = sources.first()?.stub();
        let end = targets.first()?.stub();
        let nearby = |all: &Index| {
            let region = Rect::from_points(&stubs).expand(REACH);
            let mut near = all.touching(region);
            near.sort_by_key(|rect| {
                rect.distance_to_pos(start).min(rect.distance_to_pos(end)) as u32
            });
            near.truncate(MOST_NEARBY);
            near
        };
        let obstacles = nearby(&self.obstacles);
        let segments = nearby(&self.segments);
        let middle = super::snap(start.lerp(end, 0.5));
        let [xs, ys] = [0, 1].map(|axis| {
            let beside = obstacles.iter().chain(&segments).flat_map(|rect| {
                [
                    ((rect.min[axis] - CLEARANCE) / GRID).floor() * GRID,
                    ((rect.max[axis] + CLEARANCE) / GRID).ceil() * GRID,
                ]
            });
            let mut lines: Vec<f32> = beside
                .chain(stubs.iter().chain([&middle]).map(|point| point[axis] + 0.0))
                .collect();
            lines.sort_by(f32::total_cmp);
            lines.dedup();
            lines
        });
        let point = |(i, j, _): State| pos2(xs[i], ys[j]);
        let cost = |from: Pos2, to: Pos2| {
            let piece = Rect::from_two_pos(from, to);
            let length = from.distance(to);
            let symbols = obstacles.iter().map(|&rect| {
                THROUGH_A_SYMBOL * length_inside(piece, rect.expand(1.0))
                    + CLOSE_TO_A_SYMBOL * length_inside(piece, rect.expand(CLEARANCE))
            });
            let lines = segments.iter().map(|&other| {
                match length_inside(piece, other.expand(GRID / 2.0)) {
                    0.0 => 0.0,
                    shared if (other.width() == 0.0) == (piece.width() == 0.0) => {
                        ALONG_ANOTHER * shared
                    }
                    shared => CROSSING * shared / GRID,
                }
            });
            // Of lines that are otherwise equal, the one that steps across half-way looks best.
            let centred =
                from.x == to.x && from.x == middle.x || from.y == to.y && from.y == middle.y;
            length * if centred { 1.0 } else { 1.01 } + symbols.chain(lines).sum::<f32>()
        };
        let penalty = |terminal: &Terminal| {
            if self.taken.is_clear(Rect::from_pos(terminal.at)) {
                0.0
            } else {
                SHARED_NOZZLE
            }
        };
        let remaining = |from: Pos2| {
            targets
                .iter()
                .map(|t| (t.stub() - from).abs().dot([1.0; 2].into()))
                .fold(f32::MAX, f32::min)
        };

        // Each entry of the trail is a point, its state unless it ends the line, its cost, and the
        // entry before it.
        let mut trail: Vec<(Pos2, Option<State>, f32, Option<usize>)> = Vec::new();
        let mut queue = BinaryHeap::new();
        for source in sources {
            let place = |lines: &[f32], value: f32| lines.iter().position(|&line| line == value);
            let state = (
                place(&xs, source.stub().x)?,
                place(&ys, source.stub().y)?,
                source.facing,
            );
            trail.push((source.at, None, 0.0, None));
            queue.push(Reverse((
                (penalty(source) + remaining(source.stub())).to_bits(),
                trail.len(),
            )));
            trail.push((
                source.stub(),
                Some(state),
                penalty(source),
                Some(trail.len() - 1),
            ));
        }
        let mut best: FxHashMap<State, f32> = FxHashMap::default();
        while let Some(Reverse((_, entry))) = queue.pop() {
            let (here, Some((i, j, heading)), spent, _) = trail[entry] else {
                let mut points: Vec<Pos2> = std::iter::successors(Some(entry), |&e| trail[e].3)
                    .map(|e| trail[e].0)
                    .collect();
                points.reverse();
                return Some(points);
            };
            for target in targets
                .iter()
                .filter(|target| target.stub() == here && target.facing != heading)
            {
                let total = spent
                    + penalty(target)
                    + if heading == target.facing.opposite() {
                        0.0
                    } else {
                        BEND
                    };
                queue.push(Reverse((total.to_bits(), trail.len())));
                trail.push((target.at, None, total, Some(entry)));
            }
            for facing in Facing::ALL
                .into_iter()
                .filter(|&facing| facing != heading.opposite())
            {
                let step = facing.vector();
                let next = (
                    i.wrapping_add_signed(step.x as isize),
                    j.wrapping_add_signed(step.y as isize),
                    facing,
                );
                if next.0 >= xs.len() || next.1 >= ys.len() {
                    continue;
                }
                let total =
                    spent + cost(here, point(next)) + if facing == heading { 0.0 } else { BEND };
                if best.get(&next).is_none_or(|&known| total < known) {
                    best.insert(next, total);
                    // The bits of positive floats are in the same order as their values.
                    queue.push(Reverse((
                        (total + remaining(point(next))).to_bits(),
                        trail.len(),
                    )));
                    trail.push((point(next), Some(next), total, Some(entry)));
                }
            }
        }
        None
    }
}
