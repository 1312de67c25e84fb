//! A first estimate for a flash to a vapour fraction or a recovery, at a given T or P.
//!
//! K values that need no composition (Wilson's or Raoult's) rise with T and fall with P, so
//! bisection finds where they give the specified split. A few rounds of successive substitution
//! then correct them by the true fugacity coefficients. This reaches most bubble and dew points
//! without any flash at given T and P.

use super::point::{Point, softmax};
use super::problem::{MAX_PRESSURE, MAX_TEMPERATURE, MIN_PRESSURE, MIN_TEMPERATURE, Problem};
use super::{Fixed, MAX_LN_K, Phase, State};
use crate::numerics::bisect;
use crate::thermo::phase::Kind;

/// Enough to find ln T or ln P to about a millionth.
const HALVINGS: usize = 24;
/// With ln(Σy / Σx) further from zero than this, the bisection has found no root.
const MAX_IMBALANCE: f64 = 0.01;
const SUBSTITUTIONS: usize = 3;
/// A vapour with less than this multiple of the liquid's molar volume is near the trivial solution.
const MIN_VOLUME_RATIO: f64 = 1.5;

/// Vapour and liquid that have the specified split.
struct Estimate {
    state: State,
    /// ln(Σy / Σx), which is zero at equilibrium.
    imbalance: f64,
}

impl Problem<'_> {
    /// The state by the rough K values. `None` unless a split is sought and they can give it.
    pub fn rough_split(&self) -> Option<State> {
        self.balance(&vec![0.0; self.z.len()])
    }

    /// Brings a rough split near enough for Newton's method.
    pub fn refine_split(&self, mut state: State) -> State {
        for _ in 0..SUBSTITUTIONS {
            let point = Point::new(self.mixture, state.t, state.p);
            let vapour = point.fugacity_of(&state.phases[0]);
            let liquid = point.fugacity_of(&state.phases[1]);
            let rough = self.mixture.rough_ln_k(state.t, state.p);
            let correction: Vec<f64> = (0..rough.len())
                .map(|i| liquid.ln_phi[i] - vapour.ln_phi[i] - rough[i])
                .collect();
            let are_distinct =
                vapour.volume.is_nan() || vapour.volume > MIN_VOLUME_RATIO * liquid.volume;
            match self.balance(&correction) {
                Some(next) if are_distinct => state = next,
                _ => break,
            }
        }
        state
    }

    /// The state at which the rough K values, each times exp(`correction`), meet a specified split.
    fn balance(&self, correction: &[f64]) -> Option<State> {
        if !self.seeks_split() {
            return None;
        }
        let (held, value) = self.held;
        let (range, sign) = match held {
            Fixed::Pressure => ([MIN_TEMPERATURE, MAX_TEMPERATURE], 1.0),
            Fixed::Temperature => ([MIN_PRESSURE, MAX_PRESSURE], -1.0),
            _ => return None,
        };
        let at = |logarithm: f64| match held {
            Fixed::Pressure => self.estimate(logarithm.exp(), value, correction),
            _ => self.estimate(value, logarithm.exp(), correction),
        };
        let [_, high] = bisect(range.map(f64::ln), HALVINGS, |middle| {
            let rising = at(middle).imbalance * sign;
            // A typed K, or the steam tables, may have no value in the cold.
            rising <= 0.0 || rising.is_nan()
        });
        let Estimate { state, imbalance } = at(high);
        (imbalance.abs() < MAX_IMBALANCE).then_some(state)
    }

    fn estimate(&self, t: f64, p: f64, correction: &[f64]) -> Estimate {
        let mut ln_k = self.mixture.rough_ln_k(t, p);
        for (ln_k, correction) in ln_k.iter_mut().zip(correction) {
            *ln_k += correction;
        }
        let beta = match self.sought {
            (Fixed::Recovery(i), recovery) => {
                recovery / (recovery + (1.0 - recovery) * ln_k[i].exp())
            }
            (_, vapour_fraction) => vapour_fraction,
        };
        // x = z / (1 - β + β K), and y = K x.
        let mut ln_x = Vec::with_capacity(ln_k.len());
        let mut ln_y = Vec::with_capacity(ln_k.len());
        for (z, ln_k) in self.z.iter().zip(&ln_k) {
            let k = ln_k.clamp(-MAX_LN_K, MAX_LN_K).exp();
            let in_liquid = z.ln() - (1.0 - beta + beta * k).ln();
            ln_x.push(in_liquid);
            ln_y.push(in_liquid + ln_k);
        }
        let (x, ln_sum_x) = softmax(&ln_x);
        let (y, ln_sum_y) = softmax(&ln_y);
        let phases = vec![
            Phase::new(Kind::Vapour, beta, y),
            Phase::new(Kind::Liquid, 1.0 - beta, x),
        ];
        Estimate {
            state: State { t, p, phases },
            imbalance: ln_sum_y - ln_sum_x,
        }
    }
}
