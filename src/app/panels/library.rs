//! The left panel: the palette of units, and the list of compounds.

use egui::{Align2, Button, CursorIcon, Key, Pos2, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2};

use crate::app::canvas::{self, paint_symbol};
use crate::app::editor::{Editor, Selection};
use crate::app::theme::{self, colour, size};
use crate::app::widgets::{self, Entry, State};
use crate::drawing::Symbol;
use crate::model::{Subject, UnitType};
use crate::thermo::CompoundEntry;
use crate::units;

pub const COMPOUNDS: &str = "Compounds";
const NEW_COMPOUND: &str = "New compound";
/// A unit that is added by a click goes this far to the right of any that is in its way.
const SIDESTEP: f32 = 140.0;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let mark = if editor.sheet().compounds.is_empty() { " •" } else { "" };
    let pages = [("Units", "Units".to_owned()), (COMPOUNDS, format!("{COMPOUNDS}{mark}"))];
    let page = ui.horizontal(|ui| widgets::tabs(ui, &mut editor.tabs.library, &pages)).inner;
    ui.add_space(size::GAP / 2.0);
    ScrollArea::vertical().id_salt(page).auto_shrink(false).show(ui, |ui| match page {
        COMPOUNDS => compounds(ui, editor),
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
    let symbol = Symbol::named(kind.symbol);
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

fn compounds(ui: &mut Ui, editor: &mut Editor) {
    let (sheet, solution) = (editor.context.sheet.clone(), editor.solution());
    ui.add_space(size::GAP / 2.0);
    let add = |ui: &mut Ui| ui.button("Add").accessible_name("Add compound").clicked();
    let mut again = false;
    // Pressing the button takes the keyboard from the field, which then stores its text.
    again |= widgets::row(ui, add, |ui| {
        let entry = Entry::text(NEW_COMPOUND, "", ui.available_width()).hint("Name or formula").show(ui, |name| {
            let name = name.trim();
            editor
                .edit(|sheet| sheet.add_compound(CompoundEntry::new(name)))
                .map(|()| editor.selection = Selection::Compound(name.to_owned()))
        });
        again = entry.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    });
    if again {
        ui.memory_mut(|memory| memory.request_focus(Entry::id(NEW_COMPOUND)));
    }
    Entry::show_error(ui, NEW_COMPOUND);
    ui.add_space(size::GAP / 2.0);
    for name in sheet.compounds.iter().map(|compound| &compound.name) {
        let problem = solution.problems.iter().find(|problem| problem.subject == Subject::Compound(Some(name.clone())));
        let remove = |ui: &mut Ui| widgets::quiet_button(ui, "×", &format!("Remove {name}")).clicked();
        let removed = widgets::row(ui, remove, |ui| {
            problem.map_or(State::Solved, |problem| problem.severity.into()).mark(ui);
            let own = Selection::Compound(name.clone());
            let item = Button::selectable(editor.selection == own, (name.as_str(), egui::Atom::grow())).truncate();
            if ui.add_sized(ui.available_size(), item).accessible_name(format!("Compound {name}")).clicked() {
                editor.selection = own;
            }
        });
        if removed {
            editor.apply(|sheet| sheet.remove_compound(name));
        }
    }
    if sheet.compounds.is_empty() {
        ui.label(theme::note(
            "A formula such as NH3 gives its own molar mass. For any other name, type the constants on the right.",
        ));
    }
}
