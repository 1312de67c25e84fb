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

/// The x at which `½ xᵀ curvature x + slopes · x` is least, and each row's multiplier: how fast
/// that least value rises as the row's constant falls. `curvature` may have fewer rows than there
/// are variables.
pub fn minimise(
    curvature: &[Vec<f64>],
    slopes: &[f64],
    rows: &[Row],
) -> Option<(Vec<f64>, Vec<f64>)> {
    let matrix = |height: usize, entries: Vec<(usize, usize, f64)>| {
        let (i, (j, values)) = entries
            .into_iter()
            .filter(|it| it.2 != 0.0)
            .map(|(i, j, it)| (i, (j, it)))
            .unzip();
        CscMatrix::new_from_triplets(height, slopes.len(), i, j, values)
    };
    let upper = curvature
        .iter()
        .enumerate()
        .flat_map(|(i, row)| (i..row.len()).map(move |j| (i, j, row[j])));
    let entries = rows
        .iter()
        .enumerate()
        .flat_map(|(i, row)| row.slopes.iter().map(move |&(j, it)| (i, j, -it)));
    let cone = |alike: &[Row]| match alike[0].is_equality {
        true => SupportedConeT::ZeroConeT(alike.len()),
        false => SupportedConeT::NonnegativeConeT(alike.len()),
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
    let constants: Vec<f64> = rows.iter().map(|row| row.constant).collect();
    let (p, a) = (
        matrix(slopes.len(), upper.collect()),
        matrix(rows.len(), entries.collect()),
    );
    let mut solver = DefaultSolver::new(&p, slopes, &a, &constants, &cones, settings).ok()?;
    solver.solve();
    let found = solver.solution;
    matches!(
        found.status,
        SolverStatus::Solved | SolverStatus::AlmostSolved
    )
    .then_some((found.x, found.z))
}
