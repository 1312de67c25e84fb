//! Reactions as they are typed: `N2 + 3 H2 -> 2 NH3`.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use super::reaction_heat;
use crate::expr::Expr;
use crate::measure::Hint;
use crate::measure::{format_digits, split_value, suggestion};
use crate::model::declare::{TextKind, Var, entry};
use crate::model::writing::{Term, Writer};
use crate::thermo::Compound;

const ARROWS: [&str; 8] = ["<->", "<=>", "⇌", "-->", "->", "=>", "→", "="];
/// The first so many of those run both ways.
const BOTH_WAYS: usize = 3;
/// Rounded molar masses may leave the two sides this far apart: silently, and at most.
const MASS_ROUNDING: f64 = 2e-4;
const MASS_TOLERANCE: f64 = 5e-3;

/// What is wrong with a reaction as it is typed.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum ReactionError {
    #[error("write it with an arrow, as in N2 + 3 H2 -> 2 NH3")]
    NoArrow,
    #[error("a compound is missing beside an arrow or a plus sign")]
    MissingCompound,
    #[error("`{name}` is not one of the compounds{hint}")]
    UnknownCompound { name: String, hint: Hint },
    #[error("{0}")]
    UnreadableCoefficient(String),
    #[error("a coefficient must be above zero")]
    CoefficientNotPositive,
    #[error("the reaction uses nothing up")]
    NoReactant,
    #[error("it does not balance: {} {element} on the left, {} on the right", format_digits(*left, 10), format_digits(*right, 10))]
    ElementUnbalanced {
        element: String,
        left: f64,
        right: f64,
    },
    #[error("it does not balance: {0}; check the coefficients and molar masses")]
    MassUnbalanced(Masses),
}

/// g, on each side of one mole of reaction.
#[derive(Debug, PartialEq)]
pub struct Masses {
    left: f64,
    right: f64,
}

impl fmt::Display for Masses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let left = format_digits(self.left, 6);
        let right = format_digits(self.right, 6);
        write!(f, "{left} g on the left become {right} g on the right")
    }
}

/// One compound in a reaction's text.
pub struct Participant {
    pub compound: usize,
    /// Negative for a reactant.
    pub coefficient: f64,
    /// Where its name stands.
    pub span: Range<usize>,
}

pub fn parse(text: &str, names: &[&str]) -> Result<Vec<Participant>, ReactionError> {
    let arrow = ARROWS
        .iter()
        .find_map(|arrow| Some((text.find(arrow)?, arrow.len())));
    let (at, length) = arrow.ok_or(ReactionError::NoArrow)?;
    let mut participants = side(text, 0..at, -1.0, names)?;
    participants.extend(side(text, at + length..text.len(), 1.0, names)?);
    Ok(participants)
}

/// Names may hold digits, spaces and plus signs, so they are matched whole, the longest first.
fn side(
    text: &str,
    span: Range<usize>,
    sign: f64,
    names: &[&str],
) -> Result<Vec<Participant>, ReactionError> {
    let name_at = |rest: &str| {
        let ends_term = |after: &str| {
            after
                .trim_start()
                .chars()
                .next()
                .is_none_or(|next| next == '+')
        };
        (0..names.len())
            .filter(|&i| rest.strip_prefix(names[i]).is_some_and(ends_term))
            .max_by_key(|&i| names[i].len())
    };
    let mut participants = Vec::new();
    let mut rest = text[span.clone()].trim_start();
    loop {
        let digits = rest
            .find(|c: char| !c.is_ascii_digit() && !".,/".contains(c))
            .unwrap_or(rest.len());
        let mut count = 1.0;
        if digits > 0 && name_at(rest).is_none() {
            (count, _) = split_value(&rest[..digits])
                .map_err(|error| ReactionError::UnreadableCoefficient(error.to_string()))?;
            rest = rest[digits..].trim_start_matches([' ', '*']);
        }
        let Some(compound) = name_at(rest).filter(|_| count > 0.0) else {
            return Err(match rest.split('+').next().unwrap_or(rest).trim() {
                "" => ReactionError::MissingCompound,
                _ if count <= 0.0 => ReactionError::CoefficientNotPositive,
                name => ReactionError::UnknownCompound {
                    name: name.to_owned(),
                    hint: suggestion(name, names),
                },
            });
        };
        let start = span.end - rest.len();
        participants.push(Participant {
            compound,
            coefficient: sign * count,
            span: start..start + names[compound].len(),
        });
        match rest[names[compound].len()..].trim_start().strip_prefix('+') {
            Some(more) => rest = more.trim_start(),
            None => return Ok(participants),
        }
    }
}

/// A reaction that balances.
pub struct Reaction {
    /// The net moles of each compound that one mole of reaction makes.
    pub coefficients: Vec<f64>,
    /// The compounds left of the arrow, with their coefficients there.
    pub reactants: BTreeMap<usize, f64>,
    pub products: BTreeMap<usize, f64>,
    /// Its compounds, in the order in which they are written.
    pub written: Vec<usize>,
    /// Its arrow points both ways.
    pub is_reversible: bool,
    /// J/mol released beyond what the heats of formation account for.
    extra_heat: Expr,
}

/// The list of a unit's reactions.
pub fn list() -> Var {
    entry("reaction", "Reaction", "A reaction that runs in this unit.")
}

impl Reaction {
    /// Asks for the equation. With it comes the key of its heat, unless it is faulty.
    pub fn ask_equation(u: &mut Writer) -> (Self, Option<String>) {
        let fluid = u.fluid;
        let mut reaction = Self {
            coefficients: vec![0.0; fluid.compounds.len()],
            reactants: BTreeMap::new(),
            products: BTreeMap::new(),
            written: Vec::new(),
            is_reversible: false,
            extra_heat: Expr::ZERO,
        };
        let bases = [("mole", "Moles"), ("mass", "Masses, as yields are")];
        let help = "By mass, one mole of reaction uses one mole of the first reactant.";
        let by_mass = u.choice(entry("coefficients", "Coefficients are", help), &bases) == "mass";
        let equation = entry(
            "equation",
            "Equation",
            "Such as N2 + 3 H2 -> 2 NH3, with the compounds' names. With <-> a rate law runs both ways.",
        );
        let key = u.text(equation, TextKind::Reaction, "", |u, key, text| {
            reaction.read(text, &fluid.compounds, by_mass)?;
            if let Some(masses) = check_balance(&reaction.coefficients, &fluid.compounds)? {
                u.warn(format!("in {text}, {masses}"));
            }
            Ok::<_, ReactionError>(key.replace("equation", "heat"))
        });
        if key.is_none() {
            // Orders and key reactants belong to the equation, and must outlast a slip in typing
            // it.
            u.entries.keep_others();
        }
        (reaction, key)
    }

    /// Fills in what `text` says. `by_mass` is whether its coefficients are masses.
    fn read(
        &mut self,
        text: &str,
        compounds: &[Compound],
        by_mass: bool,
    ) -> Result<(), ReactionError> {
        let names: Vec<&str> = compounds
            .iter()
            .map(|compound| compound.name.as_str())
            .collect();
        self.is_reversible = ARROWS[..BOTH_WAYS].iter().any(|arrow| text.contains(arrow));
        let terms = parse(text, &names)?;
        let moles = |term: &Participant| term.coefficient / compounds[term.compound].molar_mass;
        for term in &terms {
            let coefficient = if by_mass {
                -moles(term) / moles(&terms[0])
            } else {
                term.coefficient
            };
            self.coefficients[term.compound] += coefficient;
            let side = if coefficient < 0.0 {
                &mut self.reactants
            } else {
                &mut self.products
            };
            *side.entry(term.compound).or_default() += coefficient.abs();
            self.written.push(term.compound);
        }
        Ok(())
    }

    /// Asks for the equation and, with energy balances, its heat.
    pub fn ask(u: &mut Writer) -> Self {
        let (mut reaction, heat_key) = Self::ask_equation(u);
        if u.fluid.has_energy() {
            reaction.extra_heat = reaction_heat::ask(u, &reaction.coefficients, heat_key);
        }
        reaction
    }
}

/// An error if elements or mass do not balance; the masses, if they only nearly do.
fn check_balance(
    coefficients: &[f64],
    compounds: &[Compound],
) -> Result<Option<Masses>, ReactionError> {
    let involved = || {
        coefficients
            .iter()
            .zip(compounds)
            .filter(|(nu, _)| **nu != 0.0)
    };
    if !coefficients.iter().any(|&nu| nu < 0.0) {
        return Err(ReactionError::NoReactant);
    }
    if involved().all(|(_, compound)| compound.formula.is_some()) {
        let mut atoms: BTreeMap<&str, [f64; 2]> = BTreeMap::new();
        for (&nu, compound) in involved() {
            for (element, count) in compound.formula.iter().flat_map(|formula| &formula.0) {
                atoms.entry(element).or_default()[usize::from(nu > 0.0)] += nu.abs() * count;
            }
        }
        for (element, [left, right]) in atoms {
            if (left - right).abs() > 1e-9 * left {
                let element = element.to_owned();
                return Err(ReactionError::ElementUnbalanced {
                    element,
                    left,
                    right,
                });
            }
        }
    }
    let grams = |sign: f64| {
        involved()
            .filter(|(nu, _)| **nu * sign > 0.0)
            .map(|(nu, c)| nu.abs() * c.molar_mass * 1e3)
            .sum::<f64>()
    };
    let masses = Masses {
        left: grams(-1.0),
        right: grams(1.0),
    };
    match (masses.right / masses.left - 1.0).abs() {
        gap if gap > MASS_TOLERANCE => Err(ReactionError::MassUnbalanced(masses)),
        gap if gap > MASS_ROUNDING => Ok(Some(masses)),
        _ => Ok(None),
    }
}

/// What some reactions make each second.
pub struct Production {
    /// mol/s of each compound.
    pub flows: Vec<Expr>,
    /// W, beyond what the compounds' enthalpies account for.
    pub heat: Expr,
}

impl Production {
    /// Adds up reactions at their extents, in mol/s, and enters them in the unit's balances.
    pub fn of<'r>(u: &mut Writer, extents: impl IntoIterator<Item = (&'r Reaction, Expr)>) -> Self {
        let mut made = Self {
            flows: vec![Expr::ZERO; u.fluid.compounds.len()],
            heat: Expr::ZERO,
        };
        for (reaction, extent) in extents {
            let flows: Vec<Expr> = reaction
                .coefficients
                .iter()
                .map(|&nu| extent * nu)
                .collect();
            u.ledger
                .add(Term::Source, 1.0, &flows, extent * reaction.extra_heat);
            for (sum, flow) in made.flows.iter_mut().zip(flows) {
                *sum += flow;
            }
            made.heat += extent * reaction.extra_heat;
        }
        made
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::thermo::CompoundEntry;

    fn coefficients(text: &str, names: &[&str]) -> Result<Vec<f64>, ReactionError> {
        let mut net = vec![0.0; names.len()];
        for term in parse(text, names)? {
            net[term.compound] += term.coefficient;
        }
        Ok(net)
    }

    #[test]
    fn names_with_digits_spaces_and_signs_are_read_whole() {
        let names = ["1-butene", "acetic acid", "H+", "H2", "H2O"];
        assert_eq!(
            coefficients("2 1-butene+acetic acid + H+ → 1/2H2 + 1.5 H2O", &names),
            Ok(vec![-2.0, -1.0, -1.0, 0.5, 1.5])
        );
    }

    #[test]
    fn a_faulty_reaction_says_why() {
        let names = ["N2", "H2", "NH3"];
        let compounds = names.map(|name| CompoundEntry::own(name).resolve(false));
        for (text, cause) in [
            ("N2 + 3 H2 -> 2 NH4", "did you mean `NH3`"),
            ("N2 + 3 H2 2 NH3", "arrow"),
            ("N2 + -> NH3", "missing"),
            ("N2 + 2 H2 -> 2 NH3", "4 H on the left, 6 on the right"),
            ("N2 -> N2", "uses nothing"),
        ] {
            let error = coefficients(text, &names)
                .and_then(|net| check_balance(&net, &compounds))
                .unwrap_err()
                .to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }

    #[test]
    fn without_formulas_the_masses_must_balance() {
        let compound = |molar_mass| Compound {
            molar_mass,
            ..CompoundEntry::own("A").resolve(false)
        };
        assert_eq!(
            check_balance(&[-2.0, 1.0], &[compound(0.03), compound(0.06)]),
            Ok(None)
        );
        assert!(
            check_balance(&[-1.0, 1.0], &[compound(0.03), compound(0.06)])
                .unwrap_err()
                .to_string()
                .contains("30 g on the left")
        );
    }
}
