//! One flash to be solved, and what counts as its answer.
//!
//! However a start is found, the flash ends in the same way: Newton's method solves the conditions
//! of equilibrium, and the result is accepted only if it is physical and stable.

use super::conditions::Conditions;
use super::point::{Point, SAME};
use super::{Fixed, Spec, State};
use crate::thermo::phase::Mixture;

/// K. No answer is sought or taken outside these.
pub(super) const MIN_TEMPERATURE: f64 = 1.0;
pub(super) const MAX_TEMPERATURE: f64 = 6000.0;
/// Pa. Nor outside these.
pub(super) const MIN_PRESSURE: f64 = 1e-10;
pub(super) const MAX_PRESSURE: f64 = 1e9;
/// A phase with a smaller share than this is rounding.
const NO_SHARE: f64 = 1e-10;
/// An incipient phase with a smaller share than this is given exactly none.
const ZERO_SHARE: f64 = 1e-15;
/// The phases of an answer differ by at least this, or it is the trivial solution.
const DISTINCT: f64 = 100.0 * SAME;
/// How closely a specified split must still hold once the phases are labelled.
const SPLIT_TOLERANCE: f64 = 1e-8;

#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub mixture: &'a Mixture,
    pub z: &'a [f64],
    /// The specification that holds in every trial of a search.
    pub held: Spec,
    /// The specification that is searched for.
    pub sought: Spec,
    /// Pa. No answer above this is taken.
    pub max_pressure: f64,
    /// No answer without a vapour is taken.
    needs_vapour: bool,
}

impl<'a> Problem<'a> {
    pub fn new(mixture: &'a Mixture, z: &'a [f64], [held, sought]: [Spec; 2]) -> Self {
        Self {
            mixture,
            z,
            held,
            sought,
            max_pressure: MAX_PRESSURE,
            needs_vapour: false,
        }
    }

    pub fn with_vapour(self) -> Self {
        Self {
            needs_vapour: true,
            ..self
        }
    }

    /// Whether a vapour fraction or a recovery is specified.
    pub fn seeks_split(&self) -> bool {
        let (sought, _) = self.sought;
        sought.is_split()
    }

    pub fn seeks(&self, fixed: Fixed) -> bool {
        let (sought, _) = self.sought;
        sought == fixed
    }

    fn conditions(&self, start: &State) -> Conditions<'a> {
        Conditions::new(self.mixture, self.z, start, [self.held, self.sought])
    }

    /// How far `state` is above the specification that is sought, on a scale of about 1.
    pub fn excess(&self, state: &State) -> f64 {
        let [_, sought] = self.conditions(state).excess();
        sought
    }

    /// The answer, if Newton's method reaches it from `start`.
    pub fn finish(&self, start: &State) -> Option<State> {
        self.accept(self.newton(start)?)
    }

    /// Where Newton's method leads from `start`, stable or not.
    pub fn newton(&self, start: &State) -> Option<State> {
        let has_vapour = start.phases.iter().any(|phase| phase.is_vapour);
        let has_liquid = start.phases.iter().any(|phase| !phase.is_vapour);
        if self.seeks_split() && !(has_vapour && has_liquid) {
            return None;
        }
        self.conditions(start).solve()
    }

    /// A solution of the conditions, tidied and labelled, if it is the answer.
    pub fn accept(&self, mut state: State) -> Option<State> {
        if !self.is_physical_and_stable(&state) {
            return None;
        }
        if !self.seeks_split() && state.phases.iter().any(|phase| phase.share < NO_SHARE) {
            state.phases.retain(|phase| phase.share >= NO_SHARE);
            // Without the trace of a phase, the others must still add up to the feed.
            state = self.conditions(&state).solve()?;
        }
        for phase in &mut state.phases {
            phase.share = if phase.share < ZERO_SHARE {
                0.0
            } else {
                phase.share.min(1.0)
            };
        }
        let state = self.mixture.labelled(state);
        if self.needs_vapour && !state.phases[0].is_vapour {
            return None;
        }
        // Labelling may have changed which phase is the vapour.
        if self.seeks_split() {
            let is_met =
                state.has_vapour_and_liquid() && self.excess(&state).abs() < SPLIT_TOLERANCE;
            if !is_met {
                return None;
            }
        }
        Some(state)
    }

    fn is_physical_and_stable(&self, state: &State) -> bool {
        let point = Point::new(self.mixture, state.t, state.p);
        let is_in_range = (MIN_TEMPERATURE..=MAX_TEMPERATURE).contains(&state.t)
            && (MIN_PRESSURE..=self.max_pressure).contains(&state.p);
        let is_positive = state
            .phases
            .iter()
            .all(|phase| phase.share > -NO_SHARE && phase.x.iter().all(|&x| x >= 0.0));
        is_in_range
            && is_positive
            && (state.phases.len() == 1 || self.mixture.can_boil(state.t))
            && point.twins(&state.phases, DISTINCT).is_none()
            && point.new_phase(&state.phases).is_none()
    }
}
