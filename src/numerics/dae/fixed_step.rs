//! The textbooks' fixed-step methods for dx/dt = f(t, x). They do not control their error.

use super::Scheme;
use crate::numerics::linear::dense::DenseLu;

/// f, or `None` where it has no value.
type Rates<'f> = &'f mut dyn FnMut(f64, &[f64]) -> Option<Vec<f64>>;

pub struct FixedStep {
    scheme: Scheme,
    length: f64,
    /// The time and the states at the start and at the end of the last step.
    ends: [(f64, Vec<f64>); 2],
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
        Self {
            scheme,
            length,
            ends: [(time, states.clone()), (time, states)],
            past: Vec::new(),
        }
    }

    pub fn time(&self) -> f64 {
        self.ends[1].0
    }

    /// Within the last step, along a straight line.
    pub fn read(&self, time: f64) -> Vec<f64> {
        let [(start, before), (end, after)] = &self.ends;
        let share = if time < *end {
            (time - start) / (end - start)
        } else {
            1.0
        };
        before
            .iter()
            .zip(after)
            .map(|(before, after)| before + share * (after - before))
            .collect()
    }

    /// Takes one step, which is cut short at `stop`.
    pub fn step(&mut self, stop: f64, f: Rates) -> Option<()> {
        let (t, x) = self.ends[1].clone();
        let end = if t + self.length * (1.0 + 1e-9) < stop {
            t + self.length
        } else {
            stop
        };
        let (h, k1) = (end - t, f(t, &x)?);
        if h < self.length * (1.0 - 1e-6) {
            self.past.clear();
        }
        let next = match (self.scheme, &self.past[..]) {
            (Scheme::Euler, _) => moved(&x, h, &[(1.0, &k1)]),
            (Scheme::ImplicitEuler, _) => backward(&x, h, &mut |x| f(end, x))?,
            (Scheme::Heun, _) => moved(
                &x,
                h / 2.0,
                &[(1.0, &k1), (1.0, &f(end, &moved(&x, h, &[(1.0, &k1)]))?)],
            ),
            // Adams-Bashforth predicts, and Adams-Moulton corrects. Runge-Kutta makes the first
            // three steps.
            (Scheme::Adams, [f1, f2, f3]) => {
                let predicted = f(
                    end,
                    &moved(
                        &x,
                        h / 24.0,
                        &[(55.0, &k1), (-59.0, f1), (37.0, f2), (-9.0, f3)],
                    ),
                )?;
                moved(
                    &x,
                    h / 24.0,
                    &[(9.0, &predicted), (19.0, &k1), (-5.0, f1), (1.0, f2)],
                )
            }
            _ => {
                let k2 = f(t + h / 2.0, &moved(&x, h, &[(0.5, &k1)]))?;
                let k3 = f(t + h / 2.0, &moved(&x, h, &[(0.5, &k2)]))?;
                let k4 = f(end, &moved(&x, h, &[(1.0, &k3)]))?;
                moved(
                    &x,
                    h / 6.0,
                    &[(1.0, &k1), (2.0, &k2), (2.0, &k3), (1.0, &k4)],
                )
            }
        };
        self.past.insert(0, k1);
        self.past.truncate(3);
        self.ends = [(t, x), (end, next)];
        self.ends[1].1.iter().all(|x| x.is_finite()).then_some(())
    }
}

/// Solves y = x + h f(y) by Newton's method.
fn backward(x: &[f64], h: f64, f: &mut dyn FnMut(&[f64]) -> Option<Vec<f64>>) -> Option<Vec<f64>> {
    let mut residuals = |y: &[f64]| {
        Some(
            moved(x, h, &[(1.0, &f(y)?)])
                .iter()
                .zip(y)
                .map(|(reached, y)| y - reached)
                .collect::<Vec<_>>(),
        )
    };
    let mut y = x.to_vec();
    for _ in 0..30 {
        let here = residuals(&y)?;
        let sizes: Vec<f64> = y
            .iter()
            .zip(&here)
            .map(|(y, residual)| y.abs().max(residual.abs()).max(1e-9))
            .collect();
        let column = |j: usize| {
            let (mut shifted, shift) = (y.clone(), 1e-7 * sizes[j]);
            shifted[j] += shift;
            Some(
                residuals(&shifted)?
                    .iter()
                    .zip(&here)
                    .map(|(there, here)| (there - here) / shift)
                    .collect(),
            )
        };
        let step = DenseLu::of_columns(&(0..y.len()).map(column).collect::<Option<Vec<_>>>()?)
            .cancel(&here);
        y.iter_mut().zip(&step).for_each(|(y, step)| *y += step);
        if step
            .iter()
            .zip(sizes)
            .all(|(step, size)| step.abs() <= 1e-9 * size)
        {
            return Some(y);
        }
    }
    None
}
