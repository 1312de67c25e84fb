//! Adding a unit: by a drop from the palette, or by typing its name.

use egui::emath::TSTransform;
use egui::{Id, Popup, PopupCloseBehavior, Pos2, TextEdit, Ui, Vec2};

use super::hit;
use crate::app::look::theme::size;
use crate::app::state::{Action, Actions, View};
use crate::app::widgets::{self, Listed};
use crate::drawing::{Layout, PortSpot, placing, snap};
use crate::flowsheet::edit::wiring;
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
    /// In a stream, at a point.
    In(String, Pos2),
}

impl Site {
    /// Of a unit that is dropped at a point.
    pub fn of_drop(layout: &Layout, kind: &UnitType, at: Pos2, reach: f32) -> Self {
        let stream = hit::stream_at(layout, at, reach).filter(|_| kind.through().is_some());
        stream.map_or(Self::At(at), |route| Self::In(route.name.clone(), at))
    }

    /// In the selected stream; at the selected unit's next free port; or else near `at`.
    pub fn of_selection(view: &View, at: Pos2) -> Self {
        let [name] = view.selected_items() else {
            return Self::Near(at);
        };
        let ports = view
            .layout
            .ports
            .iter()
            .filter(|spot| spot.unit == *name && !spot.port.auxiliary);
        let outlet = ports
            .filter(|spot| spot.port.direction == Direction::Out)
            .min_by_key(|spot| !spot.needed);
        match (view.layout.stream(name), outlet) {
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
pub fn add(layout: &Layout, actions: &mut Actions, kind: &'static UnitType, site: &Site) {
    let added = actions.apply(|sheet| match site {
        Site::At(at) => wiring::add_unit(sheet, kind, snap(*at).into()),
        Site::After(spot, at) if site.suits(kind) => {
            placing::append(sheet, layout, kind, spot, *at)
        }
        Site::In(stream, at) if site.suits(kind) => {
            let name = wiring::add_unit(sheet, kind, snap(*at).into())?;
            placing::splice(sheet, layout, &name, stream, *at).map(|()| name)
        }
        _ => {
            let way = if kind.ports.is_empty() {
                Vec2::UP
            } else if let Site::Near(_) = site {
                Vec2::RIGHT
            } else {
                Vec2::DOWN
            };
            wiring::add_unit(
                sheet,
                kind,
                placing::clear_place(layout, kind, site.point(), way).into(),
            )
        }
    });
    if let Some(name) = added {
        actions.go_to_item(&name);
        actions.push(Action::RevealUnit(name));
    }
}

/// Adds a unit in the middle of the canvas, or further right if that is taken.
pub fn add_near_middle(view: &View, actions: &mut Actions, kind: &'static UnitType) {
    let middle = view.camera.map_or(Pos2::ZERO, |camera| camera.centre);
    add(view.layout, actions, kind, &Site::Near(middle));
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
        let mut found = Vec::new();
        for &kind in units::ALL.iter() {
            let suits = self.site.suits(kind);
            let label = kind.label.to_lowercase();
            let key = kind.key.replace('_', " ").to_lowercase();
            let rank = if label.starts_with(&wanted) {
                0
            } else if label.contains(&wanted) || key.contains(&wanted) {
                1
            } else if kind.summary.to_lowercase().contains(&wanted) {
                2
            } else {
                continue;
            };
            // One that cannot be joined at the site is listed only when it is searched for.
            if suits || !wanted.is_empty() {
                found.push((rank, suits, kind));
            }
        }
        found.sort_by_key(|&(rank, suits, _)| (rank, !suits));
        found
            .into_iter()
            .map(|(_, _, kind)| kind)
            .take(MOST_LISTED)
            .collect()
    }

    /// Shows it by its site, and acts on the answer. Returns whether the question is still open.
    pub fn show(
        &mut self,
        ui: &Ui,
        view: &View,
        actions: &mut Actions,
        to_screen: TSTransform,
    ) -> bool {
        let mut is_open = true;
        let id = Id::unique("new unit");
        let corner = to_screen * self.site.point() + Vec2::splat(2.0 * size::GAP);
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
                    .map(|kind| Listed::new(kind.label, kind.group))
                    .collect();
                widgets::pick_list(ui, &field.accessible_name("New unit"), &items).map(|k| found[k])
            });
        let Some(kind) = shown.and_then(|shown| shown.inner) else {
            return is_open;
        };
        add(view.layout, actions, kind, &self.site);
        false
    }
}
