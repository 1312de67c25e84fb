//! Partitions, cycles and tears; the choice of solver, and how it converged.

use egui::{Button, CentralPanel, Panel, ScrollArea, Ui};
use indexmap::IndexSet;

use crate::app::controls::export;
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View};
use crate::app::widgets::{self, Entry};
use crate::expr::Path;
use crate::flowsheet::{Decomposition, Strategy};
use crate::measure::quantity::{MOLE_FLOW, PRESSURE, TEMPERATURE};
use crate::measure::with_unit;
use crate::numerics::Progress;
use crate::numerics::tearing::Partition;
use crate::report::{Curve, Exhibit, Figure, Part, Style};
use crate::solve::check_tear_guess;

const MOST_LISTED: usize = 30;
/// An error of zero is drawn at this.
const FLOOR: f64 = 1e-16;

pub fn options(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let methods = Strategy::ALL.map(|method| (method, method.label()));
    if let Some(method) = widgets::choice(
        ui,
        "Solver",
        "How the steady state is found. Automatic needs no guesses",
        size::CHOICE.min(ui.available_width()),
        &view.sheet().solver.method,
        methods,
    ) {
        actions.alter(|sheet| sheet.solver.method = method);
    }
}

#[derive(Default)]
pub struct RecyclesPage {
    /// The streams of the cycle that the pointer is on, which the canvas marks.
    pointed: Vec<String>,
}

impl RecyclesPage {
    pub fn pointed_cycle(&self) -> &[String] {
        &self.pointed
    }

    pub fn show(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        let frame = theme::panel().fill(colours().paper);
        self.pointed.clear();
        Panel::right("convergence")
            .frame(frame)
            .resizable(false)
            .exact_size(ui.available_width() / 2.0)
            .show(ui, |ui| convergence(ui, view, actions));
        CentralPanel::default().frame(frame).show(ui, |ui| {
            ScrollArea::vertical()
                .id_salt("recycles")
                .auto_shrink(false)
                .show(ui, |ui| self.partitions(ui, view, actions));
        });
    }

    fn partitions(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        let parts = view.context.decomposition();
        if parts.loops().next().is_none() {
            ui.label(theme::muted(
                "There are no recycles, so one pass solves it.",
            ));
        }
        for (partition, number) in parts.loops().take(MOST_LISTED).zip(1..) {
            let units = parts.unit_names(&partition.nodes).join(" › ");
            ui.label(theme::strong(format!("Partition {number}: {units}")));
            tears(ui, view, actions, parts, partition, number);
            ui.horizontal_wrapped(|ui| self.cycles(ui, parts, partition));
            for stream in parts.stream_names(&partition.tears) {
                first_guess(ui, view, actions, stream);
            }
            ui.add_space(size::GAP);
        }
        // A guess still counts after its stream has stopped being a tear.
        let guessed = view.sheet().solver.guesses.keys().filter_map(Path::owner);
        for stream in guessed.collect::<IndexSet<&str>>() {
            if !parts.tears().contains(&stream) {
                first_guess(ui, view, actions, stream);
            }
        }
        let order = parts.order().join(", ");
        ui.label(theme::note(format!("Order of calculation: {order}")));
    }

    fn cycles(&mut self, ui: &mut Ui, parts: &Decomposition, partition: &Partition) {
        let cycles = &partition.cycles;
        ui.label(theme::note(if cycles.is_empty() {
            "Too many cycles to list"
        } else {
            "Cycles"
        }));
        for cycle in cycles.iter().take(MOST_LISTED) {
            let streams = parts.stream_names(cycle);
            let button = Button::new(streams.join(" "))
                .wrap_mode(egui::TextWrapMode::Extend)
                .sense(egui::Sense::hover());
            if ui.add(button).hovered() {
                self.pointed = streams.into_iter().map(str::to_owned).collect();
            }
        }
        if cycles.len() > MOST_LISTED {
            let rest = cycles.len() - MOST_LISTED;
            ui.label(theme::note(format!("and {rest} more")));
        }
    }
}

/// A switch for each stream of the partition, and the smallest sets to choose from.
fn tears(
    ui: &mut Ui,
    view: &View,
    actions: &mut Actions,
    parts: &Decomposition,
    partition: &Partition,
    number: usize,
) {
    let sheet = view.sheet();
    let units = parts.unit_names(&partition.nodes);
    let inner: Vec<&str> = sheet
        .plant
        .streams()
        .filter(|it| {
            [it.from, it.to]
                .iter()
                .all(|(unit, _)| units.contains(&unit.name.as_str()))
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
    let mut sets = vec![(Vec::new(), "Chosen for me".to_owned())];
    for set in partition.smallest.iter().take(MOST_LISTED) {
        let names = parts.stream_names(set);
        let mut label = names.join(", ");
        if !partition.cuts_each_cycle_once(set) {
            label += " (cuts a cycle twice)";
        }
        sets.push((names, label));
    }
    if !sets.iter().any(|(names, _)| *names == before) {
        sets.push((before.clone(), "My own".to_owned()));
    }
    ui.horizontal(|ui| {
        chosen = widgets::choice(
            ui,
            &format!("Tear set {number}"),
            "The smallest sets of streams that cut every cycle",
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
        actions.alter(|sheet| {
            let tears = &mut sheet.solver.tears;
            tears.retain(|tear| !inner.contains(&tear.as_str()));
            tears.extend(chosen.into_iter().map(str::to_owned));
        });
    }
}

/// The fields in which a tear stream may be given a first guess.
fn first_guess(ui: &mut Ui, view: &View, actions: &mut Actions, stream: &str) {
    let sheet = view.sheet();
    let fluid = &view.context.fluid;
    let mut fields = Vec::new();
    if fluid.has_energy() {
        fields.push(("T".to_owned(), "Temperature", TEMPERATURE));
        fields.push(("P".to_owned(), "Pressure", PRESSURE));
    }
    fields.extend(
        fluid
            .names()
            .map(|name| (format!("f[{name}]"), name, MOLE_FLOW)),
    );
    let is_guessed = sheet
        .solver
        .guesses
        .keys()
        .any(|path| path.owner() == Some(stream));
    let title = format!(
        "First guess for {stream}: {}",
        if is_guessed { "given" } else { "automatic" }
    );
    egui::CollapsingHeader::new(theme::note(title))
        .id_salt(("first guess", stream))
        .show(ui, |ui| {
            for (key, label, quantity) in fields {
                let path = Path::of(stream, &key);
                let measure = sheet.unit_set.measure(quantity);
                let name = format!("Guess of {path}");
                let text = sheet.solver.guesses.get(&path).cloned().unwrap_or_default();
                let store = |text: &str| {
                    actions.enter(|sheet| {
                        if text.trim().is_empty() {
                            sheet.solver.guesses.shift_remove(&path);
                        } else {
                            let text = with_unit(text, &measure);
                            check_tear_guess(sheet, &path, &text)?;
                            sheet.solver.guesses.insert(path.clone(), text);
                        }
                        Ok(())
                    })
                };
                let help = "Where the solver starts this stream. It is seldom needed";
                let entry =
                    Entry::text(&name, text, size::CHOICE - 2.0 * size::GAP).hint(measure.symbol());
                widgets::row(
                    ui,
                    |ui| entry.show(ui, help, store),
                    |ui| _ = ui.label(label),
                );
                Entry::show_error(ui, &name);
            }
        });
}

fn convergence(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let history = &view.solution().history;
    let work = view.solution().work;
    if history.is_empty() {
        ui.label(theme::muted("No iteration was needed."));
        return;
    }
    let curve = |name: &str, ink: usize, error: fn(&Progress) -> Option<f64>| {
        let point = |(progress, step): (&Progress, u32)| {
            Some([f64::from(step), error(progress)?.clamp(FLOOR, 1.0 / FLOOR)])
        };
        Curve::new(
            name,
            Style::Marked,
            ink,
            history.iter().zip(1..).filter_map(point),
        )
    };
    let count;
    let mut figure;
    if history.iter().all(|progress| progress.change.is_none()) {
        count = format!("{} Newton iterations", work.newton_iterations);
        let residual = curve("Largest residual", 0, |it| Some(it.error));
        figure = Figure::new("Newton iteration", "Error", vec![residual]);
    } else {
        count = format!("{} passes", work.passes);
        let balance = curve("Balance error", 0, |it| Some(it.error));
        let change = curve("Change in the tears", 1, |it| it.change);
        figure = Figure::new("Pass", "Error", vec![balance, change]);
    }
    figure.is_logarithmic = [false, true];
    let part = || Part::new("Convergence", [Exhibit::Figures(vec![figure.clone()])]);
    let button =
        |ui: &mut Ui| export::button(ui, view, actions, "the convergence", export::PLOT, part);
    widgets::row(ui, button, |ui| _ = ui.label(theme::note(count)));
    widgets::figure(ui, "The convergence", &figure);
}
