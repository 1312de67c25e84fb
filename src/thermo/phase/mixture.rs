//! Compounds under one property method.

use super::activity::Activity;
use super::bwr::Bwr;
use super::critical;
use super::cubic::Cubic;
use super::steam::{self, Steam};
use crate::expr::Scalar;
use crate::thermo::flash::Known;
use crate::thermo::pairs::Pair;
use crate::thermo::tabulated::Tabulated;
use crate::thermo::{Compound, Method, Options};

pub(super) enum Model {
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
    pub(super) model: Model,
    /// Each compound's part of [`Self::liquid_shift`]. There are none if volumes are not shifted.
    pub(super) shifts: Vec<Tabulated<1>>,
    pub(in crate::thermo) known: Known,
    pub(super) critical: critical::Memory,
}

impl Mixture {
    pub fn new(method: Method, compounds: Vec<Compound>, pairs: &[Pair], options: Options) -> Self {
        let water = compounds.iter().find(|compound| compound.is_water());
        let model = match method {
            Method::KValues => Model::KValues,
            Method::Volatility => Model::Volatility,
            Method::Rk | Method::Srk | Method::Pr => {
                Model::Cubic(Cubic::new(method, &compounds, pairs))
            }
            Method::Bwr => Model::Bwr(Bwr::new(&compounds)),
            Method::Steam if let Some(water) = water => Model::Steam(Steam::new(water)),
            _ => {
                let activity = Activity::new(method, &compounds, pairs);
                Model::Solution(activity.with_ternary(options.margules_ternary), options)
            }
        };
        let shifted = if options.volume_shift {
            compounds.len()
        } else {
            0
        };
        Self {
            compounds,
            model,
            shifts: vec![Tabulated::default(); shifted],
            known: Known::default(),
            critical: critical::Memory::default(),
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
}
