//! One reaction brought to a given equilibrium constant.

use crate::expr::{Dual, Expr, Invocation, Scalar, Smooth};
use crate::numerics::bisect;

/// The extent, in the unit of `flows`, at which the product of each mole fraction to the power of
/// its coefficient is `constant`. No flow is made negative, unless one must be.
pub fn extent(coefficients: &[f64], flows: &[Expr], constant: Expr) -> Expr {
    let reaction = coefficients.to_vec();
    let procedure = Smooth(
        format!("mass action {reaction:?}"),
        move |arguments: &[Dual]| Ok(vec![solve(&reaction, &arguments[1..], arguments[0].ln())]),
    );
    Invocation::new(procedure, [&[constant], flows].concat()).result(0)
}

fn solve(nu: &[f64], n: &[Dual], ln_k: Dual) -> Dual {
    let exhausts = |i: usize| -n[i] / nu[i];
    let end = |sign: f64| {
        (0..n.len())
            .filter(|&i| nu[i] * sign > 0.0)
            .map(exhausts)
            .max_by(|a, b| (a.0 * sign).total_cmp(&(b.0 * sign)))
    };
    let (Some(least), Some(most)) = (end(1.0), end(-1.0)) else {
        return 0.0.into();
    };
    // The Gibbs energy is convex, so this rises from one end to the other.
    let drive = |n: &[Dual], ln_k: Dual, extent: Dual| {
        let total: Dual = n.iter().zip(nu).map(|(&n, &nu)| n + extent * nu).sum();
        n.iter()
            .zip(nu)
            .filter(|(_, nu)| **nu != 0.0)
            .map(|(&n, &nu)| ((n + extent * nu) / total).ln() * nu)
            .sum::<Dual>()
            - ln_k
    };
    let [low, _] = bisect([least.0, most.0], 120, |middle| {
        drive(n, ln_k, middle.into()).0 < 0.0
    });
    let fixed: Vec<Dual> = n.iter().map(|n| n.0.into()).collect();
    let slope = -drive(n, ln_k, low.into()).1 / drive(&fixed, ln_k.0.into(), Dual::variable(low)).1;
    match slope {
        _ if most.0 <= least.0 => (least + most) / 2.0,
        slope if slope.is_finite() => Dual(low, slope),
        _ if low - least.0 < most.0 - low => least,
        _ => most,
    }
}
