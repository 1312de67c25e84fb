//! The derivatives of every output of every method, against central differences.

use super::*;
use crate::expr::{Generic, Procedure};
use crate::thermo::flash::Fixed::*;
use crate::thermo::flash::{Layer, LiquidOutput, Liquids, OnePhase, Output};
use crate::thermo::pairs::PairEntry;
use crate::thermo::phase::Kind;

const POLAR: [&str; 3] = ["water", "ethanol", "acetone"];
const LIGHT: [&str; 4] = ["methane", "ethane", "propane", "n-butane"];
const STEP: f64 = 1e-6;

/// Each slope is compared as the change for a relative change of the argument, against the size of
/// the result.
#[track_caller]
fn assert_exact_slopes(procedure: &dyn Procedure, at: &[f64], what: &str) {
    let found = procedure.evaluate(at, None).unwrap();
    for (j, slopes) in (found.slopes)().iter().enumerate() {
        let moved = |by: f64| {
            let mut at = at.to_vec();
            at[j] *= 1.0 + by;
            procedure.evaluate(&at, None).unwrap().results
        };
        for (k, (up, down)) in moved(STEP).iter().zip(moved(-STEP)).enumerate() {
            // A method without energy balances has no enthalpy, and one without densities no
            // volume.
            if found.results[k].is_nan() {
                continue;
            }
            let (estimate, exact) = ((up - down) / (2.0 * STEP), slopes[k] * at[j]);
            assert!(
                (estimate - exact).abs() <= 2e-4 * exact.abs() + 2e-6 * up.abs() + 1e-12,
                "{what}: result {k} by argument {j} is {exact}, and by differences {estimate}"
            );
        }
    }
}

/// The method's fluid, with what the databank does not give.
fn complete_fluid(method: Method, options: Options, names: &[&str]) -> Fluid {
    let mut compounds = entries(names);
    for (k, compound) in compounds.iter_mut().enumerate() {
        let volatility = 0.4 * 2.5_f64.powi(k as i32);
        compound.data.insert(
            "k_value".into(),
            format!("{volatility} * exp((T - 345) / 30) / P; P in bar"),
        );
        compound
            .data
            .insert("relative_volatility".into(), volatility.to_string());
    }
    let plain = Fluid::new(method, options, &compounds, &[]).compounds;
    let needs_pair = matches!(method, Method::Margules | Method::VanLaar);
    let pair = needs_pair.then(|| PairEntry::estimate(method, [&plain[0], &plain[1]]).unwrap());
    let fluid = Fluid::new(method, options, &compounds, pair.as_slice());
    assert!(fluid.is_complete(), "{method:?}: {:?}", fluid.gaps());
    fluid
}

fn check_flashes(fluid: &Fluid, t: f64, p: f64) {
    let n = fluid.compounds.len();
    let arguments = |a: f64, b: f64| [vec![a, b], vec![1.0 / n as f64; n]].concat();
    let base = fluid
        .procedure([Pressure, Temperature])
        .evaluate(&arguments(p, t), None)
        .unwrap()
        .results;
    let get = |output: Output| base[output.place(n)];
    let (h, v, vapour) = (
        get(Output::Enthalpy),
        get(Output::Volume),
        get(Output::VAPOUR_FRACTION),
    );
    let mut all = vec![[(Pressure, p), (Temperature, t)]];
    if fluid.has_energy() {
        all.push([(Pressure, p), (Enthalpy, h)]);
        all.push([(Pressure, p), (Entropy, get(Output::Entropy))]);
    }
    // A liquid that cannot be compressed has no pressure at a given volume.
    if fluid.has_energy() && vapour > 0.0 {
        all.push([(Energy, h - p * v), (Volume, v)]);
    }
    if 0.0 < vapour && vapour < 1.0 {
        all.push([(Temperature, t), (VapourFraction, vapour)]);
    }
    for specs in all {
        let what = format!("{:?} at {t} K and {p} Pa, {specs:?}", fluid.method);
        assert_exact_slopes(
            &fluid.procedure(specs.map(|spec| spec.0)),
            &arguments(specs[0].1, specs[1].1),
            &what,
        );
    }
    let flash = fluid.procedure([Temperature, Pressure]);
    let what = format!("one phase of {:?} at {t} K and {p} Pa", fluid.method);
    if vapour == 0.0 {
        assert_exact_slopes(
            &Generic(OnePhase::Liquid(flash.clone())),
            &arguments(t, p),
            &what,
        );
    }
    let kind = if vapour == 0.0 {
        Kind::Liquid
    } else {
        Kind::Vapour
    };
    assert_exact_slopes(
        &Generic(OnePhase::Fugacities(flash, kind)),
        &arguments(t, p),
        &what,
    );
}

#[test]
fn every_output_of_every_method_has_exact_derivatives() {
    for &method in Method::ALL
        .iter()
        .filter(|method| method.has_phases() && **method != Method::Steam)
    {
        let names = match method {
            _ if method.is_equation_of_state() => &LIGHT[..],
            Method::VanLaar => &POLAR[..2],
            Method::RegularSolution => &["n-hexane", "benzene", "toluene"],
            _ => &POLAR,
        };
        for poynting in [false, true]
            .into_iter()
            .filter(|poynting| !poynting || method.uses_vapour_pressures())
        {
            let fluid = complete_fluid(
                method,
                Options {
                    poynting,
                    ..Options::default()
                },
                names,
            );
            let z = vec![1.0 / names.len() as f64; names.len()];
            let t = if method.is_equation_of_state() {
                280.0
            } else {
                345.0
            };
            let boiling = fluid
                .mixture
                .flash(&z, [(Temperature, t), (VapourFraction, 0.4)], None)
                .unwrap()
                .p;
            for p in [boiling, 8.0 * boiling, boiling / 20.0] {
                check_flashes(&fluid, t, p);
            }
        }
    }
}

#[test]
fn so_have_two_liquids_dissolved_gases_and_dense_gases() {
    check_flashes(
        &fluid(Method::Srk, &["water", "methane", "n-decane"]),
        350.0,
        2e6,
    );
    check_flashes(&fluid(Method::Unifac, &["water", "toluene"]), 300.0, 1e5);
    check_flashes(&fluid(Method::Raoult, &["water", "nitrogen"]), 320.0, 3e5);
    for p in [8.5e6, 9.5e6, 2e7] {
        check_flashes(&fluid(Method::Pr, &["carbon dioxide"]), 313.0, p);
    }
}

#[test]
fn so_has_each_region_of_the_steam_tables() {
    let water = fluid(Method::Steam, &["water"]);
    for (t, p) in [
        (300.0, 3e6),
        (500.0, 2e7),
        (573.0, 2e6),
        (400.0, 1e4),
        (700.0, 2.5e7),
        (660.0, 3e7),
        (1500.0, 5e6),
    ] {
        check_flashes(&water, t, p);
    }
    for t in [300.0, 450.0, 600.0] {
        assert_exact_slopes(
            &water.procedure([Temperature, VapourFraction]),
            &[t, 0.4, 1.0],
            "saturated water",
        );
    }
}

#[test]
fn a_liquid_that_may_split_has_exact_slopes() {
    for (method, names, amounts, splits) in [
        (
            Method::Unifac,
            ["water", "toluene", "acetone"],
            [1.0, 0.8, 0.3],
            true,
        ),
        (
            Method::Unifac,
            ["water", "toluene", "acetone"],
            [0.1, 0.1, 3.0],
            false,
        ),
        (
            Method::Pr,
            ["water", "n-hexane", "benzene"],
            [1.0, 0.8, 0.3],
            true,
        ),
    ] {
        let liquids = Liquids {
            mixture: fluid(method, &names).mixture,
            caloric: true,
        };
        // These liquids would boil.
        let at = [&[365.0, 1e5], &amounts[..]].concat();
        let results = liquids.evaluate(&at, None).unwrap().results;
        let heavy = results[LiquidOutput::Share(Layer::Heavy).place(names.len())];
        assert_eq!(heavy > 0.0, splits, "{method:?}");
        assert_exact_slopes(&liquids, &at, "two liquids");
    }
}
