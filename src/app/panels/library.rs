//! The left panel: the palette of units, and the list of compounds.

use egui::{Align2, CursorIcon, Pos2, Rect, Role, ScrollArea, Sense, Ui, Vec2, WidgetInfo, vec2};

use crate::app::canvas::adding::{self, Site};
use crate::app::editor::Editor;
use crate::app::theme::{self, colours, size};
use crate::app::widgets;
use crate::drawing::{Pen, Placed, symbol_marks};
use crate::model::UnitType;
use crate::units;

pub const COMPOUNDS: &str = "Compounds";

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let mark = if editor.sheet().lacks_compounds() {
        " •"
    } else {
        ""
    };
    let pages = [
        ("Units", "Units".to_owned()),
        (COMPOUNDS, format!("{COMPOUNDS}{mark}")),
    ];
    let before = editor.tabs.library;
    let page = ui
        .horizontal(|ui| widgets::tabs(ui, &mut editor.tabs.library, &pages))
        .inner;
    ui.add_space(size::GAP / 2.0);
    ScrollArea::vertical()
        .id_salt(page)
        .auto_shrink(false)
        .show(ui, |ui| match page {
            COMPOUNDS => super::compounds::show(ui, editor),
            _ => {
                for group in units::ALL.chunk_by(|a, b| a.group == b.group) {
                    widgets::section(ui, group[0].group);
                    ui.horizontal_wrapped(|ui| {
                        group.iter().for_each(|kind| tile(ui, editor, kind))
                    });
                }
            }
        });
    (before != COMPOUNDS && editor.tabs.library == COMPOUNDS)
        .then(|| super::compounds::focus(ui.ctx()));
}

fn tile(ui: &mut Ui, editor: &mut Editor, kind: &'static UnitType) {
    let (rect, response) = ui.allocate_exact_size(size::TILE, Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Add {}", kind.label)));
    response.dnd_set_drag_payload(kind);
    if response.hovered() || response.dragged() {
        ui.painter().rect_filled(rect, size::RADIUS, colours().well);
    }
    let (sample, middle) = (
        Placed::sample(kind, Pos2::ZERO),
        rect.center_top() + vec2(0.0, size::TILE_SYMBOL / 2.0 + size::GAP),
    );
    let view = widgets::fitting(
        sample.bounds,
        Rect::from_center_size(middle, Vec2::splat(size::TILE_SYMBOL)),
        0.85,
    );
    let pen = Pen::new(size::THIN_LINE / view.scaling, colours().ink);
    widgets::paint_marks(
        ui.painter(),
        view,
        symbol_marks(&sample, colours(), pen, None),
    );
    let foot = rect.center_bottom() - vec2(0.0, size::DOT);
    ui.painter().text(
        foot,
        Align2::CENTER_BOTTOM,
        kind.label,
        theme::regular(size::SMALL_TEXT - 1.0),
        colours().ink,
    );
    if response
        .on_hover_text(kind.summary)
        .on_hover_cursor(CursorIcon::Grab)
        .clicked()
    {
        adding::add(
            editor,
            kind,
            &Site::Near(editor.camera.map_or(Pos2::ZERO, |camera| camera.centre)),
        );
    }
}
