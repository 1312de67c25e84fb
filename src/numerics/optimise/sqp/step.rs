//! One step within the trust region, which is a box.
//!
//! A linear program first finds how near the linearised constraints can come to holding in a
//! smaller box, and they are relaxed by what they then lack. A quadratic program then minimises the
//! model of the objective. Both are posed in shares of the radius, so that they stay precise as it
//! shrinks.

use super::program::{FEASIBLE, Program, Sample, TINY};
use crate::expr::dot;
use crate::numerics::largest;
use crate::numerics::optimise::quadratic::{self, Row};

/// The share of the radius that may be spent on the constraints. The rest is left to the objective.
const NORMAL_SHARE: f64 = 0.8;
/// The objective is divided by its steepest slope, or if that is less by this share of the slope
/// that its curvature gives across the radius.
const SHARE_OF_CURVATURE: f64 = 1e-4;

pub struct Step {
    pub change: Vec<f64>,
    pub prices: Vec<f64>,
    pub bound_prices: Vec<f64>,
    /// What the linearised constraints would still lack.
    pub violation: f64,
}

/// The distances from a variable to its bounds, in radii.
struct Room {
    below: f64,
    above: f64,
}

impl Program {
    /// The step from `x`, whose scaled sample is `here`. `None` if a subproblem is not solved.
    pub(super) fn step(
        &self,
        x: &[f64],
        here: &Sample,
        curvature: &[Vec<f64>],
        radius: f64,
    ) -> Option<Step> {
        let room = |i: usize| {
            let [below, above] =
                self.bounds[i].map(|bound| (bound - x[i]).abs() / (self.scales[i] * radius));
            Room { below, above }
        };
        let rooms: Vec<Room> = (0..x.len()).map(room).collect();
        let mut rows = self.linearised(here, radius);
        if self.violation(here) > 0.0 {
            let nearest = least_violation(&rows, &rooms)?;
            for (row, constraint) in rows.iter_mut().zip(&here.constraints) {
                let left = row.constant + dot(&constraint.slopes, &nearest);
                row.constant -= if row.is_equality { left } else { left.min(0.0) };
            }
        }
        rows.extend(walls(&rooms, 1.0));

        let stiffest = curvature.iter().map(largest).fold(0.0, f64::max);
        let size = largest(&here.objective.slopes)
            .max(SHARE_OF_CURVATURE * radius * stiffest)
            .max(TINY);
        let curvature: Vec<_> = curvature
            .iter()
            .map(|row| times(row, radius / size))
            .collect();
        let slopes = times(&here.objective.slopes, 1.0 / size);
        let minimum = quadratic::minimise(&curvature, &slopes, &rows)?;

        let change = times(&minimum.x, radius);
        let mut prices = times(&minimum.multipliers, size);
        let wall_prices = prices.split_off(self.equalities.len());
        // A wall has a price only if it is a bound that the variable is on.
        let price_if_on =
            |room: f64, price: f64| if room * radius < FEASIBLE { price } else { 0.0 };
        let bound_prices = rooms
            .iter()
            .zip(wall_prices.chunks(2))
            .map(|(room, pair)| price_if_on(room.below, pair[0]) - price_if_on(room.above, pair[1]))
            .collect();
        let predicted = here
            .constraints
            .iter()
            .map(|it| it.value + dot(&it.slopes, &change));
        let violation = self.violations(predicted).sum();
        Some(Step {
            change,
            prices,
            bound_prices,
            violation,
        })
    }

    fn linearised(&self, here: &Sample, radius: f64) -> Vec<Row> {
        let mut rows = Vec::new();
        for (constraint, &is_equality) in here.constraints.iter().zip(&self.equalities) {
            // What is out of reach either way need not spoil the scaling.
            let reach = 2.0 * self.bounds.len() as f64 * largest(&constraint.slopes) + 1.0;
            rows.push(Row {
                slopes: constraint.slopes.iter().copied().enumerate().collect(),
                constant: (constraint.value / radius).clamp(-reach, reach),
                is_equality,
            });
        }
        rows
    }
}

fn times(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|entry| entry * factor).collect()
}

/// Two rows for each variable, that keep it within its bounds and within `reach` of where it is.
fn walls(rooms: &[Room], reach: f64) -> Vec<Row> {
    let mut rows = Vec::new();
    for (i, room) in rooms.iter().enumerate() {
        rows.push(Row::inequality(vec![(i, 1.0)], room.below.min(reach)));
        rows.push(Row::inequality(vec![(i, -1.0)], room.above.min(reach)));
    }
    rows
}

/// The step that brings `rows` nearest to holding. Each row gets a further variable that is at
/// least its violation, and their sum is minimised.
fn least_violation(rows: &[Row], rooms: &[Room]) -> Option<Vec<f64>> {
    let n = rooms.len();
    let mut elastic = walls(rooms, NORMAL_SHARE);
    for (k, row) in rows.iter().enumerate() {
        let slack = (n + k, 1.0);
        elastic.push(Row::inequality(
            [&row.slopes[..], &[slack]].concat(),
            row.constant,
        ));
        if row.is_equality {
            let opposed = row.slopes.iter().map(|&(i, slope)| (i, -slope));
            elastic.push(Row::inequality(
                opposed.chain([slack]).collect(),
                -row.constant,
            ));
        } else {
            elastic.push(Row::inequality(vec![slack], 0.0));
        }
    }
    let costs = [vec![0.0; n], vec![1.0; rows.len()]].concat();
    let mut step = quadratic::minimise(&[], &costs, &elastic)?.x;
    step.truncate(n);
    Some(step)
}
