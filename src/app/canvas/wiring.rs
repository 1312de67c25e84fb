//! Drawing a signal: a drag from a block to a unit or stream, and then the choice of its variable.

use egui::{Id, Popup, PopupCloseBehavior, Pos2, Ui};

use super::paint::Scene;
use super::{Gesture, Hit};
use crate::app::editor::Editor;
use crate::app::theme::size;
use crate::app::widgets;
use crate::drawing::WireSpot;
use crate::model::Direction;

/// Which variable of `target` the signal is for. It is asked at a point of the window.
pub struct Question {
    spot: WireSpot,
    target: String,
    at: Pos2,
    is_new: bool,
}

impl Question {
    pub fn new(spot: WireSpot, target: String, at: Pos2) -> Self {
        Self {
            spot,
            target,
            at,
            is_new: true,
        }
    }

    /// Shows it, and acts on the answer.
    pub fn is_over(&mut self, ui: &Ui, editor: &mut Editor) -> bool {
        let (mut is_open, is_new) = (true, std::mem::take(&mut self.is_new));
        let popup = Popup::new(
            Id::unique("wiring"),
            ui.ctx().clone(),
            self.at,
            ui.layer_id(),
        )
        .open_bool(&mut is_open);
        let wanted = (
            self.spot.direction == Direction::Out,
            Some(self.target.as_str()),
        );
        let popup = popup
            .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
            .width(size::PICKER.x);
        let Some(path) = popup
            .show(|ui| widgets::variable_list(ui, &editor.context, wanted, is_new))
            .and_then(|shown| shown.inner)
        else {
            return !is_open;
        };
        editor.go_to(&self.spot.unit, None);
        editor
            .configure(&self.spot.unit, self.spot.key, &path)
            .map_err(|cause| editor.notify(cause))
            .ok();
        true
    }
}

impl Scene<'_> {
    /// The squares from which signals are drawn, and the one that is being drawn.
    pub(super) fn wires(&self, hovered: &Hit, gesture: &Gesture, pointer: Option<Pos2>) {
        let is_offered = |spot: &&WireSpot| {
            !spot.is_wired
                || hovered.item() == Some(&spot.unit)
                || self.editor.selected_items().contains(&spot.unit)
        };
        self.editor
            .layout
            .wires
            .iter()
            .filter(is_offered)
            .for_each(|spot| self.square(spot.at));
        match (gesture, hovered, pointer) {
            (Gesture::Wire(spot), _, Some(at)) => self.thread([spot.at, at]),
            (_, Hit::Wire(spot), _) => self.caption(spot.at, spot.key),
            _ => {}
        }
    }
}
