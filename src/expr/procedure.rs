//! Procedures: functions whose results take a search to find, and which give their own derivatives.

use super::Cause;
use super::lanes::slopes_of;
use super::scalar::{Dual, Scalar, lift};

pub trait Procedure {
    /// Calls of the same name and arguments are one call.
    fn name(&self) -> String;
    /// `last` holds the results for the call's previous arguments, as a place to start. It must not
    /// change the answer.
    fn evaluate(&self, arguments: &[f64], last: Option<&[f64]>) -> Result<Evaluation, Cause>;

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

impl<F: Fn(&[Dual]) -> Result<Vec<Dual>, Cause> + Clone + 'static> Procedure for Smooth<F> {
    fn name(&self) -> String {
        let Self(name, _) = self;
        name.clone()
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, Cause> {
        let Self(_, function) = self;
        let results = function(&lift(arguments, None))?;
        let results: Vec<f64> = results.into_iter().map(Dual::primal).collect();
        let count = results.len();
        let function = function.clone();
        let arguments = arguments.to_vec();
        let slopes = move || {
            let by_argument = |j| match function(&lift(&arguments, Some(j))) {
                Ok(results) => results.into_iter().map(Dual::slope).collect(),
                Err(_) => vec![f64::NAN; count],
            };
            (0..arguments.len()).map(by_argument).collect()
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

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, Cause> {
        let model = self.0.clone();
        let results = model.apply(arguments);
        let arguments = arguments.to_vec();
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
