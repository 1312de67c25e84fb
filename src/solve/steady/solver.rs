//! The steady state: every rate of change is zero.

use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use super::design;
use super::search::{Attempt, Search};
use super::sequential::Torn;
use crate::expr::Tape;
use crate::flowsheet::{Flowsheet, Strategy};
use crate::model::{Problem, Severity, Subject};
use crate::numerics::fixed_point::Update;
use crate::numerics::{Budget, Stop, Work};
use crate::solve::assembly::Assembly;
use crate::solve::assembly::in_time::Stability;
use crate::solve::checks::diagnosis;
use crate::solve::verdict::{Freedom, Solution, Status, Structure};

/// When Newton's method fails from the first guesses, it is tried again after so many passes
/// through the units.
const NEWTON_AFTER: [usize; 6] = [4, 10, 20, 40, 80, 160];

/// Solves one flowsheet again and again as it is edited.
pub struct Solver {
    pub(in crate::solve) sheet: Arc<Flowsheet>,
    pub(in crate::solve) assembly: Rc<Assembly>,
    /// The specified values, and a neutral start for every unknown.
    pub(in crate::solve) start: Vec<f64>,
    /// With every input given.
    pub(super) plain: Search,
    /// With the specifications in place of the open inputs, if there are any.
    pub(in crate::solve) designed: Option<Search>,
    torn: Option<Torn>,
    stability: Stability,
    /// As the structure alone shows it.
    pub(in crate::solve) freedom: Arc<Freedom>,
    structure: (Arc<Structure>, Tape),
    /// The last sound answer.
    pub(in crate::solve) answer: Option<Vec<f64>>,
    is_previewing: bool,
    /// The last solve, if it found an answer and nothing has changed since.
    shown: Option<(Vec<f64>, Vec<Problem>)>,
}

impl Solver {
    pub fn new(sheet: Arc<Flowsheet>) -> Self {
        let assembly = Rc::new(Assembly::new(&sheet));
        let _entered = assembly.graph.enter();
        let model = &assembly.model;
        let plain = Search::new(model.system.clone(), model.unlimited);
        let designed = design::search(model);
        let whole = designed.as_ref().unwrap_or(&plain);
        let sides: Vec<_> = whole
            .system
            .equations
            .iter()
            .flat_map(|equation| [equation.left, equation.right])
            .collect();
        Self {
            structure: (
                Arc::new(Structure::new(&whole.system, &whole.plan)),
                Tape::new(&sides),
            ),
            freedom: Arc::new(Freedom::new(&assembly, &sheet, None)),
            start: model.system.start_values(),
            assembly: assembly.clone(),
            sheet,
            plain,
            designed,
            torn: None,
            stability: Stability::default(),
            answer: None,
            is_previewing: false,
            shown: None,
        }
    }

    /// Follows an edit. If only numbers changed, nothing is rebuilt.
    pub fn update(&mut self, sheet: Arc<Flowsheet>) {
        match self.assembly.changes(&self.sheet, &sheet) {
            Some(changes) => {
                self.shown.take_if(|_| !changes.is_empty());
                changes
                    .into_iter()
                    .for_each(|(slot, value)| self.start[slot] = value);
                self.sheet = sheet;
            }
            None => {
                log::debug!("the edit changes the equations, so they are written again");
                *self = Self::new(sheet);
            }
        }
    }

    /// With the specifications, if there are any.
    pub(in crate::solve) fn whole(&self) -> &Search {
        self.designed.as_ref().unwrap_or(&self.plain)
    }

    pub(super) fn whole_mut(&mut self) -> &mut Search {
        self.designed.as_mut().unwrap_or(&mut self.plain)
    }

    /// Makes the next solve start from cold.
    pub fn forget(&mut self) {
        (self.answer, self.shown) = (None, None);
        self.assembly.graph.forget_calls();
    }

    /// All that can be said without solving.
    pub fn check(&self) -> Solution {
        let structural = diagnosis::of_structure(&self.plain.system, &self.plain.plan);
        let problems = [
            &self.assembly.model.problems[..],
            &self.freedom.problems,
            &structural,
        ]
        .concat();
        Solution {
            freedom: self.freedom.clone(),
            structure: self.structure.0.clone(),
            ..Solution::of_problems(problems)
        }
    }

    /// With kinetics there may be several steady states, so [`Self::solve`] starts from cold to
    /// give the same one for the same file. This is the one next to the last answer, to show
    /// meanwhile. Its stability is not tested.
    pub fn preview(&mut self, budget: &mut Budget) -> Option<Solution> {
        self.is_previewing = true;
        (self.assembly.model.guess_decides
            && self.answer.is_some()
            && self.sheet.solver.method == Strategy::Auto)
            .then(|| self.find(budget))
            .filter(|solution| solution.status() == Status::Solved)
    }

    pub(super) fn starts_warm(&self, strategy: Strategy) -> bool {
        strategy == Strategy::Auto && (self.is_previewing || !self.assembly.model.guess_decides)
    }

    pub fn solve(&mut self, budget: &mut Budget) -> Solution {
        (self.is_previewing, self.shown) = (false, None);
        let solution = self.find(budget);
        let is_final = solution.status() == Status::Solved && !budget.cancel.is_cancelled();
        self.shown = self
            .answer
            .clone()
            .filter(|_| is_final)
            .map(|it| (it, solution.problems.clone()));
        solution
    }

    /// The steady state that is on show, with its warnings. Of a whole family of them, another
    /// solve might find another.
    pub(in crate::solve) fn at_rest(
        &mut self,
        budget: &mut Budget,
    ) -> Result<(Vec<f64>, Vec<Problem>), Box<Solution>> {
        let fresh = self.shown.is_none().then(|| self.solve(budget));
        self.shown
            .clone()
            .ok_or_else(|| fresh.unwrap_or_default().into())
    }

    fn find(&mut self, budget: &mut Budget) -> Solution {
        let _entered = self.assembly.graph.enter();
        // An unfinished flowsheet has no balances to judge passes by.
        let is_finished = self.freedom.is_balanced()
            && !self.assembly.model.problems.iter().any(Problem::is_error);
        let strategy = if is_finished {
            self.sheet.solver.method
        } else {
            Strategy::Auto
        };
        // Passes could take very long to find that a specification is out of reach.
        if strategy != Strategy::Auto && self.designed.is_some() {
            let automatic = self.solve_by(
                Strategy::Auto,
                &mut Budget {
                    cancel: budget.cancel.clone(),
                    ..Budget::default()
                },
            );
            if automatic.status() != Status::Solved {
                return Solution {
                    structure: self.structure.0.clone(),
                    ..automatic
                };
            }
        }
        budget.history = Some(Vec::new());
        let mut solution = self.solve_by(strategy, budget);
        let (history, work) = (budget.history.take().unwrap_or_default(), budget.work);
        if strategy != Strategy::Auto && solution.status() != Status::Solved {
            // The automatic search can tell a fault of the flowsheet from one of the method.
            solution = self.solve_by(Strategy::Auto, budget);
            if solution.status() == Status::Solved {
                let problem = Problem::new(
                    Severity::Failed,
                    Subject::Project,
                    not_converged(strategy, work),
                );
                let blank = self
                    .assembly
                    .conclude(&self.sheet, &self.start, true, vec![problem]);
                solution = Solution {
                    freedom: solution.freedom,
                    ..blank
                };
            }
        }
        Solution {
            work,
            history,
            structure: self.structure.0.clone(),
            equations: self.structure.0.equations.len(),
            ..solution
        }
    }

    fn solve_by(&mut self, strategy: Strategy, budget: &mut Budget) -> Solution {
        let assembly = self.assembly.clone();
        let design::Outcome {
            attempt,
            freedom,
            mut problems,
        } = self.design(strategy, budget);
        let Attempt {
            values,
            failure,
            not_unique,
        } = &attempt;
        let system = &self.whole().system;
        problems.extend(
            freedom
                .problems
                .iter()
                .cloned()
                .chain(diagnosis::of_structure(system, &self.plain.plan)),
        );
        let account = failure
            .as_ref()
            .and_then(|_| assembly.inquire(&self.sheet, values, None));
        problems.extend(account.map_or_else(
            || assembly.findings(&self.sheet, values),
            |account| vec![account],
        ));
        if !problems
            .iter()
            .chain(&assembly.model.problems)
            .any(Problem::is_error)
        {
            match failure.as_ref().or_else(|| {
                not_unique
                    .first()
                    .filter(|_| attempt.has_run_away(&assembly))
            }) {
                Some(failure) => problems.push(diagnosis::of_failure(system, &self.sheet, failure)),
                None => problems.extend(
                    not_unique
                        .iter()
                        .map(|block| diagnosis::of_free_solution(system, block)),
                ),
            }
            if failure.is_none()
                && !self.is_previewing
                && self.stability.is_unstable(&assembly, values)
            {
                let message = "This steady state is unstable: in a run, the least disturbance grows. Check any controller's action and gain";
                problems.push(Problem::new(Severity::Warning, Subject::Project, message));
            }
        }
        let solution = Solution {
            freedom,
            sides: self.structure.1.values(values),
            ..assembly.conclude(&self.sheet, values, true, problems)
        };
        log::debug!(
            "{:?}, with {} equations, after {:?}",
            solution.status(),
            system.equations.len(),
            budget.work
        );
        if solution.status() == Status::Solved {
            self.answer = Some(attempt.values);
        }
        solution
    }

    /// Whether no check fails at `values`.
    pub(in crate::solve) fn is_sound(&self, values: &[f64]) -> bool {
        !self
            .assembly
            .findings(&self.sheet, values)
            .iter()
            .any(Problem::is_error)
    }

    /// Solves for the inputs in `start`, from the answer `last` if there is one.
    pub(in crate::solve) fn solve_rating(
        &mut self,
        start: &[f64],
        last: Option<&[f64]>,
        strategy: Strategy,
        budget: &mut Budget,
    ) -> Attempt {
        let (assembly, mut guess) = (self.assembly.clone(), start.to_vec());
        if let Some(last) = last.filter(|_| self.starts_warm(strategy))
            && let Some(found) = self
                .plain
                .newton(self.plain.blend(last, [last, start], 1.0), budget)
                .ok()
            && found.not_unique.is_empty()
            && self.is_sound(&found.values)
        {
            log::debug!("solved from the last answer");
            return found;
        }
        log::debug!("starting from the units' first guesses, by the strategy {strategy:?}");
        assembly.guess(&mut guess);
        let update = match strategy {
            Strategy::Auto => return self.search(guess, last, budget),
            Strategy::Simultaneous => {
                // Newton's method stalls on the near side of an ignition, as it does within one
                // unit in the passes.
                let first = self.plain.newton(guess.clone(), budget);
                return first
                    .clone()
                    .ok()
                    .or_else(|| self.plain.pseudo_transient(&guess, budget, |_| true))
                    .unwrap_or(first);
            }
            Strategy::Direct => Update::Direct,
            Strategy::Wegstein => Update::Wegstein,
            Strategy::Broyden => Update::Broyden,
        };
        let torn = self
            .torn
            .get_or_insert_with(|| Torn::new(&assembly, &self.sheet));
        let found = torn.converge(&assembly, &guess, update, budget, |_, _, _| {
            ControlFlow::Continue(())
        });
        found.unwrap_or_else(|| Attempt {
            values: vec![f64::NAN; start.len()],
            ..Attempt::default()
        })
    }

    fn search(&mut self, guess: Vec<f64>, last: Option<&[f64]>, budget: &mut Budget) -> Attempt {
        let Self {
            assembly,
            sheet,
            plain,
            torn,
            stability,
            ..
        } = self;
        let is_stable = |found: &Attempt| !stability.is_unstable(assembly, &found.values);
        let is_sound = |found: &Attempt| {
            !assembly
                .findings(sheet, &found.values)
                .iter()
                .any(Problem::is_error)
        };
        let (mut first, guess) = plain.newton_afresh(assembly, guess, budget);
        if first.failure.is_some() && assembly.inquire(sheet, &first.values, None).is_some() {
            return first;
        }
        if first.has_run_away(assembly) {
            first.failure = first.not_unique.first().cloned();
        }
        if first.failure.is_none() && (assembly.model.is_controlled || is_stable(&first))
            || budget.cancel.is_cancelled()
        {
            return first;
        }
        // Left to itself a plant would not stay at an unstable state, so the one that it would go
        // to is preferred.
        let earliest = std::cell::OnceCell::new();
        let keep = |found: &Attempt| {
            earliest.get_or_init(|| found.clone());
            is_stable(found)
        };
        let found = plain
            .pseudo_transient(&guess, budget, keep)
            .or_else(|| first.clone().ok())
            .or(earliest.into_inner());
        let found = found.or_else(|| {
            let torn = Some(torn.get_or_insert_with(|| Torn::new(assembly, sheet)))
                .filter(|torn| torn.has_tears())?;
            log::debug!("passing through the flowsheet with its recycles torn");
            let mut tried = Vec::new();
            let shortcut = |pass: usize, values: &[f64], budget: &mut Budget| {
                if !NEWTON_AFTER.contains(&pass) {
                    return ControlFlow::Continue(());
                }
                tried.push(values.to_vec());
                let found = plain.newton(values.to_vec(), budget).ok();
                if found.is_some() || Some(&pass) == NEWTON_AFTER.last() {
                    ControlFlow::Break(found)
                } else {
                    ControlFlow::Continue(())
                }
            };
            let found = torn.converge(assembly, &guess, Update::Wegstein, budget, shortcut);
            if let (Some(failure), [_, early, .., late]) = (
                first
                    .failure
                    .as_mut()
                    .filter(|it| !diagnosis::is_closed_loop(&plain.system, sheet, it)),
                &tried[..],
            ) {
                let grown = torn.grown(early, late);
                if !grown.is_empty() {
                    (failure.stop, failure.unknowns) = (Stop::NotConverged, grown);
                }
            }
            plain.newton(found?.values, budget).ok()
        });
        let found = found.or_else(|| plain.continuation(last?, &guess, budget, |_| true).ok());
        // An answer outside the bounds is no answer, but its checks can say what runs short.
        found
            .or_else(|| Some(plain.solve(guess, false, budget)).filter(|found| !is_sound(found)))
            .unwrap_or(first)
    }
}

fn not_converged(strategy: Strategy, work: Work) -> String {
    let (count, or) = match strategy {
        Strategy::Simultaneous => (format!("{} iterations", work.newton_iterations), ""),
        _ => (format!("{} passes", work.passes), ", or other tears"),
    };
    format!(
        "{} did not converge in {count}, though there is an answer. Choose the automatic method{or}",
        strategy.label()
    )
}
