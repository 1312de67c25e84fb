//! The Fenske-Underwood-Gilliland design of a column. The minimum reflux needs roots, which
//! `underwood` finds.

mod underwood;

use crate::expr::Expr;
use crate::measure::quantity::{NUMBER, POWER, TEMPERATURE};
use crate::model::{Material, Port, Range, Severity, UnitType, Writer, common, entry, heat, var};
use crate::thermo::flash::{Fixed, Output, PhaseOutput};
use crate::thermo::{ATMOSPHERE, Equilibrium, Fluid, Method, REFERENCE_TEMPERATURE};

pub const TYPE: UnitType = UnitType {
    key: "shortcut_column",
    label: "Shortcut",
    summary: "Designs a distillation column from two key recoveries, by Fenske, Underwood, Gilliland and Kirkbride. Stages include the reboiler, and not the total condenser.",
    assumptions: "It has one feed, one pressure, a total condenser, constant molar overflow and constant relative \
        volatilities α, here against the heavy key. With temperatures, the method's α is the geometric \
        mean of those at the distillate's dew point and the bottoms' bubble point, and the products leave \
        at their bubble points. The products follow Fenske's split at any reflux. In Underwood's \
        equations, compounds outside the keys go wholly to one product, and each one between them adds a \
        root.",
    equations: &[
        "Odds: o[i] = recovery[i] / (1 − recovery[i]), with the recoveries of the keys LK and HK given",
        "Fenske: min_stages = ln(o[LK] / o[HK]) / ln α[LK], and o[i] = o[HK] α[i]^min_stages",
        "Products: f_D[i] = recovery[i] f_in[i], f_B[i] = f_in[i] − f_D[i]; their totals are D and B",
        "Feed: q = (h_dew − h_in) / (h_dew − h_bubble) at P, or given",
        "Underwood: Σ α[i] z[i] / (α[i] − θ) = 1 − q, with θ between 1 and α[LK]",
        "Least reflux: min_reflux + 1 = Σ α[i] x_D[i] / (α[i] − θ), with x_D as at minimum reflux",
        "Reflux: reflux = reflux_factor min_reflux, or given; X = (reflux − min_reflux) / (reflux + 1)",
        "Gilliland, by Molokanov: Y = 1 − exp((1 + 54.4 X) (X − 1) / ((11 + 117.2 X) √X))",
        "Stages: stages = (min_stages + Y) / (1 − Y), rectifying_stages = stages k / (1 + k)",
        "Kirkbride: k = ((z[HK] / z[LK]) (x_B[LK] / x_D[HK])² B / D)^0.206",
        "Condenser: condenser_duty = (reflux + 1) D (h_dew − h_bubble), both of the distillate",
        "Reboiler: reboiler_duty = D h_D + B h_B − F_in h_in + condenser_duty",
    ],
    group: "Separation",
    tag: "T",
    symbol: "shortcut_column",
    ports: &[
        Port::inlet("inlet"),
        Port::outlet("distillate"),
        Port::outlet("bottoms"),
    ],
    signals: &[],
    write,
};

/// Keeps a recovery's odds finite while it is being solved for.
const LEAST_SHARE: f64 = 1e-15;
/// The reflux ratio of a split that has no minimum to multiply.
const TOKEN_REFLUX: f64 = 0.1;

fn saturated(fluid: &Fluid, z: &[Expr], pressure: Expr, fraction: f64) -> Equilibrium {
    fluid.flash(
        z,
        [
            (Fixed::Pressure, pressure),
            (Fixed::VapourFraction, fraction.into()),
        ],
    )
}

/// Each compound's ln K at the bubble (0) or dew (1) point of `z`.
fn ln_k(fluid: &Fluid, z: &[Expr], pressure: Expr, fraction: f64) -> Vec<Expr> {
    let state = saturated(fluid, z, pressure, fraction);
    let [y, x] = [0, 1].map(|k| {
        (0..z.len())
            .map(|i| state.get(Output::Phase(k, PhaseOutput::Fraction(i))))
            .collect::<Vec<_>>()
    });
    fluid.ln_k(&x, &y, state.get(Output::Temperature), pressure)
}

fn ask_keys(u: &mut Writer) -> Option<[usize; 2]> {
    let names: Vec<&str> = u.fluid.names().collect();
    let keys = [("light_key", "Light key"), ("heavy_key", "Heavy key")].map(|(name, label)| {
        let key = u.entries.pick(
            entry(
                name,
                label,
                "One of the two compounds that the column is to part.",
            ),
            "Choose…",
            &names,
        );
        key.or_else(|| {
            u.entries.refuse(
                Severity::Missing,
                name,
                format!("choose the {}", label.to_lowercase()),
            );
            None
        })
    });
    if keys[0].is_some() && keys[0] == keys[1] {
        u.entries.refuse(
            Severity::Missing,
            "heavy_key",
            "choose another compound than the light key",
        );
    }
    keys[0]
        .zip(keys[1])
        .map(Into::into)
        .filter(|[light, heavy]: &[usize; 2]| light != heavy)
}

fn write(u: &mut Writer) {
    let fluid = u.fluid;
    let feed = u.receive("inlet");
    let z = &feed.fractions;
    u.heading("Design", "Split");
    let Some([light, heavy]) = ask_keys(u) else {
        u.entries.keep_others();
        for port in ["distillate", "bottoms"] {
            u.send(port, &feed);
        }
        return;
    };
    let [top, bottom] = [
        ("light_recovery", "Light key overhead"),
        ("heavy_recovery", "Heavy key overhead"),
    ]
    .map(|(name, label)| {
        u.input(
            var(
                name,
                label,
                NUMBER,
                "The share of that key which leaves in the distillate.",
            )
            .within(Range {
                lower: 0.0,
                upper: 1.0,
                open: true,
            }),
        )
    });

    u.heading("Design", "Column");
    let has_ends = fluid.method.has_phases() && fluid.method.has_temperatures();
    let pressure = if has_ends {
        u.input(common::pressure().default(ATMOSPHERE))
    } else {
        feed.pressure
    };
    let mut sources = vec![
        ("method", "The property method"),
        ("given", "Values given here"),
    ];
    sources.retain(|source| source.0 == "given" || fluid.method.has_phases());
    let by_method = u.choice(
        entry(
            "volatility_law",
            "Volatilities from",
            "With temperatures, the method's are the geometric mean of the two ends.",
        ),
        &sources,
    ) == "method";
    let quality = var(
        "q",
        "Feed quality",
        NUMBER,
        "The liquid that the feed adds below it: 1 at its bubble point, and 0 at its dew point.",
    );
    let q = if fluid.is_real() {
        let [bubble, dew] = [0.0, 1.0]
            .map(|fraction| saturated(fluid, z, pressure, fraction).get(Output::Enthalpy));
        u.output(quality, (dew - feed.enthalpy) / (dew - bubble))
    } else {
        u.input(quality.default(1.0))
    };
    let factor = var(
        "reflux_factor",
        "Reflux over minimum",
        NUMBER,
        "The reflux ratio over its minimum.",
    );
    let ratio = var("reflux", "Reflux ratio", NUMBER, "Reflux over distillate.");
    let by_factor = u.choice(
        entry("reflux_law", "Reflux given as", "How the reflux is given."),
        &[
            ("factor", "A multiple of the minimum"),
            ("ratio", "Reflux ratio"),
        ],
    ) == "factor";
    let given = u.input(if by_factor {
        factor
            .clone()
            .within(Range {
                lower: 1.0,
                open: true,
                ..Range::ANY
            })
            .default(1.3)
    } else {
        ratio.clone().positive()
    });

    let volatilities = var(
        "alpha",
        "Relative volatilities",
        NUMBER,
        "Against any one compound if they are given, and otherwise against the heavy key.",
    )
    .positive();
    let relative = |ln_k: Vec<Expr>| -> Vec<Expr> {
        ln_k.iter()
            .map(|&ln_k_i| (ln_k_i - ln_k[heavy]).exp())
            .collect()
    };
    let alpha: Vec<Expr> = if !by_method {
        u.inputs(volatilities.clone())
    } else if fluid.method == Method::Volatility {
        relative(fluid.ln_k(z, z, REFERENCE_TEMPERATURE.into(), ATMOSPHERE.into()))
    } else {
        u.heading("Results", "");
        fluid
            .names()
            .zip(relative(ln_k(fluid, z, pressure, 0.0)))
            .map(|(name, guess)| u.unknown(volatilities.of(name), guess))
            .collect()
    };

    // Fenske: the odds of leaving overhead go with the volatility to the power of the least number
    // of stages.
    let ln_odds = |share: Expr| (share.max(LEAST_SHARE) / (1.0 - share).max(LEAST_SHARE)).ln();
    let ln_alpha = |i: usize| (alpha[i] / alpha[heavy]).ln();
    let min_stages = (ln_odds(top) - ln_odds(bottom)) / ln_alpha(light);
    let leaving = |sign: f64, i: usize| {
        1.0 / (1.0
            + (-sign * (ln_odds(bottom) + min_stages * ln_alpha(i)))
                .min(300.0)
                .exp())
    };
    let [distillate, bottoms] = [1.0, -1.0].map(|sign| {
        let amounts: Vec<Expr> = (0..z.len()).map(|i| z[i] * leaving(sign, i)).collect();
        let total: Expr = amounts.iter().sum();
        (
            total,
            Material::of_fractions(
                feed.total() * total,
                amounts.iter().map(|&amount| amount / total).collect(),
            ),
        )
    });
    let d = distillate.0;
    let b = bottoms.0;
    let distillate = distillate.1;
    let bottoms = bottoms.1;
    if by_method && has_ends {
        let [overhead, base] = [(&distillate, 1.0), (&bottoms, 0.0)]
            .map(|(product, end)| relative(ln_k(fluid, &product.fractions, pressure, end)));
        for (i, name) in fluid.names().enumerate() {
            u.equation(
                format!("volatility of {name}"),
                alpha[i],
                (overhead[i] * base[i]).sqrt(),
            );
        }
    }

    let underwood_reflux = underwood::minimum_reflux(&alpha, z, q, [(light, top), (heavy, bottom)]);
    // An easy split gives less than zero.
    let min_reflux = underwood_reflux.max(0.0);
    let reflux = if by_factor {
        min_reflux.select(given * min_reflux, TOKEN_REFLUX)
    } else {
        given
    };
    // Gilliland's correlation in the form of Molokanov et al. (1972), and Kirkbride's (1944) ratio
    // of the two sections.
    let x = ((reflux - min_reflux) / (reflux + 1.0)).max(1e-9);
    let spare = ((1.0 + 54.4 * x) / (11.0 + 117.2 * x) * (x - 1.0) / x.sqrt()).exp();
    let stages = (min_stages + 1.0) / spare - 1.0;
    let sections = (z[heavy] / z[light]
        * (bottoms.fractions[light] / distillate.fractions[heavy]).pow(2.0)
        * b
        / d)
        .pow(0.206);
    let boil_up = (reflux + 1.0) * d - (1.0 - q);

    let number = |name, label, help| var(name, label, NUMBER, help);
    u.heading("Design", "Size");
    u.output(
        number(
            "min_stages",
            "Minimum stages",
            "At total reflux, by Fenske.",
        ),
        min_stages,
    );
    u.output(
        number("min_reflux", "Minimum reflux ratio", "By Underwood."),
        min_reflux,
    );
    u.output(ratio, reflux);
    u.output(factor, reflux / min_reflux);
    u.output(
        number("stages", "Stages", "By Gilliland, and not rounded."),
        stages,
    );
    u.output(
        number(
            "rectifying_stages",
            "Stages above the feed",
            "By Kirkbride, and not rounded.",
        ),
        stages * sections / (1.0 + sections),
    );
    u.heading("Results", "");
    u.outputs(volatilities, |i| alpha[i]);
    u.outputs(
        number(
            "recovery",
            "Shares overhead",
            "The share of a compound that leaves in the distillate, by Fenske.",
        ),
        |i| leaving(1.0, i),
    );

    let [light_name, heavy_name] = [light, heavy].map(|i| &fluid.compounds[i].name);
    let mut fail = |margin: Expr, message: String, shown: Expr| {
        u.check(Severity::Failed, margin, message, (shown, NUMBER))
    };
    fail(
        ln_alpha(light) - 1e-9,
        format!(
            "{light_name} has {{}} times the volatility of {heavy_name}, so it cannot be the light key"
        ),
        ln_alpha(light).exp(),
    );
    fail(
        (top - bottom).min(1.0 - top) - LEAST_SHARE,
        "the light key's share overhead, {}, must be above the heavy key's and below 1".to_owned(),
        top,
    );
    fail(
        feed.is_flowing()
            .select(z[light].min(z[heavy]) - f64::MIN_POSITIVE, 0.0),
        format!("its feed must hold both {light_name} and {heavy_name}"),
        z[light],
    );
    if !by_factor {
        fail(
            reflux - min_reflux * (1.0 + 1e-9),
            "its reflux ratio must be above the minimum, {}".to_owned(),
            min_reflux,
        );
    }
    fail(
        boil_up,
        "its feed brings more vapour than the condenser takes; raise the reflux, or cool the feed"
            .to_owned(),
        boil_up,
    );

    if by_factor {
        u.check(
            Severity::Warning,
            underwood_reflux,
            "this split needs no reflux, so a ratio of {} is taken",
            (reflux, NUMBER),
        );
    }

    let products = condition(
        u,
        &feed,
        [distillate, bottoms],
        has_ends.then_some(pressure),
        reflux,
    );
    u.send("distillate", &products[0]);
    u.send("bottoms", &products[1]);
}

/// With a `pressure` the products are at their bubble points, and otherwise at the feed's
/// temperature.
fn condition(
    u: &mut Writer,
    feed: &Material,
    products: [Material; 2],
    pressure: Option<Expr>,
    reflux: Expr,
) -> [Material; 2] {
    let fluid = u.fluid;
    u.heading("Design", "Condenser and reboiler");
    let net = |products: &[Material; 2]| {
        products[0].enthalpy_flow() + products[1].enthalpy_flow() - feed.enthalpy_flow()
    };
    let Some(pressure) = pressure else {
        let products =
            products.map(|product| product.at(fluid, feed.temperature(fluid), feed.pressure));
        if fluid.has_energy() {
            let duty = u.output(heat::duty(), net(&products));
            u.ledger.add_heat(duty);
        }
        return products;
    };
    // K values that do not follow the temperature have no bubble point.
    let points = products
        .each_ref()
        .map(|product| fluid.saturation(&product.fractions, pressure, 0.0));
    for ((name, label), point) in [
        ("condenser_T", "Condenser temperature"),
        ("reboiler_T", "Reboiler temperature"),
    ]
    .into_iter()
    .zip(points)
    {
        u.output(
            var(name, label, TEMPERATURE, "The bubble point of its product."),
            point
                .get(Output::Phases)
                .select(point.get(Output::Temperature), Expr::UNKNOWN),
        );
    }
    if !fluid.has_energy() {
        return products;
    }
    let enthalpy = |product: &Material, fraction| {
        saturated(fluid, &product.fractions, pressure, fraction).get(Output::Enthalpy)
    };
    let products = products.map(|product| Material {
        pressure,
        enthalpy: enthalpy(&product, 0.0),
        ..product
    });
    let condenser =
        (reflux + 1.0) * products[0].total() * (products[0].enthalpy - enthalpy(&products[0], 1.0));
    u.output(
        var(
            "condenser_duty",
            "Condenser duty",
            POWER,
            "The heat that is removed.",
        ),
        -condenser,
    );
    u.output(
        var(
            "reboiler_duty",
            "Reboiler duty",
            POWER,
            "From the column's energy balance.",
        ),
        net(&products) - condenser,
    );
    u.ledger.add_heat(net(&products));
    products
}
