//! Flashes and liquids as procedures that a flowsheet's equations can call.

use std::rc::Rc;

use super::conditions::{Conditions, Layout, Tables};
use super::{Fixed, Spec, State};
use crate::expr::{Dual, Evaluation, Procedure, Scalar};
use crate::thermo::phase::{Kind, Mixture};
use crate::thermo::{ATMOSPHERE, GAS_CONSTANT as R};

/// A feed with less than this of everything but water is pure water.
pub const PURE: f64 = 1e-14;

/// The results of a flash. All are per mole, in SI.
#[derive(Debug, Clone, Copy)]
pub enum Output {
    Temperature,
    Pressure,
    Enthalpy,
    Entropy,
    /// With a cubic's liquid corrected to the density correlations.
    Volume,
    /// As the method itself has it.
    ModelVolume,
    /// An incipient phase counts.
    Phases,
    /// Of the vapour (0), the liquid of the lowest molar mass (1), any other liquids (2), or all liquids (3).
    /// A phase that is absent has the properties of the whole.
    Phase(usize, PhaseOutput),
    /// A compound's chemical potential over RT, less the logarithm of its mole fraction in the feed.
    Potential(usize),
}

#[derive(Debug, Clone, Copy)]
pub enum PhaseOutput {
    Share,
    Enthalpy,
    Volume,
    ModelVolume,
    Fraction(usize),
}

impl Output {
    pub const VAPOUR_FRACTION: Self = Self::Phase(0, PhaseOutput::Share);

    /// Its place among the results, for so many compounds.
    pub fn place(self, compounds: usize) -> usize {
        let phase = |k: usize| 7 + k * (4 + compounds);
        match self {
            Self::Temperature => 0,
            Self::Pressure => 1,
            Self::Enthalpy => 2,
            Self::Entropy => 3,
            Self::Volume => 4,
            Self::ModelVolume => 5,
            Self::Phases => 6,
            Self::Phase(k, PhaseOutput::Share) => phase(k),
            Self::Phase(k, PhaseOutput::Enthalpy) => phase(k) + 1,
            Self::Phase(k, PhaseOutput::Volume) => phase(k) + 2,
            Self::Phase(k, PhaseOutput::ModelVolume) => phase(k) + 3,
            Self::Phase(k, PhaseOutput::Fraction(i)) => phase(k) + 4 + i,
            Self::Potential(i) => phase(4) + i,
        }
    }
}

/// Every result, in the order of [`Output::place`]. `groups` gives each phase's group, 0 to 2.
fn results<S: Scalar>(mixture: &Mixture, tables: &Tables<S>, layout: &Layout<S>, groups: &[usize], z: &[S]) -> Vec<S> {
    let (t, count) = (tables.isotherm.t, groups.len());
    let caloric: Vec<[S; 2]> = (0..count).map(|k| layout.caloric(tables, k)).collect();
    let model: Vec<S> = (0..count).map(|k| layout.volume(tables, k)).collect();
    let volumes: Vec<S> = (0..count)
        .map(|k| if groups[k] == 0 { model[k] } else { model[k] + mixture.liquid_shift(t, &layout.x[k]) })
        .collect();
    let [h, s] = [0, 1].map(|part| layout.total(|k| caloric[k][part]));
    let v = layout.total(|k| volumes[k]);
    let mut results = vec![t, layout.p, h, s, v, layout.total(|k| model[k]), (count as f64).into()];
    for wanted in [0..1, 1..2, 2..3, 1..3] {
        let members: Vec<usize> = (0..count).filter(|&k| wanted.contains(&groups[k])).collect();
        let share: S = members.iter().fold(0.0.into(), |sum: S, &k| sum + layout.shares[k]);
        let mean = |of: &dyn Fn(usize) -> S, whole: S| match members[..] {
            [] => whole,
            [first, ..] if members.len() == 1 || share.value() <= 0.0 => of(first),
            _ => members.iter().map(|&k| layout.shares[k] * of(k)).sum::<S>() / share,
        };
        results.extend([share, mean(&|k| caloric[k][0], h), mean(&|k| volumes[k], v), mean(&|k| model[k], results[5])]);
        results.extend((0..z.len()).map(|i| mean(&|k| layout.x[k][i], z[i])));
    }
    let ln_phi = tables.isotherm.fugacity(layout.p, &layout.x[0], layout.phases[0].kind).0;
    let standard =
        |i: usize| tables.caloric.as_ref().map_or(f64::NAN.into(), |c| c.ideal[i][0] / (t * R) - c.ideal[i][1] / R);
    results
        .extend((0..z.len()).map(|i| standard(i) + ln_phi[i] + (layout.enrichment[0][i] * layout.p / ATMOSPHERE).ln()));
    results
}

/// The results of a flash, and the means to their derivatives by its two values and its feed's mole fractions.
pub(super) fn evaluation(
    mixture: Rc<Mixture>,
    z: Vec<f64>,
    specs: [Spec; 2],
    state: State,
    caloric: bool,
) -> Evaluation {
    let groups_of = |mixture: &Mixture, layout: &Layout<f64>| -> Vec<usize> {
        let mass = |k: &usize| mixture.mass(&layout.x[*k]);
        let first_liquid =
            (0..layout.x.len()).filter(|&k| !layout.phases[k].is_vapour).min_by(|a, b| mass(a).total_cmp(&mass(b)));
        (0..layout.x.len())
            .map(|k| {
                if layout.phases[k].is_vapour {
                    0
                } else if Some(k) == first_liquid {
                    1
                } else {
                    2
                }
            })
            .collect()
    };
    let conditions = Conditions::new(&mixture, &z, &state, specs);
    let mut layout = conditions.layout(&conditions.unknowns, &z);
    layout.p = state.p;
    let groups = groups_of(&mixture, &layout);
    let values = results(&mixture, &Tables::new(&mixture, state.t, caloric), &layout, &groups, &z);
    let slopes = move || {
        let conditions = Conditions::new(&mixture, &z, &state, specs);
        let steady = Tables::new(&mixture, Dual::constant(state.t), caloric);
        let slopes = |(unknowns, z): (Vec<Dual>, Vec<Dual>)| {
            let warming = (unknowns[0].1 != 0.0).then(|| Tables::new(&mixture, unknowns[0].exp(), caloric));
            let results =
                results(&mixture, warming.as_ref().unwrap_or(&steady), &conditions.layout(&unknowns, &z), &groups, &z);
            results.into_iter().map(|result| result.1).collect()
        };
        conditions.sensitivities().map(slopes).collect()
    };
    Evaluation { results: values, slopes: Box::new(slopes) }
}

/// Amounts as mole fractions, and their total. A negative amount, which an iteration may try, counts as none.
pub(super) fn fractions(amounts: &[f64]) -> (Vec<f64>, f64) {
    let total: f64 = amounts.iter().map(|amount| amount.max(0.0)).sum();
    let fraction = |amount: &f64| if total > 0.0 { amount.max(0.0) / total } else { 1.0 / amounts.len() as f64 };
    (amounts.iter().map(fraction).collect(), if total > 0.0 { total } else { 1.0 })
}

/// A flash whose arguments are its two values, then the amounts in the feed.
#[derive(Clone)]
pub struct Flash {
    pub mixture: Rc<Mixture>,
    /// The place of water, and the tables to use when there is nothing else.
    pub steam: Option<(usize, Rc<Mixture>)>,
    pub fixed: [Fixed; 2],
    pub caloric: bool,
    /// Where there is no such state it gives zeros, and so no phases, instead of failing.
    pub optional: bool,
}

impl Flash {
    fn mixture_for(&self, z: &[f64]) -> &Rc<Mixture> {
        self.steam.as_ref().filter(|(water, _)| z[*water] > 1.0 - PURE).map_or(&self.mixture, |(_, tables)| tables)
    }
}

impl Procedure for Flash {
    fn name(&self) -> String {
        format!("flash {:?} {}", self.fixed, self.optional)
    }

    fn evaluate(&self, arguments: &[f64], last: Option<&[f64]>) -> Result<Evaluation, String> {
        let count = arguments.len() - 2;
        self.find(arguments, last).or_else(|cause| {
            let zeros = self.optional.then(|| vec![0.0; Output::Potential(count).place(count)]).ok_or(cause)?;
            Ok(Evaluation { results: zeros.clone(), slopes: Box::new(move || vec![zeros.clone(); count + 2]) })
        })
    }
}

impl Flash {
    fn find(&self, arguments: &[f64], last: Option<&[f64]>) -> Result<Evaluation, String> {
        let (specs, (z, total)) = ([0, 1].map(|k| (self.fixed[k], arguments[k])), fractions(&arguments[2..]));
        let (mixture, count) = (self.mixture_for(&z), z.len());
        let state = mixture.flash(&z, specs, last.map(|last| (last[0], last[1])).filter(|near| near.0 > 0.0))?;
        let Evaluation { results, slopes } = evaluation(mixture.clone(), z, specs, state, self.caloric);
        if self.caloric && !results[Output::Enthalpy.place(count)].is_finite() {
            return Err(format!(
                "the method has no enthalpy at {} K and {} Pa",
                crate::measure::format_number(results[0]),
                crate::measure::format_number(results[1])
            ));
        }
        let per_amount = move || {
            let mut slopes = slopes();
            slopes[2..].iter_mut().flatten().for_each(|slope| *slope /= total);
            slopes
        };
        Ok(Evaluation { results, slopes: Box::new(per_amount) })
    }

    /// The enthalpy and volume of some amounts as one liquid, stable or not. The arguments are T, P and the amounts.
    pub fn liquid(&self, arguments: &[Dual]) -> Vec<Dual> {
        let (t, p, amounts) = (arguments[0], arguments[1], &arguments[2..]);
        let x = composition(amounts);
        let mixture = self.mixture_for(&x.iter().map(|x| x.0).collect::<Vec<_>>());
        let h = if self.caloric { mixture.caloric(t).phase(p, &x, Kind::Liquid)[0] } else { 0.0.into() };
        let v = mixture.at(t).volume(p, &x, Kind::Liquid) + mixture.liquid_shift(t, &x);
        [h, v].map(|molar| molar * amounts.iter().copied().sum::<Dual>()).into()
    }

    /// Each compound's ln φ in one phase, and then its molar enthalpy. The arguments are the same.
    pub fn phase(&self, kind: Kind, arguments: &[Dual]) -> Vec<Dual> {
        let (t, p, x) = (arguments[0], arguments[1], composition(&arguments[2..]));
        let mut results = self.mixture.at(t).fugacity(p, &x, kind).0;
        results.push(if self.caloric { self.mixture.caloric(t).phase(p, &x, kind)[0] } else { 0.0.into() });
        results
    }
}

/// An empty vessel has no composition, and then any will do.
fn composition(amounts: &[Dual]) -> Vec<Dual> {
    let present: Vec<Dual> = amounts.iter().map(|&amount| (-amount).select(0.0.into(), amount) + 1e-60).collect();
    let total: Dual = present.iter().copied().sum();
    present.into_iter().map(|amount| amount / total).collect()
}
