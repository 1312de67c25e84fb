//! The pen with which a unit declares its variables and states its equations.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{Check, Ledger, Link, LinkKind, Model, Open, Stream, Term, Variable};
use crate::expr::{Expr, lexer::Path};
use crate::measure::quantity::{NUMBER, TEMPERATURE};
use crate::measure::{Measure, Quantity, suggestion};
use crate::model::declare::{
    Chart, FREE, Field, FieldKind, Form, Input, Problem, Profile, Range, Severity, Subject, Var,
};
use crate::numerics::{Equation, Slot};
use crate::thermo::Fluid;

/// K. Rates grow exponentially with temperature, so Newton's method may not change one by more.
const MAX_TEMPERATURE_STEP: f64 = 25.0;

/// The rank of a holdup that its inputs set outright, such as the enthalpy of a vessel whose
/// temperature is held. It is the first to be given up as a state, and may jump when they do.
pub const FOLLOWS_INPUTS: u8 = 0;

/// A unit's entries by key, as the user typed them. One that starts with `=` is a formula.
pub type Data = IndexMap<String, String>;

/// What a unit may know about a variable elsewhere.
#[derive(Debug, Clone)]
pub struct Reference {
    pub quantity: Quantity,
    /// The unit that it is shown in.
    pub measure: Measure,
    /// That unit stays when the project's units are changed.
    pub is_own_unit: bool,
    /// The values that it can have.
    pub range: Range,
    /// If it is an input: what may be entered.
    pub input: Option<Input>,
    /// The number that is entered for it, or its default.
    pub entered: Option<f64>,
}

impl Reference {
    /// Of a result that may have any value of its kind.
    pub fn calculated(quantity: Quantity, measure: Measure) -> Self {
        Self {
            quantity,
            measure,
            is_own_unit: false,
            range: Range::natural(quantity),
            input: None,
            entered: None,
        }
    }

    /// What it can be specified as, if it is calculated.
    pub fn as_specification(&self) -> Input {
        Input {
            quantity: self.quantity,
            range: self.range,
            default: None,
        }
    }
}

/// The rest of the flowsheet.
pub trait Surroundings {
    fn is_owner(&self, name: &str) -> bool;
    fn reference(&self, path: &str) -> Result<Reference, String>;
    /// As [`crate::expr::formula::Scope::has_offset`].
    fn is_on_a_scale(&self, path: &Path) -> Option<bool>;
    /// Whether a controller sets the input of this path.
    fn is_driven(&self, path: &str) -> bool;
}

pub struct Writer<'a> {
    pub fluid: &'a Fluid,
    pub around: &'a dyn Surroundings,
    pub(in crate::model) model: &'a mut Model,
    pub(in crate::model) owner: Arc<str>,
    pub(in crate::model) data: &'a Data,
    ports: &'a [(&'static str, Stream)],
    form: Form,
    ledger: Vec<(Term, Vec<Expr>)>,
    pub(in crate::model) heading: (&'static str, &'static str),
    /// `reaction1.` while a part is being written.
    pub(in crate::model) prefix: String,
    first_equation: usize,
    broken: bool,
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
        Self {
            first_equation: model.system.equations.len(),
            fluid,
            around,
            model,
            owner: owner.into(),
            data,
            ports,
            form: Form::default(),
            ledger: Vec::new(),
            heading: ("Design", ""),
            prefix: String::new(),
            broken: false,
        }
    }

    /// Reports entries that the unit did not ask for, and gives its form.
    pub fn finish(mut self) -> Form {
        for key in self
            .data
            .keys()
            .filter(|_| !self.form.partial)
            .collect::<Vec<_>>()
        {
            let message = match self.form.field(key) {
                Some(field) if field.is_stored() => continue,
                Some(_) => {
                    "with the options chosen it is calculated, so it cannot be given".to_owned()
                }
                None => {
                    let stored = self.form.fields.iter().filter(|field| field.is_stored());
                    format!(
                        "with the options chosen there is no such field{}",
                        suggestion(key, stored.map(|f| &f.key))
                    )
                }
            };
            self.refuse(Severity::Invalid, key, message);
        }
        if self.broken {
            // The equations keep their shape and give no numbers.
            self.model.system.equations[self.first_equation..]
                .iter_mut()
                .for_each(|e| e.right += Expr::UNKNOWN);
        }
        self.model.ledgers.push(Ledger {
            owner: self.owner,
            entries: self.ledger,
        });
        self.form
    }

    /// Says that the unit stopped before it had asked for all its entries, so the rest are not
    /// strays.
    pub fn keep_other_entries(&mut self) {
        self.form.partial = true;
    }

    pub fn owner(&self) -> &str {
        &self.owner
    }

    /// Where the fields that follow are shown.
    pub fn heading(&mut self, tab: &'static str, section: &'static str) {
        self.heading = (tab, section);
    }

    fn key(&self, name: &str, index: Option<&str>) -> String {
        index.map_or_else(
            || format!("{}{name}", self.prefix),
            |index| format!("{}{name}[{index}]", self.prefix),
        )
    }

    pub(in crate::model) fn key_of(&self, var: &Var) -> String {
        self.key(var.name, var.index.as_deref())
    }

    pub(super) fn add_field(
        &mut self,
        key: &str,
        label: &'static str,
        help: &'static str,
        kind: FieldKind,
    ) {
        let (tab, section) = self.heading;
        self.form.fields.push(Field {
            key: key.to_owned(),
            label,
            help,
            tab,
            section,
            kind,
            range: Range::ANY,
        });
    }

    fn publish(&mut self, var: &Var, expr: Expr, input: Option<(usize, Input)>) -> Expr {
        let key = self.key_of(var);
        let kind = input.map_or(FieldKind::Output(var.quantity), |(_, input)| {
            FieldKind::Input(input)
        });
        self.add_field(&key, var.label, var.help, kind);
        self.form
            .fields
            .last_mut()
            .into_iter()
            .for_each(|field| field.range = var.range);
        self.model.variables.insert(
            format!("{}.{key}", self.owner),
            Variable {
                expr,
                quantity: var.quantity,
                input,
            },
        );
        expr
    }

    pub(super) fn new_slot(&mut self, var: &Var) -> usize {
        let mut slot = Slot::unknown(self.owner.clone(), self.key_of(var), var.quantity);
        (slot.lower, slot.upper) = (var.range.lower, var.range.upper);
        slot.start = if var.range.open {
            var.quantity.typical()
        } else {
            0.0
        };
        if var.quantity == TEMPERATURE {
            slot.max_step = MAX_TEMPERATURE_STEP;
        }
        self.model.system.add_slot(slot)
    }

    /// A value that the user specifies. A formula or a controller may stand in for the number.
    pub fn input(&mut self, var: Var) -> Expr {
        let (key, slot) = (self.key_of(&var), self.new_slot(&var));
        let input = Input {
            quantity: var.quantity,
            range: var.range,
            default: var.default,
        };
        let entry = self.data.get(&key);
        if let Some(formula) = entry.and_then(|text| text.strip_prefix('=')) {
            self.link(&key, formula, slot);
        } else {
            let path = format!("{}.{key}", self.owner);
            let guess = entry
                .and_then(|text| text.strip_prefix(FREE))
                .map(|text| input.guess(text));
            let value = match (
                guess,
                entry.map(|text| input.read(text)).or(var.default.map(Ok)),
            ) {
                (None, Some(Ok(value))) => value,
                (Some(Err(cause)), _) | (None, Some(Err(cause))) => {
                    self.report(Severity::Invalid, &key, cause)
                }
                _ if self.around.is_driven(&path) => self.model.system.slots[slot].start,
                (guess, _) => {
                    let problem = Problem::of_path(
                        Severity::Missing,
                        &path,
                        format!("give the {}", lower_first(var.label)),
                    );
                    self.model.open.push(Open {
                        slot,
                        guess: guess.and_then(Result::ok).flatten(),
                        problem,
                    });
                    f64::NAN
                }
            };
            let slot = &mut self.model.system.slots[slot];
            (slot.given, slot.start) = (true, value);
        }
        self.publish(&var, Expr::slot(slot), Some((slot, input)))
    }

    /// An input that the unit can do without.
    pub fn optional(&mut self, var: Var) -> Option<Expr> {
        let key = self.key_of(&var);
        let var = var.default(f64::NAN);
        if self.data.contains_key(&key) {
            return Some(self.input(var));
        }
        let input = Input {
            quantity: var.quantity,
            range: var.range,
            default: var.default,
        };
        self.add_field(&key, var.label, var.help, FieldKind::Input(input));
        None
    }

    /// A variable that the unit's equations determine.
    pub fn unknown(&mut self, var: Var, guess: Expr) -> Expr {
        let slot = self.new_slot(&var);
        self.model.guesses.push((slot, guess));
        self.publish(&var, Expr::slot(slot), None)
    }

    /// An unknown with the equation that gives it.
    pub fn define(&mut self, var: Var, value: Expr) -> Expr {
        let name = lower_first(var.label);
        let unknown = self.unknown(var, value);
        self.equation(name, unknown, value);
        unknown
    }

    /// A result that costs the solver nothing. It is left out if the unit has a variable of that
    /// name.
    pub fn output(&mut self, var: Var, value: Expr) -> Expr {
        if self
            .model
            .variables
            .contains_key(&format!("{}.{}", self.owner, self.key_of(&var)))
        {
            return value;
        }
        self.publish(&var, value, None)
    }

    /// An unknown that accumulates, and its rate of change, which is zero at steady state.
    /// Index reduction gives up the states of the lowest `rank` first.
    pub fn state(&mut self, var: Var, initial: Expr, size: Expr, rank: u8) -> (Expr, Expr) {
        let slot = self.model.system.slots.len();
        let state = self.unknown(var, initial);
        let system = &mut self.model.system;
        (system.slots[slot].size, system.slots[slot].state_rank) = (Some(size), rank);
        (state, Expr::slot(system.derivative(slot)))
    }

    /// Gives a state a natural size that was not known when it was declared.
    pub fn resize(&mut self, state: Expr, size: Expr) {
        state
            .as_slot()
            .inspect(|&slot| self.model.system.slots[slot].size = Some(size));
    }

    pub fn equation(&mut self, name: impl Into<String>, left: Expr, right: Expr) {
        let name = format!("{}{}", self.prefix.replace('.', " "), name.into());
        self.model.system.equations.push(Equation {
            owner: self.owner.clone(),
            name,
            left,
            right,
        });
    }

    /// `limited`, except in the steady solver's first attempt: a limit is flat, and would give
    /// Newton's method nothing to follow.
    pub fn limit(&self, unlimited: impl Into<Expr>, limited: Expr) -> Expr {
        Expr::slot(self.model.unlimited).select(unlimited, limited)
    }

    /// Says that this unit feeds back, and so may hold a state that would not last without it.
    pub fn closes_a_loop(&mut self) {
        self.model.is_controlled = true;
    }

    /// The value of the variable at `path`, on behalf of the entry `key`.
    pub fn read(&mut self, key: &str, path: &str, quantity: Quantity) -> Expr {
        let slot =
            self.model
                .system
                .add_slot(Slot::unknown(self.owner.clone(), key.to_owned(), quantity));
        self.link(key, path, slot);
        Expr::slot(slot)
    }

    fn link(&mut self, key: &str, formula: &str, slot: usize) {
        let kind = LinkKind::Read {
            slot,
            guess: self.model.guesses.len(),
        };
        self.model.guesses.push((slot, Expr::UNKNOWN));
        self.model.links.push(Link {
            owner: self.owner.clone(),
            key: key.to_owned(),
            text: formula.to_owned(),
            kind,
        });
    }

    /// Sets the input at `path` to `value`, on behalf of the entry `key`. Vessels start as if it
    /// were `guess`.
    pub fn drive(
        &mut self,
        key: &str,
        path: &str,
        (value, quantity): (Expr, Quantity),
        guess: Expr,
    ) {
        let kind = LinkKind::Drive {
            value,
            quantity,
            guess,
        };
        self.model.links.push(Link {
            owner: self.owner.clone(),
            key: key.to_owned(),
            text: path.to_owned(),
            kind,
        });
    }

    /// Reports a fault of one entry, and gives the number that stands for "not known".
    fn report(&mut self, severity: Severity, key: &str, message: String) -> f64 {
        self.model.problems.push(Problem {
            key: Some(key.to_owned()),
            ..Problem::of_item(severity, &self.owner, message)
        });
        f64::NAN
    }

    /// Reports a fault that leaves the whole unit without an answer.
    pub fn refuse(&mut self, severity: Severity, key: &str, message: impl Into<String>) {
        self.report(severity, key, message.into());
        self.give_up();
    }

    /// Leaves the unit without an answer, for a reason that has been reported.
    pub fn give_up(&mut self) {
        self.broken = true;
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
        self.model.checks.push(Check {
            margin,
            problem: Problem::of_item(severity, &self.owner, message),
            shown,
        });
    }

    /// A remark that does not depend on the answer.
    pub fn warn(&mut self, message: impl Into<String>) {
        self.check(
            Severity::Warning,
            Expr::from(-1.0),
            message,
            (Expr::ZERO, NUMBER),
        );
    }

    /// The streams at a port, in the order in which they were connected.
    pub fn streams(&self, port: &str) -> Vec<&'a Stream> {
        self.ports
            .iter()
            .filter(|(name, _)| *name == port)
            .map(|(_, stream)| stream)
            .collect()
    }

    /// Enters a gain in the unit's balances, which are checked apart from its equations.
    pub fn account(&mut self, term: Term, sign: f64, flows: &[Expr], energy: Expr) {
        self.ledger.push((
            term,
            flows
                .iter()
                .chain([&energy])
                .map(|&gain| gain * sign)
                .collect(),
        ));
    }

    /// Enters heat or work that the unit receives.
    pub fn account_heat(&mut self, heat: Expr) {
        self.account(
            Term::Source,
            1.0,
            &vec![Expr::ZERO; self.fluid.compounds.len()],
            heat,
        );
    }

    /// Asks for something that belongs to another part of the project.
    pub fn need(&mut self, subject: Subject, message: &str) {
        self.model
            .problems
            .push(Problem::new(Severity::Missing, subject, message));
    }

    /// Asks for the density of any compound that lacks one.
    pub fn need_volumes(&mut self) {
        for compound in self
            .fluid
            .compounds
            .iter()
            .filter(|compound| self.fluid.lacks_volume(compound))
        {
            let message = if compound.is_gas && !self.fluid.is_real() {
                "it is a gas at 25 °C and 1 atm, and volumes are in use. Choose a method with phases and energy balances, or give its density"
            } else {
                "give the liquid density: volumes are in use"
            };
            self.need(Subject::Compound(Some(compound.name.clone())), message);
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
            self.need(Subject::Item(self.owner.to_string()), &message);
            (self.broken, self.form.partial) = (true, true);
        }
        met
    }

    /// Whether the user has typed something for an input, or a controller sets it.
    pub fn is_entered(&self, var: &Var) -> bool {
        let key = self.key_of(var);
        self.data.contains_key(&key) || self.around.is_driven(&format!("{}.{key}", self.owner))
    }

    pub fn profile(&mut self, profile: Profile) {
        self.model.profiled.push(self.owner.to_string());
        self.form.profile = Some(profile);
    }

    pub fn chart(&mut self, chart: Chart) {
        self.form.charts.push(chart);
    }
}

/// A label as it reads within a sentence. `UA` stays as it is.
pub(super) fn lower_first(label: &str) -> String {
    match label.split_at_checked(1) {
        Some((first, rest)) if !rest.starts_with(char::is_uppercase) => first.to_lowercase() + rest,
        _ => label.to_owned(),
    }
}
