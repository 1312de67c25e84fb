//! Every command, with its label, help and shortcut. Menus, buttons and the search box are made
//! from this list.

use egui::{Align, Button, Event, Key, KeyboardShortcut, Modifiers, Response, Ui, ViewportCommand};

use super::editor::{Editor, Overlay};
use super::preferences::Shade;
use super::selection::Selection;
use super::{App, Next, clipboard, exports, panels, sketching};
use crate::drawing::{align, arrange};
use crate::flowsheet::{Flowsheet, History};
use crate::project::Mode;
use crate::report::Format;
use crate::worker::Request;

const ZOOM_STEP: f32 = 1.25;
const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
const PLAIN: Modifiers = Modifiers::NONE;

macro_rules! commands {
    ($($name:ident $menu:literal $label:literal [$($modifiers:ident $key:ident),*] $help:literal;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Command { $($name),* }

        impl Command {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// Its menu, with any sub-menu after a slash, and its label and help.
            pub fn texts(self) -> (&'static str, &'static str, &'static str) {
                match self { $(Self::$name => ($menu, $label, $help)),* }
            }

            fn shortcuts(self) -> Vec<KeyboardShortcut> {
                match self { $(Self::$name => vec![$(KeyboardShortcut::new($modifiers, Key::$key)),*]),* }
            }
        }
    };
}

commands! {
    New "File" "New" [CTRL N] "Start from a blank canvas";
    Open "File" "Open…" [CTRL O] "Open a project file";
    Start "File" "Start page" [] "Recent files, and the examples";
    Save "File" "Save" [CTRL S] "Save the project";
    SaveAs "File" "Save as…" [CTRL_SHIFT S] "Save the project under another name";
    ExportReport "File/Export" "Report as HTML…" [CTRL E] "One file with the diagram, inputs, tables and plots, to read or print";
    ExportWorkbook "File/Export" "All tables as XLSX…" [] "A workbook with a sheet for each table";
    ExportStreams "File/Export" "Stream table as CSV…" [] "The stream table, with the rows that it has now";
    ExportSvg "File/Export" "Diagram as SVG…" [] "The drawing, sharp at any size";
    ExportPng "File/Export" "Diagram as PNG…" [] "The drawing as an image, fine enough to print";
    Quit "File" "Quit" [CTRL Q] "Close Tieline";
    Undo "Edit" "Undo" [CTRL Z] "Take back the last change";
    Redo "Edit" "Redo" [CTRL_SHIFT Z, CTRL Y] "Make the last undone change again";
    Cut "Edit" "Cut" [CTRL X] "Copy the selected units, and remove them";
    Copy "Edit" "Copy" [CTRL C] "Copy the selected units, or cells of the stream table";
    Paste "Edit" "Paste" [CTRL V] "Paste units from any project, or values from a spreadsheet";
    Duplicate "Edit" "Duplicate" [CTRL D] "Add a copy of the selected units";
    Delete "Edit" "Delete" [PLAIN Delete, PLAIN Backspace] "Remove what is selected";
    SelectAll "Edit" "Select all" [CTRL A] "Select every unit";
    AddUnit "Draw" "Add a unit…" [] "Or just type its name, or double-click the canvas";
    AddNote "Draw" "Add a note" [CTRL T] "Write on the drawing";
    AddFrame "Draw" "Add a frame" [CTRL G] "Draw a labelled frame round the selected units";
    Readout "Draw" "Pin or unpin a readout" [CTRL P] "Show live values beside what is selected";
    Rotate "Draw" "Rotate" [CTRL R] "Turn the selected units a quarter clockwise";
    Flip "Draw" "Flip left to right" [CTRL_SHIFT H] "Mirror the selected units";
    FlipOver "Draw" "Flip top to bottom" [] "Mirror the selected units";
    AlignLeft "Draw/Align" "Align left edges" [] "Line up the selected units";
    AlignCentres "Draw/Align" "Align in a column" [] "Put the selected units' centres one above the other";
    AlignRight "Draw/Align" "Align right edges" [] "Line up the selected units";
    AlignTop "Draw/Align" "Align top edges" [] "Line up the selected units";
    AlignMiddles "Draw/Align" "Align in a row" [] "Put the selected units' centres side by side";
    AlignBottom "Draw/Align" "Align bottom edges" [] "Line up the selected units";
    SpreadAcross "Draw/Align" "Distribute across" [] "Make the gaps between three or more units equal";
    SpreadDown "Draw/Align" "Distribute down" [] "Make the gaps between three or more units equal";
    Reroute "Draw" "Route afresh" [] "Find new lines for the selected streams, or for all";
    Arrange "Draw" "Lay out automatically" [CTRL L] "Place every unit in the order of flow";
    Renumber "Draw" "Renumber the tags" [] "Number units and streams in the order of flow. Your own names stay";
    Search "View" "Search" [CTRL K, CTRL F] "Find a unit, a variable or a command";
    ZoomIn "View" "Zoom in" [CTRL Plus, CTRL Equals] "Or turn the wheel over the canvas";
    ZoomOut "View" "Zoom out" [CTRL Minus] "Or turn the wheel over the canvas";
    Fit "View" "Zoom to fit" [CTRL Num0] "Show the whole drawing";
    WidthByFlow "View" "Stream width by flow" [] "Draw streams as wide as their mass flows, or all alike again";
    ColourByTemperature "View" "Stream colour by temperature" [] "The project's page in the inspector has compositions too";
    CustomUnits "View" "Custom units…" [] "Choose the unit of each kind of quantity";
    Light "View/Theme" "Light theme" [] "Dark on light";
    Dark "View/Theme" "Dark theme" [] "Light on dark. Exports stay light";
    SystemTheme "View/Theme" "The desktop's theme" [] "Light or dark, as the desktop is";
    OnlyCanvas "View" "Hide or show the panels" [PLAIN F11] "Give the whole window to the drawing";
    ResetPanels "View" "Reset the panels" [] "Put every panel back. Drag one by the grip at its top to move it";
    SteadyState "Simulate" "Steady state" [] "Solve for the state at which nothing changes, after every edit";
    Dynamics "Simulate" "Dynamics" [] "Run the same flowsheet in time";
    Studies "Simulate" "Studies" [] "Sweep, optimise, reconcile, find every steady state, linearise and tune";
    RunOrPause "Simulate" "Run or pause" [PLAIN F5] "Let time run, or hold it; run a study, or cancel it";
    Step "Simulate" "Step" [PLAIN F6] "Advance by as much as one second at the chosen speed";
    Reset "Simulate" "Reset" [PLAIN F7] "Go back to time zero, with the values as they are now";
    Guide "Help" "Quick guide" [PLAIN F1] "How to draw, specify and run";
}

impl Command {
    /// The commands whose keys were pressed. While a field has the keyboard, it keeps the editing
    /// keys.
    pub fn pressed(ctx: &egui::Context) -> Vec<Self> {
        let typing = ctx.text_edit_focused();
        let usable = Self::ALL
            .iter()
            .filter(|command| !typing || command.texts().0 != "Edit");
        // The desktop sends the clipboard's keys as events of their own.
        let event = |event: &Event| match event {
            Event::Copy if !typing => Some(Self::Copy),
            Event::Cut if !typing => Some(Self::Cut),
            _ => None,
        };
        let copying: Vec<Self> = ctx.input(|input| input.events.iter().filter_map(event).collect());
        let mut keys: Vec<_> = usable
            .flat_map(|&command| {
                command
                    .shortcuts()
                    .into_iter()
                    .map(move |key| (key, command))
            })
            .collect();
        // egui lets Ctrl+Shift+S count as Ctrl+S, so the longer shortcut must have the first
        // chance.
        keys.sort_by_key(|(key, _)| !key.modifiers.shift);
        keys.into_iter()
            .filter(|(key, _)| ctx.input_mut(|input| input.consume_shortcut(key)))
            .map(|(_, command)| command)
            .chain(copying)
            .collect()
    }

    /// It must see what is being typed.
    pub fn ends_typing(self) -> bool {
        ["File", "Simulate", "Draw"]
            .iter()
            .any(|menu| self.texts().0.starts_with(menu))
    }

    pub fn is_enabled(self, editor: &Editor) -> bool {
        let (menu, in_table) = (self.texts().0, editor.tabs.cells.is_some());
        let units = || {
            editor
                .selected_items()
                .iter()
                .filter(|name| editor.sheet().unit(name).is_some())
                .count()
        };
        let has_parts = || units() > 0 || matches!(editor.selection, Selection::Note(_));
        match self {
            Self::New
            | Self::Open
            | Self::Quit
            | Self::Guide
            | Self::Light
            | Self::Dark
            | Self::SystemTheme => true,
            _ if editor.overlay.is_some() => false,
            Self::Undo => editor.history().can_undo(),
            Self::Redo => editor.history().can_redo(),
            Self::Copy => in_table || has_parts(),
            Self::Cut | Self::Duplicate => !in_table && has_parts(),
            Self::Delete => !in_table && editor.selection != Selection::Project,
            Self::Readout => !editor.selected_items().is_empty(),
            Self::Rotate | Self::Flip | Self::FlipOver => units() > 0,
            Self::SpreadAcross | Self::SpreadDown => units() > 2,
            _ if menu == "Draw/Align" => units() > 1,
            Self::ExportStreams => editor.sheet().streams().next().is_some(),
            Self::ColourByTemperature => editor.context.fluid.has_energy(),
            Self::RunOrPause if editor.mode == Mode::Studies => true,
            Self::RunOrPause | Self::Step => editor.snapshot.time.is_some(),
            Self::Reset => editor.mode == Mode::Dynamics,
            _ => true,
        }
    }

    /// Shows `button`, which asks for this command when it is clicked.
    pub fn button(
        self,
        ui: &mut Ui,
        button: Button,
        editor: &Editor,
        asked: &mut Vec<Self>,
    ) -> Response {
        let response = ui
            .add_enabled(self.is_enabled(editor), button)
            .on_hover_text(self.texts().2);
        asked.extend(response.clicked().then_some(self));
        response
    }

    pub fn keys(self, ctx: &egui::Context) -> String {
        self.shortcuts()
            .first()
            .map(|shortcut| ctx.format_shortcut(shortcut))
            .unwrap_or_default()
    }

    /// The items of a menu, with its sub-menus.
    pub fn menu(ui: &mut Ui, commands: &[Self], editor: &Editor, asked: &mut Vec<Self>) {
        for group in commands.chunk_by(|a, b| a.texts().0 == b.texts().0) {
            let mut items = |ui: &mut Ui| {
                for command in group {
                    let item = Button::new(command.texts().1).shortcut_text(command.keys(ui.ctx()));
                    command
                        .button(ui, item, editor, asked)
                        .accessible_name(command.texts().1);
                }
            };
            match group[0].texts().0.split_once('/') {
                Some((_, title)) => {
                    _ = ui.menu_button(title, items).response.accessible_name(title)
                }
                None => items(ui),
            }
        }
    }

    pub(super) fn run(
        self,
        ctx: &egui::Context,
        App {
            editor,
            files,
            canvas,
            preferences,
            ..
        }: &mut App,
    ) {
        let ((units, notes), layout, at) = (
            editor.selected_parts(),
            editor.layout.clone(),
            canvas.aim(editor),
        );
        let line_up = |editor: &mut Editor, axis, side| {
            editor.alter(|sheet| align::align(sheet, &layout, &units, axis, side))
        };
        let toggle = |own: &mut String, key: &str| {
            *own = if own == key {
                String::new()
            } else {
                key.to_owned()
            }
        };
        match self {
            Self::New => files.request(editor, Next::New),
            Self::Open => files.request(editor, Next::Open),
            Self::Save => files.save(editor, false, None),
            Self::SaveAs => files.save(editor, true, None),
            Self::Quit => files.request(editor, Next::Quit),
            Self::Start => editor.overlay = Some(Overlay::Start),
            Self::ExportReport => exports::project(editor, Format::Html),
            Self::ExportWorkbook => exports::project(editor, Format::Xlsx),
            Self::ExportStreams => exports::project(editor, Format::Csv),
            Self::ExportSvg => exports::project(editor, Format::Svg),
            Self::ExportPng => exports::project(editor, Format::Png),
            Self::Undo => editor.travel(History::undo),
            Self::Redo => editor.travel(History::redo),
            Self::Cut => {
                clipboard::copy(ctx, editor);
                editor.apply(|sheet| {
                    notes
                        .iter()
                        .rev()
                        .for_each(|&k| _ = sheet.sketch.notes.remove(k));
                    sheet.remove(&units)
                });
                editor.selection = Selection::Project;
            }
            Self::Copy => clipboard::copy(ctx, editor),
            Self::Paste => ctx.send_viewport_cmd(ViewportCommand::RequestPaste),
            Self::Duplicate => clipboard::duplicate(editor),
            Self::Delete => sketching::delete(editor),
            Self::SelectAll => {
                editor.selection = Selection::of(
                    editor
                        .sheet()
                        .units()
                        .map(|unit| unit.name.clone())
                        .collect(),
                )
            }
            Self::AddUnit => canvas.ask_for_unit(editor, String::new()),
            Self::AddNote | Self::AddFrame => {
                sketching::add_note(ctx, editor, at, self == Self::AddFrame)
            }
            Self::Readout => sketching::toggle_readouts(editor),
            Self::Rotate => editor.alter(|sheet| align::rotate(sheet, &units)),
            Self::Flip => editor.alter(|sheet| align::flip(sheet, &units, 0)),
            Self::FlipOver => editor.alter(|sheet| align::flip(sheet, &units, 1)),
            Self::AlignLeft => line_up(editor, 0, Align::Min),
            Self::AlignCentres => line_up(editor, 0, Align::Center),
            Self::AlignRight => line_up(editor, 0, Align::Max),
            Self::AlignTop => line_up(editor, 1, Align::Min),
            Self::AlignMiddles => line_up(editor, 1, Align::Center),
            Self::AlignBottom => line_up(editor, 1, Align::Max),
            Self::SpreadAcross => {
                editor.alter(|sheet| align::distribute(sheet, &layout, &units, 0))
            }
            Self::SpreadDown => editor.alter(|sheet| align::distribute(sheet, &layout, &units, 1)),
            Self::Reroute => sketching::reroute(editor),
            Self::Arrange => {
                editor.apply(arrange);
                editor.camera = None;
            }
            Self::Renumber => {
                editor.apply(Flowsheet::renumber);
                editor.selection = Selection::Project;
            }
            Self::Search => panels::search::focus(ctx),
            Self::WidthByFlow => {
                editor.alter(|sheet| toggle(&mut sheet.sketch.width_by, "mass_flow"))
            }
            Self::ColourByTemperature => {
                editor.alter(|sheet| toggle(&mut sheet.sketch.colour_by, "T"))
            }
            Self::CustomUnits => editor.overlay = Some(Overlay::UnitSet),
            Self::Light => preferences.change().theme = Shade::Light,
            Self::Dark => preferences.change().theme = Shade::Dark,
            Self::SystemTheme => preferences.change().theme = Shade::System,
            Self::OnlyCanvas => canvas.is_alone ^= true,
            Self::ResetPanels => (preferences.change().docks, canvas.is_alone) = Default::default(),
            Self::ZoomIn => editor
                .camera
                .iter_mut()
                .for_each(|camera| camera.zoom_by(ZOOM_STEP, camera.centre)),
            Self::ZoomOut => editor
                .camera
                .iter_mut()
                .for_each(|camera| camera.zoom_by(1.0 / ZOOM_STEP, camera.centre)),
            Self::Fit => editor.camera = None,
            Self::SteadyState => editor.set_mode(Mode::SteadyState),
            Self::Dynamics => editor.set_mode(Mode::Dynamics),
            Self::Studies => editor.set_mode(Mode::Studies),
            Self::RunOrPause => editor.run_or_stop(),
            Self::Step => editor.send(Request::Step),
            Self::Reset => editor.send(Request::Reset),
            Self::Guide => editor.overlay = Some(Overlay::Guide),
        }
    }
}
