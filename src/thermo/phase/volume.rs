//! Molar volumes, and whether a phase is dense enough to be called a liquid.
//!
//! A cubic's liquid volumes are poor, so they are shifted to the compounds' own densities. The
//! shift is added afterwards, and changes neither the equilibrium nor the enthalpy.

use super::Kind;
use super::critical::{CriticalPoint, Outcome};
use super::cubic::Cubic;
use super::isotherm::{Isotherm, is_solvent};
use super::mixture::{Mixture, Model};
use crate::expr::{Dual, Scalar};
use crate::thermo::curve::Curve;
use crate::thermo::{Compound, GAS_CONSTANT as R};

/// The critical compressibility with which a phase is judged dense, where the model has no single
/// one.
const USUAL_COMPRESSIBILITY: f64 = 0.28;
/// A cubic's shift is whole up to the critical volume, and gone at this multiple of it. A steeper
/// fade, or one that began sooner, would give two states one volume and one energy near a critical
/// point.
const UNSHIFTED: f64 = 3.0;
/// The shift is fitted at no less than this share of the cubic's own vapour pressure.
const OWN_SATURATION: f64 = 0.95;
/// The reduced temperatures between which the shift is fitted. Beyond them it is held.
const COLDEST_FIT: f64 = 0.25;
const HOTTEST_FIT: f64 = 0.92;
/// The reduced temperature of Péneloux's shift, which takes over above the critical point.
const PENELOUX: f64 = 0.7;
/// A phase is plainly a liquid below the first share of Kay's temperature, or below that
/// temperature and the second share of the pseudo-critical volume.
const PLAINLY_COLD: f64 = 0.9;
const PLAINLY_DENSE: f64 = 0.65;
/// It is plainly a vapour above these multiples of Li's temperature, or of that volume.
const PLAINLY_HOT: f64 = 1.25;
const PLAINLY_THIN: f64 = 1.4;

impl<S: Scalar> Isotherm<'_, S> {
    /// m³/mol: the volume that streams, vessels and machines have.
    pub fn volume(&self, p: S, x: &[S], kind: Kind) -> S {
        match (&self.mixture.model, kind) {
            (Model::Cubic(cubic), _) => {
                let (_, volume) = self.fugacity(p, x, kind);
                self.mixture.shifted(cubic, self.t, x, volume)
            }
            (Model::Bwr(_), _) => {
                let (_, volume) = self.fugacity(p, x, kind);
                volume
            }
            (Model::Steam(steam), _) => steam.properties(self.t, p, kind).volume,
            (_, Kind::Vapour) => self.t * R / p,
            // A dissolved gas without a density takes up no room.
            (_, Kind::Liquid) => x
                .iter()
                .zip(&self.mixture.compounds)
                .filter(|(_, c)| is_solvent(c) || c.density.is_some())
                .map(|(&x, compound)| x * compound.liquid_volume(self.t))
                .sum(),
        }
    }
}

impl Mixture {
    /// m³/mol. The mean of the compounds' critical volumes, as the equation of state has them.
    fn pseudo_critical_volume<S: Scalar>(&self, x: &[S]) -> S {
        x.iter()
            .zip(&self.compounds)
            .map(|(&x, compound)| x * self.critical_volume(compound))
            .sum()
    }

    fn critical_volume(&self, compound: &Compound) -> f64 {
        let compressibility = match &self.model {
            Model::Cubic(cubic) => cubic.critical_compressibility,
            _ => USUAL_COMPRESSIBILITY,
        };
        let tc = compound.critical_temperature.unwrap_or(f64::NAN);
        let pc = compound.critical_pressure.unwrap_or(f64::NAN);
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
        let mut kay_tc = 0.0;
        let mut li_tc = 0.0;
        for (x, compound) in x.iter().zip(&self.compounds) {
            let tc = compound.critical_temperature.unwrap_or(f64::NAN);
            kay_tc += x * tc;
            li_tc += x * tc * self.critical_volume(compound) / pseudo_volume;
        }
        if !alone {
            return volume < pseudo_volume && t < kay_tc;
        }
        let estimate = CriticalPoint {
            temperature: li_tc,
            volume: pseudo_volume,
        };
        let is_plainly_liquid =
            t < PLAINLY_COLD * kay_tc || (t < kay_tc && volume < PLAINLY_DENSE * pseudo_volume);
        let is_plainly_vapour = t > PLAINLY_HOT * li_tc || volume > PLAINLY_THIN * pseudo_volume;
        let outcome = match &self.model {
            _ if is_plainly_liquid || is_plainly_vapour || x.contains(&1.0) => Outcome::Unknown,
            Model::Cubic(cubic) => self.critical.find(cubic, x, estimate),
            Model::Bwr(bwr) => self.critical.find(bwr, x, estimate),
            _ => Outcome::Unknown,
        };
        let critical = match outcome {
            Outcome::Found(point) => point,
            Outcome::OnlyDewPoints => CriticalPoint {
                temperature: kay_tc,
                ..estimate
            },
            Outcome::Unknown => estimate,
        };
        volume < critical.volume && t < critical.temperature
    }

    /// A cubic's `volume` with its shift. The shift fades out as the phase thins to a gas, whatever
    /// the phase is called, so that the volume never jumps and a closed vessel always has a state.
    fn shifted<S: Scalar>(&self, cubic: &Cubic, t: S, x: &[S], volume: S) -> S {
        let reduced = volume / self.pseudo_critical_volume(x);
        if reduced.value() >= UNSHIFTED || self.shifts.is_empty() {
            return volume;
        }
        let share = ((-reduced + UNSHIFTED) / (UNSHIFTED - 1.0)).within(0.0, 1.0);
        // The weight 3s² - 2s³ has no slope at either end of the fade.
        volume + self.liquid_shift(cubic, t, x) * share * share * (-share * 2.0 + 3.0)
    }

    /// What to add to a cubic's liquid volume so that each pure saturated liquid has the density of
    /// its correlation. Near and above a compound's critical point the shift fades into Péneloux's
    /// constant one.
    fn liquid_shift<S: Scalar>(&self, cubic: &Cubic, t: S, x: &[S]) -> S {
        let part = |(i, compound): (usize, &Compound)| {
            let pure = PureShift {
                cubic,
                place: i,
                compound,
                tc: compound.critical_temperature?,
                vapour_pressure: compound.vapour_pressure.as_ref()?,
            };
            let [shift] = self.shifts[i].at(t, &|t| [pure.at(t)]);
            Some(x[i] * shift)
        };
        self.compounds.iter().enumerate().filter_map(part).sum()
    }
}

/// The volume shift of one compound.
struct PureShift<'a> {
    cubic: &'a Cubic,
    place: usize,
    compound: &'a Compound,
    tc: f64,
    vapour_pressure: &'a Curve,
}

impl PureShift<'_> {
    fn at(&self, t: Dual<Dual>) -> Dual<Dual> {
        let tc = self.tc;
        let fitted = self.fitted(t.within(COLDEST_FIT * tc, HOTTEST_FIT * tc));
        if t.value() < tc {
            return fitted;
        }
        // The fade is over at a tenth above the critical temperature.
        let fade = ((t / tc - 1.0) * 10.0).within(0.0, 1.0);
        fitted + fade * (self.fitted((PENELOUX * tc).into()) - fitted)
    }

    /// The saturated liquid's volume by its correlation, less that by the cubic.
    fn fitted(&self, t: Dual<Dual>) -> Dual<Dual> {
        let pc = self.compound.critical_pressure.unwrap_or(f64::NAN);
        let own_saturation =
            Curve::lee_kesler(self.tc, pc, self.cubic.acentric_factor(self.compound));
        // Well below its own vapour pressure, the cubic would have no liquid.
        let ln_least = own_saturation.ln_pressure(t) + OWN_SATURATION.ln();
        let ln_measured = self.vapour_pressure.ln_pressure(t);
        let p = (ln_measured - ln_least).select(ln_measured, ln_least).exp() + 1.0;
        self.compound.liquid_volume(t) - self.cubic.pure_liquid_volume(self.place, t, p)
    }
}
