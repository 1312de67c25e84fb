//! Binary parameters: the project's own, the databank's, and estimates from UNIFAC.

use std::collections::BTreeMap;

use super::DataError;
use super::phase::Activity;
use super::{Compound, Method, Role, databank};
use crate::numerics::dense::DenseLu;

const DEFAULT_ALPHA: f64 = 0.3;

/// Parameters that the project gives for a pair of compounds under one method.
#[derive(Debug, Clone, PartialEq)]
pub struct PairEntry {
    pub method: Method,
    pub compounds: [String; 2],
    /// By the method's [`Method::pair_keys`]. One that is left out is zero, and alpha is 0.3.
    pub values: BTreeMap<String, f64>,
    /// They were fitted to UNIFAC.
    pub estimated: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Project,
    Estimate,
    Databank,
    Missing,
}

/// The parameters in use for two compounds, by their places.
#[derive(Debug, Clone)]
pub struct Pair {
    pub between: [usize; 2],
    pub source: Source,
    /// In the order of the method's keys.
    pub values: Vec<f64>,
}

fn mirrored(key: &str) -> String {
    key.chars()
        .map(|c| {
            if c == '1' {
                '2'
            } else if c == '2' {
                '1'
            } else {
                c
            }
        })
        .collect()
}

/// Every pair that the method has parameters for. A gas that obeys Henry's law, or does not
/// dissolve, is in none.
pub(super) fn resolve(
    method: Method,
    compounds: &[Compound],
    entries: &[PairEntry],
    use_databank: bool,
) -> Vec<Pair> {
    let members: Vec<usize> = (0..compounds.len())
        .filter(|&i| {
            method.is_equation_of_state()
                || !matches!(compounds[i].role, Some(Role::Henry | Role::Insoluble))
        })
        .filter(|_| !method.pair_keys().is_empty())
        .collect();
    let pair = |between: [usize; 2]| {
        let [first, second] = between.map(|i| &compounds[i]);
        let own = entries.iter().find(|e| {
            e.method == method
                && e.compounds.contains(&first.name)
                && e.compounds.contains(&second.name)
        });
        let listed = first
            .record
            .zip(second.record)
            .filter(|_| use_databank)
            .and_then(|(a, b)| databank::pair(method, a, b));
        let (source, turned) = match (own, listed) {
            (Some(own), _) => (
                if own.estimated {
                    Source::Estimate
                } else {
                    Source::Project
                },
                own.compounds[0] != first.name,
            ),
            (None, Some((_, turned))) => (Source::Databank, turned),
            (None, None) => (Source::Missing, false),
        };
        let value = |key: &&str| {
            let key = if turned {
                mirrored(key)
            } else {
                (*key).to_owned()
            };
            let found = own.map_or_else(|| listed?.0.get(&key), |own| own.values.get(&key));
            found
                .copied()
                .unwrap_or(if key == "alpha" { DEFAULT_ALPHA } else { 0.0 })
        };
        Pair {
            between,
            source,
            values: method.pair_keys().iter().map(value).collect(),
        }
    };
    members
        .iter()
        .enumerate()
        .flat_map(|(k, &i)| members[k + 1..].iter().map(move |&j| [i, j]))
        .map(pair)
        .collect()
}

/// The parameter `stem` of every ordered pair: entry i, j of `b` is b12 with i as the first
/// compound.
pub(super) fn matrix(method: Method, pairs: &[Pair], size: usize, stem: &str) -> Vec<Vec<f64>> {
    let place = |suffix: &str| {
        method
            .pair_keys()
            .iter()
            .position(|key| *key == stem || key.strip_prefix(stem) == Some(suffix))
    };
    let mut matrix = vec![vec![0.0; size]; size];
    for Pair {
        between: [i, j],
        values,
        ..
    } in pairs
    {
        [matrix[*i][*j], matrix[*j][*i]] =
            ["12", "21"].map(|suffix| place(suffix).map_or(0.0, |k| values[k]));
    }
    matrix
}

impl PairEntry {
    /// Fits the method's two main parameters to UNIFAC's activity coefficients over the whole range
    /// of composition, at the mean of the two boiling points.
    pub fn estimate(method: Method, compounds: [&Compound; 2]) -> Result<Self, DataError> {
        let both = compounds.map(|compound| Compound {
            role: None,
            ..compound.clone()
        });
        let names = both.each_ref().map(|compound| compound.name.clone());
        let unifac = Activity::new(Method::Unifac, &both, &[]);
        if let Some(gap) = both
            .iter()
            .find(|c| c.groups.is_empty())
            .map(|c| format!("{} has no groups", c.name))
            .or(unifac.unknown_groups().pop())
        {
            return Err(DataError::NoEstimate { names, gap });
        }
        let t = (both
            .iter()
            .map(|compound| compound.boiling_point.unwrap_or(330.0))
            .sum::<f64>()
            / 2.0)
            .clamp(290.0, 420.0);
        let sample = |model: &Activity| -> Vec<f64> {
            (0..=10)
                .flat_map(|i| {
                    model
                        .at(t)
                        .ln_gamma(&[f64::from(i) / 10.0, 1.0 - f64::from(i) / 10.0])
                })
                .collect()
        };
        let values = |[p, q]: [f64; 2]| match method {
            Method::Margules | Method::VanLaar => vec![p, q],
            Method::Nrtl => vec![0.0, 0.0, p * t, q * t, DEFAULT_ALPHA],
            _ => vec![0.0, 0.0, -p * t, -q * t],
        };
        let wanted = sample(&unifac);
        let errors = |guess: [f64; 2]| -> Vec<f64> {
            let pair = Pair {
                between: [0, 1],
                source: Source::Estimate,
                values: values(guess),
            };
            sample(&Activity::new(method, &both, &[pair]))
                .iter()
                .zip(&wanted)
                .map(|(got, wanted)| got - wanted)
                .collect()
        };
        let best = least_squares(errors, [0.1 * wanted[0].signum(); 2])
            .ok_or(DataError::NoFit { method })?;
        let rounded = values(best)
            .into_iter()
            .map(|value| (value * 1e4).round() / 1e4 + 0.0);
        let values = method
            .pair_keys()
            .iter()
            .map(|key| (*key).to_owned())
            .zip(rounded)
            .collect();
        Ok(Self {
            method,
            compounds: names,
            values,
            estimated: true,
        })
    }
}

/// Levenberg-Marquardt in two parameters.
fn least_squares(errors: impl Fn([f64; 2]) -> Vec<f64>, mut best: [f64; 2]) -> Option<[f64; 2]> {
    use crate::expr::dot;
    const STEP: f64 = 1e-6;
    let mut misfit = errors(best);
    let mut damping = 1.0;
    for _ in 0..200 {
        let slopes = [[STEP, 0.0], [0.0, STEP]].map(|[dp, dq]| -> Vec<f64> {
            errors([best[0] + dp, best[1] + dq])
                .iter()
                .zip(&misfit)
                .map(|(moved, here)| (moved - here) / STEP)
                .collect()
        });
        let normal = [0, 1].map(|j| {
            (0..2)
                .map(|i| dot(&slopes[i], &slopes[j]) + if i == j { damping } else { 0.0 })
                .collect()
        });
        let step = DenseLu::of_columns(&normal)
            .cancel(&slopes.each_ref().map(|slope| dot(slope, &misfit)));
        let trial = [best[0] + step[0], best[1] + step[1]];
        match errors(trial) {
            better if dot(&better, &better) < dot(&misfit, &misfit) => {
                (best, misfit, damping) = (trial, better, damping / 3.0)
            }
            _ => damping *= 4.0,
        }
    }
    dot(&misfit, &misfit).is_finite().then_some(best)
}
