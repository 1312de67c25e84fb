//! A record of a solver's attempts, which another thread may read while it is being written.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    UnderWay,
    Succeeded,
    Failed,
}

/// One attempt.
#[derive(Debug, Clone)]
pub struct TraceLine {
    /// The names of what it worked on.
    pub subjects: Vec<Arc<str>>,
    pub strategy: &'static str,
    /// How many other attempts it was made within.
    pub depth: usize,
    pub iterations: usize,
    /// How far it came, or why it ended.
    pub note: String,
    pub ending: Ending,
    /// The count of iterations when it began.
    began: usize,
}

impl TraceLine {
    /// How it stands, in words.
    pub fn progress(&self) -> String {
        let ending = match self.ending {
            Ending::UnderWay => "under way",
            Ending::Succeeded => "solved",
            Ending::Failed => "failed",
        };
        let plural = if self.iterations == 1 { "" } else { "s" };
        let count = format!("{ending} after {} iteration{plural}", self.iterations);
        if self.note.is_empty() {
            count
        } else {
            format!("{count}; {}", self.note)
        }
    }

    /// Its subjects, cut short if they are many.
    pub fn title(&self) -> String {
        const LISTED: usize = 4;
        if self.subjects.len() <= LISTED {
            return self.subjects.join(", ");
        }
        let others = self.subjects.len() - (LISTED - 1);
        format!(
            "{} and {others} more",
            self.subjects[..LISTED - 1].join(", ")
        )
    }
}

impl fmt::Display for TraceLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let indent = "  ".repeat(self.depth);
        write!(
            f,
            "{indent}{}: {}: {}",
            self.title(),
            self.strategy,
            self.progress()
        )
    }
}

#[derive(Debug, Default)]
struct Record {
    lines: Vec<TraceLine>,
    /// The places of those that are under way, the innermost last.
    open: Vec<usize>,
}

/// Clones share the record. Wherever `iterations` is asked for, it is the solver's count so far.
#[derive(Debug, Clone, Default)]
pub struct Trace(Arc<Mutex<Record>>);

impl Trace {
    /// The record is only for show, so it will do even after a panic.
    fn lock(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn lines(&self) -> Vec<TraceLine> {
        self.lock().lines.clone()
    }

    pub fn clear(&self) {
        *self.lock() = Record::default();
    }

    pub fn begin(&self, subjects: &[Arc<str>], strategy: &'static str, iterations: usize) {
        let Record { lines, open } = &mut *self.lock();
        lines.push(TraceLine {
            subjects: subjects.to_vec(),
            strategy,
            depth: open.len(),
            iterations: 0,
            note: String::new(),
            ending: Ending::UnderWay,
            began: iterations,
        });
        open.push(lines.len() - 1);
    }

    /// Says how far the innermost attempt has come.
    pub fn note(&self, iterations: usize, note: String) {
        let Record { lines, open } = &mut *self.lock();
        for &place in open.iter() {
            lines[place].iterations = iterations - lines[place].began;
        }
        if let Some(&place) = open.last() {
            lines[place].note = note;
        }
    }

    /// Ends the innermost attempt. Why it failed is added to how far it came.
    pub fn end(&self, iterations: usize, failure: Option<&str>) {
        let Record { lines, open } = &mut *self.lock();
        let Some(line) = open.pop().map(|place| &mut lines[place]) else {
            return;
        };
        line.iterations = iterations - line.began;
        line.ending = Ending::Succeeded;
        if let Some(why) = failure {
            line.ending = Ending::Failed;
            if !line.note.is_empty() {
                line.note += "; ";
            }
            line.note += why;
        }
    }
}
