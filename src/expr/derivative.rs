//! Exact sparse derivatives, and substitution: the two ways to make new expressions from old.

use rustc_hash::FxHashMap;

use super::call::Invocation;
use super::graph::{Binary, Expr, Node, Unary, intern, intern_call, reachable};

/// The non-zero derivatives of one expression, by column, in column order.
pub type Gradient = Vec<(usize, Expr)>;

/// The gradient of each root, by forward accumulation.
///
/// `seed` gives a slot's column and its derivative in that column, or `None` for a constant. One
/// column for each unknown gives a Jacobian; one column with `der(x)` as seeds gives d/dt.
pub fn gradients(roots: &[Expr], seed: impl Fn(usize) -> Option<(usize, Expr)>) -> Vec<Gradient> {
    let mut known: FxHashMap<Expr, Gradient> = FxHashMap::default();
    for y in reachable(roots, |_| false) {
        let gradient = match y.node() {
            Node::Constant(_) => Vec::new(),
            Node::Slot(slot) => seed(slot).into_iter().collect(),
            Node::Unary(op, a) => merge(&known[&a], &[], |da, _| da * slope(op, a, y)),
            Node::Binary(op, a, b) => merge(&known[&a], &known[&b], |da, db| match op {
                Binary::Add => da + db,
                Binary::Sub => da - db,
                Binary::Mul => da * b + a * db,
                Binary::Div => (da - y * db) / b,
                Binary::Pow if db == Expr::ZERO => da * (b * a.pow(b - 1.0)),
                Binary::Pow => da * (b * a.pow(b - 1.0)) + db * a.select(y * a.ln(), 0.0),
            }),
            Node::Select(condition, a, b) => merge(&known[&a], &known[&b], |da, db| condition.select(da, db)),
            Node::Call(_) => Vec::new(),
            Node::Result(call, part) => {
                let arguments = Invocation(call).call().arguments.clone();
                let varying = arguments.iter().enumerate().filter(|(_, argument)| !known[*argument].is_empty());
                varying.fold(Vec::new(), |sum, (j, argument)| {
                    let slope = part.by(j).map_or(Expr::UNKNOWN, |part| intern(Node::Result(call, part)));
                    merge(&sum, &known[argument], |sum, da| sum + slope * da)
                })
            }
        };
        known.insert(y, gradient);
    }
    roots.iter().map(|root| known[root].clone()).collect()
}

/// dy/da for y = op(a).
fn slope(op: Unary, a: Expr, y: Expr) -> Expr {
    match op {
        Unary::Neg => Expr::from(-1.0),
        Unary::Sqrt => 0.5 / y,
        Unary::Exp => y,
        Unary::Ln => 1.0 / a,
        Unary::Sin => a.unary(Unary::Cos),
        Unary::Cos => -a.unary(Unary::Sin),
        Unary::Tanh => 1.0 - y * y,
    }
}

fn merge(left: &[(usize, Expr)], right: &[(usize, Expr)], combine: impl Fn(Expr, Expr) -> Expr) -> Gradient {
    let (mut left, mut right) = (left.iter().peekable(), right.iter().peekable());
    let mut merged = Vec::new();
    while let Some(column) = left.peek().into_iter().chain(right.peek()).map(|entry| entry.0).min() {
        let [a, b] = [&mut left, &mut right].map(|side| side.next_if(|e| e.0 == column).map_or(Expr::ZERO, |e| e.1));
        merged.extend(Some((column, combine(a, b))).filter(|entry| entry.1 != Expr::ZERO));
    }
    merged
}

/// Rewrites `root` by the replacements in `known`, to which it adds each node that it meets.
pub fn substitute(root: Expr, known: &mut FxHashMap<Expr, Expr>) -> Expr {
    for expr in reachable(&[root], |expr| known.contains_key(&expr)) {
        let rewritten = match expr.node() {
            Node::Constant(_) | Node::Slot(_) => expr,
            Node::Unary(op, a) => known[&a].unary(op),
            Node::Binary(op, a, b) => known[&a].binary(op, known[&b]),
            Node::Select(condition, a, b) => known[&condition].select(known[&a], known[&b]),
            Node::Call(_) => {
                let call = Invocation(expr).call();
                intern_call(call.procedure.clone(), call.arguments.iter().map(|argument| known[argument]).collect())
            }
            Node::Result(call, part) => intern(Node::Result(known[&call], part)),
        };
        known.insert(expr, rewritten);
    }
    known[&root]
}

#[cfg(test)]
mod tests {
    use super::super::Tape;
    use super::*;

    #[test]
    fn every_operation_has_the_slope_of_its_finite_difference() {
        let (x, y) = (Expr::slot(0), Expr::slot(1));
        let trigonometry = x.unary(Unary::Sin) * y.unary(Unary::Cos) + (x * y).unary(Unary::Tanh);
        let functions =
            [x * y - y / x, (x + y).sqrt() * (-x).exp(), x.pow(y) + y.pow(3.0).ln(), x.min(y).abs(), trigonometry];
        let at = [0.7, 1.9];
        for (f, gradient) in functions.iter().zip(gradients(&functions, |slot| Some((slot, Expr::ONE)))) {
            for (column, derivative) in gradient {
                let shifted = |step: f64| {
                    let mut values = at;
                    values[column] += step;
                    Tape::new(&[*f]).values(&values)[0]
                };
                let estimate = (shifted(1e-6) - shifted(-1e-6)) / 2e-6;
                assert!((Tape::new(&[derivative]).values(&at)[0] - estimate).abs() < 1e-8);
            }
        }
    }

    #[test]
    fn a_gradient_holds_only_the_unknowns_that_appear() {
        let f = Expr::slot(0) * Expr::slot(5) + Expr::slot(9);
        let gradient = gradients(&[f], |slot| (slot != 5).then_some((slot, Expr::ONE))).remove(0);
        assert_eq!(gradient, [(0, Expr::slot(5)), (9, Expr::ONE)]);
    }

    #[test]
    fn a_limit_does_not_hide_an_unknown_value() {
        let x = Expr::slot(0);
        assert!(Tape::new(&[x.max(0.0), x.min(1.0), Expr::ONE.pow(x)]).values(&[f64::NAN]).iter().all(|v| v.is_nan()));
    }
}
