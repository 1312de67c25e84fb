//! The canvas: the drawing, and what the pointer and the keys do on it.
//!
//! A frame has two halves, and the shell carries out the first one's edits before the second.
//! [`Canvas::take_input`] finds what is under the pointer (`hit`), follows the `gesture` or `drag`
//! under way, and asks its questions (`adding`, `wiring`). [`Canvas::paint`] then draws on a
//! `scene`: the drawing (`paint`), what other panels put on it (`overlay`), the `handles` and the
//! `minimap`.

mod adding;
mod describe;
mod drag;
mod gesture;
mod handles;
mod hit;
mod minimap;
mod overlay;
mod paint;
mod scene;
mod wiring;

use egui::emath::TSTransform;
use egui::{Key, Pos2, Rect, Response, Role, Sense, Ui, Vec2, WidgetInfo};

pub use adding::add_near_middle;

use crate::app::controls::{command, note};
use crate::app::look::theme::size;
use crate::app::state::{Action, Actions, Camera, Command, Menu, Selection, View};
use crate::app::widgets;
use crate::drawing::{GRID, PortSpot, align};
use crate::flowsheet::edit::wiring::{connect, reconnect};
use crate::model::{Direction, UnitType};
use adding::Site;
use gesture::Gesture;
use hit::{Hit, Wanted};
use scene::Scene;

/// The wheel zooms by this power of e for each point that it would scroll.
const WHEEL_ZOOM: f32 = 0.003;
/// A stream that is let go nearer to its port than this is given up.
const SHORTEST_STREAM: f32 = 3.0 * GRID;

#[derive(Default)]
pub struct Canvas {
    /// No field, menu or dialog is taking keys.
    pub has_keyboard: bool,
    gesture: Gesture,
    wiring: Option<wiring::Question>,
    adding: Option<adding::Question>,
    /// The point of the drawing that the pointer is on, or that its menu was opened at.
    pointed: Option<Pos2>,
}

/// Where the drawing and the pointer are in this frame. Points and lengths are the drawing's.
pub struct Frame {
    response: Response,
    to_screen: TSTransform,
    /// The part of the drawing that is in view.
    seen: Rect,
    /// How near the pointer must be to a port or a line to take it.
    reach: f32,
    pointer: Option<Pos2>,
    hovered: Hit,
}

impl Canvas {
    /// Where a command puts what it adds.
    pub fn aim(&self, view: &View) -> Pos2 {
        self.pointed
            .or(view.camera.map(|camera| camera.centre))
            .unwrap_or_default()
    }

    /// Opens the list of units to add, with `typed` in its search field.
    pub fn ask_for_unit(&mut self, view: &View, typed: String) {
        let site = Site::of_selection(view, self.aim(view));
        self.adding = Some(adding::Question::new(site, typed));
    }

    pub fn take_input(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions) -> Frame {
        let frame = self.begin_frame(ui, view, actions);
        let response = &frame.response;
        if response.hovered() {
            self.pointed = frame.pointer;
        } else if !response.context_menu_opened() && ui.input(|input| input.pointer.is_moving()) {
            self.pointed = None;
        }
        if view.cells.is_some() && (response.is_pointer_button_down_on() || response.clicked()) {
            actions.push(Action::SelectCells(None));
        }

        if let Some(question) = &mut self.adding
            && !question.show(ui, view, actions, frame.to_screen)
        {
            self.adding = None;
        }
        if let Some(question) = &mut self.wiring
            && !question.show(ui, view, actions)
        {
            self.wiring = None;
        }
        if response.drag_started()
            && let Some(origin) = ui.input(|input| input.pointer.press_origin())
        {
            let at = frame.to_screen.inverse() * origin;
            self.gesture = Gesture::begin(ui, view, actions, response, at, frame.seen, frame.reach)
                .unwrap_or_default();
        }
        self.follow_gesture(ui, view, actions, &frame);
        self.take_clicks(ui, view, actions, &frame);
        self.take_keys(ui, view, actions);
        if let Some(kind) = response.dnd_release_payload::<&'static UnitType>()
            && let Some(at) = frame.pointer
        {
            let site = Site::of_drop(view.layout, *kind, at, frame.reach);
            adding::add(view.layout, actions, *kind, &site);
        }
        frame
    }

    /// `recycles` is given while that page is open: the streams of the cycle that it points at.
    pub fn paint(
        &mut self,
        ui: &Ui,
        view: &View,
        actions: &mut Actions,
        frame: &Frame,
        recycles: Option<&[String]>,
    ) {
        if let Gesture::Edit(drag) = &mut self.gesture {
            drag.catch_up(view.document.sheet());
        }
        let response = &frame.response;
        response.context_menu(|ui| command::menu(ui, view, actions, &offered(view)));
        if let Some(icon) = self.gesture.cursor(view, &frame.hovered, frame.pointer) {
            ui.ctx().set_cursor_icon(icon);
        }

        // A unit from the palette marks the stream that it would go into.
        let carried = response
            .dnd_hover_payload::<&'static UnitType>()
            .zip(frame.pointer);
        let mut hovered = frame.hovered.clone();
        if let Some((kind, at)) = &carried
            && let Site::In(stream, _) = Site::of_drop(view.layout, kind, *at, frame.reach)
        {
            hovered = Hit::Stream(stream);
        }
        let scene = Scene {
            painter: ui.painter_at(response.rect),
            to_screen: frame.to_screen,
            view,
        };
        scene.drawing(&hovered, recycles);
        scene.handles(&hovered, &self.gesture, frame.pointer, frame.reach);
        if let Some((kind, at)) = carried {
            scene.ghost(&kind, at);
        }
        if let Some(question) = &self.adding
            && let Site::After(spot, Some(at)) = &question.site
        {
            scene.thread([spot.at, *at]);
        }
        describe::describe(ui, view, frame.to_screen, frame.seen);
        minimap::show(ui, view, actions, response.rect, frame.seen);
    }

    fn begin_frame(&self, ui: &mut Ui, view: &View, actions: &mut Actions) -> Frame {
        let (rect, response) =
            ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Canvas"));
        let camera = self.pan_and_zoom(ui, view, &response);
        if view.camera != Some(camera) {
            actions.push(Action::MoveCamera(camera));
        }
        let to_screen = camera.transform(response.rect);
        let reach = size::REACH / to_screen.scaling.min(1.0);
        let pointer = ui
            .input(|input| input.pointer.latest_pos())
            .map(|pointer| to_screen.inverse() * pointer);
        let hovered = match pointer {
            Some(at) if response.hovered() => Hit::at(view, at, reach),
            _ => Hit::Nothing,
        };
        Frame {
            response,
            to_screen,
            seen: to_screen.inverse() * rect,
            reach,
            pointer,
            hovered,
        }
    }

    fn pan_and_zoom(&self, ui: &Ui, view: &View, response: &Response) -> Camera {
        let rect = response.rect;
        let mut camera = Camera::follow(view.camera, || view.layout.bounds(), rect);
        if let Some(pointer) = response.hover_pos() {
            let pinch = ui.input(|input| input.zoom_delta());
            let wheel = ui.input(|input| input.smooth_scroll_delta());
            if pinch != 1.0 || wheel != Vec2::ZERO {
                camera.zoom_by(
                    pinch * (wheel.y * WHEEL_ZOOM).exp(),
                    camera.transform(rect).inverse() * pointer,
                );
                camera.centre.x -= wheel.x / camera.zoom;
            }
        }
        if let Gesture::Pan(grabbed) = self.gesture
            && let Some(pointer) = response.interact_pointer_pos()
        {
            camera.look_at(grabbed - (pointer - rect.center()) / camera.zoom);
        }
        camera
    }

    fn follow_gesture(&mut self, ui: &Ui, view: &View, actions: &mut Actions, frame: &Frame) {
        let is_cancelled = ui.input(|input| input.key_pressed(Key::Escape));
        let is_dropped = frame.response.drag_stopped();
        match (&mut self.gesture, frame.pointer) {
            (Gesture::Edit(drag), _) if !drag.is_live(view.document.sheet()) => {
                self.gesture = Gesture::None
            }
            (Gesture::Edit(drag), _) if is_cancelled => drag.cancel(actions),
            _ if is_cancelled => {}
            (Gesture::Edit(drag), Some(at)) => drag.follow(actions, at, frame.reach),
            (Gesture::Select { from, kept }, Some(at)) => {
                let area = Rect::from_two_pos(*from, at);
                let mut names = kept.clone();
                for unit in &view.layout.units {
                    if area.intersects(unit.bounds) && !kept.contains(&unit.name) {
                        names.push(unit.name.clone());
                    }
                }
                let selection = Selection::of(names);
                if selection != *view.selection {
                    actions.select(selection);
                }
            }
            (Gesture::Wire(spot), Some(at)) if is_dropped => {
                self.wiring = match Hit::at(view, at, frame.reach).item() {
                    Some(target) if *target != spot.unit => Some(wiring::Question::new(
                        spot.clone(),
                        target.clone(),
                        frame.to_screen * at,
                    )),
                    _ => None,
                };
            }
            (gesture, Some(at))
                if is_dropped && frame.response.rect.contains(frame.to_screen * at) =>
            {
                if let Some(loose) = gesture.loose_stream() {
                    self.land(view, actions, &loose.wanted, at, frame.reach);
                }
            }
            _ => {}
        }
        if !frame.response.dragged() || is_cancelled {
            self.gesture = Gesture::None;
        }
    }

    /// The end of a stream is let go.
    fn land(&mut self, view: &View, actions: &mut Actions, wanted: &Wanted, at: Pos2, reach: f32) {
        let end = wanted
            .landing(view.layout, at, reach)
            .map(|spot| (spot.unit.as_str(), spot.port.name));
        let wants_inlet = wanted.direction == Direction::In;
        match (&self.gesture, end, Hit::at(view, at, reach)) {
            (Gesture::Reconnect { stream, .. }, Some(end), _) => {
                actions.apply(|sheet| reconnect(sheet, stream, wanted.direction, end));
            }
            (Gesture::Connect(start), Some(end), _) => {
                let start = (start.unit.as_str(), start.port.name);
                if wants_inlet {
                    actions.apply(|sheet| connect(sheet, start, end));
                } else {
                    actions.apply(|sheet| connect(sheet, end, start));
                }
            }
            (_, _, Hit::Unit(name) | Hit::Port(PortSpot { unit: name, .. }))
                if name != wanted.other_than =>
            {
                let side = if wants_inlet { "inlet" } else { "outlet" };
                actions.notify(format!(
                    "{name} has no free {side}. A mixer joins streams, and a splitter divides one"
                ));
            }
            (Gesture::Connect(start), _, hit)
                if hit.item() != Some(&start.unit) && start.at.distance(at) > SHORTEST_STREAM =>
            {
                let site = Site::After(start.clone(), Some(at));
                self.adding = Some(adding::Question::new(site, String::new()));
            }
            _ => {}
        }
    }

    fn take_clicks(&mut self, ui: &Ui, view: &View, actions: &mut Actions, frame: &Frame) {
        let response = &frame.response;
        if !response.clicked() && !response.secondary_clicked() {
            return;
        }
        let mut selected = view.selected_items().to_vec();
        let toggles = gesture::adds_to_selection(ui);
        match frame.hovered.item() {
            Some(name) => match selected.iter().position(|item| item == name) {
                Some(_) if response.secondary_clicked() => {}
                Some(place) if toggles => _ = selected.remove(place),
                None if toggles => selected.push(name.clone()),
                _ => selected = vec![name.clone()],
            },
            None => selected.clear(),
        }
        actions.select(Selection::of(selected));
        match frame.hovered {
            Hit::Note(k) if response.double_clicked() => note::edit(ui.ctx(), actions, k),
            Hit::Note(k) | Hit::Corner(k) => actions.select(Selection::Note(k)),
            Hit::Nothing if response.double_clicked() => {
                let site = Site::Near(self.aim(view));
                self.adding = Some(adding::Question::new(site, String::new()));
            }
            _ => {}
        }
    }

    /// Typing asks for a unit, and the arrows move what is selected.
    fn take_keys(&mut self, ui: &Ui, view: &View, actions: &mut Actions) {
        if !self.has_keyboard || self.adding.is_some() || view.cells.is_some() {
            return;
        }
        if let Some(typed) = widgets::take_typed(ui, char::is_alphabetic) {
            return self.ask_for_unit(view, typed);
        }
        let step = widgets::arrow_keys(ui);
        if step != Vec2::ZERO {
            let parts = view.selected_parts();
            actions.alter(|sheet| align::shift(sheet, &parts.units, &parts.notes, step * GRID));
        }
    }
}

/// The commands of the right mouse button.
fn offered(view: &View) -> Vec<Command> {
    use Command::*;
    let mut commands = if *view.selection == Selection::Project {
        vec![
            AddUnit, AddNote, AddFrame, Paste, Undo, Redo, SelectAll, Arrange, Fit,
        ]
    } else {
        let ignore_selection = [Undo, Redo, SelectAll, Arrange, Renumber, AddNote];
        let suits = |command: &Command| {
            matches!(command.menu().top(), Menu::Edit | Menu::Draw)
                && !ignore_selection.contains(command)
        };
        Command::ALL.iter().copied().filter(suits).collect()
    };
    commands.retain(|command| command.is_enabled(view));
    commands
}
