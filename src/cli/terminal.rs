//! Long work at a terminal: remarks, progress, rows as they finish, and Ctrl+C.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::error::CommandError;
use crate::numerics::Cancel;
use crate::report::{Cell, Table};
use crate::studies::Watch;

/// Progress is shown this often, once the work has lasted so long.
const PROGRESS: Duration = Duration::from_millis(500);
/// As shells report a program that Ctrl+C has ended.
pub const INTERRUPTED: u8 = 130;

static WAS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Writes a line on standard error. If that cannot be written there is nowhere to say so, and the
/// work goes on.
pub fn say(message: impl Display) {
    writeln!(io::stderr(), "{message}").ok();
}

pub fn was_interrupted() -> bool {
    WAS_INTERRUPTED.load(Ordering::Relaxed)
}

/// From now on Ctrl+C stops the work in good order, so that what is finished is still written. A
/// second one ends it at once.
pub fn stop_on_interrupt(cancel: &Cancel) {
    let cancel = cancel.clone();
    let handler = move || {
        if WAS_INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED.into());
        }
        cancel.cancel();
    };
    // Without a handler Ctrl+C still ends the program, and the rows that were written stay.
    ctrlc::set_handler(handler).ok();
}

/// Does the work, with its progress on standard error if that is a terminal. Rows that stream to
/// that same terminal are progress enough.
pub fn with_progress<T>(watch: &Watch, is_streaming: bool, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() || is_streaming && io::stdout().is_terminal() {
        return work();
    }
    let (running, ended) = mpsc::channel::<()>();
    let start = Instant::now();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut shown = String::new();
            while ended.recv_timeout(PROGRESS) == Err(RecvTimeoutError::Timeout) {
                shown = format!(
                    "{:3.0}% in {} s",
                    100.0 * watch.progress(),
                    start.elapsed().as_secs()
                );
                write!(io::stderr(), "\r{shown}").ok();
            }
            if !shown.is_empty() {
                write!(io::stderr(), "\r{}\r", " ".repeat(shown.len())).ok();
            }
        });
        let _running = running;
        work()
    })
}

/// A reader that has gone, as `head` does, has all that it wants.
pub fn write_output(text: &str) -> Result<(), CommandError> {
    check_written(write_now(text))
}

fn write_now(text: &str) -> io::Result<()> {
    let mut output = io::stdout().lock();
    output.write_all(text.as_bytes())?;
    output.flush()
}

fn check_written(written: io::Result<()>) -> Result<(), CommandError> {
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(CommandError::Output(error)),
        _ => Ok(()),
    }
}

/// CSV on standard output, a line at a time. When a line cannot be written, the work is cancelled.
pub struct CsvStream {
    cancel: Cancel,
    written: io::Result<()>,
}

impl CsvStream {
    pub fn new(cancel: &Cancel) -> Self {
        Self {
            cancel: cancel.clone(),
            written: Ok(()),
        }
    }

    pub fn write(&mut self, line: &[Cell]) {
        if self.written.is_ok() {
            self.written = write_now(&Table(vec![line.to_vec()]).to_csv());
        }
        if self.written.is_err() {
            self.cancel.cancel();
        }
    }

    pub fn finish(self) -> Result<(), CommandError> {
        check_written(self.written)
    }
}
