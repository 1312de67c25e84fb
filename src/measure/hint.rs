//! What to say after a name that is not known.

use std::fmt;

/// It is shown as the end of a sentence: "; did you mean `x`?", or nothing.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Hint {
    #[default]
    None,
    /// A known name that is spelt nearly the same.
    Nearest(String),
    /// What to write instead, in words.
    Advice(String),
}

impl Hint {
    pub fn is_none(&self) -> bool {
        *self == Self::None
    }
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => Ok(()),
            Self::Nearest(name) => write!(f, "; did you mean `{name}`?"),
            Self::Advice(advice) => write!(f, "; {advice}"),
        }
    }
}

/// The candidate nearest to `name`, if any is near.
pub fn suggestion<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Hint {
    // These keep a file with thousands of wrong names from taking minutes.
    const MOST_COMPARED: usize = 2000;
    const LONGEST: usize = 300;
    let wanted = name.to_lowercase();
    let reach = (name.chars().count() / 3).clamp(1, 3);
    candidates
        .into_iter()
        .filter(|candidate| {
            name.len() <= LONGEST && candidate.as_ref().len().abs_diff(name.len()) <= 2 * reach
        })
        .take(MOST_COMPARED)
        .map(|candidate| {
            (
                strsim::osa_distance(&wanted, &candidate.as_ref().to_lowercase()),
                candidate,
            )
        })
        .filter(|(distance, _)| *distance <= reach && *distance < name.chars().count())
        .min_by_key(|(distance, _)| *distance)
        .map_or(Hint::None, |(_, nearest)| {
            Hint::Nearest(nearest.as_ref().to_owned())
        })
}
