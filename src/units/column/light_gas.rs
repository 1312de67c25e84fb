//! Gas that a total condenser cannot condense.

use std::rc::Rc;

use super::balances::Column;
use super::design::Condenser;
use super::estimate::Guess;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{Inquiry, SATURATED, Severity, Writer};
use crate::numerics::normalised;
use crate::thermo::Mixture;
use crate::thermo::flash::{Fixed, Output};

const REMEDY: &str = "Choose a partial condenser, which lets the gas out";
/// K. A condensate that boils this far below its dew point is chilled for the sake of its gas.
const CHILLED: f64 = 60.0;
/// No coolant serves a condensate that boils below this share of its dew point.
const OUT_OF_REACH: f64 = 0.5;

/// What is known of the distillate before the column is solved.
struct Overhead {
    mixture: Rc<Mixture>,
    fed: Vec<Expr>,
    flow: Expr,
    pressure: Expr,
}

/// Makes sure that a total condenser's product is liquid, and explains why if it cannot be.
pub fn write(u: &mut Writer, column: &Column, guess: &Guess) {
    let design = column.design;
    if design.condenser != Condenser::Total || !design.has_temperatures {
        return;
    }
    check_product_is_liquid(u);
    check_chill(u, column);
    if !design.is_batch && column.made.is_empty() {
        let overhead = Overhead {
            mixture: u.fluid.mixture.clone(),
            fed: design.mixed.flows.clone(),
            flow: guess.condensate,
            pressure: column.sections[0].pressure,
        };
        let top_temperature = column.top().temperature;
        u.equations.explain(move |inquiry| {
            let is_solved = !inquiry.value(top_temperature).is_nan();
            if is_solved || inquiry.unmet.is_some() {
                return None;
            }
            overhead.explain(inquiry)
        });
    }
}

/// Hydrogen and helium dissolve less in a colder liquid, so subcooling can set them free.
fn check_product_is_liquid(u: &mut Writer) {
    let fluid = u.fluid;
    if !fluid.is_real() {
        return;
    }
    for stream in u.ports.streams("top") {
        let product = &stream.material;
        let vapour = product.state(fluid).get(Output::VAPOUR_FRACTION);
        // Water that takes its properties from the steam tables has a check of its own.
        let margin = fluid
            .is_tabled(&product.fractions)
            .select(0.0, SATURATED - vapour);
        let message = format!("{{%}} of its condensate would not condense. {REMEDY}");
        u.check(Severity::Failed, margin, message, (vapour, NUMBER));
    }
}

/// The tray below the condenser is near the distillate's dew point.
fn check_chill(u: &mut Writer, column: &Column) {
    let Some(tray) = column.stages.get(1) else {
        return;
    };
    let drum = column.top();
    let bubble_point = drum.temperature + column.sections[0].subcooling.unwrap_or(Expr::ZERO);
    // The share of the distillate that is above its critical temperature on that tray.
    let mut gas = Expr::ZERO;
    for (compound, &x) in u.fluid.compounds.iter().zip(&drum.liquid.fractions) {
        if let Some(critical) = compound.critical_temperature {
            gas += (tray.temperature - critical).select(x, 0.0);
        }
    }
    let margin = (gas - SATURATED).select(CHILLED - (tray.temperature - bubble_point), 0.0);
    let message = format!("its distillate has light gas, and is all liquid only at {{}}. {REMEDY}");
    u.check(
        Severity::Warning,
        margin,
        message,
        (bubble_point, TEMPERATURE),
    );
}

impl Overhead {
    /// The most volatile compounds of the feed, as far as they fill the distillate, and the place
    /// of the very lightest.
    fn composition(&self, inquiry: &Inquiry, pressure: f64) -> Option<(Vec<f64>, usize)> {
        let fed: Vec<f64> = self.fed.iter().map(|&flow| inquiry.value(flow)).collect();
        if fed.iter().any(|flow| flow.is_nan()) {
            return None;
        }
        let dew = self.saturation(&normalised(fed.clone()), pressure, 1.0)?;
        let ln_k = self.mixture.rough_ln_k(dew, pressure);
        let mut order: Vec<usize> = (0..fed.len()).filter(|&i| fed[i] > 0.0).collect();
        order.sort_by(|&a, &b| ln_k[b].total_cmp(&ln_k[a]));

        let mut room = inquiry.value(self.flow);
        let mut flows = vec![0.0; fed.len()];
        for &i in &order {
            flows[i] = fed[i].min(room);
            room -= flows[i];
        }
        Some((normalised(flows), *order.first()?))
    }

    /// The temperature of the bubble point (0) or the dew point (1), if there is one.
    fn saturation(&self, z: &[f64], pressure: f64, fraction: f64) -> Option<f64> {
        let specs = [
            (Fixed::Pressure, pressure),
            (Fixed::VapourFraction, fraction),
        ];
        Some(self.mixture.flash(z, specs, None).ok()?.t)
    }

    fn explain(&self, inquiry: &Inquiry) -> Option<String> {
        let pressure = inquiry.value(self.pressure);
        let (x, lightest) = self.composition(inquiry, pressure)?;
        let dew = self.saturation(&x, pressure, 1.0)?;
        let bubble = self.saturation(&x, pressure, 0.0);
        if bubble.is_some_and(|bubble| bubble > OUT_OF_REACH * dew) {
            return None;
        }
        let gas = &self.mixture.compounds[lightest].name;
        let pressure = inquiry.show(pressure, PRESSURE);
        Some(format!(
            "its distillate has more {gas} than can condense at {pressure}. {REMEDY}"
        ))
    }
}
