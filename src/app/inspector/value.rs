//! One variable's value, wherever it is shown: typing over it specifies it.

use egui::{Response, RichText, Ui};

use crate::app::editor::{Editor, Overlay};
use crate::app::theme::{colours, size};
use crate::app::widgets::Entry;
use crate::flowsheet::Role;
use crate::measure::{format_digits, format_number};
use crate::model::FREE;
use crate::project::Mode;

/// A calculated value that becomes a specified one keeps this many digits.
const KEPT_DIGITS: usize = 8;

/// Whether the user gives this value. In a run a specification no longer holds.
pub fn is_specified(editor: &Editor, path: &str) -> bool {
    editor
        .context
        .setting(path)
        .is_ok_and(|setting| match setting.role {
            Role::Given => true,
            Role::Specified => editor.mode != Mode::Dynamics,
            _ => false,
        })
}

/// The field for the variable at `path`. `name` is its name in the window.
pub fn value_entry(ui: &mut Ui, editor: &mut Editor, path: &str, name: &str) -> Option<Response> {
    let mut setting = editor.context.setting(path).ok()?;
    setting.entry = editor
        .snapshot
        .overridden(&setting.path)
        .cloned()
        .unwrap_or(setting.entry);
    let (input, result) = (setting.input, editor.snapshot.solution.value(path));
    let number = |si: f64| format_number(setting.measure.express(si));
    let ink = if editor.is_stale() {
        colours().faint
    } else {
        colours().ink
    };
    let calculated = || Entry::value(name, result.map(number).unwrap_or_default()).calculated(ink);
    let entry = match setting.entry.as_ref().map(|text| (text, input.read(text))) {
        _ if is_specified(editor, path) && setting.entry.is_none() && input.default.is_some() => {
            Entry::value(
                name,
                input
                    .default
                    .filter(|si| si.is_finite())
                    .map_or_else(String::new, number),
            )
            .hint("none")
        }
        _ if editor.is_freed_in_a_run(&setting) => {
            Entry::value(name, result.map(number).unwrap_or_default())
        }
        _ if setting.role == Role::Freed
            || setting.role == Role::Given && setting.entry.is_none() =>
        {
            match result {
                Some(_) => calculated().border(Some(colours().border)),
                None => calculated().border(Some(colours().caution)).hint(
                    if setting.role == Role::Freed {
                        "unknown"
                    } else {
                        "needed"
                    },
                ),
            }
        }
        Some((_, Ok(si))) if is_specified(editor, path) => Entry::value(name, number(si)),
        Some((text, Err(_))) if is_specified(editor, path) => {
            Entry::value(name, text).border((!text.starts_with('=')).then_some(colours().bad))
        }
        _ if setting.role == Role::Calculated && editor.mode != Mode::Dynamics => {
            calculated().hint("–")
        }
        _ => {
            ui.add_space(size::GAP - 1.0);
            return Some(ui.label(RichText::new(number(result.unwrap_or(f64::NAN))).color(ink)));
        }
    };
    let state = match (&setting.entry, result) {
        (Some(formula), Some(si)) if formula.starts_with('=') => {
            format!("{formula} = {}", setting.measure.show(si))
        }
        _ if editor.is_freed_in_a_run(&setting) => {
            "Found by the design. Type a value to step it in this run".to_owned()
        }
        (Some(stored), _) if setting.role != Role::Freed => format!("Entered as {stored}"),
        _ if setting.role == Role::Given => {
            "Type a value in any unit, or = and a formula".to_owned()
        }
        _ => "Calculated. Type a value to specify it".to_owned(),
    };
    let help = match setting.path.split_once('.') {
        Some((owner, key)) => editor
            .context
            .form(owner)
            .ok()
            .and_then(|form| Some(form.field(key)?.help))
            .unwrap_or(""),
        None => editor
            .sheet()
            .named
            .get(&setting.path)
            .map_or("", |named| &named.description),
    };
    let help = format!("{help}\n{state}");
    Some(entry.show(ui, help.trim(), |text| {
        if editor.is_freed_in_a_run(&setting) {
            return editor.operate(&setting, text);
        }
        editor
            .edit(|sheet| sheet.specify(path, text))
            .map(|()| editor.take_back(&setting.path))
    }))
}

/// The menu of what can be done with a variable.
pub fn value_actions(ui: &mut Ui, editor: &mut Editor, path: &str) {
    let Ok(setting) = editor.context.setting(path) else {
        return;
    };
    let (result, specified) = (
        editor.snapshot.solution.value(path),
        is_specified(editor, path),
    );
    if editor.mode != Mode::Dynamics {
        let shown = result.map(|si| format_digits(setting.measure.express(si), KEPT_DIGITS));
        let swap = if specified {
            Some(("Calculate it instead", FREE.to_owned()))
        } else {
            shown.map(|text| ("Specify it instead", text))
        };
        if let Some((_, text)) = swap.filter(|(label, _)| ui.button(*label).clicked()) {
            editor.apply(|sheet| sheet.specify(path, &text));
        }
        if setting.input.quantity.is_flow()
            && result.is_some()
            && ui.button("Scale the flowsheet to a new value…").clicked()
        {
            editor.overlay = Some(Overlay::Scaling(path.to_owned()));
        }
    }
    if ui
        .button(if specified {
            "Add a slider to the dashboard"
        } else {
            "Show on the dashboard"
        })
        .clicked()
    {
        editor.add_to_dashboard(&setting.path);
    }
    if let Some(target) = editor
        .sheet()
        .target(path)
        .filter(|target| target.owner.is_some())
        .map(|it| it.to_string())
    {
        let label = if editor.sheet().sketch.is_pinned(&target) {
            "Unpin from the drawing"
        } else {
            "Pin to the drawing"
        };
        ui.button(label)
            .clicked()
            .then(|| editor.alter(|sheet| sheet.sketch.toggle_pin(&target)));
    }
    if ui.button("Plot as a trend").clicked() {
        editor.add_trend(path);
    }
    if ui.button(format!("Copy {path}")).clicked() {
        ui.ctx().copy_text(path.to_owned());
    }
}
