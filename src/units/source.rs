use std::f64::consts::TAU;

use crate::expr::Expr;
use crate::measure::quantity::TIME;
use crate::measure::{Measure, Quantity, UnitSet, parse_number};
use crate::model::signal::{self, MANIPULATED};
use crate::model::{Direction, Range, Reference, TextKind, UnitType, Writer, entry, var};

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
        return u.entries.keep_others();
    };
    let kind = target.quantity;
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
    let (first, value) = match shape {
        "table" => table(u, kind),
        _ => waveform(u, shape, &target),
    };
    u.output(var("value", "Value", kind, "What it gives now."), value);
    u.equations.drive(MANIPULATED, &path, (value, kind), first);
}

/// The first value of a step, a ramp or a sine, and the value now.
fn waveform(u: &mut Writer, shape: &str, target: &Reference) -> (Expr, Expr) {
    let kind = target.quantity;
    let range = target.input.map_or(Range::ANY, |input| input.range);
    let help = "Its first value, and a sine's mean. Empty: the value entered for the manipulated variable.";
    let first = var("from", "Starts at", kind, help).within(range);
    let first = u.input(first.default_if(target.entered));
    let help = "Until then it keeps its first value.";
    let start = var("start", "Start time", TIME, help).non_negative();
    let start = u.input(start.default(0.0));
    let elapsed = u.timing().time() - start;
    let last = var("to", "Goes to", kind, "Its last value.").within(range);
    let moving = match shape {
        "step" => u.input(last),
        "ramp" => {
            let last = u.input(last);
            let duration = u.input(var("duration", "Duration", TIME, "Of the ramp.").positive());
            let rising = first + (last - first) * elapsed / duration;
            u.schedule().switch(start + duration, rising, last)
        }
        _ => {
            let help = "Each way from the mean.";
            let amplitude = u.input(var("amplitude", "Amplitude", kind.difference(), help));
            let period = u.input(var("period", "Period", TIME, "Of one whole cycle.").positive());
            u.schedule().limit_steps(period / STEPS_IN_PERIOD);
            first + amplitude * (TAU * elapsed / period).sin()
        }
    };
    (first, u.schedule().switch(start, first, moving))
}

/// In SI.
struct Row {
    time: f64,
    value: f64,
}

#[derive(Debug, thiserror::Error)]
enum TableError {
    #[error("line {line} must have a time and a value, with a space between")]
    NotTwoNumbers { line: usize },
    #[error("line {line}: {cause}")]
    Unreadable { line: usize, cause: String },
    #[error("line {line}: times must rise from zero, in at most {MOST_ROWS} rows")]
    OutOfOrderOrTooMany { line: usize },
}

/// The first value of a table, and the value now.
fn table(u: &mut Writer, kind: Quantity) -> (Expr, Expr) {
    let mut unit = |name, label, quantity| {
        let read = |_: &mut Writer, _: &str, text: &str| Measure::parse_for(text, quantity);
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
    let time_unit = unit("time_unit", "Unit of time", TIME);
    let value_unit = unit("value_unit", "Unit of the values", kind);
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
    let read = |_: &mut Writer, _: &str, text: &str| read_rows(text, &time_unit, &value_unit);
    let unknown = Row {
        time: 0.0,
        value: f64::NAN,
    };
    let rows = u
        .text(rows, TextKind::Table, "", read)
        .unwrap_or(vec![unknown]);
    let first = Expr::from(rows[0].value);
    let mut value = first;
    for (i, row) in rows.iter().enumerate() {
        let slope = match rows.get(i + 1) {
            Some(next) if is_linear && next.time > row.time => {
                (next.value - row.value) / (next.time - row.time)
            }
            _ => 0.0,
        };
        let from_this_row = row.value + slope * (u.timing().time() - row.time);
        value = u.schedule().switch(row.time.into(), value, from_this_row);
    }
    (first, value)
}

fn read_rows(
    text: &str,
    time_unit: &Measure,
    value_unit: &Measure,
) -> Result<Vec<Row>, TableError> {
    let mut rows: Vec<Row> = Vec::new();
    for (line, text) in (1..).zip(text.lines()) {
        if text.trim().is_empty() {
            continue;
        }
        let words: Vec<&str> = text
            .split([' ', '\t', ';'])
            .map(|word| word.trim_end_matches(','))
            .filter(|word| !word.is_empty())
            .collect();
        let [time, value] = words[..] else {
            return Err(TableError::NotTwoNumbers { line });
        };
        let read = |word, unit: &Measure| match parse_number(word) {
            Ok(number) => Ok(unit.to_si(number)),
            Err(error) => Err(TableError::Unreadable {
                line,
                cause: error.to_string(),
            }),
        };
        let row = Row {
            time: read(time, time_unit)?,
            value: read(value, value_unit)?,
        };
        if row.time < rows.last().map_or(0.0, |last| last.time) || rows.len() == MOST_ROWS {
            return Err(TableError::OutOfOrderOrTooMany { line });
        }
        rows.push(row);
    }
    Ok(rows)
}
