//! Expressions compiled to a flat list of instructions.

use std::cell::RefCell;

use super::graph::Expr;
use super::operation::{Binary, Unary, select};
use super::scalar::Scalar;
use super::schedule::{Code, Kind, Register, Run, Schedule};

/// Evaluates expressions from a vector of slot values. It no longer needs the graph.
#[derive(Default)]
pub struct Tape {
    code: Code,
    /// Constants are put in their registers once, when the tape is compiled.
    registers: RefCell<Vec<f64>>,
    outputs: Vec<Register>,
    /// For a tape of assignments, one for each output.
    stores: Vec<Store>,
}

struct Store {
    slot: usize,
    /// The instructions that must have been carried out first.
    after: usize,
}

#[inline(always)]
fn fill(targets: &mut [f64], operands: &[[u32; 2]], value: impl Fn(usize, usize) -> f64) {
    for (target, &[a, b]) in targets.iter_mut().zip(operands) {
        *target = value(a as usize, b as usize);
    }
}

impl Tape {
    fn of(schedule: Schedule, mut outputs: Vec<Register>, stores: Vec<Store>) -> Self {
        let (code, registers) = schedule.finish(&mut outputs);
        Self {
            code,
            registers: registers.into(),
            outputs,
            stores,
        }
    }

    pub fn new(outputs: &[Expr]) -> Self {
        let mut schedule = Schedule::default();
        schedule.add(outputs);
        let outputs = outputs
            .iter()
            .map(|expr| schedule.placed.of(*expr))
            .collect();
        Self::of(schedule, outputs, Vec::new())
    }

    /// A tape for [`Tape::assign`]: each expression sees the slots that were assigned before it.
    pub fn assignments(list: &[(usize, Expr)]) -> Self {
        let mut schedule = Schedule::default();
        let mut outputs = Vec::new();
        let mut stores = Vec::new();
        for &(slot, expr) in list {
            schedule.add(&[expr]);
            outputs.push(schedule.placed.of(expr));
            stores.push(Store {
                slot,
                after: schedule.fence(),
            });
            if schedule.placed.has(Expr::slot(slot)) {
                // Registers hold results of the slot's old value.
                schedule.placed = Default::default();
            }
        }
        Self::of(schedule, outputs, stores)
    }

    /// The same but faster, where every value is to be stored and no slot is read before it is
    /// assigned.
    pub fn definitions(list: &[(usize, Expr)]) -> Self {
        let mut schedule = Schedule::default();
        let mut outputs = Vec::new();
        for &(slot, expr) in list {
            schedule.add(&[expr]);
            outputs.push(schedule.placed.of(expr));
            schedule
                .placed
                .set(Expr::slot(slot), schedule.placed.of(expr));
        }
        let stores = list.iter().map(|&(slot, _)| Store {
            slot,
            after: usize::MAX,
        });
        Self::of(schedule, outputs, stores.collect())
    }

    pub fn evaluate(&self, slots: &[f64], outputs: &mut [f64]) {
        let registers = &mut self.registers.borrow_mut();
        self.run(&self.code.runs, slots, registers);
        for (output, &register) in outputs.iter_mut().zip(&self.outputs) {
            *output = registers[register as usize];
        }
    }

    pub fn values(&self, slots: &[f64]) -> Vec<f64> {
        let mut outputs = vec![0.0; self.outputs.len()];
        self.evaluate(slots, &mut outputs);
        outputs
    }

    /// Carries out the assignments in order. `keep` decides, from a slot and its new value, whether
    /// to store it.
    pub fn assign(&self, slots: &mut [f64], keep: impl Fn(usize, f64) -> bool) {
        let registers = &mut self.registers.borrow_mut();
        let mut runs = &self.code.runs[..];
        for (&Store { slot, after }, &register) in self.stores.iter().zip(&self.outputs) {
            let due = runs.iter().take_while(|run| run.end <= after).count();
            if due > 0 {
                self.run(&runs[..due], slots, registers);
                runs = &runs[due..];
            }
            if keep(slot, registers[register as usize]) {
                slots[slot] = registers[register as usize];
            }
        }
    }

    fn run(&self, runs: &[Run], slots: &[f64], registers: &mut [f64]) {
        let Code {
            operands,
            choices,
            parts,
            calls,
            ..
        } = &self.code;
        for &Run { kind, start, end } in runs {
            let (known, targets) = registers[..end].split_at_mut(start);
            let operands = &operands[start..end];
            // The common operations have arms of their own, so that their loops test nothing.
            match kind {
                Kind::Constant => {}
                Kind::Load => fill(targets, operands, |slot, _| slots[slot]),
                Kind::Binary(Binary::Add) => fill(targets, operands, |a, b| known[a] + known[b]),
                Kind::Binary(Binary::Sub) => fill(targets, operands, |a, b| known[a] - known[b]),
                Kind::Binary(Binary::Mul) => fill(targets, operands, |a, b| known[a] * known[b]),
                Kind::Binary(Binary::Div) => fill(targets, operands, |a, b| known[a] / known[b]),
                Kind::Binary(op) => fill(targets, operands, |a, b| op.apply(known[a], known[b])),
                Kind::Unary(Unary::Neg) => fill(targets, operands, |a, _| -known[a]),
                Kind::Unary(op) => fill(targets, operands, |a, _| op.apply(known[a])),
                Kind::Select => fill(targets, operands, |condition, place| {
                    let [above, otherwise] = choices[place];
                    select(
                        known[condition],
                        known[above as usize],
                        known[otherwise as usize],
                    )
                }),
                Kind::Call => {
                    for &[site, _] in operands {
                        let site = &calls[site as usize];
                        site.call.load(
                            site.arguments
                                .iter()
                                .map(|&register| known[register as usize]),
                        );
                    }
                }
                Kind::Result => fill(targets, operands, |call, part| {
                    calls[call].call.read(parts[part])
                }),
            }
        }
    }

    /// Each with the register that it fills.
    fn instructions(&self) -> impl Iterator<Item = (usize, Kind, [usize; 2])> {
        self.code.runs.iter().flat_map(move |run| {
            (run.start..run.end).map(move |k| {
                (
                    k,
                    run.kind,
                    self.code.operands[k].map(|operand| operand as usize),
                )
            })
        })
    }

    /// For each output, how large it would be if none of its terms cancelled. Its rounding error is
    /// in proportion.
    pub fn term_sizes(&self, slots: &[f64]) -> Vec<f64> {
        let registers = &mut self.registers.borrow_mut();
        self.run(&self.code.runs, slots, registers);
        let mut sizes: Vec<f64> = registers.iter().map(|value| value.abs()).collect();
        for (target, kind, [a, b]) in self.instructions() {
            sizes[target] = match kind {
                Kind::Unary(Unary::Neg) => sizes[a],
                Kind::Binary(Binary::Add | Binary::Sub) => sizes[a] + sizes[b],
                Kind::Binary(Binary::Mul) => {
                    f64::max(sizes[a] * registers[b].abs(), registers[a].abs() * sizes[b])
                }
                Kind::Binary(Binary::Div) => sizes[a] / registers[b].abs(),
                Kind::Select => {
                    let [above, otherwise] =
                        self.code.choices[b].map(|register| sizes[register as usize]);
                    select(registers[a], above, otherwise)
                }
                _ => continue,
            };
        }
        self.outputs
            .iter()
            .map(|&register| sizes[register as usize])
            .collect()
    }

    /// The first output of a tape without calls, over any kind of number.
    pub fn value_of<S: Scalar>(&self, slots: &[S]) -> S {
        let mut registers: Vec<S> = self
            .registers
            .borrow()
            .iter()
            .map(|&constant| constant.into())
            .collect();
        for (target, kind, [a, b]) in self.instructions() {
            registers[target] = match kind {
                Kind::Constant => continue,
                Kind::Load => slots[a],
                Kind::Unary(op) => registers[a].unary(op),
                Kind::Binary(op) => registers[a].binary(op, registers[b]),
                Kind::Select => {
                    let [above, otherwise] =
                        self.code.choices[b].map(|register| registers[register as usize]);
                    registers[a].select(above, otherwise)
                }
                Kind::Call | Kind::Result => f64::NAN.into(),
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
        Tape::assignments(&[(1, twice_x), (0, Expr::slot(1) + 1.0), (2, twice_x)])
            .assign(&mut slots, |_, _| true);
        assert_eq!(slots, [3.0, 2.0, 6.0]);
    }
}
