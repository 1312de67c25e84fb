//! Rectangles that can be found by place, so that a large drawing costs no more for each of its
//! parts.

use emath::Rect;
use rustc_hash::FxHashMap;

const CELL: f32 = 256.0;
/// A rectangle that covers more cells than this is kept apart, and always looked at.
const MOST_CELLS: f32 = 400.0;

#[derive(Default)]
pub struct Index {
    all: Vec<Rect>,
    cells: FxHashMap<[i32; 2], Vec<usize>>,
    large: Vec<usize>,
}

/// `None` if there are too many.
fn cells(area: Rect) -> Option<impl Iterator<Item = [i32; 2]>> {
    let span = move |axis: usize| {
        (area.min[axis] / CELL).floor() as i32..=(area.max[axis] / CELL).floor() as i32
    };
    let is_small = (area.width() / CELL + 1.0) * (area.height() / CELL + 1.0) <= MOST_CELLS;
    is_small.then(|| span(0).flat_map(move |i| span(1).map(move |j| [i, j])))
}

impl Index {
    pub fn insert(&mut self, area: Rect) {
        match cells(area) {
            Some(cells) => {
                for cell in cells {
                    self.cells.entry(cell).or_default().push(self.all.len());
                }
            }
            None => self.large.push(self.all.len()),
        }
        self.all.push(area);
    }

    /// Those that touch `area`, in the order in which they were added.
    pub fn touching(&self, area: Rect) -> Vec<Rect> {
        let touches = |&k: &usize| self.all[k].intersects(area);
        let mut found: Vec<usize> = match cells(area) {
            Some(cells) => {
                let near = cells
                    .filter_map(|cell| self.cells.get(&cell))
                    .flatten()
                    .chain(&self.large);
                near.copied().filter(touches).collect()
            }
            None => (0..self.all.len()).filter(touches).collect(),
        };
        found.sort_unstable();
        found.dedup();
        found.into_iter().map(|k| self.all[k]).collect()
    }

    pub fn is_clear(&self, area: Rect) -> bool {
        self.touching(area).is_empty()
    }
}

impl Extend<Rect> for Index {
    fn extend<T: IntoIterator<Item = Rect>>(&mut self, areas: T) {
        for area in areas {
            self.insert(area);
        }
    }
}

impl FromIterator<Rect> for Index {
    fn from_iter<T: IntoIterator<Item = Rect>>(areas: T) -> Self {
        let mut index = Self::default();
        index.extend(areas);
        index
    }
}
