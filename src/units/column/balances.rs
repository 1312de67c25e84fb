//! The balances that join the stages, and the products that leave.

use std::collections::BTreeMap;

use super::design::{Condenser, Design, FlowLaw, Phase};
use super::estimate::Guess;
use super::holdup::{base_holdup, drum_holdup};
use super::operation::{Operation, Totals};
use super::pump_around::PumpAround;
use super::sections::Section;
use super::stage::Stage;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::reaction::Production;
use crate::model::{Material, PROFILE, Writer, heat, var};

/// A column whose stages have been written.
pub struct Column<'c> {
    pub design: &'c Design,
    pub operation: &'c Operation,
    pub sections: &'c [Section],
    pub stages: &'c [Stage],
    /// By reaction, on each stage that reacts.
    pub made: &'c BTreeMap<usize, Production>,
    pub pump_arounds: &'c [PumpAround],
}

/// What leaves a column at its ends.
pub struct Products {
    pub top: Material,
    pub bottom: Material,
    /// The flow of liquid product from the drum.
    pub condensate: Expr,
    pub totals: Totals<Expr>,
}

impl Column<'_> {
    pub fn top(&self) -> &Stage {
        &self.stages[0]
    }

    pub fn bottom(&self) -> &Stage {
        &self.stages[self.design.last_place()]
    }

    /// States every stage's balances. `guess` is that of the first stage.
    pub fn write_balances(&self, u: &mut Writer, guess: &Guess) -> Products {
        let design = self.design;
        u.heading(PROFILE, "");
        let condensate = self.declare_condensate(u, guess);

        // Both are heat that is added.
        let mut condenser_heat = Expr::ZERO;
        let mut reboiler_heat = Expr::ZERO;
        for (place, stage) in self.stages.iter().enumerate() {
            let heat = u.in_part(&stage.part, |u| self.write_stage(u, place, condensate));
            if design.is_condenser(place) {
                condenser_heat = heat;
            } else if design.is_reboiler(place) {
                reboiler_heat = heat;
            }
        }
        let top = if design.condenser == Condenser::Total {
            self.top().liquid.scaled(condensate)
        } else {
            self.top().vapour.scaled(self.top().vapour_flow)
        };
        let bottom = self.bottom().liquid.scaled(self.bottom().liquid_flow);

        let net_heat = if design.flow_law == FlowLaw::Energy {
            let side_duties = self.sections.iter().map(|section| section.duty);
            [condenser_heat, reboiler_heat]
                .into_iter()
                .chain(side_duties)
                .chain(self.pump_arounds.iter().map(|it| it.duty))
                .sum()
        } else {
            // Whatever the stages do not balance is put down to the reboiler.
            let net_heat = self.heat_by_overall_balance(u);
            reboiler_heat = net_heat - condenser_heat;
            net_heat
        };
        self.describe_heat_and_holdups(u, net_heat);

        let totals = Totals {
            feed: design.mixed.total(),
            reflux: self.top().liquid_flow,
            distillate: condensate + self.top().vapour_flow,
            boilup: self.bottom().vapour_flow,
            bottoms: self.bottom().liquid_flow,
            condenser_duty: -condenser_heat,
            reboiler_duty: reboiler_heat,
        };
        Products {
            top,
            bottom,
            condensate,
            totals,
        }
    }

    fn declare_condensate(&self, u: &mut Writer, guess: &Guess) -> Expr {
        let vapour_distillate = self.operation.vapour_distillate;
        if self.design.condenser != Condenser::Total && vapour_distillate.is_none() {
            return Expr::ZERO;
        }
        let help = "The liquid product of the drum.";
        let declared = var("condensate", "Condensate", MOLE_FLOW, help).non_negative();
        let top = self.top();
        let condensate = u.in_part(&top.part, |u| u.unknown(declared, guess.condensate));
        if let Some(given) = vapour_distillate {
            u.equation("vapour distillate", top.vapour_flow, given);
        }
        condensate
    }

    /// All the liquid that leaves a stage, apart from what is decanted.
    fn liquid_out(&self, place: usize, condensate: Expr) -> Expr {
        let mut flow = self.stages[place].liquid_flow + self.design.drawn(place, Phase::Liquid);
        if place == 0 {
            flow += condensate;
        }
        for pump_around in self.pump_arounds.iter().filter(|it| it.from == place) {
            flow += pump_around.flow;
        }
        flow
    }

    /// All that enters a stage, and with negative flows all that leaves it. `condensate` is drawn
    /// from the first.
    fn exchanges(&self, place: usize, condensate: Expr) -> Vec<Material> {
        let design = self.design;
        let mut all = Vec::new();
        for feed in design.feeds_to(place) {
            all.push(feed.stream.material.clone());
        }
        if place > 0 {
            let above = &self.stages[place - 1];
            all.push(above.liquid.scaled(above.liquid_flow));
        }
        if let Some(below) = self.stages.get(place + 1) {
            all.push(below.vapour.scaled(below.vapour_flow));
        }
        let stage = &self.stages[place];
        let liquid_out = self.liquid_out(place, condensate);
        all.push(stage.liquid.scaled(-liquid_out));
        if let Some(decanted) = &stage.decanted {
            all.push(decanted.scaled(-liquid_out));
        }
        for pump_around in self.pump_arounds.iter().filter(|it| it.to == place) {
            all.push(pump_around.returned.clone());
        }
        let vapour_drawn = design.drawn(place, Phase::Vapour);
        all.push(stage.vapour.scaled(-stage.vapour_flow - vapour_drawn));
        all
    }

    /// Returns the heat that must be added to the stage, if it is the condenser or the reboiler.
    fn write_stage(&self, u: &mut Writer, place: usize, condensate: Expr) -> Expr {
        let stage = &self.stages[place];
        let exchanges = self.exchanges(place, condensate);
        let made = self.made.get(&place);
        let mut gains = vec![Expr::ZERO; u.fluid.compounds.len()];
        for flows in exchanges
            .iter()
            .map(|material| &material.flows)
            .chain(made.map(|made| &made.flows))
        {
            for (gain, &flow) in gains.iter_mut().zip(flows) {
                *gain += flow;
            }
        }
        stage.held.balance_compounds(u, &gains, &[]);

        let mut gain: Expr = exchanges.iter().map(Material::enthalpy_flow).sum();
        if let Some(made) = made {
            gain += made.heat;
        }
        gain += self.sections[place].duty;
        let is_end = self.design.is_condenser(place) || self.design.is_reboiler(place);
        match self.design.flow_law {
            FlowLaw::Energy if is_end => {
                return u.define(heat::duty(), stage.held.energy_rate - gain);
            }
            FlowLaw::Energy => stage.held.balance_energy(u, gain),
            FlowLaw::Overflow if !is_end => self.write_molar_overflow(u, place),
            FlowLaw::Overflow | FlowLaw::Isothermal => {}
        }
        -gain
    }

    fn write_molar_overflow(&self, u: &mut Writer, place: usize) {
        let feeds = self.design.feeds_to(place);
        let fed: Expr = feeds
            .map(|feed| (1.0 - feed.q) * feed.stream.material.total())
            .sum();
        let from_below = match self.stages.get(place + 1) {
            Some(below) => below.vapour_flow,
            None => Expr::ZERO,
        };
        let rising = from_below + fed - self.design.drawn(place, Phase::Vapour);
        u.equation(
            "constant molar overflow",
            self.stages[place].vapour_flow,
            rising,
        );
    }

    pub fn send(&self, u: &mut Writer, products: &Products) {
        let drum = self.top();
        let condensate = match self.design.condenser {
            Condenser::Total => Expr::ZERO,
            _ => products.condensate,
        };
        u.send("condensate", &drum.liquid.scaled(condensate));
        let decanted = match &drum.decanted {
            Some(decanted) => decanted.scaled(self.liquid_out(0, products.condensate)),
            None => drum.liquid.scaled(Expr::ZERO),
        };
        u.send("decanted", &decanted);
        for draw in &self.design.draws {
            let phase = self.stages[draw.place].phase(draw.phase);
            u.send_into(&draw.stream, &phase.scaled(draw.flow));
        }
        u.send("top", &products.top);
        u.send("bottom", &products.bottom);
    }

    fn heat_by_overall_balance(&self, u: &Writer) -> Expr {
        let outlets = ["top", "bottom", "side", "condensate", "decanted"];
        let leaving: Expr = outlets.iter().map(|port| u.ports.enthalpy_flow(port)).sum();
        let made: Expr = self.made.values().map(|made| made.heat).sum();
        leaving - self.design.mixed.enthalpy_flow() - made
    }

    fn describe_heat_and_holdups(&self, u: &mut Writer, net_heat: Expr) {
        u.heading("Results", "Flows");
        if u.fluid.has_energy() {
            u.ledger.add_heat(net_heat);
            u.output(heat::duty().named("duty", "Net duty"), net_heat);
        }
        u.heading("Holdup", "Drum and base");
        if self.design.has_condenser() {
            u.output(drum_holdup(), self.top().moles);
        }
        if self.design.has_reboiler {
            u.output(base_holdup(), self.bottom().moles);
        }
    }
}
