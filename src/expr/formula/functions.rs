//! The functions that a formula may call.

use std::f64::consts::LN_10;

use super::error::Fault;
use super::scope::{CLOCK, Scope};
use super::value::{Level, Value};
use crate::expr::Expr;
use crate::expr::operation::Unary;
use crate::measure::quantity::{NUMBER, TIME};
use crate::measure::suggestion;

const FUNCTIONS: [&str; 11] = [
    "sqrt", "exp", "ln", "log10", "sin", "cos", "tanh", "abs", "min", "max", "if",
];

/// Whether a name is taken by the formula language.
pub fn is_reserved(name: &str) -> bool {
    ["pi", "der", CLOCK].contains(&name) || FUNCTIONS.contains(&name)
}

/// The value of a function, or what is wrong with the call.
pub(super) fn apply(
    name: &str,
    arguments: &[Value],
    scope: &mut dyn Scope,
) -> Result<Value, Fault> {
    let of_number = |a: Value, expr: Expr| {
        if a.dimension != NUMBER.dimension {
            return Err(Fault::NotAPureNumber {
                function: name.to_owned(),
            });
        }
        Ok(Value::number(expr))
    };
    let takes = |takes| Fault::WrongArguments {
        function: name.to_owned(),
        takes,
    };
    match (name, arguments) {
        ("sqrt", &[a]) => Ok(Value {
            expr: a.expr.sqrt(),
            dimension: a.dimension.pow(0.5),
            ..a
        }),
        ("der", &[a]) => match scope.derivative(a.expr) {
            Some(expr) => Ok(Value {
                expr,
                dimension: a.dimension / TIME.dimension,
                level: Level::Difference,
            }),
            None => Err(Fault::NotAState),
        },
        ("abs", &[a]) => Ok(Value {
            expr: a.expr.abs(),
            ..a
        }),
        ("exp", &[a]) => of_number(a, a.expr.exp()),
        ("ln", &[a]) => of_number(a, a.expr.ln()),
        ("log10", &[a]) => of_number(a, a.expr.ln() / LN_10),
        ("sin", &[a]) => of_number(a, a.expr.unary(Unary::Sin)),
        ("cos", &[a]) => of_number(a, a.expr.unary(Unary::Cos)),
        ("tanh", &[a]) => of_number(a, a.expr.unary(Unary::Tanh)),
        ("min", [_, _, ..]) => extreme(arguments, Expr::min),
        ("max", [_, _, ..]) => extreme(arguments, Expr::max),
        ("if", &[condition, a, b]) => either(a, b, condition.expr.select(a.expr, b.expr)),
        ("min" | "max", _) => Err(takes("two values or more")),
        ("if", _) => Err(takes("a condition and two values")),
        ("log", _) => Err(Fault::AmbiguousLog),
        _ if FUNCTIONS.contains(&name) => Err(takes("one value")),
        _ => Err(Fault::NoSuchFunction {
            name: name.to_owned(),
            hint: suggestion(name, FUNCTIONS),
        }),
    }
}

/// The value of `expr`, which is one or the other of `a` and `b`.
fn either(a: Value, b: Value, expr: Expr) -> Result<Value, Fault> {
    Ok(Value {
        expr,
        dimension: a.shared_dimension(b)?,
        level: a.level.max(b.level),
    })
}

fn extreme(values: &[Value], choose: fn(Expr, Expr) -> Expr) -> Result<Value, Fault> {
    let mut best = values[0];
    for &next in &values[1..] {
        best = either(best, next, choose(best.expr, next.expr))?;
    }
    Ok(best)
}
