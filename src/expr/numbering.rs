//! A number for each of some nodes, without hashing.

use std::cell::RefCell;

use super::graph::Expr;

/// By node: the use of the table in which it was last numbered, and its number.
#[derive(Default)]
struct Table(Vec<[u32; 2]>, u32);

thread_local!(static SPARE: RefCell<Vec<Table>> = RefCell::default());

/// It starts empty at no cost, since its table is one that was used before.
pub(super) struct Numbering(Table);

impl Default for Numbering {
    fn default() -> Self {
        let Table(entries, uses) = SPARE
            .with_borrow_mut(Vec::pop)
            .filter(|it| it.1 < u32::MAX)
            .unwrap_or_default();
        Self(Table(entries, uses + 1))
    }
}

impl Drop for Numbering {
    fn drop(&mut self) {
        SPARE.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.0)));
    }
}

impl Numbering {
    #[inline]
    pub fn has(&self, expr: Expr) -> bool {
        self.0
            .0
            .get(expr.index())
            .is_some_and(|entry| entry[0] == self.0.1)
    }

    /// Of a node that has one.
    #[inline]
    pub fn of(&self, expr: Expr) -> u32 {
        self.0.0[expr.index()][1]
    }

    #[inline]
    pub fn set(&mut self, expr: Expr, number: u32) {
        let Table(entries, uses) = &mut self.0;
        if entries.len() <= expr.index() {
            entries.resize(expr.index() + 1, [0; 2]);
        }
        entries[expr.index()] = [*uses, number];
    }
}
