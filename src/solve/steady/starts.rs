//! Where a search for specifications starts its open inputs.

use super::Solver;
use crate::expr::Tape;
use crate::flowsheet::Strategy;
use crate::measure::quantity::TEMPERATURE;
use crate::numerics::{Budget, Slot};

/// Each start is at a place in an input's range. Without one, it is at a place among the given
/// values of its kind, from the least at 0 to the greatest at 1, and a multiple of that.
pub const STARTS: [(f64, f64); 6] = [
    (0.3, 1.0),
    (0.7, 3.0),
    (0.05, -0.3),
    (0.95, 30.0),
    (0.005, 0.01),
    (0.5, -3.0),
];
const HALVINGS: usize = 24;

impl Solver {
    /// The inputs, with a guess for each open one: the user's own first. No two are quite alike,
    /// which could make them look dependent.
    pub(super) fn guessed(&self, round: usize) -> Vec<f64> {
        let (model, mut start) = (&self.assembly.model, self.start.clone());
        let given = || {
            model
                .system
                .slots
                .iter()
                .zip(&self.start)
                .filter(|(slot, value)| slot.given && value.is_normal())
        };
        let flows = given()
            .filter(|(slot, _)| slot.quantity.is_flow())
            .map(|(slot, value)| value / slot.quantity.typical());
        let size = flows.reduce(f64::max).unwrap_or(1.0);
        for (k, open) in model.open.iter().enumerate() {
            let Slot {
                lower,
                upper,
                quantity,
                owner,
                ..
            } = &model.system.slots[open.slot];
            let ((place, multiple), variety) =
                (STARTS[round], 1.0 - 0.05 * (k as f64 * 0.618).fract());
            let siblings = model
                .open
                .iter()
                .filter(|other| model.system.slots[other.slot].owner == *owner)
                .count();
            let peers = given()
                .filter(|(slot, _)| slot.quantity == *quantity && !quantity.is_number())
                .map(|(_, value)| value.abs());
            let (least, most) = (peers.clone().reduce(f64::min), peers.reduce(f64::max));
            let peer = least
                .zip(most)
                .map(|(least, most)| least * (most / least).powf(place));
            let usual = open
                .guess
                .filter(|&guess| guess != 0.0)
                .or(peer)
                .unwrap_or(quantity.typical() * size.powi(quantity.extent()));
            start[open.slot] = variety
                * match open.guess {
                    Some(guess) if round == 0 => guess / variety,
                    // The first start lets a unit's shares add up to less than 1, and later ones
                    // set them far apart.
                    _ if (upper - lower).is_finite() && round == 0 => {
                        lower + (upper - lower) * place / siblings as f64
                    }
                    _ if (upper - lower).is_finite() => {
                        lower + (upper - lower) * if k % 2 == 0 { place } else { 1.0 - place }
                    }
                    _ if *quantity == TEMPERATURE => usual * multiple.abs().powf(0.12),
                    _ if lower.is_finite() => lower / variety + usual * multiple.abs(),
                    _ => usual * multiple,
                };
        }
        start
    }

    /// Where the specifications respond at none of the `tried` answers, as outside a two-phase
    /// range, a start at which they do. It is looked for between two that differ in which side of a
    /// specification, or of boiling, they are on.
    pub(in crate::solve) fn between(
        &mut self,
        tried: &[Vec<f64>],
        budget: &mut Budget,
    ) -> Option<Vec<f64>> {
        let assembly = self.assembly.clone();
        let vapour = assembly
            .model
            .variables
            .iter()
            .filter(|(path, _)| path.ends_with(".vapour_fraction"))
            .map(|(_, it)| it.expr - 0.5);
        let sides = Tape::new(
            &assembly
                .model
                .specifications
                .iter()
                .map(|it| it.miss())
                .chain(vapour)
                .collect::<Vec<_>>(),
        );
        let side = |values: &[f64]| {
            sides
                .values(values)
                .into_iter()
                .map(|margin| margin > 0.0)
                .collect::<Vec<_>>()
        };
        let own = side(tried.first()?);
        tried
            .iter()
            .filter(|far| side(far) != own)
            .take(3)
            .find_map(|far| {
                let (mut near, mut far) = (tried[0].clone(), far.clone());
                // A lone specification that is bracketed is followed to the end, since it may
                // change almost in a step.
                let is_bracketed =
                    assembly.model.specifications.len() == 1 && side(&far)[0] != own[0];
                for left in (0..HALVINGS).rev() {
                    let mut start = self.start.clone();
                    assembly.model.open.iter().for_each(|open| {
                        start[open.slot] = (near[open.slot] + far[open.slot]) / 2.0
                    });
                    let middle = self
                        .solve_rating(&start, None, Strategy::Auto, budget)
                        .ok()?
                        .values;
                    if is_bracketed && left == 0
                        || !is_bracketed && self.imbalance(&middle).is_none()
                    {
                        return Some(start);
                    }
                    let compared = if is_bracketed { 1 } else { own.len() };
                    if side(&middle)[..compared] == own[..compared] {
                        near = middle;
                    } else {
                        far = middle;
                    }
                }
                None
            })
    }
}
