//! One stream's way through an exchanger that holds nothing. Its enthalpy and its pressure both
//! change in proportion to the heat passed.

use crate::expr::Expr;
use crate::model::Material;
use crate::thermo::Fluid;
use crate::thermo::flash::{Fixed, Output};

/// J/mol. More than any stream can give or take.
const NO_LIMIT: f64 = 1e6;
/// A phase boundary moves with the pressure. Its slope is taken over this share of the way, and its
/// place is corrected so many times.
const NEARBY: f64 = 0.05;
const CORRECTIONS: usize = 2;
/// The boundary is taken to move at most this fast, as a share of how fast the stream nears it.
const FASTEST: f64 = 0.9;

pub struct Side<'f> {
    pub fluid: &'f Fluid,
    pub inlet: Material,
    /// At the outlet.
    pub pressure: Expr,
    /// -1 for the side that gives up the duty.
    pub sign: f64,
}

/// Where a saturated state lies along a side.
struct Boundary {
    share: Expr,
    /// Above zero if the fluid has such a state.
    exists: Expr,
}

impl Side<'_> {
    fn pressure_at(&self, share: Expr) -> Expr {
        if share == Expr::ONE {
            return self.pressure;
        }
        self.inlet.pressure + share * (self.pressure - self.inlet.pressure)
    }

    /// The material once this `share` of the way through, under the whole `duty`.
    pub fn after(&self, duty: Expr, share: Expr) -> Material {
        let Self { inlet, .. } = self;
        let gain = inlet
            .is_flowing()
            .select(self.sign * duty / inlet.total(), 0.0);
        Material {
            pressure: self.pressure_at(share),
            enthalpy: inlet.enthalpy + share * gain,
            ..inlet.clone()
        }
    }

    fn duty_to_enthalpy(&self, enthalpy: Expr) -> Expr {
        self.sign * self.inlet.total() * (enthalpy - self.inlet.enthalpy)
    }

    pub fn duty_to(&self, temperature: Expr) -> Expr {
        let fractions = &self.inlet.fractions;
        self.duty_to_enthalpy(self.fluid.enthalpy(fractions, temperature, self.pressure))
    }

    /// The size of that duty if it has this `direction`, and otherwise zero. It has no limit if the
    /// method has no state there, as water has none below freezing.
    pub fn most_to(&self, temperature: Expr, direction: Expr) -> Expr {
        if !self.fluid.is_real() {
            return (self.duty_to(temperature) * direction).max(0.0);
        }
        let state = self.fluid.try_flash(
            &self.inlet.fractions,
            self.pressure,
            (Fixed::Temperature, temperature),
        );
        let duty = self.duty_to_enthalpy(state.get(Output::Enthalpy));
        state
            .get(Output::Phases)
            .select((duty * direction).max(0.0), self.inlet.total() * NO_LIMIT)
    }

    /// The most that can pass in counter-current with this `approach` where this side starts to
    /// condense or to boil.
    pub fn duty_at_inner_pinch(&self, other: &Self, approach: Expr, direction: Expr) -> Expr {
        let warming = self.sign * direction;
        let fraction = (Fixed::VapourFraction, warming.select(0.0, 1.0));
        let saturated = self
            .fluid
            .try_flash(&self.inlet.fractions, self.pressure, fraction);
        let before = direction * self.duty_to_enthalpy(saturated.get(Output::Enthalpy));
        let opposite = saturated.get(Output::Temperature) + warming * approach;
        let beyond = other.most_to(opposite, direction);
        saturated
            .get(Output::Phases)
            .min(before)
            .min(beyond)
            .select(before + beyond, self.inlet.total() * NO_LIMIT)
    }

    /// The share of the way at which it passes its bubble (0) or dew (1) point, or 0 if it does
    /// not.
    pub fn phase_boundary(&self, duty: Expr, fraction: f64) -> Expr {
        let outlet = self.after(duty, Expr::ONE);
        let [before, after] = [&self.inlet, &outlet].map(|end| {
            end.state(self.fluid).get(Output::VAPOUR_FRACTION)
                - (fraction - 0.5) * (1.0 - 2e-9)
                - 0.5
        });
        let passes = -(before * after);
        // Where the boundary would be if the pressure were everywhere as it is at `place`. An
        // unknown pressure spares the flash where it is not `needed`.
        let at_pressure_of = |place: Expr, needed: Expr| {
            let pressure = needed.select(self.pressure_at(place), Expr::UNKNOWN);
            let point = self
                .fluid
                .saturation(&self.inlet.fractions, pressure, fraction);
            Boundary {
                share: (point.get(Output::Enthalpy) - self.inlet.enthalpy)
                    / (outlet.enthalpy - self.inlet.enthalpy),
                exists: point.get(Output::Phases),
            }
        };
        let within = |share: Expr| share.max(0.0).min(1.0);
        let middle = at_pressure_of(0.5.into(), passes);
        let is_found = passes.select(middle.exists, 0.0);

        // The chord method finds the place whose own pressure puts the boundary there.
        let moves = is_found.min(self.inlet.pressure - self.pressure);
        let nearby = at_pressure_of((0.5 + NEARBY).into(), moves);
        let slope = ((nearby.share - middle.share) / NEARBY).min(FASTEST);
        let slope = nearby.exists.select(slope, 0.0);
        let corrected = |place: Expr, share: Expr| within(place + (share - place) / (1.0 - slope));
        let mut place = corrected(0.5.into(), middle.share);
        for _ in 0..CORRECTIONS {
            let there = at_pressure_of(place, moves);
            place = there.exists.select(corrected(place, there.share), place);
        }
        is_found.select(moves.select(place, within(middle.share)), 0.0)
    }
}
