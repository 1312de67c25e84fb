//! The properties of mixtures, as a flowsheet's equations see them.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::flash::{self, Fixed, Flash, LiquidOutput, OnePhase, Output, PURE, Reacting};
use super::method::PERMANENT_GAS;
use super::pairs::{self, Pair, PairEntry};
use super::phase::{Kind, Mixture};
use super::{
    ATMOSPHERE, Compound, CompoundEntry, GAS_CONSTANT, Method, REFERENCE_TEMPERATURE, Role,
};
use crate::expr::{Dual, Expr, Generic, Invocation, Smooth};

/// The choices that go with a method.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// Without them streams have no temperature or pressure, and only drums do.
    pub energy_balances: bool,
    pub databank_pairs: bool,
    pub poynting: bool,
    /// Activity models give the liquid their excess enthalpy.
    #[serde(skip_serializing_if = "Clone::clone")]
    pub heat_of_mixing: bool,
    /// A cubic's volumes are shifted to the databank's liquid densities.
    #[serde(skip_serializing_if = "Clone::clone")]
    pub volume_shift: bool,
    /// Streams of pure water use IAPWS-IF97, whatever the method.
    pub steam_tables: bool,
    /// Wohl's constant C, for every three compounds.
    #[serde(skip_serializing_if = "is_zero")]
    pub margules_ternary: f64,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

impl Default for Options {
    fn default() -> Self {
        Self {
            energy_balances: true,
            databank_pairs: true,
            poynting: false,
            heat_of_mixing: true,
            volume_shift: true,
            steam_tables: false,
            margules_ternary: 0.0,
        }
    }
}

/// The compounds of a flowsheet under its method.
///
/// What takes `moles` of every compound is extensive: mole fractions give the property per mole,
/// mole flows give it per second, and holdups give the total.
#[derive(Clone)]
pub struct Fluid {
    pub method: Method,
    pub options: Options,
    pub compounds: Vec<Compound>,
    pub pairs: Vec<Pair>,
    pub mixture: Rc<Mixture>,
    steam: Option<(usize, Rc<Mixture>)>,
    /// The method has all the data that it needs. Otherwise no flash is tried.
    is_complete: bool,
}

/// A flash in the equations.
#[derive(Debug, Clone, Copy)]
pub struct Equilibrium(Invocation, usize);

impl Equilibrium {
    pub fn get(self, output: Output) -> Expr {
        self.0.result(output.place(self.1))
    }
}

/// A liquid in the equations that may have split in two.
#[derive(Debug, Clone, Copy)]
pub struct Liquids(Invocation, usize);

impl Liquids {
    pub fn get(self, output: LiquidOutput) -> Expr {
        self.0.result(output.place(self.1))
    }
}

impl Fluid {
    pub fn new(
        method: Method,
        options: Options,
        entries: &[CompoundEntry],
        pairs: &[PairEntry],
    ) -> Self {
        let mut compounds: Vec<Compound> = entries
            .iter()
            .map(|entry| entry.resolve(method.has_phases()))
            .collect();
        let water = compounds.iter().position(Compound::is_water);
        for compound in &mut compounds {
            let is_gas = compound
                .critical_temperature
                .is_some_and(|tc| tc < PERMANENT_GAS);
            if !method.uses_vapour_pressures() {
                compound.role.take_if(|role| *role == Role::Henry);
            } else if is_gas && water.is_some() && compound.henry_constant.is_some() {
                compound.role.get_or_insert(Role::Henry);
            }
        }
        let pairs = pairs::resolve(method, &compounds, pairs, options.databank_pairs);
        let tables = |water: usize| {
            (
                water,
                Rc::new(Mixture::new(Method::Steam, compounds.clone(), &[], options)),
            )
        };
        let steam = water
            .filter(|_| options.steam_tables && method.has_temperatures())
            .map(tables);
        let mixture = Rc::new(Mixture::new(method, compounds.clone(), &pairs, options));
        let mut fluid = Self {
            method,
            options,
            compounds,
            pairs,
            mixture,
            steam,
            is_complete: false,
        };
        fluid.is_complete = !entries.is_empty() && fluid.gaps().iter().all(|gap| !gap.blocks);
        fluid
    }

    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub fn has_energy(&self) -> bool {
        self.method == Method::Constant
            || self.method.has_temperatures() && self.options.energy_balances
    }

    /// Streams have a state, which a flash gives.
    pub fn is_real(&self) -> bool {
        self.has_energy() && self.method.has_phases()
    }

    pub fn lacks_volume(&self, compound: &Compound) -> bool {
        match self.is_real() {
            true => {
                !self.method.is_equation_of_state()
                    && compound.density.is_none()
                    && compound.role != Some(Role::Insoluble)
            }
            false => compound.molar_volume.is_nan(),
        }
    }

    pub fn has_volumes(&self) -> bool {
        !self
            .compounds
            .iter()
            .any(|compound| self.lacks_volume(compound))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.compounds.iter().map(|compound| compound.name.as_str())
    }

    fn total(&self, moles: &[Expr], per_mole: impl Fn(&Compound) -> f64) -> Expr {
        moles
            .iter()
            .zip(&self.compounds)
            .map(|(&n, compound)| n * per_mole(compound))
            .sum()
    }

    pub fn mass(&self, moles: &[Expr]) -> Expr {
        self.total(moles, |compound| compound.molar_mass)
    }

    /// At 25 °C.
    pub fn heat_capacity(&self, moles: &[Expr]) -> Expr {
        self.total(moles, |compound| compound.heat_capacity)
    }

    /// Of the ideal gas at 25 °C.
    pub fn gas_heat_capacity(&self, moles: &[Expr]) -> Expr {
        self.total(moles, |it| {
            it.gas_heat_capacity
                .as_ref()
                .map_or(f64::NAN, |cp| cp.held(REFERENCE_TEMPERATURE))
        })
    }

    /// The sum of the heats of formation.
    pub fn formation(&self, moles: &[Expr]) -> Expr {
        self.total(moles, |compound| compound.heat_of_formation.unwrap_or(0.0))
    }

    /// Under constant properties: Σ x1 x2 (h12 x2 + h21 x1) / (x1 + x2) for each mole.
    fn heat_of_mixing(&self, moles: &[Expr]) -> Expr {
        const NONE: f64 = 1e-30;
        let one = |Pair {
                       between, values, ..
                   }: &Pair| {
            let [first, second] = between.map(|i| moles[i].max(0.0));
            first * second * (second * values[0] + first * values[1]) / (first + second + NONE)
        };
        let pairs = self.pairs.iter().filter(|pair| {
            self.method == Method::Constant && pair.source != pairs::Source::Missing
        });
        pairs.map(one).sum::<Expr>() / moles.iter().sum::<Expr>().max(NONE)
    }

    pub fn procedure(&self, fixed: [Fixed; 2]) -> Flash {
        Flash {
            mixture: self.mixture.clone(),
            steam: self.steam.clone(),
            fixed,
            caloric: self.has_energy(),
            optional: false,
        }
    }

    fn arguments(&self, values: [Expr; 2], moles: &[Expr]) -> Vec<Expr> {
        let first = if self.is_complete {
            values[0]
        } else {
            Expr::UNKNOWN
        };
        [first, values[1]].iter().chain(moles).copied().collect()
    }

    pub fn flash(&self, z: &[Expr], mut specs: [(Fixed, Expr); 2]) -> Equilibrium {
        specs.sort_by_key(|spec| spec.0);
        Equilibrium(
            Invocation::new(
                self.procedure(specs.map(|spec| spec.0)),
                self.arguments(specs.map(|spec| spec.1), z),
            ),
            z.len(),
        )
    }

    /// A flash at `pressure` that may have no answer. It then has no phases, and that is no fault.
    pub fn try_flash(
        &self,
        z: &[Expr],
        pressure: Expr,
        (fixed, value): (Fixed, Expr),
    ) -> Equilibrium {
        let flash = Flash {
            optional: true,
            ..self.procedure([Fixed::Pressure, fixed])
        };
        Equilibrium(
            Invocation::new(flash, self.arguments([pressure, value], z)),
            z.len(),
        )
    }

    /// The bubble point (0) or the dew point (1), likewise.
    pub fn saturation(&self, z: &[Expr], pressure: Expr, fraction: f64) -> Equilibrium {
        self.try_flash(z, pressure, (Fixed::VapourFraction, fraction.into()))
    }

    /// The place of water, if its pure streams use other tables than the mixtures do.
    pub fn tabled_water(&self) -> Option<usize> {
        self.steam
            .as_ref()
            .filter(|_| self.is_real() && self.method != Method::Steam)
            .map(|steam| steam.0)
    }

    /// Above zero where these mole fractions are of water that takes its properties from the steam
    /// tables.
    pub fn is_tabled(&self, fractions: &[Expr]) -> Expr {
        self.tabled_water()
            .map_or(Expr::ZERO, |water| fractions[water] - (1.0 - PURE))
    }

    /// Whether the work that compresses a liquid shows in its enthalpy without warming it.
    pub fn enthalpy_follows_pressure(&self) -> bool {
        self.method.is_equation_of_state()
            || self.method == Method::Steam
            || self.method.uses_vapour_pressures() && self.options.poynting
    }

    /// J/mol. The enthalpy of one compound as an ideal gas less that as a liquid, at 25 °C.
    pub fn standard_latent_heat(&self, compound: usize) -> f64 {
        let pure: Vec<f64> = (0..self.compounds.len())
            .map(|i| f64::from(i == compound))
            .collect();
        let saturation = self.compounds[compound]
            .vapour_pressure
            .as_ref()
            .filter(|it| it.range[1] > REFERENCE_TEMPERATURE);
        let pressure = saturation
            .map_or(0.0, |curve| curve.ln_pressure(REFERENCE_TEMPERATURE).exp())
            .max(ATMOSPHERE);
        let caloric = self.mixture.caloric(REFERENCE_TEMPERATURE);
        caloric.ideal[compound][0] - caloric.enthalpy(pressure, &pure, Kind::Liquid).2
    }

    /// The molar enthalpy at equilibrium.
    pub fn enthalpy(&self, z: &[Expr], temperature: Expr, pressure: Expr) -> Expr {
        match self.is_real() {
            true => self
                .flash(
                    z,
                    [
                        (Fixed::Temperature, temperature),
                        (Fixed::Pressure, pressure),
                    ],
                )
                .get(Output::Enthalpy),
            false => self.liquid(z, temperature, pressure)[0],
        }
    }

    pub fn temperature(&self, z: &[Expr], enthalpy: Expr, pressure: Expr) -> Expr {
        match self.is_real() {
            true => self
                .flash(
                    z,
                    [(Fixed::Enthalpy, enthalpy), (Fixed::Pressure, pressure)],
                )
                .get(Output::Temperature),
            false => {
                REFERENCE_TEMPERATURE
                    + (enthalpy - self.formation(z) - self.heat_of_mixing(z))
                        / self.heat_capacity(z)
            }
        }
    }

    /// The enthalpy and the volume of `moles` as one liquid.
    pub fn liquid(&self, moles: &[Expr], temperature: Expr, pressure: Expr) -> [Expr; 2] {
        if self.is_real() {
            let flash = self.procedure([Fixed::Temperature, Fixed::Pressure]);
            let liquid = Generic(OnePhase::Liquid(flash));
            let call = Invocation::new(liquid, self.arguments([temperature, pressure], moles));
            return [0, 1].map(|result| call.result(result));
        }
        let sensible = self.heat_capacity(moles) * (temperature - REFERENCE_TEMPERATURE);
        [
            self.formation(moles) + sensible + self.heat_of_mixing(moles),
            self.total(moles, |compound| compound.molar_volume),
        ]
    }

    /// Each compound's ln φ in one phase of these `moles`, stable or not, and its molar enthalpy.
    pub fn phase(
        &self,
        kind: Kind,
        moles: &[Expr],
        temperature: Expr,
        pressure: Expr,
    ) -> (Vec<Expr>, Expr) {
        let flash = self.procedure([Fixed::Temperature, Fixed::Pressure]);
        let phase = Generic(OnePhase::Fugacities(flash, kind));
        let call = Invocation::new(phase, self.arguments([temperature, pressure], moles));
        (
            (0..moles.len()).map(|i| call.result(i)).collect(),
            call.result(moles.len()),
        )
    }

    /// These `moles` as one liquid or two, whether or not they would boil.
    pub fn liquids(&self, moles: &[Expr], temperature: Expr, pressure: Expr) -> Liquids {
        let procedure = flash::Liquids {
            mixture: self.mixture.clone(),
            caloric: self.has_energy(),
        };
        let arguments = self.arguments([temperature, pressure], moles);
        Liquids(Invocation::new(procedure, arguments), moles.len())
    }

    /// −ΔG°/RT of a reaction with the coefficients `nu`, between ideal gases at 1 atm.
    pub fn ln_equilibrium_constant(&self, nu: &[f64], temperature: Expr) -> Expr {
        let mixture = self.mixture.clone();
        let name = format!("equilibrium constant {nu:?}");
        let nu = nu.to_vec();
        let ln_k = move |arguments: &[Dual]| {
            let t = arguments[0];
            let mut ln_k = Dual::from(0.0);
            for (compound, &nu) in mixture.compounds.iter().zip(&nu) {
                if nu != 0.0 {
                    let [h, s] = compound.ideal_gas(t);
                    ln_k = ln_k - (h / t - s) * nu / GAS_CONSTANT;
                }
            }
            Ok(vec![ln_k])
        };
        Invocation::new(Smooth(name, ln_k), vec![temperature]).result(0)
    }

    /// Each compound's ln K between the liquid `x` and the vapour `y`, whether or not they are in
    /// equilibrium.
    pub fn ln_k(&self, x: &[Expr], y: &[Expr], temperature: Expr, pressure: Expr) -> Vec<Expr> {
        let [liquid, vapour] = [(Kind::Liquid, x), (Kind::Vapour, y)]
            .map(|(kind, z)| self.phase(kind, z, temperature, pressure).0);
        liquid
            .into_iter()
            .zip(vapour)
            .map(|(liquid, vapour)| liquid - vapour)
            .collect()
    }

    /// The moles of each compound that one mole of `z` becomes when `reactions` reach equilibrium.
    pub fn react(
        &self,
        z: &[Expr],
        reactions: &[Vec<f64>],
        temperature: Expr,
        pressure: Expr,
    ) -> Vec<Expr> {
        let reacting = Reacting {
            mixture: self.mixture.clone(),
            reactions: reactions.to_vec(),
            adiabatic: false,
        };
        let call = Invocation::new(reacting, self.arguments([temperature, pressure], z));
        (0..z.len()).map(|i| call.result(i)).collect()
    }

    /// A first guess of the temperature at which that equilibrium has `enthalpy` for each mole of
    /// `z`.
    pub fn reaction_temperature(
        &self,
        z: &[Expr],
        reactions: &[Vec<f64>],
        enthalpy: Expr,
        pressure: Expr,
    ) -> Expr {
        let reacting = Reacting {
            mixture: self.mixture.clone(),
            reactions: reactions.to_vec(),
            adiabatic: true,
        };
        Invocation::new(reacting, self.arguments([enthalpy, pressure], z)).result(0)
    }
}
