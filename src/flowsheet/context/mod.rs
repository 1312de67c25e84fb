//! A flowsheet as its units see it: their forms, and what each path refers to.
//!
//! A unit's fields depend on its options and on what it is joined to, so they are found by letting
//! the unit write itself into a scratch model (`forms`). With those, `references` says what a name
//! or a path measures, and `setting` whether it is given or calculated. One definition may lead to
//! another, and `definitions` keeps track of that, with `assumptions` for where they form a loop.

mod assumptions;
mod definitions;
mod forms;
mod references;
mod setting;

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;

pub use setting::{Role, Setting};

use super::analysis::{self, Decomposition, Difference, Ring};
use super::document::Flowsheet;
use crate::expr::Path;
use crate::model::{Direction, Form, Line, Reference, ReferenceError};
use crate::thermo::{Fluid, Method};
use assumptions::Assumptions;
use definitions::Definition;

/// Answers questions about one snapshot of a flowsheet without solving it, and remembers the
/// answers.
pub struct Context {
    pub sheet: Arc<Flowsheet>,
    pub fluid: Fluid,
    /// The controller that sets each input.
    drivers: HashMap<Path, String>,
    forms: RefCell<IndexMap<String, Rc<Form>>>,
    named: RefCell<IndexMap<String, Result<Reference, ReferenceError>>>,
    advice: OnceCell<(Vec<Method>, &'static str)>,
    decomposition: OnceCell<Decomposition>,
    lines: OnceCell<HashMap<String, Line>>,
    rings: OnceCell<Vec<Ring>>,
    /// The definitions now being worked out, to catch one that refers to itself.
    open: RefCell<Vec<Definition>>,
    assumptions: RefCell<Assumptions>,
    /// The wrong names for which a right one has been looked for.
    hinted: RefCell<HashSet<String>>,
}

impl Context {
    pub fn new(sheet: Arc<Flowsheet>) -> Self {
        let mut drivers = HashMap::new();
        for unit in sheet.plant.units() {
            for (text, direction) in unit.signals() {
                if direction == Direction::Out
                    && let Some(path) = sheet.target(text)
                {
                    drivers.insert(path, unit.name.clone());
                }
            }
        }
        Self {
            fluid: sheet.properties.fluid(),
            sheet,
            drivers,
            forms: RefCell::default(),
            named: RefCell::default(),
            advice: OnceCell::new(),
            decomposition: OnceCell::new(),
            lines: OnceCell::new(),
            rings: OnceCell::new(),
            open: RefCell::default(),
            assumptions: RefCell::default(),
            hinted: RefCell::default(),
        }
    }

    /// For a flowsheet that is being edited, as it is at this moment.
    pub fn of(sheet: &Flowsheet) -> Self {
        Self::new(Arc::new(sheet.clone()))
    }

    /// For the flowsheet after an edit. If only the drawing has changed, what is known is kept.
    pub fn after(&self, sheet: Arc<Flowsheet>) -> Self {
        let new = Self::new(sheet);
        match Difference::between(&self.sheet, &new.sheet) {
            Difference::None => Self {
                forms: self.forms.clone(),
                named: self.named.clone(),
                advice: self.advice.clone(),
                ..new
            },
            _ => new,
        }
    }

    /// The methods that suit the compounds and have their data, the best first, and why.
    pub fn advice(&self) -> &(Vec<Method>, &'static str) {
        let own = &self.sheet.properties;
        let has_data = |method: Method| {
            let gaps = Fluid::new(method, own.options, &own.compounds, &own.pairs).gaps();
            gaps.iter()
                .all(|gap| !gap.blocks && (gap.compound.is_some() || method.is_equation_of_state()))
        };
        self.advice
            .get_or_init(|| Method::advice(&self.fluid.compounds, has_data))
    }

    pub fn decomposition(&self) -> &Decomposition {
        self.decomposition
            .get_or_init(|| Decomposition::new(&self.sheet))
    }

    /// The closed loops that no feed reaches.
    pub fn rings(&self) -> &[Ring] {
        self.rings.get_or_init(|| analysis::rings(&self.sheet))
    }

    /// The controller that sets the input at this path.
    pub fn driver(&self, path: &str) -> Option<&str> {
        self.drivers.get(path).map(String::as_str)
    }
}
