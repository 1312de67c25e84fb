//! A recursive-descent parser, with one method for each level of precedence. From the loosest:
//! comparison, sum, product, sign, power, atom.

use std::cell::Cell;
use std::fmt::Display;

use super::error::FormulaError;
use super::functions;
use super::scope::Scope;
use super::value::{Level, Value, has_scales};
use crate::expr::lexer::{Token, tokens};
use crate::expr::{Expr, Path};
use crate::measure::quantity::Basis;
use crate::measure::{Measure, Quantity};

const MAX_LENGTH: usize = 10_000;
const MAX_NESTING: usize = 128;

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
    if value.level == Level::Difference && has_scales(value.dimension) {
        quantity = quantity.difference();
    }
    Ok((value.expr, quantity))
}

thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });

/// One level of the parser's recursion. A name may lead to another formula, so the count is the
/// thread's.
struct Nesting;

impl Nesting {
    fn enter() -> Option<Self> {
        if DEPTH.get() >= MAX_NESTING {
            return None;
        }
        DEPTH.set(DEPTH.get() + 1);
        Some(Self)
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
    fn error_at(&self, token: usize, cause: impl Display) -> FormulaError {
        let byte = self
            .tokens
            .get(token)
            .map_or(self.text.len(), |(_, span)| span.start);
        FormulaError {
            message: cause.to_string(),
            position: self.text[..byte].chars().count() + 1,
        }
    }

    /// Takes the next token, if it is one of these marks.
    fn mark(&mut self, marks: &str) -> Option<char> {
        let (Token::Mark(mark), _) = *self.tokens.get(self.next)? else {
            return None;
        };
        if !marks.contains(mark) {
            return None;
        }
        self.next += 1;
        Some(mark)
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
        left.shared_dimension(right)
            .map_err(|cause| self.error_at(at, cause))?;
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
            let sum = if mark == '+' {
                left.plus(right)
            } else {
                left.minus(right)
            };
            left = sum.map_err(|cause| self.error_at(at, cause))?;
        }
        Ok(left)
    }

    fn product(&mut self) -> Parsed {
        let mut left = self.signed()?;
        while let Some(mark) = self.mark("*/×·") {
            let right = self.signed()?;
            left = if mark == '/' {
                left.over(right)
            } else {
                left.times(right)
            };
        }
        Ok(left)
    }

    fn signed(&mut self) -> Parsed {
        let Some(_deeper) = Nesting::enter() else {
            let message = format!(
                "a formula may be nested {MAX_NESTING} deep, with the formulas that it uses"
            );
            return Err(self.error_at(self.next, message));
        };
        let value = match self.mark("+-−") {
            Some('+') => self.signed()?,
            // The sign of `-10 [degC]` belongs to the number, not to 283.15 K.
            Some(_) if matches!(self.tokens.get(self.next + 1), Some((Token::Unit(_), _))) => {
                self.atom(-1.0)?
            }
            Some(_) => {
                let value = self.signed()?;
                Value {
                    expr: -value.expr,
                    ..value
                }
            }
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
        base.raised_to(power)
            .map_err(|cause| self.error_at(at, cause))
    }

    /// `sign` is for a number.
    fn atom(&mut self, sign: f64) -> Parsed {
        let at = self.next;
        self.next += 1;
        match self.tokens.get(at).map(|(token, _)| token.clone()) {
            Some(Token::Number(number)) => self.constant(sign * number),
            Some(Token::Mark('(')) => {
                let inner = self.comparison()?;
                self.close()?;
                Ok(inner)
            }
            Some(Token::Path(path)) if path.owner().is_none() && self.mark("(").is_some() => {
                self.call(at, &path)
            }
            Some(Token::Path(path)) if path == "pi" => Ok(Value::number(std::f64::consts::PI)),
            Some(Token::Path(path)) => self.variable(at, &path),
            _ => Err(self.error_at(at, "a number or a variable is missing")),
        }
    }

    fn variable(&mut self, at: usize, path: &Path) -> Parsed {
        let (expr, quantity) = self
            .scope
            .lookup(path)
            .map_err(|cause| self.error_at(at, cause))?;
        self.basis = quantity.basis;
        let is_absolute = has_scales(quantity.dimension) && !quantity.difference;
        let level = match self.scope.has_offset(path) {
            _ if !is_absolute => Level::Difference,
            Some(true) => Level::OnScale,
            Some(false) => Level::Either,
            None => Level::Absolute,
        };
        Ok(Value {
            expr,
            dimension: quantity.dimension,
            level,
        })
    }

    fn constant(&mut self, number: f64) -> Parsed {
        let Some((Token::Unit(unit), _)) = self.tokens.get(self.next) else {
            return Ok(Value::number(number));
        };
        let measure = Measure::parse(unit).map_err(|error| self.error_at(self.next, error))?;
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
        match self.mark(")") {
            Some(_) => Ok(()),
            None => Err(self.error_at(self.next, "a closing bracket is missing")),
        }
    }

    fn call(&mut self, at: usize, name: &str) -> Parsed {
        let mut arguments = vec![self.comparison()?];
        while self.mark(",;").is_some() {
            arguments.push(self.comparison()?);
        }
        self.close()?;
        functions::apply(name, &arguments, self.scope).map_err(|cause| self.error_at(at, cause))
    }
}
