//! Reading JSON by a description of it, as leniently as can be done without guessing, and that
//! description as a schema.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value, json};

use super::ReadError;
use crate::flowsheet::limits::{LONGEST_TEXT, MOST_ITEMS};
use crate::measure::{Hint, parse_number, suggestion};

/// In one file. Each takes about a hundred bytes while it is read.
const MOST_VALUES: usize = 3_000_000;

pub enum Shape {
    /// Kept as it is. A number is taken as its digits.
    Text,
    /// A text without the spaces around it.
    Name,
    Number([f64; 2]),
    Whole([u64; 2]),
    Flag,
    Word(Vec<&'static str>),
    /// With its least and greatest length.
    List(Box<Shape>, [usize; 2]),
    Object(Vec<Member>),
    /// An object with any keys.
    Map(Box<Shape>),
    /// A name, or a map of entries to this depth.
    Entry(u8),
}

pub struct Member {
    pub key: &'static str,
    pub shape: Shape,
    pub is_required: bool,
    pub about: &'static str,
}

/// The one of `known` that `word` is, in any letter case and with any of `_`, `-` and space.
fn identify<'k>(word: &str, mut known: impl Iterator<Item = &'k str>) -> Option<usize> {
    let plain = word.trim().to_lowercase().replace(['-', ' '], "_");
    known.position(|known| known == plain)
}

/// The start of a text, for a message.
fn quoted(text: &str) -> String {
    text.char_indices()
        .nth(70)
        .map_or(format!("`{text}`"), |(end, _)| {
            format!("`{}…`", &text[..end])
        })
}

fn remedy(word: &str, known: &[&str]) -> Hint {
    match suggestion(word, known) {
        Hint::None => Hint::Advice(format!("use one of {}", known.join(", "))),
        nearest => nearest,
    }
}

/// Names the two things that people write in JSON and that it does not allow. A comment is not
/// passed over, since saving the project would lose it.
fn syntax_error(json: &str, error: serde_json::Error) -> ReadError {
    let line = json
        .split('\n')
        .nth(error.line().saturating_sub(1))
        .unwrap_or_default();
    let rest = line
        .as_bytes()
        .get(error.column().saturating_sub(1)..)
        .unwrap_or_default();
    if is_comment(rest) {
        return ReadError::Comment { line: error.line() };
    }
    let line_start: usize = json
        .split_inclusive('\n')
        .take(error.line().saturating_sub(1))
        .map(str::len)
        .sum();
    let before = json.as_bytes()[..line_start + line.len() - rest.len()].trim_ascii_end();
    if before.ends_with(b",") && (rest.starts_with(b"]") || rest.starts_with(b"}")) {
        let number = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        return ReadError::TrailingComma { line: number };
    }
    ReadError::Syntax(error)
}

pub fn is_comment(text: &[u8]) -> bool {
    [&b"//"[..], b"/*", b"#"]
        .iter()
        .any(|mark| text.starts_with(mark))
}

impl Shape {
    /// The value as the program would have written it. An error gives the path, the cause and the
    /// line.
    pub fn read(&self, json: &str) -> Result<Value, ReadError> {
        let mut source = serde_json::Deserializer::from_str(json);
        let mut track = serde_path_to_error::Track::new();
        let value = Reader {
            shape: self,
            count: &Cell::new(0),
        }
        .deserialize(serde_path_to_error::Deserializer::new(
            &mut source,
            &mut track,
        ))
        .and_then(|value| source.end().map(|()| value));
        value.map_err(|error| match track.path() {
            _ if error.is_eof() => ReadError::CutShort { line: error.line() },
            _ if error.is_syntax() => syntax_error(json, error),
            path if path.iter().len() == 0 => ReadError::Value(error),
            path => ReadError::at(path.to_string(), ReadError::Value(error)),
        })
    }

    /// As JSON Schema, which takes keys and words only as the program writes them.
    pub fn schema(&self) -> Value {
        let object = |inner: Value| json!({"type": "object", "additionalProperties": inner, "maxProperties": MOST_ITEMS});
        match self {
            Self::Text | Self::Name | Self::Entry(0) => {
                json!({"type": ["string", "number"], "maxLength": LONGEST_TEXT})
            }
            Self::Number([least, _]) if *least == f64::MIN => json!({"type": "number"}),
            Self::Number([least, most]) => {
                json!({"type": "number", "minimum": least, "maximum": most})
            }
            Self::Whole([least, most]) => {
                json!({"type": "integer", "minimum": least, "maximum": most})
            }
            Self::Flag => json!({"type": "boolean"}),
            Self::Word(words) => json!({"enum": words}),
            Self::List(item, [least, most]) => {
                json!({"type": "array", "items": item.schema(), "minItems": least, "maxItems": most})
            }
            Self::Map(item) => object(item.schema()),
            Self::Entry(depth) => {
                json!({"anyOf": [Self::Entry(0).schema(), object(Self::Entry(depth - 1).schema())]})
            }
            Self::Object(members) => {
                let described = |member: &Member| {
                    let mut schema = json!({"description": member.about});
                    for (k, v) in member.shape.schema().as_object().into_iter().flatten() {
                        schema[k] = v.clone();
                    }
                    (member.key.to_owned(), schema)
                };
                let required: Vec<_> = members
                    .iter()
                    .filter(|it| it.is_required)
                    .map(|it| it.key)
                    .collect();
                let properties: Map<_, _> = members.iter().map(described).collect();
                json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
            }
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Text | Self::Name | Self::Entry(0) => write!(f, "a text or a number"),
            Self::Entry(_) => write!(f, "a number, a text such as \"80 degC\", or an object"),
            Self::Number([least, _]) if *least == f64::MIN => write!(f, "a number"),
            Self::Number([least, most]) => write!(f, "a number from {least:e} to {most:e}"),
            Self::Whole([least, most]) => write!(f, "a whole number from {least} to {most}"),
            Self::Flag => write!(f, "true or false"),
            Self::Word(words) => write!(f, "one of {}", words.join(", ")),
            Self::List(_, [least, most]) if least == most => write!(f, "a list of {most} in [ ]"),
            Self::List(_, [_, most]) => write!(f, "a list in [ ], of at most {most}"),
            Self::Object(_) | Self::Map(_) => write!(f, "an object in {{ }}"),
        }
    }
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    shape: &'a Shape,
    /// Of the values that have been read from the whole file.
    count: &'a Cell<usize>,
}

impl Reader<'_> {
    fn refusal<E: de::Error>(self, found: impl fmt::Display) -> E {
        E::custom(format!("it must be {}, not {found}", self.shape))
    }

    fn number<E: de::Error>(self, number: f64, digits: impl ToString) -> Result<Value, E> {
        match *self.shape {
            Shape::Text | Shape::Name | Shape::Entry(_) => Ok(digits.to_string().into()),
            Shape::Number([least, most]) if (least..=most).contains(&number) => Ok(number.into()),
            Shape::Whole([least, most])
                if number.fract() == 0.0 && (least as f64..=most as f64).contains(&number) =>
            {
                Ok((number as u64).into())
            }
            Shape::Flag if number == 0.0 || number == 1.0 => Ok((number == 1.0).into()),
            _ => Err(self.refusal(digits.to_string())),
        }
    }
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<Value, D::Error> {
        if self.count.replace(self.count.get() + 1) == MOST_VALUES {
            return Err(de::Error::custom(format!(
                "a file may hold {MOST_VALUES} values"
            )));
        }
        source.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.shape)
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<Value, E> {
        if let Shape::Flag = self.shape {
            Ok(flag.into())
        } else {
            Err(self.refusal(flag))
        }
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Value, E> {
        self.number(number as f64, number)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Value, E> {
        self.number(number as f64, number)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Value, E> {
        self.number(number, Value::from(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        match self.shape {
            _ if text.chars().nth(LONGEST_TEXT).is_some() => Err(E::custom(format!(
                "a text may be {LONGEST_TEXT} characters long"
            ))),
            Shape::Text => Ok(text.into()),
            Shape::Name | Shape::Entry(_) => Ok(text.trim().into()),
            Shape::Number(_) | Shape::Whole(_) => {
                self.number(parse_number(text).map_err(E::custom)?, text.trim())
            }
            Shape::Flag => identify(text, ["false", "true", "no", "yes"].into_iter())
                .map(|place| (place % 2 == 1).into())
                .ok_or_else(|| self.refusal(quoted(text))),
            Shape::Word(words) => identify(text, words.iter().copied())
                .map(|place| words[place].into())
                .ok_or_else(|| {
                    E::custom(format!(
                        "{} is not known{}",
                        quoted(text),
                        remedy(text, words)
                    ))
                }),
            _ => Err(self.refusal(quoted(text))),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let Shape::List(shape, [least, most]) = self.shape else {
            return Err(self.refusal("a list"));
        };
        let mut items = Vec::new();
        while let Some(item) = source.next_element_seed(Reader { shape, ..self })? {
            match item {
                Value::Null => return Err(Reader { shape, ..self }.refusal("null")),
                _ if items.len() == *most => return Err(self.refusal("a longer one")),
                item => items.push(item),
            }
        }
        if items.len() < *least {
            Err(self.refusal("a shorter one"))
        } else {
            Ok(items.into())
        }
    }

    /// A member that is null is as one that is left out.
    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let fail = <A::Error as de::Error>::custom::<String>;
        let mut map = Map::new();
        let (members, any) = match self.shape {
            Shape::Object(members) => (&members[..], None),
            Shape::Map(shape) => (&[][..], Some(&**shape)),
            Shape::Entry(depth @ 1..) => (&[][..], Some(&Shape::Entry(depth - 1))),
            _ => return Err(self.refusal("an object")),
        };
        let keys = || members.iter().map(|member| member.key);
        while let Some(key) = source.next_key::<String>()? {
            let (key, shape) = match (any, identify(&key, keys())) {
                _ if map.len() == MOST_ITEMS || key.len() > LONGEST_TEXT => {
                    return Err(fail(format!(
                        "an object may have {MOST_ITEMS} keys, each of {LONGEST_TEXT} bytes"
                    )));
                }
                (Some(shape), _) => (key.trim(), shape),
                (None, Some(place)) => (members[place].key, &members[place].shape),
                (None, None) => {
                    let remedy = remedy(&key, &keys().collect::<Vec<_>>());
                    return Err(fail(format!("there is no field {}{remedy}", quoted(&key))));
                }
            };
            if map
                .insert(
                    key.to_owned(),
                    source.next_value_seed(Reader { shape, ..self })?,
                )
                .is_some()
            {
                return Err(fail(format!("{} is given twice", quoted(key))));
            }
        }
        map.retain(|_, value| !value.is_null());
        match members
            .iter()
            .find(|member| member.is_required && !map.contains_key(member.key))
        {
            Some(missing) => Err(fail(format!("`{}` is missing", missing.key))),
            None => Ok(map.into()),
        }
    }
}
