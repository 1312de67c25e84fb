//! The words of a formula, and the variable paths among them.

use std::fmt;
use std::ops::Range;

/// The address of a variable: `R-101.T`, `S3.x[argon]`, `R-101.reaction1.order[A]`, or a bare name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Path {
    /// The unit or stream. A named variable, or a symbol of a rate law, has none.
    pub owner: Option<String>,
    pub name: String,
    /// The compound or stream in brackets.
    pub index: Option<String>,
}

impl Path {
    /// Reads a text that is one path and nothing else.
    pub fn parse(text: &str, is_owner: &dyn Fn(&str) -> bool) -> Option<Self> {
        match tokens(text, is_owner).as_slice() {
            [(Token::Path(path), _)] => Some(path.clone()),
            _ => None,
        }
    }

    /// The path within its owner: `x[argon]`.
    pub fn key(&self) -> String {
        self.index.as_ref().map_or_else(
            || self.name.clone(),
            |index| format!("{}[{index}]", self.name),
        )
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.owner
            .iter()
            .try_for_each(|owner| write!(f, "{owner}."))?;
        f.write_str(&self.key())
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Path(Path),
    /// A unit of measure in brackets, after a number.
    Unit(String),
    Mark(char),
}

/// Splits a formula. Tags such as `R-101` look like subtractions, so `is_owner` says which names
/// exist.
pub(super) fn tokens(text: &str, is_owner: &dyn Fn(&str) -> bool) -> Vec<(Token, Range<usize>)> {
    let mut found = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let (token, after) = path(rest, is_owner)
            .or_else(|| number(rest))
            .or_else(|| bracketed(rest).map(|(unit, after)| (Token::Unit(unit.to_owned()), after)))
            .unwrap_or((Token::Mark(first), &rest[first.len_utf8()..]));
        found.push((token, text.len() - rest.len()..text.len() - after.len()));
        rest = after.trim_start();
    }
    found
}

/// The formula with each path passed through `change`, and all else as it was written.
pub fn rewrite_paths(
    text: &str,
    is_owner: &dyn Fn(&str) -> bool,
    change: impl Fn(&mut Path),
) -> String {
    let mut rewritten = text.to_owned();
    for (token, span) in tokens(text, is_owner).into_iter().rev() {
        if let Token::Path(mut path) = token {
            change(&mut path);
            rewritten.replace_range(span, &path.to_string());
        }
    }
    rewritten
}

pub fn paths_in(text: &str, is_owner: &dyn Fn(&str) -> bool) -> Vec<Path> {
    tokens(text, is_owner)
        .into_iter()
        .filter_map(|(token, _)| {
            if let Token::Path(path) = token {
                Some(path)
            } else {
                None
            }
        })
        .collect()
}

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(in_name)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn path<'a>(text: &'a str, is_owner: &dyn Fn(&str) -> bool) -> Option<(Token, &'a str)> {
    // A tag that does not exist is still read as one, so that the error can name it whole.
    let like_a_tag = |owner: &str| match owner.split_once('-') {
        Some((letters, digits)) => {
            is_identifier(letters) && digits.parse::<u32>().is_ok() && !is_owner(digits)
        }
        None => is_identifier(owner),
    };
    let owned = text.split_once('.').filter(|(owner, name)| {
        name.starts_with(starts_name) && (is_owner(owner) || like_a_tag(owner))
    });
    let (owner, rest) = owned.map_or((None, text), |(owner, rest)| (Some(owner.to_owned()), rest));
    if !rest.starts_with(starts_name) {
        return None;
    }
    let end = rest
        .find(|c| !(in_name(c) || c == '.' && owner.is_some()))
        .unwrap_or(rest.len());
    let (name, rest) = rest.split_at(end);
    let (index, rest) =
        bracketed(rest).map_or((None, rest), |(index, rest)| (Some(index.to_owned()), rest));
    Some((
        Token::Path(Path {
            owner,
            name: name.to_owned(),
            index,
        }),
        rest,
    ))
}

/// In a formula the comma separates arguments, so only the point marks decimals.
fn number(text: &str) -> Option<(Token, &str)> {
    let digits = |text: &str| {
        text.find(|c: char| !c.is_ascii_digit() && c != '.')
            .unwrap_or(text.len())
    };
    let mut end = digits(text);
    if let Some(power) = text[end..].strip_prefix(['e', 'E']) {
        let size = power.strip_prefix(['+', '-']).unwrap_or(power);
        if digits(size) > 0 {
            end = text.len() - size.len() + digits(size);
        }
    }
    Some((
        Token::Number(crate::measure::parse_number(&text[..end]).ok()?),
        &text[end..],
    ))
}

fn bracketed(text: &str) -> Option<(&str, &str)> {
    let (inside, after) = text.strip_prefix('[')?.split_once(']')?;
    Some((inside.trim(), after))
}
