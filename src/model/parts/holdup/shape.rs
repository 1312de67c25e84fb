//! A vessel's size, and the level that a volume of liquid reaches in it.

use std::f64::consts::{PI, TAU};

use crate::expr::{Dual, Expr, Invocation, Smooth};
use crate::measure::quantity::*;
use crate::model::{FILL, Severity, Writer, entry, var};

/// Within this share of empty or full, a horizontal drum's level is taken as linear in its volume.
const ROUNDED_END: f64 = 1e-5;

#[derive(Clone, Copy)]
enum Orientation {
    Vertical { area: Expr },
    Horizontal { diameter: Expr, length: Expr },
}

#[derive(Clone, Copy)]
pub(super) struct Shape {
    orientation: Orientation,
    /// m³: when full, and of the liquid at the start.
    pub capacity: Expr,
    pub initial_volume: Expr,
}

/// How far a liquid fills a vessel.
pub(super) struct Fill {
    pub level: Expr,
    pub wetted_area: Expr,
}

/// The share of a circle's diameter that is covered when `share` of its area is.
fn depth(share: Dual) -> Dual {
    let inside = share.0.clamp(ROUNDED_END, 1.0 - ROUNDED_END);
    let [low, _] =
        crate::numerics::bisect([0.0, TAU], 56, |angle| angle - angle.sin() < TAU * inside);
    let depth = (1.0 - (low / 2.0).cos()) / 2.0;
    let slope = if inside == share.0 {
        PI / (4.0 * (low / 2.0).sin())
    } else {
        depth.min(1.0 - depth) / ROUNDED_END
    };
    (share - inside) * slope + depth
}

impl Shape {
    fn ask_area(u: &mut Writer) -> Expr {
        u.input(
            var("area", "Cross-section", AREA, "Of an upright cylinder.")
                .positive()
                .default(1.0),
        )
    }

    /// One that is always full.
    pub fn ask_volume(u: &mut Writer) -> Self {
        u.heading("Design", "Geometry");
        let orientation = Orientation::Vertical {
            area: Self::ask_area(u),
        };
        let volume = u.input(
            var("volume", "Volume", VOLUME, "The volume of the liquid.")
                .positive()
                .default(1.0),
        );
        Self {
            orientation,
            capacity: volume,
            initial_volume: volume,
        }
    }

    pub fn ask(u: &mut Writer) -> Self {
        u.heading("Design", "Geometry");
        let ways = [("vertical", "Vertical"), ("horizontal", "Horizontal")];
        let length = |u: &mut Writer, name, label, help| {
            u.input(var(name, label, LENGTH, help).positive().default(2.0))
        };
        let help = "It is a cylinder with flat ends.";
        let is_vertical = u.choice(entry("orientation", "Orientation", help), &ways) == "vertical";
        let (orientation, height) = if is_vertical {
            let area = Self::ask_area(u);
            let height = length(u, "height", "Height", "At this level it is full.");
            (Orientation::Vertical { area }, height)
        } else {
            let diameter = length(u, "diameter", "Diameter", "At this level it is full.");
            let length = length(u, "length", "Length", "Along its axis.");
            (Orientation::Horizontal { diameter, length }, diameter)
        };
        u.heading("Start", "");
        let help = "The first guess at steady state, and the level from which a run from initial values starts.";
        let initial = var("initial_level", "Initial level", LENGTH, help)
            .non_negative()
            .default(1.0);
        let level = u.input(initial.clone());
        if u.entries.is_entered(&initial) {
            u.check(
                Severity::Warning,
                height - level,
                "its initial level is above its height, so it starts at {}",
                (height, LENGTH),
            );
        }
        let level = level.min(height);
        match orientation {
            Orientation::Vertical { area } => Self {
                orientation,
                capacity: area * height,
                initial_volume: area * level,
            },
            Orientation::Horizontal { diameter, length } => {
                let capacity = PI / 4.0 * diameter * diameter * length;
                let angle = wetted_angle(level / diameter);
                Self {
                    orientation,
                    capacity,
                    initial_volume: capacity * (angle - angle.sin()) / TAU,
                }
            }
        }
    }

    /// Declares the level and the volume of the liquid.
    pub fn fill(&self, u: &mut Writer, volume: Expr) -> Fill {
        let (level, wetted_area) = match self.orientation {
            Orientation::Vertical { area } => {
                (volume / area, area + (4.0 * PI / area).sqrt() * volume)
            }
            Orientation::Horizontal { diameter, length } => {
                let depth = Invocation::new(
                    Smooth("depth".to_owned(), |share: &[Dual]| {
                        Ok(vec![depth(share[0])])
                    }),
                    vec![volume / self.capacity],
                )
                .result(0);
                (
                    diameter * depth,
                    wetted_angle(depth) * diameter / 2.0 * length + 2.0 * volume / length,
                )
            }
        };
        u.heading("Design", "Contents");
        u.output(
            var("level", "Level", LENGTH, "The height of the liquid."),
            level.max(0.0),
        );
        u.output(
            var("volume", "Volume", VOLUME, "The volume of the liquid."),
            volume.max(0.0),
        );
        u.output(
            var(
                FILL,
                "Fraction full",
                NUMBER,
                "The liquid's share of the vessel.",
            ),
            volume.max(0.0) / self.capacity,
        );
        Fill { level, wetted_area }
    }
}

/// The angle of a circle's rim that lies below this share of its diameter.
fn wetted_angle(depth: Expr) -> Expr {
    let angle = |depth: &[Dual]| {
        let cosine = (1.0 - 2.0 * depth[0].0).clamp(-1.0, 1.0);
        Ok(vec![Dual(
            2.0 * cosine.acos(),
            4.0 * depth[0].1 / (1.0 - cosine * cosine).max(ROUNDED_END.powi(2)).sqrt(),
        )])
    };
    Invocation::new(Smooth("wetted angle".to_owned(), angle), vec![depth]).result(0)
}
