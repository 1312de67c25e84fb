use crate::expr::{Expr, formula, lexer};
use crate::measure::quantity::{MASS_FLOW, MOLE_FLOW, PRESSURE, TEMPERATURE};
use crate::measure::{Measure, Quantity, split_value};
use crate::model::signal::{self, Symbols};
use crate::model::{
    Material, Port, Severity, Stream, Term, TextKind, UnitType, Writer, common, entry, var,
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
    let outlets = u.streams("outlet");
    let sent = u.text(
        entry("text", "Equations", HELP),
        TextKind::Equations,
        "",
        |u, key, text| {
            let mut unit = Unit {
                symbols: Symbols {
                    u,
                    key,
                    own: Vec::new(),
                },
                inlet: &inlet,
                ports: [0, 0],
                sent: Vec::new(),
                unknowns: 0,
            };
            unit.read(text).map(|()| unit.sent)
        },
    );
    let Some(sent) = sent else {
        u.keep_other_entries();
        return outlets
            .iter()
            .for_each(|stream| u.send_into(stream, &inlet));
    };
    outlets
        .iter()
        .zip(&sent)
        .for_each(|(stream, material)| u.send_into(stream, material));
    // Its equations alone say what it makes or stores.
    let made: Vec<Expr> = (0..inlet.flows.len())
        .map(|i| sent.iter().map(|outlet| outlet.flows[i]).sum::<Expr>() - inlet.flows[i])
        .collect();
    u.account(
        Term::Source,
        1.0,
        &made,
        sent.iter().map(Material::enthalpy_flow).sum::<Expr>() - inlet.enthalpy_flow(),
    );
    let (gained, fed) = (u.fluid.mass(&made), u.fluid.mass(&inlet.flows));
    let margin = u.in_run(Expr::ZERO, 1e-3 * fed.abs() + 1e-12 - gained.abs());
    u.check(
        Severity::Warning,
        margin,
        "its equations do not conserve mass: {} more leaves than enters",
        (gained, MASS_FLOW),
    );
}

struct Unit<'s, 'w> {
    symbols: Symbols<'s, 'w>,
    inlet: &'s Material,
    /// The inlets and the outlets declared so far.
    ports: [usize; 2],
    sent: Vec<Material>,
    unknowns: usize,
}

impl Unit<'_, '_> {
    fn read(&mut self, text: &str) -> Result<(), String> {
        let lines = (1..)
            .zip(
                text.lines()
                    .map(|line| line.split('#').next().unwrap_or("")),
            )
            .filter(|(_, line)| !line.trim().is_empty());
        let declaration = |line: &'_ str| {
            line.trim().split_once(' ').is_some_and(|(word, rest)| {
                ["inlet", "outlet", "input", "variable", "state"].contains(&word)
                    && rest.trim_start().starts_with(char::is_alphabetic)
            })
        };
        let (declarations, equations): (Vec<_>, Vec<_>) =
            lines.partition(|(_, line)| declaration(line));
        for (number, line) in declarations {
            self.declare(line.trim())
                .map_err(|cause| format!("line {number}: {cause}"))?;
        }
        for (number, line) in &equations {
            let [left, right] = signal::equation(line, &mut self.symbols)
                .map_err(|cause| format!("line {number}: {cause}"))?;
            self.symbols
                .u
                .equation(format!("line {number}"), left, right);
        }
        for (port, declared) in ["inlet", "outlet"].into_iter().zip(self.ports) {
            if let Some(stream) = self.symbols.u.streams(port).get(declared) {
                return Err(format!(
                    "{} has no port; add a line such as: {port} a",
                    stream.name
                ));
            }
        }
        let counts = format!(
            "it has {} equations for {} unknowns",
            equations.len(),
            self.unknowns
        );
        (equations.len() == self.unknowns).then_some(()).ok_or(
            counts + ": its variables, its states, and each outlet's flows, with T and P if there are energy balances",
        )
    }

    fn name(&mut self, name: String, value: Expr, quantity: Quantity) {
        self.symbols.own.push((name, value, quantity, None));
    }

    fn declare(&mut self, line: &str) -> Result<(), String> {
        let (word, rest) = line.split_once(' ').unwrap_or_default();
        let (name, value) = rest
            .split_once('=')
            .map_or((rest.trim(), ""), |(name, value)| {
                (name.trim(), value.trim())
            });
        let is_taken = self
            .symbols
            .own
            .iter()
            .any(|symbol| symbol.0.split('.').next() == Some(name));
        if !lexer::is_identifier(name) || formula::is_reserved(name) || is_taken {
            return Err(format!(
                "`{name}` is not a free name of letters, digits and _"
            ));
        }
        if let Some(side) = ["inlet", "outlet"].iter().position(|port| *port == word) {
            let stream = self
                .symbols
                .u
                .streams(word)
                .get(self.ports[side])
                .copied()
                .ok_or(format!("connect a stream for the {word} {name}"))?;
            self.ports[side] += 1;
            self.port(name, stream, side == 1);
            return Ok(());
        }
        let (number, unit) = split_value(value)
            .map_err(|_| format!("give it a value with its unit, as in: {word} {name} = 2 m3"))?;
        let unit = Measure::parse(unit).map_err(|error| error.to_string())?;
        let (quantity, value) = (unit.quantity(), unit.to_si(number));
        let (u, declared) = (
            &mut *self.symbols.u,
            var(
                "value",
                "Values",
                quantity,
                "Of an input, a variable or a state that the text declares.",
            )
            .of(name),
        );
        let declared = declared.within(crate::model::Range::ANY);
        let (symbol, rate) = match word {
            "input" => (u.input(declared.default(value)), None),
            "variable" => (u.unknown(declared, value.into()), None),
            _ => {
                let (state, rate) = u.state(declared, value.into(), value.abs().into(), 2);
                (state, Some(rate))
            }
        };
        self.unknowns += usize::from(word != "input");
        self.symbols
            .own
            .push((name.to_owned(), symbol, quantity, rate));
        Ok(())
    }

    /// An outlet's flows, temperature and pressure are unknowns.
    fn port(&mut self, name: &str, stream: &Stream, is_outlet: bool) {
        let (fluid, inlet) = (self.symbols.u.fluid, self.inlet);
        let (mut material, mut temperature) = (stream.material.clone(), None);
        if is_outlet {
            let u = &mut *self.symbols.u;
            u.heading("Results", "");
            let share = u.streams("outlet").len() as f64;
            let flows = fluid.names().zip(&inlet.flows).map(|(compound, &fed)| {
                u.unknown(
                    common::mole_flows().of(&format!("{name} {compound}")),
                    fed / share,
                )
            });
            material = inlet.with_flows(flows.collect());
            if fluid.has_energy() {
                let own = u.unknown(common::temperature().of(name), inlet.temperature(fluid));
                (material, temperature) = (
                    material.at(
                        fluid,
                        own,
                        u.unknown(common::pressure().of(name), inlet.pressure),
                    ),
                    Some(own),
                );
            }
            u.heading("Design", "");
            self.unknowns += inlet.flows.len() + 2 * usize::from(fluid.has_energy());
            self.sent.push(material.clone());
        }
        use crate::measure::quantity::{CONCENTRATION, MOLAR_ENERGY, MOLE_FRACTION, VOLUME_FLOW};
        let volume = material.molar_volume(fluid);
        let mut all = vec![
            ("F", material.total(), MOLE_FLOW),
            ("mass_flow", fluid.mass(&material.flows), MASS_FLOW),
            ("volume_flow", material.total() * volume, VOLUME_FLOW),
        ];
        if fluid.has_energy() {
            all.extend([
                (
                    "T",
                    temperature.unwrap_or(material.temperature(fluid)),
                    TEMPERATURE,
                ),
                ("P", material.pressure, PRESSURE),
                ("h", material.enthalpy, MOLAR_ENERGY),
            ]);
        }
        all.into_iter()
            .for_each(|(key, value, quantity)| self.name(format!("{name}.{key}"), value, quantity));
        for (i, compound) in fluid.names().enumerate() {
            for (key, value, quantity) in [
                ("f", material.flows[i], MOLE_FLOW),
                ("x", material.fractions[i], MOLE_FRACTION),
                ("C", material.fractions[i] / volume, CONCENTRATION),
            ] {
                self.name(format!("{name}.{key}[{compound}]"), value, quantity);
            }
        }
    }
}
