//! What each command does.

use egui::{Align, ViewportCommand};

use super::dock::Docks;
use super::files::{Files, Next};
use super::preferences::{Preferences, Shade};
use super::workspace::Workspace;
use super::{clipboard, search, sketching};
use crate::app::controls::export;
use crate::app::state::{Action, Actions, Command, Overlay, Selection, View};
use crate::drawing::{align, arrange};
use crate::flowsheet::Flowsheet;
use crate::flowsheet::edit::tags;
use crate::project::Mode;
use crate::report::Format;
use crate::worker::Request;

const ZOOM_STEP: f32 = 1.25;
/// The axes, as `drawing::align` numbers them.
const ACROSS: usize = 0;
const DOWN: usize = 1;

pub fn run(
    command: Command,
    ctx: &egui::Context,
    workspace: &mut Workspace,
    files: &mut Files,
    preferences: &mut Preferences,
) {
    let at = workspace.canvas.aim(&workspace.view());
    workspace.act(|view, actions| {
        let units = &view.selected_parts().units;
        let line_up = |axis, side| {
            move |sheet: &mut Flowsheet| align::align(sheet, view.layout, units, axis, side)
        };
        let spread =
            |axis| move |sheet: &mut Flowsheet| align::distribute(sheet, view.layout, units, axis);
        match command {
            Command::New => files.request(view, actions, Next::New),
            Command::Open => files.request(view, actions, Next::Open),
            Command::Start => actions.push(Action::Open(Overlay::Start)),
            Command::Save => files.save(view, actions, None),
            Command::SaveAs => files.save_as(view.document),
            Command::ExportReport => export::project(view, actions, Format::Html),
            Command::ExportWorkbook => export::project(view, actions, Format::Xlsx),
            Command::ExportStreams => export::project(view, actions, Format::Csv),
            Command::ExportSvg => export::project(view, actions, Format::Svg),
            Command::ExportPng => export::project(view, actions, Format::Png),
            Command::Quit => files.request(view, actions, Next::Quit),

            Command::Undo => actions.push(Action::Undo),
            Command::Redo => actions.push(Action::Redo),
            Command::Cut => clipboard::cut(ctx, view, actions),
            Command::Copy => clipboard::copy(ctx, view, actions),
            Command::Paste => ctx.send_viewport_cmd(ViewportCommand::RequestPaste),
            Command::Duplicate => clipboard::duplicate(view, actions),
            Command::Delete => sketching::delete(view.selection, actions),
            Command::SelectAll => {
                let names = view.sheet().plant.units().map(|unit| unit.name.clone());
                actions.select(Selection::of(names.collect()));
            }

            Command::AddUnit => actions.push(Action::AskForUnit),
            Command::AddNote => sketching::add_note(ctx, actions, at),
            Command::AddFrame => sketching::add_frame(ctx, view, actions, at),
            Command::Readout => sketching::toggle_readouts(view, actions),
            Command::Rotate => actions.alter(|sheet| align::rotate(sheet, units)),
            Command::Flip => actions.alter(|sheet| align::flip(sheet, units, ACROSS)),
            Command::FlipOver => actions.alter(|sheet| align::flip(sheet, units, DOWN)),
            Command::AlignLeft => actions.alter(line_up(ACROSS, Align::Min)),
            Command::AlignCentres => actions.alter(line_up(ACROSS, Align::Center)),
            Command::AlignRight => actions.alter(line_up(ACROSS, Align::Max)),
            Command::AlignTop => actions.alter(line_up(DOWN, Align::Min)),
            Command::AlignMiddles => actions.alter(line_up(DOWN, Align::Center)),
            Command::AlignBottom => actions.alter(line_up(DOWN, Align::Max)),
            Command::SpreadAcross => actions.alter(spread(ACROSS)),
            Command::SpreadDown => actions.alter(spread(DOWN)),
            Command::Reroute => sketching::reroute(view, actions),
            Command::Arrange => {
                actions.apply(arrange);
                actions.push(Action::FitDrawing);
            }
            Command::Renumber => {
                actions.apply(tags::renumber);
                actions.select(Selection::Project);
            }

            Command::Search => search::focus(ctx),
            Command::ZoomIn => zoom(view, actions, ZOOM_STEP),
            Command::ZoomOut => zoom(view, actions, 1.0 / ZOOM_STEP),
            Command::Fit => actions.push(Action::FitDrawing),
            Command::WidthByFlow => {
                actions.alter(|sheet| toggle(&mut sheet.sketch.width_by, "mass_flow"))
            }
            Command::ColourByTemperature => {
                actions.alter(|sheet| toggle(&mut sheet.sketch.colour_by, "T"))
            }
            Command::CustomUnits => actions.push(Action::Open(Overlay::UnitSet)),
            Command::Light => preferences.change().theme = Shade::Light,
            Command::Dark => preferences.change().theme = Shade::Dark,
            Command::SystemTheme => preferences.change().theme = Shade::System,
            Command::OnlyCanvas => preferences.hides_panels = !preferences.hides_panels,
            Command::ResetPanels => {
                preferences.change().docks = Docks::default();
                preferences.hides_panels = false;
            }

            Command::SteadyState => actions.push(Action::SetMode(Mode::SteadyState)),
            Command::Dynamics => actions.push(Action::SetMode(Mode::Dynamics)),
            Command::Studies => actions.push(Action::SetMode(Mode::Studies)),
            Command::RunOrPause => actions.push(Action::RunOrStop),
            Command::Step => actions.send(Request::Step),
            Command::Reset => actions.send(Request::Reset),

            Command::Guide => actions.push(Action::Open(Overlay::Guide)),
        }
    });
}

fn zoom(view: &View, actions: &mut Actions, factor: f32) {
    if let Some(mut camera) = view.camera {
        camera.zoom_by(factor, camera.centre);
        actions.push(Action::MoveCamera(camera));
    }
}

/// Has streams drawn by the variable `key` or, if they already are, by nothing.
fn toggle(drawn_by: &mut String, key: &str) {
    if drawn_by == key {
        drawn_by.clear();
    } else {
        key.clone_into(drawn_by);
    }
}
