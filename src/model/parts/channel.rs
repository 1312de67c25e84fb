//! A fluid that flows through the cells of the grid: a tube, one side of an exchanger, or one phase
//! in a packing.
//!
//! Each cell's states are its amounts and its enthalpy. It passes on what it receives, and with a
//! short lag whatever it holds beyond what fits. Holding its volume exactly would forbid a step in
//! pressure, and no flow could fill it at once.

use super::grid;
use super::reaction::Production;
use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::ENERGY_SPAN;
use crate::model::Material;
use crate::model::declare::{PROFILE, Severity, var};
use crate::model::writing::{Term, Writer};
use crate::thermo::{GAS_CONSTANT, MATTERS};

/// That lag is this many times shorter than the cell's residence time.
const PROMPTNESS: f64 = 100.0;
/// s. It is no longer than this, even with no flow.
const LONGEST_LAG: f64 = 100.0;
/// 1/s. So much of a cell may flow backwards, or rounding would have every cell of a stopped flow
/// chatter on its limit.
const SEEPAGE: f64 = 1e-14;
/// The least differences that give a slope: of a mole fraction and of a molar enthalpy.
const LEAST: [f64; 2] = [1e-10, 1e-2];
/// mol/s. A flow below this is as none.
const STILL: f64 = 1e-9;
/// A compound of which less than this share is left is as good as used up, whatever the grid.
const TRACE: f64 = 1e-4;
const RANK: u8 = 3;

/// How much the whole channel holds.
#[derive(Clone, Copy)]
pub enum Room {
    Volume(Expr),
    /// The same, of an ideal gas in a flowsheet that has no phases.
    IdealGas(Expr),
    Moles(Expr),
}

pub struct Duct<'d> {
    /// The stem of its cells' names.
    pub name: &'static str,
    pub room: Room,
    /// At each face.
    pub pressures: &'d [Expr],
    /// If it is held.
    pub temperature: Option<Expr>,
    /// One mole of what it holds at the start.
    pub start: &'d Material,
}

pub struct Cell {
    /// One mole of what it holds.
    pub contents: Material,
    pub temperature: Expr,
    pub molar_volume: Expr,
    /// Its amounts, and then its enthalpy unless its temperature is held.
    pub(super) states: Vec<Expr>,
    moles: Expr,
    /// The moles that fit in it.
    pub(super) fitting: Expr,
    rates: Vec<Expr>,
    energy_rate: Option<Expr>,
}

pub struct Channel {
    name: &'static str,
    feed: Material,
    outlet_pressure: Expr,
    pub cells: Vec<Cell>,
}

/// Mixing between neighbouring cells: the dispersion coefficient and the conductivity, each times
/// the area over a cell's length.
#[derive(Clone, Copy, Default)]
pub struct Dispersion {
    pub mass: Option<Expr>,
    pub heat: Option<Expr>,
}

/// What passes the faces.
pub struct Passing {
    pub outlet: Material,
    /// The mole flow through each face.
    pub flows: Vec<Expr>,
    /// By compound, and then by face.
    pub fractions: Vec<Vec<Expr>>,
    pub temperatures: Vec<Expr>,
}

/// The pressures at the faces of `count` cells, with `drop` spread evenly.
pub fn falling(inlet: Expr, drop: Expr, count: usize) -> Vec<Expr> {
    (0..=count)
        .map(|k| inlet - drop * (k as f64 / count as f64))
        .collect()
}

impl Duct<'_> {
    /// The temperature and molar volume of `contents`, and the moles of it that fit in a cell.
    fn state(&self, u: &Writer, contents: &Material) -> [Expr; 3] {
        let temperature = self
            .temperature
            .unwrap_or_else(|| contents.temperature(u.fluid));
        let count = self.pressures.len() - 1;
        let [volume, total] = match self.room {
            Room::Volume(volume) => [contents.molar_volume(u.fluid), volume],
            Room::IdealGas(volume) => [GAS_CONSTANT * temperature / contents.pressure, volume],
            Room::Moles(moles) => [Expr::ONE, moles],
        };
        [temperature, volume, total / volume / count as f64]
    }

    fn cell(&self, u: &mut Writer, pressure: Expr) -> Cell {
        let fluid = u.fluid;
        let conditioned = |material: Material| match self.temperature {
            Some(held) => Material {
                pressure,
                ..material.at(fluid, held, pressure)
            },
            None => Material {
                pressure,
                ..material
            },
        };
        let start = Material {
            pressure: self.pressures[0],
            ..self.start.clone()
        };
        let [.., size] = self.state(
            u,
            &self.temperature.map_or(start.clone(), |held| {
                start.clone().at(fluid, held, start.pressure)
            }),
        );
        let family = var(
            "n",
            "Amounts held",
            AMOUNT,
            "The moles of one compound in the cell.",
        )
        .non_negative();
        let (amounts, rates): (Vec<Expr>, Vec<Expr>) = fluid
            .names()
            .zip(&start.fractions)
            .map(|(name, &x)| u.state(family.of(name), x * size, size, RANK))
            .unzip();
        let moles: Expr = amounts.iter().sum();
        let energy = var("energy", "Energy held", ENERGY, "The enthalpy in the cell.");
        let energy = self
            .temperature
            .is_none()
            .then(|| u.state(energy, size * start.enthalpy, size * ENERGY_SPAN, RANK));
        let enthalpy = energy.map_or(Expr::ZERO, |(total, _)| total / moles);
        let contents = conditioned(Material {
            enthalpy,
            ..Material::of_fractions(Expr::ONE, amounts.iter().map(|&n| n / moles).collect())
        });
        let [temperature, molar_volume, fitting] = self.state(u, &contents);
        // What it holds in a run may be far from what it started with.
        for &n in &amounts {
            u.equations.resize(n, moles);
        }
        energy.inspect(|&(total, _)| u.equations.resize(total, moles * ENERGY_SPAN));
        let mut states = amounts;
        if let Some((total, _)) = energy {
            states.push(total);
        }
        Cell {
            states,
            contents,
            temperature,
            molar_volume,
            moles,
            fitting,
            rates,
            energy_rate: energy.map(|(_, rate)| rate),
        }
    }
}

impl Channel {
    pub fn new(u: &mut Writer, duct: &Duct, feed: &Material) -> Self {
        u.heading(PROFILE, "");
        let cell = |(k, ends): (usize, &[Expr])| {
            let pressure = if ends[0] == ends[1] {
                ends[0]
            } else {
                (ends[0] + ends[1]) / 2.0
            };
            u.in_part(&format!("{}{}", duct.name, k + 1), |u| {
                duct.cell(u, pressure)
            })
        };
        let cells = duct.pressures.windows(2).enumerate().map(cell).collect();
        Self {
            name: duct.name,
            feed: feed.clone(),
            outlet_pressure: duct.pressures[duct.pressures.len() - 1],
            cells,
        }
    }

    pub fn each(&self, value: impl Fn(&Cell) -> Expr) -> Vec<Expr> {
        self.cells.iter().map(value).collect()
    }

    /// The value just inside the inlet, by Danckwerts's condition. `mixing` and `flow` are in the
    /// same units.
    fn inside(fed: Expr, first: Expr, mixing: Option<Expr>, flow: Expr) -> Expr {
        mixing.map_or(fed, |mixing| {
            fed + (first - fed) * 2.0 * mixing / (2.0 * mixing + flow).max(1e-30)
        })
    }

    /// What mixing takes from one cell to the next.
    fn dispersed(u: &Writer, [here, next]: [&Cell; 2], dispersion: Dispersion) -> Production {
        let exchange =
            dispersion.mass.unwrap_or(Expr::ZERO) * 2.0 / (here.molar_volume + next.molar_volume);
        let temperature = (here.temperature + next.temperature) / 2.0;
        let pressure = here.contents.pressure;
        let enthalpy = |cell: &Cell| {
            u.fluid
                .enthalpy(&cell.contents.fractions, temperature, pressure)
        };
        Production {
            flows: here
                .contents
                .fractions
                .iter()
                .zip(&next.contents.fractions)
                .map(|(&a, &b)| exchange * (a - b))
                .collect(),
            heat: exchange * (enthalpy(here) - enthalpy(next))
                + dispersion.heat.unwrap_or(Expr::ZERO) * (here.temperature - next.temperature),
        }
    }

    /// The mole flow through each face.
    fn flows(&self, u: &mut Writer, gains: &[Production]) -> Vec<Expr> {
        let fed = self.feed.total();
        let mut flows = vec![fed];
        for (k, (cell, gain)) in self.cells.iter().zip(gains).enumerate() {
            u.in_part(&format!("{}{}", self.name, k + 1), |u| {
                let pace = PROMPTNESS * fed.abs() / cell.fitting + 1.0 / LONGEST_LAG;
                let passed =
                    flows[k] + gain.flows.iter().sum::<Expr>() + pace * (cell.moles - cell.fitting);
                let flow = u.unknown(var("F", "Mole flow", MOLE_FLOW, "Into the next cell."), fed);
                // As an unknown of its own, it keeps every cell from depending on all those before
                // it.
                let least = if k + 1 == self.cells.len() {
                    Expr::ZERO
                } else {
                    -SEEPAGE * cell.fitting
                };
                u.equation(
                    "outflow",
                    flow - u.timing().in_run(passed.max(least), passed),
                    Expr::ZERO,
                );
                u.equations.resize(flow, 1e3 * fed.abs());
                flows.push(flow);
            });
        }
        flows
    }

    /// Warns where the last cell, which is mixed, does so much of the work that the outlet is far
    /// from that of plug flow.
    ///
    /// If a source falls by the factor r from one cell to the next, a cell has about n = -ln r
    /// transfer units. Mixed, the last cell then does n / (1 + n) of what is left to do, where plug
    /// flow would do 1 - exp(-n). One cell is a mixed volume by choice.
    fn check_grid(&self, u: &mut Writer, gains: &[Production]) {
        let [.., before, last] = gains else { return };
        let outlet = &self.cells[self.cells.len() - 1].contents;
        for i in 0..last.flows.len() {
            let leaving = outlet.fractions[i] * self.feed.total();
            let used = -last.flows[i];
            let units = (-before.flows[i] / used).max(1.0).ln().min(used / leaving);
            let error = (units - (1.0 + units).ln()) * used / (units * leaving);
            let matters = used
                .min(units)
                .min(leaving - TRACE * self.feed.flows[i])
                .select(error, 0.0);
            let name = &u.fluid.compounds[i].name;
            let message = format!(
                "its cells are too few: the {name} that leaves may be off by {{%}}. Use more cells"
            );
            let margin = u.timing().in_run(Expr::ZERO, MATTERS - matters);
            u.check(Severity::Warning, margin, message, (error, NUMBER));
        }
    }

    /// States the balances, with what each cell `gains` from reactions, walls or another phase.
    pub fn balance(&self, u: &mut Writer, gains: &[Production], dispersion: Dispersion) -> Passing {
        let fluid = u.fluid;
        let feed = &self.feed;
        let first = &self.cells[0];
        let last = &self.cells[self.cells.len() - 1];
        u.heading(PROFILE, "");
        let flows = self.flows(u, gains);
        let carried =
            |inlet: Expr, values: Vec<Expr>, gained: &dyn Fn(&Production) -> Expr, least: f64| {
                let rise = |((&value, gain), ends): ((&Expr, &Production), &[Expr])| {
                    let flow = (ends[0] + ends[1]) / 2.0;
                    (gained(gain) - value * gain.flows.iter().sum::<Expr>()) * flow
                        / (flow * flow + STILL * STILL)
                };
                let rises: Vec<Expr> = values
                    .iter()
                    .zip(gains)
                    .zip(flows.windows(2))
                    .map(rise)
                    .collect();
                grid::carried(inlet, &values, &rises, least)
            };
        self.check_grid(u, gains);
        let mixing = dispersion.mass.map(|mass| mass / first.molar_volume);
        let carry = |i: usize| {
            let inlet = Self::inside(
                feed.fractions[i],
                first.contents.fractions[i],
                mixing,
                feed.total(),
            );
            carried(
                inlet,
                self.each(|cell| cell.contents.fractions[i]),
                &|gain| gain.flows[i],
                LEAST[0],
            )
        };
        let limited: Vec<Vec<Expr>> = (0..feed.flows.len()).map(carry).collect();
        let at_face = |k: usize| {
            limited
                .iter()
                .map(|points| points[k] / limited.iter().map(|points| points[k]).sum::<Expr>())
                .collect::<Vec<_>>()
        };
        // Heats of formation are left out of what is limited, or a front of composition would seem
        // to be one of temperature.
        let sensible =
            |material: &Material| material.enthalpy - fluid.formation(&material.fractions);
        let inside = |fed, first| {
            Self::inside(
                fed,
                first,
                dispersion.heat,
                feed.total() * fluid.heat_capacity(&feed.fractions),
            )
        };
        let heats = carried(
            inside(sensible(feed), sensible(&first.contents)),
            self.each(|cell| sensible(&cell.contents)),
            &|gain| gain.heat - fluid.formation(&gain.flows),
            LEAST[1],
        );

        let mut entering = Production {
            flows: feed.flows.clone(),
            heat: feed.enthalpy_flow(),
        };
        for (k, ((cell, gain), &flow)) in self.cells.iter().zip(gains).zip(&flows[1..]).enumerate()
        {
            u.in_part(&format!("{}{}", self.name, k + 1), |u| {
                let mut leaving = match self.cells.get(k + 1) {
                    Some(next) => Self::dispersed(u, [cell, next], dispersion),
                    None => Production::of(u, []),
                };
                let x = if k + 1 == self.cells.len() {
                    cell.contents.fractions.clone()
                } else {
                    at_face(k + 1)
                };
                leaving.heat += flow * (heats[k + 1] + fluid.formation(&x));
                for (i, name) in fluid.names().enumerate() {
                    leaving.flows[i] += flow * x[i];
                    u.equation(
                        format!("{name} balance"),
                        cell.rates[i],
                        entering.flows[i] + gain.flows[i] - leaving.flows[i],
                    );
                }
                cell.energy_rate.inspect(|&rate| {
                    u.equation(
                        "energy balance",
                        rate,
                        entering.heat + gain.heat - leaving.heat,
                    )
                });
                u.ledger.add(
                    Term::Source,
                    -1.0,
                    &cell.rates,
                    cell.energy_rate.unwrap_or(Expr::ZERO),
                );
                entering = leaving;
            });
        }
        let mut outlet = Material {
            pressure: if fluid.has_energy() {
                self.outlet_pressure
            } else {
                Expr::ZERO
            },
            ..last.contents.scaled(flows[self.cells.len()])
        };
        let mut temperatures = vec![last.temperature; self.cells.len() + 1];
        if last.energy_rate.is_some() {
            let inlet = inside(feed.temperature(fluid), first.temperature);
            temperatures = grid::following(inlet, &self.each(|cell| cell.temperature));
        } else {
            outlet = outlet.at(fluid, last.temperature, self.outlet_pressure);
        }
        let faces: Vec<Vec<Expr>> = (0..=self.cells.len()).map(at_face).collect();
        Passing {
            outlet,
            flows,
            fractions: (0..limited.len())
                .map(|i| faces.iter().map(|x| x[i]).collect())
                .collect(),
            temperatures,
        }
    }
}
