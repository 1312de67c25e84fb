//! Trends: one pane for each variable, against a common time.

use egui::{Align, Align2, Color32, Id, Pos2, Rect, Response, ScrollArea, Sense, Ui, vec2};
use egui_plot::{Line, LineStyle, PlotPoint, PlotTransform, Text, VLine};

use crate::app::controls::export;
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Actions, View, edits};
use crate::app::widgets::{self, Tab, Variables};
use crate::measure::{Measure, format_digits, format_number};
use crate::model::Surroundings;
use crate::report::trend::time_unit;
use crate::worker::Trends;

/// The time axis covers at least this many real seconds at the chosen speed.
const LEAST_SPAN: f64 = 10.0;
/// The value axis covers at least this share of the value, so that rounding does not look like a
/// response.
const LEAST_RANGE: f64 = 1e-3;

#[derive(Default)]
pub struct TrendsPanel {
    /// The span of time, in seconds, that the panes are zoomed to.
    zoom: Option<[f64; 2]>,
    hides_earlier: bool,
}

/// One variable's pane.
struct Pane<'a> {
    path: &'a str,
    ink: Color32,
    height: f32,
    /// The first pane names the last change, and the last has the time axis.
    is_first: bool,
    is_last: bool,
}

/// What a pane draws. Times are in `time_unit`, and values in the variable's unit.
struct Lines {
    /// The ends of the time axis, in seconds.
    span: [f64; 2],
    time_unit: &'static str,
    /// The length of that unit.
    seconds: f64,
    present: Vec<[f64; 2]>,
    earlier: Vec<[f64; 2]>,
    changes: Vec<Change>,
}

/// An input was changed during the run.
struct Change {
    time: f64,
    text: String,
}

impl TrendsPanel {
    pub fn zoom(&self) -> Option<[f64; 2]> {
        self.zoom
    }

    pub fn show(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        widgets::header(ui, |ui| {
            widgets::tabs(ui, &mut (), &[Tab::new((), "Trends")]);
            widgets::header_controls(ui, size::CHOICE, |ui| self.options(ui, view, actions));
        });
        let paths = &view.sheet().trends;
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
                    let pane = Pane {
                        path,
                        ink: colours().line(i),
                        height,
                        is_first: i == 0,
                        is_last: i + 1 == paths.len(),
                    };
                    if let Some(measure) = heading(ui, view, actions, &pane) {
                        self.plot(ui, view, &pane, &measure);
                    }
                }
            });
    }

    fn options(&mut self, ui: &mut Ui, view: &View, actions: &mut Actions) {
        let button = ui.button("Add…").accessible_name("Add a trend");
        if let Some(path) = widgets::variable_picker(&button, view.context, Variables::All) {
            edits::add_trend(view, actions, &path);
        }
        export::button(ui, view, actions, "the trends", export::PLOT, || {
            export::trends(view)
        });
        if view.simulation.trends().earlier.is_some() {
            let mut shown = !self.hides_earlier;
            ui.checkbox(&mut shown, "Earlier run")
                .on_hover_text("In grey: the run before the last reset or return");
            self.hides_earlier = !shown;
        }
        if self.zoom.is_some() && ui.button("Zoom out").clicked() {
            self.zoom = None;
        }
    }

    /// Thinned to what `width` points of the screen can show.
    fn lines(&self, view: &View, path: &str, measure: &Measure, width: usize) -> Lines {
        let trends = view.simulation.trends();
        let earlier = trends.earlier.as_deref().filter(|_| !self.hides_earlier);
        let longest = trends.end().max(earlier.map_or(0.0, Trends::end));
        let least = if view.snapshot.running || longest == 0.0 {
            LEAST_SPAN * view.sheet().dynamics.speed
        } else {
            0.0
        };
        let [from, to] = self.zoom.unwrap_or([0.0, 1.06 * longest.max(least)]);
        let (seconds, time_unit) = time_unit(to - from);
        let line = |trends: &Trends| -> Vec<[f64; 2]> {
            trends
                .line(path, [from, to], width)
                .into_iter()
                .map(|[time, si]| [time / seconds, measure.express(si)])
                .collect()
        };
        let changes = trends.marks.iter().map(|mark| Change {
            time: mark.time / seconds,
            text: format!(" {} → {}", mark.path, mark.text),
        });
        Lines {
            span: [from, to],
            time_unit,
            seconds,
            present: line(&trends),
            earlier: earlier.map(line).unwrap_or_default(),
            changes: changes.collect(),
        }
    }

    fn plot(&mut self, ui: &mut Ui, view: &View, pane: &Pane, measure: &Measure) {
        let lines = self.lines(view, pane.path, measure, ui.available_width() as usize);
        let Lines {
            span: [from, to],
            time_unit,
            seconds,
            ..
        } = lines;
        let axis = ValueAxis::of(&lines);
        let plot = widgets::plot(pane.path, Default::default(), time_unit)
            .height(pane.height - if pane.is_last { size::DOT } else { size::ROW })
            .show_axes([pane.is_last, true])
            .show_grid([false, true])
            .show_y(false)
            .sense(Sense::click_and_drag())
            .link_cursor(Id::unique("trends"), [true, false]);
        let shown = plot.show(ui, |plot| {
            plot.set_plot_bounds_x(from / seconds..=to / seconds);
            plot.set_plot_bounds_y(axis.middle - axis.reach..=axis.middle + axis.reach);
            for change in &lines.changes {
                plot.vline(
                    VLine::new("", change.time)
                        .color(colours().faint)
                        .style(LineStyle::dashed_dense())
                        .allow_hover(false),
                );
            }
            if pane.is_first
                && let Some(last) = lines.changes.last()
            {
                plot.text(caption(last, &lines, &axis));
            }
            let pointed = plot
                .pointer_coordinate()
                .and_then(|pointer| lines.first_from(pointer.x));
            plot.line(
                Line::new("", lines.earlier)
                    .color(colours().faint)
                    .width(size::LINE)
                    .allow_hover(false),
            );
            plot.line(
                Line::new(pane.path, lines.present)
                    .color(pane.ink)
                    .width(size::PLOT_LINE)
                    .allow_hover(false),
            );
            pointed
        });
        let response = shown
            .response
            .accessible_name(format!("Trend of {}", pane.path));
        if let Some(span) = dragged_span(ui, &response, &shown.transform) {
            self.zoom = Some(span.map(|time| time * seconds));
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
}

impl Lines {
    /// The present run's first point at or after `start`.
    fn first_from(&self, start: f64) -> Option<[f64; 2]> {
        self.present
            .iter()
            .copied()
            .find(|&[time, _]| time >= start)
    }
}

struct ValueAxis {
    middle: f64,
    /// From the middle to either end.
    reach: f64,
}

impl ValueAxis {
    fn of(lines: &Lines) -> Self {
        let mut least = f64::MAX;
        let mut most = f64::MIN;
        for &[_, value] in lines.present.iter().chain(&lines.earlier) {
            least = least.min(value);
            most = most.max(value);
        }
        if least > most {
            return Self {
                middle: 0.0,
                reach: 1.0,
            };
        }
        let middle = (least + most) / 2.0;
        let reach = 0.62 * (most - least).max(LEAST_RANGE * middle.abs());
        Self {
            middle,
            reach: if reach > 1e-30 { reach } else { 1.0 },
        }
    }
}

/// The variable's path and present value. Returns its unit, unless there is no such variable.
fn heading(ui: &mut Ui, view: &View, actions: &mut Actions, pane: &Pane) -> Option<Measure> {
    let path = pane.path;
    let reference = view.context.reference(path);
    let caption = match &reference {
        Ok(reference) => {
            let value = view.solution().value(path).unwrap_or(f64::NAN);
            theme::strong(format!("{path}  {}", reference.measure.show(value))).color(pane.ink)
        }
        Err(cause) => theme::strong(format!("{path}: {cause}")).color(colours().bad),
    };
    let title = |ui: &mut Ui| {
        let cross = widgets::quiet_button(ui, "×", &format!("Remove the trend of {path}"));
        ui.add(egui::Label::new(caption.size(size::SMALL_TEXT)).truncate());
        cross.clicked()
    };
    if widgets::row(ui, title, |_| {}) {
        actions.alter(|sheet| sheet.trends.retain(|known| known != path));
    }
    Some(reference.ok()?.measure)
}

/// A change's text goes on the side of its mark that has more room, and in the half of the pane
/// that the line is not in there.
fn caption(change: &Change, lines: &Lines, axis: &ValueAxis) -> Text {
    let [from, to] = lines.span;
    let is_late = change.time * lines.seconds > 0.4 * from + 0.6 * to;
    let beside = change.time + if is_late { -0.15 } else { 0.15 } * (to - from) / lines.seconds;
    let point = lines.first_from(beside).or(lines.present.last().copied());
    let is_high = point.is_some_and(|[_, value]| value > axis.middle);
    let height = if is_high {
        axis.middle - axis.reach
    } else {
        axis.middle + axis.reach
    };
    let side = if is_late { Align::Max } else { Align::Min };
    let edge = if is_high { Align::Max } else { Align::Min };
    Text::new(
        "",
        PlotPoint::new(change.time, height),
        theme::note(&change.text),
    )
    .anchor(Align2([side, edge]))
    .allow_hover(false)
}

/// Marks the span of the time axis that is being dragged over, and returns it when it is let go.
fn dragged_span(ui: &Ui, response: &Response, transform: &PlotTransform) -> Option<[f64; 2]> {
    let id = response.id.with("zoom from");
    if response.drag_started()
        && let Some(origin) = ui.input(|input| input.pointer.press_origin())
    {
        ui.data_mut(|data| data.insert_temp(id, origin));
    }
    let start = ui.data(|data| data.get_temp::<Pos2>(id))?.x;
    let end = response.interact_pointer_pos()?.x;
    let band = Rect::from_x_y_ranges(start.min(end)..=start.max(end), response.rect.y_range());
    if response.dragged() {
        ui.painter()
            .rect_filled(band, 0.0, colours().accent.gamma_multiply(0.1));
    } else if response.drag_stopped() && band.width() > size::GAP {
        return Some([band.min, band.max].map(|end| transform.value_from_position(end).x));
    }
    None
}
