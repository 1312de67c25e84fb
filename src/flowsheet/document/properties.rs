//! The compounds of a flowsheet, and how their properties are calculated.

use crate::thermo::pairs::PairEntry;
use crate::thermo::{CompoundEntry, Fluid, Method, Options};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct PropertyPackage {
    pub method: Method,
    pub options: Options,
    pub compounds: Vec<CompoundEntry>,
    /// The project's own binary parameters. For any other pair the databank's apply.
    pub pairs: Vec<PairEntry>,
}

impl PropertyPackage {
    pub fn has_compound(&self, name: &str) -> bool {
        self.compounds.iter().any(|compound| compound.name == name)
    }

    pub fn fluid(&self) -> Fluid {
        Fluid::new(self.method, self.options, &self.compounds, &self.pairs)
    }

    /// Replaces the project's own parameters for a pair under the present method.
    pub fn set_pair(&mut self, names: [&str; 2], entry: Option<PairEntry>) {
        let is_named = |name: &String| names.contains(&name.as_str());
        self.pairs
            .retain(|pair| pair.method != self.method || !pair.compounds.iter().all(is_named));
        if let Some(entry) = entry {
            self.pairs.push(entry);
        }
    }

    pub(in crate::flowsheet) fn rename_compound(&mut self, old: &str, new: &str) {
        let in_pairs = self.pairs.iter_mut().flat_map(|pair| &mut pair.compounds);
        let own_names = self.compounds.iter_mut().map(|compound| &mut compound.name);
        for name in in_pairs.chain(own_names) {
            if name == old {
                *name = new.to_owned();
            }
        }
    }
}
