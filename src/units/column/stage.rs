//! What one stage holds, and the two phases that leave it.

use super::design::{Condenser, Design, GREATEST_K, Law};
use super::estimate::Guess;
use super::sections::{Holdup, Section};
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::ENERGY_SPAN;
use crate::model::{Material, PROFILE, Severity, Var, Writer, common, var};
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{Fluid, PhaseKind};

/// Compound holdups stay states for longer than the energy does.
const RANKS: [u8; 2] = [2, 1];
/// A stage that holds less than this share of its natural size is dry.
const DRY: f64 = 1e-3;
/// Two phases whose fugacity coefficients and volumes are this close are one.
const MERGED: f64 = 1e-4;

pub struct Stage {
    pub part: String,
    pub temperature: Expr,
    /// Of each compound in the falling liquid, and of all.
    pub amounts: Vec<Expr>,
    pub moles: Expr,
    pub initial_moles: Option<Expr>,
    /// How fast each compound, and the energy, accumulate.
    pub rates: Vec<Expr>,
    pub energy_rate: Expr,
    /// One mole of each phase.
    pub liquid: Material,
    pub vapour: Material,
    /// Between the liquid and the vapour that would be in equilibrium with it.
    pub ratios: Vec<Expr>,
    /// What goes on to the next stage, or at an end to the product.
    pub liquid_flow: Expr,
    pub vapour_flow: Expr,
}

/// What the methods of a stage need while it is being written.
struct Site<'s> {
    fluid: &'s Fluid,
    design: &'s Design,
    number: usize,
    pressure: Expr,
    temperature: Expr,
}

fn unknowns(u: &mut Writer, family: Var, guesses: &[Expr]) -> Vec<Expr> {
    u.fluid
        .names()
        .zip(guesses)
        .map(|(name, &guess)| u.unknown(family.of(name), guess))
        .collect()
}

fn equations(u: &mut Writer, what: &str, left: &[Expr], right: impl Fn(usize) -> Expr) {
    u.fluid
        .names()
        .enumerate()
        .for_each(|(i, name)| u.equation(format!("{what} of {name}"), left[i], right(i)));
}

fn states(u: &mut Writer, initial: &[Expr], size: Expr) -> (Vec<Expr>, Vec<Expr>) {
    let family = var(
        "n",
        "Amounts held",
        AMOUNT,
        "The moles of one compound on the stage.",
    )
    .non_negative();
    u.fluid
        .names()
        .zip(initial)
        .map(|(name, &n)| u.state(family.of(name), n, size, RANKS[0]))
        .unzip()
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

impl Site<'_> {
    fn phase(&self, kind: PhaseKind, moles: &[Expr]) -> (Vec<Expr>, Expr) {
        self.fluid
            .phase(kind, moles, self.temperature, self.pressure)
    }

    fn rising_kind(&self) -> PhaseKind {
        if self.design.is_extractor {
            PhaseKind::Liquid
        } else {
            PhaseKind::Vapour
        }
    }

    /// The K values for a falling phase of these amounts, and the rising phase that is in
    /// equilibrium with it.
    fn equilibrium(
        &self,
        u: &mut Writer,
        amounts: &[Expr],
        x: &[Expr],
        guess: &[Expr],
    ) -> (Vec<Expr>, Vec<Expr>) {
        let (fluid, design) = (self.fluid, self.design);
        let needs_y = design.given.as_ref().map_or(
            design.is_extractor || fluid.method.is_equation_of_state(),
            |given| given.1,
        );
        let family = var(
            "y_star",
            "At equilibrium",
            MOLE_FRACTION,
            "The rising phase that would be in equilibrium with the liquid.",
        );
        let unknown = needs_y.then(|| unknowns(u, family.non_negative(), guess));
        let mut ratios: Vec<Expr> = match (&design.given, &unknown) {
            (Some((ratios, _)), None) => ratios.clone(),
            (Some((ratios, _)), Some(y)) => ratios
                .iter()
                .map(|&k| k * fluid.mass(y) / fluid.mass(x))
                .collect(),
            (None, None) if !design.has_temperatures => fluid
                .compounds
                .iter()
                .map(|compound| compound.relative_volatility.unwrap_or(f64::NAN).into())
                .collect(),
            (None, y) => {
                let falling = self.phase(PhaseKind::Liquid, amounts).0;
                let rising = y.as_ref().map_or(vec![Expr::ZERO; x.len()], |y| {
                    self.phase(self.rising_kind(), y).0
                });
                falling
                    .into_iter()
                    .zip(rising)
                    .map(|(falling, rising)| (falling - rising).min(GREATEST_K.ln()).exp())
                    .collect()
            }
        };
        let sum: Expr = ratios.iter().zip(x).map(|(&k, &x)| k * x).sum();
        let is_relative = design.given.is_none() && !design.has_temperatures;
        ratios
            .iter_mut()
            .filter(|_| is_relative)
            .for_each(|k| *k = *k / sum);
        unknown
            .iter()
            .for_each(|y| equations(u, "equilibrium", y, |i| ratios[i] * x[i]));
        let y = unknown.unwrap_or_else(|| ratios.iter().zip(x).map(|(&k, &x)| k * x).collect());
        if !is_relative {
            u.equation("summation", y.iter().sum(), Expr::ONE);
        }
        if needs_y && design.given.is_none() {
            self.check_distinct(u, &ratios, amounts, &y);
        }
        (ratios, y)
    }

    /// The equations also hold, and mean nothing, where both phases are the same.
    fn check_distinct(&self, u: &mut Writer, ratios: &[Expr], amounts: &[Expr], y: &[Expr]) {
        let latent = (self.phase(self.rising_kind(), y).1
            - self.phase(PhaseKind::Liquid, amounts).1)
            / ENERGY_SPAN;
        let apart = ratios.iter().map(|&k| (k - 1.0).abs()).sum::<Expr>() + latent.abs();
        let cause = if self.design.is_extractor {
            "the liquids mix fully there"
        } else {
            "the pressure is too near the critical one"
        };
        let message = format!("stage {} has only one phase at {{}}: {cause}", self.number);
        u.check(
            Severity::Failed,
            apart - MERGED,
            message,
            (self.temperature, TEMPERATURE),
        );
    }

    /// A run tests only the ends, since the test is dear.
    fn check_one_liquid(&self, u: &mut Writer, x: &[Expr], is_end: bool) {
        let is_wet = self
            .fluid
            .compounds
            .iter()
            .any(|compound| compound.is_water());
        let may_split = self.fluid.mixture.can_form_two_liquids()
            && (is_wet || !self.fluid.method.is_equation_of_state());
        if may_split && self.design.given.is_none() && !self.design.is_extractor {
            let cooler = self.temperature - 0.01;
            let cooler = if is_end {
                cooler
            } else {
                u.in_run(Expr::UNKNOWN, cooler)
            };
            let state = self
                .fluid
                .try_flash(x, self.pressure, (Fixed::Temperature, cooler));
            let second = state.get(Output::Phase(2, PhaseOutput::Share));
            let message = "its liquid would split in two, first at {}, and its stages hold only one. The profile is in doubt";
            u.check(
                Severity::Warning,
                1e-6 - second,
                message,
                (self.temperature, TEMPERATURE),
            );
        }
    }

    fn material(&self, kind: PhaseKind, moles: &[Expr], fractions: Vec<Expr>) -> Material {
        let material = Material::of_fractions(Expr::ONE, fractions);
        match self.fluid.is_real() && self.design.given.is_none() {
            true => Material {
                pressure: self.pressure,
                enthalpy: self.phase(kind, moles).1,
                ..material
            },
            false => material.at(self.fluid, self.temperature, self.pressure),
        }
    }
}

impl Stage {
    /// `rising` is the composition of what enters from below.
    pub fn write(
        u: &mut Writer,
        design: &Design,
        place: usize,
        section: &Section,
        guess: &Guess,
        rising: Option<Vec<Expr>>,
    ) -> Self {
        let part = format!("stage{}", design.number(place));
        u.heading(PROFILE, "");
        u.in_part(&part, |u| {
            Self::write_within(u, design, place, section, guess, rising)
        })
    }

    fn write_within(
        u: &mut Writer,
        design: &Design,
        place: usize,
        section: &Section,
        guess: &Guess,
        rising: Option<Vec<Expr>>,
    ) -> Self {
        let (fluid, pressure, number) = (u.fluid, section.pressure, design.number(place));
        let boils = design.has_temperatures && design.law != Law::Isothermal;
        let named = |name, label| common::temperature().named(name, label);
        let declared = if section.subcooling.is_some() {
            named("bubble_T", "Bubble point")
        } else {
            common::temperature()
        };
        let temperature = if boils {
            u.unknown(declared, guess.temperature)
        } else {
            design.temperature
        };
        let site = Site {
            fluid,
            design,
            number,
            pressure,
            temperature,
        };
        let cooled = Site {
            temperature: temperature - section.subcooling.unwrap_or(Expr::ZERO),
            ..site
        };

        let molar_volume = |x: &[Expr], temperature| fluid.liquid(x, temperature, pressure)[1];
        let steady = section.holdup.at_flow(guess.liquid_flow, || {
            molar_volume(&guess.x, guess.temperature)
        });
        let size = match section.holdup {
            Holdup::Liquids([falling, _]) => falling / fluid.mass(&design.mixed.fractions),
            Holdup::Constant(moles) | Holdup::Lag { moles, .. } => moles,
            Holdup::Weir { area, height, .. } => area * height / MOLAR_VOLUME.typical(),
            Holdup::Free => section.initial_moles.unwrap_or(Expr::UNKNOWN),
        };
        let start = match section.initial_moles.zip(steady) {
            Some((initial, steady)) if !design.is_batch => u.at_start(initial, steady),
            _ => section.initial_moles.or(steady).unwrap_or(size),
        };
        let (x, amounts, held, rates) = if let Holdup::Liquids([falling, other]) = section.holdup {
            let part = |mass: Expr, x: &[Expr]| {
                x.iter()
                    .map(|&x_i| x_i * mass / fluid.mass(x))
                    .collect::<Vec<_>>()
            };
            let both: Vec<Expr> = part(falling, &guess.x)
                .into_iter()
                .zip(part(other, &guess.y))
                .map(|(a, b)| a + b)
                .collect();
            let ((held, rates), x) = (
                states(u, &both, size),
                unknowns(u, falling_fractions(), &guess.x),
            );
            u.equation("summation of the falling liquid", x.iter().sum(), Expr::ONE);
            (x.clone(), part(falling, &x), held, rates)
        } else {
            let (held, rates) = states(
                u,
                &guess.x.iter().map(|&x| x * start).collect::<Vec<_>>(),
                size,
            );
            (
                held.iter()
                    .map(|&n| n / held.iter().sum::<Expr>())
                    .collect(),
                held.clone(),
                held,
                rates,
            )
        };
        let moles: Expr = amounts.iter().sum();
        let (ratios, ideal) = site.equilibrium(u, &amounts, &x, &guess.y_star);
        let y = match section.efficiency.zip(rising) {
            Some((efficiency, below)) => {
                let y = unknowns(u, rising_fractions().non_negative(), &guess.y);
                equations(u, "efficiency", &y, |i| {
                    below[i] + efficiency * (ideal[i] - below[i])
                });
                y
            }
            None => ideal,
        };
        match section.holdup {
            Holdup::Liquids([_, rising]) => equations(u, "holdup", &held, |i| {
                amounts[i] + y[i] * rising / fluid.mass(&y)
            }),
            // What is held of a gas counts for K times as much in the vapour.
            _ => held
                .iter()
                .zip(&ratios)
                .for_each(|(&n, &k)| u.resize(n, size / k.max(1.0))),
        }
        site.check_one_liquid(u, &x, place == 0 || place + 1 == design.count());

        let flow = |name, label, help| var(name, label, MOLE_FLOW, help).non_negative();
        let liquid_flow = u.unknown(
            flow("L", "Liquid flow", "To the stage below, or the bottoms."),
            guess.liquid_flow,
        );
        let vapour = flow("V", "Rising flow", "To the stage above, or the product.");
        let vapour_flow = match place == 0 && design.condenser == Condenser::Total {
            true => u.output(vapour, Expr::ZERO),
            false => u.unknown(vapour, guess.vapour_flow),
        };
        let outflow = section.holdup.outflow(moles, || {
            fluid.liquid(&amounts, temperature, pressure)[1] / moles
        });
        match (section.holdup, outflow) {
            (_, Some(outflow)) => u.equation("outflow", liquid_flow, outflow),
            (Holdup::Constant(given), _) => u.equation("constant holdup", moles, given),
            _ if design.is_batch && design.is_reboiler(place) => {
                u.equation("closed still", liquid_flow, Expr::ZERO)
            }
            _ => {}
        }
        if !matches!(section.holdup, Holdup::Constant(_) | Holdup::Liquids(_)) {
            let message = format!("stage {number} has run dry, with {{}} left on it");
            u.check(
                Severity::Failed,
                moles - DRY * size,
                message,
                (moles, AMOUNT),
            );
        }

        let (liquid, vapour) = (
            cooled.material(PhaseKind::Liquid, &amounts, x),
            site.material(site.rising_kind(), &y, y.clone()),
        );
        let mut energy_rate = Expr::ZERO;
        if design.law == Law::Energy {
            let (declared, value) = (
                var(
                    "energy",
                    "Energy held",
                    ENERGY,
                    "The enthalpy of the liquid.",
                ),
                moles * liquid.enthalpy,
            );
            let (energy, rate) = u.state(declared, value, size * ENERGY_SPAN, RANKS[1]);
            u.equation("enthalpy held", energy, value);
            energy_rate = rate;
        }
        if design.has_temperatures {
            u.output(common::temperature(), cooled.temperature);
            u.output(common::pressure(), pressure);
        }
        u.output(
            var("holdup", "Holdup", AMOUNT, "Of the falling liquid."),
            moles,
        );
        u.outputs(falling_fractions(), |i| liquid.fractions[i]);
        u.outputs(rising_fractions(), |i| vapour.fractions[i]);
        u.outputs(
            var("K", "K values", NUMBER, "At equilibrium with the liquid."),
            |i| ratios[i],
        );
        Self {
            part: format!("stage{number}"),
            temperature: cooled.temperature,
            initial_moles: section.initial_moles,
            amounts,
            moles,
            rates,
            energy_rate,
            liquid,
            vapour,
            ratios,
            liquid_flow,
            vapour_flow,
        }
    }

    /// Of the falling liquid.
    pub fn volume(&self, u: &Writer) -> Expr {
        u.fluid
            .liquid(&self.amounts, self.temperature, self.liquid.pressure)[1]
    }
}
