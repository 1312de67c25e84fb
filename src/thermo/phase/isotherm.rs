//! Fugacity coefficients at one temperature.
//!
//! An equation of state gives them for both phases. Under every other method the vapour is an ideal
//! gas with φ = 1, so a liquid's φ is its K value: for a solution, γ Psat / P times the Poynting
//! factor.

use super::activity::ActivityAt;
use super::cubic::CubicAt;
use super::mixture::{Mixture, Model};
use super::{Kind, steam};
use crate::expr::Scalar;
use crate::thermo::{ATMOSPHERE, Compound, GAS_CONSTANT as R, Role};

/// ln K of a compound that does not dissolve, and minus that of one that does not evaporate.
const LN_NEVER: f64 = 60.0;

/// A mixture with all that its fugacities need of the temperature worked out.
pub struct Isotherm<'m, S> {
    pub(super) mixture: &'m Mixture,
    pub t: S,
    pub(super) prepared: Prepared<'m, S>,
}

pub(super) enum Prepared<'m, S> {
    Solution(SolutionAt<'m, S>),
    Cubic(CubicAt<'m, S>),
    Nothing,
}

pub(super) struct SolutionAt<'m, S> {
    activity: ActivityAt<'m, S>,
    /// The logarithm of each compound's vapour pressure or Henry's constant.
    pub ln_saturation: Vec<S>,
    /// Each compound's volume for the Poynting factor. There are none if that is not in use.
    pub volumes: Vec<S>,
}

impl Mixture {
    pub fn at<S: Scalar>(&self, t: S) -> Isotherm<'_, S> {
        let prepared = match &self.model {
            Model::Solution(activity, options) => {
                let volume = |compound: &Compound| match compound.role {
                    None | Some(Role::Volatile) => compound.liquid_volume(t),
                    _ => 0.0.into(),
                };
                Prepared::Solution(SolutionAt {
                    activity: activity.at(t),
                    ln_saturation: self
                        .compounds
                        .iter()
                        .map(|it| ln_volatility(it, t))
                        .collect(),
                    volumes: if options.poynting {
                        self.compounds.iter().map(volume).collect()
                    } else {
                        Vec::new()
                    },
                })
            }
            Model::Cubic(cubic) => Prepared::Cubic(cubic.at(t)),
            _ => Prepared::Nothing,
        };
        Isotherm {
            mixture: self,
            t,
            prepared,
        }
    }

    /// A first estimate of ln K that needs no composition.
    pub fn rough_ln_k(&self, t: f64, p: f64) -> Vec<f64> {
        let compounds = self.compounds.iter();
        match self.model {
            Model::Cubic(_) | Model::Bwr(_) => compounds.map(|it| wilson_ln_k(it, t, p)).collect(),
            Model::Solution(..) => compounds.map(|it| ln_volatility(it, t) - p.ln()).collect(),
            _ => {
                let (ln_k, _) = self
                    .at(t)
                    .fugacity(p, &vec![1.0; compounds.len()], Kind::Liquid);
                ln_k
            }
        }
    }
}

impl<S: Scalar> Isotherm<'_, S> {
    /// The logarithm of each compound's fugacity coefficient, and the molar volume that goes with
    /// them. That is NaN unless the method is an equation of state.
    pub fn fugacity(&self, p: S, x: &[S], kind: Kind) -> (Vec<S>, S) {
        let t = self.t;
        let compounds = &self.mixture.compounds;
        let ln_phi = match (&self.prepared, &self.mixture.model) {
            (Prepared::Cubic(cubic), _) => return cubic.fugacity(p, x, kind),
            (_, Model::Bwr(bwr)) => return bwr.fugacity(t, p, x, kind),
            _ if kind == Kind::Vapour => vec![0.0.into(); x.len()],
            (Prepared::Solution(solution), _) => solution.ln_phi(compounds, t, p, x),
            (_, Model::Steam(_)) => vec![(steam::saturation_pressure(t) / p).ln(); x.len()],
            (_, Model::Volatility) => compounds
                .iter()
                .map(|c| (p.recip() * c.relative_volatility.unwrap_or(f64::NAN) * ATMOSPHERE).ln())
                .collect(),
            _ => compounds.iter().map(|it| given_ln_k(it, t, p)).collect(),
        };
        (ln_phi, f64::NAN.into())
    }
}

impl<S: Scalar> SolutionAt<'_, S> {
    fn ln_phi(&self, compounds: &[Compound], t: S, p: S, x: &[S]) -> Vec<S> {
        let ln_p = p.ln();
        let mut ln_phi = self.ln_gamma(compounds, x);
        for (i, entry) in ln_phi.iter_mut().enumerate() {
            let ln_poynting = match self.volumes.get(i) {
                Some(&v) => v * overpressure(&compounds[i], p, self.ln_saturation[i]) / (t * R),
                None => 0.0.into(),
            };
            *entry = *entry + self.ln_saturation[i] - ln_p + ln_poynting;
        }
        ln_phi
    }

    /// Dissolved gases have no activity coefficient, and the solvents' are those without them.
    pub fn ln_gamma(&self, compounds: &[Compound], x: &[S]) -> Vec<S> {
        /// Added to each solvent, so that their sum is never zero.
        const TRACE: f64 = 1e-100;
        if compounds.iter().all(is_solvent) {
            return self.activity.ln_gamma(x);
        }
        let of_solvents = |values: &[S], added: f64| -> Vec<S> {
            let kept = |(&value, compound): (&S, &Compound)| {
                if is_solvent(compound) {
                    value + added
                } else {
                    0.0.into()
                }
            };
            values.iter().zip(compounds).map(kept).collect()
        };
        let solvents = of_solvents(x, TRACE);
        let total: S = solvents.iter().copied().sum();
        let gas_free: Vec<S> = solvents.into_iter().map(|x| x / total).collect();
        of_solvents(&self.activity.ln_gamma(&gas_free), 0.0)
    }
}

pub(super) fn is_solvent(compound: &Compound) -> bool {
    !matches!(compound.role, Some(Role::Henry | Role::Insoluble))
}

/// The logarithm of the pressure at which a compound's K would be 1 in an ideal solution.
fn ln_volatility<S: Scalar>(compound: &Compound, t: S) -> S {
    let curve = match compound.role {
        Some(Role::NonVolatile) => return (-LN_NEVER).into(),
        Some(Role::Insoluble) => return LN_NEVER.into(),
        Some(Role::Henry) => &compound.henry_constant,
        _ => &compound.vapour_pressure,
    };
    curve
        .as_ref()
        .map_or(f64::NAN.into(), |curve| curve.ln_pressure(t))
}

fn given_ln_k<S: Scalar>(compound: &Compound, t: S, p: S) -> S {
    match (compound.role, &compound.k_value) {
        (Some(Role::NonVolatile | Role::Insoluble), _) => ln_volatility(compound, t),
        (_, Some(k)) => k.at(t, p).ln(),
        (_, None) => f64::NAN.into(),
    }
}

/// Wilson's (1969) estimate from the critical constants.
fn wilson_ln_k(compound: &Compound, t: f64, p: f64) -> f64 {
    /// 7/3 ln 10, by the definition of the acentric factor.
    const SLOPE: f64 = 5.373;
    const USUAL_ACENTRIC_FACTOR: f64 = 0.1;
    let (Some(tc), Some(pc)) = (compound.critical_temperature, compound.critical_pressure) else {
        return f64::NAN;
    };
    let omega = compound.acentric_factor.unwrap_or(USUAL_ACENTRIC_FACTOR);
    (pc / p).ln() + SLOPE * (1.0 + omega) * (1.0 - tc / t)
}

/// P - Psat for the Poynting factor, with Psat no higher than the critical pressure.
pub(super) fn overpressure<S: Scalar>(compound: &Compound, p: S, ln_saturation: S) -> S {
    let ln_critical = compound.critical_pressure.map_or(f64::INFINITY, f64::ln);
    p - ln_saturation.within(f64::NEG_INFINITY, ln_critical).exp()
}
