//! A whole run at once: changes at set times, and samples at others.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::Run;
use crate::expr::Path;
use crate::flowsheet::Flowsheet;
use crate::model::Problem;

/// The property method is set beside the states once in this many steps, and at the end.
const STEPS_BETWEEN_CAUTIONS: usize = 25;

/// The flowsheet as it is from `time` on.
pub struct Change {
    pub time: f64,
    pub sheet: Arc<Flowsheet>,
}

/// `changes` and `times` are in order of time. A sample at the time of a change comes after it.
pub struct Schedule<'a> {
    pub changes: &'a [Change],
    pub times: &'a [f64],
    pub end: f64,
    /// What is sampled.
    pub paths: &'a [Path],
}

#[derive(Debug, Default)]
pub struct Series {
    /// One row for each sample time that was reached, with the SI value of each path that was asked
    /// for.
    pub rows: Vec<Vec<f64>>,
    /// Each warning as it first arose, and then what stopped the run, if anything did.
    pub problems: Vec<Problem>,
}

/// What a run tells as it goes.
pub enum Milestone<'a> {
    /// It has come to this time.
    Time(f64),
    Sample {
        time: f64,
        row: &'a [f64],
    },
}

struct Recorder<'a> {
    run: &'a mut Run,
    tell: &'a mut dyn FnMut(Milestone) -> ControlFlow<()>,
    series: Series,
    /// The warnings so far, as they were before their times were added.
    known: Vec<Problem>,
    steps: usize,
}

impl Schedule<'_> {
    /// Runs to the end, or until `tell` says to stop.
    pub fn run(&self, run: &mut Run, tell: &mut dyn FnMut(Milestone) -> ControlFlow<()>) -> Series {
        let known = run.solution().problems;
        let series = Series {
            rows: Vec::new(),
            problems: known.clone(),
        };
        let mut recorder = Recorder {
            run,
            tell,
            series,
            known,
            steps: 0,
        };
        let stopped = recorder.follow(self);
        recorder.note(recorder.run.cautions());
        recorder
            .series
            .problems
            .extend(stopped.break_value().into_iter().flatten());
        recorder.series
    }
}

/// A break has the problems that stopped the run. There are none if it was told to stop.
impl Recorder<'_> {
    fn follow(&mut self, schedule: &Schedule) -> ControlFlow<Vec<Problem>> {
        let mut changes = schedule.changes.iter().peekable();
        for (i, &time) in schedule.times.iter().chain([&schedule.end]).enumerate() {
            while let Some(change) = changes.next_if(|change| change.time <= time) {
                self.advance(change.time)?;
                if let Err(problems) = self.run.update(change.sheet.clone()) {
                    return ControlFlow::Break(problems);
                }
            }
            self.advance(time)?;
            if i < schedule.times.len() {
                let sample = self.run.sample();
                let value = |path: &Path| {
                    self.run
                        .catalog()
                        .position(path)
                        .map_or(f64::NAN, |place| sample[place])
                };
                let row: Vec<f64> = schedule.paths.iter().map(value).collect();
                let wish = (self.tell)(Milestone::Sample { time, row: &row });
                self.series.rows.push(row);
                wish.map_break(|()| Vec::new())?;
            }
        }
        ControlFlow::Continue(())
    }

    fn advance(&mut self, to: f64) -> ControlFlow<Vec<Problem>> {
        loop {
            self.note(self.run.warnings().to_vec());
            let has_arrived = self.run.time() >= to;
            // On arrival this fires the events of that very time, which come before a sample.
            if let Err(problem) = self.run.step_towards(to) {
                return ControlFlow::Break(vec![problem]);
            }
            if has_arrived {
                return ControlFlow::Continue(());
            }
            self.steps += 1;
            if self.steps.is_multiple_of(STEPS_BETWEEN_CAUTIONS) {
                self.note(self.run.cautions());
            }
            (self.tell)(Milestone::Time(self.run.time())).map_break(|()| Vec::new())?;
        }
    }

    fn note(&mut self, warnings: Vec<Problem>) {
        for warning in warnings {
            if !self
                .known
                .iter()
                .any(|known| known.is_repeated_by(&warning))
            {
                self.series
                    .problems
                    .push(Run::at(self.run.time(), warning.clone()));
                self.known.push(warning);
            }
        }
    }
}
