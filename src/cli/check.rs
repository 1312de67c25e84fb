//! `tieline check`

use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::error::CommandError;
use super::{Common, Outcome, json_output};
use crate::flowsheet::Decomposition;
use crate::numerics::tearing::Partition;
use crate::report::{Cell, Table};
use crate::solve::{Freedom, Solver};

pub(super) fn run(options: &Common) -> Result<Outcome, CommandError> {
    let sheet = Arc::new(options.source.flowsheet()?);
    let parts = Decomposition::new(&sheet);
    let checked = Solver::new(sheet).check();
    let freedom = &checked.freedom;
    let output = match (options.report.json, options.report.csv) {
        (true, _) => json_output(to_json(freedom, &parts), &checked.problems, None),
        (_, true) => counts(freedom).to_csv(),
        _ => format!(
            "{}{}\n{}",
            counts(freedom).to_text(),
            freedom.verdict(),
            describe(&parts)
        ),
    };
    Ok(Outcome {
        output,
        problems: checked.problems,
    })
}

fn counts(freedom: &Freedom) -> Table {
    let header = ["Unit"]
        .into_iter()
        .chain(Freedom::COLUMNS)
        .map(Cell::from)
        .collect();
    let row = |(name, numbers): (&str, [isize; 5])| {
        [name.into()]
            .into_iter()
            .chain(numbers.map(|number| Cell::Number(number as f64)))
            .collect()
    };
    Table(
        [header]
            .into_iter()
            .chain(freedom.rows().map(row))
            .collect(),
    )
}

fn describe(parts: &Decomposition) -> String {
    let mut text = format!("\nOrder: {}\n", parts.order().join(", "));
    for partition in parts.loops() {
        text += &format!(
            "\nPartition: {}\n",
            parts.unit_names(&partition.nodes).join(", ")
        );
        for cycle in &partition.cycles {
            text += &format!("  Cycle: {}\n", parts.stream_names(cycle).join(", "));
        }
        text += &format!(
            "  Tears: {} ({})\n",
            parts.stream_names(&partition.tears).join(", "),
            Decomposition::judge(partition)
        );
    }
    text
}

fn to_json(freedom: &Freedom, parts: &Decomposition) -> Value {
    let sets = |of: &[Vec<usize>]| {
        json!(
            of.iter()
                .map(|set| parts.stream_names(set))
                .collect::<Vec<_>>()
        )
    };
    let partition = |it: &Partition| {
        let smallest = if it.tears.is_empty() {
            &[][..]
        } else {
            &it.smallest
        };
        json!({"units": parts.unit_names(&it.nodes), "cycles": sets(&it.cycles), "tears": parts.stream_names(&it.tears), "smallest_tear_sets": sets(smallest)})
    };
    let units = freedom
        .units
        .iter()
        .filter(|unit| !unit.0.is_empty())
        .map(|(name, count)| (name.clone(), json!(count)));
    json!({
        "degrees_of_freedom": freedom.total().left(),
        "lacking": freedom.lacking,
        "surplus": freedom.surplus,
        "units": units.collect::<Map<_, _>>(),
        "partitions": parts.partitions.iter().map(partition).collect::<Vec<_>>(),
        "tears": parts.tears(),
        "order": parts.order(),
    })
}
