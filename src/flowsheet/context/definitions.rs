//! Working out definitions that depend on one another.
//!
//! A named variable may read a unit's field, and a unit's form may depend on what it reads. Each
//! definition is worked out when it is first asked for, and those under way are kept on a stack.
//! One that meets itself there is a mistake, unless the way back leads through a unit: that is a
//! loop of signals, which `assumptions` resolves by trial.

use super::Context;
use super::assumptions::MOST_ROUNDS;
use crate::flowsheet::document::Flowsheet;
use crate::model::{ReferenceError, Surroundings};

#[derive(Clone, PartialEq)]
pub(super) enum Definition {
    /// The form of the unit of this name.
    Form(String),
    /// The named variable.
    Variable(String),
}

impl Context {
    /// Does the `work` for a definition. If it is the outermost, that is repeated until what was
    /// assumed in any loop of signals holds.
    pub(super) fn work_out<T>(
        &self,
        definition: Definition,
        work: impl Fn() -> Result<T, ReferenceError>,
    ) -> Result<T, ReferenceError> {
        let depth = self.open.borrow().len();
        if self.open.borrow().contains(&definition) || depth > Flowsheet::MAX_DEPTH {
            let (Definition::Form(name) | Definition::Variable(name)) = definition;
            return Err(ReferenceError::Circular {
                name,
                most: Flowsheet::MAX_DEPTH,
            });
        }
        let attempt = || {
            self.open.borrow_mut().push(definition.clone());
            let outcome = work();
            self.open.borrow_mut().pop();
            outcome
        };
        if depth > 0 {
            return attempt();
        }
        let known_forms = self.forms.borrow().len();
        let known_names = self.named.borrow().len();
        let mut outcome = attempt();
        for _ in 0..MOST_ROUNDS {
            if !self.revise_assumptions() {
                break;
            }
            self.forms.borrow_mut().truncate(known_forms);
            self.named.borrow_mut().truncate(known_names);
            outcome = attempt();
        }
        self.assumptions.take();
        outcome
    }

    /// Sets what was assumed in any loop of signals beside what came of it, and says whether to try
    /// again.
    fn revise_assumptions(&self) -> bool {
        // Looking a variable up comes back to `work_out`, which must find nothing to revise.
        let mut assumptions = self.assumptions.take();
        let mut has_changed = false;
        for path in assumptions.paths() {
            has_changed |=
                assumptions.revise(&path, self.reference(&path).ok(), &self.sheet.unit_set);
        }
        self.assumptions.replace(assumptions);
        has_changed
    }

    /// Whether `definition` is being worked out, and has come back to itself by way of a unit.
    pub(super) fn closes_a_loop(&self, definition: &Definition) -> bool {
        let open = self.open.borrow();
        let mut since = open.iter().skip_while(|it| *it != definition);
        since.any(|it| matches!(it, Definition::Form(_)))
    }
}
