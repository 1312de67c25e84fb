//! An exchanger that holds nothing, by its T-Q profile.

use super::side::Side;
use super::zones::{Exchange, PINCH, Point, Profile};
use crate::expr::Expr;
use crate::measure::quantity::{CONDUCTANCE, NUMBER, POWER, TEMPERATURE};
use crate::model::{Chart, Severity, Var, Writer, conditions, entry, var};

/// K. Temperatures that cross by less than this are a pinch.
const CROSS: f64 = 1e-3;
/// W. If less than this can be passed, one side has no flow or the inlets are equally warm.
const NO_HEAT: f64 = 1e-9;
/// W. This keeps a quotient finite where no heat at all can be passed.
const NOTHING: f64 = 1e-100;

fn temperature(name: &'static str, label: &'static str) -> Var {
    var(name, label, TEMPERATURE, "Of that side.")
}

pub fn write(u: &mut Writer, counter_current: bool) {
    let fluid = u.fluid;
    let inlets = ["hot_inlet", "cold_inlet"].map(|port| u.receive(port));
    let ways = [
        ("UA", "UA"),
        ("duty", "Duty"),
        ("hot_outlet_T", "Hot outlet temperature"),
        ("cold_outlet_T", "Cold outlet temperature"),
        ("approach", "Least approach"),
        ("hot_end_approach", "Hot inlet less cold outlet"),
        ("cold_end_approach", "Hot outlet less cold inlet"),
    ];
    let way = u.choice(entry("given", "Specify", "What sets the duty."), &ways);
    let difference = |name, label, help| var(name, label, TEMPERATURE.difference(), help);
    let declared = [
        var("UA", "UA", CONDUCTANCE, "Overall coefficient times area.").non_negative(),
        var(
            "duty",
            "Duty",
            POWER,
            "From the hot side to the cold. One that is given above zero passes from whichever side is the warmer.",
        ),
        temperature("hot_outlet_T", "Hot outlet temperature"),
        temperature("cold_outlet_T", "Cold outlet temperature"),
        difference(
            "approach",
            "Least approach",
            "The least difference in temperature anywhere within it.",
        )
        .non_negative(),
        difference(
            "hot_end_approach",
            "Hot inlet less cold outlet",
            "The difference in temperature between those two.",
        ),
        difference(
            "cold_end_approach",
            "Hot outlet less cold inlet",
            "The difference in temperature between those two.",
        ),
    ];
    let given =
        u.input(declared[ways.iter().position(|known| known.0 == way).unwrap_or(0)].clone());

    u.heading("Design", "Pressure drops");
    let mut drops = [
        ("hot_pressure_drop", "Hot side"),
        ("cold_pressure_drop", "Cold side"),
    ]
    .into_iter()
    .zip([-1.0, 1.0])
    .zip(inlets)
    .map(|(((name, label), sign), inlet)| {
        let pressure =
            inlet.pressure - u.input(conditions::pressure_drop().named(name, label).default(0.0));
        Side {
            fluid,
            inlet,
            pressure,
            sign,
        }
    });
    let (Some(hot), Some(cold)) = (drops.next(), drops.next()) else {
        return;
    };
    let hot_in = hot.inlet.temperature(fluid);
    let cold_in = cold.inlet.temperature(fluid);
    // Heat flows from whichever side is the warmer.
    let direction = (cold_in - hot_in).select(-1.0, 1.0);
    let most = [
        hot.most_to(cold_in, direction),
        cold.most_to(hot_in, direction),
    ];
    let least = most[0].min(most[1]);
    let ratio = least / most[0].max(most[1]).max(NOTHING);

    u.heading("Results", "");
    let effectiveness = var(
        "effectiveness",
        "Effectiveness",
        NUMBER,
        "The duty over the most that could be passed.",
    );
    let span = (hot_in - cold_in).abs();
    let guess = match way {
        "UA" => Some(first_effectiveness(
            given * span / least.max(NOTHING),
            ratio,
            counter_current,
        )),
        "approach" => {
            let at_the_ends = (1.0 - given / span).max(0.0)
                / if counter_current {
                    Expr::ONE
                } else {
                    1.0 + ratio
                };
            if counter_current && fluid.is_real() {
                let of_hot = hot.duty_at_inner_pinch(&cold, given, direction);
                let of_cold = cold.duty_at_inner_pinch(&hot, given, direction);
                Some(at_the_ends.min(of_hot.min(of_cold) / least))
            } else {
                Some(at_the_ends)
            }
        }
        _ => None,
    };
    let unknown = guess.map(|guess| u.unknown(effectiveness.clone(), guess));
    let both_flow = hot.inlet.is_flowing().min(cold.inlet.is_flowing());
    // A duty or a difference above zero is turned round with the sides. The sides are first taken
    // as they are named, since in a heat loop either way round could hold.
    let turned = given.min(both_flow).select(direction * given, given);
    let directed = u.equations.limit(given, turned);
    let duty = match (way, unknown) {
        (_, Some(effectiveness)) => effectiveness * both_flow.select(least, 0.0) * direction,
        ("hot_outlet_T", _) => hot.duty_to(given),
        ("cold_outlet_T", _) => cold.duty_to(given),
        ("hot_end_approach", _) => cold.duty_to(hot_in - directed),
        ("cold_end_approach", _) => hot.duty_to(cold_in + directed),
        _ => directed,
    };
    let exchange = Exchange {
        hot: &hot,
        cold: &cold,
        counter_current,
        duty,
        direction,
    };
    let Profile {
        points,
        per_mean,
        approach,
    } = exchange.profile();
    let sides = [hot, cold];
    let conductance = duty * direction * per_mean;
    if let Some(effectiveness) = unknown {
        // A UA beyond what reaches the pinch passes no more heat.
        let pinched = (PINCH - approach) * (given + least / span) / span;
        let excess = if way == "UA" {
            (conductance - given).max(pinched)
        } else {
            // Where both sides boil or condense, the approach does not change with the duty. This
            // factor still leads Newton's method the right way.
            (approach - given)
                * (approach - given).select(1.05 - effectiveness, 0.05 + effectiveness)
        };
        // As a flow dies away in a run, the effectiveness must not jump, or the integrator could
        // not follow it.
        let limit = guess.filter(|_| way == "UA").unwrap_or(Expr::ZERO);
        let is_working = (least - NO_HEAT).min(both_flow);
        u.equation(
            "heat transfer",
            is_working.select(excess, effectiveness - limit),
            Expr::ZERO,
        );
    }

    let [hot_out, cold_out] = sides.each_ref().map(|side| side.after(duty, Expr::ONE));
    let [hot_out_t, cold_out_t] = [&hot_out, &cold_out].map(|outlet| outlet.temperature(fluid));
    u.heading("Design", "Performance");
    let results = [
        conductance,
        duty,
        hot_out_t,
        cold_out_t,
        approach,
        hot_in - cold_out_t,
        hot_out_t - cold_in,
    ];
    for (declared, value) in declared.into_iter().zip(results) {
        u.output(declared, value);
    }
    u.heading("Results", "");
    u.output(effectiveness, duty.abs() / least);
    u.output(
        difference("mean_difference", "Mean difference", "The duty over UA."),
        1.0 / per_mean,
    );

    for side in &sides {
        conditions::check_heat_has_flow(u, duty, &side.inlet);
    }
    let backwards = "it would pass {} from the colder side to the warmer";
    u.check(
        Severity::Failed,
        duty * direction + 1e-9 * least + NO_HEAT,
        backwards,
        (duty.abs(), POWER),
    );
    let crossed =
        "the temperatures cross by {}: no exchanger of this arrangement can pass that duty";
    u.check(
        Severity::Failed,
        (duty.abs() - NO_HEAT).select(approach + CROSS, 0.0),
        crossed,
        (-approach, TEMPERATURE.difference()),
    );
    u.send("hot_outlet", &hot_out);
    u.send("cold_outlet", &cold_out);
    chart(u, &points, duty);
}

/// By the effectiveness-NTU relations, which are exact for constant heat capacities.
fn first_effectiveness(ntu: Expr, ratio: Expr, counter_current: bool) -> Expr {
    if !counter_current {
        return (1.0 - (-ntu * (1.0 + ratio)).exp()) / (1.0 + ratio);
    }
    let ratio = ratio.min(1.0 - 1e-6);
    let decay = (-ntu * (1.0 - ratio)).exp();
    (1.0 - decay) / (1.0 - ratio * decay)
}

fn chart(u: &mut Writer, points: &[Point], duty: Expr) {
    u.heading("T-Q", "");
    let help = "At a point of the profile, counted from the hot inlet.";
    let families = [
        var("Q", "Heat passed", POWER, help),
        var("hot_T", "Hot side", TEMPERATURE, help),
        var("cold_T", "Cold side", TEMPERATURE, help),
    ];
    for (i, &Point { share, hot, cold }) in points.iter().enumerate() {
        for (family, value) in families.iter().zip([share * duty, hot, cold]) {
            u.output(family.of(&i.to_string()), value);
        }
    }
    u.entries.add_chart(Chart {
        tab: "T-Q",
        across: "Q",
        lines: &["cold_T", "hot_T"],
    });
}
