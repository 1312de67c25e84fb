use std::rc::Rc;

use crate::expr::formula::{self, Scope};
use crate::expr::{Dual, Expr, Graph, Invocation, Smooth, Tape, lexer::Path};
use crate::measure::quantity::NUMBER;
use crate::measure::{Measure, Quantity};
use crate::model::signal::{self, MANIPULATED, Symbols};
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

fn write(u: &mut Writer) {
    let kinds = [
        ("explicit", "A formula gives it"),
        ("implicit", "An equation fixes it"),
    ];
    let found = if u.choice(entry("kind", "Value", "How the value is found."), &kinds) == "explicit"
    {
        let declared = entry(
            "formula",
            "Formula",
            "Such as 0.6 * Feed.F, or 300 [K] + 0.1 [K/s] * time.",
        );
        u.text(declared, TextKind::Expression, "", |u, key, text| {
            formula::parse(
                text,
                &mut Symbols {
                    u,
                    key,
                    own: Vec::new(),
                },
            )
            .map_err(|error| error.to_string())
        })
    } else {
        implicit(u)
    };
    let target = u.optional_text(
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
    target.inspect(|path| u.drive(MANIPULATED, path, (value, quantity), value));
}

/// Gives x the first slot, and each other variable the next.
struct Arguments<'a> {
    around: &'a dyn Surroundings,
    paths: Vec<(String, Quantity)>,
}

impl Scope for Arguments<'_> {
    fn is_owner(&self, name: &str) -> bool {
        self.around.is_owner(name)
    }

    fn has_offset(&self, path: &Path) -> Option<bool> {
        self.around.is_on_a_scale(path)
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), String> {
        let path = path.to_string();
        let place = self
            .paths
            .iter()
            .position(|known| known.0 == path)
            .unwrap_or(self.paths.len());
        if place == self.paths.len() {
            self.paths
                .push((path.clone(), self.around.reference(&path)?.quantity));
        }
        Ok((Expr::slot(place), self.paths[place].1))
    }
}

fn implicit(u: &mut Writer) -> Option<(Expr, Quantity)> {
    let read = |_: &mut Writer, _: &str, text: &str| {
        Measure::parse(text).map_err(|error| error.to_string())
    };
    let unit = u
        .text(
            entry("unit", "Unit of x", "It says what x measures."),
            TextKind::Measure(NUMBER),
            "-",
            read,
        )
        .or_else(|| {
            u.keep_other_entries();
            None
        })?;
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
                paths: vec![("x".to_owned(), quantity)],
            };
            let scratch = Graph::default().enter();
            let [left, right] = signal::equation(text, &mut arguments)?;
            let residual = Rc::new(Tape::new(&[left - right]));
            drop(scratch);
            let others = arguments.paths[1..]
                .iter()
                .map(|(path, quantity)| u.read(key, path, *quantity));
            let solve = Smooth(
                format!("root of {text} in {}", unit.text),
                move |values: &[Dual]| root(&residual, values),
            );
            Ok((
                Invocation::new(solve, ends.into_iter().chain(others).collect()).result(0),
                quantity,
            ))
        },
    )
}

/// `values` has the ends of the range, and then the other variables. A change of sign at a pole is
/// passed over.
fn root(residual: &Tape, values: &[Dual]) -> Result<Vec<Dual>, String> {
    let at = |x: Dual, others: &[Dual]| residual.value_of(&[&[x], others].concat());
    let fixed: Vec<Dual> = values[2..].iter().map(|value| value.0.into()).collect();
    let miss = |x: f64| at(x.into(), &fixed).0;
    let place =
        |step: u32| values[0].0 + (values[1].0 - values[0].0) * f64::from(step) / f64::from(STEPS);
    let within = |step: u32| {
        let (near, far) = (place(step), place(step + 1));
        let ends = [miss(near), miss(far)];
        let is_bracketed = ends[0] * ends[1] <= 0.0;
        if !is_bracketed {
            return None;
        }
        let [near, _] = bisect([near, far], 80, |middle| miss(middle) * ends[0] > 0.0);
        (miss(near).abs()
            <= 1e-6 * ends[0].abs().min(ends[1].abs())
                + 1e-12 * (ends[0].abs() + ends[1].abs()).min(1.0))
        .then_some(near)
    };
    let x = (0..STEPS)
        .find_map(within)
        .ok_or("its equation has no root in the range that is searched")?;
    Ok(vec![Dual(
        x,
        -at(x.into(), &values[2..]).1 / at(Dual::variable(x), &fixed).1,
    )])
}
