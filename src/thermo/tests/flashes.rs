//! Flashes on random feeds, and the ways in which other simulators' flashes have failed.

use super::*;
use crate::expr::Procedure;
use crate::numerics::Cancel;
use crate::thermo::flash::Phase;
use crate::thermo::flash::{Fixed, Output, Spec, State, envelope};
use crate::thermo::phase::Kind;
use Fixed::*;

const GASES: &str = "methane ethane propane isobutane n-butane isopentane n-pentane n-hexane n-heptane n-octane n-decane \
    nitrogen CO2 H2S ethylene propylene benzene toluene cyclohexane hydrogen water n-hexadecane";
const SOLVENTS: &str = "water methanol ethanol 1-propanol 1-butanol acetone benzene toluene n-hexane cyclohexane chloroform n-heptane";

fn flash(fluid: &Fluid, z: &[f64], specs: [Spec; 2]) -> State {
    fluid.mixture.flash(z, specs, None).unwrap()
}

/// Why `state` is not the equilibrium of `z`, judged without the flash's own methods.
fn fault(
    fluid: &Fluid,
    z: &[f64],
    state: &State,
    random: &mut fastrand::Rng,
) -> Option<&'static str> {
    let isotherm = fluid.mixture.at(state.t);
    let potentials = |x: &[f64], kind| -> Vec<f64> {
        isotherm
            .fugacity(state.p, x, kind)
            .0
            .iter()
            .zip(x)
            .map(|(ln_phi, x)| ln_phi + x.ln())
            .collect()
    };
    let all: Vec<Vec<f64>> = state
        .phases
        .iter()
        .map(|phase| potentials(&phase.x, phase.kind))
        .collect();
    let plane: Vec<f64> = (0..z.len())
        .map(|i| all.iter().map(|phase| phase[i]).fold(f64::MIN, f64::max))
        .collect();
    let is_lost = |i: usize| {
        (state
            .phases
            .iter()
            .map(|phase| phase.share * phase.x[i])
            .sum::<f64>()
            / z[i]
            - 1.0)
            .abs()
            > 1e-8
    };
    let differs = |i: usize| {
        all.iter()
            .zip(&state.phases)
            .any(|(own, phase)| phase.x[i] > 1e-200 && (own[i] - plane[i]).abs() > 1e-7)
    };
    let mut lies_below = |trial: usize| {
        let mut x = random_fractions(random, z.len());
        let kind = if trial.is_multiple_of(4) {
            Kind::Vapour
        } else {
            Kind::Liquid
        };
        // Plain substitution, from a random start.
        (0..8).any(|_| {
            let gaps: Vec<f64> = potentials(&x, kind)
                .iter()
                .zip(&plane)
                .map(|(own, plane)| own - plane)
                .collect();
            let distance = crate::expr::dot(&x, &gaps);
            let next: Vec<f64> = x
                .iter()
                .zip(gaps)
                .map(|(x, gap)| x * (-gap).exp())
                .collect();
            x = next
                .iter()
                .map(|amount| amount / next.iter().sum::<f64>())
                .collect();
            distance < -1e-6
        })
    };
    // Peng and Robinson's covolume, which is the least of the cubics'.
    let covolumes: Vec<f64> = fluid
        .compounds
        .iter()
        .map(|it| 0.0777 * 8.314 * it.critical_temperature.unwrap() / it.critical_pressure.unwrap())
        .collect();
    let volume = |phase: &Phase| isotherm.fugacity(state.p, &phase.x, phase.kind).1;
    let is_crushed = |phase: &Phase| volume(phase) <= crate::expr::dot(&phase.x, &covolumes);
    let is_trivial = |two: &[Phase]| {
        two[0]
            .x
            .iter()
            .zip(&two[1].x)
            .all(|(a, b)| (a - b).abs() < 1e-9 * a)
    };
    match () {
        () if state
            .phases
            .iter()
            .any(|phase| !(0.0..=1.0).contains(&phase.share)) =>
        {
            Some("a share is out of range")
        }
        () if state.phases.iter().any(is_crushed) => Some("a phase is denser than its molecules"),
        () if state.phases.windows(2).any(is_trivial) => Some("two phases are the same"),
        () if (0..z.len()).any(is_lost) => Some("a compound is not conserved"),
        () if (0..z.len()).any(differs) => Some("fugacities differ"),
        () => (0..12)
            .any(&mut lies_below)
            .then_some("another phase would form"),
    }
}

/// A feed of 2 to 20 compounds, and a temperature and pressure. One in five is near its critical
/// point.
fn random_case(random: &mut fastrand::Rng) -> (Fluid, Vec<f64>, f64, f64) {
    let methods = [
        Method::Pr,
        Method::Pr,
        Method::Pr,
        Method::Srk,
        Method::Srk,
        Method::Rk,
        Method::Raoult,
        Method::Wilson,
        Method::Nrtl,
        Method::Uniquac,
        Method::Unifac,
    ];
    let method = random.choice(methods).unwrap();
    let mut names: Vec<&str> = if method.is_equation_of_state() {
        GASES
    } else {
        SOLVENTS
    }
    .split_whitespace()
    .collect();
    random.shuffle(&mut names);
    names.truncate(2 + (random.f64().powi(2) * (names.len().min(20) - 1) as f64) as usize);
    let (fluid, z) = (fluid(method, &names), random_fractions(random, names.len()));
    let critical = (method.is_equation_of_state() && random.f64() < 0.4)
        .then(|| envelope(&fluid.mixture, &z, &Cancel::default()).critical);
    let mut between = |low: f64, high: f64| low * (high / low).powf(random.f64());
    let (t, p) = match critical.flatten() {
        Some([t, p]) => (t * between(0.995, 1.005), p * between(0.98, 1.02)),
        None if method.is_equation_of_state() => (between(180.0, 650.0), between(5e4, 3e7)),
        None => (between(290.0, 420.0), between(3e4, 4e5)),
    };
    (fluid, z, t, p)
}

/// `TIELINE_FLASHES=100000 cargo test --release random_flashes -- --nocapture` is the long run.
#[test]
fn random_flashes_are_at_equilibrium_and_make_round_trips() {
    let wanted: usize =
        std::env::var("TIELINE_FLASHES").map_or(1000, |count| count.parse().unwrap());
    let (mut done, mut errors, mut wrong) = (0, Vec::new(), Vec::new());
    for seed in 0..wanted.div_ceil(5) {
        let random = &mut fastrand::Rng::with_seed(seed as u64);
        let (fluid, z, t, p) = random_case(random);
        let title = format!(
            "seed {seed}: {:?} {:?} {z:.4?} at {t} K, {p} Pa",
            fluid.method,
            fluid.names().collect::<Vec<_>>()
        );
        let mut check = |specs: [Spec; 2], returns: bool| {
            done += 1;
            match fluid.mixture.flash(&z, specs, None) {
                Err(cause) => errors.push(format!("{title}: {cause}")),
                Ok(state)
                    if returns
                        && (state.t / t - 1.0)
                            .abs()
                            .max((state.p / p - 1.0).abs() * 1e-3)
                            > 1e-7 =>
                {
                    wrong.push(format!(
                        "{title}: {specs:?} led to {} K, {} Pa",
                        state.t, state.p
                    ));
                }
                Ok(state) => wrong.extend(
                    fault(&fluid, &z, &state, random)
                        .map(|fault| format!("{title}: {specs:?}: {fault}")),
                ),
            }
        };
        check([(Temperature, t), (Pressure, p)], true);
        let Ok(found) = fluid
            .procedure([Temperature, Pressure])
            .evaluate(&[&[t, p], &z[..]].concat(), None)
        else {
            continue;
        };
        let [h, s, v, vapour] = [
            Output::Enthalpy,
            Output::Entropy,
            Output::Volume,
            Output::VAPOUR_FRACTION,
        ]
        .map(|output| found.results[output.place(z.len())]);
        check([(Pressure, p), (Enthalpy, h)], true);
        check([(Pressure, p), (Entropy, s)], true);
        // The volume of a liquid that cannot be compressed does not fix its pressure.
        let is_compressible = vapour > 0.0 || fluid.method.is_equation_of_state();
        check(
            if is_compressible {
                [(Energy, h - p * v), (Volume, v)]
            } else {
                [(Temperature, t), (VapourFraction, 0.0)]
            },
            is_compressible,
        );
        match vapour {
            _ if vapour > 0.0 && vapour < 1.0 => check(
                [
                    [(Pressure, p), (Temperature, t)][seed % 2],
                    (VapourFraction, vapour),
                ],
                false,
            ),
            _ => check([(Pressure, 1e5), (VapourFraction, 1.0)], false),
        }
    }
    println!(
        "{done} flashes, {} without an answer, {} wrong\n{}",
        errors.len(),
        wrong.len(),
        errors.join("\n")
    );
    assert!(
        wrong.is_empty() && errors.len() * 1000 <= done,
        "{}",
        wrong.join("\n")
    );
}

#[test]
fn a_water_phase_is_not_missed() {
    let state = flash(
        &fluid(Method::Pr, &["methane", "n-decane", "water"]),
        &[0.5, 0.49, 0.01],
        [(Temperature, 290.0), (Pressure, 5e6)],
    );
    assert!(
        state.phases.len() == 3 && state.phases[0].is_vapour && state.phases[1].x[2] > 0.999,
        "{state:?}"
    );
}

#[test]
fn a_dense_gas_is_one_phase_and_a_cold_liquid_is_not_a_vapour() {
    let gas = fluid(Method::Pr, &["methane", "ethane", "nitrogen"]);
    for p in (1..=40).map(|step| 2.5e6 * f64::from(step)) {
        let [warm, cold] = [300.0, 110.0]
            .map(|t| flash(&gas, &[0.9, 0.07, 0.03], [(Temperature, t), (Pressure, p)]).phases);
        assert!(
            warm.len() == 1 && warm[0].is_vapour && cold.len() == 1 && !cold[0].is_vapour,
            "{p}"
        );
    }
}

#[test]
fn dew_points_are_continuous_and_end_in_an_error_above_the_envelope() {
    let (gas, z) = (
        fluid(Method::Srk, &["methane", "ethane", "propane", "n-hexane"]),
        [0.9, 0.06, 0.035, 0.005],
    );
    let highest = envelope(&gas.mixture, &z, &Cancel::default())
        .dew
        .iter()
        .map(|point| point[3])
        .fold(0.0, f64::max);
    let dew = |share: f64| {
        gas.mixture
            .flash(
                &z,
                [(Pressure, share * highest), (VapourFraction, 1.0)],
                None,
            )
            .map(|state| state.t)
    };
    let line: Vec<f64> = (5..=99)
        .map(|percent| dew(f64::from(percent) / 100.0).unwrap())
        .collect();
    assert!(
        line.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 5.0),
        "{line:?}"
    );
    assert!(
        dew(1.02)
            .unwrap_err()
            .to_string()
            .contains("no state was found")
    );
}

#[test]
fn a_start_from_anywhere_gives_the_same_answer_and_an_impossible_duty_none() {
    let (oil, z) = (fluid(Method::Pr, &["propane", "n-octane"]), [0.4, 0.6]);
    let specs = [(Pressure, 5e5), (Enthalpy, -1.8e5)];
    for near in [(2.0, 1.0), (5000.0, 1e9), (300.0, 5e5)] {
        assert_close(
            oil.mixture.flash(&z, specs, Some(near)).unwrap().t,
            flash(&oil, &z, specs).t,
            1e-7,
        );
    }
    assert!(
        oil.mixture
            .flash(&z, [(Pressure, 5e5), (Enthalpy, -1e7)], None)
            .unwrap_err()
            .to_string()
            .contains("check the duty")
    );
}

#[test]
fn a_pure_compound_and_a_heteroazeotrope_boil_at_one_temperature() {
    for (fluid, z) in [
        (fluid(Method::Pr, &["propane"]), &[1.0][..]),
        (fluid(Method::Steam, &["water"]), &[1.0]),
        (fluid(Method::Unifac, &["water", "toluene"]), &[0.55, 0.45]),
    ] {
        let boiling = |share: f64| {
            fluid
                .procedure([Pressure, VapourFraction])
                .evaluate(&[&[1e5, share], z].concat(), None)
                .unwrap()
                .results
        };
        let [little, much] = [0.1, 0.7].map(boiling);
        let between = flash(
            &fluid,
            z,
            [(Pressure, 1e5), (Enthalpy, (little[2] + much[2]) / 2.0)],
        );
        assert_close(between.t, little[0], 1e-7);
        assert_close(between.phases[0].share, 0.4, 1e-8);
    }
}

#[test]
fn a_gas_dissolves_by_henrys_law_and_a_salt_stays_behind() {
    // At 25 °C, water under 1 atm of oxygen holds a mole fraction of 2.29e-5 (IAPWS G7-04).
    let state = flash(
        &fluid(Method::Nrtl, &["water", "oxygen"]),
        &[0.5, 0.5],
        [(Temperature, 298.15), (Pressure, 101_325.0 + 3_170.0)],
    );
    assert_close(state.phases[1].x[1] / 2.29e-5, 1.0, 0.03);
    let mut brine = entries(&["water"]);
    brine.push(CompoundEntry::own("NaCl"));
    brine[1]
        .data
        .insert("volatility".to_owned(), "non_volatile".to_owned());
    let brine = Fluid::new(Method::Raoult, Options::default(), &brine, &[]);
    let boiled = flash(
        &brine,
        &[0.95, 0.05],
        [(Temperature, 373.15), (VapourFraction, 0.5)],
    );
    assert!(
        boiled.phases[0].x[1] < 1e-20 && (boiled.p / (0.9 * 101_325.0) - 1.0).abs() < 2e-3,
        "{boiled:?}"
    );
}
