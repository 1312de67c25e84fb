//! The edits that several panels make, and that take more than one action.

use super::actions::Actions;
use super::view::View;
use crate::app::widgets::Refusal;
use crate::expr::Path;
use crate::flowsheet::edit::entries;
use crate::flowsheet::edit::tags;
use crate::flowsheet::{EditError, Named, Role, Setting, Source};
use crate::measure::quantity::TEMPERATURE;
use crate::measure::{format_digits, parse_number, with_unit};
use crate::project::Mode;
use crate::worker::Request;

/// K. A temperature's new slider reaches this far each way.
const TEMPERATURE_REACH: f64 = 30.0;
/// A key that is longer than this makes a name by itself, without its unit's.
const SHORT_KEY: usize = 4;

/// Sets an option or a text of a unit. An instrument takes its tag from what it is first wired to.
pub fn configure(
    view: &View,
    actions: &mut Actions,
    owner: &str,
    key: &str,
    text: &str,
) -> Result<(), Refusal> {
    let name = actions.edit(|sheet| {
        entries::configure(sheet, owner, key, text, |path| view.solution().value(path))?;
        let is_signal = sheet
            .plant
            .unit(owner)
            .is_some_and(|unit| unit.kind.has_signal(key));
        if is_signal {
            tags::tag_instrument(sheet, owner)
        } else {
            Ok(owner.to_owned())
        }
    })?;
    if name != owner {
        actions.select_item(&name);
    }
    release(view, actions, &Path::of(owner, key));
    Ok(())
}

/// Steps a freed input in the run. The project keeps its design.
pub fn operate(actions: &mut Actions, setting: &Setting, text: &str) -> Result<(), EditError> {
    let text = with_unit(text, &setting.measure);
    setting.input.read(&text)?;
    actions.send(Request::Operate(setting.path.clone(), text));
    Ok(())
}

/// Lets the user's entry at `path` count again, if an event has overridden it in the run. An edit
/// alone would not, where it leaves the document as it is.
pub fn release(view: &View, actions: &mut Actions, path: &str) {
    if view.snapshot.overridden(path).is_some() {
        actions.send(Request::Release(path.into()));
    }
}

pub fn add_trend(view: &View, actions: &mut Actions, path: &str) {
    actions.alter(|sheet| {
        if !sheet.trends.iter().any(|known| known == path) {
            sheet.trends.push(path.into());
        }
    });
    if view.mode != Mode::Dynamics {
        actions.notify(format!("The trend of {path} is shown in Dynamics"));
    }
}

/// Names a variable, which puts it on the dashboard: as a slider if it is specified.
pub fn add_to_dashboard(view: &View, actions: &mut Actions, path: &str) {
    let Ok(setting) = view.context.setting(path) else {
        return;
    };
    let mut named = Named::new(Source::Formula(path.to_owned()), &setting.measure.text);
    if matches!(setting.role, Role::Given | Role::Specified) {
        let rounded = |si| parse_number(&format_digits(setting.measure.express(si), 3)).ok();
        let [lower, upper] = slider_ends(&setting);
        named.min = rounded(lower);
        named.max = rounded(upper);
    }
    let stem = match path.rsplit_once('.') {
        Some((_, key)) if key.len() > SHORT_KEY => key,
        _ => path,
    };
    actions.apply(|sheet| Ok(sheet.add_named(&sheet.free_variable_name(stem), named)?));
}

/// In SI: the input's whole range if that is bounded, and otherwise a range round its value.
fn slider_ends(setting: &Setting) -> [f64; 2] {
    let input = setting.input;
    if input.range.upper.is_finite() {
        return [input.range.lower, input.range.upper];
    }
    let entered = match &setting.entry {
        Some(text) => input.read(text).ok(),
        None => input.default,
    };
    let value = entered
        .filter(|value| value.is_normal())
        .unwrap_or(setting.measure.to_si(1.0));
    let reach = if input.quantity == TEMPERATURE {
        TEMPERATURE_REACH
    } else {
        value.abs()
    };
    let lower = if input.range.open && reach >= value {
        value / 10.0
    } else {
        input.range.lower.max(value - reach)
    };
    [lower, value + reach]
}
