//! The streams that enter the column's stages, and those that are drawn from them.

use super::design::{Condenser, Design, Draw, Feed, FlowLaw, Phase};
use super::sections::Section;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::{Material, Severity, Subject, Writer, entry, var};
use crate::thermo::Fluid;
use crate::thermo::flash::{Fixed, Output, PhaseOutput};

/// A shortfall of less than this share of a stage's pressure is rounding.
const ROUNDING: f64 = 1e-6;

/// Adds the feeds and the draws to a design. It is `None` if one of them has no stage.
pub fn ask(u: &mut Writer, mut design: Design) -> Option<Design> {
    design.feeds = ask_feeds(u, &design)?;
    design.draws = ask_draws(u, &design)?;
    check_ports(u, &design);
    Some(design)
}

fn ask_feeds(u: &mut Writer, design: &Design) -> Option<Vec<Feed>> {
    u.heading("Design", "Feeds");
    let streams = u.ports.streams("feed");
    let bottom = design.last_place();
    let stage = entry("feed_stage", "Feed stages", "Counted from the top.");
    // Of two feeds, the first takes the bottom if the second has been put at the top.
    let is_upside_down = !design.has_reboiler
        && matches!(streams[..], [_, second] if u.entries.number(&stage.of(&second.name)) == Some(design.number(0) as f64));
    let mut feeds = Vec::new();
    for (k, &stream) in streams.iter().enumerate() {
        // By default, an end that has no condenser or reboiler takes a feed, and the rest go to the
        // middle.
        let usual = if k == 0 && is_upside_down {
            bottom
        } else if k == 0 && !design.has_condenser() {
            0
        } else if k + 1 == streams.len() && !design.has_reboiler || design.is_batch {
            bottom
        } else {
            (design.trays.div_ceil(2).max(1) - design.number(0)).min(bottom)
        };
        feeds.push(Feed {
            stream: stream.clone(),
            place: design.ask_place(u, stage.of(&stream.name), usual)?,
            q: Expr::ONE,
        });
    }
    if design.flow_law == FlowLaw::Overflow && !u.fluid.is_real() {
        let help = "q: 1 for a liquid at its bubble point, 0 for a vapour at its dew point.";
        let q = var("q", "Liquid fractions", NUMBER, help);
        for feed in &mut feeds {
            let is_liquid = feed.place < bottom || design.has_reboiler;
            feed.q = u.input(q.of(&feed.stream.name).default(f64::from(is_liquid)));
        }
    }
    Some(feeds)
}

fn ask_draws(u: &mut Writer, design: &Design) -> Option<Vec<Draw>> {
    u.heading("Design", "Side draws");
    let stage = entry("side_stage", "Draw stages", "Counted from the top.");
    let phase = entry("side_phase", "Phases drawn", "What is drawn.");
    let flow = var("side_flow", "Flows drawn", MOLE_FLOW, "From that stage.").non_negative();
    let mut draws = Vec::new();
    for stream in u.ports.streams("side") {
        let place = design.ask_place(u, stage.of(&stream.name), design.stage_count() / 4)?;
        let mut phases = vec![(Phase::Liquid, "liquid", "The falling liquid")];
        if !design.is_total_condenser(place) {
            phases.push((Phase::Vapour, "vapour", "The rising phase"));
        }
        draws.push(Draw {
            stream: stream.clone(),
            place,
            phase: u.choice_of(phase.of(&stream.name), &phases),
            flow: u.input(flow.of(&stream.name)),
        });
    }
    Some(draws)
}

fn check_ports(u: &mut Writer, design: &Design) {
    let need = |u: &mut Writer, message| {
        let subject = Subject::Item(u.owner().to_owned());
        u.entries.need(subject, message);
        u.entries.give_up();
    };
    if design.feeds.is_empty() && !design.is_batch {
        need(u, "connect a stream to its feed");
    }
    if design.feeds.len() == 1 && design.is_extractor {
        need(u, "connect the solvent to its feed too");
    }
    if !u.ports.is_connected("bottom") && !design.is_batch {
        need(u, "connect a stream to its bottom");
    }
    if u.ports.is_connected("condensate") && design.condenser != Condenser::Partial {
        let message =
            "only a partial condenser gives a second product; remove the stream at its condensate";
        u.entries.refuse(Severity::Invalid, "condenser", message);
    }
}

/// Brings each feed to the pressure of its stage, and works out its q there.
pub fn admit(u: &mut Writer, design: &mut Design, sections: &[Section]) {
    if !u.fluid.has_energy() {
        return;
    }
    for feed in &mut design.feeds {
        let stream = &feed.stream;
        let pressure = sections[feed.place].pressure;
        let own = stream.material.pressure;
        u.lines()
            .hold_back_stream(stream, pressure, &stream.material);
        let message = format!(
            "{} arrives {{}} too low in pressure to enter its stage unaided",
            stream.name
        );
        u.check(
            Severity::Warning,
            own - pressure * (1.0 - ROUNDING),
            message,
            (pressure - own, PRESSURE.difference()),
        );
        if u.fluid.is_real() && design.flow_law != FlowLaw::Isothermal {
            feed.q = thermal_condition(u.fluid, &stream.material, pressure);
        }
    }
}

/// A feed's q. Between its bubble and dew points, or if it lacks one of them, that is its liquid
/// fraction. Beyond them it is (h_dew − h) / (h_dew − h_bubble).
fn thermal_condition(fluid: &Fluid, feed: &Material, pressure: Expr) -> Expr {
    let z = &feed.fractions;
    let h = feed.enthalpy;
    let state = fluid.flash(z, [(Fixed::Pressure, pressure), (Fixed::Enthalpy, h)]);
    let bubble = fluid.saturation(z, pressure, 0.0);
    let dew = fluid.saturation(z, pressure, 1.0);
    let h_bubble = bubble.get(Output::Enthalpy);
    let h_dew = dew.get(Output::Enthalpy);
    let has_both = bubble.get(Output::Phases).min(dew.get(Output::Phases));
    let is_beyond = has_both.min((h_bubble - h).max(h - h_dew));
    is_beyond.select(
        (h_dew - h) / (h_dew - h_bubble),
        1.0 - state.get(Output::VAPOUR_FRACTION),
    )
}

/// The composition of what rises into the last stage, if anything does.
pub fn rising_into_bottom(fluid: &Fluid, design: &Design) -> Option<Vec<Expr>> {
    if design.has_reboiler {
        return None;
    }
    let material = &design.feeds_to(design.last_place()).last()?.stream.material;
    if !fluid.is_real() || design.is_extractor {
        return Some(material.fractions.clone());
    }
    let state = material.state(fluid);
    let in_vapour = |i| state.get(Output::Phase(0, PhaseOutput::Fraction(i)));
    Some((0..material.fractions.len()).map(in_vapour).collect())
}
