//! Expressions compiled to a flat list of instructions.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::call::{Call, Part};
use super::graph::{Binary, Expr, Node, Unary, call_at, reachable, select};
use super::scalar::Scalar;

type Register = u32;

#[derive(Clone, Copy)]
enum Instruction {
    Load(u32),
    Unary(Unary, Register),
    Binary(Binary, Register, Register),
    Select(Register, Register, Register),
    /// Both are by the place of the call in the tape's list.
    Call(u32),
    Result(u32, Part),
}

/// Evaluates expressions from a vector of slot values. It no longer needs the graph.
#[derive(Default)]
pub struct Tape {
    /// Each instruction with the register that it fills.
    code: Vec<(Register, Instruction)>,
    /// Constants are put in their registers once, when the tape is compiled.
    registers: RefCell<Vec<f64>>,
    /// Each call with the registers of its arguments.
    calls: Vec<(Rc<Call>, Vec<Register>)>,
    outputs: Vec<Register>,
    /// For a tape of assignments: each one's slot, and the length of the code that it needs.
    stores: Vec<(usize, usize)>,
}

impl Tape {
    pub fn new(outputs: &[Expr]) -> Self {
        let mut tape = Self::default();
        let mut placed = FxHashMap::default();
        tape.compile(outputs, &mut placed);
        tape.outputs = outputs.iter().map(|expr| placed[expr]).collect();
        tape
    }

    /// A tape for [`Tape::assign`]: each expression sees the slots that were assigned before it.
    pub fn assignments(list: &[(usize, Expr)]) -> Self {
        let mut tape = Self::default();
        let mut placed = FxHashMap::default();
        for &(slot, expr) in list {
            tape.compile(&[expr], &mut placed);
            tape.outputs.push(placed[&expr]);
            tape.stores.push((slot, tape.code.len()));
            if placed.contains_key(&Expr::slot(slot)) {
                // Registers hold results of the slot's old value.
                placed.clear();
            }
        }
        tape
    }

    fn compile(&mut self, roots: &[Expr], placed: &mut FxHashMap<Expr, Register>) {
        let registers = self.registers.get_mut();
        for expr in reachable(roots, |expr| placed.contains_key(&expr)) {
            let register = registers.len() as Register;
            registers.push(expr.as_constant().unwrap_or(0.0));
            let instruction = match expr.node() {
                Node::Constant(_) => None,
                Node::Slot(slot) => Some(Instruction::Load(slot as u32)),
                Node::Unary(op, a) => Some(Instruction::Unary(op, placed[&a])),
                Node::Binary(op, a, b) => Some(Instruction::Binary(op, placed[&a], placed[&b])),
                Node::Select(c, a, b) => Some(Instruction::Select(placed[&c], placed[&a], placed[&b])),
                Node::Call(index) => {
                    let call = call_at(index);
                    // A call's register is never written, and holds its place in the list.
                    registers[register as usize] = self.calls.len() as f64;
                    self.calls.push((call.clone(), call.arguments.iter().map(|argument| placed[argument]).collect()));
                    Some(Instruction::Call(self.calls.len() as u32 - 1))
                }
                Node::Result(call, part) => Some(Instruction::Result(registers[placed[&call] as usize] as u32, part)),
            };
            self.code.extend(instruction.map(|instruction| (register, instruction)));
            placed.insert(expr, register);
        }
    }

    pub fn evaluate(&self, slots: &[f64], outputs: &mut [f64]) {
        let registers = &mut self.registers.borrow_mut();
        self.run(&self.code, slots, registers);
        for (output, &register) in outputs.iter_mut().zip(&self.outputs) {
            *output = registers[register as usize];
        }
    }

    pub fn values(&self, slots: &[f64]) -> Vec<f64> {
        let mut outputs = vec![0.0; self.outputs.len()];
        self.evaluate(slots, &mut outputs);
        outputs
    }

    /// Carries out the assignments in order. `keep` decides, from a slot and its new value, whether to store it.
    pub fn assign(&self, slots: &mut [f64], keep: impl Fn(usize, f64) -> bool) {
        let registers = &mut self.registers.borrow_mut();
        let mut start = 0;
        for (&(slot, end), &register) in self.stores.iter().zip(&self.outputs) {
            self.run(&self.code[start..end], slots, registers);
            if keep(slot, registers[register as usize]) {
                slots[slot] = registers[register as usize];
            }
            start = end;
        }
    }

    fn run(&self, code: &[(Register, Instruction)], slots: &[f64], registers: &mut [f64]) {
        for &(target, instruction) in code {
            let read = |register: Register| registers[register as usize];
            registers[target as usize] = match instruction {
                Instruction::Load(slot) => slots[slot as usize],
                Instruction::Unary(op, a) => op.apply(read(a)),
                Instruction::Binary(op, a, b) => op.apply(read(a), read(b)),
                Instruction::Select(c, a, b) => select(read(c), read(a), read(b)),
                Instruction::Call(place) => {
                    let (call, arguments) = &self.calls[place as usize];
                    call.load(arguments.iter().map(|&register| read(register)));
                    continue;
                }
                Instruction::Result(place, part) => self.calls[place as usize].0.read(part),
            };
        }
    }

    /// For each output, how large it would be if none of its terms cancelled. Its rounding error is in proportion.
    pub fn term_sizes(&self, slots: &[f64]) -> Vec<f64> {
        let registers = &mut self.registers.borrow_mut();
        self.run(&self.code, slots, registers);
        let mut sizes: Vec<f64> = registers.iter().map(|value| value.abs()).collect();
        for &(target, instruction) in &self.code {
            let (size, value) = (|it: Register| sizes[it as usize], |it: Register| registers[it as usize].abs());
            sizes[target as usize] = match instruction {
                Instruction::Unary(Unary::Neg, a) => size(a),
                Instruction::Binary(Binary::Add | Binary::Sub, a, b) => size(a) + size(b),
                Instruction::Binary(Binary::Mul, a, b) => f64::max(size(a) * value(b), value(a) * size(b)),
                Instruction::Binary(Binary::Div, a, b) => size(a) / value(b),
                Instruction::Select(c, a, b) => select(registers[c as usize], size(a), size(b)),
                _ => continue,
            };
        }
        self.outputs.iter().map(|&register| sizes[register as usize]).collect()
    }

    /// The first output of a tape without calls, over any kind of number.
    pub fn value_of<S: Scalar>(&self, slots: &[S]) -> S {
        let mut registers: Vec<S> = self.registers.borrow().iter().map(|&constant| constant.into()).collect();
        for &(target, instruction) in &self.code {
            let read = |register: Register| registers[register as usize];
            registers[target as usize] = match instruction {
                Instruction::Load(slot) => slots[slot as usize],
                Instruction::Unary(op, a) => read(a).unary(op),
                Instruction::Binary(op, a, b) => read(a).binary(op, read(b)),
                Instruction::Select(c, a, b) => read(c).select(read(a), read(b)),
                Instruction::Call(_) | Instruction::Result(..) => f64::NAN.into(),
            };
        }
        registers[self.outputs[0] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_assignment_sees_the_newest_value_of_a_slot() {
        let twice_x = Expr::slot(0) * 2.0;
        let mut slots = [1.0, 0.0, 0.0];
        Tape::assignments(&[(1, twice_x), (0, Expr::slot(1) + 1.0), (2, twice_x)]).assign(&mut slots, |_, _| true);
        assert_eq!(slots, [3.0, 2.0, 6.0]);
    }
}
