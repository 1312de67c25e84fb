//! The search for a state along ln T or ln P.
//!
//! The flash at given T and P is reliable, because it only ever lowers the Gibbs energy. So any
//! other flash is nested round it: trials step along the free variable until the specification is
//! passed, and the bracket is then narrowed. From each trial Newton's method tries to reach the
//! answer outright, which it mostly does from the first or second. Where neither T nor P is given,
//! the search is along ln P, and each trial is itself a search along ln T.

use std::cell::Cell;

use super::problem::{MAX_PRESSURE, MAX_TEMPERATURE, MIN_PRESSURE, MIN_TEMPERATURE, Problem};
use super::{Fixed, Phase, State};
use crate::numerics::largest;
use crate::thermo::phase::{Kind, Mixture};
use crate::thermo::{ATMOSPHERE, REFERENCE_TEMPERATURE};

const MAX_TRIALS: usize = 120;
/// The first trial is made at these offsets from the start in turn, until one succeeds. They are
/// multiples of the axis's `first_step`.
const FIRST_OFFSETS: [f64; 6] = [0.0, 1.0, -1.0, 5.0, -5.0, 15.0];
/// The shares of a step that are tried, until one succeeds. A trial that fails is beyond the range
/// of the method, or on a spot that a neighbour can stand in for.
const STEP_SHARES: [f64; 4] = [1.0, 0.7, 0.3, 0.05];
/// A step grows by the first after a whole one, and shrinks by the second after a shortened one.
const STEP_GROWTH: f64 = 1.6;
const STEP_CUT: f64 = 4.0;
/// Newton's method may make a step this many times shorter, or longer.
const MOST_SHORTENING: f64 = 20.0;
const MOST_LENGTHENING: f64 = 4.0;
/// A step shorter than this has met the end of the axis.
const SHORTEST_STEP: f64 = 1e-9;
/// The part of a bracket in which Newton's method may place the next trial.
const WELL_INSIDE: std::ops::Range<f64> = 0.02..0.98;
/// A bracket narrower than this has closed.
const NARROWEST: f64 = 1e-13;
/// The excess at which the end of a closed bracket is the answer, for a split and for the rest.
const SPLIT_TOLERANCE: f64 = 1e-7;
const TOLERANCE: f64 = 1e-9;
/// The search goes this share beyond the highest pressure allowed, to bracket an answer there.
const OVERSHOOT: f64 = 1e-6;
/// Enough to give a sign to an excess of zero.
const NUDGE: f64 = 1e-12;

/// A variable that is searched along, as its logarithm.
pub(super) struct Axis {
    min: f64,
    max: f64,
    /// In the logarithm.
    first_step: f64,
    /// 1 if what is sought usually rises along the axis, and -1 if it falls.
    trend: f64,
    value: fn(&State) -> f64,
}

pub(super) const TEMPERATURES: Axis = Axis {
    min: MIN_TEMPERATURE,
    max: MAX_TEMPERATURE,
    first_step: 0.05,
    trend: 1.0,
    value: |state| state.t,
};
pub(super) const PRESSURES: Axis = Axis {
    min: MIN_PRESSURE,
    max: MAX_PRESSURE,
    first_step: 0.4,
    trend: -1.0,
    value: |state| state.p,
};

/// The simpler flash that gives the state at a temperature or pressure on an axis.
pub(super) type InnerFlash<'f> = &'f dyn Fn(f64) -> Option<State>;

#[derive(Clone)]
pub(super) struct Trial {
    /// ln T or ln P.
    place: f64,
    /// How far the state is above the specification.
    excess: f64,
    pub state: State,
}

impl Trial {
    pub fn is_on_same_side(&self, other: &Self) -> bool {
        self.excess.signum() == other.excess.signum()
    }
}

/// How a search in one direction ends.
pub(super) enum Outcome {
    Found(State),
    /// The specification is passed, but by a jump: no state meets it.
    JumpedOver,
    NeverPassed,
}

impl Problem<'_> {
    /// The answer, by a search that starts at the temperature and pressure `near`.
    pub fn search(&self, near: Option<(f64, f64)>) -> Option<State> {
        let Self { mixture, z, .. } = *self;
        let (mut start_t, mut start_p) = near.unwrap_or((REFERENCE_TEMPERATURE, ATMOSPHERE));
        if let Some(rough) = self.rough_split() {
            start_t = rough.t;
            start_p = rough.p;
            if let Some(state) = self.finish(&self.refine_split(rough)) {
                return Some(state);
            }
            log::debug!("rough K values lead to no stable split, so it is searched for");
        }
        match (self.held, self.sought) {
            ((Fixed::Pressure, p), (Fixed::Temperature, t)) => mixture.split(z, t, p),
            ((Fixed::Pressure, p), _) => {
                self.search_along(&TEMPERATURES, start_t, &|t| mixture.split(z, t, p))
            }
            ((Fixed::Temperature, t), _) => {
                let axis = Axis {
                    max: self.max_pressure * (1.0 + OVERSHOOT),
                    ..PRESSURES
                };
                let start = start_p.min(self.max_pressure / 2.0);
                self.search_along(&axis, start, &|p| mixture.split(z, t, p))
            }
            (held, _) => {
                let last_t = Cell::new(start_t);
                let at_pressure = |p: f64| {
                    let near = Some((last_t.get(), p));
                    let state = mixture.flash(z, [(Fixed::Pressure, p), held], near).ok()?;
                    last_t.set(state.t);
                    Some(state)
                };
                self.search_along(&PRESSURES, start_p, &at_pressure)
            }
        }
    }

    /// Searches `axis` from `start`, first in the likely direction and then in the other.
    fn search_along(&self, axis: &Axis, start: f64, flash: InnerFlash) -> Option<State> {
        let first = FIRST_OFFSETS
            .into_iter()
            .find_map(|steps| self.trial(start.ln() + steps * axis.first_step, flash))?;
        let likely = -axis.trend * first.excess.signum();
        // A volume only ever falls as the pressure rises.
        let is_monotonic = self.seeks(Fixed::Volume) && axis.trend < 0.0;
        for direction in [likely, -likely] {
            match self.close_in(axis, first.clone(), None, direction, flash) {
                Outcome::Found(state) => return Some(state),
                Outcome::JumpedOver => return None,
                Outcome::NeverPassed if is_monotonic => return None,
                Outcome::NeverPassed => {
                    log::debug!("a flash's search has reached the end of its range")
                }
            }
        }
        None
    }

    pub fn trial(&self, place: f64, flash: InnerFlash) -> Option<Trial> {
        // At a bubble point every liquid meets the specification, and must count as falling short
        // of it. At a dew point every vapour must count as beyond it.
        let (_, value) = self.sought;
        let nudge = if self.seeks_split() {
            NUDGE * (value - 0.5)
        } else {
            0.0
        };
        let state = flash(place.exp())?;
        let excess = self.excess(&state) + nudge;
        excess.is_finite().then_some(Trial {
            place,
            excess,
            state,
        })
    }

    /// Steps from `near` in `direction` until the specification is passed, unless `far` is past it
    /// already, and then narrows the bracket.
    pub fn close_in(
        &self,
        axis: &Axis,
        mut near: Trial,
        mut far: Option<Trial>,
        direction: f64,
        flash: InnerFlash,
    ) -> Outcome {
        let mut step = axis.first_step;
        let mut newest = near.state.clone();
        for round in 0..MAX_TRIALS {
            // Even where Newton's method ends at an unstable state, that hints where to look.
            let mut hint = None;
            if let Some(reached) = self.newton(&newest) {
                hint = Some((axis.value)(&reached).ln());
                if let Some(state) = self.accept(reached) {
                    return Outcome::Found(state);
                }
            }
            if let Some(far) = &far
                && let Some(start) = merged(&near, far, self.mixture)
                && let Some(state) = self.finish(&start)
            {
                return Outcome::Found(state);
            }

            let next = match &far {
                Some(far) if (far.place - near.place).abs() < NARROWEST => {
                    return self.end_of_bracket(&near, far);
                }
                // Every other round bisects, so that the bracket is sure to close.
                Some(far) if round % 2 == 0 => place_between(&near, far, hint),
                Some(far) => place_between(&near, far, None),
                None => {
                    place_ahead(&near, direction, step, hint).clamp(axis.min.ln(), axis.max.ln())
                }
            };
            let found = STEP_SHARES
                .into_iter()
                .find_map(|share| self.trial(near.place + share * (next - near.place), flash));
            let Some(found) = found else { break };
            if far.is_none() && (found.place - near.place).abs() < SHORTEST_STEP {
                break;
            }
            if found.place == next {
                step *= STEP_GROWTH;
            } else {
                step /= STEP_CUT;
            }
            newest = found.state.clone();
            if found.is_on_same_side(&near) {
                near = found;
            } else {
                far = Some(found);
            }
        }
        match far {
            Some(_) => Outcome::JumpedOver,
            None => Outcome::NeverPassed,
        }
    }

    /// At a critical point, or where a model has a seam, Newton's method can fail at the very
    /// answer. An end of the closed bracket then serves, if it meets the specification.
    fn end_of_bracket(&self, near: &Trial, far: &Trial) -> Outcome {
        for end in [near, far] {
            let is_met = if self.seeks_split() {
                end.excess.abs() < SPLIT_TOLERANCE && end.state.has_vapour_and_liquid()
            } else {
                end.excess.abs() < TOLERANCE
            };
            if is_met {
                return Outcome::Found(end.state.clone());
            }
        }
        Outcome::JumpedOver
    }
}

/// The hint if it is well inside the bracket, or else the middle.
fn place_between(near: &Trial, far: &Trial, hint: Option<f64>) -> f64 {
    let width = far.place - near.place;
    let share = match hint.map(|hint| (hint - near.place) / width) {
        Some(share) if WELL_INSIDE.contains(&share) => share,
        _ => 0.5,
    };
    near.place + share * width
}

/// A step on from `near`, made longer or shorter if the hint lies ahead.
fn place_ahead(near: &Trial, direction: f64, step: f64, hint: Option<f64>) -> f64 {
    let length = match hint.map(|hint| (hint - near.place) * direction) {
        Some(ahead) if ahead > 0.0 => ahead.clamp(step / MOST_SHORTENING, MOST_LENGTHENING * step),
        _ => step,
    };
    near.place + direction * length
}

/// All the phases of two trials together, by the lever rule, if they are not the same phases. A
/// pure compound, an azeotrope or a binary with three phases boils at one point, which no flash at
/// given T and P can land on.
fn merged(near: &Trial, far: &Trial, mixture: &Mixture) -> Option<State> {
    /// Liquids whose mole fractions differ by less than this are the same phase.
    const SAME_LIQUID: f64 = 0.05;
    /// Each trial gives at least this share.
    const LEAST_SHARE: f64 = 1e-6;
    let lever = (near.excess / (near.excess - far.excess)).clamp(LEAST_SHARE, 1.0 - LEAST_SHARE);
    let a = &near.state;
    let b = &far.state;
    let mut phases = a.phases.clone();
    for phase in &mut phases {
        phase.share *= 1.0 - lever;
    }
    for new in &b.phases {
        let is_same = |old: &Phase| {
            let differences = old.x.iter().zip(&new.x).map(|(a, b)| a - b);
            old.is_vapour == new.is_vapour && (new.is_vapour || largest(differences) < SAME_LIQUID)
        };
        let share = new.share * lever;
        match a.phases.iter().position(is_same) {
            Some(k) => phases[k].share += share,
            None => phases.push(Phase {
                share,
                ..new.clone()
            }),
        }
    }
    if phases.len() <= a.phases.len().max(b.phases.len()) {
        return None;
    }
    // An equation of state with one root at these trials may have two at the answer.
    if mixture.is_equation_of_state() {
        for phase in &mut phases {
            phase.kind = Kind::of(phase.is_vapour);
        }
    }
    Some(State {
        t: (a.t * b.t).sqrt(),
        p: (a.p * b.p).sqrt(),
        phases,
    })
}
