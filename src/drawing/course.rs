//! The shape of one right-angled line: bending it, stretching it to its nozzles, and its hops.

use emath::{Pos2, Rect, Vec2, vec2};

use super::index::Index;
use super::terminal::Terminal;
use super::{GRID, snap};

/// A line that is bent next to a nozzle first runs straight for this far.
const STUB: f32 = 2.0 * GRID;
const HOP_RADIUS: f32 = 5.0;
const HOP_PIECES: u8 = 8;

/// Without the points that are no corners.
pub(super) fn corners(points: Vec<Pos2>) -> Vec<Pos2> {
    let mut corners: Vec<Pos2> = Vec::new();
    for point in points {
        while let [.., a, b] = corners[..]
            && (a.x == b.x && b.x == point.x || a.y == b.y && b.y == point.y)
        {
            corners.pop();
        }
        if corners.last() != Some(&point) {
            corners.push(point);
        }
    }
    corners
}

/// The number of the segment that is nearest to `point`, and its distance.
pub fn nearest(line: &[Pos2], point: Pos2) -> (usize, f32) {
    let distances = line
        .windows(2)
        .map(|ends| Rect::from_points(ends).distance_to_pos(point));
    distances
        .enumerate()
        .min_by_key(|it| it.1.to_bits())
        .unwrap_or((0, f32::INFINITY))
}

/// The axis across a segment: 1 for a level one.
fn across(a: Pos2, b: Pos2) -> usize {
    usize::from(a.y == b.y)
}

fn heading(from: Pos2, to: Pos2) -> Vec2 {
    (to - from).normalized()
}

/// The line with its segment `k` moved sideways, to pass through `point`. `None` if it would then
/// run back into a nozzle.
pub fn bent(line: &[Pos2], k: usize, point: Pos2) -> Option<Vec<Pos2>> {
    let &[mut a, mut b] = line.get(k..k + 2)?.try_into().ok()?;
    let last = line.len() - 1;
    let axis = across(a, b);
    let stub = heading(a, b) * STUB.min(a.distance(b) / 3.0);
    let mut before = line[..k].to_vec();
    let mut after = line[k + 2..].to_vec();
    if k == 0 {
        before = vec![a, a + stub];
        a += stub;
    }
    if k + 1 == last {
        after = vec![b - stub, b];
        b -= stub;
    }
    // A neighbour's line is taken if it is near, since nozzles may be off the grid.
    let near = line
        .iter()
        .map(|corner| corner[axis])
        .find(|other| (other - point[axis]).abs() <= GRID / 2.0);
    a[axis] = near.unwrap_or(snap(point)[axis]);
    b[axis] = a[axis];
    let new = corners([before, vec![a, b], after].concat());
    let ends = |line: &[Pos2]| {
        Some([
            heading(line[0], *line.get(1)?),
            heading(line[line.len() - 1], line[line.len() - 2]),
        ])
    };
    (ends(&new) == ends(line)).then_some(new)
}

/// The line with its ends at the nearest terminals that face its way, if that needs no new corner.
pub(super) fn fitted(
    line: &[Pos2],
    sources: &[Terminal],
    targets: &[Terminal],
) -> Option<Vec<Pos2>> {
    let mut line = line.to_vec();
    let is_square = |line: &[Pos2]| {
        line.windows(2)
            .all(|ends| (ends[0].x == ends[1].x) != (ends[0].y == ends[1].y))
    };
    let mut ways = Vec::new();
    let is_route = line.len() >= 2 && is_square(&line);
    if !is_route {
        return None;
    }
    let outwards = [
        heading(line[0], line[1]),
        heading(line[line.len() - 1], line[line.len() - 2]),
    ];
    for (terminals, way) in [sources, targets].into_iter().zip(outwards) {
        let facing = terminals
            .iter()
            .filter(|terminal| terminal.facing.vector() == way);
        let terminal = facing.min_by_key(|terminal| terminal.at.distance(line[0]).to_bits())?;
        if line.len() > 2 {
            let axis = usize::from(way.y == 0.0);
            line[1][axis] = terminal.at[axis];
        }
        line[0] = terminal.at;
        ways.push(way);
        line.reverse();
    }
    let line = corners(line);
    let last = line.len().checked_sub(2)?;
    (is_square(&line)
        && ways
            == [
                heading(line[0], line[1]),
                heading(line[last + 1], line[last]),
            ])
    .then_some(line)
}

/// The line with a hop wherever it runs level across one of the upright `others`.
pub(super) fn with_hops(line: &[Pos2], others: &Index) -> Vec<Pos2> {
    let mut drawn: Vec<Pos2> = line.first().copied().into_iter().collect();
    for ends in line.windows(2) {
        let piece = Rect::from_points(ends);
        let way = (ends[1].x - ends[0].x).signum();
        let crosses = |other: &Rect| {
            other.width() == 0.0
                && other.min.y < piece.min.y
                && piece.max.y < other.max.y
                && piece.x_range().shrink(HOP_RADIUS).contains(other.min.x)
        };
        let near = if piece.height() == 0.0 {
            others.touching(piece)
        } else {
            Vec::new()
        };
        let mut places: Vec<f32> = near
            .into_iter()
            .filter(crosses)
            .map(|other| other.min.x * way)
            .collect();
        places.sort_by(f32::total_cmp);
        places.dedup_by(|next, last| *next - *last < 2.0 * HOP_RADIUS);
        for x in places {
            let arc = (0..=HOP_PIECES)
                .map(|k| Vec2::angled(std::f32::consts::PI * f32::from(k) / f32::from(HOP_PIECES)));
            drawn.extend(
                arc.map(|arm| Pos2::new(x * way, piece.min.y) - arm * vec2(way, 1.0) * HOP_RADIUS),
            );
        }
        drawn.push(ends[1]);
    }
    drawn
}
