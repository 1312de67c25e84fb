//! A side calculation on a thread of its own, such as a phase diagram.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};

use crate::numerics::Cancel;

/// Dropping it cancels the work.
pub struct Job<T> {
    result: Arc<OnceLock<T>>,
    cancel: Cancel,
}

impl<T: Default + Send + Sync + 'static> Job<T> {
    /// `wake` is called when it is done. After a panic the result is the default one.
    pub fn spawn(
        work: impl FnOnce(&Cancel) -> T + Send + 'static,
        wake: impl FnOnce() + Send + 'static,
    ) -> Self {
        let job = Self {
            result: Arc::default(),
            cancel: Cancel::default(),
        };
        let result = job.result.clone();
        let cancel = job.cancel.clone();
        std::thread::spawn(move || {
            result.get_or_init(|| {
                catch_unwind(AssertUnwindSafe(|| work(&cancel))).unwrap_or_default()
            });
            wake();
        });
        job
    }

    pub fn result(&self) -> Option<&T> {
        self.result.get()
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}
