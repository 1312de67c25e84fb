//! Expressions compiled to a flat list of instructions.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::graph::{Binary, Expr, Node, Unary, reachable, select};

type Register = u32;

#[derive(Clone, Copy)]
enum Instruction {
    Load(u32),
    Unary(Unary, Register),
    Binary(Binary, Register, Register),
    Select(Register, Register, Register),
}

/// Evaluates expressions from a vector of slot values. It no longer needs the graph.
#[derive(Default)]
pub struct Tape {
    /// Each instruction with the register that it fills.
    code: Vec<(Register, Instruction)>,
    /// Constants are put in their registers once, when the tape is compiled.
    registers: RefCell<Vec<f64>>,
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
            };
            self.code.extend(instruction.map(|instruction| (register, instruction)));
            placed.insert(expr, register);
        }
    }

    pub fn evaluate(&self, slots: &[f64], outputs: &mut [f64]) {
        let registers = &mut self.registers.borrow_mut();
        run(&self.code, slots, registers);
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
            run(&self.code[start..end], slots, registers);
            if keep(slot, registers[register as usize]) {
                slots[slot] = registers[register as usize];
            }
            start = end;
        }
    }
}

fn run(code: &[(Register, Instruction)], slots: &[f64], registers: &mut [f64]) {
    for &(target, instruction) in code {
        let read = |register: Register| registers[register as usize];
        registers[target as usize] = match instruction {
            Instruction::Load(slot) => slots[slot as usize],
            Instruction::Unary(op, a) => op.apply(read(a)),
            Instruction::Binary(op, a, b) => op.apply(read(a), read(b)),
            Instruction::Select(c, a, b) => select(read(c), read(a), read(b)),
        };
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
