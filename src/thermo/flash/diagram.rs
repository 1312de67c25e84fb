//! Phase diagrams: bubble and dew lines of a binary, and the envelope of a mixture.

use std::f64::consts::PI;

use super::attempts::LastResort;
use super::conditions::Conditions;
use super::point::Point;
use super::{Fixed, Phase, Spec, State};
use crate::expr::dot;
use crate::numerics::{Cancel, largest, normalised};
use crate::thermo::phase::{Kind, Mixture};

const BINARY_POINTS: u32 = 60;
/// Pa. An envelope is drawn between these.
const MIN_PRESSURE: f64 = 5e4;
const MAX_PRESSURE: f64 = 1e8;
/// Pa. Methods with an ideal gas are drawn up to this.
const LOW_PRESSURE: f64 = 2e6;
/// A pure compound is drawn up to this share of its critical pressure.
const NEARLY_CRITICAL: f64 = 0.999;
/// The intervals of a line that is drawn by a flash at each pressure.
const INTERVALS: u32 = 40;
/// The vapour fractions on the two lines.
const BUBBLE: f64 = 0.0;
const DEW: f64 = 1.0;

/// The places of the temperature and the pressure in a point of a line.
pub(super) const T: usize = 2;
pub(super) const P: usize = 3;

/// Each line is a list of points. Those of a binary are mole fraction, the other phase's mole
/// fraction, T and P; an envelope's leave the first two at zero.
#[derive(Debug, Clone, Default)]
pub struct Diagram {
    pub bubble: Vec<[f64; 4]>,
    pub dew: Vec<[f64; 4]>,
    /// T and P, where the two lines meet.
    pub critical: Option<[f64; 2]>,
}

/// Over the mole fraction of the first of `pair`, at a fixed temperature or pressure. Where there
/// are two liquids, the bubble line is that of both together.
pub fn binary_diagram(mixture: &Mixture, pair: [usize; 2], held: Spec, cancel: &Cancel) -> Diagram {
    let [first, second] = pair;
    let line = |fraction: f64| {
        let mut points = Vec::new();
        for step in 0..=BINARY_POINTS {
            if cancel.is_cancelled() {
                break;
            }
            // Points crowd towards the ends, where the lines of dilute mixtures bend most.
            let x = (1.0 - (PI * f64::from(step) / f64::from(BINARY_POINTS)).cos()) / 2.0;
            let mut z = vec![0.0; mixture.compounds.len()];
            z[first] = x;
            z[second] = 1.0 - x;
            if let Ok(state) = mixture.flash(&z, [held, (Fixed::VapourFraction, fraction)], None) {
                let incipient = &state.phases[if fraction == DEW { 1 } else { 0 }];
                points.push([x, incipient.x[first], state.t, state.p]);
            }
        }
        points
    };
    Diagram {
        bubble: line(BUBBLE),
        dew: line(DEW),
        critical: None,
    }
}

/// The lines on which the feed `z` first boils and first condenses.
pub fn envelope(mixture: &Mixture, z: &[f64], cancel: &Cancel) -> Diagram {
    let at = |p: f64, fraction: f64| {
        let specs = [(Fixed::Pressure, p), (Fixed::VapourFraction, fraction)];
        mixture.flash_with(z, specs, None, LastResort::GiveUp).ok()
    };
    if mixture.is_equation_of_state() && z.iter().filter(|&&z| z > 0.0).count() > 1 {
        // A trace that passes the critical point draws both lines.
        let mut diagram = Diagram::default();
        for fraction in [DEW, BUBBLE] {
            if let Some(start) = at(MIN_PRESSURE, fraction)
                && diagram.critical.is_none()
                && start.phases.len() == 2
            {
                trace(mixture, z, start, &mut diagram, cancel);
            }
        }
        return diagram;
    }
    let top = if z.contains(&1.0) {
        let pressures = mixture
            .compounds
            .iter()
            .map(|c| c.critical_pressure.unwrap_or(LOW_PRESSURE));
        NEARLY_CRITICAL * z.iter().zip(pressures).map(|(z, pc)| z * pc).sum::<f64>()
    } else {
        LOW_PRESSURE
    };
    let line = |fraction: f64| {
        let mut points = Vec::new();
        for i in 0..=INTERVALS {
            if cancel.is_cancelled() {
                break;
            }
            let share = (f64::from(i) / f64::from(INTERVALS)).powi(2);
            if let Some(state) = at(MIN_PRESSURE + (top - MIN_PRESSURE) * share, fraction) {
                points.push([0.0, 0.0, state.t, state.p]);
            }
        }
        points
    };
    Diagram {
        bubble: line(BUBBLE),
        dew: line(DEW),
        critical: None,
    }
}

/// A place on an envelope is ln T, ln P, and then each ln K of the incipient phase over the feed.
const LN_T: usize = 0;
const LN_P: usize = 1;
const LN_K: usize = 2;

/// Michelsen's (1980) continuation: each step fixes whichever of ln T, ln P and the ln K is
/// changing fastest, which carries it round the turning points and across the critical point.
fn trace(mixture: &Mixture, z: &[f64], start: State, diagram: &mut Diagram, cancel: &Cancel) {
    const MAX_POINTS: usize = 600;
    const FIRST_STEP: f64 = 0.01;
    const SHORTEST_STEP: f64 = 1e-4;
    /// A third of this above `LOW_PRESSURE`, where the lines bend.
    const LONGEST_STEP: f64 = 0.2;
    const STEP_GROWTH: f64 = 1.5;
    let mut was_dew = start.phases[0].share > 0.5;
    let mut here = place_of(&start, z);
    let mut heading: Vec<f64> = (0..here.len()).map(|j| f64::from(j == LN_P)).collect();
    let mut length = FIRST_STEP;
    for _ in 0..MAX_POINTS {
        let (lead, guess) = predict(&here, &heading, length);
        // Every ln K changes its sign at the critical point.
        let crosses = dot(&guess[LN_K..], &here[LN_K..]) < 0.0;
        let is_dew = was_dew != crosses;
        let Some(found) = correct(mixture, z, &guess, lead, is_dew) else {
            length /= 2.0;
            if length < SHORTEST_STEP {
                return;
            }
            continue;
        };
        let there = place_of(&found, z);
        if crosses {
            let before = largest(&here[LN_K..]);
            let after = largest(&there[LN_K..]);
            let between = |j: usize| here[j] + (there[j] - here[j]) * before / (before + after);
            let t = between(LN_T).exp();
            let p = between(LN_P).exp();
            diagram.critical = Some([t, p]);
            diagram.bubble.push([0.0, 0.0, t, p]);
            diagram.dew.push([0.0, 0.0, t, p]);
        }
        let line = if is_dew {
            &mut diagram.dew
        } else {
            &mut diagram.bubble
        };
        line.push([0.0, 0.0, found.t, found.p]);
        if !(MIN_PRESSURE..MAX_PRESSURE).contains(&found.p) || cancel.is_cancelled() {
            return;
        }
        heading = there
            .iter()
            .zip(&here)
            .map(|(new, old)| new - old)
            .collect();
        here = there;
        was_dew = is_dew;
        let longest = if found.p > LOW_PRESSURE {
            LONGEST_STEP / 3.0
        } else {
            LONGEST_STEP
        };
        length = (STEP_GROWTH * length).min(longest);
    }
}

fn place_of(state: &State, z: &[f64]) -> Vec<f64> {
    let incipient = state
        .phases
        .iter()
        .min_by(|a, b| a.share.total_cmp(&b.share))
        .map_or(z, |phase| &phase.x);
    let mut place = vec![state.t.ln(), state.p.ln()];
    for (x, &z) in incipient.iter().zip(z) {
        place.push(if z > 0.0 { (x / z).ln() } else { 0.0 });
    }
    place
}

/// The coordinate that changes fastest, and the place at which it has moved by `length`.
fn predict(here: &[f64], heading: &[f64], length: f64) -> (usize, Vec<f64>) {
    /// ln T counts this much more than the other logarithms.
    const LN_T_WEIGHT: f64 = 10.0;
    /// With every ln K smaller than this, Newton's method would find the trivial solution.
    const NEAR_CRITICAL: f64 = 0.03;
    /// That stretch is stepped over, by fewer than this many steps in one.
    const MAX_STRIDE: u32 = 20;
    let pace = |j: usize| {
        let weight = match j {
            LN_T => LN_T_WEIGHT,
            LN_P => 1.0,
            _ => 1.0 / here[j].abs().max(1.0),
        };
        heading[j].abs() * weight
    };
    let lead = (0..here.len())
        .max_by(|&a, &b| pace(a).total_cmp(&pace(b)))
        .unwrap_or(LN_P);
    let ahead = |length: f64| -> Vec<f64> {
        here.iter()
            .zip(heading)
            .map(|(u, du)| u + du * length / pace(lead))
            .collect()
    };
    for steps in 1..MAX_STRIDE {
        let guess = ahead(f64::from(steps) * length);
        if largest(&guess[LN_K..]) > NEAR_CRITICAL {
            return (lead, guess);
        }
    }
    (lead, ahead(length))
}

/// The bubble or dew point near `guess` that shares its coordinate `lead`.
fn correct(
    mixture: &Mixture,
    z: &[f64],
    guess: &[f64],
    lead: usize,
    is_dew: bool,
) -> Option<State> {
    /// The phases differ by at least this.
    const DISTINCT: f64 = 1e-3;
    /// A point further from the guess than this, in ln T and ln P together, is on another line.
    const OFF_COURSE: f64 = 0.1;
    let incipient = z
        .iter()
        .zip(&guess[LN_K..])
        .map(|(z, ln_k)| z * ln_k.exp())
        .collect();
    let start = State {
        t: guess[LN_T].exp(),
        p: guess[LN_P].exp(),
        phases: vec![
            Phase::new(Kind::of(is_dew), 1.0, z.to_vec()),
            Phase::new(Kind::of(!is_dew), 0.0, normalised(incipient)),
        ],
    };
    let held = match lead {
        LN_T => (Fixed::Temperature, start.t),
        LN_P => (Fixed::Pressure, start.p),
        _ => (Fixed::Ratio(lead - LN_K), guess[lead]),
    };
    let specs = [
        held,
        (Fixed::VapourFraction, if is_dew { DEW } else { BUBBLE }),
    ];
    let found = Conditions::new(mixture, z, &start, specs).solve()?;
    let twins = Point::new(mixture, found.t, found.p).twins(&found.phases, DISTINCT);
    let drift = (found.t / start.t).ln().abs() + (found.p / start.p).ln().abs();
    (twins.is_none() && drift < OFF_COURSE).then_some(found)
}
