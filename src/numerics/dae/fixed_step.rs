//! The textbooks' fixed-step methods for dx/dt = f(t, x). They do not control their error.

use super::Scheme;
use crate::numerics::linear::dense::DenseLu;

/// A step may be longer by this share, to end on a stop.
const STRETCH: f64 = 1e-9;
/// One that is shorter by this share breaks the even spacing that Adams's method needs.
const SHORTENED: f64 = 1e-6;
/// The earlier values of f that Adams's method uses.
const PAST: usize = 3;

/// f, or `None` where it has no value.
type Rates<'f> = &'f mut dyn FnMut(f64, &[f64]) -> Option<Vec<f64>>;

#[derive(Clone)]
struct Point {
    t: f64,
    x: Vec<f64>,
}

pub struct FixedStep {
    scheme: Scheme,
    length: f64,
    /// The ends of the last step.
    start: Point,
    end: Point,
    /// f at the starts of the last whole steps, the newest first.
    past: Vec<Vec<f64>>,
}

/// x + h Σ weight f
fn moved(x: &[f64], h: f64, terms: &[(f64, &Vec<f64>)]) -> Vec<f64> {
    (0..x.len())
        .map(|i| x[i] + h * terms.iter().map(|(weight, f)| weight * f[i]).sum::<f64>())
        .collect()
}

impl FixedStep {
    pub fn new(scheme: Scheme, length: f64, time: f64, states: Vec<f64>) -> Self {
        let end = Point { t: time, x: states };
        Self {
            scheme,
            length,
            start: end.clone(),
            end,
            past: Vec::new(),
        }
    }

    pub fn time(&self) -> f64 {
        self.end.t
    }

    /// Within the last step, along a straight line.
    pub fn read(&self, time: f64) -> Vec<f64> {
        let Self { start, end, .. } = self;
        let share = if time < end.t {
            (time - start.t) / (end.t - start.t)
        } else {
            1.0
        };
        start
            .x
            .iter()
            .zip(&end.x)
            .map(|(before, after)| before + share * (after - before))
            .collect()
    }

    /// Takes one step, which is cut short at `stop`. `None` if it leads to no finite states.
    pub fn step(&mut self, stop: f64, f: Rates) -> Option<()> {
        let Point { t, x } = self.end.clone();
        let end = if t + self.length * (1.0 + STRETCH) < stop {
            t + self.length
        } else {
            stop
        };
        let h = end - t;
        let k1 = f(t, &x)?;
        if h < self.length * (1.0 - SHORTENED) {
            self.past.clear();
        }
        let next = match (self.scheme, &self.past[..]) {
            (Scheme::Euler, _) => moved(&x, h, &[(1.0, &k1)]),
            (Scheme::ImplicitEuler, _) => backward_euler(&x, h, &mut |x| f(end, x))?,
            (Scheme::Heun, _) => {
                let k2 = f(end, &moved(&x, h, &[(1.0, &k1)]))?;
                moved(&x, h / 2.0, &[(1.0, &k1), (1.0, &k2)])
            }
            // Adams-Bashforth predicts, and Adams-Moulton corrects.
            (Scheme::Adams, [f1, f2, f3]) => {
                let bashforth = [(55.0, &k1), (-59.0, f1), (37.0, f2), (-9.0, f3)];
                let predicted = f(end, &moved(&x, h / 24.0, &bashforth))?;
                let moulton = [(9.0, &predicted), (19.0, &k1), (-5.0, f1), (1.0, f2)];
                moved(&x, h / 24.0, &moulton)
            }
            // The classical Runge-Kutta method, which also makes the first steps for Adams's.
            _ => {
                let k2 = f(t + h / 2.0, &moved(&x, h, &[(0.5, &k1)]))?;
                let k3 = f(t + h / 2.0, &moved(&x, h, &[(0.5, &k2)]))?;
                let k4 = f(end, &moved(&x, h, &[(1.0, &k3)]))?;
                let terms = [(1.0, &k1), (2.0, &k2), (2.0, &k3), (1.0, &k4)];
                moved(&x, h / 6.0, &terms)
            }
        };
        self.past.insert(0, k1);
        self.past.truncate(PAST);
        self.start = Point { t, x };
        self.end = Point { t: end, x: next };
        if self.end.x.iter().all(|x| x.is_finite()) {
            Some(())
        } else {
            None
        }
    }
}

/// Solves y = x + h f(y) by Newton's method, with a Jacobian of forward differences.
fn backward_euler(
    x: &[f64],
    h: f64,
    f: &mut dyn FnMut(&[f64]) -> Option<Vec<f64>>,
) -> Option<Vec<f64>> {
    const MAX_ITERATIONS: usize = 30;
    const LEAST_SIZE: f64 = 1e-9;
    /// As shares of a state's size: the difference for a slope, and a step that is the last.
    const DIFFERENCE: f64 = 1e-7;
    const TOLERANCE: f64 = 1e-9;
    let mut residuals = |y: &[f64]| -> Option<Vec<f64>> {
        let reached = moved(x, h, &[(1.0, &f(y)?)]);
        Some(
            y.iter()
                .zip(reached)
                .map(|(y, reached)| y - reached)
                .collect(),
        )
    };
    let mut y = x.to_vec();
    for _ in 0..MAX_ITERATIONS {
        let here = residuals(&y)?;
        let sizes: Vec<f64> = y
            .iter()
            .zip(&here)
            .map(|(y, residual)| y.abs().max(residual.abs()).max(LEAST_SIZE))
            .collect();
        let mut columns = Vec::with_capacity(y.len());
        for (j, size) in sizes.iter().enumerate() {
            let shift = DIFFERENCE * size;
            let mut shifted = y.clone();
            shifted[j] += shift;
            let there = residuals(&shifted)?;
            columns.push(
                there
                    .iter()
                    .zip(&here)
                    .map(|(there, here)| (there - here) / shift)
                    .collect(),
            );
        }
        let step = DenseLu::of_columns(&columns).cancel(&here);
        for (y, step) in y.iter_mut().zip(&step) {
            *y += step;
        }
        if step
            .iter()
            .zip(sizes)
            .all(|(step, size)| step.abs() <= TOLERANCE * size)
        {
            return Some(y);
        }
    }
    None
}
