//! Weighted least squares on plant readings, with every steady equation holding, and the tests of
//! what is left over.

use serde_json::{Value, json};

use super::entries::{self, change, filled, heading};
use super::trials::{Trials, applying, limits, other_state};
use super::{Findings, Refusal, Watch, counted, refuse, remark};
use crate::flowsheet::studies::{Meter, Studies};
use crate::measure::quantity::NUMBER;
use crate::measure::{Measure, format_digits, parse_number};
use crate::model::Severity;
use crate::numerics::sqp::{End, Local, Program, Sample};
use crate::numerics::statistics::{Fit, chi_square_limit, chi_square_tail};
use crate::report::{Cell, Exhibit, Table};
use crate::solve::{Knob, Probe, Term};

/// The chance that either test raises an alarm when all the meters are sound.
const FALSE_ALARM: f64 = 0.05;
/// A reading is checked by the others if they take at least this share off its variance.
const REDUNDANT: f64 = 1e-8;

struct Gauge {
    name: String,
    term: Term,
    /// The reading and its standard deviation, in SI, unless it is off or has none.
    reading: Option<[f64; 2]>,
}

fn gauge(probe: &Probe, meter: &Meter) -> Result<Gauge, String> {
    let term = probe.term(&meter.measures)?;
    let reading = if meter.off {
        None
    } else {
        entries::value(probe, &meter.reading, term.quantity, &term.measure)?
    };
    let deviation = |reading: f64| {
        // Of a fraction, a percentage is the unit itself.
        let sigma =
            if meter.sigma.trim().ends_with('%') && term.quantity.dimension != NUMBER.dimension {
                Some(
                    parse_number(&meter.sigma).map_err(|error| error.to_string())?
                        * (reading - term.measure.to_si(0.0)).abs(),
                )
            } else {
                let measure = Measure::parse_for(&term.measure.text, term.quantity.difference())
                    .map_err(|error| error.to_string())?;
                entries::value(probe, &meter.sigma, term.quantity.difference(), &measure)?
            };
        sigma
            .filter(|&sigma| sigma > 0.0 && sigma.is_finite())
            .map(|sigma| [reading, sigma])
            .ok_or("give it a standard deviation above zero".to_owned())
    };
    Ok(Gauge {
        reading: reading.map(deviation).transpose()?,
        name: meter.title().to_owned(),
        term,
    })
}

/// Each reading's miss and slopes, in its standard deviations.
fn weighted(gauges: &[Gauge], results: &[Local]) -> Vec<Local> {
    let weigh = |(gauge, it): (&Gauge, &Local)| {
        let [reading, sigma] = gauge.reading?;
        Some(Local {
            value: (it.value - reading) / sigma,
            slopes: it.slopes.iter().map(|slope| slope / sigma).collect(),
        })
    };
    gauges.iter().zip(results).filter_map(weigh).collect()
}

/// The sum of squares, with Gauss and Newton's curvature. A trace more of it holds still what no
/// reading sees.
fn squares(misses: &[Local], scales: &[f64]) -> Sample {
    let (n, sum) = (scales.len(), |term: &dyn Fn(&Local) -> f64| {
        misses.iter().map(term).sum::<f64>()
    });
    let bend = |i: usize, j: usize| {
        sum(&|it| 2.0 * it.slopes[i] * it.slopes[j])
            + if i == j {
                1e-7 / scales[i].powi(2)
            } else {
                0.0
            }
    };
    Sample {
        objective: Local {
            value: sum(&|it| it.value * it.value),
            slopes: (0..n)
                .map(|i| sum(&|it| 2.0 * it.value * it.slopes[i]))
                .collect(),
        },
        constraints: Vec::new(),
        curvature: Some(
            (0..n)
                .map(|i| (0..n).map(|j| bend(i, j)).collect())
                .collect(),
        ),
    }
}

/// The inputs that are listed, those that are open, and those that a meter reads.
fn estimated(probe: &Probe, listed: &[String], gauges: &[Gauge]) -> Result<Vec<Knob>, String> {
    let open = probe.open();
    let mut all: Vec<Knob> = filled(listed)
        .chain(open.iter().map(|it| it.0.as_str()))
        .map(|name| probe.knob(name))
        .collect::<Result<_, _>>()?;
    all.extend(
        gauges
            .iter()
            .filter_map(|gauge| probe.knob(&gauge.term.text).ok()),
    );
    let mut seen = std::collections::HashSet::new();
    all.retain(|knob| seen.insert(knob.slot));
    Ok(all)
}

pub fn run(probe: &mut Probe, setup: &Studies, watch: &Watch) -> Result<Findings, Refusal> {
    let setup = &setup.reconciliation;
    let meters = setup
        .meters
        .iter()
        .filter(|meter| !meter.measures.trim().is_empty());
    let read = |meter: &Meter| {
        gauge(probe, meter).map_err(|cause| format!("the meter {}: {cause}", meter.title()))
    };
    let gauges: Vec<Gauge> = meters.map(read).collect::<Result<_, _>>()?;
    let knobs = estimated(probe, &setup.estimate, &gauges)?;
    if gauges.iter().all(|gauge| gauge.reading.is_none()) || knobs.is_empty() {
        return refuse(
            Severity::Missing,
            "give at least one meter its reading, and choose the inputs to estimate",
        );
    }
    // What is not metered: the inputs, the named results, and each stream's flow.
    let flows = probe
        .context
        .sheet
        .streams()
        .filter_map(|stream| probe.term(&format!("{}.mass_flow", stream.name)).ok());
    let others: Vec<Term> = probe
        .named()
        .into_iter()
        .chain(knobs.iter().map(|knob| knob.term.clone()))
        .chain(flows)
        .collect();
    let (bounds, (mut start, sizes)): (Vec<_>, (Vec<_>, Vec<_>)) = knobs
        .iter()
        .map(|knob| limits(probe, knob, [None; 2]))
        .map(|(a, b, c)| (a, (b, c)))
        .unzip();
    let metered = |knob: &Knob| {
        gauges
            .iter()
            .filter(|it| {
                probe
                    .knob(&it.term.text)
                    .is_ok_and(|it| it.slot == knob.slot)
            })
            .find_map(|it| it.reading)
    };
    let as_read: Vec<f64> = knobs
        .iter()
        .zip(&start)
        .map(|(knob, &start)| metered(knob).map_or(start, |it| it[0]))
        .collect();

    let mut trials = Trials::new(
        probe,
        &knobs,
        gauges.iter().map(|gauge| gauge.term.expr).collect(),
        watch,
    );
    let mut sizes: Vec<f64> = sizes
        .iter()
        .zip(&as_read)
        .map(|(size, read)| size.max(read.abs()))
        .collect();
    let first = trials
        .at(&as_read)
        .inspect(|_| start.clone_from(&as_read))
        .or_else(|| trials.at(&start));
    let fitted = first.and_then(|first| {
        let misses = weighted(&gauges, &first);
        let pull = |i: usize| {
            misses
                .iter()
                .map(|it| it.slopes[i].powi(2))
                .sum::<f64>()
                .sqrt()
        };
        // No step of one scale moves the readings by more than a hundred standard deviations.
        sizes
            .iter_mut()
            .enumerate()
            .for_each(|(i, size)| *size = size.min(100.0 / pull(i)));
        let (program, mut count) = (
            Program {
                bounds: bounds.clone(),
                scales: sizes.clone(),
                equalities: Vec::new(),
            },
            0.0,
        );
        let found = program.minimise(&start, |x| {
            count += 1.0;
            watch.reach(count / (count + 8.0));
            Some(squares(&weighted(&gauges, &trials.at(x)?), &sizes))
        })?;
        Some((trials.at(&found.x)?, found)).filter(|it| it.1.end == End::Optimal)
    });
    let unmoved: Vec<&str> = (0..gauges.len())
        .filter(|&k| !trials.moves(k) && gauges[k].reading.is_some())
        .map(|k| gauges[k].name.as_str())
        .collect();
    let (Some((results, found)), Some(values)) = (fitted, trials.values.clone()) else {
        return refuse(
            Severity::Failed,
            format!(
                "no best fit was found. Enter values nearer to the plant's.{}",
                trials.excuse()
            ),
        );
    };
    let misses = weighted(&gauges, &results);
    let Some(fit) = Fit::new(
        &misses
            .iter()
            .map(|it| it.slopes.clone())
            .collect::<Vec<_>>(),
        &sizes,
    ) else {
        return refuse(
            Severity::Failed,
            "the fit's uncertainties could not be worked out",
        );
    };

    let slots: Vec<usize> = knobs.iter().map(|knob| knob.slot).collect();
    let mut named_values = entries::named(probe, &values);
    let estimates = unmeasured(probe, (&others, &slots), &values, &fit);
    for (term, ..) in estimates.iter().filter(|it| it.2.is_none()) {
        named_values
            .get_mut(&term.text)
            .into_iter()
            .for_each(|value| *value = Value::Null);
    }
    let tests = Tests::new(&misses, &fit);
    named_values
        .entry("chi_square")
        .or_insert(tests.chi_square.into());
    let mut findings = tests.findings(&gauges, &results, &fit);

    // Each variable is listed once, whatever names it has.
    let mut seen = std::collections::HashSet::new();
    let mut is_new = |term: &Term| {
        seen.insert(
            probe
                .knob(&term.text)
                .map_or(term.expr, |knob| knob.term.expr),
        )
    };
    gauges.iter().for_each(|gauge| _ = is_new(&gauge.term));
    let listed: Vec<_> = estimates.iter().filter(|it| is_new(it.0)).collect();
    let (mut rows, mut data) = (
        vec![heading(["variable", "estimate", "±", "unit", ""])],
        Vec::new(),
    );
    let any = !listed.is_empty();
    for (Term { text, measure, .. }, value, sigma) in listed {
        let [value, spread] = sigma.map_or([f64::NAN; 2], |sigma| {
            [measure.express(*value), change(sigma, measure)]
        });
        let note = if sigma.is_some() {
            ""
        } else {
            "cannot be observed"
        };
        rows.push(vec![
            text.as_str().into(),
            value.into(),
            rough(spread),
            Cell::Text(measure.symbol()),
            note.into(),
        ]);
        data.push(json!({"name": text, "estimate": value, "sigma": spread, "observable": sigma.is_some()}));
    }
    findings
        .exhibits
        .extend(any.then_some(("Not measured", Exhibit::Table(Table(rows)))));
    (findings.data["named"], findings.data["unmeasured"]) = (named_values.into(), data.into());

    let names = |wanted: &dyn Fn(usize) -> bool| {
        (0..knobs.len())
            .filter(|&i| wanted(i))
            .map(|i| knobs[i].term.text.as_str())
            .collect::<Vec<_>>()
    };
    let hidden = names(&|i| {
        fit.deviation(
            &(0..knobs.len())
                .map(|j| f64::from(i == j))
                .collect::<Vec<_>>(),
            0.0,
        )
        .is_none()
    });
    let warnings = [
        (
            hidden,
            "The readings do not fix these, so add a meter or stop estimating them",
        ),
        (
            names(&|i| bounds[i].contains(&found.x[i])),
            "These are at the end of their range, which the uncertainties and tests ignore",
        ),
        (
            unmoved,
            "No estimated input moves these, so they are compared with fixed values",
        ),
    ];
    findings.problems.extend(
        warnings
            .iter()
            .filter(|it| !it.0.is_empty())
            .map(|(names, what)| {
                remark(Severity::Warning, format!("{what}: {}", names.join(", ")))
            }),
    );
    let applied = applying(&knobs, &found.x);
    findings.problems.extend(
        probe
            .verdict(&values)
            .problems
            .into_iter()
            .chain(other_state(probe, &applied, &values, watch)),
    );
    findings.changes.push(("Apply".to_owned(), applied));
    let owner = |name: &Value| {
        let gauge = gauges.iter().find(|gauge| gauge.name == *name)?;
        Some((
            probe.context.sheet.target(&gauge.term.text)?.owner?,
            format!("suspect: {}", gauge.name),
        ))
    };
    findings.marks = findings.data["suspects"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(owner)
        .collect();
    Ok(findings)
}

/// Those of `terms` that the inputs in `slots` reach, each with its SI value and, if the readings
/// fix it, its standard deviation.
fn unmeasured<'t>(
    probe: &Probe,
    (terms, slots): (&'t [Term], &[usize]),
    values: &[f64],
    fit: &Fit,
) -> Vec<(&'t Term, f64, Option<f64>)> {
    let terms: Vec<&Term> = terms
        .iter()
        .zip(entries::shown(terms, values))
        .filter(|it| it.1.is_finite())
        .map(|it| it.0)
        .collect();
    let slopes = probe.slopes_of(terms.iter().map(|term| term.expr).collect());
    let responses = slopes.by(slots, probe.system(), values).unwrap_or_default();
    let all = terms
        .into_iter()
        .zip(responses)
        .zip(&slopes.reaches)
        .filter(|it| slots.iter().any(|&slot| it.1[slot]));
    all.map(|((term, it), _)| (term, it.value, fit.deviation(&it.slopes, it.size)))
        .collect()
}

/// An uncertainty or a test is worth three digits in a table. The JSON keeps them all.
fn rough(value: f64) -> Cell {
    Cell::Number(format!("{value:.2e}").parse().unwrap_or(value))
}

/// The global test, and the measurement test of each reading.
struct Tests {
    chi_square: f64,
    freedom: usize,
    /// Each reading's adjustment over that adjustment's standard deviation, if it is redundant.
    scores: Vec<Option<f64>>,
    /// By Šidák's rule, for so many tests.
    limit: f64,
}

impl Tests {
    fn new(misses: &[Local], fit: &Fit) -> Self {
        let score = |(miss, leverage): (&Local, &f64)| {
            (1.0 - leverage > REDUNDANT).then(|| miss.value.abs() / (1.0 - leverage).sqrt())
        };
        let scores: Vec<Option<f64>> = misses.iter().zip(&fit.leverages).map(score).collect();
        let each =
            1.0 - (1.0 - FALSE_ALARM).powf(1.0 / scores.iter().flatten().count().max(1) as f64);
        let chi_square = misses.iter().map(|it| it.value * it.value).sum();
        Self {
            chi_square,
            freedom: misses.len() - fit.rank,
            scores,
            limit: chi_square_limit(each, 1).sqrt(),
        }
    }

    fn findings(&self, gauges: &[Gauge], results: &[Local], fit: &Fit) -> Findings {
        let Self {
            chi_square,
            freedom,
            limit,
            ..
        } = *self;
        let mut rows = vec![heading([
            "meter",
            "reading",
            "reconciled",
            "±",
            "unit",
            "test",
            "",
        ])];
        let (mut scores, mut suspects, mut data) =
            (self.scores.iter().copied(), Vec::new(), Vec::new());
        for (
            Gauge {
                name,
                term: Term { measure, .. },
                reading,
            },
            result,
        ) in gauges.iter().zip(results)
        {
            let (score, sigma) = (
                reading.and_then(|_| scores.next()?),
                fit.deviation(&result.slopes, result.value),
            );
            let note = match (reading, score) {
                (None, _) if sigma.is_none() => "not used, and cannot be observed",
                (None, _) => "not used",
                (_, None) => "not redundant",
                (_, Some(score)) if score > limit => "suspect",
                _ => "",
            };
            suspects.extend(
                score
                    .filter(|&score| score > limit)
                    .map(|score| (score, name.as_str())),
            );
            let [value, spread] = sigma.map_or([f64::NAN; 2], |sigma| {
                [measure.express(result.value), change(sigma, measure)]
            });
            let (read, test) = (
                reading.map_or(f64::NAN, |it| measure.express(it[0])),
                score.unwrap_or(f64::NAN),
            );
            rows.push(vec![
                name.as_str().into(),
                read.into(),
                value.into(),
                rough(spread),
                Cell::Text(measure.symbol()),
                rough(test),
                note.into(),
            ]);
            data.push(json!({"name": name, "reading": read, "reconciled": value, "sigma": spread, "test": test, "redundant": score.is_some()}));
        }
        suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (allowed, short) = (
            chi_square_limit(FALSE_ALARM, freedom.max(1)),
            |value: f64| format_digits(value, 3),
        );
        let passes = freedom == 0 || chi_square <= allowed;
        let summary = match freedom {
            0 => "No reading is redundant, so none is adjusted, and none can be tested.".to_owned(),
            _ => format!(
                "The readings {} the global test: χ² is {} with {} of freedom, and the 95% limit is {}.",
                if passes { "pass" } else { "fail" },
                short(chi_square),
                counted(freedom, "degree"),
                short(allowed)
            ),
        };
        let worst: Vec<&str> = suspects
            .iter()
            .filter(|it| it.0 > (1.0 - 1e-4) * suspects[0].0)
            .map(|it| it.1)
            .collect();
        let advice = match worst[..] {
            [] if passes => None,
            [] => Some(
                "No one meter is to blame. Look for a leak, or for standard deviations that are too small".to_owned(),
            ),
            [one] => Some(format!(
                "The worst suspect is {one}, whose test gives {} against a limit of {}. Its error spreads to others, so switch it off first",
                short(suspects[0].0),
                short(limit)
            )),
            _ => Some(format!("The worst suspects cannot be told apart: {}", worst.join(", "))),
        };
        Findings {
            summary,
            problems: advice
                .into_iter()
                .map(|advice| remark(Severity::Warning, advice))
                .collect(),
            exhibits: vec![("Meters", Exhibit::Table(Table(rows)))],
            data: json!({
                "suspects": suspects.iter().map(|it| it.1).collect::<Vec<_>>(),
                "chi_square": chi_square,
                "degrees_of_freedom": freedom,
                "p_value": (freedom > 0).then(|| chi_square_tail(chi_square, freedom)),
                "meters": data,
            }),
            ..Findings::default()
        }
    }
}
