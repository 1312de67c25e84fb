//! The numbers that the estimate is made from.
//!
//! They are expressions while the column is written, and plain numbers when the estimate is made.
//! In between they travel as a procedure's flat list of arguments, and a [`Layout`] remembers where
//! each went. To add one, add a field: the compiler then asks for it in `of` and in `map`.

use crate::expr::Expr;
use crate::thermo::Fluid;
use crate::units::column::design::{Design, Feed, Phase};
use crate::units::column::operation::{Operation, Spec};
use crate::units::column::sections::Section;

/// A subcooled or superheated feed counts as no less and no more vapour than these shares of it.
const LEAST_VAPOUR_SHARE: f64 = -0.5;
const MOST_VAPOUR_SHARE: f64 = 1.2;

pub struct Inputs<T> {
    /// From the top down.
    pub stages: Vec<StageInputs<T>>,
    /// The mole fractions of all the feeds together.
    pub mixed_feed: Vec<T>,
    /// J/mol, of all the feeds together.
    pub feed_enthalpy: T,
    /// The mole fractions of the highest feed, and of the lowest.
    pub highest_feed: Vec<T>,
    pub lowest_feed: Vec<T>,
    /// Empty, unless they are given in the column.
    pub k_values: Vec<T>,
    /// One for the condenser and one for the reboiler, as far as the column has them.
    pub specs: Vec<Spec<T>>,
    /// That of an isothermal column, and the guess where no flash gives one.
    pub temperature: T,
    /// Of a partial condenser that gives liquid too.
    pub vapour_distillate: Option<T>,
}

pub struct StageInputs<T> {
    pub pressure: T,
    /// Murphree's.
    pub efficiency: T,
    pub duty: T,
    /// The flow of each compound in the stage's feeds.
    pub fed: Vec<T>,
    /// Σ (1 − q) F.
    pub vapour_fed: T,
    /// W, without the heats of formation.
    pub heat_fed: T,
    pub liquid_drawn: T,
    pub vapour_drawn: T,
}

/// Where each input is in the list of arguments.
pub struct Layout(Inputs<usize>);

impl Inputs<Expr> {
    pub fn of(fluid: &Fluid, design: &Design, operation: &Operation, sections: &[Section]) -> Self {
        let fractions = |feed: Option<&Feed>| match feed {
            Some(feed) => feed.stream.material.fractions.clone(),
            None => design.mixed.fractions.clone(),
        };
        let stage = |(place, section)| StageInputs::of(fluid, design, place, section);
        Self {
            stages: sections.iter().enumerate().map(stage).collect(),
            mixed_feed: design.mixed.fractions.clone(),
            feed_enthalpy: design.mixed.enthalpy,
            highest_feed: fractions(design.feeds.iter().min_by_key(|feed| feed.place)),
            lowest_feed: fractions(design.feeds.iter().max_by_key(|feed| feed.place)),
            k_values: design
                .given_k
                .as_ref()
                .map_or(Vec::new(), |given| given.values.clone()),
            specs: operation.specs.clone(),
            temperature: design.temperature,
            vapour_distillate: operation.vapour_distillate,
        }
    }

    pub fn pack(&self) -> (Layout, Vec<Expr>) {
        let mut arguments = Vec::new();
        let positions = self.map(&mut |input| {
            arguments.push(input);
            arguments.len() - 1
        });
        (Layout(positions), arguments)
    }
}

impl Layout {
    pub fn unpack(&self, arguments: &[f64]) -> Inputs<f64> {
        self.0.map(&mut |position| arguments[position])
    }
}

impl StageInputs<Expr> {
    fn of(fluid: &Fluid, design: &Design, place: usize, section: &Section) -> Self {
        let mut stage = Self {
            pressure: section.pressure,
            efficiency: section.efficiency.unwrap_or(Expr::ONE),
            duty: section.duty,
            fed: vec![Expr::ZERO; fluid.compounds.len()],
            vapour_fed: Expr::ZERO,
            heat_fed: Expr::ZERO,
            liquid_drawn: design.drawn(place, Phase::Liquid),
            vapour_drawn: design.drawn(place, Phase::Vapour),
        };
        for feed in design.feeds_to(place) {
            let material = &feed.stream.material;
            let vapour_share = (1.0 - feed.q)
                .max(LEAST_VAPOUR_SHARE)
                .min(MOST_VAPOUR_SHARE);
            stage.vapour_fed += vapour_share * material.total();
            stage.heat_fed += material.enthalpy_flow() - fluid.formation(&material.flows);
            for (fed, &flow) in stage.fed.iter_mut().zip(&material.flows) {
                *fed += flow;
            }
        }
        stage
    }
}

impl<T: Copy> Inputs<T> {
    /// The same inputs, with `f` applied to every one.
    fn map<U>(&self, f: &mut impl FnMut(T) -> U) -> Inputs<U> {
        Inputs {
            stages: self.stages.iter().map(|stage| stage.map(f)).collect(),
            mixed_feed: map_all(&self.mixed_feed, f),
            feed_enthalpy: f(self.feed_enthalpy),
            highest_feed: map_all(&self.highest_feed, f),
            lowest_feed: map_all(&self.lowest_feed, f),
            k_values: map_all(&self.k_values, f),
            specs: self
                .specs
                .iter()
                .map(|spec| spec.kind.at(f(spec.value)))
                .collect(),
            temperature: f(self.temperature),
            vapour_distillate: self.vapour_distillate.map(f),
        }
    }
}

impl<T: Copy> StageInputs<T> {
    fn map<U>(&self, f: &mut impl FnMut(T) -> U) -> StageInputs<U> {
        StageInputs {
            pressure: f(self.pressure),
            efficiency: f(self.efficiency),
            duty: f(self.duty),
            fed: map_all(&self.fed, f),
            vapour_fed: f(self.vapour_fed),
            heat_fed: f(self.heat_fed),
            liquid_drawn: f(self.liquid_drawn),
            vapour_drawn: f(self.vapour_drawn),
        }
    }
}

fn map_all<T: Copy, U>(list: &[T], f: &mut impl FnMut(T) -> U) -> Vec<U> {
    list.iter().copied().map(f).collect()
}
