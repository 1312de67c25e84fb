//! Changes to the plant during a run, by events and by the user's edits.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::{Bookmark, JUMP, Run, failed};
use crate::expr::Path;
use crate::flowsheet::edit::values;
use crate::flowsheet::{Difference, Entry, Flowsheet};
use crate::model::{FOLLOWS_INPUTS, Open, Problem, Severity, Subject};
use crate::solve::assembly::Assembly;
use crate::solve::verdict::Freedom;

/// What an event had made of an entry before the user typed over it, and what the user had there
/// until then.
#[derive(Clone)]
pub(super) struct Displaced {
    path: Path,
    by_event: Option<String>,
    own: Option<String>,
}

impl Run {
    /// Sets an input or an option in the run, and not in the project, as an event does.
    pub fn operate(&mut self, path: &str, text: &str) -> Result<(), Problem> {
        let mut sheet = Flowsheet::clone(&self.now.sheet);
        let solution = self.solution();
        if let Err(cause) = values::operate(&mut sheet, path, text, |path| solution.value(path)) {
            let problem = Problem::new(
                Severity::Failed,
                Subject::Events,
                format!("{path} cannot be set: {cause}"),
            );
            return Err(Self::at(self.now.time, problem));
        }
        let difference = Difference::between(&self.now.sheet, &sheet);
        self.apply_edits(Arc::new(sheet))
            .map_err(|mut problems| problems.remove(0))?;
        if let Difference::Entries(entries) = difference {
            for Entry { path, .. } in entries {
                if !self.now.overridden.contains(&path) {
                    self.now.overridden.push(path);
                }
            }
        }
        Ok(())
    }

    pub(super) fn fire_events(&mut self) -> Result<(), Problem> {
        while let Some(event) = self.due(&self.now.values, self.now.time).into_iter().next() {
            log::debug!(
                "at {} s, an event sets {} to {}",
                self.now.time,
                event.set,
                event.to
            );
            self.operate(&event.set, &event.to)?;
            self.now.past.push(event.clone());
            self.happened.push((self.now.time, event));
        }
        Ok(())
    }

    /// Makes the user's entry at `path` count again, after an event has changed it.
    pub fn release(&mut self, path: &Path) {
        if self.now.overridden.contains(path) {
            self.now.overridden.retain(|overridden| overridden != path);
            self.now.displaced.push(self.displaced(path));
        }
    }

    fn displaced(&self, path: &Path) -> Displaced {
        Displaced {
            path: path.clone(),
            by_event: self.now.sheet.entry(path),
            own: self.now.document.entry(path),
        }
    }

    /// Goes on with an edited flowsheet, from the present contents of every vessel and controller.
    /// What the events have changed stays so, unless it is edited. After an error the run is as it
    /// was.
    pub fn update(&mut self, document: Arc<Flowsheet>) -> Result<(), Vec<Problem>> {
        self.revise(document, false)
    }

    /// The same. If the edit `is_undoing` one that took the place of an event's value, that value
    /// comes back.
    pub fn revise(
        &mut self,
        document: Arc<Flowsheet>,
        is_undoing: bool,
    ) -> Result<(), Vec<Problem>> {
        let is_edited = |path: &Path| document.entry(path) != self.now.document.entry(path);
        let is_back = |it: &Displaced| {
            is_undoing && is_edited(&it.path) && document.entry(&it.path) == it.own
        };
        let (back, mut displaced): (Vec<_>, Vec<_>) =
            self.now.displaced.iter().cloned().partition(is_back);
        let (lost, kept): (Vec<_>, Vec<_>) = self
            .now
            .overridden
            .iter()
            .map(|path| self.displaced(path))
            .partition(|it| is_edited(&it.path));
        let standing = [kept, back].concat();
        let mut sheet = document.clone();
        for entry in &standing {
            values::restore(
                Arc::make_mut(&mut sheet),
                &entry.path,
                entry.by_event.as_deref(),
            );
        }
        self.apply_edits(sheet)?;
        displaced.extend(lost);
        self.now.document = document;
        self.now.displaced = displaced;
        self.now.overridden = standing.into_iter().map(|it| it.path).collect();
        Ok(())
    }

    fn apply_edits(&mut self, sheet: Arc<Flowsheet>) -> Result<(), Vec<Problem>> {
        let Some(changes) = self.now.assembly.changes(&self.now.sheet, &sheet) else {
            return self.rebuild(sheet);
        };
        if !changes.is_empty() {
            let mut values = self.now.values.clone();
            for (slot, value) in changes {
                values[slot] = value;
            }
            self.jump(values, self.now.time)?;
            self.checkpoint = f64::NEG_INFINITY;
        }
        self.now.sheet = sheet;
        Ok(())
    }

    /// Whether the run can go on with the equations that `assembly` has for `sheet`.
    fn check_can_follow(&self, sheet: &Flowsheet, assembly: &Assembly) -> Result<(), Vec<Problem>> {
        let before = &self.now;
        let model = &assembly.model;
        let mut problems = model.problems.clone();
        // Specifications hold only at steady state, so in a run there cannot be too many of them.
        // The degrees of freedom matter only to an input that is newly open.
        let was_freed = |open: &Open| {
            before
                .freed
                .contains_key(&model.system.slots[open.slot].path())
        };
        if !model.open.iter().all(was_freed) {
            problems.extend(Freedom::of_structure(assembly, sheet).problems);
        }
        problems.retain(Problem::is_error);
        if !problems.is_empty() {
            return Err(problems);
        }
        let mut holdups = before
            .assembly
            .model
            .system
            .slots
            .iter()
            .filter(|slot| slot.derivative.is_some());
        let has_lost_a_vessel = holdups.any(|slot| sheet.plant.unit(&slot.owner).is_none());
        let has_new_unit = sheet
            .plant
            .units()
            .any(|unit| before.sheet.plant.unit(&unit.name).is_none());
        if sheet.properties != before.sheet.properties || has_lost_a_vessel && has_new_unit {
            return Err(vec![failed(
                "A run cannot follow new compound data, or a renamed vessel or controller. Reset, or undo",
            )]);
        }
        Ok(())
    }

    /// Writes the equations again, and carries each value over to the slot of the same name.
    fn rebuild(&mut self, sheet: Arc<Flowsheet>) -> Result<(), Vec<Problem>> {
        let assembly = Rc::new(Assembly::new(&sheet));
        self.check_can_follow(&sheet, &assembly)?;
        let before = self.bookmark();
        let slots = &assembly.model.system.slots;
        let mut known = HashMap::new();
        for (slot, &value) in before
            .assembly
            .model
            .system
            .slots
            .iter()
            .zip(&before.values)
        {
            known.insert((&slot.owner, &slot.name, slot.quantity), value);
        }
        let carried = |index: usize| {
            let slot = &slots[index];
            known
                .get(&(&slot.owner, &slot.name, slot.quantity))
                .copied()
        };
        let mut values = assembly.model.system.start_values();
        // Every value is kept but those that the new flowsheet gives.
        let timing = &assembly.model.timing;
        let kept = (0..values.len())
            .filter(|&i| !slots[i].given || slots[i].start.is_nan())
            .chain(timing.samplers.iter().map(|it| it.held))
            .chain([timing.clock, timing.flow_noise]);
        for slot in kept {
            values[slot] = carried(slot).unwrap_or(values[slot]);
        }
        // Freed values are held, as they were when the run started.
        for open in &assembly.model.open {
            if let Some(&freed) = before.freed.get(&slots[open.slot].path()) {
                values[open.slot] = freed;
            }
        }
        // What is new takes its first guess from the plant as it is now.
        assembly
            .guesses()
            .make_only(&mut values, |slot| carried(slot).is_none());
        let run = Self::new(
            Bookmark {
                sheet,
                assembly: assembly.clone(),
                values,
                ..before.clone()
            },
            |slot| carried(slot).is_none(),
        )?;
        run.check_no_jump(carried)?;
        let happened = std::mem::take(&mut self.happened);
        *self = Self {
            budget: self.budget.clone(),
            happened,
            drift: self.drift.take(),
            ..run
        };
        Ok(())
    }

    /// Moves to new given values, unless that would alter a holdup.
    pub(super) fn jump(&mut self, values: Vec<f64>, time: f64) -> Result<(), Vec<Problem>> {
        let before = self.now.clone();
        let warnings = self.warnings.clone();
        self.accept(values, time)
            .map_err(|halt| vec![*halt.problem])?;
        if let Err(problems) = self.check_no_jump(|slot| Some(before.values[slot])) {
            self.now = before;
            self.warnings = warnings;
            return Err(problems);
        }
        self.stepper = None;
        Ok(())
    }

    /// A step in a value that ties holdups together, such as a fixed volume, would make matter or
    /// energy from nothing.
    fn check_no_jump(&self, before: impl Fn(usize) -> Option<f64>) -> Result<(), Vec<Problem>> {
        let slots = &self.now.assembly.model.system.slots;
        for (index, (slot, &value)) in slots.iter().zip(&self.now.values).enumerate() {
            if slot.derivative.is_none() || slot.state_rank == FOLLOWS_INPUTS {
                continue;
            }
            let size = value.abs().max(slot.quantity.typical() * JUMP);
            if before(index).is_some_and(|before| (value - before).abs() > JUMP * size) {
                let message = "this change would alter its contents in no time, which a run cannot do. Ramp it, or make it before the run starts";
                let problem = Problem::of_item(Severity::Failed, &slot.owner, message);
                return Err(vec![Self::at(self.now.time, problem)]);
            }
        }
        Ok(())
    }
}
