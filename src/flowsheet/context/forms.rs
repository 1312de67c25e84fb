//! Letting units and streams write themselves, into the real model or into a scratch one for the
//! sake of their forms.

use std::rc::Rc;

use super::Context;
use super::definitions::Definition;
use crate::expr::{Graph, Path};
use crate::flowsheet::analysis;
use crate::flowsheet::document::Unit;
use crate::model::{
    Data, Direction, Field, FieldKind, Form, Line, Model, Problem, ReferenceError, Severity,
    Stream, Writer, circulation,
};

impl Context {
    /// Adds a stream to `model`, with its results.
    pub fn write_stream(&self, model: &mut Model, name: &str, recycle: bool) -> (Stream, Form) {
        let data = Data::new();
        let mut writer = Writer::new(model, &self.fluid, self, name, &data, &[]);
        let line = self
            .lines
            .get_or_init(|| analysis::lines(&self.sheet.plant))
            .get(name)
            .copied()
            .unwrap_or_default();
        let mut stream = writer.stream(true, recycle, line);
        stream.starts_ring = self.rings().iter().any(|ring| ring.start == name);
        writer.heading("Results", "");
        writer.describe(&stream.material);
        writer.observe(&stream.material, stream.material.is_flowing());
        (stream, writer.finish())
    }

    /// Adds a unit to `model`. A port that lacks its stream is reported, and gets a stand-in.
    pub fn write_unit(
        &self,
        model: &mut Model,
        unit: &Unit,
        mut stream: impl FnMut(&mut Model, &str) -> Stream,
    ) -> Form {
        let mut ports = Vec::new();
        for port in unit.kind.ports {
            let connected = self.sheet.plant.streams_at(&unit.name, port.name);
            ports.extend(
                connected
                    .iter()
                    .map(|connection| (port.name, stream(model, connection.name))),
            );
            if connected.is_empty() && !port.optional {
                let message = format!("connect a stream to its {}", port.name.replace('_', " "));
                model
                    .problems
                    .push(Problem::of_item(Severity::Missing, &unit.name, message));
                let name = format!("its {}", port.name);
                let data = Data::new();
                let mut writer = Writer::new(model, &self.fluid, self, &name, &data, &[]);
                ports.push((
                    port.name,
                    writer.stream(port.direction == Direction::Out, false, Line::default()),
                ));
            }
        }
        let mut writer = Writer::new(model, &self.fluid, self, &unit.name, &unit.data, &ports);
        (unit.kind.write)(&mut writer);
        if let Some(ring) = self.rings().iter().find(|ring| ring.host == unit.name)
            && let Some((_, start)) = ports.iter().find(|(_, it)| *it.name == ring.start)
        {
            circulation::write(&mut writer, start, &ring.filling);
        }
        writer.check_steam_tables(unit.kind.ports);
        writer.finish()
    }

    /// The fields that every stream has.
    pub fn stream_form(&self) -> Rc<Form> {
        self.remembered("", |model| self.write_stream(model, "", false).1)
    }

    /// The fields of a unit or a stream.
    pub fn form(&self, name: &str) -> Result<Rc<Form>, ReferenceError> {
        if let Some(unit) = self.sheet.plant.unit(name) {
            let write = |model: &mut Model| {
                self.write_unit(model, unit, |model, stream| {
                    self.write_stream(model, stream, false).0
                })
            };
            self.work_out(Definition::Form(name.to_owned()), || {
                Ok(self.remembered(name, write))
            })
        } else if self.sheet.plant.has_item(name) {
            Ok(self.stream_form())
        } else {
            Err(self.no_such_item(name).into())
        }
    }

    pub fn is_option(&self, path: &str) -> bool {
        let path = Path::from(path);
        let Some((unit, key)) = path.owner_and_key() else {
            return false;
        };
        let is_choice = |field: &Field| matches!(field.kind, FieldKind::Choice { .. });
        self.form(unit)
            .is_ok_and(|form| form.field(key).is_some_and(is_choice))
    }

    fn remembered(&self, name: &str, write: impl FnOnce(&mut Model) -> Form) -> Rc<Form> {
        if let Some(form) = self.forms.borrow().get(name) {
            return form.clone();
        }
        let _scratch = Graph::default().enter();
        let form = Rc::new(write(&mut Model::default()));
        self.forms
            .borrow_mut()
            .insert(name.to_owned(), form.clone());
        form
    }
}
