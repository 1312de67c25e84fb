//! States that flashes have found, by pressure and enthalpy, as places for other flashes to start
//! from.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Fixed, Phase, Spec, State};

/// When more states than this are kept, all are dropped.
const MOST: usize = 10_000;
/// A kept state serves for a feed whose mole fractions are all within this of its own.
const ALIKE: f64 = 1e-6;

#[derive(Default)]
pub struct Known {
    states: RefCell<FxHashMap<Key, State>>,
}

/// A pressure to six digits, and an enthalpy to a tenth of a joule per mole.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    pressure: u32,
    enthalpy: i64,
}

impl Key {
    fn new(p: f64, h: f64) -> Self {
        Self {
            pressure: (p as f32).to_bits() >> 3,
            enthalpy: (10.0 * h).round() as i64,
        }
    }
}

impl Known {
    pub fn clear(&self) {
        self.states.take();
    }

    /// Keeps a state of the enthalpy `h`, and each of its phases by itself.
    pub(super) fn add(&self, state: State, h: f64, phase_enthalpies: impl Iterator<Item = f64>) {
        let mut states = self.states.borrow_mut();
        if states.len() > MOST {
            states.clear();
        }
        if state.phases.len() > 1 {
            for (phase, h) in state.phases.iter().zip(phase_enthalpies) {
                let phases = vec![Phase {
                    share: 1.0,
                    ..phase.clone()
                }];
                states.insert(Key::new(state.p, h), State { phases, ..state });
            }
        }
        states.insert(Key::new(state.p, h), state);
    }

    /// A state that has nearly this feed, pressure and enthalpy.
    pub(super) fn like(&self, z: &[f64], specs: [Spec; 2]) -> Option<State> {
        let [(Fixed::Pressure, p), (Fixed::Enthalpy, h)] = specs else {
            return None;
        };
        let states = self.states.borrow();
        let state = states.get(&Key::new(p, h))?;
        let overall = |i: usize| {
            state
                .phases
                .iter()
                .map(|it| it.share * it.x[i])
                .sum::<f64>()
        };
        let has_feed = (0..z.len()).all(|i| (overall(i) - z[i]).abs() < ALIKE);
        if has_feed { Some(state.clone()) } else { None }
    }
}
