//! Changes to the plant during a run, by events and by the user's edits.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::{Bookmark, JUMP, Run, failed};
use crate::flowsheet::{Difference, Flowsheet};
use crate::model::{FOLLOWS_INPUTS, Problem, Severity, Subject};
use crate::solve::assembly::Assembly;
use crate::solve::verdict::Freedom;

/// What an event had made of an entry before the user typed over it, and what the user had there
/// until then.
#[derive(Clone)]
pub(super) struct Displaced {
    path: String,
    by_event: Option<String>,
    own: Option<String>,
}

impl Run {
    /// Sets an input or an option in the run, and not in the project, as an event does.
    pub fn operate(&mut self, path: &str, text: &str) -> Result<(), Problem> {
        let (mut sheet, solution) = (Flowsheet::clone(&self.now.sheet), self.solution());
        if let Err(cause) = sheet.operate(path, text, |path| solution.value(path)) {
            let problem = Problem::new(
                Severity::Failed,
                Subject::Events,
                format!("{path} cannot be set: {cause}"),
            );
            return Err(Self::at(self.now.time, problem));
        }
        let difference = sheet.difference_from(&self.now.sheet);
        self.apply_edits(Arc::new(sheet))
            .map_err(|mut problems| problems.remove(0))?;
        if let Difference::Entries(entries) = difference {
            for (path, _) in entries {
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
    pub fn release(&mut self, path: &str) {
        if self
            .now
            .overridden
            .extract_if(.., |overridden| overridden == path)
            .count()
            > 0
        {
            self.now.displaced.push(self.displaced(path));
        }
    }

    fn displaced(&self, path: &str) -> Displaced {
        Displaced {
            path: path.to_owned(),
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
        let is_edited = |path: &str| document.entry(path) != self.now.document.entry(path);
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
        let (mut sheet, standing) = (document.clone(), [kept, back].concat());
        standing
            .iter()
            .for_each(|it| Arc::make_mut(&mut sheet).restore(&it.path, it.by_event.as_deref()));
        self.apply_edits(sheet)?;
        displaced.extend(lost);
        (self.now.document, self.now.displaced) = (document, displaced);
        self.now.overridden = standing.into_iter().map(|it| it.path).collect();
        Ok(())
    }

    fn apply_edits(&mut self, sheet: Arc<Flowsheet>) -> Result<(), Vec<Problem>> {
        let Some(changes) = self.now.assembly.changes(&self.now.sheet, &sheet) else {
            return self.rebuild(sheet);
        };
        if !changes.is_empty() {
            let mut values = self.now.values.clone();
            changes
                .into_iter()
                .for_each(|(slot, value)| values[slot] = value);
            self.jump(values, self.now.time)?;
            self.checkpoint = f64::NEG_INFINITY;
        }
        self.now.sheet = sheet;
        Ok(())
    }

    fn rebuild(&mut self, sheet: Arc<Flowsheet>) -> Result<(), Vec<Problem>> {
        let (assembly, before) = (Rc::new(Assembly::new(&sheet)), self.bookmark());
        let (old, new) = (&before.assembly.model.system, &assembly.model.system);
        // Specifications hold only at steady state, so in a run there cannot be too many of them.
        let mut problems = assembly.model.problems.clone();
        let freed = |slot: usize| before.freed.get(&new.slots[slot].path()).copied();
        if assembly
            .model
            .open
            .iter()
            .any(|open| freed(open.slot).is_none())
        {
            problems.extend(Freedom::new(&assembly, &sheet, None).problems);
        }
        if problems.iter().any(Problem::is_error) {
            return Err(problems.into_iter().filter(Problem::is_error).collect());
        }
        let vessel_lost = old
            .accumulating()
            .iter()
            .any(|&(slot, _)| sheet.unit(&old.slots[slot].owner).is_none());
        if !sheet.has_fluid_of(&before.sheet)
            || vessel_lost
                && sheet
                    .units()
                    .any(|unit| before.sheet.unit(&unit.name).is_none())
        {
            return Err(vec![failed(
                "A run cannot follow new compound data, or a renamed vessel or controller. Reset, or undo",
            )]);
        }
        let known: HashMap<_, f64> = old
            .slots
            .iter()
            .zip(&before.values)
            .map(|(s, &v)| ((&s.owner, &s.name, s.quantity), v))
            .collect();
        let carried = |slot: usize| {
            known
                .get(&(
                    &new.slots[slot].owner,
                    &new.slots[slot].name,
                    new.slots[slot].quantity,
                ))
                .copied()
        };
        let mut values = new.start_values();
        // Freed values are held, as they were when the run started.
        let timing = &assembly.model.timing;
        let kept = (0..values.len())
            .filter(|&i| !new.slots[i].given || new.slots[i].start.is_nan())
            .chain(timing.samplers.iter().map(|it| it.held));
        kept.chain([timing.clock, timing.flow_noise])
            .for_each(|i| values[i] = carried(i).unwrap_or(values[i]));
        for open in &assembly.model.open {
            values[open.slot] = freed(open.slot).unwrap_or(values[open.slot]);
        }
        // What is new takes its first guess from the plant as it is now.
        assembly.guess_only(&mut values, |slot| carried(slot).is_none());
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
        let (before, warnings) = (self.now.clone(), self.warnings.clone());
        self.accept(values, time)
            .map_err(|halt| vec![*halt.problem])?;
        if let Err(problems) = self.check_no_jump(|slot| Some(before.values[slot])) {
            (self.now, self.warnings) = (before, warnings);
            return Err(problems);
        }
        self.stepper = None;
        Ok(())
    }

    /// A step in a value that ties holdups together, such as a fixed volume, would make matter or
    /// energy from nothing.
    fn check_no_jump(&self, before: impl Fn(usize) -> Option<f64>) -> Result<(), Vec<Problem>> {
        let (system, values) = (&self.now.assembly.model.system, &self.now.values);
        let jumped = |&(slot, _): &(usize, usize)| {
            let size = values[slot]
                .abs()
                .max(system.slots[slot].quantity.typical() * JUMP);
            system.slots[slot].state_rank != FOLLOWS_INPUTS
                && before(slot).is_some_and(|before| (values[slot] - before).abs() > JUMP * size)
        };
        system.accumulating().into_iter().find(jumped).map_or(Ok(()), |(slot, _)| {
            let message = "this change would alter its contents in no time, which a run cannot do. Ramp it, or make it before the run starts";
            Err(vec![Self::at(self.now.time, Problem::of_item(Severity::Failed, &system.slots[slot].owner, message))])
        })
    }
}
