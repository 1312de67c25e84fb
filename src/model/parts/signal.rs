//! What the blocks that carry signals share: reading a variable, setting an input, and typed
//! formulas.

use crate::expr::formula::Scope;
use crate::expr::{Expr, lexer::Path};
use crate::measure::Quantity;
use crate::model::declare::{TextKind, entry};
use crate::model::writing::{Reference, Writer};

pub const MEASURED: &str = "measured";
pub const MANIPULATED: &str = "manipulated";

pub fn ask_measured(u: &mut Writer, help: &'static str) -> Option<(Expr, Quantity)> {
    u.text(
        entry(MEASURED, "Measured variable", help),
        TextKind::Measured,
        "",
        |u, key, path| {
            let quantity = u.around.reference(path)?.quantity;
            Ok((u.read(key, path, quantity), quantity))
        },
    )
}

/// The path of an input, and what is known of it.
pub fn ask_manipulated(u: &mut Writer) -> Option<(String, Reference)> {
    u.text(
        entry(MANIPULATED, "Manipulated variable", "The input that it sets."),
        TextKind::Manipulated,
        "",
        |u, _, path| {
            let target = Some(u.around.reference(path)?).filter(|target| target.input.is_some());
            Ok((
                path.to_owned(),
                target.ok_or(format!(
                    "{path} is calculated; choose a value that is specified, or specify this one in its unit"
                ))?,
            ))
        },
    )
}

/// A formula's names: a unit's own, and then any variable of the flowsheet.
pub struct Symbols<'s, 'w> {
    pub u: &'s mut Writer<'w>,
    /// The entry that holds the formula.
    pub key: &'s str,
    /// By path, each with its rate of change if it is a state.
    pub own: Vec<(String, Expr, Quantity, Option<Expr>)>,
}

impl Scope for Symbols<'_, '_> {
    fn is_owner(&self, name: &str) -> bool {
        self.u.around.is_owner(name)
            || self.own.iter().any(|symbol| {
                symbol
                    .0
                    .split_once('.')
                    .is_some_and(|(owner, _)| owner == name)
            })
    }

    fn has_offset(&self, path: &Path) -> Option<bool> {
        self.u.around.is_on_a_scale(path)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), String> {
        let path = path.to_string();
        if !self.own.iter().any(|symbol| symbol.0 == path) {
            let hint = |cause: String| {
                if cause.contains("did you mean") {
                    cause
                } else {
                    cause
                        + &crate::measure::suggestion(
                            &path,
                            self.own.iter().map(|symbol| &symbol.0),
                        )
                }
            };
            let quantity = self.u.around.reference(&path).map_err(hint)?.quantity;
            self.own.push((
                path.clone(),
                self.u.read(self.key, &path, quantity),
                quantity,
                None,
            ));
        }
        self.own
            .iter()
            .find(|symbol| symbol.0 == path)
            .map(|symbol| (symbol.1, symbol.2))
            .ok_or(path)
    }

    fn derivative(&mut self, of: Expr) -> Option<Expr> {
        self.own.iter().find(|symbol| symbol.1 == of)?.3
    }
}

/// The two sides of `left = right`, in SI. Places in an error count from the start of `text`.
pub fn equation(text: &str, scope: &mut dyn Scope) -> Result<[Expr; 2], String> {
    let is_sign = |&(at, _): &(usize, &str)| !text[..at].ends_with(['<', '>']);
    let (at, _) = text
        .match_indices('=')
        .find(is_sign)
        .ok_or("write an equation, with = between its two sides")?;
    let mut side =
        |text: &str| crate::expr::formula::parse(text, scope).map_err(|error| error.to_string());
    let (left, right) = (
        side(&text[..at])?,
        side(&format!(
            "{}{}",
            " ".repeat(text[..=at].chars().count()),
            &text[at + 1..]
        ))?,
    );
    if left.1.dimension != right.1.dimension && left.0 != Expr::ZERO && right.0 != Expr::ZERO {
        return Err(format!(
            "the left side is {}, and the right side {}",
            left.1.name(),
            right.1.name()
        ));
    }
    Ok([left.0, right.0])
}
