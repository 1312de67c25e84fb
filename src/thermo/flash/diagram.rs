//! Phase diagrams: bubble and dew lines of a binary, and the envelope of a mixture.

use super::conditions::Conditions;
use super::stability::Point;
use super::{Fixed, Phase, Spec, State, largest, normalised};
use crate::numerics::Cancel;
use crate::thermo::phase::{Kind, Mixture};

const BINARY_POINTS: u32 = 60;
/// Pa. An envelope is drawn between these.
const PRESSURES: [f64; 2] = [5e4, 1e8];
/// Pa. Methods with an ideal gas are drawn up to this.
const LOW_PRESSURE: f64 = 2e6;
const MAX_POINTS: usize = 600;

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
    let line = |fraction: f64| {
        let point = |step: u32| {
            // Points crowd towards the ends, where the lines of dilute mixtures bend most.
            let first = (1.0
                - (std::f64::consts::PI * f64::from(step) / f64::from(BINARY_POINTS)).cos())
                / 2.0;
            let mut z = vec![0.0; mixture.compounds.len()];
            (z[pair[0]], z[pair[1]]) = (first, 1.0 - first);
            let state = mixture
                .flash(&z, [held, (Fixed::VapourFraction, fraction)], None)
                .ok()?;
            Some([
                first,
                state.phases[fraction as usize].x[pair[0]],
                state.t,
                state.p,
            ])
        };
        (0..=BINARY_POINTS)
            .take_while(|_| !cancel.is_cancelled())
            .filter_map(point)
            .collect()
    };
    Diagram {
        bubble: line(0.0),
        dew: line(1.0),
        critical: None,
    }
}

/// The lines on which the feed `z` first boils and first condenses.
pub fn envelope(mixture: &Mixture, z: &[f64], cancel: &Cancel) -> Diagram {
    let at = |p: f64, fraction: f64| {
        mixture
            .search(
                z,
                [(Fixed::Pressure, p), (Fixed::VapourFraction, fraction)],
                None,
                false,
            )
            .ok()
    };
    let mut diagram = Diagram::default();
    if mixture.is_equation_of_state() && z.iter().filter(|&&z| z > 0.0).count() > 1 {
        for fraction in [1.0, 0.0] {
            if let Some(start) = at(PRESSURES[0], fraction)
                .filter(|state| diagram.critical.is_none() && state.phases.len() == 2)
            {
                trace(mixture, z, start, &mut diagram, cancel);
            }
        }
        return diagram;
    }
    let critical = z
        .iter()
        .zip(&mixture.compounds)
        .map(|(z, c)| z * c.critical_pressure.unwrap_or(LOW_PRESSURE))
        .sum::<f64>();
    let top = if z.contains(&1.0) {
        0.999 * critical
    } else {
        LOW_PRESSURE
    };
    let line = |fraction: f64| {
        let pressures =
            (0..=40).map(|i| PRESSURES[0] + (top - PRESSURES[0]) * (f64::from(i) / 40.0).powi(2));
        pressures
            .take_while(|_| !cancel.is_cancelled())
            .filter_map(|p| at(p, fraction))
            .map(|state| [0.0, 0.0, state.t, state.p])
            .collect()
    };
    Diagram {
        bubble: line(0.0),
        dew: line(1.0),
        critical: None,
    }
}

/// Michelsen's (1980) continuation: each step fixes whichever of ln T, ln P and the ln K is
/// changing fastest, which carries it round the turning points and across the critical point.
fn trace(mixture: &Mixture, z: &[f64], start: State, diagram: &mut Diagram, cancel: &Cancel) {
    /// ln T counts this much more than the other logarithms.
    const WEIGHT: f64 = 10.0;
    const LONGEST: f64 = 0.2;
    let place = |state: &State| -> Vec<f64> {
        let incipient = state
            .phases
            .iter()
            .min_by(|a, b| a.share.total_cmp(&b.share))
            .map_or(z, |phase| &phase.x);
        let ln_k = incipient
            .iter()
            .zip(z)
            .map(|(x, &z)| if z > 0.0 { (x / z).ln() } else { 0.0 });
        [state.t.ln(), state.p.ln()]
            .into_iter()
            .chain(ln_k)
            .collect()
    };
    let mut is_dew = start.phases[0].share > 0.5;
    let mut here = place(&start);
    let mut heading: Vec<f64> = (0..here.len()).map(|j| f64::from(j == 1)).collect();
    let mut length = 0.01;
    for _ in 0..MAX_POINTS {
        let pace = |j: usize| {
            heading[j].abs()
                * if j == 0 {
                    WEIGHT
                } else {
                    1.0 / here[j].abs().max(1.0).powi(i32::from(j > 1))
                }
        };
        let lead = (0..here.len())
            .max_by(|&a, &b| pace(a).total_cmp(&pace(b)))
            .unwrap_or(1);
        let ahead = |length: f64| -> Vec<f64> {
            here.iter()
                .zip(&heading)
                .map(|(u, du)| u + du * length / pace(lead))
                .collect()
        };
        // A point too near the critical point would be the trivial solution, so that stretch is
        // stepped over.
        let guess = (1..20)
            .map(|steps| ahead(f64::from(steps) * length))
            .find(|guess| largest(guess[2..].iter().copied()) > 0.03)
            .unwrap_or(ahead(length));
        let crosses = crate::expr::dot(&guess[2..], &here[2..]) < 0.0;
        let dew = is_dew != crosses;

        let phase = |is_vapour: bool, share, x| Phase {
            kind: if is_vapour {
                Kind::Vapour
            } else {
                Kind::Liquid
            },
            is_vapour,
            share,
            x,
        };
        let incipient = normalised(
            z.iter()
                .zip(&guess[2..])
                .map(|(z, ln_k)| z * ln_k.exp())
                .collect(),
        );
        let state = State {
            t: guess[0].exp(),
            p: guess[1].exp(),
            phases: vec![phase(dew, 1.0, z.to_vec()), phase(!dew, 0.0, incipient)],
        };
        let fixed = [(Fixed::Temperature, state.t), (Fixed::Pressure, state.p)]
            .get(lead)
            .copied()
            .unwrap_or_else(|| (Fixed::Ratio(lead - 2), guess[lead]));
        let found = Conditions::new(
            mixture,
            z,
            &state,
            [fixed, (Fixed::VapourFraction, f64::from(dew))],
        )
        .solve();
        let is_on_course = |found: &State| {
            Point::new(mixture, found.t, found.p)
                .twins(&found.phases, 1e-3)
                .is_none()
                && (found.t / state.t).ln().abs() + (found.p / state.p).ln().abs() < 0.1
        };
        let Some(found) = found.filter(is_on_course) else {
            length /= 2.0;
            if length < 1e-4 { return } else { continue }
        };
        let there = place(&found);
        if crosses {
            let (before, after) = (
                largest(here[2..].iter().copied()),
                largest(there[2..].iter().copied()),
            );
            let [t, p] =
                [0, 1].map(|j| (here[j] + (there[j] - here[j]) * before / (before + after)).exp());
            diagram.critical = Some([t, p]);
            [&mut diagram.bubble, &mut diagram.dew]
                .into_iter()
                .for_each(|line| line.push([0.0, 0.0, t, p]));
        }
        if dew {
            &mut diagram.dew
        } else {
            &mut diagram.bubble
        }
        .push([0.0, 0.0, found.t, found.p]);
        if !(PRESSURES[0]..PRESSURES[1]).contains(&found.p) || cancel.is_cancelled() {
            return;
        }
        heading = there
            .iter()
            .zip(&here)
            .map(|(new, old)| new - old)
            .collect();
        (here, is_dew, length) = (
            there,
            dew,
            (1.5 * length).min(if found.p > LOW_PRESSURE {
                LONGEST / 3.0
            } else {
                LONGEST
            }),
        );
    }
}
