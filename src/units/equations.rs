use crate::expr::Path;
use crate::expr::{Expr, formula, lexer};
use crate::measure::quantity::*;
use crate::measure::{Measure, Quantity, split_value};
use crate::model::holdup::AMOUNT_RANK;
use crate::model::signal::{self, SignalError, Symbol, Symbols};
use crate::model::{
    Material, Port, Range, Severity, Stream, Term, TextKind, UnitType, Writer, common, entry, var,
};

pub const TYPE: UnitType = UnitType {
    key: "equations",
    label: "Equations",
    summary: "A unit of your own: declare its ports and variables, and type its equations.",
    assumptions: "It has no laws but those that are typed, and they are solved together with the rest of the \
        flowsheet. Nothing makes it conserve mass or energy. A gain or loss of more than 0.1% of the mass \
        fed gets a warning at steady state.",
    equations: &[
        "Each typed equation: left side = right side, in SI units",
        "A state: der(name) = d(name)/dt, which is 0 at steady state",
        "Unknowns: each variable and state, each outlet's f[i], and with energy balances its T and P",
        "Count: there must be as many equations as unknowns",
        "Each outlet: F = Σ f[i], x[i] = f[i] / F, h = h(T, P, x)",
    ],
    group: "Control",
    tag: "U",
    symbol: "equations",
    ports: &[
        Port::inlet("inlet").many().optional(),
        Port::outlet("outlet").many().optional(),
    ],
    signals: &[],
    write,
};

const HELP: &str = "One on each line: inlet NAME; outlet NAME; input NAME = 2 m3; variable NAME = its guess; state NAME = its initial \
                    value; or an equation, which may use der(STATE). After # comes a remark.";

fn write(u: &mut Writer) {
    let inlet = u.receive("inlet");
    let outlets = u.ports.streams("outlet");
    let declared = entry("text", "Equations", HELP);
    let sent = u.text(declared, TextKind::Equations, "", |u, key, text| {
        let own = Vec::new();
        let unit = Unit {
            symbols: Symbols { u, key, own },
            feed: &inlet,
            inlets: 0,
            sent: Vec::new(),
            unknowns: 0,
        };
        unit.read(text)
    });
    let Some(sent) = sent else {
        u.entries.keep_others();
        return u.send("outlet", &inlet);
    };
    for (stream, material) in outlets.iter().zip(&sent) {
        u.send_into(stream, material);
    }
    // Its equations alone say what it makes or stores.
    let made: Vec<Expr> = (0..inlet.flows.len())
        .map(|i| sent.iter().map(|outlet| outlet.flows[i]).sum::<Expr>() - inlet.flows[i])
        .collect();
    u.ledger.add(
        Term::Source,
        1.0,
        &made,
        sent.iter().map(Material::enthalpy_flow).sum::<Expr>() - inlet.enthalpy_flow(),
    );
    let gained = u.fluid.mass(&made);
    let fed = u.fluid.mass(&inlet.flows);
    let margin = u
        .timing()
        .in_run(Expr::ZERO, 1e-3 * fed.abs() + 1e-12 - gained.abs());
    u.check(
        Severity::Warning,
        margin,
        "its equations do not conserve mass: {} more leaves than enters",
        (gained, MASS_FLOW),
    );
}

#[derive(Debug, thiserror::Error)]
enum TextError {
    #[error("line {number}: {cause}")]
    Declaration {
        number: usize,
        cause: DeclarationError,
    },
    #[error("line {number}: {cause}")]
    Equation { number: usize, cause: SignalError },
    #[error("{stream} has no port; add a line such as: {port} a")]
    UndeclaredPort { stream: String, port: &'static str },
    #[error(
        "it has {equations} equations for {unknowns} unknowns: its variables, its states, and each outlet's flows, with T and P if there are energy balances"
    )]
    NotSquare { equations: usize, unknowns: usize },
}

#[derive(Debug, thiserror::Error)]
enum DeclarationError {
    #[error("`{0}` is not a free name of letters, digits and _")]
    BadName(String),
    #[error("connect a stream for the {port} {name}")]
    NoStream { port: &'static str, name: String },
    #[error("give it a value with its unit, as in: {keyword} {name} = 2 m3")]
    NoValue { keyword: String, name: String },
    #[error("{0}")]
    BadUnit(String),
}

/// A line such as `state level = 2 m`.
struct Declaration<'t> {
    keyword: &'t str,
    name: &'t str,
    value: &'t str,
}

impl<'t> Declaration<'t> {
    /// `None` if the line is an equation.
    fn parse(line: &'t str) -> Option<Self> {
        let (keyword, rest) = line.trim().split_once(' ')?;
        let is_keyword = ["inlet", "outlet", "input", "variable", "state"].contains(&keyword);
        if !is_keyword || !rest.trim_start().starts_with(char::is_alphabetic) {
            return None;
        }
        let (name, value) = rest.split_once('=').unwrap_or((rest, ""));
        Some(Self {
            keyword,
            name: name.trim(),
            value: value.trim(),
        })
    }
}

/// The unit, as far as its text has been read.
struct Unit<'s, 'w> {
    symbols: Symbols<'s, 'w>,
    /// All its inlets together.
    feed: &'s Material,
    inlets: usize,
    /// By each outlet.
    sent: Vec<Material>,
    unknowns: usize,
}

impl Unit<'_, '_> {
    /// Writes the unit, and gives what it sends. Declarations come first, wherever they stand.
    fn read(mut self, text: &str) -> Result<Vec<Material>, TextError> {
        let mut equations = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            let (line, _remark) = line.split_once('#').unwrap_or((line, ""));
            if let Some(declaration) = Declaration::parse(line) {
                self.declare(&declaration)
                    .map_err(|cause| TextError::Declaration { number, cause })?;
            } else if !line.trim().is_empty() {
                equations.push((number, line));
            }
        }
        for &(number, line) in &equations {
            let [left, right] = signal::equation(line, &mut self.symbols)
                .map_err(|cause| TextError::Equation { number, cause })?;
            self.symbols
                .u
                .equation(format!("line {number}"), left, right);
        }
        for (port, declared) in [("inlet", self.inlets), ("outlet", self.sent.len())] {
            if let Some(stream) = self.symbols.u.ports.streams(port).get(declared) {
                let stream = stream.name.to_string();
                return Err(TextError::UndeclaredPort { stream, port });
            }
        }
        if equations.len() != self.unknowns {
            return Err(TextError::NotSquare {
                equations: equations.len(),
                unknowns: self.unknowns,
            });
        }
        Ok(self.sent)
    }

    fn declare(&mut self, declaration: &Declaration) -> Result<(), DeclarationError> {
        let name = declaration.name;
        let is_taken = self
            .symbols
            .own
            .iter()
            .any(|symbol| symbol.path.owner().unwrap_or(&symbol.path) == name);
        if !lexer::is_identifier(name) || formula::is_reserved(name) || is_taken {
            return Err(DeclarationError::BadName(name.to_owned()));
        }
        let ports = self.symbols.u.ports;
        let stream = |port: &'static str, index: usize| -> Result<&Stream, _> {
            let name = name.to_owned();
            ports
                .streams(port)
                .get(index)
                .copied()
                .ok_or(DeclarationError::NoStream { port, name })
        };
        match declaration.keyword {
            "inlet" => {
                let inlet = stream("inlet", self.inlets)?;
                self.inlets += 1;
                self.name_properties(name, &inlet.material, None);
            }
            "outlet" => {
                stream("outlet", self.sent.len())?;
                self.declare_outlet(name);
            }
            _ => self.declare_value(declaration)?,
        }
        Ok(())
    }

    /// An input, a variable or a state.
    fn declare_value(&mut self, declaration: &Declaration) -> Result<(), DeclarationError> {
        let Declaration {
            keyword,
            name,
            value,
        } = *declaration;
        let Ok((number, unit)) = split_value(value) else {
            return Err(DeclarationError::NoValue {
                keyword: keyword.to_owned(),
                name: name.to_owned(),
            });
        };
        let unit =
            Measure::parse(unit).map_err(|error| DeclarationError::BadUnit(error.to_string()))?;
        let quantity = unit.quantity();
        let given = unit.to_si(number);
        let help = "Of an input, a variable or a state that the text declares.";
        let declared = var("value", "Values", quantity, help)
            .of(name)
            .within(Range::ANY);
        let u = &mut *self.symbols.u;
        let (value, rate) = match keyword {
            "input" => (u.input(declared.default(given)), None),
            "variable" => (u.unknown(declared, given.into()), None),
            _ => {
                let (state, rate) =
                    u.state(declared, given.into(), given.abs().into(), AMOUNT_RANK);
                (state, Some(rate))
            }
        };
        if keyword != "input" {
            self.unknowns += 1;
        }
        self.symbols.own.push(Symbol {
            path: name.into(),
            value,
            quantity,
            rate,
        });
        Ok(())
    }

    /// An outlet's flows, temperature and pressure are unknowns.
    fn declare_outlet(&mut self, name: &str) {
        let u = &mut *self.symbols.u;
        let fluid = u.fluid;
        let feed = self.feed;
        u.heading("Results", "");
        let outlets = u.ports.streams("outlet").len() as f64;
        let mut flows = Vec::new();
        for (compound, &fed) in fluid.names().zip(&feed.flows) {
            let declared = common::mole_flows().of(&format!("{name} {compound}"));
            flows.push(u.unknown(declared, fed / outlets));
        }
        self.unknowns += flows.len();
        let mut material = feed.with_flows(flows);
        let mut temperature = None;
        if fluid.has_energy() {
            let own = u.unknown(common::temperature().of(name), feed.temperature(fluid));
            let pressure = u.unknown(common::pressure().of(name), feed.pressure);
            self.unknowns += 2;
            material = material.at(fluid, own, pressure);
            temperature = Some(own);
        }
        u.heading("Design", "");
        self.name_properties(name, &material, temperature);
        self.sent.push(material);
    }

    /// Lets the equations use `a.F`, `a.x[water]` and so on, for the port `a`.
    fn name_properties(&mut self, port: &str, material: &Material, temperature: Option<Expr>) {
        let fluid = self.symbols.u.fluid;
        let mut name = |key: &str, value: Expr, quantity: Quantity| {
            self.symbols.own.push(Symbol {
                path: Path::of(port, key),
                value,
                quantity,
                rate: None,
            });
        };
        let volume = material.molar_volume(fluid);
        name("F", material.total(), MOLE_FLOW);
        name("mass_flow", fluid.mass(&material.flows), MASS_FLOW);
        name("volume_flow", material.total() * volume, VOLUME_FLOW);
        if fluid.has_energy() {
            name(
                "T",
                temperature.unwrap_or(material.temperature(fluid)),
                TEMPERATURE,
            );
            name("P", material.pressure, PRESSURE);
            name("h", material.enthalpy, MOLAR_ENERGY);
        }
        for (i, compound) in fluid.names().enumerate() {
            let x = material.fractions[i];
            name(&format!("f[{compound}]"), material.flows[i], MOLE_FLOW);
            name(&format!("x[{compound}]"), x, MOLE_FRACTION);
            name(&format!("C[{compound}]"), x / volume, CONCENTRATION);
        }
    }
}
