//! Solving one flowsheet again and again as it is edited, and giving the verdict.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use super::case::Case;
use super::part::{Part, Purpose};
use super::partition::Outline;
use super::plant::{Found, Plant};
use crate::expr::{Expr, Tape};
use crate::flowsheet::{Flowsheet, Strategy};
use crate::model::{Problem, Severity, Subject};
use crate::numerics::{Budget, Subsystem, Work};
use crate::solve::assembly::Assembly;
use crate::solve::assembly::build::known_at_rest;
use crate::solve::checks::diagnosis;
use crate::solve::verdict::{Solution, Status, Structure};

/// A steady state: the value of every slot, and its warnings.
#[derive(Clone)]
pub struct SteadyState {
    pub values: Vec<f64>,
    pub warnings: Vec<Problem>,
}

pub struct Solver {
    pub(in crate::solve) case: Case,
    pub(super) plant: Plant,
    /// The whole flowsheet as one part. It is made when it is first needed.
    whole: OnceCell<Part>,
    /// Of equations that compete, unknowns that nothing fixes, and guesses that cannot be read.
    pub(super) structural_problems: Vec<Problem>,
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
        let case = Case::new(sheet, assembly.clone());
        let system = case.system();
        let order = case.equations.order(&case.rating());
        let designed = if assembly.model.specifications.is_empty() {
            None
        } else {
            Some(
                case.equations
                    .order(&Subsystem::whole(system, &known_at_rest(system))),
            )
        };
        let sides: Vec<Expr> = system
            .equations
            .iter()
            .flat_map(|it| [it.left, it.right])
            .collect();
        Self {
            structure: Arc::new(Structure::new(
                system,
                &case.equations.reads,
                designed.as_ref().unwrap_or(&order),
            )),
            sides: Tape::new(&sides),
            structural_problems: [
                diagnosis::of_structure(system, &order),
                case.tear_guess_problems.clone(),
            ]
            .concat(),
            plant: Plant::new(&case, &order),
            whole: OnceCell::new(),
            case,
            answer: None,
            shown: None,
        }
    }

    /// Follows an edit. If only numbers changed, nothing is rebuilt.
    pub fn update(&mut self, sheet: Arc<Flowsheet>) {
        let Some(changes) = self.case.assembly.changes(&self.case.sheet, &sheet) else {
            log::debug!("the edit changes the equations, so they are written again");
            let new = Self::new(sheet);
            new.plant.inherit(&new.case, &self.plant, &self.case);
            *self = new;
            return;
        };
        for (slot, value) in changes {
            self.case.start[slot] = value;
            self.shown = None;
        }
        self.case.sheet = sheet;
    }

    /// The graph must have been entered.
    pub(super) fn whole(&self) -> &Part {
        self.whole
            .get_or_init(|| Part::new(&self.case, Outline::whole(&self.case)))
    }

    /// Makes the next solve start from cold.
    pub fn forget(&mut self) {
        self.answer = None;
        self.shown = None;
        self.plant.forget();
        self.case.assembly.graph.forget_calls();
    }

    /// All that can be said without solving.
    pub fn check(&self) -> Solution {
        let mut problems = self.case.assembly.model.problems.clone();
        problems.extend_from_slice(&self.case.freedom.problems);
        problems.extend_from_slice(&self.structural_problems);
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
        let is_of_use = self.plant.has_stability_to_test()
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
        if strategy != Strategy::Auto && !assembly.model.specifications.is_empty() {
            let mut uncounted = Budget::cancelled_by(budget.cancel.clone());
            let automatic = self.solve_by(Strategy::Auto, purpose, &mut uncounted);
            if automatic.status() != Status::Solved {
                return Solution {
                    structure: self.structure.clone(),
                    ..automatic
                };
            }
        }
        budget.history = Some(Vec::new());
        // The caller may have given a trace of its own, to watch.
        let trace = budget.trace.take().unwrap_or_default();
        trace.clear();
        budget.trace = Some(trace.clone());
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
        budget.trace = None;
        Solution {
            trace: trace.lines(),
            work,
            history,
            structure: self.structure.clone(),
            equations: self.structure.equations.len(),
            ..solution
        }
    }

    fn solve_by(&mut self, strategy: Strategy, purpose: Purpose, budget: &mut Budget) -> Solution {
        let Found {
            values,
            freedom,
            problems,
        } = self.search(strategy, purpose, budget);
        let solution = Solution {
            freedom,
            sides: self.sides.values(&values),
            ..self
                .case
                .assembly
                .conclude(&self.case.sheet, &values, true, problems)
        };
        log::debug!(
            "{:?}, with {} equations, after {} Newton iterations",
            solution.status(),
            self.structure.equations.len(),
            budget.work.newton_iterations
        );
        if solution.status() == Status::Solved {
            self.answer = Some(values);
        }
        solution
    }

    /// Looks for the values, and says what is wrong with them. The graph must have been entered.
    pub(super) fn search(
        &self,
        strategy: Strategy,
        purpose: Purpose,
        budget: &mut Budget,
    ) -> Found {
        let parts = match strategy {
            Strategy::Auto => &self.plant.parts[..],
            _ => std::slice::from_ref(self.whole()),
        };
        self.plant.solve(
            &self.case,
            parts,
            &self.structural_problems,
            strategy,
            purpose,
            budget,
        )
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
