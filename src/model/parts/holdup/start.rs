//! Asks for the temperature and the composition that a vessel starts with.

use crate::expr::Expr;
use crate::measure::quantity::TEMPERATURE;
use crate::model::declare::{common, entry, var};
use crate::model::parts::composition::{self, CONCENTRATIONS, MASS_FRACTIONS, MOLE_FRACTIONS};
use crate::model::writing::Writer;

/// What the user says of a vessel's temperature.
#[derive(Clone, Copy)]
pub(super) enum Temperature {
    Held(Expr),
    /// It comes from the energy balance.
    Free {
        initial: Option<Expr>,
    },
}

impl Temperature {
    pub fn ask(u: &mut Writer) -> Self {
        u.heading("Heat", "");
        let laws = [
            ("balance", "From the heat balance"),
            ("given", "Held at a given value"),
        ];
        let help = "What sets the temperature.";
        if u.choice(entry("temperature_law", "Temperature", help), &laws) == "given" {
            return Self::Held(u.input(common::temperature()));
        }
        u.heading("Start", "");
        let help = "The first guess at steady state, and where a run from initial values starts. Empty: as the feed.";
        Self::Free {
            initial: u.optional(var("initial_T", "Initial temperature", TEMPERATURE, help)),
        }
    }

    pub fn is_held(self) -> bool {
        matches!(self, Self::Held(_))
    }

    /// `None` if it is that of the feed.
    pub fn initial(self) -> Option<Expr> {
        match self {
            Self::Held(temperature) => Some(temperature),
            Self::Free { initial } => initial,
        }
    }
}

/// `None` if they are those of the feed.
pub fn ask_initial_fractions(u: &mut Writer) -> Option<Vec<Expr>> {
    u.heading("Start", "");
    let mut bases = vec![MOLE_FRACTIONS, MASS_FRACTIONS];
    if u.ports.is_connected("inlet") {
        bases.insert(0, ("feed", "As the feed"));
    }
    // A real liquid's concentrations would need its density before its composition is known.
    if !u.fluid.is_real() {
        bases.push(CONCENTRATIONS);
    }
    let help = "The first guess at steady state, and what a run from initial values starts with.";
    match u.choice(entry("initial_contents", "Initial contents", help), &bases) {
        "feed" => None,
        basis => Some(composition::ask_initial(u, basis)),
    }
}
