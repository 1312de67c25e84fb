//! A system put in order for one choice of known slots, and solved block by block.
//!
//! Each equation is matched to the unknown that it gives. Equations that need one another's unknowns
//! form a block, and the blocks are put in an order in which each needs only those before it: the
//! block triangular form. Most blocks are one equation that gives its unknown outright, and a run of
//! those is computed by one tape. The rest go to Newton's method.
//!
//! NaN means "not known". A block that lacks an input, or fails, leaves NaN in its unknowns, so
//! everything that does not depend on it is still solved.

use super::newton::{Block, Solved, Stop, Stopped};
use crate::expr::{Expr, Tape};
use crate::numerics::Budget;
use crate::numerics::equations::{Equation, Order, Subsystem, System};
use std::rc::Rc;

/// An equation that gives its unknown outright.
pub(in crate::numerics) struct Assignment {
    pub equation: usize,
    pub slot: usize,
    pub value: Expr,
}

pub(in crate::numerics) enum Step {
    Assign(Vec<Assignment>, Box<Tape>),
    Solve(Box<Block>),
}

impl Step {
    fn iterated(&self) -> &[usize] {
        match self {
            Self::Assign(..) => &[],
            Self::Solve(block) => &block.unknowns,
        }
    }
}

/// The first block that had all its inputs and still could not be solved.
#[derive(Debug, Clone)]
pub struct Failure {
    pub stop: Stop,
    /// The equation that was furthest from holding.
    pub equation: usize,
    pub unknowns: Vec<usize>,
}

pub struct Plan {
    pub(in crate::numerics) steps: Vec<Step>,
    pub order: Order,
    /// From [`System::reads`].
    reads: Rc<[Vec<usize>]>,
    /// After a solve: the blocks whose solution is not the only one nearby.
    pub not_unique: Vec<Failure>,
    /// Each solve starts so near the last, as in a run, that its factors are worth trying first.
    pub is_tracking: bool,
}

impl Plan {
    pub fn new(system: &System, known: &[bool]) -> Self {
        Self::of_part(
            system,
            system.reads().into(),
            &Subsystem::whole(system, known),
        )
    }

    pub fn of_part(system: &System, reads: Rc<[Vec<usize>]>, part: &Subsystem) -> Self {
        let order = Order::new(system, &reads, part);
        Self {
            steps: steps(system, &order),
            order,
            reads,
            not_unique: Vec::new(),
            is_tracking: false,
        }
    }

    /// The effort of one iteration on every block, as a [`Budget`] counts it.
    pub fn effort_of_an_iteration(&self) -> usize {
        let sizes = self.steps.iter().map(|step| step.iterated().len());
        sizes
            .filter(|&size| size > 0)
            .map(Budget::effort_of_block)
            .sum()
    }

    /// The unknowns that need a first guess.
    pub fn iterated(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().flat_map(Step::iterated).copied()
    }

    /// Solves in place, from the values there. Without `bounded`, unknowns may leave their ranges.
    pub fn solve(
        &mut self,
        system: &System,
        values: &mut [f64],
        bounded: bool,
        budget: &mut Budget,
    ) -> Result<(), Failure> {
        for &slot in self.order.undetermined.iter().chain(&self.order.contested) {
            values[slot] = f64::NAN;
        }
        self.not_unique.clear();
        let mut first_failure = None;
        // Only one block's iterations are kept, so that they read as one convergence. It is the
        // first of the largest.
        let mut size_to_record = match budget.history {
            Some(_) => self.steps.iter().map(|step| step.iterated().len()).max(),
            None => None,
        };
        for step in &mut self.steps {
            let block = match step {
                Step::Assign(assignments, tape) => {
                    tape.assign(values, |_, _| true);
                    if first_failure.is_none() {
                        first_failure = first_not_finite(assignments, &self.reads, values);
                    }
                    continue;
                }
                Step::Solve(block) => block,
            };
            for &slot in &block.unknowns {
                if !values[slot].is_finite() {
                    values[slot] = system.slots[slot].start;
                }
            }
            let mut inputs = block
                .equations
                .iter()
                .flat_map(|&equation| &self.reads[equation]);
            if inputs.any(|&slot| values[slot].is_nan()) {
                forget(block, values);
                continue;
            }
            if self.is_tracking && block.solve_on_old_factors(values) {
                continue;
            }

            let size = block.unknowns.len();
            let outcome = if size_to_record == Some(size) {
                size_to_record = None;
                block.solve(&system.slots, values, bounded, budget)
            } else {
                let history = budget.history.take();
                let outcome = block.solve(&system.slots, values, bounded, budget);
                budget.history = history;
                outcome
            };
            match outcome {
                Ok(Solved {
                    convergence,
                    is_unique,
                }) => {
                    let first = &system.equations[block.equations[0]];
                    log::trace!("solved a block of {size} unknowns, with {first}: {convergence:?}");
                    if !is_unique {
                        self.not_unique
                            .push(failure(Stop::Singular, block.equations[0], block));
                    }
                }
                Err(Stopped { stop, equation }) => {
                    let worst = &system.equations[equation];
                    log::debug!("a block of {size} unknowns stopped at {worst}: {stop:?}");
                    if first_failure.is_none() {
                        first_failure = Some(failure(stop, equation, block));
                    }
                    forget(block, values);
                }
            }
        }
        match first_failure {
            Some(failure) => Err(failure),
            None => Ok(()),
        }
    }
}

fn forget(block: &Block, values: &mut [f64]) {
    for &slot in &block.unknowns {
        values[slot] = f64::NAN;
    }
}

fn failure(stop: Stop, equation: usize, block: &Block) -> Failure {
    Failure {
        stop,
        equation,
        unknowns: block.unknowns.clone(),
    }
}

/// The first assignment that had all its inputs and still gave no finite value.
fn first_not_finite(
    assignments: &[Assignment],
    reads: &[Vec<usize>],
    values: &[f64],
) -> Option<Failure> {
    for &Assignment { equation, slot, .. } in assignments {
        let is_known = |&input: &usize| input == slot || !values[input].is_nan();
        if !values[slot].is_finite() && reads[equation].iter().all(is_known) {
            return Some(Failure {
                stop: Stop::NotFinite,
                equation,
                unknowns: vec![slot],
            });
        }
    }
    None
}

fn steps(system: &System, order: &Order) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut run = Vec::new();
    for Subsystem {
        equations,
        unknowns,
    } in &order.blocks
    {
        if let ([equation], [slot]) = (&equations[..], &unknowns[..])
            && let Some(assignment) = as_assignment(system, *equation, *slot)
        {
            run.push(assignment);
            continue;
        }
        if !run.is_empty() {
            steps.push(compile(std::mem::take(&mut run)));
        }
        steps.push(Step::Solve(Box::new(Block::new(
            system,
            equations.clone(),
            unknowns.clone(),
        ))));
    }
    if !run.is_empty() {
        steps.push(compile(run));
    }
    steps
}

/// `None` unless the slot stands alone on one side of the equation, and is not on the other.
fn as_assignment(system: &System, equation: usize, slot: usize) -> Option<Assignment> {
    let Equation { left, right, .. } = system.equations[equation];
    let value = if left.as_slot() == Some(slot) {
        right
    } else if right.as_slot() == Some(slot) {
        left
    } else {
        return None;
    };
    if value.slots().contains(&slot) {
        return None;
    }
    Some(Assignment {
        equation,
        slot,
        value,
    })
}

fn compile(run: Vec<Assignment>) -> Step {
    let definitions: Vec<(usize, Expr)> = run.iter().map(|it| (it.slot, it.value)).collect();
    Step::Assign(run, Box::new(Tape::definitions(&definitions)))
}

#[cfg(test)]
pub(in crate::numerics) mod tests {
    use super::*;
    use crate::measure::quantity::NUMBER;
    use crate::numerics::equations::Slot;

    /// A system of unknowns with these first guesses, and these equations as pairs of sides.
    pub fn system(starts: &[f64], equations: &[(Expr, Expr)]) -> System {
        let slot = |&start| Slot {
            start,
            ..Slot::unknown("test".into(), String::new(), NUMBER)
        };
        let equation = |&(left, right)| Equation {
            owner: "test".into(),
            name: String::new(),
            kind: crate::numerics::EquationKind::Physics,
            left,
            right,
        };
        System {
            slots: starts.iter().map(slot).collect(),
            equations: equations.iter().map(equation).collect(),
            clock: None,
        }
    }

    fn solve(system: &System) -> (Vec<f64>, Result<(), Failure>, Plan) {
        let mut plan = Plan::new(system, &system.known([]));
        let mut values = system.start_values();
        let outcome = plan.solve(system, &mut values, true, &mut Budget::default());
        (values, outcome, plan)
    }

    #[test]
    fn damping_tames_a_function_on_which_plain_newton_diverges() {
        let x = Expr::slot(0);
        let (values, outcome, _) = solve(&system(
            &[9.0],
            &[((x - 2.0) / (1.0 + (x - 2.0).pow(2.0)).sqrt(), Expr::ZERO)],
        ));
        assert!(outcome.is_ok() && (values[0] - 2.0).abs() < 1e-12);
    }

    #[test]
    fn an_unknown_near_zero_is_found_among_large_known_terms() {
        let x = Expr::slot(0);
        let (values, outcome, _) = solve(&system(&[0.0], &[((x + 1e6) - 1e6, 3e-11.into())]));
        assert!(outcome.is_ok() && values[0].abs() < 1e-9);
    }

    #[test]
    fn a_bound_picks_the_root() {
        let x = Expr::slot(0);
        let mut system = system(&[3.0], &[(x.ln(), Expr::from(-8.0))]);
        system.slots[0].lower = 0.0;
        assert!((solve(&system).0[0] / (-8.0f64).exp() - 1.0).abs() < 1e-10);
    }

    #[test]
    fn a_failed_block_leaves_the_others_solved() {
        let [x, y, z] = [0, 1, 2].map(Expr::slot);
        let (values, outcome, _) = solve(&system(
            &[1.0; 3],
            &[(x * x, (-1.0).into()), (y, x + 1.0), (z * z, 4.0.into())],
        ));
        assert_eq!(outcome.unwrap_err().unknowns, [0]);
        assert!(values[0].is_nan() && values[1].is_nan() && (values[2] - 2.0).abs() < 1e-12);
    }

    #[test]
    fn dependent_equations_are_noticed_even_when_they_hold() {
        let [x, y] = [0, 1].map(Expr::slot);
        let (_, outcome, plan) = solve(&system(
            &[1.0; 2],
            &[(x + y, 2.0.into()), (2.0 * x + 2.0 * y, 4.0.into())],
        ));
        assert!(outcome.is_ok() && plan.not_unique.len() == 1);
    }

    #[test]
    fn conflicting_equations_give_no_answer() {
        let [x, y] = [0, 1].map(Expr::slot);
        let (values, _, plan) = solve(&system(
            &[0.0; 3],
            &[(x, Expr::ONE), (x, 2.0.into()), (y, Expr::ONE)],
        ));
        assert_eq!(
            (plan.order.conflicting.len(), plan.order.undetermined),
            (2, vec![2])
        );
        assert!(values[0].is_nan() && values[1] == 1.0);
    }
}
