//! A hash-consed expression graph, built with ordinary operators.
//!
//! An [`Expr`] is only an index. It belongs to the [`Graph`] that was entered on this thread when
//! it was made, which lets equations be written as on paper, without a context argument.

use std::cell::RefCell;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};
use std::rc::{Rc, Weak};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::call::{Call, Part};
use super::interrupt::checkpoint;
use super::numbering::Numbering;
use super::operation::{Binary, Unary};
use super::procedure::Procedure;

/// Writing expressions looks for an interruption once in this many nodes.
const CHECK_EVERY: u32 = 1024;

/// A node of the current graph. A node's operands always have lower indices than it has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Expr(u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of an `f64`.
    Constant(u64),
    /// A place in the vector of values that a tape reads.
    Slot(usize),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// The second operand where the first is above zero, else the third.
    Select(Expr, Expr, Expr),
    /// A procedure with its arguments, by its place in the graph's list. It has no value of its
    /// own.
    Call(u32),
    /// One result of a call, or a derivative of it.
    Result(Expr, Part),
}

struct Nodes {
    list: Vec<Node>,
    index: FxHashMap<Node, Expr>,
    /// By the procedure's name and the arguments.
    calls: IndexMap<(String, Vec<Expr>), Rc<Call>>,
    /// New nodes will soon be dropped, and are not shared.
    is_passing: bool,
}

/// The store of a model's expressions. Clones share it.
#[derive(Clone)]
pub struct Graph(Rc<RefCell<Nodes>>);

/// A graph that is not kept alive by this, so that a procedure within it can refer to it.
pub struct WeakGraph(Weak<RefCell<Nodes>>);

impl WeakGraph {
    pub fn upgrade(&self) -> Option<Graph> {
        self.0.upgrade().map(Graph)
    }
}

thread_local!(static CURRENT: RefCell<Graph> = RefCell::new(Graph::default()));

/// Keeps a graph current until it is dropped.
pub struct Entered(Graph);

impl Default for Graph {
    fn default() -> Self {
        let list = [0.0, 1.0, f64::NAN]
            .map(|value| Node::Constant(value.to_bits()))
            .to_vec();
        let index = list
            .iter()
            .copied()
            .zip([Expr::ZERO, Expr::ONE, Expr::UNKNOWN])
            .collect();
        Self(Rc::new(RefCell::new(Nodes {
            list,
            index,
            calls: IndexMap::new(),
            is_passing: false,
        })))
    }
}

impl Graph {
    pub fn current() -> WeakGraph {
        CURRENT.with_borrow(|graph| WeakGraph(Rc::downgrade(&graph.0)))
    }

    #[must_use = "the graph is current only while the guard lives"]
    pub fn enter(&self) -> Entered {
        Entered(CURRENT.replace(self.clone()))
    }

    pub fn size(&self) -> usize {
        self.0.borrow().list.len()
    }

    /// Makes every procedure start from cold.
    pub fn forget_calls(&self) {
        for call in self.0.borrow().calls.values() {
            call.forget();
        }
    }
}

impl Drop for Entered {
    fn drop(&mut self) {
        CURRENT.replace(self.0.clone());
    }
}

pub(super) fn call_at(index: u32) -> Rc<Call> {
    CURRENT.with_borrow(|graph| graph.0.borrow().calls[index as usize].clone())
}

pub(super) fn intern_call(procedure: Rc<dyn Procedure>, arguments: Vec<Expr>) -> Expr {
    let index = CURRENT.with_borrow(|graph| {
        let calls = &mut graph.0.borrow_mut().calls;
        let entry = calls.entry((procedure.name(), arguments.clone()));
        let index = entry.index();
        entry.or_insert_with(|| Rc::new(Call::new(procedure, arguments)));
        index
    });
    intern(Node::Call(index as u32))
}

/// The expression for a node: the one that is there already, or else a new one.
pub(super) fn intern(node: Node) -> Expr {
    let expr = CURRENT.with_borrow(|graph| {
        let Nodes {
            list,
            index,
            is_passing,
            ..
        } = &mut *graph.0.borrow_mut();
        let mut add = || {
            list.push(node);
            Expr(list.len() as u32 - 1)
        };
        match node {
            _ if !*is_passing => *index.entry(node).or_insert_with(add),
            Node::Constant(_) | Node::Slot(_) => index.get(&node).copied().unwrap_or_else(add),
            _ => add(),
        }
    });
    if expr.0 % CHECK_EVERY == CHECK_EVERY - 1 {
        checkpoint();
    }
    expr
}

/// For expressions that only go onto a tape: they are made several times faster, and none outlives
/// `work`.
pub fn in_passing<T>(work: impl FnOnce() -> T) -> T {
    struct Restore {
        graph: Graph,
        size: usize,
        was_passing: bool,
    }
    impl Drop for Restore {
        fn drop(&mut self) {
            let nodes = &mut *self.graph.0.borrow_mut();
            nodes.list.truncate(self.size);
            nodes.is_passing = self.was_passing;
        }
    }
    let graph = CURRENT.with_borrow(Graph::clone);
    let was_passing = std::mem::replace(&mut graph.0.borrow_mut().is_passing, true);
    let _restore = Restore {
        size: graph.size(),
        graph,
        was_passing,
    };
    work()
}

/// Every node that `roots` depend on, operands first, not looking past those that are `done`, which
/// must not use the graph.
pub(super) fn reachable(roots: &[Expr], done: impl Fn(Expr) -> bool) -> Vec<Expr> {
    checkpoint();
    let mut nodes = Vec::new();
    let mut stack = roots.to_vec();
    let mut met = Numbering::default();
    CURRENT.with_borrow(|graph| {
        let Nodes { list, calls, .. } = &*graph.0.borrow();
        while let Some(expr) = stack.pop() {
            if !met.has(expr) && !done(expr) {
                met.set(expr, 0);
                nodes.push(expr);
                match list[expr.index()] {
                    Node::Constant(_) | Node::Slot(_) => {}
                    Node::Unary(_, a) | Node::Result(a, _) => stack.push(a),
                    Node::Binary(_, a, b) => stack.extend([a, b]),
                    Node::Select(c, a, b) => stack.extend([c, a, b]),
                    Node::Call(index) => stack.extend(&calls[index as usize].arguments),
                }
            }
        }
    });
    nodes.sort_unstable_by_key(|expr| expr.0);
    nodes
}

/// Every slot that any of `roots` reads.
pub fn slots_in(roots: &[Expr]) -> Vec<usize> {
    reachable(roots, |_| false)
        .into_iter()
        .filter_map(Expr::as_slot)
        .collect()
}

impl Expr {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    /// Stands for a value that the user has not given. Whatever depends on it is unknown too.
    pub const UNKNOWN: Self = Self(2);

    pub fn slot(index: usize) -> Self {
        intern(Node::Slot(index))
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn node(self) -> Node {
        CURRENT.with_borrow(|graph| graph.0.borrow().list[self.index()])
    }

    pub fn as_constant(self) -> Option<f64> {
        if let Node::Constant(bits) = self.node() {
            Some(f64::from_bits(bits))
        } else {
            None
        }
    }

    pub fn as_slot(self) -> Option<usize> {
        if let Node::Slot(index) = self.node() {
            Some(index)
        } else {
            None
        }
    }

    /// The slots that this expression reads.
    pub fn slots(self) -> Vec<usize> {
        slots_in(&[self])
    }

    pub(super) fn unary(self, op: Unary) -> Self {
        match (op, self.node()) {
            (_, Node::Constant(bits)) => op.apply(f64::from_bits(bits)).into(),
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            _ => intern(Node::Unary(op, self)),
        }
    }

    pub(super) fn binary(self, op: Binary, other: Self) -> Self {
        use Binary::*;
        match (op, self, other) {
            (Add | Sub, a, Self::ZERO) | (Add, Self::ZERO, a) => a,
            (Mul | Div | Pow, a, Self::ONE) | (Mul, Self::ONE, a) => a,
            (Mul, Self::ZERO, _) | (Mul, _, Self::ZERO) => Self::ZERO,
            (Sub, Self::ZERO, b) => -b,
            (Pow, _, Self::ZERO) => Self::ONE,
            (_, a, b) => match (a.as_constant(), b.as_constant()) {
                (Some(a), Some(b)) => op.apply(a, b).into(),
                (Some(0.0), None) if op == Div => Self::ZERO,
                (None, Some(2.0)) if op == Pow => a * a,
                // In one order, a + b and b + a are the same node.
                _ if matches!(op, Add | Mul) && b.0 < a.0 => intern(Node::Binary(op, b, a)),
                _ => intern(Node::Binary(op, a, b)),
            },
        }
    }

    /// `above` where this is above zero, else `otherwise`.
    pub fn select(self, above: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        let above = above.into();
        let otherwise = otherwise.into();
        match self.as_constant() {
            _ if above == otherwise => above,
            Some(condition) if condition.is_nan() => Self::UNKNOWN,
            Some(condition) if condition > 0.0 => above,
            Some(_) => otherwise,
            None => intern(Node::Select(self, above, otherwise)),
        }
    }

    /// At a tie the slope is that of `self`, so Newton's method can leave a limit that it starts
    /// on.
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        (other - self).select(other, self)
    }

    /// At a tie the slope is that of `self`.
    pub fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        (self - other).select(other, self)
    }

    pub fn abs(self) -> Self {
        (-self).select(-self, self)
    }

    pub fn pow(self, power: impl Into<Self>) -> Self {
        self.binary(Binary::Pow, power.into())
    }

    pub fn sqrt(self) -> Self {
        self.unary(Unary::Sqrt)
    }

    pub fn sin(self) -> Self {
        self.unary(Unary::Sin)
    }

    pub fn exp(self) -> Self {
        self.unary(Unary::Exp)
    }

    pub fn ln(self) -> Self {
        self.unary(Unary::Ln)
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        match value {
            0.0 => Self::ZERO,
            _ if value.is_nan() => Self::UNKNOWN,
            _ => intern(Node::Constant(value.to_bits())),
        }
    }
}

macro_rules! operators {
    ($($op:ident $method:ident),*) => {$(
        impl<T: Into<Expr>> $op<T> for Expr {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                self.binary(Binary::$op, other.into())
            }
        }

        impl $op<Expr> for f64 {
            type Output = Expr;
            fn $method(self, other: Expr) -> Expr {
                Expr::from(self).binary(Binary::$op, other)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Expr {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Expr {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}

impl std::iter::Sum for Expr {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl<'a> std::iter::Sum<&'a Self> for Expr {
    fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
        terms.copied().sum()
    }
}
