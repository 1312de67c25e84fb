//! The start page: recent files, and the examples.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use egui::{
    Align2, CentralPanel, CursorIcon, Rect, Role, ScrollArea, Sense, StrokeKind, TextEdit, Ui,
    WidgetInfo, vec2,
};

use crate::app::look::icon;
use crate::app::look::theme::{self, colours, size};
use crate::app::state::{Action, Actions, View};
use crate::app::widgets::{self, Tab};
use crate::drawing::{Diagram, Layout};
use crate::flowsheet::Context;
use crate::project::{self, Project, examples};

/// The tab that is added during a search.
const FOUND: &str = "Found";
const MOST_COLUMNS: f32 = 6.0;
/// A thumbnail is drawn at no more than this scale.
const LARGEST: f32 = 0.55;

#[derive(Clone)]
pub enum Choice {
    New,
    Open,
    Recent(PathBuf),
    Example(&'static examples::Example),
}

/// A recent file or an example.
struct Card {
    /// `None` for a file.
    topic: Option<&'static str>,
    group: &'static str,
    /// Its name in the window.
    name: String,
    title: String,
    about: String,
    choice: Choice,
}

impl Card {
    fn of_file(path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Self {
            topic: None,
            group: "Recent files",
            name: name.to_string(),
            title: name.to_string(),
            about: path.display().to_string(),
            choice: Choice::Recent(path.to_owned()),
        }
    }

    fn of_example(example: &'static examples::Example) -> Self {
        let (title, about) = example.summary();
        Self {
            topic: Some(example.topic),
            group: example.group,
            name: example.id.to_owned(),
            title,
            about,
            choice: Choice::Example(example),
        }
    }

    fn has_words(&self, query: &str) -> bool {
        let topic = self.topic.unwrap_or_default();
        let text = [topic, self.group, &self.name, &self.title, &self.about]
            .join(" ")
            .to_lowercase();
        query
            .split_whitespace()
            .all(|word| text.contains(&word.to_lowercase()))
    }
}

struct Drawing {
    context: Context,
    layout: Layout,
}

/// Each file or example that has been in view. One that cannot be read has no drawing.
type Drawings = HashMap<PathBuf, Option<Drawing>>;

#[derive(Default)]
pub struct StartPage {
    query: String,
    /// The tab that has been chosen. At first it is the first.
    topic: &'static str,
    examples: Vec<Card>,
    drawings: Drawings,
}

impl StartPage {
    /// Returns what the user has chosen.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        recent: &[PathBuf],
    ) -> Option<Choice> {
        if self.examples.is_empty() {
            self.examples = examples::ALL.iter().map(Card::of_example).collect();
        }
        let mut chosen = None;
        let step = size::THUMBNAIL.x + 2.0 * size::GAP;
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
                    chosen = self.heading(ui, view, actions, side);
                });
                ui.add_space(size::GAP);
                ui.horizontal_wrapped(|ui| {
                    ui.add_space(side);
                    self.tabs(ui);
                });
                ui.add_space(size::GAP);
                ScrollArea::vertical()
                    .id_salt(("start", self.topic))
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

    fn heading(
        &mut self,
        ui: &mut Ui,
        view: &View,
        actions: &mut Actions,
        margin: f32,
    ) -> Option<Choice> {
        let icon = icon::picture();
        let (place, _) = ui.allocate_exact_size(vec2(1.0, 1.0) * size::BUTTON.y, Sense::hover());
        widgets::paint_marks(
            ui.painter(),
            widgets::fitting(icon.bounds, place, 1.0),
            icon.marks,
        );
        ui.heading("Tieline");
        ui.add_space(size::GAP);
        let mut chosen = None;
        if ui.add(widgets::primary_button("New flowsheet")).clicked() {
            chosen = Some(Choice::New);
        }
        if ui.add(widgets::button("Open a file…")).clicked() {
            chosen = Some(Choice::Open);
        }
        let has_work = view.document.is_edited() || view.sheet().plant.units().next().is_some();
        if has_work && ui.add(widgets::button("Back to the flowsheet")).clicked() {
            actions.push(Action::CloseOverlay);
        }
        widgets::on_the_right(ui, |ui| {
            ui.add_space(margin);
            let field = TextEdit::singleline(&mut self.query)
                .hint_text("Search the examples")
                .desired_width(size::SEARCH);
            let field =
                ui.add(field.frame(theme::field(colours().border).inner_margin(size::GAP - 1.0)));
            if ui.memory(|memory| memory.focused().is_none()) {
                ui.memory_mut(|memory| memory.request_focus(field.id));
            }
            widgets::helped(
                field.accessible_name("Search the examples"),
                "By any words of a title, a group or a description",
            );
        });
        chosen
    }

    /// A search looks in every topic, and choosing a topic ends it.
    fn tabs(&mut self, ui: &mut Ui) {
        let mut tabs = Vec::new();
        let is_searching = !self.query.trim().is_empty();
        for &topic in examples::TOPICS {
            let cards = self.examples.iter();
            let count = cards.filter(|card| card.topic == Some(topic)).count();
            tabs.push(Tab::new(topic, topic).with_suffix(format!(" ({count})")));
        }
        if is_searching {
            tabs.push(Tab::new(FOUND, FOUND));
        }
        let mut current = if is_searching { FOUND } else { self.topic };
        let before = current;
        let shown = widgets::tabs(ui, &mut current, &tabs);
        if current != before {
            self.topic = current;
            self.query.clear();
        } else if !is_searching {
            self.topic = shown;
        }
    }

    fn cards(&mut self, ui: &mut Ui, recent: &[PathBuf], columns: usize) -> Option<Choice> {
        let files: Vec<Card> = recent.iter().map(|path| Card::of_file(path)).collect();
        let all = files.iter().chain(&self.examples);
        let mut found: Vec<&Card> = all.filter(|card| card.has_words(&self.query)).collect();
        if self.query.trim().is_empty() {
            found.retain(|card| card.topic.is_none_or(|topic| topic == self.topic));
        }
        if found.is_empty() {
            ui.label(theme::muted("Nothing has all those words."));
        }
        let mut chosen = None;
        for group in found.chunk_by(|a, b| a.group == b.group) {
            widgets::section(ui, group[0].group);
            for row in group.chunks(columns) {
                ui.horizontal(|ui| {
                    ui.spacing_mut().item_spacing.x = 2.0 * size::GAP;
                    for card in row {
                        if show_card(ui, card, &mut self.drawings).clicked() {
                            chosen = Some(card.choice.clone());
                        }
                    }
                });
                ui.add_space(size::GAP);
            }
        }
        chosen
    }
}

fn show_card(ui: &mut Ui, card: &Card, drawings: &mut Drawings) -> egui::Response {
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
        match drawing(drawings, &card.choice) {
            Some(Drawing { context, layout }) => {
                let diagram = Diagram {
                    context,
                    layout,
                    solution: &Default::default(),
                    palette: colours(),
                };
                let to_screen =
                    widgets::fitting(layout.bounds().unwrap_or(Rect::ZERO), place, LARGEST);
                widgets::paint_marks(ui.painter(), to_screen, diagram.outline());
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
            card.title.clone(),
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
    let response = response
        .on_hover_cursor(CursorIcon::PointingHand)
        .on_hover_text(format!("{}\n{}", card.title, card.about));
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &card.name));
    response
}

/// It is read and laid out when it first comes into view.
fn drawing<'a>(drawings: &'a mut Drawings, choice: &Choice) -> Option<&'a Drawing> {
    let draw = |project: Project| {
        let context = Context::new(project.sheet.into());
        let layout = Layout::new(&context);
        Drawing { context, layout }
    };
    let drawing = match choice {
        Choice::Recent(path) => drawings
            .entry(path.clone())
            .or_insert_with(|| project::open(path).ok().map(draw)),
        Choice::Example(example) => drawings
            .entry(example.id.into())
            .or_insert_with(|| project::from_json(example.json).ok().map(draw)),
        Choice::New | Choice::Open => return None,
    };
    drawing.as_ref()
}
