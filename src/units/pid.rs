use crate::expr::Expr;
use crate::measure::quantity::{NUMBER, TIME};
use crate::model::signal::{self, MANIPULATED, MEASURED};
use crate::model::{Direction, FACEPLATE, Range, Severity, UnitType, Writer, entry, var};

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

fn write(u: &mut Writer) {
    u.heading("Design", "Connections");
    let measured = signal::ask_measured(u, "The variable to hold at the set point.");
    let uses = [
        ("input", "Sets an input"),
        ("signal", "A number for formulas"),
    ];
    let sets = u.choice(
        entry(
            "output",
            "Output",
            "A number can drive several inputs, as in split range.",
        ),
        &uses,
    ) == "input";
    let target = if sets {
        signal::ask_manipulated(u)
    } else {
        None
    };
    let Some((pv, pv_kind)) = measured.filter(|_| target.is_some() || !sets) else {
        // What the tuning measures is not known yet, so it cannot be asked for or checked.
        return u.keep_other_entries();
    };
    let input = target.as_ref().and_then(|(_, target)| target.input);
    let (op_kind, range) =
        input.map_or((NUMBER, Range::ANY), |input| (input.quantity, input.range));
    let (entered, ends) = target
        .as_ref()
        .map_or((Some(0.0), [0.0, 1.0]), |(_, target)| {
            (target.entered, [range.lower, range.upper])
        });
    let usual = |declared: crate::model::Var| {
        entered
            .into_iter()
            .fold(declared, |declared, value| declared.default(value))
    };

    u.heading("Design", FACEPLATE);
    let modes = [("auto", "Automatic"), ("manual", "Manual")];
    let is_auto = u.choice(
        entry(
            "mode",
            "Mode",
            "In manual the integral tracks the output, so that going back causes no bump.",
        ),
        &modes,
    ) == "auto";
    u.output(
        var("PV", "Measurement", pv_kind, "The measured variable."),
        pv,
    );
    let sp = u.input(var(
        "SP",
        "Set point",
        pv_kind,
        "The value wanted. Another controller can set it.",
    ));
    let output = var("OP", "Output", op_kind, "After the limits.");
    let by_hand = (!is_auto).then(|| u.input(usual(output.clone().within(range))));

    u.heading("Design", "Tuning");
    let terms = u.choice(
        entry("terms", "Terms", "The terms in use."),
        &[("pi", "PI"), ("p", "P only"), ("pid", "PID")],
    );
    let help = "Reverse lowers the output as the measurement rises, as for a heater. Direct raises it, as for a drain.";
    let direct = u.choice(
        entry("action", "Action", help),
        &[("reverse", "Reverse"), ("direct", "Direct")],
    ) == "direct";
    let gain = u.input(
        var(
            "gain",
            "Gain",
            op_kind.per(pv_kind),
            "Change of output per unit of error.",
        )
        .non_negative(),
    );
    let gain = if direct { -gain } else { gain };
    let integral_time = var(
        "integral_time",
        "Integral time",
        TIME,
        "The time in which the integral repeats the error.",
    );
    let integral_time = (terms != "p").then(|| u.input(integral_time.positive()));
    let derivative = (terms == "pid").then(|| {
        let time = u.input(
            var(
                "derivative_time",
                "Derivative time",
                TIME,
                "It acts on the measurement alone.",
            )
            .positive(),
        );
        (
            time,
            u.input(
                var(
                    "filter_ratio",
                    "Filter ratio",
                    NUMBER,
                    "The derivative time over its filter's.",
                )
                .positive()
                .default(10.0),
            ),
        )
    });

    u.heading("Design", "Output");
    let bias = u.input(usual(var(
        "bias",
        "Bias",
        op_kind,
        "The output at no error. Empty: the value entered for the manipulated variable.",
    )));
    let lower = u.input(
        var("OP_min", "Lower limit", op_kind, "The least output.")
            .within(range)
            .default(ends[0]),
    );
    let upper = u.input(
        var("OP_max", "Upper limit", op_kind, "The most output.")
            .within(range)
            .default(ends[1]),
    );
    u.check(
        Severity::Failed,
        upper - lower,
        "the lower limit, {}, is above the upper one",
        (lower, op_kind),
    );
    let remedies = [
        ("back_calculation", "Back-calculation"),
        ("freeze", "Freeze the integral"),
        ("none", "None"),
    ];
    let windup = integral_time.map(|_| {
        u.choice(
            entry(
                "anti_windup",
                "Anti-windup",
                "What the integral does while the output is at a limit.",
            ),
            &remedies,
        )
    });

    u.heading("Results", "");
    let proportional = gain * (sp - pv);
    let mut wanted = bias + proportional;
    if let Some((time, ratio)) = derivative {
        let filtered = var(
            "filtered",
            "Filtered measurement",
            pv_kind,
            "What the derivative acts on.",
        );
        let (filtered, slope) = u.state(filtered, pv, sp.abs(), RANK);
        u.equation("derivative filter", slope, (pv - filtered) * ratio / time);
        wanted += -gain * time * slope;
    }
    let integral = var(
        "integral",
        "Integral term",
        op_kind.difference(),
        "Its part of the output.",
    );
    let limited = |value: Expr| value.max(lower).min(upper);
    let op = if let Some(by_hand) = by_hand {
        integral_time.inspect(|_| _ = u.define(integral, limited(by_hand) - wanted));
        limited(by_hand)
    } else {
        u.closes_a_loop();
        let size = bias.abs() + (gain * sp).abs();
        let state = integral_time.map(|time| (u.state(integral, Expr::ZERO, size, RANK), time));
        wanted += state.map_or(Expr::ZERO, |((integral, _), _)| integral);
        u.heading("Design", FACEPLATE);
        let op = u.define(output, u.limit(wanted, limited(wanted)));
        if let Some(((_, rate), time)) = state {
            // At a limit, back-calculation settles where the output would just reach it. The others
            // have no rest there.
            let tracking = proportional + (op - wanted);
            let overshoot =
                proportional.select(wanted - op, op - wanted) / (FREEZING * size + 1e-30);
            let running = match windup {
                Some("freeze") => proportional * (1.0 - overshoot).min(1.0).max(0.0),
                Some("none") => proportional,
                _ => tracking,
            };
            u.equation("integral action", rate, u.in_run(running, tracking) / time);
        }
        u.check(
            Severity::Warning,
            1e-9 * op.abs() - (op - wanted).abs(),
            "its output is at a limit, {}",
            (op, op_kind),
        );
        op
    };
    target.inspect(|(path, _)| {
        u.drive(
            MANIPULATED,
            path,
            (op, op_kind),
            limited(by_hand.unwrap_or(bias)),
        )
    });
}
