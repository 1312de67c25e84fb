//! Where a search for specifications starts its open inputs.

use super::case::Case;
use super::rating::Rating;
use crate::expr::{Expr, Tape};
use crate::flowsheet::Strategy;
use crate::measure::quantity::TEMPERATURE;
use crate::model::{Open, Specification, VAPOUR_FRACTION};
use crate::numerics::{Budget, Slot};

struct Start {
    /// In the input's range, from 0 to 1. Without a range, it is a place among the given values of
    /// the same quantity, from the least to the greatest.
    place: f64,
    /// What that value is then multiplied by.
    multiple: f64,
}

const STARTS: [Start; 6] = [
    Start {
        place: 0.3,
        multiple: 1.0,
    },
    Start {
        place: 0.7,
        multiple: 3.0,
    },
    Start {
        place: 0.05,
        multiple: -0.3,
    },
    Start {
        place: 0.95,
        multiple: 30.0,
    },
    Start {
        place: 0.005,
        multiple: 0.01,
    },
    Start {
        place: 0.5,
        multiple: -3.0,
    },
];
pub const ROUNDS: usize = STARTS.len();

/// A temperature takes this power of the multiple, which keeps it within 0.57 to 1.5 of the usual.
const TEMPERATURE_POWER: f64 = 0.12;
/// Guesses that are just alike could look dependent, so each is lowered by up to this share.
/// Multiples of the golden ratio spread those shares evenly.
const VARIETY: f64 = 0.05;
const GOLDEN_RATIO: f64 = 0.618;
/// A start between two others is looked for in so many pairs, each halved so often.
const MOST_PAIRS: usize = 3;
const HALVINGS: usize = 24;

/// The inputs, with a guess for each open one. In round 0 that is the user's own, if there is one.
pub fn guessed(case: &Case, round: usize) -> Vec<f64> {
    let model = &case.assembly.model;
    let slots = &model.system.slots;
    let Start { place, multiple } = STARTS[round];
    let mut start = case.start.clone();
    for (k, open) in model.open.iter().enumerate() {
        let Slot {
            lower,
            upper,
            quantity,
            owner,
            ..
        } = &slots[open.slot];
        let variety = 1.0 - VARIETY * (k as f64 * GOLDEN_RATIO).fract();
        let usual = usual_value(case, open, place);
        let width = upper - lower;
        let guess = match open.guess {
            Some(guess) if round == 0 => guess / variety,
            // The first start lets a unit's shares add up to less than 1, and later ones set them
            // far apart.
            _ if width.is_finite() && round == 0 => {
                let siblings = model
                    .open
                    .iter()
                    .filter(|other| slots[other.slot].owner == *owner);
                lower + width * place / siblings.count() as f64
            }
            _ if width.is_finite() => lower + width * if k % 2 == 0 { place } else { 1.0 - place },
            _ if *quantity == TEMPERATURE => usual * multiple.abs().powf(TEMPERATURE_POWER),
            _ if lower.is_finite() => lower / variety + usual * multiple.abs(),
            _ => usual * multiple,
        };
        start[open.slot] = variety * guess;
    }
    start
}

/// The user's guess; or a value at `place` among the given ones of its quantity; or the typical
/// value for a plant with flows as large as this one's.
fn usual_value(case: &Case, open: &Open, place: f64) -> f64 {
    if let Some(guess) = open.guess.filter(|&guess| guess != 0.0) {
        return guess;
    }
    let slots = &case.assembly.model.system.slots;
    let quantity = slots[open.slot].quantity;
    let given = slots
        .iter()
        .zip(&case.start)
        .filter(|(slot, value)| slot.given && value.is_normal());
    let peers = given
        .clone()
        .filter(|(slot, _)| slot.quantity == quantity && !quantity.is_number())
        .map(|(_, value)| value.abs());
    if let Some(least) = peers.clone().reduce(f64::min)
        && let Some(most) = peers.reduce(f64::max)
    {
        return least * (most / least).powf(place);
    }
    let flows = given
        .filter(|(slot, _)| slot.quantity.is_flow())
        .map(|(slot, value)| value / slot.quantity.typical());
    let size = flows.reduce(f64::max).unwrap_or(1.0);
    quantity.typical() * size.powi(quantity.extent())
}

/// Which side a rating is on: of each specification, and then of half vapour in each stream.
struct Sides(Tape);

impl Sides {
    fn new(case: &Case) -> Self {
        let model = &case.assembly.model;
        let mut margins: Vec<Expr> = model
            .specifications
            .iter()
            .map(Specification::miss)
            .collect();
        for (path, variable) in &model.variables {
            if path.owner().is_some() && path.key() == VAPOUR_FRACTION {
                margins.push(variable.expr - 0.5);
            }
        }
        Self(Tape::new(&margins))
    }

    fn of(&self, values: &[f64]) -> Vec<bool> {
        self.0
            .values(values)
            .into_iter()
            .map(|margin| margin > 0.0)
            .collect()
    }
}

/// Where the specifications respond at none of the `rated` answers, as outside a two-phase range, a
/// start at which they do. It is looked for between two that are on different [`Sides`].
pub fn between(
    case: &Case,
    rating: &mut Rating,
    rated: &[Vec<f64>],
    budget: &mut Budget,
) -> Option<Vec<f64>> {
    let sides = Sides::new(case);
    let near = rated.first()?;
    let near_side = sides.of(near);
    let others = rated.iter().filter(|far| sides.of(far) != near_side);
    others
        .take(MOST_PAIRS)
        .find_map(|far| halve(case, rating, &sides, [near, far], budget))
}

fn halve(
    case: &Case,
    rating: &mut Rating,
    sides: &Sides,
    ends: [&[f64]; 2],
    budget: &mut Budget,
) -> Option<Vec<f64>> {
    let model = &case.assembly.model;
    let [mut near, mut far] = ends.map(<[f64]>::to_vec);
    let near_side = sides.of(&near);
    // A lone specification that is bracketed is followed to the end, since it may change almost in a
    // step.
    let is_bracketed = model.specifications.len() == 1 && sides.of(&far)[0] != near_side[0];
    let compared = if is_bracketed { 1 } else { near_side.len() };
    for halving in 1..=HALVINGS {
        let mut start = case.start.clone();
        for open in &model.open {
            start[open.slot] = (near[open.slot] + far[open.slot]) / 2.0;
        }
        let middle = rating
            .solve(case, &start, None, Strategy::Auto, budget)
            .ok()?
            .values;
        let will_do = if is_bracketed {
            halving == HALVINGS
        } else {
            case.imbalance(&middle).is_none()
        };
        if will_do {
            return Some(start);
        }
        if sides.of(&middle)[..compared] == near_side[..compared] {
            near = middle;
        } else {
            far = middle;
        }
    }
    None
}
