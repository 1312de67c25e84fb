//! A liquid that may split in two, with no vapour allowed.
//!
//! A stage of a column has its own equations for the vapour, and needs only the fugacities and the
//! enthalpy of all its liquid. Two liquids in equilibrium have one fugacity for each compound, so
//! they can stand in for one liquid of their mean composition (Block and Hegner, 1976). Its
//! fugacity coefficient is 1 / φ = (1 − β) / φ_light + β / φ_heavy, with β the heavy share.

use std::rc::Rc;

use super::Phase;
use super::point::Point;
use super::procedures::{AMOUNTS, composition};
use crate::expr::{Cause, Evaluation, Lanes, Procedure, Scalar, slopes_of};
use crate::numerics::dense::DenseLu;
use crate::thermo::phase::{Kind, Mixture};

/// One of two liquids, by density.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Layer {
    Light,
    Heavy,
}

pub struct TwoLiquids {
    pub light: Phase,
    pub heavy: Phase,
}

/// The results of [`Liquids`]. Where there is one liquid, each layer has its properties and no
/// share.
#[derive(Debug, Clone, Copy)]
pub enum LiquidOutput {
    /// Of all the liquid.
    LnPhi(usize),
    Enthalpy,
    Share(Layer),
    LayerEnthalpy(Layer),
    Fraction(Layer, usize),
}

impl LiquidOutput {
    /// Its place among the results, for so many compounds.
    pub fn place(self, compounds: usize) -> usize {
        // Each layer has its share, its enthalpy, and then its mole fractions.
        let first_of = |layer| match layer {
            Layer::Light => compounds + 1,
            Layer::Heavy => 2 * compounds + 3,
        };
        match self {
            Self::LnPhi(i) => i,
            Self::Enthalpy => compounds,
            Self::Share(layer) => first_of(layer),
            Self::LayerEnthalpy(layer) => first_of(layer) + 1,
            Self::Fraction(layer, i) => first_of(layer) + 2 + i,
        }
    }
}

impl Mixture {
    /// The two liquids into which the liquid `z` splits, if it does.
    pub fn split_liquid(&self, z: &[f64], t: f64, p: f64) -> Option<TwoLiquids> {
        let point = Point::of_liquids(self, t, p);
        let whole = Phase::new(Kind::Liquid, 1.0, z.to_vec());
        if !point.is_liquid(&whole) {
            return None;
        }
        let second = point.new_liquid(&whole)?;
        let phases = point.converge(z, vec![whole, second])?;
        let [mut light, mut heavy] = <[Phase; 2]>::try_from(phases).ok()?;
        if !point.is_liquid(&light) || !point.is_liquid(&heavy) {
            return None;
        }
        let density =
            |phase: &Phase| self.mass(&phase.x) / point.isotherm.volume(p, &phase.x, Kind::Liquid);
        if density(&light) > density(&heavy) {
            std::mem::swap(&mut light, &mut heavy);
        }
        Some(TwoLiquids { light, heavy })
    }
}

/// ln φ of two liquids together, from that in each and the heavy one's share.
pub fn mean_ln_phi<S: Scalar>(light: S, heavy: S, share: S) -> S {
    light - (-share + 1.0 + share * (light - heavy).exp()).ln()
}

/// Some amounts as one liquid or two. The arguments are T, P and the amounts.
#[derive(Clone)]
pub struct Liquids {
    pub mixture: Rc<Mixture>,
    pub caloric: bool,
}

/// A split is held as each compound's ln (x_heavy / x_light), and then the heavy share. This gives
/// the mole fractions of the light liquid and of the heavy one.
fn layers<S: Scalar>(z: &[S], split: &[S]) -> [Vec<S>; 2] {
    let share = split[z.len()];
    let mut light = Vec::new();
    let mut heavy = Vec::new();
    for (&z, &ln_k) in z.iter().zip(split) {
        let k = ln_k.exp();
        let x = z / (-share + 1.0 + share * k);
        light.push(x);
        heavy.push(k * x);
    }
    [light, heavy]
}

impl Liquids {
    /// See [`layers`]. It is `None` where there is one liquid.
    fn find_split(&self, arguments: &[f64]) -> Option<Vec<f64>> {
        let t = arguments[0];
        let p = arguments[1];
        let z = composition(&arguments[AMOUNTS..]);
        let TwoLiquids { light, heavy } = self.mixture.split_liquid(&z, t, p)?;
        let isotherm = self.mixture.at(t);
        let (in_light, _) = isotherm.fugacity(p, &light.x, Kind::Liquid);
        let (in_heavy, _) = isotherm.fugacity(p, &heavy.x, Kind::Liquid);
        let mut split: Vec<f64> = in_light.iter().zip(in_heavy).map(|(a, b)| a - b).collect();
        split.push(heavy.share);
        Some(split)
    }

    /// Zero at equilibrium: equal fugacities, and Rachford and Rice's equation.
    fn conditions<S: Scalar>(&self, arguments: &[S], split: &[S]) -> Vec<S> {
        let isotherm = self.mixture.at(arguments[0]);
        let [light, heavy] = layers(&composition(&arguments[AMOUNTS..]), split);
        let (in_light, _) = isotherm.fugacity(arguments[1], &composition(&light), Kind::Liquid);
        let (in_heavy, _) = isotherm.fugacity(arguments[1], &composition(&heavy), Kind::Liquid);
        let mut residuals: Vec<S> = (0..light.len())
            .map(|i| split[i] + in_heavy[i] - in_light[i])
            .collect();
        residuals.push(heavy.into_iter().sum::<S>() - light.into_iter().sum::<S>());
        residuals
    }

    /// Each compound's ln φ in one liquid, and its molar enthalpy.
    fn properties<S: Scalar>(&self, t: S, p: S, x: &[S]) -> (Vec<S>, S) {
        if self.caloric {
            let (ln_phi, _, h) = self.mixture.caloric(t).enthalpy(p, x, Kind::Liquid);
            return (ln_phi, h);
        }
        let (ln_phi, _) = self.mixture.at(t).fugacity(p, x, Kind::Liquid);
        (ln_phi, 0.0.into())
    }

    /// In the order of [`LiquidOutput::place`].
    fn results<S: Scalar>(&self, arguments: &[S], split: Option<&[S]>) -> Vec<S> {
        let t = arguments[0];
        let p = arguments[1];
        let z = composition(&arguments[AMOUNTS..]);
        let Some(split) = split else {
            let (ln_phi, h) = self.properties(t, p, &z);
            let layer = [&[0.0.into(), h], &z[..]].concat();
            return [&ln_phi[..], &[h], &layer, &layer].concat();
        };
        let share = split[z.len()];
        let [light, heavy] = layers(&z, split);
        let (in_light, h_light) = self.properties(t, p, &light);
        let (in_heavy, h_heavy) = self.properties(t, p, &heavy);
        let mut results: Vec<S> = (0..z.len())
            .map(|i| mean_ln_phi(in_light[i], in_heavy[i], share))
            .collect();
        results.push(h_light + share * (h_heavy - h_light));
        results.extend([-share + 1.0, h_light]);
        results.extend(light);
        results.extend([share, h_heavy]);
        results.extend(heavy);
        results
    }

    /// The split moves with the arguments in such a way that its conditions still hold.
    fn slopes(&self, arguments: &[f64], split: Option<&[f64]>) -> Vec<Vec<f64>> {
        let count = arguments.len();
        let Some(split) = split else {
            return slopes_of(count, |seed| self.results(&seed.variables(arguments), None));
        };
        let fixed = |values: &[f64]| -> Vec<Lanes> { values.iter().map(|&it| it.into()).collect() };
        let by_split = slopes_of(split.len(), |seed| {
            self.conditions(&fixed(arguments), &seed.variables(split))
        });
        let by_arguments = slopes_of(count, |seed| {
            self.conditions(&seed.variables(arguments), &fixed(split))
        });
        let factors = DenseLu::of_columns(&by_split);
        let moves: Vec<Vec<f64>> = by_arguments.iter().map(|it| factors.cancel(it)).collect();
        slopes_of(count, |seed| {
            let moving: Vec<Lanes> = (0..split.len())
                .map(|k| seed.number(split[k], |argument| moves[argument][k]))
                .collect();
            self.results(&seed.variables(arguments), Some(&moving))
        })
    }
}

impl Procedure for Liquids {
    fn name(&self) -> String {
        "one liquid or two".to_owned()
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, Cause> {
        let split = self.find_split(arguments);
        let results = self.results(arguments, split.as_deref());
        let liquids = self.clone();
        let arguments = arguments.to_vec();
        Ok(Evaluation {
            results,
            slopes: Box::new(move || liquids.slopes(&arguments, split.as_deref())),
        })
    }
}
