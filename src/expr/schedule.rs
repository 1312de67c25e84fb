//! Putting a tape's instructions in order: by how deep they lie and then by kind, so that each kind
//! is looked at once for many.

use std::rc::Rc;

use super::call::{Call, Part};
use super::graph::{Binary, Expr, Node, Unary, call_at, reachable};
use super::numbering::Numbering;

pub(super) type Register = u32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Constant,
    /// Of a slot.
    Load,
    Unary(Unary),
    Binary(Binary),
    /// Its first operand is its condition, and its second the place of the two choices.
    Select,
    /// Both are by the place of the call, and a result also by the place of its part.
    Call,
    Result,
}

impl Kind {
    fn rank(self) -> usize {
        match self {
            Self::Constant => 0,
            Self::Load => 1,
            Self::Select => 2,
            Self::Call => 3,
            Self::Result => 4,
            Self::Binary(op) => 5 + 2 * op as usize,
            Self::Unary(op) => 6 + 2 * op as usize,
        }
    }
}

/// A stable sort by small keys, by counting.
fn sorted_by(items: &[u32], key: impl Fn(usize) -> usize) -> Vec<u32> {
    let keys: Vec<usize> = items.iter().map(|&item| key(item as usize)).collect();
    let (mut starts, mut sorted) = (
        vec![0; keys.iter().max().map_or(0, |most| most + 2)],
        vec![0; items.len()],
    );
    keys.iter().for_each(|key| starts[key + 1] += 1);
    (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
    for (&item, key) in items.iter().zip(keys) {
        sorted[starts[key]] = item;
        starts[key] += 1;
    }
    sorted
}

/// Instruction k fills register k.
#[derive(Default)]
pub(super) struct Code {
    /// Each kind, and the end of a stretch of instructions of that kind that need none of each
    /// other.
    pub runs: Vec<(Kind, usize)>,
    pub operands: Vec<[u32; 2]>,
    pub choices: Vec<[Register; 2]>,
    pub parts: Vec<Part>,
    /// Each call with the registers of its arguments.
    pub calls: Vec<(Rc<Call>, Vec<Register>)>,
}

#[derive(Default)]
pub(super) struct Schedule {
    code: Code,
    /// Of each instruction as it was added: its depth, its kind, and its value if it is a constant.
    added: Vec<(u32, Kind, f64)>,
    pub placed: Numbering,
    /// No instruction that is added from now on lies less deep than this.
    floor: u32,
    deepest: u32,
}

impl Schedule {
    pub fn add(&mut self, roots: &[Expr]) {
        let Self {
            code,
            added,
            placed,
            floor,
            deepest,
        } = self;
        for expr in reachable(roots, |expr| placed.has(expr)) {
            let (mut depth, node) = (*floor, expr.node());
            let mut after = |operand: Expr| {
                depth = depth.max(added[placed.of(operand) as usize].0 + 1);
                placed.of(operand)
            };
            let last = |length: usize| length as u32 - 1;
            let (kind, operands) = match node {
                Node::Constant(_) => (Kind::Constant, [0; 2]),
                Node::Slot(slot) => (Kind::Load, [slot as u32, 0]),
                Node::Unary(op, a) => (Kind::Unary(op), [after(a), 0]),
                Node::Binary(op, a, b) => (Kind::Binary(op), [after(a), after(b)]),
                Node::Select(condition, a, b) => {
                    code.choices.push([after(a), after(b)]);
                    (Kind::Select, [after(condition), last(code.choices.len())])
                }
                Node::Call(index) => {
                    let call = call_at(index);
                    code.calls.push((
                        call.clone(),
                        call.arguments.iter().copied().map(after).collect(),
                    ));
                    (Kind::Call, [last(code.calls.len()), 0])
                }
                Node::Result(call, part) => {
                    code.parts.push(part);
                    (
                        Kind::Result,
                        [
                            code.operands[after(call) as usize][0],
                            last(code.parts.len()),
                        ],
                    )
                }
            };
            placed.set(expr, added.len() as Register);
            added.push((
                depth,
                kind,
                if let Node::Constant(bits) = node {
                    f64::from_bits(bits)
                } else {
                    0.0
                },
            ));
            code.operands.push(operands);
            *deepest = depth.max(*deepest);
        }
    }

    /// Has all that is added later come after all that is there. Returns the number of instructions
    /// so far.
    pub fn fence(&mut self) -> usize {
        self.floor = self.deepest + 1;
        self.added.len()
    }

    /// The code, and its registers with the constants in them. `outputs` follow their instructions.
    pub fn finish(self, outputs: &mut [Register]) -> (Code, Vec<f64>) {
        let Self {
            mut code, added, ..
        } = self;
        let by_kind = sorted_by(&(0..added.len() as u32).collect::<Vec<_>>(), |k| {
            added[k].1.rank()
        });
        let order: Vec<usize> = sorted_by(&by_kind, |k| added[k].0 as usize)
            .into_iter()
            .map(|k| k as usize)
            .collect();
        let mut moved = vec![0; order.len()];
        order
            .iter()
            .zip(0..)
            .for_each(|(&k, place)| moved[k] = place);
        let arguments = code.calls.iter_mut().flat_map(|call| &mut call.1);
        (outputs
            .iter_mut()
            .chain(code.choices.as_flattened_mut())
            .chain(arguments))
        .for_each(|it| *it = moved[*it as usize]);
        let operands = order.iter().map(|&k| match (added[k].1, code.operands[k]) {
            (Kind::Unary(_) | Kind::Select, [a, b]) => [moved[a as usize], b],
            (Kind::Binary(_), both) => both.map(|it| moved[it as usize]),
            (_, others) => others,
        });
        code.operands = operands.collect();
        for run in order.chunk_by(|&a, &b| (added[a].0, added[a].1) == (added[b].0, added[b].1)) {
            code.runs.push((
                added[run[0]].1,
                code.runs.last().map_or(0, |last| last.1) + run.len(),
            ));
        }
        (code, order.iter().map(|&k| added[k].2).collect())
    }
}
