//! Keeping the entries of units in step with their forms.

use std::rc::Rc;
use std::sync::Arc;

use super::EditError;
use crate::expr::Key;
use crate::flowsheet::context::Context;
use crate::flowsheet::document::Flowsheet;
use crate::model::{FieldKind, Form, Surroundings};

/// Makes an edit that can change the forms of `units`, and drops the entries for which it leaves no
/// place.
pub(super) fn reshape(
    sheet: &mut Flowsheet,
    units: &[String],
    edit: impl FnOnce(&mut Flowsheet) -> Result<(), EditError>,
) -> Result<(), EditError> {
    let before = Context::of(sheet);
    let old_forms: Vec<(&String, Rc<Form>)> = units
        .iter()
        .filter_map(|name| Some((name, before.form(name).ok()?)))
        .collect();
    edit(sheet)?;
    // Dropping a choice can change the form once more.
    let mut after = Context::of(sheet);
    while drop_stale_entries(sheet, &old_forms, &after) {
        after = Context::of(sheet);
    }
    // A specification goes with its variable, and gives way if that has become an input.
    let is_calculated =
        |context: &Context, path: &str| context.reference(path).is_ok_and(|it| it.input.is_none());
    sheet.specifications.retain(|path, _| {
        path.owner().is_none() || is_calculated(&after, path) || !is_calculated(&before, path)
    });
    Ok(())
}

/// Returns whether there were any.
fn drop_stale_entries(
    sheet: &mut Flowsheet,
    old_forms: &[(&String, Rc<Form>)],
    after: &Context,
) -> bool {
    let mut has_dropped = false;
    for (name, old) in old_forms {
        let (Ok(new), Ok(unit)) = (after.form(name), sheet.plant.unit_mut(name)) else {
            continue;
        };
        // What had no place before either is a mistake, which is kept so that it is reported.
        let had_place = |key: &str| old.field(key).is_some_and(|field| field.is_stored());
        let is_stale =
            |key: &str, text: &str| had_place(key) && !has_place(key, text, &new, &after.sheet);
        if unit.data.iter().any(|(key, text)| is_stale(key, text)) {
            Arc::make_mut(&mut unit.data).retain(|key, text| !is_stale(key, text));
            has_dropped = true;
        }
    }
    has_dropped
}

fn has_place(key: &str, text: &str, form: &Form, sheet: &Flowsheet) -> bool {
    let Some(field) = form.field(key) else {
        // The rest of a partial form may have a place for it, unless its compound or stream is gone.
        let exists =
            |index: &str| sheet.properties.has_compound(index) || sheet.plant.has_item(index);
        return form.partial && Key::of(key).index.is_none_or(exists);
    };
    match &field.kind {
        _ if form.partial => true,
        FieldKind::Choice { chosen, .. } => chosen.eq_ignore_ascii_case(text.trim()),
        _ => field.is_stored(),
    }
}
