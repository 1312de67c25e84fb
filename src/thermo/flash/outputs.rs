//! Flashes and liquids as procedures that a flowsheet's equations can call.

use std::rc::Rc;

use super::conditions::{Conditions, Layout, Tables};
use super::{Fixed, Phase, Spec, State};
use crate::expr::{Evaluation, Model, Procedure, Scalar};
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
    Volume,
    /// An incipient phase counts.
    Phases,
    /// Of the vapour (0), the liquid of the lowest molar mass (1), any other liquids (2), or all
    /// liquids (3). A phase that is absent has the properties of the whole.
    Phase(usize, PhaseOutput),
    /// A compound's chemical potential over RT, less the logarithm of its mole fraction in the
    /// feed.
    Potential(usize),
}

#[derive(Debug, Clone, Copy)]
pub enum PhaseOutput {
    Share,
    Enthalpy,
    Volume,
    Fraction(usize),
}

impl Output {
    pub const VAPOUR_FRACTION: Self = Self::Phase(0, PhaseOutput::Share);

    /// Its place among the results, for so many compounds.
    pub fn place(self, compounds: usize) -> usize {
        let phase = |k: usize| 6 + k * (3 + compounds);
        match self {
            Self::Temperature => 0,
            Self::Pressure => 1,
            Self::Enthalpy => 2,
            Self::Entropy => 3,
            Self::Volume => 4,
            Self::Phases => 5,
            Self::Phase(k, PhaseOutput::Share) => phase(k),
            Self::Phase(k, PhaseOutput::Enthalpy) => phase(k) + 1,
            Self::Phase(k, PhaseOutput::Volume) => phase(k) + 2,
            Self::Phase(k, PhaseOutput::Fraction(i)) => phase(k) + 3 + i,
            Self::Potential(i) => phase(4) + i,
        }
    }
}

/// Every result, in the order of [`Output::place`]. `groups` gives each phase's group, 0 to 2.
fn results<S: Scalar>(tables: &Tables<S>, layout: &Layout<S>, groups: &[usize], z: &[S]) -> Vec<S> {
    let (t, count) = (tables.isotherm.t, groups.len());
    let caloric: Vec<[S; 2]> = (0..count).map(|k| layout.caloric(tables, k)).collect();
    let volumes: Vec<S> = (0..count).map(|k| layout.volume(tables, k)).collect();
    let [h, s] = [0, 1].map(|part| layout.total(|k| caloric[k][part]));
    let v = layout.total(|k| volumes[k]);
    let mut results = vec![t, layout.p, h, s, v, (count as f64).into()];
    for wanted in [0..1, 1..2, 2..3, 1..3] {
        let members: Vec<usize> = (0..count)
            .filter(|&k| wanted.contains(&groups[k]))
            .collect();
        let share: S = members
            .iter()
            .fold(0.0.into(), |sum: S, &k| sum + layout.shares[k]);
        let mean = |of: &dyn Fn(usize) -> S, whole: S| match members[..] {
            [] => whole,
            [first, ..] if members.len() == 1 || share.value() <= 0.0 => of(first),
            _ => members.iter().map(|&k| layout.shares[k] * of(k)).sum::<S>() / share,
        };
        results.extend([share, mean(&|k| caloric[k][0], h), mean(&|k| volumes[k], v)]);
        results.extend((0..z.len()).map(|i| mean(&|k| layout.x[k][i], z[i])));
    }
    let ln_phi = tables
        .isotherm
        .fugacity(layout.p, &layout.x[0], layout.phases[0].kind)
        .0;
    let standard = |i: usize| {
        tables.caloric.as_ref().map_or(f64::NAN.into(), |c| {
            c.ideal[i][0] / (t * R) - c.ideal[i][1] / R
        })
    };
    results.extend(
        (0..z.len()).map(|i| {
            standard(i) + ln_phi[i] + (layout.enrichment[0][i] * layout.p / ATMOSPHERE).ln()
        }),
    );
    results
}

/// The results of a flash, and the means to their derivatives by its two values and its feed's mole
/// fractions.
pub(super) fn evaluation(
    mixture: Rc<Mixture>,
    z: Vec<f64>,
    specs: [Spec; 2],
    state: State,
    caloric: bool,
) -> Evaluation {
    let groups_of = |mixture: &Mixture, layout: &Layout<f64>| -> Vec<usize> {
        let mass = |k: &usize| mixture.mass(&layout.x[*k]);
        let first_liquid = (0..layout.x.len())
            .filter(|&k| !layout.phases[k].is_vapour)
            .min_by(|a, b| mass(a).total_cmp(&mass(b)));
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
    let values = results(
        &Tables::new(&mixture, state.t, caloric),
        &layout,
        &groups,
        &z,
    );
    let slopes = move || {
        let conditions = Conditions::new(&mixture, &z, &state, specs);
        conditions.slopes(|unknowns, z| {
            let tables = Tables::new(&mixture, unknowns[0].exp(), caloric);
            results(&tables, &conditions.layout(unknowns, z), &groups, z)
        })
    };
    Evaluation {
        results: values,
        slopes: Box::new(slopes),
    }
}

/// The phases that have a share in some results.
fn state_of(results: &[f64], count: usize) -> Option<State> {
    let phase = |k: usize| {
        let place = |output| Output::Phase(k, output).place(count);
        let (share, x) = (
            results[place(PhaseOutput::Share)],
            &results[place(PhaseOutput::Fraction(0))..][..count],
        );
        let kind = if k == 0 { Kind::Vapour } else { Kind::Liquid };
        (share > 0.0).then(|| Phase {
            kind,
            is_vapour: k == 0,
            share,
            x: x.to_vec(),
        })
    };
    let phases: Vec<Phase> = (0..3).filter_map(phase).collect();
    (!phases.is_empty()).then_some(State {
        t: results[0],
        p: results[1],
        phases,
    })
}

/// Amounts as mole fractions, and their total. A negative amount, which an iteration may try,
/// counts as none.
pub(super) fn fractions(amounts: &[f64]) -> (Vec<f64>, f64) {
    let total: f64 = amounts.iter().map(|amount| amount.max(0.0)).sum();
    let fraction = |amount: &f64| {
        if total > 0.0 {
            amount.max(0.0) / total
        } else {
            1.0 / amounts.len() as f64
        }
    };
    (
        amounts.iter().map(fraction).collect(),
        if total > 0.0 { total } else { 1.0 },
    )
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
        self.steam
            .as_ref()
            .filter(|(water, _)| z[*water] > 1.0 - PURE)
            .map_or(&self.mixture, |(_, tables)| tables)
    }
}

impl Procedure for Flash {
    fn name(&self) -> String {
        format!("flash {:?} {}", self.fixed, self.optional)
    }

    fn evaluate(&self, arguments: &[f64], last: Option<&[f64]>) -> Result<Evaluation, String> {
        let count = arguments.len() - 2;
        self.find(arguments, last).or_else(|cause| {
            let zeros = self
                .optional
                .then(|| vec![0.0; Output::Potential(count).place(count)])
                .ok_or(cause)?;
            Ok(Evaluation {
                results: zeros.clone(),
                slopes: Box::new(move || vec![zeros.clone(); count + 2]),
            })
        })
    }

    fn forget(&self) {
        self.mixture.known.clear();
    }
}

impl Flash {
    fn find(&self, arguments: &[f64], last: Option<&[f64]>) -> Result<Evaluation, String> {
        let (specs, (z, total)) = (
            [0, 1].map(|k| (self.fixed[k], arguments[k])),
            fractions(&arguments[2..]),
        );
        let (mixture, count) = (self.mixture_for(&z), z.len());
        let last = last.filter(|last| last[0] > 0.0);
        let start = mixture
            .known
            .like(&z, specs)
            .or_else(|| state_of(last?, count));
        let near = last.map(|last| (last[0], last[1]));
        let state = start
            .and_then(|start| mixture.flash_from(&z, specs, start))
            .map_or_else(|| mixture.flash(&z, specs, near), Ok)?;
        let Evaluation { results, slopes } =
            evaluation(mixture.clone(), z, specs, state, self.caloric);
        // What leaves a unit is often flashed again, by its pressure and enthalpy.
        if let Some(state) = state_of(&results, count).filter(|_| self.caloric && !self.optional) {
            let groups = (0..3)
                .filter(|&k| results[Output::Phase(k, PhaseOutput::Share).place(count)] > 0.0);
            let enthalpies =
                groups.map(|k| results[Output::Phase(k, PhaseOutput::Enthalpy).place(count)]);
            mixture
                .known
                .add(state, results[Output::Enthalpy.place(count)], enthalpies);
        }
        if self.caloric && !results[Output::Enthalpy.place(count)].is_finite() {
            return Err(format!(
                "the method has no enthalpy at {} K and {} Pa",
                crate::measure::format_number(results[0]),
                crate::measure::format_number(results[1])
            ));
        }
        let per_amount = move || {
            let mut slopes = slopes();
            slopes[2..]
                .iter_mut()
                .flatten()
                .for_each(|slope| *slope /= total);
            slopes
        };
        Ok(Evaluation {
            results,
            slopes: Box::new(per_amount),
        })
    }
}

/// Properties of some amounts as one phase, stable or not. The arguments are T, P and the amounts.
#[derive(Clone)]
pub enum OnePhase {
    /// The enthalpy and the volume of them all.
    Liquid(Flash),
    /// Each compound's ln φ, and then the molar enthalpy.
    Fugacities(Flash, Kind),
}

impl Model for OnePhase {
    fn name(&self) -> String {
        if let Self::Fugacities(_, kind) = self {
            format!("{kind:?} phase")
        } else {
            "liquid".to_owned()
        }
    }

    fn apply<S: Scalar>(&self, arguments: &[S]) -> Vec<S> {
        let (t, p, amounts) = (arguments[0], arguments[1], &arguments[2..]);
        let x = composition(amounts);
        match self {
            Self::Liquid(flash) => {
                let mixture = flash.mixture_for(&x.iter().map(|x| x.value()).collect::<Vec<_>>());
                let h = if flash.caloric {
                    mixture.caloric(t).enthalpy(p, &x, Kind::Liquid).2
                } else {
                    0.0.into()
                };
                let v = mixture.at(t).volume(p, &x, Kind::Liquid);
                [h, v]
                    .map(|molar| molar * amounts.iter().copied().sum::<S>())
                    .into()
            }
            Self::Fugacities(flash, kind) => {
                let (mut results, _, h) = match flash.caloric {
                    true => flash.mixture.caloric(t).enthalpy(p, &x, *kind),
                    false => (flash.mixture.at(t).fugacity(p, &x, *kind).0, p, 0.0.into()),
                };
                results.push(h);
                results
            }
        }
    }
}

/// An empty vessel has no composition, and then any will do. An amount that is negative only by
/// rounding keeps its slopes, on which the rates of change depend once that compound begins to
/// form.
fn composition<S: Scalar>(amounts: &[S]) -> Vec<S> {
    let rounding = 1e-6
        * amounts
            .iter()
            .map(|amount| amount.value().abs())
            .sum::<f64>();
    let counted = |&amount: &S| match amount.value() {
        value if value < -rounding => 0.0.into(),
        value => amount - value.min(0.0),
    };
    let mut present: Vec<S> = amounts
        .iter()
        .map(|amount| counted(amount) + 1e-60)
        .collect();
    let share = present.iter().copied().sum::<S>().recip();
    present
        .iter_mut()
        .for_each(|amount| *amount = *amount * share);
    present
}
