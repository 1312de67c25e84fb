//! The history of every variable during a run, in bounded memory.

use std::sync::Arc;

use super::log::Log;
use crate::solve::Catalog;

/// The history holds about this many numbers, within these limits on its samples.
const BUDGET: usize = 4_000_000;
const SAMPLES: (usize, usize) = (128, 20_000);
const MOST_MARKS: usize = 200;
/// Changes of one input that are this few samples apart are one drag of a slider.
const GESTURE: usize = 80;

/// A change that was made during the run.
#[derive(Clone)]
pub struct Mark {
    pub time: f64,
    pub path: String,
    pub text: String,
}

/// All variables are kept, so that a trend that is added during a run shows its past too.
#[derive(Clone, Default)]
pub struct Trends {
    catalog: Arc<Catalog>,
    times: Vec<f64>,
    /// One for each variable of the catalog.
    columns: Vec<Vec<f64>>,
    pub marks: Vec<Mark>,
    samples_since_mark: usize,
    pub log: Log,
    /// The last run before this one that got anywhere.
    pub earlier: Option<Arc<Trends>>,
}

impl Trends {
    /// Goes on from `next`, and keeps the present run to compare with.
    pub fn replace(&mut self, next: Self) {
        let mut past = std::mem::replace(self, next);
        let older = past.earlier.take();
        self.earlier = if past.end() > 0.0 {
            Some(Arc::new(past))
        } else {
            older
        };
    }

    pub fn end(&self) -> f64 {
        self.times.last().copied().unwrap_or(0.0)
    }

    /// The samples' times, and at each the SI value of each of `paths`.
    pub fn rows(&self, paths: &[String]) -> (Vec<f64>, Vec<Vec<f64>>) {
        let columns: Vec<_> = paths
            .iter()
            .map(|path| self.catalog.position(path).map(|i| &self.columns[i]))
            .collect();
        let row = |(i, &time): (usize, &f64)| {
            (
                time,
                columns
                    .iter()
                    .map(|it| it.map_or(f64::NAN, |it| it[i]))
                    .collect(),
            )
        };
        let mut rows: Vec<(f64, Vec<f64>)> = self.times.iter().enumerate().map(row).collect();
        rows.dedup();
        rows.into_iter().unzip()
    }

    /// The SI values of one variable at these rising times, along straight lines between its
    /// samples.
    pub fn at(&self, path: &str, times: &[f64]) -> Vec<f64> {
        let column = self
            .catalog
            .position(path)
            .map(|i| &self.columns[i])
            .filter(|column| !column.is_empty());
        let value = |&time: &f64| {
            let after = self
                .times
                .partition_point(|&sampled| sampled < time)
                .min(column?.len() - 1);
            let before = after.saturating_sub(1);
            let share = (time - self.times[before]) / (self.times[after] - self.times[before]);
            Some(
                column?[before]
                    + (column?[after] - column?[before])
                        * if share.is_finite() {
                            share.min(1.0)
                        } else {
                            1.0
                        },
            )
        };
        times
            .iter()
            .map(|time| value(time).unwrap_or(f64::NAN))
            .collect()
    }

    pub fn record(&mut self, catalog: &Arc<Catalog>, time: f64, values: &[f64]) {
        if !Arc::ptr_eq(catalog, &self.catalog) {
            let past = |path| {
                self.catalog
                    .position(path)
                    .map(|i| std::mem::take(&mut self.columns[i]))
            };
            let columns: Vec<_> = catalog.paths().map(past).collect();
            self.columns = columns
                .into_iter()
                .map(|past| past.unwrap_or_else(|| vec![f64::NAN; self.times.len()]))
                .collect();
            self.catalog = catalog.clone();
        }
        self.times.push(time);
        self.columns
            .iter_mut()
            .zip(values)
            .for_each(|(column, &value)| column.push(value));
        self.samples_since_mark += 1;
        let capacity = (BUDGET / self.columns.len().max(1)).clamp(SAMPLES.0, SAMPLES.1);
        if self.times.len() > capacity {
            let buckets = buckets(&self.times, capacity / 4);
            self.columns.iter_mut().for_each(|column| {
                *column = extremes(column, &buckets).map(|i| column[i]).collect()
            });
            self.times = buckets
                .iter()
                .flat_map(|bucket| [self.times[bucket.start], self.times[bucket.end - 1]])
                .collect();
        }
    }

    pub fn mark(&mut self, time: f64, path: String, text: String) {
        let same_gesture = std::mem::take(&mut self.samples_since_mark) < GESTURE;
        match self.marks.last_mut() {
            Some(last) if same_gesture && last.path == path => last.text = text,
            _ => self.marks.push(Mark { time, path, text }),
        }
        self.marks
            .drain(..self.marks.len().saturating_sub(MOST_MARKS));
    }

    /// Time and SI value within a span of time and just beyond, thinned to two points for each of
    /// `width` intervals, with every peak kept.
    pub fn line(&self, path: &str, [from, to]: [f64; 2], width: usize) -> Vec<[f64; 2]> {
        let Some(column) = self.catalog.position(path).map(|i| &self.columns[i]) else {
            return Vec::new();
        };
        let [first, last] = [from, to].map(|end| self.times.partition_point(|&time| time < end));
        let within = first.saturating_sub(1)..self.times.len().min(last + 1);
        let (times, column) = (&self.times[within.clone()], &column[within]);
        let buckets = buckets(times, width);
        let points = extremes(column, &buckets)
            .chain(times.len().checked_sub(1))
            .map(|i| [times[i], column[i]]);
        let mut points: Vec<_> = points.filter(|point| point[1].is_finite()).collect();
        points.dedup();
        points
    }
}

/// The samples in each of `count` equal intervals of time that has any.
fn buckets(times: &[f64], count: usize) -> Vec<std::ops::Range<usize>> {
    let interval = |time: f64| {
        ((time - times[0]) / (times[times.len() - 1] - times[0]) * count as f64) as usize
    };
    let mut start = 0;
    let range = |chunk: &[f64]| {
        start += chunk.len();
        start - chunk.len()..start
    };
    times
        .chunk_by(|&a, &b| interval(a) == interval(b))
        .map(range)
        .collect()
}

/// The places of the least and the greatest value of each bucket, in order of time.
fn extremes<'a>(
    column: &'a [f64],
    buckets: &'a [std::ops::Range<usize>],
) -> impl Iterator<Item = usize> + 'a {
    buckets.iter().flat_map(|bucket| {
        let order = |a: &usize, b: &usize| column[*a].total_cmp(&column[*b]);
        let (least, most) = (
            bucket.clone().min_by(order).unwrap_or(bucket.start),
            bucket.clone().max_by(order).unwrap_or(bucket.start),
        );
        [least.min(most), least.max(most)]
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::Budget;
    use crate::project::examples;
    use crate::solve::Solver;

    #[test]
    fn a_long_history_stays_bounded_and_keeps_its_peaks() {
        let solution =
            Solver::new(Arc::new(examples::sheet("tight-recycle"))).solve(&mut Budget::default());
        let (mut trends, mut values) = (Trends::default(), solution.values.clone());
        for i in 0..200_000 {
            values[0] = match i {
                1_234 => 9.0,
                77_777 => -7.0,
                _ => f64::from(i).sin(),
            };
            trends.record(&solution.catalog, f64::from(i), &values);
        }
        let line = trends.line(solution.catalog.paths().next().unwrap(), [0.0, 2e5], 300);
        assert!(trends.times.len() <= SAMPLES.1 && line.len() <= 603);
        for (time, peak) in [(1_234.0, 9.0), (77_777.0, -7.0)] {
            assert!(
                line.iter()
                    .any(|point| point[1] == peak && (point[0] - time).abs() < 200.0)
            );
        }
    }
}
