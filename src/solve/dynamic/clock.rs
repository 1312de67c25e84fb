//! The parts of a run that go by the clock: jumps at known times, samples, dead times and
//! conditions.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use crate::expr::{Expr, Tape};
use crate::model::Timing;

/// A dead time's input is recorded at least this often within it.
const RECORDS: f64 = 20.0;
const RECORDS_IN_STEP: usize = 4;
/// While a formula reads the time, no step is longer than this many seconds, or this share of the
/// run so far.
const WATCHFUL: (f64, f64) = (1.0, 0.02);

pub type Histories = HashMap<Arc<str>, VecDeque<[f64; 2]>>;

pub struct Clock {
    breaks: Tape,
    longest_steps: Tape,
    /// Each delay's input and length; each sampler's input, period, noise and seed; each event's
    /// condition.
    delays: Tape,
    samplers: Tape,
    conditions: Tape,
}

/// The number of the last sample at or before `time`.
fn sample_number(time: f64, period: f64) -> f64 {
    (time / period + 1e-9).floor()
}

/// A standard normal deviate that depends on nothing but its arguments, by Box and Muller's method.
fn deviate(seed: f64, number: f64) -> f64 {
    let mut random =
        fastrand::Rng::with_seed(fastrand::Rng::with_seed(seed.to_bits()).u64(..) ^ number as u64);
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

fn is_level(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * a.abs()
}

fn is_instant(from: f64, to: f64) -> bool {
    to - from <= 1e-14 * to
}

/// The time, within the next few records of a dead time, at which a jump or a sharp bend comes out
/// of it.
fn next_corner(history: &VecDeque<[f64; 2]>, now: f64) -> Option<f64> {
    let coming = history.partition_point(|point| point[0] <= now).max(1);
    let is_corner = |&i: &usize| {
        let [before, left, right, after] =
            [i.saturating_sub(2), i - 1, i, i + 1].map(|i| history[i.min(history.len() - 1)]);
        let slope = |[t0, v0]: [f64; 2], [t1, v1]: [f64; 2]| {
            if is_instant(t0, t1) || is_level(v0, v1) {
                0.0
            } else {
                (v1 - v0) / (t1 - t0)
            }
        };
        let [was, is] = [slope(before, left), slope(right, after)];
        is_instant(left[0], right[0])
            && (!is_level(left[1], right[1]) || (was - is).abs() > 0.2 * was.abs().max(is.abs()))
    };
    (coming..history.len())
        .take(2 * RECORDS_IN_STEP)
        .find(is_corner)
        .map(|i| history[i][0])
}

impl Clock {
    pub fn new(timing: &Timing) -> Self {
        let tape = |exprs: Vec<Expr>| Tape::new(&exprs);
        Self {
            breaks: Tape::new(&timing.breaks),
            longest_steps: Tape::new(&timing.longest_steps),
            delays: tape(
                timing
                    .delays
                    .iter()
                    .flat_map(|delay| [delay.input, delay.length])
                    .collect(),
            ),
            samplers: tape(
                timing
                    .samplers
                    .iter()
                    .flat_map(|it| [it.input, it.period, it.noise[0], it.noise[1]])
                    .collect(),
            ),
            conditions: tape(
                timing
                    .triggers
                    .iter()
                    .map(|trigger| trigger.err().unwrap_or(Expr::ZERO))
                    .collect(),
            ),
        }
    }

    /// The first time after `now` at which something jumps.
    pub fn next_break(&self, timing: &Timing, values: &[f64], now: f64) -> f64 {
        let samples: Vec<f64> = self
            .samplers
            .values(values)
            .chunks(4)
            .map(|it| (sample_number(now, it[1]) + 1.0) * it[1])
            .collect();
        let events = timing.triggers.iter().filter_map(|trigger| trigger.ok());
        self.breaks
            .values(values)
            .into_iter()
            .chain(samples)
            .chain(events)
            .chain(
                timing
                    .delays
                    .iter()
                    .filter_map(|delay| next_corner(&delay.history.borrow(), now)),
            )
            .filter(|&time| time > now)
            .fold(f64::INFINITY, f64::min)
    }

    pub fn longest_step(&self, timing: &Timing, values: &[f64], now: f64) -> f64 {
        let watchful = if timing.is_read {
            WATCHFUL.0.max(WATCHFUL.1 * now)
        } else {
            f64::INFINITY
        };
        // The input was recorded closely where it changed fast, and no step may leap over that.
        let recorded = timing.delays.iter().filter_map(|delay| {
            let history = delay.history.borrow();
            let coming = history.partition_point(|point| point[0] <= now);
            Some(history.get(coming + RECORDS_IN_STEP)?[0] - now)
        });
        self.longest_steps
            .values(values)
            .into_iter()
            .chain(recorded)
            .fold(watchful, f64::min)
    }

    /// How long the run may go before its dead times need another record.
    pub fn record_interval(&self, values: &[f64]) -> f64 {
        self.delays
            .values(values)
            .chunks(2)
            .map(|delay| delay[1] / RECORDS)
            .fold(f64::INFINITY, f64::min)
    }

    pub fn record(&self, timing: &Timing, values: &[f64], now: f64) {
        for (delay, found) in timing
            .delays
            .iter()
            .zip(self.delays.values(values).chunks(2))
        {
            let mut history = delay.history.borrow_mut();
            let (count, arrival) = (
                history.len(),
                history
                    .back()
                    .map_or(0.0, |last| last[0])
                    .max(now + found[1]),
            );
            // A level stretch needs only its ends.
            if count > 1
                && (count - 2..count).all(|i| is_level(history[i][1], found[0]))
                && !is_instant(history[count - 1][0], arrival)
                && !is_instant(history[count - 2][0], history[count - 1][0])
            {
                history.pop_back();
            }
            history.push_back([arrival, found[0]]);
            let outdated = history
                .partition_point(|point| point[0] < now - found[1])
                .saturating_sub(1);
            history.drain(..outdated);
        }
    }

    pub fn histories(timing: &Timing) -> Histories {
        timing
            .delays
            .iter()
            .map(|delay| (delay.owner.clone(), delay.history.borrow().clone()))
            .collect()
    }

    /// A dead time that has no history starts as if its input had always been what it is.
    pub fn restore(&self, timing: &Timing, histories: &Histories, values: &[f64], now: f64) {
        for (delay, found) in timing
            .delays
            .iter()
            .zip(self.delays.values(values).chunks(2))
        {
            *delay.history.borrow_mut() = histories
                .get(&delay.owner)
                .cloned()
                .unwrap_or([[now + found[1], found[0]]].into());
        }
    }

    /// Takes a sample for each sampler that is due, or whose slot is `fresh`.
    pub fn sample(
        &self,
        timing: &Timing,
        values: &mut [f64],
        now: f64,
        fresh: impl Fn(usize) -> bool,
    ) {
        for (sampler, found) in timing
            .samplers
            .iter()
            .zip(self.samplers.values(values).chunks(4))
        {
            let number = sample_number(now, found[1]);
            if fresh(sampler.held) || now <= number * found[1] * (1.0 + 1e-12) {
                values[sampler.held] = found[0] + found[2] * deviate(found[3], number);
            }
        }
    }

    /// The places of the events whose time has come or whose condition holds.
    pub fn due(&self, timing: &Timing, values: &[f64], now: f64) -> Vec<usize> {
        let holds = timing
            .triggers
            .iter()
            .zip(self.conditions.values(values))
            .map(|(trigger, condition)| trigger.map_or(condition > 0.0, |time| time <= now));
        holds
            .enumerate()
            .filter_map(|(i, holds)| holds.then_some(i))
            .collect()
    }
}
