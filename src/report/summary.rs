//! Tables of the whole plant: its units, duties, overall balance, named variables and inputs.

use super::{Cell, Table};
use crate::expr::Key;
use crate::expr::Path;
use crate::flowsheet::{Connection, Context, Role, Source, Unit};
use crate::measure::Quantity;
use crate::measure::quantity::{MASS_FLOW, MOLE_FLOW, POWER, PRESSURE, TEMPERATURE};
use crate::model::{Direction, Field, FieldKind, PROFILE};
use crate::solve::Solution;

/// A difference below this share of what passes through is rounding.
const ROUNDING: f64 = 1e-9;

pub struct Summary<'a> {
    pub context: &'a Context,
    pub solution: &'a Solution,
}

impl Summary<'_> {
    fn number(&self, si: Option<f64>, quantity: Quantity) -> Cell {
        si.map_or(f64::NAN, |si| {
            self.context.sheet.unit_set.measure(quantity).express(si)
        })
        .into()
    }

    fn unit_text(&self, quantity: Quantity) -> Cell {
        self.context.sheet.unit_set.measure(quantity).text.into()
    }

    fn total(&self, streams: &[Connection], key: &str) -> Option<f64> {
        streams
            .iter()
            .map(|stream| self.solution.value(&Path::of(stream.name, key)))
            .sum::<Option<f64>>()
            .map(|sum| sum + 0.0)
    }

    fn streams_of(&self, unit: &Unit, side: Direction) -> Vec<Connection<'_>> {
        let ports = unit.kind.ports.iter().filter(|port| port.direction == side);
        ports
            .flat_map(|port| self.context.sheet.plant.streams_at(&unit.name, port.name))
            .collect()
    }

    /// What passes through each unit, and the state of its first outlet.
    pub fn units(&self) -> Table {
        let titled = |title: &str, quantity| {
            format!(
                "{title} ({})",
                self.context.sheet.unit_set.measure(quantity).text
            )
        };
        let mut states = vec![
            ("Outlet temperature", "T", TEMPERATURE),
            ("Outlet pressure", "P", PRESSURE),
        ];
        states.retain(|_| self.context.fluid.has_energy());
        let heading = ["Unit", "Type", "From", "To"]
            .map(str::to_owned)
            .into_iter()
            .chain([titled("Flow in", MOLE_FLOW)]);
        let row = |unit: &Unit| {
            let [entering, leaving] =
                [Direction::In, Direction::Out].map(|side| self.streams_of(unit, side));
            let names = |streams: &[Connection]| {
                streams
                    .iter()
                    .map(|it| it.name)
                    .collect::<Vec<_>>()
                    .join(", ")
                    .into()
            };
            let state = |&(_, key, quantity): &(_, &str, _)| {
                self.number(
                    leaving.get(..1).and_then(|first| self.total(first, key)),
                    quantity,
                )
            };
            let flow = self.number(self.total(&entering, "F"), MOLE_FLOW);
            let cells = [
                unit.name.as_str().into(),
                unit.kind.label.into(),
                names(&entering),
                names(&leaving),
                flow,
            ];
            cells.into_iter().chain(states.iter().map(state)).collect()
        };
        let equipment = self
            .context
            .sheet
            .plant
            .units()
            .filter(|unit| unit.kind.through().is_some());
        Table::new(
            heading.chain(states.iter().map(|it| titled(it.0, it.2))),
            equipment.map(row),
        )
    }

    /// Every heat flow and power that a unit declares as a whole.
    pub fn duties(&self) -> Table {
        let mut rows = Vec::new();
        for unit in self
            .context
            .sheet
            .plant
            .units()
            .filter(|unit| unit.kind.through().is_some())
        {
            let form = self.context.form(&unit.name).unwrap_or_default();
            let is_duty = |field: &&Field| {
                field.quantity() == Some(POWER) && Key::of(&field.key).name == field.key
            };
            for field in form.fields.iter().filter(is_duty) {
                let value = self.number(
                    self.solution.value(&Path::of(&unit.name, &field.key)),
                    POWER,
                );
                rows.push(vec![
                    unit.name.as_str().into(),
                    field.label.into(),
                    value,
                    self.unit_text(POWER),
                    field.help.into(),
                ]);
            }
        }
        Table::new(["Unit", "Duty", "Value", "In", "Meaning"], rows)
    }

    /// Feeds against products. The difference is what reactions make, what vessels release, and the
    /// heat and work put in.
    pub fn balance(&self) -> Table {
        let streams = || self.context.sheet.plant.streams();
        let feeds: Vec<_> = streams()
            .filter(|it| it.from.0.kind.main_port(Direction::In).is_none())
            .collect();
        let products: Vec<_> = streams()
            .filter(|it| it.to.0.kind.main_port(Direction::Out).is_none())
            .collect();
        let compounds = self
            .context
            .fluid
            .names()
            .map(|name| (name, format!("f[{name}]"), MOLE_FLOW));
        let totals = [
            ("All moles", "F", MOLE_FLOW),
            ("Mass", "mass_flow", MASS_FLOW),
            ("Enthalpy", "enthalpy_flow", POWER),
        ];
        let form = self.context.stream_form();
        let totals = totals
            .into_iter()
            .filter(|it| form.field(it.1).is_some())
            .map(|(a, key, b)| (a, key.to_owned(), b));
        let row = |(label, key, quantity): (&str, String, Quantity)| {
            let [fed, made] = [&feeds, &products].map(|streams| self.total(streams, &key));
            let gain = fed.zip(made).map(|(fed, made)| {
                if (made - fed).abs() <= ROUNDING * fed.abs() {
                    0.0
                } else {
                    made - fed
                }
            });
            [label.into(), self.unit_text(quantity)]
                .into_iter()
                .chain([fed, made, gain].map(|si| self.number(si, quantity)))
                .collect()
        };
        let rows = compounds
            .chain(totals)
            .filter(|_| streams().next().is_some())
            .map(row);
        Table::new(
            ["Balance", "In", "Feeds", "Products", "Products − feeds"],
            rows,
        )
    }

    pub fn variables(&self) -> Table {
        let rows = self.context.sheet.named.iter().filter_map(|(name, named)| {
            let measure = self.context.named_reference(name).ok()?.measure;
            let value = self
                .solution
                .value(name)
                .map_or(f64::NAN, |si| measure.express(si));
            let formula = if let Source::Formula(formula) = &named.source {
                formula.as_str()
            } else {
                ""
            };
            Some(vec![
                name.as_str().into(),
                value.into(),
                measure.text.into(),
                formula.into(),
                named.description.as_str().into(),
            ])
        });
        Table::new(["Variable", "Value", "In", "Formula", "Description"], rows)
    }

    /// All that the answer follows from: options, given values with their defaults, specifications
    /// and events.
    pub fn inputs(&self) -> Table {
        let sheet = &self.context.sheet;
        let mut rows = Vec::new();
        let mut add = |owner: &str, label: String, value: Cell, unit: &str| {
            rows.push(vec![owner.into(), label.into(), value, unit.into()])
        };
        add(
            "Project",
            "Property method".to_owned(),
            sheet.properties.method.label().into(),
            "",
        );
        for compound in &sheet.properties.compounds {
            for (key, text) in &compound.data {
                add(
                    &compound.name,
                    key.replace('_', " "),
                    text.as_str().into(),
                    "",
                );
            }
        }
        for pair in sheet
            .properties
            .pairs
            .iter()
            .filter(|pair| pair.method == sheet.properties.method)
        {
            for (key, &value) in &pair.values {
                add(
                    &pair.compounds.join(" with "),
                    key.clone(),
                    value.into(),
                    "",
                );
            }
        }
        for unit in sheet.plant.units() {
            let form = self.context.form(&unit.name).unwrap_or_default();
            for field in form
                .fields
                .iter()
                .filter(|field| field.tab != PROFILE || unit.data.contains_key(&field.key))
            {
                let part = Key::of(&field.key).part;
                let stored = unit.data.get(&field.key);
                let label = part.map_or(field.title(), |part| format!("{part}: {}", field.title()));
                match &field.kind {
                    FieldKind::Input(input) => {
                        let setting = self.context.setting(&Path::of(&unit.name, &field.key));
                        let Some(setting) =
                            setting.ok().filter(|setting| setting.role == Role::Given)
                        else {
                            continue;
                        };
                        match (
                            stored.map_or(input.default, |text| input.read(text).ok()),
                            stored,
                        ) {
                            (Some(si), _) if si.is_finite() => add(
                                &unit.name,
                                label,
                                setting.measure.express(si).into(),
                                &setting.measure.text,
                            ),
                            (_, Some(text)) => add(&unit.name, label, text.as_str().into(), ""),
                            _ => {}
                        }
                    }
                    FieldKind::Choice {
                        options, chosen, ..
                    } => {
                        let text = options
                            .iter()
                            .find(|option| option.0 == *chosen)
                            .map_or(chosen, |option| &option.1);
                        add(&unit.name, label, text.as_str().into(), "");
                    }
                    FieldKind::Text { default, .. } if !stored.unwrap_or(default).is_empty() => {
                        add(
                            &unit.name,
                            label,
                            stored.unwrap_or(default).as_str().into(),
                            "",
                        );
                    }
                    _ => {}
                }
            }
        }
        for (path, text) in &sheet.specifications {
            add("Specification", path.to_string(), text.as_str().into(), "");
        }
        for it in &sheet.events {
            add(
                "Event",
                format!("{}, at {}", it.set, it.when),
                it.to.as_str().into(),
                "",
            );
        }
        Table::new(["Of", "Input", "Value", "In"], rows)
    }
}
