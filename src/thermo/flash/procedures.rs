//! Flashes and single phases as procedures that a flowsheet's equations can call.

use std::rc::Rc;

use super::error::FlashError;
use super::outputs::{Output, Results, evaluation};
use super::{Fixed, Spec, State};
use crate::expr::{Cause, Evaluation, Model, Procedure, Scalar};
use crate::thermo::phase::{Kind, Mixture};

/// A feed with less than this of everything but water is pure water.
pub const PURE: f64 = 1e-14;
/// The place of the first amount among the arguments, after the two specified values.
pub(super) const AMOUNTS: usize = 2;

/// Amounts as mole fractions, and their total. A negative amount, which an iteration may try,
/// counts as none.
pub(super) fn fractions(amounts: &[f64]) -> (Vec<f64>, f64) {
    let total: f64 = amounts.iter().map(|amount| amount.max(0.0)).sum();
    if total > 0.0 {
        (
            amounts
                .iter()
                .map(|amount| amount.max(0.0) / total)
                .collect(),
            total,
        )
    } else {
        (vec![1.0 / amounts.len() as f64; amounts.len()], 1.0)
    }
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
        match &self.steam {
            Some((water, tables)) if z[*water] > 1.0 - PURE => tables,
            _ => &self.mixture,
        }
    }

    fn solve(&self, arguments: &[f64], last: Option<&[f64]>) -> Result<Evaluation, FlashError> {
        let specs = [(self.fixed[0], arguments[0]), (self.fixed[1], arguments[1])];
        let (z, total) = fractions(&arguments[AMOUNTS..]);
        let mixture = self.mixture_for(&z);
        let compounds = z.len();
        // An optional flash that found nothing has left zeros.
        let last = last
            .map(|values| Results { values, compounds })
            .filter(|last| last.get(Output::Temperature) > 0.0);
        let state = find_state(mixture, &z, specs, last)?;
        let Evaluation { results, slopes } =
            evaluation(mixture.clone(), z, specs, state, self.caloric);

        if self.caloric {
            let found = Results {
                values: &results,
                compounds,
            };
            let h = found.get(Output::Enthalpy);
            // What leaves a unit is often flashed again, by its pressure and enthalpy.
            if !self.optional
                && let Some(state) = found.state()
            {
                mixture.known.add(state, h, found.phase_enthalpies());
            }
            if !h.is_finite() {
                return Err(FlashError::NoEnthalpy {
                    t: found.get(Output::Temperature),
                    p: found.get(Output::Pressure),
                });
            }
        }
        let per_amount = move || {
            let mut slopes = slopes();
            for slope in slopes[AMOUNTS..].iter_mut().flatten() {
                *slope /= total;
            }
            slopes
        };
        Ok(Evaluation {
            results,
            slopes: Box::new(per_amount),
        })
    }
}

/// Starts warm, from a state that any flash has found or else from this one's `last` results. If
/// that fails, it starts from cold.
fn find_state(
    mixture: &Mixture,
    z: &[f64],
    specs: [Spec; 2],
    last: Option<Results>,
) -> Result<State, FlashError> {
    let start = match mixture.known.like(z, specs) {
        Some(known) => Some(known),
        None => last.and_then(Results::state),
    };
    if let Some(start) = start
        && let Some(state) = mixture.flash_from(z, specs, start)
    {
        return Ok(state);
    }
    let near = last.map(|last| (last.get(Output::Temperature), last.get(Output::Pressure)));
    mixture.flash(z, specs, near)
}

impl Procedure for Flash {
    fn name(&self) -> String {
        format!("flash {:?} {}", self.fixed, self.optional)
    }

    fn evaluate(&self, arguments: &[f64], last: Option<&[f64]>) -> Result<Evaluation, Cause> {
        match self.solve(arguments, last) {
            Err(_) if self.optional => {
                let count = arguments.len();
                let zeros = vec![0.0; Output::count(count - AMOUNTS)];
                Ok(Evaluation {
                    results: zeros.clone(),
                    slopes: Box::new(move || vec![zeros.clone(); count]),
                })
            }
            outcome => Ok(outcome?),
        }
    }

    fn forget(&self) {
        self.mixture.known.clear();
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
        let t = arguments[0];
        let p = arguments[1];
        let amounts = &arguments[AMOUNTS..];
        let x = composition(amounts);
        match self {
            Self::Liquid(flash) => {
                let mixture = flash.mixture_for(&x.iter().map(|x| x.value()).collect::<Vec<_>>());
                let mut h = S::from(0.0);
                if flash.caloric {
                    (_, _, h) = mixture.caloric(t).enthalpy(p, &x, Kind::Liquid);
                }
                let v = mixture.at(t).volume(p, &x, Kind::Liquid);
                let total: S = amounts.iter().copied().sum();
                vec![h * total, v * total]
            }
            Self::Fugacities(flash, kind) if flash.caloric => {
                let (mut results, _, h) = flash.mixture.caloric(t).enthalpy(p, &x, *kind);
                results.push(h);
                results
            }
            Self::Fugacities(flash, kind) => {
                let (mut results, _) = flash.mixture.at(t).fugacity(p, &x, *kind);
                results.push(0.0.into());
                results
            }
        }
    }
}

/// An empty vessel has no composition, and then any will do. An amount that is negative only by
/// rounding keeps its slopes, on which the rates of change depend once that compound begins to
/// form.
pub(super) fn composition<S: Scalar>(amounts: &[S]) -> Vec<S> {
    /// As a share of all the amounts.
    const ROUNDING: f64 = 1e-6;
    /// Added to every amount, so that their sum is never zero.
    const TRACE: f64 = 1e-60;
    let rounding = ROUNDING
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
        .map(|amount| counted(amount) + TRACE)
        .collect();
    let share = present.iter().copied().sum::<S>().recip();
    for amount in &mut present {
        *amount = *amount * share;
    }
    present
}
