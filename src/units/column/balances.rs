//! The balances that join the stages, and the products that leave.

use super::design::{Condenser, Design, Law};
use super::estimate::Guess;
use super::operation::{Operation, Totals};
use super::sections::{Section, base_holdup, drum_holdup};
use super::stage::Stage;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::reaction::Production;
use crate::model::{Material, PROFILE, Severity, Term, Writer, heat, var};

/// A negative flow of less than this share of the column's traffic is rounding.
const ROUNDING: f64 = 1e-7;

pub struct Column<'c> {
    pub design: &'c Design,
    pub operation: &'c Operation,
    pub sections: &'c [Section],
    pub stages: &'c [Stage],
    /// By place.
    pub made: &'c [(usize, Production)],
}

impl Column<'_> {
    /// All that enters a stage, and with negative flows all that leaves it. `condensate` is drawn
    /// from the first.
    fn exchanges(&self, place: usize, condensate: Expr) -> Vec<Material> {
        let (stage, mut all) = (&self.stages[place], Vec::new());
        all.extend(
            self.design
                .feeds
                .iter()
                .filter(|feed| feed.place == place)
                .map(|feed| feed.stream.material.clone()),
        );
        all.extend(place.checked_sub(1).map(|above| {
            self.stages[above]
                .liquid
                .scaled(self.stages[above].liquid_flow)
        }));
        all.extend(
            self.stages
                .get(place + 1)
                .map(|below| below.vapour.scaled(below.vapour_flow)),
        );
        let liquid = stage.liquid_flow
            + self.drawn(place, false)
            + if place == 0 { condensate } else { Expr::ZERO };
        all.extend([
            stage.liquid.scaled(-liquid),
            stage
                .vapour
                .scaled(-stage.vapour_flow - self.drawn(place, true)),
        ]);
        all
    }

    fn drawn(&self, place: usize, is_vapour: bool) -> Expr {
        self.design
            .draws
            .iter()
            .filter(|draw| (draw.place, draw.is_vapour) == (place, is_vapour))
            .map(|draw| draw.flow)
            .sum()
    }

    /// Gives the flows at the ends, and the top and bottom products.
    pub fn write(&self, u: &mut Writer, guess: &Guess) -> (Totals<Expr>, [Material; 2]) {
        let (design, top, bottom) = (
            self.design,
            &self.stages[0],
            &self.stages[self.stages.len() - 1],
        );
        u.heading(PROFILE, "");
        let mut condensate = Expr::ZERO;
        if design.condenser == Condenser::Total || self.operation.vapour_distillate.is_some() {
            let declared = var(
                "condensate",
                "Condensate",
                MOLE_FLOW,
                "The liquid product of the drum.",
            )
            .non_negative();
            condensate = u.in_part(&top.part, |u| u.unknown(declared, guess.condensate));
        }
        self.operation
            .vapour_distillate
            .inspect(|&given| u.equation("vapour distillate", top.vapour_flow, given));

        let mut duties = [Expr::ZERO; 2];
        for (place, stage) in self.stages.iter().enumerate() {
            let end = [design.is_condenser(place), design.is_reboiler(place)]
                .iter()
                .position(|&is_end| is_end);
            let duty = u.in_part(&stage.part, |u| {
                self.write_stage(u, place, condensate, end.is_some())
            });
            end.inspect(|&end| duties[end] = duty);
        }
        let products = self.send(u, condensate);
        let heat = match design.law {
            Law::Energy => duties
                .iter()
                .copied()
                .chain(self.sections.iter().map(|section| section.duty))
                .sum(),
            // Whatever the stages do not balance is put down to the reboiler.
            _ => {
                let ports =
                    ["top", "bottom", "side", "condensate"].map(|port| u.enthalpy_entering(port));
                let made: Expr = self.made.iter().map(|(_, made)| made.heat).sum();
                let net = ports.into_iter().sum::<Expr>() - design.mixed.enthalpy_flow() - made;
                duties[1] = net - duties[0];
                net
            }
        };
        u.heading("Results", "Flows");
        if u.fluid.has_energy() {
            u.account_heat(heat);
            u.output(heat::duty().named("duty", "Net duty"), heat);
        }
        u.heading("Holdup", "Drum and base");
        design
            .has_condenser()
            .then(|| u.output(drum_holdup(), top.moles));
        design
            .has_reboiler
            .then(|| u.output(base_holdup(), bottom.moles));
        let totals = Totals {
            feed: design.mixed.total(),
            reflux: top.liquid_flow,
            distillate: condensate + top.vapour_flow,
            boilup: bottom.vapour_flow,
            bottoms: bottom.liquid_flow,
            condenser_duty: -duties[0],
            reboiler_duty: duties[1],
        };
        self.check_flows(u, &totals, condensate);
        (totals, products)
    }

    /// Returns the duty of a condenser or reboiler.
    fn write_stage(&self, u: &mut Writer, place: usize, condensate: Expr, is_end: bool) -> Expr {
        let (stage, exchanges) = (&self.stages[place], self.exchanges(place, condensate));
        let made = self
            .made
            .iter()
            .find(|made| made.0 == place)
            .map(|made| &made.1);
        for (i, name) in u.fluid.names().enumerate() {
            let gain: Expr = exchanges
                .iter()
                .map(|it| it.flows[i])
                .chain(made.map(|made| made.flows[i]))
                .sum();
            u.equation(format!("{name} balance"), stage.rates[i], gain);
        }
        u.account(Term::Source, -1.0, &stage.rates, stage.energy_rate);
        let heats = exchanges
            .iter()
            .map(Material::enthalpy_flow)
            .chain(made.map(|made| made.heat));
        let gain = heats.sum::<Expr>() + self.sections[place].duty;
        match self.design.law {
            Law::Energy if is_end => return u.define(heat::duty(), stage.energy_rate - gain),
            Law::Energy => u.equation("energy balance", stage.energy_rate, gain),
            Law::Overflow if !is_end => {
                let feeds = self.design.feeds.iter().filter(|feed| feed.place == place);
                let fed: Expr = feeds
                    .map(|feed| (1.0 - feed.q) * feed.stream.material.total())
                    .sum();
                let below = self
                    .stages
                    .get(place + 1)
                    .map_or(Expr::ZERO, |below| below.vapour_flow);
                u.equation(
                    "constant molar overflow",
                    stage.vapour_flow,
                    below + fed - self.drawn(place, true),
                );
            }
            _ => {}
        }
        -gain
    }

    fn send(&self, u: &mut Writer, condensate: Expr) -> [Material; 2] {
        let (top, bottom) = (&self.stages[0], &self.stages[self.stages.len() - 1]);
        let (liquid, vapour) = (
            top.liquid.scaled(condensate),
            top.vapour.scaled(top.vapour_flow),
        );
        let is_total = self.design.condenser == Condenser::Total;
        u.send(
            "condensate",
            &if is_total {
                liquid.scaled(Expr::ZERO)
            } else {
                liquid.clone()
            },
        );
        for draw in &self.design.draws {
            let stage = &self.stages[draw.place];
            u.send_into(
                &draw.stream,
                &(if draw.is_vapour {
                    &stage.vapour
                } else {
                    &stage.liquid
                })
                .scaled(draw.flow),
            );
        }
        let products = [
            if is_total { liquid } else { vapour },
            bottom.liquid.scaled(bottom.liquid_flow),
        ];
        ["top", "bottom"]
            .into_iter()
            .zip(&products)
            .for_each(|(port, product)| u.send(port, product));
        products
    }

    fn check_flows(&self, u: &mut Writer, totals: &Totals<Expr>, condensate: Expr) {
        let slack = ROUNDING * (totals.feed + totals.boilup.abs() + totals.reflux.abs()) + 1e-12;
        let mut check = |flow: Expr, message: String| {
            u.check(Severity::Failed, flow + slack, message, (flow, MOLE_FLOW))
        };
        let lacks_vapour =
            "less vapour reaches the top than is to leave the drum. Add heat, or lower the reflux";
        if self.design.has_condenser() {
            check(
                totals.distillate,
                format!("its distillate would be {{}}: {lacks_vapour}"),
            );
            check(
                condensate,
                format!("its condensate would be {{}}: {lacks_vapour}"),
            );
        }
        if self.design.has_reboiler {
            check(
                totals.bottoms,
                "its bottoms would be {}: more is boiled off than comes down. Lower the heat, or add reflux".to_owned(),
            );
        }
        let [wetter, hotter] = if self.operation.given.is_empty() {
            ["Feed more at the top", "Feed more at the bottom"]
        } else {
            ["Add reflux", "Add heat"]
        };
        for (place, stage) in self.stages.iter().enumerate() {
            let number = self.design.number(place);
            check(
                stage.liquid_flow,
                format!(
                    "the liquid from stage {number} would be {{}}: it dries up there. {wetter}, or draw less"
                ),
            );
            check(
                stage.vapour_flow,
                format!(
                    "what rises from stage {number} would be {{}}: it dies out there. {hotter}, or draw less"
                ),
            );
        }
        // Any composition would satisfy the balances of the stages above the feed, and so seem to
        // meet any purity.
        let rising: Expr = self
            .stages
            .iter()
            .map(|stage| stage.vapour_flow.abs())
            .sum();
        let idle = u.in_run(Expr::ZERO, rising - 0.1 * ROUNDING * totals.feed);
        if !self.operation.given.is_empty() && !self.design.is_batch {
            u.check(
                Severity::Failed,
                idle,
                "no vapour rises in it, so it parts nothing. Give it a distillate or a boil-up",
                (rising, MOLE_FLOW),
            );
        }
        if self.design.is_extractor && u.fluid.has_volumes() {
            let stage = &self.stages[0];
            let density = |x: &[Expr]| {
                u.fluid.mass(x) / u.fluid.liquid(x, stage.temperature, stage.liquid.pressure)[1]
            };
            let excess = density(&stage.vapour.fractions) - density(&stage.liquid.fractions);
            let message = "the liquid that is to rise is the denser, by {}. In a tower the two feeds would change places";
            u.check(Severity::Warning, -excess, message, (excess, DENSITY));
        }
    }
}
