//! Each model against the points in `tests/thermo/models.json`, with its parameters entered as a
//! user would.

use std::collections::HashMap;

use serde_json::Value;

use crate::expr::Dual;
use crate::thermo::curve::Curve;
use crate::thermo::databank::SUBGROUPS;
use crate::thermo::flash::Fixed;
use crate::thermo::pairs::PairEntry;
use crate::thermo::phase::Kind;
use crate::thermo::{
    ATMOSPHERE, Compound, CompoundEntry, Fluid, GAS_CONSTANT as R, Method, Options,
};

type Results = Vec<(&'static str, Vec<f64>)>;

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().map_or_else(
        || vec![value.as_f64().unwrap()],
        |list| list.iter().flat_map(numbers).collect(),
    )
}

fn words(value: &Value) -> String {
    numbers(value)
        .iter()
        .map(f64::to_string)
        .collect::<Vec<_>>()
        .join(" ")
}

fn entry(name: usize, data: Vec<(&str, String)>) -> CompoundEntry {
    let entry = CompoundEntry {
        name: name.to_string(),
        data: data
            .into_iter()
            .map(|(key, text)| (key.to_owned(), text))
            .collect(),
    };
    assert_eq!(entry.faults(), [""; 0]);
    entry
}

fn compound(data: Vec<(&str, String)>) -> Compound {
    entry(0, data).resolve(true)
}

/// Compounds whose vapour pressure is 1 atm, so that at 1 atm a liquid's fugacity coefficients are
/// its γ.
fn mixture(method: Method, input: &Value) -> Results {
    let (x, t) = (numbers(&input["x"]), input["T"].as_f64().unwrap_or(300.0));
    let own = |i: usize| {
        let keys = [
            ("r", "uniquac_r", ""),
            ("q", "uniquac_q", ""),
            ("V", "solution_volume", "m3/mol"),
            ("delta", "solubility_parameter", ""),
            ("Tc", "critical_temperature", "K"),
            ("Pc", "critical_pressure", "Pa"),
            ("omega", "acentric_factor", ""),
        ];
        let mut data: Vec<_> = keys
            .iter()
            .filter_map(|(from, to, unit)| Some((*to, format!("{} {unit}", input.get(from)?[i]))))
            .collect();
        data.extend([
            ("vapour_pressure", "1 atm".to_owned()),
            ("gas_heat_capacity", "30 J/(mol K)".to_owned()),
        ]);
        if let Some(names) = input["subgroups"].as_array() {
            let group = |(k, count): (usize, f64)| {
                let is_it = |g: &&crate::thermo::databank::Subgroup| {
                    names[k] == *g.name && input["R"][k].as_f64() == Some(g.r)
                };
                format!(
                    "{count} {}",
                    SUBGROUPS
                        .iter()
                        .find(is_it)
                        .unwrap_or_else(|| panic!("{}", names[k]))
                        .id
                )
            };
            let groups: Vec<String> = numbers(&input["nu"][i])
                .into_iter()
                .enumerate()
                .filter(|group| group.1 > 0.0)
                .map(group)
                .collect();
            data.push(("unifac_groups", groups.join(", ")));
        }
        if method == Method::Bwr {
            data.push((
                "bwr_constants",
                ["A0", "B0", "C0", "a", "b", "c", "alpha", "gamma"]
                    .map(|key| words(&input[key][i]))
                    .join(" "),
            ));
        }
        entry(i, data)
    };
    let pair = |(i, j): (usize, usize)| {
        let value = |key: &&str| {
            let (row, column) = if key.ends_with("21") { (j, i) } else { (i, j) };
            (
                (*key).to_owned(),
                input[key.trim_end_matches(char::is_numeric)][row][column]
                    .as_f64()
                    .unwrap(),
            )
        };
        PairEntry {
            method,
            compounds: [i, j].map(|k| k.to_string()),
            values: method.pair_keys().iter().map(value).collect(),
            estimated: false,
        }
    };
    let pairs: Vec<_> = (0..x.len())
        .flat_map(|j| (0..j).map(move |i| (i, j)))
        .map(pair)
        .collect();
    let options = Options {
        margules_ternary: input["C"].as_f64().unwrap_or(0.0),
        ..Options::default()
    };
    let mixture = Fluid::new(
        method,
        options,
        &(0..x.len()).map(own).collect::<Vec<_>>(),
        &pairs,
    )
    .mixture;
    let (p, kind) = (
        input["P"].as_f64().unwrap_or(ATMOSPHERE),
        if input["phase"] == "vapour" {
            Kind::Vapour
        } else {
            Kind::Liquid
        },
    );
    let (ln_phi, volume) = mixture.at(t).fugacity(p, &x, kind);
    let ([h, s], [h_ideal, s_ideal]) = (
        mixture.caloric(t).phase(p, &x, kind),
        mixture.compounds[0].ideal_gas(t),
    );
    let s_ideal = s_ideal
        - R * x
            .iter()
            .map(|x| x * (x * p / ATMOSPHERE).ln())
            .filter(|term| term.is_finite())
            .sum::<f64>();
    let phi: Vec<f64> = ln_phi.into_iter().map(f64::exp).collect();
    vec![
        ("gamma", phi.clone()),
        ("phi", phi),
        ("HE", vec![h - h_ideal]),
        ("H_dep", vec![h - h_ideal]),
        ("S_dep", vec![s - s_ideal]),
        ("Z", vec![p * volume / (R * t)]),
    ]
}

fn pure(model: &str, input: &Value) -> Vec<(&'static str, f64)> {
    let get = |key: &str| input[key].as_f64().unwrap_or(f64::NAN);
    let t = input["T_R"]
        .as_f64()
        .map_or(get("T"), |rankine| rankine / 1.8);
    let critical = || {
        vec![
            ("critical_temperature", format!("{} K", get("Tc"))),
            ("critical_pressure", format!("{} Pa", get("Pc"))),
        ]
    };
    let with = |key, text| compound([critical(), vec![(key, text)]].concat());
    let psat = |compound: Compound| vec![("Psat", compound.vapour_pressure.unwrap().at(t, 0.0))];
    let numbered = |number, factor| {
        Curve::numbered(
            [
                number,
                get("A"),
                get("B"),
                get("C"),
                get("D"),
                get("E"),
                0.0,
                1e4,
            ],
            f64::NAN,
            factor,
        )
    };
    let series = |terms: Vec<f64>| {
        terms
            .iter()
            .enumerate()
            .map(|(k, a)| format!("({a}) * T^{k}"))
            .collect::<Vec<_>>()
            .join(" + ")
    };
    let typed = |formula: String| {
        compound(vec![("k_value", format!("{formula}; T in degR"))])
            .k_value
            .unwrap()
            .at(Dual::variable(t), 0.0.into())
    };
    match model {
        "antoine" => psat(compound(vec![(
            "vapour_pressure",
            format!("antoine {} {} {}; in mmHg", get("A"), get("B"), get("C")),
        )])),
        "wagner" => psat(with(
            "vapour_pressure",
            format!("wagner {}", words(&input["A"])),
        )),
        "lee-kesler" => psat(with("acentric_factor", get("omega").to_string())),
        "lee-kesler-omega" => {
            vec![(
                "omega",
                with("boiling_point", format!("{} K", get("Tb")))
                    .acentric_factor
                    .unwrap(),
            )]
        }
        "dippr-101" => vec![("Psat", numbered(101.0, 1.0).at(t, 0.0))],
        "chemsep-16" => {
            let (cp, [h, s]) = (
                numbered(16.0, 1e-3).at(t, 0.0),
                numbered(16.0, 1e-3).integrals(t),
            );
            vec![("Cp", cp), ("H", h), ("S", s)]
        }
        "poynting" => {
            let data = vec![
                ("vapour_pressure", format!("{} Pa", get("Psat"))),
                ("density", format!("{} mol/m3", 1.0 / get("V"))),
            ];
            let fluid = Fluid::new(
                Method::Raoult,
                Options {
                    poynting: true,
                    ..Options::default()
                },
                &[entry(0, data)],
                &[],
            );
            vec![(
                "factor",
                fluid
                    .mixture
                    .at(t)
                    .fugacity(get("P"), &[1.0], Kind::Liquid)
                    .0[0]
                    .exp()
                    * get("P")
                    / get("Psat"),
            )]
        }
        "hadden" => vec![(
            "K",
            typed(format!("T * ({})^3", series(numbers(&input["a"])))).0,
        )],
        "maxwell" => [("h", "c"), ("H", "e")]
            .map(|(name, key)| {
                (
                    name,
                    typed(format!("({})^2", series(numbers(&input[key])))).0,
                )
            })
            .into(),
        "passut-danner" => {
            let Dual(h, slope) = typed(series(numbers(&input["a"])));
            vec![("H", h), ("Cp", slope / 1.8)]
        }
        other => panic!("there is no model {other}"),
    }
}

fn rachford_rice(input: &Value) -> Results {
    let entries: Vec<_> = numbers(&input["K"])
        .iter()
        .enumerate()
        .map(|(i, k)| entry(i, vec![("k_value", k.to_string())]))
        .collect();
    let (fluid, z) = (
        Fluid::new(Method::KValues, Options::default(), &entries, &[]),
        numbers(&input["z"]),
    );
    let z: Vec<f64> = z
        .iter()
        .map(|share| share / z.iter().sum::<f64>())
        .collect();
    let phases = fluid
        .mixture
        .flash(
            &z,
            [(Fixed::Temperature, 300.0), (Fixed::Pressure, 1e5)],
            None,
        )
        .unwrap()
        .phases;
    let vapour = if phases[0].is_vapour {
        phases[0].share
    } else {
        0.0
    };
    vec![
        ("vf", vec![vapour]),
        ("y", phases[0].x.clone()),
        ("x", phases[phases.len() - 1].x.clone()),
    ]
}

#[test]
fn every_reference_point_is_met() {
    let points: Vec<Value> =
        serde_json::from_str(include_str!("../../../tests/thermo/models.json")).unwrap();
    let mut faults = Vec::new();
    for point in &points {
        let (model, input) = (point["model"].as_str().unwrap(), &point["input"]);
        let word = model
            .replace('-', "_")
            .replace("hildebrand", "regular_solution");
        let results: HashMap<_, _> =
            match Method::ALL.iter().find(|method| method.texts().0 == word) {
                Some(&method) => mixture(method, input).into_iter().collect(),
                None if model == "rachford-rice" => rachford_rice(input).into_iter().collect(),
                None => pure(model, input)
                    .into_iter()
                    .map(|(key, value)| (key, vec![value]))
                    .collect(),
            };
        for (key, expected) in point["expect"].as_object().unwrap() {
            let (got, expected) = (&results[key.as_str()], numbers(expected));
            let holds = |(got, expected): (&f64, &f64)| {
                (got - expected).abs() <= point["rel"].as_f64().unwrap() * expected.abs() + 1e-9
            };
            if got.len() != expected.len() || !got.iter().zip(&expected).all(holds) {
                faults.push(format!(
                    "{}: {key} is {got:?}, not {expected:?}",
                    point["title"]
                ));
            }
        }
    }
    assert!(
        faults.is_empty() && !points.is_empty(),
        "{}",
        faults.join("\n")
    );
}
