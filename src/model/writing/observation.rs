//! The states that an answer reaches, which are set beside what the property method leaves out.

use std::sync::Arc;

use super::Writer;
use super::equations::Equations;
use crate::expr::Expr;
use crate::model::Material;
use crate::thermo::flash::{Output, PhaseOutput};
use crate::thermo::{Equilibrium, Fluid, Method, PhaseKind};

/// One phase in a stream or a vessel.
pub struct Observation {
    pub owner: Arc<str>,
    pub kind: PhaseKind,
    pub is_second_liquid: bool,
    /// Its share of the moles. Zero where nothing flows or is held.
    pub share: Expr,
    pub temperature: Expr,
    pub pressure: Expr,
    pub fractions: Vec<Expr>,
}

impl Equations<'_> {
    /// Observes each phase of `state`, where `is_there` is above zero.
    pub fn observe_phases(&mut self, fluid: &Fluid, state: Equilibrium, is_there: Expr) {
        let kinds = [PhaseKind::Vapour, PhaseKind::Liquid, PhaseKind::Liquid];
        for (k, kind) in kinds.into_iter().enumerate() {
            let get = |output| state.get(Output::Phase(k, output));
            self.model.observations.push(Observation {
                owner: self.owner.clone(),
                kind,
                is_second_liquid: k == 2,
                share: is_there.select(get(PhaseOutput::Share), 0.0),
                temperature: state.get(Output::Temperature),
                pressure: state.get(Output::Pressure),
                fractions: (0..fluid.compounds.len())
                    .map(|i| get(PhaseOutput::Fraction(i)))
                    .collect(),
            });
        }
    }
}

impl Writer<'_> {
    /// Observes material where `is_there` is above zero, under any method that has temperatures.
    pub fn observe(&mut self, material: &Material, is_there: Expr) {
        let fluid = self.fluid;
        if fluid.is_real() {
            self.equations
                .observe_phases(fluid, material.state(fluid), is_there);
        } else if fluid.method == Method::Constant {
            self.equations.model.observations.push(Observation {
                owner: self.equations.owner.clone(),
                kind: PhaseKind::Liquid,
                is_second_liquid: false,
                share: is_there.select(1.0, 0.0),
                temperature: material.temperature(fluid),
                pressure: material.pressure,
                fractions: material.fractions.clone(),
            });
        }
    }
}
