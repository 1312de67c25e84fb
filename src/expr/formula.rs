//! Typed formulas: parsed into the graph, with their dimensions checked.

use std::cell::Cell;

use super::graph::{Expr, Unary};
use super::lexer::{Path, Token, tokens};
use crate::measure::quantity::Basis;
use crate::measure::quantity::{NUMBER, PRESSURE, TEMPERATURE, TIME};
use crate::measure::{Dimension, Measure, Quantity, suggestion};

/// The name of the time since the start of a run.
pub const CLOCK: &str = "time";
const MAX_LENGTH: usize = 10_000;
const MAX_NESTING: usize = 128;
const FUNCTIONS: [&str; 11] = [
    "sqrt", "exp", "ln", "log10", "sin", "cos", "tanh", "abs", "min", "max", "if",
];

/// What the names in a formula mean.
pub trait Scope {
    fn is_owner(&self, name: &str) -> bool;
    /// A variable's SI value and what it measures, or why there is no such variable.
    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), String>;

    /// For a free-standing value that is not marked as a difference: whether its unit has an
    /// offset, as °C has.
    fn has_offset(&self, _path: &Path) -> Option<bool> {
        None
    }

    /// The rate of change of a variable, where `der` may be used.
    fn derivative(&mut self, _of: Expr) -> Option<Expr> {
        None
    }
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message} (at character {position})")]
pub struct FormulaError {
    pub message: String,
    /// Counted from 1.
    pub position: usize,
}

/// Whether a name is taken by the formula language.
pub fn is_reserved(name: &str) -> bool {
    ["pi", "der", CLOCK].contains(&name) || FUNCTIONS.contains(&name)
}

/// Parses `text` into an SI expression and the quantity that it measures.
pub fn parse(text: &str, scope: &mut dyn Scope) -> Result<(Expr, Quantity), FormulaError> {
    if text.len() > MAX_LENGTH {
        return Err(FormulaError {
            message: format!("a formula may be {MAX_LENGTH} characters long"),
            position: 1,
        });
    }
    let tokens = tokens(text, &|name| scope.is_owner(name));
    let mut parser = Parser {
        text,
        tokens,
        next: 0,
        scope,
        basis: None,
    };
    let value = parser.comparison()?;
    if parser.next < parser.tokens.len() {
        return Err(parser.error_at(parser.next, "an operator such as + or * is missing"));
    }
    let mut quantity = Quantity::of(value.dimension);
    // Only a lone value keeps its basis: arithmetic may be the very thing that converts it.
    if parser
        .tokens
        .iter()
        .all(|(token, _)| !matches!(token, Token::Mark(_)))
    {
        quantity.basis = parser.basis;
    }
    Ok((
        value.expr,
        if value.level == Level::Difference && has_scales(value.dimension) {
            quantity.difference()
        } else {
            quantity
        },
    ))
}

/// Whether a formula's result may stand for an input.
pub fn check_fit(given: Quantity, wanted: Quantity) -> Result<(), String> {
    if given.dimension != wanted.dimension {
        return Err(format!(
            "the formula gives {}, where {} is needed",
            given.name(),
            wanted.name()
        ));
    }
    if let Some((given, wanted)) = given.basis.zip(wanted.basis)
        && !given.serves_for(wanted)
    {
        return Err(format!(
            "the formula gives a share by {}, where one by {} is needed",
            given.name(),
            wanted.name()
        ));
    }
    if given.difference && !wanted.difference && has_scales(given.dimension) {
        return Err(format!(
            "the formula gives a difference, not a {}; give what it subtracts in K or bar",
            wanted.name()
        ));
    }
    Ok(())
}

fn has_scales(dimension: Dimension) -> bool {
    dimension == TEMPERATURE.dimension || dimension == PRESSURE.dimension
}

/// Tells `T1 - T2` from `(T1 + T2) / 2`, since only the second takes an offset when shown in °C.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Difference,
    /// A constant such as `5 [K]`, which can be either.
    Either,
    Absolute,
    /// A constant such as `5 [degC]`. It is absolute, though it may have been meant as a
    /// difference.
    OnScale,
}

#[derive(Clone, Copy)]
struct Value {
    expr: Expr,
    dimension: Dimension,
    level: Level,
}

impl Value {
    fn number(expr: impl Into<Expr>) -> Self {
        Self {
            expr: expr.into(),
            dimension: Dimension::NONE,
            level: Level::Difference,
        }
    }
}

thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });

/// One level of the parser's recursion. A name may lead to another formula, so the count is the
/// thread's.
struct Nesting;

impl Nesting {
    fn enter() -> Option<Self> {
        (DEPTH.get() < MAX_NESTING)
            .then(|| DEPTH.set(DEPTH.get() + 1))
            .map(|()| Self)
    }
}

impl Drop for Nesting {
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, std::ops::Range<usize>)>,
    next: usize,
    scope: &'a mut dyn Scope,
    /// Of the last variable or constant that was read.
    basis: Option<Basis>,
}

type Parsed = Result<Value, FormulaError>;

impl Parser<'_> {
    fn error_at(&self, token: usize, message: impl Into<String>) -> FormulaError {
        let byte = self
            .tokens
            .get(token)
            .map_or(self.text.len(), |(_, span)| span.start);
        FormulaError {
            message: message.into(),
            position: self.text[..byte].chars().count() + 1,
        }
    }

    fn mark(&mut self, marks: &str) -> Option<char> {
        let (Token::Mark(mark), _) = *self.tokens.get(self.next)? else {
            return None;
        };
        marks.contains(mark).then(|| {
            self.next += 1;
            mark
        })
    }

    /// The dimension that two values share. A plain zero fits any.
    fn alike(&self, at: usize, a: Value, b: Value) -> Result<Dimension, FormulaError> {
        let plain_zero =
            |value: Value| value.expr == Expr::ZERO && value.dimension == Dimension::NONE;
        match (a.dimension, b.dimension) {
            (dimension, other) if dimension == other || plain_zero(b) => Ok(dimension),
            (_, dimension) if plain_zero(a) => Ok(dimension),
            (a, b) => {
                let [a, b] = [a, b].map(|dimension| Quantity::of(dimension).name());
                Err(self.error_at(
                    at,
                    format!("{a} and {b} do not match; a constant takes a unit as in 5 [kg/h]"),
                ))
            }
        }
    }

    /// A comparison is 1 where it holds and 0 where it does not.
    fn comparison(&mut self) -> Parsed {
        let left = self.sum()?;
        let at = self.next;
        let Some(mark) = self.mark("<>") else {
            return Ok(left);
        };
        let or_equal = self.mark("=").is_some();
        let right = self.sum()?;
        self.alike(at, left, right)?;
        let margin = if mark == '>' {
            left.expr - right.expr
        } else {
            right.expr - left.expr
        };
        Ok(Value::number(if or_equal {
            (-margin).select(0.0, 1.0)
        } else {
            margin.select(1.0, 0.0)
        }))
    }

    fn sum(&mut self) -> Parsed {
        let mut left = self.product()?;
        while let Some(mark) = self.mark("+-−") {
            let at = self.next - 1;
            let right = self.product()?;
            let dimension = self.alike(at, left, right)?;
            left = match (mark, right.level) {
                ('+', level)
                    if level.min(left.level) >= Level::Absolute
                        && level.max(left.level) == Level::OnScale =>
                {
                    return Err(self.error_at(
                        at,
                        "this adds a value on a scale such as °C to another; give a difference in K or bar",
                    ));
                }
                ('+', level) if level.max(left.level) == Level::Either => Value {
                    expr: left.expr + right.expr,
                    dimension,
                    level: left.level.min(level),
                },
                ('+', _) => Value {
                    expr: left.expr + right.expr,
                    dimension,
                    level: left.level.max(right.level),
                },
                (_, Level::Absolute | Level::OnScale) => Value {
                    expr: left.expr - right.expr,
                    dimension,
                    level: Level::Difference,
                },
                _ => Value {
                    expr: left.expr - right.expr,
                    dimension,
                    level: left.level,
                },
            };
        }
        Ok(left)
    }

    fn product(&mut self) -> Parsed {
        let mut left = self.signed()?;
        while let Some(mark) = self.mark("*/×·") {
            let right = self.signed()?;
            left = if mark == '/' {
                Value {
                    expr: left.expr / right.expr,
                    dimension: left.dimension / right.dimension,
                    ..left
                }
            } else {
                let level = left.level.max(right.level);
                Value {
                    expr: left.expr * right.expr,
                    dimension: left.dimension * right.dimension,
                    level,
                }
            };
        }
        Ok(left)
    }

    fn signed(&mut self) -> Parsed {
        let _deeper = Nesting::enter().ok_or_else(|| {
            self.error_at(
                self.next,
                format!(
                    "a formula may be nested {MAX_NESTING} deep, with the formulas that it uses"
                ),
            )
        })?;
        let value = match self.mark("+-−") {
            Some('+') => self.signed()?,
            // The sign of `-10 [degC]` belongs to the number, not to 283.15 K.
            Some(_) if matches!(self.tokens.get(self.next + 1), Some((Token::Unit(_), _))) => {
                self.atom(-1.0)?
            }
            Some(_) => self.signed().map(|value| Value {
                expr: -value.expr,
                ..value
            })?,
            None => self.power()?,
        };
        Ok(value)
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom(1.0)?;
        let at = self.next;
        if self.mark("^").is_none() {
            return Ok(base);
        }
        let power = self.signed()?;
        self.alike(at, power, Value::number(1.0))?;
        let dimension = match power.expr.as_constant() {
            Some(power) => base.dimension.pow(power),
            None if base.dimension == Dimension::NONE => Dimension::NONE,
            None => {
                return Err(self.error_at(
                    at,
                    "a value with a unit can only be raised to a fixed power",
                ));
            }
        };
        Ok(Value {
            expr: base.expr.pow(power.expr),
            dimension,
            ..base
        })
    }

    fn atom(&mut self, sign: f64) -> Parsed {
        let at = self.next;
        self.next += 1;
        match self.tokens.get(at).map(|(token, _)| token.clone()) {
            Some(Token::Number(number)) => self.constant(sign * number),
            Some(Token::Mark('(')) => {
                let inner = self.comparison()?;
                self.close().map(|()| inner)
            }
            Some(Token::Path(path)) if path.owner.is_none() && self.mark("(").is_some() => {
                self.call(at, &path.key())
            }
            Some(Token::Path(path)) if path.to_string() == "pi" => {
                Ok(Value::number(std::f64::consts::PI))
            }
            Some(Token::Path(path)) => {
                let (expr, quantity) = self
                    .scope
                    .lookup(&path)
                    .map_err(|message| self.error_at(at, message))?;
                self.basis = quantity.basis;
                let absolute = has_scales(quantity.dimension) && !quantity.difference;
                let level = match self.scope.has_offset(&path).filter(|_| absolute) {
                    Some(true) => Level::OnScale,
                    Some(false) => Level::Either,
                    None if absolute => Level::Absolute,
                    None => Level::Difference,
                };
                Ok(Value {
                    expr,
                    dimension: quantity.dimension,
                    level,
                })
            }
            _ => Err(self.error_at(at, "a number or a variable is missing")),
        }
    }

    fn constant(&mut self, number: f64) -> Parsed {
        let Some((Token::Unit(unit), _)) = self.tokens.get(self.next) else {
            return Ok(Value::number(number));
        };
        let measure =
            Measure::parse(unit).map_err(|error| self.error_at(self.next, error.to_string()))?;
        self.next += 1;
        self.basis = measure.basis;
        let level = match measure.dimension {
            _ if measure.has_offset() => Level::OnScale,
            dimension if has_scales(dimension) => Level::Either,
            _ => Level::Difference,
        };
        Ok(Value {
            expr: measure.to_si(number).into(),
            dimension: measure.dimension,
            level,
        })
    }

    fn close(&mut self) -> Result<(), FormulaError> {
        self.mark(")")
            .map(drop)
            .ok_or_else(|| self.error_at(self.next, "a closing bracket is missing"))
    }

    fn call(&mut self, at: usize, name: &str) -> Parsed {
        let mut arguments = vec![self.comparison()?];
        while self.mark(",;").is_some() {
            arguments.push(self.comparison()?);
        }
        self.close()?;
        let either = |a: Value, b: Value, expr| {
            Ok(Value {
                expr,
                dimension: self.alike(at, a, b)?,
                level: a.level.max(b.level),
            })
        };
        let of_number = |a: Value, expr: Expr| match a.dimension == NUMBER.dimension {
            true => Ok(Value::number(expr)),
            false => Err(self.error_at(
                at,
                format!("{name} needs a pure number; divide by a unit, as in T / 1 [K]"),
            )),
        };
        match (name, arguments.as_slice()) {
            ("sqrt", &[a]) => Ok(Value {
                expr: a.expr.sqrt(),
                dimension: a.dimension.pow(0.5),
                ..a
            }),
            ("der", &[a]) => match self.scope.derivative(a.expr) {
                Some(expr) => Ok(Value {
                    expr,
                    dimension: a.dimension / TIME.dimension,
                    level: Level::Difference,
                }),
                None => Err(self.error_at(at, "der is for the states of an equation unit")),
            },
            ("abs", &[a]) => Ok(Value {
                expr: a.expr.abs(),
                ..a
            }),
            ("exp", &[a]) => of_number(a, a.expr.exp()),
            ("ln", &[a]) => of_number(a, a.expr.ln()),
            ("log10", &[a]) => of_number(a, a.expr.ln() / std::f64::consts::LN_10),
            ("sin", &[a]) => of_number(a, a.expr.unary(Unary::Sin)),
            ("cos", &[a]) => of_number(a, a.expr.unary(Unary::Cos)),
            ("tanh", &[a]) => of_number(a, a.expr.unary(Unary::Tanh)),
            ("min", &[first, _, ..]) => arguments[1..]
                .iter()
                .try_fold(first, |a, &b| either(a, b, a.expr.min(b.expr))),
            ("max", &[first, _, ..]) => arguments[1..]
                .iter()
                .try_fold(first, |a, &b| either(a, b, a.expr.max(b.expr))),
            ("if", &[condition, a, b]) => either(a, b, condition.expr.select(a.expr, b.expr)),
            ("min" | "max", _) => {
                Err(self.error_at(at, format!("{name} takes two values or more")))
            }
            ("if", _) => Err(self.error_at(at, "if takes a condition and two values")),
            ("log", _) => Err(self.error_at(at, "log is ambiguous; write ln or log10")),
            _ if FUNCTIONS.contains(&name) => {
                Err(self.error_at(at, format!("{name} takes one value")))
            }
            _ => Err(self.error_at(
                at,
                format!(
                    "there is no function `{name}`{}",
                    suggestion(name, FUNCTIONS)
                ),
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Tape;
    use super::super::lexer::rewrite_paths;
    use super::*;

    struct Plant;

    impl Scope for Plant {
        fn is_owner(&self, name: &str) -> bool {
            ["R-101", "Fresh feed", "3"].contains(&name)
        }

        fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), String> {
            match path.to_string().as_str() {
                "R-101.T" => Ok((Expr::slot(0), TEMPERATURE)),
                "Fresh feed.T" => Ok((Expr::slot(1), TEMPERATURE)),
                "k" | "3.x[1,3-butadiene]" => Ok((Expr::slot(2), NUMBER)),
                other => Err(format!("no {other}")),
            }
        }
    }

    fn value(text: &str) -> (f64, Quantity) {
        let (expr, quantity) = parse(text, &mut Plant).unwrap();
        (
            Tape::new(&[expr]).values(&[350.0, 300.0, 0.25])[0],
            quantity,
        )
    }

    #[test]
    fn operators_bind_as_in_mathematics() {
        assert_eq!(value("-2^2 + 2^3^2 - 8/4/2").0, 507.0);
        assert_eq!(value("if(k >= 0.25, max(1, 3, 2), 0) + min(k, 0)").0, 3.0);
        assert_eq!(value("k-3.x[1,3-butadiene]*2").0, -0.25);
    }

    #[test]
    fn a_temperature_difference_is_told_from_a_temperature() {
        assert_eq!(
            value("R-101.T-Fresh feed.T"),
            (50.0, TEMPERATURE.difference())
        );
        assert_eq!(value("(R-101.T + Fresh feed.T) / 2"), (325.0, TEMPERATURE));
        assert_eq!(value("R-101.T - 5 [K]"), (345.0, TEMPERATURE));
        assert_eq!(
            value("(R-101.T - Fresh feed.T) / 2 + 5 [K]"),
            (30.0, TEMPERATURE.difference())
        );
        assert_eq!(value("-10 [degC]"), (263.15, TEMPERATURE));
    }

    #[test]
    fn errors_give_the_cause_and_the_place() {
        for (text, cause, position) in [
            ("R-101.T + 5", "do not match", 9),
            ("R-101.T + 5 [degC]", "give a difference in K", 9),
            ("exp(R-101.T)", "pure number", 1),
            ("2 * (k + 1", "closing bracket", 11),
            ("2 k", "operator", 3),
            ("1 + R-999.T", "no R-999.T", 5),
            ("sqr(k)", "did you mean `sqrt`", 1),
        ] {
            let error = parse(text, &mut Plant).unwrap_err();
            assert!(
                error.message.contains(cause) && error.position == position,
                "{text}: {error}"
            );
        }
        assert!(
            parse(&"(".repeat(5000), &mut Plant)
                .unwrap_err()
                .message
                .contains("nested")
        );
    }

    #[test]
    fn rewriting_paths_keeps_the_rest_of_the_text() {
        let renamed = rewrite_paths("2*R-101.T  - 5 [K]", &|name| Plant.is_owner(name), |path| {
            path.owner = Some("Reactor".to_owned());
        });
        assert_eq!(renamed, "2*Reactor.T  - 5 [K]");
    }
}
