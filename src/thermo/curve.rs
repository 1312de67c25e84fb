//! Pure-compound correlations in temperature, each continued sensibly beyond its range.

use std::f64::consts::LN_10;
use std::rc::Rc;

use super::REFERENCE_TEMPERATURE;
use super::error::CurveError;
use super::tabulated::Tabulated;
use crate::expr::formula::{self, Scope};
use crate::expr::{Cause, Dual, Expr, Graph, Path, Scalar, Tape};
use crate::measure::quantity::{NUMBER, PRESSURE, TEMPERATURE};
use crate::measure::{Dimension, Measure, Quantity, UnitSet, parse_number};

/// Eight-point Gauss-Legendre quadrature: the positive nodes, and their weights.
const GAUSS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];
const WATSON_EXPONENT: f64 = 0.38;
/// K. Antoine's equation has a pole, and is used only this far above it.
const ANTOINE_MARGIN: f64 = 30.0;

#[derive(Clone)]
enum Shape {
    Constant(f64),
    /// A DIPPR or ChemSep equation by its number, with A to E, the critical temperature, and a
    /// factor to SI.
    Numbered(u16, [f64; 5], f64, f64),
    /// Critical temperature and pressure, and the four constants.
    Wagner(f64, f64, [f64; 4]),
    /// Critical temperature and pressure, and the acentric factor.
    LeeKesler(f64, f64, f64),
    /// Of T and P in SI, and a factor.
    Typed(Rc<Tape>, f64),
}

#[derive(Clone)]
pub struct Curve {
    shape: Shape,
    /// K
    pub range: [f64; 2],
    integrals: Tabulated<2>,
}

const EVERYWHERE: [f64; 2] = [0.0, f64::INFINITY];

/// ln(Psat/Pc) = f0 + ω f1, by Lee and Kesler (1975).
fn lee_kesler<S: Scalar>(tr: S) -> [S; 2] {
    [
        [5.92714, 6.09648, 1.28862, 0.169347],
        [15.2518, 15.6875, 13.4721, 0.43577],
    ]
    .map(|[a, b, c, d]| -tr.recip() * b - tr.ln() * c + tr.powf(6.0) * d + a)
}

/// The acentric factor with which Lee and Kesler's equation gives the normal boiling point.
pub fn acentric_factor(tb: f64, tc: f64, pc: f64) -> f64 {
    let [f0, f1] = lee_kesler(tb / tc);
    ((super::ATMOSPHERE / pc).ln() - f0) / f1
}

impl Curve {
    fn new(shape: Shape, range: [f64; 2]) -> Self {
        Self {
            shape,
            range,
            integrals: Tabulated::default(),
        }
    }

    pub fn constant(value: f64) -> Self {
        Self::new(Shape::Constant(value), EVERYWHERE)
    }

    pub fn numbered([number, a, b, c, d, e, lower, upper]: [f64; 8], tc: f64, factor: f64) -> Self {
        Self::new(
            Shape::Numbered(number as u16, [a, b, c, d, e], tc, factor),
            [lower, upper],
        )
    }

    pub fn lee_kesler(tc: f64, pc: f64, omega: f64) -> Self {
        Self::new(Shape::LeeKesler(tc, pc, omega), [0.3 * tc, tc])
    }

    /// The molar density of a saturated liquid by Rackett's equation, with Yamada and Gunn's (1973)
    /// constant.
    pub fn rackett(tc: f64, pc: f64, omega: f64) -> Self {
        Self::numbered(
            [
                105.0,
                pc / (super::GAS_CONSTANT * tc),
                0.29056 - 0.08775 * omega,
                tc,
                2.0 / 7.0,
                0.0,
                0.0,
                tc,
            ],
            tc,
            1.0,
        )
    }

    /// Reads `FORMULA; in UNIT; T in UNIT; P in UNIT`, where the clauses may be left out and mean
    /// SI. In place of a formula, `antoine A B C`, `antoine10 A B C` and `wagner A B C D` are
    /// known. The result is in SI, of whichever of `quantities` its unit measures.
    pub fn parse(
        text: &str,
        quantities: &[Quantity],
        critical: Option<(f64, f64)>,
    ) -> Result<(Self, Quantity), CurveError> {
        let clauses = Clauses::of(text);
        let mut quantity = quantities[0];
        if let Some(unit) = clauses.result {
            let dimension = Measure::parse(unit)?.dimension;
            if let Some(&measured) = quantities.iter().find(|it| it.dimension == dimension) {
                quantity = measured;
            }
        }
        let stated = |unit: Option<&str>, quantity| match unit {
            Some(unit) => Measure::parse_for(unit, quantity),
            None => Ok(UnitSet::Si.measure(quantity)),
        };
        let result = stated(clauses.result, quantity)?;
        let temperature = stated(clauses.temperature, TEMPERATURE)?;
        let pressure = stated(clauses.pressure, PRESSURE)?;

        let form = clauses.words().next().unwrap_or("").to_lowercase();
        if form == "wagner" && quantity == PRESSURE {
            let (tc, pc) = critical.ok_or(CurveError::NoCriticalPoint)?;
            let shape = Shape::Wagner(tc, pc, clauses.constants(&form, "A B C D")?);
            return Ok((Self::new(shape, [0.3 * tc, tc * (1.0 - 1e-9)]), quantity));
        }
        if clauses.result.is_none() && quantity != NUMBER {
            let example = result.text.to_string();
            return Err(CurveError::NoUnit { example });
        }

        let _scratch = Graph::default().enter();
        let mut symbols = Symbols {
            temperature: temperature.express(Expr::slot(0)),
            pressure: (quantity == NUMBER).then(|| pressure.express(Expr::slot(1))),
        };
        let mut range = EVERYWHERE;
        let value = if (form == "antoine" || form == "antoine10") && quantity == PRESSURE {
            let [a, b, c] = clauses.constants(&form, "A B C")?;
            let base = if form == "antoine" { 1.0 } else { LN_10 };
            range[0] = temperature.to_si(-c).max(0.0) + ANTOINE_MARGIN;
            ((a - b / (symbols.temperature + c)) * base).exp()
        } else {
            let (value, measured) = formula::parse(clauses.body, &mut symbols)?;
            if measured.dimension != Dimension::NONE {
                return Err(CurveError::HasUnits);
            }
            value
        };
        let tape = Rc::new(Tape::new(&[result.to_si(value)]));
        Ok((Self::new(Shape::Typed(tape, 1.0), range), quantity))
    }

    /// From per mass to per mole, say.
    pub fn scaled(mut self, by: f64) -> Self {
        if let Shape::Constant(factor) | Shape::Numbered(.., factor) | Shape::Typed(_, factor) =
            &mut self.shape
        {
            *factor *= by;
        }
        Self::new(self.shape, self.range)
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.shape, Shape::Constant(_))
    }

    /// The equation itself, in or out of its range. Only a typed K can depend on `p`.
    pub fn at<S: Scalar>(&self, t: S, p: S) -> S {
        match self.shape {
            Shape::Constant(value) => value.into(),
            Shape::Typed(ref tape, factor) => tape.value_of(&[t, p]) * factor,
            Shape::Wagner(tc, pc, [a, b, c, d]) => {
                let tau = -t / tc + 1.0;
                ((tau * a + tau.powf(1.5) * b + tau.powf(3.0) * c + tau.powf(6.0) * d) * tc / t)
                    .exp()
                    * pc
            }
            Shape::LeeKesler(tc, pc, omega) => {
                let [f0, f1] = lee_kesler(t / tc);
                (f0 + f1 * omega).exp() * pc
            }
            Shape::Numbered(number, [a, b, c, d, e], tc, factor) => {
                let value = match number {
                    10 => (-(t + c).recip() * b + a).exp(),
                    16 => (t.recip() * b + (t * e + d) * t + c).exp() + a,
                    101 => (t.recip() * b + t.ln() * c + t.powf(e) * d + a).exp(),
                    102 => t.powf(b) * a / ((t.recip() * d + c) / t + 1.0),
                    105 => (((-t / c + 1.0).powf(d) + 1.0) * -b.ln()).exp() * a,
                    106 => {
                        let tr = t / tc;
                        ((-tr + 1.0).ln() * (((tr * e + d) * tr + c) * tr + b)).exp() * a
                    }
                    _ => (((t * e + d) * t + c) * t + b) * t + a,
                };
                value * factor
            }
        }
    }

    /// Outside its range it keeps the value at the nearer end.
    pub fn held<S: Scalar>(&self, t: S) -> S {
        // A liquid's density has an infinite slope at the critical point.
        let upper = match self.shape {
            Shape::Numbered(105, [_, _, tc, ..], ..) | Shape::Numbered(106, _, tc, _) => {
                self.range[1].min(0.999 * tc)
            }
            _ => self.range[1],
        };
        self.at(t.within(self.range[0], upper), 0.0.into())
    }

    /// The logarithm of a pressure, continued outside its range as a straight line in 1/T.
    pub fn ln_pressure<S: Scalar>(&self, t: S) -> S {
        match t.value().clamp(self.range[0], self.range[1]) {
            inside if inside == t.value() => self.at(t, 0.0.into()).ln(),
            end => {
                let Dual(value, slope) = self.at(Dual::variable(end), 0.0.into()).ln();
                (-t.recip() * end + 1.0) * (slope * end) + value
            }
        }
    }

    /// A heat of vaporization: outside its range by Watson's rule, and zero above the critical
    /// point.
    pub fn latent<S: Scalar>(&self, t: S) -> S {
        let Shape::Numbered(106, [_, b, c, d, e], tc, _) = self.shape else {
            return self.held(t);
        };
        // A few fits do not fall to zero at the critical point.
        let trusted = self.range[1].min(tc * if b + c + d + e < 0.1 { 0.9 } else { 1.0 });
        match t.value().min(trusted).max(self.range[0]) {
            _ if t.value() >= tc => 0.0.into(),
            inside if inside == t.value() => self.at(t, 0.0.into()),
            end => ((-t + tc) / (tc - end)).powf(WATSON_EXPONENT) * self.at(end, 0.0),
        }
    }

    /// Of a heat capacity: the integrals of Cp and of Cp/T from 25 °C. Above its range Cp is held.
    /// Below it the equation is kept, since many ranges start at 25 °C, unless it would turn
    /// negative or grow without bound.
    pub fn integrals<S: Scalar>(&self, t: S) -> [S; 2] {
        self.integrals.at(t, &|t| self.quadrature(t))
    }

    fn quadrature<S: Scalar>(&self, t: S) -> [S; 2] {
        let start = REFERENCE_TEMPERATURE.ln();
        let (lower, upper) = match self.shape {
            Shape::Constant(cp) => {
                return [(t - REFERENCE_TEMPERATURE) * cp, (t.ln() - start) * cp];
            }
            Shape::Numbered(16, [a, b, ..], ..) if a <= 0.0 || b > 0.0 => {
                (self.range[0], self.range[1])
            }
            _ => (0.0, self.range[1]),
        };
        let end = t.within(lower, upper);
        let half = (end.ln() - start) / 2.0;
        let [mut h, mut s] = [S::from(0.0); 2];
        for (node, weight) in GAUSS
            .into_iter()
            .flat_map(|(node, weight)| [(node, weight), (-node, weight)])
        {
            let t = (half * (1.0 + node) + start).exp();
            let share = self.at(t, 0.0.into()) * half * weight;
            (h, s) = (h + share * t, s + share);
        }
        if end.value() == t.value() {
            return [h, s];
        }
        let cp = self.at(end, 0.0.into());
        [h + cp * (t - end), s + cp * (t / end).ln()]
    }
}

/// A typed correlation, parted from the units that follow it.
struct Clauses<'t> {
    body: &'t str,
    result: Option<&'t str>,
    temperature: Option<&'t str>,
    pressure: Option<&'t str>,
}

impl<'t> Clauses<'t> {
    fn of(text: &'t str) -> Self {
        let mut clauses = Self {
            body: text.trim().trim_start_matches('='),
            result: None,
            temperature: None,
            pressure: None,
        };
        while let Some((rest, clause)) = clauses.body.rsplit_once(';') {
            let clause = clause.trim();
            if let Some(unit) = clause.strip_prefix("in ") {
                clauses.result = Some(unit);
            } else if let Some(unit) = clause.strip_prefix("T in ") {
                clauses.temperature = Some(unit);
            } else if let Some(unit) = clause.strip_prefix("P in ") {
                clauses.pressure = Some(unit);
            } else {
                break;
            }
            clauses.body = rest;
        }
        clauses
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        self.body
            .split([' ', '\t'])
            .filter(|word| !word.is_empty())
            .map(|word| word.trim_end_matches(','))
    }

    /// The numbers that follow the name of a known form.
    fn constants<const N: usize>(
        &self,
        form: &str,
        names: &'static str,
    ) -> Result<[f64; N], CurveError> {
        let numbers: Result<Vec<f64>, _> = self.words().skip(1).map(parse_number).collect();
        numbers?.try_into().map_err(|_| CurveError::WrongConstants {
            form: form.to_owned(),
            constants: names,
        })
    }
}

/// What a typed correlation may use, in its stated units.
struct Symbols {
    temperature: Expr,
    /// Only a K value may depend on it.
    pressure: Option<Expr>,
}

impl Scope for Symbols {
    fn is_owner(&self, _: &str) -> bool {
        false
    }

    fn lookup(&mut self, path: &Path) -> Result<(Expr, Quantity), Cause> {
        match (path.as_str(), self.pressure) {
            ("T", _) => Ok((self.temperature, NUMBER)),
            ("P", Some(pressure)) => Ok((pressure, NUMBER)),
            (name, pressure) => Err(Box::new(CurveError::NoSuchSymbol {
                name: name.to_owned(),
                known: if pressure.is_some() { "T and P" } else { "T" },
            })),
        }
    }
}
