//! The search box: units, streams, commands and every variable.

use egui::{Id, Popup, TextEdit, Ui};

use crate::app::commands::Command;
use crate::app::editor::Editor;
use crate::app::theme::{self, colours, size};
use crate::app::widgets;

const MOST_LISTED: usize = 12;

fn id() -> Id {
    Id::unique("search")
}

pub fn focus(ctx: &egui::Context) {
    ctx.memory_mut(|memory| memory.request_focus(id()));
}

/// Each as its name and a note, with its command if it is one. Those whose names start as the query
/// does come first.
fn find(ui: &Ui, editor: &Editor, query: &str) -> (Vec<(String, String)>, Vec<Option<Command>>) {
    let (sheet, query) = (editor.sheet(), query.trim().to_lowercase());
    let units = sheet
        .units()
        .map(|unit| (unit.name.clone(), unit.kind.label.to_owned()));
    let streams = sheet
        .streams()
        .map(|stream| (stream.name.to_owned(), "Stream".to_owned()));
    let commands = Command::ALL
        .iter()
        .filter(|command| command.is_enabled(editor))
        .map(|&command| {
            let menu = command.texts().0.replace('/', " › ");
            (
                (
                    command.texts().1.to_owned(),
                    format!("{menu}  {}", command.keys(ui.ctx())),
                ),
                Some(command),
            )
        });
    let plain = |item| (item, None);
    let all = units
        .chain(streams)
        .map(plain)
        .chain(commands)
        .chain(widgets::variables(&editor.context, false).map(plain));
    let has_words = |((name, note), _): &((String, String), _)| {
        let text = format!("{name} {note}").to_lowercase();
        query.split_whitespace().all(|word| text.contains(word))
    };
    let mut found: Vec<_> = all.filter(has_words).take(20 * MOST_LISTED).collect();
    found.sort_by_cached_key(|((name, _), _)| {
        (
            name.to_lowercase() != query,
            !name.to_lowercase().starts_with(&query),
        )
    });
    found.into_iter().take(MOST_LISTED).unzip()
}

pub fn show(ui: &mut Ui, editor: &mut Editor, asked: &mut Vec<Command>) {
    let mut query: String = ui.data(|data| data.get_temp(id())).unwrap_or_default();
    let field = TextEdit::singleline(&mut query)
        .id(id())
        .hint_text("Search units, variables, commands");
    let frame = theme::field(colours().border).inner_margin(size::GAP - 1.0);
    let field = ui
        .add(
            field
                .frame(frame)
                .desired_width(size::SEARCH.min(ui.available_width())),
        )
        .accessible_name("Search");
    let field = widgets::helped(
        field,
        &format!(
            "{} ({})",
            Command::Search.texts().2,
            Command::Search.keys(ui.ctx())
        ),
    );
    if !query.trim().is_empty() {
        let (items, commands) = find(ui, editor, &query);
        let list = Popup::from_response(&field)
            .width(size::PICKER.x)
            .show(|ui| widgets::pick_list(ui, &field, &items));
        let picked = list.as_ref().and_then(|list| list.inner);
        match picked.map(|k| (&items[k].0, commands[k])) {
            Some((_, Some(command))) => asked.push(command),
            Some((name, None)) => {
                if editor.sheet().has_item(name) {
                    editor.go_to(name, None)
                } else {
                    editor.go_to_path(name)
                }
                let place = editor
                    .selected_items()
                    .first()
                    .and_then(|name| editor.layout.place_of(name));
                editor
                    .camera
                    .iter_mut()
                    .zip(place)
                    .for_each(|(camera, place)| camera.reveal(place.expand(size::CHOICE)));
            }
            None => {}
        }
        if picked.is_some()
            || !field.has_focus() && !list.is_some_and(|list| list.response.contains_pointer())
        {
            query.clear();
        }
    }
    ui.data_mut(|data| data.insert_temp(id(), query));
}
