//! The flash at a given temperature and pressure.
//!
//! The feed starts as one phase. While the stability test finds another that would lower the Gibbs
//! energy, that phase is added and all are brought to equilibrium. So the number of phases need not
//! be known beforehand (Michelsen, 1982, "The isothermal flash problem").

use super::point::Point;
use super::{Phase, State};
use crate::thermo::phase::{Kind, Mixture};

/// The most times that a phase is added. Some vanish again.
const MAX_ROUNDS: usize = 12;
/// Roots whose volumes differ by less than this share are one.
const SAME_ROOT: f64 = 1e-9;

impl Mixture {
    /// The stable phases of the feed `z`.
    pub(super) fn split(&self, z: &[f64], t: f64, p: f64) -> Option<State> {
        let point = Point::new(self, t, p);
        let vapour = point.residual_gibbs_energy(z, Kind::Vapour);
        let liquid = point.residual_gibbs_energy(z, Kind::Liquid);
        if !(vapour + liquid).is_finite() {
            return None;
        }
        let kind = if liquid < vapour {
            Kind::Liquid
        } else {
            Kind::Vapour
        };
        let mut phases = vec![Phase::new(kind, 1.0, z.to_vec())];
        for _ in 0..MAX_ROUNDS {
            let Some(mut phase) = point.new_phase(&phases) else {
                log::trace!("{} phases are stable at {t} K and {p} Pa", phases.len());
                return Some(self.labelled(State { t, p, phases }));
            };
            phase.kind = point.stable_root(&phase.x, phase.kind);
            phases.push(phase);
            let Some(converged) = point.converge(z, phases) else {
                log::debug!("the phases at {t} K and {p} Pa do not converge");
                return None;
            };
            phases = converged;
        }
        log::debug!("new phases keep forming at {t} K and {p} Pa");
        None
    }

    /// Says which phase is the vapour, and puts the phases in order.
    pub(super) fn labelled(&self, mut state: State) -> State {
        if self.is_equation_of_state() {
            self.find_vapour(&mut state);
        }
        state.phases.sort_by(|a, b| {
            let vapour_first = b.is_vapour.cmp(&a.is_vapour);
            vapour_first.then(self.mass(&a.x).total_cmp(&self.mass(&b.x)))
        });
        state
    }

    /// Under an equation of state, the vapour is the lightest phase, unless even that is dense.
    fn find_vapour(&self, state: &mut State) {
        let point = Point::new(self, state.t, state.p);
        let volumes = point.volumes(&state.phases);
        let density = |k: usize| {
            let mass = self.mass(&state.phases[k].x);
            // Without molar masses the largest molar volume has to do.
            if mass.is_finite() {
                mass / volumes[k]
            } else {
                1.0 / volumes[k]
            }
        };
        let lightest = (0..volumes.len()).min_by(|&a, &b| density(a).total_cmp(&density(b)));
        let is_alone = volumes.len() == 1;
        for (k, phase) in state.phases.iter_mut().enumerate() {
            phase.is_vapour =
                Some(k) == lightest && !self.is_dense(state.t, volumes[k], &phase.x, is_alone);
            // Where there is one root, the kind says which to follow once there are more.
            let kind = Kind::of(phase.is_vapour);
            if (point.fugacity(&phase.x, kind).volume / volumes[k] - 1.0).abs() < SAME_ROOT {
                phase.kind = kind;
            }
        }
    }
}
