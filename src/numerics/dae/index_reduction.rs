//! Index reduction: Pantelides' algorithm (1988), then dummy derivatives (Mattsson and Söderlind,
//! 1993).
//!
//! An equation that ties states together, such as a fixed volume, is differentiated. For each one,
//! a state becomes an ordinary unknown, so that the original equation still holds exactly.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr::{Expr, Tape, gradients};
use crate::numerics::equations::structure::Matching;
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
    let integral: FxHashMap<usize, usize> = system
        .accumulating()
        .into_iter()
        .map(|(x, rate)| (rate, x))
        .collect();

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
        // Of equal ranks the largest holdup is demoted, since it is the one best found by
        // difference.
        let preference = |rate: usize| {
            (
                system.slots[integral[&rate]].state_rank,
                -values[integral[&rate]].abs(),
                rate,
            )
        };
        candidates.sort_by(|&a, &b| {
            preference(a)
                .partial_cmp(&preference(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        let ranks: Vec<u8> = candidates.iter().map(|&rate| preference(rate).0).collect();
        let chosen = pivot_columns(&system, &equations, (&candidates, &ranks), &values)?;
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
        let (mut equation, mut times) = (first, 0);
        while let Err(tried) = matching.augment(&incidence, equation, |slot| highest(system, slot))
        {
            times += 1;
            if times > MAX_DIFFERENTIATIONS {
                return Err(system.equations[first].clone());
            }
            let rates: Vec<usize> = tried.iter().map(|&slot| system.derivative(slot)).collect();
            matching.equation_of.resize(system.slots.len(), None);
            let holders = tried
                .iter()
                .zip(rates)
                .filter_map(|(&slot, rate)| Some((matching.equation_of[slot]?, Some(rate))));
            for (source, rate) in holders.chain([(equation, None)]).collect::<Vec<_>>() {
                let added = system.equations.len();
                let derived = time_derivative(system, &system.equations[source]);
                incidence.push(unknowns(system, &derived));
                system.equations.push(derived);
                matching.unknown_of.push(None);
                parent.insert(added, source);
                match rate {
                    Some(rate) => matching.pair(added, rate),
                    None => equation = added,
                }
            }
        }
    }
    Ok(parent)
}

fn time_derivative(system: &System, equation: &Equation) -> Equation {
    let sides = gradients(&[equation.left, equation.right], |slot| {
        Some((
            0,
            if system.clock == Some(slot) {
                Expr::ONE
            } else {
                Expr::slot(system.slots[slot].derivative?)
            },
        ))
    });
    let [left, right] = [0, 1].map(|side| sides[side].first().map_or(Expr::ZERO, |entry| entry.1));
    Equation {
        owner: equation.owner.clone(),
        name: format!("rate of change of {}", equation.name),
        left,
        right,
    }
}

/// The earliest `candidates` for which `equations` can be solved, by Gaussian elimination.
fn pivot_columns(
    system: &System,
    equations: &[usize],
    (candidates, ranks): (&[usize], &[u8]),
    values: &[f64],
) -> Result<Vec<usize>, Equation> {
    let column: FxHashMap<usize, usize> = candidates.iter().copied().zip(0..).collect();
    let residuals: Vec<Expr> = equations
        .iter()
        .map(|&i| system.equations[i].residual())
        .collect();
    let mut pivots: indexmap::IndexMap<usize, BTreeMap<usize, f64>> = Default::default();
    for (gradient, &equation) in
        gradients(&residuals, |slot| Some((*column.get(&slot)?, Expr::ONE)))
            .iter()
            .zip(equations)
    {
        let slopes =
            Tape::new(&gradient.iter().map(|entry| entry.1).collect::<Vec<_>>()).values(values);
        let scaled = |(entry, slope): (&(usize, Expr), f64)| {
            (
                entry.0,
                slope * system.slots[candidates[entry.0]].quantity.typical(),
            )
        };
        let mut row: BTreeMap<usize, f64> = gradient.iter().zip(slopes).map(scaled).collect();
        let size = row
            .values()
            .fold(0.0, |size: f64, entry| size.max(entry.abs()));
        while let Some(oldest) = row
            .keys()
            .filter_map(|column| pivots.get_index_of(column))
            .min()
        {
            let entry = pivots
                .get_index(oldest)
                .and_then(|(column, _)| row.remove(column))
                .unwrap_or(0.0);
            pivots[oldest]
                .iter()
                .for_each(|(&column, ratio)| *row.entry(column).or_default() -= entry * ratio);
        }
        let is_strong = |&(&column, entry): &(&usize, &f64)| {
            let kind = |column: usize| (ranks[column], system.slots[candidates[column]].quantity);
            let mut peers = row
                .iter()
                .filter(|(other, _)| ranks[column] > 0 && kind(**other) == kind(column));
            entry.abs() > SMALLEST_PIVOT * size
                && peers.all(|(_, other)| entry.abs() > WEAK_PIVOT * other.abs())
        };
        let (&column, &entry) = row
            .iter()
            .find(is_strong)
            .ok_or_else(|| system.equations[equation].clone())?;
        row.remove(&column);
        pivots.insert(
            column,
            row.into_iter()
                .map(|(column, other)| (column, other / entry))
                .collect(),
        );
    }
    Ok(pivots
        .into_keys()
        .map(|column| candidates[column])
        .collect())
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
        (0..4).for_each(|state| pendulum.slots[state].derivative = Some(state + 5));
        (pendulum.slots[0].state_rank, pendulum.slots[2].state_rank) = (1, 1);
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
