//! Timing frames without a window: all that the interface thread does before the triangles go to
//! the driver.

use std::time::Instant;

use egui::{Event, PointerButton, Pos2, RawInput, Rect, Vec2};

use super::look::theme::size;
use super::shell::{App, dialogs};
use super::state::{Action, View};
use crate::flowsheet::Flowsheet;
use crate::project::{Mode, Project};
use crate::worker::Request;

const FRAMES: u16 = 60;
const SAMPLES: u32 = 1_000_000;

struct Window {
    ctx: egui::Context,
    app: App,
}

impl Window {
    fn new(sheet: Flowsheet) -> Self {
        let ctx = egui::Context::default();
        let mut app = App::new(&ctx, Box::new(dialogs::native), None);
        let project = Project {
            sheet,
            ..Project::default()
        };
        app.workspace
            .carry_out(Action::Load(Box::new(project), Default::default()));
        let mut window = Self { ctx, app };
        window.settle();
        window
    }

    fn view(&self) -> View<'_> {
        self.app.workspace.view()
    }

    /// Draws frames until the worker has answered.
    fn settle(&mut self) {
        self.frame(Vec::new());
        while !self.view().simulation.is_current() {
            self.frame(Vec::new());
        }
    }

    /// In milliseconds.
    fn frame(&mut self, events: Vec<Event>) -> f64 {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, size::WINDOW));
        let start = Instant::now();
        let mut output = self.ctx.run_ui(
            RawInput {
                screen_rect,
                events,
                ..RawInput::default()
            },
            |ui| self.app.show(ui),
        );
        output.textures_delta.clear();
        std::hint::black_box(self.ctx.tessellate(output.shapes, 1.0));
        1e3 * start.elapsed().as_secs_f64()
    }

    fn sweep(&mut self, from: Pos2) -> Vec<f64> {
        (0..FRAMES)
            .map(|k| {
                self.frame(vec![Event::PointerMoved(
                    from + Vec2::splat(f32::from(k) * 3.0),
                )])
            })
            .collect()
    }
}

/// The times of frames in which the pointer moves, while the worker is busy.
pub fn frames(plant: Flowsheet, dynamic: Flowsheet) -> Vec<(&'static str, Vec<f64>)> {
    let mut window = Window::new(plant.clone());
    let middle = Pos2::new(600.0, 250.0);
    let mut busy = crate::worker::Worker::spawn(|| ());
    let mut measure = |name, window: &mut Window, from| {
        busy.send(Request::Solve(Default::default(), Mode::SteadyState));
        busy.send(Request::Solve(plant.clone().into(), Mode::Dynamics));
        busy.send(Request::RunTo(1e15));
        (name, window.sweep(from))
    };
    let mut all = vec![measure("1,000 units, all in view", &mut window, middle)];
    let unit = window.view().layout.units[502].position;
    if let Some(camera) = &mut window.app.workspace.editor.camera {
        camera.zoom_by(1.0 / camera.zoom, unit);
        camera.look_at(unit);
    }
    all.push(measure("1,000 units, at full size", &mut window, middle));
    let at = Pos2::new(
        size::PALETTE + size::WINDOW.x - size::RIGHT_PANEL,
        size::WINDOW.y - size::BOTTOM_PANEL + size::ROW * 1.5,
    ) / 2.0;
    window.frame(vec![Event::PointerMoved(at)]);
    window.frame(vec![Event::PointerButton {
        pos: at,
        button: PointerButton::Primary,
        pressed: true,
        modifiers: Default::default(),
    }]);
    all.push(measure("1,000 units, one being dragged", &mut window, at));
    assert!(window.view().document.is_edited());

    let mut window = Window::new(dynamic);
    window
        .app
        .workspace
        .carry_out(Action::SetMode(Mode::Dynamics));
    window.settle();
    let solution = window.view().solution();
    for k in 1..=SAMPLES {
        let values: Vec<f64> = solution
            .values
            .iter()
            .map(|value| value + f64::from(k).sin())
            .collect();
        window
            .view()
            .simulation
            .trends()
            .record(&solution.catalog, f64::from(k), &values);
    }
    all.push(measure("trends of a million samples", &mut window, middle));
    all
}
