use crate::expr::Expr;
use crate::measure::quantity::NUMBER;
use crate::model::{Material, Port, Range, Severity, UnitType, Writer, common, entry, heat, var};
use crate::thermo::{ATMOSPHERE, REFERENCE_TEMPERATURE};

pub const TYPE: UnitType = UnitType {
    key: "kremser",
    label: "Absorber",
    summary: "An absorber or stripper by Kremser's equation: one temperature, constant K values, and the feeds' total flows throughout. It suits dilute solutes.",
    assumptions: "It holds nothing, and both outlets leave at the given T and P. L and V are the total flows of the \
        liquid and gas feeds, and are taken as constant; a change beyond 20% gets a warning. The method's \
        K values are taken at the compositions of the two feeds.",
    equations: &[
        "Factors: A = absorption_factor[i] = L / (K[i] V), and S = 1 / A",
        "Ideal stages: N = stages ln(1 + efficiency (S − 1)) / ln S, for each compound",
        "Absorbed: absorbed[i] = (A^(N + 1) − A) / (A^(N + 1) − 1), or N / (N + 1) at A = 1",
        "Stripped: stripped[i] = (S^(N + 1) − S) / (S^(N + 1) − 1)",
        "Gas: f_gas_out[i] = (1 − absorbed[i]) f_gas_in[i] + stripped[i] f_liquid_in[i]",
        "Liquid: f_liquid_out[i] = absorbed[i] f_gas_in[i] + (1 − stripped[i]) f_liquid_in[i]",
        "Energy: duty = Σ F_out h_out − Σ F_in h_in",
    ],
    group: "Separation",
    tag: "T",
    symbol: "absorber",
    ports: &[
        Port::inlet("gas_inlet"),
        Port::inlet("liquid_inlet"),
        Port::outlet("gas_outlet"),
        Port::outlet("liquid_outlet"),
    ],
    signals: &[],
    write,
};

/// Stands for a K value or a flow of zero, whose logarithm is needed.
const NONE: f64 = 1e-30;
/// A flow may change by this share without a warning.
const DILUTE: f64 = 0.2;

/// (eˣ - 1) / x
fn growth(x: Expr) -> Expr {
    (x.abs() - 1e-4).select((x.min(300.0).exp() - 1.0) / x, 1.0 + x / 2.0 + x * x / 6.0)
}

/// The share that is not absorbed, (A - 1) / (A^(N + 1) - 1), in a form that holds at A = 1.
fn passing(ln_a: Expr, stages: Expr) -> Expr {
    growth(ln_a) / ((stages + 1.0) * growth((stages + 1.0) * ln_a))
}

/// Lewis's (1936) overall efficiency, ln(1 + E (S - 1)) / ln S, likewise.
fn overall(murphree: Expr, ln_s: Expr) -> Expr {
    let near_one =
        murphree * (1.0 + (1.0 - murphree) * ln_s * (0.5 + (1.0 - 2.0 * murphree) * ln_s / 6.0));
    (ln_s.abs() - 1e-4).select(
        (1.0 - murphree + murphree * ln_s.exp()).ln() / ln_s,
        near_one,
    )
}

fn write(u: &mut Writer) {
    let (fluid, [gas, liquid]) = (
        u.fluid,
        ["gas_inlet", "liquid_inlet"].map(|port| u.receive(port)),
    );
    let stages =
        u.input(var("stages", "Stages", NUMBER, "It need not be a whole number.").positive());
    let efficiency = var(
        "efficiency",
        "Efficiency",
        NUMBER,
        "Murphree's, of the vapour on each stage.",
    );
    let efficiency = u.input(
        efficiency
            .within(Range {
                lower: 0.0,
                upper: 1.0,
                open: true,
            })
            .default(1.0),
    );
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
    let [temperature, pressure] = [
        (common::temperature(), REFERENCE_TEMPERATURE),
        (common::pressure(), ATMOSPHERE),
    ]
    .map(|(declared, usual)| {
        if by_method || fluid.has_energy() {
            u.input(declared.default(usual))
        } else {
            Expr::ZERO
        }
    });
    let ratios = var(
        "K",
        "K values",
        NUMBER,
        "y / x at equilibrium: 0 for what does not evaporate, and very large for what does not dissolve.",
    );
    let ln_k: Vec<Expr> = match by_method {
        true => fluid.ln_k(&liquid.fractions, &gas.fractions, temperature, pressure),
        false => u
            .inputs(ratios.clone().non_negative())
            .into_iter()
            .map(|k| k.max(NONE).ln())
            .collect(),
    };

    let ln_ratio = (gas.total().max(NONE) / liquid.total().max(NONE)).ln();
    let ln_s: Vec<Expr> = ln_k
        .iter()
        .map(|&ln_k| (ln_k + ln_ratio).max(-200.0).min(200.0))
        .collect();
    let ideal: Vec<Expr> = ln_s
        .iter()
        .map(|&ln_s| stages * overall(efficiency, ln_s))
        .collect();
    let not_absorbed = |i: usize| passing(-ln_s[i], ideal[i]);
    let not_stripped = |i: usize| passing(ln_s[i], ideal[i]);
    let up = (0..ln_s.len())
        .map(|i| gas.flows[i] * not_absorbed(i) + liquid.flows[i] * (1.0 - not_stripped(i)));
    let down = (0..ln_s.len())
        .map(|i| gas.flows[i] * (1.0 - not_absorbed(i)) + liquid.flows[i] * not_stripped(i));
    let outlets = [
        gas.with_flows(up.collect()),
        liquid.with_flows(down.collect()),
    ]
    .map(|outlet| outlet.at(fluid, temperature, pressure));
    u.send("gas_outlet", &outlets[0]);
    u.send("liquid_outlet", &outlets[1]);

    let change = |inlet: &Material, outlet: &Material| {
        inlet
            .is_flowing()
            .select((outlet.total() / inlet.total() - 1.0).abs(), 0.0)
    };
    let change = change(&gas, &outlets[0]).max(change(&liquid, &outlets[1]));
    u.check(
        Severity::Warning,
        DILUTE - change,
        "a flow changes within it by {} times its size, and Kremser's equation takes them as constant",
        (change, NUMBER),
    );

    u.heading("Results", "");
    if fluid.has_energy() {
        let duty = u.output(
            heat::duty(),
            outlets
                .iter()
                .map(|outlet| outlet.enthalpy_flow())
                .sum::<Expr>()
                - gas.enthalpy_flow()
                - liquid.enthalpy_flow(),
        );
        u.ledger.add_heat(duty);
    }
    u.outputs(
        var(
            "absorbed",
            "Shares absorbed",
            NUMBER,
            "Of what comes with the gas.",
        ),
        |i| 1.0 - not_absorbed(i),
    );
    u.outputs(
        var(
            "stripped",
            "Shares stripped",
            NUMBER,
            "Of what comes with the liquid.",
        ),
        |i| 1.0 - not_stripped(i),
    );
    u.outputs(
        var(
            "absorption_factor",
            "Absorption factors",
            NUMBER,
            "L / (K V), with the flows of the feeds.",
        ),
        |i| (-ln_s[i]).exp(),
    );
    u.outputs(ratios, |i| ln_k[i].exp());
}
