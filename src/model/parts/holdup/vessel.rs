//! The holdup of a tank, a reactor or a drum, which may run empty and may be heated.

use super::{EMPTY, ENERGY_RANK, Holdup};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::Material;
use crate::model::declare::{Severity, var};
use crate::model::material::share;
use crate::model::parts::heat;
use crate::model::parts::reaction::Production;
use crate::model::writing::{FOLLOWS_INPUTS, Writer};

/// With less than this share of its natural size in it, a vessel that is heated may run away.
const NEARLY_EMPTY: f64 = 100.0 * EMPTY;
/// K. It has done so once it is this far from an ordinary temperature.
const RUNAWAY: f64 = 1e3;

pub(super) struct Vessel {
    pub holdup: Holdup,
    /// As it empties, these fade into those of its feed.
    pub fractions: Vec<Expr>,
}

/// How a vessel's energy is balanced.
pub(super) enum Heating {
    /// The flowsheet has no energy balances.
    None,
    /// The temperature is held, so the balance gives the duty.
    Held,
    /// Its surfaces and its jacket give the duty.
    Surfaces {
        temperature: Expr,
        wetted_area: Expr,
    },
}

impl Vessel {
    pub fn new(u: &mut Writer, initial: &[Expr], size: Expr, feed: &Material) -> Self {
        u.heading("Results", "Holdup");
        let fluid = u.fluid;
        let holdup = Holdup::new(u, "The moles of one compound in the vessel.", initial, size);
        let amounts = &holdup.amounts;
        let help = "The mass of one compound in the vessel.";
        u.outputs(var("m", "Masses held", MASS, help), |i| {
            amounts[i] * fluid.compounds[i].molar_mass
        });
        let help = "Of all the contents.";
        u.output(var("moles", "Moles held", AMOUNT, help), holdup.moles);
        u.output(
            var("mass", "Mass", MASS, help),
            fluid.mass(amounts).max(0.0),
        );
        let fractions = amounts
            .iter()
            .zip(&feed.fractions)
            .map(|(&n, &fed)| share(n, holdup.moles, EMPTY * size, fed))
            .collect();
        Self { holdup, fractions }
    }

    /// mol. With less, it counts as empty.
    pub fn least(&self) -> Expr {
        EMPTY * self.holdup.size
    }

    /// Makes a state of the energy, and gives it.
    pub fn store_energy(&mut self, u: &mut Writer, initial: Expr, is_held: bool) -> Expr {
        u.heading("Results", "Holdup");
        let help = "On the basis of the streams' enthalpies: the enthalpy, or in a closed vessel the internal energy.";
        let rank = if is_held { FOLLOWS_INPUTS } else { ENERGY_RANK };
        self.holdup.store_energy(u, help, initial, rank)
    }

    /// What its `energy` comes to for each mole.
    pub fn per_mole(&self, energy: Expr, feed: &Material) -> Expr {
        share(energy, self.holdup.moles, self.least(), feed.enthalpy)
    }

    /// States the balances, and asks for the heat surfaces and the jacket.
    pub fn balance(
        &self,
        u: &mut Writer,
        feed: &Material,
        made: &Production,
        leaving: &[Material],
        heating: Heating,
    ) {
        let gained: Vec<Expr> = feed
            .flows
            .iter()
            .zip(&made.flows)
            .map(|(&fed, &made)| fed + made)
            .collect();
        self.holdup.balance_compounds(u, &gained, leaving);
        for (name, &amount) in u.fluid.names().zip(&self.holdup.amounts) {
            let message = format!(
                "{name} has run out and is still being used up; its rate law must fall to zero with it"
            );
            u.check(
                Severity::Failed,
                amount + self.least(),
                message,
                (amount, AMOUNT),
            );
        }

        u.heading("Heat", "");
        let lost: Expr = leaving.iter().map(Material::enthalpy_flow).sum();
        let gain = u.ports.enthalpy_flow("inlet") + made.heat - lost;
        match heating {
            Heating::None => {
                heat::jacket(u, None);
            }
            Heating::Held => {
                heat::jacket(u, None);
                let duty = u.unknown(heat::duty(), Expr::ZERO);
                u.equation("energy balance", duty, self.holdup.energy_rate - gain);
                u.ledger.add_heat(duty);
            }
            Heating::Surfaces {
                temperature,
                wetted_area,
            } => {
                let duty = heat::ask(u, temperature, wetted_area);
                self.holdup.balance_energy(u, gain + duty);
                self.check_runaway(u, temperature);
                u.heading("Heat", "");
                u.output(heat::duty(), duty);
                u.ledger.add_heat(duty);
            }
        }
    }

    fn check_runaway(&self, u: &mut Writer, temperature: Expr) {
        let is_nearly_empty = NEARLY_EMPTY * self.holdup.size - self.holdup.moles;
        let margin =
            is_nearly_empty.select(RUNAWAY - (temperature - TEMPERATURE.typical()).abs(), 0.0);
        let message = "it is all but empty and still takes a duty, which has brought it to {}";
        u.check(
            Severity::Failed,
            margin,
            message,
            (temperature, TEMPERATURE),
        );
    }
}
