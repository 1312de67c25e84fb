//! Warnings that the property method does not suit the states that an answer reaches.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use crate::expr::Tape;
use crate::flowsheet::Flowsheet;
use crate::measure::quantity::TEMPERATURE;
use crate::model::{Direction, Observation, Problem, Severity};
use crate::thermo::{Caution, Fluid, PhaseState, Topic};

/// A phase with less than this share of the moles is rounding, and one within it of 1 is alone.
const LEAST_SHARE: f64 = 1e-6;
/// Two streams whose mole fractions differ by less than this are the same fluid.
const SAME_FLUID: f64 = 1e-6;
/// The share, the temperature and the pressure come before the mole fractions.
const CONDITIONS: usize = 3;

/// Evaluates the model's observations.
pub struct Observer(Tape);

/// What has been found on one topic: where it was first met, and each remark.
struct Finding<'a> {
    place: &'a str,
    temperature: f64,
    texts: IndexSet<String>,
}

impl Observer {
    pub fn new(observations: &[Observation]) -> Self {
        let mut outputs = Vec::new();
        for observation in observations {
            outputs.extend([
                observation.share,
                observation.temperature,
                observation.pressure,
            ]);
            outputs.extend(&observation.fractions);
        }
        Self(Tape::new(&outputs))
    }

    /// One warning on each topic, at the first place that has it. What is `unsolved` is passed
    /// over.
    pub fn warnings(
        &self,
        observations: &[Observation],
        (sheet, fluid): (&Flowsheet, &Fluid),
        values: &[f64],
        unsolved: &HashSet<Arc<str>>,
    ) -> Vec<Problem> {
        let results = self.0.values(values);
        let mut found: IndexMap<Topic, Finding> = IndexMap::new();
        let mut note = |place,
                        temperature,
                        Caution {
                            topic,
                            compound,
                            text,
                        }| {
            let text = compound.map_or(text.clone(), |compound| format!("{compound} ({text})"));
            found
                .entry(topic)
                .or_insert(Finding {
                    place,
                    temperature,
                    texts: IndexSet::new(),
                })
                .texts
                .insert(text);
        };
        let mut lone_phases: HashMap<&str, PhaseState> = HashMap::new();
        for (observation, numbers) in observations
            .iter()
            .zip(results.chunks(CONDITIONS + fluid.compounds.len()))
        {
            let [share, t, p] = [numbers[0], numbers[1], numbers[2]];
            let x = &numbers[CONDITIONS..];
            let is_there =
                share > LEAST_SHARE && t > 0.0 && p > 0.0 && !unsolved.contains(&observation.owner);
            if !is_there {
                continue;
            }
            let state = PhaseState {
                t,
                p,
                kind: observation.kind,
                x,
                is_second_liquid: observation.is_second_liquid,
            };
            for caution in fluid.cautions(&state, &sheet.unit_set) {
                note(&*observation.owner, t, caution);
            }
            if share > 1.0 - LEAST_SHARE {
                lone_phases.insert(&observation.owner, state);
            }
        }
        for unit in sheet.plant.units() {
            let at = |direction: Direction| {
                let ports = unit
                    .kind
                    .ports
                    .iter()
                    .filter(|port| port.direction == direction);
                let streams = ports.flat_map(|port| sheet.plant.streams_at(&unit.name, port.name));
                streams
                    .filter_map(|stream| lone_phases.get(stream.name))
                    .collect::<Vec<_>>()
            };
            let outlets = at(Direction::Out);
            for inlet in at(Direction::In) {
                let outlet = outlets.iter().find(|outlet| is_same_fluid(inlet, outlet));
                if let Some(caution) =
                    outlet.and_then(|outlet| fluid.caution_on_warming(inlet, outlet.t))
                {
                    note(&unit.name, inlet.t, caution);
                }
            }
        }
        found
            .into_iter()
            .map(|(topic, finding)| warning(sheet, topic, finding))
            .collect()
    }
}

fn is_same_fluid(a: &PhaseState, b: &PhaseState) -> bool {
    a.kind == b.kind && a.x.iter().zip(b.x).all(|(a, b)| (a - b).abs() < SAME_FLUID)
}

fn warning(
    sheet: &Flowsheet,
    topic: Topic,
    Finding {
        place,
        temperature,
        texts,
    }: Finding,
) -> Problem {
    let message = match topic {
        Topic::Range(what) => format!(
            "here at {}, or further on, the {what} is used beyond its fitted range for {}",
            sheet.unit_set.measure(TEMPERATURE).show(temperature),
            super::diagnosis::list(texts),
        ),
        _ => texts.into_iter().next().unwrap_or_default(),
    };
    Problem::of_item(Severity::Warning, place, message)
}
