//! One variable's value, wherever it is shown: typing over it specifies it.

use egui::{Color32, Response, RichText, Ui};

use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Action, Actions, Overlay, View, edits};
use crate::app::widgets::Entry;
use crate::flowsheet::{Role, Setting};
use crate::measure::{format_digits, format_number};
use crate::model::FREE;
use crate::project::Mode;

/// A calculated value that becomes a specified one keeps this many digits.
const KEPT_DIGITS: usize = 8;

/// The field for the variable at `path`. `name` is its name in the window.
pub fn value_entry(
    ui: &mut Ui,
    view: &View,
    actions: &mut Actions,
    path: &str,
    name: &str,
) -> Option<Response> {
    let mut setting = view.context.setting(path).ok()?;
    if let Some(entry) = view.snapshot.overridden(&setting.path) {
        setting.entry = entry.text.clone();
    }
    let result = view.solution().value(path);
    let ink = theme::result_ink(view.is_stale());
    let Some(entry) = field(view, path, &setting, name, result, ink) else {
        let number = format_number(setting.measure.express(result.unwrap_or(f64::NAN)));
        ui.add_space(size::GAP - 1.0);
        return Some(ui.label(RichText::new(number).color(ink)));
    };
    let help = help(view, &setting, result);
    Some(entry.show(ui, help.trim(), |text| {
        if view.is_freed_in_a_run(&setting) {
            return Ok(edits::operate(actions, &setting, text)?);
        }
        actions.edit(|sheet| sheet.specify(path, text))?;
        edits::release(view, actions, &setting.path);
        Ok(())
    }))
}

/// The field's text and look, or `None` if the value cannot be typed over. A calculated `result`
/// is written in `ink`.
fn field<'a>(
    view: &View,
    path: &str,
    setting: &Setting,
    name: &'a str,
    result: Option<f64>,
    ink: Color32,
) -> Option<Entry<'a>> {
    let is_specified = view.is_specified(path);
    let number = |si: f64| format_number(setting.measure.express(si));
    let of_result = || Entry::value(name, result.map(number).unwrap_or_default());
    if is_specified
        && setting.entry.is_none()
        && let Some(default) = setting.input.default
    {
        let text = if default.is_finite() {
            number(default)
        } else {
            String::new()
        };
        return Some(Entry::value(name, text).hint("none"));
    }
    if view.is_freed_in_a_run(setting) {
        return Some(of_result());
    }
    let is_freed = setting.role == Role::Freed;
    if is_freed || setting.role == Role::Given && setting.entry.is_none() {
        let entry = of_result().calculated(ink);
        let hint = if is_freed { "unknown" } else { "needed" };
        return Some(match result {
            Some(_) => entry.border(Some(colours().border)),
            None => entry.border(Some(colours().caution)).hint(hint),
        });
    }
    if is_specified && let Some(text) = &setting.entry {
        return Some(match setting.input.read(text) {
            Ok(si) => Entry::value(name, number(si)),
            Err(_) if text.starts_with('=') => Entry::value(name, text),
            Err(_) => Entry::value(name, text).border(Some(colours().bad)),
        });
    }
    if setting.role == Role::Calculated && view.mode != Mode::Dynamics {
        return Some(of_result().calculated(ink).hint("–"));
    }
    None
}

/// What the variable is, and on a second line where its value comes from.
fn help(view: &View, setting: &Setting, result: Option<f64>) -> String {
    let state = match (&setting.entry, result) {
        (Some(formula), Some(si)) if formula.starts_with('=') => {
            format!("{formula} = {}", setting.measure.show(si))
        }
        _ if view.is_freed_in_a_run(setting) => {
            "Found by the design. Type a value to step it in this run".to_owned()
        }
        (Some(stored), _) if setting.role != Role::Freed => format!("Entered as {stored}"),
        _ if setting.role == Role::Given => {
            "Type a value in any unit, or = and a formula".to_owned()
        }
        _ => "Calculated. Type a value to specify it".to_owned(),
    };
    let help = match setting.path.owner_and_key() {
        Some((owner, key)) => view
            .context
            .form(owner)
            .ok()
            .and_then(|form| Some(form.field(key)?.help))
            .unwrap_or(""),
        None => view
            .sheet()
            .named
            .get(setting.path.as_str())
            .map_or("", |named| &named.description),
    };
    format!("{help}\n{state}")
}

/// The menu of what can be done with a variable.
pub fn value_menu(ui: &mut Ui, view: &View, actions: &mut Actions, path: &str) {
    let Ok(setting) = view.context.setting(path) else {
        return;
    };
    let result = view.solution().value(path);
    let specified = view.is_specified(path);
    if view.mode != Mode::Dynamics {
        if specified {
            if ui.button("Calculate it instead").clicked() {
                actions.apply(|sheet| sheet.specify(path, FREE));
            }
        } else if let Some(si) = result
            && ui.button("Specify it instead").clicked()
        {
            let text = format_digits(setting.measure.express(si), KEPT_DIGITS);
            actions.apply(|sheet| sheet.specify(path, &text));
        }
        if setting.input.quantity.is_flow()
            && result.is_some()
            && ui.button("Scale the flowsheet to a new value…").clicked()
        {
            actions.push(Action::Open(Overlay::Scaling(path.to_owned())));
        }
    }
    let label = if specified {
        "Add a slider to the dashboard"
    } else {
        "Show on the dashboard"
    };
    if ui.button(label).clicked() {
        edits::add_to_dashboard(view, actions, &setting.path);
    }
    if let Some(target) = view.sheet().target(path)
        && target.owner().is_some()
    {
        let label = if view.sheet().sketch.is_pinned(&target) {
            "Unpin from the drawing"
        } else {
            "Pin to the drawing"
        };
        if ui.button(label).clicked() {
            actions.alter(|sheet| sheet.sketch.toggle_pin(&target));
        }
    }
    if ui.button("Plot as a trend").clicked() {
        edits::add_trend(view, actions, path);
    }
    if ui.button(format!("Copy {path}")).clicked() {
        ui.ctx().copy_text(path.to_owned());
    }
}
