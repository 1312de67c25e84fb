//! What thermodynamics requires of any model.

use super::*;
use crate::expr::{Dual, Procedure, dot, lift};
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::pairs::PairEntry;
use crate::thermo::phase::Kind;

const POLAR: [&str; 4] = ["water", "ethanol", "acetone", "methanol"];
const LIGHT: [&str; 4] = ["methane", "ethane", "propane", "n-butane"];

#[test]
fn every_model_obeys_gibbs_duhem() {
    let random = &mut fastrand::Rng::with_seed(1);
    for &method in Method::ALL
        .iter()
        .filter(|method| method.uses_vapour_pressures() || method.is_equation_of_state())
    {
        // Van Laar's extension to three compounds is known not to.
        let names = if method.is_equation_of_state() {
            &LIGHT[..]
        } else {
            &POLAR[..if method == Method::VanLaar { 2 } else { 4 }]
        };
        let compounds = fluid(method, names).compounds;
        let given = matches!(method, Method::Margules | Method::VanLaar)
            .then(|| PairEntry::estimate(method, [&compounds[0], &compounds[1]]).unwrap());
        let fluid = Fluid::new(
            method,
            Options {
                margules_ternary: 0.2,
                ..Options::default()
            },
            &entries(names),
            given.as_slice(),
        );
        for kind in [Kind::Liquid, Kind::Vapour].repeat(20) {
            let [x, towards] = [(); 2].map(|()| random_fractions(random, names.len()));
            let moving: Vec<Dual> = x
                .iter()
                .zip(towards)
                .map(|(&x, towards)| Dual(x, towards - x))
                .collect();
            let (t, p) = (250.0 + 120.0 * random.f64(), 1e5 + 4e6 * random.f64());
            let ln_phi = fluid
                .mixture
                .at(Dual::constant(t))
                .fugacity(p.into(), &moving, kind)
                .0;
            assert!(
                dot(&ln_phi, &x).1.abs() < 1e-10,
                "{method:?} {kind:?} {x:?}"
            );
        }
    }
}

#[test]
fn enthalpy_entropy_and_volume_agree_with_one_another() {
    for (method, names) in [
        (Method::Pr, &LIGHT[..]),
        (Method::Rk, &LIGHT),
        (Method::Bwr, &LIGHT),
        (Method::Steam, &POLAR[..1]),
    ] {
        let (mixture, x) = (
            fluid(method, names).mixture,
            vec![1.0 / names.len() as f64; names.len()],
        );
        for (t, p, kind) in [(290.0, 9e6, Kind::Liquid), (480.0, 1e6, Kind::Vapour)] {
            let caloric = |t: f64, p: f64| mixture.caloric(t).phase(p, &x, kind);
            let slopes = |dt: f64, dp: f64| {
                [0, 1].map(|k| {
                    (caloric(t + dt, p + dp)[k] - caloric(t - dt, p - dp)[k]) / (2.0 * (dt + dp))
                })
            };
            let ([cp, warming], [h_by_p, s_by_p]) = (slopes(1e-2, 0.0), slopes(0.0, 1e2));
            assert_close(t * warming / cp, 1.0, 1e-6);
            // A cubic's shift changes no enthalpy or entropy.
            let unshifted = mixture.at(t).fugacity(p, &x, kind).1;
            let volume = if method == Method::Steam {
                mixture.at(t).volume(p, &x, kind)
            } else {
                unshifted
            };
            assert_close((h_by_p - t * s_by_p) / volume, 1.0, 1e-5);
            let exact = mixture
                .caloric(Dual::variable(t))
                .phase(p.into(), &lift(&x, None), kind)[0]
                .1;
            assert_close(exact / cp, 1.0, 1e-6);
        }
    }
}

#[test]
fn a_mixture_is_liquid_at_its_bubble_point_and_vapour_at_its_dew_point_right_up_to_its_critical_point()
 {
    let mut count = 0;
    for (method, names) in [
        (Method::Pr, &["methane", "ethane"][..]),
        (Method::Srk, &["methane", "n-butane"]),
        (Method::Pr, &["methane", "n-decane"]),
        (Method::Pr, &["carbon dioxide", "ethane"]),
        (Method::Pr, &["nitrogen", "methane", "propane", "n-hexane"]),
        (Method::Bwr, &["ethane", "n-butane"]),
    ] {
        let mixture = fluid(method, names).mixture;
        for light in [0.2, 0.5, 0.8] {
            let mut z = vec![(1.0 - light) / (names.len() - 1) as f64; names.len()];
            z[usize::from(names.len() > 2)] = light;
            let lines = crate::thermo::flash::envelope(&mixture, &z, &Default::default());
            // Each line is traced from low pressure, so its last points are next to the critical
            // point.
            for (points, is_vapour) in [(&lines.bubble, false), (&lines.dew, true)] {
                for point in points {
                    let (t, p) = (point[2], point[3]);
                    let kind = if is_vapour {
                        Kind::Vapour
                    } else {
                        Kind::Liquid
                    };
                    let volume = mixture.at(t).fugacity(p, &z, kind).1;
                    let is_critical = lines.bubble.contains(point) && lines.dew.contains(point);
                    // Colder than Kay's rule, a dense phase is a liquid even where a second one
                    // drops out of it.
                    let tc = |(z, it): (&f64, &crate::thermo::Compound)| {
                        z * it.critical_temperature.unwrap()
                    };
                    let is_cold = is_vapour
                        && t < z.iter().zip(&mixture.compounds).map(tc).sum::<f64>()
                        && lines.critical.is_none();
                    assert!(
                        is_critical
                            || is_cold
                            || mixture.is_dense(t, volume, &z, true) != is_vapour,
                        "{names:?} {z:?} {t} {p} {kind:?}"
                    );
                    count += 1;
                }
            }
        }
    }
    assert!(count > 500, "{count}");
}

/// The check values of IAPWS R7-97(2012), tables 5, 15, 33 and 35.
#[test]
fn the_steam_tables_give_the_published_check_values() {
    const KILOGRAMS: f64 = 0.018_015_257;
    let water = fluid(Method::Steam, &["water"]);
    let flash = |fixed, a, b| {
        water
            .procedure(fixed)
            .evaluate(&[a, b, 1.0], None)
            .unwrap()
            .results
    };
    let at = |p, t, output: Output| {
        flash([Fixed::Pressure, Fixed::Temperature], p, t)[output.place(1)] / KILOGRAMS
    };
    for (p, t, volume, enthalpy) in [
        (3e6, 500.0, 0.120_241_800e-2, 975_542.239),
        (3.5e3, 700.0, 92.301_589_8, 3_335_683.75),
        (30e6, 700.0, 0.542_946_619e-2, 2_631_494.74),
    ] {
        assert_close(at(p, t, Output::Volume) / volume, 1.0, 1e-8);
        assert_close(
            at(p, t, Output::Enthalpy) - at(3e6, 300.0, Output::Enthalpy),
            enthalpy - 115_331.273,
            0.01,
        );
    }
    assert_close(at(25.583_701_8e6, 650.0, Output::Volume), 1.0 / 500.0, 1e-7);
    let boiling = flash([Fixed::Temperature, Fixed::VapourFraction], 500.0, 0.5);
    assert_close(boiling[Output::Pressure.place(1)], 2.638_897_76e6, 0.01);
    let enthalpy = |k| boiling[Output::Phase(k, PhaseOutput::Enthalpy).place(1)] / KILOGRAMS;
    assert_close(enthalpy(0) - enthalpy(1), 1_827.1e3, 200.0);
}

#[test]
fn an_estimated_pair_gives_the_azeotrope_that_unifac_gives() {
    let names = ["ethanol", "benzene"];
    let boils = |fluid: &Fluid| {
        fluid
            .mixture
            .flash(
                &[0.45, 0.55],
                [(Fixed::Pressure, 101_325.0), (Fixed::VapourFraction, 0.0)],
                None,
            )
            .unwrap()
            .t
    };
    let unifac = fluid(Method::Unifac, &names);
    for method in [
        Method::Margules,
        Method::VanLaar,
        Method::Wilson,
        Method::Nrtl,
        Method::Uniquac,
    ] {
        let pair =
            PairEntry::estimate(method, [&unifac.compounds[0], &unifac.compounds[1]]).unwrap();
        assert_close(
            boils(&Fluid::new(
                method,
                Options::default(),
                &entries(&names),
                &[pair],
            )),
            boils(&unifac),
            1.0,
        );
    }
}

#[test]
fn an_amount_that_is_negative_by_rounding_has_the_slopes_of_one_that_is_zero() {
    use crate::expr::{Expr, Tape, gradients};
    let fluid = super::fluid(crate::thermo::Method::Nrtl, &["ethanol", "water"]);
    let enthalpy = fluid
        .phase(
            crate::thermo::PhaseKind::Liquid,
            &[0, 1].map(Expr::slot),
            350.0.into(),
            1e5.into(),
        )
        .1;
    let slope =
        Tape::new(&[gradients(&[enthalpy], |slot| (slot == 0).then_some((0, Expr::ONE)))[0][0].1]);
    let [zero, rounded] = [0.0, -1e-25].map(|amount| slope.values(&[amount, 1.0])[0]);
    assert!(zero.abs() > 1e3 && (rounded / zero - 1.0).abs() < 1e-12);
}

#[test]
fn a_heavy_liquid_thins_as_it_warms_under_a_cubic() {
    for method in [Method::Srk, Method::Pr] {
        let mixture = fluid(method, &["n-hexadecane"]).mixture;
        let volumes: Vec<f64> = (30..=68)
            .map(|k| {
                mixture
                    .at(f64::from(10 * k))
                    .volume(3e6, &[1.0], Kind::Liquid)
            })
            .collect();
        assert!(volumes.is_sorted(), "{method:?}: {volumes:?}");
    }
}
