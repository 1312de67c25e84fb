//! The names of the units of measure, their sizes, and which misspellings are forgiven.

use super::quantity::*;
use super::{Dimension, Hint, suggestion};

const POUND: f64 = 0.453_592_37;
const FOOT: f64 = 0.3048;
const INCH: f64 = 0.0254;
const PSI: f64 = POUND * 9.806_65 / (INCH * INCH);
const ATMOSPHERE: f64 = 101_325.0;
const GALLON: f64 = 231.0 * INCH * INCH * INCH;
/// International Table Btu and thermochemical calorie.
pub(super) const BTU: f64 = 1_055.055_852_62;
const CALORIE: f64 = 4.184;
const RANKINE: f64 = 5.0 / 9.0;
const FORCE: Quantity = Quantity::of(Dimension::new(1, 1, -2, 0, 0));

/// Spellings, size in SI, and what is measured.
const UNITS: &[(&str, f64, Quantity)] = &[
    ("%", 0.01, NUMBER),
    ("ppm", 1e-6, NUMBER),
    ("ppb", 1e-9, NUMBER),
    ("$ € £", 1.0, NUMBER),
    ("kg", 1.0, MASS),
    ("g", 1e-3, MASS),
    ("mg", 1e-6, MASS),
    ("t tonne", 1e3, MASS),
    ("lb lbm lbs", POUND, MASS),
    ("klb", 1e3 * POUND, MASS),
    ("m", 1.0, LENGTH),
    ("km", 1e3, LENGTH),
    ("dm", 0.1, LENGTH),
    ("cm", 0.01, LENGTH),
    ("mm", 1e-3, LENGTH),
    ("um µm μm", 1e-6, LENGTH),
    ("ft", FOOT, LENGTH),
    ("in", INCH, LENGTH),
    ("L l litre liter", 1e-3, VOLUME),
    ("mL ml", 1e-6, VOLUME),
    ("gal", GALLON, VOLUME),
    ("bbl", 42.0 * GALLON, VOLUME),
    ("gpm", GALLON / 60.0, VOLUME_FLOW),
    ("s sec", 1.0, TIME),
    ("ms", 1e-3, TIME),
    ("min", 60.0, TIME),
    ("h hr hour hours", 3600.0, TIME),
    ("d day days", 86_400.0, TIME),
    ("K", 1.0, TEMPERATURE),
    ("degC °C ℃ C", 1.0, TEMPERATURE),
    ("degF °F ℉ F", RANKINE, TEMPERATURE),
    ("degR °R R", RANKINE, TEMPERATURE),
    ("mol gmol", 1.0, AMOUNT),
    ("mmol", 1e-3, AMOUNT),
    ("kmol kgmol", 1e3, AMOUNT),
    ("lbmol lbmole", 1e3 * POUND, AMOUNT),
    ("N", 1.0, FORCE),
    ("Pa", 1.0, PRESSURE),
    ("mPa", 1e-3, PRESSURE),
    ("kPa kPag", 1e3, PRESSURE),
    ("MPa MPag", 1e6, PRESSURE),
    ("bar bara barg", 1e5, PRESSURE),
    ("mbar", 100.0, PRESSURE),
    ("atm", ATMOSPHERE, PRESSURE),
    ("psi psia psig", PSI, PRESSURE),
    ("mmHg torr", ATMOSPHERE / 760.0, PRESSURE),
    ("cP", 1e-3, VISCOSITY),
    ("J", 1.0, ENERGY),
    ("mJ", 1e-3, ENERGY),
    ("kJ", 1e3, ENERGY),
    ("MJ", 1e6, ENERGY),
    ("GJ", 1e9, ENERGY),
    ("kWh", 3.6e6, ENERGY),
    ("cal", CALORIE, ENERGY),
    ("kcal", 1e3 * CALORIE, ENERGY),
    ("Mcal", 1e6 * CALORIE, ENERGY),
    ("Gcal", 1e9 * CALORIE, ENERGY),
    ("Btu", BTU, ENERGY),
    ("MMBtu", 1e6 * BTU, ENERGY),
    ("W", 1.0, POWER),
    ("mW", 1e-3, POWER),
    ("kW", 1e3, POWER),
    ("MW", 1e6, POWER),
    ("hp", 550.0 * FOOT * POUND * 9.806_65, POWER),
];

pub(super) const MILLI: [&str; 10] = [
    "mg", "mm", "mL", "ml", "ms", "mmol", "mPa", "mbar", "mJ", "mW",
];

/// Scales whose zero is not the absolute zero: spellings, and that zero in SI.
pub(super) const ZEROS: &[(&str, f64)] = &[
    ("degC °C ℃ C", 273.15),
    ("degF °F ℉ F", 459.67 * RANKINE),
    ("barg psig kPag MPag", ATMOSPHERE),
];

pub(super) fn spell_out(text: &str) -> String {
    // As in `bar(g)` or `psi (a)`.
    if let Some((scale, mark)) = text.strip_suffix(')').and_then(|text| text.split_once('('))
        && ["bar", "psi", "kPa", "MPa"].contains(&scale.trim())
        && ["g", "a"].contains(&mark)
    {
        return format!("{}{}", scale.trim(), if mark == "g" { "g" } else { "" });
    }
    let text = text
        .replace(" per ", "/")
        .replace("deg ", "deg")
        .replace("° ", "°")
        .replace('º', "°");
    text.replace('²', "2")
        .replace('³', "3")
        .replace('¹', "1")
        .replace('⁻', "^-")
        .replace('−', "-")
}

fn spellings() -> impl Iterator<Item = (&'static str, f64, Dimension)> {
    UNITS
        .iter()
        .flat_map(|(names, factor, of)| names.split(' ').map(|name| (name, *factor, of.dimension)))
}

/// Whether reading `typed` as `known` would turn mega into milli or the reverse, or molar into
/// metres.
fn changes_prefix(typed: &str, known: &str) -> bool {
    let is_milli = |name: &str| MILLI.contains(&name);
    let is_all_capitals = !typed.contains(char::is_lowercase);
    if typed.starts_with('M') && is_milli(known) {
        return typed.len() <= 2 || !is_all_capitals || !typed.eq_ignore_ascii_case(known);
    }
    typed.starts_with('m') && known.starts_with('M') && known != "MMBtu"
        || typed == "mM"
        || typed == "M"
}

/// Letter case is forgiven unless it matters, as between `mPa` and `MPa`, or `mm` and `mM`.
pub(super) fn lookup(name: &str) -> Option<(&'static str, f64, Dimension)> {
    if let Some(exact) = spellings().find(|(known, ..)| *known == name) {
        return Some(exact);
    }
    if megas_and_millis(name).is_some() {
        return None;
    }
    let mut alike = spellings()
        .filter(|(known, ..)| known.eq_ignore_ascii_case(name) && !changes_prefix(name, known));
    let first = alike.next()?;
    alike.all(|other| other.1 == first.1).then_some(first)
}

/// The two units that a name in one letter case could be, as `mpa` and `MPA` could.
fn megas_and_millis(name: &str) -> Option<[&'static str; 2]> {
    if name.contains(char::is_lowercase) && name.contains(char::is_uppercase) {
        return None;
    }
    let find = |prefix: char| {
        spellings()
            .map(|(known, ..)| known)
            .find(|known| known.starts_with(prefix) && known.eq_ignore_ascii_case(name))
    };
    Some([find('M')?, find('m')?])
}

pub(super) fn hint(name: &str) -> Hint {
    match megas_and_millis(name) {
        Some([mega, milli]) => {
            Hint::Advice(format!("write `{mega}` for mega, or `{milli}` for milli"))
        }
        None if name.eq_ignore_ascii_case("MBtu") => {
            Hint::Advice("write `MMBtu` for a million Btu, or give it in `Btu`".to_owned())
        }
        None => {
            // A unit with another first letter may well be a thousand times the size.
            let initial = |name: &str| {
                name.chars()
                    .next()
                    .map(|letter| letter.to_ascii_lowercase())
            };
            let is_akin =
                |known: &&str| initial(known) == initial(name) && !changes_prefix(name, known);
            suggestion(name, spellings().map(|(known, ..)| known).filter(is_akin))
        }
    }
}
