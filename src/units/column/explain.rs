//! Why a column cannot do what it is asked to, in an engineer's words.

use std::rc::Rc;

use super::balances::{Column, Products};
use super::design::FlowLaw;
use super::operation::{Spec, SpecKind, Totals};
use crate::expr::Expr;
use crate::expr::Key;
use crate::expr::Path;
use crate::measure::format_digits;
use crate::measure::quantity::MOLE_FLOW;
use crate::model::{Inquiry, Material, Writer, reaction};
use crate::numerics::try_bisect;
use crate::thermo::flash::{Fixed, Output};
use crate::thermo::{Fluid, Mixture};

/// Beyond this many times the feed, more reflux does nothing.
const AS_TOTAL_REFLUX: f64 = 100.0;
/// A smaller share of a flow, or of a mixture, is rounding.
const ROUNDING: f64 = 1e-9;
/// The bisections that locate an azeotrope between the feed's mole fraction and the wanted one.
const HALVINGS: usize = 20;

const TOO_FEW_STAGES: &str = "The column has too few stages for it, even at total reflux";

struct Explainer {
    owner: String,
    compounds: Vec<String>,
    /// Only if the property method gives the column's bubble points.
    mixture: Option<Rc<Mixture>>,
    top: End,
    bottom: End,
    feed: Material,
    drawn: Expr,
    totals: Totals<Expr>,
    specs: Vec<Spec>,
    /// Those of `specs` that no design specification has freed.
    fixed: Vec<SpecKind>,
    /// Without a total condenser, which separates nothing.
    stages: Vec<Contact>,
    /// Of all the feeds together, in a column that neither boils nor condenses anything itself.
    vapour_fraction: Option<Expr>,
}

struct End {
    /// What the column's own variables for this end start with.
    prefix: &'static str,
    /// The name of the product's stream.
    stream: String,
    product: Material,
    pressure: Expr,
    /// 1 at the top, where the more volatile compounds go, and -1 at the bottom.
    sign: f64,
}

/// What one stage does for the separation.
struct Contact {
    k_values: Vec<Expr>,
    efficiency: Expr,
}

/// A design specification on one compound in one product, which could not be met.
struct Target<'e> {
    end: &'e End,
    compound: usize,
    /// The compound that the product has most of, apart from that one.
    other: usize,
    wanted: f64,
    /// The mole fractions in the nearest product that could be reached.
    reached: Vec<f64>,
    /// The compound's mole fraction in the feed.
    in_feed: f64,
}

/// Gives the model an account of this column's failures, unless it is a batch or it reacts.
pub fn offer(u: &mut Writer, column: &Column, products: Products) {
    let Column {
        design,
        operation,
        sections,
        stages,
        ..
    } = *column;
    if design.is_batch || u.entries.has_parts(&reaction::list()) {
        return;
    }
    let stream_at = |port: &str| match u.ports.streams(port).first() {
        Some(stream) => stream.name.to_string(),
        None => String::new(),
    };
    let mut explainer = Explainer {
        owner: u.owner().to_owned(),
        compounds: u.fluid.names().map(str::to_owned).collect(),
        mixture: None,
        top: End {
            prefix: "top_",
            stream: stream_at("top"),
            product: products.top,
            pressure: sections[0].pressure,
            sign: 1.0,
        },
        bottom: End {
            prefix: "bottom_",
            stream: stream_at("bottom"),
            product: products.bottom,
            pressure: sections[design.last_place()].pressure,
            sign: -1.0,
        },
        feed: design.mixed.clone(),
        drawn: design.draws.iter().map(|draw| draw.flow).sum(),
        totals: products.totals,
        specs: operation.specs.clone(),
        fixed: operation
            .specs
            .iter()
            .filter(|spec| !u.equations.is_open(spec.value))
            .map(|spec| spec.kind)
            .collect(),
        stages: Vec::new(),
        vapour_fraction: None,
    };
    for (place, (stage, section)) in stages.iter().zip(sections).enumerate() {
        if !design.is_total_condenser(place) {
            explainer.stages.push(Contact {
                k_values: stage.k_values.clone(),
                efficiency: section.efficiency.unwrap_or(Expr::ONE),
            });
        }
    }
    if design.given_k.is_none() && !design.is_extractor {
        if design.has_temperatures {
            explainer.mixture = Some(u.fluid.mixture.clone());
        }
        let has_side_duty = sections.iter().any(|section| section.duty != Expr::ZERO);
        if operation.specs.is_empty() && !has_side_duty {
            explainer.vapour_fraction = Some(vapour_fraction_of_feeds(u.fluid, column));
        }
    }
    u.equations.explain(move |inquiry| match inquiry.unmet {
        Some((path, wanted)) => explainer.explain_target(inquiry, path, wanted),
        None => explainer.explain_flows(inquiry),
    });
}

fn vapour_fraction_of_feeds(fluid: &Fluid, column: &Column) -> Expr {
    let design = column.design;
    let pressure = (Fixed::Pressure, column.sections[0].pressure);
    let thermal = match design.flow_law {
        FlowLaw::Isothermal => (Fixed::Temperature, design.temperature),
        _ => (Fixed::Enthalpy, design.mixed.enthalpy),
    };
    let state = fluid.flash(&design.mixed.fractions, [pressure, thermal]);
    state.get(Output::VAPOUR_FRACTION)
}

/// ln (x / (1 − x)), which each stage changes by ln α at total reflux.
fn log_odds(x: f64) -> f64 {
    (x / (1.0 - x)).ln()
}

impl Explainer {
    /// Why the column itself has no answer.
    fn explain_flows(&self, inquiry: &Inquiry) -> Option<String> {
        let vapour_fraction = self.vapour_fraction.map(|share| inquiry.value(share));
        if vapour_fraction == Some(0.0) {
            let cause = "its feeds together are all liquid, so no vapour would leave. Feed more gas, or lower the pressure";
            return Some(cause.to_owned());
        }
        if vapour_fraction == Some(1.0) {
            let cause = "its feeds together are all vapour, so no liquid would leave. Feed more liquid, or raise the pressure";
            return Some(cause.to_owned());
        }
        let feed = inquiry.value(self.totals.feed);
        let product = |spec: &Spec| match spec.kind {
            SpecKind::DistillateShare => inquiry.value(spec.value) * feed,
            kind if kind.is_product() => inquiry.value(spec.value),
            _ => 0.0,
        };
        let leaving = inquiry.value(self.drawn) + self.specs.iter().map(product).sum::<f64>();
        if leaving > feed * (1.0 + ROUNDING) {
            let leaving = inquiry.show(leaving, MOLE_FLOW);
            let fed = inquiry.show(feed, MOLE_FLOW);
            return Some(format!(
                "it is asked for more product than feed: {leaving} from {fed}"
            ));
        }
        None
    }

    /// Why the variable at `path` cannot be `wanted`. The inquiry is at the nearest that could be
    /// reached.
    fn explain_target(&self, inquiry: &Inquiry, path: &Path, wanted: f64) -> Option<String> {
        let (owner, key) = path.owner_and_key()?;
        let Key { name, index, .. } = Key::of(key);
        let end = [&self.top, &self.bottom].into_iter().find(|end| {
            owner == end.stream || owner == self.owner && name.starts_with(end.prefix)
        })?;
        let compound = self
            .compounds
            .iter()
            .position(|name| Some(name.as_str()) == index)?;
        let reached: Vec<f64> = end
            .product
            .fractions
            .iter()
            .map(|&x| inquiry.value(x))
            .collect();
        let other = (0..reached.len())
            .filter(|&k| k != compound)
            .max_by(|&a, &b| reached[a].total_cmp(&reached[b]))?;
        let in_feed = inquiry.value(self.feed.fractions[compound]);
        let target = Target {
            end,
            compound,
            other,
            wanted,
            reached,
            in_feed,
        };

        let is_purity = name == "x" || name.ends_with("_x");
        if is_purity {
            if let Some(cause) = self.too_little_fed(inquiry, &target) {
                return Some(cause);
            }
            if let Some(cause) = self.beyond_azeotrope(inquiry, &target) {
                return Some(cause);
            }
            if let Some(cause) = self.beyond_total_reflux(inquiry, &target) {
                return Some(cause);
            }
            // If the product is purer than is wanted, more reflux or stages would not help.
            let lacking = log_odds(wanted) - log_odds(target.reached[compound]);
            if lacking * target.separation() < 0.0 {
                return None;
            }
        }
        self.too_few_stages_or_little_reflux(inquiry)
    }

    /// By the balance of the compound, and by that of all the others.
    fn too_little_fed(&self, inquiry: &Inquiry, target: &Target) -> Option<String> {
        if !self.fixed.iter().any(|kind| kind.is_product()) {
            return None;
        }
        let product = inquiry.value(target.end.product.total());
        let feed = inquiry.value(self.totals.feed);
        let Target {
            wanted, in_feed, ..
        } = *target;
        for (wanted, in_feed, what) in [
            (wanted, in_feed, self.compounds[target.compound].as_str()),
            (1.0 - wanted, 1.0 - in_feed, "the other compounds"),
        ] {
            if wanted * product > in_feed * feed {
                let needed = inquiry.show(wanted * product, MOLE_FLOW);
                let fed = inquiry.show(in_feed * feed, MOLE_FLOW);
                return Some(format!(
                    "That is more product than feed: it would take {needed} of {what}, and {fed} is fed"
                ));
            }
        }
        None
    }

    /// Whether the two compounds change places in volatility between the feed and the target.
    fn beyond_azeotrope(&self, inquiry: &Inquiry, target: &Target) -> Option<String> {
        let mixture = self.mixture.as_ref()?;
        let pressure = inquiry.value(target.end.pressure);
        let is_lighter = |fraction| target.is_lighter(mixture, pressure, fraction);
        let in_feed = is_lighter(target.in_feed)?;
        if is_lighter(target.wanted)? == in_feed {
            return None;
        }
        let is_as_in_feed = |fraction| match is_lighter(fraction) {
            Some(is_lighter) => Ok(is_lighter == in_feed),
            None => Err(()),
        };
        let [azeotrope, _] =
            try_bisect([target.in_feed, target.wanted], HALVINGS, is_as_in_feed).ok()?;
        Some(format!(
            "It lies beyond the azeotrope with {}, at a mole fraction of about {}",
            self.compounds[target.other],
            format_digits(azeotrope, 3)
        ))
    }

    /// By Fenske's equation, for a product so small that the feed is left as it is.
    fn beyond_total_reflux(&self, inquiry: &Inquiry, target: &Target) -> Option<String> {
        if self.specs.is_empty() {
            return None;
        }
        let Target {
            compound, other, ..
        } = *target;
        let ln_alpha = |stage: &Contact| {
            let alpha =
                inquiry.value(stage.k_values[compound]) / inquiry.value(stage.k_values[other]);
            inquiry.value(stage.efficiency) * alpha.ln()
        };
        let reach = self.stages.iter().map(ln_alpha).sum::<f64>() * target.end.sign;
        let needed = target.separation();
        if reach * needed < 0.0 {
            let (more, less) = if needed > 0.0 {
                (other, compound)
            } else {
                (compound, other)
            };
            return Some(format!(
                "More of {} than of {} goes to that end, at any reflux",
                self.compounds[more], self.compounds[less]
            ));
        }
        if self.compounds.len() == 2 && needed.abs() > reach.abs() {
            return Some(TOO_FEW_STAGES.to_owned());
        }
        None
    }

    fn too_few_stages_or_little_reflux(&self, inquiry: &Inquiry) -> Option<String> {
        let reflux = inquiry.value(self.totals.reflux);
        let boilup = inquiry.value(self.totals.boilup);
        if reflux.max(boilup) / inquiry.value(self.totals.feed) > AS_TOTAL_REFLUX {
            return Some(TOO_FEW_STAGES.to_owned());
        }
        if self.fixed.iter().any(|kind| !kind.is_product()) {
            let cause = "The reflux is below the minimum for that with these stages: raise the reflux or the boil-up";
            return Some(cause.to_owned());
        }
        None
    }
}

impl Target<'_> {
    /// The change in [`log_odds`] from the feed to the wanted purity.
    fn separation(&self) -> f64 {
        log_odds(self.wanted) - log_odds(self.in_feed)
    }

    /// Whether the compound is more volatile than the other, in a boiling liquid that has this
    /// `fraction` of it and is otherwise like the product. It is `None` if the flash fails.
    fn is_lighter(&self, mixture: &Mixture, pressure: f64, fraction: f64) -> Option<bool> {
        let Self {
            compound, other, ..
        } = *self;
        let fraction = fraction.clamp(ROUNDING, 1.0 - ROUNDING);
        let rest = 1.0 - self.reached[compound];
        let mut x: Vec<f64> = self
            .reached
            .iter()
            .map(|x| x * (1.0 - fraction) / rest)
            .collect();
        x[compound] = fraction;
        let bubble_point = [(Fixed::Pressure, pressure), (Fixed::VapourFraction, 0.0)];
        let state = mixture.flash(&x, bubble_point, None).ok()?;
        let y = &state.phases[0].x;
        Some(y[compound] / x[compound] > y[other] / x[other])
    }
}
