//! Changing the compounds and the property method, on which every unit's form depends.

use super::EditError;
use super::reshape::reshape;
use crate::expr::Key;
use crate::flowsheet::document::{Flowsheet, PropertyPackage};
use crate::thermo::{Method, Options};

fn change(sheet: &mut Flowsheet, edit: impl FnOnce(&mut PropertyPackage)) -> Result<(), EditError> {
    let units: Vec<String> = sheet.plant.units().map(|unit| unit.name.clone()).collect();
    reshape(sheet, &units, |sheet| {
        edit(&mut sheet.properties);
        Ok(())
    })
}

pub fn set_method(sheet: &mut Flowsheet, method: Method) -> Result<(), EditError> {
    change(sheet, |properties| properties.method = method)
}

pub fn set_options(sheet: &mut Flowsheet, options: Options) -> Result<(), EditError> {
    change(sheet, |properties| properties.options = options)
}

/// Removes a compound, with its pairs and what shows its values.
pub fn remove_compound(sheet: &mut Flowsheet, name: &str) -> Result<(), EditError> {
    let pairs = &mut sheet.properties.pairs;
    pairs.retain(|pair| !pair.compounds.iter().any(|member| member == name));
    sheet
        .solver
        .guesses
        .retain(|path, _| path.index() != Some(name));
    sheet.trends.retain(|path| path.index() != Some(name));
    for readout in &mut sheet.sketch.readouts {
        readout.show.retain(|key| Key::of(key).index != Some(name));
    }
    sheet
        .sketch
        .readouts
        .retain(|readout| !readout.show.is_empty());
    change(sheet, |properties| {
        properties
            .compounds
            .retain(|compound| compound.name != name)
    })
}
