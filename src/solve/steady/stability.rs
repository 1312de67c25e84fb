//! Whether a part's steady state would last, with all that is upstream of it held still.

use std::cell::{OnceCell, RefCell};

use super::case::Case;
use super::search::Search;
use crate::numerics::{Dae, Pencil, Reduced, Stability, Subsystem, System};
use crate::solve::assembly::in_time::InTime;

/// The dense test is made up to this many unknowns, and the sparse one beyond.
const MOST_DENSE: usize = 300;

enum Test {
    /// With the number of slots that index reduction leaves.
    Dense(Box<Dae>, usize),
    Sparse(Box<Pencil>),
}

impl Test {
    fn new(case: &Case, rating: &Search, values: &[f64]) -> Self {
        let system = &case.assembly.model.system;
        if rating.iterated().len() <= MOST_DENSE
            && let Ok((Reduced { system, states }, plan)) =
                InTime::order(&isolated(system, &rating.part), values)
            && states.len() + plan.iterated().count() <= MOST_DENSE
        {
            return Self::Dense(
                Box::new(Dae::new(&system, &states, &plan)),
                system.slots.len(),
            );
        }
        Self::Sparse(Box::new(Pencil::new(system, &rating.part)))
    }
}

/// The equations of `part` alone, with every other slot given.
fn isolated(whole: &System, part: &Subsystem) -> System {
    let mut slots = whole.slots.clone();
    for slot in &mut slots {
        slot.given = true;
        slot.derivative = None;
    }
    for &index in &part.unknowns {
        slots[index] = whole.slots[index].clone();
    }
    for (_, rate) in whole.accumulating_in(part) {
        slots[rate] = whole.slots[rate].clone();
    }
    System {
        slots,
        equations: part
            .equations
            .iter()
            .map(|&i| whole.equations[i].clone())
            .collect(),
        clock: whole.clock,
    }
}

/// Its equations are made when they are first needed.
#[derive(Default)]
pub struct StabilityTest {
    test: OnceCell<Test>,
    /// The last verdict, with the inputs and unknowns that it was for.
    last: RefCell<Option<(Vec<f64>, Stability)>>,
}

impl StabilityTest {
    pub fn at(&self, case: &Case, rating: &Search, values: &[f64]) -> Stability {
        let slots = rating.inputs.iter().chain(&rating.part.unknowns);
        let point: Vec<f64> = slots.map(|&slot| values[slot]).collect();
        // What has no answer is reported as that.
        if !rating.has_holdups() || point.iter().any(|value| value.is_nan()) {
            return Stability::Stable;
        }
        if let Some((last, verdict)) = &*self.last.borrow()
            && *last == point
        {
            return *verdict;
        }
        let verdict = match self.test.get_or_init(|| Test::new(case, rating, values)) {
            Test::Dense(dae, slots) => {
                let mut values = values.to_vec();
                values.resize(*slots, 0.0);
                dae.stability(&values)
            }
            Test::Sparse(pencil) => pencil.stability(values),
        };
        *self.last.borrow_mut() = Some((point, verdict));
        verdict
    }
}
