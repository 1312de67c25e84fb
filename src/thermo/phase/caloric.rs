//! Enthalpy and entropy: the ideal gas's, plus the phase's departure from it.
//!
//! An equation of state's departure is -RT² Σ x ∂ln φ/∂T, by the Gibbs-Helmholtz equation. Under
//! the other methods a liquid lies below the ideal gas by its heats of vaporization, and a solution
//! adds its excess enthalpy and the work of compression. The entropy then follows from the
//! departure and ln φ, so that it always agrees with the phase equilibrium.

use super::Kind;
use super::isotherm::{Isotherm, Prepared, SolutionAt, overpressure};
use super::mixture::{Mixture, Model};
use crate::expr::{Dual, Scalar, dot, lift};
use crate::thermo::{ATMOSPHERE, GAS_CONSTANT as R};

/// Added to a mole fraction, so that an absent compound has a logarithm.
const TRACE: f64 = 1e-30;

/// A mixture with all that its enthalpies and entropies need of the temperature worked out.
pub struct Caloric<'m, S> {
    /// Its numbers carry their slopes by the temperature.
    isotherm: Isotherm<'m, Dual<S>>,
    /// Each compound's enthalpy and entropy as an ideal gas at 1 atm.
    pub ideal: Vec<[S; 2]>,
    /// Each compound's heat of vaporization. An equation of state needs none.
    latent: Vec<S>,
}

struct Departure<S> {
    ln_phi: Vec<S>,
    volume: S,
    /// Beyond the ideal gas's.
    enthalpy: S,
}

impl Mixture {
    pub fn caloric<S: Scalar>(&self, t: S) -> Caloric<'_, S> {
        let latent = if self.is_equation_of_state() {
            Vec::new()
        } else {
            self.compounds
                .iter()
                .map(|compound| compound.latent_heat(t))
                .collect()
        };
        Caloric {
            isotherm: self.at(Dual::variable(t)),
            ideal: self
                .compounds
                .iter()
                .map(|compound| compound.ideal_gas(t))
                .collect(),
            latent,
        }
    }
}

impl<S: Scalar> Caloric<'_, S> {
    /// What [`Isotherm::fugacity`] gives, and the molar enthalpy.
    pub fn enthalpy(&self, p: S, x: &[S], kind: Kind) -> (Vec<S>, S, S) {
        let departure = self.departure(p, x, kind);
        let h = match &self.isotherm.mixture.model {
            Model::Steam(steam) => steam.properties(self.t(), p, kind).enthalpy,
            _ => self.ideal_enthalpy(x) + departure.enthalpy,
        };
        (departure.ln_phi, departure.volume, h)
    }

    /// Molar enthalpy and entropy.
    pub fn phase(&self, p: S, x: &[S], kind: Kind) -> [S; 2] {
        let t = self.t();
        if let Model::Steam(steam) = &self.isotherm.mixture.model {
            let water = steam.properties(t, p, kind);
            return [water.enthalpy, water.entropy];
        }
        let departure = self.departure(p, x, kind);
        let mixing: S = x
            .iter()
            .zip(departure.ln_phi)
            .map(|(&x, ln_phi)| x * ((x + TRACE).ln() + ln_phi))
            .sum();
        let ideal_entropy: S = x.iter().zip(&self.ideal).map(|(&x, &[_, s])| x * s).sum();
        let h = self.ideal_enthalpy(x) + departure.enthalpy;
        let s = ideal_entropy - (mixing + (p / ATMOSPHERE).ln()) * R + departure.enthalpy / t;
        [h, s]
    }

    fn t(&self) -> S {
        self.isotherm.t.primal()
    }

    fn ideal_enthalpy(&self, x: &[S]) -> S {
        x.iter().zip(&self.ideal).map(|(&x, &[h, _])| x * h).sum()
    }

    fn departure(&self, p: S, x: &[S], kind: Kind) -> Departure<S> {
        let t = self.t();
        let fixed_x = lift(x, None);
        let (ln_phi, volume) = self.isotherm.fugacity(Dual::constant(p), &fixed_x, kind);
        let enthalpy = if self.isotherm.mixture.is_equation_of_state() {
            -ln_phi
                .iter()
                .zip(x)
                .map(|(ln_phi, &x)| ln_phi.slope() * x)
                .sum::<S>()
                * (t * R)
                * t
        } else if kind == Kind::Vapour {
            0.0.into()
        } else if let Prepared::Solution(solution) = &self.isotherm.prepared {
            self.excess_enthalpy(solution, &fixed_x) + self.compression(solution, p, x)
                - dot::<S, S>(x, &self.latent)
        } else {
            -dot::<S, S>(x, &self.latent)
        };
        Departure {
            ln_phi: ln_phi.into_iter().map(Dual::primal).collect(),
            volume: volume.primal(),
            enthalpy,
        }
    }

    /// -RT² Σ x ∂ln γ/∂T.
    fn excess_enthalpy(&self, solution: &SolutionAt<Dual<S>>, x: &[Dual<S>]) -> S {
        let mixture = self.isotherm.mixture;
        if let Model::Solution(_, options) = &mixture.model
            && !options.heat_of_mixing
        {
            return 0.0.into();
        }
        let t = self.t();
        let ln_gamma = solution.ln_gamma(&mixture.compounds, x);
        -dot::<Dual<S>, Dual<S>>(x, &ln_gamma).slope() * (t * R) * t
    }

    /// Σ x v (P - Psat), which goes with the Poynting factor.
    fn compression(&self, solution: &SolutionAt<Dual<S>>, p: S, x: &[S]) -> S {
        let compounds = &self.isotherm.mixture.compounds;
        let work = |(i, v): (usize, &Dual<S>)| {
            x[i] * v.primal() * overpressure(&compounds[i], p, solution.ln_saturation[i].primal())
        };
        solution.volumes.iter().enumerate().map(work).sum()
    }
}
