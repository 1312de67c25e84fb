//! The difference in temperature along an exchanger, followed zone by zone.
//!
//! The duty is cut into equal zones, and again at every bubble and dew point. Within each, the
//! difference is a parabola through its ends and its middle. Where that bends much in proportion to
//! the difference itself, as near a critical point or where a second liquid forms, the zones are
//! laid out again and crowd together there.

use super::side::Side;
use crate::expr::Expr;

/// The number of zones before the phase boundaries are added: at first, and when laid out again.
const EQUAL_ZONES: u32 = 10;
const FITTED_ZONES: u32 = 16;
/// This share of the fitted zones is spread evenly.
const EVENLY: f64 = 0.4;
/// From this bend to twice as much, the results pass over from the equal zones to the fitted ones.
const BENT: f64 = 0.01;
/// K. A bend is judged against a difference of at least this.
const SMALL_DIFFERENCE: f64 = 0.5;
/// The parabola within each zone is integrated in this many pieces.
const PIECES: u32 = 4;
/// K. Below this difference the logarithm in the mean is continued as a straight line, so that a
/// pinch or a cross still leads Newton's method back.
pub const PINCH: f64 = 1e-6;

/// Both sides under one duty.
pub struct Exchange<'e> {
    pub hot: &'e Side<'e>,
    pub cold: &'e Side<'e>,
    pub counter_current: bool,
    pub duty: Expr,
    /// 1 if the hot side is the warmer, and otherwise -1.
    pub direction: Expr,
}

/// The two temperatures at a share of the duty, counted from the hot inlet.
#[derive(Clone, Copy)]
pub struct Point {
    pub share: Expr,
    pub hot: Expr,
    pub cold: Expr,
}

pub struct Profile {
    /// The ends of the equal zones, with the phase boundaries.
    pub points: Vec<Point>,
    /// 1 / the mean difference.
    pub per_mean: Expr,
    /// The least difference.
    pub approach: Expr,
}

impl Exchange<'_> {
    pub fn profile(&self) -> Profile {
        let is_real = self.hot.fluid.is_real();
        let count = if is_real { EQUAL_ZONES } else { 1 };
        let equal = (0..=count).map(|i| (f64::from(i) / f64::from(count)).into());
        let ends = self.with_phase_boundaries(equal.collect());
        let zones = self.zones(&ends);
        let mut profile = Profile {
            points: ends.iter().map(|&share| self.point(share)).collect(),
            per_mean: per_mean(&zones),
            approach: approach(&zones),
        };
        if !is_real {
            return profile;
        }
        let bends: Vec<Expr> = zones.iter().map(Zone::bend).collect();
        let weight = bends.iter().copied().fold(Expr::ZERO, Expr::max) / BENT - 1.0;
        let mut ends = self.with_phase_boundaries(fitted_ends(&zones, &bends));
        // An unknown share spares the flashes where they are not needed.
        let last = ends.len() - 1;
        for end in &mut ends[1..last] {
            *end = weight.select(*end, Expr::UNKNOWN);
        }
        let fitted = self.zones(&ends);
        let blend = |equal: Expr, fitted: Expr| {
            let between = equal + weight * (fitted - equal);
            weight.select((weight - 1.0).select(fitted, between), equal)
        };
        profile.per_mean = blend(profile.per_mean, per_mean(&fitted));
        profile.approach = blend(profile.approach, approach(&fitted));
        profile
    }

    /// Turns a share counted from one side's inlet into one counted from the other's.
    fn across(&self, share: Expr) -> Expr {
        if self.counter_current {
            1.0 - share
        } else {
            share
        }
    }

    fn point(&self, share: Expr) -> Point {
        let temperature = |side: &Side, share| side.after(self.duty, share).temperature(side.fluid);
        Point {
            share,
            hot: temperature(self.hot, share),
            cold: temperature(self.cold, self.across(share)),
        }
    }

    fn with_phase_boundaries(&self, mut ends: Vec<Expr>) -> Vec<Expr> {
        if !self.hot.fluid.is_real() {
            return ends;
        }
        for fraction in [0.0, 1.0] {
            let of_hot = self.hot.phase_boundary(self.duty, fraction);
            let of_cold = self.across(self.cold.phase_boundary(self.duty, fraction));
            for boundary in [of_hot, of_cold] {
                // Clamping it between each pair of neighbours in turn inserts it in order.
                let mut inserted = vec![Expr::ZERO];
                for pair in ends.windows(2) {
                    inserted.push(pair[0].max(boundary).min(pair[1]));
                }
                inserted.push(Expr::ONE);
                ends = inserted;
            }
        }
        ends
    }

    fn zones(&self, ends: &[Expr]) -> Vec<Zone> {
        let difference = |share: Expr| {
            let Point { hot, cold, .. } = self.point(share);
            self.direction * (hot - cold)
        };
        let mut zones = Vec::new();
        for pair in ends.windows(2) {
            let start = difference(pair[0]);
            let end = difference(pair[1]);
            let mut sag = None;
            if self.hot.fluid.is_real() {
                sag = Some((start + end) / 2.0 - difference((pair[0] + pair[1]) / 2.0));
            }
            zones.push(Zone {
                width: pair[1] - pair[0],
                start,
                end,
                sag,
            });
        }
        zones
    }
}

/// Ends between which the `zones` bend about equally, by the principle of equidistribution. They move
/// continuously, so that Newton's method meets no jump.
fn fitted_ends(zones: &[Zone], bends: &[Expr]) -> Vec<Expr> {
    /// Keeps a quotient finite where a zone has no width, or none bends.
    const NOTHING: f64 = 1e-12;
    let total = bends.iter().sum::<Expr>().max(NOTHING);
    let mut ends = vec![Expr::ZERO; FITTED_ZONES as usize];
    let mut before = Expr::ZERO;
    for (zone, &bend) in zones.iter().zip(bends) {
        let claim = (EVENLY * zone.width + (1.0 - EVENLY) * bend / total).max(NOTHING);
        for (i, end) in ends.iter_mut().enumerate().skip(1) {
            let wanted = i as f64 / f64::from(FITTED_ZONES);
            *end += zone.width * ((wanted - before) / claim).max(0.0).min(1.0);
        }
        before += claim;
    }
    ends.push(Expr::ONE);
    ends
}

fn per_mean(zones: &[Zone]) -> Expr {
    let zones = zones.iter();
    zones.map(|zone| zone.width * zone.per_mean()).sum()
}

fn approach(zones: &[Zone]) -> Expr {
    let least = zones.iter().map(Zone::least_difference);
    least.fold(zones[0].start, Expr::min)
}

/// The difference in temperature along one part of the duty.
struct Zone {
    /// Its share of the duty.
    width: Expr,
    start: Expr,
    end: Expr,
    /// How far the middle lies below the line between the ends. `None` where the line is exact.
    sag: Option<Expr>,
}

impl Zone {
    /// At this `share` of the way through the zone.
    fn at(&self, share: Expr, sag: Expr) -> Expr {
        self.start + (self.end - self.start) * share - 4.0 * sag * share * (1.0 - share)
    }

    /// The sag as a share of the difference.
    fn bend(&self) -> Expr {
        let difference = self.start.min(self.end).abs().max(SMALL_DIFFERENCE);
        self.sag.map_or(Expr::ZERO, |sag| sag.abs() / difference)
    }

    fn per_mean(&self) -> Expr {
        let Some(sag) = self.sag else {
            return per_log_mean(self.start, self.end);
        };
        let at = |k: u32| self.at((f64::from(k) / f64::from(PIECES)).into(), sag);
        (0..PIECES)
            .map(|k| per_log_mean(at(k), at(k + 1)))
            .sum::<Expr>()
            / f64::from(PIECES)
    }

    fn least_difference(&self) -> Expr {
        let at_ends = self.start.min(self.end);
        let Some(sag) = self.sag else {
            return at_ends;
        };
        let has_vertex = 4.0 * sag - (self.end - self.start).abs() - PINCH;
        let vertex = 0.5 - (self.end - self.start) / (8.0 * sag.max(PINCH / 4.0));
        has_vertex.select(self.at(vertex, sag), at_ends)
    }
}

/// 1 / (the logarithmic mean of two differences).
fn per_log_mean(a: Expr, b: Expr) -> Expr {
    let ln = |d: Expr| (d - PINCH).select(d.ln(), PINCH.ln() + d / PINCH - 1.0);
    let mean = ((a + b) / 2.0).max(PINCH);
    ((a - b).abs() - 1e-5 * mean).select((ln(a) - ln(b)) / (a - b), 1.0 / mean)
}
