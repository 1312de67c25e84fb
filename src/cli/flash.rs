//! `tieline flash`

use std::time::Instant;

use clap::Args;
use serde_json::{Map, Value, json};

use super::error::{CommandError, ValueError};
use super::{Outcome, Report, json_output};
use crate::expr::Procedure;
use crate::measure::quantity::*;
use crate::measure::{Quantity, UnitSet, parse_number, parse_value, suggestion, with_unit};
use crate::model::{Problem, Severity, Subject};
use crate::report::{Cell, Table};
use crate::thermo::flash::{Fixed, Output, PhaseOutput, Spec};
use crate::thermo::{
    self, Caution, CompoundEntry, Fluid, Method, PhaseKind, PhaseState, Topic, databank,
};

const SPECS: [(&str, Fixed, Quantity); 7] = [
    ("T", Fixed::Temperature, TEMPERATURE),
    ("P", Fixed::Pressure, PRESSURE),
    ("vf", Fixed::VapourFraction, NUMBER),
    ("H", Fixed::Enthalpy, MOLAR_ENERGY),
    ("S", Fixed::Entropy, MOLAR_HEAT_CAPACITY),
    ("U", Fixed::Energy, MOLAR_ENERGY),
    ("V", Fixed::Volume, MOLAR_VOLUME),
];

#[derive(Args)]
pub(super) struct Options {
    /// ideal, wilson, nrtl, uniquac, unifac, regular_solution, rk, srk, pr, bwr or steam
    #[arg(long, value_parser = method)]
    method: Method,
    /// A compound of the databank and its amount, as in methane=0.8. The feed is normalised
    #[arg(long, value_name = "NAME=AMOUNT", value_parser = amount, required = true)]
    feed: Vec<(String, f64)>,
    /// Two of T, P, vf, H, S, U and V, per mole, as in T=250 or "P=50 bar". A bare number is SI
    #[arg(long, value_name = "NAME=VALUE", value_parser = spec, required = true)]
    spec: Vec<Spec>,
    /// Do not use the databank's binary parameters
    #[arg(long)]
    no_kij: bool,
    /// Apply the Poynting factor to the liquid
    #[arg(long)]
    poynting: bool,
    #[command(flatten)]
    report: Report,
}

fn method(word: &str) -> Result<Method, ValueError> {
    let usable = || {
        Method::ALL
            .iter()
            .copied()
            .filter(|method| method.has_phases())
    };
    let found = usable().find(|method| {
        method
            .texts()
            .0
            .eq_ignore_ascii_case(&word.replace('-', "_"))
    });
    found.ok_or_else(|| ValueError::NoSuch {
        what: "method",
        hint: suggestion(word, usable().map(|method| method.texts().0)),
    })
}

fn amount(text: &str) -> Result<(String, f64), ValueError> {
    let (name, amount) = text
        .rsplit_once('=')
        .ok_or(ValueError::Form("NAME=AMOUNT"))?;
    let amount = parse_number(amount)?;
    if amount >= 0.0 {
        Ok((name.trim().to_owned(), amount))
    } else {
        Err(ValueError::NegativeAmount)
    }
}

fn spec(text: &str) -> Result<Spec, ValueError> {
    let (name, value) = text.split_once('=').ok_or(ValueError::Form("NAME=VALUE"))?;
    let (_, fixed, quantity) = SPECS
        .into_iter()
        .find(|spec| spec.0.eq_ignore_ascii_case(name.trim()))
        .ok_or(ValueError::NotAStateVariable)?;
    match (
        fixed,
        parse_value(&with_unit(value, &UnitSet::Si.measure(quantity)), quantity)?,
    ) {
        (Fixed::VapourFraction, value) if !(0.0..=1.0).contains(&value) => {
            Err(ValueError::MustBe("from 0 to 1"))
        }
        (Fixed::Temperature | Fixed::Pressure | Fixed::Volume, value) if value <= 0.0 => {
            Err(ValueError::MustBe("above zero"))
        }
        spec => Ok(spec),
    }
}

impl Options {
    fn fluid(&self) -> Result<Fluid, CommandError> {
        let mut entries: Vec<CompoundEntry> = Vec::new();
        for (name, _) in &self.feed {
            let entry = CompoundEntry::from_databank(name, databank::find(name)?);
            if let Some(twin) = entries.iter().find(|other| other.data == entry.data) {
                return Err(CommandError::RepeatedCompound {
                    first: twin.name.clone(),
                    second: name.clone(),
                });
            }
            entries.push(entry);
        }
        let options = thermo::Options {
            databank_pairs: !self.no_kij,
            poynting: self.poynting,
            ..Default::default()
        };
        Ok(Fluid::new(self.method, options, &entries, &[]))
    }
}

pub(super) fn run(options: &Options) -> Result<Outcome, CommandError> {
    let specs: [Spec; 2] = options
        .spec
        .clone()
        .try_into()
        .ok()
        .filter(|[a, b]: &[Spec; 2]| a.0 != b.0)
        .ok_or(CommandError::NotTwoSpecifications)?;
    let total: f64 = options.feed.iter().map(|feed| feed.1).sum();
    let z: Vec<f64> = options.feed.iter().map(|feed| feed.1 / total).collect();
    if !total.is_normal() {
        return Err(CommandError::EmptyFeed);
    }
    let fluid = options.fluid()?;
    let mut problems: Vec<Problem> = fluid.gaps().into_iter().map(Problem::from).collect();
    let arguments: Vec<f64> = specs
        .iter()
        .map(|spec| spec.1)
        .chain(z.iter().copied())
        .collect();
    let (answer, seconds) = options.report.repeated(|| {
        fluid.procedure(specs.map(|spec| spec.0)).forget();
        let start = Instant::now();
        let flash = || {
            fluid
                .procedure(specs.map(|spec| spec.0))
                .evaluate(&arguments, None)
                .map(|evaluation| evaluation.results)
        };
        (
            (!problems.iter().any(Problem::is_error)).then(flash),
            start.elapsed(),
        )
    });
    let Some(Ok(results)) = answer else {
        problems.extend(
            answer
                .and_then(Result::err)
                .map(|cause| Problem::new(Severity::Failed, Subject::Project, cause.to_string())),
        );
        let output = if options.report.json {
            json_output(json!({}), &problems, None)
        } else {
            String::new()
        };
        return Ok(Outcome { output, problems });
    };

    let answer = to_json(&fluid, &z, specs, &results);
    problems.extend(cautions(&fluid, &results));
    let output = match (options.report.json, options.report.csv) {
        (true, _) => json_output(answer.into(), &problems, seconds),
        (_, true) => to_table(&fluid, &z, &answer).to_csv(),
        _ => to_table(&fluid, &z, &answer).to_text(),
    };
    Ok(Outcome { output, problems })
}

/// Where the method does not suit the phases that were found.
fn cautions(fluid: &Fluid, results: &[f64]) -> Vec<Problem> {
    let count = fluid.compounds.len();
    let get = |output: Output| results[output.place(count)];
    let mut problems = Vec::new();
    for (k, kind) in [PhaseKind::Vapour, PhaseKind::Liquid, PhaseKind::Liquid]
        .into_iter()
        .enumerate()
    {
        // At a dew point the first drop has no share, and still decides the answer.
        let is_incipient = k == 1 && get(Output::Phases) > 1.0;
        if get(Output::Phase(k, PhaseOutput::Share)) <= 0.0 && !is_incipient {
            continue;
        }
        let x: Vec<f64> = (0..count)
            .map(|i| get(Output::Phase(k, PhaseOutput::Fraction(i))))
            .collect();
        let t = get(Output::Temperature);
        let p = get(Output::Pressure);
        let state = PhaseState {
            t,
            p,
            kind,
            x: &x,
            is_second_liquid: k == 2,
        };
        for Caution {
            topic,
            compound,
            text,
        } in fluid.cautions(&state, &UnitSet::Si)
        {
            let problem = match topic {
                Topic::Range(what) => Problem::new(
                    Severity::Warning,
                    Subject::Compound(compound),
                    format!("its {what} is used beyond its fitted range ({text})"),
                ),
                _ => Problem::new(Severity::Warning, Subject::Project, text),
            };
            if !problems.contains(&problem) {
                problems.push(problem);
            }
        }
    }
    problems
}

fn to_json(fluid: &Fluid, z: &[f64], specs: [Spec; 2], results: &[f64]) -> Map<String, Value> {
    let get = |output: Output| results[output.place(z.len())];
    let of = |k, output| get(Output::Phase(k, output));
    let fractions = |k| {
        (0..z.len())
            .map(|i| of(k, PhaseOutput::Fraction(i)))
            .collect::<Vec<_>>()
    };
    let phases = get(Output::Phases) as usize;
    let is_split = specs.iter().any(|spec| spec.0 == Fixed::VapourFraction);
    let has_vapour = is_split || of(0, PhaseOutput::Share) > 0.0;
    let liquids = phases - usize::from(has_vapour);
    let p = get(Output::Pressure);
    let h = get(Output::Enthalpy);
    let volume = get(Output::Volume);
    let numbers = [
        ("T", get(Output::Temperature)),
        ("P", p),
        ("vf", of(0, PhaseOutput::Share)),
        ("H", h),
        ("S", get(Output::Entropy)),
        ("U", h - p * volume),
        ("V", volume),
    ];
    let mut answer: Map<String, Value> = numbers
        .into_iter()
        .map(|(key, value)| (key.to_owned(), value.into()))
        .collect();
    let mut add = |wanted: bool, key: &str, value: Value| {
        if wanted {
            answer.insert(key.to_owned(), value);
        }
    };
    let by_name = |k| {
        fluid
            .names()
            .zip(fractions(k))
            .map(|(name, x)| (name.to_owned(), x.into()))
            .collect::<Map<_, _>>()
            .into()
    };
    let density = |k| (fluid.mixture.mass(&fractions(k)) / of(k, PhaseOutput::Volume)).into();
    add(true, "phases", phases.into());
    add(liquids > 1, "liquid2", of(2, PhaseOutput::Share).into());
    add(has_vapour, "rho_vapour", density(0));
    add(liquids > 0, "rho_liquid", density(1));
    add(liquids > 1, "rho_liquid2", density(2));
    add(
        has_vapour && liquids > 0 && z.contains(&1.0),
        "hvap",
        (of(0, PhaseOutput::Enthalpy) - of(1, PhaseOutput::Enthalpy)).into(),
    );
    add(has_vapour, "y", by_name(0));
    add(liquids > 0, "x", by_name(1));
    add(liquids > 1, "x2", by_name(2));
    answer
}

fn to_table(fluid: &Fluid, z: &[f64], answer: &Map<String, Value>) -> Table {
    let unit = |key: &str| match SPECS.iter().find(|spec| spec.0 == key) {
        Some(spec) => UnitSet::Si.measure(spec.2).text,
        None => match key {
            "rho_vapour" | "rho_liquid" | "rho_liquid2" => "kg/m3".to_owned(),
            "hvap" => "J/mol".to_owned(),
            _ => String::new(),
        },
    };
    let number = |value: &Value| Cell::Number(value.as_f64().unwrap_or(f64::NAN));
    let (phases, totals): (Vec<_>, Vec<_>) =
        answer.iter().partition(|(_, value)| value.is_object());
    let mut rows: Vec<Vec<Cell>> = totals
        .into_iter()
        .map(|(key, value)| vec![key.as_str().into(), number(value), Cell::Text(unit(key))])
        .collect();
    rows.extend([
        Vec::new(),
        ["", "z"]
            .into_iter()
            .chain(phases.iter().map(|(key, _)| key.as_str()))
            .map(Cell::from)
            .collect(),
    ]);
    let row = |(name, &z): (&str, &f64)| {
        [name.into(), Cell::Number(z)]
            .into_iter()
            .chain(phases.iter().map(|(_, x)| number(&x[name])))
            .collect()
    };
    rows.extend(fluid.names().zip(z).map(row));
    Table(rows)
}
