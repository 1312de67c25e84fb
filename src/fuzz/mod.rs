//! What must hold of any input at all. Each target panics if it does not. `.ci/fuzz` feeds them
//! from libFuzzer.

use crate::expr::Path;
use std::sync::Arc;

use crate::drawing::Layout;
use crate::expr::lexer::rewrite_paths;
use crate::flowsheet::{Context, Flowsheet};
use crate::measure::quantity::{MASS_FLOW, NUMBER, PRESSURE, TEMPERATURE};
use crate::measure::{Measure, format_digits, parse_number, parse_value};
use crate::model::reaction;
use crate::project::{self, Project, examples};
use crate::solve::{Solver, Status};

/// A target's name, and the target.
pub type Target = (&'static str, fn(&[u8]));

pub const TARGETS: [Target; 5] = [
    ("project", project),
    ("formula", formula),
    ("quantity", quantity),
    ("reaction", reaction),
    ("table", table),
];

fn example(id: &str) -> Flowsheet {
    examples::find(id)
        .ok()
        .and_then(|example| project::from_json(example.json).ok())
        .unwrap_or_default()
        .sheet
}

thread_local! {
    static AMMONIA: Context = Context::new(Arc::new(example("ammonia-loop")));
    static METERS: Flowsheet = example("meter-reconciliation");
}

fn survives_saving(project: &Project) {
    let json = project::to_json(project);
    match project::from_json(&json) {
        Ok(read) => assert_eq!(&read, project, "{json}"),
        Err(error) => panic!("{error}\n{json}"),
    }
}

fn project(bytes: &[u8]) {
    let Ok(project) = project::from_bytes(bytes) else {
        return;
    };
    survives_saving(&project);
    let context = Context::new(Arc::new(project.sheet));
    Layout::new(&context);
    let solution = Solver::new(context.sheet.clone()).solve(&mut Default::default());
    assert!(
        solution.status() != Status::Solved
            || solution
                .closure
                .is_some_and(|closure| closure.compounds < 1e-6)
    );
}

fn formula(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    AMMONIA.with(|context| {
        let renamed = rewrite_paths(
            &text,
            &|name| context.sheet.plant.has_item(name),
            Path::clone,
        );
        assert_eq!(
            context.quantity_of(&text).ok(),
            context.quantity_of(&renamed).ok(),
            "{renamed}"
        );
    });
}

fn quantity(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    assert!(
        Measure::parse(&text)
            .ok()
            .is_none_or(|measure| measure.to_si(1.0).is_finite())
    );
    for value in [NUMBER, TEMPERATURE, PRESSURE, MASS_FLOW]
        .iter()
        .filter_map(|&it| parse_value(&text, it).ok())
    {
        assert!(
            parse_number(&format_digits(value, 17))
                .is_ok_and(|read| (read - value).abs() <= 1e-14 * value.abs())
        );
    }
}

fn reaction(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    for term in reaction::parse(
        &text,
        &["A", "AB", "H2", "1,3-butadiene", "acetic acid", "Na+", "水"],
    )
    .unwrap_or_default()
    {
        assert!(text.get(term.span).is_some() && term.coefficient.is_finite());
    }
}

fn table(bytes: &[u8]) {
    let Ok(rows) = project::table::from_bytes(bytes) else {
        return;
    };
    let mut sheet = METERS.with(Flowsheet::clone);
    if crate::studies::readings::import(&mut sheet, &rows).is_ok() {
        survives_saving(&Project {
            sheet,
            ..Project::default()
        });
    }
    let mut sheet = METERS.with(Flowsheet::clone);
    if crate::studies::cases::import(&mut sheet, &rows).is_ok() {
        survives_saving(&Project {
            sheet,
            ..Project::default()
        });
    }
    AMMONIA.with(|it| {
        crate::report::StreamTable::of_project(it)
            .read(it, &String::from_utf8_lossy(bytes), [1, 0])
            .ok()
    });
}

#[cfg(test)]
pub(crate) mod tests;
