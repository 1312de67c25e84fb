//! What one stage holds, and the two phases that leave it.

use super::design::{Design, FlowLaw, Phase};
use super::equilibrium::{Conditions, Equilibrium};
use super::estimate::Guess;
use super::holdup::HoldupLaw;
use super::liquids::{self, Decanted};
use super::sections::Section;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::holdup::Holdup;
use crate::model::{Material, PROFILE, Severity, Var, Writer, common, var};
use crate::thermo::{Fluid, PhaseKind};

/// A stage that holds less than this share of its natural size is dry.
const DRY: f64 = 1e-3;

pub struct Stage {
    /// What its variables' keys start with: `stage3`.
    pub part: String,
    pub temperature: Expr,
    pub pressure: Expr,
    /// Of each compound in the falling liquid, and of all.
    pub amounts: Vec<Expr>,
    pub moles: Expr,
    pub initial_moles: Option<Expr>,
    /// The states. In an extractor they count the rising liquid too.
    pub held: Holdup,
    /// One mole of each phase.
    pub liquid: Material,
    pub vapour: Material,
    /// What is decanted for each mole of `liquid` that leaves.
    pub decanted: Option<Material>,
    /// Of all the liquid that is held. It is empty where the K values are given.
    pub ln_phi: Vec<Expr>,
    /// Between the liquid and the vapour that would be in equilibrium with it.
    pub k_values: Vec<Expr>,
    /// What goes on to the next stage, or at an end to the product.
    pub liquid_flow: Expr,
    pub vapour_flow: Expr,
}

/// All that is known of a stage before it is written.
pub struct StageWriter<'s> {
    pub design: &'s Design,
    pub place: usize,
    pub section: &'s Section,
    pub guess: &'s Guess,
    /// The composition of what rises into it, if anything does.
    pub from_below: Option<Vec<Expr>>,
}

/// What is on a stage.
struct Contents {
    /// The mole fractions and the amounts of the falling liquid.
    x: Vec<Expr>,
    amounts: Vec<Expr>,
    held: Holdup,
}

fn rising_fractions() -> Var {
    var(
        "y",
        "Rising phase",
        MOLE_FRACTION,
        "Mole fractions in the vapour or extract that leaves the stage.",
    )
    .fraction()
}

fn falling_fractions() -> Var {
    var(
        "x",
        "Liquid",
        MOLE_FRACTION,
        "Mole fractions in the liquid that falls from the stage.",
    )
    .fraction()
}

/// The amounts in `mass` of a liquid with the mole fractions `x`.
fn amounts_in(fluid: &Fluid, mass: Expr, x: &[Expr]) -> Vec<Expr> {
    x.iter().map(|&x_i| x_i * mass / fluid.mass(x)).collect()
}

impl StageWriter<'_> {
    /// Writes all of a stage but its balances, which need its neighbours.
    pub fn write(&self, u: &mut Writer) -> Stage {
        let part = format!("stage{}", self.design.number(self.place));
        u.heading(PROFILE, "");
        u.in_part(&part, |u| self.write_within(u, part.clone()))
    }

    fn write_within(&self, u: &mut Writer, part: String) -> Stage {
        let Self {
            design,
            place,
            section,
            ..
        } = *self;
        let boiling = Conditions {
            fluid: u.fluid,
            design,
            place,
            pressure: section.pressure,
            temperature: self.declare_temperature(u),
        };
        let cooled = Conditions {
            temperature: boiling.temperature - section.subcooling.unwrap_or(Expr::ZERO),
            ..boiling
        };

        let mut contents = self.declare_contents(u);
        let moles: Expr = contents.amounts.iter().sum();
        let Equilibrium { k_values, y_star } =
            boiling.write_equilibrium(u, &contents.amounts, &contents.x, &self.guess.y_star);
        let y = self.write_efficiency(u, y_star);
        self.write_rising_holdup(u, &contents, &y, &k_values);
        boiling.check_liquids(u, &contents.x);

        let (liquid_flow, vapour_flow) = self.declare_flows(u);
        self.write_outflow(u, &contents, boiling.temperature, liquid_flow);

        let mut liquid = cooled.material(PhaseKind::Liquid, &contents.amounts, contents.x);
        let vapour = boiling.material(design.rising_phase(), &y, y.clone());
        if design.flow_law == FlowLaw::Energy {
            contents.held.store_enthalpy(u, liquid.enthalpy);
        }
        let decanted = self.decant(u, &cooled, &contents.amounts, &mut liquid);
        let mut ln_phi = Vec::new();
        if design.given_k.is_none() {
            ln_phi = cooled.ln_phi(PhaseKind::Liquid, &contents.amounts);
        }
        let stage = Stage {
            part,
            pressure: section.pressure,
            decanted,
            ln_phi,
            temperature: cooled.temperature,
            initial_moles: section.initial_moles,
            amounts: contents.amounts,
            moles,
            held: contents.held,
            liquid,
            vapour,
            k_values,
            liquid_flow,
            vapour_flow,
        };
        self.describe(u, &stage);
        stage
    }

    /// Takes from `liquid` what a drum decants, and gives that.
    fn decant(
        &self,
        u: &mut Writer,
        cooled: &Conditions,
        amounts: &[Expr],
        liquid: &mut Material,
    ) -> Option<Material> {
        let design = self.design;
        let decanting = design.liquids.decanting.filter(|_| self.place == 0);
        let Some(liquids) = cooled.liquids(amounts) else {
            return decanting.map(|_| liquid.scaled(Expr::ZERO));
        };
        liquids::describe(u, design, liquids);
        let Decanted { kept, taken } = decanting?.part(u, liquids, liquid);
        *liquid = kept;
        Some(taken)
    }

    /// The temperature at which the phases are in equilibrium.
    fn declare_temperature(&self, u: &mut Writer) -> Expr {
        if !self.design.has_bubble_points() {
            return self.design.temperature;
        }
        let mut declared = common::temperature();
        if self.section.subcooling.is_some() {
            declared = declared.named("bubble_T", "Bubble point");
        }
        u.unknown(declared, self.guess.temperature)
    }

    fn declare_contents(&self, u: &mut Writer) -> Contents {
        let fluid = u.fluid;
        let guess = self.guess;
        let size = self.natural_size(fluid);
        let help = "The moles of one compound on the stage.";
        if let HoldupLaw::Liquids { falling, rising } = self.section.holdup {
            let in_falling = amounts_in(fluid, falling, &guess.x);
            let in_rising = amounts_in(fluid, rising, &guess.y);
            let initial: Vec<Expr> = in_falling
                .into_iter()
                .zip(in_rising)
                .map(|(a, b)| a + b)
                .collect();
            let held = Holdup::new(u, help, &initial, size);
            let x = u.unknowns(falling_fractions(), &guess.x);
            u.equation("summation of the falling liquid", x.iter().sum(), Expr::ONE);
            let amounts = amounts_in(fluid, falling, &x);
            return Contents { x, amounts, held };
        }
        let first_moles = self.first_moles(u).unwrap_or(size);
        let initial: Vec<Expr> = guess.x.iter().map(|&x| x * first_moles).collect();
        let held = Holdup::new(u, help, &initial, size);
        Contents {
            x: held.fractions(),
            amounts: held.amounts.clone(),
            held,
        }
    }

    fn natural_size(&self, fluid: &Fluid) -> Expr {
        match self.section.holdup {
            HoldupLaw::Liquids { falling, .. } => {
                falling / fluid.mass(&self.design.mixed.fractions)
            }
            HoldupLaw::Constant(moles) | HoldupLaw::Lag { moles, .. } => moles,
            HoldupLaw::Weir { area, height, .. } => area * height / MOLAR_VOLUME.typical(),
            HoldupLaw::Free => self.section.initial_moles.unwrap_or(Expr::UNKNOWN),
        }
    }

    /// The holdup to start from: the one that is given, or the one that passes the guessed flow.
    fn first_moles(&self, u: &Writer) -> Option<Expr> {
        let Self { section, guess, .. } = *self;
        let molar_volume = || {
            u.fluid
                .liquid(&guess.x, guess.temperature, section.pressure)[1]
        };
        let steady = section.holdup.at_flow(guess.liquid_flow, molar_volume);
        match (section.initial_moles, steady) {
            (Some(initial), Some(steady)) if !self.design.is_batch => {
                Some(u.timing().at_start(initial, steady))
            }
            _ => section.initial_moles.or(steady),
        }
    }

    /// The composition of the vapour that leaves, by Murphree's efficiency if there is one.
    fn write_efficiency(&self, u: &mut Writer, y_star: Vec<Expr>) -> Vec<Expr> {
        let (Some(efficiency), Some(below)) = (self.section.efficiency, &self.from_below) else {
            return y_star;
        };
        let y = u.unknowns(rising_fractions().non_negative(), &self.guess.y);
        for (i, name) in u.fluid.names().enumerate() {
            let reached = below[i] + efficiency * (y_star[i] - below[i]);
            u.equation(format!("efficiency of {name}"), y[i], reached);
        }
        y
    }

    /// An extractor holds the rising phase too. Elsewhere that only bears on the states' sizes.
    fn write_rising_holdup(
        &self,
        u: &mut Writer,
        contents: &Contents,
        y: &[Expr],
        k_values: &[Expr],
    ) {
        if let HoldupLaw::Liquids { rising, .. } = self.section.holdup {
            let in_rising = amounts_in(u.fluid, rising, y);
            for (i, name) in u.fluid.names().enumerate() {
                let in_both = contents.amounts[i] + in_rising[i];
                u.equation(
                    format!("holdup of {name}"),
                    contents.held.amounts[i],
                    in_both,
                );
            }
        } else {
            // An error in what is held of a gas shows K times as large in the vapour.
            for (&n, &k) in contents.held.amounts.iter().zip(k_values) {
                u.equations.resize(n, contents.held.size / k.max(1.0));
            }
        }
    }

    /// The mole flows of the liquid and the vapour that leave the stage, in that order.
    fn declare_flows(&self, u: &mut Writer) -> (Expr, Expr) {
        let flow = |name, label, help| var(name, label, MOLE_FLOW, help).non_negative();
        let liquid = flow("L", "Liquid flow", "To the stage below, or the bottoms.");
        let vapour = flow("V", "Upward flow", "To the stage above, or the product.");
        let liquid_flow = u.unknown(liquid, self.guess.liquid_flow);
        let vapour_flow = if self.design.is_total_condenser(self.place) {
            u.output(vapour, Expr::ZERO)
        } else {
            u.unknown(vapour, self.guess.vapour_flow)
        };
        (liquid_flow, vapour_flow)
    }

    /// States what ties the flow of liquid to the holdup.
    fn write_outflow(&self, u: &mut Writer, contents: &Contents, temperature: Expr, flow: Expr) {
        let Self {
            design,
            place,
            section,
            ..
        } = *self;
        let moles: Expr = contents.amounts.iter().sum();
        let molar_volume = || {
            u.fluid
                .liquid(&contents.amounts, temperature, section.pressure)[1]
                / moles
        };
        if let Some(outflow) = section.holdup.outflow(moles, molar_volume) {
            u.equation("outflow", flow, outflow);
        } else if let HoldupLaw::Constant(given) = section.holdup {
            u.equation("constant holdup", moles, given);
        } else if design.is_batch && design.is_reboiler(place) {
            u.equation("closed still", flow, Expr::ZERO);
        }
        if !matches!(
            section.holdup,
            HoldupLaw::Constant(_) | HoldupLaw::Liquids { .. }
        ) {
            let number = design.number(place);
            let message = format!("stage {number} has run dry, with {{}} left on it");
            let margin = moles - DRY * contents.held.size;
            u.check(Severity::Failed, margin, message, (moles, AMOUNT));
        }
    }

    fn describe(&self, u: &mut Writer, stage: &Stage) {
        if self.design.has_temperatures {
            u.output(common::temperature(), stage.temperature);
            u.output(common::pressure(), self.section.pressure);
        }
        let holdup = var("holdup", "Holdup", AMOUNT, "Of the falling liquid.");
        u.output(holdup, stage.moles);
        u.outputs(falling_fractions(), |i| stage.liquid.fractions[i]);
        u.outputs(rising_fractions(), |i| stage.vapour.fractions[i]);
        let k_values = var("K", "K values", NUMBER, "At equilibrium with the liquid.");
        u.outputs(k_values, |i| stage.k_values[i]);
    }
}

impl Stage {
    /// One mole of the given phase, as it leaves the stage.
    pub fn phase(&self, phase: Phase) -> &Material {
        match phase {
            Phase::Liquid => &self.liquid,
            Phase::Vapour => &self.vapour,
        }
    }

    /// Of the falling liquid.
    pub fn volume(&self, fluid: &Fluid) -> Expr {
        fluid.liquid(&self.amounts, self.temperature, self.liquid.pressure)[1]
    }
}
