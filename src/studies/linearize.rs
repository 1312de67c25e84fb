//! The linear model about the steady state, between any inputs and outputs, and what a control
//! engineer reads from it.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, c64};
use serde_json::{Value, json};

use super::SetupError;
use super::entries::{self, axis, filled, heading, title};
use super::{Findings, Refusal, Watch, counted, refuse, remark, tuning};
use crate::flowsheet::studies::Studies;
use crate::measure::Measure;
use crate::measure::quantity::TIME;
use crate::model::Severity;
use crate::numerics::state_space::{Poles, Transfer, frequencies, unwrapped};
use crate::report::{Cell, Curve, Exhibit, Figure, Style, Table};
use crate::solve::{Linear, Motion, Parameter, Probe, Term};

/// The title of the page with the state-space matrices.
pub const MATRICES_PAGE: &str = "A B C D";
const STEP_POINTS: usize = 300;
/// A response below this share of its greatest is rounding, and is not plotted.
const FLOOR: f64 = 1e-9;
/// Larger matrices are given only as JSON.
const MOST_LISTED: usize = 120;

/// A unit in which a time of this size is easy to read.
pub fn time_unit(probe: &Probe, seconds: f64) -> Measure {
    let text = if seconds < 120.0 {
        "s"
    } else if seconds < 5.0 * 3600.0 {
        "min"
    } else {
        "h"
    };
    Measure::parse(text).unwrap_or_else(|_| probe.context.sheet.unit_set.measure(TIME))
}

pub fn model(
    probe: &Probe,
    values: &[f64],
    inputs: &[Parameter],
    outputs: &[Term],
) -> Result<(Linear, Poles), Refusal> {
    let (slots, exprs): (Vec<_>, Vec<_>) = (
        inputs.iter().map(|it| it.slot).collect(),
        outputs.iter().map(|it| it.expr).collect(),
    );
    let linear = Motion::new(probe, values, &slots, &exprs)?.linear(values);
    let found = linear.and_then(|linear| linear.model.poles().map(|poles| (linear, poles)));
    found.map_or_else(
        || {
            refuse(
                Severity::Failed,
                "the equations in time have no slopes at this steady state",
            )
        },
        Ok,
    )
}

/// The size and the phase against frequency, as two figures. Each response has its name.
pub fn bode(
    time: &Measure,
    frequencies: &[f64],
    responses: &[(String, Vec<c64>)],
    size: &str,
) -> Vec<Figure> {
    let across = format!("frequency (rad/{})", time.text);
    let figure = |is_size: bool| {
        let curve = |(ink, (name, response)): (usize, &(String, Vec<c64>))| {
            let floor = FLOOR * response.iter().map(|it| it.norm()).fold(0.0, f64::max);
            let kept = response
                .iter()
                .rposition(|it| it.norm() > floor)
                .map_or(0, |last| last + 1);
            let values = if is_size {
                response.iter().map(|it| it.norm()).collect()
            } else {
                unwrapped(response.iter().copied())
            };
            Curve::new(
                name,
                Style::Line,
                ink,
                frequencies
                    .iter()
                    .zip(values)
                    .take(kept)
                    .map(|(frequency, value)| [frequency * time.size(), value]),
            )
        };
        let curves = responses.iter().enumerate().map(curve).collect();
        Figure {
            is_logarithmic: [true, is_size],
            ..Figure::new(&across, if is_size { size } else { "phase (°)" }, curves)
        }
    };
    vec![figure(true), figure(false)]
}

/// The steady gains, in SI. Where an output has no rest, as a free level, it is NaN.
fn gains(transfer: &Transfer, poles: &Poles, shape: [usize; 2]) -> Mat<f64> {
    let at = |s: f64| transfer.at(s.into());
    let slow = if poles.0.iter().any(|pole| pole.norm() == 0.0) {
        1e-5 * poles.span().map_or(1e-3, |span| span[0])
    } else {
        0.0
    };
    let [near, nearer, quick] = [
        2.0 * slow,
        slow,
        poles.span().map_or(1.0, |span| 0.7 * span[0]),
    ]
    .map(at);
    Mat::from_fn(shape[0], shape[1], |i, j| {
        match (near[i][j].re, nearer[i][j].re) {
            (near, nearer)
                if nearer.abs() > 1.5 * near.abs() && nearer.abs() > quick[i][j].norm() =>
            {
                f64::NAN
            }
            (near, nearer) => Some(2.0 * nearer - near)
                .filter(|gain| gain.abs() > FLOOR * quick[i][j].norm())
                .unwrap_or(0.0),
        }
    })
}

/// Bristol's array, if the gains are square and independent.
fn relative_gains(gains: &Mat<f64>) -> Option<Mat<f64>> {
    let inverse = (gains.nrows() == gains.ncols() && gains.nrows() > 1)
        .then(|| gains.full_piv_lu().inverse())?;
    Some(Mat::from_fn(gains.nrows(), gains.nrows(), |i, j| {
        gains[(i, j)] * inverse[(j, i)]
    }))
    .filter(|array| array.is_all_finite() && array.norm_max() < 1e7)
}

fn table(corner: &str, matrix: faer::MatRef<f64>, rows: &[String], columns: &[String]) -> Exhibit {
    let heading = [corner.into()]
        .into_iter()
        .chain(columns.iter().map(|it| it.as_str().into()))
        .collect();
    let row = |(i, name): (usize, &String)| {
        [name.as_str().into()]
            .into_iter()
            .chain(matrix.row(i).iter().map(|&it| it.into()))
            .collect()
    };
    Exhibit::Table(Table(
        [heading]
            .into_iter()
            .chain(rows.iter().enumerate().map(row))
            .collect(),
    ))
}

fn nested(matrix: faer::MatRef<f64>) -> Value {
    matrix
        .row_iter()
        .map(|row| row.iter().copied().collect::<Value>())
        .collect()
}

/// The responses to unit steps, for as long as any of them still moves, and that length.
fn steps(linear: &Linear, poles: &Poles) -> (f64, Vec<Mat<f64>>) {
    let mut end =
        poles.longest_time().unwrap_or(600.0) * if poles.is_unstable() { 3.0 } else { 7.0 };
    loop {
        let responses = linear.model.step_responses(end, STEP_POINTS);
        let last = &responses[STEP_POINTS];
        let reach = Mat::from_fn(last.nrows(), last.ncols(), |i, j| {
            responses
                .iter()
                .map(|it| it[(i, j)].abs())
                .fold(0.0, f64::max)
        });
        let moves = |it: &Mat<f64>| {
            (0..it.nrows()).any(|i| {
                (0..it.ncols()).any(|j| (it[(i, j)] - last[(i, j)]).abs() > 3e-3 * reach[(i, j)])
            })
        };
        match responses.iter().rposition(moves) {
            Some(moving) if moving < STEP_POINTS / 3 => {
                end *= 1.5 * (moving + 1) as f64 / STEP_POINTS as f64
            }
            _ => return (end, responses),
        }
    }
}

pub fn run(probe: &mut Probe, setup: &Studies, watch: &Watch) -> Result<Findings, Refusal> {
    let setup = &setup.linearization;
    let inputs: Vec<Parameter> = filled(&setup.inputs)
        .map(|name| probe.parameter(name))
        .collect::<Result<_, _>>()?;
    let outputs = entries::terms(probe, &setup.outputs)?;
    let controller = setup.controller.trim();
    if let Some(parameter) = inputs.iter().find(|parameter| {
        probe
            .context
            .sheet
            .specifications
            .contains_key(&parameter.path)
    }) {
        return Err(SetupError::SpecificationInTime {
            name: parameter.term.text.clone(),
        }
        .into());
    }
    let is_asked = !inputs.is_empty() && !outputs.is_empty();
    if !is_asked && (controller.is_empty() || inputs.len() + outputs.len() > 0) {
        return refuse(
            Severity::Missing,
            "choose at least one input and one output, or else only a controller",
        );
    }
    let (values, warnings) = probe.solve(&mut watch.budget())?;
    watch.reach(0.3);
    let mut findings = if is_asked {
        between(probe, &values, &inputs, &outputs, watch)?
    } else {
        Findings::default()
    };
    if !controller.is_empty() {
        tuning::add(&mut findings, probe, &values, setup)?;
    }
    findings.problems.extend(warnings);
    Ok(findings)
}

fn between(
    probe: &Probe,
    values: &[f64],
    inputs: &[Parameter],
    outputs: &[Term],
    watch: &Watch,
) -> Result<Findings, Refusal> {
    let (linear, poles) = model(probe, values, inputs, outputs)?;
    let n = linear.model.states;
    let transfer = linear.model.transfer();
    watch.reach(0.5);
    let time = time_unit(probe, poles.longest_time().unwrap_or(600.0));
    let factor = |i: usize, j: usize| inputs[j].term.measure.size() / outputs[i].measure.size();
    let si = gains(&transfer, &poles, [outputs.len(), inputs.len()]);
    let gains = Mat::from_fn(outputs.len(), inputs.len(), |i, j| {
        si[(i, j)] * factor(i, j)
    });
    let array = relative_gains(&si);

    let (end, stepped) = steps(&linear, &poles);
    let step = |(i, output): (usize, &Term)| {
        let curve = |(j, Parameter { term, .. }): (usize, &Parameter)| {
            let points = stepped.iter().enumerate().map(|(k, at)| {
                [
                    time.express(end * k as f64 / STEP_POINTS as f64),
                    at[(i, j)] * factor(i, j),
                ]
            });
            Curve::new(
                format!("{} +1 {}", term.text, term.measure.symbol()).trim(),
                Style::Line,
                j,
                [[0.0; 2]].into_iter().chain(points),
            )
        };
        Figure::new(
            format!("time ({})", time.text),
            format!("change in {}", axis(output)),
            inputs.iter().enumerate().map(curve).collect(),
        )
    };
    watch.reach(0.7);
    let [slowest, fastest] = poles.span().unwrap_or([1e-3; 2]);
    let band = frequencies(
        [slowest / 100.0, (100.0 * fastest).min(1e5 * slowest)],
        30.0,
    );
    let responses: Vec<_> = band
        .iter()
        .take_while(|_| !watch.cancel.is_cancelled())
        .map(|&it| transfer.at(c64::new(0.0, it)))
        .collect();
    let pairs = (0..outputs.len()).flat_map(|i| (0..inputs.len()).map(move |j| (i, j)));
    let response = |(i, j): (usize, usize)| {
        (
            format!("{} / {}", outputs[i].text, inputs[j].term.text),
            responses
                .iter()
                .map(|at| at[i][j] * factor(i, j))
                .collect::<Vec<_>>(),
        )
    };
    let responses: Vec<(String, Vec<c64>)> = pairs.map(response).collect();

    let names = [
        outputs.iter().collect::<Vec<_>>(),
        inputs.iter().map(|parameter| &parameter.term).collect(),
    ];
    let titles = names.each_ref().map(|terms| {
        terms
            .iter()
            .map(|it| title(&it.text, &it.measure))
            .collect::<Vec<_>>()
    });
    let [out, given] =
        names.map(|terms| terms.iter().map(|it| it.text.clone()).collect::<Vec<_>>());
    let pole = |pole: &c64| {
        let period = std::f64::consts::TAU / pole.im.abs();
        let size = time.size();
        [
            pole.re * size,
            pole.im * size,
            -1.0 / (pole.re * size),
            period / size,
            if pole.im == 0.0 {
                f64::NAN
            } else {
                -pole.re / pole.norm()
            },
        ]
        .map(Cell::from)
        .into()
    };
    let [real, imaginary] = ["real", "imaginary"].map(|part| format!("{part} (1/{})", time.text));
    let columns = heading([
        &real,
        &imaginary,
        &title("time constant", &time),
        &title("period", &time),
        "damping",
    ]);
    let mut exhibits = vec![
        (
            "Step",
            Exhibit::Figures(outputs.iter().enumerate().map(step).collect()),
        ),
        (
            "Bode",
            Exhibit::Figures(bode(&time, &band, &responses, "amplitude ratio")),
        ),
        (
            "Gains",
            table("gain", gains.as_ref(), &titles[0], &titles[1]),
        ),
    ];
    exhibits.extend(
        array
            .iter()
            .map(|array| ("RGA", table("relative gain", array.as_ref(), &out, &given))),
    );
    if n > 0 {
        exhibits.push((
            "Poles",
            Exhibit::Table(Table(
                [columns]
                    .into_iter()
                    .chain(poles.0.iter().map(pole))
                    .collect(),
            )),
        ));
    }
    let rates: Vec<String> = linear
        .states
        .iter()
        .map(|state| format!("d/dt {state}"))
        .chain(out.clone())
        .collect();
    if n <= MOST_LISTED {
        exhibits.push((
            MATRICES_PAGE,
            table(
                "in SI",
                linear.model.matrix.as_ref(),
                &rates,
                &[&linear.states[..], &given].concat(),
            ),
        ));
    }

    let pace = match poles.longest_time() {
        Some(time_constant) if poles.is_unstable() => {
            format!(
                " It is unstable, and grows with a time constant of {}.",
                time.show(time_constant)
            )
        }
        Some(time_constant) => format!(
            " Its slowest time constant is {}.",
            time.show(time_constant)
        ),
        None => String::new(),
    };
    let abrupt = linear.abrupt.iter().map(|&k| {
        format!("{} alters a holdup at once, so its response lacks the flows that would fill or empty it", given[k])
    });
    let restless = (!si.is_all_finite())
        .then(|| "an output with no gain does not come to rest after a step".to_owned());
    let (a, b, c, d) = linear.model.matrix.split_at(n, n);
    let polar = |(name, response): &(String, Vec<c64>)| {
        (
            name.clone(),
            json!({"amplitude": response.iter().map(|it| it.norm()).collect::<Value>(), "phase": unwrapped(response.iter().copied())}),
        )
    };
    Ok(Findings {
        summary: format!(
            "The model has {}, with every controller in its present mode.{pace}",
            counted(n, "state")
        ),
        problems: abrupt
            .chain(restless)
            .map(|message| remark(Severity::Warning, message))
            .collect(),
        data: json!({
            "states": linear.states, "inputs": given, "outputs": out,
            "A": nested(a), "B": nested(b), "C": nested(c), "D": nested(d),
            "poles": poles.0.iter().map(|pole| json!([pole.re, pole.im])).collect::<Value>(),
            "gains": nested(gains.as_ref()),
            "rga": array.map(|array| nested(array.as_ref())),
            "frequencies": band,
            "bode": responses.iter().map(polar).collect::<Value>(),
        }),
        exhibits,
        ..Findings::default()
    })
}
