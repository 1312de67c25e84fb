//! Estimates open inputs by the rough models that units offer.
//!
//! A specification is an expression of a unit's results, or of the streams after it. With the rough
//! model's results put in their place, it depends only on that model's two parameters. Those are
//! then fitted, by a scan of a grid and Levenberg and Marquardt's method from its best points.

use super::starts;
use rustc_hash::FxHashMap;

use super::case::Case;
use super::part::Part;
use super::partition::Outline;
use crate::expr::{Expr, Tape, dot, substitute};
use crate::measure::Quantity;
use crate::measure::quantity::TEMPERATURE;
use crate::model::Shortcut;

/// The fit is refined from so many of the grid's best points.
const STARTS: usize = 3;
const MOST_STEPS: usize = 25;
/// It ends when a step lowers the sum of squares by less than this, or this share.
const GOOD_ENOUGH: f64 = 1e-6;
const POOR_PROGRESS: f64 = 1e-3;
/// The step of the differences that give its slopes.
const DIFFERENCE: f64 = 1e-6;
/// K. A temperature that is missed by this much counts as a purity that is missed by a factor of e.
const TEMPERATURE_SPAN: f64 = 3.0;
/// Stands for the miss of a specification that has no value.
const FAR: f64 = 1e3;

/// One unit's rough model, with the specifications that it bears on.
pub struct Fit {
    shortcut: Shortcut,
    /// For each of those its variable and its value, and then the model's own misses.
    sides: Tape,
    quantities: Vec<Quantity>,
    estimates: Tape,
}

/// `start`, with each open input that has a rough model at its estimate. `None` if there is none.
pub fn estimate(case: &Case, part: &Part, start: &[f64]) -> Option<Vec<f64>> {
    let fits = part.fits(case);
    let mut values = without_estimates(fits, start);
    let mut has_estimates = false;
    for (place, fit) in fits.iter().enumerate() {
        // Each time round the recycles would have the earlier units guess afresh, which is dear.
        let mut estimates = Vec::new();
        if place > 0 {
            part.guesses(case)
                .make_only(&mut values, |slot| !case.assembly.recycled.contains(&slot));
            estimates = fit.estimates(&values);
        }
        if !estimates.iter().any(|estimate| estimate.is_finite()) {
            starts::guess_unknowns(case, part, &mut values);
            estimates = fit.estimates(&values);
        }
        for (&(slot, _), estimate) in fit.shortcut.estimates.iter().zip(estimates) {
            let is_users = part
                .open(case)
                .any(|open| open.slot == slot && open.guess.is_some());
            let is_usable = estimate.is_finite() && !is_users;
            values[slot] = if is_usable { estimate } else { start[slot] };
            has_estimates |= is_usable;
        }
    }
    has_estimates.then(|| part.rating.with_inputs(start, &values))
}

/// `start` without the inputs that `fits` estimate. Their units then make no first guesses.
pub fn without_estimates(fits: &[Fit], start: &[f64]) -> Vec<f64> {
    let mut values = start.to_vec();
    for fit in fits {
        for &(slot, _) in &fit.shortcut.estimates {
            values[slot] = f64::NAN;
        }
    }
    values
}

impl Fit {
    /// In the order of flow.
    pub fn all_in(case: &Case, outline: &Outline) -> Vec<Self> {
        let model = &case.assembly.model;
        let is_open = |slot: usize| outline.open.iter().any(|&k| model.open[k].slot == slot);
        let is_own =
            |shortcut: &&Shortcut| shortcut.estimates.iter().all(|&(slot, _)| is_open(slot));
        model
            .shortcuts
            .iter()
            .filter(is_own)
            .map(|shortcut| Self::new(case, outline, shortcut))
            .collect()
    }

    fn new(case: &Case, outline: &Outline, shortcut: &Shortcut) -> Self {
        let model = &case.assembly.model;
        let [parameter, _] = shortcut.parameters;
        let is_a_streams = |slot: usize| {
            case.sheet
                .plant
                .stream(&model.system.slots[slot].owner)
                .is_some()
        };
        let is_rough = |expr: Expr| expr.slots().contains(&parameter);

        // The streams that follow the unit are written in terms of its rough results.
        let mut replaced: FxHashMap<Expr, Expr> = shortcut.stand_ins.iter().copied().collect();
        for (slot, guess) in case.guess_list(&outline.rating.unknowns) {
            if is_a_streams(slot) {
                let rough = substitute(guess, &mut replaced);
                if rough != guess {
                    replaced.insert(Expr::slot(slot), rough);
                }
            }
        }
        let unknowns = outline.rating.places();
        let is_unguessed = |slot: &usize| unknowns.contains_key(slot) && !is_a_streams(*slot);
        let mut sides = Vec::new();
        let mut quantities = Vec::new();
        for &k in &outline.specifications {
            let specification = &model.specifications[k];
            let rough = substitute(specification.variable, &mut replaced);
            if is_rough(rough) && !rough.slots().iter().any(is_unguessed) {
                let (value, input) = specification.value;
                sides.extend([rough, Expr::slot(value)]);
                quantities.push(input.quantity);
            }
        }
        sides.extend(&shortcut.misses);
        let estimates: Vec<Expr> = shortcut
            .estimates
            .iter()
            .map(|&(_, estimate)| estimate)
            .collect();
        Self {
            shortcut: shortcut.clone(),
            sides: Tape::new(&sides),
            quantities,
            estimates: Tape::new(&estimates),
        }
    }

    /// In the order of the shortcut's. They are NaN if the unit has no feed yet.
    fn estimates(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        let [first, second] = &self.shortcut.grid;
        let mut tried = Vec::new();
        for &a in first {
            for &b in second {
                tried.push(self.trial([a, b], &mut values));
            }
        }
        tried.sort_by(|a, b| a.error.total_cmp(&b.error));
        tried.truncate(STARTS);
        let refined: Vec<Trial> = tried
            .into_iter()
            .map(|start| self.refine(start, &mut values))
            .collect();
        if let Some(best) = refined.iter().min_by(|a, b| a.error.total_cmp(&b.error)) {
            self.trial(best.at, &mut values);
        }
        self.estimates.values(&values)
    }

    /// Puts the parameters into `values`.
    fn trial(&self, at: [f64; 2], values: &mut [f64]) -> Trial {
        for (slot, value) in self.shortcut.parameters.into_iter().zip(at) {
            values[slot] = value;
        }
        let sides = self.sides.values(values);
        let (pairs, own) = sides.split_at(2 * self.quantities.len());
        let mut misses: Vec<f64> = pairs
            .chunks(2)
            .zip(&self.quantities)
            .map(|(pair, &quantity)| miss(pair[0], pair[1], quantity))
            .collect();
        misses.extend(own);
        for miss in &mut misses {
            if !miss.is_finite() {
                *miss = FAR;
            }
        }
        Trial {
            at,
            error: dot(&misses, &misses),
            misses,
        }
    }

    fn refine(&self, mut here: Trial, values: &mut [f64]) -> Trial {
        let mut damping = 1e-3;
        for _ in 0..MOST_STEPS {
            let [by_a, by_b] = [0, 1].map(|k| {
                let mut at = here.at;
                let step = if at[k] < 0.5 { DIFFERENCE } else { -DIFFERENCE };
                at[k] += step;
                let moved = self.trial(at, values).misses;
                moved
                    .iter()
                    .zip(&here.misses)
                    .map(|(new, old)| (new - old) / step)
                    .collect::<Vec<f64>>()
            });
            let [aa, ab, bb]: [f64; 3] = [dot(&by_a, &by_a), dot(&by_a, &by_b), dot(&by_b, &by_b)];
            let [ra, rb]: [f64; 2] = [dot(&by_a, &here.misses), dot(&by_b, &here.misses)];
            let better = loop {
                let [aa, bb] = [aa, bb].map(|diagonal| diagonal * (1.0 + damping) + f64::EPSILON);
                let determinant = aa * bb - ab * ab;
                let step = [
                    (ab * rb - bb * ra) / determinant,
                    (ab * ra - aa * rb) / determinant,
                ];
                let next = self.trial(
                    [0, 1].map(|k| (here.at[k] + step[k]).clamp(0.0, 1.0)),
                    values,
                );
                if next.error < here.error {
                    damping /= 10.0;
                    break next;
                }
                damping *= 10.0;
                if damping > 1e3 {
                    return here;
                }
            };
            let gain = here.error - better.error;
            here = better;
            if gain < GOOD_ENOUGH.max(POOR_PROGRESS * here.error) {
                break;
            }
        }
        here
    }
}

struct Trial {
    at: [f64; 2],
    misses: Vec<f64>,
    /// The sum of their squares.
    error: f64,
}

/// How far `reached` is from `wanted`, on a scale on which a separation changes evenly: that of
/// logarithms, and near a fraction of 1 that of the logarithm of the rest.
fn miss(reached: f64, wanted: f64, quantity: Quantity) -> f64 {
    if quantity == TEMPERATURE {
        return (reached - wanted) / TEMPERATURE_SPAN;
    }
    if wanted <= 0.0 || reached < 0.0 {
        return (reached - wanted) / (reached.abs() + wanted.abs());
    }
    let by_itself = (reached.max(f64::MIN_POSITIVE) / wanted).ln();
    if quantity.is_number() && (0.5..1.0).contains(&wanted) {
        return by_itself - ((1.0 - reached).max(f64::EPSILON) / (1.0 - wanted)).ln();
    }
    by_itself
}
