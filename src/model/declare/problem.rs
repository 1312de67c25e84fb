//! What is missing or wrong, and where.

use std::fmt;

use crate::expr::Path;
use crate::thermo::Gap;

/// In order of precedence: the first that a flowsheet has decides its status.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// An entry that cannot be read or is out of range.
    Invalid,
    /// Something is still to be drawn or typed.
    Missing,
    /// All is given, and there is no sound answer.
    Failed,
    Warning,
}

/// The part of a project that a problem is about.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Subject {
    Project,
    /// The property method and its binary parameters.
    Method,
    Events,
    Compound(Option<String>),
    /// A unit or a stream.
    Item(String),
    Named(String),
}

/// Marks the problems that other code must tell from the rest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ProblemKind {
    General,
    /// It says no more than that a field is empty.
    Empty,
    /// The steady state would not last.
    Unstable,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Problem {
    pub kind: ProblemKind,
    pub severity: Severity,
    pub subject: Subject,
    /// The field of a unit, if one is to blame.
    pub key: Option<String>,
    pub message: String,
    /// The paths of values that could be given instead of a missing one, or freed to end a
    /// conflict.
    pub related: Vec<Path>,
}

impl Subject {
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Project | Self::Method | Self::Events | Self::Compound(None) => None,
            Self::Compound(Some(name)) | Self::Item(name) | Self::Named(name) => Some(name),
        }
    }
}

impl Problem {
    pub fn new(severity: Severity, subject: Subject, message: impl Into<String>) -> Self {
        Self {
            kind: ProblemKind::General,
            severity,
            subject,
            key: None,
            message: message.into(),
            related: Vec::new(),
        }
    }

    pub fn of_item(severity: Severity, name: &str, message: impl Into<String>) -> Self {
        Self::new(severity, Subject::Item(name.to_owned()), message)
    }

    /// About the variable of this name or path.
    pub fn of_path(severity: Severity, path: &Path, message: impl Into<String>) -> Self {
        match path.owner_and_key() {
            Some((owner, key)) => Self {
                key: Some(key.to_owned()),
                ..Self::of_item(severity, owner, message)
            },
            None => Self::new(severity, Subject::Named(path.to_string()), message),
        }
    }

    /// The units and streams that its related values belong to.
    pub fn related_items(&self) -> impl Iterator<Item = &str> {
        self.related.iter().filter_map(Path::owner)
    }

    /// Whether `other` says the same of the same subject, apart from its numbers.
    pub fn is_repeated_by(&self, other: &Self) -> bool {
        let is_word = |word: &&str| !word.contains(|c: char| c.is_ascii_digit());
        self.subject == other.subject
            && self
                .message
                .split(' ')
                .filter(is_word)
                .eq(other.message.split(' ').filter(is_word))
    }

    pub fn is_error(&self) -> bool {
        self.severity != Severity::Warning
    }
}

impl From<Gap> for Problem {
    fn from(gap: Gap) -> Self {
        let subject = match gap.compound {
            Some(name) => Subject::Compound(Some(name)),
            None => Subject::Method,
        };
        let severity = if gap.blocks {
            Severity::Missing
        } else {
            Severity::Warning
        };
        Self::new(severity, subject, gap.message)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.subject.name(), &self.key) {
            (Some(name), Some(key)) => write!(f, "{}: {}", Path::of(name, key), self.message),
            (Some(name), None) => write!(f, "{name}: {}", self.message),
            (None, _) => f.write_str(&self.message),
        }
    }
}
