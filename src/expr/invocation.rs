//! A call as part of an expression.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::call::{Call, Part};
use super::graph::{Expr, Node, call_at, intern, intern_call, reachable};
use super::procedure::Procedure;

/// A call in the current graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Invocation(pub(super) Expr);

impl Invocation {
    pub fn new(procedure: impl Procedure + 'static, arguments: Vec<Expr>) -> Self {
        Self(intern_call(Rc::new(procedure), arguments))
    }

    pub fn result(self, index: usize) -> Expr {
        intern(Node::Result(self.0, Part::result(index)))
    }

    pub fn call(self) -> Rc<Call> {
        match self.0.node() {
            Node::Call(index) => call_at(index),
            _ => unreachable!("an invocation is made only from a call"),
        }
    }

    /// The calls that `root` needs, leaving out what is `seen`, to which all that it needs is
    /// added.
    pub fn within(root: Expr, seen: &mut FxHashSet<Expr>) -> Vec<Self> {
        let nodes = reachable(&[root], |expr| seen.contains(&expr));
        seen.extend(&nodes);
        nodes
            .into_iter()
            .filter(|expr| matches!(expr.node(), Node::Call(_)))
            .map(Self)
            .collect()
    }
}
