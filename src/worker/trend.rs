//! The history of every variable during a run, in bounded memory.

use std::sync::Arc;

use super::log::Log;
use crate::expr::Path;
use crate::solve::Catalog;

/// The history holds about this many numbers, within these limits on its samples.
const BUDGET: usize = 4_000_000;
const LEAST_SAMPLES: usize = 128;
const MOST_SAMPLES: usize = 20_000;
const MOST_MARKS: usize = 200;
/// Changes of one input that are this few samples apart are one drag of a slider.
const GESTURE: usize = 80;

/// A change that was made during the run.
#[derive(Clone)]
pub struct Mark {
    pub time: f64,
    pub path: Path,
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

    fn column(&self, path: &str) -> Option<&[f64]> {
        Some(&self.columns[self.catalog.position(path)?])
    }

    /// The samples' times, and at each the SI value of each of `paths`. A sample that repeats the
    /// one before is left out.
    pub fn rows(&self, paths: &[Path]) -> (Vec<f64>, Vec<Vec<f64>>) {
        let columns: Vec<_> = paths.iter().map(|path| self.column(path)).collect();
        let mut rows: Vec<(f64, Vec<f64>)> = Vec::new();
        for (i, &time) in self.times.iter().enumerate() {
            let values = columns
                .iter()
                .map(|column| column.map_or(f64::NAN, |it| it[i]));
            rows.push((time, values.collect()));
        }
        rows.dedup();
        rows.into_iter().unzip()
    }

    /// The SI values of one variable at these rising times, along straight lines between its
    /// samples.
    pub fn at(&self, path: &str, times: &[f64]) -> Vec<f64> {
        let Some(column) = self.column(path).filter(|column| !column.is_empty()) else {
            return vec![f64::NAN; times.len()];
        };
        let value_at = |&time: &f64| {
            let after = self
                .times
                .partition_point(|&sampled| sampled < time)
                .min(column.len() - 1);
            let before = after.saturating_sub(1);
            let share = (time - self.times[before]) / (self.times[after] - self.times[before]);
            let share = if share.is_finite() {
                share.min(1.0)
            } else {
                1.0
            };
            column[before] + (column[after] - column[before]) * share
        };
        times.iter().map(value_at).collect()
    }

    pub fn record(&mut self, catalog: &Arc<Catalog>, time: f64, values: &[f64]) {
        if !Arc::ptr_eq(catalog, &self.catalog) {
            self.follow_catalog(catalog);
        }
        self.times.push(time);
        for (column, &value) in self.columns.iter_mut().zip(values) {
            column.push(value);
        }
        self.samples_since_mark += 1;
        let capacity = (BUDGET / self.columns.len().max(1)).clamp(LEAST_SAMPLES, MOST_SAMPLES);
        if self.times.len() > capacity {
            self.thin_out(capacity / 4);
        }
    }

    /// The variables that remain keep their past, and new ones have none.
    fn follow_catalog(&mut self, catalog: &Arc<Catalog>) {
        let mut old = std::mem::take(&mut self.columns);
        for path in catalog.paths() {
            self.columns.push(match self.catalog.position(path) {
                Some(place) => std::mem::take(&mut old[place]),
                None => vec![f64::NAN; self.times.len()],
            });
        }
        self.catalog = catalog.clone();
    }

    /// Keeps only the least and the greatest value in each of so many intervals of time.
    fn thin_out(&mut self, intervals: usize) {
        let buckets = buckets(&self.times, intervals);
        for column in &mut self.columns {
            *column = extremes(column, &buckets).map(|i| column[i]).collect();
        }
        self.times = buckets
            .iter()
            .flat_map(|bucket| [self.times[bucket.start], self.times[bucket.end - 1]])
            .collect();
    }

    pub fn mark(&mut self, time: f64, path: Path, text: String) {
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
        let Some(column) = self.column(path) else {
            return Vec::new();
        };
        let [first, last] = [from, to].map(|end| self.times.partition_point(|&time| time < end));
        let within = first.saturating_sub(1)..self.times.len().min(last + 1);
        let times = &self.times[within.clone()];
        let column = &column[within];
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
        let least = bucket.clone().min_by(order).unwrap_or(bucket.start);
        let most = bucket.clone().max_by(order).unwrap_or(bucket.start);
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
        let mut trends = Trends::default();
        let mut values = solution.values.clone();
        for i in 0..200_000 {
            values[0] = match i {
                1_234 => 9.0,
                77_777 => -7.0,
                _ => f64::from(i).sin(),
            };
            trends.record(&solution.catalog, f64::from(i), &values);
        }
        let line = trends.line(solution.catalog.paths().next().unwrap(), [0.0, 2e5], 300);
        assert!(trends.times.len() <= MOST_SAMPLES && line.len() <= 603);
        for (time, peak) in [(1_234.0, 9.0), (77_777.0, -7.0)] {
            assert!(
                line.iter()
                    .any(|point| point[1] == peak && (point[0] - time).abs() < 200.0)
            );
        }
    }
}
