//! The quick guide.

use egui::{Id, Modal};

use crate::app::look::theme::{self, size};
use crate::app::state::{Action, Actions};
use crate::app::widgets;

const GUIDE: [(&str, &str); 8] = [
    (
        "Compounds",
        "Find them on the Compounds page, or define your own. Then click the empty canvas to choose a property method.",
    ),
    (
        "Draw",
        "Drag units in from the palette, or type their names. Drag from a ring to another unit to join them, or into space for a new one.",
    ),
    (
        "Look round",
        "Drag with the right or middle button, or with Space held, to pan. Turn the wheel to zoom. The search box finds any unit, variable or command.",
    ),
    (
        "Specify",
        "Click a unit, and type its blue values in any unit: 80 degF, 3,5 bar, 1200/24 kg/h. Start with = for a formula.",
    ),
    (
        "Swap",
        "Type over a calculated value to specify it, and choose which input to free. Typing ? frees one too.",
    ),
    (
        "Explore",
        "The flowsheet is solved after every edit. The … beside a value makes a slider or a trend of it.",
    ),
    (
        "Run",
        "Switch to Dynamics and press Run. Values that you change take effect at once.",
    ),
    (
        "Study",
        "Switch to Studies to sweep, optimise, reconcile readings, find other steady states or tune a loop.",
    ),
];

pub fn show(ctx: &egui::Context, actions: &mut Actions) {
    let modal = Modal::new(Id::unique("guide"))
        .frame(theme::dialog())
        .show(ctx, |ui| {
            ui.set_width(size::DIALOG);
            ui.heading(concat!("Tieline ", env!("CARGO_PKG_VERSION")));
            for (title, text) in GUIDE {
                widgets::section(ui, title);
                ui.label(text);
            }
            ui.add_space(size::GAP);
            ui.add(widgets::primary_button("Close")).clicked()
        });
    if modal.inner || modal.should_close() {
        actions.push(Action::CloseOverlay);
    }
}
