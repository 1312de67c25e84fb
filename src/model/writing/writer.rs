//! What a unit declares its variables and states its equations with.
//!
//! A variable is both a field of the unit's form and an expression in the model, so most methods
//! here tell [`Entries`] of the one and [`Equations`] of the other.

use super::Specification;
use crate::numerics::Slot;
use std::fmt::Display;
use std::sync::Arc;

use super::entries::{Entries, Source};
use super::equations::Equations;
use super::line::Lines;
use super::ports::Ports;
use super::timing::Schedule;
use super::{Data, Ledger, Model, Open, Stream, Surroundings, Timing, Variable};
use crate::expr::{Expr, Path};
use crate::measure::Quantity;
use crate::measure::quantity::NUMBER;
use crate::model::Material;
use crate::model::declare::{FieldKind, Form, Input, Range, Severity, Subject, TextKind, Var};
use crate::numerics::EquationKind;
use crate::thermo::Fluid;

/// The rank of a holdup that its inputs set outright, such as the enthalpy of a vessel whose
/// temperature is held. It is the first to be given up as a state, and may jump when they do.
pub const FOLLOWS_INPUTS: u8 = 0;

pub struct Writer<'a> {
    pub fluid: &'a Fluid,
    pub around: &'a dyn Surroundings,
    pub entries: Entries<'a>,
    pub equations: Equations<'a>,
    pub ports: Ports<'a>,
    pub ledger: Ledger,
    /// What the unit has sent into the start of a closed loop, which has come all the way round.
    pub(in crate::model) returned: Option<Material>,
}

impl<'a> Writer<'a> {
    pub fn new(
        model: &'a mut Model,
        fluid: &'a Fluid,
        around: &'a dyn Surroundings,
        owner: &str,
        data: &'a Data,
        ports: &'a [(&'static str, Stream)],
    ) -> Self {
        let owner: Arc<str> = owner.into();
        Self {
            fluid,
            around,
            entries: Entries::new(owner.clone(), data, around),
            equations: Equations::new(model, owner.clone()),
            ports: Ports { connected: ports },
            ledger: Ledger::new(owner, fluid.compounds.len()),
            returned: None,
        }
    }

    /// Hands the unit's problems and ledger to the model, and gives its form.
    pub fn finish(mut self) -> Form {
        let outcome = self.entries.finish();
        if outcome.has_given_up {
            self.equations.blank();
        }
        let model = self.equations.model;
        if outcome.form.profile.is_some() {
            model.profiled.push(self.equations.owner.to_string());
        }
        model.problems.extend(outcome.problems);
        model.ledgers.push(self.ledger);
        outcome.form
    }

    /// The name of the unit or stream that is being written.
    pub fn owner(&self) -> &str {
        &self.equations.owner
    }

    /// For reading the time, and for telling a run from a steady state.
    pub fn timing(&self) -> &Timing {
        &self.equations.model.timing
    }

    /// For switches, dead times and samples.
    pub fn schedule(&mut self) -> Schedule<'_> {
        let model = &mut *self.equations.model;
        Schedule {
            owner: &self.equations.owner,
            timing: &mut model.timing,
            system: &mut model.system,
        }
    }

    /// For pressure-driven flow.
    pub fn lines(&mut self) -> Lines<'_, 'a> {
        Lines { u: self }
    }

    /// Where the fields that follow are shown.
    pub fn heading(&mut self, tab: &'static str, section: &'static str) {
        self.entries.heading = (tab, section);
    }

    /// One of some fixed options, as pairs of stored word and label. The first is the default.
    pub fn choice(&mut self, var: Var, options: &[(&'static str, &'static str)]) -> &'static str {
        let (word, _) = options[self.entries.choice(var, options)];
        word
    }

    /// The same, where each option is a value with its stored word and its label.
    pub fn choice_of<T: Copy>(&mut self, var: Var, options: &[(T, &str, &str)]) -> T {
        let words: Vec<_> = options
            .iter()
            .map(|&(_, word, label)| (word, label))
            .collect();
        let (value, _, _) = options[self.entries.choice(var, &words)];
        value
    }

    /// A value that the user specifies. A formula or a controller may stand in for the number.
    pub fn input(&mut self, var: Var) -> Expr {
        let slot = self.new_slot(&var);
        match self.entries.source_of(&var) {
            Source::Number(value) => self.equations.give(slot, value),
            Source::Formula(formula) => {
                self.equations
                    .read_into(slot, &self.entries.key_of(&var), formula)
            }
            Source::Controller => self.equations.slot(slot).given = true,
            Source::Open { guess, problem } => {
                self.equations.give(slot, f64::NAN);
                self.equations.model.open.push(Open {
                    slot,
                    guess,
                    problem,
                });
            }
        }
        self.publish(&var, Expr::slot(slot), Some((slot, var.as_input())))
    }

    /// An input that has no field, and is left for [`Self::specify_result`] to fix. Unless
    /// `will_be_fixed` it only has no value, for a reason that has been reported.
    pub fn open_input(&mut self, var: Var, will_be_fixed: bool) -> Expr {
        let slot = self.new_slot(&var);
        self.equations.give(slot, f64::NAN);
        if will_be_fixed {
            let problem = self.entries.request(&var);
            self.equations.model.open.push(Open {
                slot,
                guess: None,
                problem,
            });
        }
        Expr::slot(slot)
    }

    /// A design specification: the unit's result of this `key` is to have the value of its `input`.
    pub fn specify_result(&mut self, key: &str, input: &Var) {
        let path = Path::of(self.owner(), key);
        let input_path = self.entries.path_of(input);
        if self.entries.is_driven(input) {
            let message = "it is met only at steady state, so a controller cannot set it. Specify a flow or a duty for the controller to move";
            return self
                .entries
                .refuse(Severity::Invalid, &self.entries.key_of(input), message);
        }
        let model = &mut *self.equations.model;
        let (
            Some(result),
            Some(Variable {
                input: Some(value), ..
            }),
        ) = (model.variables.get(&path), model.variables.get(&input_path))
        else {
            return;
        };
        let specification = Specification {
            path,
            variable: result.expr,
            value: *value,
            offset: model.system.slots.len(),
        };
        let offset = Slot::unknown(
            self.equations.owner.clone(),
            key.to_owned(),
            result.quantity,
        );
        model.system.add_slot(Slot {
            given: true,
            ..offset
        });
        model.specifications.push(specification);
    }

    /// One input for each compound.
    pub fn inputs(&mut self, family: Var) -> Vec<Expr> {
        self.fluid
            .names()
            .map(|name| self.input(family.of(name)))
            .collect()
    }

    /// An input that the unit can do without.
    pub fn optional(&mut self, var: Var) -> Option<Expr> {
        let var = var.default(f64::NAN);
        if self.entries.typed(&var).is_some() {
            return Some(self.input(var));
        }
        let key = self.entries.key_of(&var);
        self.entries
            .add_field(key, &var, FieldKind::Input(var.as_input()), Range::ANY);
        None
    }

    /// An entry that `read` makes sense of, from its key and its text. With an empty `default` it
    /// must be given.
    pub fn text<T, E: Display>(
        &mut self,
        var: Var,
        kind: TextKind,
        default: &str,
        read: impl FnOnce(&mut Self, &str, &str) -> Result<T, E>,
    ) -> Option<T> {
        let key = self.entries.key_of(&var);
        let text = self.entries.required_text(&var, kind, default)?;
        match read(self, &key, text) {
            Ok(value) => Some(value),
            Err(cause) => {
                self.entries
                    .refuse(Severity::Invalid, &key, cause.to_string());
                None
            }
        }
    }

    /// A variable that the unit's equations determine.
    pub fn unknown(&mut self, var: Var, guess: Expr) -> Expr {
        let slot = self.new_slot(&var);
        self.equations.guess(slot, guess);
        self.publish(&var, Expr::slot(slot), None)
    }

    /// One unknown for each compound.
    pub fn unknowns(&mut self, family: Var, guesses: &[Expr]) -> Vec<Expr> {
        let names = self.fluid.names().zip(guesses);
        names
            .map(|(name, &guess)| self.unknown(family.of(name), guess))
            .collect()
    }

    /// An unknown with the equation that gives it.
    pub fn define(&mut self, var: Var, value: Expr) -> Expr {
        let name = var.label_in_sentence();
        let unknown = self.unknown(var, value);
        self.equation(name, unknown, value);
        unknown
    }

    /// An unknown that accumulates, and its rate of change, which is zero at steady state.
    /// `size` is its natural size, which scales the integrator's absolute tolerance. Index
    /// reduction gives up the states of the lowest `rank` first: a vessel's energy has 1, its
    /// amounts 2, and a lag or a wall 3.
    pub fn state(&mut self, var: Var, initial: Expr, size: Expr, rank: u8) -> (Expr, Expr) {
        let slot = self.equations.model.system.slots.len();
        let state = self.unknown(var, initial);
        let system = &mut self.equations.model.system;
        system.slots[slot].size = Some(size);
        system.slots[slot].state_rank = rank;
        (state, Expr::slot(system.derivative(slot)))
    }

    /// A result that costs the solver nothing. It is left out if the unit has a variable of that
    /// name.
    pub fn output(&mut self, var: Var, value: Expr) -> Expr {
        if self
            .equations
            .model
            .variables
            .contains_key(&self.entries.path_of(&var))
        {
            return value;
        }
        self.publish(&var, value, None)
    }

    /// One result for each compound.
    pub fn outputs(&mut self, family: Var, value: impl Fn(usize) -> Expr) {
        for (i, name) in self.fluid.names().enumerate() {
            self.output(family.of(name), value(i));
        }
    }

    pub fn equation(&mut self, name: impl Into<String>, left: Expr, right: Expr) {
        let name = self.entries.within_part(name.into());
        self.equations.add(EquationKind::Physics, name, left, right);
    }

    /// Reports `message`, with `shown` in place of its `{}`, if `margin` comes out negative. `{%}`
    /// shows a share.
    pub fn check(
        &mut self,
        severity: Severity,
        margin: Expr,
        message: impl Into<String>,
        shown: (Expr, Quantity),
    ) {
        self.equations
            .check(severity, margin, message.into(), shown);
    }

    /// A remark that does not depend on the answer.
    pub fn warn(&mut self, message: impl Into<String>) {
        let always = Expr::from(-1.0);
        self.check(Severity::Warning, always, message, (Expr::ZERO, NUMBER));
    }

    /// Writes each part that the user has added under `list`: `reaction1`, `reaction2`, and so on.
    pub fn parts<T>(
        &mut self,
        list: Var,
        mut write: impl FnMut(&mut Self) -> T,
    ) -> Vec<(String, T)> {
        let heading = self.entries.heading;
        let mut written = Vec::new();
        for part in self.entries.parts(&list) {
            self.entries
                .add_field(part.to_owned(), &list, FieldKind::Part, Range::ANY);
            written.push((part.to_owned(), self.in_part(part, &mut write)));
            self.entries.heading = heading;
        }
        self.entries.part = None;
        self.entries
            .add_field(list.name.to_owned(), &list, FieldKind::List, Range::ANY);
        written
    }

    /// Writes within one part, whose name then starts every key. Parts do not nest.
    pub fn in_part<T>(&mut self, part: &str, write: impl FnOnce(&mut Self) -> T) -> T {
        self.entries.part = Some(part.to_owned());
        let written = write(self);
        self.entries.part = None;
        written
    }

    /// Asks for the density of any compound that lacks one.
    pub fn need_volumes(&mut self) {
        for compound in self.fluid.compounds.iter() {
            if !self.fluid.lacks_volume(compound) {
                continue;
            }
            let message = if compound.is_gas && !self.fluid.is_real() {
                "it is a gas at 25 °C and 1 atm, and volumes are in use. Choose a method with phases and energy balances, or give its density"
            } else {
                "give the liquid density: volumes are in use"
            };
            self.entries
                .need(Subject::Compound(Some(compound.name.clone())), message);
        }
    }

    /// Whether the flowsheet has phases, and energy balances if those are needed too. If not, the
    /// unit has no answer.
    pub fn need_phases(&mut self, energy: bool) -> bool {
        let met = if energy {
            self.fluid.is_real()
        } else {
            self.fluid.method.has_phases()
        };
        if !met {
            let message = format!(
                "it needs a property method with phases{}; choose one on the Compounds page",
                if energy { " and energy balances" } else { "" }
            );
            self.entries
                .need(Subject::Item(self.owner().to_string()), &message);
            self.entries.give_up();
            self.entries.keep_others();
        }
        met
    }

    pub(super) fn new_slot(&mut self, var: &Var) -> usize {
        self.equations.add_slot(self.entries.key_of(var), var)
    }

    /// Gives `expr` a field in the form and a path in the model.
    fn publish(&mut self, var: &Var, expr: Expr, input: Option<(usize, Input)>) -> Expr {
        let kind = match input {
            Some((_, input)) => FieldKind::Input(input),
            None => FieldKind::Output(var.quantity),
        };
        let key = self.entries.key_of(var);
        let path = Path::of(self.owner(), &key);
        self.entries.add_field(key, var, kind, var.range);
        let variable = Variable {
            expr,
            quantity: var.quantity,
            input,
        };
        self.equations.model.variables.insert(path, variable);
        expr
    }
}
