//! Flashes to any two specifications: a bracketed search over simpler flashes, from each of which
//! Newton's method tries to reach the answer. Nothing is accepted that is not stable.

use super::conditions::Conditions;
use super::split::SAME;
use super::stability::{Point, softmax};
use super::{Fixed, Phase, Spec, State, largest};
use crate::measure::format_number;
use crate::numerics::bisect;
use crate::thermo::phase::{Kind, Mixture};
use crate::thermo::{ATMOSPHERE, REFERENCE_TEMPERATURE};

/// A variable that is searched along, as its logarithm.
struct Axis {
    range: [f64; 2],
    first_step: f64,
    place: fn(&State) -> f64,
}

const TEMPERATURES: Axis = Axis {
    range: [1.0, 6000.0],
    first_step: 0.05,
    place: |state| state.t,
};
const PRESSURES: Axis = Axis {
    range: [1e-10, 1e9],
    first_step: 0.4,
    place: |state| state.p,
};
const MAX_TRIALS: usize = 120;
/// A phase with a smaller share than this is rounding.
const NO_SHARE: f64 = 1e-10;

impl Fixed {
    fn is_split(self) -> bool {
        matches!(self, Self::VapourFraction | Self::Recovery(_))
    }

    fn describe(self, value: f64) -> String {
        let (name, unit) = match self {
            Self::Pressure => ("", " Pa"),
            Self::Temperature => ("", " K"),
            Self::Enthalpy => ("an enthalpy of ", " J/mol"),
            Self::Energy => ("an internal energy of ", " J/mol"),
            Self::Entropy => ("an entropy of ", " J/(mol K)"),
            Self::Volume => ("a volume of ", " m³/mol"),
            Self::VapourFraction => ("a vapour fraction of ", ""),
            Self::Recovery(_) | Self::Ratio(_) => ("a recovery of ", ""),
        };
        format!("{name}{}{unit}", format_number(value))
    }
}

/// A trial of a search: where it is on the axis, how far above the specification, and its state.
type Trial = (f64, f64, State);

struct Search<'a> {
    mixture: &'a Mixture,
    z: &'a [f64],
    /// The first holds in every trial, and the second is searched for.
    specs: [Spec; 2],
    /// Pa. No answer above this is taken.
    ceiling: f64,
    /// No answer without a vapour is taken.
    needs_vapour: bool,
}

impl Mixture {
    /// The equilibrium of the feed `z` under two specifications. `near` is a temperature and
    /// pressure to look at first.
    pub fn flash(
        &self,
        z: &[f64],
        specs: [Spec; 2],
        near: Option<(f64, f64)>,
    ) -> Result<State, String> {
        self.search(z, specs, near, true)
    }

    /// The same from a nearby state, if Newton's method leads from there to a stable one. Only
    /// specifications that have one answer are taken, so that the start cannot change it.
    pub(super) fn flash_from(
        &self,
        z: &[f64],
        specs: [Spec; 2],
        mut start: State,
    ) -> Option<State> {
        match specs {
            [(Fixed::Pressure, p), (Fixed::Temperature, t)] if p > 0.0 && t > 0.0 => {
                (start.t, start.p) = (t, p)
            }
            [(Fixed::Pressure, p), (Fixed::Enthalpy | Fixed::Entropy, _)] if p > 0.0 => start.p = p,
            _ => return None,
        }
        // One phase at a given temperature is found as quickly from cold.
        let can_start = start.phases.len() > 1 || specs[1].0 != Fixed::Temperature;
        if !can_start {
            return None;
        }
        Search {
            mixture: self,
            z,
            specs,
            ceiling: PRESSURES.range[1],
            needs_vapour: false,
        }
        .finish(&start)
    }

    /// The same, with the last resort only if `may_scan`. That needs an envelope, which so cannot
    /// use it.
    pub(super) fn search(
        &self,
        z: &[f64],
        mut specs: [Spec; 2],
        near: Option<(f64, f64)>,
        may_scan: bool,
    ) -> Result<State, String> {
        specs.sort_by_key(|spec| spec.0);
        let asked = || {
            format!(
                "{} and {}",
                specs[1].0.describe(specs[1].1),
                specs[0].0.describe(specs[0].1)
            )
        };
        let is_sound = |&(fixed, value): &Spec| match fixed {
            Fixed::Pressure | Fixed::Temperature | Fixed::Volume => {
                value > 0.0 && value.is_finite()
            }
            _ if fixed.is_split() => (0.0..=1.0).contains(&value),
            _ => value.is_finite(),
        };
        if specs[0].0 == specs[1].0 || !specs.iter().all(is_sound) {
            return Err(format!("there is no state at {}", asked()));
        }
        let mut search = Search {
            mixture: self,
            z,
            specs,
            ceiling: PRESSURES.range[1],
            needs_vapour: false,
        };
        // A compressed liquid can have the enthalpy of a boiling one at the same temperature. The
        // boiling one is meant.
        if specs.map(|spec| spec.0) == [Fixed::Temperature, Fixed::Enthalpy]
            && let Ok(bubble) = self.flash(z, [specs[0], (Fixed::VapourFraction, 0.0)], None)
            && search.excess(&bubble) < 0.0
        {
            search.ceiling = bubble.p * (1.0 + 1e-9);
            if let Some(state) = search.finish(&bubble) {
                return Ok(state);
            }
        }
        // Where there can be two states, the answer must not depend on which was last.
        let near = near.filter(|_| {
            !specs[1].0.is_split()
                && specs.map(|spec| spec.0) != [Fixed::Temperature, Fixed::Enthalpy]
        });
        // A liquid that cannot be compressed, made hot and put under great pressure, has the energy
        // and the volume of one that boils. The boiling one is meant.
        search.needs_vapour =
            specs.map(|spec| spec.0).contains(&Fixed::Energy) && !self.is_equation_of_state();
        if let Some(state) = search.needs_vapour.then(|| search.run(near)).flatten() {
            return Ok(state);
        }
        search.needs_vapour = false;
        search.run(near).or_else(|| near.and_then(|_| search.run(None))).or_else(|| may_scan.then(|| search.scan())?).ok_or_else(|| match specs[1].0 {
            Fixed::Temperature => format!("the phases at {} could not be found; that may be outside the range of the method", asked()),
            fixed if fixed.is_split() => format!(
                "no state was found with {}. The mixture may be beyond its critical point there, or hold something that cannot boil or condense",
                asked()
            ),
            _ => format!("no state was found with {} in the range of the method; check the duty", asked()),
        })
    }
}

impl Search<'_> {
    fn run(&self, near: Option<(f64, f64)>) -> Option<State> {
        let (mixture, z, [held, sought]) = (self.mixture, self.z, self.specs);
        let (t, p) = near.unwrap_or((REFERENCE_TEMPERATURE, ATMOSPHERE));
        let rough = self.rough_split();
        if let Some(state) = rough
            .clone()
            .and_then(|state| self.finish(&self.substitute(state)))
        {
            return Some(state);
        }
        let (t, p) = rough.map_or((t, p), |state| (state.t, state.p));
        match (held, sought) {
            ((Fixed::Pressure, p), (Fixed::Temperature, t)) => mixture.split(z, t, p),
            ((Fixed::Pressure, p), _) => {
                self.along(&TEMPERATURES, t, 1.0, |t| mixture.split(z, t, p))
            }
            ((Fixed::Temperature, t), _) => self.along(
                &Axis {
                    range: [PRESSURES.range[0], self.ceiling * (1.0 + 1e-6)],
                    ..PRESSURES
                },
                p.min(self.ceiling / 2.0),
                -1.0,
                |p| mixture.split(z, t, p),
            ),
            _ => {
                let last = std::cell::Cell::new(t);
                let inner = |p: f64| {
                    mixture
                        .flash(z, [(Fixed::Pressure, p), held], Some((last.get(), p)))
                        .ok()
                        .inspect(|state| last.set(state.t))
                };
                self.along(&PRESSURES, p, -1.0, inner)
            }
        }
    }

    /// Vapour and liquid with these K values that meet the specified split, and by how much their
    /// sums disagree.
    fn two_phases(&self, ln_k: &[f64]) -> ([Phase; 2], f64) {
        let (fixed, value) = self.specs[1];
        let share = if let Fixed::Recovery(i) = fixed {
            value / (value + (1.0 - value) * ln_k[i].exp())
        } else {
            value
        };
        let ln_x: Vec<f64> = self
            .z
            .iter()
            .zip(ln_k)
            .map(|(z, ln_k)| z.ln() - (1.0 - share + share * ln_k.clamp(-600.0, 600.0).exp()).ln())
            .collect();
        let ((x, liquid), (y, vapour)) = (
            softmax(&ln_x),
            softmax(
                &ln_x
                    .iter()
                    .zip(ln_k)
                    .map(|(x, k)| x + k)
                    .collect::<Vec<_>>(),
            ),
        );
        let phase = |kind, share, x| Phase {
            kind,
            is_vapour: kind == Kind::Vapour,
            share,
            x,
        };
        (
            [
                phase(Kind::Vapour, share, y),
                phase(Kind::Liquid, 1.0 - share, x),
            ],
            vapour - liquid,
        )
    }

    /// The state at which the rough K values, each times exp(`correction`), meet a specified split.
    fn balance(&self, correction: &[f64]) -> Option<State> {
        let (axis, sign) = match self.specs {
            [(Fixed::Pressure, _), (fixed, _)] if fixed.is_split() => (&TEMPERATURES, 1.0),
            [(Fixed::Temperature, _), (fixed, _)] if fixed.is_split() => (&PRESSURES, -1.0),
            _ => return None,
        };
        let at = |u: f64| {
            let (t, p) = if sign > 0.0 {
                (u.exp(), self.specs[0].1)
            } else {
                (self.specs[0].1, u.exp())
            };
            let (phases, gap) = self.two_phases(
                &self
                    .mixture
                    .rough_ln_k(t, p)
                    .iter()
                    .zip(correction)
                    .map(|(k, c)| k + c)
                    .collect::<Vec<_>>(),
            );
            (
                State {
                    t,
                    p,
                    phases: phases.into(),
                },
                gap * sign,
            )
        };
        // A typed K, or the steam tables, may have no value in the cold.
        let is_too_low = |gap: f64| gap <= 0.0 || gap.is_nan();
        let [_, high] = bisect(axis.range.map(f64::ln), 24, |middle| {
            is_too_low(at(middle).1)
        });
        Some(at(high))
            .filter(|(_, gap)| gap.abs() < 0.01)
            .map(|(state, _)| state)
    }

    fn rough_split(&self) -> Option<State> {
        self.balance(&vec![0.0; self.z.len()])
    }

    /// A few rounds of substitution, which bring a rough split near enough for Newton's method.
    fn substitute(&self, mut state: State) -> State {
        for _ in 0..3 {
            let point = Point::new(self.mixture, state.t, state.p);
            let [vapour, liquid] =
                [0, 1].map(|k| point.fugacity(&state.phases[k].x, state.phases[k].kind));
            let rough = self.mixture.rough_ln_k(state.t, state.p);
            let correction: Vec<f64> = (0..rough.len())
                .map(|i| liquid.0[i] - vapour.0[i] - rough[i])
                .collect();
            match self.balance(&correction) {
                Some(next) if vapour.1.is_nan() || vapour.1 > 1.5 * liquid.1 => state = next,
                _ => break,
            }
        }
        state
    }

    /// The answer, if Newton's method reaches it from `start`.
    fn finish(&self, start: &State) -> Option<State> {
        self.newton(start).and_then(|state| self.accept(state))
    }

    fn newton(&self, start: &State) -> Option<State> {
        let is_mixed = start.phases.iter().any(|phase| phase.is_vapour)
            && start.phases.iter().any(|phase| !phase.is_vapour);
        (is_mixed || !self.specs[1].0.is_split())
            .then(|| Conditions::new(self.mixture, self.z, start, self.specs).solve())?
    }

    fn accept(&self, mut state: State) -> Option<State> {
        let point = Point::new(self.mixture, state.t, state.p);

        let sound = (TEMPERATURES.range[0]..=TEMPERATURES.range[1]).contains(&state.t)
            && (PRESSURES.range[0]..=self.ceiling).contains(&state.p)
            && state
                .phases
                .iter()
                .all(|phase| phase.share > -NO_SHARE && phase.x.iter().all(|&x| x >= 0.0))
            && (state.phases.len() == 1 || self.mixture.can_boil(state.t))
            && point.twins(&state.phases, 100.0 * SAME).is_none();
        let is_stable = sound && point.new_phase(&state.phases).is_none();
        if !is_stable {
            return None;
        }
        if !self.specs[1].0.is_split() && state.phases.iter().any(|phase| phase.share < NO_SHARE) {
            state.phases.retain(|phase| phase.share >= NO_SHARE);
            // Without the trace of a phase, the others must still add up to the feed.
            state = Conditions::new(self.mixture, self.z, &state, self.specs).solve()?;
        }
        state.phases.iter_mut().for_each(|phase| {
            phase.share = if phase.share < 1e-15 {
                0.0
            } else {
                phase.share.min(1.0)
            }
        });
        let state = self.mixture.labelled(state);
        let is_wanted_phase = state.phases[0].is_vapour || !self.needs_vapour;
        if !is_wanted_phase {
            return None;
        }
        let is_mixed = state.phases.len() > 1 && state.phases[0].is_vapour;
        (!self.specs[1].0.is_split() || is_mixed && self.excess(&state).abs() < 1e-8)
            .then_some(state)
    }

    fn excess(&self, state: &State) -> f64 {
        Conditions::new(self.mixture, self.z, state, self.specs).excess()[1]
    }

    fn trial(&self, u: f64, flash: &dyn Fn(f64) -> Option<State>) -> Option<Trial> {
        // At a bubble point every liquid meets the specification, and must count as falling short
        // of it.
        let nudge = if self.specs[1].0.is_split() {
            1e-12 * (self.specs[1].1 - 0.5)
        } else {
            0.0
        };
        flash(u.exp())
            .map(|state| (u, self.excess(&state) + nudge, state))
            .filter(|trial| trial.1.is_finite())
    }

    /// Searches `axis` from `start`. The sought quantity usually rises along it if `sign` is 1, and
    /// falls if -1.
    fn along(
        &self,
        axis: &Axis,
        start: f64,
        sign: f64,
        flash: impl Fn(f64) -> Option<State>,
    ) -> Option<State> {
        let first = [0.0, 1.0, -1.0, 5.0, -5.0, 15.0]
            .into_iter()
            .find_map(|steps| self.trial(start.ln() + steps * axis.first_step, &flash))?;
        let toward = -sign * first.1.signum();
        // A volume only ever falls as the pressure rises.
        let ways = if self.specs[1].0 == Fixed::Volume && sign < 0.0 {
            1
        } else {
            2
        };
        [toward, -toward]
            .into_iter()
            .take(ways)
            .find_map(|direction| self.close_in(axis, first.clone(), None, direction, &flash))?
    }

    /// The last resort for a split, which near a critical point exists only in a narrow band, and
    /// with a light gas need not rise with the temperature: a grid of trials, dense between the
    /// lines of the envelope.
    fn scan(&self) -> Option<State> {
        const POINTS: u32 = 30;
        let [(held, value), (sought, _)] = self.specs;
        let has_envelope =
            sought.is_split() && self.mixture.is_equation_of_state() && !self.z.contains(&1.0);
        if !has_envelope {
            return None;
        }
        let (axis, across, usual) = match held {
            Fixed::Pressure => (&TEMPERATURES, 3, [60.0, 1000.0]),
            Fixed::Temperature => (&PRESSURES, 2, [1e4, 2e8]),
            _ => return None,
        };
        let lines = super::envelope(self.mixture, self.z, &Default::default());
        let crossing = |ends: &[[f64; 4]]| {
            let share = (value - ends[0][across]) / (ends[1][across] - ends[0][across]);
            (-2.0..=3.0)
                .contains(&share)
                .then(|| [ends[0][5 - across], ends[1][5 - across]])
        };
        let near: Vec<f64> = lines
            .bubble
            .windows(2)
            .chain(lines.dew.windows(2))
            .filter_map(crossing)
            .flatten()
            .collect();
        let band = near
            .iter()
            .copied()
            .reduce(f64::min)
            .zip(near.iter().copied().reduce(f64::max))
            .map(Into::into);
        let grid = |[low, high]: [f64; 2]| {
            (0..=POINTS)
                .map(move |i| low.ln() + (high / low).ln() * f64::from(i) / f64::from(POINTS))
        };
        let mut places: Vec<f64> = band.into_iter().chain([usual]).flat_map(grid).collect();
        places.sort_by(f64::total_cmp);
        let flash = |at: f64| {
            if held == Fixed::Pressure {
                self.mixture.split(self.z, at, value)
            } else {
                self.mixture.split(self.z, value, at)
            }
        };
        let trials: Vec<Trial> = places
            .into_iter()
            .filter_map(|u| self.trial(u, &flash))
            .collect();
        let mut brackets = trials
            .windows(2)
            .filter(|pair| pair[0].1.signum() != pair[1].1.signum());
        let bracketed = brackets.find_map(|pair| {
            self.close_in(axis, pair[0].clone(), Some(pair[1].clone()), 1.0, &flash)?
        });
        bracketed.or_else(|| trials.iter().find_map(|trial| self.finish(&trial.2)))
    }

    /// Steps in `direction` until the specification is passed, unless `far` is past it already, and
    /// then narrows the bracket. `None` if it is never passed, and `Some(None)` if it is passed by
    /// a jump.
    fn close_in(
        &self,
        axis: &Axis,
        mut near: Trial,
        mut far: Option<Trial>,
        direction: f64,
        flash: &dyn Fn(f64) -> Option<State>,
    ) -> Option<Option<State>> {
        let (range, mut step, mut newest) =
            (axis.range.map(f64::ln), axis.first_step, near.clone());
        for round in 0..MAX_TRIALS {
            let reached = self.newton(&newest.2);
            let hint = reached.as_ref().map(|state| (axis.place)(state).ln());
            let between = || self.finish(&merged(&near, far.as_ref()?, self.mixture)?);
            if let Some(state) = reached
                .and_then(|state| self.accept(state))
                .or_else(between)
            {
                return Some(Some(state));
            }
            let next = match &far {
                Some(far) if (far.0 - near.0).abs() < 1e-13 => {
                    // At a critical point, or where a model has a seam, Newton's method can fail at
                    // the very answer.
                    let is_met = |trial: &&Trial| {
                        if self.specs[1].0.is_split() {
                            trial.1.abs() < 1e-7
                                && trial.2.phases.len() > 1
                                && trial.2.phases[0].is_vapour
                        } else {
                            trial.1.abs() < 1e-9
                        }
                    };
                    return Some(
                        [&near, far]
                            .into_iter()
                            .find(is_met)
                            .map(|trial| trial.2.clone()),
                    );
                }
                Some(far) => {
                    let share = |u: f64| (u - near.0) / (far.0 - near.0);
                    let inside = hint
                        .map(share)
                        .filter(|share| round % 2 == 0 && (0.02..0.98).contains(share));
                    near.0 + inside.unwrap_or(0.5) * (far.0 - near.0)
                }
                None => {
                    let ahead = hint
                        .map(|u| (u - near.0) * direction)
                        .filter(|&ahead| ahead > 0.0);
                    (near.0
                        + direction
                            * ahead.map_or(step, |ahead| ahead.clamp(step / 20.0, 4.0 * step)))
                    .clamp(range[0], range[1])
                }
            };
            // A trial that fails is beyond the range of the method, or on a spot that a neighbour
            // can stand in for.
            let Some(found) = [1.0, 0.7, 0.3, 0.05]
                .into_iter()
                .find_map(|share| self.trial(near.0 + share * (next - near.0), flash))
            else {
                break;
            };
            if far.is_none() && (found.0 - near.0).abs() < 1e-9 {
                break;
            }
            (step, newest) = (
                if found.0 == next {
                    1.6 * step
                } else {
                    step / 4.0
                },
                found.clone(),
            );
            if found.1.signum() == near.1.signum() {
                near = found
            } else {
                far = Some(found)
            }
        }
        far.map(|_| None)
    }
}

/// All the phases of two trials together, if they are not the same phases. A pure compound, an
/// azeotrope or a binary with three phases boils at one point, which no flash at given T and P can
/// land on.
fn merged((_, below, a): &Trial, (_, above, b): &Trial, mixture: &Mixture) -> Option<State> {
    const NEAR: f64 = 0.05;
    let lever = (below / (below - above)).clamp(1e-6, 1.0 - 1e-6);
    let mut phases: Vec<Phase> = a
        .phases
        .iter()
        .map(|phase| Phase {
            share: phase.share * (1.0 - lever),
            ..phase.clone()
        })
        .collect();
    for new in &b.phases {
        let is_same = |old: &&mut Phase| {
            old.is_vapour == new.is_vapour
                && (new.is_vapour || largest(old.x.iter().zip(&new.x).map(|(a, b)| a - b)) < NEAR)
        };
        match phases[..a.phases.len()].iter_mut().find(is_same) {
            Some(old) => old.share += new.share * lever,
            None => phases.push(Phase {
                share: new.share * lever,
                ..new.clone()
            }),
        }
    }
    // An equation of state with one root at these trials may have two at the answer.
    if mixture.is_equation_of_state() {
        phases.iter_mut().for_each(|phase| {
            phase.kind = if phase.is_vapour {
                Kind::Vapour
            } else {
                Kind::Liquid
            }
        });
    }
    (phases.len() > a.phases.len().max(b.phases.len())).then(|| State {
        t: (a.t * b.t).sqrt(),
        p: (a.p * b.p).sqrt(),
        phases,
    })
}
