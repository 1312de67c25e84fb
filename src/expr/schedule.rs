//! Putting a tape's instructions in order: by how deep they lie and then by kind, so that each kind
//! is looked at once for many.

use std::rc::Rc;

use super::call::{Call, Part};
use super::graph::{Expr, Node, call_at, reachable};
use super::numbering::Numbering;
use super::operation::{Binary, Unary};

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
    let mut starts = vec![0; keys.iter().max().map_or(0, |most| most + 2)];
    for key in &keys {
        starts[key + 1] += 1;
    }
    for key in 1..starts.len() {
        starts[key] += starts[key - 1];
    }
    let mut sorted = vec![0; items.len()];
    for (&item, key) in items.iter().zip(keys) {
        sorted[starts[key]] = item;
        starts[key] += 1;
    }
    sorted
}

/// A stretch of instructions of one kind, which need none of each other.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
}

pub(super) struct CallSite {
    pub call: Rc<Call>,
    pub arguments: Vec<Register>,
}

/// Instruction k fills register k.
#[derive(Default)]
pub(super) struct Code {
    pub runs: Vec<Run>,
    pub operands: Vec<[u32; 2]>,
    pub choices: Vec<[Register; 2]>,
    pub parts: Vec<Part>,
    pub calls: Vec<CallSite>,
}

/// An instruction before it is put in order.
struct Added {
    /// More than that of any instruction that it needs.
    depth: u32,
    kind: Kind,
    /// Its value, if it is a constant.
    constant: f64,
}

#[derive(Default)]
pub(super) struct Schedule {
    code: Code,
    added: Vec<Added>,
    /// The register of each expression that has been added.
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
            let node = expr.node();
            let mut depth = *floor;
            // The register of an operand, which this instruction must come after.
            let mut after = |operand: Expr| {
                depth = depth.max(added[placed.of(operand) as usize].depth + 1);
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
                    let arguments = call.arguments.iter().copied().map(after).collect();
                    code.calls.push(CallSite { call, arguments });
                    (Kind::Call, [last(code.calls.len()), 0])
                }
                Node::Result(call, part) => {
                    code.parts.push(part);
                    let [site, _] = code.operands[after(call) as usize];
                    (Kind::Result, [site, last(code.parts.len())])
                }
            };
            placed.set(expr, added.len() as Register);
            let constant = match node {
                Node::Constant(bits) => f64::from_bits(bits),
                _ => 0.0,
            };
            added.push(Added {
                depth,
                kind,
                constant,
            });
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
        let as_added: Vec<u32> = (0..added.len() as u32).collect();
        let by_kind = sorted_by(&as_added, |k| added[k].kind.rank());
        let order = sorted_by(&by_kind, |k| added[k].depth as usize);
        let instruction = |k: u32| &added[k as usize];

        let mut new_registers = vec![0; order.len()];
        for (&old, new) in order.iter().zip(0..) {
            new_registers[old as usize] = new;
        }
        let moved = |old: Register| new_registers[old as usize];
        let arguments = code.calls.iter_mut().flat_map(|site| &mut site.arguments);
        let choices = code.choices.as_flattened_mut();
        for register in outputs.iter_mut().chain(choices).chain(arguments) {
            *register = moved(*register);
        }
        let operands = order.iter().map(|&k| {
            let [a, b] = code.operands[k as usize];
            match instruction(k).kind {
                Kind::Unary(_) | Kind::Select => [moved(a), b],
                Kind::Binary(_) => [moved(a), moved(b)],
                _ => [a, b],
            }
        });
        code.operands = operands.collect();

        let run_of = |k: u32| (instruction(k).depth, instruction(k).kind);
        let mut start = 0;
        for run in order.chunk_by(|&a, &b| run_of(a) == run_of(b)) {
            let end = start + run.len();
            code.runs.push(Run {
                kind: instruction(run[0]).kind,
                start,
                end,
            });
            start = end;
        }
        (
            code,
            order.iter().map(|&k| instruction(k).constant).collect(),
        )
    }
}
