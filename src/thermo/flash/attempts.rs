//! The way into a flash: the specifications are checked, and then each way of solving is tried in
//! turn until one gives a stable state.

use super::error::{FlashError, describe};
use super::problem::Problem;
use super::{Fixed, Spec, State};
use crate::thermo::phase::Mixture;

/// A ceiling at the bubble pressure is raised by this share, to admit the bubble point itself.
const BUBBLE_MARGIN: f64 = 1e-9;

#[derive(Debug, Clone, Copy)]
enum Attempt {
    /// The usual search, taking only an answer that has a vapour.
    WithVapour,
    /// The search from the caller's hint, or from ambient conditions if there is none.
    Usual,
    /// The search from ambient conditions, in case the hint misleads.
    WithoutHint,
    /// A grid of trials across the phase envelope.
    Scan,
}

const ATTEMPTS: [Attempt; 4] = [
    Attempt::WithVapour,
    Attempt::Usual,
    Attempt::WithoutHint,
    Attempt::Scan,
];

/// What to do when the searches fail.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum LastResort {
    Scan,
    /// For the flashes that draw an envelope, since the scan itself needs one.
    GiveUp,
}

impl Mixture {
    /// The equilibrium of the feed `z` under two specifications. `near` is a temperature and
    /// pressure to look at first.
    pub fn flash(
        &self,
        z: &[f64],
        specs: [Spec; 2],
        near: Option<(f64, f64)>,
    ) -> Result<State, FlashError> {
        self.flash_with(z, specs, near, LastResort::Scan)
    }

    /// [`Self::flash`], with a choice of last resort.
    pub(super) fn flash_with(
        &self,
        z: &[f64],
        mut specs: [Spec; 2],
        mut near: Option<(f64, f64)>,
        last_resort: LastResort,
    ) -> Result<State, FlashError> {
        specs.sort_by_key(|&(fixed, _)| fixed);
        let [(held, _), (sought, _)] = specs;
        if held == sought || !specs.into_iter().all(is_possible) {
            return Err(FlashError::Impossible(specs));
        }
        log::trace!("flashing from cold to {}", describe(specs));
        let mut problem = Problem::new(self, z, specs);

        // A compressed liquid can have the enthalpy of a boiling one at the same temperature. The
        // boiling one is meant, so the answer lies below the bubble pressure.
        let is_t_and_h = held == Fixed::Temperature && sought == Fixed::Enthalpy;
        if is_t_and_h
            && let Ok(bubble) = self.flash(z, [specs[0], (Fixed::VapourFraction, 0.0)], None)
            && problem.excess(&bubble) < 0.0
        {
            problem.max_pressure = bubble.p * (1.0 + BUBBLE_MARGIN);
            if let Some(state) = problem.finish(&bubble) {
                return Ok(state);
            }
        }

        // Where there can be two states, the answer must not depend on which was found last.
        if sought.is_split() || is_t_and_h {
            near = None;
        }

        // A liquid that cannot be compressed, made hot and put under great pressure, has the energy
        // and the volume of one that boils. The boiling one is meant.
        let fixes_energy = held == Fixed::Energy || sought == Fixed::Energy;
        let prefers_vapour = fixes_energy && !self.is_equation_of_state();

        for attempt in ATTEMPTS {
            let found = match attempt {
                Attempt::WithVapour if prefers_vapour => problem.with_vapour().search(near),
                Attempt::Usual => problem.search(near),
                Attempt::WithoutHint if near.is_some() => problem.search(None),
                Attempt::Scan if last_resort == LastResort::Scan => problem.scan(),
                _ => continue,
            };
            if let Some(state) = found {
                return Ok(state);
            }
            log::debug!(
                "the attempt {attempt:?} finds no state at {}",
                describe(specs)
            );
        }
        log::debug!(
            "every attempt at the flash to {} has failed",
            describe(specs)
        );
        Err(FlashError::NotFound(specs))
    }

    /// The flash from a nearby state, if Newton's method leads from there to a stable one. Only
    /// specifications that have one answer are taken, so that the start cannot change it.
    pub(super) fn flash_from(
        &self,
        z: &[f64],
        specs: [Spec; 2],
        mut start: State,
    ) -> Option<State> {
        match specs {
            [(Fixed::Pressure, p), (Fixed::Temperature, t)] if p > 0.0 && t > 0.0 => {
                // One phase at a given temperature is found as quickly from cold.
                if start.phases.len() <= 1 {
                    return None;
                }
                start.t = t;
                start.p = p;
            }
            [(Fixed::Pressure, p), (Fixed::Enthalpy | Fixed::Entropy, _)] if p > 0.0 => start.p = p,
            _ => return None,
        }
        log::trace!("flashing from a nearby state to {}", describe(specs));
        let found = Problem::new(self, z, specs).finish(&start);
        if found.is_none() {
            log::debug!("the nearby state does not lead to {}", describe(specs));
        }
        found
    }
}

fn is_possible((fixed, value): Spec) -> bool {
    match fixed {
        Fixed::Pressure | Fixed::Temperature | Fixed::Volume => value > 0.0 && value.is_finite(),
        Fixed::VapourFraction | Fixed::Recovery(_) => (0.0..=1.0).contains(&value),
        _ => value.is_finite(),
    }
}
