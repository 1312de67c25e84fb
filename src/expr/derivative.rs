//! Exact sparse derivatives, and substitution: the two ways to make new expressions from old.

use rustc_hash::FxHashMap;

use super::graph::{Expr, Node, intern, intern_call, reachable};
use super::invocation::Invocation;
use super::numbering::Numbering;
use super::operation::{Binary, Unary};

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

/// A term of a sum. Its sign is kept apart, so that a minus costs no node.
#[derive(Clone, Copy)]
struct Signed {
    size: Expr,
    is_negative: bool,
}

impl Signed {
    fn plus(self, other: Self) -> Self {
        let (size, is_negative) = match (self.is_negative, other.is_negative) {
            (false, true) => (self.size - other.size, false),
            (true, false) => (other.size - self.size, false),
            (is_negative, _) => (self.size + other.size, is_negative),
        };
        Self { size, is_negative }
    }

    fn to_expr(self) -> Expr {
        if self.is_negative {
            -self.size
        } else {
            self.size
        }
    }
}

/// Adds up the terms of each key, and leaves the sums in the order of the keys.
fn sum_by_key(terms: &mut Vec<(usize, Signed)>) {
    terms.sort_by_key(|&(key, _)| key);
    terms.dedup_by(|(key, term), (sum_key, sum)| {
        let is_same = key == sum_key;
        if is_same {
            *sum = sum.plus(*term);
        }
        is_same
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
    let varying = Varying::new(roots, &seed);
    let mut sweep = Sweep::default();
    let mut known: Vec<Gradient> = vec![Vec::new(); varying.nodes.len()];
    for (k, &y) in varying.nodes.iter().enumerate() {
        if varying.uses[k] != SHARED {
            continue;
        }
        let of = |a: Expr| varying.place(a).map_or(&[][..], |a| &known[a]);
        known[k] = match y.node() {
            Node::Slot(slot) => seed(slot).into_iter().collect(),
            Node::Select(condition, a, b) => merge(of(a), of(b), |da, db| condition.select(da, db)),
            Node::Call(_) => continue,
            _ => sweep.gradient(y, &varying, &known),
        };
    }
    let of_root = |&root: &Expr| {
        varying
            .place(root)
            .map_or_else(Vec::new, |k| known[k].clone())
    };
    roots.iter().map(of_root).collect()
}

/// The count of uses at which a node is given a gradient of its own.
const SHARED: u8 = 2;

/// The nodes that depend on a seeded slot, operands first.
struct Varying {
    nodes: Vec<Expr>,
    places: Numbering,
    /// How often a change in each is passed on, counted up to [`SHARED`].
    uses: Vec<u8>,
}

impl Varying {
    fn new(roots: &[Expr], seed: &impl Fn(usize) -> Option<(usize, Expr)>) -> Self {
        let mut places = Numbering::default();
        let mut nodes = Vec::new();
        for y in reachable(roots, |_| false) {
            let varies = match y.as_slot() {
                Some(slot) => seed(slot).is_some(),
                None => operands(y).any(|a| places.has(a)),
            };
            if varies {
                places.set(y, nodes.len() as u32);
                nodes.push(y);
            }
        }
        let mut varying = Self {
            uses: vec![0; nodes.len()],
            nodes,
            places,
        };
        varying.count_uses(roots);
        varying
    }

    #[inline]
    fn place(&self, y: Expr) -> Option<usize> {
        if self.places.has(y) {
            Some(self.places.of(y) as usize)
        } else {
            None
        }
    }

    fn count_uses(&mut self, roots: &[Expr]) {
        for &root in roots {
            if let Some(k) = self.place(root) {
                self.uses[k] = SHARED;
            }
        }
        for k in (0..self.nodes.len()).rev() {
            if self.uses[k] == 0 {
                continue;
            }
            // A sweep stops at these, and at their operands. A branch that is not taken may have no
            // slope, so it must not be swept with a weight of zero.
            let y = self.nodes[k];
            let is_barrier = matches!(y.node(), Node::Select(..) | Node::Slot(_) | Node::Call(_));
            if is_barrier {
                self.uses[k] = SHARED;
            }
            for operand in operands(y) {
                if let Some(a) = self.place(operand) {
                    self.uses[a] = if is_barrier {
                        SHARED
                    } else {
                        SHARED.min(self.uses[a] + 1)
                    };
                }
            }
        }
    }
}

/// The backward sweep from one node to the shared nodes below it. Its lists are empty between
/// sweeps, and are kept only for their room.
#[derive(Default)]
struct Sweep {
    /// Nodes that are yet to be swept, each with the top's slope by it.
    stack: Vec<(Expr, Signed)>,
    /// The top's slopes by the shared nodes, by their places.
    leaves: Vec<(usize, Signed)>,
    /// The terms of the chain rule, by column.
    terms: Vec<(usize, Signed)>,
}

impl Sweep {
    /// `known` has the gradients of the shared nodes below `top`.
    fn gradient(&mut self, top: Expr, varying: &Varying, known: &[Gradient]) -> Gradient {
        let Self {
            stack,
            leaves,
            terms,
        } = self;
        stack.push((
            top,
            Signed {
                size: Expr::ONE,
                is_negative: false,
            },
        ));
        while let Some((y, weight)) = stack.pop() {
            let take = |operand: Expr, weight: Signed| {
                let place = varying.places.of(operand) as usize;
                if varying.uses[place] == SHARED {
                    leaves.push((place, weight));
                } else {
                    stack.push((operand, weight));
                }
            };
            pass_back(y, weight, |a| varying.places.has(a), take);
        }
        sum_by_key(leaves);
        for (place, weight) in leaves.drain(..) {
            for &(column, slope) in &known[place] {
                terms.push((
                    column,
                    Signed {
                        size: weight.size * slope,
                        ..weight
                    },
                ));
            }
        }
        sum_by_key(terms);
        let entries = terms.drain(..).map(|(column, sum)| (column, sum.to_expr()));
        entries.filter(|&(_, slope)| slope != Expr::ZERO).collect()
    }
}

/// Gives `take` each operand of `y` that `varies`, with `weight` times the slope of `y` by it.
fn pass_back(
    y: Expr,
    weight: Signed,
    varies: impl Fn(Expr) -> bool,
    mut take: impl FnMut(Expr, Signed),
) {
    let w = weight.size;
    let plus = |size: Expr| Signed { size, ..weight };
    let minus = |size: Expr| Signed {
        size,
        is_negative: !weight.is_negative,
    };
    match y.node() {
        Node::Unary(Unary::Neg, a) if varies(a) => take(a, minus(w)),
        Node::Unary(op, a) if varies(a) => take(a, plus(w * slope(op, a, y))),
        Node::Binary(op, a, b) => {
            let w = if op == Binary::Div { w / b } else { w };
            if varies(a) {
                let by_a = match op {
                    Binary::Add | Binary::Sub | Binary::Div => w,
                    Binary::Mul => w * b,
                    Binary::Pow => w * (b * a.pow(b - 1.0)),
                };
                take(a, plus(by_a));
            }
            if varies(b) {
                let by_b = match op {
                    Binary::Add => plus(w),
                    Binary::Sub => minus(w),
                    Binary::Mul => plus(w * a),
                    Binary::Div => minus(w * y),
                    Binary::Pow => plus(w * a.select(y * a.ln(), 0.0)),
                };
                take(b, by_b);
            }
        }
        Node::Result(call, part) => {
            for (j, &argument) in Invocation(call).call().arguments.iter().enumerate() {
                if varies(argument) {
                    let slope = match part.by(j) {
                        Some(derivative) => intern(Node::Result(call, derivative)),
                        None => Expr::UNKNOWN,
                    };
                    take(argument, plus(w * slope));
                }
            }
        }
        Node::Unary(..) | Node::Constant(_) | Node::Slot(_) | Node::Select(..) | Node::Call(_) => {}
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

/// Combines two gradients column by column. An entry that one of them lacks is zero.
fn merge(
    left: &[(usize, Expr)],
    right: &[(usize, Expr)],
    combine: impl Fn(Expr, Expr) -> Expr,
) -> Gradient {
    let mut left = left.iter().peekable();
    let mut right = right.iter().peekable();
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
        let x = Expr::slot(0);
        let y = Expr::slot(1);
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
