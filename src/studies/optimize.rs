//! The inputs at which a result is least or greatest, within constraints. Every trial is a steady state.

use serde_json::{Value, json};

use super::entries::{self, change, filled, heading, ratio_unit};
use super::{Change, Findings, Refusal, Watch, counted, refuse, remark};
use crate::expr::Expr;
use crate::flowsheet::studies::{Studies, is_value, sides};
use crate::measure::format_number;
use crate::model::{Problem, Severity};
use crate::numerics::sqp::{End, Local, Optimum, Program, Sample};
use crate::numerics::{Effort, Sensitivity};
use crate::report::{Cell, Exhibit, Table};
use crate::solve::{Knob, Probe, Solver, Term};

/// The first is the project's own values.
const STARTS: usize = 5;
/// Two objectives that differ by less than this share are the same.
const ALIKE: f64 = 1e-6;

/// Steady states for trial values of some inputs, each found from the last, with the slopes of some results.
pub struct Trials<'a> {
    pub probe: &'a mut Probe,
    slots: Vec<usize>,
    slopes: Sensitivity,
    effort: Effort,
    /// The last steady state.
    pub values: Option<Vec<f64>>,
    /// Why the last trial that failed did so.
    pub fault: Option<Problem>,
}

impl<'a> Trials<'a> {
    pub fn new(probe: &'a mut Probe, knobs: &[Knob], results: Vec<Expr>, watch: &Watch) -> Self {
        let (slots, slopes) = (knobs.iter().map(|knob| knob.slot).collect(), probe.slopes_of(results));
        Self { probe, slots, slopes, effort: watch.effort(), values: None, fault: None }
    }

    /// Whether any of the inputs reaches this result.
    pub fn moves(&self, result: usize) -> bool {
        self.slots.iter().any(|&slot| self.slopes.reaches[result][slot])
    }

    pub fn at(&mut self, x: &[f64]) -> Option<Vec<Local>> {
        let changes: Vec<(usize, f64)> = self.slots.iter().copied().zip(x.iter().copied()).collect();
        (!self.effort.cancel.is_cancelled()).then_some(())?;
        let solved = self.probe.solve_with(&changes, self.values.as_deref(), &mut self.effort).and_then(|values| {
            let singular =
                || remark(Severity::Failed, "a result has no value there, or the steady state does not fix it");
            Ok((self.slopes.by(&self.slots, self.probe.system(), &values).ok_or_else(singular)?, values))
        });
        let (responses, values) = solved.map_err(|problem| self.fault = Some(problem)).ok()?;
        self.values = Some(values);
        Some(responses.into_iter().map(|it| Local { value: it.value, slopes: it.slopes }).collect())
    }

    /// To follow a sentence that says that a search stopped.
    pub fn excuse(&self) -> String {
        self.fault.as_ref().map(|fault| format!(" A trial failed: {fault}.")).unwrap_or_default()
    }
}

/// Where a knob may go, short of an end that its range leaves out; where it starts; and a large change in it.
pub fn limits(probe: &Probe, knob: &Knob, typed: [Option<f64>; 2]) -> ([f64; 2], f64, f64) {
    let guess = || probe.open().into_iter().find(|open| open.0 == knob.path).map_or(0.0, |open| open.1);
    let start = Some(probe.entered(knob)).filter(|value| value.is_finite()).unwrap_or_else(guess);
    let [mut lower, upper] = [typed[0].unwrap_or(knob.range.lower), typed[1].unwrap_or(knob.range.upper)];
    let start = start.max(lower).min(upper);
    let size = if start == 0.0 { knob.term.quantity.typical() } else { start.abs() };
    if knob.range.open && lower == knob.range.lower {
        lower += 1e-6 * size;
    }
    let is_near = upper - lower < 100.0 * size.max(knob.term.quantity.typical());
    ([lower, upper], start, if is_near && upper > lower { upper - lower } else { size })
}

/// The entries that give knobs these values.
pub fn applying(knobs: &[Knob], x: &[f64]) -> Change {
    Change::Set(
        knobs.iter().zip(x).map(|(knob, &si)| (knob.path.clone(), entries::entry(si, &knob.term.measure))).collect(),
    )
}

struct Constraint {
    /// The limit is second.
    sides: [Term; 2],
    /// 1 if the first must be the greater, -1 if the less, and 0 if they must be equal.
    sense: i8,
}

impl Constraint {
    fn sign(&self) -> f64 {
        if self.sense < 0 { -1.0 } else { 1.0 }
    }

    fn text(&self) -> String {
        format!("{} {} {}", self.sides[0].text, ["≤", "=", "≥"][(self.sense + 1) as usize], self.sides[1].text)
    }

    /// `a <= b <= c` gives two.
    fn read(probe: &Probe, text: &str) -> Result<Vec<Self>, String> {
        let pair = |pair: &[(&str, &str)]| {
            let sense = match pair[0].1 {
                "<" | "<=" | "≤" | "=<" => -1,
                ">" | ">=" | "≥" | "=>" => 1,
                "=" | "==" => 0,
                other => return Err(format!("`{other}` must be <=, >= or =")),
            };
            let (texts, sense) =
                if is_value(pair[0].0) { ([pair[1].0, pair[0].0], -sense) } else { ([pair[0].0, pair[1].0], sense) };
            let first = probe.term(texts[0])?;
            let second = match is_value(texts[1]) {
                true => {
                    let limit = entries::value(probe, texts[1], first.quantity, &first.measure)?.unwrap_or(f64::NAN);
                    Term { text: first.measure.show(limit), expr: limit.into(), ..first.clone() }
                }
                false => probe.term(texts[1])?,
            };
            if first.quantity.dimension != second.quantity.dimension {
                return Err(format!("one side is {}, and the other {}", first.quantity.name(), second.quantity.name()));
            }
            Ok(Self { sides: [first, second], sense })
        };
        let all: Vec<Self> = sides(text).windows(2).map(pair).collect::<Result<_, String>>()?;
        if all.is_empty() { Err("it needs <=, >= or =".to_owned()) } else { Ok(all) }
    }
}

/// The best of the searches from several starts, and how many of them ended as well, and at other optima.
fn search(
    program: &Program,
    start: &[f64],
    watch: &Watch,
    mut from: impl FnMut(&[f64]) -> Option<Optimum>,
) -> Option<(Optimum, [usize; 2])> {
    let mut random = fastrand::Rng::with_seed(1);
    // Each decision visits every fifth of its range but one.
    let shifts: Vec<usize> = start.iter().map(|_| random.usize(..STARTS)).collect();
    let mut found: Vec<Optimum> = Vec::new();
    for round in 0..STARTS {
        let scattered = |i: usize| {
            let ([lower, upper], reach) = (program.bounds[i], 2.0 * program.scales[i]);
            let [lower, upper] = [lower.max(start[i] - reach), upper.min(start[i] + reach)];
            lower + (upper - lower) * (((round + shifts[i]) % (STARTS - 1)) as f64 + random.f64()) / (STARTS - 1) as f64
        };
        found.extend(from(&if round == 0 { start.to_vec() } else { (0..start.len()).map(scattered).collect() }));
        watch.reach((round + 1) as f64 / STARTS as f64);
    }
    let size = found.iter().map(|it| it.sample.objective.value.abs()).fold(0.0, f64::max);
    let size = size.max(
        found
            .iter()
            .flat_map(|it| it.sample.objective.slopes.iter().zip(&program.scales).map(|(a, b)| (a * b).abs()))
            .fold(1e-6, f64::max)
            .min(size + 1e-6),
    );
    let rank = |it: &Optimum| match it.end {
        End::Unbounded => (0, 0.0),
        End::Infeasible => (2, it.violations.iter().sum()),
        // A search that stalled counts only if it did clearly better.
        end => (1, it.sample.objective.value + if end == End::Stalled { ALIKE * size } else { 0.0 }),
    };
    let best = found.iter().map(rank).min_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal))?;
    let is_best = |it: &Optimum| {
        rank(it).0 == best.0 && rank(it).1 <= best.1 + if best.0 == 1 { 0.1 * ALIKE * size } else { 0.0 }
    };
    let counts =
        [true, false].map(|wanted| found.iter().filter(|it| it.end == End::Optimal && is_best(it) == wanted).count());
    Some((found.into_iter().find(is_best)?, counts))
}

pub fn run(probe: &mut Probe, setup: &Studies, watch: &Watch) -> Result<Findings, Refusal> {
    let setup = &setup.optimization;
    let spans = setup.decisions.iter().filter(|span| !span.input.trim().is_empty());
    let (knobs, typed): (Vec<Knob>, Vec<_>) = spans.map(|span| entries::span(probe, span)).collect::<Result<_, _>>()?;
    if setup.objective.trim().is_empty() || knobs.is_empty() {
        return refuse(Severity::Missing, "give an objective, and at least one input to decide");
    }
    let objective = probe.term(&setup.objective).map_err(|cause| format!("the objective: {cause}"))?;
    let read = |text| Constraint::read(probe, text).map_err(|cause| format!("the constraint `{text}`: {cause}"));
    let mut constraints: Vec<Constraint> =
        filled(&setup.constraints).map(read).collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
    let (bounds, (start, scales)): (Vec<_>, (Vec<_>, Vec<_>)) =
        knobs.iter().zip(typed).map(|(knob, typed)| limits(probe, knob, typed)).map(|(a, b, c)| (a, (b, c))).unzip();
    for (k, (knob, [lower, upper])) in knobs.iter().zip(&bounds).enumerate() {
        if lower > upper || knobs[..k].iter().any(|earlier| earlier.slot == knob.slot) {
            let fault = if lower > upper { "has a lower bound above its upper one" } else { "is listed twice" };
            return Err(format!("the decision {} {fault}", knob.term.text).into());
        }
    }
    if let Some((path, _)) = probe.open().into_iter().find(|open| knobs.iter().all(|knob| knob.path != open.0)) {
        return Err(vec![Problem::of_path(Severity::Missing, &path, "give its value, or make it a decision")].into());
    }
    let results =
        [objective.expr].into_iter().chain(constraints.iter().flat_map(|it| [it.sides[0].expr, it.sides[1].expr]));
    let mut trials = Trials::new(probe, &knobs, results.collect(), watch);
    let turned: Vec<bool> = (0..constraints.len()).map(|k| !trials.moves(2 * k + 1)).collect();
    for (constraint, _) in constraints.iter_mut().zip(&turned).filter(|it| *it.1) {
        constraint.sides.reverse();
        constraint.sense *= -1;
    }
    let is_moved = trials.moves(0);

    let program = Program { bounds, scales, equalities: constraints.iter().map(|it| it.sense == 0).collect() };
    let goal = if setup.maximize { -1.0 } else { 1.0 };
    let times = |it: &Local, factor: f64| Local {
        value: it.value * factor,
        slopes: it.slopes.iter().map(|slope| slope * factor).collect(),
    };
    let sample = |results: Vec<Local>| {
        let margin = |((constraint, &is_turned), sides): ((&Constraint, &bool), &[Local])| {
            let slopes = sides[0].slopes.iter().zip(&sides[1].slopes).map(|(a, b)| a - b).collect();
            times(
                &Local { value: sides[0].value - sides[1].value, slopes },
                constraint.sign() * if is_turned { -1.0 } else { 1.0 },
            )
        };
        let constraints = constraints.iter().zip(&turned).zip(results[1..].chunks(2)).map(margin).collect();
        Sample { objective: times(&results[0], goal), constraints, curvature: None }
    };
    let mut ends: Vec<(Vec<f64>, Vec<f64>, String)> = Vec::new();
    let found = search(&program, &start, watch, |start| {
        trials.values = None;
        let found = program.minimise(start, |x| trials.at(x).map(sample))?;
        trials.at(&found.x)?;
        ends.push((found.x.clone(), trials.values.clone()?, trials.excuse()));
        Some(found)
    });
    let Some((found, (_, values, excuse))) =
        found.and_then(|it| Some(ends.into_iter().find(|end| end.0 == it.0.x)?).map(|end| (it, end)))
    else {
        return refuse(
            Severity::Failed,
            format!("the flowsheet has no steady state at any of the starts.{}", trials.excuse()),
        );
    };
    let outcome = Outcome { objective, goal, knobs, start, constraints, program, found: found.0, values };
    let mut findings = outcome.findings(probe, found.1, &excuse, watch);
    let idle = "no decision moves the objective, so any feasible point is as good";
    findings.problems.extend((!is_moved).then(|| remark(Severity::Warning, idle)));
    Ok(findings)
}

struct Outcome {
    objective: Term,
    /// -1 to maximise.
    goal: f64,
    knobs: Vec<Knob>,
    start: Vec<f64>,
    constraints: Vec<Constraint>,
    program: Program,
    found: Optimum,
    values: Vec<f64>,
}

impl Outcome {
    /// The objective's change for each unit that the limit of `term` rises by.
    fn price(&self, si: f64, term: &Term) -> f64 {
        if self.found.end == End::Optimal {
            change(self.goal * si, &self.objective.measure) * term.measure.size() + 0.0
        } else {
            f64::NAN
        }
    }

    /// Why it is no optimum.
    fn fault(&self, excuse: &str) -> Option<String> {
        let Self { found, knobs, objective, .. } = self;
        let travel = |&i: &usize| (found.x[i] - self.start[i]).abs() / self.program.scales[i];
        let furthest = (0..knobs.len()).max_by(|a, b| travel(a).total_cmp(&travel(b)))?;
        let unmet: Vec<String> =
            self.constraints.iter().zip(&found.violations).filter(|it| *it.1 > 0.0).map(|it| it.0.text()).collect();
        Some(match found.end {
            End::Optimal => return None,
            End::Unbounded => format!(
                "the problem is unbounded: {} goes on improving as {} goes on. Give that a bound",
                objective.text, knobs[furthest].term.text
            ),
            End::Infeasible => format!(
                "the problem is infeasible from every start. The nearest point is shown, and it misses {}.{excuse}",
                unmet.join(" and ")
            ),
            End::Stalled => format!(
                "no optimum was confirmed. The best point is shown: it is at a kink, or at the edge of what can be solved, which a constraint could keep it from.{excuse}"
            ),
        })
    }

    fn findings(&self, probe: &Probe, [agreeing, others]: [usize; 2], excuse: &str, watch: &Watch) -> Findings {
        let Self { objective, knobs, found, values, .. } = self;
        let mut rows = vec![heading(["", "value", "unit", "limit", "shadow price", ""])];
        let (best, mut entries) = (self.goal * found.sample.objective.value, [Vec::new(), Vec::new()]);
        rows.push(vec![
            objective.text.as_str().into(),
            objective.measure.express(best).into(),
            Cell::Text(objective.measure.symbol()),
            "objective".into(),
        ]);
        let mut add = |list: usize, text: String, term: &Term, value: f64, (state, price): (&str, f64)| {
            let (is_held, price) = (!["", "slack"].contains(&state), self.price(price, term));
            rows.push(vec![text.as_str().into(), value.into(), Cell::Text(term.measure.symbol()), state.into()]);
            let priced = [price.into(), Cell::Text(ratio_unit(&objective.measure, &term.measure))];
            rows.last_mut()
                .filter(|_| is_held && price.is_finite())
                .into_iter()
                .for_each(|row| row.extend(priced.clone()));
            entries[list].push(
                json!({"name": text, "value": value, "active": is_held && state != "missed", "shadow_price": price}),
            );
        };
        for (i, Knob { term, .. }) in knobs.iter().enumerate() {
            let state = self.program.bounds[i]
                .iter()
                .position(|&bound| bound == found.x[i])
                .map_or("", |side| ["at its least", "at its most"][side]);
            add(0, term.text.clone(), term, term.measure.express(found.x[i]), (state, found.bound_prices[i]));
        }
        for (k, constraint) in self.constraints.iter().enumerate() {
            let state = if found.violations[k] > 0.0 {
                "missed"
            } else if found.is_active[k] {
                "active"
            } else {
                "slack"
            };
            let value = entries::shown(&constraint.sides[..1], values)[0];
            add(1, constraint.text(), &constraint.sides[0], value, (state, found.prices[k] * constraint.sign()));
        }

        let (fault, applied) = (self.fault(excuse), applying(knobs, &found.x));
        let mut problems: Vec<Problem> = fault.iter().map(|fault| remark(Severity::Failed, fault)).collect();
        problems.extend(probe.verdict(values).problems);
        let is_feasible = matches!(found.end, End::Optimal | End::Stalled);
        problems.extend(is_feasible.then(|| other_state(probe, &applied, values, watch)).flatten());
        let reach = match others {
            0 => format!("{agreeing} of {STARTS} starts led to it, and none to another optimum."),
            _ => format!("{} led to a worse optimum, so a better one may exist too.", counted(others, "start")),
        };
        let summary = format!(
            "The {} {} is {}. {reach}",
            if self.goal < 0.0 { "greatest" } else { "least" },
            objective.text,
            format!("{} {}", format_number(objective.measure.express(best)), objective.measure.symbol()).trim()
        );
        let [decisions, constraints] = entries.map(Value::from);
        Findings {
            summary: if fault.is_none() { summary } else { String::new() },
            problems,
            exhibits: (found.end != End::Unbounded)
                .then_some(("Optimum", Exhibit::Table(Table(rows))))
                .into_iter()
                .collect(),
            changes: is_feasible.then(|| ("Apply".to_owned(), applied)).into_iter().collect(),
            data: json!({
                "status": format!("{:?}", found.end).to_lowercase(),
                "objective": objective.measure.express(best),
                "named": entries::named(probe, values),
                "decisions": decisions,
                "constraints": constraints,
                "iterations": found.iterations,
            }),
            marks: Vec::new(),
        }
    }
}

/// A warning, if the flowsheet would not be solved to `values` once the `change` is made.
pub fn other_state(probe: &Probe, change: &Change, values: &[f64], watch: &Watch) -> Option<Problem> {
    let mut sheet = crate::flowsheet::Flowsheet::clone(&probe.context.sheet);
    change.apply(&mut sheet).ok()?;
    let (here, there) = (probe.verdict(values), Solver::new(sheet.into()).solve(&mut watch.effort()));
    let unstable =
        there.problems.iter().find(|problem| !problem.is_error() && !here.problems.contains(problem)).cloned();
    let message =
        "with these inputs the flowsheet is solved to another steady state, or to none. See the study of steady states";
    if here.is_near(&there) { unstable } else { Some(remark(Severity::Warning, message)) }
}
