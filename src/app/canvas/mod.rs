//! The canvas: what the pointer and the keys do on it.

pub mod adding;
mod camera;
mod drag;
mod hit;
mod minimap;
mod overlay;
mod paint;
mod wiring;

use egui::emath::TSTransform;
use egui::{
    CursorIcon, Key, PointerButton, Pos2, Rect, Response, Role, Sense, Ui, Vec2, WidgetInfo,
};

pub use camera::Camera;

use super::commands::Command;
use super::editor::Editor;
use super::selection::Selection;
use super::theme::size;
use super::{sketching, widgets};
use crate::drawing::{GRID, PortSpot, WireSpot, align, course};
use crate::model::{Direction, UnitType};
use adding::Site;
use drag::Drag;
use hit::{Hit, Wanted};

/// The wheel zooms by this power of e for each point that it would scroll.
const WHEEL_ZOOM: f32 = 0.003;
/// A stream that is let go nearer to its port than this is given up.
const SHORTEST_STREAM: f32 = 3.0 * GRID;

#[derive(Default)]
enum Gesture {
    #[default]
    None,
    /// This point of the drawing stays under the pointer.
    Pan(Pos2),
    /// From this point of the drawing, adding to these.
    Select(Pos2, Vec<String>),
    Edit(Box<Drag>),
    Connect(PortSpot),
    /// A stream, the end that stays, and where the other may go.
    Reconnect(String, Pos2, Wanted),
    Wire(WireSpot),
}

impl Gesture {
    /// Where a stream that is being drawn starts, and where it may end.
    fn loose_end(&self) -> Option<(Pos2, Wanted)> {
        match self {
            Self::Connect(start) => Some((
                start.at,
                Wanted(start.port.direction.opposite(), start.unit.clone()),
            )),
            Self::Reconnect(_, fixed, wanted) => Some((*fixed, wanted.clone())),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Canvas {
    /// No field, menu or dialog is taking keys.
    pub has_keyboard: bool,
    /// The panels are hidden.
    pub is_alone: bool,
    gesture: Gesture,
    wiring: Option<wiring::Question>,
    adding: Option<adding::Question>,
    /// The point of the drawing that the pointer is on, or that its menu was opened at.
    pointed: Option<Pos2>,
}

impl Canvas {
    /// Where a command puts what it adds.
    pub fn aim(&self, editor: &Editor) -> Pos2 {
        self.pointed
            .or(editor.camera.map(|camera| camera.centre))
            .unwrap_or_default()
    }

    pub fn ask_for_unit(&mut self, editor: &Editor, typed: String) {
        self.adding = Some(adding::Question::new(
            Site::of_selection(editor, self.aim(editor)),
            typed,
        ));
    }

    pub fn show(&mut self, ui: &mut Ui, editor: &mut Editor, commands: &mut Vec<Command>) {
        let (rect, response) =
            ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Canvas"));
        let view = self.look(ui, editor, &response);
        let (seen, reach) = (view.inverse() * rect, size::REACH / view.scaling.min(1.0));
        let pointer = ui
            .input(|input| input.pointer.latest_pos())
            .map(|pointer| view.inverse() * pointer);
        let hovered = pointer
            .filter(|_| response.hovered())
            .map_or(Hit::Nothing, |at| Hit::at(editor, at, reach));
        if response.hovered()
            || !response.context_menu_opened() && ui.input(|input| input.pointer.is_moving())
        {
            self.pointed = pointer.filter(|_| response.hovered());
        }
        editor
            .tabs
            .cells
            .take_if(|_| response.is_pointer_button_down_on() || response.clicked());

        self.adding
            .take_if(|question| question.is_over(ui, editor, |point| view * point));
        self.wiring.take_if(|question| question.is_over(ui, editor));
        if let Some(origin) = ui
            .input(|input| input.pointer.press_origin())
            .filter(|_| response.drag_started())
        {
            self.gesture = begin(
                ui,
                editor,
                &response,
                view.inverse() * origin,
                (seen, reach),
            )
            .unwrap_or_default();
        }
        self.follow_gesture(ui, editor, &response, pointer, (view, reach));
        self.take_clicks(ui, editor, &response, &hovered);
        self.take_keys(ui, editor);
        if let (Some(kind), Some(at)) =
            (response.dnd_release_payload::<&'static UnitType>(), pointer)
        {
            adding::add(editor, *kind, &Site::of_drop(editor, *kind, at, reach));
        }
        response.context_menu(|ui| Command::menu(ui, &offered(editor), editor, commands));
        self.cursor(editor, &hovered, pointer)
            .inspect(|&icon| ui.ctx().set_cursor_icon(icon));

        let dropping = response
            .dnd_hover_payload::<&'static UnitType>()
            .zip(pointer);
        let hovered = match dropping
            .as_ref()
            .map(|(kind, at)| Site::of_drop(editor, kind, *at, reach))
        {
            Some(Site::In(stream, _)) => Hit::Stream(stream),
            _ => hovered,
        };
        let scene = paint::Scene {
            painter: ui.painter_at(rect),
            view,
            editor,
        };
        scene.drawing(&hovered);
        scene.handles(&hovered, &self.gesture, pointer, reach);
        dropping.inspect(|(kind, at)| scene.ghost(kind, *at));
        if let Some(Site::After(spot, Some(at))) =
            self.adding.as_ref().map(|question| &question.site)
        {
            scene.thread([spot.at, *at]);
        }
        describe(ui, editor, view, seen);
        minimap::show(ui, editor, rect, seen);
    }

    /// Pans and zooms.
    fn look(&self, ui: &Ui, editor: &mut Editor, response: &Response) -> TSTransform {
        let rect = response.rect;
        let camera = editor.camera.insert(Camera::follow(
            editor.camera,
            || editor.layout.bounds(),
            rect,
        ));
        if let Some(pointer) = response.hover_pos() {
            let (pinch, wheel) =
                ui.input(|input| (input.zoom_delta(), input.smooth_scroll_delta()));
            if pinch != 1.0 || wheel != Vec2::ZERO {
                camera.zoom_by(
                    pinch * (wheel.y * WHEEL_ZOOM).exp(),
                    camera.transform(rect).inverse() * pointer,
                );
                camera.centre.x -= wheel.x / camera.zoom;
            }
        }
        if let (Gesture::Pan(grabbed), Some(pointer)) =
            (&self.gesture, response.interact_pointer_pos())
        {
            camera.look_at(*grabbed - (pointer - rect.center()) / camera.zoom);
        }
        camera.transform(rect)
    }

    fn follow_gesture(
        &mut self,
        ui: &Ui,
        editor: &mut Editor,
        response: &Response,
        at: Option<Pos2>,
        (view, reach): (TSTransform, f32),
    ) {
        let (is_cancelled, is_dropped) = (
            ui.input(|input| input.key_pressed(Key::Escape)),
            response.drag_stopped(),
        );
        let loose_end = self.gesture.loose_end();
        match (&mut self.gesture, at) {
            (Gesture::Edit(drag), _) if !drag.is_live(editor) => self.gesture = Gesture::None,
            (Gesture::Edit(drag), _) if is_cancelled => drag.cancel(editor),
            _ if is_cancelled => {}
            (Gesture::Edit(drag), Some(at)) => drag.follow(editor, at, reach),
            (Gesture::Select(from, kept), Some(at)) => {
                let area = Rect::from_two_pos(*from, at);
                let inside = editor
                    .layout
                    .units
                    .iter()
                    .filter(|it| area.intersects(it.bounds) && !kept.contains(&it.name));
                editor.selection = Selection::of(
                    kept.iter()
                        .chain(inside.map(|unit| &unit.name))
                        .cloned()
                        .collect(),
                );
            }
            (Gesture::Wire(spot), Some(at)) if is_dropped => {
                let target = Hit::at(editor, at, reach)
                    .item()
                    .filter(|&name| *name != spot.unit)
                    .cloned();
                self.wiring =
                    target.map(|target| wiring::Question::new(spot.clone(), target, view * at));
            }
            (_, Some(at)) if is_dropped && response.rect.contains(view * at) => {
                loose_end.inspect(|(_, wanted)| self.land(editor, wanted, at, reach));
            }
            _ => {}
        }
        if !response.dragged() || is_cancelled {
            self.gesture = Gesture::None;
        }
    }

    /// The end of a stream is let go.
    fn land(&mut self, editor: &mut Editor, wanted: &Wanted, at: Pos2, reach: f32) {
        let layout = editor.layout.clone();
        let end = wanted
            .landing(&layout, at, reach)
            .map(|spot| (spot.unit.as_str(), spot.port.name));
        match (&self.gesture, end, Hit::at(editor, at, reach)) {
            (Gesture::Reconnect(stream, ..), Some(end), _) => {
                _ = editor.apply(|sheet| sheet.reconnect(stream, wanted.0, end))
            }
            (Gesture::Connect(start), Some(end), _) => {
                let start = (start.unit.as_str(), start.port.name);
                editor.apply(|sheet| {
                    if wanted.0 == Direction::In {
                        sheet.connect(start, end)
                    } else {
                        sheet.connect(end, start)
                    }
                });
            }
            (_, _, Hit::Unit(name) | Hit::Port(PortSpot { unit: name, .. }))
                if name != wanted.1 =>
            {
                let side = if wanted.0 == Direction::In {
                    "inlet"
                } else {
                    "outlet"
                };
                editor.notify(format!(
                    "{name} has no free {side}. A mixer joins streams, and a splitter divides one"
                ));
            }
            (Gesture::Connect(start), _, hit)
                if hit.item() != Some(&start.unit) && start.at.distance(at) > SHORTEST_STREAM =>
            {
                self.adding = Some(adding::Question::new(
                    Site::After(start.clone(), Some(at)),
                    String::new(),
                ));
            }
            _ => {}
        }
    }

    fn take_clicks(&mut self, ui: &Ui, editor: &mut Editor, response: &Response, hit: &Hit) {
        if !response.clicked() && !response.secondary_clicked() {
            return;
        }
        let (mut selected, toggles) = (
            editor.selected_items().to_vec(),
            ui.input(|it| it.modifiers.shift || it.modifiers.command),
        );
        match hit.item() {
            Some(name) => match selected.iter().position(|item| item == name) {
                Some(_) if response.secondary_clicked() => {}
                Some(place) if toggles => _ = selected.remove(place),
                None if toggles => selected.push(name.clone()),
                _ => selected = vec![name.clone()],
            },
            None => selected.clear(),
        }
        editor.selection = Selection::of(selected);
        match hit {
            Hit::Note(k) if response.double_clicked() => sketching::edit_note(ui.ctx(), editor, *k),
            Hit::Note(k) | Hit::Corner(k) => editor.selection = Selection::Note(*k),
            Hit::Nothing if response.double_clicked() => self.ask_for_unit(editor, String::new()),
            _ => {}
        }
    }

    /// Typing asks for a unit, and the arrows move what is selected.
    fn take_keys(&mut self, ui: &Ui, editor: &mut Editor) {
        if !self.has_keyboard || self.adding.is_some() || editor.tabs.cells.is_some() {
            return;
        }
        if let Some(typed) = widgets::take_typed(ui, char::is_alphabetic) {
            return self.ask_for_unit(editor, typed);
        }
        let step = widgets::arrow_keys(ui);
        if step != Vec2::ZERO {
            let (units, notes) = editor.selected_parts();
            editor.alter(|sheet| align::shift(sheet, &units, &notes, step * GRID));
        }
    }

    fn cursor(&self, editor: &Editor, hovered: &Hit, pointer: Option<Pos2>) -> Option<CursorIcon> {
        Some(match (&self.gesture, hovered) {
            (Gesture::Pan(_) | Gesture::Edit(_), _) => CursorIcon::Grabbing,
            (Gesture::Select(..), _) => return None,
            (Gesture::None, Hit::Corner(_)) => CursorIcon::ResizeNwSe,
            (Gesture::None, Hit::Stream(name)) => {
                let line = &editor.layout.stream(name)?.points;
                let ends = line.windows(2).nth(course::nearest(line, pointer?).0)?;
                if ends[0].y == ends[1].y {
                    CursorIcon::ResizeVertical
                } else {
                    CursorIcon::ResizeHorizontal
                }
            }
            (Gesture::None, Hit::Unit(_) | Hit::Note(_) | Hit::Readout(..) | Hit::Nothing) => {
                return None;
            }
            _ => CursorIcon::Crosshair,
        })
    }
}

fn begin(
    ui: &Ui,
    editor: &mut Editor,
    response: &Response,
    at: Pos2,
    (seen, reach): (Rect, f32),
) -> Option<Gesture> {
    let (pans, adds) = ui.input(|input| {
        (
            input.key_down(Key::Space),
            input.modifiers.shift || input.modifiers.command,
        )
    });
    Some(match Hit::at(editor, at, reach) {
        _ if pans || !response.dragged_by(PointerButton::Primary) => Gesture::Pan(at),
        Hit::Port(spot) => Gesture::Connect(spot),
        Hit::Wire(spot) => Gesture::Wire(spot),
        Hit::End(name, side) => {
            let (stream, fixed) = (
                editor.sheet().stream(&name)?,
                hit::ends(editor.layout.stream(&name)?).find(|end| end.1 != side)?,
            );
            let other = if side == Direction::In {
                stream.from
            } else {
                stream.to
            };
            Gesture::Reconnect(name.clone(), fixed.0, Wanted(side, other.0.name.clone()))
        }
        Hit::Nothing => Gesture::Select(
            at,
            if adds {
                editor.selected_items().to_vec()
            } else {
                Vec::new()
            },
        ),
        hit => Gesture::Edit(Drag::begin(editor, hit, at, seen)?.into()),
    })
}

/// The commands of the right mouse button.
fn offered(editor: &Editor) -> Vec<Command> {
    use Command::*;
    let is_editing = |command: &&Command| {
        ["Edit", "Draw"]
            .iter()
            .any(|menu| command.texts().0.starts_with(menu))
    };
    let for_blank = [
        AddUnit, AddNote, AddFrame, Paste, Undo, Redo, SelectAll, Arrange, Fit,
    ];
    let for_selection = Command::ALL
        .iter()
        .filter(is_editing)
        .filter(|it| ![Undo, Redo, SelectAll, Arrange, Renumber, AddNote].contains(it));
    let all = if editor.selection == Selection::Project {
        for_blank.to_vec()
    } else {
        for_selection.copied().collect()
    };
    all.into_iter()
        .filter(|command| command.is_enabled(editor))
        .collect()
}

/// Tells screen readers, and tests, what is where.
fn describe(ui: &Ui, editor: &Editor, view: TSTransform, seen: Rect) {
    if ui
        .ctx()
        .accesskit_node_builder(ui.unique_id(), |_| ())
        .is_none()
    {
        return;
    }
    let (layout, sketch, spot) = (&editor.layout, &editor.sheet().sketch, |at: Pos2| {
        Rect::from_pos(at).expand(size::PORT)
    });
    let all = (layout
        .units
        .iter()
        .map(|unit| (format!("Unit {}", unit.name), unit.bounds)))
    .chain(
        layout
            .streams
            .iter()
            .map(|stream| (format!("Stream {}", stream.name), stream.label)),
    )
    .chain(
        layout
            .ports
            .iter()
            .map(|it| (format!("{} {}", it.unit, it.port.name), spot(it.at))),
    )
    .chain(
        layout
            .wires
            .iter()
            .map(|it| (format!("{} {} signal", it.unit, it.key), spot(it.at))),
    )
    .chain(
        sketch
            .notes
            .iter()
            .zip(&layout.notes)
            .map(|(note, area)| (format!("Note: {}", note.text), *area)),
    )
    .chain(
        sketch
            .readouts
            .iter()
            .zip(&layout.readouts)
            .map(|(it, area)| (format!("Readout of {}", it.of), *area)),
    );
    for (k, (name, area)) in all
        .enumerate()
        .filter(|(_, (_, area))| seen.intersects(*area))
    {
        let response = ui.interact(
            view * area,
            egui::Id::unique(("drawn", k, &name)),
            Sense::hover(),
        );
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, &name));
    }
}
