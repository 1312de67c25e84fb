use std::rc::Rc;

use crate::expr::formula::{self, Scope};
use crate::expr::{Cause, Dual, Expr, Graph, Invocation, Path, Smooth, Tape};
use crate::measure::quantity::NUMBER;
use crate::measure::{Measure, Quantity};
use crate::model::signal::{self, MANIPULATED, SignalError, Symbols};
use crate::model::{Direction, Range, Surroundings, TextKind, UnitType, Writer, entry, var};
use crate::numerics::bisect;

pub const TYPE: UnitType = UnitType {
    key: "formula",
    label: "Formula",
    summary: "Calculates a value from any variables and the time, and can set an input to it: a ratio, a split range, a soft sensor.",
    assumptions: "It has no state and no lag, and is solved together with the rest of the flowsheet. The time is \
        zero at steady state. A root is sought in 200 even steps, so two within one step are missed.",
    equations: &[
        "Explicit: value = formula, in any variables and the time",
        "Implicit: value = the first x, in the range searched, at which the sides of equation are equal",
        "Output: the manipulated variable, if there is one, = value",
    ],
    group: "Control",
    tag: "FY",
    symbol: "formula",
    ports: &[],
    signals: &[(MANIPULATED, Direction::Out)],
    write,
};

/// The range of an implicit value is searched for a change of sign in this many steps.
const STEPS: u32 = 200;

#[derive(Debug, thiserror::Error)]
#[error("its equation has no root in the range that is searched")]
struct NoRoot;

fn write(u: &mut Writer) {
    let kinds = [
        ("explicit", "A formula gives it"),
        ("implicit", "An equation fixes it"),
    ];
    let way = u.choice(entry("kind", "Value", "How the value is found."), &kinds);
    let found = if way == "explicit" {
        explicit(u)
    } else {
        implicit(u)
    };
    let target = u.entries.optional_text(
        entry(
            MANIPULATED,
            "Manipulated variable",
            "An input to set to the value, if any.",
        ),
        TextKind::Manipulated,
    );
    let Some((value, quantity)) = found else {
        return;
    };
    let value = u.define(
        var("value", "Value", quantity, "What it gives now.").within(Range::ANY),
        value,
    );
    if let Some(path) = target {
        u.equations
            .drive(MANIPULATED, path, (value, quantity), value);
    }
}

fn explicit(u: &mut Writer) -> Option<(Expr, Quantity)> {
    let help = "Such as 0.6 * Feed.F, or 300 [K] + 0.1 [K/s] * time.";
    let declared = entry("formula", "Formula", help);
    u.text(declared, TextKind::Expression, "", |u, key, text| {
        let own = Vec::new();
        formula::parse(text, &mut Symbols { u, key, own })
    })
}

/// Gives x the first slot, and each other variable the next.
struct Arguments<'a> {
    around: &'a dyn Surroundings,
    paths: Vec<(Path, Quantity)>,
}

impl Scope for Arguments<'_> {
    fn is_owner(&self, name: &str) -> bool {
        self.around.is_owner(name)
    }

    fn has_offset(&self, path: &Path) -> Option<bool> {
        self.around.is_on_a_scale(path)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), Cause> {
        for (place, (known, quantity)) in self.paths.iter().enumerate() {
            if known == path {
                return Ok((Expr::slot(place), *quantity));
            }
        }
        let quantity = self.around.reference(path)?.quantity;
        self.paths.push((path.clone(), quantity));
        Ok((Expr::slot(self.paths.len() - 1), quantity))
    }
}

fn implicit(u: &mut Writer) -> Option<(Expr, Quantity)> {
    let declared = entry("unit", "Unit of x", "It says what x measures.");
    let read = |_: &mut Writer, _: &str, text: &str| Measure::parse(text);
    let Some(unit) = u.text(declared, TextKind::Measure(NUMBER), "-", read) else {
        u.entries.keep_others();
        return None;
    };
    let quantity = unit.quantity();
    let ends = [("from", "Search from"), ("to", "Search to")].map(|(name, label)| {
        u.input(var(
            name,
            label,
            quantity,
            "The first root between the two is taken.",
        ))
    });
    u.text(
        entry(
            "equation",
            "Equation",
            "In the unknown x, such as x * exp(x) = S1.x[A].",
        ),
        TextKind::Expression,
        "",
        |u, key, text| {
            let mut arguments = Arguments {
                around: u.around,
                paths: vec![(Path::from("x"), quantity)],
            };
            let scratch = Graph::default().enter();
            let [left, right] = signal::equation(text, &mut arguments)?;
            let residual = Rc::new(Tape::new(&[left - right]));
            drop(scratch);
            let others = arguments.paths[1..]
                .iter()
                .map(|(path, quantity)| u.equations.read(key, path, *quantity));
            let solve = Smooth(
                format!("root of {text} in {}", unit.text),
                move |values: &[Dual]| root(&residual, values),
            );
            Ok::<_, SignalError>((
                Invocation::new(solve, ends.into_iter().chain(others).collect()).result(0),
                quantity,
            ))
        },
    )
}

/// `values` has the ends of the range, and then the other variables. A change of sign at a pole is
/// passed over.
fn root(residual: &Tape, values: &[Dual]) -> Result<Vec<Dual>, Cause> {
    let at = |x: Dual, others: &[Dual]| residual.value_of(&[&[x], others].concat());
    let from = values[0].0;
    let to = values[1].0;
    let others = &values[2..];
    let fixed: Vec<Dual> = others.iter().map(|value| value.0.into()).collect();
    let miss = |x: f64| at(x.into(), &fixed).0;
    let place = |step: u32| from + (to - from) * f64::from(step) / f64::from(STEPS);
    for step in 0..STEPS {
        let near = miss(place(step));
        let far = miss(place(step + 1));
        if near * far <= 0.0 {
            let [x, _] = bisect([place(step), place(step + 1)], 80, |x| miss(x) * near > 0.0);
            // At a root the residual is far smaller than at the step's ends. At a pole it is not.
            let small =
                1e-6 * near.abs().min(far.abs()) + 1e-12 * (near.abs() + far.abs()).min(1.0);
            if miss(x).abs() <= small {
                // The slope is by the implicit function theorem.
                let slope = -at(x.into(), others).1 / at(Dual::variable(x), &fixed).1;
                return Ok(vec![Dual(x, slope)]);
            }
        }
    }
    Err(Box::new(NoRoot))
}
