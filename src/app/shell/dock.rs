//! Where the panels are. Each can be dragged to any side of another, or onto it as a tab.

use egui::{CursorIcon, Frame, Rect, Role, Sense, Stroke, Ui, Vec2, WidgetInfo, WidgetText};
use egui_tiles::{
    Behavior, Container, EditAction, Linear, LinearDir, ResizeState, Tile, TileId, Tiles, Tree,
    UiResponse,
};
use serde::{Deserialize, Serialize};

use crate::app::look::theme::{self, colours, size};
use crate::project::Mode;

/// The canvas keeps at least this share of the window each way.
const LEAST_CANVAS: f32 = 0.3;
/// A share below this is not yet a length: the panel has just been dropped there.
const UNSIZED: f32 = 20.0;
const STUDY_FINDINGS: f32 = 420.0;
/// An arrangement from a file that has this many tiles is damaged, and may contain itself.
const MOST_TILES: usize = 100;

/// Every panel that the dock can hold. The preferences store them by these names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Pane {
    Library,
    Canvas,
    Results,
    Trends,
    Inspector,
    Dashboard,
    Study,
    Findings,
}

/// One arrangement for drawing and running, and one for studies. Shares are lengths in points.
#[derive(Serialize, Deserialize)]
pub struct Docks([Tree<Pane>; 2]);

impl Pane {
    fn title(self) -> &'static str {
        match self {
            Self::Library => "Library",
            Self::Canvas => "Drawing",
            Self::Results => "Results",
            Self::Trends => "Trends",
            Self::Inspector => "Inspector",
            Self::Dashboard => "Dashboard",
            Self::Study => "Study",
            Self::Findings => "Findings",
        }
    }

    /// Its background and margins.
    pub fn frame(self) -> Frame {
        match self {
            Self::Canvas | Self::Results | Self::Trends | Self::Findings => theme::paper(),
            Self::Library | Self::Inspector | Self::Dashboard | Self::Study => theme::panel(),
        }
    }
}

/// A row or a column of tiles, each with its length.
fn line(tiles: &mut Tiles<Pane>, way: LinearDir, children: &[(TileId, f32)]) -> TileId {
    let mut linear = Linear::new(way, children.iter().map(|&(child, _)| child).collect());
    for &(child, share) in children.iter() {
        linear.shares.set_share(child, share);
    }
    tiles.insert_container(linear)
}

/// The canvas with a panel of this `width` on its left, panels of this `height` below it, and the
/// inspector and the dashboard on its right.
fn usual(id: &str, left: Pane, width: f32, lower: &[Pane], height: f32) -> Tree<Pane> {
    let mut tiles = Tiles::default();
    let [left, canvas, inspector, dashboard] =
        [left, Pane::Canvas, Pane::Inspector, Pane::Dashboard].map(|pane| tiles.insert_pane(pane));
    let lower: Vec<_> = lower
        .iter()
        .map(|&pane| (tiles.insert_pane(pane), size::RIGHT_PANEL))
        .collect();
    let lower = line(&mut tiles, LinearDir::Horizontal, &lower);
    let middle = line(
        &mut tiles,
        LinearDir::Vertical,
        &[(canvas, height), (lower, height)],
    );
    let right = [
        (inspector, 2.0 * size::BOTTOM_PANEL),
        (dashboard, size::BOTTOM_PANEL),
    ];
    let right = line(&mut tiles, LinearDir::Vertical, &right);
    let root = line(
        &mut tiles,
        LinearDir::Horizontal,
        &[(left, width), (middle, width), (right, size::RIGHT_PANEL)],
    );
    Tree::new(egui::Id::unique(id), root, tiles)
}

impl Default for Docks {
    fn default() -> Self {
        Self([
            usual(
                "drawing dock",
                Pane::Library,
                size::PALETTE,
                &[Pane::Results, Pane::Trends],
                size::BOTTOM_PANEL,
            ),
            usual(
                "study dock",
                Pane::Study,
                size::RIGHT_PANEL,
                &[Pane::Findings],
                STUDY_FINDINGS,
            ),
        ])
    }
}

/// Gives the canvas whatever room the panels leave, so that they keep their sizes when the window
/// changes its own. `canvas` is the canvas's tile and all those that contain it.
fn fit(tiles: &mut Tiles<Pane>, tile: TileId, room: Vec2, canvas: &[TileId]) {
    let children = tiles
        .get_container(tile)
        .map(Container::children_vec)
        .unwrap_or_default();
    let shown: Vec<TileId> = children
        .into_iter()
        .filter(|&child| tiles.is_visible_in_layout(child))
        .collect();
    let mut rooms = vec![room; shown.len()];
    if let Some(Tile::Container(Container::Linear(linear))) = tiles.get_mut(tile) {
        let axis = usize::from(linear.dir == LinearDir::Vertical);
        for &child in &shown {
            if linear.shares[child] < UNSIZED {
                linear.shares[child] = size::BOTTOM_PANEL
                    .min(room[axis] / shown.len() as f32)
                    .max(UNSIZED);
            }
        }
        let panels: f32 = shown
            .iter()
            .filter(|child| !canvas.contains(child))
            .map(|&child| linear.shares[child])
            .sum();
        for &child in shown.iter().filter(|child| canvas.contains(child)) {
            linear.shares[child] = (room[axis] - panels)
                .max(panels * LEAST_CANVAS / (1.0 - LEAST_CANVAS))
                .max(UNSIZED);
        }
        for (room, length) in rooms
            .iter_mut()
            .zip(linear.shares.split(&shown, room[axis]))
        {
            room[axis] = length;
        }
    }
    for (child, room) in shown.into_iter().zip(rooms) {
        fit(tiles, child, room, canvas);
    }
}

/// The panes that can be reached from the root, sorted. `None` if there are too many tiles.
fn panes(tree: &Tree<Pane>) -> Option<Vec<Pane>> {
    let mut open = Vec::from_iter(tree.root);
    let mut found = Vec::new();
    for _ in 0..MOST_TILES {
        let Some(tile) = open.pop() else {
            found.sort_unstable();
            return Some(found);
        };
        found.extend(tree.tiles.get_pane(&tile));
        if let Some(container) = tree.tiles.get_container(tile) {
            open.extend(container.children());
        }
    }
    None
}

impl Docks {
    /// Whether each arrangement has the panels that it should, as one that was read from a file may
    /// not.
    pub fn is_whole(&self) -> bool {
        let Self(own) = self;
        let Self(usual) = Self::default();
        own.iter().map(panes).eq(usual.iter().map(panes))
    }

    /// Returns whether the user has moved anything.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mode: Mode,
        contents: &mut dyn FnMut(&mut Ui, Pane),
    ) -> bool {
        let Self([for_drawing, for_studies]) = self;
        let tree = if mode == Mode::Studies {
            for_studies
        } else {
            for_drawing
        };
        if let Some(trends) = tree.tiles.find_pane(&Pane::Trends) {
            tree.set_visible(trends, mode == Mode::Dynamics);
        }
        let canvas: Vec<TileId> =
            std::iter::successors(tree.tiles.find_pane(&Pane::Canvas), |&tile| {
                tree.tiles.parent_of(tile)
            })
            .collect();
        if let Some(root) = tree.root {
            fit(&mut tree.tiles, root, ui.available_size(), &canvas);
        }
        // This colour shows in the gaps between the panels, as their borders.
        ui.painter()
            .rect_filled(ui.available_rect_before_wrap(), 0.0, colours().border);
        let mut host = Host {
            contents,
            is_edited: false,
        };
        tree.ui(&mut host, ui);
        host.is_edited
    }
}

/// Tells the tiles' library how to draw the panes, their tabs and their grips.
struct Host<'a> {
    contents: &'a mut dyn FnMut(&mut Ui, Pane),
    is_edited: bool,
}

impl Behavior<Pane> for Host<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, pane: &mut Pane) -> UiResponse {
        let area = ui.max_rect();
        ui.shrink_clip_rect(area);
        (self.contents)(ui, *pane);
        if *pane == Pane::Canvas {
            return UiResponse::None;
        }
        let grip = Rect::from_center_size(
            area.center_top() + Vec2::DOWN * (size::GRIP.y / 2.0 + size::DOT),
            size::GRIP,
        );
        let response = ui
            .interact(grip, ui.scope_id().with("grip"), Sense::DRAG)
            .on_hover_cursor(CursorIcon::Grab);
        response.widget_info(|| {
            WidgetInfo::labeled(
                Role::Button,
                true,
                format!("Move the {} panel", pane.title()),
            )
        });
        if ui.rect_contains_pointer(area) {
            let bar = Rect::from_center_size(
                grip.center_top(),
                Vec2::new(0.6 * grip.width(), 0.75 * size::DOT),
            );
            ui.painter().rect_filled(
                bar,
                size::DOT,
                if response.hovered() {
                    colours().accent
                } else {
                    colours().grid
                },
            );
        }
        if response
            .on_hover_text("Drag to move this panel")
            .drag_started()
        {
            UiResponse::DragStarted
        } else {
            UiResponse::None
        }
    }

    fn tab_title_for_pane(&mut self, pane: &Pane) -> WidgetText {
        pane.title().into()
    }

    fn tab_title_for_tile(&mut self, tiles: &Tiles<Pane>, tile: TileId) -> WidgetText {
        tiles
            .get_pane(&tile)
            .map_or("Panels", |pane| pane.title())
            .into()
    }

    fn min_size(&self) -> f32 {
        size::LEAST_PANEL
    }

    fn tab_bar_color(&self, _: &egui::Visuals) -> egui::Color32 {
        colours().well
    }

    fn resize_stroke(&self, _: &egui::Style, state: ResizeState) -> Stroke {
        if state == ResizeState::Idle {
            theme::hairline(colours().border)
        } else {
            Stroke::new(size::UNDERLINE, colours().accent)
        }
    }

    fn on_edit(&mut self, _: EditAction) {
        self.is_edited = true;
    }
}
