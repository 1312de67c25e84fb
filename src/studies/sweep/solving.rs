//! Solving a sweep's rows on every core, and handing them over in order as they finish.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};

use super::Row;
use super::grid::{Dimension, point_of};
use crate::flowsheet::Flowsheet;
use crate::flowsheet::edit::values;
use crate::measure::{format_digits, with_unit};
use crate::solve::{Parameter, Solver, Status};
use crate::studies::Watch;

/// Each run of rows starts cold, so that no answer depends on how the cores shared the work.
const LONGEST_RUN: usize = 32;

pub struct Task<'a> {
    pub sheet: &'a Flowsheet,
    pub dimensions: &'a [Dimension],
    /// Paths in the sheet.
    pub outputs: &'a [String],
    pub rows: Range<usize>,
}

impl Task<'_> {
    /// Its values are in SI. `solver` is the one of the row before, if there is one.
    fn solve_row(&self, number: usize, solver: &mut Option<Solver>, watch: &Watch) -> Row {
        let point = point_of(self.dimensions, number);
        let blank = vec![f64::NAN; self.outputs.len()];
        let mut row = Row {
            number,
            inputs: point.values,
            outputs: blank,
            is_solved: false,
            note: String::new(),
        };
        if let Some(fault) = point.fault {
            row.note = fault;
            return row;
        }
        let mut sheet = self.sheet.clone();
        let parameters = self
            .dimensions
            .iter()
            .flat_map(|dimension| &dimension.parameters);
        for (Parameter { path, term, .. }, &value) in parameters
            .zip(&row.inputs)
            .filter(|(_, value)| !value.is_nan())
        {
            let text = with_unit(
                &format_digits(term.measure.express(value), 15),
                &term.measure,
            );
            values::restore(&mut sheet, path, Some(&text));
        }
        let sheet = Arc::new(sheet);
        let solver = solver.get_or_insert_with(|| Solver::new(sheet.clone()));
        solver.update(sheet);
        let solution = solver.solve(&mut watch.budget());
        row.is_solved = solution.status() == Status::Solved;
        row.note = solution
            .problems
            .first()
            .map(ToString::to_string)
            .unwrap_or_default();
        if row.is_solved {
            row.outputs = self
                .outputs
                .iter()
                .map(|path| solution.value(path).unwrap_or(f64::NAN))
                .collect();
        }
        row
    }

    /// After a cancel, the rows that were finished are still handed over, and may have gaps between
    /// them.
    pub fn solve(&self, watch: &Watch, mut take: impl FnMut(Row)) {
        let run_length = (self.rows.len() / 4).clamp(1, LONGEST_RUN);
        let next_run = AtomicUsize::new(self.rows.start);
        let work = |finished: mpsc::Sender<Row>| {
            let mut solver: Option<Solver> = None;
            loop {
                let first = next_run.fetch_add(run_length, Ordering::Relaxed);
                if first >= self.rows.end {
                    return;
                }
                if let Some(solver) = &mut solver {
                    solver.forget();
                }
                for number in first..self.rows.end.min(first + run_length) {
                    let row = self.solve_row(number, &mut solver, watch);
                    // A solve that was cut short proves nothing.
                    if watch.cancel.is_cancelled() || finished.send(row).is_err() {
                        return;
                    }
                }
            }
        };
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        std::thread::scope(|scope| {
            let (sender, finished) = mpsc::channel();
            for _ in 0..cores.min(self.rows.len().div_ceil(run_length)) {
                let sender = sender.clone();
                scope.spawn(|| work(sender));
            }
            drop(sender);
            let mut waiting = BTreeMap::new();
            let mut due = self.rows.start;
            for (count, row) in (1..).zip(finished) {
                watch.reach(f64::from(count) / self.rows.len() as f64);
                waiting.insert(row.number, row);
                while let Some(row) = waiting.remove(&due) {
                    take(row);
                    due += 1;
                }
            }
            for row in waiting.into_values() {
                take(row);
            }
        });
    }
}
