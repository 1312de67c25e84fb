//! The look of the editor: its sizes, fonts and frames, and which palette is in use.

use std::cell::Cell;
use std::sync::Arc;

use egui::{
    Color32, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, Margin, RichText,
    Stroke, TextStyle, Theme, vec2,
};

use crate::drawing::{Palette, font};

thread_local! {
    static PALETTE: Cell<&'static Palette> = const { Cell::new(&Palette::LIGHT) };
}

/// The colours of the theme that the window has in this frame.
pub fn colours() -> &'static Palette {
    PALETTE.get()
}

fn palette(theme: Theme) -> &'static Palette {
    if theme == Theme::Dark {
        &Palette::DARK
    } else {
        &Palette::LIGHT
    }
}

pub fn begin_frame(ctx: &egui::Context) {
    PALETTE.set(palette(ctx.theme()));
}

pub mod size {
    use egui::{Vec2, vec2};

    pub const WINDOW: Vec2 = vec2(1440.0, 900.0);
    pub const LEAST_WINDOW: Vec2 = vec2(960.0, 600.0);
    pub const LEFT_PANEL: f32 = 222.0;
    /// Four tiles wide, so that the whole palette shows.
    pub const PALETTE: f32 = 287.0;
    pub const RIGHT_PANEL: f32 = 350.0;
    pub const BOTTOM_PANEL: f32 = 300.0;
    pub const LEAST_PANEL: f32 = 120.0;
    pub const DIALOG: f32 = 420.0;
    pub const PICKER: Vec2 = vec2(340.0, 320.0);

    pub const SMALL_TEXT: f32 = 11.5;
    pub const TEXT: f32 = 13.0;
    pub const TITLE: f32 = 17.0;

    pub const GAP: f32 = 8.0;
    pub const MARGIN: i8 = 12;
    pub const RADIUS: u8 = 5;
    pub const ROW: f32 = 24.0;
    pub const BUTTON: Vec2 = vec2(56.0, 30.0);
    pub const RUN_BUTTON: f32 = 84.0;
    pub const SEARCH: f32 = 250.0;
    pub const FIELD: f32 = 88.0;
    pub const UNIT_LABEL: f32 = 54.0;
    pub const CHOICE: f32 = 172.0;
    pub const DOT: f32 = 4.0;
    pub const UNDERLINE: f32 = 2.0;
    pub const TILE: Vec2 = vec2(57.0, 58.0);
    pub const TILE_SYMBOL: f32 = 32.0;
    pub const TABLE_LABEL: f32 = 112.0;
    pub const TABLE_UNIT: f32 = 56.0;
    pub const TABLE_COLUMN: f32 = 88.0;
    pub const PLOT_AXIS: f32 = 52.0;
    pub const NARROWEST_PLOT: f32 = 230.0;
    pub const LEAST_PLOT: f32 = 78.0;

    pub const LINE: f32 = 1.7;
    pub const THIN_LINE: f32 = 1.2;
    pub const PLOT_LINE: f32 = 2.0;
    pub const DASH: [f32; 2] = [5.0, 4.0];
    pub const PORT: f32 = 4.5;
    /// How near the pointer must be to a port or a line to take it.
    pub const REACH: f32 = 8.0;
    pub const GRID_SPACING: f32 = 20.0;
    pub const FIT_MARGIN: f32 = 32.0;
    pub const MINIMAP: Vec2 = vec2(170.0, 110.0);
    pub const THUMBNAIL: Vec2 = vec2(212.0, 108.0);
    /// The handle by which a panel is dragged to another place.
    pub const GRIP: Vec2 = vec2(44.0, 9.0);
}

const BOLD: &str = "bold";

pub fn regular(size: f32) -> FontId {
    FontId::proportional(size)
}

pub fn bold(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(BOLD.into()))
}

pub fn strong(text: impl Into<String>) -> RichText {
    RichText::new(text).font(bold(size::TEXT))
}

pub fn muted(text: impl Into<String>) -> RichText {
    RichText::new(text).color(colours().muted)
}

pub fn note(text: impl Into<String>) -> RichText {
    muted(text).size(size::SMALL_TEXT)
}

/// The colour of a calculated number: faint while it is for an earlier document.
pub fn result_ink(is_stale: bool) -> Color32 {
    if is_stale {
        colours().faint
    } else {
        colours().ink
    }
}

pub fn hairline(colour: Color32) -> Stroke {
    Stroke::new(1.0, colour)
}

pub fn panel() -> Frame {
    Frame::NONE
        .fill(colours().panel)
        .inner_margin(Margin::symmetric(size::MARGIN, size::GAP as i8))
}

pub fn bar() -> Frame {
    panel().inner_margin(Margin::symmetric(size::MARGIN, size::MARGIN / 3))
}

pub fn paper() -> Frame {
    Frame::NONE.fill(colours().paper)
}

pub fn card() -> Frame {
    paper()
        .stroke(hairline(colours().border))
        .corner_radius(size::RADIUS)
        .inner_margin(size::GAP)
}

pub fn dialog() -> Frame {
    card().inner_margin(2.0 * size::GAP)
}

pub fn field(border: Color32) -> Frame {
    card()
        .stroke(hairline(border))
        .inner_margin(Margin::symmetric(6, 3))
}

pub fn install(ctx: &egui::Context) {
    let mut fonts = FontDefinitions::empty();
    let mut add = |name: &str, bytes: &'static [u8], families: &[FontFamily]| {
        fonts
            .font_data
            .insert(name.to_owned(), Arc::new(FontData::from_static(bytes)));
        for family in families {
            fonts.families.insert(family.clone(), vec![name.to_owned()]);
        }
    };
    add(
        "regular",
        font::REGULAR,
        &[FontFamily::Proportional, FontFamily::Monospace],
    );
    add(BOLD, font::BOLD, &[FontFamily::Name(BOLD.into())]);
    ctx.set_fonts(fonts);
    ctx.options_mut(|options| {
        // A field must store its text before a press elsewhere changes what is shown.
        options.input_options.surrender_focus_on = egui::SurrenderFocusOn::Presses;
        options.zoom_with_keyboard = false;
        options.fallback_theme = Theme::Light;
    });
    for theme in [Theme::Light, Theme::Dark] {
        ctx.style_mut_of(theme, |style| restyle(style, palette(theme)));
    }
}

fn restyle(style: &mut egui::Style, colours: &Palette) {
    let text = [TextStyle::Body, TextStyle::Button, TextStyle::Monospace]
        .map(|style| (style, regular(size::TEXT)));
    style.text_styles.extend(text.into_iter().chain([
        (TextStyle::Small, regular(size::SMALL_TEXT)),
        (TextStyle::Heading, bold(size::TITLE)),
    ]));
    style.interaction.selectable_labels = false;
    style.spacing.item_spacing = vec2(size::GAP, size::GAP / 2.0);
    style.spacing.button_padding = vec2(size::GAP, 3.0);
    style.spacing.interact_size.y = size::ROW - 2.0;
    style.spacing.slider_rail_height = 4.0;
    style.spacing.tooltip_width = size::PICKER.x;
    style.spacing.scroll = egui::style::ScrollStyle {
        bar_width: 6.0,
        foreground_color: true,
        floating_width: 3.0,
        floating_allocated_width: size::GAP,
        dormant_handle_opacity: 0.2,
        active_handle_opacity: 0.3,
        interact_handle_opacity: 0.5,
        dormant_background_opacity: 0.0,
        active_background_opacity: 0.0,
        ..egui::style::ScrollStyle::thin()
    };

    let visuals = &mut style.visuals;
    visuals.panel_fill = colours.panel;
    visuals.window_fill = colours.paper;
    visuals.extreme_bg_color = colours.paper;
    visuals.weak_text_color = Some(colours.faint);
    visuals.window_stroke = hairline(colours.border);
    visuals.selection = egui::style::Selection {
        bg_fill: colours.selected_text,
        stroke: hairline(colours.accent),
    };
    visuals.text_cursor.blink = false;
    let widgets = &mut visuals.widgets;
    for (widget, fill, border) in [
        (&mut widgets.noninteractive, colours.panel, colours.border),
        (&mut widgets.inactive, colours.paper, colours.border),
        (&mut widgets.hovered, colours.accent_tint, colours.grid),
        (&mut widgets.active, colours.selected_text, colours.accent),
        (&mut widgets.open, colours.accent_tint, colours.grid),
    ] {
        widget.bg_fill = fill;
        widget.weak_bg_fill = fill;
        widget.bg_stroke = hairline(border);
        widget.fg_stroke = hairline(colours.ink);
        widget.corner_radius = CornerRadius::same(size::RADIUS);
        widget.expansion = 0.0;
    }
}
