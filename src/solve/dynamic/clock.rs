//! The parts of a run that go by the clock: jumps at known times, samples, dead times and
//! conditions.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use crate::expr::{Expr, Tape};
use crate::model::{Timing, Trigger};

/// A dead time's input is recorded at least this often within it.
const RECORDS: f64 = 20.0;
const RECORDS_IN_STEP: usize = 4;
/// While a formula reads the time, no step is longer than this many seconds, or this share of the
/// run so far.
const WATCHFUL_STEP: f64 = 1.0;
const WATCHFUL_SHARE: f64 = 0.02;
/// A dead time's input has a corner where its slope changes by more than this share.
const SHARP_BEND: f64 = 0.2;

/// For each dead time, by its unit: the times at which values come out of it, with those values.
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

/// A dead time, evaluated.
struct DelayNow {
    input: f64,
    length: f64,
}

/// A sampler, evaluated.
struct SamplerNow {
    input: f64,
    period: f64,
    /// The standard deviation of its noise.
    deviation: f64,
    seed: f64,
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
            && (!is_level(left[1], right[1])
                || (was - is).abs() > SHARP_BEND * was.abs().max(is.abs()))
    };
    (coming..history.len())
        .take(2 * RECORDS_IN_STEP)
        .find(is_corner)
        .map(|i| history[i][0])
}

impl Clock {
    pub fn new(timing: &Timing) -> Self {
        let mut delays = Vec::new();
        for delay in &timing.delays {
            delays.extend([delay.input, delay.length]);
        }
        let mut samplers = Vec::new();
        for sampler in &timing.samplers {
            let [deviation, seed] = sampler.noise;
            samplers.extend([sampler.input, sampler.period, deviation, seed]);
        }
        let condition = |trigger: &Trigger| match *trigger {
            Trigger::When(margin) => margin,
            Trigger::At(_) => Expr::ZERO,
        };
        let conditions: Vec<Expr> = timing.triggers.iter().map(condition).collect();
        Self {
            breaks: Tape::new(&timing.breaks),
            longest_steps: Tape::new(&timing.longest_steps),
            delays: Tape::new(&delays),
            samplers: Tape::new(&samplers),
            conditions: Tape::new(&conditions),
        }
    }

    fn delays_at(&self, values: &[f64]) -> Vec<DelayNow> {
        let results = self.delays.values(values);
        let (delays, _) = results.as_chunks();
        delays
            .iter()
            .map(|&[input, length]| DelayNow { input, length })
            .collect()
    }

    fn samplers_at(&self, values: &[f64]) -> Vec<SamplerNow> {
        let results = self.samplers.values(values);
        let (samplers, _) = results.as_chunks();
        samplers
            .iter()
            .map(|&[input, period, deviation, seed]| SamplerNow {
                input,
                period,
                deviation,
                seed,
            })
            .collect()
    }

    /// The first time after `now` at which something jumps.
    pub fn next_break(&self, timing: &Timing, values: &[f64], now: f64) -> f64 {
        let mut times = self.breaks.values(values);
        for SamplerNow { period, .. } in self.samplers_at(values) {
            times.push((sample_number(now, period) + 1.0) * period);
        }
        for trigger in &timing.triggers {
            if let Trigger::At(time) = *trigger {
                times.push(time);
            }
        }
        for delay in &timing.delays {
            if let Some(time) = next_corner(&delay.history.borrow(), now) {
                times.push(time);
            }
        }
        times
            .into_iter()
            .filter(|&time| time > now)
            .fold(f64::INFINITY, f64::min)
    }

    pub fn longest_step(&self, timing: &Timing, values: &[f64], now: f64) -> f64 {
        let watchful = if timing.is_read {
            WATCHFUL_STEP.max(WATCHFUL_SHARE * now)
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
        let delays = self.delays_at(values).into_iter();
        delays
            .map(|delay| delay.length / RECORDS)
            .fold(f64::INFINITY, f64::min)
    }

    pub fn record(&self, timing: &Timing, values: &[f64], now: f64) {
        for (delay, DelayNow { input, length }) in timing.delays.iter().zip(self.delays_at(values))
        {
            let mut history = delay.history.borrow_mut();
            let count = history.len();
            // Nothing overtakes what went in before it, even if the dead time has become shorter.
            let last_arrival = history.back().map_or(0.0, |&[time, _]| time);
            let arrival = last_arrival.max(now + length);
            // A level stretch needs only its ends.
            if count > 1
                && (count - 2..count).all(|i| is_level(history[i][1], input))
                && !is_instant(history[count - 1][0], arrival)
                && !is_instant(history[count - 2][0], history[count - 1][0])
            {
                history.pop_back();
            }
            history.push_back([arrival, input]);
            let outdated = history
                .partition_point(|point| point[0] < now - length)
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
        for (delay, DelayNow { input, length }) in timing.delays.iter().zip(self.delays_at(values))
        {
            *delay.history.borrow_mut() = histories
                .get(&delay.owner)
                .cloned()
                .unwrap_or([[now + length, input]].into());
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
        for (sampler, found) in timing.samplers.iter().zip(self.samplers_at(values)) {
            let number = sample_number(now, found.period);
            if fresh(sampler.held) || now <= number * found.period * (1.0 + 1e-12) {
                values[sampler.held] = found.input + found.deviation * deviate(found.seed, number);
            }
        }
    }

    /// The places of the events whose time has come or whose condition holds.
    pub fn due(&self, timing: &Timing, values: &[f64], now: f64) -> Vec<usize> {
        let margins = self.conditions.values(values);
        let is_due = |&i: &usize| match timing.triggers[i] {
            Trigger::At(time) => time <= now,
            Trigger::When(_) => margins[i] > 0.0,
        };
        (0..timing.triggers.len()).filter(is_due).collect()
    }
}
