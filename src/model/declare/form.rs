//! A unit's declarations as plain data: all that the editor, the command line and the manual know
//! of it.

use super::{InputError, Range, Var};
use crate::expr::Key;
use crate::measure::{Measure, Quantity, UnitSet, parse_value, split_value};

/// The fields of this section are also shown on the dashboard.
pub const FACEPLATE: &str = "Faceplate";
/// This section comes first on its page, wherever it is declared.
pub const OPERATION: &str = "Operation";
/// A unit's variable of this name, from 0 to 1, is drawn as the liquid in its symbol.
pub const FILL: &str = "fill";

/// An entry that starts with this is to be calculated. What follows it is a first guess.
pub const FREE: &str = "?";

#[derive(Debug, Clone, Default)]
pub struct Form {
    pub fields: Vec<Field>,
    /// More fields will follow once these are filled in.
    pub partial: bool,
    pub charts: Vec<Chart>,
    pub profile: Option<Profile>,
    pub bars: Vec<Bar>,
}

/// A bar under one field of a faceplate. It names the unit's variables by their keys.
#[derive(Debug, Clone, Copy)]
pub struct Bar {
    pub value: &'static str,
    /// Its two ends, while both are finite.
    pub limits: Option<[&'static str; 2]>,
    /// Without limits, it reaches equally far each way from this.
    pub middle: &'static str,
    /// The middle is what the value should be, and is marked.
    pub middle_is_target: bool,
}

/// The fields of this tab are shown by the unit's [`Profile`], and in the inspector only singly.
pub const PROFILE: &str = "Profile";

/// Variables along a unit, in numbered parts: `stage3.T`, `stage3.x[water]`.
#[derive(Debug, Clone)]
pub struct Profile {
    pub stem: &'static str,
    /// What a part is called.
    pub label: &'static str,
    pub numbers: std::ops::Range<usize>,
    /// The variable that says where a part is. Without one, its number does.
    pub position: Option<&'static str>,
    /// The variables, or families of them, that are drawn together.
    pub plots: Vec<Vec<&'static str>>,
    /// The first family has a member for each ring, with its share of the radius as its index.
    pub has_rings: bool,
    /// The two phases' fractions, the vapour flow and the pressure, if the parts can be stepped off
    /// as McCabe and Thiele did.
    pub staircase: Option<[&'static str; 4]>,
}

/// Families of results, numbered from 0, that are shown on a page of their own as lines instead of
/// rows.
#[derive(Debug, Clone, Copy)]
pub struct Chart {
    pub tab: &'static str,
    pub across: &'static str,
    pub lines: &'static [&'static str],
}

#[derive(Debug, Clone)]
pub struct Field {
    /// The path within the unit: `volume`, `x[argon]`, `reaction1.conversion`.
    pub key: String,
    pub label: &'static str,
    pub help: &'static str,
    pub tab: &'static str,
    pub section: &'static str,
    pub kind: FieldKind,
    /// The values that it can have, if it is a variable.
    pub range: Range,
}

#[derive(Debug, Clone, PartialEq)]
pub enum FieldKind {
    Input(Input),
    Output(Quantity),
    /// Pairs of stored word and label. With `names`, the words are compounds or streams.
    Choice {
        options: Vec<(String, String)>,
        chosen: String,
        names: bool,
    },
    Text {
        kind: TextKind,
        default: String,
    },
    /// The place to add a part, such as a reaction. The key is the stem of the parts' names.
    List,
    /// The start of one part's fields.
    Part,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TextKind {
    Reaction,
    /// A rate law, in plain numbers.
    Formula,
    /// A formula whose dimensions are checked, or an equation between two.
    Expression,
    /// Declarations and equations, one on each line.
    Equations,
    /// Rows of a time and a value.
    Table,
    /// A unit of measure for this quantity.
    Measure(Quantity),
    /// A number that shapes the equations, so that it cannot change during a run.
    Number,
    /// The path of any variable.
    Measured,
    /// The path of an input, whose value this unit then sets.
    Manipulated,
}

/// A value that the user specifies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Input {
    pub quantity: Quantity,
    pub range: Range,
    /// The value when left empty. It is infinite for a limit that is off, and NaN where the unit
    /// does without.
    pub default: Option<f64>,
}

impl Var {
    /// What may be entered for it.
    pub(in crate::model) fn as_input(&self) -> Input {
        Input {
            quantity: self.quantity,
            range: self.range,
            default: self.default,
        }
    }
}

impl Input {
    /// The first guess in what follows [`FREE`].
    pub fn guess(&self, text: &str) -> Result<Option<f64>, InputError> {
        if text.trim().is_empty() {
            return Ok(None);
        }
        self.read(text).map(Some)
    }

    /// The SI value of an entry that is not a formula.
    pub fn read(&self, text: &str) -> Result<f64, InputError> {
        let value = parse_value(text, self.quantity)?;
        if self.range.contains(value) {
            return Ok(value);
        }
        let typed = split_value(text).and_then(|(_, unit)| Measure::parse_for(unit, self.quantity));
        let measure = typed.unwrap_or_else(|_| UnitSet::Si.measure(self.quantity));
        Err(InputError::OutOfRange {
            allowed: self.range.describe(&measure),
            typed: text.trim().to_owned(),
        })
    }
}

impl Field {
    pub fn quantity(&self) -> Option<Quantity> {
        match self.kind {
            FieldKind::Input(Input { quantity, .. }) | FieldKind::Output(quantity) => {
                Some(quantity)
            }
            _ => None,
        }
    }

    /// Whether the project stores an entry for it.
    pub fn is_stored(&self) -> bool {
        !matches!(self.kind, FieldKind::Output(_) | FieldKind::List)
    }

    /// The label, with the compound or stream if it has one.
    pub fn title(&self) -> String {
        match Key::of(&self.key).index {
            Some(index) => format!("{}, {index}", self.label),
            None => self.label.to_owned(),
        }
    }
}

impl Form {
    pub fn field(&self, key: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.key == key)
    }
}
