//! What in a model depends on the clock: the time itself, jumps at known times, dead times and
//! samples.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use super::Writer;
use crate::expr::{Dual, Expr, Invocation, Smooth};
use crate::measure::Quantity;
use crate::measure::quantity::{NUMBER, TIME};
use crate::numerics::{Slot, System};

pub struct Timing {
    /// Given slots: the time, and what is 1 in a run and 0 at steady state.
    pub clock: usize,
    pub running: usize,
    /// A given slot that is 1 while the first guesses are taken as initial values.
    pub starting: usize,
    /// A given slot with the mole flow that the integrator's error can account for. It is 0 at
    /// steady state.
    pub flow_noise: usize,
    /// Some formula reads the time, and may change at any moment.
    pub is_read: bool,
    /// The times at which something jumps or bends.
    pub breaks: Vec<Expr>,
    /// No step of the integrator may be longer than these.
    pub longest_steps: Vec<Expr>,
    pub delays: Vec<Delay>,
    pub samplers: Vec<Sampler>,
    pub lags: Vec<Lag>,
    /// For each of the flowsheet's events: its time, or else what is above zero once its condition
    /// holds.
    pub triggers: Vec<Result<f64, Expr>>,
}

pub struct Delay {
    pub owner: Arc<str>,
    pub input: Expr,
    pub length: Expr,
    /// Past values of the input, each after the time at which it comes out, which the run fills in
    /// and the equations read.
    pub history: Rc<RefCell<VecDeque<[f64; 2]>>>,
}

/// A dead time, as a linear model sees it. Out of a run its output is its input plus the given
/// `slot`, which is zero.
pub struct Lag {
    pub slot: usize,
    pub input: Expr,
    pub length: Expr,
}

pub struct Sampler {
    /// The given slot that holds the last sample.
    pub held: usize,
    pub input: Expr,
    pub period: Expr,
    /// The standard deviation of what is added to each sample, and the seed of its sequence.
    pub noise: [Expr; 2],
}

fn given(system: &mut System, owner: Arc<str>, name: &str, quantity: Quantity) -> usize {
    system.add_slot(Slot {
        given: true,
        ..Slot::unknown(owner, name.to_owned(), quantity)
    })
}

impl Timing {
    pub(in crate::model) fn new(system: &mut System) -> Self {
        let [clock, running, starting, flow_noise] = [
            ("time", TIME),
            ("running", NUMBER),
            ("starting", NUMBER),
            ("flow_noise", NUMBER),
        ]
        .map(|(name, quantity)| given(system, "".into(), name, quantity));
        system.clock = Some(clock);
        let (breaks, longest_steps, delays, samplers, lags, triggers) = Default::default();
        Self {
            clock,
            running,
            starting,
            flow_noise,
            is_read: false,
            breaks,
            longest_steps,
            delays,
            samplers,
            lags,
            triggers,
        }
    }
}

impl Writer<'_> {
    /// Seconds since the start of the run, and zero at steady state.
    pub fn time(&self) -> Expr {
        Expr::slot(self.model.timing.clock)
    }

    /// mol/s. A flow that dies away may pass zero by this much.
    pub fn flow_noise(&self) -> Expr {
        Expr::slot(self.model.timing.flow_noise)
    }

    pub fn in_run(&self, running: Expr, steady: Expr) -> Expr {
        Expr::slot(self.model.timing.running).select(running, steady)
    }

    /// A guess that differs between the start of a run from initial values and the search for a
    /// steady state.
    pub fn at_start(&self, initial: Expr, steady: Expr) -> Expr {
        Expr::slot(self.model.timing.starting).select(initial, steady)
    }

    /// `after` from the time `at` of a run onwards. The integrator stops there and starts afresh.
    pub fn switch(&mut self, at: Expr, before: Expr, after: Expr) -> Expr {
        self.model.timing.breaks.push(at);
        self.in_run((at - self.time()).select(before, after), before)
    }

    pub fn limit_steps(&mut self, longest: Expr) {
        self.model.timing.longest_steps.push(longest);
    }

    /// What `input` was `length` ago.
    pub fn delayed(&mut self, input: Expr, length: Expr) -> Expr {
        let history = Rc::<RefCell<VecDeque<[f64; 2]>>>::default();
        self.model.timing.delays.push(Delay {
            owner: self.owner.clone(),
            input,
            length,
            history: history.clone(),
        });
        self.limit_steps(length);
        let recall = move |then: &[Dual]| {
            let history = history.borrow();
            let next = history.partition_point(|point| point[0] <= then[0].0);
            Ok(vec![
                match (history.get(next.wrapping_sub(1)), history.get(next)) {
                    (Some(&[t0, v0]), Some(&[t1, v1])) => {
                        (then[0] - t0) * ((v1 - v0) / (t1 - t0)) + v0
                    }
                    (one, other) => one.or(other).map_or(0.0, |point| point[1]).into(),
                },
            ])
        };
        let past = Invocation::new(
            Smooth(format!("past of {}", self.owner), recall),
            vec![self.time()],
        )
        .result(0);
        self.lagging(past, input, length)
    }

    fn lagging(&mut self, running: Expr, input: Expr, length: Expr) -> Expr {
        let slot = given(
            &mut self.model.system,
            self.owner.clone(),
            "lag of its input",
            NUMBER,
        );
        self.model.timing.lags.push(Lag {
            slot,
            input,
            length,
        });
        self.in_run(running, input + Expr::slot(slot))
    }

    /// `input` as it was at the last multiple of `period`, with noise.
    pub fn sampled(
        &mut self,
        (input, quantity): (Expr, Quantity),
        period: Expr,
        noise: [Expr; 2],
    ) -> Expr {
        let held = given(
            &mut self.model.system,
            self.owner.clone(),
            "sample",
            quantity,
        );
        self.model.timing.samplers.push(Sampler {
            held,
            input,
            period,
            noise,
        });
        // A held sample is on average half a period old.
        self.lagging(Expr::slot(held), input, period / 2.0)
    }
}
