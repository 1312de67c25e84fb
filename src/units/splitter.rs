use crate::expr::Expr;
use crate::measure::quantity::NUMBER;
use crate::model::{Port, Severity, UnitType, Writer, entry, var};

pub const TYPE: UnitType = UnitType {
    key: "splitter",
    label: "Splitter",
    summary: "Divides a stream among any number of outlets, all of the same composition.",
    assumptions: "It holds nothing, and does not part the phases. Any one outlet may be left without a fraction, and \
        takes the rest. The given fractions must not add up to more than 1, and to exactly 1 if all are given.",
    equations: &[
        "Outlet k: f_out[i] = fraction[k] f_in[i]",
        "Remainder: its fraction = 1 − the sum of the others",
        "State: x, P and h of every outlet are those of the inlet",
    ],
    group: "Streams",
    tag: "SP",
    symbol: "splitter",
    ports: &[Port::inlet("inlet"), Port::outlet("outlet").many()],
    signals: &[],
    write,
};

/// Fractions that are all given may miss 1 by this much.
const ROUNDING: f64 = 1e-9;

fn write(u: &mut Writer) {
    let inlet = u.receive("inlet");
    let outlets = u.ports.streams("outlet");
    let names: Vec<&str> = outlets.iter().map(|stream| &*stream.name).collect();
    let help = "This outlet's share of the inlet.";
    let fraction = var("fraction", "Split fractions", NUMBER, help).fraction();
    let last_empty = names
        .iter()
        .rposition(|name| !u.entries.is_entered(&fraction.of(name)));
    let help = "The outlet that takes what the others leave. Unless it is chosen, it is the last that has no fraction.";
    let rest = u.entries.pick_one_or(
        entry("remainder", "The rest goes to", help),
        &names,
        last_empty.unwrap_or(names.len() - 1),
    );

    let mut taken = Expr::ZERO;
    for outlet in outlets.iter().filter(|outlet| *outlet.name != *names[rest]) {
        let share = u.input(fraction.of(&outlet.name));
        u.send_into(outlet, &inlet.scaled(share));
        taken += share;
    }
    let left = (1.0 - taken).max(0.0);
    u.send_into(outlets[rest], &inlet.scaled(left));
    u.check(
        Severity::Failed,
        1.0 + 1e-12 - taken,
        "the split fractions add up to {}, which is more than 1",
        (taken, NUMBER),
    );

    let numbers = names.iter().map(|it| u.entries.number(&fraction.of(it)));
    let sum: Option<f64> = numbers.sum();
    if sum.is_some_and(|sum| (sum - 1.0).abs() <= ROUNDING) {
        let sum = taken + u.input(fraction.of(names[rest]));
        let message = "the split fractions add up to {}. Leave one empty, to take the rest";
        let margin = ROUNDING - (sum - 1.0).abs();
        u.check(Severity::Failed, margin, message, (sum, NUMBER));
    } else {
        u.output(fraction.of(names[rest]), left);
    }
}
