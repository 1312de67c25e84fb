//! What to say of specifications that cannot be met.

use super::Solver;
use super::search::Search;
use crate::expr::{Expr, Tape};
use crate::flowsheet::Context;
use crate::measure::{Measure, format_digits, split_value};
use crate::model::{Problem, Severity, Surroundings};
use crate::numerics::Budget;
use crate::solve::checks::diagnosis;

impl Solver {
    /// Says how near the best of `reached` comes, and what it would take to go the whole way.
    pub(super) fn out_of_reach(
        &self,
        designed: &mut Search,
        reached: Vec<Vec<f64>>,
        budget: &mut Budget,
    ) -> Option<Problem> {
        let (model, context) = (&self.assembly.model, Context::new(self.sheet.clone()));
        let sides = Tape::new(
            &model
                .specifications
                .iter()
                .flat_map(|it| [it.variable, Expr::slot(it.value.0)])
                .collect::<Vec<_>>(),
        );
        let gaps = |values: &[f64]| -> Vec<f64> {
            sides
                .values(values)
                .chunks(2)
                .map(|pair| (pair[0] - pair[1]).abs() / pair[1].abs().max(1e-12))
                .collect()
        };
        let mut values = reached
            .into_iter()
            .min_by(|a, b| gaps(a).iter().sum::<f64>().total_cmp(&gaps(b).iter().sum()))?;
        // Each is then taken as far as it will go alone, so that only those at fault are left
        // unmet.
        for specification in model
            .specifications
            .iter()
            .cycle()
            .take(2 * model.specifications.len())
            .filter(|_| model.specifications.len() > 1)
        {
            let mut target = values.clone();
            target[specification.offset] = 0.0;
            values = designed
                .continuation(&values, &target, budget, |found| self.is_answer(found))
                .map_or_else(|nearest| nearest, |met| met.values);
        }
        let show = |path: &str, si: f64| {
            let reference = context.reference(path).ok()?;
            let typed = self.sheet.specifications.get(path).and_then(|text| {
                Measure::parse_for(split_value(text).ok()?.1, reference.quantity).ok()
            });
            let unit = typed.unwrap_or(reference.measure);
            Some(
                format!("{} {}", format_digits(unit.express(si), 4), unit.symbol())
                    .trim()
                    .to_owned(),
            )
        };
        let equals =
            |path: &str, si: f64| format!("{path} = {}", show(path, si).unwrap_or_default());
        let (sides, gaps) = (sides.values(&values), gaps(&values));
        let worst = (0..gaps.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b]))?;
        let path = &model.specifications[worst].path;

        let account =
            self.assembly
                .inquire(&self.sheet, &values, Some((path, sides[2 * worst + 1])));
        let cause = account
            .map(|account| format!("{}. ", account.message))
            .or_else(|| {
                let beyond = designed
                    .solve(
                        designed.blend(&values, [&values, &self.start], 1.0),
                        false,
                        budget,
                    )
                    .ok()?
                    .values;
                match self
                    .strayed(&beyond)
                    .map(|slot| (&model.system.slots[slot], beyond[slot]))
                {
                    Some((slot, value)) if slot.quantity.is_flow() => Some(format!(
                        "It would need a negative flow: {}. ",
                        equals(&slot.path(), value)
                    )),
                    Some((slot, value)) => Some(format!(
                        "It would need {}, which is out of range. ",
                        equals(&slot.path(), value)
                    )),
                    None => self
                        .assembly
                        .findings(&self.sheet, &beyond)
                        .into_iter()
                        .find(Problem::is_error)
                        .map(|problem| format!("There, {problem}. ")),
                }
            });
        let unmet = (0..gaps.len())
            .filter(|&i| i != worst && gaps[i] > 1e-6)
            .map(|i| equals(&model.specifications[i].path, sides[2 * i]));
        let inputs = model
            .open
            .iter()
            .map(|open| equals(&model.system.slots[open.slot].path(), values[open.slot]));
        let [wanted, nearest] =
            [1, 0].map(|side| show(path, sides[2 * worst + side]).unwrap_or_default());
        let message = format!(
            "{wanted} is out of reach. {}The nearest reached is {nearest}, with {}",
            cause.unwrap_or_default(),
            diagnosis::list(unmet.chain(inputs))
        );
        Some(Problem::of_path(Severity::Failed, path, message))
    }
}
