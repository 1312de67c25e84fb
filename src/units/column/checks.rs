//! The conditions on a column's answer as a whole.

use super::balances::{Column, Products};
use super::operation::Totals;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{Severity, Writer};

/// A negative flow of less than this share of the column's traffic is rounding.
const ROUNDING: f64 = 1e-7;
/// mol/s. So is one of less than this, in a column that stands idle.
const NO_FLOW: f64 = 1e-12;

pub fn write(u: &mut Writer, column: &Column, products: &Products) {
    check_flows_are_positive(u, column, products);
    check_vapour_rises(u, column, &products.totals);
    check_lighter_rises(u, column);
}

fn check_flows_are_positive(u: &mut Writer, column: &Column, products: &Products) {
    let design = column.design;
    let totals = &products.totals;
    let slack = ROUNDING * (totals.feed + totals.boilup.abs() + totals.reflux.abs()) + NO_FLOW;
    let mut check = |flow: Expr, message: String| {
        u.check(Severity::Failed, flow + slack, message, (flow, MOLE_FLOW))
    };
    let lacks_vapour =
        "less vapour reaches the top than is to leave the drum. Add heat, or lower the reflux";
    if design.has_condenser() {
        check(
            totals.distillate,
            format!("its distillate would be {{}}: {lacks_vapour}"),
        );
        check(
            products.condensate,
            format!("its condensate would be {{}}: {lacks_vapour}"),
        );
    }
    if design.has_reboiler {
        check(
                totals.bottoms,
                "its bottoms would be {}: more is boiled off than comes down. Lower the heat, or add reflux".to_owned(),
            );
    }
    let [wetter, hotter] = if column.operation.specs.is_empty() {
        ["Feed more at the top", "Feed more at the bottom"]
    } else {
        ["Add reflux", "Add heat"]
    };
    for (place, stage) in column.stages.iter().enumerate() {
        let number = design.number(place);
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
}

/// With no vapour, any composition would satisfy the balances of the stages above the feed, and so
/// seem to meet any purity.
fn check_vapour_rises(u: &mut Writer, column: &Column, totals: &Totals<Expr>) {
    let design = column.design;
    let rising: Expr = column
        .stages
        .iter()
        .map(|stage| stage.vapour_flow.abs())
        .sum();
    let idle = u
        .timing()
        .in_run(Expr::ZERO, rising - 0.1 * ROUNDING * totals.feed);
    if !column.operation.specs.is_empty() && !design.is_batch {
        u.check(
            Severity::Failed,
            idle,
            "no vapour rises in it, so it parts nothing. Give it a distillate or a boil-up",
            (rising, MOLE_FLOW),
        );
    }
}

fn check_lighter_rises(u: &mut Writer, column: &Column) {
    if column.design.is_extractor && u.fluid.has_volumes() {
        let stage = column.top();
        let density = |x: &[Expr]| {
            u.fluid.mass(x) / u.fluid.liquid(x, stage.temperature, stage.liquid.pressure)[1]
        };
        let excess = density(&stage.vapour.fractions) - density(&stage.liquid.fractions);
        let message = "the liquid that is to rise is the denser, by {}. In a tower the two feeds would change places";
        u.check(Severity::Warning, -excess, message, (excess, DENSITY));
    }
}
