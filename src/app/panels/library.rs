//! The left panel: the palette of units, and the list of compounds.

use egui::{Align2, CursorIcon, Pos2, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2};

use crate::app::canvas::{self, paint_symbol};
use crate::app::editor::Editor;
use crate::app::theme::{self, colour, size};
use crate::app::widgets;
use crate::drawing::Symbol;
use crate::model::UnitType;
use crate::units;

pub const COMPOUNDS: &str = "Compounds";
/// A unit that is added by a click goes this far to the right of any that is in its way.
const SIDESTEP: f32 = 140.0;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let mark = if editor.sheet().compounds.is_empty() { " •" } else { "" };
    let pages = [("Units", "Units".to_owned()), (COMPOUNDS, format!("{COMPOUNDS}{mark}"))];
    let page = ui.horizontal(|ui| widgets::tabs(ui, &mut editor.tabs.library, &pages)).inner;
    ui.add_space(size::GAP / 2.0);
    ScrollArea::vertical().id_salt(page).auto_shrink(false).show(ui, |ui| match page {
        COMPOUNDS => super::compounds::show(ui, editor),
        _ => {
            for group in units::ALL.chunk_by(|a, b| a.group == b.group) {
                widgets::section(ui, group[0].group);
                ui.horizontal_wrapped(|ui| group.iter().for_each(|kind| tile(ui, editor, kind)));
            }
        }
    });
}

fn tile(ui: &mut Ui, editor: &mut Editor, kind: &'static UnitType) {
    let (rect, response) = ui.allocate_exact_size(size::TILE, Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Add {}", kind.label)));
    response.dnd_set_drag_payload(kind);
    if response.hovered() || response.dragged() {
        ui.painter().rect_filled(rect, size::RADIUS, colour::WELL);
    }
    let symbol = &*Symbol::named(kind.symbol).fitted(None);
    let (bounds, middle) = (symbol.bounds(), rect.center_top() + vec2(0.0, size::TILE_SYMBOL / 2.0 + size::GAP));
    let scale = (size::TILE_SYMBOL / bounds.size().max_elem()).min(0.85);
    paint_symbol(
        ui.painter(),
        symbol,
        |point| middle + (point - bounds.center()) * scale,
        (size::THIN_LINE, colour::INK).into(),
        None,
    );
    let foot = rect.center_bottom() - vec2(0.0, size::DOT);
    ui.painter().text(foot, Align2::CENTER_BOTTOM, kind.label, theme::regular(size::SMALL_TEXT), colour::INK);
    if response.on_hover_text(kind.summary).on_hover_cursor(CursorIcon::Grab).clicked() {
        let mut at = editor.camera.map_or(Pos2::ZERO, |camera| camera.centre);
        while editor.layout.units.iter().any(|unit| unit.bounds.expand(SIDESTEP / 2.0).contains(at)) {
            at.x += SIDESTEP;
        }
        canvas::place(editor, kind, at);
    }
}
