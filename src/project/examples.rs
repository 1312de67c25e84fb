//! The projects in `flowsheets/`, built into the program.

use super::FileError;

pub struct Example {
    /// The file's name without `.json`.
    pub id: &'static str,
    /// Each topic has several groups.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub topic: &'static str,
    pub group: &'static str,
    pub json: &'static str,
}

macro_rules! examples {
    ($($topic:literal { $($group:literal: $($id:literal)*;)* })*) => {
        /// The tabs of the start page.
        #[cfg(feature = "gui")]
        pub const TOPICS: &[&str] = &[$($topic),*];
        pub const ALL: &[Example] = &[$($($(Example {
            id: $id,
            topic: $topic,
            group: $group,
            json: include_str!(concat!("../../flowsheets/", $id, ".json")),
        },)*)*)*];
    };
}

examples! {
    "Whole plants" {
        "Process plants": "hda" "turboexpander-plant" "air-separation" "ethanol-drying" "steam-reforming" "heat-pumped-splitter" "pressure-swing";
        "Closed cycles": "refrigeration-cycle" "steam-cycle";
    }
    "Balances" {
        "Material balances": "brine-mixer" "acid-neutralization" "methane-oxidation";
        "Recycles": "tight-recycle" "ammonia-loop" "cyclohexane-loop" "cavett" "cavett-rosen";
        "Specifications": "caustic-dilution" "salt-mixing" "isobutane-flash-balance" "ammonia-loop-spec" "methanol-loop" "ethanol-process";
        "Blending and plant data": "salt-blend" "meter-reconciliation" "flash-reconciliation" "recycle-reconciliation";
    }
    "Separation" {
        "Flashes": "shortcut-flash" "isothermal-flash" "isothermal-flash-srk" "adiabatic-flash" "adiabatic-flash-srk";
        "Shortcut columns": "fenske-split" "kremser-absorber" "shortcut-absorber" "absorber-stripper";
        "Columns": "ethanol-water-column" "btx-train" "debutanizer" "binary-continuous-column" "compartmental-column" "ideal-binary-column" "tray-absorber" "extraction-cascade";
        "Batch columns": "binary-batch-column" "multicomponent-batch-column" "batch-cuts" "batch-reactive-column" "batch-reactive-control";
    }
    "Heat and flow" {
        "Heat and pressure": "lmtd-heat-exchanger" "gas-plant-chiller" "pipe-flow" "laminar-profile";
        "Exchangers and evaporators in time": "lumped-heat-exchanger" "counter-current-exchanger" "steam-heated-exchanger" "distributed-heat-exchanger" "steam-heated-tube" "double-effect-evaporator" "evaporator-control" "triple-effect-evaporator";
    }
    "Reactors and vessels" {
        "Reactors": "isothermal-cstr" "jacketed-cstr" "van-de-vusse" "semi-batch-reactor" "fed-batch-bioreactor" "gas-phase-cstr" "gas-liquid-reactor" "two-phase-reactor";
        "Profiles": "isothermal-pfr" "nonisothermal-pfr" "packed-bed-reactor" "packed-absorber" "catalyst-slab" "heated-rod" "heated-rod-2d";
        "Several steady states": "cstr-multiplicity" "nonisothermal-cstr" "two-feed-cstr" "bioreactor";
        "Tanks": "draining-tank" "surge-tank" "salt-batch" "mixing-tank-response" "tank-between-valves" "steam-heated-tank" "stirred-tank-heater" "mixing-process" "ph-neutralization";
        "Gas and two-phase vessels": "gas-holder" "dynamic-flash-drum" "vaporizer" "separator-control";
    }
    "Process control" {
        "Control": "level-control" "gravity-tank" "stirred-tank-heater-control" "cstr-control" "batch-reactor";
        "Columns under control": "column-a" "debutanizer-control" "reactor-column";
    }
}

pub fn find(id: &str) -> Result<&'static Example, FileError> {
    let hint = || crate::measure::suggestion(id, ALL.iter().map(|example| example.id));
    ALL.iter()
        .find(|it| it.id.eq_ignore_ascii_case(id))
        .ok_or_else(|| FileError::NoSuchExample {
            name: id.into(),
            hint: hint(),
        })
}

/// The example that a command line names as `example:ammonia-loop`, if it names one.
pub fn named(file: &std::path::Path) -> Option<Result<&'static Example, FileError>> {
    file.to_str()?.strip_prefix("example:").map(find)
}

#[cfg(test)]
pub fn sheet(id: &str) -> crate::flowsheet::Flowsheet {
    super::from_json(find(id).unwrap().json).unwrap().sheet
}

/// Those that have a steady state.
#[cfg(test)]
pub fn steady() -> impl Iterator<Item = &'static Example> {
    ALL.iter()
        .filter(|example| sheet(example.id).dynamics.start == crate::flowsheet::Start::SteadyState)
}

impl Example {
    /// Its title and description.
    pub fn summary(&self) -> (String, String) {
        #[derive(serde::Deserialize, Default)]
        struct Summary {
            title: String,
            description: String,
        }
        let Summary { title, description } = serde_json::from_str(self.json).unwrap_or_default();
        (title, description)
    }
}
