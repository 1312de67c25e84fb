//! An exchanger that holds nothing, by its T-Q profile.

use crate::expr::Expr;
use crate::measure::quantity::{CONDUCTANCE, NUMBER, POWER, TEMPERATURE};
use crate::model::{Chart, Material, Severity, Var, Writer, conditions, entry, var};
use crate::thermo::Fluid;
use crate::thermo::flash::{Fixed, Output};

/// With real fluids the duty is cut into this many equal parts, and again at every bubble and dew point.
const INTERVALS: u32 = 10;
/// K. Below this difference the logarithm in the mean is continued as a straight line, so that a
/// pinch or a cross still leads Newton's method back.
const PINCH: f64 = 1e-6;
/// K. Temperatures that cross by less than this are a pinch.
const CROSS: f64 = 1e-3;
/// W. If less than this can be passed, one side has no flow or the inlets are equally warm.
const NO_HEAT: f64 = 1e-9;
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
        let gain = inlet.is_flowing().select(self.sign * duty / inlet.total(), 0.0);
        let pressure =
            if share == Expr::ONE { self.pressure } else { inlet.pressure + share * (self.pressure - inlet.pressure) };
        Material { pressure, enthalpy: inlet.enthalpy + share * gain, ..inlet.clone() }
    }

    fn duty_to(&self, temperature: Expr) -> Expr {
        self.sign
            * self.inlet.total()
            * (self.fluid.enthalpy(&self.inlet.fractions, temperature, self.pressure) - self.inlet.enthalpy)
    }

    /// The same, but without limit if the method has no state there, as water has none below freezing.
    fn most_to(&self, temperature: Expr, direction: Expr) -> Expr {
        if !self.fluid.is_real() {
            return (self.duty_to(temperature) * direction).max(0.0);
        }
        let state = self.fluid.try_flash(&self.inlet.fractions, self.pressure, (Fixed::Temperature, temperature));
        let duty = self.sign * self.inlet.total() * (state.get(Output::Enthalpy) - self.inlet.enthalpy);
        state.get(Output::Phases).select((duty * direction).max(0.0), self.inlet.total() * NO_LIMIT)
    }

    /// The share of the way at which it passes its bubble (0) or dew (1) point, or 0 if it does not.
    fn kink(&self, duty: Expr, fraction: f64) -> Expr {
        let outlet = self.after(duty, Expr::ONE);
        let [before, after] = [&self.inlet, &outlet]
            .map(|end| end.state(self.fluid).get(Output::VAPOUR_FRACTION) - (fraction - 0.5) * (1.0 - 2e-9) - 0.5);
        let passes = -(before * after);
        // An unknown pressure spares the flash where it is not needed.
        let pressure = passes.select((self.inlet.pressure + self.pressure) / 2.0, Expr::UNKNOWN);
        let point = self.fluid.saturation(&self.inlet.fractions, pressure, fraction);
        let share = (point.get(Output::Enthalpy) - self.inlet.enthalpy) / (outlet.enthalpy - self.inlet.enthalpy);
        passes.select(point.get(Output::Phases).select(share.max(0.0).min(1.0), 0.0), 0.0)
    }
}

/// The exchanger from its hot inlet onwards: each point's share of the duty, and the two temperatures there.
fn profile([hot, cold]: &[Side; 2], duty: Expr, counter_current: bool) -> Vec<[Expr; 3]> {
    let of_cold = |share: Expr| if counter_current { 1.0 - share } else { share };
    let intervals = if hot.fluid.is_real() { INTERVALS } else { 1 };
    let mut shares: Vec<Expr> = (0..=intervals).map(|i| (f64::from(i) / f64::from(intervals)).into()).collect();
    for fraction in [0.0, 1.0].into_iter().filter(|_| hot.fluid.is_real()) {
        for kink in [hot.kink(duty, fraction), of_cold(cold.kink(duty, fraction))] {
            // Clamping it between each pair of neighbours in turn inserts it in order.
            let inner = shares.windows(2).map(|pair| pair[0].max(kink).min(pair[1]));
            shares = [Expr::ZERO].into_iter().chain(inner).chain([Expr::ONE]).collect();
        }
    }
    let temperature = |side: &Side, share| side.after(duty, share).temperature(side.fluid);
    shares.into_iter().map(|share| [share, temperature(hot, share), temperature(cold, of_cold(share))]).collect()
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
    let (fluid, inlets) = (u.fluid, ["hot_inlet", "cold_inlet"].map(|port| u.receive(port)));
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
        difference("approach", "Least approach", "The least difference in temperature anywhere within it.")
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
    let given = u.input(declared[ways.iter().position(|known| known.0 == way).unwrap_or(0)].clone());

    u.heading("Design", "Pressure drops");
    let mut drops = [("hot_pressure_drop", "Hot side"), ("cold_pressure_drop", "Cold side")]
        .into_iter()
        .zip([-1.0, 1.0])
        .zip(inlets)
        .map(|(((name, label), sign), inlet)| {
            let pressure = inlet.pressure - u.input(conditions::pressure_drop().named(name, label).default(0.0));
            Side { fluid, inlet, pressure, sign }
        });
    let (Some(hot), Some(cold)) = (drops.next(), drops.next()) else { return };
    let (hot_in, cold_in) = (hot.inlet.temperature(fluid), cold.inlet.temperature(fluid));
    // Under a given UA heat flows from whichever side is the warmer.
    let direction = (cold_in - hot_in).select(-1.0, 1.0);
    let most = [hot.most_to(cold_in, direction), cold.most_to(hot_in, direction)];
    let (least, ratio) = (most[0].min(most[1]), most[0].min(most[1]) / most[0].max(most[1]));

    u.heading("Results", "");
    let effectiveness = var("effectiveness", "Effectiveness", NUMBER, "The duty over the most that could be passed.");
    let span = (hot_in - cold_in).abs();
    let guess = match way {
        "UA" => Some(first_effectiveness(given * span / least, ratio, counter_current)),
        "approach" => Some((1.0 - given / span).max(0.0) / if counter_current { Expr::ONE } else { 1.0 + ratio }),
        _ => None,
    };
    let unknown = guess.map(|guess| u.unknown(effectiveness.clone(), guess));
    let duty = match (way, unknown) {
        (_, Some(effectiveness)) => effectiveness * least * direction,
        ("hot_outlet_T", _) => hot.duty_to(given),
        ("cold_outlet_T", _) => cold.duty_to(given),
        ("hot_end_approach", _) => cold.duty_to(hot_in - given),
        ("cold_end_approach", _) => hot.duty_to(cold_in + given),
        _ => given,
    };
    let sides = [hot, cold];
    let points = profile(&sides, duty, counter_current);
    let gaps: Vec<Expr> = points.iter().map(|[_, hot, cold]| direction * (*hot - *cold)).collect();
    let per_mean: Expr =
        (1..points.len()).map(|i| (points[i][0] - points[i - 1][0]) * per_log_mean(gaps[i - 1], gaps[i])).sum();
    let (conductance, approach) = (duty * direction * per_mean, gaps.iter().copied().reduce(Expr::min).unwrap_or(span));
    if let Some(effectiveness) = unknown {
        // A UA beyond what reaches the pinch passes no more heat.
        let pinched = (PINCH - approach) * (given + least / span) / span;
        let excess = if way == "UA" { (conductance - given).max(pinched) } else { approach - given };
        u.equation("heat transfer", (least - NO_HEAT).select(excess, effectiveness), Expr::ZERO);
    }

    let [hot_out, cold_out] = sides.each_ref().map(|side| side.after(duty, Expr::ONE));
    let [hot_out_t, cold_out_t] = [&hot_out, &cold_out].map(|outlet| outlet.temperature(fluid));
    u.heading("Design", "Performance");
    let results = [conductance, duty, hot_out_t, cold_out_t, approach, hot_in - cold_out_t, hot_out_t - cold_in];
    declared.into_iter().zip(results).for_each(|(declared, value)| _ = u.output(declared, value));
    u.heading("Results", "");
    u.output(effectiveness, duty.abs() / least);
    u.output(difference("mean_difference", "Mean difference", "The duty over UA."), 1.0 / per_mean);

    sides.iter().for_each(|side| conditions::check_heat_has_flow(u, duty, &side.inlet));
    let backwards = "it would pass {} from the colder side to the warmer";
    u.check(Severity::Failed, duty * direction + 1e-9 * least + NO_HEAT, backwards, (duty.abs(), POWER));
    let crossed = "the temperatures cross by {}: no exchanger of this arrangement can pass that duty";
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
        families
            .iter()
            .zip([share * duty, hot, cold])
            .for_each(|(family, value)| _ = u.output(family.of(&i.to_string()), value));
    }
    u.chart(Chart { tab: "T-Q", across: "Q", lines: &["cold_T", "hot_T"] });
}
