//! A composition as the user gives it: by mole or mass fractions, or by concentrations.

use crate::expr::Expr;
use crate::measure::quantity::{Basis, NUMBER};
use crate::measure::{Measure, split_value};
use crate::model::declare::{Severity, Var, common, entry};
use crate::model::writing::Writer;

/// Fractions that miss 1 by less than this are scaled without remark.
const SUM_TOLERANCE: f64 = 1e-4;

pub const MOLE_FRACTIONS: (&str, &str) = ("mole_fractions", "Mole fractions");
pub const MASS_FRACTIONS: (&str, &str) = ("mass_fractions", "Mass fractions");
pub const CONCENTRATIONS: (&str, &str) = ("concentrations", "Concentrations");

/// Asks for a composition on `basis`, one of the three above, and returns its mole fractions.
/// `name` may give the family of inputs another name than a stream has for it. Concentrations are
/// by the mixture's `molar_volume` if that is given, and otherwise by the compounds' own volumes.
pub fn ask(
    u: &mut Writer,
    basis: &str,
    molar_volume: Option<Expr>,
    name: impl Fn(Var) -> Var,
) -> Vec<Expr> {
    let fluid = u.fluid;
    let names: Vec<&str> = fluid.names().collect();
    if names.is_empty() {
        return Vec::new();
    }
    let (family, rest) = if basis == CONCENTRATIONS.0 {
        u.need_volumes();
        let solvent = entry(
            "solvent",
            "Solvent",
            "The compound that fills the rest of the volume.",
        );
        let solvent = if names.len() == 1 {
            Some(0)
        } else {
            u.entries.pick(solvent, "Choose…", &names)
        };
        if solvent.is_none() {
            u.entries
                .refuse(Severity::Missing, "solvent", "choose the solvent");
        }
        (name(common::concentrations()), solvent)
    } else {
        let family = if basis == MASS_FRACTIONS.0 {
            common::mass_fractions()
        } else {
            common::mole_fractions()
        };
        let rest = entry(
            "remainder",
            "Remainder",
            "The compound whose fraction makes the sum 1.",
        );
        (name(family), u.entries.pick(rest, "None", &names))
    };
    // Each compound's share of the whole is its entry times `weight`, and its moles are its entry
    // times `moles`.
    let weight = |i: usize| {
        if basis == CONCENTRATIONS.0 {
            molar_volume.unwrap_or(fluid.compounds[i].molar_volume.into())
        } else {
            Expr::ONE
        }
    };
    let moles = |i: usize| {
        if basis == MASS_FRACTIONS.0 {
            1.0 / fluid.compounds[i].molar_mass
        } else {
            1.0
        }
    };

    let alone = names.len() == 1 && rest.is_none();
    let mut ask = |i: usize| u.input(family.of(names[i]).default(if alone { 1.0 } else { 0.0 }));
    let mut entries: Vec<Expr> = (0..names.len())
        .map(|i| if Some(i) == rest { Expr::ZERO } else { ask(i) })
        .collect();
    let sum: Expr = entries
        .iter()
        .enumerate()
        .map(|(i, &entry)| entry * weight(i))
        .sum();
    if let Some(rest) = rest {
        entries[rest] = u.output(family.of(names[rest]), (1.0 - sum).max(0.0) / weight(rest));
        let message = format!(
            "the other compounds make up {{}} of the whole, which leaves no room for {}",
            names[rest]
        );
        u.check(Severity::Failed, 1.0 + 1e-12 - sum, message, (sum, NUMBER));
    } else {
        u.check(
            Severity::Missing,
            sum - f64::MIN_POSITIVE,
            "give the composition",
            (sum, NUMBER),
        );
        let margin = sum.select(SUM_TOLERANCE - (sum - 1.0).abs(), 0.0);
        u.check(
            Severity::Warning,
            margin,
            "the fractions add up to {}, and are scaled to make 1",
            (sum, NUMBER),
        );
    }
    let amounts: Vec<Expr> = entries
        .iter()
        .enumerate()
        .map(|(i, &entry)| entry * moles(i))
        .collect();
    let total: Expr = amounts.iter().sum();
    let fractions: Vec<Expr> = amounts.iter().map(|&amount| amount / total).collect();
    check_shares_by_volume(u, &family, &fractions);
    fractions
}

/// Shares by volume are mole fractions only in a gas.
fn check_shares_by_volume(u: &mut Writer, family: &Var, fractions: &[Expr]) {
    let is_by_volume = |name: &str| {
        let entry = u.entries.typed(&family.of(name));
        let unit = entry.and_then(|text| Measure::parse(split_value(text).ok()?.1).ok());
        unit.is_some_and(|unit| unit.basis == Some(Basis::Volume))
    };
    if !u.fluid.names().any(is_by_volume) {
        return;
    }
    let liquids = fractions
        .iter()
        .zip(&u.fluid.compounds)
        .filter(|(_, it)| it.molar_volume.is_finite() && !it.is_gas);
    let liquid: Expr = liquids.map(|(&x, _)| x).sum();
    let message = "its shares by volume are taken as mole fractions, which is right only for a gas. For a liquid, give mole or mass fractions";
    u.check(Severity::Warning, 0.9 - liquid, message, (liquid, NUMBER));
}

/// Asks on `basis` for the contents that a run starts with, and gives their mole fractions.
pub fn ask_initial(u: &mut Writer, basis: &str) -> Vec<Expr> {
    let (name, label) = match basis {
        _ if basis == CONCENTRATIONS.0 => ("initial_C", "Initial concentrations"),
        _ if basis == MOLE_FRACTIONS.0 => ("initial_x", "Initial mole fractions"),
        _ => ("initial_w", "Initial mass fractions"),
    };
    ask(u, basis, None, |family| family.named(name, label))
}
