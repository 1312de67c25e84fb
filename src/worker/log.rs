//! The changes that were made by hand during a run, from which it can be replayed.

use crate::flowsheet::{Difference, Event, Flowsheet};

const MOST_CHANGES: usize = 5000;

#[derive(Clone)]
struct Change {
    time: f64,
    path: String,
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
            return self.has_gap |= *difference == Difference::Structure;
        };
        // An option comes first, since it decides which values are inputs.
        let context = crate::flowsheet::Context::new(document.clone().into());
        let (options, values): (Vec<_>, Vec<_>) = entries
            .iter()
            .partition(|(path, _)| context.is_option(path));
        self.has_gap |= options.is_empty() && values.iter().any(|(_, text)| text.is_none());
        for (path, after) in options.into_iter().chain(values).cloned() {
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
        self.changes
            .iter()
            .rev()
            .for_each(|change| sheet.restore(&change.path, change.before.as_deref()));
        let event = |change: &Change| {
            Some(Event {
                when: format!("{} s", change.time),
                set: change.path.clone(),
                to: change.after.clone()?,
            })
        };
        sheet.events.extend(self.changes.iter().filter_map(event));
        !self.has_gap
    }
}
