//! A unit's symbol at its place on the canvas.

use std::borrow::Cow;

use emath::{Pos2, Rect, Vec2, vec2};

use super::symbol::{Facing, Nozzle, Symbol};
use super::terminal::Terminal;
use crate::flowsheet::{Context, Unit};
use crate::model::UnitType;

pub struct Placed {
    pub name: String,
    pub symbol: Cow<'static, Symbol>,
    pub position: Pos2,
    flipped: bool,
    pub(super) turns: u8,
    pub bounds: Rect,
    pub label: Rect,
}

impl Placed {
    pub(super) fn new(unit: &Unit, context: &Context) -> Self {
        let symbol = Symbol::named(unit.kind.symbol);
        let symbol = symbol.fitted(
            symbol
                .follows_entries()
                .then(|| context.form(&unit.name).ok())
                .flatten()
                .as_deref(),
        );
        Self::of(
            &unit.name,
            symbol,
            unit.position.into(),
            unit.flipped,
            unit.turns,
        )
    }

    /// As the palette shows it.
    pub fn sample(kind: &UnitType, position: Pos2) -> Self {
        Self::of(
            "",
            Symbol::named(kind.symbol).fitted(None),
            position,
            false,
            0,
        )
    }

    fn of(
        name: &str,
        symbol: Cow<'static, Symbol>,
        position: Pos2,
        flipped: bool,
        turns: u8,
    ) -> Self {
        let own = symbol.bounds();
        let bounds = Rect::ZERO;
        let label = Rect::from_pos(position);
        let placed = Self {
            name: name.to_owned(),
            symbol,
            position,
            flipped,
            turns,
            bounds,
            label,
        };
        Self {
            bounds: Rect::from_two_pos(placed.place(own.min), placed.place(own.max)),
            ..placed
        }
    }

    fn turned(&self, arm: Vec2) -> Vec2 {
        (0..self.turns).fold(
            vec2(if self.flipped { -arm.x } else { arm.x }, arm.y),
            |arm, _| vec2(-arm.y, arm.x),
        )
    }

    /// From the symbol's own coordinates to the canvas.
    pub fn place(&self, point: Pos2) -> Pos2 {
        self.position + self.turned(point.to_vec2())
    }

    pub(super) fn terminals(&self, nozzles: &[Nozzle]) -> Vec<Terminal> {
        let facing = |own: Facing| {
            Facing::ALL
                .into_iter()
                .find(|it| it.vector() == self.turned(own.vector()))
        };
        nozzles
            .iter()
            .map(|it| Terminal {
                at: self.place(it.at()),
                facing: facing(it.2).unwrap_or(it.2),
            })
            .collect()
    }

    pub(super) fn port(&self, port: &str) -> Vec<Terminal> {
        self.terminals(self.symbol.nozzles.get(port).map_or(&[], Vec::as_slice))
    }

    /// Where one stream may join a port.
    pub(super) fn joints(
        &self,
        context: &Context,
        (unit, port): (&Unit, &str),
        stream: &str,
    ) -> Vec<Terminal> {
        let form = self
            .symbol
            .follows_entries()
            .then(|| context.form(&unit.name).ok())
            .flatten();
        match form.and_then(|form| self.symbol.nozzle_on_scale(port, stream, &form, &unit.data)) {
            Some(nozzle) => self.terminals(&[nozzle]),
            None => Some(self.port(port))
                .filter(|own| !own.is_empty())
                .unwrap_or_else(|| self.taps()),
        }
    }

    pub(super) fn taps(&self) -> Vec<Terminal> {
        self.terminals(&self.symbol.taps())
    }

    /// The part of an outline on the canvas that is under liquid when the vessel is `fill` full.
    pub(super) fn liquid(&self, outline: &[Pos2], fill: f32) -> Vec<Pos2> {
        let Some(levels) = self.symbol.liquid else {
            return Vec::new();
        };
        let extent = Rect::from_points(outline);
        let [empty, full] = if self.turns == 0 {
            levels.map(|y| self.position.y + y)
        } else {
            [extent.max.y, extent.min.y]
        };
        let surface = emath::lerp(empty..=full, fill.clamp(0.0, 1.0));
        let mut wet = Vec::new();
        for (&a, &b) in outline.iter().zip(outline.iter().cycle().skip(1)) {
            if a.y > surface {
                wet.push(a);
            }
            wet.extend(
                ((a.y > surface) != (b.y > surface))
                    .then(|| a.lerp(b, (surface - a.y) / (b.y - a.y))),
            );
        }
        wet
    }
}
