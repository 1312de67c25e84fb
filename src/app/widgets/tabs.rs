//! A row of tabs, by which a panel's page is chosen.

use egui::{Label, Role, Sense, Ui, WidgetInfo};

use crate::app::look::theme::{self, colours, size};

pub struct Tab<P> {
    pub page: P,
    name: &'static str,
    /// Shown after the name: a count, or a dot where the page needs attention.
    suffix: String,
}

impl<P> Tab<P> {
    pub fn new(page: P, name: &'static str) -> Self {
        Self {
            page,
            name,
            suffix: String::new(),
        }
    }

    pub fn with_suffix(self, suffix: String) -> Self {
        Self { suffix, ..self }
    }

    pub fn with_dot(self, needs_attention: bool) -> Self {
        if needs_attention {
            self.with_suffix(" •".to_owned())
        } else {
            self
        }
    }
}

/// A click changes `current`. Returns the page to show in this frame: the one that was current
/// before any click, or the first if that has no tab.
pub fn tabs<P: Copy + PartialEq>(ui: &mut Ui, current: &mut P, tabs: &[Tab<P>]) -> P {
    let shown = tabs
        .iter()
        .find(|tab| tab.page == *current)
        .or(tabs.first())
        .map_or(*current, |tab| tab.page);
    ui.spacing_mut().item_spacing.x = if tabs.len() > 4 { 1.2 } else { 1.7 } * size::GAP;
    for tab in tabs {
        let is_shown = tab.page == shown;
        let text = format!("{}{}", tab.name, tab.suffix);
        let text = if is_shown {
            theme::strong(text)
        } else {
            theme::muted(text)
        };
        let response = ui.add(Label::new(text).sense(Sense::click()).extend());
        response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_shown, tab.name));
        if is_shown || response.hovered() {
            let ink = if is_shown {
                colours().accent
            } else {
                colours().grid
            };
            let y = response.rect.bottom() + size::UNDERLINE * 2.0;
            ui.painter()
                .hline(response.rect.x_range(), y, (size::UNDERLINE, ink));
        }
        if response.clicked() {
            *current = tab.page;
            ui.ctx().request_repaint();
        }
    }
    ui.spacing_mut().item_spacing.x = size::GAP;
    shown
}
