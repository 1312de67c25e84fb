//! The studies: which one is open, and when it runs.

mod fields;
pub mod findings;
pub mod setup;

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{ProgressBar, Ui};

use super::commands::Command;
use super::editor::Editor;
use super::theme::size;
use super::widgets;
use crate::flowsheet::Flowsheet;
use crate::model::{Problem, Severity, Subject};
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

#[derive(Default)]
struct Desk {
    running: Option<Running>,
    /// With the flowsheet that they are for.
    findings: Option<(Arc<Findings>, Arc<Flowsheet>)>,
    /// It was slow or was cancelled, so it runs only when asked to.
    waits: bool,
    page: &'static str,
    /// The first of the page's plots that is shown.
    plot: usize,
}

#[derive(Default)]
pub struct Studies {
    pub open: Study,
    desks: [Desk; Study::ALL.len()],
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

    fn desk(&self) -> &Desk {
        &self.desks[self.open as usize]
    }

    fn desk_mut(&mut self) -> &mut Desk {
        &mut self.desks[self.open as usize]
    }

    pub fn is_running(&self) -> bool {
        self.desk().running.is_some()
    }

    /// The open study's findings, and whether they are for this flowsheet.
    pub fn findings(&self, sheet: &Flowsheet) -> Option<(&Arc<Findings>, bool)> {
        self.desk()
            .findings
            .as_ref()
            .map(|(findings, theirs)| (findings, self.open.is_alike(sheet, theirs)))
    }

    pub fn current_findings(&self, study: Study, sheet: &Flowsheet) -> Option<&Findings> {
        self.desks[study as usize]
            .findings
            .as_ref()
            .filter(|it| study.is_alike(sheet, &it.1))
            .map(|it| &*it.0)
    }

    pub fn run_or_cancel(&mut self, sheet: &Arc<Flowsheet>, ctx: &egui::Context) {
        if self.desk_mut().running.take().is_some() {
            return self.desk_mut().waits = true;
        }
        let (study, watch, sheet, ctx) = (self.open, Watch::default(), sheet.clone(), ctx.clone());
        let (mut shared, theirs) = (watch.clone(), sheet.clone());
        let work = move |cancel: &crate::numerics::Cancel| {
            shared.cancel = cancel.clone();
            Some(Arc::new(study.run(theirs, &shared)))
        };
        let job = Job::spawn(work, move || ctx.request_repaint());
        self.desk_mut().running = Some(Running {
            job,
            watch,
            since: Instant::now(),
            sheet,
        });
    }

    /// Takes in what has finished, and starts the open study again if it is quick and out of date.
    pub fn follow(&mut self, sheet: &Arc<Flowsheet>, ctx: &egui::Context) {
        let (study, desk) = (self.open, self.desk_mut());
        if let Some(Running {
            job, since, sheet, ..
        }) = desk.running.take_if(|it| it.job.result().is_some())
        {
            let message = "The study met a fault in Tieline itself. Your flowsheet is unharmed";
            let fault = || Findings {
                problems: vec![Problem::new(Severity::Failed, Subject::Project, message)],
                ..Findings::default()
            };
            let findings = job
                .result()
                .cloned()
                .flatten()
                .unwrap_or_else(|| fault().into());
            (desk.findings, desk.waits) = (Some((findings, sheet)), since.elapsed() > QUICK);
        }
        // A quick run is left to finish, so that a drag shows its way.
        desk.waits |= desk
            .running
            .take_if(|it| it.since.elapsed() > QUICK && !study.is_alike(sheet, &it.sheet))
            .is_some();
        if self.is_running() {
            ctx.request_repaint_after(PROGRESS_INTERVAL);
        } else if !self.desk().waits
            && !self
                .findings(sheet)
                .is_some_and(|(_, is_current)| is_current)
        {
            self.run_or_cancel(sheet, ctx);
        }
    }

    /// How far the open study is, once it has run for long enough to say so.
    fn progress(&self) -> Option<f32> {
        self.desk()
            .running
            .as_ref()
            .filter(|it| it.since.elapsed() > 2 * PROGRESS_INTERVAL)
            .map(|it| it.watch.progress())
    }
}

/// For the toolbar.
pub fn controls(ui: &mut Ui, editor: &Editor, asked: &mut Vec<Command>) {
    let progress = editor.studies.progress();
    let button = if progress.is_some() {
        widgets::button("Cancel")
    } else {
        widgets::primary_button("Run")
    };
    Command::RunOrPause.button(
        ui,
        button.min_size(egui::vec2(size::RUN_BUTTON, size::BUTTON.y)),
        editor,
        asked,
    );
    if let Some(progress) = progress {
        ui.add(
            ProgressBar::new(progress)
                .desired_width(size::CHOICE)
                .desired_height(size::ROW / 1.4)
                .show_percentage(),
        );
    }
}
