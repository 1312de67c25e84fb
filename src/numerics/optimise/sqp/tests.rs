use super::*;
use crate::expr::{Expr, Tape, gradients};

const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

fn solve(
    objective: Expr,
    constraints: &[(Expr, bool)],
    bounds: &[[f64; 2]],
    start: &[f64],
) -> Optimum {
    let local = |function: Expr, x: &[f64]| {
        let mut slopes = vec![0.0; x.len()];
        for &(i, slope) in &gradients(&[function], |slot| Some((slot, Expr::ONE)))[0] {
            slopes[i] = Tape::new(&[slope]).values(x)[0];
        }
        Local {
            value: Tape::new(&[function]).values(x)[0],
            slopes,
        }
    };
    let equalities = constraints.iter().map(|it| it.1).collect();
    let program = Program {
        bounds: bounds.to_vec(),
        scales: vec![1.0; start.len()],
        equalities,
    };
    let sample = |x: &[f64]| {
        let constraints = constraints.iter().map(|it| local(it.0, x)).collect();
        Some(Sample {
            objective: local(objective, x),
            constraints,
            curvature: None,
        })
    };
    program.minimise(start, sample).unwrap()
}

#[track_caller]
fn assert_all(got: &[f64], wanted: &[f64]) {
    assert!(
        got.iter()
            .zip(wanted)
            .all(|(got, wanted)| (got - wanted).abs() < 2e-6),
        "{got:?}"
    );
}

#[test]
fn problem_71_of_hock_and_schittkowski_has_its_published_optimum() {
    let [a, b, c, d] = std::array::from_fn(Expr::slot);
    let constraints = [
        (a * b * c * d - 25.0, false),
        (a * a + b * b + c * c + d * d - 40.0, true),
    ];
    let found = solve(
        a * d * (a + b + c) + c,
        &constraints,
        &[[1.0, 5.0]; 4],
        &[1.0, 5.0, 5.0, 1.0],
    );
    assert_eq!(found.end, End::Optimal);
    assert_all(&found.x, &[1.0, 4.742_999_6, 3.821_150_0, 1.379_408_3]);
    assert!(found.iterations < 20, "{}", found.iterations);
}

#[test]
fn a_linear_program_ends_on_its_vertex_with_the_dual_as_its_prices() {
    let [x, y] = [0, 1].map(Expr::slot);
    let constraints = [
        (4.0 - x, false),
        (12.0 - 2.0 * y, false),
        (18.0 - 3.0 * x - 2.0 * y, false),
    ];
    let found = solve(
        -3.0 * x - 5.0 * y,
        &constraints,
        &[[0.0, f64::INFINITY]; 2],
        &[0.0; 2],
    );
    assert_eq!(found.end, End::Optimal);
    assert_all(
        &[found.x, found.prices].concat(),
        &[2.0, 6.0, 0.0, 1.5, 1.0],
    );
}

#[test]
fn a_curved_valley_and_a_curved_constraint_are_followed() {
    let [x, y] = [0, 1].map(Expr::slot);
    let valley = solve(
        100.0 * (y - x * x).pow(2.0) + (1.0 - x).pow(2.0),
        &[],
        &[FREE; 2],
        &[-1.2, 1.0],
    );
    let ring = x * x + y * y - 1.0;
    let circle = solve(2.0 * ring - x, &[(ring, true)], &[FREE; 2], &[-0.6, 0.8]);
    assert_eq!([valley.end, circle.end], [End::Optimal; 2]);
    assert_all(&[valley.x, circle.x].concat(), &[1.0, 1.0, 1.0, 0.0]);
}

#[test]
fn no_optimum_is_claimed_where_there_is_none() {
    let [x, y] = [0, 1].map(Expr::slot);
    let apart = [(x + y - 3.0, false), (1.0 - x * x - y * y, false)];
    assert_eq!(solve(x, &apart, &[FREE; 2], &[0.0; 2]).end, End::Infeasible);
    assert_eq!(
        solve(-x - y, &[(x - 2.0 * y, true)], &[FREE; 2], &[0.0, 1.0]).end,
        End::Unbounded
    );
    assert_eq!(
        solve(1.0 / x, &[], &[[0.1, f64::INFINITY]], &[1.0]).end,
        End::Unbounded
    );
    assert_eq!(
        solve((x - 0.3).abs() + 0.5 * x, &[], &[FREE], &[1.0]).end,
        End::Stalled
    );
}
