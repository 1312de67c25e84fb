//! The search box: units, streams, named variables and commands.

use egui::{Button, Id, Key, Popup, TextEdit, Ui};

use crate::app::commands::Command;
use crate::app::editor::{Editor, Selection};
use crate::app::theme::{self, colour, size};

const MOST_LISTED: usize = 12;

enum Found {
    Item,
    Named,
    Command(Command),
}

pub fn show(ui: &mut Ui, editor: &mut Editor, asked: &mut Vec<Command>) {
    let id = Id::unique("search");
    let mut query: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let field = TextEdit::singleline(&mut query).hint_text("Search units, variables, commands");
    let frame = theme::field(colour::BORDER).inner_margin(size::GAP - 1.0);
    let response =
        ui.add(field.frame(frame).desired_width(size::SEARCH.min(ui.available_width()))).accessible_name("Search");
    let (sheet, wanted) = (editor.context.sheet.clone(), query.trim().to_lowercase());
    if !wanted.is_empty() {
        let units = sheet.units().map(|unit| (unit.name.as_str(), unit.kind.label, Found::Item));
        let streams = sheet.streams().map(|stream| (stream.name, "Stream", Found::Item));
        let named = sheet.named.keys().map(|name| (name.as_str(), "Variable", Found::Named));
        let commands = Command::ALL.iter().filter(|command| command.is_enabled(editor));
        let all = units
            .chain(streams)
            .chain(named)
            .chain(commands.map(|&command| (command.texts().1, "Command", Found::Command(command))));
        let found: Vec<_> = all
            .filter(|(name, kind, _)| format!("{name} {kind}").to_lowercase().contains(&wanted))
            .take(MOST_LISTED)
            .collect();

        let mut picked = (response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))).then_some(0);
        let list = Popup::from_response(&response).width(response.rect.width()).show(|ui| {
            for (i, (name, kind, _)) in found.iter().enumerate() {
                let item = Button::new(*name).right_text(theme::note(*kind)).frame_when_inactive(false);
                picked = picked.or(ui.add_sized([ui.available_width(), size::ROW], item).clicked().then_some(i));
            }
            found.is_empty().then(|| ui.label(theme::muted("Nothing found")));
        });
        match picked.and_then(|i| found.get(i)) {
            Some((name, _, Found::Item)) => {
                editor.go_to(name, None);
                let place = sheet.unit(name).or(sheet.stream(name).map(|stream| stream.from.0));
                editor.camera.iter_mut().zip(place).for_each(|(camera, unit)| camera.centre = unit.position.into());
            }
            Some((name, _, Found::Named)) => editor.selection = Selection::Named((*name).to_owned()),
            Some((_, _, Found::Command(command))) => asked.push(*command),
            None => {}
        }
        if picked.is_some() || !response.has_focus() && !list.is_some_and(|list| list.response.contains_pointer()) {
            query.clear();
        }
    }
    ui.data_mut(|data| data.insert_temp(id, query));
}
