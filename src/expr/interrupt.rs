//! Giving up at once on writing or evaluating expressions, whose operators have no way to return an
//! error.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

thread_local!(static IS_WANTED: RefCell<Option<Box<dyn Fn() -> bool>>> = RefCell::default());

struct Interrupted;

/// Unwinds out of `work` soon after `is_wanted` turns true. What it works on must be sound between
/// any two procedure calls, and whenever an expression is made.
pub fn interruptible<T>(
    is_wanted: impl Fn() -> bool + 'static,
    work: impl FnOnce() -> T,
) -> Option<T> {
    let outer = IS_WANTED.replace(Some(Box::new(is_wanted)));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_WANTED.set(outer);
    match outcome {
        Ok(result) => Some(result),
        Err(cause) if cause.is::<Interrupted>() => None,
        Err(cause) => resume_unwind(cause),
    }
}

pub(super) fn checkpoint() {
    if IS_WANTED.with_borrow(|is_wanted| is_wanted.as_ref().is_some_and(|is_wanted| is_wanted())) {
        resume_unwind(Box::new(Interrupted));
    }
}
