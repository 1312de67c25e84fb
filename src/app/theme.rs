//! Every colour, size and font of the editor.

use std::sync::Arc;

use egui::{
    Color32, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, Margin, RichText, Stroke, TextStyle,
    vec2,
};

pub mod colour {
    use egui::Color32;

    const fn rgb(hex: u32) -> Color32 {
        Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
    }

    pub const PAPER: Color32 = Color32::WHITE;
    pub const PANEL: Color32 = rgb(0xf5f6f8);
    pub const STRIPE: Color32 = rgb(0xf8f9fb);
    pub const WELL: Color32 = rgb(0xe7eaee);
    pub const BORDER: Color32 = rgb(0xdde1e7);
    pub const GRID: Color32 = rgb(0xd3d8df);
    pub const FAINT: Color32 = rgb(0x9aa3af);
    pub const MUTED: Color32 = rgb(0x667080);
    pub const INK: Color32 = rgb(0x1f2733);
    /// Also the colour of specified values.
    pub const ACCENT: Color32 = rgb(0x1a63d8);
    pub const ACCENT_TINT: Color32 = rgb(0xe9f0fd);
    pub const SELECTED_TEXT: Color32 = rgb(0xcfe0fb);
    pub const LIQUID: Color32 = rgb(0xcfe2fb);
    pub const JACKET: Color32 = rgb(0xe9f3ec);
    pub const GOOD: Color32 = rgb(0x168a50);
    pub const CAUTION: Color32 = rgb(0xb86e00);
    pub const BAD: Color32 = rgb(0xcf3b3b);
    pub const LINES: [Color32; 10] = [
        ACCENT,
        rgb(0xd98600),
        GOOD,
        rgb(0x8a4fd1),
        BAD,
        rgb(0x0e93a8),
        rgb(0x8a5a2b),
        rgb(0xc9479b),
        rgb(0x76831a),
        MUTED,
    ];

    /// From 0 to 1, in steps of even lightness: points of van der Walt and Smith's viridis, which is in the public domain.
    pub fn ramp(share: f32) -> Color32 {
        const STOPS: [Color32; 5] = [rgb(0x440154), rgb(0x3b528b), rgb(0x21918c), rgb(0x5ec962), rgb(0xfde725)];
        let place = share.clamp(0.0, 1.0) * 4.0;
        let k = (place as usize).min(3);
        STOPS[k].lerp_to_gamma(STOPS[k + 1], place - k as f32)
    }

    /// A pale background for text of this colour.
    pub fn tint(colour: Color32) -> Color32 {
        PAPER.lerp_to_gamma(colour, 0.13)
    }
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
    pub const ARROW: f32 = 9.0;
    pub const PORT: f32 = 4.5;
    /// How near the pointer must be to a port or a line to take it.
    pub const REACH: f32 = 8.0;
    pub const GRID_SPACING: f32 = 20.0;
    pub const FIT_MARGIN: f32 = 48.0;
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
    RichText::new(text).color(colour::MUTED)
}

pub fn note(text: impl Into<String>) -> RichText {
    muted(text).size(size::SMALL_TEXT)
}

pub fn hairline(colour: Color32) -> Stroke {
    Stroke::new(1.0, colour)
}

pub fn panel() -> Frame {
    Frame::NONE.fill(colour::PANEL).inner_margin(Margin::symmetric(size::MARGIN, size::GAP as i8))
}

pub fn bar() -> Frame {
    panel().inner_margin(Margin::symmetric(size::MARGIN, size::MARGIN / 3))
}

pub fn paper() -> Frame {
    Frame::NONE.fill(colour::PAPER)
}

pub fn card() -> Frame {
    paper().stroke(hairline(colour::BORDER)).corner_radius(size::RADIUS).inner_margin(size::GAP)
}

pub fn field(border: Color32) -> Frame {
    card().stroke(hairline(border)).inner_margin(Margin::symmetric(6, 3))
}

pub fn install(ctx: &egui::Context) {
    let mut fonts = FontDefinitions::empty();
    let mut add = |name: &str, bytes: &'static [u8], families: &[FontFamily]| {
        fonts.font_data.insert(name.to_owned(), Arc::new(FontData::from_static(bytes)));
        families.iter().for_each(|family| _ = fonts.families.insert(family.clone(), vec![name.to_owned()]));
    };
    add(
        "regular",
        include_bytes!("../../assets/fonts/Inter-Regular.otf"),
        &[FontFamily::Proportional, FontFamily::Monospace],
    );
    add(BOLD, include_bytes!("../../assets/fonts/Inter-SemiBold.otf"), &[FontFamily::Name(BOLD.into())]);
    ctx.set_fonts(fonts);
    ctx.set_theme(egui::Theme::Light);
    ctx.options_mut(|options| {
        // A field must store its text before a press elsewhere changes what is shown.
        options.input_options.surrender_focus_on = egui::SurrenderFocusOn::Presses;
        options.zoom_with_keyboard = false;
    });
    ctx.all_styles_mut(|style| {
        let text = [TextStyle::Body, TextStyle::Button, TextStyle::Monospace].map(|style| (style, regular(size::TEXT)));
        style.text_styles.extend(
            text.into_iter()
                .chain([(TextStyle::Small, regular(size::SMALL_TEXT)), (TextStyle::Heading, bold(size::TITLE))]),
        );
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
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
            (colour::PANEL, colour::PAPER, colour::PAPER);
        (visuals.weak_text_color, visuals.window_stroke) = (Some(colour::FAINT), hairline(colour::BORDER));
        visuals.selection = egui::style::Selection { bg_fill: colour::SELECTED_TEXT, stroke: hairline(colour::ACCENT) };
        visuals.text_cursor.blink = false;
        let widgets = &mut visuals.widgets;
        for (widget, fill, border) in [
            (&mut widgets.noninteractive, colour::PANEL, colour::BORDER),
            (&mut widgets.inactive, colour::PAPER, colour::BORDER),
            (&mut widgets.hovered, colour::ACCENT_TINT, colour::GRID),
            (&mut widgets.active, colour::SELECTED_TEXT, colour::ACCENT),
            (&mut widgets.open, colour::ACCENT_TINT, colour::GRID),
        ] {
            (widget.bg_fill, widget.weak_bg_fill, widget.bg_stroke) = (fill, fill, hairline(border));
            (widget.fg_stroke, widget.corner_radius, widget.expansion) =
                (hairline(colour::INK), CornerRadius::same(size::RADIUS), 0.0);
        }
    });
}
