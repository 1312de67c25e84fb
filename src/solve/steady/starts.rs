//! Where a search starts: its unknowns, and the open inputs of its specifications.

use super::case::Case;
use super::part::Part;
use super::rating;
use crate::expr::{Expr, Tape};
use crate::flowsheet::Strategy;
use crate::measure::Quantity;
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
/// Shares are set apart by this factor each way, which still leaves their sum below 1.
const APART: f64 = 3.0;
/// A flow is put in excess by this factor, and so many flows are tried.
const IN_EXCESS: f64 = 100.0;
const MOST_RAISED: usize = 6;
/// A start between two others is looked for in so many pairs, each halved so often.
const MOST_PAIRS: usize = 3;
const HALVINGS: usize = 24;

/// Puts the part's unknowns at the units' first guesses, and at the user's for its tear streams.
pub fn guess_unknowns(case: &Case, part: &Part, values: &mut [f64]) {
    let guesses = part.guesses(case);
    guesses.make(values);
    // A lone unit is in no recycle, or is one stage of a pass.
    if part.outline.units.len() < 2 {
        return;
    }
    let is_own = |slot: &usize| part.outline.rating.unknowns.binary_search(slot).is_ok();
    let mut kept = Vec::new();
    for tear in &case.tear_guesses {
        if tear.slots.iter().all(is_own) {
            tear.make(values);
            kept.extend(&tear.slots);
        }
    }
    if !kept.is_empty() {
        guesses.make_only(values, |slot| !kept.contains(&slot));
    }
}

/// `inputs`, with a guess for each of the part's open ones.
pub fn guessed(case: &Case, part: &Part, inputs: &[f64], round: usize) -> Vec<f64> {
    let open: Vec<&Open> = part.open(case).collect();
    guess_open(case, &open, &part.search().inputs, inputs, round)
}

/// `inputs`, with a guess for each of `all_open` that suits the known slots `peers`. In round 0 that
/// is the user's own, if there is one.
pub fn guess_open(
    case: &Case,
    all_open: &[&Open],
    peers: &[usize],
    inputs: &[f64],
    round: usize,
) -> Vec<f64> {
    let slots = &case.assembly.model.system.slots;
    let Start { place, multiple } = STARTS[round];
    let peers: Vec<(&Slot, f64)> = peers
        .iter()
        .map(|&slot| (&slots[slot], inputs[slot]))
        .filter(|(_, value)| value.is_normal())
        .collect();
    let mut start = inputs.to_vec();
    for (k, open) in all_open.iter().enumerate() {
        let Slot {
            lower,
            upper,
            quantity,
            owner,
            ..
        } = &slots[open.slot];
        let variety = 1.0 - VARIETY * (k as f64 * GOLDEN_RATIO).fract();
        let usual = usual_value(open, *quantity, &peers, place);
        let width = upper - lower;
        let guess = match open.guess {
            Some(guess) if round == 0 => guess / variety,
            // The first start lets a unit's shares add up to less than 1, and later ones set them
            // far apart.
            _ if width.is_finite() && round == 0 => {
                let siblings = all_open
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

/// `guessed`, with the shares of one unit set apart. Alike, they would separate nothing, and Newton's
/// method would be singular. Each is moved the way in which the specifications come nearer.
pub fn set_apart(case: &Case, part: &Part, guessed: &[f64], budget: &mut Budget) -> Vec<f64> {
    let slots = &case.system().slots;
    let is_a_share = |open: &&Open| {
        open.guess.is_none() && slots[open.slot].lower == 0.0 && slots[open.slot].upper == 1.0
    };
    let shares: Vec<usize> = part
        .open(case)
        .filter(is_a_share)
        .map(|open| open.slot)
        .collect();
    let has_sibling = |slot: usize| {
        shares
            .iter()
            .any(|&other| other != slot && slots[other].owner == slots[slot].owner)
    };
    let mut start = guessed.to_vec();
    if !shares.iter().any(|&slot| has_sibling(slot)) {
        return start;
    }
    let mut values = guessed.to_vec();
    guess_unknowns(case, part, &mut values);
    let rated = part
        .rating
        .briefly(budget, |budget| part.rating.newton(values, budget));
    let Some(responses) = part.responses(case, &rated.values) else {
        return start;
    };
    for &slot in shares.iter().filter(|&&slot| has_sibling(slot)) {
        let slope: f64 = responses
            .iter()
            .map(|it| it.value * it.slopes[slot] / (it.size * it.size))
            .sum();
        start[slot] *= if slope < 0.0 { APART } else { 1.0 / APART };
    }
    start
}

/// `guessed` with one open flow made many times larger, for each in turn if there are several.
pub fn each_raised(case: &Case, part: &Part, guessed: &[f64]) -> Vec<Vec<f64>> {
    let mut starts = Vec::new();
    for open in part.open(case) {
        if case.system().slots[open.slot].quantity.is_flow() && starts.len() < MOST_RAISED {
            let mut start = guessed.to_vec();
            start[open.slot] *= IN_EXCESS;
            starts.push(start);
        }
    }
    if starts.len() < 2 {
        starts.clear();
    }
    starts
}

/// The user's guess; or a value at `place` among the given ones of its quantity; or the typical
/// value for a plant with flows as large as this one's.
fn usual_value(open: &Open, quantity: Quantity, known: &[(&Slot, f64)], place: f64) -> f64 {
    if let Some(guess) = open.guess.filter(|&guess| guess != 0.0) {
        return guess;
    }
    let given = known.iter();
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

/// Tells whether a rating is above or below each specified value, and then whether each stream is
/// more vapour than liquid.
struct Sides(Tape);

impl Sides {
    fn new(case: &Case, part: &Part) -> Self {
        let mut margins: Vec<Expr> = part
            .specifications(case)
            .into_iter()
            .map(Specification::miss)
            .collect();
        for (path, variable) in &case.assembly.model.variables {
            if path.key() == VAPOUR_FRACTION
                && let Some(owner) = path.owner()
                && part.outline.units.contains(&case.unit_of(&owner.into()))
            {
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
    part: &Part,
    inputs: &[f64],
    rated: &[Vec<f64>],
    budget: &mut Budget,
) -> Option<Vec<f64>> {
    let sides = Sides::new(case, part);
    let near = rated.first()?;
    let near_side = sides.of(near);
    // The halvings would fill the trace.
    let trace = budget.trace.take();
    let others = rated.iter().filter(|far| sides.of(far) != near_side);
    let found = others
        .take(MOST_PAIRS)
        .find_map(|far| halve(case, part, inputs, &sides, [near, far], budget));
    budget.trace = trace;
    found
}

fn halve(
    case: &Case,
    part: &Part,
    inputs: &[f64],
    sides: &Sides,
    ends: [&[f64]; 2],
    budget: &mut Budget,
) -> Option<Vec<f64>> {
    let [mut near, mut far] = ends.map(<[f64]>::to_vec);
    let near_side = sides.of(&near);
    // A lone specification that is bracketed is followed to the end, since it may change almost in a
    // step.
    let is_bracketed = part.outline.specifications.len() == 1 && sides.of(&far)[0] != near_side[0];
    let compared = if is_bracketed { 1 } else { near_side.len() };
    for halving in 1..=HALVINGS {
        if budget.is_spent() {
            return None;
        }
        let mut start = inputs.to_vec();
        for open in part.open(case) {
            start[open.slot] = (near[open.slot] + far[open.slot]) / 2.0;
        }
        let middle = rating::solve(case, part, &start, None, Strategy::Auto, budget)
            .ok()?
            .values;
        let will_do = if is_bracketed {
            halving == HALVINGS
        } else {
            !part.is_dependent(case, &middle)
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
