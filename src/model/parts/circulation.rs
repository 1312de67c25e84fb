//! The circulation and the composition of a closed loop that no feed reaches.
//!
//! One unit of the loop asks for them, and its outlet carries them in place of what the unit would
//! send. That replaces one balance for each compound, which the others already imply. A check makes
//! sure that they do: all that sets out must come back.

use super::composition::{self, MASS_FRACTIONS, MOLE_FRACTIONS};
use crate::expr::{Expr, Key, Path};
use crate::measure::Quantity;
use crate::measure::quantity::*;
use crate::model::Material;
use crate::model::declare::{Severity, Subject, Var, common, entry, var};
use crate::model::writing::{Data, Stream, Term, Writer};
use crate::thermo::{Fluid, MATTERS};

/// The key of the circulation.
pub const FLOW: &str = "circulation";
const BASIS: &str = "circulation_basis";
const COMPOSITION: &str = "loop_composition";
const BY_MOLES: &str = "loop_x";
const BY_MASS: &str = "loop_w";

/// Fractions that miss 1 by less than this are a whole composition.
const WHOLE: f64 = 1e-9;
/// What comes back may differ from what set out by this share, as the balances may.
const CLOSURE: f64 = 1e-7;

/// Whether a unit's entries give a loop's composition.
pub fn has_composition_in(data: &Data) -> bool {
    let mut names = data.keys().map(|key| Key::of(key).name);
    names.any(|name| [COMPOSITION, BY_MOLES, BY_MASS].contains(&name))
}

/// Whether they say anything of a loop.
pub fn is_entered_in(data: &Data) -> bool {
    data.contains_key(FLOW) || data.contains_key(BASIS) || has_composition_in(data)
}

/// The families of a stream's variables that say what it is made of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Amounts {
    MoleFractions,
    MassFractions,
    MoleFlows,
    MassFlows,
}

impl Amounts {
    fn declared(self) -> Var {
        match self {
            Self::MoleFractions => common::mole_fractions(),
            Self::MassFractions => common::mass_fractions(),
            Self::MoleFlows => common::mole_flows(),
            Self::MassFlows => common::mass_flows(),
        }
    }

    pub fn of_key(name: &str) -> Option<Self> {
        let all = [
            Self::MoleFractions,
            Self::MassFractions,
            Self::MoleFlows,
            Self::MassFlows,
        ];
        all.into_iter().find(|it| it.declared().name == name)
    }

    pub fn quantity(self) -> Quantity {
        self.declared().quantity
    }

    fn are_fractions(self) -> bool {
        matches!(self, Self::MoleFractions | Self::MassFractions)
    }

    fn are_by_mass(self) -> bool {
        matches!(self, Self::MassFractions | Self::MassFlows)
    }
}

/// The specification of one compound.
pub struct Share {
    pub path: Path,
    pub compound: String,
    /// `None` for a formula.
    pub value: Option<f64>,
}

/// Specifications of the compounds in one stream of a loop.
pub struct Stated {
    pub stream: String,
    pub amounts: Amounts,
    pub shares: Vec<Share>,
}

impl Stated {
    fn sum(&self) -> f64 {
        self.shares.iter().filter_map(|share| share.value).sum()
    }

    /// Fractions that add up to 1 say that there is nothing else, and so are one value too many or
    /// several too few. They are taken as the composition itself, and not as specifications.
    pub fn is_whole(&self) -> bool {
        let is_fraction = |share: &Share| share.value.is_some_and(|value| value >= 0.0);
        self.amounts.are_fractions()
            && self.shares.iter().all(is_fraction)
            && (self.sum() - 1.0).abs() <= WHOLE
    }

    fn value_of(&self, compound: &str) -> Option<f64> {
        let mut shares = self.shares.iter();
        shares.find(|share| share.compound == compound)?.value
    }

    /// With equal parts of the compounds that are not stated.
    fn mole_fractions(&self, fluid: &Fluid) -> Vec<f64> {
        let unstated = fluid.names().filter(|name| self.value_of(name).is_none());
        let rest = if self.is_whole() {
            0.0
        } else if self.amounts.are_fractions() {
            (1.0 - self.sum()).max(0.0)
        } else if self.sum() > 0.0 {
            self.sum()
        } else {
            1.0
        };
        let each = rest / unstated.count().max(1) as f64;
        let mut moles = Vec::new();
        for compound in fluid.compounds.iter() {
            let mut amount = self.value_of(&compound.name).unwrap_or(each);
            if self.amounts.are_by_mass() {
                amount /= compound.molar_mass;
            }
            moles.push(amount);
        }
        let total: f64 = moles.iter().sum();
        moles.iter().map(|amount| amount / total).collect()
    }
}

/// Where a loop's composition comes from.
pub enum Filling {
    Entered,
    Stated(Stated),
    /// From what a vessel in it holds.
    Contents,
}

/// Asks for what circulates, and puts it in the stream at which the loop starts.
pub fn write(u: &mut Writer, start: &Stream, filling: &Filling) {
    let returned = u.returned.take();
    let returned = returned.unwrap_or_else(|| Material::nothing(u.fluid));
    u.heading("Design", "Closed loop");
    let help = "The basis of the circulation.";
    let bases = [("mole", "Mole flow"), ("mass", "Mass flow")];
    let is_by_mass = u.choice(entry(BASIS, "Given as", help), &bases) == "mass";
    let help = "What leaves this unit in a loop that no feed reaches. Empty: a specified flow, duty or power fixes it.";
    let quantity = if is_by_mass { MASS_FLOW } else { MOLE_FLOW };
    let mut total = u.input(var(FLOW, "Circulation", quantity, help).non_negative());
    let fractions = match filling {
        Filling::Stated(stated) if stated.is_whole() => {
            let fractions = stated.mole_fractions(u.fluid);
            fractions.into_iter().map(Expr::from).collect()
        }
        Filling::Stated(stated) => leave_open(u, stated),
        Filling::Entered => ask_composition(u),
        Filling::Contents => returned.fractions.clone(),
    };
    if is_by_mass {
        total = total / u.fluid.mass(&fractions);
    }
    let circulating = Material::of_fractions(total, fractions);
    u.assign_flows(start, &circulating);
    check_return(u, &circulating, &returned);
}

fn fractions_in_loop(family: Var) -> Var {
    let help = "Of what leaves this unit in a loop that no feed reaches.";
    let family = Var { help, ..family };
    if family.quantity == MASS_FRACTION {
        family.named(BY_MASS, "Mass fractions in the loop")
    } else {
        family.named(BY_MOLES, "Mole fractions in the loop")
    }
}

fn ask_composition(u: &mut Writer) -> Vec<Expr> {
    let fluid = u.fluid;
    let is_entered = |u: &Writer, family: Var| {
        let family = fractions_in_loop(family);
        fluid.names().any(|it| u.entries.is_entered(&family.of(it)))
    };
    let has_any =
        is_entered(u, common::mole_fractions()) || is_entered(u, common::mass_fractions());
    if fluid.compounds.len() == 1 && !has_any {
        return vec![Expr::ONE];
    }
    let help = "How the compounds in the loop are entered.";
    let bases = [MOLE_FRACTIONS, MASS_FRACTIONS];
    let basis = u.choice(entry(COMPOSITION, "Composition as", help), &bases);
    let has_remainder = u.entries.is_entered(&entry("remainder", "", ""));
    if !has_any && !has_remainder {
        let message = "give the composition of its closed loop, here or by specifying the fractions in one of the loop's streams";
        u.entries.need(Subject::Item(u.owner().to_owned()), message);
        let family = if basis == MASS_FRACTIONS.0 {
            common::mass_fractions()
        } else {
            common::mole_fractions()
        };
        return u.inputs(fractions_in_loop(family).default(f64::NAN));
    }
    composition::ask(u, basis, None, fractions_in_loop)
}

/// Leaves all fractions but one for the specifications to fix.
fn leave_open(u: &mut Writer, stated: &Stated) -> Vec<Expr> {
    let family = fractions_in_loop(common::mole_fractions());
    let names: Vec<&str> = u.fluid.names().collect();
    let guesses = stated.mole_fractions(u.fluid);
    let largest = (0..names.len()).max_by(|&a, &b| guesses[a].total_cmp(&guesses[b]));
    let Some(rest) = largest else {
        return Vec::new();
    };
    let mut fractions = vec![Expr::ZERO; names.len()];
    for i in (0..names.len()).filter(|&i| i != rest) {
        fractions[i] = u.input(family.of(names[i]));
        u.equations.suggest(fractions[i], guesses[i]);
    }
    let sum: Expr = fractions.iter().sum();
    fractions[rest] = u.output(family.of(names[rest]), 1.0 - sum);
    fractions
}

fn check_return(u: &mut Writer, circulating: &Material, returned: &Material) {
    let pairs = circulating.flows.iter().zip(&returned.flows);
    let lost: Vec<Expr> = pairs.map(|(&out, &back)| out - back).collect();
    let total = circulating.total();
    for (name, &lost) in u.fluid.names().zip(&lost) {
        let message = format!(
            "its closed loop loses {{}} of {name}, and no feed makes that up. Add a feed, or let nothing leave"
        );
        let margin = u.timing().in_run(Expr::ZERO, CLOSURE * total - lost.abs());
        u.check(Severity::Failed, margin, message, (lost, MOLE_FLOW));
    }
    // The overall balances are judged against what passes through, which here is what circulates.
    for sign in [1.0, -1.0] {
        u.ledger
            .add(Term::Source, sign, &circulating.flows, Expr::ZERO);
    }
    // In a run, cells in the loop take up or give off fluid, as they would with an expansion tank.
    let added: Vec<Expr> = lost
        .iter()
        .map(|&lost| u.timing().in_run(lost, Expr::ZERO))
        .collect();
    let net: Expr = added.iter().sum();
    u.ledger
        .add(Term::Source, 1.0, &added, net * returned.enthalpy);
    let message = "the circulation of its closed loop is held by adding or taking {}";
    let margin = MATTERS * total - net.abs();
    u.check(Severity::Warning, margin, message, (net.abs(), MOLE_FLOW));
}
