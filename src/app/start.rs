//! The start page: recent files, and the examples.

use std::collections::HashMap;
use std::path::PathBuf;

use egui::{
    Align2, CentralPanel, CursorIcon, Rect, Role, ScrollArea, Sense, StrokeKind, TextEdit, Ui,
    WidgetInfo, vec2,
};

use super::editor::Editor;
use super::files::Next;
use super::theme::{self, colours, size};
use super::{icon, widgets};
use crate::drawing::{Diagram, Layout};
use crate::flowsheet::Context;
use crate::project::{self, Project, examples};

const MOST_COLUMNS: f32 = 6.0;
/// A thumbnail is drawn at no more than this scale.
const LARGEST: f32 = 0.55;

#[derive(Default)]
pub struct StartPage {
    query: String,
    /// Each example's title and description.
    summaries: Vec<(String, String)>,
    /// Each file or example that has been in view. One that cannot be read has no drawing.
    drawings: HashMap<PathBuf, Option<(Context, Layout)>>,
}

impl StartPage {
    /// Returns what the user has chosen.
    pub fn show(&mut self, ui: &mut Ui, editor: &mut Editor, recent: &[PathBuf]) -> Option<Next> {
        if self.summaries.is_empty() {
            self.summaries = examples::ALL
                .iter()
                .map(examples::Example::summary)
                .collect();
        }
        let (mut chosen, step) = (None, size::THUMBNAIL.x + 2.0 * size::GAP);
        let columns = ((ui.available_width() - 4.0 * size::GAP) / step)
            .floor()
            .clamp(1.0, MOST_COLUMNS);
        let side = (ui.available_width() - columns * step) / 2.0 + size::GAP;
        CentralPanel::default()
            .frame(theme::paper().fill(colours().panel))
            .show(ui, |ui| {
                ui.add_space(2.0 * size::GAP);
                ui.horizontal(|ui| {
                    ui.add_space(side);
                    chosen = self.heading(ui, editor, side);
                });
                ui.add_space(size::GAP);
                ScrollArea::vertical()
                    .id_salt("start")
                    .auto_shrink(false)
                    .show(ui, |ui| {
                        ui.horizontal_top(|ui| {
                            ui.add_space(side);
                            ui.vertical(|ui| {
                                chosen = self.cards(ui, recent, columns as usize).or(chosen.take())
                            });
                        });
                    });
            });
        chosen
    }

    fn heading(&mut self, ui: &mut Ui, editor: &mut Editor, margin: f32) -> Option<Next> {
        let (icon, (place, _)) = (
            icon::picture(),
            ui.allocate_exact_size(vec2(1.0, 1.0) * size::BUTTON.y, Sense::hover()),
        );
        widgets::paint_marks(
            ui.painter(),
            widgets::fitting(icon.bounds, place, 1.0),
            icon.marks,
        );
        ui.heading("Tieline");
        ui.add_space(size::GAP);
        let new = ui
            .add(widgets::primary_button("New flowsheet"))
            .clicked()
            .then_some(Next::New);
        let open = ui
            .add(widgets::button("Open a file…"))
            .clicked()
            .then_some(Next::Open);
        if editor.is_edited() || editor.sheet().units().next().is_some() {
            editor
                .overlay
                .take_if(|_| ui.add(widgets::button("Back to the flowsheet")).clicked());
        }
        widgets::on_the_right(ui, |ui| {
            ui.add_space(margin);
            let field = TextEdit::singleline(&mut self.query)
                .hint_text("Search the examples")
                .desired_width(size::SEARCH);
            let field =
                ui.add(field.frame(theme::field(colours().border).inner_margin(size::GAP - 1.0)));
            ui.memory_mut(|memory| {
                memory
                    .focused()
                    .is_none()
                    .then(|| memory.request_focus(field.id))
            });
            widgets::helped(
                field.accessible_name("Search the examples"),
                "By any words of a title, a group or a description",
            );
        });
        new.or(open)
    }

    fn cards(&mut self, ui: &mut Ui, recent: &[PathBuf], columns: usize) -> Option<Next> {
        let words: Vec<String> = self
            .query
            .split_whitespace()
            .map(str::to_lowercase)
            .collect();
        let file = |path: &PathBuf| {
            let name = path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
            (
                "Recent files",
                name.clone(),
                name,
                path.display().to_string(),
                Next::OpenPath(path.clone()),
            )
        };
        let example = |(it, (title, about)): (&'static examples::Example, &(String, String))| {
            (
                it.group,
                it.id.to_owned(),
                title.clone(),
                about.clone(),
                Next::Example(it),
            )
        };
        let mut all: Vec<_> = recent
            .iter()
            .map(file)
            .chain(examples::ALL.iter().zip(&self.summaries).map(example))
            .collect();
        all.retain(|(group, id, title, about, _)| {
            let text = format!("{group} {id} {title} {about}").to_lowercase();
            words.iter().all(|word| text.contains(word))
        });
        all.is_empty()
            .then(|| ui.label(theme::muted("Nothing has all those words.")));
        let mut chosen = None;
        for group in all.chunk_by(|a, b| a.0 == b.0) {
            widgets::section(ui, group[0].0);
            for row in group.chunks(columns) {
                ui.horizontal(|ui| {
                    ui.spacing_mut().item_spacing.x = 2.0 * size::GAP;
                    for (_, id, title, about, next) in row {
                        let card = self
                            .card(ui, title, next)
                            .on_hover_text(format!("{title}\n{about}"));
                        card.widget_info(|| WidgetInfo::labeled(Role::Button, true, id));
                        chosen = chosen.take().or(card.clicked().then(|| next.clone()));
                    }
                });
                ui.add_space(size::GAP);
            }
        }
        chosen
    }

    fn card(&mut self, ui: &mut Ui, title: &str, next: &Next) -> egui::Response {
        let (area, response) =
            ui.allocate_exact_size(size::THUMBNAIL + vec2(0.0, 1.7 * size::ROW), Sense::click());
        if ui.is_rect_visible(area) {
            let border = if response.hovered() || response.has_focus() {
                colours().accent
            } else {
                colours().border
            };
            ui.painter().rect(
                area,
                size::RADIUS,
                colours().paper,
                theme::hairline(border),
                StrokeKind::Inside,
            );
            let place = Rect::from_min_size(area.min, size::THUMBNAIL).shrink(size::GAP);
            let drawn = |Project { sheet, .. }| {
                let context = Context::new(sheet.into());
                let layout = Layout::new(&context);
                (context, layout)
            };
            let drawing = match next {
                Next::OpenPath(path) => self
                    .drawings
                    .entry(path.clone())
                    .or_insert_with(|| project::open(path).ok().map(drawn))
                    .as_ref(),
                Next::Example(it) => self
                    .drawings
                    .entry(it.id.into())
                    .or_insert_with(|| project::from_json(it.json).ok().map(drawn))
                    .as_ref(),
                _ => None,
            };
            match drawing {
                Some((context, layout)) => {
                    let diagram = Diagram {
                        context,
                        layout,
                        solution: &Default::default(),
                        palette: colours(),
                    };
                    let view =
                        widgets::fitting(layout.bounds().unwrap_or(Rect::ZERO), place, LARGEST);
                    widgets::paint_marks(ui.painter(), view, diagram.outline());
                }
                None => {
                    let font = theme::regular(size::SMALL_TEXT);
                    ui.painter().text(
                        place.center(),
                        Align2::CENTER_CENTER,
                        "It cannot be read",
                        font,
                        colours().faint,
                    );
                }
            }
            let mut words = egui::text::LayoutJob::simple(
                title.to_owned(),
                theme::bold(size::SMALL_TEXT + 0.5),
                colours().ink,
                place.width(),
            );
            words.wrap.max_rows = 2;
            ui.painter().galley(
                place.left_bottom() + vec2(size::UNDERLINE, size::GAP),
                ui.painter().layout_job(words),
                colours().ink,
            );
        }
        response.on_hover_cursor(CursorIcon::PointingHand)
    }
}
