//! A constraint, as typed and as the optimiser sees it.

use crate::expr::Expr;
use crate::flowsheet::studies::{is_value, sides};
use crate::solve::{Probe, Term};
use crate::studies::SetupError;
use crate::studies::entries;

pub struct Constraint {
    /// The limit is second.
    pub sides: [Term; 2],
    /// 1 if the first must be the greater, -1 if the less, and 0 if they must be equal.
    pub sense: i8,
}

impl Constraint {
    pub fn sign(&self) -> f64 {
        if self.sense < 0 { -1.0 } else { 1.0 }
    }

    /// It holds where this is not negative, or for an equality zero.
    pub fn margin(&self) -> Expr {
        (self.sides[0].expr - self.sides[1].expr) * self.sign()
    }

    pub fn text(&self) -> String {
        format!(
            "{} {} {}",
            self.sides[0].text,
            ["≤", "=", "≥"][(self.sense + 1) as usize],
            self.sides[1].text
        )
    }

    /// `a <= b <= c` gives two.
    pub fn read(probe: &Probe, text: &str) -> Result<Vec<Self>, SetupError> {
        let pair = |pair: &[(&str, &str)]| {
            let sense = match pair[0].1 {
                "<" | "<=" | "≤" | "=<" => -1,
                ">" | ">=" | "≥" | "=>" => 1,
                "=" | "==" => 0,
                other => return Err(SetupError::UnknownComparison { sign: other.into() }),
            };
            let (texts, sense) = if is_value(pair[0].0) {
                ([pair[1].0, pair[0].0], -sense)
            } else {
                ([pair[0].0, pair[1].0], sense)
            };
            let first = probe.term(texts[0])?;
            let second = match is_value(texts[1]) {
                true => {
                    let limit = entries::value(probe, texts[1], first.quantity, &first.measure)?
                        .unwrap_or(f64::NAN);
                    Term {
                        text: first.measure.show(limit),
                        expr: limit.into(),
                        ..first.clone()
                    }
                }
                false => probe.term(texts[1])?,
            };
            if first.quantity.dimension != second.quantity.dimension {
                return Err(SetupError::UnlikeSides {
                    first: first.quantity,
                    second: second.quantity,
                });
            }
            Ok(Self {
                sides: [first, second],
                sense,
            })
        };
        let all: Vec<Self> = sides(text)
            .windows(2)
            .map(pair)
            .collect::<Result<_, SetupError>>()?;
        if all.is_empty() {
            Err(SetupError::NoComparison)
        } else {
            Ok(all)
        }
    }
}
