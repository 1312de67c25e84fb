//! The lower panel: the stream table, the list of problems, and the pages about the fluid.

use egui::{Button, ScrollArea, Ui};

use crate::app::editor::Editor;
use crate::app::theme::{self, size};
use crate::app::widgets::{self, State};
use crate::model::Subject;

const STREAMS: &str = "Streams";
pub const PROBLEMS: &str = "Problems";
pub const PAIRS: &str = "Pairs";
const DIAGRAM: &str = "Phase diagram";

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let solution = editor.solution();
    let count = if solution.problems.is_empty() { String::new() } else { format!(" ({})", solution.problems.len()) };
    let fluid = &editor.context.fluid;
    let gaps = solution.problems.iter().any(|problem| problem.subject == Subject::Method);
    let mut pages = vec![(STREAMS, STREAMS.to_owned()), (PROBLEMS, format!("{PROBLEMS}{count}"))];
    pages.extend((!fluid.pairs.is_empty()).then(|| (PAIRS, format!("{PAIRS}{}", if gaps { " •" } else { "" }))));
    pages.extend(fluid.method.has_phases().then(|| (DIAGRAM, DIAGRAM.to_owned())));
    let page = widgets::header(ui, |ui| {
        let page = widgets::tabs(ui, &mut editor.tabs.results, &pages);
        widgets::on_the_right(ui, |ui| match page {
            STREAMS => super::streams::options(ui, editor),
            PAIRS => super::pairs::options(ui, editor),
            _ => {}
        });
        page
    });
    // Until there is a table to show, what is missing is the more useful thing to see.
    let has_table = editor.sheet().streams().next().is_some() && !editor.sheet().compounds.is_empty();
    match page {
        STREAMS if has_table => super::streams::table(ui, editor),
        PAIRS => super::pairs::table(ui, editor),
        DIAGRAM => super::diagram::show(ui, editor),
        _ => problems(ui, editor),
    }
}

fn problems(ui: &mut Ui, editor: &mut Editor) {
    let solution = editor.solution();
    ScrollArea::vertical().id_salt(PROBLEMS).auto_shrink(false).content_margin(size::GAP).show(ui, |ui| {
        if solution.problems.is_empty() {
            ui.label(theme::muted("Nothing is missing or wrong."));
        }
        for problem in &solution.problems {
            ui.horizontal(|ui| {
                State::from(problem.severity).mark(ui);
                let subject = problem.subject.name().map(|name| format!("{name}: ")).unwrap_or_default();
                let text =
                    if subject.is_empty() { widgets::sentence(&problem.message) } else { subject + &problem.message };
                if ui.add(Button::new(text).frame_when_inactive(false).wrap()).clicked() {
                    editor.go_to_problem(problem);
                }
            });
        }
    });
}
