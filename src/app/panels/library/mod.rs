//! The left panel: the palette of units, and the list of compounds.

mod compounds;

use egui::{Align2, CursorIcon, Pos2, Rect, Role, ScrollArea, Sense, Ui, Vec2, WidgetInfo, vec2};

use crate::app::controls::method;
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Action, Actions, View};
use crate::app::widgets::{self, Tab};
use crate::drawing::{Pen, Placed, symbol_marks};
use crate::model::UnitType;
use crate::units;

#[derive(Clone, Copy, Debug, Default, Hash, PartialEq)]
pub enum Page {
    #[default]
    Units,
    Compounds,
}

#[derive(Default)]
pub struct Library {
    page: Page,
}

impl Library {
    pub fn open(&mut self, page: Page) {
        self.page = page;
    }

    /// If it `gives_advice`, the compounds are followed by the property methods that suit them.
    pub fn show(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions, gives_advice: bool) {
        let tabs = [
            Tab::new(Page::Units, "Units"),
            Tab::new(Page::Compounds, "Compounds").with_dot(view.sheet().lacks_compounds()),
        ];
        let page = ui
            .horizontal(|ui| widgets::tabs(ui, &mut self.page, &tabs))
            .inner;
        ui.add_space(size::GAP / 2.0);
        ScrollArea::vertical()
            .id_salt(page)
            .auto_shrink(false)
            .show(ui, |ui| match page {
                Page::Units => palette(ui, actions),
                Page::Compounds => {
                    compounds::show(ui, view, actions);
                    if gives_advice {
                        method::advice(ui, view.context, actions);
                    }
                }
            });
        let turns_to_compounds = page != Page::Compounds && self.page == Page::Compounds;
        if turns_to_compounds {
            compounds::focus(ui.ctx());
        }
    }
}

fn palette(ui: &mut Ui, actions: &mut Actions) {
    for group in units::ALL.chunk_by(|a, b| a.group == b.group) {
        widgets::section(ui, group[0].group);
        ui.horizontal_wrapped(|ui| {
            for kind in group {
                tile(ui, actions, kind);
            }
        });
    }
}

fn tile(ui: &mut Ui, actions: &mut Actions, kind: &'static UnitType) {
    let (rect, response) = ui.allocate_exact_size(size::TILE, Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Add {}", kind.label)));
    response.dnd_set_drag_payload(kind);
    if response.hovered() || response.dragged() {
        ui.painter().rect_filled(rect, size::RADIUS, colours().well);
    }
    let sample = Placed::sample(kind, Pos2::ZERO);
    let middle = rect.center_top() + vec2(0.0, size::TILE_SYMBOL / 2.0 + size::GAP);
    let to_screen = widgets::fitting(
        sample.bounds,
        Rect::from_center_size(middle, Vec2::splat(size::TILE_SYMBOL)),
        0.85,
    );
    let pen = Pen::new(size::THIN_LINE / to_screen.scaling, colours().ink);
    widgets::paint_marks(
        ui.painter(),
        to_screen,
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
        actions.push(Action::AddUnit(kind));
    }
}
