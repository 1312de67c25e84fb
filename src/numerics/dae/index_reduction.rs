//! Index reduction: Pantelides' algorithm (1988), then dummy derivatives (Mattsson and Söderlind,
//! 1993).
//!
//! An equation that ties states together, such as a fixed volume, is differentiated. For each one,
//! a state becomes an ordinary unknown, so that the original equation still holds exactly.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr::{Expr, Tape, gradients};
use crate::numerics::equations::structure::{Augmented, Matching};
use crate::numerics::equations::{Equation, System};

/// Process models need one; an equation that needs more than this is taken to be surplus.
const MAX_DIFFERENTIATIONS: usize = 3;
/// A pivot below this share of its row's largest entry counts as zero.
const SMALLEST_PIVOT: f64 = 1e-9;

/// Of states that are equally dear, one with less than this share of another's pivot is kept: it
/// would be poorly fixed.
const WEAK_PIVOT: f64 = 1e-4;

/// A system of index one.
pub struct Reduced {
    pub system: System,
    /// Each state with the slot of its rate. Given the states, the equations fix all else.
    pub states: Vec<(usize, usize)>,
}

/// States are chosen at the point `values`. The error is an equation that no differentiation can
/// satisfy.
pub fn reduce_index(original: &System, values: &[f64]) -> Result<Reduced, Equation> {
    let mut system = original.clone();
    let parent = differentiate_constraints(&mut system)?;
    let mut values = values.to_vec();
    values.resize(system.slots.len(), 0.0);
    // For each rate, the slot of which it is the rate.
    let integral: FxHashMap<usize, usize> = system
        .accumulating()
        .into_iter()
        .map(|(x, rate)| (rate, x))
        .collect();

    // The first round takes the equations that were differentiated last, and the highest
    // derivatives. Each later round goes one differentiation back.
    let differentiated: FxHashSet<usize> = parent.values().copied().collect();
    let mut equations: Vec<usize> = parent
        .keys()
        .copied()
        .filter(|i| !differentiated.contains(i))
        .collect();
    let mut candidates: Vec<usize> = integral
        .keys()
        .copied()
        .filter(|&i| system.slots[i].derivative.is_none())
        .collect();
    let mut dummies = FxHashSet::default();
    while !equations.is_empty() {
        // The lowest rank is demoted first. Of equal ranks it is the largest holdup, since that is
        // the one best found by difference.
        let rank = |rate: usize| system.slots[integral[&rate]].state_rank;
        let preference = |rate: usize| (rank(rate), -values[integral[&rate]].abs(), rate);
        candidates.sort_by(|&a, &b| {
            preference(a)
                .partial_cmp(&preference(b))
                .unwrap_or(Ordering::Equal)
        });
        let ranked: Vec<Candidate> = candidates
            .iter()
            .map(|&rate| Candidate {
                rate,
                rank: rank(rate),
            })
            .collect();
        let chosen = choose_dummies(&system, &equations, &ranked, &values)?;
        candidates = chosen
            .iter()
            .map(|rate| integral[rate])
            .filter(|slot| integral.contains_key(slot))
            .collect();
        equations = equations
            .iter()
            .map(|i| parent[i])
            .filter(|i| parent.contains_key(i))
            .collect();
        dummies.extend(chosen);
    }
    let states = system
        .accumulating()
        .into_iter()
        .filter(|(_, rate)| !dummies.contains(rate))
        .collect();
    Ok(Reduced { system, states })
}

/// Adds differentiated equations until every equation can be matched to a highest derivative.
/// Returns each added equation's parent.
fn differentiate_constraints(system: &mut System) -> Result<BTreeMap<usize, usize>, Equation> {
    let highest = |system: &System, slot: usize| {
        !system.slots[slot].given && system.slots[slot].derivative.is_none()
    };
    let unknowns = |system: &System, equation: &Equation| -> Vec<usize> {
        equation
            .residual()
            .slots()
            .into_iter()
            .filter(|&slot| highest(system, slot))
            .collect()
    };
    let mut incidence: Vec<Vec<usize>> = system
        .equations
        .iter()
        .map(|equation| unknowns(system, equation))
        .collect();
    let mut matching = Matching::maximum(&incidence, system.slots.len());
    let unmatched: Vec<usize> = (0..incidence.len())
        .filter(|&i| matching.unknown_of[i].is_none())
        .collect();
    let mut parent = BTreeMap::new();
    for first in unmatched {
        let mut equation = first;
        let mut times = 0;
        while let Augmented::Blocked { tried } =
            matching.augment(&incidence, equation, |slot| highest(system, slot))
        {
            times += 1;
            if times > MAX_DIFFERENTIATIONS {
                return Err(system.equations[first].clone());
            }
            // The unknowns that were tried are over-determined by their equations and this one.
            // All of those are differentiated, and the derivatives are matched in the same way.
            let rates: Vec<usize> = tried.iter().map(|&slot| system.derivative(slot)).collect();
            matching.equation_of.resize(system.slots.len(), None);
            let mut differentiate = |source: usize, matching: &mut Matching| {
                let added = system.equations.len();
                let derived = time_derivative(system, &system.equations[source]);
                incidence.push(unknowns(system, &derived));
                system.equations.push(derived);
                matching.unknown_of.push(None);
                parent.insert(added, source);
                added
            };
            for (&slot, rate) in tried.iter().zip(rates) {
                if let Some(holder) = matching.equation_of[slot] {
                    let added = differentiate(holder, &mut matching);
                    matching.pair(added, rate);
                }
            }
            equation = differentiate(equation, &mut matching);
        }
    }
    Ok(parent)
}

fn time_derivative(system: &System, equation: &Equation) -> Equation {
    // The gradients have one direction, which is time.
    let sides = gradients(&[equation.left, equation.right], |slot| {
        let rate = if system.clock == Some(slot) {
            Expr::ONE
        } else {
            Expr::slot(system.slots[slot].derivative?)
        };
        Some((0, rate))
    });
    let rate_of = |side: &[(usize, Expr)]| side.first().map_or(Expr::ZERO, |&(_, rate)| rate);
    Equation {
        owner: equation.owner.clone(),
        name: format!("rate of change of {}", equation.name),
        kind: equation.kind,
        left: rate_of(&sides[0]),
        right: rate_of(&sides[1]),
    }
}

/// A rate that may become a dummy derivative, with the rank of its state.
struct Candidate {
    rate: usize,
    rank: u8,
}

/// The entries of a sparse row, by their places among the candidates.
type Row = BTreeMap<usize, f64>;

/// The rates of the earliest `candidates` for which `equations` can be solved, by Gaussian
/// elimination. The error is an equation that has no pivot.
fn choose_dummies(
    system: &System,
    equations: &[usize],
    candidates: &[Candidate],
    values: &[f64],
) -> Result<Vec<usize>, Equation> {
    let quantity = |column: usize| system.slots[candidates[column].rate].quantity;
    let column_of: FxHashMap<usize, usize> = candidates.iter().map(|it| it.rate).zip(0..).collect();
    let residuals: Vec<Expr> = equations
        .iter()
        .map(|&i| system.equations[i].residual())
        .collect();
    let gradients = gradients(&residuals, |slot| Some((*column_of.get(&slot)?, Expr::ONE)));
    let mut pivots: IndexMap<usize, Row> = IndexMap::new();
    for (gradient, &equation) in gradients.iter().zip(equations) {
        let slopes: Vec<Expr> = gradient.iter().map(|&(_, slope)| slope).collect();
        let mut row = Row::new();
        let mut size: f64 = 0.0;
        for (&(column, _), slope) in gradient.iter().zip(Tape::new(&slopes).values(values)) {
            let entry = slope * quantity(column).typical();
            size = size.max(entry.abs());
            row.insert(column, entry);
        }
        eliminate(&mut row, &pivots);

        let are_peers = |a: usize, b: usize| {
            let rank = candidates[a].rank;
            rank > 0 && rank == candidates[b].rank && quantity(a) == quantity(b)
        };
        let is_strong = |column: usize, entry: f64| {
            let mut peers = row.iter().filter(|&(&other, _)| are_peers(column, other));
            entry.abs() > SMALLEST_PIVOT * size
                && peers.all(|(_, other)| entry.abs() > WEAK_PIVOT * other.abs())
        };
        let Some((&column, &pivot)) = row
            .iter()
            .find(|&(&column, &entry)| is_strong(column, entry))
        else {
            return Err(system.equations[equation].clone());
        };
        row.remove(&column);
        for entry in row.values_mut() {
            *entry /= pivot;
        }
        pivots.insert(column, row);
    }
    Ok(pivots
        .into_keys()
        .map(|column| candidates[column].rate)
        .collect())
}

/// Clears the columns of earlier pivots from `row`, the oldest first. `pivots` has the rest of each
/// pivot's row, divided by the pivot.
fn eliminate(row: &mut Row, pivots: &IndexMap<usize, Row>) {
    while let Some((_, column, pivot_row)) = row
        .keys()
        .filter_map(|column| pivots.get_full(column))
        .min_by_key(|&(age, ..)| age)
    {
        let entry = row.remove(column).unwrap_or(0.0);
        for (&column, ratio) in pivot_row {
            *row.entry(column).or_default() -= entry * ratio;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::super::{Dae, Integrator, Scheme};
    use super::*;
    use crate::numerics::Budget;
    use crate::numerics::nonlinear::Plan;
    use crate::numerics::nonlinear::plan::tests::system;

    /// The pendulum in Cartesian coordinates is the classic problem of index three.
    #[test]
    fn a_pendulum_keeps_its_length_and_has_the_right_period() {
        let [x, y, u, v, tension, dx, dy, du, dv] = std::array::from_fn(Expr::slot);
        let angle: f64 = 0.2;
        let mut pendulum = system(
            &[angle.sin(), -angle.cos(), 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0],
            &[
                (dx, u),
                (dy, v),
                (du, -tension * x),
                (dv, -tension * y - 1.0),
                (x * x + y * y, Expr::ONE),
            ],
        );
        for state in 0..4 {
            pendulum.slots[state].derivative = Some(state + 5);
        }
        pendulum.slots[0].state_rank = 1;
        pendulum.slots[2].state_rank = 1;
        let Reduced { system, states } = reduce_index(&pendulum, &pendulum.start_values()).unwrap();
        assert_eq!(states.len(), 2);

        let mut plan = Plan::new(&system, &system.known(states.iter().map(|state| state.0)));
        let mut values = system.start_values();
        plan.solve(&system, &mut values, true, &mut Budget::default())
            .unwrap();
        let mut integrator = Integrator::start(
            &Rc::new(Dae::new(&system, &states, &plan)),
            &values,
            0.0,
            (Scheme::Bdf, super::super::TOLERANCE),
        )
        .unwrap();
        let period =
            std::f64::consts::TAU * (1.0 + angle.powi(2) / 16.0 + 11.0 * angle.powi(4) / 3072.0);
        while integrator.time < 0.75 * period {
            integrator.step(f64::INFINITY).unwrap();
        }
        integrator.read(0.75 * period, &mut values).unwrap();
        assert!(
            values[0].abs() < 1e-5 && (values[1] + 1.0).abs() < 1e-6,
            "{values:?}"
        );
    }

    #[test]
    fn a_surplus_equation_is_refused() {
        let x = Expr::slot(0);
        let system = system(&[0.0], &[(x, Expr::ONE), (x, Expr::ZERO)]);
        assert!(reduce_index(&system, &[0.0]).is_err());
    }
}
