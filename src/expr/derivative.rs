//! Exact sparse derivatives, and substitution: the two ways to make new expressions from old.

use rustc_hash::FxHashMap;

use super::call::Invocation;
use super::graph::{Binary, Expr, Node, Unary, intern, intern_call, reachable};
use super::numbering::Numbering;

/// The non-zero derivatives of one expression, by column, in column order.
pub type Gradient = Vec<(usize, Expr)>;

/// The operands through which a change can reach a node.
fn operands(y: Expr) -> impl Iterator<Item = Expr> {
    let (pair, arguments) = match y.node() {
        Node::Constant(_) | Node::Slot(_) => ([None; 2], Vec::new()),
        Node::Unary(_, a) | Node::Result(a, _) => ([Some(a), None], Vec::new()),
        Node::Binary(_, a, b) | Node::Select(_, a, b) => ([Some(a), Some(b)], Vec::new()),
        Node::Call(_) => ([None; 2], Invocation(y).call().arguments.clone()),
    };
    pair.into_iter().flatten().chain(arguments)
}

/// A term of a sum, and whether it is to be taken away.
type Signed = (Expr, bool);

fn add((a, is_a_taken): Signed, (b, is_b_taken): Signed) -> Signed {
    match (is_a_taken, is_b_taken) {
        (false, true) => (a - b, false),
        (true, false) => (b - a, false),
        _ => (a + b, is_a_taken),
    }
}

/// One term for each key, in the order of the keys.
fn collect(terms: &mut Vec<(usize, Signed)>) {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|next, sum| {
        (next.0 == sum.0)
            .then(|| sum.1 = add(sum.1, next.1))
            .is_some()
    });
}

/// The gradient of each root.
///
/// `seed` gives a slot's column and its derivative in that column, or `None` for a constant. One
/// column for each unknown gives a Jacobian; one column with `der(x)` as seeds gives d/dt.
///
/// Gradients are carried forwards only between nodes that are used more than once. The tree in
/// between is swept backwards, once for all columns: the preaccumulation of Griewank and Walther,
/// *Evaluating Derivatives* (2008).
pub fn gradients(roots: &[Expr], seed: impl Fn(usize) -> Option<(usize, Expr)>) -> Vec<Gradient> {
    const SHARED: u8 = 2;
    let (mut places, mut nodes) = (Numbering::default(), Vec::new());
    for y in reachable(roots, |_| false) {
        if y.as_slot().map_or_else(
            || operands(y).any(|a| places.has(a)),
            |slot| seed(slot).is_some(),
        ) {
            places.set(y, nodes.len() as u32);
            nodes.push(y);
        }
    }
    let place = |y: Expr| places.has(y).then(|| places.of(y) as usize);
    let mut uses = vec![0; nodes.len()];
    roots
        .iter()
        .filter_map(|&root| place(root))
        .for_each(|k| uses[k] = SHARED);
    for (k, &y) in nodes.iter().enumerate().rev() {
        // A branch that is not taken may have no slope, so it must not be swept with a weight of
        // zero.
        let is_barrier = matches!(y.node(), Node::Select(..) | Node::Slot(_) | Node::Call(_));
        if uses[k] > 0 {
            uses[k] = if is_barrier { SHARED } else { uses[k] };
            operands(y)
                .filter_map(place)
                .for_each(|a| uses[a] = SHARED.min(uses[a] + 1 + u8::from(is_barrier)));
        }
    }

    let mut known: Vec<Gradient> = vec![Vec::new(); nodes.len()];
    let (mut stack, mut leaves, mut terms) = (Vec::new(), Vec::new(), Vec::new());
    for (k, &y) in nodes.iter().enumerate().filter(|&(k, _)| uses[k] == SHARED) {
        let of = |a: Expr| place(a).map_or(&[][..], |a| &known[a]);
        known[k] = match y.node() {
            Node::Slot(slot) => seed(slot).into_iter().collect(),
            Node::Select(condition, a, b) => merge(of(a), of(b), |da, db| condition.select(da, db)),
            Node::Call(_) => continue,
            _ => {
                stack.push((y, (Expr::ONE, false)));
                while let Some((y, weight)) = stack.pop() {
                    pass_back(
                        y,
                        weight,
                        |a| places.has(a),
                        |a, weight| match places.of(a) as usize {
                            a if uses[a] == SHARED => leaves.push((a, weight)),
                            _ => stack.push((a, weight)),
                        },
                    );
                }
                collect(&mut leaves);
                for (a, (weight, is_taken)) in leaves.drain(..) {
                    terms.extend(
                        known[a]
                            .iter()
                            .map(|&(column, slope)| (column, (weight * slope, is_taken))),
                    );
                }
                collect(&mut terms);
                let entries = terms
                    .drain(..)
                    .map(|(column, (sum, is_taken))| (column, if is_taken { -sum } else { sum }));
                entries.filter(|entry| entry.1 != Expr::ZERO).collect()
            }
        };
    }
    roots
        .iter()
        .map(|&root| place(root).map_or_else(Vec::new, |k| known[k].clone()))
        .collect()
}

/// Gives `take` each operand of `y` that `varies`, with `weight` times the slope of `y` by it.
fn pass_back(
    y: Expr,
    (w, is_taken): Signed,
    varies: impl Fn(Expr) -> bool,
    mut take: impl FnMut(Expr, Signed),
) {
    let mut pass = |a: Expr, flips: bool, weight: &dyn Fn() -> Expr| {
        varies(a).then(|| take(a, (weight(), is_taken != flips)))
    };
    match y.node() {
        Node::Unary(Unary::Neg, a) => _ = pass(a, true, &|| w),
        Node::Unary(op, a) => _ = pass(a, false, &|| w * slope(op, a, y)),
        Node::Binary(op, a, b) => {
            let w = if op == Binary::Div { w / b } else { w };
            pass(a, false, &|| match op {
                Binary::Mul => w * b,
                Binary::Pow => w * (b * a.pow(b - 1.0)),
                _ => w,
            });
            pass(b, matches!(op, Binary::Sub | Binary::Div), &|| match op {
                Binary::Add | Binary::Sub => w,
                Binary::Mul => w * a,
                Binary::Div => w * y,
                Binary::Pow => w * a.select(y * a.ln(), 0.0),
            });
        }
        Node::Result(call, part) => {
            for (j, &argument) in Invocation(call).call().arguments.iter().enumerate() {
                pass(argument, false, &|| {
                    w * part
                        .by(j)
                        .map_or(Expr::UNKNOWN, |part| intern(Node::Result(call, part)))
                });
            }
        }
        Node::Constant(_) | Node::Slot(_) | Node::Select(..) | Node::Call(_) => {}
    }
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

fn merge(
    left: &[(usize, Expr)],
    right: &[(usize, Expr)],
    combine: impl Fn(Expr, Expr) -> Expr,
) -> Gradient {
    let (mut left, mut right) = (left.iter().peekable(), right.iter().peekable());
    let mut merged = Vec::new();
    while let Some(column) = left
        .peek()
        .into_iter()
        .chain(right.peek())
        .map(|entry| entry.0)
        .min()
    {
        let [a, b] = [&mut left, &mut right]
            .map(|side| side.next_if(|e| e.0 == column).map_or(Expr::ZERO, |e| e.1));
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
                intern_call(
                    call.procedure.clone(),
                    call.arguments
                        .iter()
                        .map(|argument| known[argument])
                        .collect(),
                )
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
        let functions = [
            x * y - y / x,
            (x + y).sqrt() * (-x).exp(),
            x.pow(y) + y.pow(3.0).ln(),
            x.min(y).abs(),
            trigonometry,
        ];
        let at = [0.7, 1.9];
        for (f, gradient) in functions
            .iter()
            .zip(gradients(&functions, |slot| Some((slot, Expr::ONE))))
        {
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
        assert!(
            Tape::new(&[x.max(0.0), x.min(1.0), Expr::ONE.pow(x)])
                .values(&[f64::NAN])
                .iter()
                .all(|v| v.is_nan())
        );
    }
}
