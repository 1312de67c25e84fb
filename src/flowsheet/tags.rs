//! The names that units and streams are given for the user.

use super::{Flowsheet, Unit};
use crate::measure::quantity::{LENGTH, PRESSURE, TEMPERATURE};
use crate::model::{Direction, Surroundings};

/// `TC` of `TC-101`, `S` of `S3`.
fn stem(name: &str) -> &str {
    name.trim_end_matches(|c: char| c.is_ascii_digit())
        .trim_end_matches([' ', '-'])
}

impl Unit {
    /// Whether its name is one that it could have been given for the user.
    fn has_given_tag(&self) -> bool {
        match self.kind.tag {
            "" => stem(&self.name) == self.kind.label,
            letters => stem(&self.name) == letters && self.name != letters,
        }
    }
}

impl Flowsheet {
    pub(super) fn free_stream_name(&self) -> String {
        (1..)
            .map(|number| format!("S{number}"))
            .find(|name| self.check_stream_name(name).is_ok())
            .unwrap_or_default()
    }

    /// The next name like `name` that is not `taken`: `R-102` after `R-101`, and `Feed 2` after
    /// `Feed`.
    pub(super) fn name_after(name: &str, taken: impl Fn(&str) -> bool) -> String {
        let start = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let (start, last) = name[start.len()..]
            .parse::<u32>()
            .map_or((format!("{name} "), 1), |n| (start.to_owned(), n));
        (u64::from(last) + 1..)
            .map(|number| format!("{start}{number}"))
            .find(|name| !taken(name))
            .unwrap_or_default()
    }

    /// Tags an instrument by what it measures, as ISA 5.1 does: `C-101` on a temperature becomes
    /// `TC-101`. One that the user has named keeps its name. Returns the name that it then has.
    pub fn tag_instrument(&mut self, name: &str) -> Result<String, String> {
        let unit = self
            .unit(name)
            .filter(|unit| unit.has_given_tag() && unit.kind.ports.is_empty());
        let measured =
            unit.and_then(|unit| unit.signals().find(|signal| signal.1 == Direction::In));
        let (Some(unit), Some(Ok(reference))) = (
            unit,
            measured.map(|signal| self.context().reference(signal.0)),
        ) else {
            return Ok(name.to_owned());
        };
        let is_composition = measured
            .and_then(|signal| self.target(signal.0))
            .is_some_and(|path| path.index.is_some());
        let letter = match reference.quantity {
            TEMPERATURE => 'T',
            PRESSURE => 'P',
            LENGTH => 'L',
            quantity if quantity.is_flow() => 'F',
            _ if is_composition => 'A',
            _ => return Ok(name.to_owned()),
        };
        let letters = format!("{letter}{}", unit.kind.tag.trim_start_matches('X'));
        let tag = Self::name_after(&format!("{letters}-100"), |tag| self.has_item(tag));
        self.rename_item(name, &tag).map(|()| tag)
    }

    /// Numbers units and streams in the order of flow. Those that the user has named keep their
    /// names.
    pub fn renumber(&mut self) -> Result<(), String> {
        let order = self.flow_order().units;
        let outlets = |unit: &&Unit| {
            let ports = unit
                .kind
                .ports
                .iter()
                .filter(|port| port.direction == Direction::Out);
            ports
                .flat_map(|port| self.streams_at(&unit.name, port.name))
                .collect::<Vec<_>>()
        };
        let streams = order
            .iter()
            .flat_map(outlets)
            .filter(|stream| stream.name != "S" && stem(stream.name) == "S");
        let units = order
            .iter()
            .filter(|unit| unit.has_given_tag())
            .map(|unit| (unit.name.clone(), Some(unit.kind)));
        let items: Vec<_> = units
            .chain(streams.map(|stream| (stream.name.to_owned(), None)))
            .collect();
        // Every name is freed first.
        let mut parked = Vec::new();
        for (name, _) in &items {
            parked.push(Self::name_after("Unnumbered-0", |name| {
                self.check_stream_name(name).is_err()
            }));
            self.rename_item(name, &parked[parked.len() - 1])?;
        }
        items
            .iter()
            .zip(&parked)
            .try_for_each(|((_, kind), parked)| {
                let tag = kind.and_then(|kind| kind.tags().find(|tag| !self.has_item(tag)));
                self.rename_item(parked, &tag.unwrap_or_else(|| self.free_stream_name()))
            })
    }
}
