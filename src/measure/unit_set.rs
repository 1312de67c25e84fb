//! Families of units, in which results are shown and bare numbers are read.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::MeasureError;
use super::quantity::{KNOWN, Known};
use super::{Dimension, Measure, Quantity, suggestion};

const WORDS: [&str; 3] = ["si", "metric", "us"];
const BASE: &str = "base";

#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "Value")]
pub enum UnitSet {
    Si,
    #[default]
    Metric,
    Us,
    /// The place of one of the others, and the units that replace its own, by the names of their
    /// quantities.
    Custom(usize, Arc<BTreeMap<&'static str, String>>),
}

impl UnitSet {
    pub const ALL: [Self; 3] = [Self::Si, Self::Metric, Self::Us];

    pub fn label(&self) -> &'static str {
        match self {
            Self::Custom(..) => "Custom units",
            _ => ["K, Pa, mol/s", "°C, bar, kmol/h", "°F, psia, lbmol/h"][self.base()],
        }
    }

    fn base(&self) -> usize {
        match self {
            Self::Si => 0,
            Self::Metric => 1,
            Self::Us => 2,
            Self::Custom(base, _) => *base,
        }
    }

    /// The quantities whose units can be chosen, by name.
    pub fn quantities() -> impl Iterator<Item = (&'static str, Quantity)> {
        KNOWN
            .iter()
            .filter(|known| known.quantity.dimension != Dimension::NONE)
            .map(|it| (it.name, it.quantity))
    }

    /// This set, with the named quantity in `unit`. An empty unit restores the usual one.
    pub fn with(&self, name: &str, unit: &str) -> Result<Self, MeasureError> {
        let hint = || suggestion(name, Self::quantities().map(|known| known.0));
        let (name, quantity) = Self::quantities()
            .find(|known| known.0.eq_ignore_ascii_case(name.trim()))
            .ok_or_else(|| MeasureError::UnknownQuantity {
                name: name.into(),
                hint: hint(),
            })?;
        let usual = Self::ALL[self.base()].clone();
        let unit = unit.trim();
        let mut own = if let Self::Custom(_, own) = self {
            BTreeMap::clone(own)
        } else {
            BTreeMap::new()
        };
        if unit.is_empty() || unit == usual.text(quantity) {
            own.remove(name);
        } else {
            own.insert(name, Measure::parse_for(unit, quantity)?.text);
        }
        Ok(if own.is_empty() {
            usual
        } else {
            Self::Custom(self.base(), own.into())
        })
    }

    /// The unit in which this set shows `quantity`.
    pub fn measure(&self, quantity: Quantity) -> Measure {
        // Only an exponent too extreme to convert can fail; the SI unit needs no conversion.
        Measure::parse_for(&self.text(quantity), quantity)
            .unwrap_or_else(|_| Measure::si(Self::Si.text(quantity), quantity.dimension))
    }

    fn unit_of(&self, known: &Known) -> &str {
        let own = if let Self::Custom(_, own) = self {
            own.get(known.name)
        } else {
            None
        };
        own.map_or(known.units[self.base()], String::as_str)
    }

    pub(super) fn text(&self, quantity: Quantity) -> String {
        if quantity.per != Dimension::NONE {
            let part = |dimension| match self.text(Quantity::of(dimension).difference()) {
                text if text.is_empty() => "1".to_owned(),
                text if text.contains(['/', ' ']) => format!("({text})"),
                text => text,
            };
            return format!(
                "{}/{}",
                part(quantity.dimension * quantity.per),
                part(quantity.per)
            );
        }
        match quantity.known().map(|known| self.unit_of(known)) {
            Some("degC" | "°C") if quantity.difference => "K".to_owned(),
            Some(unit @ ("psia" | "psig" | "bara" | "barg" | "kPag")) if quantity.difference => {
                unit[..3].to_owned()
            }
            Some(unit) => unit.to_owned(),
            None => self.compose(quantity.dimension),
        }
    }

    fn compose(&self, dimension: Dimension) -> String {
        let bases = [
            ["kg", "m", "s", "K", "mol"],
            ["kg", "m", "h", "K", "kmol"],
            ["lb", "ft", "h", "degR", "lbmol"],
        ];
        let side = |sign: f64| -> Vec<String> {
            let powers =
                [4, 0, 1, 2, 3].map(|i| (bases[self.base()][i], dimension.exponents()[i] * sign));
            let written = |(base, power): (&str, f64)| match power {
                1.0 => base.to_owned(),
                _ if power.fract() == 0.0 => format!("{base}{power}"),
                _ => format!("{base}^{}", super::format_digits(power, 7)),
            };
            powers
                .into_iter()
                .filter(|(_, power)| *power > 0.0)
                .map(written)
                .collect()
        };
        let above = Some(side(1.0).join(" "))
            .filter(|text| !text.is_empty())
            .unwrap_or_else(|| "1".to_owned());
        match side(-1.0).as_slice() {
            [] => above,
            [one] => format!("{above}/{one}"),
            many => format!("{above}/({})", many.join(" ")),
        }
    }
}

impl TryFrom<Value> for UnitSet {
    type Error = MeasureError;

    fn try_from(value: Value) -> Result<Self, MeasureError> {
        let plain = |word: &Value| {
            let place = WORDS.iter().position(|known| {
                word.as_str()
                    .is_some_and(|it| it.trim().eq_ignore_ascii_case(known))
            });
            place
                .map(|k| Self::ALL[k].clone())
                .ok_or(MeasureError::UnknownUnitSet {
                    word: word.to_string(),
                })
        };
        let Value::Object(members) = &value else {
            return plain(&value);
        };
        let base = members.get(BASE).map_or(Ok(Self::default()), plain)?;
        members
            .iter()
            .filter(|member| member.0 != BASE)
            .try_fold(base, |set, (name, unit)| {
                set.with(
                    name,
                    unit.as_str().ok_or(MeasureError::UnitNotText {
                        quantity: name.clone(),
                    })?,
                )
            })
    }
}

impl From<UnitSet> for Value {
    fn from(set: UnitSet) -> Self {
        let UnitSet::Custom(base, own) = &set else {
            return WORDS[set.base()].into();
        };
        let members = [(BASE, WORDS[*base])]
            .into_iter()
            .chain(own.iter().map(|(name, unit)| (*name, unit.as_str())));
        members
            .map(|(key, text)| (key.to_owned(), text.into()))
            .collect::<Map<_, _>>()
            .into()
    }
}

#[cfg(test)]
mod tests {
    use super::super::quantity::*;
    use super::*;

    #[test]
    fn every_set_has_a_unit_of_the_right_dimension_for_every_quantity() {
        let odd = [
            Quantity::of(VOLUME_FLOW.dimension / LENGTH.dimension.pow(0.5)),
            MASS_FLOW.per(TEMPERATURE),
        ];
        for quantity in KNOWN
            .iter()
            .map(|known| known.quantity)
            .chain(odd)
            .chain([NUMBER.per(LENGTH)])
        {
            for set in UnitSet::ALL {
                Measure::parse_for(&set.text(quantity), quantity).unwrap();
            }
            assert_eq!(UnitSet::Si.measure(quantity).to_si(1.0), 1.0);
        }
    }

    #[test]
    fn a_gain_reads_as_a_ratio() {
        assert_eq!(UnitSet::Us.measure(MASS_FLOW.per(LENGTH)).text, "(lb/h)/ft");
        assert_eq!(
            UnitSet::Metric.measure(TEMPERATURE.per(TEMPERATURE)).text,
            "K/K"
        );
    }

    #[test]
    fn a_custom_set_keeps_gauge_pressures_apart_from_differences_and_survives_json() {
        let set = UnitSet::Metric
            .with("pressure", "barg")
            .unwrap()
            .with("Mass flow", "t/h")
            .unwrap();
        assert_eq!(set.measure(PRESSURE).show(301_325.0), "2 barg");
        assert_eq!(set.measure(PRESSURE.difference()).show(2e5), "2 bar");
        assert_eq!(set.measure(MASS_FLOW.per(PRESSURE)).text, "(t/h)/bar");
        assert_eq!(UnitSet::try_from(Value::from(set.clone())), Ok(set.clone()));
        assert_eq!(
            set.with("pressure", "").unwrap().with("mass flow", "kg/h"),
            Ok(UnitSet::Metric)
        );
        assert!(
            set.with("pressure", "kg").is_err()
                && set
                    .with("presure", "bar")
                    .unwrap_err()
                    .to_string()
                    .contains("`pressure`")
        );
    }
}
