//! Trends: one pane for each variable, against a common time.

use egui::{Align, Align2, Color32, ScrollArea, Ui, vec2};
use egui_plot::{Line, LineStyle, PlotPoint, Text, VLine};

use crate::app::editor::Editor;
use crate::app::theme::{self, colours, size};
use crate::app::{exports, widgets};
use crate::measure::{format_digits, format_number};
use crate::model::Surroundings;
use crate::report::trend::time_unit;
use crate::worker::Trends;

/// The time axis covers at least this many real seconds at the chosen speed.
const LEAST_SPAN: f64 = 10.0;
/// The value axis covers at least this share of the value, so that rounding does not look like a
/// response.
const LEAST_RANGE: f64 = 1e-3;

pub fn show(ui: &mut Ui, editor: &mut Editor) {
    let context = editor.context.clone();
    widgets::header(ui, |ui| {
        widgets::tabs(ui, &mut "", &[("Trends", "Trends".to_owned())]);
        widgets::header_controls(ui, size::CHOICE, |ui| options(ui, editor));
    });
    let paths = &context.sheet.trends;
    let height =
        ((ui.available_height() - size::ROW) / paths.len().max(1) as f32).max(size::LEAST_PLOT);
    ScrollArea::vertical()
        .id_salt("trends")
        .auto_shrink(false)
        .content_margin(vec2(size::GAP, 0.0))
        .show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            if paths.is_empty() {
                ui.label(theme::muted("Add any variable to plot it against time."));
            }
            for (i, path) in paths.iter().enumerate() {
                pane(
                    ui,
                    editor,
                    path,
                    colours().line(i),
                    height,
                    [i == 0, i + 1 == paths.len()],
                );
            }
        });
}

fn options(ui: &mut Ui, editor: &mut Editor) {
    let button = ui.button("Add…").accessible_name("Add a trend");
    widgets::variable_picker(&button, &editor.context, false)
        .inspect(|path| editor.add_trend(path));
    exports::button(ui, editor, "the trends", true, exports::trends);
    if editor.worker.trends().earlier.is_some() {
        let mut shown = !editor.tabs.hides_earlier;
        ui.checkbox(&mut shown, "Earlier run")
            .on_hover_text("In grey: the run before the last reset or return");
        editor.tabs.hides_earlier = !shown;
    }
    editor
        .tabs
        .zoom
        .take_if(|_| ui.button("Zoom out").clicked());
}

fn pane(
    ui: &mut Ui,
    editor: &mut Editor,
    path: &str,
    ink: Color32,
    height: f32,
    [first, last]: [bool; 2],
) {
    let reference = editor.context.reference(path);
    let caption = match (&reference, editor.snapshot.solution.value(path)) {
        (Ok(reference), value) => theme::strong(format!(
            "{path}  {}",
            reference.measure.show(value.unwrap_or(f64::NAN))
        ))
        .color(ink),
        (Err(cause), _) => theme::strong(format!("{path}: {cause}")).color(colours().bad),
    };
    let title = |ui: &mut Ui| {
        let removed =
            widgets::quiet_button(ui, "×", &format!("Remove the trend of {path}")).clicked();
        ui.add(egui::Label::new(caption.size(size::SMALL_TEXT)).truncate());
        removed
    };
    if widgets::row(ui, title, |_| {}) {
        editor.alter(|sheet| sheet.trends.retain(|known| known != path));
    }
    let Ok(measure) = reference.map(|reference| reference.measure) else {
        return;
    };

    let trends = editor.worker.trends();
    let earlier = trends
        .earlier
        .as_deref()
        .filter(|_| !editor.tabs.hides_earlier);
    let longest = trends.end().max(earlier.map_or(0.0, Trends::end));
    let least = if editor.snapshot.running || longest == 0.0 {
        LEAST_SPAN * editor.sheet().dynamics.speed
    } else {
        0.0
    };
    let [from, to] = editor.tabs.zoom.unwrap_or([0.0, 1.06 * longest.max(least)]);
    let (seconds, time_unit) = time_unit(to - from);
    let line = |trends: &Trends| -> Vec<[f64; 2]> {
        trends
            .line(path, [from, to], ui.available_width() as usize)
            .into_iter()
            .map(|[time, si]| [time / seconds, measure.express(si)])
            .collect()
    };
    let (points, earlier) = (line(&trends), earlier.map(line).unwrap_or_default());
    let marks: Vec<(f64, String)> = trends
        .marks
        .iter()
        .map(|mark| {
            (
                mark.time / seconds,
                format!(" {} → {}", mark.path, mark.text),
            )
        })
        .collect();
    drop(trends);

    let (least, most) = points
        .iter()
        .chain(&earlier)
        .fold((f64::MAX, f64::MIN), |(least, most), point| {
            (least.min(point[1]), most.max(point[1]))
        });
    let (middle, range) = if least > most {
        (0.0, 0.0)
    } else {
        ((least + most) / 2.0, most - least)
    };
    let reach = Some(0.62 * range.max(LEAST_RANGE * middle.abs()))
        .filter(|&reach| reach > 1e-30)
        .unwrap_or(1.0);
    let plot = widgets::plot(path, Default::default(), time_unit)
        .height(height - if last { size::DOT } else { size::ROW })
        .show_axes([last, true])
        .show_grid([false, true])
        .show_y(false)
        .sense(egui::Sense::click_and_drag())
        .link_cursor(egui::Id::unique("trends"), [true, false]);
    let shown = plot.show(ui, |plot| {
        plot.set_plot_bounds_x(from / seconds..=to / seconds);
        plot.set_plot_bounds_y(middle - reach..=middle + reach);
        for (i, (time, text)) in marks.iter().enumerate() {
            plot.vline(
                VLine::new("", *time)
                    .color(colours().faint)
                    .style(LineStyle::dashed_dense())
                    .allow_hover(false),
            );
            if first && i + 1 == marks.len() {
                // It goes on the side that has room, in the half that the line is not in.
                let is_late = *time * seconds > 0.4 * from + 0.6 * to;
                let beside = time + if is_late { -0.15 } else { 0.15 } * (to - from) / seconds;
                let is_high = points
                    .iter()
                    .find(|point| point[0] >= beside)
                    .or(points.last())
                    .is_some_and(|point| point[1] > middle);
                let (edge, height) = if is_high {
                    (Align::Max, middle - reach)
                } else {
                    (Align::Min, middle + reach)
                };
                let anchor = Align2([if is_late { Align::Max } else { Align::Min }, edge]);
                plot.text(
                    Text::new("", PlotPoint::new(*time, height), theme::note(text))
                        .anchor(anchor)
                        .allow_hover(false),
                );
            }
        }
        let pointed = plot
            .pointer_coordinate()
            .and_then(|pointer| points.iter().find(|point| point[0] >= pointer.x).copied());
        plot.line(
            Line::new("", earlier)
                .color(colours().faint)
                .width(size::LINE)
                .allow_hover(false),
        );
        plot.line(
            Line::new(path, points)
                .color(ink)
                .width(size::PLOT_LINE)
                .allow_hover(false),
        );
        pointed
    });
    let response = shown.response.accessible_name(format!("Trend of {path}"));
    // A drag along a pane zooms them all to that span of time.
    let start = response.id.with("zoom from");
    if let Some(origin) = ui
        .input(|input| input.pointer.press_origin())
        .filter(|_| response.drag_started())
    {
        ui.data_mut(|data| data.insert_temp(start, origin));
    }
    if let Some((a, b)) = ui
        .data(|data| data.get_temp::<egui::Pos2>(start))
        .zip(response.interact_pointer_pos())
    {
        let band =
            egui::Rect::from_x_y_ranges(a.x.min(b.x)..=a.x.max(b.x), response.rect.y_range());
        if response.dragged() {
            ui.painter()
                .rect_filled(band, 0.0, colours().accent.gamma_multiply(0.1));
        } else if response.drag_stopped() && band.width() > size::GAP {
            editor.tabs.zoom = Some(
                [band.min, band.max]
                    .map(|end| shown.transform.value_from_position(end).x * seconds),
            );
        }
    }
    if let Some([time, value]) = shown.inner {
        response.on_hover_text_at_pointer(format!(
            "{} {} at {} {time_unit}",
            format_number(value),
            measure.symbol(),
            format_digits(time, 4)
        ));
    }
}
