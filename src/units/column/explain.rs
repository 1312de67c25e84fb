//! Why a column cannot do what it is asked to, in an engineer's words.

use std::rc::Rc;

use super::design::{Condenser, Design, Law};
use super::operation::{Given, Operation, Totals};
use super::sections::Section;
use super::stage::Stage;
use crate::expr::Expr;
use crate::measure::format_digits;
use crate::measure::quantity::MOLE_FLOW;
use crate::model::{Inquiry, Material, Writer, split_key};
use crate::numerics::try_bisect;
use crate::thermo::Mixture;
use crate::thermo::flash::{Fixed, Output};

/// Beyond this many times the feed, more reflux does nothing.
const AS_TOTAL_REFLUX: f64 = 100.0;

struct Explainer {
    owner: String,
    mixture: Option<Rc<Mixture>>,
    /// The streams at the top and the bottom, with their products and pressures.
    ends: [(String, Material, Expr); 2],
    feed: Material,
    drawn: Expr,
    totals: Totals<Expr>,
    /// What is given, with whether a specification has freed it.
    given: Vec<(Given, Expr, bool)>,
    /// Each stage's K values, and its share of an equilibrium stage.
    stages: Vec<(Vec<Expr>, Expr)>,
    reacts: bool,
    /// Of all the feeds together, in a column that neither boils nor condenses anything itself.
    vapour_fraction: Option<Expr>,
}

pub fn offer(
    u: &mut Writer,
    design: &Design,
    operation: &Operation,
    (sections, stages): (&[Section], &[Stage]),
    totals: Totals<Expr>,
    [top, bottom]: [Material; 2],
) {
    let end = |port: &str, product, section: &Section| {
        (
            u.streams(port)
                .first()
                .map(|stream| stream.name.to_string())
                .unwrap_or_default(),
            product,
            section.pressure,
        )
    };
    let counted = stages
        .iter()
        .zip(sections)
        .skip(usize::from(design.condenser == Condenser::Total));
    let is_passive =
        operation.given.is_empty() && sections.iter().all(|section| section.duty == Expr::ZERO);
    let thermal = if design.law == Law::Isothermal {
        (Fixed::Temperature, design.temperature)
    } else {
        (Fixed::Enthalpy, design.mixed.enthalpy)
    };
    let mixed = || {
        u.fluid
            .flash(
                &design.mixed.fractions,
                [(Fixed::Pressure, sections[0].pressure), thermal],
            )
            .get(Output::VAPOUR_FRACTION)
    };
    let explainer = Explainer {
        vapour_fraction: (is_passive && design.given.is_none() && !design.is_extractor).then(mixed),
        owner: u.owner().to_string(),
        mixture: (design.given.is_none() && design.has_temperatures && !design.is_extractor)
            .then(|| u.fluid.mixture.clone()),
        ends: [
            end("top", top, &sections[0]),
            end("bottom", bottom, &sections[sections.len() - 1]),
        ],
        feed: design.mixed.clone(),
        drawn: design.draws.iter().map(|draw| draw.flow).sum(),
        totals,
        given: operation
            .given
            .iter()
            .map(|&(given, value)| (given, value, u.is_open(value)))
            .collect(),
        stages: counted
            .map(|(stage, section)| {
                (
                    stage.ratios.clone(),
                    section.efficiency.unwrap_or(Expr::ONE),
                )
            })
            .collect(),
        reacts: u.has_parts(&crate::model::reaction::list()),
    };
    let names: Vec<String> = u.fluid.names().map(str::to_owned).collect();
    if !design.is_batch && !explainer.reacts {
        u.explain(move |inquiry| match inquiry.unmet {
            Some((path, wanted)) => explainer.of_target(inquiry, &names, path, wanted),
            None => explainer.of_flows(inquiry),
        });
    }
}

impl Explainer {
    fn of_flows(&self, inquiry: &Inquiry) -> Option<String> {
        match self.vapour_fraction.map(|share| inquiry.value(share)) {
            Some(0.0) => {
                return Some(
                    "its feeds together are all liquid, so no vapour would leave. Feed more gas, or lower the pressure"
                        .to_owned(),
                );
            }
            Some(1.0) => return Some(
                "its feeds together are all vapour, so no liquid would leave. Feed more liquid, or raise the pressure"
                    .to_owned(),
            ),
            _ => {}
        }
        let feed = inquiry.value(self.totals.feed);
        let product = |&(given, value, _): &(Given, Expr, bool)| match given {
            Given::DistillateShare => inquiry.value(value) * feed,
            _ if given.is_product() => inquiry.value(value),
            _ => 0.0,
        };
        let leaving = inquiry.value(self.drawn) + self.given.iter().map(product).sum::<f64>();
        let [leaving_shown, fed] = [leaving, feed].map(|flow| inquiry.show(flow, MOLE_FLOW));
        (leaving > feed * (1.0 + 1e-9))
            .then(|| format!("it is asked for more product than feed: {leaving_shown} from {fed}"))
    }

    /// The inquiry is at the nearest that could be reached.
    fn of_target(
        &self,
        inquiry: &Inquiry,
        names: &[String],
        path: &str,
        wanted: f64,
    ) -> Option<String> {
        let (owner, key) = path.split_once('.')?;
        let (_, name, compound) = split_key(key);
        let is_at = |end: &usize| {
            owner == self.ends[*end].0
                || owner == self.owner && name.starts_with(["top_", "bottom_"][*end])
        };
        let (end, i) = (
            (0..2).find(is_at)?,
            names
                .iter()
                .position(|name| Some(name.as_str()) == compound)?,
        );
        let values = |exprs: &[Expr]| {
            exprs
                .iter()
                .map(|&expr| inquiry.value(expr))
                .collect::<Vec<_>>()
        };
        let (_, product, pressure) = &self.ends[end];
        let (x, z) = (values(&product.fractions), values(&self.feed.fractions));
        let other = (0..x.len())
            .filter(|&k| k != i)
            .max_by(|&a, &b| x[a].total_cmp(&x[b]))?;
        let is_fixed = |test: fn(Given) -> bool| {
            self.given
                .iter()
                .any(|&(given, _, is_open)| !is_open && test(given))
        };
        let odds = |x: f64| (x / (1.0 - x)).ln();

        if name == "x" || name.ends_with("_x") {
            let (flow, feed) = (
                inquiry.value(product.total()),
                inquiry.value(self.totals.feed),
            );
            for (needed, fed, what) in [
                (wanted, z[i], names[i].as_str()),
                (1.0 - wanted, 1.0 - z[i], "the other compounds"),
            ] {
                if is_fixed(Given::is_product) && needed * flow > fed * feed {
                    let [needed, fed] =
                        [needed * flow, fed * feed].map(|flow| inquiry.show(flow, MOLE_FLOW));
                    return Some(format!(
                        "That is more product than feed: it would take {needed} of {what}, and {fed} is fed"
                    ));
                }
            }
            if let Some(place) =
                self.azeotrope([i, other], &x, [z[i], wanted], inquiry.value(*pressure))
            {
                let place = format_digits(place, 3);
                return Some(format!(
                    "It lies beyond the azeotrope with {}, at a mole fraction of about {place}",
                    names[other]
                ));
            }
            // Fenske's equation, for a product so small that the feed is left as it is.
            let ln_alpha = |(ratios, share): &(Vec<Expr>, Expr)| {
                inquiry.value(*share)
                    * (inquiry.value(ratios[i]) / inquiry.value(ratios[other])).ln()
            };
            let reach =
                self.stages.iter().map(ln_alpha).sum::<f64>() * if end == 0 { 1.0 } else { -1.0 };
            let needed = odds(wanted) - odds(z[i]);
            if reach * needed < 0.0 && !self.given.is_empty() {
                let (first, second) = if needed > 0.0 { (other, i) } else { (i, other) };
                return Some(format!(
                    "More of {} than of {} goes to that end, at any reflux",
                    names[first], names[second]
                ));
            }
            if x.len() == 2 && needed.abs() > reach.abs() && !self.given.is_empty() {
                return Some(
                    "The column has too few stages for it, even at total reflux".to_owned(),
                );
            }
            if (odds(wanted) - odds(x[i])) * needed < 0.0 {
                return None;
            }
        }
        let traffic = inquiry
            .value(self.totals.reflux)
            .max(inquiry.value(self.totals.boilup))
            / inquiry.value(self.totals.feed);
        if traffic > AS_TOTAL_REFLUX {
            return Some("The column has too few stages for it, even at total reflux".to_owned());
        }
        is_fixed(|given| !given.is_product()).then(|| {
            "The reflux is below the minimum for that with these stages: raise the reflux or the boil-up".to_owned()
        })
    }

    /// Where the two compounds change places in volatility, as the first goes between these
    /// fractions in a liquid like `x`.
    fn azeotrope(
        &self,
        [i, other]: [usize; 2],
        x: &[f64],
        [near, far]: [f64; 2],
        pressure: f64,
    ) -> Option<f64> {
        let is_lighter = |fraction: f64| {
            let fraction = fraction.clamp(1e-9, 1.0 - 1e-9);
            let liquid: Vec<f64> = (0..x.len())
                .map(|k| {
                    if k == i {
                        fraction
                    } else {
                        x[k] * (1.0 - fraction) / (1.0 - x[i])
                    }
                })
                .collect();
            let state = self
                .mixture
                .as_ref()?
                .flash(
                    &liquid,
                    [(Fixed::Pressure, pressure), (Fixed::VapourFraction, 0.0)],
                    None,
                )
                .ok()?;
            Some(state.phases[0].x[i] / liquid[i] > state.phases[0].x[other] / liquid[other])
        };
        let at_feed = is_lighter(near)?;
        if is_lighter(far)? == at_feed {
            return None;
        }
        let is_as_at_feed = |fraction: f64| {
            is_lighter(fraction)
                .map(|lighter| lighter == at_feed)
                .ok_or(())
        };
        let [near, _] = try_bisect([near, far], 20, is_as_at_feed).ok()?;
        Some(near)
    }
}
