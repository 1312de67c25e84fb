//! What the blocks that carry signals share: reading a variable, setting an input, and typed
//! formulas.

use crate::expr::formula::{self, FormulaError, Scope};
use crate::expr::{Cause, Expr, Path};
use crate::measure::{Quantity, suggestion};
use crate::model::declare::{ReferenceError, TextKind, entry};
use crate::model::writing::{Reference, Writer};

pub const MEASURED: &str = "measured";
pub const MANIPULATED: &str = "manipulated";

/// What is wrong with a path, a formula or an equation that is typed into a unit.
#[derive(Debug, thiserror::Error)]
pub enum SignalError {
    #[error(transparent)]
    Reference(#[from] ReferenceError),
    #[error(
        "{path} is calculated; choose a value that is specified, or specify this one in its unit"
    )]
    NotAnInput { path: String },
    #[error(transparent)]
    Formula(#[from] FormulaError),
    #[error("write an equation, with = between its two sides")]
    NoEqualsSign,
    #[error("the left side is {}, and the right side {}", left.name(), right.name())]
    SidesDiffer { left: Quantity, right: Quantity },
}

pub fn ask_measured(u: &mut Writer, help: &'static str) -> Option<(Expr, Quantity)> {
    u.text(
        entry(MEASURED, "Measured variable", help),
        TextKind::Measured,
        "",
        |u, key, path| {
            let quantity = u.around.reference(path)?.quantity;
            Ok::<_, SignalError>((u.equations.read(key, path, quantity), quantity))
        },
    )
}

/// The path of an input, and what is known of it.
pub fn ask_manipulated(u: &mut Writer) -> Option<(String, Reference)> {
    u.text(
        entry(
            MANIPULATED,
            "Manipulated variable",
            "The input that it sets.",
        ),
        TextKind::Manipulated,
        "",
        |u, _, path| {
            let target = u.around.reference(path)?;
            let path = path.to_owned();
            if target.input.is_none() {
                return Err(SignalError::NotAnInput { path });
            }
            Ok((path, target))
        },
    )
}

/// A formula's names: a unit's own, and then any variable of the flowsheet.
pub struct Symbols<'s, 'w> {
    pub u: &'s mut Writer<'w>,
    /// The entry that holds the formula.
    pub key: &'s str,
    pub own: Vec<Symbol>,
}

pub struct Symbol {
    pub path: Path,
    pub value: Expr,
    pub quantity: Quantity,
    /// Its rate of change, if it is a state.
    pub rate: Option<Expr>,
}

impl Scope for Symbols<'_, '_> {
    fn is_owner(&self, name: &str) -> bool {
        let belongs = |symbol: &Symbol| symbol.path.owner() == Some(name);
        self.u.around.is_owner(name) || self.own.iter().any(belongs)
    }

    fn has_offset(&self, path: &Path) -> Option<bool> {
        self.u.around.is_on_a_scale(path)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), Cause> {
        if let Some(symbol) = self.own.iter().find(|symbol| symbol.path == *path) {
            return Ok((symbol.value, symbol.quantity));
        }
        let quantity = match self.u.around.reference(path) {
            Ok(reference) => reference.quantity,
            Err(error) => {
                let own = self.own.iter().map(|symbol| &symbol.path);
                return Err(error.or_hint(suggestion(path, own)).into());
            }
        };
        let value = self.u.equations.read(self.key, path, quantity);
        self.own.push(Symbol {
            path: path.clone(),
            value,
            quantity,
            rate: None,
        });
        Ok((value, quantity))
    }

    fn derivative(&mut self, of: Expr) -> Option<Expr> {
        self.own.iter().find(|symbol| symbol.value == of)?.rate
    }
}

/// The two sides of `left = right`, in SI. Places in an error count from the start of `text`.
pub fn equation(text: &str, scope: &mut dyn Scope) -> Result<[Expr; 2], SignalError> {
    let (at, _) = text
        .match_indices('=')
        .find(|&(at, _)| !text[..at].ends_with(['<', '>']))
        .ok_or(SignalError::NoEqualsSign)?;
    let (left, left_quantity) = formula::parse(&text[..at], scope)?;
    // Spaces stand for the left side, so that places on the right count from the start.
    let padding = " ".repeat(text[..=at].chars().count());
    let (right, right_quantity) = formula::parse(&(padding + &text[at + 1..]), scope)?;
    // Zero has every dimension.
    if left_quantity.dimension != right_quantity.dimension
        && left != Expr::ZERO
        && right != Expr::ZERO
    {
        return Err(SignalError::SidesDiffer {
            left: left_quantity,
            right: right_quantity,
        });
    }
    Ok([left, right])
}
