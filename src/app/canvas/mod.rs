//! The canvas: what the pointer does on it.

mod camera;
mod overlay;
mod paint;
mod wiring;

use egui::emath::TSTransform;
use egui::{CursorIcon, Key, PointerButton, Pos2, Rect, Response, Role, Sense, Ui, Vec2, WidgetInfo};

pub use camera::Camera;
pub use paint::paint_symbol;

use super::commands::Command;
use super::editor::{Editor, Selection};
use super::theme::size;
use crate::drawing::{Layout, PortSpot, WireSpot, distance_to_line, snap};
use crate::model::{Direction, UnitType};

/// The wheel zooms by this power of e for each point that it would scroll.
const WHEEL_ZOOM: f32 = 0.003;

/// What is under the pointer.
#[derive(Debug, Clone)]
enum Hit {
    Port(PortSpot),
    Wire(WireSpot),
    Item(String),
    Nothing,
}

impl Hit {
    /// The unit or stream that it belongs to.
    fn item(&self) -> Option<&String> {
        match self {
            Self::Item(name) | Self::Port(PortSpot { unit: name, .. }) | Self::Wire(WireSpot { unit: name, .. }) => {
                Some(name)
            }
            Self::Nothing => None,
        }
    }
}

#[derive(Default)]
enum Gesture {
    #[default]
    None,
    /// This point of the drawing stays under the pointer.
    Pan(Pos2),
    /// From this point of the drawing.
    Frame(Pos2),
    /// The point that was grabbed, and where each unit was.
    Move(Pos2, Vec<(String, Pos2)>),
    Connect(PortSpot),
    Wire(WireSpot),
}

#[derive(Default)]
pub struct Canvas {
    gesture: Gesture,
    wiring: Option<wiring::Question>,
}

fn hit(layout: &Layout, at: Pos2, reach: f32) -> Hit {
    let port = layout
        .ports
        .iter()
        .filter(|spot| spot.at.distance(at) < reach)
        .min_by_key(|spot| spot.at.distance(at).to_bits());
    let unit = layout
        .units
        .iter()
        .rev()
        .find(|unit| unit.bounds.contains(at) || !unit.symbol.tag_inside && unit.label.contains(at));
    let stream =
        layout.streams.iter().find(|stream| stream.label.contains(at) || distance_to_line(at, &stream.points) < reach);
    let item = unit.map(|unit| &unit.name).or(stream.map(|stream| &stream.name));
    let wire = layout.wires.iter().find(|spot| spot.at.distance(at) < reach);
    port.cloned()
        .map(Hit::Port)
        .or(wire.cloned().map(Hit::Wire))
        .or(item.cloned().map(Hit::Item))
        .unwrap_or(Hit::Nothing)
}

fn can_join(a: &PortSpot, b: &PortSpot) -> bool {
    a.port.direction != b.port.direction && a.unit != b.unit
}

/// The port at which a stream from `start` would end: one near the pointer, or the nearest of the unit under it.
fn landing<'a>(layout: &'a Layout, start: &PortSpot, at: Pos2, reach: f32) -> Option<&'a PortSpot> {
    let under = layout.units.iter().rev().find(|unit| unit.bounds.contains(at)).map(|unit| &unit.name);
    let near = |spot: &&PortSpot| {
        can_join(start, spot)
            && (Some(&spot.unit) == under && !spot.port.auxiliary
                || spot.at.distance(at) < if spot.port.auxiliary { reach } else { 2.0 * reach })
    };
    layout.ports.iter().filter(near).min_by_key(|spot| spot.at.distance(at).to_bits())
}

/// Adds a unit at a point of the drawing, and shows it in the inspector.
pub fn place(editor: &mut Editor, kind: &'static UnitType, at: Pos2) {
    if let Some(name) = editor.apply(|sheet| sheet.add_unit(kind, snap(at).into())) {
        editor.go_to(&name, None);
    }
}

impl Canvas {
    pub fn show(&mut self, ui: &mut Ui, editor: &mut Editor, commands: &mut Vec<Command>) {
        let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Canvas"));
        let camera = editor.camera.get_or_insert_with(|| Camera::fit(editor.layout.bounds(), rect));
        if let Some(pointer) = response.hover_pos() {
            let (pinch, wheel) = ui.input(|input| (input.zoom_delta(), input.smooth_scroll_delta()));
            if pinch != 1.0 || wheel != Vec2::ZERO {
                camera.zoom_by(pinch * (wheel.y * WHEEL_ZOOM).exp(), camera.transform(rect).inverse() * pointer);
                camera.centre.x -= wheel.x / camera.zoom;
            }
        }
        if let (Gesture::Pan(grabbed), Some(pointer)) = (&self.gesture, response.interact_pointer_pos()) {
            camera.centre = *grabbed - (pointer - rect.center()) / camera.zoom;
        }
        let view = camera.transform(rect);
        let pointer = ui.input(|input| input.pointer.latest_pos()).map(|pointer| view.inverse() * pointer);
        let reach = size::REACH / view.scaling.min(1.0);
        let hovered = pointer.filter(|_| response.hovered()).map_or(Hit::Nothing, |at| hit(&editor.layout, at, reach));

        self.begin_gesture(ui, editor, &response, view, reach);
        if let Some(at) = pointer {
            self.follow_gesture(editor, &response, at, reach);
            if let (Gesture::Wire(spot), true) = (&self.gesture, response.drag_stopped()) {
                let target = hit(&editor.layout, at, reach).item().filter(|&name| *name != spot.unit).cloned();
                self.wiring = target.map(|target| wiring::Question::new(spot.clone(), target, view * at));
            }
        }
        if !response.dragged() || ui.input(|input| input.key_pressed(Key::Escape)) {
            self.gesture = Gesture::None;
        }
        if response.clicked() || response.secondary_clicked() {
            click(
                editor,
                &hovered,
                ui.input(|input| input.modifiers.shift || input.modifiers.command),
                response.secondary_clicked(),
            );
        }
        if let (Some(kind), Some(at)) = (response.dnd_release_payload::<&'static UnitType>(), pointer) {
            place(editor, *kind, at);
        }
        response.context_menu(|ui| {
            let offered =
                [Command::Flip, Command::Delete, Command::Undo, Command::Redo, Command::SelectAll, Command::Fit];
            offered.into_iter().for_each(|command| command.menu_item(ui, editor, commands));
        });
        match (&self.gesture, &hovered) {
            (Gesture::Pan(_) | Gesture::Move(..), _) => ui.ctx().set_cursor_icon(CursorIcon::Grabbing),
            (Gesture::Connect(_) | Gesture::Wire(_), _) | (_, Hit::Port(_) | Hit::Wire(_)) => {
                ui.ctx().set_cursor_icon(CursorIcon::Crosshair)
            }
            _ => {}
        }

        self.wiring.take_if(|question| question.is_over(ui, editor));
        let scene = paint::Scene { painter: ui.painter_at(rect), view, editor };
        scene.drawing(&hovered, &self.gesture, pointer, reach);
        if let (Some(kind), Some(at)) = (response.dnd_hover_payload::<&'static UnitType>(), pointer) {
            scene.ghost(*kind, snap(at));
        }
        describe(ui, &editor.layout, view, rect);
    }

    fn begin_gesture(&mut self, ui: &Ui, editor: &mut Editor, response: &Response, view: TSTransform, reach: f32) {
        let Some(origin) = ui.input(|input| input.pointer.press_origin()).filter(|_| response.drag_started()) else {
            return;
        };
        let at = view.inverse() * origin;
        self.gesture = match hit(&editor.layout, at, reach) {
            _ if !response.dragged_by(PointerButton::Primary) => Gesture::Pan(at),
            Hit::Port(spot) => Gesture::Connect(spot),
            Hit::Wire(spot) => Gesture::Wire(spot),
            Hit::Item(name) if editor.sheet().unit(&name).is_some() => {
                if !editor.selected_items().contains(&name) {
                    editor.select(&name);
                }
                let units = editor.selected_items().iter().filter_map(|name| editor.sheet().unit(name));
                Gesture::Move(at, units.map(|unit| (unit.name.clone(), unit.position.into())).collect())
            }
            _ if ui.input(|input| input.modifiers.shift) => Gesture::Frame(at),
            _ => Gesture::Pan(at),
        };
    }

    fn follow_gesture(&self, editor: &mut Editor, response: &Response, at: Pos2, reach: f32) {
        let layout = editor.layout.clone();
        match &self.gesture {
            Gesture::Move(grabbed, units) => editor.drag(|sheet| {
                units.iter().try_for_each(|(name, from)| {
                    sheet.unit_mut(name).map(|unit| unit.position = snap(*from + (at - *grabbed)).into())
                })
            }),
            Gesture::Frame(from) => {
                let inside = layout.units.iter().filter(|unit| Rect::from_two_pos(*from, at).intersects(unit.bounds));
                editor.selection = Selection::of(inside.map(|unit| unit.name.clone()).collect());
            }
            Gesture::Connect(start) if response.drag_stopped() => {
                match (landing(&layout, start, at, reach), hit(&layout, at, reach)) {
                    (Some(end), _) => {
                        let (from, to) =
                            if start.port.direction == Direction::Out { (start, end) } else { (end, start) };
                        editor.apply(|sheet| sheet.connect((&from.unit, from.port.name), (&to.unit, to.port.name)));
                    }
                    (None, Hit::Item(name) | Hit::Port(PortSpot { unit: name, .. })) if name != start.unit => {
                        let wanted = if start.port.direction == Direction::Out { "inlet" } else { "outlet" };
                        editor.notify(format!(
                            "{name} has no free {wanted}. A mixer joins streams, and a splitter divides one"
                        ));
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

fn click(editor: &mut Editor, hit: &Hit, toggle: bool, for_menu: bool) {
    let mut selected = editor.selected_items().to_vec();
    match hit.item() {
        Some(name) => match selected.iter().position(|item| item == name) {
            Some(_) if for_menu => {}
            Some(place) if toggle => _ = selected.remove(place),
            None if toggle => selected.push(name.clone()),
            _ => selected = vec![name.clone()],
        },
        None => selected.clear(),
    }
    editor.selection = Selection::of(selected);
}

/// Tells screen readers, and tests, what is where.
fn describe(ui: &Ui, layout: &Layout, view: TSTransform, canvas: Rect) {
    let units = layout.units.iter().map(|unit| (format!("Unit {}", unit.name), unit.bounds));
    let streams = layout.streams.iter().map(|stream| (format!("Stream {}", stream.name), stream.label));
    let ports = layout
        .ports
        .iter()
        .map(|spot| (format!("{} {}", spot.unit, spot.port.name), Rect::from_pos(spot.at).expand(size::PORT)));
    let wires = layout
        .wires
        .iter()
        .map(|spot| (format!("{} {} signal", spot.unit, spot.key), Rect::from_pos(spot.at).expand(size::PORT)));
    for (name, area) in
        units.chain(streams).chain(ports).chain(wires).filter(|(_, area)| canvas.intersects(view * *area))
    {
        let response = ui.interact(view * area, egui::Id::unique(("drawn", &name)), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Image, true, &name));
    }
}
