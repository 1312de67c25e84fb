//! The stability of a large system, from its sparse Jacobians.
//!
//! About a steady state, the equations F(x, dx/dt) = 0 are J x + M dx/dt = 0. A disturbance grows
//! as exp(λ t), where (J + λ M) x = 0. This needs no index reduction: constraints only add infinite
//! eigenvalues.
//!
//! For a shift σ > 0, the operator (J + σ M)⁻¹ M has the eigenvalues θ = 1 / (σ − λ). Those of
//! growing disturbances whose rate is near σ lie outside all the others, and Arnoldi's method finds
//! the outermost eigenvalues first. So it is run for shifts that span the rates at which plants
//! move. See Meerbergen and Roose, IMA J. Numer. Anal. 16 (1996) 297.

use faer::sparse::SymbolicSparseColMat;
use faer::{Mat, c64};
use rustc_hash::FxHashMap;

use super::Stability;
use crate::expr::{Expr, Tape, dot, gradients, in_passing};
use crate::numerics::equations::{Subsystem, System};
use crate::numerics::linear::lu::Lu;

/// In 1/s, from a week to a hundredth of a second.
const SHIFTS: [f64; 8] = [2e-6, 3e-5, 4e-4, 5e-3, 6e-2, 0.8, 10.0, 130.0];
/// The sizes of the Krylov space at which the eigenvalues are looked at, for as long as in doubt.
const DIMENSIONS: [usize; 3] = [30, 70, 140];
/// As multiples of the shift: a slower growth is rounding, and a faster one is left to the next
/// shift, since it could be an infinite eigenvalue.
const SLOWEST: f64 = 1e-5;
const FASTEST: f64 = 30.0;
/// An eigenvalue is known once its residual is below this share of it.
const CONVERGED: f64 = 1e-8;
/// A new vector that is shorter than this share adds nothing to the space.
const EXHAUSTED: f64 = 1e-12;
/// A state's scale is at least this share of its natural size.
const SHARE_OF_SIZE: f64 = 1e-3;

/// One derivative of one equation.
struct Entry {
    row: usize,
    column: usize,
    /// It is by the unknown's rate of change, and so belongs to M.
    is_by_rate: bool,
    /// Its place in the pattern, which J and M share.
    place: usize,
}

/// The matrices J and M.
pub struct Pencil {
    unknowns: Vec<usize>,
    /// The columns of the unknowns that accumulate.
    states: Vec<usize>,
    sizes: Tape,
    entries: Vec<Entry>,
    slopes: Tape,
    pattern: SymbolicSparseColMat<usize>,
}

impl Pencil {
    /// `part` is the steady problem, in which no rate of change is an unknown.
    pub fn new(system: &System, part: &Subsystem) -> Self {
        in_passing(|| Self::write(system, part))
    }

    fn write(system: &System, part: &Subsystem) -> Self {
        let n = part.unknowns.len();
        // The rates are differentiated by as n more columns.
        let mut columns: FxHashMap<usize, usize> = part.places();
        let mut states = Vec::new();
        for (slot, rate) in system.accumulating_in(part) {
            states.push(columns[&slot]);
            columns.insert(rate, n + columns[&slot]);
        }
        let residuals: Vec<Expr> = part
            .equations
            .iter()
            .map(|&i| system.equations[i].residual())
            .collect();
        let mut entries = Vec::new();
        let mut slopes = Vec::new();
        let gradients = gradients(&residuals, |slot| Some((*columns.get(&slot)?, Expr::ONE)));
        for (row, gradient) in gradients.into_iter().enumerate() {
            for (column, slope) in gradient {
                entries.push(Entry {
                    row,
                    column: column % n,
                    is_by_rate: column >= n,
                    place: 0,
                });
                slopes.push(slope);
            }
        }

        let mut cells: Vec<[usize; 2]> = entries.iter().map(|it| [it.column, it.row]).collect();
        cells.extend((0..n).map(|diagonal| [diagonal; 2]));
        cells.sort_unstable();
        cells.dedup();
        for entry in &mut entries {
            entry.place = cells.partition_point(|&cell| cell < [entry.column, entry.row]);
        }
        let starts = (0..=n)
            .map(|column| cells.partition_point(|&cell| cell < [column, 0]))
            .collect();
        let rows = cells.iter().map(|&[_, row]| row).collect();
        let size = |&slot: &usize| {
            let typical = system.slots[slot].quantity.typical();
            system.slots[slot]
                .size
                .map_or(typical.into(), |size| size.select(size, typical))
        };
        Self {
            unknowns: part.unknowns.clone(),
            states,
            sizes: Tape::new(&part.unknowns.iter().map(size).collect::<Vec<_>>()),
            entries,
            slopes: Tape::new(&slopes),
            pattern: SymbolicSparseColMat::new_checked(n, n, starts, None, rows),
        }
    }

    /// Of the steady state `values`.
    pub fn stability(&self, values: &[f64]) -> Stability {
        if self.states.is_empty() {
            return Stability::Stable;
        }
        let Some(mut lu) = Lu::new(self.pattern.as_ref()) else {
            return Stability::Untested;
        };
        // At these sizes a second thread only spins.
        faer::set_global_parallelism(faer::Par::Seq);
        let sizes = self.sizes.values(values);
        let mut slopes = self.slopes.values(values);
        for (slope, entry) in slopes.iter_mut().zip(&self.entries) {
            let value = values[self.unknowns[entry.column]];
            let scale = value.abs().max(SHARE_OF_SIZE * sizes[entry.column]);
            *slope = if slope.is_finite() {
                *slope * scale
            } else {
                0.0
            };
        }
        let mut verdict = Stability::Stable;
        for shift in SHIFTS {
            match self.near(shift, &slopes, &mut lu) {
                Stability::Unstable => return Stability::Unstable,
                Stability::Untested => verdict = Stability::Untested,
                Stability::Stable => {}
            }
        }
        verdict
    }

    /// Looks at the rates that are near `shift`.
    fn near(&self, shift: f64, slopes: &[f64], lu: &mut Lu) -> Stability {
        let n = self.unknowns.len();
        let weighted = |(entry, slope): (&Entry, &f64)| {
            if entry.is_by_rate {
                shift * slope
            } else {
                *slope
            }
        };
        let terms: Vec<f64> = self.entries.iter().zip(slopes).map(weighted).collect();
        let mut row_sizes = vec![f64::MIN_POSITIVE; n];
        for (entry, term) in self.entries.iter().zip(&terms) {
            row_sizes[entry.row] += term.abs();
        }
        let mut matrix = vec![0.0; self.pattern.row_idx().len()];
        let mut by_rates = Vec::new();
        for (entry, term) in self.entries.iter().zip(&terms) {
            matrix[entry.place] += term / row_sizes[entry.row];
            if entry.is_by_rate {
                by_rates.push((entry, term / row_sizes[entry.row]));
            }
        }
        if !lu.factor(self.pattern.as_ref(), &matrix) {
            return Stability::Untested;
        }
        // This is σ (J + σ M)⁻¹ M, on the states alone.
        let operator = |states: &[f64]| {
            let mut all = vec![0.0; n];
            for (&column, &value) in self.states.iter().zip(states) {
                all[column] = value;
            }
            let mut side = vec![0.0; n];
            for (entry, term) in &by_rates {
                side[entry.row] += term * all[entry.column];
            }
            lu.solve(&mut side);
            self.states.iter().map(|&column| side[column]).collect()
        };
        arnoldi(self.states.len(), operator)
    }
}

/// Whether an operator of this size has an eigenvalue σ / (σ − λ) for which λ grows.
fn arnoldi(size: usize, mut operator: impl FnMut(&[f64]) -> Vec<f64>) -> Stability {
    /// Its multiples have fractional parts that fall into no pattern.
    const GOLDEN_SECTION: f64 = 0.618_033_988_749_895;
    let irregular: Vec<f64> = (1..=size)
        .map(|i| ((i * i) as f64 * GOLDEN_SECTION).fract() - 0.5)
        .collect();
    // Two products rid the start of what the constraints forbid.
    let once = operator(&irregular);
    let mut next = operator(&once);
    let mut length = dot(&next, &next).sqrt();
    if length == 0.0 {
        return Stability::Stable;
    }
    let mut basis: Vec<Vec<f64>> = Vec::new();
    // The columns of the Hessenberg matrix.
    let mut columns: Vec<Vec<f64>> = Vec::new();
    for dimension in DIMENSIONS {
        while basis.len() < dimension.min(size) && length > 0.0 {
            let vector: Vec<f64> = next.iter().map(|entry| entry / length).collect();
            next = operator(&vector);
            basis.push(vector);
            let before = dot(&next, &next).sqrt();
            let mut column = orthogonalise(&mut next, &basis);
            length = dot(&next, &next).sqrt();
            if length <= EXHAUSTED * before || basis.len() == size {
                length = 0.0;
            }
            column.push(length);
            columns.push(column);
        }
        if !length.is_finite() {
            return Stability::Untested;
        }
        let verdict = judge(&columns, length);
        if verdict != Stability::Untested {
            return verdict;
        }
    }
    Stability::Untested
}

/// Takes from `vector` its part along each of `basis`, and gives those parts. Once is not enough
/// for rounding.
fn orthogonalise(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
    let mut parts = vec![0.0; basis.len()];
    for _ in 0..2 {
        for (part, direction) in parts.iter_mut().zip(basis) {
            let along: f64 = dot(vector, direction);
            *part += along;
            for (entry, direction) in vector.iter_mut().zip(direction) {
                *entry -= along * direction;
            }
        }
    }
    parts
}

/// By the eigenvalues of the Hessenberg matrix. `left_over` is the length of the next vector.
fn judge(columns: &[Vec<f64>], left_over: f64) -> Stability {
    let m = columns.len();
    let hessenberg = Mat::<f64>::from_fn(m, m, |row, column| {
        columns[column].get(row).copied().unwrap_or(0.0)
    });
    let Ok(eigen) = hessenberg.eigen() else {
        return Stability::Untested;
    };
    let mut verdict = Stability::Stable;
    for k in 0..m {
        let theta: c64 = eigen.S()[k];
        let size = theta.re.hypot(theta.im);
        // λ / σ = 1 − 1 / θ.
        let growth = 1.0 - theta.re / (size * size);
        if size < 1.0 / FASTEST || growth <= SLOWEST {
            continue;
        }
        let vector = eigen.U().col(k);
        let last = vector[m - 1];
        let residual = left_over * last.re.hypot(last.im) / vector.norm_l2();
        if residual <= CONVERGED * size {
            return Stability::Unstable;
        }
        verdict = Stability::Untested;
    }
    verdict
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::nonlinear::plan::tests::system;

    /// A chain of 400 lags whose rates span five powers of ten, beside a pair of states that has
    /// the eigenvalues `growth` ± i `frequency`.
    fn stability(growth: f64, frequency: f64) -> Stability {
        let count = 402;
        let mut system = system(&vec![0.0; count], &[(Expr::ZERO, Expr::ZERO); 402]);
        let x = Expr::slot;
        for i in 0..count {
            system.equations[i].left = x(system.derivative(i));
            system.equations[i].right = match i {
                0 => growth * x(0) - frequency * x(1),
                1 => frequency * x(0) + growth * x(1),
                _ => 1e-4 * 1.03f64.powi(i as i32) * (0.5 * x(i - 1) - x(i)),
            };
        }
        let part = Subsystem {
            equations: (0..count).collect(),
            unknowns: (0..count).collect(),
        };
        Pencil::new(&system, &part).stability(&system.start_values())
    }

    #[test]
    fn one_growing_disturbance_is_found_among_hundreds_that_decay() {
        for rate in [1e-6, 1e-4, 1e-2, 1.0, 30.0] {
            for frequency in [0.0, rate, 10.0 * rate] {
                assert_eq!(
                    stability(rate, frequency),
                    Stability::Unstable,
                    "{rate} {frequency}"
                );
                assert_eq!(
                    stability(-rate, frequency),
                    Stability::Stable,
                    "{rate} {frequency}"
                );
            }
        }
        assert_eq!(stability(0.0, 0.0), Stability::Stable);
    }
}
