//! Commands as buttons and as menus.

use egui::{Button, Response, Ui};

use crate::app::state::{Actions, Command, View};

/// Shows `button`, which asks for `command` when it is clicked.
pub fn button(
    ui: &mut Ui,
    view: &View,
    actions: &mut Actions,
    command: Command,
    button: Button,
) -> Response {
    let response = ui
        .add_enabled(command.is_enabled(view), button)
        .on_hover_text(command.help());
    if response.clicked() {
        actions.command(command);
    }
    response
}

/// The items of a menu, with its sub-menus.
pub fn menu(ui: &mut Ui, view: &View, actions: &mut Actions, commands: &[Command]) {
    for group in commands.chunk_by(|a, b| a.menu() == b.menu()) {
        let mut items = |ui: &mut Ui| {
            for &command in group {
                let item = Button::new(command.label()).shortcut_text(command.keys(ui.ctx()));
                button(ui, view, actions, command, item).accessible_name(command.label());
            }
        };
        let menu = group[0].menu();
        if menu == menu.top() {
            items(ui);
        } else {
            ui.menu_button(menu.title(), items)
                .response
                .accessible_name(menu.title());
        }
    }
}
