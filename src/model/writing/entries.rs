//! Reads what the user has typed for one unit, and builds the unit's form as it does so.

use crate::model::declare::ProblemKind;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use indexmap::IndexMap;

use super::Surroundings;
use crate::expr::{Key, Path};
use crate::measure::{parse_number, suggestion};
use crate::model::declare::{
    Bar, Chart, FREE, Field, FieldKind, Form, Problem, Profile, Range, Severity, Subject, TextKind,
    Var,
};

/// A unit's entries by key, as the user typed them. One that starts with `=` is a formula.
pub type Data = IndexMap<String, String>;

/// Where an input gets its value.
pub(super) enum Source<'a> {
    /// In SI. It is NaN if the entry cannot be read, which has been reported.
    Number(f64),
    Formula(&'a str),
    Controller,
    /// From nowhere, unless a design specification fixes it.
    Open {
        guess: Option<f64>,
        problem: Problem,
    },
}

/// What the words of a choice are.
#[derive(PartialEq)]
enum Words {
    Fixed,
    /// Compounds or streams, so that an entry must follow when one is renamed.
    Names,
}

pub struct Entries<'a> {
    owner: Arc<str>,
    data: &'a Data,
    around: &'a dyn Surroundings,
    form: Form,
    /// The tab and the section under which new fields are shown.
    pub(super) heading: (&'static str, &'static str),
    /// `reaction1` while that part is being written.
    pub(in crate::model) part: Option<String>,
    problems: Vec<Problem>,
    has_given_up: bool,
}

/// What is left once a unit has been written.
pub(super) struct Outcome {
    pub form: Form,
    pub problems: Vec<Problem>,
    pub has_given_up: bool,
}

impl<'a> Entries<'a> {
    pub(super) fn new(owner: Arc<str>, data: &'a Data, around: &'a dyn Surroundings) -> Self {
        Self {
            owner,
            data,
            around,
            form: Form::default(),
            heading: ("Design", ""),
            part: None,
            problems: Vec::new(),
            has_given_up: false,
        }
    }

    pub(super) fn finish(mut self) -> Outcome {
        if !self.form.partial {
            self.refuse_strays();
        }
        Outcome {
            form: self.form,
            problems: self.problems,
            has_given_up: self.has_given_up,
        }
    }

    /// Reports the entries that the unit did not ask for.
    fn refuse_strays(&mut self) {
        for key in self.data.keys() {
            let message = match self.form.field(key) {
                Some(field) if field.is_stored() => continue,
                Some(_) => {
                    "with the options chosen it is calculated, so it cannot be given".to_owned()
                }
                None => {
                    let stored = self.form.fields.iter().filter(|field| field.is_stored());
                    let hint = suggestion(key, stored.map(|field| &field.key));
                    format!("with the options chosen there is no such field{hint}")
                }
            };
            self.refuse(Severity::Invalid, key, message);
        }
    }

    /// Says that the unit stopped before it had asked for all its entries, so the rest are not
    /// strays.
    pub fn keep_others(&mut self) {
        self.form.partial = true;
    }

    /// The path of a variable within the unit, such as `reaction1.order[A]`.
    pub(super) fn key_of(&self, var: &Var) -> String {
        let key = Key {
            part: self.part.as_deref(),
            name: var.name,
            index: var.index.as_deref(),
        };
        key.to_string()
    }

    /// The name of an equation, after that of the part which is being written.
    pub(super) fn within_part(&self, name: String) -> String {
        match &self.part {
            Some(part) => format!("{part} {name}"),
            None => name,
        }
    }

    pub(super) fn path_of(&self, var: &Var) -> Path {
        Path::of(&self.owner, &self.key_of(var))
    }

    /// What the user has typed for a variable.
    pub(in crate::model) fn typed(&self, var: &Var) -> Option<&'a str> {
        self.data.get(&self.key_of(var)).map(String::as_str)
    }

    /// Whether the user has typed something for an input, or a controller sets it.
    pub fn is_entered(&self, var: &Var) -> bool {
        self.typed(var).is_some() || self.around.is_driven(&self.path_of(var))
    }

    /// The number that is typed for an input, in SI. It can change without the unit being written
    /// again, so whatever is decided by it needs a check as well.
    pub fn number(&self, var: &Var) -> Option<f64> {
        var.as_input().read(self.typed(var)?).ok()
    }

    /// Adds a field to the form, under the present heading.
    pub(super) fn add_field(&mut self, key: String, var: &Var, kind: FieldKind, range: Range) {
        let (tab, section) = self.heading;
        self.form.fields.push(Field {
            key,
            label: var.label,
            help: var.help,
            tab,
            section,
            kind,
            range,
        });
    }

    pub(super) fn source_of(&mut self, var: &Var) -> Source<'a> {
        let Some(text) = self.typed(var) else {
            return match var.default {
                Some(value) => Source::Number(value),
                None => self.without_value(var, None),
            };
        };
        if let Some(formula) = text.strip_prefix('=') {
            return Source::Formula(formula);
        }
        let input = var.as_input();
        let source = match text.strip_prefix(FREE) {
            Some(guess) => input
                .guess(guess)
                .map(|guess| self.without_value(var, guess)),
            None => input.read(text).map(Source::Number),
        };
        match source {
            Ok(source) => source,
            Err(cause) => {
                self.report(Severity::Invalid, &self.key_of(var), cause.to_string());
                Source::Number(f64::NAN)
            }
        }
    }

    fn without_value(&self, var: &Var, guess: Option<f64>) -> Source<'a> {
        if self.is_driven(var) {
            return Source::Controller;
        }
        Source::Open {
            guess,
            problem: self.request(var),
        }
    }

    /// Whether a controller sets it.
    pub(super) fn is_driven(&self, var: &Var) -> bool {
        self.around.is_driven(&self.path_of(var))
    }

    /// Asks for the value of an empty field.
    pub(super) fn request(&self, var: &Var) -> Problem {
        Problem {
            kind: ProblemKind::Empty,
            ..Problem::of_path(Severity::Missing, &self.path_of(var), request_for(var))
        }
    }

    /// The position of the chosen one among fixed options. The first is the default.
    pub(super) fn choice(&mut self, var: Var, options: &[(&str, &str)]) -> usize {
        self.choose(&var, options, 0, Words::Fixed)
    }

    /// One of some compounds or streams, or `None` for the first option, `otherwise`.
    pub fn pick(&mut self, var: Var, otherwise: &str, names: &[&str]) -> Option<usize> {
        let mut options = vec![("", otherwise)];
        options.extend(names.iter().map(|&name| (name, name)));
        self.choose(&var, &options, 0, Words::Names).checked_sub(1)
    }

    /// One of `names`, of which there is at least one; the last by default.
    pub fn pick_one(&mut self, var: Var, names: &[&str]) -> usize {
        self.pick_one_or(var, names, names.len() - 1)
    }

    /// The same, with the position of the default.
    pub fn pick_one_or(&mut self, var: Var, names: &[&str], default: usize) -> usize {
        let options: Vec<_> = names.iter().map(|&name| (name, name)).collect();
        self.choose(&var, &options, default, Words::Names)
    }

    /// The position of the chosen option. Each is a stored word and its label.
    fn choose(
        &mut self,
        var: &Var,
        options: &[(&str, &str)],
        default: usize,
        kind: Words,
    ) -> usize {
        let key = self.key_of(var);
        let mut words: Vec<&str> = options.iter().map(|&(word, _)| word).collect();
        let mut chosen = default;
        if let Some(entry) = self.typed(var).map(str::trim) {
            let exact = words.iter().position(|&word| word == entry);
            let in_any_case = words
                .iter()
                .position(|word| word.eq_ignore_ascii_case(entry));
            if let Some(position) = exact.or(in_any_case) {
                chosen = position;
            } else {
                words.retain(|word| !word.is_empty());
                let message = format!("`{entry}` is not one of: {}", words.join(", "));
                self.refuse(Severity::Invalid, &key, message);
            }
        }
        let (word, _) = options[chosen];
        let field = FieldKind::Choice {
            chosen: word.to_owned(),
            options: options
                .iter()
                .map(|&(word, label)| (word.to_owned(), label.to_owned()))
                .collect(),
            names: kind == Words::Names,
        };
        self.add_field(key, var, field, Range::ANY);
        chosen
    }

    /// Adds the field for a text, and gives what is typed in it.
    fn text_field(&mut self, var: &Var, kind: TextKind, default: &str) -> Option<&'a str> {
        let field = FieldKind::Text {
            kind,
            default: default.to_owned(),
        };
        self.add_field(self.key_of(var), var, field, Range::ANY);
        self.typed(var)
    }

    /// A text that the unit can do without.
    pub fn optional_text(&mut self, var: Var, kind: TextKind) -> Option<&'a str> {
        self.text_field(&var, kind, "")
    }

    /// What is typed, or else `default`. If that is empty, the text is reported as missing.
    pub(super) fn required_text<'t>(
        &mut self,
        var: &Var,
        kind: TextKind,
        default: &'t str,
    ) -> Option<&'t str>
    where
        'a: 't,
    {
        let text = self.text_field(var, kind, default).unwrap_or(default);
        if text.is_empty() {
            self.problems.push(self.request(var));
            self.give_up();
            return None;
        }
        Some(text)
    }

    /// A whole number that shapes the equations.
    pub fn count(
        &mut self,
        var: Var,
        default: usize,
        range: RangeInclusive<usize>,
    ) -> Option<usize> {
        let default = default.to_string();
        let text = self.required_text(&var, TextKind::Number, &default)?;
        let message = match parse_number(text) {
            Ok(number) => {
                let whole = number as usize;
                if whole as f64 == number && range.contains(&whole) {
                    return Some(whole);
                }
                format!(
                    "it must be a whole number from {} to {}",
                    range.start(),
                    range.end()
                )
            }
            Err(error) => error.to_string(),
        };
        self.refuse(Severity::Invalid, &self.key_of(&var), message);
        None
    }

    /// The parts that the user has added under `list`, in the order of their numbers.
    pub(super) fn parts(&self, list: &Var) -> Vec<&'a str> {
        let mut numbered = BTreeSet::new();
        for key in self.data.keys() {
            if let Some(Ok(number)) = key.strip_prefix(list.name).map(str::parse::<u32>) {
                numbered.insert((number, key.as_str()));
            }
        }
        numbered.into_iter().map(|(_, key)| key).collect()
    }

    pub fn has_parts(&self, list: &Var) -> bool {
        !self.parts(list).is_empty()
    }

    pub fn add_profile(&mut self, profile: Profile) {
        self.form.profile = Some(profile);
    }

    pub fn add_bar(&mut self, bar: Bar) {
        self.form.bars.push(bar);
    }

    pub fn add_chart(&mut self, chart: Chart) {
        self.form.charts.push(chart);
    }

    /// Reports a fault of one entry.
    fn report(&mut self, severity: Severity, key: &str, message: String) {
        self.problems.push(Problem {
            key: Some(key.to_owned()),
            ..Problem::of_item(severity, &self.owner, message)
        });
    }

    /// Reports a fault that leaves the whole unit without an answer.
    pub fn refuse(&mut self, severity: Severity, key: &str, message: impl Into<String>) {
        self.report(severity, key, message.into());
        self.give_up();
    }

    /// Leaves the unit without an answer, for a reason that has been reported.
    pub fn give_up(&mut self) {
        self.has_given_up = true;
    }

    /// Asks for something that is not one of the unit's entries, such as a stream or a property.
    pub fn need(&mut self, subject: Subject, message: &str) {
        self.problems
            .push(Problem::new(Severity::Missing, subject, message));
    }
}

fn request_for(var: &Var) -> String {
    format!("give the {}", var.label_in_sentence())
}
