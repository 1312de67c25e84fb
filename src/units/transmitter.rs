use crate::measure::quantity::{NUMBER, TIME};
use crate::model::signal::{self, MEASURED};
use crate::model::{Direction, Range, Severity, UnitType, Writer, var};

pub const TYPE: UnitType = UnitType {
    key: "transmitter",
    label: "Sensor",
    summary: "A transmitter. Its reading passes through dead time, lag, bias, sampling with noise, and its range, in that order.",
    assumptions: "It does not disturb what it measures. A step whose field is empty is skipped. At steady state only \
        the bias and the range act.",
    equations: &[
        "Dead time: a(t) = measured(t − dead_time)",
        "Lag: lag d(lagged)/dt = a − lagged",
        "Bias: b = lagged + bias",
        "Sampling: c = b at the last multiple of sample_time + a random error of standard deviation noise",
        "Range: PV = c, limited to between min and max",
    ],
    group: "Control",
    tag: "XT",
    symbol: "transmitter",
    ports: &[],
    signals: &[(MEASURED, Direction::In)],
    write,
};

/// s. No step of a run is longer than a dead time or a sample time.
const RESOLVED: Range = Range {
    lower: 0.01,
    ..Range::ANY
};

fn write(u: &mut Writer) {
    let Some((mut value, kind)) = signal::ask_measured(u, "The variable that it reads.") else {
        return u.entries.keep_others();
    };
    if let Some(length) = u.optional(
        var(
            "dead_time",
            "Dead time",
            TIME,
            "It reads what the variable was this long ago.",
        )
        .within(RESOLVED),
    ) {
        value = u.schedule().delayed(value, length);
    }
    if let Some(lag) = u.optional(var("lag", "Lag", TIME, "Its time constant.").positive()) {
        let (lagged, rate) = u.state(
            var("lagged", "After the lag", kind, "Before bias and sampling."),
            value,
            kind.typical().into(),
            3,
        );
        u.equation("lag", rate, (value - lagged) / lag);
        value = lagged;
    }
    value += u.input(
        var(
            "bias",
            "Bias",
            kind.difference(),
            "It reads this much too high.",
        )
        .default(0.0),
    );
    if let Some(period) = u.optional(
        var(
            "sample_time",
            "Sample time",
            TIME,
            "It holds each reading for this long. Noise needs it.",
        )
        .within(RESOLVED),
    ) {
        let noise = u.input(
            var(
                "noise",
                "Noise",
                kind.difference(),
                "The standard deviation of what is added to each sample.",
            )
            .non_negative()
            .default(0.0),
        );
        let seed = u.input(
            var(
                "seed",
                "Seed",
                NUMBER,
                "The same whole number gives the same noise.",
            )
            .default(1.0),
        );
        value = u.schedule().sampled((value, kind), period, [noise, seed]);
    }
    let [lower, upper] = [
        ("min", "Range from", f64::NEG_INFINITY),
        ("max", "Range to", f64::INFINITY),
    ]
    .map(|(name, label, none)| {
        u.input(
            var(name, label, kind, "It reads nothing beyond its range.")
                .within(Range::ANY)
                .default(none),
        )
    });
    u.check(
        Severity::Failed,
        upper - lower,
        "its range starts at {}, above its end",
        (lower, kind),
    );
    let reading = u.define(
        var("PV", "Reading", kind, "What a controller should measure.").within(Range::ANY),
        u.equations.limit(value, value.max(lower).min(upper)),
    );
    u.check(
        Severity::Warning,
        (value - lower).min(upper - value),
        "it is at the end of its range, {}",
        (reading, kind),
    );
}
