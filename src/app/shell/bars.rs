//! The menu bar, the toolbar and the status bar.

use crate::numerics::Ending;
use egui::{
    Align2, Button, Frame, Label, MenuBar, Pos2, ProgressBar, Sense, Shape, Stroke, Ui, vec2,
};

use super::search;
use crate::app::controls::command;
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Action, Actions, Command, View};
use crate::app::widgets::{self, Entry, Refusal, State};
use crate::flowsheet::edit::display;
use crate::measure::quantity::TIME;
use crate::measure::{UnitSet, format_number, format_time, parse_value};
use crate::project::Mode;
use crate::worker::Request;

const RUN_TO: &str = "Run to";
const SPEEDS: [f64; 9] = [
    1.0, 10.0, 60.0, 300.0, 600.0, 3600.0, 10_000.0, 36_000.0, 100_000.0,
];

pub fn menus(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let bar = MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = size::GAP;
        for commands in Command::ALL.chunk_by(|a, b| a.menu().top() == b.menu().top()) {
            let title = commands[0].menu().top().title();
            ui.menu_button(title, |ui| command::menu(ui, view, actions, commands));
        }
    });
    ui.painter().text(
        bar.response.rect.center(),
        Align2::CENTER_CENTER,
        view.document.caption(),
        theme::regular(size::TEXT),
        colours().muted,
    );
}

pub fn toolbar(ui: &mut Ui, view: &View, actions: &mut Actions) {
    ui.horizontal(|ui| {
        ui.set_min_height(size::BUTTON.y + size::DOT);
        ui.spacing_mut().interact_size.y = size::BUTTON.y;
        Frame::NONE
            .fill(colours().well)
            .corner_radius(size::RADIUS + 2)
            .inner_margin(size::UNDERLINE)
            .show(ui, |ui| modes(ui, view, actions));
        match view.mode {
            Mode::SteadyState => {}
            Mode::Dynamics => run_controls(ui, view, actions),
            Mode::Studies => study_controls(ui, view, actions),
        }
        widgets::on_the_right(ui, |ui| {
            unit_sets(ui, &view.sheet().unit_set, actions);
            search::show(ui, view, actions);
        });
    });
}

fn modes(ui: &mut Ui, view: &View, actions: &mut Actions) {
    ui.spacing_mut().item_spacing.x = 0.0;
    for (mode, command) in [
        (Mode::SteadyState, Command::SteadyState),
        (Mode::Dynamics, Command::Dynamics),
        (Mode::Studies, Command::Studies),
    ] {
        let is_chosen = view.mode == mode;
        let label = if is_chosen {
            theme::strong(command.label())
        } else {
            theme::muted(command.label())
        };
        let button = Button::new(label)
            .frame_when_inactive(is_chosen)
            .min_size(vec2(size::RUN_BUTTON, size::ROW));
        command::button(ui, view, actions, command, button);
    }
}

#[derive(PartialEq)]
enum UnitChoice {
    Set(UnitSet),
    Customise,
}

fn unit_sets(ui: &mut Ui, current: &UnitSet, actions: &mut Actions) {
    let mut sets = UnitSet::ALL.to_vec();
    if !sets.contains(current) {
        sets.push(current.clone());
    }
    let options = sets
        .into_iter()
        .map(|set| (UnitChoice::Set(set.clone()), set.label()))
        .chain([(UnitChoice::Customise, "Customise…")]);
    let picked = widgets::choice(
        ui,
        "Units of measure",
        "Results are shown, and bare numbers are read, in these. No value changes",
        size::CHOICE - 2.0 * size::GAP,
        &UnitChoice::Set(current.clone()),
        options,
    );
    match picked {
        Some(UnitChoice::Set(set)) => actions.alter(|sheet| display::set_unit_set(sheet, set)),
        Some(UnitChoice::Customise) => actions.command(Command::CustomUnits),
        None => {}
    }
}

fn study_controls(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let progress = view.studies.progress();
    let button = if progress.is_some() {
        widgets::button("Cancel")
    } else {
        widgets::primary_button("Run")
    };
    let button = button.min_size(vec2(size::RUN_BUTTON, size::BUTTON.y));
    command::button(ui, view, actions, Command::RunOrPause, button);
    if let Some(progress) = progress {
        ui.add(
            ProgressBar::new(progress)
                .desired_width(size::CHOICE)
                .desired_height(size::ROW / 1.4)
                .show_percentage(),
        );
    }
}

fn run_controls(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let running = view.snapshot.running;
    let label = if running { "Pause" } else { "Run" };
    // The spaces leave room for the icon.
    let button = widgets::primary_button(&format!("     {label}"))
        .min_size(vec2(size::RUN_BUTTON, size::BUTTON.y));
    let button =
        command::button(ui, view, actions, Command::RunOrPause, button).accessible_name(label);
    paint_run_icon(
        ui,
        button.rect.left_center() + vec2(2.0 * size::GAP, 0.0),
        running,
    );
    for command in [Command::Step, Command::Reset] {
        command::button(ui, view, actions, command, widgets::button(command.label()));
    }
    speeds(ui, view.sheet().dynamics.speed, actions);

    let now = view.snapshot.time.unwrap_or(0.0);
    let entry = Entry::text(RUN_TO, "", size::FIELD).hint("Run to…");
    let help = "Type a time, such as 2 h, to get there as fast as possible";
    ui.spacing_mut().interact_size.y = size::ROW;
    entry.show(ui, help, |text| match later_time(text, now) {
        Ok(end) => {
            actions.send(Request::RunTo(end));
            Ok(())
        }
        Err(cause) => {
            actions.notify(&cause);
            Err(cause)
        }
    });
    ui.label(theme::strong(format!("t = {}", format_time(now))));
}

fn later_time(text: &str, now: f64) -> Result<f64, Refusal> {
    let time = parse_value(text, TIME)?;
    if time > now {
        Ok(time)
    } else {
        Err(format!("the run is already past {text}").into())
    }
}

/// Two bars to pause, or a triangle to run.
fn paint_run_icon(ui: &Ui, icon: Pos2, running: bool) {
    let outlines: &[&[[f32; 2]]] = if running {
        &[
            &[[-5.0, -5.5], [-1.5, -5.5], [-1.5, 5.5], [-5.0, 5.5]],
            &[[1.5, -5.5], [5.0, -5.5], [5.0, 5.5], [1.5, 5.5]],
        ]
    } else {
        &[&[[-4.0, -6.0], [6.0, 0.0], [-4.0, 6.0]]]
    };
    for outline in outlines {
        ui.painter().add(Shape::convex_polygon(
            outline.iter().map(|&[x, y]| icon + vec2(x, y)).collect(),
            colours().paper,
            Stroke::NONE,
        ));
    }
}

fn speeds(ui: &mut Ui, current: f64, actions: &mut Actions) {
    let mut speeds = SPEEDS.to_vec();
    if !speeds.contains(&current) {
        speeds.push(current);
    }
    let options = speeds
        .into_iter()
        .map(|speed| (speed, format!("{}×", format_number(speed))));
    let help = "Simulated seconds for each real one";
    if let Some(speed) = widgets::choice(ui, "Speed", help, size::FIELD, &current, options) {
        actions.alter(|sheet| sheet.dynamics.speed = speed);
    }
}

pub fn status(ui: &mut Ui, view: &View, actions: &mut Actions) {
    let solution = view.solution();
    let state = if view.is_stale() {
        State::Stale
    } else {
        solution.status().into()
    };
    let headline = match view.snapshot.time.filter(|_| state == State::Solved) {
        Some(_) if view.snapshot.running => "Running",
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
    if state == State::Stale
        && let Some(line) = view
            .simulation
            .trace()
            .iter()
            .rfind(|line| line.ending == Ending::UnderWay)
    {
        parts.push(format!("{}: {}", line.title(), line.strategy));
    }
    if !solution.freedom.is_balanced() {
        parts.push(solution.freedom.verdict());
    }
    parts.extend(solution.problems.first().map(ToString::to_string));
    let show_notice = |ui: &mut Ui| {
        if let Some(notice) = view.notice {
            ui.add(Label::new(theme::note(notice).color(colours().accent)).truncate());
        }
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
            actions.push(Action::ShowProblems);
            if view.mode == Mode::Studies {
                actions.push(Action::SetMode(Mode::SteadyState));
            }
        }
    });
}
