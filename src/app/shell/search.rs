//! The search box: units, streams, commands and every variable.

use egui::{Id, Popup, TextEdit, Ui};

use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Action, Actions, Command, View};
use crate::app::widgets::{self, Listed, Variables};

const MOST_LISTED: usize = 12;
/// The search stops at this many matches, and lists the best of those.
const MOST_RANKED: usize = 20 * MOST_LISTED;

struct Found {
    listed: Listed,
    /// `None` for a unit, a stream or a variable.
    command: Option<Command>,
}

fn id() -> Id {
    Id::unique("search")
}

pub fn focus(ctx: &egui::Context) {
    ctx.memory_mut(|memory| memory.request_focus(id()));
}

/// An exact match comes first, and then those whose names start as the query does.
fn find(ui: &Ui, view: &View, query: &str) -> Vec<Found> {
    let query = query.trim().to_lowercase();
    let plain = |listed| Found {
        listed,
        command: None,
    };
    let of_command = |&command: &Command| {
        let menu = command.menu();
        let place = if menu == menu.top() {
            menu.title().to_owned()
        } else {
            format!("{} › {}", menu.top().title(), menu.title())
        };
        let note = format!("{place}  {}", command.keys(ui.ctx()));
        Found {
            listed: Listed::new(command.label(), note),
            command: Some(command),
        }
    };
    let units = view
        .sheet()
        .plant
        .units()
        .map(|unit| Listed::new(&unit.name, unit.kind.label));
    let streams = view
        .sheet()
        .plant
        .streams()
        .map(|stream| Listed::new(stream.name, "Stream"));
    let commands = Command::ALL
        .iter()
        .filter(|command| command.is_enabled(view));
    let variables = widgets::variables(view.context, Variables::All);
    let all = units
        .chain(streams)
        .map(plain)
        .chain(commands.map(of_command))
        .chain(variables.map(plain));
    let mut found: Vec<Found> = all
        .filter(|found| found.listed.has_words(&query))
        .take(MOST_RANKED)
        .collect();
    found.sort_by_cached_key(|found| {
        let name = found.listed.name.to_lowercase();
        (name != query, !name.starts_with(&query))
    });
    found.truncate(MOST_LISTED);
    found
}

fn go_to(view: &View, actions: &mut Actions, found: &Found) {
    if let Some(command) = found.command {
        return actions.command(command);
    }
    let name = &found.listed.name;
    if view.sheet().plant.has_item(name) {
        actions.go_to_item(name);
    } else {
        actions.go_to_path(name);
    }
    actions.push(Action::RevealSelection);
}

pub fn show(ui: &mut Ui, view: &View, actions: &mut Actions) {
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
            Command::Search.help(),
            Command::Search.keys(ui.ctx())
        ),
    );
    if !query.trim().is_empty() {
        let found = find(ui, view, &query);
        let items: Vec<Listed> = found.iter().map(|found| found.listed.clone()).collect();
        let list = Popup::from_response(&field)
            .width(size::PICKER.x)
            .show(|ui| widgets::pick_list(ui, &field, &items));
        let picked = list.as_ref().and_then(|list| list.inner);
        if let Some(k) = picked {
            go_to(view, actions, &found[k]);
        }
        if picked.is_some()
            || !field.has_focus() && !list.is_some_and(|list| list.response.contains_pointer())
        {
            query.clear();
        }
    }
    ui.data_mut(|data| data.insert_temp(id(), query));
}
