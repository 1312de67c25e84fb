//! The changes that were made by hand during a run, from which it can be replayed.

use crate::expr::Path;
use crate::flowsheet::edit::values::restore;
use crate::flowsheet::{Context, Difference, Entry, Event, Flowsheet};

const MOST_CHANGES: usize = 5000;

#[derive(Clone)]
struct Change {
    time: f64,
    path: Path,
    /// What the document had there, and what the run then took.
    before: Option<String>,
    after: Option<String>,
}

#[derive(Clone, Default)]
pub struct Log {
    changes: Vec<Change>,
    /// Something was done that no event can do.
    has_gap: bool,
}

impl Log {
    /// `document` is as it was before the change.
    pub fn add(&mut self, time: f64, difference: &Difference, document: &Flowsheet) {
        let Difference::Entries(entries) = difference else {
            self.has_gap |= *difference == Difference::Structure;
            return;
        };
        // An option comes first, since it decides which values are inputs.
        let context = Context::of(document);
        let (options, values): (Vec<_>, Vec<_>) = entries
            .iter()
            .partition(|entry| context.is_option(&entry.path));
        self.has_gap |= options.is_empty() && values.iter().any(|entry| entry.text.is_none());
        for Entry { path, text: after } in options.into_iter().chain(values).cloned() {
            let is_full = self.changes.len() == MOST_CHANGES;
            match self.changes.last_mut() {
                Some(last) if last.time == time && last.path == path => last.after = after,
                _ if is_full => self.has_gap = true,
                _ => self.changes.push(Change {
                    time,
                    before: document.entry(&path),
                    path,
                    after,
                }),
            }
        }
    }

    pub fn count(&self) -> usize {
        self.changes.len()
    }

    /// Takes the changes back, and schedules them as events. Returns whether that is all that was
    /// done.
    pub fn schedule(&self, sheet: &mut Flowsheet) -> bool {
        for change in self.changes.iter().rev() {
            restore(sheet, &change.path, change.before.as_deref());
        }
        for change in &self.changes {
            if let Some(to) = change.after.clone() {
                sheet.events.push(Event {
                    when: format!("{} s", change.time),
                    set: change.path.to_string(),
                    to,
                });
            }
        }
        !self.has_gap
    }
}
