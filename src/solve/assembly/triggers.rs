//! When each event happens.

use super::linker::Linker;
use crate::expr::Expr;
use crate::expr::formula::{self, FormulaError};
use crate::flowsheet::edit::values::operate;
use crate::flowsheet::{EditError, Event, Flowsheet, Role};
use crate::measure::quantity::TIME;
use crate::measure::{MeasureError, parse_value};
use crate::model::{Problem, ReferenceError, Severity, Subject, Trigger};

/// Why an event never happens.
#[derive(Debug, thiserror::Error)]
enum EventError {
    #[error("it is not filled in, and so never happens")]
    Unfinished,
    #[error("{name} is a specification, which holds only at steady state")]
    SetsSpecification { name: String },
    #[error("its time is before the start of the run")]
    BeforeStart,
    #[error("{0}. Give a time such as 10 min, or a condition such as T-101.level > 2 [m]")]
    NotATime(#[from] MeasureError),
    #[error("`{text}` needs a < or a >")]
    NotACondition { text: String },
    #[error(transparent)]
    Formula(#[from] FormulaError),
    #[error(transparent)]
    Reference(#[from] ReferenceError),
    #[error(transparent)]
    Edit(#[from] EditError),
}

impl Linker<'_> {
    pub(super) fn link_events(&mut self) {
        let events = &self.context.sheet.events;
        let mut unscheduled = Flowsheet::clone(&self.context.sheet);
        unscheduled.events.clear();
        let has_options = events
            .iter()
            .any(|event| self.context.is_option(&event.set));
        for (number, event) in (1..).zip(events) {
            let checked = self.check_action(event, &unscheduled, has_options);
            let trigger = match checked.and_then(|()| self.trigger(&event.when)) {
                Ok(trigger) => trigger,
                Err(cause) => {
                    let severity = match cause {
                        EventError::Unfinished => Severity::Warning,
                        _ => Severity::Invalid,
                    };
                    let message = format!("event {number}: {cause}");
                    self.model
                        .problems
                        .push(Problem::new(severity, Subject::Events, message));
                    Trigger::At(f64::INFINITY)
                }
            };
            self.model.timing.triggers.push(trigger);
        }
    }

    /// Tries what an event does on a copy of `sheet`. Where events change options, an earlier one
    /// may make a result an input, so that is left to the run.
    fn check_action(
        &self,
        Event { when, set, to }: &Event,
        sheet: &Flowsheet,
        has_options: bool,
    ) -> Result<(), EventError> {
        if when.is_empty() || set.is_empty() || to.is_empty() {
            return Err(EventError::Unfinished);
        }
        if !self.context.is_option(set) {
            match self.context.setting(set)?.role {
                Role::Specified => return Err(EventError::SetsSpecification { name: set.clone() }),
                Role::Calculated if has_options => return Ok(()),
                _ => {}
            }
        }
        Ok(operate(&mut sheet.clone(), set, to, |_| None)?)
    }

    fn trigger(&mut self, when: &str) -> Result<Trigger, EventError> {
        if !when.contains(['<', '>']) {
            if when.starts_with('-') {
                return Err(EventError::BeforeStart);
            }
            return Ok(Trigger::At(parse_value(when, TIME)?));
        }
        let mut margins = Vec::new();
        for text in when.split(" and ") {
            let (margin, _) = formula::parse(text, self)?;
            if !text.contains(['<', '>']) {
                return Err(EventError::NotACondition {
                    text: text.trim().into(),
                });
            }
            margins.push(margin);
        }
        Ok(Trigger::When(
            margins.into_iter().reduce(Expr::min).unwrap_or(Expr::ZERO),
        ))
    }
}
