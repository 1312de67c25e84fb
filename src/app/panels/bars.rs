//! The menu bar, the toolbar and the status bar.

use egui::{Align2, Button, Frame, Label, MenuBar, Sense, Shape, Stroke, Ui, vec2};

use crate::app::commands::Command;
use crate::app::editor::Editor;
use crate::app::theme::{self, colours, size};
use crate::app::widgets::{self, Entry, State};
use crate::measure::quantity::TIME;
use crate::measure::{UnitSet, format_number, format_time, parse_value};
use crate::project::Mode;
use crate::worker::Request;

const RUN_TO: &str = "Run to";
const SPEEDS: [f64; 9] = [
    1.0, 10.0, 60.0, 300.0, 600.0, 3600.0, 10_000.0, 36_000.0, 100_000.0,
];

pub fn menus(ui: &mut Ui, editor: &Editor, asked: &mut Vec<Command>) {
    let title = |command: &Command| command.texts().0.split('/').next().unwrap_or("");
    let bar = MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = size::GAP;
        for menu in Command::ALL.chunk_by(|a, b| title(a) == title(b)) {
            ui.menu_button(title(&menu[0]), |ui| Command::menu(ui, menu, editor, asked));
        }
    });
    ui.painter().text(
        bar.response.rect.center(),
        Align2::CENTER_CENTER,
        editor.caption(),
        theme::regular(size::TEXT),
        colours().muted,
    );
}

pub fn toolbar(ui: &mut Ui, editor: &mut Editor, asked: &mut Vec<Command>) {
    ui.horizontal(|ui| {
        ui.set_min_height(size::BUTTON.y + size::DOT);
        ui.spacing_mut().interact_size.y = size::BUTTON.y;
        Frame::NONE
            .fill(colours().well)
            .corner_radius(size::RADIUS + 2)
            .inner_margin(size::UNDERLINE)
            .show(ui, |ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                for (mode, command) in [
                    (Mode::SteadyState, Command::SteadyState),
                    (Mode::Dynamics, Command::Dynamics),
                    (Mode::Studies, Command::Studies),
                ] {
                    let (label, chosen) = (command.texts().1, editor.mode == mode);
                    let button = Button::new(if chosen {
                        theme::strong(label)
                    } else {
                        theme::muted(label)
                    })
                    .frame_when_inactive(chosen);
                    command.button(
                        ui,
                        button.min_size(vec2(size::RUN_BUTTON, size::ROW)),
                        editor,
                        asked,
                    );
                }
            });
        match editor.mode {
            Mode::SteadyState => {}
            Mode::Dynamics => run_controls(ui, editor, asked),
            Mode::Studies => crate::app::studies::controls(ui, editor, asked),
        }
        widgets::on_the_right(ui, |ui| {
            let current = editor.sheet().unit_set.clone();
            let own = Some(current.clone()).filter(|set| !UnitSet::ALL.contains(set));
            let sets = UnitSet::ALL
                .into_iter()
                .chain(own)
                .map(|set| (Some(set.clone()), set.label()));
            let about = (
                "Units of measure",
                "Results are shown, and bare numbers are read, in these. No value changes",
            );
            match widgets::choice(
                ui,
                about,
                size::CHOICE - 2.0 * size::GAP,
                &Some(current),
                sets.chain([(None, "Customise…")]),
            ) {
                Some(Some(set)) => editor.alter(|sheet| sheet.set_unit_set(set)),
                Some(None) => asked.push(Command::CustomUnits),
                None => {}
            }
            super::search::show(ui, editor, asked);
        });
    });
}

fn run_controls(ui: &mut Ui, editor: &mut Editor, asked: &mut Vec<Command>) {
    let running = editor.snapshot.running;
    let label = if running { "Pause" } else { "Run" };
    let button = widgets::primary_button(&format!("     {label}"))
        .min_size(vec2(size::RUN_BUTTON, size::BUTTON.y));
    let icon = Command::RunOrPause
        .button(ui, button, editor, asked)
        .accessible_name(label)
        .rect
        .left_center()
        + vec2(2.0 * size::GAP, 0.0);
    let outlines: &[&[[f32; 2]]] = match running {
        true => &[
            &[[-5.0, -5.5], [-1.5, -5.5], [-1.5, 5.5], [-5.0, 5.5]],
            &[[1.5, -5.5], [5.0, -5.5], [5.0, 5.5], [1.5, 5.5]],
        ],
        false => &[&[[-4.0, -6.0], [6.0, 0.0], [-4.0, 6.0]]],
    };
    for outline in outlines {
        ui.painter().add(Shape::convex_polygon(
            outline.iter().map(|&[x, y]| icon + vec2(x, y)).collect(),
            colours().paper,
            Stroke::NONE,
        ));
    }
    for command in [Command::Step, Command::Reset] {
        command.button(ui, widgets::button(command.texts().1), editor, asked);
    }
    let speed = editor.sheet().dynamics.speed;
    let speeds = SPEEDS
        .into_iter()
        .chain((!SPEEDS.contains(&speed)).then_some(speed));
    if let Some(speed) = widgets::choice(
        ui,
        ("Speed", "Simulated seconds for each real one"),
        size::FIELD,
        &speed,
        speeds.map(|speed| (speed, format!("{}×", format_number(speed)))),
    ) {
        editor.apply(|sheet| Ok(std::mem::replace(&mut sheet.dynamics.speed, speed)));
    }
    let entry = Entry::text(RUN_TO, "", size::FIELD).hint("Run to…");
    ui.spacing_mut().interact_size.y = size::ROW;
    entry.show(
        ui,
        "Type a time, such as 2 h, to get there as fast as possible",
        |text| {
            let end = parse_value(text, TIME).map_err(|error| error.to_string());
            let later = |end| {
                (end > editor.snapshot.time.unwrap_or(0.0))
                    .then_some(end)
                    .ok_or(format!("the run is already past {text}"))
            };
            end.and_then(later)
                .map(|end| editor.send(Request::RunTo(end)))
                .inspect_err(|cause| editor.notify(cause))
        },
    );
    ui.label(theme::strong(format!(
        "t = {}",
        format_time(editor.snapshot.time.unwrap_or(0.0))
    )));
}

pub fn status(ui: &mut Ui, editor: &mut Editor) {
    let (state, solution, notice) = (
        State::of_project(editor),
        editor.solution(),
        editor.notice().map(str::to_owned),
    );
    let headline = match editor.snapshot.time.filter(|_| state == State::Solved) {
        Some(_) if editor.snapshot.running => "Running",
        Some(time) if time > 0.0 => "Paused",
        Some(_) => "Ready to run",
        None => state.label(),
    };
    let mut parts = vec![headline.to_owned()];
    if let Some(closure) = solution.closure.filter(|_| state == State::Solved) {
        parts.push(format!("{} equations", solution.equations));
        parts.push(
            if closure.energy.is_some() {
                "Material and energy balances close"
            } else {
                "Material balances close"
            }
            .to_owned(),
        );
    }
    parts.extend((!solution.freedom.is_balanced()).then(|| solution.freedom.verdict()));
    parts.extend(solution.problems.first().map(ToString::to_string));
    let show_notice = |ui: &mut Ui| {
        notice.map(|notice| {
            ui.add(Label::new(theme::note(notice).color(colours().accent)).truncate())
        })
    };
    widgets::row(ui, show_notice, |ui| {
        state.mark(ui);
        if ui
            .add(
                Label::new(theme::note(parts.join("   ·   ")))
                    .truncate()
                    .sense(Sense::click()),
            )
            .clicked()
        {
            editor.tabs.results = super::results::PROBLEMS;
            (editor.mode == Mode::Studies).then(|| editor.set_mode(Mode::SteadyState));
        }
    });
}
