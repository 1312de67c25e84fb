//! Adding a unit: by a drop from the palette, or by typing its name.

use egui::{Id, Popup, PopupCloseBehavior, Pos2, TextEdit, Ui, Vec2};

use super::hit;
use crate::app::editor::Editor;
use crate::app::theme::size;
use crate::app::widgets;
use crate::drawing::{PortSpot, placing, snap};
use crate::model::{Direction, UnitType};
use crate::units;

const MOST_LISTED: usize = 10;

/// Where a new unit is to go.
#[derive(Clone)]
pub enum Site {
    At(Pos2),
    /// At this point, or further right if that is taken.
    Near(Pos2),
    /// Joined to a port: at a point, or else next to it.
    After(PortSpot, Option<Pos2>),
    In(String, Pos2),
}

impl Site {
    /// Of a unit that is dropped at a point.
    pub fn of_drop(editor: &Editor, kind: &UnitType, at: Pos2, reach: f32) -> Self {
        let stream = hit::stream_at(&editor.layout, at, reach).filter(|_| kind.through().is_some());
        stream.map_or(Self::At(at), |route| Self::In(route.name.clone(), at))
    }

    /// In the selected stream; at the selected unit's next free port; or else near `at`.
    pub fn of_selection(editor: &Editor, at: Pos2) -> Self {
        let [name] = editor.selected_items() else {
            return Self::Near(at);
        };
        let ports = || {
            editor
                .layout
                .ports
                .iter()
                .filter(|spot| spot.unit == *name && !spot.port.auxiliary)
        };
        let outlet = ports()
            .filter(|spot| spot.port.direction == Direction::Out)
            .min_by_key(|spot| !spot.needed);
        match (editor.layout.stream(name), outlet) {
            (Some(route), _) => Self::In(name.clone(), route.label.center()),
            (_, Some(spot)) => Self::After(spot.clone(), None),
            _ => Self::Near(at),
        }
    }

    fn suits(&self, kind: &UnitType) -> bool {
        match self {
            Self::At(_) | Self::Near(_) => true,
            Self::After(spot, _) => kind.main_port(spot.port.direction.opposite()).is_some(),
            Self::In(..) => kind.through().is_some(),
        }
    }

    fn point(&self) -> Pos2 {
        match self {
            Self::At(at) | Self::Near(at) | Self::In(_, at) | Self::After(_, Some(at)) => *at,
            Self::After(spot, None) => spot.at,
        }
    }
}

/// Adds a unit, and shows it in the inspector. One that cannot be joined there goes nearby.
pub fn add(editor: &mut Editor, kind: &'static UnitType, site: &Site) {
    let layout = editor.layout.clone();
    let added = editor.apply(|sheet| match site {
        Site::At(at) => sheet.add_unit(kind, snap(*at).into()),
        Site::After(spot, at) if site.suits(kind) => {
            placing::append(sheet, &layout, kind, spot, *at)
        }
        Site::In(stream, at) if site.suits(kind) => {
            let name = sheet.add_unit(kind, snap(*at).into())?;
            placing::splice(sheet, &layout, &name, stream, *at).map(|()| name)
        }
        _ => {
            let way = if kind.ports.is_empty() {
                Vec2::UP
            } else if let Site::Near(_) = site {
                Vec2::RIGHT
            } else {
                Vec2::DOWN
            };
            sheet.add_unit(
                kind,
                placing::clear_place(&layout, kind, site.point(), way).into(),
            )
        }
    });
    if let Some(name) = added {
        editor.go_to(&name, None);
        let area = editor
            .layout
            .unit(&name)
            .map(|unit| unit.bounds | unit.label);
        editor
            .camera
            .iter_mut()
            .zip(area)
            .for_each(|(camera, area)| camera.reveal(area));
    }
}

/// Which unit is wanted.
pub struct Question {
    pub site: Site,
    query: String,
    is_new: bool,
}

impl Question {
    pub fn new(site: Site, query: String) -> Self {
        Self {
            site,
            query,
            is_new: true,
        }
    }

    /// The best first: by the start of its name, by its name or type, and then by what it does.
    fn found(&self) -> Vec<&'static UnitType> {
        let wanted = self.query.trim().to_lowercase();
        let rank = |kind: &UnitType| {
            let [label, key, summary] =
                [kind.label, &kind.key.replace('_', " "), kind.summary].map(str::to_lowercase);
            let tests = [
                label.starts_with(&wanted),
                label.contains(&wanted) || key.contains(&wanted),
                summary.contains(&wanted),
            ];
            let is_offered = self.site.suits(kind) || !wanted.is_empty();
            Some((
                tests.iter().position(|&passes| passes && is_offered)?,
                !self.site.suits(kind),
            ))
        };
        let mut found: Vec<_> = units::ALL
            .iter()
            .filter_map(|&kind| Some((rank(kind)?, kind)))
            .collect();
        found.sort_by_key(|it| it.0);
        found.into_iter().map(|it| it.1).take(MOST_LISTED).collect()
    }

    /// Shows it by its site, which is `place` on the screen, and acts on the answer.
    pub fn is_over(&mut self, ui: &Ui, editor: &mut Editor, place: impl Fn(Pos2) -> Pos2) -> bool {
        let (mut is_open, id) = (true, Id::unique("new unit"));
        let corner = place(self.site.point()) + Vec2::splat(2.0 * size::GAP);
        let popup = Popup::new(id.with("popup"), ui.ctx().clone(), corner, ui.layer_id())
            .open_bool(&mut is_open);
        if std::mem::take(&mut self.is_new) {
            widgets::cursor_to_end(ui.ctx(), id, &self.query);
        }
        let shown = popup
            .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
            .width(size::SEARCH)
            .show(|ui| {
                ui.memory_mut(|memory| memory.request_focus(id));
                let hint = match &self.site {
                    Site::After(spot, _) => {
                        format!("Add a unit at the {} of {}", spot.port.name, spot.unit)
                    }
                    Site::In(stream, _) => format!("Add a unit in {stream}"),
                    _ => "Add a unit".to_owned(),
                };
                let field = ui.add(
                    TextEdit::singleline(&mut self.query)
                        .id(id)
                        .hint_text(&hint)
                        .desired_width(size::SEARCH),
                );
                let found = self.found();
                let items: Vec<_> = found
                    .iter()
                    .map(|kind| (kind.label.to_owned(), kind.group.to_owned()))
                    .collect();
                widgets::pick_list(ui, &field.accessible_name("New unit"), &items).map(|k| found[k])
            });
        let kind = shown.and_then(|shown| shown.inner);
        kind.inspect(|kind| add(editor, kind, &self.site)).is_some() || !is_open
    }
}
