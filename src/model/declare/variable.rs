//! The one declaration of a variable, from which its field, path, bounds and manual entry all come.

use crate::measure::quantity::{NUMBER, PRESSURE, TEMPERATURE};
use crate::measure::{Measure, Quantity};

/// The values that a variable may take, in SI.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Range {
    pub lower: f64,
    pub upper: f64,
    /// The lower end itself is not allowed.
    pub open: bool,
}

impl Range {
    pub const ANY: Self = Self {
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
        open: false,
    };
    const POSITIVE: Self = Self {
        lower: 0.0,
        open: true,
        ..Self::ANY
    };

    /// Absolute temperatures and pressures are positive; anything else may have either sign.
    pub fn natural(quantity: Quantity) -> Self {
        if quantity == TEMPERATURE || quantity == PRESSURE {
            Self::POSITIVE
        } else {
            Self::ANY
        }
    }

    pub fn contains(self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value) && !(self.open && value == self.lower)
    }

    /// "at least 0 kg/h", to follow "must be".
    pub fn describe(self, measure: &Measure) -> String {
        match (measure.show(self.lower), self.upper.is_finite(), self.open) {
            (lower, true, _) => format!("from {lower} to {}", measure.show(self.upper)),
            (lower, false, true) => format!("above {lower}"),
            (lower, false, false) => format!("at least {lower}"),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Var {
    pub(in crate::model) name: &'static str,
    pub(in crate::model) index: Option<String>,
    pub(in crate::model) label: &'static str,
    pub(in crate::model) help: &'static str,
    pub(in crate::model) quantity: Quantity,
    pub(in crate::model) range: Range,
    pub(in crate::model) default: Option<f64>,
}

/// Declares a variable. `name` is its path within the unit, and so is promised for good.
pub fn var(name: &'static str, label: &'static str, quantity: Quantity, help: &'static str) -> Var {
    Var {
        name,
        index: None,
        label,
        help,
        quantity,
        range: Range::natural(quantity),
        default: None,
    }
}

/// Declares a field that holds no number: an option, a text, or a list of parts.
pub fn entry(name: &'static str, label: &'static str, help: &'static str) -> Var {
    var(name, label, NUMBER, help)
}

impl Var {
    /// The same kind of variable under another name.
    pub fn named(self, name: &'static str, label: &'static str) -> Self {
        Self {
            name,
            label,
            ..self
        }
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn label(&self) -> &'static str {
        self.label
    }

    /// The label as it reads within a sentence. `UA` stays as it is.
    pub(in crate::model) fn label_in_sentence(&self) -> String {
        match self.label.split_at_checked(1) {
            Some((first, rest)) if !rest.starts_with(char::is_uppercase) => {
                first.to_lowercase() + rest
            }
            _ => self.label.to_owned(),
        }
    }

    /// One of a family, by compound or by stream: `name[index]`.
    pub fn of(&self, index: &str) -> Self {
        Self {
            index: Some(index.to_owned()),
            ..self.clone()
        }
    }

    /// The SI value of an input that is left empty. Without one, an empty input is reported as
    /// missing.
    pub fn default(self, value: f64) -> Self {
        Self {
            default: Some(value),
            ..self
        }
    }

    /// The same, if there is such a value.
    pub fn default_if(self, value: Option<f64>) -> Self {
        Self {
            default: value.or(self.default),
            ..self
        }
    }

    pub fn within(self, range: Range) -> Self {
        Self { range, ..self }
    }

    pub fn positive(self) -> Self {
        self.within(Range::POSITIVE)
    }

    pub fn non_negative(self) -> Self {
        self.within(Range {
            lower: 0.0,
            ..Range::ANY
        })
    }

    pub fn fraction(self) -> Self {
        self.within(Range {
            lower: 0.0,
            upper: 1.0,
            open: false,
        })
    }
}
