//! When each event happens.

use super::linker::Linker;
use crate::expr::{Expr, formula};
use crate::flowsheet::{Event, Flowsheet, Role};
use crate::measure::parse_value;
use crate::measure::quantity::TIME;
use crate::model::{Problem, Severity, Subject};

impl Linker<'_> {
    pub(super) fn link_events(&mut self) {
        let mut plant = Flowsheet::clone(&self.context.sheet);
        // An earlier event may change an option, and so make a result an input.
        let has_options = std::mem::take(&mut plant.events)
            .iter()
            .any(|event| self.context.is_option(&event.set));
        for (number, event) in (1..).zip(&self.context.sheet.events) {
            let trigger = match [&event.when, &event.set, &event.to]
                .iter()
                .any(|text| text.is_empty())
            {
                true => Err((
                    Severity::Warning,
                    "it is not filled in, and so never happens".to_owned(),
                )),
                false => self
                    .trigger(event, &plant, has_options)
                    .map_err(|cause| (Severity::Invalid, cause)),
            };
            let problem = |(severity, cause)| {
                Problem::new(
                    severity,
                    Subject::Events,
                    format!("event {number}: {cause}"),
                )
            };
            self.model
                .problems
                .extend(trigger.clone().err().map(problem));
            self.model
                .timing
                .triggers
                .push(trigger.unwrap_or(Ok(f64::INFINITY)));
        }
    }

    /// A time, or else an expression that turns positive.
    fn trigger(
        &mut self,
        Event { when, set, to }: &Event,
        plant: &Flowsheet,
        has_options: bool,
    ) -> Result<Result<f64, Expr>, String> {
        match (!self.context.is_option(set))
            .then(|| self.context.setting(set))
            .transpose()?
            .map(|it| it.role)
        {
            Some(Role::Specified) => {
                return Err(format!(
                    "{set} is a specification, which holds only at steady state"
                ));
            }
            Some(Role::Calculated) if has_options => {}
            _ => plant.clone().operate(set, to, |_| None)?,
        }
        if !when.contains(['<', '>']) {
            if when.starts_with('-') {
                return Err("its time is before the start of the run".to_owned());
            }
            return parse_value(when, TIME).map(Ok).map_err(|error| {
                format!("{error}. Give a time such as 10 min, or a condition such as T-101.level > 2 [m]")
            });
        }
        let mut condition = |text: &str| match formula::parse(text, self) {
            Ok(_) if !text.contains(['<', '>']) => {
                Err(format!("`{}` needs a < or a >", text.trim()))
            }
            parsed => parsed
                .map(|(condition, _)| condition)
                .map_err(|error| error.to_string()),
        };
        let all: Vec<Expr> = when
            .split(" and ")
            .map(&mut condition)
            .collect::<Result<_, _>>()?;
        Ok(Err(all.into_iter().reduce(Expr::min).unwrap_or(Expr::ZERO)))
    }
}
