//! One steady state with its stability, and how to find and tell apart those on a curve.

use crate::numerics::continuation::Point;
use crate::numerics::state_space::Poles;
use crate::solve::{Motion, Probe};

pub struct State {
    pub values: Vec<f64>,
    /// `None` if nothing holds anything, or they cannot be found.
    pub poles: Option<Poles>,
}

impl State {
    pub fn new(values: Vec<f64>, motion: Option<&Motion>) -> Self {
        Self {
            poles: motion
                .and_then(|motion| motion.linear(&values)?.model.poles())
                .filter(|poles| !poles.0.is_empty()),
            values,
        }
    }

    pub fn is_stable(&self) -> Option<bool> {
        self.poles.as_ref().map(|poles| !poles.is_unstable())
    }

    pub fn kind(&self) -> &'static str {
        let Some(Poles(poles)) = &self.poles else {
            return "";
        };
        match (poles[0].re > 0.0, poles[0].im != 0.0) {
            (false, _) if poles[0].re == 0.0 => "neutral",
            (false, false) => "stable",
            (false, true) => "stable, oscillates",
            (true, true) => "unstable, oscillates",
            (true, false) if poles[poles.len() - 1].re < 0.0 => "unstable, a saddle",
            (true, false) => "unstable",
        }
    }
}

/// Whether two points differ by no more than this `share` in any unknown.
pub fn is_near(probe: &Probe, a: &[f64], b: &[f64], share: f64) -> bool {
    let near = |(slot, (a, b)): (&crate::numerics::Slot, (&f64, &f64))| {
        a == b || (a - b).abs() <= share * a.abs().max(b.abs()).max(1e-4 * slot.quantity.typical())
    };
    probe.system().slots.iter().zip(a.iter().zip(b)).all(near)
}

/// The places on a curve from which a steady state may be found: where the parameter passes its own
/// value, where it turns short of that, and the end.
pub fn candidates(points: &[Point], parameter: usize, own: f64) -> Vec<Vec<f64>> {
    let crossing = |pair: &[Point]| {
        let [a, b] = [&pair[0].values, &pair[1].values];
        let share = (own - a[parameter]) / (b[parameter] - a[parameter]);
        (share > 0.0 && share <= 1.0).then(|| {
            a.iter()
                .zip(b)
                .map(|(a, b)| if a == b { *a } else { a + share * (b - a) })
                .collect()
        })
    };
    let ends = points
        .iter()
        .filter(|point| point.is_turn)
        .chain(points.last().filter(|_| points.len() > 1));
    let mut found: Vec<Vec<f64>> = points
        .windows(2)
        .filter_map(crossing)
        .chain(ends.map(|point| point.values.clone()))
        .collect();
    for values in found.iter_mut() {
        values[parameter] = own;
    }
    found
}
