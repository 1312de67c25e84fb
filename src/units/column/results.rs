//! What is shown of a column as a whole.

use super::balances::{Column, Products};
use super::design::{Design, FlowLaw};
use super::operation;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{FILL, Material, Profile, Var, Writer, var};

pub fn describe(u: &mut Writer, column: &Column, products: &Products) {
    let design = column.design;
    if design.has_temperatures {
        u.heading("Design", "Products");
        let top = var(
            "top_T",
            "Top temperature",
            TEMPERATURE,
            "Of the first stage.",
        );
        u.output(top, column.top().temperature);
        let bottom = var(
            "bottom_T",
            "Bottom temperature",
            TEMPERATURE,
            "Of the last stage.",
        );
        u.output(bottom, column.bottom().temperature);
    }

    let fractions = |name, label| var(name, label, MOLE_FRACTION, "In that product.");
    let by_mass = |name, label| var(name, label, MASS_FRACTION, "In that product.");
    let help = "The share of what is fed that leaves there.";
    let recoveries = |name, label| var(name, label, NUMBER, help);
    describe_product(
        u,
        design,
        &products.top,
        fractions("top_x", "Top mole fractions"),
        by_mass("top_w", "Top mass fractions"),
        recoveries("top_recovery", "Top recoveries"),
    );
    describe_product(
        u,
        design,
        &products.bottom,
        fractions("bottom_x", "Bottom mole fractions"),
        by_mass("bottom_w", "Bottom mass fractions"),
        recoveries("bottom_recovery", "Bottom recoveries"),
    );

    u.heading("Results", "Flows");
    operation::describe(u, design, &products.totals);
    if design.has_reboiler
        && let Some(initial) = column.bottom().initial_moles
    {
        let help = "The base's holdup over twice that at the start.";
        let fill = var(FILL, "Fraction full", NUMBER, help);
        u.output(fill, column.bottom().moles / (2.0 * initial));
    }
    u.entries.add_profile(profile(design));
}

fn describe_product(
    u: &mut Writer,
    design: &Design,
    product: &Material,
    fractions: Var,
    mass_fractions: Var,
    recoveries: Var,
) {
    u.heading("Design", "Products");
    u.outputs(fractions, |i| product.fractions[i]);
    u.heading("Results", "");
    let fluid = u.fluid;
    let molar_mass = fluid.mass(&product.fractions);
    u.outputs(mass_fractions, |i| {
        product.fractions[i] * fluid.compounds[i].molar_mass / molar_mass
    });
    if !design.feeds.is_empty() {
        let fed = &design.mixed.flows;
        u.outputs(recoveries, |i| {
            fed[i].select(product.flows[i] / fed[i], Expr::UNKNOWN)
        });
    }
}

fn profile(design: &Design) -> Profile {
    let mut plots = vec![
        vec!["L", "V"],
        vec!["x"],
        vec!["y"],
        vec!["holdup"],
        vec!["P"],
    ];
    if design.has_bubble_points() {
        plots.insert(0, vec!["T"]);
    }
    let staircase = match design.flow_law {
        FlowLaw::Isothermal => None,
        _ => Some(["x", "y", "V", "P"]),
    };
    Profile {
        stem: "stage",
        label: "Stage",
        numbers: design.number(0)..design.number(design.stage_count()),
        position: None,
        has_rings: false,
        plots,
        staircase,
    }
}
