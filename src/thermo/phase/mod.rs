//! The properties of one phase, under any method. Each model is written once, over any [`Scalar`].
//!
//! Every method is put in the same terms: a fugacity coefficient for each compound in each phase.

mod activity;
mod bwr;
mod critical;
mod cubic;
mod steam;

pub use activity::Activity;
use activity::ActivityAt;
use bwr::Bwr;
use critical::{CriticalPoint, Outcome};
use cubic::{Cubic, CubicAt};
use steam::Steam;

use super::curve::Curve;
use super::pairs::Pair;
use super::tabulated::Tabulated;
use super::{ATMOSPHERE, Compound, GAS_CONSTANT as R, Method, Options, Role};
use crate::expr::{Dual, Scalar, dot, lift};

/// ln K of a compound that does not dissolve, and minus that of one that does not evaporate.
const LN_NEVER: f64 = 60.0;
/// The critical compressibility with which a phase is judged dense, where the model has no single
/// one.
const USUAL_COMPRESSIBILITY: f64 = 0.28;
/// A cubic's shift is whole up to the critical volume, and gone at this multiple of it. A steeper
/// fade, or one that began sooner, would give two states one volume and one energy near a critical
/// point.
const UNSHIFTED: f64 = 3.0;
/// The shift is fitted at no less than this share of the cubic's own vapour pressure.
const OWN_SATURATION: f64 = 0.95;

/// For an equation of state, the root to take where there are several.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Vapour,
    Liquid,
}

enum Model {
    /// An ideal gas over a liquid.
    Solution(Activity, Options),
    KValues,
    /// K is the relative volatility over the pressure in atmospheres, which is then only a scale.
    Volatility,
    Cubic(Cubic),
    Bwr(Bwr),
    Steam(Steam),
}

pub struct Mixture {
    pub compounds: Vec<Compound>,
    model: Model,
    /// Each compound's part of [`Self::liquid_shift`]. There are none if volumes are not shifted.
    shifts: Vec<Tabulated<1>>,
    pub(super) known: super::flash::Known,
    critical: critical::Memory,
}

/// A mixture with all that its fugacities need of the temperature worked out.
pub struct Isotherm<'m, S> {
    mixture: &'m Mixture,
    pub t: S,
    prepared: Prepared<'m, S>,
}

enum Prepared<'m, S> {
    /// With the logarithm of each compound's vapour pressure or Henry's constant, and its volume
    /// for the Poynting factor.
    Solution(ActivityAt<'m, S>, Vec<S>, Vec<S>),
    Cubic(CubicAt<'m, S>),
    Nothing,
}

/// The same for enthalpies and entropies.
pub struct Caloric<'m, S> {
    warming: Isotherm<'m, Dual<S>>,
    /// Each compound's enthalpy and entropy as an ideal gas at 1 atm.
    pub ideal: Vec<[S; 2]>,
    latent: Vec<S>,
}

fn is_solvent(compound: &Compound) -> bool {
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

impl Mixture {
    pub fn new(method: Method, compounds: Vec<Compound>, pairs: &[Pair], options: Options) -> Self {
        let model = match (
            method,
            compounds.iter().find(|compound| compound.is_water()),
        ) {
            (Method::KValues, _) => Model::KValues,
            (Method::Volatility, _) => Model::Volatility,
            (Method::Rk | Method::Srk | Method::Pr, _) => {
                Model::Cubic(Cubic::new(method, &compounds, pairs))
            }
            (Method::Bwr, _) => Model::Bwr(Bwr::new(&compounds)),
            (Method::Steam, Some(water)) => Model::Steam(Steam::new(water)),
            _ => Model::Solution(
                Activity::new(method, &compounds, pairs).with_ternary(options.margules_ternary),
                options,
            ),
        };
        Self {
            shifts: vec![
                Tabulated::default();
                if options.volume_shift {
                    compounds.len()
                } else {
                    0
                }
            ],
            compounds,
            model,
            known: Default::default(),
            critical: Default::default(),
        }
    }

    /// One equation serves both phases, so that they can become the same.
    pub fn is_equation_of_state(&self) -> bool {
        matches!(self.model, Model::Cubic(_) | Model::Bwr(_))
    }

    pub fn can_form_two_liquids(&self) -> bool {
        self.is_equation_of_state()
            || matches!(&self.model, Model::Solution(activity, _) if activity.can_split())
    }

    /// Whether vapour and liquid can be told apart at this temperature, whatever the pressure.
    pub fn can_boil(&self, t: f64) -> bool {
        !matches!(self.model, Model::Steam(_)) || t < steam::CRITICAL_TEMPERATURE
    }

    pub fn unknown_groups(&self) -> Vec<String> {
        if let Model::Solution(activity, _) = &self.model {
            activity.unknown_groups()
        } else {
            Vec::new()
        }
    }

    pub fn mass<S: Scalar>(&self, x: &[S]) -> S {
        x.iter()
            .zip(&self.compounds)
            .map(|(&x, compound)| x * compound.molar_mass)
            .sum()
    }

    pub fn at<S: Scalar>(&self, t: S) -> Isotherm<'_, S> {
        let prepared = match &self.model {
            Model::Solution(activity, options) => {
                let corrected = |c: &Compound| {
                    if matches!(c.role, None | Some(Role::Volatile)) {
                        c.liquid_volume(t)
                    } else {
                        0.0.into()
                    }
                };
                let volumes = self
                    .compounds
                    .iter()
                    .filter(|_| options.poynting)
                    .map(corrected)
                    .collect();
                Prepared::Solution(
                    activity.at(t),
                    self.compounds
                        .iter()
                        .map(|compound| ln_volatility(compound, t))
                        .collect(),
                    volumes,
                )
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

    pub fn caloric<S: Scalar>(&self, t: S) -> Caloric<'_, S> {
        Caloric {
            warming: self.at(Dual::variable(t)),
            ideal: self
                .compounds
                .iter()
                .map(|compound| compound.ideal_gas(t))
                .collect(),
            latent: self
                .compounds
                .iter()
                .filter(|_| !self.is_equation_of_state())
                .map(|compound| compound.latent_heat(t))
                .collect(),
        }
    }

    /// A first estimate of ln K that needs no composition: Wilson's (1969) for an equation of
    /// state.
    pub fn rough_ln_k(&self, t: f64, p: f64) -> Vec<f64> {
        let wilson = |c: &Compound| {
            Some(
                (c.critical_pressure? / p).ln()
                    + 5.373
                        * (1.0 + c.acentric_factor.unwrap_or(0.1))
                        * (1.0 - c.critical_temperature? / t),
            )
        };
        match self.model {
            Model::Cubic(_) | Model::Bwr(_) => self
                .compounds
                .iter()
                .map(|compound| wilson(compound).unwrap_or(f64::NAN))
                .collect(),
            Model::Solution(..) => self
                .compounds
                .iter()
                .map(|compound| ln_volatility(compound, t) - p.ln())
                .collect(),
            _ => {
                self.at(t)
                    .fugacity(p, &vec![1.0; self.compounds.len()], Kind::Liquid)
                    .0
            }
        }
    }

    /// m³/mol. The mean of the compounds' critical volumes, as the equation of state has them.
    fn pseudo_critical_volume<S: Scalar>(&self, x: &[S]) -> S {
        x.iter()
            .zip(&self.compounds)
            .map(|(&x, compound)| x * self.critical_volume(compound))
            .sum()
    }

    fn critical_volume(&self, compound: &Compound) -> f64 {
        let compressibility = match &self.model {
            Model::Cubic(cubic) => cubic.critical_compressibility(),
            _ => USUAL_COMPRESSIBILITY,
        };
        let (tc, pc) = compound
            .critical_temperature
            .zip(compound.critical_pressure)
            .unwrap_or((f64::NAN, f64::NAN));
        compressibility * R * tc / pc
    }

    /// Whether a phase of an equation of state is a liquid: denser than at its critical point, and
    /// colder.
    ///
    /// The lightest of several phases is judged by Kay's rule. A phase that is `alone` is judged by
    /// the mixture's true critical point, so that it is a liquid at its bubble point and a vapour
    /// at its dew point. That point is dear to find, so far from it Li's (1971) estimate stands in.
    pub fn is_dense(&self, t: f64, volume: f64, x: &[f64], alone: bool) -> bool {
        let pseudo_volume = self.pseudo_critical_volume(x);
        let mut by_kay = 0.0;
        let mut by_li = 0.0;
        for (x, compound) in x.iter().zip(&self.compounds) {
            let tc = compound.critical_temperature.unwrap_or(f64::NAN);
            by_kay += x * tc;
            by_li += x * tc * self.critical_volume(compound) / pseudo_volume;
        }
        if !alone {
            return volume < pseudo_volume && t < by_kay;
        }
        let estimate = CriticalPoint {
            temperature: by_li,
            volume: pseudo_volume,
        };
        let is_plainly_liquid = t < 0.9 * by_kay || t < by_kay && volume < 0.65 * pseudo_volume;
        let is_plainly_vapour = t > 1.25 * by_li || volume > 1.4 * pseudo_volume;
        let outcome = match &self.model {
            _ if is_plainly_liquid || is_plainly_vapour || x.contains(&1.0) => Outcome::Unknown,
            Model::Cubic(cubic) => self.critical.find(cubic, x, estimate),
            Model::Bwr(bwr) => self.critical.find(bwr, x, estimate),
            _ => Outcome::Unknown,
        };
        let critical = match outcome {
            Outcome::Found(point) => point,
            Outcome::OnlyDewPoints => CriticalPoint {
                temperature: by_kay,
                ..estimate
            },
            Outcome::Unknown => estimate,
        };
        volume < critical.volume && t < critical.temperature
    }

    /// A cubic's `volume` with its shift. The shift fades out as the phase thins to a gas, whatever
    /// the phase is called, so that the volume never jumps and a closed vessel always has a state.
    fn shifted<S: Scalar>(&self, t: S, x: &[S], volume: S) -> S {
        let reduced = volume / self.pseudo_critical_volume(x);
        if reduced.value() >= UNSHIFTED || self.shifts.is_empty() {
            return volume;
        }
        let share = ((-reduced + UNSHIFTED) / (UNSHIFTED - 1.0)).within(0.0, 1.0);
        volume + self.liquid_shift(t, x) * share * share * (-share * 2.0 + 3.0)
    }

    /// What to add to a cubic's liquid volume so that each pure saturated liquid has the density of
    /// its correlation. Near and above a compound's critical point the shift fades into Péneloux's
    /// constant one.
    fn liquid_shift<S: Scalar>(&self, t: S, x: &[S]) -> S {
        let Model::Cubic(cubic) = &self.model else {
            return 0.0.into();
        };
        let shift = |(i, compound): (usize, &Compound)| {
            let (tc, saturation) = compound
                .critical_temperature
                .zip(compound.vapour_pressure.as_ref())?;
            let at = |t: Dual<Dual>| {
                let own_saturation = Curve::lee_kesler(
                    tc,
                    compound.critical_pressure.unwrap_or(f64::NAN),
                    cubic.acentric_factor(compound),
                );
                // Well below its own vapour pressure, the cubic would have no liquid.
                let (measured, own) = (
                    saturation.ln_pressure(t),
                    own_saturation.ln_pressure(t) + OWN_SATURATION.ln(),
                );
                let pressure = (measured - own).select(measured, own).exp() + 1.0;
                compound.liquid_volume(t) - cubic.pure_liquid_volume(i, t, pressure)
            };
            let exact = |t: Dual<Dual>| {
                let (near, fade) = (
                    at(t.within(0.25 * tc, 0.92 * tc)),
                    ((t / tc - 1.0) * 10.0).within(0.0, 1.0),
                );
                [if t.value() < tc {
                    near
                } else {
                    near + fade * (at((0.7 * tc).into()) - near)
                }]
            };
            Some(x[i] * self.shifts[i].at(t, &exact)[0])
        };
        self.compounds.iter().enumerate().filter_map(shift).sum()
    }
}

impl<S: Scalar> Isotherm<'_, S> {
    /// Dissolved gases have no activity coefficient, and the solvents' are those without them.
    fn ln_gamma(&self, activity: &ActivityAt<S>, x: &[S]) -> Vec<S> {
        let compounds = &self.mixture.compounds;
        if compounds.iter().all(is_solvent) {
            return activity.ln_gamma(x);
        }
        let keep = |values: &[S], least: f64| -> Vec<S> {
            values
                .iter()
                .zip(compounds)
                .map(|(&value, c)| {
                    if is_solvent(c) {
                        value + least
                    } else {
                        0.0.into()
                    }
                })
                .collect()
        };
        let solvents = keep(x, 1e-100);
        let total: S = solvents.iter().copied().sum();
        keep(
            &activity.ln_gamma(&solvents.into_iter().map(|x| x / total).collect::<Vec<S>>()),
            0.0,
        )
    }

    /// The logarithm of each compound's fugacity coefficient, and the molar volume that goes with
    /// them.
    pub fn fugacity(&self, p: S, x: &[S], kind: Kind) -> (Vec<S>, S) {
        let (t, compounds) = (self.t, &self.mixture.compounds);
        let ln_phi = match (&self.prepared, &self.mixture.model) {
            (Prepared::Cubic(cubic), _) => return cubic.fugacity(p, x, kind),
            (_, Model::Bwr(bwr)) => return bwr.fugacity(t, p, x, kind),
            _ if kind == Kind::Vapour => vec![0.0.into(); x.len()],
            (Prepared::Solution(activity, ln_saturation, volumes), _) => {
                let (mut ln_phi, ln_p) = (self.ln_gamma(activity, x), p.ln());
                for (i, ln_phi) in ln_phi.iter_mut().enumerate() {
                    let poynting = volumes.get(i).map_or(0.0.into(), |&v| {
                        v * overpressure(&compounds[i], p, ln_saturation[i]) / (t * R)
                    });
                    *ln_phi = *ln_phi + ln_saturation[i] - ln_p + poynting;
                }
                ln_phi
            }
            (_, Model::Steam(_)) => vec![(steam::saturation_pressure(t) / p).ln(); x.len()],
            (_, Model::Volatility) => compounds
                .iter()
                .map(|c| (p.recip() * c.relative_volatility.unwrap_or(f64::NAN) * ATMOSPHERE).ln())
                .collect(),
            _ => {
                let given = |c: &Compound| {
                    c.k_value
                        .as_ref()
                        .map_or(f64::NAN.into(), |k| k.at(t, p).ln())
                };
                compounds
                    .iter()
                    .map(|c| {
                        if matches!(c.role, Some(Role::NonVolatile | Role::Insoluble)) {
                            ln_volatility(c, t)
                        } else {
                            given(c)
                        }
                    })
                    .collect()
            }
        };
        (ln_phi, f64::NAN.into())
    }

    /// m³/mol: the volume that streams, vessels and machines have.
    pub fn volume(&self, p: S, x: &[S], kind: Kind) -> S {
        match (&self.mixture.model, kind) {
            (Model::Cubic(_), _) => self.mixture.shifted(self.t, x, self.fugacity(p, x, kind).1),
            (Model::Bwr(_), _) => self.fugacity(p, x, kind).1,
            (Model::Steam(steam), _) => steam.properties(self.t, p, kind)[2],
            (_, Kind::Vapour) => self.t * R / p,
            // A dissolved gas without a density takes up no room.
            (_, Kind::Liquid) => {
                let counted = x
                    .iter()
                    .zip(&self.mixture.compounds)
                    .filter(|(_, c)| is_solvent(c) || c.density.is_some());
                counted
                    .map(|(&x, compound)| x * compound.liquid_volume(self.t))
                    .sum()
            }
        }
    }
}

/// P - Psat for the Poynting factor, with Psat no higher than the critical pressure.
fn overpressure<S: Scalar>(compound: &Compound, p: S, ln_saturation: S) -> S {
    p - ln_saturation
        .within(
            f64::NEG_INFINITY,
            compound.critical_pressure.map_or(f64::INFINITY, f64::ln),
        )
        .exp()
}

impl<S: Scalar> Caloric<'_, S> {
    /// The fugacity coefficients' logarithms, the molar volume that goes with them, and the
    /// enthalpy beyond the ideal gas's.
    fn departure(&self, p: S, x: &[S], kind: Kind) -> (Vec<S>, S, S) {
        let Isotherm {
            mixture,
            t: Dual(t, _),
            prepared,
        } = &self.warming;
        let (fixed, rt) = (lift(x, None), *t * R);
        let (ln_phi, volume) = self.warming.fugacity(Dual::constant(p), &fixed, kind);
        let residual = match prepared {
            _ if mixture.is_equation_of_state() => {
                -ln_phi.iter().zip(x).map(|(it, &x)| it.1 * x).sum::<S>() * rt * *t
            }
            _ if kind == Kind::Vapour => 0.0.into(),
            Prepared::Solution(activity, ln_saturation, volumes) => {
                let excess = match mixture.model {
                    Model::Solution(
                        _,
                        Options {
                            heat_of_mixing: false,
                            ..
                        },
                    ) => 0.0.into(),
                    _ => {
                        -dot::<Dual<S>, Dual<S>>(&fixed, &self.warming.ln_gamma(activity, &fixed)).1
                            * rt
                            * *t
                    }
                };
                let work = volumes.iter().enumerate().map(|(i, v)| {
                    x[i] * v.0 * overpressure(&mixture.compounds[i], p, ln_saturation[i].0)
                });
                excess + work.sum::<S>() - dot::<S, S>(x, &self.latent)
            }
            _ => -dot::<S, S>(x, &self.latent),
        };
        (
            ln_phi.into_iter().map(|it| it.0).collect(),
            volume.0,
            residual,
        )
    }

    fn ideal_mean(&self, x: &[S], k: usize) -> S {
        x.iter()
            .zip(&self.ideal)
            .map(|(&x, ideal)| x * ideal[k])
            .sum()
    }

    /// What [`Isotherm::fugacity`] gives, and the molar enthalpy.
    pub fn enthalpy(&self, p: S, x: &[S], kind: Kind) -> (Vec<S>, S, S) {
        let (ln_phi, volume, residual) = self.departure(p, x, kind);
        match &self.warming.mixture.model {
            Model::Steam(steam) => (
                ln_phi,
                volume,
                steam.properties(self.warming.t.0, p, kind)[0],
            ),
            _ => (ln_phi, volume, self.ideal_mean(x, 0) + residual),
        }
    }

    /// Molar enthalpy and entropy.
    pub fn phase(&self, p: S, x: &[S], kind: Kind) -> [S; 2] {
        let t = self.warming.t.0;
        if let Model::Steam(steam) = &self.warming.mixture.model {
            let [h, s, _] = steam.properties(t, p, kind);
            return [h, s];
        }
        let (ln_phi, _, residual) = self.departure(p, x, kind);
        let mixing: S = x
            .iter()
            .zip(ln_phi)
            .map(|(&x, ln_phi)| x * ((x + 1e-30).ln() + ln_phi))
            .sum();
        [
            self.ideal_mean(x, 0) + residual,
            self.ideal_mean(x, 1) - (mixing + (p / ATMOSPHERE).ln()) * R + residual / t,
        ]
    }
}
