//! A PID's loop: its margins, and settings for it by the rules of Skogestad (SIMC, 2003) and of
//! Ziegler and Nichols (1942).
//!
//! A change in the controller's bias is a disturbance at its output, so the closed loop's answer to
//! it gives both the loop and the plant, with every other loop closed.

use std::f64::consts::TAU;

use faer::c64;
use serde_json::{Value, json};

use super::SetupError;
use super::entries::{self, heading, title};
use super::linearize::{bode, model, time_unit};
use super::{Change, Findings, Refusal, refuse, remark};
use crate::expr::Path;
use crate::flowsheet::studies::Linearization;
use crate::measure::format_digits;
use crate::measure::quantity::TIME;
use crate::model::{Severity, Surroundings};
use crate::numerics::bisect;
use crate::numerics::state_space::{frequencies, unwrapped};
use crate::report::{Cell, Exhibit, Table};
use crate::solve::Probe;

/// Degrees. A lag and a dead time are fitted to the plant where it lags by this much, near where a
/// tuned loop crosses over.
const FITTED_LAG: f64 = 120.0;

/// A response over a band of frequencies, which can be read between them too.
struct Response<'a> {
    at: &'a dyn Fn(f64) -> c64,
    band: &'a [f64],
    values: Vec<c64>,
}

impl<'a> Response<'a> {
    fn new(band: &'a [f64], at: &'a dyn Fn(f64) -> c64) -> Self {
        Self {
            at,
            band,
            values: band.iter().map(|&frequency| at(frequency)).collect(),
        }
    }

    /// The frequency between the `k`th and the next at which `side` changes sign.
    fn between(&self, k: usize, side: impl Fn(c64) -> f64) -> f64 {
        let starts_above = side(self.values[k]) > 0.0;
        let is_unchanged =
            |ln_frequency: f64| (side((self.at)(ln_frequency.exp())) > 0.0) == starts_above;
        let [low, _] = bisect([self.band[k].ln(), self.band[k + 1].ln()], 30, is_unchanged);
        low.exp()
    }

    fn crossings(&self, side: impl Fn(c64) -> f64 + Copy) -> Vec<(f64, c64)> {
        let places = (0..self.band.len() - 1)
            .filter(|&k| (side(self.values[k]) > 0.0) != (side(self.values[k + 1]) > 0.0));
        places
            .map(|k| self.between(k, side))
            .map(|frequency| (frequency, (self.at)(frequency)))
            .collect()
    }

    /// Where it first lags by so many degrees, and its size there, unless it has died away by then.
    fn lagging(&self, degrees: f64) -> Option<(f64, f64)> {
        let k = unwrapped(self.values.iter().copied())
            .iter()
            .position(|&phase| phase < -degrees)?
            .checked_sub(1)?;
        let frequency = self.between(k, |it| (it * c64::cis(degrees.to_radians())).im);
        let size = (self.at)(frequency).norm();
        (size * frequency > 1e-9 * self.values[0].norm() * self.band[0]
            && size > 1e-12 * self.values[0].norm())
        .then_some((frequency, size))
    }
}

/// A rule's name, terms, and its gain, integral time and derivative time in SI. A term that it
/// lacks is NaN.
type Setting = (&'static str, &'static str, [f64; 3]);

/// `plant` has a positive gain. `wanted` is the closed loop's time constant, if one is asked for.
fn settings(plant: &Response, wanted: Option<f64>) -> Vec<Setting> {
    let gain = plant.values[0].norm();
    // A plant that integrates is a lag with a very high gain and a very long time, whose ratio is
    // all that counts.
    let lag_at =
        |(frequency, size): (f64, f64)| ((gain / size).powi(2) - 1.0).max(0.0).sqrt() / frequency;
    let fitted = plant.lagging(FITTED_LAG).map(|at| {
        (
            lag_at(at),
            (FITTED_LAG.to_radians() - (at.0 * lag_at(at)).atan()) / at.0,
        )
    });
    let halved = || match plant.values[0].arg().to_degrees() < -45.0 {
        true => Some((1.0 / plant.band[0], 0.0)),
        false => plant
            .crossings(|it| it.norm() - 0.5 * gain)
            .first()
            .map(|at| (lag_at((at.0, at.1.norm())), 0.0)),
    };
    let simc = fitted.or_else(halved).and_then(|(lag, delay)| {
        let has_corner = lag * plant.band[0] < 0.1;
        let time = delay
            + wanted
                .or((delay > 0.0).then_some(delay))
                .or(has_corner.then_some(lag / 4.0))?;
        let lag = lag.max(0.01 * delay);
        Some((
            "SIMC",
            "pi",
            [lag / (gain * time), lag.min(4.0 * time), f64::NAN],
        ))
    });
    let ultimate = plant
        .lagging(180.0)
        .into_iter()
        .flat_map(|(frequency, size)| {
            let gain = 1.0 / size;
            let period = TAU / frequency;
            [
                ("Ziegler-Nichols P", "p", [0.5 * gain, f64::NAN, f64::NAN]),
                (
                    "Ziegler-Nichols PI",
                    "pi",
                    [0.45 * gain, period / 1.2, f64::NAN],
                ),
                (
                    "Ziegler-Nichols PID",
                    "pid",
                    [0.6 * gain, period / 2.0, period / 8.0],
                ),
            ]
        });
    simc.into_iter().chain(ultimate).collect()
}

/// Each margin's key, label and value; times and frequencies are in SI. One that the loop does not
/// have is NaN.
fn margins(open: &Response) -> [(&'static str, &'static str, f64); 6] {
    let first = open.values[0];
    let standing = (first.re < 0.0
        && first.im.abs() < 1e-2 * first.re.abs()
        && open.values[1].norm() > 0.99 * first.norm())
    .then_some(first.norm());
    let opposed: Vec<f64> = open
        .crossings(|it| it.im)
        .iter()
        .filter(|at| at.1.re < -1e-8)
        .map(|at| at.1.norm())
        .chain(standing)
        .collect();
    let unit = open.crossings(|it| it.norm() - 1.0);
    let least = |values: &mut dyn Iterator<Item = f64>| values.fold(f64::NAN, f64::min);
    let nearest = unit
        .iter()
        .min_by(|a, b| (-a.1).arg().abs().total_cmp(&(-b.1).arg().abs()));
    let fine = open
        .values
        .iter()
        .enumerate()
        .min_by(|a, b| (a.1 + 1.0).norm().total_cmp(&(b.1 + 1.0).norm()))
        .map_or(0, |it| it.0);
    let around = frequencies(
        [
            open.band[fine.saturating_sub(1)],
            open.band[(fine + 1).min(open.band.len() - 1)],
        ],
        2000.0,
    );
    [
        (
            "gain_margin",
            "the gain may be multiplied by up to",
            least(&mut opposed.iter().filter(|&&it| it < 1.0).map(|it| 1.0 / it)),
        ),
        (
            "lower_gain_margin",
            "or by as little as",
            1.0 / least(&mut opposed.iter().copied().filter(|&it| it > 1.0)),
        ),
        (
            "phase_margin",
            "phase margin (°)",
            nearest.map_or(f64::NAN, |at| (-at.1).arg().abs().to_degrees()),
        ),
        (
            "peak_sensitivity",
            "peak sensitivity",
            1.0 / least(
                &mut around
                    .iter()
                    .chain(&[1e3 * open.band[open.band.len() - 1]])
                    .map(|&it| ((open.at)(it) + 1.0).norm()),
            ),
        ),
        (
            "delay_margin",
            "delay margin",
            least(&mut unit.iter().map(|at| (-at.1).arg().rem_euclid(TAU) / at.0)),
        ),
        (
            "crossover",
            "crossover frequency",
            nearest.map_or(f64::NAN, |at| at.0),
        ),
    ]
}

pub fn add(
    findings: &mut Findings,
    probe: &Probe,
    values: &[f64],
    setup: &Linearization,
) -> Result<(), Refusal> {
    let name = setup.controller.trim();
    if !probe
        .context
        .sheet
        .plant
        .unit(name)
        .is_some_and(|unit| crate::units::is_tunable(unit.kind))
    {
        return Err(SetupError::NoSuchController { name: name.into() }.into());
    }
    let path = |key: &str| Path::of(name, key);
    let by_hand = probe.parameter(&path("OP")).ok();
    let disturbance = by_hand
        .clone()
        .map_or_else(|| probe.parameter(&path("bias")), Ok)?;
    let (linear, poles) = model(
        probe,
        values,
        &[disturbance],
        &[probe.term(&path("OP"))?, probe.term(&path("PV"))?],
    )?;
    let n = linear.model.states;
    if linear.model.matrix[(n, n)] == 0.0 {
        return refuse(
            Severity::Failed,
            format!("{name} is at a limit, so its loop is open. Put it in manual to get settings"),
        );
    }
    let opened = linear.model.driven_by(0);
    let own = opened.poles().unwrap_or(poles.clone());
    let spans = [&poles, &own].into_iter().filter_map(|it| it.span());
    let [slowest, fastest] = spans
        .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        .unwrap_or([1e-3; 2]);
    let band = frequencies([slowest / 1e3, 100.0 * fastest], 30.0);
    let closed = linear.model.transfer();
    let opened = opened.transfer();
    let raw = |frequency: f64| opened.at(c64::new(0.0, frequency))[1][0];
    let sign = (raw(band[0]).re - raw(band[0]).im).signum();
    let plant = |frequency| raw(frequency) * sign;
    let open = |frequency| 1.0 / closed.at(c64::new(0.0, frequency))[0][0] - 1.0;
    let plant = Response::new(&band, &plant);
    let open = Response::new(&band, &open);
    if plant.values.iter().all(|it| it.norm() == 0.0) {
        return refuse(
            Severity::Failed,
            format!("the output of {name} does not move its measurement"),
        );
    }

    let margins = (by_hand.is_none() && !poles.is_unstable()).then(|| margins(&open));
    let crossover = margins
        .map(|margins| margins[5].2)
        .filter(|it| it.is_finite());
    let time = time_unit(probe, 1.0 / crossover.unwrap_or(slowest));
    if let Some(margins) = margins {
        let row = |&(key, label, value): &(&str, &str, f64)| match key {
            "delay_margin" => vec![Cell::Text(title(label, &time)), time.express(value).into()],
            "crossover" => vec![
                Cell::Text(format!("{label} (rad/{})", time.text)),
                (value * time.size()).into(),
            ],
            _ => vec![
                label.into(),
                if value.is_nan() && key == "gain_margin" {
                    "no limit".into()
                } else {
                    value.into()
                },
            ],
        };
        let rows = margins
            .iter()
            .filter(|it| it.0 == "gain_margin" || it.2.is_finite())
            .map(row);
        findings.exhibits.push((
            "Margins",
            Exhibit::Table(Table(
                [heading([name, ""])].into_iter().chain(rows).collect(),
            )),
        ));
        findings.data["margins"] = margins.iter().map(|it| (it.0, it.2)).collect();
    }
    if by_hand.is_none() {
        let middle = crossover.unwrap_or(slowest);
        let (band, shown): (Vec<f64>, Vec<c64>) = band
            .iter()
            .zip(&open.values)
            .filter(|it| (1e-3..1e2).contains(&(it.0 / middle)))
            .unzip();
        findings.exhibits.push((
            "Loop",
            Exhibit::Figures(bode(&time, &band, &[(String::new(), shown)], "loop gain")),
        ));
    }
    let verdict = match margins.map(|it| it[2].2) {
        _ if by_hand.is_some() => "is in manual, so its loop has no margins".to_owned(),
        None => "is in an unstable plant, so its loop has no margins".to_owned(),
        Some(phase) if phase.is_nan() => "has a loop gain that never passes 1".to_owned(),
        Some(phase) => format!("has a phase margin of {}°", format_digits(phase, 3)),
    };
    findings.summary = format!("{} {name} {verdict}.", findings.summary)
        .trim()
        .to_owned();

    let wanted = entries::value(
        probe,
        &setup.response_time,
        TIME,
        &probe.context.sheet.unit_set.measure(TIME),
    );
    let wanted = wanted.map_err(|cause| SetupError::within("the response time", cause))?;
    if wanted.is_some_and(|time| time <= 0.0) {
        return Err(SetupError::ResponseTimeNotPositive.into());
    }
    let settings = if own.is_unstable() {
        Vec::new()
    } else {
        settings(&plant, wanted)
    };
    if settings.is_empty() {
        let why = if own.is_unstable() {
            "the plant is unstable without it, and the rules are for stable ones"
        } else {
            "its plant has no lag or dead time to set a pace by. Give a response time"
        };
        findings.problems.push(remark(
            Severity::Warning,
            format!("no settings are suggested for {name}: {why}"),
        ));
        return Ok(());
    }
    let measures = [
        probe.context.reference(&path("gain"))?.measure,
        time.clone(),
        time.clone(),
    ];
    let action = if sign > 0.0 { "reverse" } else { "direct" };
    let keys = ["gain", "integral_time", "derivative_time"];
    let titles = [0, 1, 2].map(|k| title(&keys[k].replace('_', " "), &measures[k]));
    let mut rows = vec![heading([
        "rule", &titles[0], &titles[1], &titles[2], "action",
    ])];
    for (rule, terms, values) in &settings {
        rows.push(
            [(*rule).into()]
                .into_iter()
                .chain((0..3).map(|k| measures[k].express(values[k]).into()))
                .chain([action.into()])
                .collect(),
        );
        let rounded = |k: usize| {
            crate::measure::with_unit(
                &format_digits(measures[k].express(values[k]), 4),
                &measures[k],
            )
        };
        let numbers = (0..3)
            .filter(|&k| values[k].is_finite())
            .map(|k| (path(keys[k]), rounded(k)));
        let options =
            [("terms", *terms), ("action", action)].map(|(key, word)| (path(key), word.to_owned()));
        findings.changes.push((
            format!("Use {rule}"),
            Change::Set(options.into_iter().chain(numbers).collect()),
        ));
    }
    findings
        .exhibits
        .push(("Settings", Exhibit::Table(Table(rows))));
    let entry = |(rule, _, values): &Setting| json!({"rule": rule, "action": action, "gain": values[0], "integral_time": values[1], "derivative_time": values[2]});
    findings.data["settings"] = settings.iter().map(entry).collect::<Value>();
    Ok(())
}
