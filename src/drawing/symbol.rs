//! Equipment symbols, from `assets/symbols`.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::LazyLock;

use emath::{Pos2, Rect, Vec2, pos2};
use serde::Deserialize;

use crate::model::{Data, FieldKind, Form};

const CURVE_PIECES: usize = 12;

static SYMBOLS: LazyLock<HashMap<String, Symbol>> = LazyLock::new(|| {
    serde_json::from_str(include_str!("../../assets/symbols/equipment.json")).unwrap_or_default()
});
static BLANK: LazyLock<Symbol> = LazyLock::new(Symbol::default);

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fill {
    Body,
    /// A body that shows its liquid.
    Vessel,
    Jacket,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Facing {
    Right,
    Down,
    Left,
    Up,
}

/// Where a line meets a symbol: x, y, and the way out.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Nozzle(pub f32, pub f32, pub Facing);

/// An SVG path of absolute `M`, `L`, `C` and `Z` commands, flattened. One that is filled must be
/// convex.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Outline {
    pub points: Vec<Pos2>,
    pub closed: bool,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shape {
    pub path: Outline,
    pub fill: Option<Fill>,
    #[serde(default)]
    pub faint: bool,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Symbol {
    pub shapes: Vec<Shape>,
    /// The height of the liquid's surface when empty and when full.
    pub(super) liquid: Option<[f32; 2]>,
    /// By port. A port for many streams has several; the first is the one that is offered.
    pub(super) nozzles: HashMap<String, Vec<Nozzle>>,
    /// Where signals attach. Without any, they go to the middle of a side.
    taps: Vec<Nozzle>,
    /// The name is written in the symbol, as in an instrument bubble.
    pub tag_inside: bool,
    /// What is added under certain options. Its nozzles replace those of the same port.
    extras: Vec<Symbol>,
    /// Of an extra: the options, as key and word, of which any calls for it, and whether the
    /// palette shows it.
    when: Vec<[String; 2]>,
    usual: bool,
    /// By port: the entries that say how far down the scale each of its streams joins.
    scales: HashMap<String, String>,
    scale: Option<Scale>,
}

/// The heights of the first and the last of some places, and the entry that says how many there
/// are.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Scale {
    count: String,
    from: f32,
    to: f32,
}

impl Facing {
    pub const ALL: [Self; 4] = [Self::Right, Self::Down, Self::Left, Self::Up];

    pub fn vector(self) -> Vec2 {
        [Vec2::RIGHT, Vec2::DOWN, Vec2::LEFT, Vec2::UP][self as usize]
    }

    pub fn opposite(self) -> Self {
        Self::ALL[(self as usize + 2) % 4]
    }
}

impl Nozzle {
    pub fn at(self) -> Pos2 {
        pos2(self.0, self.1)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not an outline of the commands M, L and C")]
pub struct BadOutline(String);

impl TryFrom<String> for Outline {
    type Error = BadOutline;

    fn try_from(path: String) -> Result<Self, BadOutline> {
        let mut points: Vec<Pos2> = Vec::new();
        for command in path
            .split_inclusive(char::is_alphabetic)
            .skip(1)
            .zip(path.matches(char::is_alphabetic))
        {
            let numbers = command
                .0
                .split(|c: char| c.is_alphabetic() || c == ' ')
                .filter(|word| !word.is_empty());
            let numbers: Vec<f32> = numbers
                .map(str::parse)
                .collect::<Result<_, _>>()
                .map_err(|_| BadOutline(path.clone()))?;
            match (command.1, &numbers[..], points.last().copied()) {
                ("M" | "L", &[x, y], _) => points.push(pos2(x, y)),
                ("C", &[x1, y1, x2, y2, x, y], Some(from)) => {
                    points.extend((1..=CURVE_PIECES).map(|i| {
                        let t = i as f32 / CURVE_PIECES as f32;
                        let [a, b, c, d] = [from, pos2(x1, y1), pos2(x2, y2), pos2(x, y)];
                        let middle = b.lerp(c, t);
                        a.lerp(b, t)
                            .lerp(middle, t)
                            .lerp(middle.lerp(c.lerp(d, t), t), t)
                    }))
                }
                _ => return Err(BadOutline(path.clone())),
            }
        }
        if points.len() > 2 && points[0].distance(points[points.len() - 1]) < 1e-3 {
            points.pop();
        }
        Ok(Self {
            points,
            closed: path.ends_with('Z'),
        })
    }
}

impl Symbol {
    /// A test sees to it that every unit's symbol exists.
    pub fn named(name: &str) -> &'static Self {
        SYMBOLS.get(name).unwrap_or(&BLANK)
    }

    /// Whether it is drawn from its unit's entries.
    pub(super) fn follows_entries(&self) -> bool {
        !self.extras.is_empty() || self.scale.is_some()
    }

    /// As a unit with this form has it, or without one as the palette shows it.
    pub fn fitted(&'static self, form: Option<&Form>) -> Cow<'static, Self> {
        let is_chosen = |form: &Form, [key, word]: &[String; 2]| {
            form.field(key).is_some_and(
                |field| matches!(&field.kind, FieldKind::Choice { chosen, .. } if chosen == word),
            )
        };
        let is_wanted = |extra: &&Self| {
            form.map_or(extra.usual, |form| {
                extra.when.iter().any(|option| is_chosen(form, option))
            })
        };
        let mut fitted = Cow::Borrowed(self);
        for extra in self.extras.iter().filter(is_wanted).cloned() {
            fitted.to_mut().shapes.extend(extra.shapes);
            fitted.to_mut().nozzles.extend(extra.nozzles);
            fitted.to_mut().taps.extend(extra.taps);
        }
        fitted
    }

    /// Where a stream joins a port, if its unit's entries say so.
    pub(super) fn nozzle_on_scale(
        &self,
        port: &str,
        stream: &str,
        form: &Form,
        data: &Data,
    ) -> Option<Nozzle> {
        let number = |key: &str| {
            let FieldKind::Text { default, .. } = &form.field(key)?.kind else {
                return None;
            };
            crate::measure::parse_number(data.get(key).unwrap_or(default))
                .ok()
                .map(|number| number as f32)
        };
        let scale = self.scale.as_ref()?;
        let &Nozzle(x, _, facing) = self.nozzles.get(port)?.first()?;
        let place = number(&format!("{}[{stream}]", self.scales.get(port)?))?;
        let count = number(&scale.count)?;
        let share = ((place - 1.0) / (count - 1.0)).clamp(0.0, 1.0);
        share.is_finite().then(|| {
            Nozzle(
                x,
                super::snap(pos2(0.0, emath::lerp(scale.from..=scale.to, share))).y,
                facing,
            )
        })
    }

    #[cfg(test)]
    pub(super) fn has_nozzle(&self, port: &str) -> bool {
        self.nozzles.get(port).is_some_and(|own| !own.is_empty())
            || self.extras.iter().any(|extra| extra.has_nozzle(port))
    }

    pub fn bounds(&self) -> Rect {
        self.shapes
            .iter()
            .fold(Rect::from_pos(Pos2::ZERO), |all, shape| {
                all | Rect::from_points(&shape.path.points)
            })
    }

    pub(super) fn taps(&self) -> Vec<Nozzle> {
        let side = |facing: Facing| {
            let at = self.bounds().clamp(Pos2::ZERO + facing.vector() * 1e3);
            Nozzle(at.x, at.y, facing)
        };
        if self.taps.is_empty() {
            Facing::ALL.map(side).to_vec()
        } else {
            self.taps.clone()
        }
    }
}
