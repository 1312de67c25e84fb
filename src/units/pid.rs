use crate::expr::{Expr, Path};
use crate::measure::Quantity;
use crate::measure::quantity::{NUMBER, TIME};
use crate::model::signal::{self, MANIPULATED, MEASURED};
use crate::model::{Bar, Direction, FACEPLATE, Range, Severity, UnitType, Writer, entry, var};

pub const TYPE: UnitType = UnitType {
    key: "pid",
    label: "PID",
    summary: "Reads any variable and sets any input, by proportional, integral and derivative action within limits.",
    assumptions: "It is continuous and of the ideal form, with its gain in the units of the output over those of the \
        measurement. The derivative acts on the filtered measurement, and not on the set point. At steady \
        state an integral always follows back-calculation, so PV equals SP unless the output is at a \
        limit.",
    equations: &[
        "Error: e = SP − PV; K = gain for reverse action, and −gain for direct",
        "Before the limits: u = bias + K e + integral − K derivative_time d(filtered)/dt",
        "Output: OP = min(max(u, OP_min), OP_max)",
        "Filter: d(filtered)/dt = (PV − filtered) filter_ratio / derivative_time",
        "Back-calculation: d(integral)/dt = (K e + OP − u) / integral_time",
        "No anti-windup: d(integral)/dt = K e / integral_time",
        "Freeze: the same, but 0 while u is beyond a limit and K e would take it further",
        "Manual: OP is given, within the limits, and integral is such that u = OP",
    ],
    group: "Control",
    tag: "C",
    symbol: "controller",
    ports: &[],
    signals: &[(MEASURED, Direction::In), (MANIPULATED, Direction::Out)],
    write,
};

/// A frozen integral stops within this share of the output's size beyond a limit.
const FREEZING: f64 = 1e-4;
/// Its states stay states whatever else is given up.
const RANK: u8 = 3;

const BARS: [Bar; 2] = [
    Bar {
        value: "PV",
        limits: None,
        middle: "SP",
        middle_is_target: true,
    },
    Bar {
        value: "OP",
        limits: Some(["OP_min", "OP_max"]),
        middle: "bias",
        middle_is_target: false,
    },
];

/// What is known of the output, from the input that it sets.
struct Output {
    /// `None` if it is only a number for formulas.
    target: Option<Path>,
    quantity: Quantity,
    range: Range,
    /// The default of the bias, and of the output in manual.
    usual: Option<f64>,
    /// The defaults of its limits.
    ends: [f64; 2],
}

struct Tuning {
    /// Negative for direct action.
    gain: Expr,
    integral_time: Option<Expr>,
    derivative: Option<Derivative>,
}

struct Derivative {
    time: Expr,
    filter_ratio: Expr,
}

#[derive(Clone, Copy)]
enum AntiWindup {
    BackCalculation,
    Freeze,
    None,
}

fn write(u: &mut Writer) {
    u.heading("Design", "Connections");
    let measured = signal::ask_measured(u, "The variable to hold at the set point.");
    let output = ask_output(u);
    let (Some((pv, pv_kind)), Some(output)) = (measured, output) else {
        // What the tuning measures is not known yet, so it cannot be asked for or checked.
        return u.entries.keep_others();
    };
    let op_kind = output.quantity;

    u.heading("Design", FACEPLATE);
    for bar in BARS {
        u.entries.add_bar(bar);
    }
    let help = "In manual the integral tracks the output, so that going back causes no bump.";
    let modes = [(true, "auto", "Automatic"), (false, "manual", "Manual")];
    let is_auto = u.choice_of(entry("mode", "Mode", help), &modes);
    u.output(
        var("PV", "Measurement", pv_kind, "The measured variable."),
        pv,
    );
    let help = "The value wanted. Another controller can set it.";
    let sp = u.input(var("SP", "Set point", pv_kind, help));
    let op_var = var("OP", "Output", op_kind, "After the limits.");
    let by_hand = if is_auto {
        None
    } else {
        let declared = op_var.clone().within(output.range);
        Some(u.input(declared.default_if(output.usual)))
    };

    let tuning = ask_tuning(u, op_kind.per(pv_kind));

    u.heading("Design", "Output");
    let help = "The output at no error. Empty: the value entered for the manipulated variable.";
    let bias = u.input(var("bias", "Bias", op_kind, help).default_if(output.usual));
    let [lower, upper] = ask_limits(u, &output);
    let limited = |value: Expr| value.max(lower).min(upper);
    let integral_action = tuning.integral_time.map(|time| (time, ask_anti_windup(u)));

    u.heading("Results", "");
    let proportional = tuning.gain * (sp - pv);
    let mut wanted = bias + proportional;
    if let Some(Derivative { time, filter_ratio }) = tuning.derivative {
        let help = "What the derivative acts on.";
        let filtered = var("filtered", "Filtered measurement", pv_kind, help);
        let (filtered, slope) = u.state(filtered, pv, sp.abs(), RANK);
        u.equation(
            "derivative filter",
            slope,
            (pv - filtered) * filter_ratio / time,
        );
        wanted += -tuning.gain * time * slope;
    }
    let help = "Its part of the output.";
    let integral = var("integral", "Integral term", op_kind.difference(), help);
    let op = if let Some(by_hand) = by_hand {
        if integral_action.is_some() {
            u.define(integral, limited(by_hand) - wanted);
        }
        limited(by_hand)
    } else {
        u.equations.closes_a_loop(pv, sp, pv_kind);
        let size = bias.abs() + (tuning.gain * sp).abs();
        let mut rate = Expr::ZERO;
        if integral_action.is_some() {
            let (term, term_rate) = u.state(integral, Expr::ZERO, size, RANK);
            wanted += term;
            rate = term_rate;
        }
        u.heading("Design", FACEPLATE);
        let op = u.define(op_var, u.equations.limit(wanted, limited(wanted)));
        if let Some((time, anti_windup)) = integral_action {
            // At a limit, back-calculation settles where the output would just reach it. The others
            // have no rest there.
            let tracking = proportional + (op - wanted);
            let overshoot =
                proportional.select(wanted - op, op - wanted) / (FREEZING * size + 1e-30);
            let running = match anti_windup {
                AntiWindup::BackCalculation => tracking,
                AntiWindup::Freeze => proportional * (1.0 - overshoot).min(1.0).max(0.0),
                AntiWindup::None => proportional,
            };
            u.equation(
                "integral action",
                rate,
                u.timing().in_run(running, tracking) / time,
            );
        }
        u.check(
            Severity::Warning,
            1e-9 * op.abs() - (op - wanted).abs(),
            "its output is at a limit, {}",
            (op, op_kind),
        );
        op
    };
    if let Some(path) = &output.target {
        let guess = limited(by_hand.unwrap_or(bias));
        u.equations.drive(MANIPULATED, path, (op, op_kind), guess);
    }
}

/// `None` while the input that it should set is missing or wrong.
fn ask_output(u: &mut Writer) -> Option<Output> {
    let help = "A number can drive several inputs, as in split range.";
    let uses = [
        (true, "input", "Sets an input"),
        (false, "signal", "A number for formulas"),
    ];
    let sets_an_input = u.choice_of(entry("output", "Output", help), &uses);
    if !sets_an_input {
        return Some(Output {
            target: None,
            quantity: NUMBER,
            range: Range::ANY,
            usual: Some(0.0),
            ends: [0.0, 1.0],
        });
    }
    let (path, target) = signal::ask_manipulated(u)?;
    let input = target.input?;
    Some(Output {
        target: Some(path.into()),
        quantity: input.quantity,
        range: input.range,
        usual: target.entered,
        ends: [input.range.lower, input.range.upper],
    })
}

fn ask_tuning(u: &mut Writer, gain_kind: Quantity) -> Tuning {
    u.heading("Design", "Tuning");
    let terms = u.choice(
        entry("terms", "Terms", "The terms in use."),
        &[("pi", "PI"), ("p", "P only"), ("pid", "PID")],
    );
    let help = "Reverse lowers the output as the measurement rises, as for a heater. Direct raises it, as for a drain.";
    let actions = [(false, "reverse", "Reverse"), (true, "direct", "Direct")];
    let is_direct = u.choice_of(entry("action", "Action", help), &actions);
    let help = "Change of output per unit of error.";
    let gain = u.input(var("gain", "Gain", gain_kind, help).non_negative());
    let mut tuning = Tuning {
        gain: if is_direct { -gain } else { gain },
        integral_time: None,
        derivative: None,
    };
    if terms != "p" {
        let help = "The time in which the integral repeats the error.";
        let time = var("integral_time", "Integral time", TIME, help);
        tuning.integral_time = Some(u.input(time.positive()));
    }
    if terms == "pid" {
        let help = "It acts on the measurement alone.";
        let time = var("derivative_time", "Derivative time", TIME, help);
        let help = "The derivative time over its filter's.";
        let ratio = var("filter_ratio", "Filter ratio", NUMBER, help);
        tuning.derivative = Some(Derivative {
            time: u.input(time.positive()),
            filter_ratio: u.input(ratio.positive().default(10.0)),
        });
    }
    tuning
}

fn ask_limits(u: &mut Writer, output: &Output) -> [Expr; 2] {
    let [least, most] = output.ends;
    let lower = var(
        "OP_min",
        "Lower limit",
        output.quantity,
        "The least output.",
    );
    let lower = u.input(lower.within(output.range).default(least));
    let upper = var("OP_max", "Upper limit", output.quantity, "The most output.");
    let upper = u.input(upper.within(output.range).default(most));
    u.check(
        Severity::Failed,
        upper - lower,
        "the lower limit, {}, is above the upper one",
        (lower, output.quantity),
    );
    [lower, upper]
}

fn ask_anti_windup(u: &mut Writer) -> AntiWindup {
    let help = "What the integral does while the output is at a limit.";
    let remedies = [
        (
            AntiWindup::BackCalculation,
            "back_calculation",
            "Back-calculation",
        ),
        (AntiWindup::Freeze, "freeze", "Freeze the integral"),
        (AntiWindup::None, "none", "None"),
    ];
    u.choice_of(entry("anti_windup", "Anti-windup", help), &remedies)
}
