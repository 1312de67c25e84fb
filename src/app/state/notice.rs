//! The message that the status bar shows for a while.

use std::time::{Duration, Instant};

use crate::app::widgets;

const SHOWN_FOR: Duration = Duration::from_secs(8);

pub struct Notice {
    pub text: String,
    since: Instant,
}

impl Notice {
    pub fn new(message: &str) -> Self {
        Self {
            text: widgets::sentence(message),
            since: Instant::now(),
        }
    }

    /// `None` once its time is up.
    pub fn time_left(&self) -> Option<Duration> {
        SHOWN_FOR.checked_sub(self.since.elapsed())
    }
}
