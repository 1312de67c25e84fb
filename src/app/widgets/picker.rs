//! A searchable list of the flowsheet's variables.

use egui::{Button, Id, Key, Popup, PopupCloseBehavior, Response, ScrollArea, TextEdit};

use crate::app::theme::{self, size};
use crate::flowsheet::Context;
use crate::model::FieldKind;

const MOST_LISTED: usize = 200;

/// Each variable's path and label, named ones first.
pub fn variables(context: &Context, inputs_only: bool) -> impl Iterator<Item = (String, String)> {
    let sheet = &context.sheet;
    let named = sheet.named.iter().filter(move |(name, _)| {
        context
            .named_reference(name)
            .is_ok_and(|it| !inputs_only || it.input.is_some())
    });
    let owners = sheet
        .units()
        .map(|unit| unit.name.as_str())
        .chain(sheet.streams().map(|stream| stream.name));
    let owned = owners.flat_map(move |owner| {
        let form = context.form(owner).unwrap_or_default();
        let wanted = form.fields.iter().filter(|field| match field.kind {
            FieldKind::Input(_) => true,
            FieldKind::Output(_) => !inputs_only,
            _ => false,
        });
        wanted
            .map(|field| (format!("{owner}.{}", field.key), field.label.to_owned()))
            .collect::<Vec<_>>()
    });
    named
        .map(|(name, named)| (name.clone(), named.description.clone()))
        .chain(owned)
}

/// Opens under `button` when that is clicked, and returns the path that is picked.
pub fn variable_picker(button: &Response, context: &Context, inputs_only: bool) -> Option<String> {
    let popup = Popup::from_toggle_button_response(button)
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    popup
        .width(size::PICKER.x)
        .show(|ui| variable_list(ui, context, (inputs_only, None), button.clicked()))?
        .inner
}

/// The list itself, of one unit or stream if `owner` is given. It starts with an empty search if it
/// `is_new`.
pub fn variable_list(
    ui: &mut egui::Ui,
    context: &Context,
    (inputs_only, owner): (bool, Option<&str>),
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

    let matches = |(path, label): &(String, String)| {
        let text = format!("{path} {label}").to_lowercase();
        words.iter().all(|word| text.contains(word))
            && owner.is_none_or(|owner| path.split_once('.').is_some_and(|parts| parts.0 == owner))
    };
    let mut found: Vec<_> = variables(context, inputs_only)
        .filter(matches)
        .take(MOST_LISTED)
        .collect();
    let query_text = &words.join(" ");
    found.sort_by_key(|(path, _)| {
        ![
            path.as_str(),
            path.split_once('.').map_or("", |parts| parts.1),
        ]
        .iter()
        .any(|name| name.eq_ignore_ascii_case(query_text))
    });
    if found.is_empty() {
        let hint = if inputs_only {
            " Only specified values can be set; a unit's options say which those are."
        } else {
            ""
        };
        ui.label(theme::muted(format!("Nothing found.{hint}")));
    }
    let mut picked = found
        .first()
        .filter(|_| ui.input(|input| input.key_pressed(Key::Enter)))
        .map(|first| first.0.clone());
    ScrollArea::vertical()
        .min_scrolled_height(size::PICKER.y)
        .max_height(size::PICKER.y)
        .auto_shrink(false)
        .show(ui, |ui| {
            for (path, label) in found {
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
    picked.inspect(|_| ui.close())
}
