//! What a well-mixed volume holds, as states, and the balances that change it.

use crate::expr::Expr;
use crate::measure::quantity::{AMOUNT, ENERGY};
use crate::model::declare::var;
use crate::model::writing::{Term, Writer};
use crate::model::{ENERGY_SPAN, Material};

/// Index reduction keeps the compounds' holdups as states for longer than the energy.
pub const AMOUNT_RANK: u8 = 2;
pub const ENERGY_RANK: u8 = 1;

pub struct Holdup {
    /// mol of each compound, and of all.
    pub amounts: Vec<Expr>,
    pub moles: Expr,
    /// mol. Its natural size, by which errors are judged.
    pub size: Expr,
    rates: Vec<Expr>,
    /// Zero, unless its energy is stored.
    pub energy_rate: Expr,
}

impl Holdup {
    /// Makes states of the amounts. `help` says where they are held.
    pub fn new(u: &mut Writer, help: &'static str, initial: &[Expr], size: Expr) -> Self {
        let family = var("n", "Amounts held", AMOUNT, help).non_negative();
        let mut amounts = Vec::new();
        let mut rates = Vec::new();
        for (name, &n) in u.fluid.names().zip(initial) {
            let (amount, rate) = u.state(family.of(name), n, size, AMOUNT_RANK);
            amounts.push(amount);
            rates.push(rate);
        }
        Self {
            moles: amounts.iter().sum(),
            amounts,
            size,
            rates,
            energy_rate: Expr::ZERO,
        }
    }

    /// The mole fractions, for a holdup that is never empty.
    pub fn fractions(&self) -> Vec<Expr> {
        self.amounts.iter().map(|&n| n / self.moles).collect()
    }

    /// Makes a state of the energy, and gives it.
    pub fn store_energy(
        &mut self,
        u: &mut Writer,
        help: &'static str,
        initial: Expr,
        rank: u8,
    ) -> Expr {
        let declared = var("energy", "Energy held", ENERGY, help);
        let (energy, rate) = u.state(declared, initial, self.size * ENERGY_SPAN, rank);
        self.energy_rate = rate;
        energy
    }

    /// The same for a boiling liquid, whose molar `enthalpy` follows from its other variables.
    pub fn store_enthalpy(&mut self, u: &mut Writer, enthalpy: Expr) {
        let total = self.moles * enthalpy;
        let energy = self.store_energy(u, "The enthalpy of the liquid.", total, ENERGY_RANK);
        u.equation("enthalpy held", energy, total);
    }

    /// States that each compound accumulates at what is `gained` less what is `leaving`, and enters
    /// all that accumulates in the ledger. So any energy must have been stored by then.
    pub fn balance_compounds(&self, u: &mut Writer, gained: &[Expr], leaving: &[Material]) {
        for (i, name) in u.fluid.names().enumerate() {
            let lost: Expr = leaving.iter().map(|material| material.flows[i]).sum();
            u.equation(format!("{name} balance"), self.rates[i], gained[i] - lost);
        }
        u.ledger
            .add(Term::Source, -1.0, &self.rates, self.energy_rate);
    }

    /// `gain` is the net flow of enthalpy and heat into it.
    pub fn balance_energy(&self, u: &mut Writer, gain: Expr) {
        u.equation("energy balance", self.energy_rate, gain);
    }
}
