//! Where a method's simplifications move an answer: each state that a flowsheet reaches is set
//! beside what is left out.

use super::curve::Curve;
use super::pairs::Source;
use super::phase::Kind;
use super::{Compound, Fluid, GAS_CONSTANT as R, Method, Role};
use crate::measure::quantity::{PRESSURE, TEMPERATURE};
use crate::measure::{UnitSet, format_digits};

/// A simplification that moves a result by more than this share gets a warning.
pub const MATTERS: f64 = 0.05;
/// A compound with a smaller mole fraction than this is no reason for a warning.
const TRACE: f64 = 1e-6;
/// Near the critical point, a vapour pressure may differ from Lee and Kesler's by this share.
const DOUBTFUL_PRESSURE: f64 = 0.1;
/// K. Ranges and triple points are given to about this.
const MARGIN: f64 = 1.0;
/// K. A smaller change of temperature is no test of a heat capacity.
const LEAST_WARMING: f64 = 5.0;
/// Above this reduced temperature, a liquid's heat capacity depends much on its pressure.
const NEAR_CRITICAL: f64 = 0.85;
/// An acid or a base below this mole fraction is no reason for a warning.
const DILUTE: f64 = 1e-4;

/// By CAS number: hydrogen chloride and iodide, nitric acid, sulfur trioxide.
const STRONG_ACIDS: [&str; 4] = ["7647-01-0", "10034-85-2", "7697-37-2", "7446-11-9"];
/// Carbon dioxide, hydrogen sulfide, sulfur dioxide.
const ACID_GASES: [&str; 3] = ["124-38-9", "7783-06-4", "7446-09-5"];
/// Formic, acetic, propionic, butyric and acrylic acid.
const DIMERISING: [&str; 5] = ["64-18-6", "64-19-7", "79-09-4", "107-92-6", "79-10-7"];

/// One phase at one place.
pub struct PhaseState<'a> {
    pub t: f64,
    pub p: f64,
    pub kind: Kind,
    pub x: &'a [f64],
    /// It is a liquid beside another.
    pub is_second_liquid: bool,
}

/// A flowsheet gets one warning on each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Topic {
    /// With the name of the correlation.
    Range(&'static str),
    Solid,
    Boiling,
    Condensing,
    RealGas,
    Dimers,
    Ions,
    TwoLiquids,
    RoughVapourPressure,
    HeatCapacity,
}

pub struct Caution {
    pub topic: Topic,
    /// Whose range is passed.
    pub compound: Option<String>,
    /// For a range, the end that is passed. Otherwise the whole message.
    pub text: String,
}

fn is_one_of(compound: &Compound, numbers: &[&str]) -> bool {
    compound
        .record
        .is_some_and(|record| numbers.contains(&record.cas.as_str()))
}

fn is_base(compound: &Compound) -> bool {
    let is_named =
        |name: &str| name == "ammonia" || name.ends_with("amine") || name.ends_with("piperazine");
    compound.record.is_some_and(|record| is_named(&record.name))
}

fn percent(share: f64) -> String {
    format!("{}%", format_digits(100.0 * share.abs(), 2))
}

impl Fluid {
    pub fn cautions(&self, state: &PhaseState, units: &UnitSet) -> Vec<Caution> {
        let is_tabled = self
            .tabled_water()
            .is_some_and(|water| state.x[water] > 1.0 - TRACE);
        if self.method == Method::Steam || is_tabled {
            return Vec::new();
        }
        let mut found = self.extrapolations(state, units);
        let others = [
            (Topic::Solid, self.solid(state, units)),
            (Topic::Boiling, self.boiling(state, units)),
            (Topic::Condensing, self.condensing(state, units)),
            (Topic::RealGas, self.real_gas(state, units)),
            (Topic::Dimers, self.dimers(state)),
            (Topic::Ions, self.ions(state)),
            (Topic::TwoLiquids, self.two_liquids(state)),
            (
                Topic::RoughVapourPressure,
                self.rough_vapour_pressure(state),
            ),
        ];
        found.extend(others.into_iter().filter_map(|(topic, text)| {
            Some(Caution {
                topic,
                compound: None,
                text: text?,
            })
        }));
        found
    }

    /// The compounds with more than the mole fraction `least`, each with its place.
    fn present<'a>(
        &'a self,
        x: &'a [f64],
        least: f64,
    ) -> impl Iterator<Item = (usize, &'a Compound)> {
        self.compounds
            .iter()
            .enumerate()
            .filter(move |(i, _)| x[*i] > least)
    }

    /// Each correlation that the state uses outside its range.
    fn extrapolations(&self, state: &PhaseState, units: &UnitSet) -> Vec<Caution> {
        let t = state.t;
        let is_solution = state.kind == Kind::Liquid && self.method.uses_vapour_pressures();
        let mut found = Vec::new();
        for (_, compound) in self.present(state.x, TRACE) {
            let mut note = |what, remark: &str| {
                found.push(Caution {
                    topic: Topic::Range(what),
                    compound: Some(compound.name.clone()),
                    text: remark.to_owned(),
                });
            };
            let evaporates = is_solution && matches!(compound.role, None | Some(Role::Volatile));
            if evaporates && drifts_from_critical_point(compound, t) {
                note(
                    "vapour pressure",
                    "it is over 10% from what its critical constants give",
                );
            }
            let correlations = [
                ("vapour pressure", &compound.vapour_pressure, evaporates),
                (
                    "Henry's constant",
                    &compound.henry_constant,
                    is_solution && compound.role == Some(Role::Henry),
                ),
                (
                    "gas heat capacity",
                    &compound.gas_heat_capacity,
                    self.is_real(),
                ),
            ];
            for (what, curve, is_used) in correlations {
                let Some(Curve {
                    range: [lower, upper],
                    ..
                }) = curve.as_ref().filter(|_| is_used)
                else {
                    continue;
                };
                if t < lower - MARGIN {
                    note(
                        what,
                        &format!("from {}", units.measure(TEMPERATURE).show_briefly(*lower)),
                    );
                } else if t > upper + MARGIN {
                    note(
                        what,
                        &format!("up to {}", units.measure(TEMPERATURE).show_briefly(*upper)),
                    );
                }
            }
        }
        found
    }

    /// A solid forms where a compound's activity, against its pure subcooled liquid, is above that
    /// of the solid: ln a = -(ΔH_fusion / R) (1/T - 1/T_triple). That holds for frost from a gas
    /// too.
    fn solid(&self, state: &PhaseState, units: &UnitSet) -> Option<String> {
        let freezes = |(i, compound): &(usize, &Compound)| {
            let Some(triple) = compound
                .triple_point
                .filter(|triple| state.t < triple - MARGIN)
            else {
                return false;
            };
            // Without a heat of fusion, Walden's rule gives the entropy of fusion.
            let fusion = compound.heat_of_fusion.unwrap_or(56.5 * triple);
            self.ln_activity(state, *i) > -fusion / R * (1.0 / (state.t + MARGIN) - 1.0 / triple)
        };
        let (_, compound) = self.present(state.x, TRACE).find(freezes)?;
        let shown = units.measure(TEMPERATURE);
        Some(format!(
            "here at {}, {} would freeze out: its triple point is {}. Solids are not modelled, so the phases and the temperature are wrong. Keep it warmer, or remove that compound first",
            shown.show_briefly(state.t),
            compound.name,
            shown.show_briefly(compound.triple_point?),
        ))
    }

    fn ln_activity(&self, state: &PhaseState, compound: usize) -> f64 {
        let ideal = state.x[compound].ln();
        if !self.method.has_phases() {
            // In a mixture there is no telling what phase it is in, or how it dissolves.
            return if state.x[compound] > 0.99 && !self.compounds[compound].is_gas {
                ideal
            } else {
                f64::NEG_INFINITY
            };
        }
        let pure: Vec<f64> = (0..state.x.len())
            .map(|i| f64::from(i == compound))
            .collect();
        let isotherm = self.mixture.at(state.t);
        let ln_phi = |x: &[f64], kind| isotherm.fugacity(state.p, x, kind).0[compound];
        ideal + ln_phi(state.x, state.kind) - ln_phi(&pure, Kind::Liquid)
    }

    /// Constant properties take the databank's liquids as liquid, however hot.
    fn boiling(&self, state: &PhaseState, units: &UnitSet) -> Option<String> {
        if self.method != Method::Constant {
            return None;
        }
        let mut pressure = 0.0;
        for (i, compound) in self
            .present(state.x, TRACE)
            .filter(|(_, it)| it.record.is_some() && !it.is_gas)
        {
            pressure += state.x[i]
                * compound
                    .vapour_pressure
                    .as_ref()?
                    .ln_pressure(state.t)
                    .exp();
        }
        (pressure > (1.0 + MATTERS) * state.p).then(|| {
            format!(
                "here at {} and {} its liquids would boil, and constant properties have no heat of vaporization. Raise the pressure, or choose a method with phases",
                units.measure(TEMPERATURE).show_briefly(state.t),
                units.measure(PRESSURE).show_briefly(state.p),
            )
        })
    }

    /// Constant properties give the databank's gases the heat capacity of a gas, however cold or
    /// compressed.
    fn condensing(&self, state: &PhaseState, units: &UnitSet) -> Option<String> {
        if self.method != Method::Constant {
            return None;
        }
        let condenses = |(i, compound): &(usize, &Compound)| {
            let (Some(curve), Some(critical)) =
                (&compound.vapour_pressure, compound.critical_temperature)
            else {
                return false;
            };
            let is_taken_as_gas = compound.is_gas && compound.liquid_heat_capacity.is_none();
            let saturation = curve.ln_pressure(state.t).exp();
            is_taken_as_gas
                && state.t < critical
                && state.x[*i] * state.p > (1.0 + MATTERS) * saturation
        };
        let (_, compound) = self.present(state.x, MATTERS).find(condenses)?;
        Some(format!(
            "here at {} and {}, {} would be a liquid, and it has the heat capacity of its gas. Type the liquid's, or choose a method with phases",
            units.measure(TEMPERATURE).show_briefly(state.t),
            units.measure(PRESSURE).show_briefly(state.p),
            compound.name,
        ))
    }

    /// The vapour that is there, or that a liquid at its bubble point would give.
    fn vapour(&self, state: &PhaseState) -> Option<Vec<f64>> {
        if state.kind == Kind::Vapour {
            return Some(state.x.to_vec());
        }
        if !self.method.uses_vapour_pressures() {
            return None;
        }
        let ln_k = self
            .mixture
            .at(state.t)
            .fugacity(state.p, state.x, Kind::Liquid)
            .0;
        let y: Vec<f64> = state
            .x
            .iter()
            .zip(ln_k)
            .map(|(x, ln_k)| x * ln_k.exp())
            .collect();
        Some(y).filter(|y| (y.iter().sum::<f64>() - 1.0).abs() < 0.01)
    }

    /// By Abbott's second virial coefficient (Smith, Van Ness and Abbott), at the pseudo-critical
    /// point.
    fn real_gas(&self, state: &PhaseState, units: &UnitSet) -> Option<String> {
        if !self.method.uses_vapour_pressures() {
            return None;
        }
        let y = self.vapour(state)?;
        let mut tc = 0.0;
        let mut pc = 0.0;
        let mut omega = 0.0;
        for (i, compound) in self.present(&y, TRACE) {
            tc += y[i] * compound.critical_temperature?;
            pc += y[i] * compound.critical_pressure?;
            omega += y[i] * compound.acentric_factor?;
        }
        let tr = state.t / tc;
        let virial = 0.083 - 0.422 / tr.powf(1.6) + omega * (0.139 - 0.172 / tr.powf(4.2));
        let departure = virial * state.p / pc / tr;
        (departure.abs() > MATTERS).then(|| {
            format!(
                "here at {}, the vapour is about {} from the ideal gas that this method takes it for. Its density and the K values are off by as much; use an equation of state",
                units.measure(PRESSURE).show_briefly(state.p),
                percent(departure),
            )
        })
    }

    fn dimers(&self, state: &PhaseState) -> Option<String> {
        if !self
            .compounds
            .iter()
            .any(|compound| is_one_of(compound, &DIMERISING))
            || self.method == Method::KValues
        {
            return None;
        }
        let y = self.vapour(state)?;
        let (_, acid) = self
            .present(&y, MATTERS)
            .find(|(_, compound)| is_one_of(compound, &DIMERISING))?;
        Some(format!(
            "{} forms dimers in the vapour, which no method here has. Its volatility and heat of vaporization are in doubt; check them against data, or give K values",
            acid.name
        ))
    }

    fn ions(&self, state: &PhaseState) -> Option<String> {
        if state.kind != Kind::Liquid || !self.method.has_phases() || self.method == Method::KValues
        {
            return None;
        }
        self.present(state.x, 0.1)
            .find(|(_, compound)| compound.is_water())?;
        let first = |is_it: &dyn Fn(&Compound) -> bool, least: f64| {
            self.present(state.x, least)
                .map(|(_, it)| it)
                .find(|it| is_it(it) && it.role != Some(Role::NonVolatile))
        };
        let what = match first(&|it| is_one_of(it, &STRONG_ACIDS), TRACE) {
            Some(acid) => format!("{} forms", acid.name),
            None => {
                let acid = first(&|it| is_one_of(it, &ACID_GASES), TRACE)?;
                format!("{} and {} form", first(&is_base, DILUTE)?.name, acid.name)
            }
        };
        Some(format!(
            "{what} ions in water, and electrolytes are not modelled. Far more dissolves than is shown; give K values, or use a separator"
        ))
    }

    fn two_liquids(&self, state: &PhaseState) -> Option<String> {
        let is_fitted_to_vapour = self.method == Method::Unifac
            || self.pairs.iter().any(|it| it.source == Source::Databank);
        (state.is_second_liquid && self.method.uses_vapour_pressures() && is_fitted_to_vapour).then(|| {
            "two liquids form, by parameters that were fitted to vapour and liquid. Whether they do, and how they share the compounds, is in doubt; give pairs fitted to two liquids".to_owned()
        })
    }

    fn rough_vapour_pressure(&self, state: &PhaseState) -> Option<String> {
        (self.method == Method::Rk && state.kind == Kind::Liquid).then(|| {
            "there is a liquid, and Redlich-Kwong's vapour pressures can be off severalfold. Use SRK or Peng-Robinson".to_owned()
        })
    }

    /// Sets the heat that the method takes to bring one phase from `start` to the temperature `end`
    /// beside the measured one.
    pub fn caution_on_warming(&self, start: &PhaseState, end: f64) -> Option<Caution> {
        let is_tabled = self
            .tabled_water()
            .is_some_and(|water| start.x[water] > 1.0 - TRACE);
        let is_liquid = self.is_real()
            && start.kind == Kind::Liquid
            && self.method != Method::Steam
            && !is_tabled;
        if (end - start.t).abs() < LEAST_WARMING || !(is_liquid || self.method == Method::Constant)
        {
            return None;
        }
        let ends = [start.t, end];
        let mut measured = 0.0;
        let mut modelled = 0.0;
        for (i, compound) in self.present(start.x, TRACE) {
            let by_method = self.pure_warming(i, ends, start.p);
            modelled += start.x[i] * by_method;
            measured += start.x[i] * self.measured_warming(compound, ends).unwrap_or(by_method);
        }
        let error = modelled / measured - 1.0;
        let remedy = match self.method {
            Method::Constant => {
                "Type heat capacities for these temperatures, or choose a method with phases"
            }
            method if method.is_equation_of_state() => {
                "Check the duty, or use an activity model with typed heat capacities"
            }
            _ => "Type the liquid heat capacities",
        };
        let side = if error > 0.0 { "above" } else { "below" };
        let text = format!(
            "the heat capacity that this method gives is {} {side} the measured one here. {remedy}",
            percent(error)
        );
        (error.abs() > MATTERS).then_some(Caution {
            topic: Topic::HeatCapacity,
            compound: None,
            text,
        })
    }

    /// J/mol, of one compound by the method.
    fn pure_warming(&self, compound: usize, [start, end]: [f64; 2], p: f64) -> f64 {
        if self.method == Method::Constant {
            return self.compounds[compound].heat_capacity * (end - start);
        }
        let pure: Vec<f64> = (0..self.compounds.len())
            .map(|i| f64::from(i == compound))
            .collect();
        let enthalpy = |t: f64| self.mixture.caloric(t).enthalpy(p, &pure, Kind::Liquid).2;
        enthalpy(end) - enthalpy(start)
    }

    /// J/mol, by the databank. `None` if it has no data there, or the user's own are in use.
    fn measured_warming(&self, compound: &Compound, [start, end]: [f64; 2]) -> Option<f64> {
        if compound.record.is_none()
            || compound.liquid_heat_capacity.is_some() && !self.method.is_equation_of_state()
        {
            return None;
        }
        let curve = if self.method == Method::Constant && compound.is_gas {
            compound.gas_heat_capacity.as_ref()?
        } else if start.max(end) < NEAR_CRITICAL * compound.critical_temperature? {
            compound.measured_heat_capacity.as_ref()?
        } else {
            return None;
        };
        // Simpson's rule.
        Some(
            (curve.held(start) + 4.0 * curve.held(start.midpoint(end)) + curve.held(end)) / 6.0
                * (end - start),
        )
    }
}

/// Some of the databank's fits drift away from their own critical points.
fn drifts_from_critical_point(compound: &Compound, t: f64) -> bool {
    let (Some(curve), Some(tc), Some(pc), Some(omega)) = (
        &compound.vapour_pressure,
        compound.critical_temperature,
        compound.critical_pressure,
        compound.acentric_factor,
    ) else {
        return false;
    };
    (0.75 * tc..curve.range[1].min(tc)).contains(&t)
        && (curve.ln_pressure(t) - Curve::lee_kesler(tc, pc, omega).ln_pressure(t)).abs()
            > DOUBTFUL_PRESSURE
}
