use crate::expr::Expr;
use crate::measure::quantity::TIME;
use crate::model::{Direction, FACEPLATE, Severity, TextKind, UnitType, Writer, entry, var};

pub const TYPE: UnitType = UnitType {
    key: "pid",
    label: "PID",
    summary: "Reads any variable and sets any input: output = bias + gain (e + ∫e dt / Ti + Td de/dt), within limits.",
    group: "Control",
    tag: "C",
    symbol: "controller",
    ports: &[],
    signals: &[("measured", Direction::In), ("manipulated", Direction::Out)],
    write,
};

/// The derivative's filter is this many times faster than the derivative time.
const FILTER_RATIO: f64 = 10.0;

fn write(u: &mut Writer) {
    u.heading("Design", "Connections");
    let measured = entry("measured", "Measured variable", "The variable to hold at the set point.");
    let measured = u.text(measured, TextKind::Measured, "", |u, key, path| {
        let quantity = u.around.reference(path)?.quantity;
        Ok((u.read(key, path, quantity), quantity))
    });
    let manipulated = entry("manipulated", "Manipulated variable", "The input that the controller sets.");
    let manipulated = u.text(manipulated, TextKind::Manipulated, "", |u, _, path| {
        let target = u.around.reference(path)?;
        let input = target.input.ok_or(format!("{path} is calculated; choose a value that is specified"))?;
        Ok((path.to_owned(), input, target.entered))
    });
    let (Some((pv, pv_kind)), Some((path, target, entered))) = (measured, manipulated) else {
        // What the tuning measures is not known yet, so it cannot be asked for or checked.
        return u.keep_other_entries();
    };
    let op_kind = target.quantity;

    u.heading("Design", FACEPLATE);
    u.output(var("PV", "Measurement", pv_kind, "The measured variable."), pv);
    let sp = u.input(var("SP", "Set point", pv_kind, "The value wanted."));

    u.heading("Design", "Tuning");
    let terms =
        u.choice(entry("terms", "Terms", "The terms in use."), &[("pi", "PI"), ("p", "P only"), ("pid", "PID")]);
    let help = "Reverse lowers the output as the measurement rises, as for a heater. Direct raises it, as for a drain.";
    let direct = u.choice(entry("action", "Action", help), &[("reverse", "Reverse"), ("direct", "Direct")]) == "direct";
    let gain = u.input(var("gain", "Gain", op_kind.per(pv_kind), "Change of output per unit of error.").non_negative());
    let gain = if direct { -gain } else { gain };
    let integral_time =
        var("integral_time", "Integral time", TIME, "The time in which the integral repeats the error.");
    let integral_time = (terms != "p").then(|| u.input(integral_time.positive()));
    let help = "It acts on the measurement alone, through a filter of a tenth of this time.";
    let derivative_time =
        (terms == "pid").then(|| u.input(var("derivative_time", "Derivative time", TIME, help).positive()));

    u.heading("Design", "Output");
    let bias =
        var("bias", "Bias", op_kind, "The output at no error. Empty: the value entered for the manipulated variable.");
    let bias = u.input(entered.into_iter().fold(bias, |bias, value| bias.default(value)));
    let lower = u.input(
        var("OP_min", "Lower limit", op_kind, "The least output.").within(target.range).default(target.range.lower),
    );
    let upper = u.input(
        var("OP_max", "Upper limit", op_kind, "The most output.").within(target.range).default(target.range.upper),
    );
    u.check(Severity::Failed, upper - lower, "the lower limit, {}, is above the upper one", (lower, op_kind));

    u.heading("Results", "");
    let proportional = gain * (sp - pv);
    let mut wanted = bias + proportional;
    if let Some(time) = derivative_time {
        let filtered = var("filtered", "Filtered measurement", pv_kind, "What the derivative acts on.");
        let (filtered, slope) = u.state(filtered, pv, sp.abs(), 3);
        u.equation("derivative filter", slope, (pv - filtered) * FILTER_RATIO / time);
        wanted += -gain * time * slope;
    }
    let integral = integral_time.map(|time| {
        let integral = var("integral", "Integral term", op_kind.difference(), "Its part of the output.");
        let (integral, rate) = u.state(integral, Expr::ZERO, bias.abs() + (gain * sp).abs(), 3);
        wanted += integral;
        (rate, time)
    });

    u.heading("Design", FACEPLATE);
    let op = u.define(var("OP", "Output", op_kind, "After the limits."), u.limit(wanted, wanted.max(lower).min(upper)));
    if let Some((rate, time)) = integral {
        // Back-calculation: at a limit, the integral settles where the output would just reach it.
        u.equation("integral action", rate, (proportional + (op - wanted)) / time);
    }
    let beyond = (op - wanted).abs() - 1e-9 * op.abs();
    u.check(Severity::Warning, -beyond, "its output is at a limit, {}", (op, op_kind));
    u.drive("manipulated", &path, op, bias.max(lower).min(upper));
}
