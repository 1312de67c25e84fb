use super::*;
use crate::expr::lexer::rewrite_paths;
use crate::expr::{Cause, Expr, Path, Tape};
use crate::measure::Quantity;
use crate::measure::quantity::{NUMBER, TEMPERATURE};

struct Plant;

impl Scope for Plant {
    fn is_owner(&self, name: &str) -> bool {
        ["R-101", "Fresh feed", "3"].contains(&name)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), Cause> {
        match path.as_str() {
            "R-101.T" => Ok((Expr::slot(0), TEMPERATURE)),
            "Fresh feed.T" => Ok((Expr::slot(1), TEMPERATURE)),
            "k" | "3.x[1,3-butadiene]" => Ok((Expr::slot(2), NUMBER)),
            other => Err(format!("no {other}").into()),
        }
    }
}

fn value(text: &str) -> (f64, Quantity) {
    let (expr, quantity) = parse(text, &mut Plant).unwrap();
    (
        Tape::new(&[expr]).values(&[350.0, 300.0, 0.25])[0],
        quantity,
    )
}

#[test]
fn operators_bind_as_in_mathematics() {
    assert_eq!(value("-2^2 + 2^3^2 - 8/4/2").0, 507.0);
    assert_eq!(value("if(k >= 0.25, max(1, 3, 2), 0) + min(k, 0)").0, 3.0);
    assert_eq!(value("k-3.x[1,3-butadiene]*2").0, -0.25);
}

#[test]
fn a_temperature_difference_is_told_from_a_temperature() {
    assert_eq!(
        value("R-101.T-Fresh feed.T"),
        (50.0, TEMPERATURE.difference())
    );
    assert_eq!(value("(R-101.T + Fresh feed.T) / 2"), (325.0, TEMPERATURE));
    assert_eq!(value("R-101.T - 5 [K]"), (345.0, TEMPERATURE));
    assert_eq!(
        value("(R-101.T - Fresh feed.T) / 2 + 5 [K]"),
        (30.0, TEMPERATURE.difference())
    );
    assert_eq!(value("-10 [degC]"), (263.15, TEMPERATURE));
}

#[test]
fn errors_give_the_cause_and_the_place() {
    for (text, cause, position) in [
        ("R-101.T + 5", "do not match", 9),
        ("R-101.T + 5 [degC]", "give a difference in K", 9),
        ("exp(R-101.T)", "pure number", 1),
        ("2 * (k + 1", "closing bracket", 11),
        ("2 k", "operator", 3),
        ("1 + R-999.T", "no R-999.T", 5),
        ("sqr(k)", "did you mean `sqrt`", 1),
    ] {
        let error = parse(text, &mut Plant).unwrap_err();
        assert!(
            error.message.contains(cause) && error.position == position,
            "{text}: {error}"
        );
    }
    assert!(
        parse(&"(".repeat(5000), &mut Plant)
            .unwrap_err()
            .message
            .contains("nested")
    );
}

#[test]
fn rewriting_paths_keeps_the_rest_of_the_text() {
    let renamed = rewrite_paths("2*R-101.T  - 5 [K]", &|name| Plant.is_owner(name), |path| {
        Path::of("Reactor", path.key())
    });
    assert_eq!(renamed, "2*Reactor.T  - 5 [K]");
}
