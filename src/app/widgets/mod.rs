//! The editor's own small widgets.

mod entry;
mod figure;
mod heat_map;
mod keys;
mod marks;
mod picker;
mod plot;
mod slider;
mod status;
mod table;

use egui::{
    Align, Button, ComboBox, Frame, Label, Layout, Response, RichText, Role, Sense, Ui, WidgetInfo,
    vec2,
};

pub use entry::{Entry, stop_typing};
pub use figure::figure;
pub use heat_map::heat_map;
pub use keys::{arrow_keys, cursor_to_end, pick_list, take_typed};
pub use marks::{fitting, paint_marks};
pub use picker::{variable_list, variable_picker, variables};
pub use plot::plot;
pub use slider::slider;
pub use status::State;
pub use table::table;

use super::theme::{self, colours, size};

/// A message with its first letter raised, unless it starts with a name.
pub fn sentence(message: &str) -> String {
    let is_word = message
        .split(' ')
        .next()
        .is_some_and(|word| word.chars().all(|c| c.is_ascii_lowercase()));
    match message.split_at_checked(1).filter(|_| is_word) {
        Some((first, rest)) => first.to_uppercase() + rest,
        None => message.to_owned(),
    }
}

/// Gives a field its help: as a tooltip, and to a screen reader.
pub fn helped(field: Response, help: &str) -> Response {
    field
        .ctx
        .accesskit_node_builder(field.id, |node| node.set_description(help));
    if field.has_focus() {
        field
    } else {
        field.on_hover_text(help)
    }
}

pub fn button(label: &str) -> Button<'static> {
    Button::new(label.to_owned()).min_size(size::BUTTON)
}

pub fn primary_button(label: &str) -> Button<'static> {
    Button::new(theme::strong(label).color(colours().paper))
        .fill(colours().accent)
        .min_size(size::BUTTON)
}

/// A button without a frame. `name` says what it does, to a screen reader and in its tooltip. Tab
/// passes it by, so that a column of values can be typed without the mouse.
pub fn quiet_button(ui: &mut Ui, text: &str, name: &str) -> Response {
    ui.add(
        Button::new(theme::muted(text))
            .frame_when_inactive(false)
            .small()
            .sense(Sense::CLICK),
    )
    .accessible_name(name)
    .on_hover_text(name)
}

pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(size::GAP);
    ui.label(
        RichText::new(title.to_uppercase())
            .font(theme::bold(size::SMALL_TEXT - 0.5))
            .color(colours().muted),
    );
}

/// A row of page names, each with the text that it is shown as. Returns the page to show.
pub fn tabs(
    ui: &mut Ui,
    current: &mut &'static str,
    pages: &[(&'static str, String)],
) -> &'static str {
    let shown = pages
        .iter()
        .find(|page| page.0 == *current)
        .or(pages.first())
        .map_or("", |page| page.0);
    ui.spacing_mut().item_spacing.x = if pages.len() > 4 { 1.2 } else { 1.7 } * size::GAP;
    for (page, text) in pages {
        let text = if *page == shown {
            theme::strong(text)
        } else {
            theme::muted(text)
        };
        let response = ui.add(Label::new(text).sense(Sense::click()).extend());
        response.widget_info(|| WidgetInfo::selected(Role::Tab, true, *page == shown, page));
        if *page == shown || response.hovered() {
            let stroke = (
                size::UNDERLINE,
                if *page == shown {
                    colours().accent
                } else {
                    colours().grid
                },
            );
            ui.painter().hline(
                response.rect.x_range(),
                response.rect.bottom() + size::UNDERLINE * 2.0,
                stroke,
            );
        }
        if response.clicked() {
            *current = page;
            ui.ctx().request_repaint();
        }
    }
    ui.spacing_mut().item_spacing.x = size::GAP;
    shown
}

/// The strip at the top of a white panel.
pub fn header<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let strip = theme::bar().show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().interact_size.y = size::ROW;
        ui.horizontal_wrapped(contents)
    });
    ui.painter().hline(
        strip.response.rect.x_range(),
        strip.response.rect.bottom(),
        theme::hairline(colours().border),
    );
    strip.inner.inner
}

/// The controls of a header, on a line of their own if there is not that `width` left.
pub fn header_controls<T>(ui: &mut Ui, width: f32, contents: impl FnOnce(&mut Ui) -> T) -> T {
    (ui.available_size_before_wrap().x < width).then(|| ui.end_row());
    let room = vec2(ui.available_size_before_wrap().x - 1.0, size::ROW);
    ui.allocate_ui_with_layout(room, Layout::right_to_left(Align::Center), contents)
        .inner
}

pub fn on_the_right<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    ui.with_layout(Layout::right_to_left(Align::Center), contents)
        .inner
}

/// One line: `right` is laid out from the right edge, and `left` takes the room that remains.
pub fn row<T>(ui: &mut Ui, right: impl FnOnce(&mut Ui) -> T, left: impl FnOnce(&mut Ui)) -> T {
    let line = ui.allocate_ui_with_layout(
        vec2(ui.available_width(), size::ROW),
        Layout::right_to_left(Align::Center),
        |ui| {
            ui.set_min_height(size::ROW);
            let outcome = right(ui);
            ui.with_layout(Layout::left_to_right(Align::Center), left);
            outcome
        },
    );
    line.inner
}

pub fn label(ui: &mut Ui, text: &str, help: &str) -> Response {
    ui.add(
        Label::new(text)
            .truncate()
            .show_tooltip_when_elided(false)
            .sense(Sense::CLICK),
    )
    .on_hover_text(format!("{text}\n{help}").trim())
}

/// A drop-down list. Returns the option that was picked, if it is a new one.
pub fn choice<T: PartialEq, S: AsRef<str>>(
    ui: &mut Ui,
    (name, help): (&str, &str),
    width: f32,
    current: &T,
    options: impl IntoIterator<Item = (T, S)>,
) -> Option<T> {
    let options: Vec<(T, S)> = options.into_iter().collect();
    let shown = options
        .iter()
        .find(|option| option.0 == *current)
        .map_or("", |option| option.1.as_ref())
        .to_owned();
    let list = ComboBox::from_id_salt(name)
        .selected_text(shown)
        .width(width)
        .height(1.5 * size::PICKER.y)
        .truncate();
    let list = list.icon(|ui, rect, _, _| {
        let chevron = [vec2(-1.0, -0.5), vec2(0.0, 0.5), vec2(1.0, -0.5)]
            .map(|arm| rect.center() + arm * size::DOT);
        ui.painter()
            .line(chevron.to_vec(), (size::THIN_LINE, colours().muted));
    });
    let list = ui.allocate_ui(vec2(width, ui.spacing().interact_size.y), |ui| {
        list.show_ui(ui, |ui| {
            let mut picked = None;
            for (value, text) in options {
                if ui
                    .selectable_label(value == *current, text.as_ref())
                    .clicked()
                    && value != *current
                {
                    picked = Some(value);
                }
            }
            picked
        })
    });
    helped(list.inner.response.accessible_name(name), help);
    list.inner.inner.flatten()
}

/// A remark in a tinted box.
pub fn remark(ui: &mut Ui, state: State, text: &str) -> Response {
    let frame = Frame::NONE
        .fill(colours().tint(state.colour()))
        .corner_radius(size::RADIUS)
        .inner_margin(size::GAP * 0.75);
    let shown = frame.show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.add(
            Label::new(RichText::new(sentence(text)).size(size::SMALL_TEXT + 0.5))
                .wrap()
                .sense(Sense::CLICK),
        )
    });
    shown.inner
}
