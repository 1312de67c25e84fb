//! The first guesses that the user may give for tear streams.

use indexmap::IndexMap;

use crate::expr::{Expr, Key, Path, Tape};
use crate::flowsheet::Flowsheet;
use crate::measure::quantity::{MOLE_FLOW, PRESSURE, TEMPERATURE};
use crate::measure::{MeasureError, parse_value};
use crate::model::{Problem, Severity, Subject};
use crate::solve::assembly::Assembly;

#[derive(Debug, thiserror::Error)]
pub enum GuessError {
    #[error("there is no such stream")]
    NoSuchStream,
    #[error("only a compound's mole flow, T and P can be guessed")]
    NoSuchKey,
    #[error("it must not be below zero")]
    Negative,
    #[error(transparent)]
    Measure(#[from] MeasureError),
}

#[derive(Clone, Copy)]
enum Guessed {
    Flow(usize),
    Temperature,
    Pressure,
}

/// Reads the guess `text` for `path`, in SI.
fn read(sheet: &Flowsheet, path: &Path, text: &str) -> Result<(Guessed, f64), GuessError> {
    if path
        .owner()
        .is_none_or(|owner| sheet.plant.stream(owner).is_none())
    {
        return Err(GuessError::NoSuchStream);
    }
    let (guessed, quantity) = match Key::of(path.key()) {
        Key {
            part: None,
            name: "f",
            index: Some(name),
        } => {
            let compound = sheet
                .properties
                .compounds
                .iter()
                .position(|it| it.name == name);
            (
                Guessed::Flow(compound.ok_or(GuessError::NoSuchKey)?),
                MOLE_FLOW,
            )
        }
        Key {
            part: None,
            name: "T",
            index: None,
        } => (Guessed::Temperature, TEMPERATURE),
        Key {
            part: None,
            name: "P",
            index: None,
        } => (Guessed::Pressure, PRESSURE),
        _ => return Err(GuessError::NoSuchKey),
    };
    let value = parse_value(text, quantity)?;
    if value < 0.0 {
        return Err(GuessError::Negative);
    }
    Ok((guessed, value))
}

/// Whether `text` will do as the guess for `path`.
pub fn check_tear_guess(sheet: &Flowsheet, path: &Path, text: &str) -> Result<(), GuessError> {
    read(sheet, path, text).map(drop)
}

/// For one stream. What is not given keeps the units' own guess, except that a stream for which any
/// flow is given has none of the other compounds.
pub struct TearGuess {
    pub stream: String,
    /// The stream's slots that it sets.
    pub slots: Vec<usize>,
    tape: Tape,
}

impl TearGuess {
    /// Those that can be read, and a problem for each of the others.
    pub fn all_in(sheet: &Flowsheet, assembly: &Assembly) -> (Vec<Self>, Vec<Problem>) {
        let mut by_stream: IndexMap<&str, Vec<(Guessed, f64)>> = IndexMap::new();
        let mut problems = Vec::new();
        for (path, text) in &sheet.solver.guesses {
            match read(sheet, path, text) {
                Ok(guess) => by_stream
                    .entry(path.owner().unwrap_or_default())
                    .or_default()
                    .push(guess),
                Err(cause) => {
                    let message = format!("The first guess for {path} cannot be used: {cause}");
                    problems.push(Problem::new(Severity::Invalid, Subject::Project, message));
                }
            }
        }
        let guesses = by_stream
            .into_iter()
            .filter_map(|(stream, given)| Self::new(assembly, stream, &given));
        (guesses.collect(), problems)
    }

    fn new(assembly: &Assembly, stream: &str, given: &[(Guessed, f64)]) -> Option<Self> {
        let slots = assembly.streams.get(stream)?;
        let mut flows = vec![0.0; slots.flows.len()];
        let mut temperature = None;
        let mut pressure = None;
        for &(guessed, value) in given {
            match guessed {
                Guessed::Flow(compound) => *flows.get_mut(compound)? = value,
                Guessed::Temperature => temperature = Some(Expr::from(value)),
                Guessed::Pressure => pressure = Some(Expr::from(value)),
            }
        }
        let mut assignments: Vec<(usize, Expr)> = Vec::new();
        let before: Vec<Expr> = slots
            .fractions
            .iter()
            .map(|&slot| Expr::slot(slot))
            .collect();
        let mut fractions = before.clone();
        let total: f64 = flows.iter().sum();
        if total > 0.0 {
            fractions = flows.iter().map(|flow| Expr::from(flow / total)).collect();
        }
        // The enthalpy comes first, since it may keep the temperature that the stream had.
        if let [pressure_slot, enthalpy_slot] = slots.state[..] {
            let fluid = &assembly.fluid;
            let as_before = fluid.temperature(
                &before,
                Expr::slot(enthalpy_slot),
                Expr::slot(pressure_slot),
            );
            let at = pressure.unwrap_or(Expr::slot(pressure_slot));
            assignments.push((
                enthalpy_slot,
                fluid.enthalpy(&fractions, temperature.unwrap_or(as_before), at),
            ));
            assignments.push((pressure_slot, at));
        }
        if given
            .iter()
            .any(|(guessed, _)| matches!(guessed, Guessed::Flow(_)))
        {
            assignments.extend(
                slots
                    .flows
                    .iter()
                    .copied()
                    .zip(flows.into_iter().map(Expr::from)),
            );
            assignments.extend(slots.fractions.iter().copied().zip(fractions));
        }
        Some(Self {
            stream: stream.to_owned(),
            slots: assignments.iter().map(|&(slot, _)| slot).collect(),
            tape: Tape::assignments(&assignments),
        })
    }

    pub fn make(&self, values: &mut [f64]) {
        self.tape.assign(values, |_, value| value.is_finite());
    }
}
