//! The room that names, notes and readouts take, and clear places for them.

use emath::{Pos2, Rect, Vec2, vec2};

use super::index::Index;
use super::{Placed, font};
use crate::flowsheet::Note;

pub const TEXT: f32 = 11.5;
pub const NAME: f32 = 12.0;
pub const NOTE: f32 = 13.0;
pub const HEIGHT: f32 = 18.0;
/// Between a text and the edge of its box.
pub const PADDING: f32 = 7.0;
/// The room before a unit's name for the mark of its state.
pub const MARK: f32 = 12.0;
/// The room for a readout's number and unit, which must not change with the number.
const VALUE_WIDTH: f32 = 100.0;
const GAP: f32 = 6.0;

/// The first of `places` that covers least of what is `taken`, which it joins.
fn clearest(places: impl IntoIterator<Item = Rect>, taken: &mut Index, margin: f32) -> Rect {
    let mut best = (f32::INFINITY, Rect::ZERO);
    for place in places {
        let covered = |other: &Rect| other.intersect(place.expand(margin)).expand(0.5).area();
        let covered: f32 = taken
            .touching(place.expand(margin))
            .iter()
            .map(covered)
            .sum();
        best = if covered < best.0 {
            (covered, place)
        } else {
            best
        };
        if covered == 0.0 {
            break;
        }
    }
    taken.insert(best.1);
    best.1
}

/// On the longest piece of the line where it hides nothing else, or else beside the line.
pub fn of_stream(name: &str, line: &[Pos2], lines: &Index, taken: &mut Index) -> Rect {
    let size = vec2(font::width(name, TEXT, false) + 2.0 * PADDING, HEIGHT);
    let own: Vec<Rect> = line.windows(2).map(Rect::from_points).collect();
    let mut pieces = own.clone();
    pieces.sort_by_key(|piece| piece.size().max_elem() as u32);
    let at = |piece: &Rect, share: f32, side: f32| {
        let aside = if piece.height() == 0.0 {
            vec2(0.0, size.y / 2.0 + 3.0)
        } else {
            vec2(size.x / 2.0 + 3.0, 0.0)
        };
        Rect::from_center_size(piece.min.lerp(piece.max, share) + aside * side, size)
    };
    let along = |side: f32| {
        pieces
            .iter()
            .rev()
            .flat_map(move |it| [0.5, 0.25, 0.75].map(|share| at(it, share, side)))
    };
    let head = line
        .last()
        .map_or(Rect::NOTHING, |&tip| Rect::from_pos(tip).expand(PADDING));
    let is_free = |place: &Rect| {
        !place.intersects(head) && lines.touching(*place).iter().all(|it| own.contains(it))
    };
    let places = [0.0, -1.0, 1.0].into_iter().flat_map(along).filter(is_free);
    clearest(places.chain(along(0.0)), taken, 0.0)
}

/// Places round `owner`, the most usual first.
fn round(owner: Rect, size: Vec2, gap: f32) -> impl Iterator<Item = Rect> {
    let reach = (owner.size() + size) / 2.0 + Vec2::splat(gap);
    let aside = size.x / 2.0 + GAP;
    let offsets = [
        (0.0, 1.0),
        (0.0, -1.0),
        (aside, 1.0),
        (-aside, 1.0),
        (aside, -1.0),
        (-aside, -1.0),
    ];
    let beside = [0.0, -0.5, 0.5]
        .into_iter()
        .flat_map(move |side| [(reach.x, side), (-reach.x, side)]);
    (offsets.into_iter().chain(beside)).map(move |(x, side)| {
        Rect::from_center_size(owner.center() + vec2(x, side * reach.y), size)
    })
}

pub fn of_unit(unit: &Placed, taken: &mut Index) -> Rect {
    if unit.symbol.tag_inside {
        return Rect::from_center_size(unit.bounds.right_top(), Vec2::splat(MARK));
    }
    clearest(
        round(
            unit.bounds,
            vec2(font::width(&unit.name, NAME, true) + MARK, HEIGHT),
            GAP,
        ),
        taken,
        2.0,
    )
}

pub fn of_note(note: &Note) -> Rect {
    let widest = note
        .text
        .lines()
        .map(|line| font::width(line, NOTE, note.frame.is_some()))
        .fold(NOTE, f32::max);
    let size =
        vec2(widest, note.text.lines().count().max(1) as f32 * HEIGHT) + Vec2::splat(2.0 * PADDING);
    Rect::from_min_size(note.at.into(), size)
}

pub fn of_readout(
    keys: &[String],
    owner: Rect,
    offset: Option<[f32; 2]>,
    taken: &mut Index,
) -> Rect {
    let widest = keys
        .iter()
        .map(|key| font::width(key, TEXT, false))
        .fold(0.0, f32::max);
    let size = vec2(
        widest + VALUE_WIDTH + 2.0 * PADDING,
        keys.len() as f32 * HEIGHT + PADDING,
    );
    match offset {
        Some(offset) => clearest(
            [Rect::from_center_size(owner.center() + offset.into(), size)],
            taken,
            0.0,
        ),
        None => clearest(
            [1.5, 5.0, 9.0, 14.0]
                .into_iter()
                .flat_map(|gaps| round(owner, size, gaps * GAP)),
            taken,
            GAP,
        ),
    }
}
