//! What a flowsheet holds only for its readers. None of it changes the answer.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::expr::Path;

/// The line of a stream, as it was last drawn.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Course {
    /// Its corners, from nozzle to nozzle. With none, it is yet to be routed.
    pub points: Arc<[[f32; 2]]>,
    /// It keeps its shape when its units move.
    pub by_hand: bool,
}

/// A text on the canvas, or the label of a frame.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Note {
    #[serde(default)]
    pub text: String,
    /// Its top left corner.
    pub at: [f32; 2],
    /// The width and height of its frame, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frame: Option<[f32; 2]>,
}

/// Live values beside a unit or a stream.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Readout {
    pub of: String,
    /// The keys of its variables.
    pub show: Vec<String>,
    /// From the middle of the unit, or of the stream's label. Without it, a clear place is found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub offset: Option<[f32; 2]>,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sketch {
    pub notes: Vec<Note>,
    pub readouts: Vec<Readout>,
    /// The keys of the variables that streams are drawn by. Empty, all streams are alike.
    pub width_by: String,
    pub colour_by: String,
    /// The stream table's rows, as the names of variables and of families of them. With none, it
    /// has the usual ones.
    pub table_rows: Vec<String>,
}

impl Sketch {
    pub fn is_pinned(&self, path: &Path) -> bool {
        path.owner_and_key().is_some_and(|(owner, key)| {
            self.readouts
                .iter()
                .any(|readout| readout.of == owner && readout.show.iter().any(|shown| shown == key))
        })
    }

    /// Shows the variable at `path` beside its owner, or stops doing so.
    pub fn toggle_pin(&mut self, path: &Path) {
        let Some((owner, key)) = path.owner_and_key() else {
            return;
        };
        let was_pinned = self.is_pinned(path);
        match self.readouts.iter_mut().find(|readout| readout.of == owner) {
            Some(readout) if was_pinned => readout.show.retain(|shown| shown != key),
            Some(readout) => readout.show.push(key.to_owned()),
            None => self.readouts.push(Readout {
                of: owner.to_owned(),
                show: vec![key.to_owned()],
                offset: None,
            }),
        }
        self.readouts.retain(|readout| !readout.show.is_empty());
    }

    /// Passes every path through `rewrite`.
    pub(in crate::flowsheet) fn rewrite(&mut self, rewrite: impl Fn(&str) -> String) {
        for readout in &mut self.readouts {
            let old_owner = readout.of.clone();
            for key in &mut readout.show {
                let path = Path::from(rewrite(&Path::of(&old_owner, key)));
                if let Some((new_owner, new_key)) = path.owner_and_key() {
                    readout.of = new_owner.to_owned();
                    *key = new_key.to_owned();
                }
            }
        }
    }
}
