//! Solving one flowsheet again and again as it is edited, and giving the verdict.

use std::rc::Rc;
use std::sync::Arc;

use super::case::Case;
use super::design::{self, Design, Outcome};
use super::rating::{LastAnswer, Rating};
use super::search::{Attempt, Search};
use super::starts;
use crate::expr::{Expr, Tape};
use crate::flowsheet::{Flowsheet, Strategy};
use crate::model::{Problem, ProblemKind, Severity, Subject};
use crate::numerics::{Budget, Work};
use crate::solve::assembly::Assembly;
use crate::solve::checks::diagnosis;
use crate::solve::verdict::{Freedom, Solution, Status, Structure};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Something to show while the final answer is being found.
    Preview,
    Final,
}

/// A steady state: the value of every slot, and its warnings.
#[derive(Clone)]
pub struct SteadyState {
    pub values: Vec<f64>,
    pub warnings: Vec<Problem>,
}

pub struct Solver {
    pub(in crate::solve) case: Case,
    /// With every input given.
    pub(super) rating: Rating,
    /// With the specifications in place of the open inputs, if there are any.
    designed: Option<Search>,
    structure: Arc<Structure>,
    /// The left and right side of each equation of the structure.
    sides: Tape,
    /// The last sound answer.
    pub(in crate::solve) answer: Option<Vec<f64>>,
    /// The last solve, if it found an answer and nothing has changed since.
    shown: Option<SteadyState>,
}

impl Solver {
    pub fn new(sheet: Arc<Flowsheet>) -> Self {
        let assembly = Rc::new(Assembly::new(&sheet));
        let _entered = assembly.graph.enter();
        let rating = Rating::new(&assembly.model);
        let designed = design::with_specifications(&assembly.model);
        let whole = designed.as_ref().unwrap_or(&rating.search);
        let equations = whole.system.equations.iter();
        let sides: Vec<Expr> = equations.flat_map(|it| [it.left, it.right]).collect();
        Self {
            structure: Arc::new(Structure::new(&whole.system, &whole.plan)),
            sides: Tape::new(&sides),
            case: Case {
                freedom: Arc::new(Freedom::of_structure(&assembly, &sheet)),
                start: assembly.model.system.start_values(),
                assembly: assembly.clone(),
                sheet,
            },
            rating,
            designed,
            answer: None,
            shown: None,
        }
    }

    /// Follows an edit. If only numbers changed, nothing is rebuilt.
    pub fn update(&mut self, sheet: Arc<Flowsheet>) {
        let Some(changes) = self.case.assembly.changes(&self.case.sheet, &sheet) else {
            log::debug!("the edit changes the equations, so they are written again");
            *self = Self::new(sheet);
            return;
        };
        for (slot, value) in changes {
            self.case.start[slot] = value;
            self.shown = None;
        }
        self.case.sheet = sheet;
    }

    /// With the specifications, if there are any.
    pub(in crate::solve) fn whole(&self) -> &Search {
        self.designed.as_ref().unwrap_or(&self.rating.search)
    }

    pub(super) fn whole_mut(&mut self) -> &mut Search {
        self.designed.as_mut().unwrap_or(&mut self.rating.search)
    }

    /// Makes the next solve start from cold.
    pub fn forget(&mut self) {
        self.answer = None;
        self.shown = None;
        self.case.assembly.graph.forget_calls();
    }

    /// All that can be said without solving.
    pub fn check(&self) -> Solution {
        let rating = &self.rating.search;
        let mut problems = self.case.assembly.model.problems.clone();
        problems.extend_from_slice(&self.case.freedom.problems);
        problems.extend(diagnosis::of_structure(&rating.system, &rating.plan));
        Solution {
            freedom: self.case.freedom.clone(),
            structure: self.structure.clone(),
            ..Solution::of_problems(problems)
        }
    }

    /// With kinetics there may be several steady states, so [`Self::solve`] starts from cold to
    /// give the same one for the same file. This is the one next to the last answer, to show
    /// meanwhile. Its stability is not tested.
    pub fn preview(&mut self, budget: &mut Budget) -> Option<Solution> {
        let is_of_use = self.case.assembly.model.guess_decides
            && self.answer.is_some()
            && self.case.sheet.solver.method == Strategy::Auto;
        if !is_of_use {
            return None;
        }
        let solution = self.solve_as_chosen(Purpose::Preview, budget);
        (solution.status() == Status::Solved).then_some(solution)
    }

    pub fn solve(&mut self, budget: &mut Budget) -> Solution {
        self.shown = None;
        let solution = self.solve_as_chosen(Purpose::Final, budget);
        if solution.status() == Status::Solved
            && !budget.cancel.is_cancelled()
            && let Some(values) = self.answer.clone()
        {
            self.shown = Some(SteadyState {
                values,
                warnings: solution.problems.clone(),
            });
        }
        solution
    }

    /// The steady state that is on show. Of a whole family of them, another solve might find
    /// another.
    pub(in crate::solve) fn at_rest(
        &mut self,
        budget: &mut Budget,
    ) -> Result<SteadyState, Box<Solution>> {
        if let Some(shown) = &self.shown {
            return Ok(shown.clone());
        }
        let solution = self.solve(budget);
        self.shown.clone().ok_or_else(|| Box::new(solution))
    }

    /// Solves by the strategy that the user has chosen. The automatic one is run beside any other,
    /// since it can tell a fault of the flowsheet from one of the method.
    fn solve_as_chosen(&mut self, purpose: Purpose, budget: &mut Budget) -> Solution {
        let assembly = self.case.assembly.clone();
        let _entered = assembly.graph.enter();
        // An unfinished flowsheet has no balances to judge passes by.
        let is_finished = self.case.freedom.is_balanced()
            && !assembly.model.problems.iter().any(Problem::is_error);
        let strategy = if is_finished {
            self.case.sheet.solver.method
        } else {
            Strategy::Auto
        };
        // Passes could take very long to find that a specification is out of reach.
        if strategy != Strategy::Auto && self.designed.is_some() {
            let mut uncounted = Budget {
                cancel: budget.cancel.clone(),
                ..Budget::default()
            };
            let automatic = self.solve_by(Strategy::Auto, purpose, &mut uncounted);
            if automatic.status() != Status::Solved {
                return Solution {
                    structure: self.structure.clone(),
                    ..automatic
                };
            }
        }
        budget.history = Some(Vec::new());
        let mut solution = self.solve_by(strategy, purpose, budget);
        let history = budget.history.take().unwrap_or_default();
        let work = budget.work;
        if strategy != Strategy::Auto && solution.status() != Status::Solved {
            solution = self.solve_by(Strategy::Auto, purpose, budget);
            if solution.status() == Status::Solved {
                let problem = Problem::new(
                    Severity::Failed,
                    Subject::Project,
                    not_converged(strategy, work),
                );
                let blank =
                    assembly.conclude(&self.case.sheet, &self.case.start, true, vec![problem]);
                solution = Solution {
                    freedom: solution.freedom,
                    ..blank
                };
            }
        }
        Solution {
            work,
            history,
            structure: self.structure.clone(),
            equations: self.structure.equations.len(),
            ..solution
        }
    }

    fn solve_by(&mut self, strategy: Strategy, purpose: Purpose, budget: &mut Budget) -> Solution {
        let Outcome {
            attempt,
            freedom,
            mut problems,
        } = self.search(strategy, purpose, budget);
        problems.extend_from_slice(&freedom.problems);
        self.diagnose(&attempt, purpose, &mut problems);
        let solution = Solution {
            freedom,
            sides: self.sides.values(&attempt.values),
            ..self
                .case
                .assembly
                .conclude(&self.case.sheet, &attempt.values, true, problems)
        };
        log::debug!(
            "{:?}, with {} equations, after {:?}",
            solution.status(),
            self.structure.equations.len(),
            budget.work
        );
        if solution.status() == Status::Solved {
            self.answer = Some(attempt.values);
        }
        solution
    }

    /// Looks for the values, without judging them.
    pub(super) fn search(
        &mut self,
        strategy: Strategy,
        purpose: Purpose,
        budget: &mut Budget,
    ) -> Outcome {
        if let Some(found) = self.near_the_picked_state(budget) {
            return Outcome::of(&self.case, found);
        }
        let case = &self.case;
        let may_start_warm = purpose == Purpose::Preview || !case.assembly.model.guess_decides;
        let last = self.answer.as_deref().map(|values| LastAnswer {
            values,
            comes_first: strategy == Strategy::Auto && may_start_warm,
        });
        let rating = &mut self.rating;
        match &mut self.designed {
            Some(designed) => Design {
                case,
                rating,
                designed,
                strategy,
            }
            .meet_specifications(last, budget),
            None => Outcome::of(
                case,
                rating.solve(case, &case.start, last, strategy, budget),
            ),
        }
    }

    /// The answer that follows on from the steady state that the user has picked, if there is one.
    fn near_the_picked_state(&mut self, budget: &mut Budget) -> Option<Attempt> {
        let picked = &self.case.sheet.solver.near;
        if picked.is_empty() || !self.case.freedom.is_balanced() {
            return None;
        }
        let mut values = starts::guessed(&self.case, 0);
        self.case.assembly.guess(&mut values);
        for (value, slot) in values.iter_mut().zip(&self.whole().system.slots) {
            if !slot.given
                && let Some(near) = picked.get(&slot.path())
            {
                *value = near.max(slot.lower).min(slot.upper);
            }
        }
        let found = self.whole_mut().solve(values, true, budget);
        self.case.is_isolated_answer(&found).then_some(found)
    }

    /// Adds what is wrong with an attempt, or is worth knowing of it. What the solver has to say is
    /// given only if nothing else explains it.
    fn diagnose(&self, attempt: &Attempt, purpose: Purpose, problems: &mut Vec<Problem>) {
        let Case {
            assembly, sheet, ..
        } = &self.case;
        let system = &self.whole().system;
        let values = &attempt.values;
        problems.extend(diagnosis::of_structure(system, &self.rating.search.plan));
        if attempt.failure.is_some()
            && let Some(explanation) = assembly.inquire(sheet, values, None)
        {
            problems.push(explanation);
        } else {
            problems.extend(assembly.findings(sheet, values));
        }
        if problems
            .iter()
            .chain(&assembly.model.problems)
            .any(Problem::is_error)
        {
            return;
        }
        if let Some(failure) = &attempt.failure {
            problems.push(diagnosis::of_failure(system, sheet, failure));
            return;
        }
        if attempt.has_run_away(assembly) {
            problems.push(diagnosis::of_failure(system, sheet, &attempt.not_unique[0]));
        } else {
            for block in &attempt.not_unique {
                problems.push(diagnosis::of_free_solution(system, block));
            }
        }
        if purpose == Purpose::Final && self.rating.stability.is_unstable(assembly, values) {
            let message = "This steady state is unstable: in a run, the least disturbance grows. Check any controller's action and gain";
            problems.push(Problem {
                kind: ProblemKind::Unstable,
                ..Problem::new(Severity::Warning, Subject::Project, message)
            });
        }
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
