//! Starts a part that has recycles as an engineer would: unit by unit, round and round.
//!
//! Each stage of a pass is a small part of its own, which is solved by all the means that any part
//! is, and meets the specifications that it can meet by itself. Between passes the torn streams are
//! extrapolated by Wegstein's method. The passes need not converge: every few of them, Newton's
//! method is tried on the whole part, and soon finishes.
//!
//! A tight recycle would need thousands of passes. There the tears are given a lag of one pass, and
//! are followed in pseudo-time with ever longer steps, each of which stands for many passes.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::case::{Case, Equations};
use super::part::{Part, Purpose};
use super::partition::{Dependencies, Outline};
use super::rating;
use super::search::{Attempt, Search};
use super::tears::{Cut, Side, Tears};
use crate::expr::{Expr, Tape};
use crate::flowsheet::{Decomposition, Strategy, analysis};
use crate::model::Specification;
use crate::numerics::fixed_point::{FixedPoint, Update};
use crate::numerics::{Budget, Subsystem, largest};

/// The caller is offered the state after so many passes.
const OFFERED_AFTER: [usize; 6] = [1, 2, 4, 7, 12, LAST_PASS];
const LAST_PASS: usize = 20;
/// The passes have converged when the tears change by less than this share.
const CONVERGED: f64 = 1e-5;
/// By this share they are near enough to tell whether a stage can meet its specifications.
const NEARLY_CONVERGED: f64 = 1e-3;
/// A stage that cannot meet its specifications holds its open inputs after so many passes.
const MOST_MISSES: usize = 2;

pub struct Passes {
    stages: Vec<Part>,
    tears: Tears,
    /// Each torn slot, with the equation that sends it.
    sending: Vec<(usize, usize)>,
    /// Each of the part's specifications is in some stage.
    has_every_specification: bool,
    circulations: Vec<Circulation>,
    /// The part with its tears lagged. It is made when it is first needed.
    lagged: OnceCell<Search>,
}

/// A specification of a torn stream's flow that no stage can meet, as of a solvent whose make-up is
/// open. The stream is scaled to it before each pass.
struct Circulation {
    flows: Vec<usize>,
    /// The specified variable over its value.
    share: Tape,
}

/// How the passes end.
pub enum Passed<'p, T> {
    /// With what the caller made of a state that it was offered.
    Taken(T),
    /// With the recycles closed, though perhaps not every specification met.
    Converged(Vec<f64>),
    /// With the state that they have come to.
    Unsettled(Vec<f64>),
    /// With a stage that cannot meet its specifications, though no other is unmet, and the state at
    /// which it was given up.
    Unmet(&'p Part, Vec<f64>),
    /// With a stage that had no answer.
    Stuck(String),
}

impl Passes {
    /// `None` if the part has no recycle.
    pub fn new(case: &Case, outline: &Outline) -> Option<Self> {
        if outline.units.len() < 2 {
            return None;
        }
        let system = case.system();
        let is_own = |unit: &str| outline.units.iter().any(|own| **own == *unit);
        let decomposition;
        let mut names: Vec<&str> = if case.sheet.solver.tears.is_empty() {
            // A feed is in the part only if the part sets its flow.
            analysis::flow_order_from_main_feeds(&case.sheet.plant, |feed| is_own(&feed.name))
                .recycles
                .into_iter()
                .collect()
        } else {
            decomposition = Decomposition::new(&case.sheet);
            decomposition.tears()
        };
        names.extend(case.tear_guesses.iter().map(|guess| guess.stream.as_str()));
        names.sort_unstable();
        names.dedup();
        names.retain(|name| {
            let stream = case.sheet.plant.stream(name);
            stream.is_some_and(|stream| is_own(&stream.from.0.name) && is_own(&stream.to.0.name))
        });

        // The equations that send the torn streams are set aside while the others are matched, so
        // that each unit is matched to its own unknowns.
        let mut rest = outline.rating.clone();
        let mut sending = Vec::new();
        let tears = Tears::new(case, &names, |slot, sender| {
            let sends = |&index: &usize| {
                let equation = &system.equations[index];
                *equation.owner == *sender && equation.left.as_slot() == Some(slot)
            };
            if rest.unknowns.contains(&slot)
                && let Some(place) = rest.equations.iter().position(sends)
            {
                sending.push((rest.equations.remove(place), slot));
            }
            Cut {
                guessed: slot,
                found: slot,
            }
        });
        let torn: FxHashSet<usize> = sending.iter().map(|&(_, slot)| slot).collect();
        rest.unknowns.retain(|slot| !torn.contains(slot));
        let order = case.equations.order(&rest);
        let mut matched = order.matched();
        for &(equation, slot) in &sending {
            matched.equations.push(equation);
            matched.unknowns.push(slot);
        }
        if torn.is_empty() || !order.is_square() {
            return None;
        }
        let stages = Dependencies::new(case, &matched, &outline.open, &torn)
            .stages(&outline.specifications, &outline.open);
        if stages.len() < 2 {
            return None;
        }
        let mut circulations = Vec::new();
        for k in &outline.specifications {
            let Specification {
                path,
                variable,
                value: (value, input),
                ..
            } = &case.assembly.model.specifications[*k];
            if input.quantity.is_flow()
                && !stages.iter().any(|stage| stage.specifications.contains(k))
                && let Some(stream) = path.owner().filter(|stream| names.contains(stream))
            {
                circulations.push(Circulation {
                    flows: case.assembly.streams[stream].flows.clone(),
                    share: Tape::new(&[*variable / Expr::slot(*value)]),
                });
            }
        }
        let in_stages: usize = stages.iter().map(|stage| stage.specifications.len()).sum();
        Some(Self {
            has_every_specification: in_stages == outline.specifications.len(),
            stages: stages
                .into_iter()
                .map(|stage| Part::new(case, stage))
                .collect(),
            tears,
            sending,
            circulations,
            lagged: OnceCell::new(),
        })
    }

    pub fn has_circulation(&self) -> bool {
        !self.circulations.is_empty()
    }

    fn circulate(&self, values: &mut [f64]) {
        for Circulation { flows, share } in &self.circulations {
            let share = share.values(values)[0];
            if share.is_normal() && share > 0.0 {
                for &slot in flows {
                    values[slot] /= share;
                }
            }
        }
    }

    /// Follows the recycles of `part` in pseudo-time from `start`, offering points along the way to
    /// `finish`. The error has the slots of any torn flows that keep growing.
    pub fn fill(
        &self,
        case: &Case,
        part: &Subsystem,
        start: &[f64],
        budget: &mut Budget,
        finish: impl Fn(&[f64], &mut Budget) -> Option<Attempt>,
    ) -> Result<Attempt, Vec<usize>> {
        let lagged = self.lagged.get_or_init(|| {
            let mut system = case.system().clone();
            for &(equation, slot) in &self.sending {
                let rate = Expr::slot(system.derivative(slot));
                system.equations[equation].left += rate;
            }
            Search::new(
                &Equations::new(system, case.equations.unlimited),
                part.clone(),
            )
        });
        let mut values = start.to_vec();
        values.resize(lagged.system().slots.len(), 0.0);
        let mut last = start.to_vec();
        let found = lagged.follow(&values, budget, |mut values, budget| {
            values.truncate(start.len());
            last = values;
            finish(&last, budget)
        });
        found.ok_or_else(|| self.tears.grown(start, &last))
    }

    /// Passes through the stages from `start`. Without `meets_specifications`, every open input
    /// stays as it is there. Now and then the state is offered to `take`.
    pub fn run<T>(
        &self,
        case: &Case,
        start: &[f64],
        meets_specifications: bool,
        budget: &mut Budget,
        mut take: impl FnMut(&[f64], &mut Budget) -> Option<T>,
    ) -> Passed<'_, T> {
        for stage in &self.stages {
            stage.forget();
        }
        let mut misses =
            vec![if meets_specifications { 0 } else { MOST_MISSES }; self.stages.len()];
        let mut method = FixedPoint::new(Update::Wegstein);
        let mut guess = start.to_vec();
        // What the last pass found, before it was extrapolated.
        let mut direct: Option<Vec<f64>> = None;
        for pass in 1..=LAST_PASS {
            if budget.is_spent() {
                break;
            }
            if meets_specifications {
                self.circulate(&mut guess);
            }
            let mut found = match self.pass(case, &guess, pass == 1, &mut misses, budget) {
                Ok(found) => found,
                Err(stage) => match direct.take() {
                    Some(direct) => {
                        method = FixedPoint::new(Update::Wegstein);
                        guess = direct;
                        continue;
                    }
                    None => {
                        return Passed::Stuck(format!(
                            "pass {pass} found no answer for {}",
                            stage.outline.units.join(", ")
                        ));
                    }
                },
            };
            let before = self.tears.read(&guess, Side::Guessed);
            if meets_specifications {
                self.circulate(&mut found);
            }
            let after = self.tears.read(&found, Side::Found);
            let change = largest(
                (0..after.values.len())
                    .map(|i| (after.values[i] - before.values[i]) / after.scales[i]),
            );
            budget.note(|| format!("pass {pass} changed the tears by {change:.1e}"));
            let has_converged = change < CONVERGED;
            let held = misses
                .iter()
                .position(|&misses| meets_specifications && misses >= MOST_MISSES);
            if let Some(place) = held.filter(|_| self.has_every_specification) {
                if change < NEARLY_CONVERGED || pass == LAST_PASS {
                    return Passed::Unmet(&self.stages[place], found);
                }
            } else if (has_converged || OFFERED_AFTER.contains(&pass))
                && let Some(taken) = take(&found, budget)
            {
                return Passed::Taken(taken);
            }
            if has_converged {
                return Passed::Converged(found);
            }
            let next = method.next(&before.values, &after.values, &after.scales);
            guess = self.tears.write(found.clone(), &next);
            direct = Some(found);
        }
        Passed::Unsettled(direct.unwrap_or(guess))
    }

    /// `misses` counts the passes in a row in which each stage has not met its specifications. The
    /// error is a stage that has no answer.
    fn pass(
        &self,
        case: &Case,
        start: &[f64],
        is_first: bool,
        misses: &mut [usize],
        budget: &mut Budget,
    ) -> Result<Vec<f64>, &Part> {
        budget.work.passes += 1;
        let history = budget.history.take();
        // Later passes would only repeat the lines of the first.
        let trace = if is_first { None } else { budget.trace.take() };
        let mut values = Ok(start.to_vec());
        for (stage, misses) in self.stages.iter().zip(misses) {
            let Ok(inputs) = &values else { break };
            let found = if stage.outline.open.is_empty() || *misses < MOST_MISSES {
                let outcome = stage.solve(case, inputs, Strategy::Auto, Purpose::Pass, budget);
                *misses = if outcome.is_unmet { *misses + 1 } else { 0 };
                outcome.attempt
            } else {
                rating::again(case, stage, inputs, !is_first, budget)
            };
            let unknowns = &stage.search().part.unknowns;
            values = if unknowns.iter().all(|&slot| found.values[slot].is_finite()) {
                Ok(found.values)
            } else {
                Err(stage)
            };
        }
        budget.history = history;
        if !is_first {
            budget.trace = trace;
        }
        values
    }
}
