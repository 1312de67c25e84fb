//! Calls from the graph to procedures, for results that take a search to find.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Expr, Node, call_at, intern, intern_call, reachable};
use super::lanes::slopes_of;
use super::scalar::{Dual, Scalar, lift};

/// The relative step of the central difference that gives second derivatives.
const CURVATURE_STEP: f64 = 1e-5;

pub trait Procedure {
    /// Calls of the same name and arguments are one call.
    fn name(&self) -> String;
    /// `last` holds the results for the call's previous arguments, as a place to start. It must not
    /// change the answer.
    fn evaluate(&self, arguments: &[f64], last: Option<&[f64]>) -> Result<Evaluation, String>;

    /// Drops whatever else it keeps as places to start.
    fn forget(&self) {}
}

pub struct Evaluation {
    pub results: Vec<f64>,
    /// Gives the exact derivatives of all the results by each argument in turn. It is called only
    /// if they are needed.
    pub slopes: Box<dyn Fn() -> Vec<Vec<f64>>>,
}

/// A procedure that is written over dual numbers, so that its derivatives follow. The text is its
/// name.
pub struct Smooth<F>(pub String, pub F);

impl<F: Fn(&[Dual]) -> Result<Vec<Dual>, String> + Clone + 'static> Procedure for Smooth<F> {
    fn name(&self) -> String {
        self.0.clone()
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, String> {
        let (function, arguments) = (self.1.clone(), arguments.to_vec());
        let results: Vec<f64> = function(&lift(&arguments, None))?
            .into_iter()
            .map(|result| result.0)
            .collect();
        let count = results.len();
        let slopes = move || {
            let by = |j| {
                function(&lift(&arguments, Some(j)))
                    .map(|results| results.iter().map(|result| result.1).collect())
            };
            (0..arguments.len())
                .map(|j| by(j).unwrap_or_else(|_| vec![f64::NAN; count]))
                .collect()
        };
        Ok(Evaluation {
            results,
            slopes: Box::new(slopes),
        })
    }
}

/// A function that is written over any kind of number.
pub trait Model: Clone + 'static {
    fn name(&self) -> String;
    fn apply<S: Scalar>(&self, arguments: &[S]) -> Vec<S>;
}

/// As [`Smooth`], but faster: its values need no duals, and its derivatives come several at a time.
pub struct Generic<M>(pub M);

impl<M: Model> Procedure for Generic<M> {
    fn name(&self) -> String {
        self.0.name()
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, String> {
        let (results, model, arguments) =
            (self.0.apply(arguments), self.0.clone(), arguments.to_vec());
        let slopes = move || {
            slopes_of(arguments.len(), |seed| {
                model.apply(&seed.variables(&arguments))
            })
        };
        Ok(Evaluation {
            results,
            slopes: Box::new(slopes),
        })
    }
}

/// A result of a call, differentiated by up to two of its arguments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Part {
    result: u16,
    by: [Option<u16>; 2],
}

impl Part {
    pub fn by(self, argument: usize) -> Option<Self> {
        let mut by = self.by;
        *by.iter_mut().find(|place| place.is_none())? = Some(argument as u16);
        Some(Self { by, ..self })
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
    /// `None` while an argument is unknown.
    outcome: Option<Result<Evaluation, String>>,
    slopes: OnceCell<Vec<Vec<f64>>>,
    curvatures: FxHashMap<u16, Vec<Vec<f64>>>,
}

impl Call {
    pub(super) fn new(procedure: Rc<dyn Procedure>, arguments: Vec<Expr>) -> Self {
        Self {
            procedure,
            arguments,
            last: RefCell::default(),
        }
    }

    pub(super) fn load(&self, arguments: impl Iterator<Item = f64> + Clone) {
        let mut memo = self.last.borrow_mut();
        if !arguments.clone().eq(memo.arguments.iter().copied()) {
            super::interrupt::checkpoint();
            let arguments: Vec<f64> = arguments.collect();
            let last = memo
                .outcome
                .as_ref()
                .and_then(|outcome| outcome.as_ref().ok())
                .map(|last| &last.results[..]);
            let outcome = arguments
                .iter()
                .all(|value| !value.is_nan())
                .then(|| self.procedure.evaluate(&arguments, last));
            *memo = Memo {
                arguments,
                outcome,
                ..Memo::default()
            };
        }
    }

    #[inline]
    pub(super) fn read(&self, Part { result, by }: Part) -> f64 {
        let Memo {
            arguments,
            outcome: Some(Ok(evaluation)),
            slopes,
            curvatures,
        } = &mut *self.last.borrow_mut()
        else {
            return f64::NAN;
        };
        let table = match by {
            [None, _] => return evaluation.results[result as usize],
            [_, None] => slopes.get_or_init(&evaluation.slopes),
            [_, Some(second)] => curvatures
                .entry(second)
                .or_insert_with(|| self.curvature(arguments, &evaluation.results, second)),
        };
        table
            .get(by[0].unwrap_or(0) as usize)
            .map_or(f64::NAN, |slopes| slopes[result as usize])
    }

    /// Second derivatives appear only in the Jacobian of an equation that index reduction has
    /// differentiated, where they steer the iteration and do not change the answer.
    fn curvature(&self, arguments: &[f64], near: &[f64], by: u16) -> Vec<Vec<f64>> {
        let step = CURVATURE_STEP * arguments[by as usize].abs().max(1e-3);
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
        self.last.borrow().outcome.as_ref()?.as_ref().err().cloned()
    }

    /// Drops what it last gave, so that the next evaluation starts from cold.
    pub fn forget(&self) {
        self.last.take();
        self.procedure.forget();
    }
}

/// A call in the current graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Invocation(pub(super) Expr);

impl Invocation {
    pub fn new(procedure: impl Procedure + 'static, arguments: Vec<Expr>) -> Self {
        Self(intern_call(Rc::new(procedure), arguments))
    }

    pub fn result(self, index: usize) -> Expr {
        intern(Node::Result(
            self.0,
            Part {
                result: index as u16,
                by: [None; 2],
            },
        ))
    }

    pub fn call(self) -> Rc<Call> {
        call_at(if let Node::Call(index) = self.0.node() {
            index
        } else {
            u32::MAX
        })
    }

    /// The calls that `root` needs, leaving out what is `seen`, to which all that it needs is
    /// added.
    pub fn within(root: Expr, seen: &mut FxHashSet<Expr>) -> Vec<Self> {
        let nodes = reachable(&[root], |expr| seen.contains(&expr));
        seen.extend(&nodes);
        nodes
            .into_iter()
            .filter(|expr| matches!(expr.node(), Node::Call(_)))
            .map(Self)
            .collect()
    }
}
