use crate::expr::Expr;
use crate::measure::quantity::{MOLAR_VOLUME, MOLE_FLOW};
use crate::model::composition::{self, CONCENTRATIONS, MASS_FRACTIONS, MOLE_FRACTIONS};
use crate::model::{
    Material, Passage, Port, Severity, Term, UnitType, Var, Writer, common, describe, entry, var,
};
use crate::thermo::flash::{Fixed, Output};
use crate::thermo::{ATMOSPHERE, Compound, REFERENCE_TEMPERATURE};

pub const TYPE: UnitType = UnitType {
    key: "feed",
    label: "Feed",
    summary: "Material that enters the flowsheet. Before a control valve it gives whatever the valve takes, and its flows serve only as proportions.",
    assumptions: "It is at equilibrium in the state that is given. Fractions are scaled to add up to 1, unless one \
        compound is the remainder. If a control valve or a pipe sets its flow, only its composition and \
        state count.",
    equations: &[
        "Flows: f[i] = F x[i] = m[i] / M[i]",
        "Total: F = mass_flow / Σ x[i] M[i] = volume_flow / v",
        "From mass fractions: x[i] = (w[i] / M[i]) / Σ (w[k] / M[k])",
        "From concentrations: x[i] = C[i] / Σ C[k], with the solvent's C such that v Σ C[k] = 1",
        "State: h = h(T, P, x), or by a flash at vapour_fraction and one of T and P",
    ],
    group: "Streams",
    tag: "",
    symbol: "feed",
    ports: &[Port::outlet("outlet").passage(Passage::Yields)],
    signals: &[],
    write,
};

/// m³/mol. No liquid's is less than water's.
const LEAST_VOLUME: f64 = 1.8e-5;

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    u.heading("Design", "Conditions");
    let conditions = fluid.has_energy().then(|| ask_conditions(u));
    let conditioned = |material: Material| match conditions {
        Some(
            [
                (Fixed::Temperature, temperature),
                (Fixed::Pressure, pressure),
            ],
        ) => material.at(fluid, temperature, pressure),
        Some(specs) => {
            let state = fluid.flash(&material.fractions, specs);
            Material {
                pressure: state.get(Output::Pressure),
                enthalpy: state.get(Output::Enthalpy),
                ..material
            }
        }
        None => material,
    };

    u.heading("Design", "Flow and composition");
    let bases = [
        ("mole_flows", "Mole flows"),
        ("mass_flows", "Mass flows"),
        MOLE_FRACTIONS,
        MASS_FRACTIONS,
        CONCENTRATIONS,
    ];
    let mut material = match u.choice(
        entry("composition", "Given as", "How the compounds are entered."),
        &bases,
    ) {
        "mole_flows" => conditioned(by_compound(u, common::mole_flows(), |_| 1.0)),
        "mass_flows" => conditioned(by_compound(u, common::mass_flows(), |compound| {
            compound.molar_mass
        })),
        basis => by_total_flow(u, basis, conditioned),
    };
    if u.ports.is_driven("outlet") {
        let mole = Material {
            flows: material.fractions.clone(),
            ..material
        };
        material = u
            .lines()
            .send_as_drawn("outlet", &mole, common::mole_flow());
    } else {
        u.check(
            Severity::Warning,
            material.is_flowing(),
            "its flow is zero",
            (material.total(), MOLE_FLOW),
        );
        u.send("outlet", &material);
    }
    u.ledger.add(
        Term::Boundary,
        1.0,
        &material.flows,
        material.enthalpy_flow(),
    );
    u.heading("Design", "Conditions");
    describe::state(u, &material);
    u.heading("Results", "");
    u.describe(&material);
}

fn ask_conditions(u: &mut Writer) -> [(Fixed, Expr); 2] {
    let ways = [
        ("T_P", "Temperature, pressure"),
        ("P_vapour", "Pressure, vapour fraction"),
        ("T_vapour", "Temperature, vapour fraction"),
    ];
    let way = if u.fluid.is_real() {
        u.choice(
            entry("state", "Specify", "The two values that fix its state."),
            &ways,
        )
    } else {
        "T_P"
    };
    let temperature = |u: &mut Writer| {
        (
            Fixed::Temperature,
            u.input(common::temperature().default(REFERENCE_TEMPERATURE)),
        )
    };
    let pressure = |u: &mut Writer| {
        (
            Fixed::Pressure,
            u.input(common::pressure().default(ATMOSPHERE)),
        )
    };
    let first = if way == "P_vapour" {
        pressure(u)
    } else {
        temperature(u)
    };
    [
        first,
        if way == "T_P" {
            pressure(u)
        } else {
            (Fixed::VapourFraction, u.input(common::vapour_fraction()))
        },
    ]
}

/// Once one compound has an entry, the others are zero. With no flow at all it is made of the
/// compounds that have an entry, in equal parts.
fn by_compound(u: &mut Writer, family: Var, per_mole: fn(&Compound) -> f64) -> Material {
    let any = u
        .fluid
        .names()
        .any(|name| u.entries.is_entered(&family.of(name)));
    let entered: Vec<f64> = u
        .fluid
        .names()
        .map(|name| f64::from(!any || u.entries.is_entered(&family.of(name))))
        .collect();
    let at_rest = Material::of_fractions(
        Expr::ZERO,
        entered
            .iter()
            .map(|share| (share / entered.iter().sum::<f64>()).into())
            .collect(),
    );
    let flows = u
        .inputs(if any { family.default(0.0) } else { family })
        .into_iter()
        .zip(&u.fluid.compounds)
        .map(|(flow, compound)| flow / per_mole(compound));
    at_rest.with_flows(flows.collect())
}

fn by_total_flow(
    u: &mut Writer,
    composition: &str,
    conditioned: impl Fn(Material) -> Material,
) -> Material {
    let fluid = u.fluid;
    let bases = [
        ("mole", "Mole flow"),
        ("mass", "Mass flow"),
        ("volume", "Volume flow"),
    ];
    let basis = if u.ports.is_driven("outlet") {
        ""
    } else {
        u.choice(
            entry(
                "flow_basis",
                "Total given as",
                "The basis of the total flow.",
            ),
            &bases,
        )
    };
    let total = match basis {
        "mole" => u.input(common::mole_flow()),
        "mass" => u.input(common::mass_flow()),
        "volume" => u.input(common::volume_flow()),
        _ => Expr::ONE,
    };
    // A real fluid's composition and volume depend on each other.
    let volume = (composition == CONCENTRATIONS.0 && fluid.is_real()).then(|| {
        u.unknown(
            var(
                "molar_volume",
                "Molar volume",
                MOLAR_VOLUME,
                "Of the mixture.",
            )
            .positive(),
            LEAST_VOLUME.into(),
        )
    });
    let mole = conditioned(Material::of_fractions(
        Expr::ONE,
        composition::ask(u, composition, volume, |family| family),
    ));
    volume.inspect(|&volume| u.equation("molar volume", volume, mole.molar_volume(fluid)));
    let per_mole = match basis {
        "mole" | "" => Expr::ONE,
        "mass" => fluid.mass(&mole.fractions),
        _ => {
            u.need_volumes();
            mole.molar_volume(fluid)
        }
    };
    mole.scaled(total / per_mole)
}
