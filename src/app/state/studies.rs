//! The studies: which one is open, when it runs, and what each has found.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::flowsheet::Flowsheet;
use crate::model::{Problem, Severity, Subject};
use crate::numerics::Cancel;
use crate::studies::{Findings, Study, Watch};
use crate::worker::Job;

/// A study that takes less than this follows every edit by itself.
const QUICK: Duration = Duration::from_millis(1500);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

struct Running {
    /// It has no findings after a panic.
    job: Job<Option<Arc<Findings>>>,
    watch: Watch,
    since: Instant,
    sheet: Arc<Flowsheet>,
}

impl Running {
    /// `None` until it has finished.
    fn findings(&self) -> Option<Arc<Findings>> {
        if let Some(findings) = self.job.result()? {
            return Some(findings.clone());
        }
        let message = "The study met a fault in Tieline itself. Your flowsheet is unharmed";
        Some(Arc::new(Findings {
            problems: vec![Problem::new(Severity::Failed, Subject::Project, message)],
            ..Findings::default()
        }))
    }
}

struct Finished {
    findings: Arc<Findings>,
    /// The flowsheet that they are for.
    sheet: Arc<Flowsheet>,
}

/// One study's run under way, and its last one to finish.
#[derive(Default)]
struct Runs {
    running: Option<Running>,
    finished: Option<Finished>,
    /// It was slow or was cancelled, so it runs only when asked to.
    waits: bool,
}

#[derive(Default)]
pub struct Studies {
    pub open: Study,
    runs: [Runs; Study::ALL.len()],
}

impl Studies {
    /// The first that the project has set up is open.
    pub fn new(sheet: &Flowsheet) -> Self {
        Self {
            open: Study::ALL
                .into_iter()
                .find(|study| study.is_set_up(sheet))
                .unwrap_or_default(),
            ..Self::default()
        }
    }

    fn open_runs(&self) -> &Runs {
        &self.runs[self.open as usize]
    }

    pub fn is_running(&self) -> bool {
        self.open_runs().running.is_some()
    }

    /// The open study's last findings, which may be for an earlier flowsheet.
    pub fn findings(&self) -> Option<&Findings> {
        Some(&self.open_runs().finished.as_ref()?.findings)
    }

    /// Whether the open study has findings for this flowsheet.
    pub fn is_current(&self, sheet: &Flowsheet) -> bool {
        self.current_findings(self.open, sheet).is_some()
    }

    pub fn current_findings(&self, study: Study, sheet: &Flowsheet) -> Option<&Findings> {
        let finished = self.runs[study as usize].finished.as_ref()?;
        if study.is_alike(sheet, &finished.sheet) {
            Some(&finished.findings)
        } else {
            None
        }
    }

    pub fn run_or_cancel(&mut self, sheet: &Arc<Flowsheet>, ctx: &egui::Context) {
        let study = self.open;
        let runs = &mut self.runs[study as usize];
        if runs.running.take().is_some() {
            runs.waits = true;
            return;
        }
        let watch = Watch::default();
        let mut job_watch = watch.clone();
        let job_sheet = sheet.clone();
        let work = move |cancel: &Cancel| {
            job_watch.cancel = cancel.clone();
            Some(Arc::new(study.run(job_sheet, &job_watch)))
        };
        let waker = ctx.clone();
        let job = Job::spawn(work, move || waker.request_repaint());
        runs.running = Some(Running {
            job,
            watch,
            since: Instant::now(),
            sheet: sheet.clone(),
        });
    }

    /// Takes in what has finished, and starts the open study again if it is quick and out of date.
    pub fn follow(&mut self, sheet: &Arc<Flowsheet>, ctx: &egui::Context) {
        let runs = &mut self.runs[self.open as usize];
        if let Some(running) = &runs.running {
            let is_slow = running.since.elapsed() > QUICK;
            if let Some(findings) = running.findings() {
                runs.finished = Some(Finished {
                    findings,
                    sheet: running.sheet.clone(),
                });
                runs.running = None;
                runs.waits = is_slow;
            } else if is_slow && !self.open.is_alike(sheet, &running.sheet) {
                // Only a slow run is cancelled by an edit. A quick one is left to finish, so that
                // the findings keep changing while a slider is dragged.
                runs.running = None;
                runs.waits = true;
            }
        }
        if self.is_running() {
            ctx.request_repaint_after(PROGRESS_INTERVAL);
        } else if !self.open_runs().waits && !self.is_current(sheet) {
            self.run_or_cancel(sheet, ctx);
        }
    }

    /// How far the open study is, once it has run for long enough to say so.
    pub fn progress(&self) -> Option<f32> {
        let running = self.open_runs().running.as_ref()?;
        if running.since.elapsed() > 2 * PROGRESS_INTERVAL {
            Some(running.watch.progress())
        } else {
            None
        }
    }
}
