use crate::expr::Expr;
use crate::measure::quantity::NUMBER;
use crate::model::{Port, Severity, UnitType, Writer, entry, var};

pub const TYPE: UnitType = UnitType {
    key: "splitter",
    label: "Splitter",
    summary: "Divides a stream among any number of outlets, all of the same composition.",
    assumptions: "It holds nothing, and does not part the phases. The given fractions must not add up to more than \
        1.",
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

fn write(u: &mut Writer) {
    let inlet = u.receive("inlet");
    let outlets = u.ports.streams("outlet");
    let names: Vec<&str> = outlets.iter().map(|stream| &*stream.name).collect();
    let rest = u.entries.pick_one(
        entry(
            "remainder",
            "The rest goes to",
            "The outlet that takes what the others leave.",
        ),
        &names,
    );

    let fraction = var(
        "fraction",
        "Split fractions",
        NUMBER,
        "This outlet's share of the inlet.",
    )
    .fraction();
    let mut taken = Expr::ZERO;
    for outlet in outlets.iter().filter(|outlet| *outlet.name != *names[rest]) {
        let share = u.input(fraction.of(&outlet.name));
        u.send_into(outlet, &inlet.scaled(share));
        taken += share;
    }
    let left = u.output(fraction.of(names[rest]), (1.0 - taken).max(0.0));
    u.send_into(outlets[rest], &inlet.scaled(left));
    u.check(
        Severity::Failed,
        1.0 + 1e-12 - taken,
        "the split fractions add up to {}, which is more than 1",
        (taken, NUMBER),
    );
}
