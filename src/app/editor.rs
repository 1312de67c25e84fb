//! The open project: its document, what is selected in it, and the worker's newest answer.

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::canvas::Camera;
use super::studies::Studies;
use crate::drawing::Layout;
use crate::flowsheet::{Context, Flowsheet, History, Named, Role, Source};
use crate::measure::quantity::TEMPERATURE;
use crate::measure::{format_digits, parse_number};
use crate::model::{PROFILE, Problem, Severity, Subject};
use crate::project::{Mode, Project, View};
use crate::solve::Solution;
use crate::worker::{Request, Snapshot, Worker};

/// An answer that is overdue by less than this is not drawn as stale, so that a drag does not flicker.
const GRACE: Duration = Duration::from_millis(150);
const NOTICE_TIME: Duration = Duration::from_secs(8);
/// K. A temperature's new slider reaches this far each way.
const TEMPERATURE_REACH: f64 = 30.0;

#[derive(Debug, Clone, PartialEq, Default)]
pub enum Selection {
    #[default]
    Project,
    /// Units and streams; at least one.
    Items(Vec<String>),
    Compound(String),
    Named(String),
}

/// The page that each tabbed panel shows. An empty name is the first page.
#[derive(Default)]
pub struct Tabs {
    pub library: &'static str,
    pub inspector: &'static str,
    pub results: &'static str,
    /// The family of variables by which the stream table lists compounds.
    pub basis: String,
    /// The path of the stream table's cell that is being typed in.
    pub cell: Option<String>,
    /// The key of the variable of a profile that the inspector shows.
    pub picked: Option<String>,
    /// The streams that the Recycles page is pointing at.
    pub pointed: Vec<String>,
    /// The matrix is shown in the order in which its equations were written.
    pub as_written: bool,
    /// The span of time that the trends are zoomed to, and whether they leave out the earlier run.
    pub zoom: Option<[f64; 2]>,
    pub hides_earlier: bool,
    pub diagram: super::panels::diagram::DiagramPage,
    pub profiles: super::panels::profiles::ProfilePage,
}

pub struct Editor {
    history: History,
    /// Both follow the document.
    pub context: Rc<Context>,
    pub layout: Rc<Layout>,
    pub selection: Selection,
    pub tabs: Tabs,
    pub mode: Mode,
    /// The quick guide is open.
    pub guide: bool,
    /// The flow whose new value is being asked for, to scale the flowsheet to.
    pub scaling: Option<String>,
    /// CSV that is waiting for a file.
    pub export: Option<String>,
    /// A file is wanted, for the open study to read.
    pub wants_table: bool,
    pub studies: Studies,
    /// `None` until the drawing has been fitted to the canvas.
    pub camera: Option<Camera>,
    pub worker: Worker,
    pub snapshot: Snapshot,
    /// Since when the worker has owed an answer.
    waiting: Option<Instant>,
    pub path: Option<PathBuf>,
    saved: Arc<Flowsheet>,
    edited: bool,
    notice: Option<(String, Instant)>,
    ctx: egui::Context,
}

impl Editor {
    pub fn new(ctx: &egui::Context) -> Self {
        Self::of(ctx, Project::default(), None)
    }

    fn of(ctx: &egui::Context, Project { sheet, view }: Project, path: Option<PathBuf>) -> Self {
        let history = History::new(sheet);
        let (sheet, waker) = (history.present().clone(), ctx.clone());
        let context = Rc::new(Context::new(sheet.clone()));
        let mut editor = Self {
            history,
            layout: Rc::new(Layout::new(&context)),
            context,
            selection: Selection::Project,
            tabs: Tabs::default(),
            mode: view.mode,
            guide: false,
            scaling: None,
            export: None,
            wants_table: false,
            studies: Studies::new(&sheet),
            camera: view.camera.and_then(Camera::restore),
            worker: Worker::spawn(move || waker.request_repaint()),
            snapshot: Snapshot::default(),
            waiting: None,
            path,
            saved: sheet,
            edited: false,
            notice: None,
            ctx: ctx.clone(),
        };
        editor.set_mode(view.mode);
        editor
    }

    pub fn load(&mut self, project: Project, path: Option<PathBuf>) {
        *self = Self::of(&self.ctx, project, path);
    }

    pub fn project(&self) -> Project {
        Project { sheet: self.sheet().clone(), view: View { mode: self.mode, camera: self.camera.map(Camera::store) } }
    }

    pub fn mark_saved(&mut self, path: PathBuf) {
        (self.path, self.saved, self.edited) = (Some(path), self.history.present().clone(), false);
    }

    pub fn is_edited(&self) -> bool {
        self.edited
    }

    pub fn name(&self) -> String {
        let file = self.path.as_ref().and_then(|path| path.file_name()).map(|name| name.to_string_lossy().into_owned());
        file.or(Some(self.sheet().title.clone()).filter(|title| !title.is_empty())).unwrap_or("Untitled".to_owned())
    }

    pub fn caption(&self) -> String {
        self.name() + if self.edited { "  •  edited" } else { "" }
    }

    pub fn sheet(&self) -> &Flowsheet {
        self.history.present()
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    pub fn solution(&self) -> Arc<Solution> {
        self.snapshot.solution.clone()
    }

    pub fn begin_frame(&mut self, ctx: &egui::Context) {
        self.snapshot = self.worker.snapshot();
        self.waiting = self.waiting.filter(|_| !self.worker.is_current(&self.snapshot));
        self.notice.take_if(|(_, since)| since.elapsed() > NOTICE_TIME);
        let timers =
            [self.waiting.map(|since| (since, GRACE)), self.notice.as_ref().map(|(_, since)| (*since, NOTICE_TIME))];
        for left in timers.into_iter().flatten().filter_map(|(since, length)| length.checked_sub(since.elapsed())) {
            ctx.request_repaint_after(left);
        }
        if ctx.input(|input| input.pointer.any_pressed()) {
            self.history.end_gesture();
        }
    }

    /// Whether the numbers on show are for an earlier document.
    pub fn is_stale(&self) -> bool {
        self.snapshot.generation == 0 || self.waiting.is_some_and(|since| since.elapsed() >= GRACE)
    }

    pub fn send(&mut self, request: Request) {
        self.waiting.get_or_insert_with(Instant::now);
        self.worker.send(request);
        self.ctx.request_repaint();
    }

    pub fn set_mode(&mut self, mode: Mode) {
        self.mode = mode;
        self.send(Request::Solve(self.history.present().clone(), mode));
    }

    /// Starts or stops what the mode runs: time, or the open study.
    pub fn run_or_stop(&mut self) {
        match self.mode {
            Mode::Studies => self.studies.run_or_cancel(&self.context.sheet, &self.ctx),
            _ => self.send(if self.snapshot.running { Request::Pause } else { Request::Play }),
        }
    }

    /// Makes an edit as one step of undo. After an error nothing has changed.
    pub fn edit<T>(&mut self, edit: impl FnOnce(&mut Flowsheet) -> Result<T, String>) -> Result<T, String> {
        self.with_history(|history| history.edit(false, edit))
    }

    /// Makes an edit that has no field to show an error beside.
    pub fn apply<T>(&mut self, edit: impl FnOnce(&mut Flowsheet) -> Result<T, String>) -> Option<T> {
        self.edit(edit).map_err(|cause| self.notify(cause)).ok()
    }

    /// Makes one of the edits of a drag, which together are one step of undo.
    pub fn drag(&mut self, edit: impl FnOnce(&mut Flowsheet) -> Result<(), String>) {
        self.with_history(|history| history.edit(true, edit)).map_err(|cause| self.notify(cause)).ok();
    }

    pub fn with_history<T>(&mut self, change: impl FnOnce(&mut History) -> T) -> T {
        let outcome = change(&mut self.history);
        let sheet = self.history.present().clone();
        if !Arc::ptr_eq(&sheet, &self.context.sheet) {
            self.selection = match std::mem::take(&mut self.selection) {
                Selection::Items(names) => {
                    Selection::of(names.into_iter().filter(|name| sheet.has_item(name)).collect())
                }
                Selection::Compound(name) if sheet.has_compound(&name) => Selection::Compound(name),
                Selection::Named(name) if sheet.named.contains_key(&name) => Selection::Named(name),
                _ => Selection::Project,
            };
            let is_drawn_alike = Layout::is_same(&sheet, &self.context.sheet);
            (self.edited, self.context) = (sheet != self.saved, Rc::new(Context::new(sheet)));
            if !is_drawn_alike {
                self.layout = Rc::new(Layout::new(&self.context));
            }
            self.set_mode(self.mode);
        }
        outcome
    }

    /// Sets an option or a text of a unit.
    pub fn configure(&mut self, owner: &str, key: &str, text: &str) -> Result<(), String> {
        let solution = self.solution();
        self.edit(|sheet| sheet.configure(owner, key, text, |path| solution.value(path)))?;
        self.take_back(&format!("{owner}.{key}"));
        Ok(())
    }

    /// After an edit at `path`, makes it count even if it left the document as it was and an event has changed the run.
    pub fn take_back(&mut self, path: &str) {
        if self.snapshot.overridden(path).is_some() {
            self.send(Request::Release(path.to_owned()));
        }
    }

    pub fn notify(&mut self, message: impl Into<String>) {
        self.notice = Some((super::widgets::sentence(&message.into()), Instant::now()));
        self.ctx.request_repaint();
    }

    pub fn notice(&self) -> Option<&str> {
        self.notice.as_ref().map(|(message, _)| message.as_str())
    }

    pub fn selected_items(&self) -> &[String] {
        if let Selection::Items(names) = &self.selection { names } else { &[] }
    }

    pub fn select(&mut self, name: &str) {
        self.selection = Selection::Items(vec![name.to_owned()]);
    }

    /// Shows a unit or stream in the inspector, on the page that has the field `key`.
    pub fn go_to(&mut self, name: &str, key: Option<&str>) {
        self.select(name);
        let form = self.context.form(name).ok();
        self.tabs.inspector = form.zip(key).and_then(|(form, key)| Some(form.field(key)?.tab)).unwrap_or_default();
        self.tabs.picked = key.filter(|_| self.tabs.inspector == PROFILE).map(str::to_owned);
    }

    /// Shows the variable of this name or path.
    pub fn go_to_path(&mut self, path: &str) {
        self.go_to_problem(&Problem::of_path(Severity::Warning, path, ""));
    }

    pub fn go_to_problem(&mut self, problem: &Problem) {
        match &problem.subject {
            Subject::Item(name) if self.sheet().has_item(name) => self.go_to(name, problem.key.as_deref()),
            Subject::Named(name) if self.sheet().named.contains_key(name) => {
                self.selection = Selection::Named(name.clone())
            }
            Subject::Compound(name) => {
                self.tabs.library = super::panels::library::COMPOUNDS;
                self.selection = name.clone().map_or(Selection::Project, Selection::Compound);
            }
            Subject::Method => {
                (self.selection, self.tabs.results) = (Selection::Project, super::panels::results::PAIRS)
            }
            Subject::Events => self.tabs.results = super::panels::results::EVENTS,
            _ => self.tabs.library = "",
        }
    }

    pub fn add_trend(&mut self, path: &str) {
        self.apply(|sheet| {
            sheet.trends.extend((!sheet.trends.iter().any(|known| known == path)).then(|| path.to_owned()));
            Ok(())
        });
        if self.mode != Mode::Dynamics {
            self.notify(format!("The trend of {path} is shown in Dynamics"));
        }
    }

    /// Names a variable, which puts it on the dashboard: as a slider if it is specified.
    pub fn add_to_dashboard(&mut self, path: &str) {
        let Ok(setting) = self.context.setting(path) else { return };
        let mut named = Named::new(Source::Formula(path.to_owned()), &setting.measure.text);
        if matches!(setting.role, Role::Given | Role::Specified) {
            let input = setting.input;
            let entered = setting.entry.as_ref().map_or(input.default, |text| input.read(text).ok());
            let value = entered.filter(|value| value.is_normal()).unwrap_or(setting.measure.to_si(1.0));
            let reach = if input.quantity == TEMPERATURE { TEMPERATURE_REACH } else { value.abs() };
            let bounded = input.range.upper.is_finite();
            let lower =
                if input.range.open && reach >= value { value / 10.0 } else { input.range.lower.max(value - reach) };
            let ends = if bounded { [input.range.lower, input.range.upper] } else { [lower, value + reach] };
            [named.min, named.max] = ends.map(|si| parse_number(&format_digits(setting.measure.express(si), 3)).ok());
        }
        let stem = path.rsplit_once('.').filter(|(_, key)| key.len() > 4).map_or(path, |(_, key)| key);
        self.apply(|sheet| sheet.add_named(&sheet.free_variable_name(stem), named));
    }
}

impl Selection {
    pub fn of(names: Vec<String>) -> Self {
        if names.is_empty() { Self::Project } else { Self::Items(names) }
    }
}
