//! Copying a part of a flowsheet, and pasting it into the same one or another.

use std::sync::Arc;

use super::{Course, Flowsheet, Note, Sketch, Source};
use crate::expr::lexer::paths_in;

impl Flowsheet {
    /// These units and notes, with the streams between the units and all that their entries need.
    pub fn excerpt(&self, units: &[String], notes: &[usize]) -> Result<Self, String> {
        let mut part = self.clone();
        part.remove(
            &self
                .nodes
                .keys()
                .filter(|name| !units.contains(name))
                .collect::<Vec<_>>(),
        )?;
        // A signal is copied only with both its ends.
        for unit in self.units().filter(|unit| units.contains(&unit.name)) {
            for (key, text) in unit
                .kind
                .signals
                .iter()
                .filter_map(|signal| unit.data.get_key_value(signal.0))
            {
                let end = self
                    .target(text)
                    .filter(|path| path.owner.as_ref().is_some_and(|it| part.has_item(it)));
                part.store(
                    &unit.name,
                    key,
                    &end.map(|path| path.to_string()).unwrap_or_default(),
                )?;
            }
        }
        let owned = |path: &String| {
            path.split_once('.')
                .is_some_and(|(owner, _)| part.has_item(owner))
        };
        let specifications: indexmap::IndexMap<_, _> = self
            .specifications
            .iter()
            .filter(|it| owned(it.0))
            .map(|(path, text)| (path.clone(), text.clone()))
            .collect();
        let mut texts: Vec<&String> = part
            .units()
            .flat_map(|unit| unit.data.values())
            .chain(specifications.values())
            .collect();
        let mut needed = Vec::new();
        while let Some(text) = texts.pop() {
            for path in paths_in(text, &|name| self.has_item(name)) {
                if let Some((name, named)) = self
                    .named
                    .get_key_value(&path.to_string())
                    .filter(|it| !needed.contains(&it.0))
                {
                    let (Source::Value(text) | Source::Formula(text)) = &named.source;
                    needed.push(name);
                    texts.push(text);
                }
            }
        }
        part.named.retain(|name, _| needed.contains(&name));
        let notes = notes
            .iter()
            .filter_map(|&k| self.sketch.notes.get(k).cloned())
            .collect();
        let sketch = Sketch {
            notes,
            readouts: part.sketch.readouts,
            ..Sketch::default()
        };
        let Self {
            method,
            options,
            compounds,
            pairs,
            named,
            graph,
            nodes,
            edges,
            ..
        } = part;
        Ok(Self {
            method,
            options,
            compounds,
            pairs,
            named,
            specifications,
            sketch,
            graph,
            nodes,
            edges,
            ..Self::default()
        })
    }

    /// Adds all of `part`, moved by `shift`, and returns the names of its units. A name that is in
    /// use gives way to the next one. This flowsheet's compounds stay as they are, and so does its
    /// method once it has units.
    pub fn merge(&mut self, mut part: Self, shift: [f32; 2]) -> Result<Vec<String>, String> {
        if self.nodes.is_empty() && self.compounds.is_empty() {
            (self.method, self.options) = (part.method, part.options);
        } else if (self.method, self.options) != (part.method, part.options) {
            part.set_method(self.method)?;
            part.set_options(self.options)?;
        }
        let items: Vec<String> = part
            .nodes
            .keys()
            .chain(part.edges.keys())
            .cloned()
            .collect();
        for name in items
            .iter()
            .filter(|name| self.has_item(name) || self.has_compound(name))
        {
            let taken = |name: &str| {
                [&*self, &part]
                    .iter()
                    .any(|sheet| sheet.has_item(name) || sheet.has_compound(name))
            };
            part.rename_item(name, &Self::name_after(name, taken))?;
        }
        // Renaming one variable changes those that use it, which may then differ too.
        let differs = |part: &Self| {
            let clash = |name: &&String| {
                self.named.get(*name).is_some_and(|own| {
                    (&own.source, &own.unit) != (&part.named[*name].source, &part.named[*name].unit)
                })
            };
            part.named.keys().find(clash).cloned()
        };
        while let Some(name) = differs(&part) {
            let stem = if name.ends_with(|c: char| c.is_ascii_digit()) {
                name.clone()
            } else {
                format!("{name}1")
            };
            let free = Self::name_after(&stem, |name| {
                self.named.contains_key(name) || part.named.contains_key(name)
            });
            part.rename_variable(&name, &free)?;
        }
        let new: Vec<_> = part
            .compounds
            .iter()
            .filter(|compound| !self.has_compound(&compound.name))
            .collect();
        let is_new = |name: &String| new.iter().any(|compound| compound.name == *name);
        self.pairs.extend(
            part.pairs
                .iter()
                .filter(|pair| pair.compounds.iter().any(is_new))
                .cloned(),
        );
        new.iter()
            .try_for_each(|&compound| self.add_compound(compound.clone()))?;

        let moved = |[x, y]: [f32; 2]| [x + shift[0], y + shift[1]];
        for unit in part.units() {
            self.insert_unit(super::Unit {
                position: moved(unit.position),
                ..unit.clone()
            })?;
        }
        for stream in part.streams() {
            let [from, to] =
                [stream.from, stream.to].map(|(unit, port)| (unit.name.as_str(), port));
            self.insert_stream(stream.name, from, to)?;
            let points: Arc<[_]> = stream.course.points.iter().copied().map(moved).collect();
            self.set_course(
                stream.name,
                Course {
                    points,
                    by_hand: stream.course.by_hand,
                },
            );
        }
        for (name, named) in part.named {
            self.named.entry(name).or_insert(named);
        }
        self.specifications.extend(part.specifications);
        self.sketch.readouts.extend(part.sketch.readouts);
        self.sketch
            .notes
            .extend(part.sketch.notes.into_iter().map(|note| Note {
                at: moved(note.at),
                ..note
            }));
        Ok(part.nodes.into_keys().collect())
    }
}
