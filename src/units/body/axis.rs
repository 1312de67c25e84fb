//! Diffusion along one direction of a body.

use super::boundary::Boundary;
use crate::expr::Expr;
use crate::model::grid;

pub struct Axis {
    pub count: usize,
    pub length: Expr,
    /// The power of the position that the area grows with: 0 in a slab, 1 in a cylinder and 2 in a
    /// sphere.
    pub power: i32,
    pub conductivity: Expr,
    pub ends: [Boundary; 2],
}

impl Axis {
    fn area(&self, face: usize) -> f64 {
        (face as f64 / self.count as f64).powi(self.power)
    }

    /// A cell's share of the volume.
    pub fn share(&self, cell: usize) -> f64 {
        let within = |face: usize| (face as f64 / self.count as f64).powi(self.power + 1);
        within(cell + 1) - within(cell)
    }

    pub fn mean(&self, cells: &[Expr]) -> Expr {
        cells
            .iter()
            .enumerate()
            .map(|(k, &value)| value * self.share(k))
            .sum()
    }

    /// At each end: the value, and the flux inwards.
    pub fn meet(&self, cells: &[Expr]) -> [[Expr; 2]; 2] {
        let conductance = 2.0 * self.conductivity * self.count as f64 / self.length;
        [(0, 0), (1, self.count - 1)]
            .map(|(end, cell)| self.ends[end].meet(cells[cell], conductance))
    }

    pub fn points(&self, cells: &[Expr]) -> Vec<Expr> {
        grid::between(self.meet(cells).map(|[value, _]| value), cells)
    }

    /// What each cell gains, per volume.
    pub fn gains(&self, cells: &[Expr]) -> Vec<Expr> {
        let [first, last] = self.meet(cells).map(|[_, flux]| flux);
        let inner = cells
            .windows(2)
            .map(|pair| self.conductivity * self.count as f64 / self.length * (pair[0] - pair[1]));
        let fluxes: Vec<Expr> = [first].into_iter().chain(inner).chain([-last]).collect();
        let gain = |k: usize| {
            (fluxes[k] * self.area(k) - fluxes[k + 1] * self.area(k + 1))
                * (f64::from(self.power + 1) / self.share(k))
                / self.length
        };
        (0..self.count).map(gain).collect()
    }
}
