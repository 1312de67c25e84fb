use std::f64::consts::TAU;

use crate::expr::Expr;
use crate::measure::quantity::TIME;
use crate::measure::{Measure, Quantity, UnitSet, parse_number};
use crate::model::signal::{self, MANIPULATED};
use crate::model::{Direction, Range, TextKind, UnitType, Writer, entry, var};

pub const TYPE: UnitType = UnitType {
    key: "source",
    label: "Signal",
    summary: "Sets an input to a step, a ramp, a sine or a table in time. At steady state it gives the value that it starts with.",
    assumptions: "Its value depends on the time alone, and replaces what is entered for the input that it sets. At \
        steady state it gives its first value. A table keeps its first value before its first row, and its \
        last after its last.",
    equations: &[
        "Before the start: value = from, while t < start",
        "Step: value = to",
        "Ramp: value = from + (to − from) min((t − start) / duration, 1)",
        "Sine: value = from + amplitude sin(2 π (t − start) / period)",
        "Table, in lines: value = v1 + (v2 − v1) (t − t1) / (t2 − t1), between rows 1 and 2",
        "Table, in steps: value = v1, from t1 until t2",
    ],
    group: "Control",
    tag: "SG",
    symbol: "source",
    ports: &[],
    signals: &[(MANIPULATED, Direction::Out)],
    write,
};

const MOST_ROWS: usize = 2000;
/// The integrator takes at least this many steps in each period of a sine.
const STEPS_IN_PERIOD: f64 = 8.0;

fn write(u: &mut Writer) {
    let Some((path, target)) = signal::ask_manipulated(u) else {
        return u.keep_other_entries();
    };
    let (kind, range) = (
        target.quantity,
        target.input.map_or(Range::ANY, |input| input.range),
    );
    let shapes = [
        ("step", "Step"),
        ("ramp", "Ramp"),
        ("sine", "Sine"),
        ("table", "Table"),
    ];
    let shape = u.choice(
        entry("shape", "Shape", "How the value follows the time."),
        &shapes,
    );
    let (first, value) = if shape == "table" {
        table(u, kind)
    } else {
        let first = var(
            "from",
            "Starts at",
            kind,
            "Its first value, and a sine's mean. Empty: the value entered for the manipulated variable.",
        )
        .within(range);
        let first = u.input(
            target
                .entered
                .into_iter()
                .fold(first, |first, value| first.default(value)),
        );
        let start = u.input(
            var(
                "start",
                "Start time",
                TIME,
                "Until then it keeps its first value.",
            )
            .non_negative()
            .default(0.0),
        );
        let (elapsed, last) = (
            u.time() - start,
            var("to", "Goes to", kind, "Its last value.").within(range),
        );
        let moving = match shape {
            "step" => u.input(last),
            "ramp" => {
                let (last, duration) = (
                    u.input(last),
                    u.input(var("duration", "Duration", TIME, "Of the ramp.").positive()),
                );
                u.switch(
                    start + duration,
                    first + (last - first) * elapsed / duration,
                    last,
                )
            }
            _ => {
                let amplitude = u.input(var(
                    "amplitude",
                    "Amplitude",
                    kind.difference(),
                    "Each way from the mean.",
                ));
                let period =
                    u.input(var("period", "Period", TIME, "Of one whole cycle.").positive());
                u.limit_steps(period / STEPS_IN_PERIOD);
                first + amplitude * (TAU * elapsed / period).sin()
            }
        };
        (first, u.switch(start, first, moving))
    };
    u.output(var("value", "Value", kind, "What it gives now."), value);
    u.drive(MANIPULATED, &path, (value, kind), first);
}

/// The first value, and the value now.
fn table(u: &mut Writer, kind: Quantity) -> (Expr, Expr) {
    let mut unit = |name, label, quantity| {
        let read = |_: &mut Writer, _: &str, text: &str| {
            Measure::parse_for(text, quantity).map_err(|error| error.to_string())
        };
        let si = UnitSet::Si.measure(quantity);
        let default = if si.text.is_empty() { "-" } else { &si.text };
        u.text(
            entry(name, label, "Of that column of the table."),
            TextKind::Measure(quantity),
            default,
            read,
        )
        .unwrap_or(si.clone())
    };
    let units = [
        unit("time_unit", "Unit of time", TIME),
        unit("value_unit", "Unit of the values", kind),
    ];
    let joins = [("linear", "Straight lines"), ("hold", "Steps")];
    let is_linear = u.choice(
        entry(
            "between",
            "Between rows",
            "How it gets from one row to the next.",
        ),
        &joins,
    ) == "linear";
    let rows = entry(
        "rows",
        "Table",
        "A time and a value on each line, as pasted from a spreadsheet.",
    );
    let rows = u
        .text(rows, TextKind::Table, "", |_, _, text| {
            read_rows(text, &units)
        })
        .unwrap_or(vec![[0.0, f64::NAN]]);
    let mut value = Expr::from(rows[0][1]);
    for (i, &[time, level]) in rows.iter().enumerate() {
        let slope = rows
            .get(i + 1)
            .filter(|next| is_linear && next[0] > time)
            .map_or(0.0, |next| (next[1] - level) / (next[0] - time));
        value = u.switch(time.into(), value, level + slope * (u.time() - time));
    }
    (rows[0][1].into(), value)
}

fn read_rows(text: &str, units: &[Measure; 2]) -> Result<Vec<[f64; 2]>, String> {
    let mut rows: Vec<[f64; 2]> = Vec::new();
    for (number, line) in (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty())
    {
        let words: Vec<&str> = line
            .split([' ', '\t', ';'])
            .map(|word| word.trim_end_matches(','))
            .filter(|word| !word.is_empty())
            .collect();
        let [time, value] = words[..] else {
            return Err(format!(
                "line {number} must have a time and a value, with a space between"
            ));
        };
        let read = |word, unit: &Measure| {
            parse_number(word)
                .map(|number| unit.to_si(number))
                .map_err(|error| format!("line {number}: {error}"))
        };
        let row = [read(time, &units[0])?, read(value, &units[1])?];
        if row[0] < rows.last().map_or(0.0, |last| last[0]) || rows.len() == MOST_ROWS {
            return Err(format!(
                "line {number}: times must rise from zero, in at most {MOST_ROWS} rows"
            ));
        }
        rows.push(row);
    }
    Ok(rows)
}
