//! Trends: one pane for each variable, against a common time.

use egui::{Align2, Color32, ScrollArea, Ui, vec2};
use egui_plot::{Line, LineStyle, PlotPoint, Text, VLine};

use crate::app::editor::Editor;
use crate::app::theme::{self, colour, size};
use crate::app::widgets;
use crate::measure::{format_digits, format_number};
use crate::model::Surroundings;

/// Seconds in each unit of the time axis.
const TIME_UNITS: [(f64, &str); 3] = [(3600.0, "h"), (60.0, "min"), (1.0, "s")];
/// The time axis covers at least this many real seconds at the chosen speed.
const LEAST_SPAN: f64 = 10.0;
/// The value axis covers at least this share of the value, so that rounding does not look like a response.
const LEAST_RANGE: f64 = 1e-3;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let context = editor.context.clone();
    widgets::header(ui, |ui| {
        widgets::tabs(ui, &mut "", &[("Trends", "Trends".to_owned())]);
        let button = widgets::on_the_right(ui, |ui| ui.button("Add…").accessible_name("Add a trend"));
        widgets::variable_picker(&button, &context, false).inspect(|path| editor.add_trend(path));
    });
    let paths = &context.sheet.trends;
    let height = ((ui.available_height() - size::ROW) / paths.len().max(1) as f32).max(size::LEAST_PLOT);
    ScrollArea::vertical().id_salt("trends").auto_shrink(false).content_margin(vec2(size::GAP, 0.0)).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        if paths.is_empty() {
            ui.label(theme::muted("Add any variable to plot it against time."));
        }
        for (i, path) in paths.iter().enumerate() {
            pane(ui, editor, path, colour::LINES[i % colour::LINES.len()], height, [i == 0, i + 1 == paths.len()]);
        }
    });
}

fn pane(ui: &mut Ui, editor: &mut Editor, path: &str, ink: Color32, height: f32, [first, last]: [bool; 2]) {
    let reference = editor.context.reference(path);
    let caption = match (&reference, editor.snapshot.solution.value(path)) {
        (Ok(reference), value) => {
            theme::strong(format!("{path}  {}", reference.measure.show(value.unwrap_or(f64::NAN)))).color(ink)
        }
        (Err(cause), _) => theme::strong(format!("{path}: {cause}")).color(colour::BAD),
    };
    let title = |ui: &mut Ui| {
        let removed = widgets::quiet_button(ui, "×", &format!("Remove the trend of {path}")).clicked();
        ui.add(egui::Label::new(caption.size(size::SMALL_TEXT)).truncate());
        removed
    };
    if widgets::row(ui, title, |_| {}) {
        editor.apply(|sheet| {
            sheet.trends.retain(|known| known != path);
            Ok(())
        });
    }
    let Ok(measure) = reference.map(|reference| reference.measure) else { return };

    let span = editor.snapshot.time.unwrap_or(0.0).max(LEAST_SPAN * editor.sheet().dynamics.speed);
    let (seconds, time_unit) = TIME_UNITS.into_iter().find(|unit| span >= 3.0 * unit.0).unwrap_or(TIME_UNITS[2]);
    let trends = editor.worker.trends();
    let points = trends.line(path, ui.available_width() as usize);
    let points: Vec<[f64; 2]> = points.into_iter().map(|[time, si]| [time / seconds, measure.express(si)]).collect();
    let marks: Vec<(f64, String)> =
        trends.marks.iter().map(|mark| (mark.time / seconds, format!(" {} → {}", mark.path, mark.text))).collect();
    drop(trends);

    let (least, most) =
        points.iter().fold((f64::MAX, f64::MIN), |(least, most), point| (least.min(point[1]), most.max(point[1])));
    let (middle, range) = if points.is_empty() { (0.0, 0.0) } else { ((least + most) / 2.0, most - least) };
    let reach = Some(0.62 * range.max(LEAST_RANGE * middle.abs())).filter(|&reach| reach > 1e-30).unwrap_or(1.0);
    let plot = widgets::plot(path, Default::default(), time_unit)
        .height(height - if last { size::DOT } else { size::ROW })
        .show_axes([last, true])
        .show_grid([false, true])
        .show_y(false)
        .link_cursor(egui::Id::unique("trends"), [true, false]);
    let shown = plot.show(ui, |plot| {
        plot.set_plot_bounds_x(0.0..=1.06 * span / seconds);
        plot.set_plot_bounds_y(middle - reach..=middle + reach);
        for (i, (time, text)) in marks.iter().enumerate() {
            plot.vline(VLine::new("", *time).color(colour::FAINT).style(LineStyle::dashed_dense()).allow_hover(false));
            if first && i + 1 == marks.len() {
                let anchor = if *time * seconds > 0.6 * span { Align2::RIGHT_TOP } else { Align2::LEFT_TOP };
                plot.text(
                    Text::new("", PlotPoint::new(*time, middle + reach), theme::note(text))
                        .anchor(anchor)
                        .allow_hover(false),
                );
            }
        }
        let pointed =
            plot.pointer_coordinate().and_then(|pointer| points.iter().find(|point| point[0] >= pointer.x).copied());
        plot.line(Line::new(path, points).color(ink).width(size::PLOT_LINE).allow_hover(false));
        pointed
    });
    let response = shown.response.accessible_name(format!("Trend of {path}"));
    if let Some([time, value]) = shown.inner {
        response.on_hover_text_at_pointer(format!(
            "{} {} at {} {time_unit}",
            format_number(value),
            measure.symbol(),
            format_digits(time, 4)
        ));
    }
}
