//! What there is to know about a kind of unit.

use super::{Data, Writer};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
}

impl Direction {
    pub fn opposite(self) -> Self {
        if self == Self::In {
            Self::Out
        } else {
            Self::In
        }
    }
}

/// A place where streams connect.
#[derive(Debug, Clone, Copy)]
pub struct Port {
    pub name: &'static str,
    pub direction: Direction,
    /// It takes any number of streams.
    pub many: bool,
    /// The unit is complete without a stream here.
    pub optional: bool,
    /// Such as a jacket's: it is offered only when the pointer is near it.
    pub auxiliary: bool,
    pub passage: Passage,
    pub otherwise: &'static [Alternative],
    /// For an inlet whose material is kept apart from the rest, as in a jacket: its outlet.
    pub apart: Option<&'static str>,
}

/// The passage that a port has instead of its usual one, when the option `key` is set to `word`.
#[derive(Debug, Clone, Copy)]
pub struct Alternative {
    pub key: &'static str,
    pub word: &'static str,
    pub passage: Passage,
}

/// What a port does in a line whose flow is set by a control valve.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Passage {
    /// An outlet that sets its own flow, or an inlet at which the line ends.
    Fixed,
    /// An outlet that gives whatever flow the line takes.
    Yields,
    /// An inlet whose flow goes on unchanged, through this outlet.
    Through(&'static str),
    /// The same, for a control valve.
    Throttles(&'static str),
    /// The same, for a pipe, through which the flow cannot reverse.
    Resists(&'static str),
    /// An inlet that ends the line, and takes from it whatever condenses.
    Draws,
    /// An inlet that flow can come back out of: with a vessel's contents, or else as it went in.
    Returns { contents: bool },
}

impl Passage {
    /// The outlet by which an inlet's flow goes on unchanged.
    pub fn outlet(self) -> Option<&'static str> {
        match self {
            Self::Through(outlet) | Self::Throttles(outlet) | Self::Resists(outlet) => Some(outlet),
            _ => None,
        }
    }
}

impl Port {
    pub const fn inlet(name: &'static str) -> Self {
        Self {
            name,
            direction: Direction::In,
            many: false,
            optional: false,
            auxiliary: false,
            passage: Passage::Fixed,
            otherwise: &[],
            apart: None,
        }
    }

    pub const fn outlet(name: &'static str) -> Self {
        Self {
            direction: Direction::Out,
            ..Self::inlet(name)
        }
    }

    pub const fn passage(self, passage: Passage) -> Self {
        Self { passage, ..self }
    }

    pub const fn or(self, otherwise: &'static [Alternative]) -> Self {
        Self { otherwise, ..self }
    }

    pub const fn kept_apart_until(self, outlet: &'static str) -> Self {
        Self {
            apart: Some(outlet),
            ..self
        }
    }

    /// The outlet by which all that enters here leaves, and nothing else does.
    pub fn only_exit(&self) -> Option<&'static str> {
        self.passage.outlet().or(self.apart)
    }

    /// In a unit with these entries.
    pub fn passage_for(&self, data: &Data) -> Passage {
        for other in self.otherwise {
            if let Some(text) = data.get(other.key)
                && text.trim().eq_ignore_ascii_case(other.word)
            {
                return other.passage;
            }
        }
        self.passage
    }

    pub const fn auxiliary(self) -> Self {
        Self {
            auxiliary: true,
            ..self.optional()
        }
    }

    /// The inlet and outlet of a unit that a line runs through.
    pub const IN_LINE: &[Self] = &[
        Self::inlet("inlet").passage(Passage::Through("outlet")),
        Self::outlet("outlet"),
    ];

    pub const fn many(self) -> Self {
        Self { many: true, ..self }
    }

    pub const fn optional(self) -> Self {
        Self {
            optional: true,
            ..self
        }
    }
}

#[derive(Debug)]
pub struct UnitType {
    /// The `type` in a project file.
    pub key: &'static str,
    pub label: &'static str,
    pub summary: &'static str,
    /// For the manual and the inspector.
    pub assumptions: &'static str,
    /// As text for the same two. Each starts with a label, a colon and a space.
    pub equations: &'static [&'static str],
    /// Its heading in the palette.
    pub group: &'static str,
    /// New units are tagged `R-101`, `R-102` and so on from this. Empty, they are named after the
    /// label.
    pub tag: &'static str,
    /// The key of its outline in `assets/symbols/equipment.json`.
    pub symbol: &'static str,
    pub ports: &'static [Port],
    /// The keys of its entries that name a variable which it reads (`In`) or sets (`Out`).
    pub signals: &'static [(&'static str, Direction)],
    /// Declares the unit's variables and states its equations, for every mode at once.
    pub write: fn(&mut Writer),
}

impl UnitType {
    /// The names that its units take, in turn.
    pub fn tags(&self) -> impl Iterator<Item = String> {
        (1..).map(|number: usize| match (self.tag, number) {
            ("", 1) => self.label.to_owned(),
            ("", _) => format!("{} {number}", self.label),
            (letters, _) => format!("{letters}-{}", 100 + number),
        })
    }

    /// Whether the entry of this key names a variable that it reads or sets.
    pub fn has_signal(&self, key: &str) -> bool {
        self.signals.iter().any(|&(signal, _)| signal == key)
    }

    /// The inlet or outlet that a stream takes unless another is chosen.
    pub fn main_port(&self, direction: Direction) -> Option<&'static Port> {
        self.ports
            .iter()
            .find(|port| port.direction == direction && !port.auxiliary)
    }

    /// Its main inlet and outlet, if it has both.
    pub fn through(&self) -> Option<[&'static Port; 2]> {
        Some([
            self.main_port(Direction::In)?,
            self.main_port(Direction::Out)?,
        ])
    }
}

impl PartialEq for UnitType {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}
