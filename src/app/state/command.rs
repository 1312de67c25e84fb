//! Every command, with its menu, label, shortcuts and help. Menus, buttons and the search box are
//! made from this list. What each command does is in `shell/commands.rs`.

use egui::{Event, Key, KeyboardShortcut, Modifiers};

use super::selection::Selection;
use super::view::View;
use crate::project::Mode;

const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
const PLAIN: Modifiers = Modifiers::NONE;

#[derive(Clone, Copy, PartialEq)]
pub enum Menu {
    File,
    Export,
    Edit,
    Draw,
    Align,
    View,
    Theme,
    Simulate,
    Help,
}

impl Menu {
    pub fn title(self) -> &'static str {
        match self {
            Self::File => "File",
            Self::Export => "Export",
            Self::Edit => "Edit",
            Self::Draw => "Draw",
            Self::Align => "Align",
            Self::View => "View",
            Self::Theme => "Theme",
            Self::Simulate => "Simulate",
            Self::Help => "Help",
        }
    }

    /// The menu in the bar that it is under, or else itself.
    pub fn top(self) -> Self {
        match self {
            Self::Export => Self::File,
            Self::Align => Self::Draw,
            Self::Theme => Self::View,
            top => top,
        }
    }
}

macro_rules! commands {
    ($($name:ident $menu:ident $label:literal [$($modifiers:ident $key:ident),*] $help:literal;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Command { $($name),* }

        impl Command {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub fn menu(self) -> Menu {
                match self { $(Self::$name => Menu::$menu),* }
            }

            pub fn label(self) -> &'static str {
                match self { $(Self::$name => $label),* }
            }

            pub fn help(self) -> &'static str {
                match self { $(Self::$name => $help),* }
            }

            fn shortcuts(self) -> Vec<KeyboardShortcut> {
                match self { $(Self::$name => vec![$(KeyboardShortcut::new($modifiers, Key::$key)),*]),* }
            }
        }
    };
}

commands! {
    New File "New" [CTRL N] "Start from a blank canvas";
    Open File "Open…" [CTRL O] "Open a project file";
    Start File "Start page" [] "Recent files, and the examples";
    Save File "Save" [CTRL S] "Save the project";
    SaveAs File "Save as…" [CTRL_SHIFT S] "Save the project under another name";
    ExportReport Export "Report as HTML…" [CTRL E] "One file with the diagram, inputs, tables and plots, to read or print";
    ExportWorkbook Export "All tables as XLSX…" [] "A workbook with a sheet for each table";
    ExportStreams Export "Stream table as CSV…" [] "The stream table, with the rows that it has now";
    ExportSvg Export "Diagram as SVG…" [] "The drawing, sharp at any size";
    ExportPng Export "Diagram as PNG…" [] "The drawing as an image, fine enough to print";
    Quit File "Quit" [CTRL Q] "Close Tieline";
    Undo Edit "Undo" [CTRL Z] "Take back the last change";
    Redo Edit "Redo" [CTRL_SHIFT Z, CTRL Y] "Make the last undone change again";
    Cut Edit "Cut" [CTRL X] "Copy the selected units, and remove them";
    Copy Edit "Copy" [CTRL C] "Copy the selected units, or cells of the stream table";
    Paste Edit "Paste" [CTRL V] "Paste units from any project, or values from a spreadsheet";
    Duplicate Edit "Duplicate" [CTRL D] "Add a copy of the selected units";
    Delete Edit "Delete" [PLAIN Delete, PLAIN Backspace] "Remove what is selected";
    SelectAll Edit "Select all" [CTRL A] "Select every unit";
    AddUnit Draw "Add a unit…" [] "Or just type its name, or double-click the canvas";
    AddNote Draw "Add a note" [CTRL T] "Write on the drawing";
    AddFrame Draw "Add a frame" [CTRL G] "Draw a labelled frame round the selected units";
    Readout Draw "Pin or unpin a readout" [CTRL P] "Show live values beside what is selected";
    Rotate Draw "Rotate" [CTRL R] "Turn the selected units a quarter clockwise";
    Flip Draw "Flip left to right" [CTRL_SHIFT H] "Mirror the selected units";
    FlipOver Draw "Flip top to bottom" [] "Mirror the selected units";
    AlignLeft Align "Align left edges" [] "Line up the selected units";
    AlignCentres Align "Align in a column" [] "Put the selected units' centres one above the other";
    AlignRight Align "Align right edges" [] "Line up the selected units";
    AlignTop Align "Align top edges" [] "Line up the selected units";
    AlignMiddles Align "Align in a row" [] "Put the selected units' centres side by side";
    AlignBottom Align "Align bottom edges" [] "Line up the selected units";
    SpreadAcross Align "Distribute across" [] "Make the gaps between three or more units equal";
    SpreadDown Align "Distribute down" [] "Make the gaps between three or more units equal";
    Reroute Draw "Reroute" [] "Find new lines for the selected streams, or for all";
    Arrange Draw "Lay out automatically" [CTRL L] "Place every unit in the order of flow";
    Renumber Draw "Renumber the tags" [] "Number units and streams in the order of flow. Your own names stay";
    Search View "Search" [CTRL K, CTRL F] "Find a unit, a variable or a command";
    ZoomIn View "Zoom in" [CTRL Plus, CTRL Equals] "Or turn the wheel over the canvas";
    ZoomOut View "Zoom out" [CTRL Minus] "Or turn the wheel over the canvas";
    Fit View "Zoom to fit" [CTRL Num0] "Show the whole drawing";
    WidthByFlow View "Stream width by flow" [] "Draw streams as wide as their mass flows, or all alike again";
    ColourByTemperature View "Stream colour by temperature" [] "The project's page in the inspector has compositions too";
    CustomUnits View "Custom units…" [] "Choose the unit of each kind of quantity";
    Light Theme "Light theme" [] "Dark on light";
    Dark Theme "Dark theme" [] "Light on dark. Exports stay light";
    SystemTheme Theme "The desktop's theme" [] "Light or dark, as the desktop is";
    OnlyCanvas View "Hide or show the panels" [PLAIN F11] "Give the whole window to the drawing";
    ResetPanels View "Reset the panels" [] "Put every panel back. Drag one by the grip at its top to move it";
    SteadyState Simulate "Steady state" [] "Solve for the state at which nothing changes, after every edit";
    Dynamics Simulate "Dynamics" [] "Run the same flowsheet in time";
    Studies Simulate "Studies" [] "Sweep, optimise, reconcile, find every steady state, linearise and tune";
    RunOrPause Simulate "Run or pause" [PLAIN F5] "Let time run, or hold it; run a study, or cancel it";
    Step Simulate "Step" [PLAIN F6] "Advance by as much as one second at the chosen speed";
    Reset Simulate "Reset" [PLAIN F7] "Go back to time zero, with the values as they are now";
    Guide Help "Quick guide" [PLAIN F1] "How to draw, specify and run";
}

impl Command {
    /// The commands whose keys were pressed. While a field has the keyboard, it keeps the editing
    /// keys.
    pub fn pressed(ctx: &egui::Context) -> Vec<Self> {
        let is_typing = ctx.text_edit_focused();
        let mut keys = Vec::new();
        for &command in Self::ALL {
            if !is_typing || command.menu() != Menu::Edit {
                keys.extend(command.shortcuts().into_iter().map(|key| (key, command)));
            }
        }
        // egui lets Ctrl+Shift+S count as Ctrl+S, so the longer shortcut must have the first
        // chance.
        keys.sort_by_key(|(key, _)| !key.modifiers.shift);
        let mut pressed = Vec::new();
        for (key, command) in keys {
            if ctx.input_mut(|input| input.consume_shortcut(&key)) {
                pressed.push(command);
            }
        }
        // The desktop sends the clipboard's keys as events of their own.
        if !is_typing {
            ctx.input(|input| {
                for event in &input.events {
                    match event {
                        Event::Copy => pressed.push(Self::Copy),
                        Event::Cut => pressed.push(Self::Cut),
                        _ => {}
                    }
                }
            });
        }
        pressed
    }

    /// Whether a field that is being typed in must store its text before this runs.
    pub fn ends_typing(self) -> bool {
        matches!(self.menu().top(), Menu::File | Menu::Simulate | Menu::Draw)
    }

    /// Its first shortcut, as a menu shows it.
    pub fn keys(self, ctx: &egui::Context) -> String {
        self.shortcuts()
            .first()
            .map(|shortcut| ctx.format_shortcut(shortcut))
            .unwrap_or_default()
    }

    pub fn is_enabled(self, view: &View) -> bool {
        let in_table = view.cells.is_some();
        let is_unit = |name: &&String| view.sheet().plant.unit(name).is_some();
        let units = || view.selected_items().iter().filter(is_unit).count();
        let has_parts = || units() > 0 || matches!(view.selection, Selection::Note(_));
        match self {
            Self::New
            | Self::Open
            | Self::Quit
            | Self::Guide
            | Self::Light
            | Self::Dark
            | Self::SystemTheme => true,
            _ if view.has_overlay => false,
            Self::Undo => view.document.can_undo(),
            Self::Redo => view.document.can_redo(),
            Self::Copy => in_table || has_parts(),
            Self::Cut | Self::Duplicate => !in_table && has_parts(),
            Self::Delete => !in_table && *view.selection != Selection::Project,
            Self::Readout => !view.selected_items().is_empty(),
            Self::Rotate | Self::Flip | Self::FlipOver => units() > 0,
            Self::SpreadAcross | Self::SpreadDown => units() > 2,
            _ if self.menu() == Menu::Align => units() > 1,
            Self::ExportStreams => view.sheet().plant.streams().next().is_some(),
            Self::ColourByTemperature => view.context.fluid.has_energy(),
            Self::RunOrPause if view.mode == Mode::Studies => true,
            Self::RunOrPause | Self::Step => view.snapshot.time.is_some(),
            Self::Reset => view.mode == Mode::Dynamics,
            _ => true,
        }
    }
}
