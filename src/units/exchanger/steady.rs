//! An exchanger that holds nothing, by its T-Q profile.

use crate::expr::Expr;
use crate::measure::quantity::{CONDUCTANCE, NUMBER, POWER, TEMPERATURE};
use crate::model::{Chart, Material, Severity, Var, Writer, conditions, entry, var};
use crate::thermo::Fluid;
use crate::thermo::flash::{Fixed, Output};

/// With real fluids the duty is cut into this many equal parts, and again at every bubble and dew
/// point.
const INTERVALS: u32 = 10;
/// The parabola within each part is integrated in this many pieces.
const PIECES: u32 = 4;
/// K. Below this difference the logarithm in the mean is continued as a straight line, so that a
/// pinch or a cross still leads Newton's method back.
const PINCH: f64 = 1e-6;
/// K. Temperatures that cross by less than this are a pinch.
const CROSS: f64 = 1e-3;
/// W. If less than this can be passed, one side has no flow or the inlets are equally warm.
const NO_HEAT: f64 = 1e-9;
/// W. This keeps a quotient finite where no heat at all can be passed.
const NOTHING: f64 = 1e-100;
/// J/mol. More than any stream can give or take.
const NO_LIMIT: f64 = 1e6;

struct Side<'f> {
    fluid: &'f Fluid,
    inlet: Material,
    /// At the outlet.
    pressure: Expr,
    /// -1 for the side that gives up the duty.
    sign: f64,
}

impl Side<'_> {
    /// The material once this `share` of the way through, under the whole `duty`.
    fn after(&self, duty: Expr, share: Expr) -> Material {
        let Self { inlet, .. } = self;
        let gain = inlet
            .is_flowing()
            .select(self.sign * duty / inlet.total(), 0.0);
        let pressure = if share == Expr::ONE {
            self.pressure
        } else {
            inlet.pressure + share * (self.pressure - inlet.pressure)
        };
        Material {
            pressure,
            enthalpy: inlet.enthalpy + share * gain,
            ..inlet.clone()
        }
    }

    fn duty_to(&self, temperature: Expr) -> Expr {
        self.sign
            * self.inlet.total()
            * (self
                .fluid
                .enthalpy(&self.inlet.fractions, temperature, self.pressure)
                - self.inlet.enthalpy)
    }

    /// The same, but without limit if the method has no state there, as water has none below
    /// freezing.
    fn most_to(&self, temperature: Expr, direction: Expr) -> Expr {
        if !self.fluid.is_real() {
            return (self.duty_to(temperature) * direction).max(0.0);
        }
        let state = self.fluid.try_flash(
            &self.inlet.fractions,
            self.pressure,
            (Fixed::Temperature, temperature),
        );
        let duty =
            self.sign * self.inlet.total() * (state.get(Output::Enthalpy) - self.inlet.enthalpy);
        state
            .get(Output::Phases)
            .select((duty * direction).max(0.0), self.inlet.total() * NO_LIMIT)
    }

    /// The share of the way at which it passes its bubble (0) or dew (1) point, or 0 if it does
    /// not.
    fn kink(&self, duty: Expr, fraction: f64) -> Expr {
        let outlet = self.after(duty, Expr::ONE);
        let [before, after] = [&self.inlet, &outlet].map(|end| {
            end.state(self.fluid).get(Output::VAPOUR_FRACTION)
                - (fraction - 0.5) * (1.0 - 2e-9)
                - 0.5
        });
        let passes = -(before * after);
        // An unknown pressure spares the flash where it is not needed.
        let pressure = passes.select((self.inlet.pressure + self.pressure) / 2.0, Expr::UNKNOWN);
        let point = self
            .fluid
            .saturation(&self.inlet.fractions, pressure, fraction);
        let share = (point.get(Output::Enthalpy) - self.inlet.enthalpy)
            / (outlet.enthalpy - self.inlet.enthalpy);
        passes.select(
            point
                .get(Output::Phases)
                .select(share.max(0.0).min(1.0), 0.0),
            0.0,
        )
    }
}

/// The exchanger from its hot inlet onwards: each point's share of the duty, and the two
/// temperatures there.
fn profile(sides: &[Side; 2], duty: Expr, counter_current: bool) -> Vec<[Expr; 3]> {
    let [hot, cold] = sides;
    let of_cold = |share: Expr| if counter_current { 1.0 - share } else { share };
    let intervals = if hot.fluid.is_real() { INTERVALS } else { 1 };
    let mut shares: Vec<Expr> = (0..=intervals)
        .map(|i| (f64::from(i) / f64::from(intervals)).into())
        .collect();
    for fraction in [0.0, 1.0].into_iter().filter(|_| hot.fluid.is_real()) {
        for kink in [hot.kink(duty, fraction), of_cold(cold.kink(duty, fraction))] {
            // Clamping it between each pair of neighbours in turn inserts it in order.
            let inner = shares.windows(2).map(|pair| pair[0].max(kink).min(pair[1]));
            shares = [Expr::ZERO]
                .into_iter()
                .chain(inner)
                .chain([Expr::ONE])
                .collect();
        }
    }
    shares
        .into_iter()
        .map(|share| point(sides, duty, counter_current, share))
        .collect()
}

fn point([hot, cold]: &[Side; 2], duty: Expr, counter_current: bool, share: Expr) -> [Expr; 3] {
    let temperature = |side: &Side, share| side.after(duty, share).temperature(side.fluid);
    [
        share,
        temperature(hot, share),
        temperature(cold, if counter_current { 1.0 - share } else { share }),
    ]
}

/// The difference in temperature along one part of the duty: a parabola through three values, or a
/// line through two.
struct Part {
    start: Expr,
    middle: Option<Expr>,
    end: Expr,
}

impl Part {
    /// How far the middle lies below the line between the ends.
    fn sag(&self) -> Option<Expr> {
        Some((self.start + self.end) / 2.0 - self.middle?)
    }

    /// At this `share` of the way through the part.
    fn at(&self, share: Expr, sag: Expr) -> Expr {
        self.start + (self.end - self.start) * share - 4.0 * sag * share * (1.0 - share)
    }

    fn per_mean_difference(&self) -> Expr {
        let Some(sag) = self.sag() else {
            return per_log_mean(self.start, self.end);
        };
        let at = |k: u32| self.at((f64::from(k) / f64::from(PIECES)).into(), sag);
        (0..PIECES)
            .map(|k| per_log_mean(at(k), at(k + 1)))
            .sum::<Expr>()
            / f64::from(PIECES)
    }

    fn least_difference(&self) -> Expr {
        let at_ends = self.start.min(self.end);
        let Some(sag) = self.sag() else {
            return at_ends;
        };
        let has_vertex = 4.0 * sag - (self.end - self.start).abs() - PINCH;
        let vertex = 0.5 - (self.end - self.start) / (8.0 * sag.max(PINCH / 4.0));
        has_vertex.select(self.at(vertex, sag), at_ends)
    }
}

/// 1 / (the logarithmic mean of two differences).
fn per_log_mean(a: Expr, b: Expr) -> Expr {
    let ln = |d: Expr| (d - PINCH).select(d.ln(), PINCH.ln() + d / PINCH - 1.0);
    let mean = ((a + b) / 2.0).max(PINCH);
    ((a - b).abs() - 1e-5 * mean).select((ln(a) - ln(b)) / (a - b), 1.0 / mean)
}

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
        var("duty", "Duty", POWER, "From the hot side to the cold."),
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
    // Under a given UA heat flows from whichever side is the warmer.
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
            let within = (counter_current && fluid.is_real())
                .then(|| duty_at_inner_pinch(&hot, &cold, given));
            Some(within.map_or(at_the_ends, |duty| {
                direction.select(at_the_ends.min(duty / least), at_the_ends)
            }))
        }
        _ => None,
    };
    let unknown = guess.map(|guess| u.unknown(effectiveness.clone(), guess));
    let both_flow = hot.inlet.is_flowing().min(cold.inlet.is_flowing());
    let duty = match (way, unknown) {
        (_, Some(effectiveness)) => effectiveness * both_flow.select(least, 0.0) * direction,
        ("hot_outlet_T", _) => hot.duty_to(given),
        ("cold_outlet_T", _) => cold.duty_to(given),
        ("hot_end_approach", _) => cold.duty_to(hot_in - given),
        ("cold_end_approach", _) => hot.duty_to(cold_in + given),
        _ => given,
    };
    let sides = [hot, cold];
    let points = profile(&sides, duty, counter_current);
    let mut per_mean = Expr::ZERO;
    let mut approach = direction * (points[0][1] - points[0][2]);
    for ends in points.windows(2) {
        let gap = |[_, hot, cold]: [Expr; 3]| direction * (hot - cold);
        let middle = fluid.is_real().then(|| {
            gap(point(
                &sides,
                duty,
                counter_current,
                (ends[0][0] + ends[1][0]) / 2.0,
            ))
        });
        let part = Part {
            start: gap(ends[0]),
            middle,
            end: gap(ends[1]),
        };
        per_mean += (ends[1][0] - ends[0][0]) * part.per_mean_difference();
        approach = approach.min(part.least_difference());
    }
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
    u.check(
        Severity::Warning,
        hot_in - cold_in + CROSS,
        "its hot side is the colder by {}",
        (span, TEMPERATURE.difference()),
    );
    u.send("hot_outlet", &hot_out);
    u.send("cold_outlet", &cold_out);
    chart(u, &points, duty);
}

/// The most that can pass in counter-current with this `approach` where the hot side starts to
/// condense, and where the cold side starts to boil.
fn duty_at_inner_pinch(hot: &Side, cold: &Side, approach: Expr) -> Expr {
    let one = |side: &Side, other: &Side, fraction: f64| {
        let none = side.inlet.total() * NO_LIMIT;
        let saturated = side
            .fluid
            .saturation(&side.inlet.fractions, side.pressure, fraction);
        let before = side.sign
            * side.inlet.total()
            * (saturated.get(Output::Enthalpy) - side.inlet.enthalpy);
        let beyond = other.most_to(
            saturated.get(Output::Temperature) + side.sign * approach,
            Expr::ONE,
        );
        saturated
            .get(Output::Phases)
            .min(before)
            .min(beyond)
            .select(before + beyond, none)
    };
    one(hot, cold, 1.0).min(one(cold, hot, 0.0))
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

fn chart(u: &mut Writer, points: &[[Expr; 3]], duty: Expr) {
    u.heading("T-Q", "");
    let help = "At a point of the profile, counted from the hot inlet.";
    let families = [
        var("Q", "Heat passed", POWER, help),
        var("hot_T", "Hot side", TEMPERATURE, help),
        var("cold_T", "Cold side", TEMPERATURE, help),
    ];
    for (i, &[share, hot, cold]) in points.iter().enumerate() {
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
