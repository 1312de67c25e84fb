//! The states that an answer reaches, which are set beside what the property method leaves out.

use std::sync::Arc;

use super::Writer;
use crate::expr::Expr;
use crate::model::Material;
use crate::thermo::flash::{Output, PhaseOutput};
use crate::thermo::{Equilibrium, Method, PhaseKind};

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

impl Writer<'_> {
    /// Observes each phase of `state`, where `is_there` is above zero.
    pub fn observe_phases(&mut self, state: Equilibrium, is_there: Expr) {
        for (k, kind) in [PhaseKind::Vapour, PhaseKind::Liquid, PhaseKind::Liquid]
            .into_iter()
            .enumerate()
        {
            let get = |output| state.get(Output::Phase(k, output));
            self.model.observations.push(Observation {
                owner: self.owner.clone(),
                kind,
                is_second_liquid: k == 2,
                share: is_there.select(get(PhaseOutput::Share), 0.0),
                temperature: state.get(Output::Temperature),
                pressure: state.get(Output::Pressure),
                fractions: (0..self.fluid.compounds.len())
                    .map(|i| get(PhaseOutput::Fraction(i)))
                    .collect(),
            });
        }
    }

    /// The same for material, under any method that has temperatures.
    pub fn observe(&mut self, material: &Material, is_there: Expr) {
        if self.fluid.is_real() {
            self.observe_phases(material.state(self.fluid), is_there);
        } else if self.fluid.method == Method::Constant {
            self.model.observations.push(Observation {
                owner: self.owner.clone(),
                kind: PhaseKind::Liquid,
                is_second_liquid: false,
                share: is_there.select(1.0, 0.0),
                temperature: material.temperature(self.fluid),
                pressure: material.pressure,
                fractions: material.fractions.clone(),
            });
        }
    }
}
