//! How large a flowsheet may be. Edits and files are held to the same limits, so whatever can be
//! saved can be opened.

use super::Flowsheet;

pub const MOST_UNITS: usize = 10_000;
pub const MOST_COMPOUNDS: usize = 200;
/// Of any other list, and of one unit's entries.
pub const MOST_ITEMS: usize = 20_000;
/// The rows of a sweep's table of cases.
pub const MOST_CASES: usize = 100_000;
/// In characters.
pub const LONGEST_TEXT: usize = 100_000;
/// In canvas points from the origin.
pub const REACH: f32 = 1e6;

impl Flowsheet {
    pub fn check_limits(&self) -> Result<(), String> {
        let (sketch, studies) = (&self.sketch, &self.studies);
        let counts = [
            ("units", self.nodes.len(), MOST_UNITS),
            ("compounds", self.compounds.len(), MOST_COMPOUNDS),
            ("streams", self.edges.len(), MOST_ITEMS),
            ("named variables", self.named.len(), MOST_ITEMS),
            ("specifications", self.specifications.len(), MOST_ITEMS),
            ("events", self.events.len(), MOST_ITEMS),
            ("pairs", self.pairs.len(), MOST_ITEMS),
            ("notes", sketch.notes.len(), MOST_ITEMS),
            ("readouts", sketch.readouts.len(), MOST_ITEMS),
            ("meters", studies.reconciliation.meters.len(), MOST_ITEMS),
            (
                "cases",
                studies.sweep.cases.len().saturating_sub(1),
                MOST_CASES,
            ),
            (
                "inputs in a case",
                studies.sweep.cases.iter().map(Vec::len).max().unwrap_or(0),
                MOST_ITEMS,
            ),
            (
                "entries in one unit",
                self.units().map(|unit| unit.data.len()).max().unwrap_or(0),
                MOST_ITEMS,
            ),
        ];
        if let Some((what, count, most)) = counts.into_iter().find(|(_, count, most)| count > most)
        {
            return Err(format!("a project may have {most} {what}, not {count}"));
        }
        let is_far =
            |points: &[[f32; 2]]| !points.as_flattened().iter().all(|it| it.abs() <= REACH);
        let far = (self
            .units()
            .find(|unit| is_far(&[unit.position]))
            .map(|unit| unit.name.as_str()))
        .or_else(|| {
            self.graph
                .edge_weights()
                .find(|it| is_far(&it.course.points))
                .map(|it| it.name.as_str())
        })
        .or(sketch
            .notes
            .iter()
            .any(|it| is_far(&[it.at, it.frame.unwrap_or_default()]))
            .then_some("a note"))
        .or(sketch
            .readouts
            .iter()
            .any(|it| is_far(it.offset.as_slice()))
            .then_some("a readout"));
        far.map_or(Ok(()), |name| {
            Err(format!(
                "{name} may not be more than {REACH} points from the origin"
            ))
        })
    }
}
