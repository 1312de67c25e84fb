//! The heat of a reaction: from the heats of formation, or as typed, between the phases that it was
//! tabulated for.

use crate::expr::Expr;
use crate::measure::quantity::MOLAR_ENERGY;
use crate::model::declare::{Severity, entry, var};
use crate::model::writing::Writer;
use crate::thermo::{Compound, Fluid};

/// Two heats agree if they differ by less than this share, or by less than so many J/mol.
const AGREEMENT: f64 = 0.03;
const LEAST_DISAGREEMENT: f64 = 1e3;

const GASES: (&str, &str) = ("gas", "Ideal gases");
const STANDARD: (&str, &str) = ("standard", "Phases at 25 °C, 1 atm");
const LIQUIDS: (&str, &str) = ("liquid", "Liquids");
const PHASES: [(&str, &str); 3] = [GASES, STANDARD, LIQUIDS];

/// Returns the J/mol released beyond what the heats of formation account for. `key` is that of the
/// heat's entry, unless the equation is faulty.
pub fn ask(u: &mut Writer, coefficients: &[f64], key: Option<String>) -> Expr {
    let fluid = u.fluid;
    let involved = || {
        fluid
            .compounds
            .iter()
            .zip(coefficients)
            .filter(|(_, nu)| **nu != 0.0)
            .map(|(it, _)| it)
    };
    let lacking = involved().find(|compound| compound.heat_of_formation.is_none());
    let by_formation =
        fluid.formation(&coefficients.iter().map(|&nu| nu.into()).collect::<Vec<_>>());
    let help = "At 25 °C, per mole of reaction as written; negative if it gives off heat. \
                Left empty, it comes from the heats of formation.";
    let Some(given) = u.optional(var("heat", "Heat of reaction", MOLAR_ENERGY, help)) else {
        if let Some((compound, key)) = lacking.zip(key) {
            let message = format!(
                "give the heat of reaction, or the heat of formation of {}",
                compound.name
            );
            u.entries.refuse(Severity::Missing, &key, message);
        }
        for compound in involved() {
            check_formation_data(u, compound, AGREEMENT * by_formation.abs());
        }
        if let Some(acid) =
            involved().find(|it| it.associated_liquid_formation.is_some() && fluid.is_real())
        {
            let name = u.entries.part.as_deref().unwrap_or_default();
            let error = association_error(fluid, coefficients, LIQUIDS.0);
            let true_heat = by_formation - latent_change(fluid, coefficients, LIQUIDS.0) - error;
            let message = format!(
                "{} forms dimers, so the heats of formation are right only where it reacts as a hot gas. Between liquids, give {name}.heat as {{}} and set {name}.heat_phases to `liquid`",
                acid.name
            );
            let margin = (AGREEMENT * true_heat.abs()).max(LEAST_DISAGREEMENT) - error.abs();
            u.check(
                Severity::Warning,
                margin,
                message,
                (true_heat, MOLAR_ENERGY),
            );
        }
        return Expr::ZERO;
    };

    let declared = entry(
        "heat_phases",
        "That heat is between",
        "The phases that the table of the heat has.",
    );
    let is_chosen = u.entries.is_entered(&declared);
    let phases = if fluid.is_real() {
        u.choice(declared, &PHASES)
    } else {
        GASES.0
    };
    let extra = |phases: &str| by_formation - latent_change(fluid, coefficients, phases) - given;
    let disagreement =
        |phases: &str| extra(phases) - association_error(fluid, coefficients, phases);
    let allowed = (AGREEMENT * given.abs()).max(LEAST_DISAGREEMENT);
    let name = u.entries.part.clone().unwrap_or_default();
    if lacking.is_none() && key.is_some() {
        let expected = (given + disagreement(phases), MOLAR_ENERGY);
        let start = format!(
            "the heat of reaction of {name} disagrees with the heats of formation, which give {{}}"
        );
        // Each check that follows holds if an earlier one has found the cause.
        let mut margin = allowed - disagreement(phases).abs();
        for (word, label) in PHASES
            .into_iter()
            .filter(|other| fluid.is_real() && other.0 != phases)
        {
            let agrees = allowed - disagreement(word).abs();
            let message = format!(
                "{start}. It fits other phases: set {name}.heat_phases to `{word}` ({label})"
            );
            u.check(Severity::Warning, margin.max(-agrees), message, expected);
            margin = margin.max(agrees);
        }
        let between = if fluid.is_real() {
            ""
        } else {
            " between the phases at 25 °C, as this method has them"
        };
        let message = format!(
            "{start}{between}. Check its sign and that it is per mole of reaction as written, or leave it empty"
        );
        u.check(Severity::Warning, margin, message, expected);
    } else if fluid.is_real() && !is_chosen {
        let latent = latent_change(fluid, coefficients, STANDARD.0);
        let message = format!(
            "the heat of reaction of {name} is taken as between ideal gases, and so is {{}} more between the phases at 25 °C. Choose {name}.heat_phases"
        );
        u.check(
            Severity::Warning,
            allowed - latent.abs(),
            message,
            ((-latent).into(), MOLAR_ENERGY),
        );
    }
    extra(phases)
}

/// J/mol. The products' heats of vaporization less the reactants', of those that are liquid among
/// these `phases`.
fn latent_change(fluid: &Fluid, coefficients: &[f64], phases: &str) -> f64 {
    let mut change = 0.0;
    for (i, &nu) in coefficients.iter().enumerate() {
        if nu != 0.0 && is_liquid(&fluid.compounds[i], phases) {
            change += nu * fluid.standard_latent_heat(i);
        }
    }
    change
}

fn is_liquid(compound: &Compound, phases: &str) -> bool {
    phases == LIQUIDS.0 || phases == STANDARD.0 && !compound.is_gas
}

/// J/mol. The heat between these `phases` that the method gives, less the true one, on account of
/// acids that form dimers.
fn association_error(fluid: &Fluid, coefficients: &[f64], phases: &str) -> f64 {
    let mut error = 0.0;
    for (i, compound) in fluid.compounds.iter().enumerate() {
        if let (Some(of_gas), Some(of_liquid)) = (
            compound.heat_of_formation,
            compound.associated_liquid_formation,
        ) && coefficients[i] != 0.0
            && is_liquid(compound, phases)
        {
            error += coefficients[i] * (of_gas - fluid.standard_latent_heat(i) - of_liquid);
        }
    }
    error
}

/// Warns if the databank's formation data for a compound that reacts are in doubt by more than
/// `allowed` J/mol.
pub fn check_formation_data(u: &mut Writer, compound: &Compound, allowed: Expr) {
    if let Some(error) = compound.formation_error {
        let message = format!(
            "the databank's heat and Gibbs energy of formation of {} disagree by {{}}. Type values that you trust",
            compound.name
        );
        u.check(
            Severity::Warning,
            allowed - error,
            message,
            (error.into(), MOLAR_ENERGY),
        );
    }
}
