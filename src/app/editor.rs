//! The open project: its document, what is selected in it, and the worker's newest answer.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::canvas::Camera;
use super::selection::Selection;
use super::studies::Studies;
use crate::drawing::Layout;
use crate::flowsheet::{Context, Flowsheet, History, Named, Role, Setting, Source};
use crate::measure::quantity::TEMPERATURE;
use crate::measure::{format_digits, parse_number, with_unit};
use crate::project::recovery::{Draft, Origin};
use crate::project::{Mode, Project, View};
use crate::report::Format;
use crate::solve::Solution;
use crate::worker::{Request, Snapshot, Worker};

/// An answer that is overdue by less than this is not drawn as stale, so that a drag does not
/// flicker.
const GRACE: Duration = Duration::from_millis(150);
const NOTICE_TIME: Duration = Duration::from_secs(8);
/// K. A temperature's new slider reaches this far each way.
const TEMPERATURE_REACH: f64 = 30.0;

/// The page that each tabbed panel shows. An empty name is the first page.
#[derive(Default)]
pub struct Tabs {
    pub library: &'static str,
    pub inspector: &'static str,
    pub results: &'static str,
    /// The row and column of the two corners of the stream table's range, while the keyboard is for
    /// that.
    pub cells: Option<[[usize; 2]; 2]>,
    /// Which of the summary's tables.
    pub summary: usize,
    /// The path of the stream table's cell that is being typed in.
    pub cell: Option<String>,
    /// The path of the field that the inspector is to scroll to.
    pub sought: Option<String>,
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

/// A file that is waiting for its path.
pub struct Export {
    /// What is added to the project's name.
    pub suffix: String,
    pub format: Format,
    pub bytes: Vec<u8>,
}

/// What is open over the editor.
#[derive(PartialEq)]
pub enum Overlay {
    Start,
    Guide,
    UnitSet,
    /// The flow whose new value is being asked for, to scale the flowsheet to.
    Scaling(String),
}

pub struct Editor {
    history: History,
    /// Both follow the document.
    pub context: Rc<Context>,
    pub layout: Rc<Layout>,
    pub selection: Selection,
    pub tabs: Tabs,
    pub mode: Mode,
    /// The selection and its page as the frame began. A field must store its text before it goes
    /// from the inspector.
    pub inspected: (Selection, &'static str),
    pub overlay: Option<Overlay>,
    pub export: Option<Export>,
    /// A file is wanted, for the open study to read.
    pub wants_table: bool,
    pub studies: Studies,
    /// `None` until the drawing has been fitted to the canvas.
    pub camera: Option<Camera>,
    pub worker: Worker,
    pub snapshot: Snapshot,
    /// Since when the worker has owed an answer.
    waiting: Option<Instant>,
    pub origin: Origin,
    /// `None` for recovered work, which differs from its file whatever is undone.
    saved: Option<Arc<Flowsheet>>,
    edited: bool,
    notice: Option<(String, Instant)>,
    ctx: egui::Context,
}

/// Routes the streams that need it, and stores their courses.
fn draw(sheet: &mut Flowsheet, context: impl FnOnce(Arc<Flowsheet>) -> Context) -> Layout {
    let layout = Layout::new(&context(Arc::new(sheet.clone())));
    layout.record(sheet);
    layout
}

impl Editor {
    pub fn new(ctx: &egui::Context) -> Self {
        Self::of(ctx, Project::default(), Origin::default())
    }

    fn of(ctx: &egui::Context, Project { mut sheet, view }: Project, origin: Origin) -> Self {
        let layout = Rc::new(draw(&mut sheet, Context::new));
        let history = History::new(sheet);
        let (sheet, waker) = (history.present().clone(), ctx.clone());
        let context = Rc::new(Context::new(sheet.clone()));
        let mut editor = Self {
            history,
            layout,
            context,
            selection: Selection::Project,
            tabs: Tabs::default(),
            mode: view.mode,
            inspected: Default::default(),
            overlay: None,
            export: None,
            wants_table: false,
            studies: Studies::new(&sheet),
            camera: view.camera.and_then(Camera::restore),
            worker: Worker::spawn(move || waker.request_repaint()),
            snapshot: Snapshot::default(),
            waiting: None,
            origin,
            saved: Some(sheet),
            edited: false,
            notice: None,
            ctx: ctx.clone(),
        };
        editor.set_mode(view.mode);
        editor
    }

    pub fn load(&mut self, project: Project, origin: Origin) {
        *self = Self::of(&self.ctx, project, origin);
    }

    pub fn recover(&mut self, project: Project, origin: Origin) {
        self.load(project, origin);
        (self.saved, self.edited) = (None, true);
    }

    fn view(&self) -> View {
        View {
            mode: self.mode,
            camera: self.camera.map(Camera::store),
        }
    }

    pub fn project(&self) -> Project {
        Project {
            sheet: self.sheet().clone(),
            view: self.view(),
        }
    }

    /// The work that is not saved, if there is any.
    pub fn draft(&self) -> Option<Draft> {
        self.edited.then(|| Draft {
            sheet: self.history.present().clone(),
            view: self.view(),
            origin: self.origin.clone(),
        })
    }

    pub fn mark_saved(&mut self, origin: Origin) {
        (self.origin, self.saved, self.edited) =
            (origin, Some(self.history.present().clone()), false);
    }

    pub fn is_edited(&self) -> bool {
        self.edited
    }

    pub fn name(&self) -> String {
        let file = self
            .origin
            .path
            .as_ref()
            .and_then(|path| path.file_name())
            .map(|name| name.to_string_lossy().into_owned());
        file.or(Some(self.sheet().title.clone()).filter(|title| !title.is_empty()))
            .unwrap_or("Untitled".to_owned())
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
        (self.snapshot, self.inspected) = (
            self.worker.snapshot(),
            (self.selection.clone(), self.tabs.inspector),
        );
        self.waiting = self
            .waiting
            .filter(|_| !self.worker.is_current(&self.snapshot));
        self.notice
            .take_if(|(_, since)| since.elapsed() > NOTICE_TIME);
        let timers = [
            self.waiting.map(|since| (since, GRACE)),
            self.notice.as_ref().map(|(_, since)| (*since, NOTICE_TIME)),
        ];
        for left in timers
            .into_iter()
            .flatten()
            .filter_map(|(since, length)| length.checked_sub(since.elapsed()))
        {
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
            _ => self.send(if self.snapshot.running {
                Request::Pause
            } else {
                Request::Play
            }),
        }
    }

    /// Makes an edit as one step of undo. After an error nothing has changed.
    pub fn edit<T>(
        &mut self,
        edit: impl FnOnce(&mut Flowsheet) -> Result<T, String>,
    ) -> Result<T, String> {
        self.change(false, edit)
    }

    /// Makes an edit that has no field to show an error beside.
    pub fn apply<T>(
        &mut self,
        edit: impl FnOnce(&mut Flowsheet) -> Result<T, String>,
    ) -> Option<T> {
        self.edit(edit).map_err(|cause| self.notify(cause)).ok()
    }

    /// Makes one of the edits of a drag, which together are one step of undo.
    pub fn drag(&mut self, edit: impl FnOnce(&mut Flowsheet) -> Result<(), String>) {
        self.change(true, edit)
            .map_err(|cause| self.notify(cause))
            .ok();
    }

    /// Makes an edit that cannot fail.
    pub fn alter(&mut self, edit: impl FnOnce(&mut Flowsheet)) {
        self.apply(|sheet| {
            edit(sheet);
            Ok(())
        });
    }

    fn change<T>(
        &mut self,
        dragging: bool,
        edit: impl FnOnce(&mut Flowsheet) -> Result<T, String>,
    ) -> Result<T, String> {
        let (old, mut redrawn) = (self.context.clone(), None);
        let outcome = self.history.edit(dragging, |sheet| {
            edit(sheet).inspect(|_| {
                redrawn =
                    (!Layout::is_same(sheet, &old.sheet)).then(|| draw(sheet, |it| old.after(it)))
            })
        });
        self.follow(redrawn, Request::Solve);
        outcome
    }

    /// Undoes or redoes.
    pub fn travel(&mut self, step: fn(&mut History)) {
        step(&mut self.history);
        let sheet = self.history.present();
        let redrawn = (!Layout::is_same(sheet, &self.context.sheet))
            .then(|| Layout::new(&Context::new(sheet.clone())));
        self.follow(redrawn, Request::Restore);
    }

    fn follow(&mut self, redrawn: Option<Layout>, request: fn(Arc<Flowsheet>, Mode) -> Request) {
        let sheet = self.history.present().clone();
        if !Arc::ptr_eq(&sheet, &self.context.sheet) {
            self.selection = std::mem::take(&mut self.selection).within(&sheet);
            (self.edited, self.context) = (
                Some(&sheet) != self.saved.as_ref(),
                Rc::new(self.context.after(sheet)),
            );
            if let Some(layout) = redrawn {
                self.layout = Rc::new(layout);
                self.camera.iter_mut().for_each(Camera::hold);
            }
            self.send(request(self.history.present().clone(), self.mode));
        }
    }

    /// Sets an option or a text of a unit. An instrument that is first wired takes its tag from
    /// that.
    pub fn configure(&mut self, owner: &str, key: &str, text: &str) -> Result<(), String> {
        let solution = self.solution();
        let name = self.edit(|sheet| {
            sheet.configure(owner, key, text, |path| solution.value(path))?;
            let is_signal = sheet
                .unit(owner)
                .is_some_and(|unit| unit.kind.signals.iter().any(|it| it.0 == key));
            if is_signal {
                sheet.tag_instrument(owner)
            } else {
                Ok(owner.to_owned())
            }
        })?;
        if name != owner {
            self.select(&name);
        }
        self.take_back(&format!("{owner}.{key}"));
        Ok(())
    }

    /// Whether this input is freed for a specification, which a run does not hold, so that the run
    /// may set it.
    pub fn is_freed_in_a_run(&self, setting: &Setting) -> bool {
        setting.role == Role::Freed && self.snapshot.time.is_some()
    }

    /// Steps such an input in the run. The project keeps its design.
    pub fn operate(&mut self, setting: &Setting, text: &str) -> Result<(), String> {
        let text = with_unit(text, &setting.measure);
        setting.input.read(&text)?;
        self.send(Request::Operate(setting.path.clone(), text));
        Ok(())
    }

    /// After an edit at `path`, makes it count even if it left the document as it was and an event
    /// has changed the run.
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

    pub fn add_trend(&mut self, path: &str) {
        self.alter(|sheet| {
            sheet
                .trends
                .extend((!sheet.trends.iter().any(|it| it == path)).then(|| path.to_owned()))
        });
        if self.mode != Mode::Dynamics {
            self.notify(format!("The trend of {path} is shown in Dynamics"));
        }
    }

    /// Names a variable, which puts it on the dashboard: as a slider if it is specified.
    pub fn add_to_dashboard(&mut self, path: &str) {
        let Ok(setting) = self.context.setting(path) else {
            return;
        };
        let mut named = Named::new(Source::Formula(path.to_owned()), &setting.measure.text);
        if matches!(setting.role, Role::Given | Role::Specified) {
            let input = setting.input;
            let entered = setting
                .entry
                .as_ref()
                .map_or(input.default, |text| input.read(text).ok());
            let value = entered
                .filter(|value| value.is_normal())
                .unwrap_or(setting.measure.to_si(1.0));
            let reach = if input.quantity == TEMPERATURE {
                TEMPERATURE_REACH
            } else {
                value.abs()
            };
            let bounded = input.range.upper.is_finite();
            let lower = if input.range.open && reach >= value {
                value / 10.0
            } else {
                input.range.lower.max(value - reach)
            };
            let ends = if bounded {
                [input.range.lower, input.range.upper]
            } else {
                [lower, value + reach]
            };
            [named.min, named.max] =
                ends.map(|si| parse_number(&format_digits(setting.measure.express(si), 3)).ok());
        }
        let stem = path
            .rsplit_once('.')
            .filter(|(_, key)| key.len() > 4)
            .map_or(path, |(_, key)| key);
        self.apply(|sheet| sheet.add_named(&sheet.free_variable_name(stem), named));
    }
}
