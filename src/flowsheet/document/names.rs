//! What units, streams, compounds and named variables may be called.

use crate::expr::{formula, lexer};

pub(super) const MAX_NAME_LENGTH: usize = 64;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum NameError {
    #[error("a name cannot be empty")]
    Empty,
    #[error("a name may be {MAX_NAME_LENGTH} characters long")]
    TooLong,
    #[error("{name:?} has stray white space")]
    StraySpace { name: String },
    #[error("`{name}` cannot be a name, since it contains `{mark}`")]
    ForbiddenMark { name: String, mark: &'static str },
    #[error("the name `{name}` is already in use")]
    Taken { name: String },
    #[error("`{name}` must be a letter, then letters, digits or _")]
    NotAnIdentifier { name: String },
}

/// The name of a unit or a stream starts a path, and so has none of a path's marks.
pub(super) fn check_item(name: &str, is_taken: bool) -> Result<(), NameError> {
    check(name, &[".", "[", "]", "="], is_taken)
}

/// A compound's name stands in brackets and in reactions.
pub(super) fn check_compound(name: &str, is_taken: bool) -> Result<(), NameError> {
    check(name, &["[", "]", "=", ">", "<", "→", " +"], is_taken)
}

/// A variable's name stands in formulas.
pub(super) fn check_variable(name: &str, is_taken: bool) -> Result<(), NameError> {
    check(name, &[], is_taken || formula::is_reserved(name))?;
    if !lexer::is_identifier(name) {
        return Err(NameError::NotAnIdentifier { name: name.into() });
    }
    Ok(())
}

fn check(name: &str, forbidden: &[&'static str], is_taken: bool) -> Result<(), NameError> {
    if name.trim().is_empty() {
        return Err(NameError::Empty);
    }
    if name.chars().count() > MAX_NAME_LENGTH {
        return Err(NameError::TooLong);
    }
    if name.trim() != name || name.contains(char::is_control) {
        return Err(NameError::StraySpace { name: name.into() });
    }
    if let Some(mark) = forbidden.iter().find(|mark| name.contains(**mark)) {
        return Err(NameError::ForbiddenMark {
            name: name.into(),
            mark,
        });
    }
    if is_taken {
        return Err(NameError::Taken { name: name.into() });
    }
    Ok(())
}

/// The next name like `name` that is not taken: `R-102` after `R-101`, and `Feed 2` after `Feed`.
pub fn name_after(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let letters = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let (start, last) = match name[letters.len()..].parse::<u32>() {
        Ok(number) => (letters.to_owned(), number),
        Err(_) => (format!("{name} "), 1),
    };
    (u64::from(last) + 1..)
        .map(|number| format!("{start}{number}"))
        .find(|name| !is_taken(name))
        .unwrap_or_default()
}
