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
/// A pressure within this share of the saturation pressure is on the line.
const ON_THE_LINE: f64 = 1e-9;

/// What turns the formulation's enthalpy and entropy into those from the elements.
pub struct Steam {
    enthalpy_offset: f64,
    entropy_offset: f64,
}

/// Per mole, in SI.
pub struct Properties<S> {
    pub enthalpy: S,
    pub entropy: S,
    pub volume: S,
}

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
        // The ideal gas's enthalpy is extrapolated to zero pressure.
        Self {
            enthalpy_offset: h - (2.0 * at(DILUTE, OH) - at(2.0 * DILUTE, OH)),
            entropy_offset: s - GAS_CONSTANT * (DILUTE / ATMOSPHERE).ln() - at(DILUTE, OS),
        }
    }

    /// A phase that would be metastable is taken at saturation.
    pub fn properties<S: Scalar>(&self, t: S, p: S, kind: Kind) -> Properties<S> {
        let saturation = saturation_pressure(t);
        let overpressure = p.value() / saturation.value() - 1.0;
        // How far the phase is on its own side of the line.
        let margin = if kind == Kind::Liquid {
            overpressure
        } else {
            -overpressure
        };
        let saturated = margin < ON_THE_LINE && t.value() < CRITICAL_TEMPERATURE;
        let p = if saturated && margin < -ON_THE_LINE {
            saturation
        } else {
            p
        };
        let celsius = t.value() - CELSIUS_ZERO;
        let get = |id| {
            checked(if saturated {
                tx(celsius, f64::from(kind == Kind::Vapour), id)
            } else {
                pt(p.value() / 1e6, celsius, id)
            })
        };
        let [h, s, cp] = [OH, OS, OCP].map(|id| get(id) * 1e3 * MOLAR_MASS);
        let v = get(OV) * MOLAR_MASS;
        let dv_dt = v * get(OEC);
        // seuif97 2.3 has a wrong sign in the compressibility of steam, so that is found from the
        // speed of sound w: -∂v/∂P = v² / (M w²) + T (∂v/∂T)² / cp.
        let dv_dp = -(v / get(OW)).powi(2) / MOLAR_MASS - t.value() * dv_dt * dv_dt / cp;
        Properties {
            enthalpy: carried(h + self.enthalpy_offset, [cp, v - t.value() * dv_dt], t, p),
            entropy: carried(s + self.entropy_offset, [cp / t.value(), -dv_dt], t, p),
            volume: carried(v, [dv_dt, dv_dp], t, p),
        }
    }
}
