//! Underwood's (1948) minimum reflux, with any number of compounds between the keys.

use crate::expr::{Dual, Expr, Invocation, Scalar, Smooth};
use crate::numerics::bisect;
use crate::numerics::dense::DenseLu;

/// A compound between the keys with a smaller mole fraction than this has no root of its own.
const TRACE: f64 = 1e-9;

/// `keys` has the light and the heavy key, each with its share to the distillate. `q` is the feed's
/// liquid fraction.
pub fn minimum_reflux(alpha: &[Expr], z: &[Expr], q: Expr, keys: [(usize, Expr); 2]) -> Expr {
    let count = z.len();
    let places = keys.map(|key| key.0);
    let solve = move |arguments: &[Dual]| {
        let (alpha, z) = arguments[3..].split_at(count);
        Ok(vec![
            reflux(
                alpha,
                z,
                arguments[0],
                [(places[0], arguments[1]), (places[1], arguments[2])],
            )
            .unwrap_or(f64::NAN.into()),
        ])
    };
    Invocation::new(
        Smooth(format!("underwood {places:?}"), solve),
        [&[q, keys[0].1, keys[1].1], alpha, z].concat(),
    )
    .result(0)
}

/// `None` if a key is absent, or they are the wrong way round.
fn reflux(
    alpha: &[Dual],
    z: &[Dual],
    q: Dual,
    [(light, top), (heavy, bottom)]: [(usize, Dual); 2],
) -> Option<Dual> {
    let lowest = alpha[heavy].0;
    let highest = alpha[light].0;
    let has_root = 0.0 < lowest && lowest < highest && z[light].0 > 0.0 && z[heavy].0 > 0.0;
    if !has_root {
        return None;
    }
    let counts = |i: usize| {
        i == light || i == heavy || z[i].0 > TRACE || !(lowest..=highest).contains(&alpha[i].0)
    };
    let counted: Vec<usize> = (0..z.len()).filter(|&i| counts(i)).collect();
    let mut poles: Vec<f64> = counted
        .iter()
        .map(|&i| alpha[i].0)
        .filter(|alpha| (lowest..=highest).contains(alpha))
        .collect();
    poles.sort_by(f64::total_cmp);
    poles.dedup();

    let term = |i: usize, theta: Dual| alpha[i] * z[i] / (alpha[i] - theta);
    let excess = |theta: Dual| counted.iter().map(|&i| term(i, theta)).sum::<Dual>() + q - 1.0;
    let root = |poles: &[f64]| {
        let [low, high] = bisect([poles[0], poles[1]], 200, |middle| {
            excess(middle.into()).0 < 0.0
        });
        let theta = if low == poles[0] { high } else { low };
        let slope: f64 = counted
            .iter()
            .map(|&i| term(i, theta.into()).0 / (alpha[i].0 - theta))
            .sum();
        Dual(theta, -excess(theta.into()).1 / slope)
    };
    let roots: Vec<Dual> = poles.windows(2).map(root).collect();

    // The unknowns are the vapour flow, and the share to the distillate at each pole between the
    // keys.
    let share =
        |i: usize, unknowns: &[Dual]| match poles.iter().position(|&pole| pole == alpha[i].0) {
            None => f64::from(alpha[i].0 > highest).into(),
            Some(0) => bottom,
            Some(pole) => unknowns.get(pole).copied().unwrap_or(top),
        };
    let residuals = |unknowns: &[Dual]| -> Vec<Dual> {
        roots
            .iter()
            .map(|&theta| {
                counted
                    .iter()
                    .map(|&i| term(i, theta) * share(i, unknowns))
                    .sum::<Dual>()
                    - unknowns[0]
            })
            .collect()
    };
    let at_pole = |pole: f64, theta: Dual| {
        counted
            .iter()
            .filter(|&&i| alpha[i].0 == pole)
            .map(|&i| term(i, theta).0)
            .sum::<f64>()
    };
    let column = |k: usize| {
        roots
            .iter()
            .map(|&theta| {
                if k == 0 {
                    -1.0
                } else {
                    at_pole(poles[k], theta)
                }
            })
            .collect()
    };
    let matrix = DenseLu::of_columns(&(0..roots.len()).map(column).collect::<Vec<_>>());
    let cancel = |unknowns: &[Dual], part: fn(&Dual) -> f64| {
        matrix.cancel(&residuals(unknowns).iter().map(part).collect::<Vec<_>>())
    };
    let values: Vec<Dual> = cancel(&vec![0.0.into(); roots.len()], |it| it.0)
        .into_iter()
        .map(Dual::constant)
        .collect();
    let unknowns: Vec<Dual> = values
        .iter()
        .zip(cancel(&values, |it| it.1))
        .map(|(value, slope)| Dual(value.value(), slope))
        .collect();
    Some(
        unknowns[0]
            / counted
                .iter()
                .map(|&i| z[i] * share(i, &unknowns))
                .sum::<Dual>()
            - 1.0,
    )
}
