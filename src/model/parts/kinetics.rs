//! Rates of reaction: a power law, Langmuir-Hinshelwood, Monod, or a typed formula.

use std::collections::BTreeMap;

use super::reaction::{self, Production, Reaction};
use crate::expr::formula::{self, Scope};
use crate::expr::{Cause, Key, Path};
use crate::expr::{Expr, substitute};
use crate::measure::Hint;
use crate::measure::quantity::*;
use crate::measure::{
    Dimension, Measure, Quantity, UnitSet, format_number, parse_number, suggestion,
};
use crate::model::declare::ReferenceError;
use crate::model::declare::{Severity, TextKind, entry, var};
use crate::model::writing::Writer;
use crate::thermo::GAS_CONSTANT;

/// mol/m³. Below this a power law turns linear, so that any order stops when a reactant runs out.
const TRACE: f64 = 1e-5;
const MAX_ORDER: f64 = 10.0;

/// Where reactions run.
pub struct Conditions<'c> {
    pub volume: Expr,
    pub temperature: Expr,
    pub concentrations: &'c [Expr],
    /// If there is a vapour.
    pub partial_pressures: Option<&'c [Expr]>,
}

/// Asks for any number of reactions with their rate laws, and gives what they make.
pub fn ask(u: &mut Writer, at: &Conditions, needed: bool) -> Production {
    ask_everywhere(u, std::slice::from_ref(at), needed).remove(0)
}

/// One reaction in many places.
pub struct Running {
    reaction: Reaction,
    /// mol/s, in each place.
    pub extents: Vec<Expr>,
    pub is_at_equilibrium: bool,
}

/// Brings a reaction to equilibrium in each place, and gives the extents that this takes.
pub type Equilibrate<'e> = &'e mut dyn FnMut(&mut Writer, &Reaction) -> Vec<Expr>;

/// The same as [`ask`], for many places.
pub fn ask_everywhere(u: &mut Writer, places: &[Conditions], needed: bool) -> Vec<Production> {
    let reactions = ask_extents(u, places, None);
    if reactions.is_empty() && needed {
        u.entries
            .refuse(Severity::Missing, "reaction", "add a reaction");
    }
    productions(u, &reactions, places.len())
}

/// What some reactions make in each of so many `places`.
pub fn productions(u: &mut Writer, reactions: &[Running], places: usize) -> Vec<Production> {
    (0..places)
        .map(|k| Production::of(u, reactions.iter().map(|it| (&it.reaction, it.extents[k]))))
        .collect()
}

/// Asks for any number of reactions. Each law is written once, over stand-ins that each place's
/// values then replace. With `equilibrate`, a reaction may be at equilibrium and have no law.
pub fn ask_extents(
    u: &mut Writer,
    places: &[Conditions],
    mut equilibrate: Option<Equilibrate>,
) -> Vec<Running> {
    u.heading("Reactions", "");
    let count = u.fluid.compounds.len();
    let stand_ins: Vec<Expr> = (0..=2 * count)
        .map(|k| Expr::slot(usize::MAX - k))
        .collect();
    let at = &Conditions {
        volume: Expr::ONE,
        temperature: stand_ins[0],
        concentrations: &stand_ins[1..=count],
        partial_pressures: places
            .first()
            .and_then(|place| place.partial_pressures)
            .map(|_| &stand_ins[count + 1..]),
    };
    let rate_at = |rate: Expr, place: &Conditions| {
        let values = [
            &[place.temperature],
            place.concentrations,
            place.partial_pressures.unwrap_or_default(),
        ]
        .concat();
        substitute(rate, &mut stand_ins.iter().copied().zip(values).collect())
    };
    let reactions = u.parts(reaction::list(), |u| {
        let reaction = Reaction::ask(u);
        let law = entry(
            "law",
            "Rate law",
            "How the rate depends on temperature and concentrations.",
        );
        let mut laws = vec![
            ("power", "Power law"),
            ("langmuir", "Langmuir-Hinshelwood"),
            ("monod", "Monod"),
            ("formula", "Typed formula"),
        ];
        if equilibrate.is_some() {
            laws.push(("equilibrium", "At equilibrium"));
        }
        let law = u.choice(law, &laws);
        if law == "equilibrium"
            && let Some(equilibrate) = &mut equilibrate
        {
            return Running {
                extents: equilibrate(u, &reaction),
                reaction,
                is_at_equilibrium: true,
            };
        }
        let rate = match law {
            "power" => power_law(u, &reaction, at),
            "langmuir" => power_law(u, &reaction, at) / adsorption(u, at),
            "monod" => monod(u, &reaction, at),
            _ => typed_law(u, &reaction, at),
        };
        let rates: Vec<Expr> = places.iter().map(|place| rate_at(rate, place)).collect();
        let extents: Vec<Expr> = rates
            .iter()
            .zip(places)
            .map(|(&rate, place)| rate * place.volume)
            .collect();
        let volume: Expr = places.iter().map(|place| place.volume).sum();
        let mean = if let [only] = rates[..] {
            only
        } else {
            extents.iter().sum::<Expr>() / volume
        };
        u.output(
            var(
                "rate",
                "Rate",
                REACTION_RATE,
                "Moles of reaction as written, per volume.",
            ),
            mean,
        );
        Running {
            reaction,
            extents,
            is_at_equilibrium: false,
        }
    });
    if !reactions.is_empty() {
        u.equations.may_have_several_answers();
    }
    reactions.into_iter().map(|(_, running)| running).collect()
}

/// r = k exp(-E/R (1/T - 1/T_ref)) Π C^order, less the same for the products if the reaction runs
/// both ways.
fn power_law(u: &mut Writer, reaction: &Reaction, at: &Conditions) -> Expr {
    let forward = [
        ("order", "Orders"),
        ("k", "Rate constant"),
        ("activation_energy", "Activation energy"),
    ];
    let reverse = [
        ("reverse_order", "Reverse orders"),
        ("reverse_k", "Reverse rate constant"),
        ("reverse_activation_energy", "Reverse activation energy"),
    ];
    let mut terms = vec![(1.0, one_way(u, &reaction.reactants, at, forward))];
    terms.extend(
        reaction
            .is_reversible
            .then(|| (-1.0, one_way(u, &reaction.products, at, reverse))),
    );
    let help = "The temperature at which the rate constant was measured.";
    let reference = u.input(
        var("reference_T", "Reference temperature", TEMPERATURE, help).default(f64::INFINITY),
    );
    terms
        .into_iter()
        .map(|(sign, [rate, energy])| {
            sign * rate * (energy / GAS_CONSTANT * (1.0 / reference - 1.0 / at.temperature)).exp()
        })
        .sum()
}

/// The rate at the reference temperature, and the activation energy.
fn one_way(
    u: &mut Writer,
    used: &BTreeMap<usize, f64>,
    at: &Conditions,
    [orders, k, energy]: [(&'static str, &'static str); 3],
) -> [Expr; 2] {
    let mut product = Expr::ONE;
    let mut overall = 0.0;
    for (&i, &coefficient) in used {
        let order = entry(
            orders.0,
            orders.1,
            "The power of this compound's concentration.",
        )
        .of(&u.fluid.compounds[i].name);
        let order = u.text(
            order,
            TextKind::Number,
            &format_number(coefficient),
            |_, _, text| {
                let order = parse_number(text).map_err(|error| error.to_string())?;
                (order.abs() <= MAX_ORDER)
                    .then_some(order)
                    .ok_or(format!("it must be from -{MAX_ORDER} to {MAX_ORDER}"))
            },
        );
        let order = order.unwrap_or(coefficient);
        let c = at.concentrations[i];
        product = product * c * (c * c + TRACE * TRACE).pow((order - 1.0) / 2.0);
        overall += order;
    }
    let constant = Quantity::of(REACTION_RATE.dimension / CONCENTRATION.dimension.pow(overall));
    let k = u.input(
        var(
            k.0,
            k.1,
            constant,
            "At the reference temperature; without one, the pre-exponential factor.",
        )
        .non_negative(),
    );
    [
        k * product,
        u.input(
            var(
                energy.0,
                energy.1,
                MOLAR_ENERGY,
                "Zero makes the rate independent of temperature.",
            )
            .default(0.0),
        ),
    ]
}

/// (1 + Σ K C)^sites
fn adsorption(u: &mut Writer, at: &Conditions) -> Expr {
    let constants = var(
        "adsorption",
        "Adsorption constants",
        MOLAR_VOLUME,
        "The power law is divided by (1 + Σ K C) to the power of the sites.",
    );
    let covered: Expr = u
        .inputs(constants.non_negative().default(0.0))
        .into_iter()
        .zip(at.concentrations)
        .map(|(k, c)| k * c.max(0.0))
        .sum();
    (1.0 + covered).pow(
        u.input(
            var(
                "sites",
                "Sites",
                NUMBER,
                "In the step that limits the rate.",
            )
            .positive()
            .default(1.0),
        ),
    )
}

/// The biomass grows at μ = μ_max S / (Ks + S + S² / Ki), with the substrate S by mass.
fn monod(u: &mut Writer, reaction: &Reaction, at: &Conditions) -> Expr {
    let fluid = u.fluid;
    let mut pick = |name, label, help, sign: f64| {
        // The first that is written is the default.
        let among: Vec<usize> = reaction
            .written
            .iter()
            .rev()
            .copied()
            .filter(|&i| reaction.coefficients[i] * sign > 0.0)
            .collect();
        let names: Vec<&str> = among
            .iter()
            .map(|&i| fluid.compounds[i].name.as_str())
            .collect();
        (!among.is_empty()).then(|| among[u.entries.pick_one(entry(name, label, help), &names)])
    };
    let roles = pick(
        "substrate",
        "Substrate",
        "The reactant that limits growth.",
        -1.0,
    )
    .zip(pick("biomass", "Biomass", "The product that grows.", 1.0));
    let most = u.input(
        var(
            "max_growth",
            "Greatest growth rate",
            Quantity::of(Dimension::NONE / TIME.dimension),
            "Per unit of biomass.",
        )
        .non_negative(),
    );
    let half = u.input(
        var(
            "Ks",
            "Saturation constant",
            DENSITY,
            "The substrate that gives half that rate.",
        )
        .positive(),
    );
    let inhibition = u.input(
        var(
            "Ki",
            "Inhibition constant",
            DENSITY,
            "Empty: much substrate does not slow growth.",
        )
        .positive()
        .default(f64::INFINITY),
    );
    let Some((substrate, biomass)) = roles else {
        return Expr::UNKNOWN;
    };
    let s = at.concentrations[substrate] * fluid.compounds[substrate].molar_mass;
    most * s / (half + s.abs() + s * s / inhibition) * at.concentrations[biomass]
        / reaction.coefficients[biomass]
}

/// A rate by mass is that at which the first product is made.
fn typed_law(u: &mut Writer, reaction: &Reaction, at: &Conditions) -> Expr {
    let by_mass = Quantity::of(DENSITY.dimension / TIME.dimension);
    let mut unit = |name, label, help, [quantity, other]: [Quantity; 2], default| {
        let read = |_: &mut Writer, _: &str, text: &str| {
            Measure::parse_for(text, other)
                .or_else(|_| Measure::parse_for(text, quantity))
                .map_err(|e| e.to_string())
        };
        u.text(
            entry(name, label, help),
            TextKind::Measure(quantity),
            default,
            read,
        )
        .unwrap_or_else(|| UnitSet::Si.measure(quantity))
    };
    let help = "Of the formula's result: in moles of reaction, or in mass of the first product.";
    let result = unit(
        "rate_unit",
        "Unit of the rate",
        help,
        [REACTION_RATE, by_mass],
        "mol/(m3 s)",
    );
    let concentration = unit(
        "concentration_unit",
        "Unit of C",
        "C[...] is in this unit, by moles or by mass.",
        [CONCENTRATION, DENSITY],
        "mol/m3",
    );
    let pressure = at.partial_pressures.map(|_| {
        unit(
            "pressure_unit",
            "Unit of p",
            "The partial pressures p[...] are in this unit.",
            [PRESSURE; 2],
            "bar",
        )
    });
    let help = "Plain numbers: C[compound] in the unit above, T in K, and named variables in their own units. \
                For example 0.2 * C[A] / (1 + 0.5 * C[A]).";
    let rate = u.text(
        entry("formula", "Rate formula", help),
        TextKind::Formula,
        "",
        |u, key, text| {
            let (rate, quantity) = formula::parse(
                text,
                &mut RateScope {
                    u,
                    key,
                    at,
                    concentration,
                    pressure,
                },
            )
            .map_err(|e| e.to_string())?;
            (quantity.dimension == Dimension::NONE)
                .then_some(rate)
                .ok_or("write it in plain numbers, without units".to_owned())
        },
    );
    let first_product = reaction
        .written
        .iter()
        .find(|&&i| reaction.coefficients[i] > 0.0)
        .filter(|_| result.dimension == by_mass.dimension);
    result.to_si(rate.unwrap_or(Expr::UNKNOWN))
        / first_product.map_or(1.0, |&i| {
            reaction.coefficients[i] * u.fluid.compounds[i].molar_mass
        })
}

struct RateScope<'s, 'w> {
    u: &'s mut Writer<'w>,
    key: &'s str,
    at: &'s Conditions<'s>,
    concentration: Measure,
    pressure: Option<Measure>,
}

/// Why a rate law cannot use a name.
#[derive(Debug, thiserror::Error)]
enum SymbolError {
    #[error("`{name}` is not one of the compounds{hint}")]
    NoSuchCompound { name: String, hint: Hint },
    #[error("partial pressures need a gas vessel, a drum or a tube of gas")]
    NoGas,
    #[error(
        "a rate takes {name} as a plain number, so it needs a named variable with a unit of its own"
    )]
    NoUnitOfItsOwn { name: String },
    #[error("a rate cannot use {path} directly; give it a name and a unit on the dashboard")]
    NotNamed { path: Path },
    #[error(transparent)]
    Reference(#[from] ReferenceError),
}

/// Each of these gives a plain number, in the unit that the rate law is written for.
impl RateScope<'_, '_> {
    fn compound(&self, name: &str) -> Result<usize, SymbolError> {
        let fluid = self.u.fluid;
        let found = fluid.names().position(|known| known == name);
        found.ok_or_else(|| SymbolError::NoSuchCompound {
            name: name.to_owned(),
            hint: suggestion(name, fluid.names()),
        })
    }

    fn concentration_of(&self, name: &str) -> Result<Expr, SymbolError> {
        let i = self.compound(name)?;
        let per_mole = if self.concentration.dimension == DENSITY.dimension {
            self.u.fluid.compounds[i].molar_mass
        } else {
            1.0
        };
        let concentration = self.at.concentrations[i].max(0.0) * per_mole;
        Ok(self.concentration.express(concentration))
    }

    fn partial_pressure_of(&self, name: &str) -> Result<Expr, SymbolError> {
        let i = self.compound(name)?;
        match (self.at.partial_pressures, &self.pressure) {
            (Some(pressures), Some(unit)) => Ok(unit.express(pressures[i])),
            _ => Err(SymbolError::NoGas),
        }
    }

    fn named(&mut self, name: &str) -> Result<Expr, SymbolError> {
        let named = self.u.around.reference(name)?;
        if !named.is_own_unit && named.quantity.dimension != Dimension::NONE {
            return Err(SymbolError::NoUnitOfItsOwn {
                name: name.to_owned(),
            });
        }
        let value = self.u.equations.read(self.key, name, named.quantity);
        Ok(named.measure.express(value))
    }
}

impl Scope for RateScope<'_, '_> {
    fn is_owner(&self, name: &str) -> bool {
        self.u.around.is_owner(name)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), Cause> {
        let Key { name, index, .. } = Key::of(path.key());
        let number = match (path.owner(), name, index) {
            (None, "T", None) => self.at.temperature,
            (None, "C", Some(compound)) => self.concentration_of(compound)?,
            (None, "p", Some(compound)) => self.partial_pressure_of(compound)?,
            (None, name, None) => self.named(name)?,
            _ => return Err(Box::new(SymbolError::NotNamed { path: path.clone() })),
        };
        Ok((number, NUMBER))
    }
}
