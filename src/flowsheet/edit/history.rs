//! Undo and redo, as snapshots of the whole document.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::flowsheet::document::Flowsheet;
use crate::flowsheet::document::limits::{self, LimitError};

const MAX_STEPS: usize = 500;

pub struct History {
    past: VecDeque<Arc<Flowsheet>>,
    present: Arc<Flowsheet>,
    future: Vec<Arc<Flowsheet>>,
    /// A drag is under way, and its edits so far are the last step.
    in_gesture: bool,
}

impl History {
    pub fn new(sheet: Flowsheet) -> Self {
        Self {
            past: VecDeque::new(),
            present: Arc::new(sheet),
            future: Vec::new(),
            in_gesture: false,
        }
    }

    pub fn present(&self) -> &Arc<Flowsheet> {
        &self.present
    }

    /// Makes an edit whole or not at all. Edits that are `dragging` make one step until
    /// [`Self::end_gesture`].
    pub fn edit<T, E: From<LimitError>>(
        &mut self,
        dragging: bool,
        edit: impl FnOnce(&mut Flowsheet) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut sheet = Flowsheet::clone(&self.present);
        let outcome = edit(&mut sheet)?;
        if sheet != *self.present {
            limits::check(&sheet)?;
            let before = std::mem::replace(&mut self.present, Arc::new(sheet));
            if !(dragging && self.in_gesture) {
                self.past.push_back(before);
            }
            self.past.drain(..self.past.len().saturating_sub(MAX_STEPS));
            self.future.clear();
            self.in_gesture = dragging;
        }
        Ok(outcome)
    }

    /// A drag that ended where it began is no step.
    pub fn end_gesture(&mut self) {
        if std::mem::take(&mut self.in_gesture) && self.past.back() == Some(&self.present) {
            self.past.pop_back();
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self) {
        self.end_gesture();
        if let Some(earlier) = self.past.pop_back() {
            self.future
                .push(std::mem::replace(&mut self.present, earlier));
        }
    }

    pub fn redo(&mut self) {
        self.end_gesture();
        if let Some(later) = self.future.pop() {
            self.past
                .push_back(std::mem::replace(&mut self.present, later));
        }
    }
}
