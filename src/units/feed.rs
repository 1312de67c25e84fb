use crate::expr::Expr;
use crate::measure::quantity::MOLE_FLOW;
use crate::model::composition::{self, CONCENTRATIONS, MASS_FRACTIONS, MOLE_FRACTIONS};
use crate::model::{Material, Port, Severity, Term, UnitType, Writer, common, entry};
use crate::thermo::{ATMOSPHERE, REFERENCE_TEMPERATURE};

pub const TYPE: UnitType = UnitType {
    key: "feed",
    label: "Feed",
    summary: "Material that enters the flowsheet.",
    group: "Streams",
    tag: "",
    symbol: "feed",
    ports: &[Port::outlet("outlet")],
    signals: &[],
    write,
};

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    u.heading("Design", "Conditions");
    let conditions = fluid.has_energy().then(|| {
        (u.input(common::temperature().default(REFERENCE_TEMPERATURE)), u.input(common::pressure().default(ATMOSPHERE)))
    });

    u.heading("Design", "Flow and composition");
    let bases =
        [("mole_flows", "Mole flows"), ("mass_flows", "Mass flows"), MOLE_FRACTIONS, MASS_FRACTIONS, CONCENTRATIONS];
    let mut material = match u.choice(entry("composition", "Given as", "How the compounds are entered."), &bases) {
        "mole_flows" => Material::nothing(fluid).with_flows(u.inputs(common::mole_flows().default(0.0))),
        "mass_flows" => {
            let masses = u.inputs(common::mass_flows().default(0.0));
            let flows = masses.into_iter().zip(&fluid.compounds).map(|(mass, compound)| mass / compound.molar_mass);
            Material::nothing(fluid).with_flows(flows.collect())
        }
        basis => by_total_flow(u, basis),
    };
    if let Some((temperature, pressure)) = conditions {
        material = material.at(fluid, temperature, pressure);
    }
    let total = material.total();
    u.check(Severity::Warning, total - f64::MIN_POSITIVE, "its flow is zero", (total, MOLE_FLOW));

    u.send("outlet", &material);
    u.account(Term::Boundary, 1.0, &material.flows, material.enthalpy_flow());
    u.heading("Results", "");
    u.describe(&material);
}

fn by_total_flow(u: &mut Writer, composition: &str) -> Material {
    let fluid = u.fluid;
    let bases = [("mole", "Mole flow"), ("mass", "Mass flow"), ("volume", "Volume flow")];
    let basis = u.choice(entry("flow_basis", "Total given as", "The basis of the total flow."), &bases);
    let total = u.input(match basis {
        "mole" => common::mole_flow(),
        "mass" => common::mass_flow(),
        _ => common::volume_flow(),
    });
    let x = composition::ask(u, composition, |family| family);
    let per_mole = match basis {
        "mole" => Expr::ONE,
        "mass" => fluid.mass(&x),
        _ => {
            u.need_volumes();
            fluid.volume(&x)
        }
    };
    Material::of_fractions(total / per_mole, x)
}
