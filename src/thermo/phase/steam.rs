//! Water and steam by IAPWS-IF97, through the seuif97 crate, on the same basis of enthalpy as every
//! other method.

use seuif97::{OCP, OEC, OH, OP, OS, OV, OW, pt, tx};

use super::Kind;
use crate::expr::Scalar;
use crate::thermo::{ATMOSPHERE, Compound, GAS_CONSTANT, REFERENCE_TEMPERATURE};

/// kg/mol, K and Pa, as the formulation has them.
const MOLAR_MASS: f64 = 0.018_015_257;
pub const CRITICAL_TEMPERATURE: f64 = 647.096;
const CELSIUS_ZERO: f64 = 273.15;
/// K. The slope of the saturation line is a central difference over this.
const STEP: f64 = 1e-4;
/// Pa. The vapour is taken as an ideal gas here, near the lowest pressure of the formulation.
const DILUTE: f64 = 620.0;

/// What turns the formulation's enthalpy and entropy into those from the elements.
pub struct Steam([f64; 2]);

/// The crate signals a state that is out of its range by a large negative number.
fn checked(value: f64) -> f64 {
    if value <= -1000.0 { f64::NAN } else { value }
}

/// A number with the derivatives that `t` and `p` carry, from its partial derivatives by them.
fn carried<S: Scalar>(value: f64, [by_t, by_p]: [f64; 2], t: S, p: S) -> S {
    (t - t.value()) * by_t + (p - p.value()) * by_p + value
}

/// Above the critical point the line goes on rising, and divides what is called liquid from vapour.
pub fn saturation_pressure<S: Scalar>(t: S) -> S {
    let line = |t: f64| checked(tx(t - CELSIUS_ZERO, 0.0, OP)) * 1e6;
    let near = t.value().min(CRITICAL_TEMPERATURE - 2.0 * STEP);
    let below = (near - STEP).max(CELSIUS_ZERO);
    (t - near) * ((line(near + STEP) - line(below)) / (near + STEP - below)) + line(near)
}

impl Steam {
    pub fn new(water: &Compound) -> Self {
        let at =
            |p: f64, id| pt(p / 1e6, REFERENCE_TEMPERATURE - CELSIUS_ZERO, id) * 1e3 * MOLAR_MASS;
        let [h, s] = water.ideal_gas(REFERENCE_TEMPERATURE);
        Self([
            h - (2.0 * at(DILUTE, OH) - at(2.0 * DILUTE, OH)),
            s - GAS_CONSTANT * (DILUTE / ATMOSPHERE).ln() - at(DILUTE, OS),
        ])
    }

    /// Molar enthalpy, entropy and volume. A phase that would be metastable is taken at saturation.
    pub fn properties<S: Scalar>(&self, t: S, p: S, kind: Kind) -> [S; 3] {
        let saturation = saturation_pressure(t);
        let margin =
            (p.value() / saturation.value() - 1.0) * if kind == Kind::Liquid { 1.0 } else { -1.0 };
        let saturated = margin < 1e-9 && t.value() < CRITICAL_TEMPERATURE;
        let (celsius, p) = (
            t.value() - CELSIUS_ZERO,
            if saturated && margin < -1e-9 {
                saturation
            } else {
                p
            },
        );
        let get = |id| {
            checked(if saturated {
                tx(celsius, f64::from(kind == Kind::Vapour), id)
            } else {
                pt(p.value() / 1e6, celsius, id)
            })
        };
        let [h, s, cp] = [OH, OS, OCP].map(|id| get(id) * 1e3 * MOLAR_MASS);
        let v = get(OV) * MOLAR_MASS;
        let by_t = v * get(OEC);
        // seuif97 2.3 has a wrong sign in the compressibility of steam, so that is found from the
        // speed of sound w: -∂v/∂P = v² / (M w²) + T (∂v/∂T)² / cp.
        let by_p = -(v / get(OW)).powi(2) / MOLAR_MASS - t.value() * by_t * by_t / cp;
        [
            carried(h + self.0[0], [cp, v - t.value() * by_t], t, p),
            carried(s + self.0[1], [cp / t.value(), -by_t], t, p),
            carried(v, [by_t, by_p], t, p),
        ]
    }
}
