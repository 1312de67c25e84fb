//! What in a model depends on the clock: the time itself, jumps at known times, dead times and
//! samples.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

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
    /// One for each of the flowsheet's events.
    pub triggers: Vec<Trigger>,
}

/// What sets off an event.
#[derive(Debug, Clone, Copy)]
pub enum Trigger {
    /// A time, in seconds.
    At(f64),
    /// A condition, which holds once this is above zero.
    When(Expr),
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
        let clock = given(system, "".into(), "time", TIME);
        let running = given(system, "".into(), "running", NUMBER);
        let starting = given(system, "".into(), "starting", NUMBER);
        let flow_noise = given(system, "".into(), "flow_noise", NUMBER);
        system.clock = Some(clock);
        Self {
            clock,
            running,
            starting,
            flow_noise,
            is_read: false,
            breaks: Vec::new(),
            longest_steps: Vec::new(),
            delays: Vec::new(),
            samplers: Vec::new(),
            lags: Vec::new(),
            triggers: Vec::new(),
        }
    }

    /// Seconds since the start of the run, and zero at steady state.
    pub fn time(&self) -> Expr {
        Expr::slot(self.clock)
    }

    /// mol/s. A flow that dies away may pass zero by this much.
    pub fn flow_noise(&self) -> Expr {
        Expr::slot(self.flow_noise)
    }

    pub fn in_run(&self, running: Expr, steady: Expr) -> Expr {
        Expr::slot(self.running).select(running, steady)
    }

    /// A guess that differs between the start of a run from initial values and the search for a
    /// steady state.
    pub fn at_start(&self, initial: Expr, steady: Expr) -> Expr {
        Expr::slot(self.starting).select(initial, steady)
    }
}

/// Adds to the model's [`Timing`] on behalf of one unit.
pub struct Schedule<'w> {
    pub(super) owner: &'w Arc<str>,
    pub(super) timing: &'w mut Timing,
    pub(super) system: &'w mut System,
}

impl Schedule<'_> {
    /// `after` from the time `at` of a run onwards. The integrator stops there and starts afresh.
    pub fn switch(&mut self, at: Expr, before: Expr, after: Expr) -> Expr {
        self.timing.breaks.push(at);
        self.timing
            .in_run((at - self.timing.time()).select(before, after), before)
    }

    pub fn limit_steps(&mut self, longest: Expr) {
        self.timing.longest_steps.push(longest);
    }

    /// What `input` was `length` ago.
    pub fn delayed(&mut self, input: Expr, length: Expr) -> Expr {
        let history = Rc::<RefCell<VecDeque<[f64; 2]>>>::default();
        self.timing.delays.push(Delay {
            owner: self.owner.clone(),
            input,
            length,
            history: history.clone(),
        });
        self.limit_steps(length);
        let recall = move |now: &[Dual]| Ok(vec![interpolate(&history.borrow(), now[0])]);
        let recall = Smooth(format!("past of {}", self.owner), recall);
        let past = Invocation::new(recall, vec![self.timing.time()]).result(0);
        self.lagging(past, input, length)
    }

    /// `running` in a run. Otherwise it is `input`, which a linear model sees `length` late.
    fn lagging(&mut self, running: Expr, input: Expr, length: Expr) -> Expr {
        let slot = given(self.system, self.owner.clone(), "lag of its input", NUMBER);
        self.timing.lags.push(Lag {
            slot,
            input,
            length,
        });
        self.timing.in_run(running, input + Expr::slot(slot))
    }

    /// `input` as it was at the last multiple of `period`, with noise.
    pub fn sampled(
        &mut self,
        (input, quantity): (Expr, Quantity),
        period: Expr,
        noise: [Expr; 2],
    ) -> Expr {
        let held = given(self.system, self.owner.clone(), "sample", quantity);
        self.timing.samplers.push(Sampler {
            held,
            input,
            period,
            noise,
        });
        // A held sample is on average half a period old.
        self.lagging(Expr::slot(held), input, period / 2.0)
    }
}

/// The value at `time` on the line through the points of `history`. Beyond them, the nearest holds.
fn interpolate(history: &VecDeque<[f64; 2]>, time: Dual) -> Dual {
    let next = history.partition_point(|&[then, _]| then <= time.0);
    match (history.get(next.wrapping_sub(1)), history.get(next)) {
        (Some(&[t0, v0]), Some(&[t1, v1])) => (time - t0) * ((v1 - v0) / (t1 - t0)) + v0,
        (Some(&[_, value]), None) | (None, Some(&[_, value])) => value.into(),
        (None, None) => 0.0.into(),
    }
}
