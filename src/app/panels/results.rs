//! The lower panel, and which of its pages is shown.

use egui::Ui;

use crate::app::editor::Editor;
use crate::app::theme::size;
use crate::app::widgets;
use crate::model::Subject;
use crate::project::Mode;

const STREAMS: &str = "Streams";
const SUMMARY: &str = "Summary";
pub const PROBLEMS: &str = "Problems";
pub const PAIRS: &str = "Pairs";
pub const FREEDOM: &str = "Freedom";
pub const RECYCLES: &str = "Recycles";
pub const EVENTS: &str = "Events";
pub const PROFILES: &str = "Profiles";
const MATRIX: &str = "Matrix";
const DIAGRAM: &str = "Phase diagram";

type Controls = fn(&mut Ui, &mut Editor);

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let solution = editor.solution();
    let count = if solution.problems.is_empty() {
        String::new()
    } else {
        format!(" ({})", solution.problems.len())
    };
    let fluid = &editor.context.fluid;
    let gaps = solution
        .problems
        .iter()
        .any(|problem| problem.subject == Subject::Method);
    let mut pages = vec![
        (STREAMS, STREAMS.to_owned()),
        (PROBLEMS, format!("{PROBLEMS}{count}")),
    ];
    pages.extend(
        (!super::profiles::units(editor).is_empty()).then(|| (PROFILES, PROFILES.to_owned())),
    );
    // A solid body has no streams.
    if pages.len() > 2
        && editor
            .sheet()
            .units()
            .all(|unit| unit.kind.ports.is_empty())
    {
        pages.swap_remove(0);
    } else {
        pages.insert(1, (SUMMARY, SUMMARY.to_owned()));
    }
    let left = if solution.freedom.is_balanced() {
        String::new()
    } else {
        format!(" ({:+})", solution.freedom.total().left())
    };
    if editor.mode == Mode::SteadyState {
        pages.extend([
            (FREEDOM, format!("{FREEDOM}{left}")),
            (RECYCLES, RECYCLES.to_owned()),
            (MATRIX, MATRIX.to_owned()),
        ]);
    }
    pages.extend(
        (editor.mode == Mode::Dynamics || !editor.sheet().events.is_empty())
            .then(|| (EVENTS, EVENTS.to_owned())),
    );
    pages.extend(
        (!fluid.pairs.is_empty())
            .then(|| (PAIRS, format!("{PAIRS}{}", if gaps { " •" } else { "" }))),
    );
    pages.extend(
        fluid
            .method
            .has_phases()
            .then(|| (DIAGRAM, DIAGRAM.to_owned())),
    );
    let page = widgets::header(ui, |ui| {
        let page = widgets::tabs(ui, &mut editor.tabs.results, &pages);
        let controls: Option<(f32, Controls)> = match page {
            STREAMS => Some((size::BUTTON.x + 1.5 * size::GAP, super::streams::export)),
            SUMMARY => Some((size::SEARCH, super::summary::options)),
            PAIRS => Some((size::CHOICE, super::pairs::options)),
            RECYCLES => Some((size::CHOICE, super::recycles::options)),
            MATRIX => Some((size::CHOICE, super::matrix::options)),
            _ => None,
        };
        controls
            .inspect(|(width, show)| widgets::header_controls(ui, *width, |ui| show(ui, editor)));
        page
    });
    // Until there is a table to show, what is missing is the more useful thing to see.
    let has_table =
        editor.sheet().streams().next().is_some() && !editor.sheet().compounds.is_empty();
    editor.tabs.cells.take_if(|_| page != STREAMS || !has_table);
    match page {
        SUMMARY => super::summary::show(ui, editor),
        STREAMS if has_table => super::streams::table(ui, editor),
        PAIRS => super::pairs::table(ui, editor),
        PROFILES => super::profiles::show(ui, editor),
        DIAGRAM => super::diagram::show(ui, editor),
        FREEDOM => super::freedom::show(ui, editor),
        RECYCLES => super::recycles::show(ui, editor),
        MATRIX => super::matrix::show(ui, editor),
        EVENTS => super::events::show(ui, editor),
        _ => super::problems::show(ui, editor),
    }
}
