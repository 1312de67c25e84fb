//! States that flashes have found, by pressure and enthalpy, as places for other flashes to start
//! from.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Fixed, Phase, Spec, State};

/// With more than this, all are dropped.
const MOST: usize = 10_000;
/// In mole fraction.
const ALIKE: f64 = 1e-6;

#[derive(Default)]
pub struct Known(RefCell<FxHashMap<(u32, i64), State>>);

/// To six digits, and to a tenth of a joule.
fn key(p: f64, h: f64) -> (u32, i64) {
    ((p as f32).to_bits() >> 3, (10.0 * h).round() as i64)
}

impl Known {
    pub fn clear(&self) {
        self.0.take();
    }

    /// A state with its enthalpy, and each of its phases by itself with theirs.
    pub(super) fn add(&self, state: State, h: f64, enthalpies: impl Iterator<Item = f64>) {
        let mut all = self.0.borrow_mut();
        (all.len() > MOST).then(|| all.clear());
        for (phase, h) in state
            .phases
            .iter()
            .zip(enthalpies)
            .filter(|_| state.phases.len() > 1)
        {
            all.insert(
                key(state.p, h),
                State {
                    phases: vec![Phase {
                        share: 1.0,
                        ..phase.clone()
                    }],
                    ..state
                },
            );
        }
        all.insert(key(state.p, h), state);
    }

    pub(super) fn like(&self, z: &[f64], specs: [Spec; 2]) -> Option<State> {
        let [(Fixed::Pressure, p), (Fixed::Enthalpy, h)] = specs else {
            return None;
        };
        let has_feed = |state: &&State| {
            z.iter().enumerate().all(|(i, z)| {
                (state
                    .phases
                    .iter()
                    .map(|it| it.share * it.x[i])
                    .sum::<f64>()
                    - z)
                    .abs()
                    < ALIKE
            })
        };
        self.0.borrow().get(&key(p, h)).filter(has_feed).cloned()
    }
}
