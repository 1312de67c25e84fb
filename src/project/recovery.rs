//! Unsaved work, kept on disk for after a crash.
//!
//! Each window has a draft file, and holds a lock on a file beside it. A draft whose lock is free
//! has lost its window.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use serde::{Deserialize, Serialize};

use super::{FileError, Project, Stamp, View, disk, from_json, to_json};
use crate::flowsheet::Flowsheet;

/// The least time between two writes of a draft.
const PAUSE: Duration = Duration::from_secs(1);

/// The file that a project came from, as it was when it was last opened or saved.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub path: Option<PathBuf>,
    pub stamp: Option<Stamp>,
}

pub struct Draft {
    pub sheet: Arc<Flowsheet>,
    pub view: View,
    pub origin: Origin,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    origin: Origin,
    project: String,
}

/// A draft's place, which is this process's for as long as this lives.
struct Slot {
    draft: PathBuf,
    _lock: File,
}

impl Slot {
    fn claim(draft: PathBuf) -> Option<Self> {
        let lock = File::options()
            .create(true)
            .truncate(false)
            .write(true)
            .open(draft.with_extension("lock"))
            .ok()?;
        // Where files cannot be locked, a draft is better offered twice than never kept.
        (!matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)))
            .then_some(Self { draft, _lock: lock })
    }

    fn new(folder: &Path) -> Result<Self, FileError> {
        fs::create_dir_all(folder).ok();
        let name = format!("{}-{:016x}.draft", std::process::id(), fastrand::u64(..));
        Self::claim(folder.join(name)).ok_or(FileError::Folder {
            folder: folder.into(),
        })
    }

    fn store(
        &self,
        Draft {
            sheet,
            view,
            origin,
        }: &Draft,
    ) -> Result<(), FileError> {
        let path = origin
            .path
            .as_ref()
            .and_then(|path| std::path::absolute(path).ok());
        let stored = Stored {
            // JSON cannot hold any other name.
            origin: Origin {
                path: path.filter(|path| path.to_str().is_some()),
                ..*origin
            },
            project: to_json(&Project {
                sheet: Flowsheet::clone(sheet),
                view: *view,
            }),
        };
        disk::write(&self.draft, &serde_json::to_vec(&stored)?)
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        if !self.draft.exists() {
            fs::remove_file(self.draft.with_extension("lock")).ok();
        }
    }
}

/// Work whose window has gone. No other window is offered it while this lives.
pub struct Orphan {
    slot: Slot,
    pub project: Project,
    pub origin: Origin,
    pub written: SystemTime,
}

impl Orphan {
    /// The newest in `folder`. One that cannot be read, as from a newer version, is left alone.
    pub fn find(folder: &Path) -> Option<Self> {
        let drafts = fs::read_dir(folder)
            .ok()?
            .flatten()
            .filter(|it| it.path().extension() == Some("draft".as_ref()));
        let mut drafts: Vec<_> = drafts
            .filter_map(|it| Some((it.metadata().ok()?.modified().ok()?, it.path())))
            .collect();
        drafts.sort();
        drafts.into_iter().rev().find_map(|(written, draft)| {
            let slot = Slot::claim(draft)?;
            let Stored { origin, project } =
                serde_json::from_slice(&fs::read(&slot.draft).ok()?).ok()?;
            let orphan = Self {
                slot,
                project: from_json(&project).ok()?,
                origin,
                written,
            };
            // The window may have gone between saving and removing its draft.
            let saved = orphan
                .origin
                .path
                .as_ref()
                .filter(|path| path.is_file())
                .and_then(|path| disk::open(path).ok());
            if saved.is_some_and(|saved| saved.sheet == orphan.project.sheet) {
                orphan.discard();
                return None;
            }
            Some(orphan)
        })
    }

    pub fn discard(self) {
        fs::remove_file(&self.slot.draft).ok();
    }
}

enum Order {
    /// The work as it now is, or nothing once it has been saved or given up.
    Keep(Option<Draft>),
    /// This draft is now the window's own.
    Adopt(Slot),
}

/// Writes drafts on a thread of its own. Dropping it waits for the last one.
pub struct Autosave {
    running: Option<(Sender<Order>, JoinHandle<()>)>,
    faults: Receiver<FileError>,
}

impl Autosave {
    pub fn start(folder: PathBuf) -> Self {
        let (orders, inbox) = mpsc::channel();
        let (report, faults) = mpsc::channel();
        Self {
            running: Some((
                orders,
                std::thread::spawn(move || serve(&folder, &inbox, &report)),
            )),
            faults,
        }
    }

    fn send(&self, order: Order) {
        if let Some((orders, _)) = &self.running {
            orders.send(order).ok();
        }
    }

    pub fn keep(&self, draft: Option<Draft>) {
        self.send(Order::Keep(draft));
    }

    /// Its draft stays on disk until the work is saved or given up.
    pub fn adopt(&self, orphan: Orphan) -> (Project, Origin) {
        self.send(Order::Adopt(orphan.slot));
        (orphan.project, orphan.origin)
    }

    /// Why a draft could not be written. It is said once, until one has been written again.
    pub fn fault(&self) -> Option<FileError> {
        self.faults.try_recv().ok()
    }
}

impl Drop for Autosave {
    fn drop(&mut self) {
        if let Some((orders, thread)) = self.running.take() {
            drop(orders);
            thread.join().ok();
        }
    }
}

fn serve(folder: &Path, inbox: &Receiver<Order>, report: &Sender<FileError>) {
    let mut slot: Option<Slot> = None;
    let mut waiting: Option<Draft> = None;
    let mut due = Instant::now();
    let mut has_failed = false;
    loop {
        let order = match waiting {
            Some(_) => inbox.recv_timeout(due.saturating_duration_since(Instant::now())),
            None => inbox.recv().map_err(RecvTimeoutError::from),
        };
        let is_last = matches!(order, Err(RecvTimeoutError::Disconnected));
        match order {
            Ok(Order::Keep(Some(draft))) => waiting = Some(draft),
            Ok(Order::Keep(None)) => {
                waiting = None;
                if let Some(slot) = slot.take() {
                    fs::remove_file(&slot.draft).ok();
                }
            }
            Ok(Order::Adopt(adopted)) => slot = Some(adopted),
            Err(_) => {}
        }
        if let Some(draft) = waiting.take_if(|_| is_last || Instant::now() >= due) {
            let own = slot.take().map_or_else(|| Slot::new(folder), Ok);
            let fault = own.and_then(|own| slot.insert(own).store(&draft)).err();
            let was_failing = std::mem::replace(&mut has_failed, fault.is_some());
            if !was_failing && let Some(fault) = fault {
                report.send(fault).ok();
            }
            due = Instant::now() + PAUSE;
        }
        if is_last {
            return;
        }
    }
}
