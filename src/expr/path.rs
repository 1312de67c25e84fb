//! The address of a variable, and its parts.

use std::borrow::Borrow;
use std::fmt;
use std::ops::Deref;

/// The address of a variable: `R-101.T`, `S3.x[argon]`, `R-101.reaction1.order[A]`, or a bare name.
///
/// The *owner* is the unit or stream, and the *key* is what follows it. A named variable, or a
/// symbol of a rate law, has no owner.
#[derive(
    Debug,
    Clone,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
)]
#[serde(transparent)]
pub struct Path(String);

impl Path {
    /// With an empty `key`, it is the owner's name alone.
    pub fn of(owner: &str, key: &str) -> Self {
        if key.is_empty() {
            return Self::from(owner);
        }
        Self(format!("{owner}.{key}"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// `None` for a bare name. A full stop inside the brackets belongs to the index.
    pub fn owner_and_key(&self) -> Option<(&str, &str)> {
        let (owner, key) = self.0.split_once('.')?;
        if owner.contains('[') {
            return None;
        }
        Some((owner, key))
    }

    pub fn owner(&self) -> Option<&str> {
        let (owner, _) = self.owner_and_key()?;
        Some(owner)
    }

    /// The path within its owner, such as `x[argon]`, or the whole of a bare name.
    pub fn key(&self) -> &str {
        match self.owner_and_key() {
            Some((_, key)) => key,
            None => &self.0,
        }
    }

    /// The compound or stream in brackets.
    pub fn index(&self) -> Option<&str> {
        Key::of(self.key()).index
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Deref for Path {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl Borrow<str> for Path {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl AsRef<str> for Path {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl From<&str> for Path {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl From<String> for Path {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl From<Path> for String {
    fn from(path: Path) -> Self {
        path.0
    }
}

impl PartialEq<str> for Path {
    fn eq(&self, text: &str) -> bool {
        self.0 == text
    }
}

impl PartialEq<&str> for Path {
    fn eq(&self, text: &&str) -> bool {
        self.0 == *text
    }
}

/// A key taken apart: `reaction1.order[A]` has the part `reaction1`, the name `order` and the index
/// `A`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Key<'k> {
    pub part: Option<&'k str>,
    pub name: &'k str,
    pub index: Option<&'k str>,
}

impl<'k> Key<'k> {
    pub fn of(key: &'k str) -> Self {
        let (stem, index) = match key.strip_suffix(']').and_then(|key| key.split_once('[')) {
            Some((stem, index)) => (stem, Some(index)),
            None => (key, None),
        };
        let (part, name) = match stem.split_once('.') {
            Some((part, name)) => (Some(part), name),
            None => (None, stem),
        };
        Self { part, name, index }
    }

    /// The key after the compound or stream `old` has been renamed.
    pub fn with_index_renamed(self, old: &str, new: &str) -> String {
        if self.index != Some(old) {
            return self.to_string();
        }
        let index = Some(new);
        Key { index, ..self }.to_string()
    }
}

impl fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(part) = self.part {
            write!(f, "{part}.")?;
        }
        f.write_str(self.name)?;
        if let Some(index) = self.index {
            write!(f, "[{index}]")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_comes_apart_and_goes_together_again() {
        let path = Path::from("R-101.reaction1.order[CH1.8O0.5]");
        assert_eq!(path.owner(), Some("R-101"));
        let key = Key::of(path.key());
        assert_eq!(key.part, Some("reaction1"));
        assert_eq!(key.name, "order");
        assert_eq!(key.index, Some("CH1.8O0.5"));
        assert_eq!(Path::of("R-101", &key.to_string()), path);
    }

    #[test]
    fn a_full_stop_in_an_index_makes_no_owner() {
        let path = Path::from("C[CH1.8O0.5]");
        assert_eq!(path.owner(), None);
        assert_eq!(path.index(), Some("CH1.8O0.5"));
    }
}
