//! The signals that run between units, which are drawn as dashed lines.

use crate::expr::lexer::paths_in;
use crate::flowsheet::document::{Flowsheet, Unit};
use crate::model::Direction;

/// A block is a unit without ports, such as a controller.
fn is_block(unit: &Unit) -> bool {
    unit.kind.ports.is_empty()
}

/// The units and streams that a unit reads from or sets: by its connections, and by formulas in or
/// about a block.
pub fn signals(sheet: &Flowsheet, unit: &Unit) -> Vec<(String, Direction)> {
    let other_end = |path: &str| {
        let target = sheet.target(path)?;
        target
            .owner()
            .filter(|owner| *owner != unit.name)
            .map(str::to_owned)
    };
    let mut signals = Vec::new();
    for (path, direction) in unit.signals() {
        if let Some(other) = other_end(path) {
            signals.push((other, direction));
        }
    }
    for (key, text) in unit.data.iter() {
        let is_connection = unit.kind.has_signal(key);
        let is_formula = text.starts_with('=') || is_block(unit) && !is_connection;
        if !is_formula {
            continue;
        }
        for path in paths_in(text, &|name| sheet.plant.has_item(name)) {
            let Some(other) = other_end(&path) else {
                continue;
            };
            let joins_a_block = is_block(unit) || sheet.plant.unit(&other).is_some_and(is_block);
            let signal = (other, Direction::In);
            if joins_a_block && !signals.contains(&signal) {
                signals.push(signal);
            }
        }
    }
    signals
}
