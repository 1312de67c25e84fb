//! Linear and convex quadratic programs, by Clarabel's interior-point method.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

const TOLERANCE: f64 = 1e-11;

/// `slopes · x + constant` is zero, or else not negative.
#[derive(Clone)]
pub struct Row {
    pub slopes: Vec<(usize, f64)>,
    pub constant: f64,
    pub is_equality: bool,
}

impl Row {
    pub fn inequality(slopes: Vec<(usize, f64)>, constant: f64) -> Self {
        Self {
            slopes,
            constant,
            is_equality: false,
        }
    }
}

pub struct Minimum {
    pub x: Vec<f64>,
    /// For each row, how fast the least value rises as the row's constant falls.
    pub multipliers: Vec<f64>,
}

/// Where `½ xᵀ curvature x + slopes · x` is least. `curvature` may have fewer rows than there are
/// variables.
pub fn minimise(curvature: &[Vec<f64>], slopes: &[f64], rows: &[Row]) -> Option<Minimum> {
    // Clarabel takes the upper triangle P of the curvature, and constraints as b - A x in a cone.
    let mut p = Triplets::default();
    for (i, row) in curvature.iter().enumerate() {
        for (j, &entry) in row.iter().enumerate().skip(i) {
            p.push(i, j, entry);
        }
    }
    let mut a = Triplets::default();
    for (i, row) in rows.iter().enumerate() {
        for &(j, slope) in &row.slopes {
            a.push(i, j, -slope);
        }
    }
    let p = p.into_matrix(slopes.len(), slopes.len());
    let a = a.into_matrix(rows.len(), slopes.len());
    let b: Vec<f64> = rows.iter().map(|row| row.constant).collect();
    let cone = |alike: &[Row]| {
        if alike[0].is_equality {
            SupportedConeT::ZeroConeT(alike.len())
        } else {
            SupportedConeT::NonnegativeConeT(alike.len())
        }
    };
    let cones: Vec<_> = rows
        .chunk_by(|a, b| a.is_equality == b.is_equality)
        .map(cone)
        .collect();
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: TOLERANCE,
        tol_gap_rel: TOLERANCE,
        tol_feas: TOLERANCE,
        ..DefaultSettings::default()
    };
    let mut solver = DefaultSolver::new(&p, slopes, &a, &b, &cones, settings).ok()?;
    solver.solve();
    let found = solver.solution;
    match found.status {
        SolverStatus::Solved | SolverStatus::AlmostSolved => Some(Minimum {
            x: found.x,
            multipliers: found.z,
        }),
        _ => None,
    }
}

/// The entries of a matrix that are not zero.
#[derive(Default)]
struct Triplets {
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Triplets {
    fn push(&mut self, row: usize, column: usize, value: f64) {
        if value != 0.0 {
            self.rows.push(row);
            self.columns.push(column);
            self.values.push(value);
        }
    }

    fn into_matrix(self, height: usize, width: usize) -> CscMatrix {
        CscMatrix::new_from_triplets(height, width, self.rows, self.columns, self.values)
    }
}
