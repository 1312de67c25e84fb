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
            * u.limit(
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
        Self::by_drawing(u, port).unwrap_or_else(|| {
            match u.choice(
                entry("outflow_law", "Outflow", "What sets the flow that leaves."),
                laws,
            ) {
                law if law == GRAVITY.0 => {
                    let quantity = Quantity::of(VOLUME_FLOW.dimension / LENGTH.dimension.pow(0.5));
                    let help = "The volume flow is this times the square root of the level.";
                    Self::Gravity(
                        u.input(
                            var("outlet_coefficient", "Outlet coefficient", quantity, help)
                                .non_negative(),
                        ),
                    )
                }
                law if law == COMMANDED.0 => {
                    Self::ask_flow(u, ["outflow_basis", "draw"], "Flow drawn", 0)
                }
                law if law == OVERFLOW.0 => Self::Overflow,
                _ => Self::ConstantVolume,
            }
        })
    }

    pub fn ask_of_vapour(u: &mut Writer, port: &str) -> Self {
        u.heading("Design", "Outflow");
        Self::by_drawing(u, port).unwrap_or_else(|| {
            Self::ask_flow(u, ["vapour_basis", "vapour_draw"], "Vapour drawn", 2)
        })
    }

    fn by_drawing(u: &Writer, port: &str) -> Option<Self> {
        u.streams(port)
            .is_empty()
            .then_some(Self::Closed)
            .or(u.is_driven(port).then_some(Self::Drawn))
    }

    fn ask_flow(
        u: &mut Writer,
        [basis, name]: [&'static str; 2],
        label: &'static str,
        usual: usize,
    ) -> Self {
        let mut bases = [
            ("volume", "Volume flow"),
            ("mass", "Mass flow"),
            ("mole", "Mole flow"),
        ];
        bases.rotate_left(usual);
        let quantity = match u.choice(
            entry(basis, "Given as", "The basis of the given flow."),
            &bases,
        ) {
            "volume" => VOLUME_FLOW,
            "mass" => MASS_FLOW,
            _ => MOLE_FLOW,
        };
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
        let Self::Commanded(flow, basis) = self else {
            return if let Self::Drawn = self {
                u.send_as_drawn(port, &vapour.contents, declared)
            } else {
                vapour.contents.scaled(Expr::ZERO)
            };
        };
        u.check(
            Severity::Warning,
            flow.select(supply - 2.0, 0.0),
            "it is empty, and cannot give the {} drawn",
            (flow, basis),
        );
        let given =
            vapour.moles_in(u, flow, basis) * u.limit(1.0, (supply - 1.0).max(0.0).min(1.0));
        let sent = vapour.contents.scaled(u.define(declared, given));
        u.send(port, &sent);
        sent
    }

    /// Sends liquid out, and returns all that leaves. An `open` vessel spills: into `overflow`, or
    /// out of the flowsheet.
    pub fn send_liquid(
        self,
        u: &mut Writer,
        port: &str,
        liquid: &Phase,
        shape: &Shape,
        feed: &Material,
        open: bool,
    ) -> Vec<Material> {
        u.heading("Results", "Flows");
        let (
            Phase {
                contents,
                molar_volume,
                volume,
                level,
            },
            least,
        ) = (liquid, EMPTY * shape.capacity);
        let (molar_volume, excess) = (*molar_volume, (*volume - shape.capacity) / SPILL_TIME);
        let mut spill = if open {
            u.limit(0.0, excess.select(excess, 0.0)) / molar_volume
        } else {
            Expr::ZERO
        };
        let outflow = match self {
            Self::Closed | Self::Drawn => Expr::ZERO,
            Self::ConstantVolume => {
                u.equation("constant volume", *volume, shape.capacity);
                let outflow = u.unknown(declared(), feed.total());
                let message = "its contents shrink faster than it is fed, so a constant volume needs an outflow of {}. For a batch, leave the outlet unconnected";
                u.check(
                    Severity::Failed,
                    outflow + 1e-12 * shape.capacity / molar_volume + u.flow_noise(),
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
                    u.limit(excess, excess.select(excess, 0.0)) / molar_volume,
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
                    flow.select(*volume - 2.0 * least, 0.0),
                    "it has run dry, and cannot give the {} drawn",
                    (flow, basis),
                );
                let given = liquid.moles_in(u, flow, basis)
                    * u.limit(1.0, (*volume / least).max(0.0).min(1.0));
                u.define(declared(), given)
            }
        };
        let mut sent = contents.scaled(outflow);
        if let Self::Drawn = self {
            let pressure = liquid.bottom_pressure(u, shape);
            sent = u.send_as_drawn(
                port,
                &Material {
                    pressure,
                    ..contents.clone()
                },
                declared(),
            );
            let message = "it has run dry, and its line still draws {}; let a controller or an event shut the valve";
            u.check(
                Severity::Failed,
                *volume + 0.1 * least,
                message,
                (sent.total(), MOLE_FLOW),
            );
            let message = "it holds only {} of liquid. Gas that would blow through its outlet is not modelled";
            u.check(
                Severity::Warning,
                *volume - UNCOVERED * shape.capacity,
                message,
                (*volume, VOLUME),
            );
        } else {
            u.send(port, &sent);
        }
        let spilt = contents.scaled(spill);
        if open && !matches!(self, Self::ConstantVolume | Self::Overflow) {
            let flow = u.output(
                var("spill", "Spill", VOLUME_FLOW, "What runs over the rim."),
                spill * molar_volume,
            );
            if u.streams("overflow").is_empty() {
                u.check(
                    Severity::Warning,
                    1e-9 * shape.capacity - flow,
                    "it is full, and spills {}",
                    (flow, VOLUME_FLOW),
                );
            }
        }
        match u.streams("overflow").is_empty() {
            true => u.account(Term::Boundary, -1.0, &spilt.flows, spilt.enthalpy_flow()),
            false => u.send("overflow", &spilt),
        }
        vec![sent, spilt]
    }
}

/// Fixes the pressure of the lines that end at the inlet: that of the top, or of the bottom.
pub(super) fn hold_inlets_back(
    u: &mut Writer,
    top: &Material,
    liquid: Option<(&Phase, &Shape)>,
    top_has_vapour: bool,
) {
    if !u.is_driven("inlet") {
        return;
    }
    u.heading("Design", "Contents");
    let places = [("top", "Above the liquid"), ("bottom", "At the bottom")];
    let at_bottom = liquid.filter(|_| {
        u.choice(
            entry(
                "inlet_place",
                "Valved inlets",
                "At the bottom, the head of liquid acts on them.",
            ),
            &places,
        ) == "bottom"
    });
    if let Some((liquid, shape)) = at_bottom {
        let pressure = liquid.bottom_pressure(u, shape);
        return u.hold_back("inlet", pressure, &liquid.contents);
    }
    u.hold_back("inlet", top.pressure, top);
    for stream in u
        .streams("inlet")
        .into_iter()
        .filter(|stream| stream.line.is_driven && !top_has_vapour)
    {
        let (flow, message) = (
            stream.material.total(),
            format!(
                "{} would flow back at {{}} from above the liquid; block the backflow of its valve",
                stream.name
            ),
        );
        u.check(
            Severity::Failed,
            flow + u.flow_noise()
                + 1e-9
                    * liquid.map_or(Expr::ONE, |(liquid, shape)| {
                        shape.capacity / liquid.molar_volume
                    }),
            message,
            (-flow, MOLE_FLOW),
        );
    }
}
