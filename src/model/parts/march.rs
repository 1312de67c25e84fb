//! The first guess at a tube's steady state, marched from its inlet one cell at a time.
//!
//! In plug flow a cell depends only on what enters it, so its few balances can be solved alone.
//! With y for what flows (each compound, and the enthalpy) and g for what a cell gains,
//!
//! ```text
//! y_cell = y_in + θ g(y_cell)        y_out = y_in + g(y_cell)
//! ```
//!
//! θ = 1/2 is the implicit midpoint rule, which is close to the grid's own scheme. Where a cell is
//! too long for its reactions, θ rises towards 1, which is a mixed cell. Dispersion is left out.

use rustc_hash::FxHashMap;

use super::channel::Channel;
use super::reaction::Production;
use crate::expr::{Cause, Evaluation, Expr, Invocation, Procedure, Tape, gradients, substitute};
use crate::model::Material;
use crate::model::writing::Writer;
use crate::numerics::dense::DenseLu;

const MAX_ITERATIONS: usize = 80;
/// A cell is solved when no flow changes by more than this share of itself, or `TRACE` of the total.
const TOLERANCE: f64 = 1e-4;
const TRACE: f64 = 1e-10;
/// K. Nor may its temperature change by more than the first. No step changes it by more than the
/// second, since rates grow exponentially with it.
const TEMPERATURE_TOLERANCE: f64 = 0.01;
const MAX_TEMPERATURE_STEP: f64 = 40.0;
/// A step takes away at most this share of a compound.
const MOST_TAKEN: f64 = 0.99;
/// A shift of the Jacobian's diagonal acts as a step in pseudo-time would. The first is 1, and each
/// of the others is four times the last.
const SHIFTS: i32 = 20;

/// A tube whose cells are all alike, so that the first stands for any of them.
pub struct Tube<'t> {
    pub channel: &'t Channel,
    pub feed: &'t Material,
    /// What the first cell gains, and the pressure that is lost across it.
    pub gain: &'t Production,
    pub drop: Expr,
}

/// The marched values at the face after a cell.
pub struct Face {
    pub flow: Expr,
    pub pressure: Expr,
}

/// Guesses the contents of every cell, and gives the faces after them. Where the march fails, and
/// at the start of a run, all are NaN, and so leave the earlier guesses as they are.
pub fn guess(u: &mut Writer, tube: &Tube) -> Vec<Face> {
    let cells = &tube.channel.cells;
    let width = cells[0].states.len();
    let (march, parameters) = March::compile(u, tube);
    let mut arguments = tube.feed.flows.clone();
    if width > arguments.len() {
        arguments.push(tube.feed.enthalpy_flow());
    }
    arguments.push(u.timing().at_start(Expr::UNKNOWN, tube.feed.pressure));
    arguments.extend(parameters);
    let call = Invocation::new(march, arguments);
    let mut faces = Vec::new();
    for (k, cell) in cells.iter().enumerate() {
        let result = |i: usize| call.result(k * (width + 2) + i);
        for (i, &state) in cell.states.iter().enumerate() {
            u.equations.guess_again(state, result(i));
        }
        faces.push(Face {
            flow: result(width),
            pressure: result(width + 1),
        });
    }
    faces
}

/// Its arguments are the feed's y, the feed's pressure, and the unit's parameters. For each cell it
/// gives the states, and then the flow and the pressure at the next face.
struct March {
    owner: String,
    cells: usize,
    compounds: usize,
    /// The length of y.
    width: usize,
    /// From a cell's y, its pressure and the parameters, it gives the gains, the temperature, and
    /// the rest of a [`Local`].
    tape: Tape,
}

/// A cell at one y.
struct Local {
    gains: Vec<f64>,
    /// The moles that fit in it.
    fitting: f64,
    drop: f64,
    /// By each member of y: the slopes of the gains, and then that of the temperature.
    slopes: Vec<Vec<f64>>,
}

#[derive(Debug, thiserror::Error)]
#[error("a cell's balances could not be solved")]
struct Stuck;

impl March {
    /// Gives the parameters too: every other slot that a cell reads.
    fn compile(u: &Writer, tube: &Tube) -> (Self, Vec<Expr>) {
        let first = &tube.channel.cells[0];
        let width = first.states.len();
        let mut outputs = tube.gain.flows.clone();
        if width > outputs.len() {
            outputs.push(tube.gain.heat);
        }
        outputs.extend([first.temperature, first.fitting, tube.drop]);

        // These depend only on the proportions of the states, so flows can stand for amounts.
        let pressure = Expr::slot(usize::MAX);
        if u.fluid.has_energy() {
            outputs = replaced(&outputs, [(first.contents.pressure, pressure)]);
        }
        let mut read = first.states.clone();
        read.push(pressure);
        for slot in outputs.iter().flat_map(|output| output.slots()) {
            if !read.contains(&Expr::slot(slot)) {
                read.push(Expr::slot(slot));
            }
        }
        outputs = replaced(&outputs, read.iter().copied().zip((0..).map(Expr::slot)));

        let by_state = |slot: usize| (slot < width).then_some((slot, Expr::ONE));
        let mut slopes = vec![Expr::ZERO; width * (width + 1)];
        for (row, gradient) in gradients(&outputs[..=width], by_state).iter().enumerate() {
            for &(column, slope) in gradient {
                slopes[column * (width + 1) + row] = slope;
            }
        }
        outputs.extend(slopes);
        let march = Self {
            owner: u.owner().to_owned(),
            cells: tube.channel.cells.len(),
            compounds: tube.gain.flows.len(),
            width,
            tape: Tape::new(&outputs),
        };
        (march, read.split_off(width + 1))
    }

    /// `conditions` are the pressure and the parameters.
    fn at(&self, y: &[f64], conditions: &[f64]) -> Result<Local, Stuck> {
        let values = self.tape.values(&[y, conditions].concat());
        let (plain, slopes) = values.split_at(self.width + 3);
        if !plain.iter().all(|value| value.is_finite()) {
            return Err(Stuck);
        }
        // A fractional order has no finite slope where its compound is absent.
        let finite = |&slope: &f64| if slope.is_finite() { slope } else { 0.0 };
        Ok(Local {
            gains: plain[..self.width].to_vec(),
            fitting: plain[self.width + 1],
            drop: plain[self.width + 2],
            slopes: slopes
                .chunks(self.width + 1)
                .map(|column| column.iter().map(finite).collect())
                .collect(),
        })
    }

    /// Newton's step. In a cell that is igniting it would point back against the reactions, and is
    /// then turned to follow them.
    fn step(&self, local: &Local, residuals: &[f64], theta: f64) -> Result<Vec<f64>, Stuck> {
        let shifts = (0..SHIFTS).map(|power| 4f64.powi(power));
        for shift in [0.0].into_iter().chain(shifts) {
            let mut columns = Vec::new();
            for (j, slopes) in local.slopes.iter().enumerate() {
                let slopes = slopes[..self.width].iter();
                let mut column: Vec<f64> = slopes.map(|slope| theta * slope).collect();
                column[j] -= 1.0 + shift;
                columns.push(column);
            }
            let step = DenseLu::of_columns(&columns).cancel(residuals);
            let along: f64 = (0..self.compounds).map(|i| step[i] * residuals[i]).sum();
            let is_heat_alone = residuals[..self.compounds].iter().all(|&it| it == 0.0);
            if step.iter().all(|it| it.is_finite()) && (along > 0.0 || is_heat_alone) {
                return Ok(step);
            }
        }
        Err(Stuck)
    }

    /// Solves y = entering + θ g(y).
    fn solve_cell(
        &self,
        entering: &[f64],
        conditions: &[f64],
        theta: f64,
    ) -> Result<(Vec<f64>, Local), Stuck> {
        let trace = TRACE * entering[..self.compounds].iter().sum::<f64>();
        let mut y = entering.to_vec();
        for _ in 0..MAX_ITERATIONS {
            let local = self.at(&y, conditions)?;
            let mut residuals: Vec<f64> = (0..self.width)
                .map(|i| entering[i] + theta * local.gains[i] - y[i])
                .collect();
            for residual in &mut residuals[..self.compounds] {
                if residual.abs() < trace {
                    *residual = 0.0;
                }
            }
            let step = self.step(&local, &residuals, theta)?;
            let slopes = local.slopes.iter().map(|slopes| slopes[self.width]);
            let warming: f64 = slopes.zip(&step).map(|(slope, dy)| slope * dy).sum();
            let mut damping = f64::min(1.0, MAX_TEMPERATURE_STEP / warming.abs());
            let mut is_solved = warming.abs() <= TEMPERATURE_TOLERANCE;
            for i in 0..self.compounds {
                is_solved &= step[i].abs() <= TOLERANCE * y[i] + trace;
                if step[i] < -trace {
                    damping = damping.min(MOST_TAKEN * y[i].max(trace) / -step[i]);
                }
            }
            for (i, value) in y.iter_mut().enumerate() {
                *value += damping * step[i];
                if i < self.compounds {
                    *value = value.max(0.0);
                }
            }
            if is_solved {
                return Ok((y, local));
            }
        }
        Err(Stuck)
    }

    /// The least θ at which the fastest decay does not overshoot. The trace of the Jacobian stands
    /// for its rate, which is the cell's Damköhler number.
    fn theta(&self, entering: &[f64], conditions: &[f64]) -> Result<f64, Stuck> {
        let Local { slopes, .. } = self.at(entering, conditions)?;
        let damkohler: f64 = (0..self.width).map(|i| -slopes[i][i]).sum();
        Ok(1.0 - 1.0 / damkohler.max(2.0))
    }

    fn march(&self, arguments: &[f64]) -> Result<Vec<f64>, Stuck> {
        let (feed, conditions) = arguments.split_at(self.width);
        let mut entering = feed.to_vec();
        let mut conditions = conditions.to_vec();
        let mut pressure = conditions[0];
        let mut drop = 0.0;
        let mut results = Vec::new();
        for k in 0..self.cells {
            conditions[0] = pressure - drop / 2.0;
            // The grid takes its last cell as mixed.
            let theta = if k + 1 == self.cells {
                1.0
            } else {
                self.theta(&entering, &conditions)?
            };
            let (mut y, mut local) = self.solve_cell(&entering, &conditions, theta)?;
            let mut leaving: Vec<f64> = (0..self.width)
                .map(|i| entering[i] + (y[i] - entering[i]) / theta)
                .collect();
            let total: f64 = y[..self.compounds].iter().sum();
            let flows = &leaving[..self.compounds];
            if flows.iter().any(|&flow| flow < -TRACE * total) {
                (y, local) = self.solve_cell(&entering, &conditions, 1.0)?;
                leaving = y.clone();
            }
            drop = local.drop;
            pressure -= drop;
            let per_flow = local.fitting / y[..self.compounds].iter().sum::<f64>();
            results.extend(y.iter().map(|flow| flow * per_flow));
            results.extend([leaving[..self.compounds].iter().sum(), pressure]);
            entering = leaving;
        }
        Ok(results)
    }
}

fn replaced(exprs: &[Expr], pairs: impl IntoIterator<Item = (Expr, Expr)>) -> Vec<Expr> {
    let mut known: FxHashMap<Expr, Expr> = pairs.into_iter().collect();
    let exprs = exprs.iter();
    exprs.map(|&expr| substitute(expr, &mut known)).collect()
}

impl Procedure for March {
    fn name(&self) -> String {
        format!("march along {}", self.owner)
    }

    fn evaluate(&self, arguments: &[f64], _: Option<&[f64]>) -> Result<Evaluation, Cause> {
        Ok(Evaluation {
            results: self.march(arguments)?,
            // A guess is never differentiated.
            slopes: Box::new(Vec::new),
        })
    }
}
