//! The last resort for a flash to a vapour fraction or a recovery.
//!
//! Near a critical point two phases exist only in a narrow band, which a search can step over, and
//! with a light gas the split need not rise with the temperature. So this makes a grid of trials,
//! dense between the lines of the phase envelope, and closes in on each change of sign.

use super::diagram::{P, T, envelope};
use super::problem::Problem;
use super::search::{Outcome, PRESSURES, TEMPERATURES, Trial};
use super::{Fixed, State};
use crate::numerics::Cancel;

/// The intervals of each grid.
const INTERVALS: u32 = 30;
/// The coarse grid, in K and in Pa.
const USUAL_TEMPERATURES: [f64; 2] = [60.0, 1000.0];
const USUAL_PRESSURES: [f64; 2] = [1e4, 2e8];
/// A segment of the envelope is near the held value if that is within two of its lengths from it.
const NEAR_SEGMENT: std::ops::RangeInclusive<f64> = -2.0..=3.0;

impl Problem<'_> {
    pub fn scan(&self) -> Option<State> {
        let Self { mixture, z, .. } = *self;
        let is_pure = z.contains(&1.0);
        if !self.seeks_split() || !mixture.is_equation_of_state() || is_pure {
            return None;
        }
        let (held, value) = self.held;
        let (axis, usual, band) = match held {
            Fixed::Pressure => (&TEMPERATURES, USUAL_TEMPERATURES, self.two_phase_band(P, T)),
            Fixed::Temperature => (&PRESSURES, USUAL_PRESSURES, self.two_phase_band(T, P)),
            _ => return None,
        };
        let flash = |free: f64| match held {
            Fixed::Pressure => mixture.split(z, free, value),
            _ => mixture.split(z, value, free),
        };

        let mut places: Vec<f64> = band.into_iter().chain([usual]).flat_map(ln_grid).collect();
        places.sort_by(f64::total_cmp);
        let trials: Vec<Trial> = places
            .into_iter()
            .filter_map(|place| self.trial(place, &flash))
            .collect();
        for pair in trials.windows(2) {
            let near = &pair[0];
            let far = &pair[1];
            if !near.is_on_same_side(far)
                && let Outcome::Found(state) =
                    self.close_in(axis, near.clone(), Some(far.clone()), 1.0, &flash)
            {
                return Some(state);
            }
        }
        trials.iter().find_map(|trial| self.finish(&trial.state))
    }

    /// The least and greatest of the coordinate `free` on the envelope, near where the coordinate
    /// `held` has its specified value.
    fn two_phase_band(&self, held: usize, free: usize) -> Option<[f64; 2]> {
        let (_, value) = self.held;
        let lines = envelope(self.mixture, self.z, &Cancel::default());
        let mut ends = Vec::new();
        for segment in lines.bubble.windows(2).chain(lines.dew.windows(2)) {
            let from = segment[0];
            let to = segment[1];
            let share = (value - from[held]) / (to[held] - from[held]);
            if NEAR_SEGMENT.contains(&share) {
                ends.extend([from[free], to[free]]);
            }
        }
        let least = ends.iter().copied().reduce(f64::min)?;
        let greatest = ends.iter().copied().reduce(f64::max)?;
        Some([least, greatest])
    }
}

/// Evenly spaced logarithms.
fn ln_grid([low, high]: [f64; 2]) -> impl Iterator<Item = f64> {
    (0..=INTERVALS).map(move |i| low.ln() + (high / low).ln() * f64::from(i) / f64::from(INTERVALS))
}
