//! Partitions, cycles and tears; the choice of solver, and how it converged.

use egui::{Button, CentralPanel, Panel, ScrollArea, Ui};

use crate::app::editor::Editor;
use crate::app::theme::{self, colours, size};
use crate::app::{exports, widgets};
use crate::flowsheet::{Decomposition, Strategy};
use crate::numerics::Progress;
use crate::numerics::tearing::Partition;
use crate::report::{Curve, Exhibit, Figure, Part, Style};

const MOST_LISTED: usize = 30;
/// An error of zero is drawn at this.
const FLOOR: f64 = 1e-16;

pub fn options(ui: &mut Ui, editor: &mut Editor) {
    let methods = Strategy::ALL.map(|method| (method, method.label()));
    if let Some(method) = widgets::choice(
        ui,
        (
            "Solver",
            "How the steady state is found. Automatic needs no guesses",
        ),
        size::CHOICE.min(ui.available_width()),
        &editor.sheet().solver.method,
        methods,
    ) {
        editor.apply(|sheet| Ok(std::mem::replace(&mut sheet.solver.method, method)));
    }
}

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let (context, frame) = (editor.context.clone(), theme::panel().fill(colours().paper));
    let parts = context.decomposition();
    editor.tabs.pointed.clear();
    Panel::right("convergence")
        .frame(frame)
        .resizable(false)
        .exact_size(ui.available_width() / 2.0)
        .show(ui, |ui| convergence(ui, editor));
    CentralPanel::default().frame(frame).show(ui, |ui| {
        ScrollArea::vertical()
            .id_salt("recycles")
            .auto_shrink(false)
            .show(ui, |ui| {
                if parts.loops().next().is_none() {
                    ui.label(theme::muted(
                        "There are no recycles, so one pass solves it.",
                    ));
                }
                for (i, partition) in parts.loops().enumerate().take(MOST_LISTED) {
                    ui.label(theme::strong(format!(
                        "Partition {}: {}",
                        i + 1,
                        parts.unit_names(&partition.nodes).join(" › ")
                    )));
                    tears(ui, editor, parts, partition, i + 1);
                    ui.horizontal_wrapped(|ui| {
                        ui.label(theme::note(if partition.cycles.is_empty() {
                            "Too many cycles to list"
                        } else {
                            "Cycles"
                        }));
                        for cycle in partition
                            .cycles
                            .iter()
                            .take(MOST_LISTED)
                            .map(|cycle| parts.stream_names(cycle))
                        {
                            if ui
                                .add(
                                    Button::new(cycle.join(" "))
                                        .wrap_mode(egui::TextWrapMode::Extend)
                                        .sense(egui::Sense::hover()),
                                )
                                .hovered()
                            {
                                editor.tabs.pointed =
                                    cycle.into_iter().map(str::to_owned).collect();
                            }
                        }
                        (partition.cycles.len() > MOST_LISTED).then(|| {
                            ui.label(theme::note(format!(
                                "and {} more",
                                partition.cycles.len() - MOST_LISTED
                            )))
                        });
                    });
                    ui.add_space(size::GAP);
                }
                ui.label(theme::note(format!(
                    "Order of calculation: {}",
                    parts.order().join(", ")
                )));
            });
    });
}

/// A switch for each stream of the partition, and the smallest sets to choose from.
fn tears(
    ui: &mut Ui,
    editor: &mut Editor,
    parts: &Decomposition,
    partition: &Partition,
    number: usize,
) {
    let (sheet, units) = (
        editor.context.sheet.clone(),
        parts.unit_names(&partition.nodes),
    );
    let inner: Vec<&str> = sheet
        .streams()
        .filter(|it| {
            [it.from, it.to]
                .iter()
                .all(|end| units.contains(&end.0.name.as_str()))
        })
        .map(|it| it.name)
        .collect();
    let torn = parts.stream_names(&partition.tears);
    let mut chosen: Vec<&str> = inner
        .iter()
        .copied()
        .filter(|name| sheet.solver.tears.iter().any(|tear| tear == name))
        .collect();
    let before = chosen.clone();
    ui.horizontal_wrapped(|ui| {
        ui.label(theme::note("Tears"));
        for &name in &inner {
            let text = if before.contains(&name) {
                theme::strong(name)
            } else {
                name.into()
            };
            let switch = ui
                .add(
                    Button::selectable(torn.contains(&name), text)
                        .wrap_mode(egui::TextWrapMode::Extend),
                )
                .accessible_name(format!("Tear {name}"));
            if switch
                .on_hover_text(
                    "Click to choose this tear yourself. Others are added as they are needed",
                )
                .clicked()
            {
                if before.contains(&name) {
                    chosen.retain(|other| *other != name)
                } else {
                    chosen.push(name)
                }
            }
        }
    });
    let set = |set: &Vec<usize>| {
        let (names, twice) = (
            parts.stream_names(set),
            if partition.cuts_each_cycle_once(set) {
                ""
            } else {
                " (cuts a cycle twice)"
            },
        );
        (names.clone(), names.join(", ") + twice)
    };
    let mut sets: Vec<_> = [(Vec::new(), "Chosen for me".to_owned())]
        .into_iter()
        .chain(partition.smallest.iter().take(MOST_LISTED).map(set))
        .collect();
    sets.extend(
        (!sets.iter().any(|set| set.0 == before)).then(|| (before.clone(), "My own".to_owned())),
    );
    ui.horizontal(|ui| {
        chosen = widgets::choice(
            ui,
            (
                &format!("Tear set {number}"),
                "The smallest sets of streams that cut every cycle",
            ),
            size::CHOICE - 2.0 * size::GAP,
            &before,
            sets,
        )
        .unwrap_or(chosen.clone());
        ui.add(
            egui::Label::new(theme::note(widgets::sentence(&Decomposition::judge(
                partition,
            ))))
            .wrap(),
        );
    });
    if chosen != before {
        editor.apply(|sheet| {
            sheet
                .solver
                .tears
                .retain(|tear| !inner.contains(&tear.as_str()));
            sheet
                .solver
                .tears
                .extend(chosen.into_iter().map(str::to_owned));
            Ok(())
        });
    }
}

fn convergence(ui: &mut Ui, editor: &mut Editor) {
    let solution = editor.solution();
    let (history, work) = (&solution.history, solution.work);
    let (step, count, names): (_, _, &[&str]) = match work.passes {
        0 => (
            "Newton iteration",
            format!("{} Newton iterations", work.newton_iterations),
            &["Largest residual"],
        ),
        passes => (
            "Pass",
            format!("{passes} passes"),
            &["Balance error", "Change in the tears"],
        ),
    };
    if history.is_empty() {
        ui.label(theme::muted("No iteration was needed."));
        return;
    }
    let parts: [fn(&Progress) -> Option<f64>; 2] = [|it| Some(it.error), |it| it.change];
    let curve = |(ink, name): (usize, &&str)| {
        let point = |(it, i): (&Progress, u32)| {
            Some([f64::from(i), parts[ink](it)?.clamp(FLOOR, 1.0 / FLOOR)])
        };
        Curve::new(
            *name,
            Style::Marked,
            ink,
            history.iter().zip(1..).filter_map(point),
        )
    };
    let figure = Figure {
        is_logarithmic: [false, true],
        ..Figure::new(step, "Error", names.iter().enumerate().map(curve).collect())
    };
    let part = |_: &Editor| Part::new("Convergence", [Exhibit::Figures(vec![figure.clone()])]);
    widgets::row(
        ui,
        |ui| exports::button(ui, editor, "the convergence", true, part),
        |ui| _ = ui.label(theme::note(count)),
    );
    widgets::figure(ui, "The convergence", &figure);
}
