//! The words of a formula, and the variable paths among them.

use std::ops::Range;

use super::{Key, Path};

/// Reads a text that is one path and nothing else.
pub fn parse_path(text: &str, is_owner: &dyn Fn(&str) -> bool) -> Option<Path> {
    match tokens(text, is_owner).as_slice() {
        [(Token::Path(path), _)] => Some(path.clone()),
        _ => None,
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
    change: impl Fn(&Path) -> Path,
) -> String {
    let mut rewritten = text.to_owned();
    for (token, span) in tokens(text, is_owner).into_iter().rev() {
        if let Token::Path(path) = token {
            rewritten.replace_range(span, &change(&path));
        }
    }
    rewritten
}

pub fn paths_in(text: &str, is_owner: &dyn Fn(&str) -> bool) -> Vec<Path> {
    let mut paths = Vec::new();
    for (token, _) in tokens(text, is_owner) {
        if let Token::Path(path) = token {
            paths.push(path);
        }
    }
    paths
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
    let (owner, rest) = match owned {
        Some((owner, rest)) => (Some(owner), rest),
        None => (None, text),
    };
    if !rest.starts_with(starts_name) {
        return None;
    }
    let end = rest
        .find(|c| !(in_name(c) || c == '.' && owner.is_some()))
        .unwrap_or(rest.len());
    let (name, rest) = rest.split_at(end);
    let (index, rest) = match bracketed(rest) {
        Some((index, rest)) => (Some(index), rest),
        None => (None, rest),
    };
    let key = Key {
        index,
        ..Key::of(name)
    };
    let path = match owner {
        Some(owner) => Path::of(owner, &key.to_string()),
        None => Path::from(key.to_string()),
    };
    Some((Token::Path(path), rest))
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
