//! Every command, with its label, help and shortcut. Menus, buttons and the search box are made from this list.

use egui::{Button, Key, KeyboardShortcut, Modifiers, Response, Ui};

use super::editor::{Editor, Selection};
use super::{App, Next};
use crate::flowsheet::History;
use crate::project::Mode;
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

            /// Its menu, label and help.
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
    Save "File" "Save" [CTRL S] "Save the project";
    SaveAs "File" "Save as…" [CTRL_SHIFT S] "Save the project under another name";
    Quit "File" "Quit" [CTRL Q] "Close Tieline";
    Undo "Edit" "Undo" [CTRL Z] "Take back the last change";
    Redo "Edit" "Redo" [CTRL_SHIFT Z, CTRL Y] "Make the last undone change again";
    SelectAll "Edit" "Select all" [CTRL A] "Select every unit";
    Flip "Edit" "Flip" [PLAIN H] "Mirror the selected units, left to right";
    Delete "Edit" "Delete" [PLAIN Delete, PLAIN Backspace] "Remove what is selected";
    ZoomIn "View" "Zoom in" [CTRL Plus, CTRL Equals] "Or turn the wheel over the canvas";
    ZoomOut "View" "Zoom out" [CTRL Minus] "Or turn the wheel over the canvas";
    Fit "View" "Zoom to fit" [CTRL Num0] "Show the whole drawing";
    SteadyState "Simulate" "Steady state" [] "Solve for the state at which nothing changes, after every edit";
    Dynamics "Simulate" "Dynamics" [] "Run the same flowsheet in time";
    Studies "Simulate" "Studies" [] "Sweep, optimise, reconcile, find every steady state, linearise and tune";
    RunOrPause "Simulate" "Run or pause" [PLAIN F5] "Let time run, or hold it; run a study, or cancel it";
    Step "Simulate" "Step" [PLAIN F6] "Advance by as much as one second at the chosen speed";
    Reset "Simulate" "Reset" [PLAIN F7] "Go back to time zero, with the values as they are now";
    Guide "Help" "Quick guide" [PLAIN F1] "How to draw, specify and run";
}

impl Command {
    /// The commands whose keys were pressed. While a field has the keyboard, it keeps the editing keys.
    pub fn pressed(ctx: &egui::Context) -> Vec<Self> {
        let typing = ctx.text_edit_focused();
        let usable = Self::ALL.iter().filter(|command| !typing || command.texts().0 != "Edit");
        let mut keys: Vec<_> =
            usable.flat_map(|&command| command.shortcuts().into_iter().map(move |key| (key, command))).collect();
        // egui lets Ctrl+Shift+S count as Ctrl+S, so the longer shortcut must have the first chance.
        keys.sort_by_key(|(key, _)| !key.modifiers.shift);
        keys.into_iter()
            .filter(|(key, _)| ctx.input_mut(|input| input.consume_shortcut(key)))
            .map(|(_, command)| command)
            .collect()
    }

    /// It must see what is being typed.
    pub fn ends_typing(self) -> bool {
        ["File", "Simulate"].contains(&self.texts().0)
    }

    pub fn is_enabled(self, editor: &Editor) -> bool {
        match self {
            Self::Undo => editor.history().can_undo(),
            Self::Redo => editor.history().can_redo(),
            Self::Delete => editor.selection != Selection::Project,
            Self::Flip => editor.selected_items().iter().any(|name| editor.sheet().unit(name).is_some()),
            Self::RunOrPause if editor.mode == Mode::Studies => true,
            Self::RunOrPause | Self::Step => editor.snapshot.time.is_some(),
            Self::Reset => editor.mode == Mode::Dynamics,
            _ => true,
        }
    }

    /// Shows `button`, which asks for this command when it is clicked.
    pub fn button(self, ui: &mut Ui, button: Button, editor: &Editor, asked: &mut Vec<Self>) -> Response {
        let response = ui.add_enabled(self.is_enabled(editor), button).on_hover_text(self.texts().2);
        asked.extend(response.clicked().then_some(self));
        response
    }

    pub fn menu_item(self, ui: &mut Ui, editor: &Editor, asked: &mut Vec<Self>) {
        let keys = self.shortcuts().first().map(|shortcut| ui.ctx().format_shortcut(shortcut)).unwrap_or_default();
        self.button(ui, Button::new(self.texts().1).shortcut_text(keys), editor, asked);
    }

    pub(super) fn run(self, App { editor, files, .. }: &mut App) {
        let selected = editor.selected_items().to_vec();
        match self {
            Self::New => files.request(editor, Next::New),
            Self::Open => files.request(editor, Next::Open),
            Self::Save => files.save(editor, false, None),
            Self::SaveAs => files.save(editor, true, None),
            Self::Quit => files.request(editor, Next::Quit),
            Self::Undo => editor.with_history(History::undo),
            Self::Redo => editor.with_history(History::redo),
            Self::SelectAll => {
                editor.selection = Selection::of(editor.sheet().units().map(|unit| unit.name.clone()).collect())
            }
            Self::Flip => {
                editor.apply(|sheet| {
                    selected.iter().for_each(|name| _ = sheet.unit_mut(name).map(|unit| unit.flipped ^= true));
                    Ok(())
                });
            }
            Self::Delete => {
                let selection = editor.selection.clone();
                editor.apply(|sheet| match &selection {
                    Selection::Compound(name) => sheet.remove_compound(name),
                    Selection::Named(name) => sheet.remove_named(name),
                    _ => selected.iter().try_for_each(|name| sheet.remove(name)),
                });
            }
            Self::ZoomIn => editor.camera.iter_mut().for_each(|camera| camera.zoom_by(ZOOM_STEP, camera.centre)),
            Self::ZoomOut => editor.camera.iter_mut().for_each(|camera| camera.zoom_by(1.0 / ZOOM_STEP, camera.centre)),
            Self::Fit => editor.camera = None,
            Self::SteadyState => editor.set_mode(Mode::SteadyState),
            Self::Dynamics => editor.set_mode(Mode::Dynamics),
            Self::Studies => editor.set_mode(Mode::Studies),
            Self::RunOrPause => editor.run_or_stop(),
            Self::Step => editor.send(Request::Step),
            Self::Reset => editor.send(Request::Reset),
            Self::Guide => editor.guide = true,
        }
    }
}
