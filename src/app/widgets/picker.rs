//! A searchable list of the flowsheet's variables.

use egui::{Button, Id, Key, Popup, PopupCloseBehavior, Response, ScrollArea, TextEdit};

use super::keys::Listed;
use crate::app::look::theme::{self, size};
use crate::expr::Path;
use crate::flowsheet::Context;
use crate::model::FieldKind;

const MOST_LISTED: usize = 200;

/// Which variables are offered.
#[derive(Clone, Copy, PartialEq)]
pub enum Variables {
    Inputs,
    All,
}

/// Each variable's path and label, named ones first.
pub fn variables(context: &Context, offered: Variables) -> impl Iterator<Item = Listed> {
    let inputs_only = offered == Variables::Inputs;
    let sheet = &context.sheet;
    let named = sheet.named.iter().filter(move |(name, _)| {
        context
            .named_reference(name)
            .is_ok_and(|it| !inputs_only || it.input.is_some())
    });
    let owners = sheet
        .plant
        .units()
        .map(|unit| unit.name.as_str())
        .chain(sheet.plant.streams().map(|stream| stream.name));
    let owned = owners.flat_map(move |owner| {
        let form = context.form(owner).unwrap_or_default();
        let wanted = form.fields.iter().filter(|field| match field.kind {
            FieldKind::Input(_) => true,
            FieldKind::Output(_) => !inputs_only,
            _ => false,
        });
        wanted
            .map(|field| Listed::new(Path::of(owner, &field.key), field.label))
            .collect::<Vec<_>>()
    });
    named
        .map(|(name, named)| Listed::new(name, &named.description))
        .chain(owned)
}

/// Opens under `button` when that is clicked, and returns the path that is picked.
pub fn variable_picker(button: &Response, context: &Context, offered: Variables) -> Option<String> {
    let popup = Popup::from_toggle_button_response(button)
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    popup
        .width(size::PICKER.x)
        .show(|ui| variable_list(ui, context, offered, None, button.clicked()))?
        .inner
}

/// The list itself, of one unit or stream if `owner` is given. It starts with an empty search if it
/// `is_new`.
pub fn variable_list(
    ui: &mut egui::Ui,
    context: &Context,
    offered: Variables,
    owner: Option<&str>,
    is_new: bool,
) -> Option<String> {
    let id = Id::unique("variable search");
    let mut query: String = ui
        .data(|data| data.get_temp(id))
        .filter(|_| !is_new)
        .unwrap_or_default();
    let search = TextEdit::singleline(&mut query)
        .hint_text("Search by unit, stream or name")
        .desired_width(size::PICKER.x);
    ui.add(search)
        .accessible_name("Search variables")
        .request_focus();
    let words: Vec<String> = query.split_whitespace().map(str::to_lowercase).collect();
    ui.data_mut(|data| data.insert_temp(id, query));

    let query = words.join(" ");
    let is_owned = |path: &str| owner.is_none_or(|owner| Path::from(path).owner() == Some(owner));
    let mut found: Vec<Listed> = variables(context, offered)
        .filter(|variable| variable.has_words(&query) && is_owned(&variable.name))
        .take(MOST_LISTED)
        .collect();
    // Those whose path or key is exactly the query come first.
    found.sort_by_key(|Listed { name: path, .. }| {
        let path = Path::from(path.as_str());
        !path.eq_ignore_ascii_case(&query) && !path.key().eq_ignore_ascii_case(&query)
    });
    if found.is_empty() {
        let hint = if offered == Variables::Inputs {
            " Only specified values can be set; a unit's options say which those are."
        } else {
            ""
        };
        ui.label(theme::muted(format!("Nothing found.{hint}")));
    }
    let mut picked = found
        .first()
        .filter(|_| ui.input(|input| input.key_pressed(Key::Enter)))
        .map(|first| first.name.clone());
    ScrollArea::vertical()
        .min_scrolled_height(size::PICKER.y)
        .max_height(size::PICKER.y)
        .auto_shrink(false)
        .show(ui, |ui| {
            for Listed {
                name: path,
                note: label,
            } in found
            {
                let item = Button::new(&path)
                    .right_text(theme::note(label))
                    .frame_when_inactive(false)
                    .truncate();
                if ui
                    .add_sized([ui.available_width(), size::ROW], item)
                    .accessible_name(&path)
                    .clicked()
                {
                    picked = Some(path);
                }
            }
        });
    if picked.is_some() {
        ui.close();
    }
    picked
}
