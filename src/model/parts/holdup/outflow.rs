//! What sets the flow that leaves a vessel.

use super::EMPTY;
use super::shape::Shape;
use crate::expr::Expr;
use crate::measure::Quantity;
use crate::measure::quantity::*;
use crate::model::{Material, Severity, Term, Var, Writer, entry, var};
use crate::thermo::STANDARD_GRAVITY;

/// s. What stands above the rim runs off with this time constant.
const SPILL_TIME: f64 = 1e-3;
/// Below this share of its capacity, a vessel's liquid no longer pushes into a line.
const UNCOVERED: f64 = 1e-4;

pub const GRAVITY: (&str, &str) = ("gravity", "By gravity");
pub const COMMANDED: (&str, &str) = ("given", "Given flow");
pub const CONSTANT_VOLUME: (&str, &str) = ("constant_volume", "Constant volume");
pub const OVERFLOW: (&str, &str) = ("overflow", "Overflow at the top");

/// What a given flow measures, with its stored word and its label.
type Basis = (Quantity, &'static str, &'static str);
const BY_VOLUME: Basis = (VOLUME_FLOW, "volume", "Volume flow");
const BY_MASS: Basis = (MASS_FLOW, "mass", "Mass flow");
const BY_MOLES: Basis = (MOLE_FLOW, "mole", "Mole flow");

#[derive(Clone, Copy)]
pub(super) enum Outflow {
    /// No stream is connected.
    Closed,
    /// A control valve downstream sets it.
    Drawn,
    /// m³/s at a level of 1 m.
    Gravity(Expr),
    /// A flow on the basis of its quantity.
    Commanded(Expr, Quantity),
    ConstantVolume,
    Overflow,
}

/// One mole of a phase, at the pressure of the vessel's top, and how much of it there is.
pub(super) struct Phase {
    pub contents: Material,
    pub molar_volume: Expr,
    pub volume: Expr,
    pub level: Expr,
}

fn declared() -> Var {
    var(
        "outflow",
        "Outflow",
        MOLE_FLOW,
        "The mole flow through the outlet.",
    )
}

impl Phase {
    fn moles_in(&self, u: &Writer, flow: Expr, basis: Quantity) -> Expr {
        flow / if basis == VOLUME_FLOW {
            self.molar_volume
        } else if basis == MASS_FLOW {
            u.fluid.mass(&self.contents.fractions)
        } else {
            Expr::ONE
        }
    }

    /// Pa, at the bottom. As the last of the liquid goes it falls away, so that a line cannot draw
    /// on an empty vessel.
    pub fn bottom_pressure(&self, u: &mut Writer, shape: &Shape) -> Expr {
        let density = u.fluid.mass(&self.contents.fractions) / self.molar_volume;
        let pressure = self.contents.pressure + density * STANDARD_GRAVITY * self.level.max(0.0);
        u.output(
            var(
                "bottom_P",
                "Bottom pressure",
                PRESSURE,
                "With the head of the liquid.",
            ),
            pressure,
        );
        pressure
            * u.equations.limit(
                1.0,
                (self.volume / (UNCOVERED * shape.capacity))
                    .min(1.0)
                    .max(1e-3),
            )
    }
}

impl Outflow {
    /// For a liquid. `laws` lists those that it may have, the default first.
    pub fn ask(u: &mut Writer, port: &str, laws: &[(&'static str, &'static str)]) -> Self {
        u.heading("Design", "Outflow");
        if let Some(outflow) = Self::by_drawing(u, port) {
            return outflow;
        }
        let help = "What sets the flow that leaves.";
        let chosen = u.choice(entry("outflow_law", "Outflow", help), laws);
        match laws.iter().find(|(word, _)| *word == chosen) {
            Some(&GRAVITY) => {
                let quantity = Quantity::of(VOLUME_FLOW.dimension / LENGTH.dimension.pow(0.5));
                let help = "The volume flow is this times the square root of the level.";
                let declared = var("outlet_coefficient", "Outlet coefficient", quantity, help);
                Self::Gravity(u.input(declared.non_negative()))
            }
            Some(&COMMANDED) => {
                let bases = [BY_VOLUME, BY_MASS, BY_MOLES];
                Self::ask_flow(u, "outflow_basis", bases, "draw", "Flow drawn")
            }
            Some(&OVERFLOW) => Self::Overflow,
            _ => Self::ConstantVolume,
        }
    }

    pub fn ask_of_vapour(u: &mut Writer, port: &str) -> Self {
        u.heading("Design", "Outflow");
        Self::by_drawing(u, port).unwrap_or_else(|| {
            let bases = [BY_MOLES, BY_VOLUME, BY_MASS];
            Self::ask_flow(u, "vapour_basis", bases, "vapour_draw", "Vapour drawn")
        })
    }

    /// The law that the drawing settles, if it does.
    fn by_drawing(u: &Writer, port: &str) -> Option<Self> {
        if !u.ports.is_connected(port) {
            Some(Self::Closed)
        } else if u.ports.is_driven(port) {
            Some(Self::Drawn)
        } else {
            None
        }
    }

    fn ask_flow(
        u: &mut Writer,
        basis: &'static str,
        bases: [Basis; 3],
        name: &'static str,
        label: &'static str,
    ) -> Self {
        let help = "The basis of the given flow.";
        let quantity = u.choice_of(entry(basis, "Given as", help), &bases);
        let help = "What is drawn off for as long as there is any. A controller can set it.";
        Self::Commanded(
            u.input(var(name, label, quantity, help).non_negative()),
            quantity,
        )
    }

    /// Sends vapour out, for as long as `supply`, the holdup over that of an empty vessel, is above
    /// 1.
    pub fn send_vapour(self, u: &mut Writer, port: &str, vapour: &Phase, supply: Expr) -> Material {
        let declared = declared().named("vapour_outflow", "Vapour outflow");
        let (flow, basis) = match self {
            Self::Commanded(flow, basis) => (flow, basis),
            Self::Drawn => return u.lines().send_as_drawn(port, &vapour.contents, declared),
            _ => return vapour.contents.scaled(Expr::ZERO),
        };
        u.check(
            Severity::Warning,
            flow.select(supply - 2.0, 0.0),
            "it is empty, and cannot give the {} drawn",
            (flow, basis),
        );
        let given = vapour.moles_in(u, flow, basis)
            * u.equations.limit(1.0, (supply - 1.0).max(0.0).min(1.0));
        let sent = vapour.contents.scaled(u.define(declared, given));
        u.send(port, &sent);
        sent
    }

    /// Sends liquid out, and returns what is sent and what is spilt. An `open` vessel spills: into
    /// `overflow`, or out of the flowsheet.
    pub fn send_liquid(
        self,
        u: &mut Writer,
        port: &str,
        liquid: &Phase,
        shape: &Shape,
        feed: &Material,
        open: bool,
    ) -> [Material; 2] {
        u.heading("Results", "Flows");
        let Phase {
            molar_volume,
            volume,
            level,
            ..
        } = *liquid;
        let least = EMPTY * shape.capacity;
        let excess = (volume - shape.capacity) / SPILL_TIME;
        let mut spill = if open {
            u.equations.limit(0.0, excess.select(excess, 0.0)) / molar_volume
        } else {
            Expr::ZERO
        };
        let outflow = match self {
            Self::Closed | Self::Drawn => Expr::ZERO,
            Self::ConstantVolume => {
                u.equation("constant volume", volume, shape.capacity);
                let outflow = u.unknown(declared(), feed.total());
                let message = "its contents shrink faster than it is fed, so a constant volume needs an outflow of {}. For a batch, leave the outlet unconnected";
                u.check(
                    Severity::Failed,
                    outflow + 1e-12 * shape.capacity / molar_volume + u.timing().flow_noise(),
                    message,
                    (outflow, MOLE_FLOW),
                );
                // A negative outflow is never sent on: it is rounding, a passing iterate, or fails
                // that check.
                spill = outflow - outflow.max(0.0);
                outflow.max(0.0)
            }
            Self::Overflow => {
                spill = Expr::ZERO;
                u.define(
                    declared(),
                    u.equations.limit(excess, excess.select(excess, 0.0)) / molar_volume,
                )
            }
            // The square root of the level, turning linear at the bottom, where its slope would be
            // infinite.
            Self::Gravity(coefficient) => u.define(
                declared(),
                coefficient * level.max(0.0) / level.max(EMPTY).sqrt() / molar_volume,
            ),
            Self::Commanded(flow, basis) => {
                u.check(
                    Severity::Warning,
                    flow.select(volume - 2.0 * least, 0.0),
                    "it has run dry, and cannot give the {} drawn",
                    (flow, basis),
                );
                let given = liquid.moles_in(u, flow, basis)
                    * u.equations.limit(1.0, (volume / least).max(0.0).min(1.0));
                u.define(declared(), given)
            }
        };
        let sent = if let Self::Drawn = self {
            send_into_line(u, port, liquid, shape)
        } else {
            let sent = liquid.contents.scaled(outflow);
            u.send(port, &sent);
            sent
        };
        let spilt = liquid.contents.scaled(spill);
        if open && !matches!(self, Self::ConstantVolume | Self::Overflow) {
            let flow = u.output(
                var("spill", "Spill", VOLUME_FLOW, "What runs over the rim."),
                spill * molar_volume,
            );
            if !u.ports.is_connected("overflow") {
                u.check(
                    Severity::Warning,
                    1e-9 * shape.capacity - flow,
                    "it is full, and spills {}",
                    (flow, VOLUME_FLOW),
                );
            }
        }
        match !u.ports.is_connected("overflow") {
            true => u
                .ledger
                .add(Term::Boundary, -1.0, &spilt.flows, spilt.enthalpy_flow()),
            false => u.send("overflow", &spilt),
        }
        [sent, spilt]
    }
}

/// Sends as much liquid as a control valve downstream takes.
fn send_into_line(u: &mut Writer, port: &str, liquid: &Phase, shape: &Shape) -> Material {
    let volume = liquid.volume;
    let least = EMPTY * shape.capacity;
    let pressure = liquid.bottom_pressure(u, shape);
    let sent = u.lines().send_as_drawn(
        port,
        &Material {
            pressure,
            ..liquid.contents.clone()
        },
        declared(),
    );
    let message =
        "it has run dry, and its line still draws {}; let a controller or an event shut the valve";
    u.check(
        Severity::Failed,
        volume + 0.1 * least,
        message,
        (sent.total(), MOLE_FLOW),
    );
    let message =
        "it holds only {} of liquid. Gas that would blow through its outlet is not modelled";
    u.check(
        Severity::Warning,
        volume - UNCOVERED * shape.capacity,
        message,
        (volume, VOLUME),
    );
    sent
}

/// Fixes the pressure of the lines that end at the inlet: that of the top, or of the bottom.
pub(super) fn hold_inlets_back(
    u: &mut Writer,
    top: &Material,
    liquid: Option<(&Phase, &Shape)>,
    top_has_vapour: bool,
) {
    if !u.ports.is_driven("inlet") {
        return;
    }
    u.heading("Design", "Contents");
    let places = [("top", "Above the liquid"), ("bottom", "At the bottom")];
    let help = "At the bottom, the head of liquid acts on them.";
    if let Some((liquid, shape)) = liquid
        && u.choice(entry("inlet_place", "Valved inlets", help), &places) == "bottom"
    {
        let pressure = liquid.bottom_pressure(u, shape);
        return u.lines().hold_back("inlet", pressure, &liquid.contents);
    }
    u.lines().hold_back("inlet", top.pressure, top);
    if top_has_vapour {
        return;
    }
    let size = liquid.map_or(Expr::ONE, |(liquid, shape)| {
        shape.capacity / liquid.molar_volume
    });
    for stream in u.ports.streams("inlet") {
        if stream.line.is_driven {
            let flow = stream.material.total();
            let margin = flow + u.timing().flow_noise() + 1e-9 * size;
            let message = format!(
                "{} would flow back at {{}} from above the liquid; block the backflow of its valve",
                stream.name
            );
            u.check(Severity::Failed, margin, message, (-flow, MOLE_FLOW));
        }
    }
}
