//! A call to a procedure, which remembers what it last gave. Many tapes may read its results and
//! derivatives, and it is evaluated again only when its arguments change.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Cause;
use super::graph::Expr;
use super::interrupt::checkpoint;
use super::procedure::{Evaluation, Procedure};

/// The relative step of the central difference that gives second derivatives.
const CURVATURE_STEP: f64 = 1e-5;
/// An argument counts as at least this large for that step.
const LEAST_SIZE: f64 = 1e-3;

/// A result of a call, differentiated by up to two of its arguments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Part {
    result: u16,
    derivative: Derivative,
}

/// With the places of the arguments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Derivative {
    None,
    First(u16),
    Second(u16, u16),
}

impl Part {
    pub fn result(index: usize) -> Self {
        Self {
            result: index as u16,
            derivative: Derivative::None,
        }
    }

    /// Its derivative by an argument, unless that would be a third.
    pub fn by(self, argument: usize) -> Option<Self> {
        let derivative = match self.derivative {
            Derivative::None => Derivative::First(argument as u16),
            Derivative::First(first) => Derivative::Second(first, argument as u16),
            Derivative::Second(..) => return None,
        };
        Some(Self { derivative, ..self })
    }
}

/// A procedure with its arguments, and what it last gave.
pub struct Call {
    pub(super) procedure: Rc<dyn Procedure>,
    pub(super) arguments: Vec<Expr>,
    last: RefCell<Memo>,
}

#[derive(Default)]
struct Memo {
    arguments: Vec<f64>,
    outcome: Outcome,
    slopes: OnceCell<Vec<Vec<f64>>>,
    curvatures: FxHashMap<u16, Vec<Vec<f64>>>,
}

#[derive(Default)]
enum Outcome {
    /// It has not been evaluated, or an argument is unknown.
    #[default]
    Unknown,
    Evaluated(Evaluation),
    Failed(Cause),
}

impl Call {
    pub(super) fn new(procedure: Rc<dyn Procedure>, arguments: Vec<Expr>) -> Self {
        Self {
            procedure,
            arguments,
            last: RefCell::default(),
        }
    }

    /// Evaluates the procedure, unless these are the arguments that it last had.
    pub(super) fn load(&self, arguments: impl Iterator<Item = f64> + Clone) {
        let mut memo = self.last.borrow_mut();
        if arguments.clone().eq(memo.arguments.iter().copied()) {
            return;
        }
        checkpoint();
        let arguments: Vec<f64> = arguments.collect();
        let last = match &memo.outcome {
            Outcome::Evaluated(last) => Some(&last.results[..]),
            _ => None,
        };
        let outcome = if arguments.iter().any(|value| value.is_nan()) {
            Outcome::Unknown
        } else {
            match self.procedure.evaluate(&arguments, last) {
                Ok(evaluation) => Outcome::Evaluated(evaluation),
                Err(cause) => Outcome::Failed(cause),
            }
        };
        *memo = Memo {
            arguments,
            outcome,
            ..Memo::default()
        };
    }

    #[inline]
    pub(super) fn read(&self, Part { result, derivative }: Part) -> f64 {
        let memo = &mut *self.last.borrow_mut();
        let Outcome::Evaluated(evaluation) = &memo.outcome else {
            return f64::NAN;
        };
        let slopes = match derivative {
            Derivative::None => return evaluation.results[result as usize],
            Derivative::First(first) => memo
                .slopes
                .get_or_init(&evaluation.slopes)
                .get(first as usize),
            Derivative::Second(first, second) => memo
                .curvatures
                .entry(second)
                .or_insert_with(|| self.curvature(&memo.arguments, &evaluation.results, second))
                .get(first as usize),
        };
        slopes.map_or(f64::NAN, |slopes| slopes[result as usize])
    }

    /// Second derivatives appear only in the Jacobian of an equation that index reduction has
    /// differentiated, where they steer the iteration and do not change the answer.
    fn curvature(&self, arguments: &[f64], near: &[f64], by: u16) -> Vec<Vec<f64>> {
        let step = CURVATURE_STEP * arguments[by as usize].abs().max(LEAST_SIZE);
        let slopes = |shift: f64| {
            let mut arguments = arguments.to_vec();
            arguments[by as usize] += shift;
            self.procedure
                .evaluate(&arguments, Some(near))
                .map(|evaluation| (evaluation.slopes)())
                .unwrap_or_default()
        };
        let difference = |(up, down): (Vec<f64>, Vec<f64>)| {
            up.iter()
                .zip(down)
                .map(|(up, down)| (up - down) / (2.0 * step))
                .collect()
        };
        slopes(step)
            .into_iter()
            .zip(slopes(-step))
            .map(difference)
            .collect()
    }

    /// Why the procedure gave nothing for the arguments that it last had.
    pub fn fault(&self) -> Option<String> {
        match &self.last.borrow().outcome {
            Outcome::Failed(cause) => Some(cause.to_string()),
            _ => None,
        }
    }

    /// Drops what it last gave, so that the next evaluation starts from cold.
    pub fn forget(&self) {
        self.last.take();
        self.procedure.forget();
    }
}
