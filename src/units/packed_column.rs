use crate::expr::Expr;
use crate::measure::quantity::*;
use crate::model::channel::{self, Channel, Dispersion, Duct, Room};
use crate::model::grid::{self, Trace};
use crate::model::reaction::Production;
use crate::model::{Port, Severity, UnitType, Writer, common, conditions, entry, heat, var};
use crate::thermo::{ATMOSPHERE, REFERENCE_TEMPERATURE};

pub const TYPE: UnitType = UnitType {
    key: "packed_column",
    label: "Packed",
    summary: "A gas and a liquid in counter-current plug flow at one temperature. Each compound passes between them at the rate Kya (y - K x).",
    assumptions: "The gas and the liquid are in counter-current plug flow at the given T, with constant holdups and \
        no axial mixing. Their mole flows V and L change with what passes between them. A compound without \
        a Kya stays in its phase. The equations are solved on equal finite-volume cells, with z from the \
        bottom.",
    equations: &[
        "Transfer: J[i] = Kya[i] (y[i] − K[i] x[i]), per volume of packing",
        "K values: given, or K[i] = φ_L[i] / φ_V[i] at the local x, y and pressure",
        "Gas: gas_holdup ∂y[i]/∂t = −(1 / area) ∂(V y[i])/∂z − J[i]",
        "Liquid: liquid_holdup ∂x[i]/∂t = (1 / area) ∂(L x[i])/∂z + J[i]",
        "Pressure: P + pressure_drop (1 − z / height)",
        "Results: absorbed[i] = area ∫ J[i] dz, duty = Σ F_out h_out − Σ F_in h_in",
    ],
    group: "Separation",
    tag: "T",
    symbol: "packed_column",
    ports: &[
        Port::inlet("gas_inlet"),
        Port::inlet("liquid_inlet"),
        Port::outlet("gas_outlet"),
        Port::outlet("liquid_outlet"),
    ],
    signals: &[],
    write,
};

/// K. Solubilities change by a few per cent in each kelvin, and this much warming passes without a
/// warning.
const ISOTHERMAL: f64 = 5.0;

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let feeds = ["gas_inlet", "liquid_inlet"].map(|port| u.receive(port));
    if fluid.compounds.is_empty() {
        for (port, feed) in ["gas_outlet", "liquid_outlet"].into_iter().zip(&feeds) {
            u.send(port, feed);
        }
        return;
    }
    u.heading("Design", "Packing");
    let height = u.input(var("height", "Height", LENGTH, "Of the packing.").positive());
    let volume =
        height * u.input(var("area", "Cross-section", AREA, "Of the empty column.").positive());
    let count = grid::ask_cells(u, 40);
    let holdups = [
        ("gas_holdup", "Gas holdup", 35.0),
        ("liquid_holdup", "Liquid holdup", 3000.0),
    ]
    .map(|(name, label, usual)| {
        volume
            * u.input(
                var(
                    name,
                    label,
                    CONCENTRATION,
                    "Per volume of packing. It changes no steady state.",
                )
                .positive()
                .default(usual),
            )
    });
    u.heading("Design", "Conditions");
    let sources = [
        ("method", "The property method"),
        ("given", "Values given here"),
    ];
    let by_method = fluid.method.has_phases()
        && fluid.method.has_temperatures()
        && u.choice(
            entry("K_law", "K values from", "What gives the K values."),
            &sources,
        ) == "method";
    let declared = [
        (common::temperature(), REFERENCE_TEMPERATURE),
        (common::pressure().named("P", "Top pressure"), ATMOSPHERE),
        (conditions::pressure_drop(), 0.0),
    ];
    let [temperature, top, drop] = declared.map(|(declared, usual)| {
        if by_method || fluid.has_energy() {
            u.input(declared.default(usual))
        } else {
            usual.into()
        }
    });

    u.heading("Transfer", "");
    let help = "The overall coefficient on the gas side, per volume of packing. Empty: the compound stays in its phase.";
    let coefficient = var("Kya", "Transfer coefficients", REACTION_RATE, help).non_negative();
    let coefficients: Vec<Option<Expr>> = fluid
        .names()
        .map(|name| u.optional(coefficient.of(name)))
        .collect();
    let ratio = var("K", "K values", NUMBER, "y / x at equilibrium.").non_negative();
    let given: Vec<Option<Expr>> = fluid
        .names()
        .zip(&coefficients)
        .map(|(name, passes)| (passes.is_some() && !by_method).then(|| u.input(ratio.of(name))))
        .collect();
    if coefficients.iter().all(Option::is_none) {
        u.warn("nothing passes between its phases until a compound has a transfer coefficient");
    }

    let upwards = channel::falling(top + drop, drop, count);
    let pressures = [upwards.clone(), upwards.into_iter().rev().collect()];
    let [gas, liquid] = [0, 1].map(|side| {
        let name = ["gas_cell", "liquid_cell"][side];
        let room = Room::Moles(holdups[side]);
        let duct = Duct {
            name,
            room,
            pressures: &pressures[side],
            temperature: Some(temperature),
            start: &feeds[side],
        };
        Channel::new(u, &duct, &feeds[side])
    });
    // What is absorbed in each cell, from the bottom up.
    let absorb = |(gas, liquid): (&channel::Cell, &channel::Cell)| -> Vec<Expr> {
        let y = &gas.contents.fractions;
        let x = &liquid.contents.fractions;
        let ln_k = if by_method {
            fluid.ln_k(x, y, temperature, gas.contents.pressure)
        } else {
            Vec::new()
        };
        let rate = |i: usize| {
            Some(coefficients[i]? * (y[i] - given[i].unwrap_or_else(|| ln_k[i].exp()) * x[i]))
        };
        (0..x.len())
            .map(|i| rate(i).unwrap_or(Expr::ZERO) * volume / count as f64)
            .collect()
    };
    let absorbed: Vec<Vec<Expr>> = gas
        .cells
        .iter()
        .zip(liquid.cells.iter().rev())
        .map(absorb)
        .collect();
    let gain = |flows: &Vec<Expr>, sign: f64| Production {
        flows: flows.iter().map(|&flow| flow * sign).collect(),
        heat: Expr::ZERO,
    };
    let gas = gas.balance(
        u,
        &absorbed
            .iter()
            .map(|flows| gain(flows, -1.0))
            .collect::<Vec<_>>(),
        Dispersion::default(),
    );
    let liquid = liquid.balance(
        u,
        &absorbed
            .iter()
            .rev()
            .map(|flows| gain(flows, 1.0))
            .collect::<Vec<_>>(),
        Dispersion::default(),
    );
    u.send("gas_outlet", &gas.outlet);
    u.send("liquid_outlet", &liquid.outlet);

    u.heading("Results", "");
    if fluid.has_energy() {
        let duty = gas.outlet.enthalpy_flow() + liquid.outlet.enthalpy_flow()
            - feeds[0].enthalpy_flow()
            - feeds[1].enthalpy_flow();
        u.ledger.add_heat(duty);
        u.output(heat::duty(), duty);
        let warming = duty.abs() / fluid.heat_capacity(&liquid.outlet.flows);
        let message = "it is held at one temperature, and without that duty its liquid would leave {} warmer or colder. If it is adiabatic, use a column";
        u.check(
            Severity::Warning,
            ISOTHERMAL - warming,
            message,
            (warming, TEMPERATURE.difference()),
        );
    }
    u.outputs(
        var(
            "absorbed",
            "Absorbed",
            MOLE_FLOW,
            "From the gas into the liquid.",
        ),
        |i| absorbed.iter().map(|flows| flows[i]).sum(),
    );
    let mut traces = Vec::new();
    for (i, name) in fluid
        .names()
        .enumerate()
        .filter(|(i, _)| coefficients[*i].is_some() || coefficients.iter().all(Option::is_none))
    {
        traces.push(Trace::new(
            var("y", "In the gas", MOLE_FRACTION, "A mole fraction.").of(name),
            gas.fractions[i].clone(),
        ));
        traces.push(Trace::new(
            var("x", "In the liquid", MOLE_FRACTION, "A mole fraction.").of(name),
            liquid.fractions[i].iter().rev().copied().collect(),
        ));
    }
    grid::publish(
        u,
        (
            var("z", "Height", LENGTH, "From the bottom of the packing."),
            height,
        ),
        &traces,
        vec![vec!["y"], vec!["x"]],
    );
}
