//! The critical point of a mixture, by the two conditions of Heidemann and Khalil (1980), AIChE
//! Journal 26, 769.
//!
//! At a given temperature and volume, the second derivatives of the Helmholtz energy by the amounts
//! form a matrix. At a critical point its least eigenvalue is zero, and so is the third derivative
//! along that eigenvector. Newton's method finds the temperature and volume at which both hold.

use std::cell::RefCell;

use faer::{Mat, Side};

use crate::expr::{Dual, Scalar, lift};
use crate::numerics::dense::DenseLu;
use crate::numerics::largest;

const MOST_ITERATIONS: usize = 12;
/// These three are in the logarithms of the temperature and the volume.
const TOLERANCE: f64 = 1e-7;
const DIFFERENCE: f64 = 1e-6;
const LONGEST_STEP: f64 = 0.1;
/// A compound with a smaller mole fraction does not move the point.
const TRACE: f64 = 1e-9;
/// A point further than these factors from the estimate is not the one between vapour and liquid.
const TEMPERATURE_REACH: f64 = 1.6;
const VOLUME_REACH: f64 = 3.5;
/// The limit of stability is followed from this multiple of the estimate's volume, and is found to
/// this tolerance in ln T.
const START_VOLUME: f64 = 1.2;
const ROUGH_TOLERANCE: f64 = 1e-3;

pub trait EquationOfState {
    /// Each compound's residual chemical potential over RT, for these `amounts` in `volume`.
    fn residual_potentials<S: Scalar>(&self, t: f64, volume: f64, amounts: &[S]) -> Vec<S>;
}

#[derive(Debug, Clone, Copy)]
pub struct CriticalPoint {
    pub temperature: f64,
    /// m³/mol
    pub volume: f64,
}

/// The least eigenvalue, and the third derivative along its eigenvector.
fn conditions(model: &impl EquationOfState, x: &[f64], t: f64, volume: f64) -> Option<[f64; 2]> {
    let present: Vec<usize> = (0..x.len()).filter(|&i| x[i] > TRACE).collect();
    let columns: Vec<Vec<Dual>> = present
        .iter()
        .map(|&j| model.residual_potentials(t, volume, &lift(x, Some(j))))
        .collect();
    // Scaled by the roots of the fractions, as Michelsen does, the ideal gas's part is the
    // identity.
    let matrix = Mat::from_fn(present.len(), present.len(), |a, b| {
        f64::from(a == b) + (x[present[a]] * x[present[b]]).sqrt() * columns[b][present[a]].slope()
    });
    if !matrix.is_all_finite() {
        return None;
    }
    let eigen = matrix.self_adjoint_eigen(Side::Lower).ok()?;
    let mut direction = vec![0.0; x.len()];
    for (a, &i) in present.iter().enumerate() {
        direction[i] = eigen.U()[(a, 0)] * x[i].sqrt();
    }
    let moving: Vec<Dual<Dual>> = x
        .iter()
        .zip(&direction)
        .map(|(&x, &d)| Dual(Dual(x, d), Dual(d, 0.0)))
        .collect();
    let potentials = model.residual_potentials(t, volume, &moving);
    let mut third = 0.0;
    let mut attraction = 0.0;
    for (a, &i) in present.iter().enumerate() {
        third +=
            direction[i] * potentials[i].slope().slope() - direction[i].powi(3) / (x[i] * x[i]);
        attraction -= direction[i] * columns[a][i].value();
    }
    // An eigenvector has either sign. The one that is taken adds the compounds that are most
    // attracted.
    Some([eigen.S()[0], third * attraction.signum()])
}

#[derive(Debug, Clone, Copy)]
pub enum Outcome {
    Found(CriticalPoint),
    /// The dew line rises without end, as for a lean natural gas.
    OnlyDewPoints,
    Unknown,
}

/// The last search. Every flash of one stream asks for the same.
#[derive(Default)]
pub struct Memory(RefCell<Option<(Vec<f64>, Outcome)>>);

impl Memory {
    pub fn find(
        &self,
        model: &impl EquationOfState,
        x: &[f64],
        estimate: CriticalPoint,
    ) -> Outcome {
        if let Some((known, outcome)) = &*self.0.borrow()
            && largest(known.iter().zip(x).map(|(a, b)| a - b)) < TRACE
        {
            return *outcome;
        }
        let outcome = match newton(model, x, estimate) {
            Some(point) if point.is_near(estimate) => Outcome::Found(point),
            _ => follow_the_limit_of_stability(model, x, estimate),
        };
        self.0.replace(Some((x.to_vec(), outcome)));
        outcome
    }
}

impl CriticalPoint {
    fn is_near(self, estimate: Self) -> bool {
        (self.temperature / estimate.temperature).ln().abs() < TEMPERATURE_REACH.ln()
            && (self.volume / estimate.volume).ln().abs() < VOLUME_REACH.ln()
    }
}

/// Follows the line on which the eigenvalue is zero towards higher densities. The third derivative
/// is negative on the side of the dew points, and changes its sign at the critical point.
fn follow_the_limit_of_stability(
    model: &impl EquationOfState,
    x: &[f64],
    estimate: CriticalPoint,
) -> Outcome {
    let mut point = CriticalPoint {
        volume: START_VOLUME * estimate.volume,
        ..estimate
    };
    let mut outcome = Outcome::Unknown;
    while point.is_near(estimate) {
        let Some(third) = move_to_the_limit(model, x, &mut point) else {
            break;
        };
        if third > 0.0 {
            return newton(model, x, point)
                .filter(|it| it.is_near(estimate))
                .map_or(Outcome::Unknown, Outcome::Found);
        }
        outcome = Outcome::OnlyDewPoints;
        point.volume /= LONGEST_STEP.exp();
    }
    outcome
}

/// Changes the temperature until the eigenvalue is about zero, and gives the third derivative
/// there.
fn move_to_the_limit(
    model: &impl EquationOfState,
    x: &[f64],
    point: &mut CriticalPoint,
) -> Option<f64> {
    for _ in 0..MOST_ITERATIONS {
        let [eigenvalue, third] = conditions(model, x, point.temperature, point.volume)?;
        let [warmer, _] = conditions(model, x, point.temperature * DIFFERENCE.exp(), point.volume)?;
        let step =
            (-eigenvalue * DIFFERENCE / (warmer - eigenvalue)).clamp(-LONGEST_STEP, LONGEST_STEP);
        point.temperature *= step.exp();
        if step.abs() < ROUGH_TOLERANCE {
            return Some(third);
        }
    }
    None
}

fn newton(model: &impl EquationOfState, x: &[f64], start: CriticalPoint) -> Option<CriticalPoint> {
    let at = |ln_t: f64, ln_v: f64| conditions(model, x, ln_t.exp(), ln_v.exp());
    let mut ln_t = start.temperature.ln();
    let mut ln_v = start.volume.ln();
    for _ in 0..MOST_ITERATIONS {
        let here = at(ln_t, ln_v)?;
        let slopes = |there: [f64; 2]| {
            vec![
                (there[0] - here[0]) / DIFFERENCE,
                (there[1] - here[1]) / DIFFERENCE,
            ]
        };
        let columns = [
            slopes(at(ln_t + DIFFERENCE, ln_v)?),
            slopes(at(ln_t, ln_v + DIFFERENCE)?),
        ];
        let step = DenseLu::of_columns(&columns).cancel(&here);
        let length = largest(&step);
        let damping = (LONGEST_STEP / length).min(1.0);
        ln_t += damping * step[0];
        ln_v += damping * step[1];
        if length < TOLERANCE {
            return Some(CriticalPoint {
                temperature: ln_t.exp(),
                volume: ln_v.exp(),
            });
        }
    }
    None
}
