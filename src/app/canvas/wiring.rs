//! Drawing a signal: a drag from a block to a unit or stream, and then the choice of its variable.

use egui::{Id, Popup, PopupCloseBehavior, Pos2, Ui};

use crate::app::look::theme::size;
use crate::app::state::{Actions, View, edits};
use crate::app::widgets::{self, Variables};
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

    /// Acts on the answer, once there is one. Returns whether the question is still open.
    pub fn show(&mut self, ui: &Ui, view: &View, actions: &mut Actions) -> bool {
        let is_new = std::mem::take(&mut self.is_new);
        let offered = match self.spot.direction {
            Direction::Out => Variables::Inputs,
            Direction::In => Variables::All,
        };
        let mut is_open = true;
        let popup = Popup::new(
            Id::unique("wiring"),
            ui.ctx().clone(),
            self.at,
            ui.layer_id(),
        )
        .open_bool(&mut is_open)
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
        .width(size::PICKER.x);
        let shown = popup.show(|ui| {
            widgets::variable_list(ui, view.context, offered, Some(&self.target), is_new)
        });
        let Some(path) = shown.and_then(|shown| shown.inner) else {
            return is_open;
        };
        actions.go_to_item(&self.spot.unit);
        if let Err(cause) = edits::configure(view, actions, &self.spot.unit, self.spot.key, &path) {
            actions.notify(cause);
        }
        false
    }
}
