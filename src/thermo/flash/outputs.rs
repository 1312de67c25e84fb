//! The results of a flash as the list of numbers that a flowsheet's equations read.

use std::ops::Range;
use std::rc::Rc;

use super::conditions::{Conditions, LN_T, Layout, Tables};
use super::{Phase, Spec, State};
use crate::expr::{Evaluation, Scalar};
use crate::thermo::phase::{Kind, Mixture};
use crate::thermo::{ATMOSPHERE, GAS_CONSTANT as R};

/// The groups into which phases fall, as [`Output::Phase`] numbers them.
const VAPOUR: usize = 0;
const FIRST_LIQUID: usize = 1;
const OTHER_LIQUIDS: usize = 2;
const GROUPS: usize = 3;
/// The groups that each [`Output::Phase`] takes in.
const REPORTED: [Range<usize>; 4] = [
    VAPOUR..FIRST_LIQUID,
    FIRST_LIQUID..OTHER_LIQUIDS,
    OTHER_LIQUIDS..GROUPS,
    FIRST_LIQUID..GROUPS,
];

/// The results of a flash. All are per mole, in SI.
#[derive(Debug, Clone, Copy)]
pub enum Output {
    Temperature,
    Pressure,
    Enthalpy,
    Entropy,
    Volume,
    /// An incipient phase counts.
    Phases,
    /// Of the vapour (0), the liquid of the lowest molar mass (1), any other liquids (2), or all
    /// liquids (3). A phase that is absent has the properties of the whole.
    Phase(usize, PhaseOutput),
    /// A compound's chemical potential over RT, less the logarithm of its mole fraction in the
    /// feed.
    Potential(usize),
}

#[derive(Debug, Clone, Copy)]
pub enum PhaseOutput {
    Share,
    Enthalpy,
    Volume,
    Fraction(usize),
}

impl Output {
    pub const VAPOUR_FRACTION: Self = Self::Phase(VAPOUR, PhaseOutput::Share);

    /// Its place among the results, for so many compounds.
    pub fn place(self, compounds: usize) -> usize {
        // Six results are of the whole. Each phase has three, and then its mole fractions.
        let phase = |k: usize| 6 + k * (3 + compounds);
        match self {
            Self::Temperature => 0,
            Self::Pressure => 1,
            Self::Enthalpy => 2,
            Self::Entropy => 3,
            Self::Volume => 4,
            Self::Phases => 5,
            Self::Phase(k, PhaseOutput::Share) => phase(k),
            Self::Phase(k, PhaseOutput::Enthalpy) => phase(k) + 1,
            Self::Phase(k, PhaseOutput::Volume) => phase(k) + 2,
            Self::Phase(k, PhaseOutput::Fraction(i)) => phase(k) + 3 + i,
            Self::Potential(i) => phase(REPORTED.len()) + i,
        }
    }

    /// The number of results, for so many compounds.
    pub(super) fn count(compounds: usize) -> usize {
        Self::Potential(compounds).place(compounds)
    }
}

/// Every result, in the order of [`Output::place`]. `groups` gives each phase's group.
fn results<S: Scalar>(tables: &Tables<S>, layout: &Layout<S>, groups: &[usize], z: &[S]) -> Vec<S> {
    let t = tables.isotherm.t;
    let count = groups.len();
    let caloric: Vec<[S; 2]> = (0..count).map(|k| layout.caloric(tables, k)).collect();
    let enthalpy = |k: usize| caloric[k][0];
    let entropy = |k: usize| caloric[k][1];
    let volumes: Vec<S> = (0..count).map(|k| layout.volume(tables, k)).collect();
    let h = layout.total(enthalpy);
    let s = layout.total(entropy);
    let v = layout.total(|k| volumes[k]);
    let mut results = vec![t, layout.p, h, s, v, (count as f64).into()];
    for wanted in REPORTED {
        let members: Vec<usize> = (0..count)
            .filter(|&k| wanted.contains(&groups[k]))
            .collect();
        let share: S = members
            .iter()
            .fold(0.0.into(), |sum: S, &k| sum + layout.shares[k]);
        let mean = |of: &dyn Fn(usize) -> S, whole: S| match members[..] {
            [] => whole,
            [first, ..] if members.len() == 1 || share.value() <= 0.0 => of(first),
            _ => members.iter().map(|&k| layout.shares[k] * of(k)).sum::<S>() / share,
        };
        results.extend([share, mean(&enthalpy, h), mean(&|k| volumes[k], v)]);
        results.extend((0..z.len()).map(|i| mean(&|k| layout.x[k][i], z[i])));
    }
    for (i, ln_phi) in layout.ln_phi(tables, 0).into_iter().enumerate() {
        // The ideal gas's Gibbs energy at 1 atm, over RT.
        let standard = match &tables.caloric {
            Some(caloric) => {
                let [h, s] = caloric.ideal[i];
                h / (t * R) - s / R
            }
            None => f64::NAN.into(),
        };
        results.push(standard + ln_phi + (layout.enrichment[0][i] * layout.p / ATMOSPHERE).ln());
    }
    results
}

fn groups_of(mixture: &Mixture, layout: &Layout<f64>) -> Vec<usize> {
    let mass = |k: usize| mixture.mass(&layout.x[k]);
    let first_liquid = (0..layout.x.len())
        .filter(|&k| !layout.phases[k].is_vapour)
        .min_by(|&a, &b| mass(a).total_cmp(&mass(b)));
    let group = |k: usize| {
        if layout.phases[k].is_vapour {
            VAPOUR
        } else if Some(k) == first_liquid {
            FIRST_LIQUID
        } else {
            OTHER_LIQUIDS
        }
    };
    (0..layout.x.len()).map(group).collect()
}

/// The results of a flash, and the means to their derivatives by its two values and its feed's mole
/// fractions.
pub(super) fn evaluation(
    mixture: Rc<Mixture>,
    z: Vec<f64>,
    specs: [Spec; 2],
    state: State,
    caloric: bool,
) -> Evaluation {
    let conditions = Conditions::new(&mixture, &z, &state, specs);
    let mut layout = conditions.layout(&conditions.unknowns, &z);
    layout.p = state.p;
    let groups = groups_of(&mixture, &layout);
    let values = results(
        &Tables::new(&mixture, state.t, caloric),
        &layout,
        &groups,
        &z,
    );
    let slopes = move || {
        let conditions = Conditions::new(&mixture, &z, &state, specs);
        conditions.slopes(|unknowns, z| {
            let tables = Tables::new(&mixture, unknowns[LN_T].exp(), caloric);
            results(&tables, &conditions.layout(unknowns, z), &groups, z)
        })
    };
    Evaluation {
        results: values,
        slopes: Box::new(slopes),
    }
}

/// The list of a flash's results, read by name.
#[derive(Clone, Copy)]
pub(super) struct Results<'r> {
    pub values: &'r [f64],
    pub compounds: usize,
}

impl Results<'_> {
    pub fn get(self, output: Output) -> f64 {
        self.values[output.place(self.compounds)]
    }

    /// The groups of phases that have a share.
    fn present(self) -> impl Iterator<Item = usize> {
        (0..GROUPS).filter(move |&k| self.get(Output::Phase(k, PhaseOutput::Share)) > 0.0)
    }

    /// The state of the phases that have a share, if any has.
    pub fn state(self) -> Option<State> {
        let phase = |k: usize| {
            let share = self.get(Output::Phase(k, PhaseOutput::Share));
            let fraction = |i| self.get(Output::Phase(k, PhaseOutput::Fraction(i)));
            Phase::new(
                Kind::of(k == VAPOUR),
                share,
                (0..self.compounds).map(fraction).collect(),
            )
        };
        let phases: Vec<Phase> = self.present().map(phase).collect();
        if phases.is_empty() {
            return None;
        }
        Some(State {
            t: self.get(Output::Temperature),
            p: self.get(Output::Pressure),
            phases,
        })
    }

    /// The enthalpies of the phases of [`Self::state`].
    pub fn phase_enthalpies(self) -> impl Iterator<Item = f64> {
        self.present()
            .map(move |k| self.get(Output::Phase(k, PhaseOutput::Enthalpy)))
    }
}
