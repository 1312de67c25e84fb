use crate::expr::Expr;
use crate::measure::quantity::{MOLE_FLOW, NUMBER};
use crate::model::conditions::{self, OUTLET_PRESSURE, PRESSURE_DROP};
use crate::model::mass_action;
use crate::model::reaction::{self, Production, Reaction};
use crate::model::{Material, Port, Severity, UnitType, Var, Writer, entry, var};

pub const TYPE: UnitType = UnitType {
    key: "conversion_reactor",
    label: "Reactor",
    summary: "Runs reactions to a given conversion, selectivity, extent or equilibrium constant. It holds nothing, and needs no kinetics.",
    assumptions: "It holds nothing. In parallel a conversion is of the inlet, and in series of what the reactions \
        before it leave; those at equilibrium come last in either case. An equilibrium constant is in the \
        mole fractions of the whole outlet, with no activity or fugacity coefficients.",
    equations: &[
        "Compounds: f_out[i] = f_in[i] + Σ ν[i] extent",
        "Conversion: extent = conversion f[key] (1 − Σ selectivity) / |ν[key]|",
        "Selectivity: extent = selectivity conversion f[key] / |ν[key]|, with the other reaction's conversion",
        "No key reactant: extent = conversion · the least f[i] / |ν[i]| among the reactants",
        "Equilibrium: K = Π x_out[i]^ν[i], or in bar K = Π (x_out[i] P / 1 bar)^ν[i]",
        "Energy: F_out h_out = F_in h_in + duty + Q_r, with one of duty, T and vapour_fraction given",
        "Pressure: P = P_in − pressure_drop",
    ],
    group: "Vessels and reactors",
    tag: "R",
    symbol: "conversion_reactor",
    ports: Port::IN_LINE,
    signals: &[],
    write,
};

/// A reactant counts as not fed if its feed is below this share of what is made of it.
const HARDLY_FED: f64 = 0.05;

/// How far a reaction goes. A key reactant of `None` is whichever is limiting.
#[derive(Clone, Copy)]
enum Progress {
    Conversion(Option<usize>, Expr),
    /// A share of what another reaction's conversion uses of the key reactant.
    Selectivity(usize, Expr),
    Extent(Expr),
    /// The constant, and whether it is in partial pressures rather than mole fractions.
    Equilibrium(Expr, bool),
}

fn extent() -> Var {
    var(
        "extent",
        "Extent",
        MOLE_FLOW,
        "Moles of reaction as written.",
    )
}

fn write(u: &mut Writer) {
    let inlet = u.receive("inlet");
    u.heading("Reactions", "");
    let reactions = u.parts(reaction::list(), ask_reaction);
    if reactions.is_empty() {
        u.entries
            .refuse(Severity::Missing, "reaction", "add a reaction");
    }
    let help = "In parallel, every conversion is of the inlet. In series, each is of what the reactions before it leave.";
    let in_series = reactions.len() > 1
        && u.choice(
            entry("sequence", "Reactions run", help),
            &[("parallel", "In parallel"), ("series", "In series")],
        ) == "series";

    let mut extents = extents(u, &reactions, &inlet, in_series);
    u.heading("Heat", "");
    let pressure = u
        .fluid
        .has_energy()
        .then(|| conditions::ask_pressure(u, inlet.pressure, &[PRESSURE_DROP, OUTLET_PRESSURE]));
    u.heading("Reactions", "");
    equilibrate(u, &reactions, &inlet, pressure, &mut extents);
    check_keys_are_fed(u, &reactions, &inlet, &extents, in_series);
    for ((part, _), &value) in reactions.iter().zip(&extents) {
        u.in_part(part, |u| u.output(extent(), value));
    }
    let made = Production::of(
        u,
        reactions
            .iter()
            .map(|(_, (reaction, _))| reaction)
            .zip(extents),
    );
    let flows: Vec<Expr> = inlet
        .flows
        .iter()
        .zip(&made.flows)
        .map(|(&fed, &made)| fed + made)
        .collect();
    u.check_flows(&flows, inlet.total(), |name| {
        format!(
            "{name} runs short: its outlet flow would be {{}}. Feed more of it, or convert less"
        )
    });

    let mut outlet = inlet.with_flows(flows);
    if let Some(pressure) = pressure {
        u.heading("Heat", "");
        outlet = conditions::ask_heating(
            u,
            outlet,
            pressure,
            inlet.enthalpy_flow() + made.heat,
            false,
        );
    }
    u.send("outlet", &outlet);
}

fn ask_reaction(u: &mut Writer) -> (Reaction, Progress) {
    let reaction = Reaction::ask(u);
    let used: Vec<usize> = reaction
        .reactants
        .keys()
        .copied()
        .filter(|&i| reaction.coefficients[i] < 0.0)
        .collect();
    let names: Vec<&str> = used
        .iter()
        .map(|&i| u.fluid.compounds[i].name.as_str())
        .collect();
    let key = entry(
        "key",
        "Key reactant",
        "The reactant that the conversion or selectivity is of.",
    );
    let bases = [
        ("conversion", "Conversion"),
        ("selectivity", "Selectivity"),
        ("extent", "Extent"),
        ("equilibrium", "Equilibrium constant"),
    ];
    let progress = match u.choice(
        entry("basis", "Given by", "What says how far the reaction goes."),
        &bases,
    ) {
        "conversion" => {
            let key = u
                .entries
                .pick(key, "The limiting one", &names)
                .map(|i| used[i]);
            let help = "The share of the key reactant that is used, by this reaction and any that take a selectivity.";
            Progress::Conversion(
                key,
                u.input(var("conversion", "Conversion", NUMBER, help).fraction()),
            )
        }
        "selectivity" => {
            let key = if used.is_empty() {
                0
            } else {
                used[u.entries.pick_one(key, &names)]
            };
            let help = "This reaction's share of the key reactant's conversion. The reaction that gives that \
                        conversion takes the rest.";
            Progress::Selectivity(
                key,
                u.input(var("selectivity", "Selectivity", NUMBER, help).fraction()),
            )
        }
        "extent" => Progress::Extent(u.input(extent())),
        _ => {
            let bases = [
                ("mole_fractions", "Mole fractions"),
                ("bar", "Partial pressures in bar"),
            ];
            let basis = entry(
                "K_basis",
                "Constant is in",
                "What the equilibrium constant is a product of.",
            );
            let in_bar = u.fluid.has_energy() && u.choice(basis, &bases) == "bar";
            let help = "It holds at the outlet, after the other reactions. A formula can make it follow the temperature.";
            Progress::Equilibrium(
                u.input(var("K", "Equilibrium constant", NUMBER, help).positive()),
                in_bar,
            )
        }
    };
    (reaction, progress)
}

fn extents(
    u: &mut Writer,
    parts: &[(String, (Reaction, Progress))],
    inlet: &Material,
    in_series: bool,
) -> Vec<Expr> {
    let reactions: Vec<&(Reaction, Progress)> =
        parts.iter().map(|(_, reaction)| reaction).collect();
    let giver = |key: usize| {
        reactions
            .iter()
            .position(|r| matches!(r.1, Progress::Conversion(Some(k), _) if k == key))
    };
    let mut extents = vec![Expr::ZERO; reactions.len()];
    let mut available = inlet.flows.clone();
    for (j, (reaction, progress)) in reactions.iter().enumerate() {
        let before = extents.clone();
        let per_key = |reaction: &Reaction, key: usize| -1.0 / reaction.coefficients[key];
        match *progress {
            Progress::Extent(given) => extents[j] = given,
            Progress::Conversion(None, conversion) => {
                let used = (0..available.len()).filter(|&i| reaction.coefficients[i] < 0.0);
                let most = used
                    .map(|i| available[i] * per_key(reaction, i))
                    .reduce(Expr::min);
                extents[j] = conversion * most.unwrap_or(Expr::UNKNOWN);
            }
            Progress::Conversion(Some(key), conversion) => {
                let mut shared = Expr::ZERO;
                for (k, (other, progress)) in reactions
                    .iter()
                    .enumerate()
                    .filter(|_| giver(key) == Some(j))
                {
                    if let Progress::Selectivity(of, share) = *progress
                        && of == key
                    {
                        extents[k] = conversion * available[key] * share * per_key(other, key);
                        shared += share;
                    }
                }
                extents[j] = conversion * available[key] * (1.0 - shared) * per_key(reaction, key);
                let message = "the selectivities add up to {}, which is more than 1";
                u.check(
                    Severity::Failed,
                    1.0 + 1e-12 - shared,
                    message,
                    (shared, NUMBER),
                );
            }
            Progress::Selectivity(key, _)
                if giver(key).is_none() && !reaction.reactants.is_empty() =>
            {
                let name = &u.fluid.compounds[key].name;
                let message = format!(
                    "another reaction must give the conversion of {name}, with it as the key reactant"
                );
                u.entries.refuse(
                    Severity::Missing,
                    &format!("{}.selectivity", parts[j].0),
                    message,
                );
            }
            Progress::Selectivity(..) | Progress::Equilibrium(..) => {}
        }
        for k in (0..reactions.len()).filter(|&k| in_series && extents[k] != before[k]) {
            for (flow, &nu) in available.iter_mut().zip(&reactions[k].0.coefficients) {
                *flow += extents[k] * nu;
            }
        }
    }
    extents
}

/// Warns of a conversion whose reactant comes from a reaction that it does not see: one beside it,
/// or later in a series.
fn check_keys_are_fed(
    u: &mut Writer,
    parts: &[(String, (Reaction, Progress))],
    inlet: &Material,
    extents: &[Expr],
    in_series: bool,
) {
    for (j, (part, (reaction, progress))) in parts.iter().enumerate() {
        let Progress::Conversion(key, conversion) = *progress else {
            continue;
        };
        let keys = reaction
            .reactants
            .keys()
            .filter(|&&i| key.is_none_or(|key| key == i));
        for &i in keys.filter(|&&i| reaction.coefficients[i] < 0.0) {
            let mut seen = inlet.flows[i];
            let mut unseen = Expr::ZERO;
            for (k, (_, (other, progress))) in parts
                .iter()
                .enumerate()
                .filter(|(_, it)| it.1.0.coefficients[i] > 0.0)
            {
                let made = extents[k] * other.coefficients[i];
                if in_series && k < j && !matches!(progress, Progress::Equilibrium(..)) {
                    seen += made;
                } else {
                    unseen += made;
                }
            }
            let name = &u.fluid.compounds[i].name;
            let remedy = if in_series {
                "In series, list it after the reaction that makes it"
            } else {
                "Let the reactions run in series"
            };
            let message = format!(
                "{part} converts none of the {{}} of {name} that is made here, and next to none is fed. {remedy}"
            );
            u.check(
                Severity::Warning,
                conversion.select(seen - HARDLY_FED * unseen, 0.0),
                message,
                (unseen, MOLE_FLOW),
            );
        }
    }
}

/// Fills in the extents of the reactions at equilibrium, each of which starts from what all the
/// others leave.
fn equilibrate(
    u: &mut Writer,
    parts: &[(String, (Reaction, Progress))],
    inlet: &Material,
    pressure: Option<Expr>,
    extents: &mut [Expr],
) {
    let reached = |j: usize, extents: &[Expr]| {
        let (Reaction { coefficients, .. }, Progress::Equilibrium(constant, in_bar)) = &parts[j].1
        else {
            return None;
        };
        let others = |i: usize| {
            (0..parts.len())
                .filter(|&k| k != j)
                .map(|k| extents[k] * parts[k].1.0.coefficients[i])
                .sum::<Expr>()
        };
        let flows: Vec<Expr> = inlet
            .flows
            .iter()
            .enumerate()
            .map(|(i, &fed)| fed + others(i))
            .collect();
        let bars = pressure
            .filter(|_| *in_bar)
            .map_or(Expr::ONE, |pressure| pressure / 1e5);
        Some(mass_action::extent(
            coefficients,
            &flows,
            *constant / bars.pow(coefficients.iter().sum::<f64>()),
        ))
    };
    for (j, (part, _)) in parts.iter().enumerate() {
        if let Some(guess) = reached(j, extents) {
            extents[j] = u.in_part(part, |u| u.unknown(extent(), guess));
        }
    }
    for (j, (part, _)) in parts.iter().enumerate() {
        if let Some(reached) = reached(j, extents) {
            u.in_part(part, |u| u.equation("equilibrium", extents[j], reached));
        }
    }
}
