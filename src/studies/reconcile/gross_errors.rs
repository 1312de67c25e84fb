//! The tests for gross errors: the global test of all the readings, and the measurement test of each.
//!
//! If the meters are sound, the sum of the squared misses follows the χ² distribution, and each
//! miss over its own standard deviation the normal one.

use serde_json::json;

use super::gauge::Gauge;
use super::least_squares::BestFit;
use super::rough;
use crate::measure::format_digits;
use crate::model::Severity;
use crate::numerics::statistics::{chi_square_limit, chi_square_tail};
use crate::report::{Cell, Exhibit, Table};
use crate::studies::entries::{change, heading};
use crate::studies::{Findings, counted, remark};

/// The chance that either test raises an alarm when all the meters are sound.
const FALSE_ALARM: f64 = 0.05;
/// A reading is checked by the others if they take at least this share off its variance.
const REDUNDANT: f64 = 1e-8;
/// Scores within this share of each other cannot be told apart.
const ALIKE: f64 = 1e-4;

pub struct Suspect<'a> {
    pub gauge: &'a Gauge,
    score: f64,
}

pub struct Tests<'a> {
    gauges: &'a [Gauge],
    pub chi_square: f64,
    freedom: usize,
    /// For each gauge that has a redundant reading: its adjustment over that adjustment's standard
    /// deviation.
    scores: Vec<Option<f64>>,
    /// Of a score, by Šidák's rule for so many tests.
    limit: f64,
}

fn short(value: f64) -> String {
    format_digits(value, 3)
}

impl<'a> Tests<'a> {
    pub fn new(gauges: &'a [Gauge], best: &BestFit) -> Self {
        let mut scores = vec![None; gauges.len()];
        let read = (0..gauges.len()).filter(|&k| gauges[k].reading.is_some());
        for (k, (miss, leverage)) in read.zip(best.misses.iter().zip(&best.statistics.leverages)) {
            if 1.0 - leverage > REDUNDANT {
                scores[k] = Some(miss.value.abs() / (1.0 - leverage).sqrt());
            }
        }
        let count = scores.iter().flatten().count().max(1);
        let false_alarm_of_each = 1.0 - (1.0 - FALSE_ALARM).powf(1.0 / count as f64);
        Self {
            gauges,
            chi_square: best.misses.iter().map(|miss| miss.value * miss.value).sum(),
            freedom: best.misses.len() - best.statistics.rank,
            scores,
            limit: chi_square_limit(false_alarm_of_each, 1).sqrt(),
        }
    }

    /// The worst first.
    pub fn suspects(&self) -> Vec<Suspect<'a>> {
        let mut suspects = Vec::new();
        for (gauge, &score) in self.gauges.iter().zip(&self.scores) {
            if let Some(score) = score
                && score > self.limit
            {
                suspects.push(Suspect { gauge, score });
            }
        }
        suspects.sort_by(|a, b| b.score.total_cmp(&a.score));
        suspects
    }

    fn allowed_chi_square(&self) -> f64 {
        chi_square_limit(FALSE_ALARM, self.freedom.max(1))
    }

    fn passes(&self) -> bool {
        self.freedom == 0 || self.chi_square <= self.allowed_chi_square()
    }

    fn summary(&self) -> String {
        if self.freedom == 0 {
            return "No reading is redundant, so none is adjusted, and none can be tested."
                .to_owned();
        }
        format!(
            "The readings {} the global test: χ² is {} with {} of freedom, and the 95% limit is {}.",
            if self.passes() { "pass" } else { "fail" },
            short(self.chi_square),
            counted(self.freedom, "degree"),
            short(self.allowed_chi_square())
        )
    }

    fn advice(&self) -> Option<String> {
        let suspects = self.suspects();
        let Some(worst) = suspects.first() else {
            let advice = "No one meter is to blame. Look for a leak, or for standard deviations that are too small";
            return if self.passes() {
                None
            } else {
                Some(advice.to_owned())
            };
        };
        let as_bad = suspects
            .iter()
            .filter(|it| it.score > (1.0 - ALIKE) * worst.score);
        let names: Vec<&str> = as_bad.map(|it| it.gauge.name.as_str()).collect();
        Some(match names[..] {
            [one] => format!(
                "The worst suspect is {one}, whose test gives {} against a limit of {}. Its error spreads to others, so switch it off first",
                short(worst.score),
                short(self.limit)
            ),
            _ => format!(
                "The worst suspects cannot be told apart: {}",
                names.join(", ")
            ),
        })
    }

    pub fn findings(&self, best: &BestFit) -> Findings {
        let mut rows = vec![heading([
            "meter",
            "reading",
            "reconciled",
            "±",
            "unit",
            "test",
            "",
        ])];
        let mut meters = Vec::new();
        for ((gauge, result), &score) in self.gauges.iter().zip(&best.results).zip(&self.scores) {
            let measure = &gauge.term.measure;
            let sigma = best.statistics.deviation(&result.slopes, result.value);
            let note = match (gauge.reading, score) {
                (None, _) if sigma.is_none() => "not used, and cannot be observed",
                (None, _) => "not used",
                (_, None) => "not redundant",
                (_, Some(score)) if score > self.limit => "suspect",
                _ => "",
            };
            let value = sigma.map_or(f64::NAN, |_| measure.express(result.value));
            let spread = sigma.map_or(f64::NAN, |sigma| change(sigma, measure));
            let read = gauge
                .reading
                .map_or(f64::NAN, |it| measure.express(it.value));
            let test = score.unwrap_or(f64::NAN);
            rows.push(vec![
                gauge.name.as_str().into(),
                read.into(),
                value.into(),
                rough(spread),
                Cell::Text(measure.symbol()),
                rough(test),
                note.into(),
            ]);
            meters.push(json!({
                "name": gauge.name,
                "reading": read,
                "reconciled": value,
                "sigma": spread,
                "test": test,
                "redundant": score.is_some(),
            }));
        }
        let suspects: Vec<&String> = self.suspects().iter().map(|it| &it.gauge.name).collect();
        let p_value = (self.freedom > 0).then(|| chi_square_tail(self.chi_square, self.freedom));
        let advice = self
            .advice()
            .map(|advice| remark(Severity::Warning, advice));
        Findings {
            summary: self.summary(),
            problems: advice.into_iter().collect(),
            exhibits: vec![("Meters", Exhibit::Table(Table(rows)))],
            data: json!({
                "suspects": suspects,
                "chi_square": self.chi_square,
                "degrees_of_freedom": self.freedom,
                "p_value": p_value,
                "meters": meters,
            }),
            ..Findings::default()
        }
    }
}
