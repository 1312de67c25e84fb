//! A number for each of some nodes, without hashing.
//!
//! The table has an entry for every node, so clearing it would cost as much as the whole graph.
//! Each entry is therefore stamped with the generation in which it was set, and tables are reused.

use std::cell::RefCell;

use super::graph::Expr;

#[derive(Default, Clone, Copy)]
struct Entry {
    generation: u32,
    number: u32,
}

#[derive(Default)]
struct Table {
    /// By node.
    entries: Vec<Entry>,
    generation: u32,
}

thread_local!(static SPARE: RefCell<Vec<Table>> = RefCell::default());

/// It starts empty at no cost.
pub(super) struct Numbering {
    table: Table,
}

impl Default for Numbering {
    fn default() -> Self {
        let mut table = match SPARE.with_borrow_mut(Vec::pop) {
            Some(table) if table.generation < u32::MAX => table,
            _ => Table::default(),
        };
        table.generation += 1;
        Self { table }
    }
}

impl Drop for Numbering {
    fn drop(&mut self) {
        SPARE.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.table)));
    }
}

impl Numbering {
    #[inline]
    pub fn has(&self, expr: Expr) -> bool {
        let entry = self.table.entries.get(expr.index());
        entry.is_some_and(|entry| entry.generation == self.table.generation)
    }

    /// Of a node that has one.
    #[inline]
    pub fn of(&self, expr: Expr) -> u32 {
        self.table.entries[expr.index()].number
    }

    #[inline]
    pub fn set(&mut self, expr: Expr, number: u32) {
        let Table {
            entries,
            generation,
        } = &mut self.table;
        if entries.len() <= expr.index() {
            entries.resize(expr.index() + 1, Entry::default());
        }
        entries[expr.index()] = Entry {
            generation: *generation,
            number,
        };
    }
}
