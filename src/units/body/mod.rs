//! Conduction or diffusion in a solid, by finite volumes. `axis` has the fluxes along one direction,
//! and `boundary` the condition at each face.

mod axis;
mod boundary;

use crate::expr::formula::FormulaError;
use crate::expr::{Expr, formula, substitute};
use crate::measure::quantity::*;
use crate::measure::{Quantity, format_digits};
use crate::model::grid::{self, Trace};
use crate::model::signal::Symbol;
use crate::model::signal::Symbols;
use crate::model::{PROFILE, Range, Severity, TextKind, UnitType, Var, Writer, entry, var};
use axis::Axis;
use boundary::{Boundary, END, START, SURFACE};

pub const TYPE: UnitType = UnitType {
    key: "body",
    label: "Solid body",
    summary: "Conduction or diffusion with a typed source, in a slab, a cylinder, a sphere, or a rod in both its directions. Formulas join it to the rest of a flowsheet.",
    assumptions: "It has one field, T or C, and constant properties. Nothing flows through it, and nothing crosses \
        its centre. The equations are solved on finite-volume cells of equal width. The keys of a face \
        begin with start, end or surface.",
    equations: &[
        "Heat: density specific_heat ∂T/∂t = conductivity ∇²T + source",
        "A compound: porosity ∂C/∂t = diffusivity ∇²C + source; what follows holds for C too",
        "Slab: ∇²T = ∂²T/∂z²",
        "Cylinder or sphere: ∇²T = (1 / r^m) ∂(r^m ∂T/∂r)/∂r, with m = 1 or 2",
        "Rod: conductivity ∇²T becomes conductivity ∂²T/∂z² + (across / r) ∂(r ∂T/∂r)/∂r",
        "A face: T = value, or the flux inwards is given, or it is 0",
        "A film: flux = coefficient (value − T at the face)",
        "Effectiveness: mean_source / the mean source with all of it at the first face's given value",
    ],
    group: "Vessels and reactors",
    tag: "B",
    symbol: "body",
    ports: &[],
    signals: &[],
    write,
};

/// Cells times rings.
const MOST_CELLS: usize = 10_000;
const RANK: u8 = 3;

/// What spreads through the body.
struct Field {
    name: &'static str,
    label: &'static str,
    quantity: Quantity,
    /// What its conductivity, film coefficients and fluxes measure.
    conductivity: Quantity,
    film: Quantity,
    flux: Quantity,
}

const HEAT: Field = Field {
    name: "T",
    label: "Temperature",
    quantity: TEMPERATURE,
    conductivity: CONDUCTIVITY,
    film: HEAT_TRANSFER,
    flux: HEAT_FLUX,
};
const COMPOUND: Field = Field {
    name: "C",
    label: "Concentration",
    quantity: CONCENTRATION,
    conductivity: DIFFUSIVITY,
    film: VELOCITY,
    flux: MOLE_FLUX,
};

impl Field {
    fn range(&self) -> Range {
        Range {
            lower: 0.0,
            ..Range::natural(self.quantity)
        }
    }

    fn declared(&self) -> Var {
        var(self.name, self.label, self.quantity, "Within the body.").within(self.range())
    }

    fn source(&self) -> Quantity {
        Quantity::of(self.flux.dimension / LENGTH.dimension)
    }
}

#[derive(Debug, thiserror::Error)]
enum SourceError {
    #[error("it must be heat flow per volume, such as W/m3")]
    NotHeat,
    #[error("it must be mole flow per volume, such as mol/(m3 s)")]
    NotMoles,
    #[error(transparent)]
    Formula(#[from] FormulaError),
}

/// The source per volume, as a function of the field's value, z and r.
fn ask_source(u: &mut Writer, field: &Field) -> impl Fn([Expr; 3]) -> Expr + use<> {
    let stand_ins = [0, 1, 2].map(|k| Expr::slot(usize::MAX - k));
    let help = "Per volume, in T or C and the positions z and r. For example -0.01 [1/s] * C, or 5e4 [W/m3].";
    let source = u.text(
        entry("source", "Source", help),
        TextKind::Expression,
        "0",
        |u, key, text| {
            let names = [(field.name, field.quantity), ("z", LENGTH), ("r", LENGTH)];
            let own = names
                .into_iter()
                .zip(stand_ins)
                .map(|((name, quantity), value)| Symbol {
                    path: name.into(),
                    value,
                    quantity,
                    rate: None,
                })
                .collect();
            let (source, quantity) = formula::parse(text, &mut Symbols { u, key, own })?;
            if source == Expr::ZERO || quantity.dimension == field.source().dimension {
                Ok(source)
            } else if field.quantity == TEMPERATURE {
                Err(SourceError::NotHeat)
            } else {
                Err(SourceError::NotMoles)
            }
        },
    );
    move |values| {
        substitute(
            source.unwrap_or(Expr::UNKNOWN),
            &mut stand_ins.into_iter().zip(values).collect(),
        )
    }
}

/// The direction of its profile, and for a rod the radial one too.
fn ask_axes(u: &mut Writer, field: &Field) -> (Axis, Option<Axis>) {
    let shapes = [
        ("slab", "Slab, or thin rod"),
        ("cylinder", "Long cylinder"),
        ("sphere", "Sphere"),
        ("rod", "Cylinder in r and z"),
    ];
    let shape = u.choice(
        entry(
            "shape",
            "Shape",
            "Positions run from the start of a slab or rod, and from the centre of the others.",
        ),
        &shapes,
    );
    let is_flat = matches!(shape, "slab" | "rod");
    let length = is_flat.then(|| {
        u.input(
            var(
                "length",
                "Length",
                LENGTH,
                "From its start to its end. Of a slab that is alike on both sides, half will do.",
            )
            .positive(),
        )
    });
    let radius = (shape != "slab").then(|| {
        u.input(
            var(
                "radius",
                "Radius",
                LENGTH,
                "From its centre to its surface.",
            )
            .positive(),
        )
    });
    let count = grid::ask_cells(u, 40);
    let rings = (shape == "rod").then(|| {
        u.entries
            .count(
                entry("rings", "Rings", "The cells across the radius."),
                10.min(MOST_CELLS / count),
                1..=MOST_CELLS / count,
            )
            .unwrap_or(1)
    });
    u.heading("Design", "Material");
    let (name, label) = if field.name == "T" {
        ("conductivity", "Conductivity")
    } else {
        ("diffusivity", "Diffusivity")
    };
    let conductivity = u.input(
        var(
            name,
            label,
            field.conductivity,
            "Of a porous body, the effective one.",
        )
        .positive(),
    );
    let across = var(
        "across",
        "Across the radius",
        field.conductivity,
        "Empty: the same as along it.",
    )
    .positive();
    let across = rings
        .and_then(|_| u.optional(across))
        .unwrap_or(conductivity);
    let axial = length.map(|length| {
        let ends = [
            Boundary::ask(u, field, &START, true),
            Boundary::ask(u, field, &END, false),
        ];
        Axis {
            count,
            length,
            power: 0,
            conductivity,
            ends,
        }
    });
    let radial = radius.map(|length| {
        let ends = [Boundary::CLOSED, Boundary::ask(u, field, &SURFACE, true)];
        Axis {
            count: rings.unwrap_or(count),
            length,
            power: if shape == "sphere" { 2 } else { 1 },
            conductivity: across,
            ends,
        }
    });
    let mut axes = axial.into_iter().chain(radial);
    let closed = Axis {
        count: 1,
        length: Expr::ONE,
        power: 0,
        conductivity,
        ends: [Boundary::CLOSED; 2],
    };
    (axes.next().unwrap_or(closed), axes.next())
}

fn write(u: &mut Writer) {
    u.heading("Design", "Body");
    let kinds = [
        ("heat", "Heat, by conduction"),
        ("mass", "A compound, by diffusion"),
    ];
    let field = if u.choice(
        entry("field", "What spreads", "The body's one variable."),
        &kinds,
    ) == "heat"
    {
        &HEAT
    } else {
        &COMPOUND
    };
    let (main, radial) = ask_axes(u, field);
    u.heading("Design", "Material");
    let capacity = match field.name {
        "T" => [
            ("density", "Density", DENSITY, 1e3),
            ("specific_heat", "Specific heat", SPECIFIC_HEAT, 1e3),
        ]
        .map(|(name, label, quantity, usual)| {
            u.input(
                var(name, label, quantity, "It changes no steady state.")
                    .positive()
                    .default(usual),
            )
        })
        .into_iter()
        .fold(Expr::ONE, |product, factor| product * factor),
        _ => u.input(
            var(
                "porosity",
                "Porosity",
                NUMBER,
                "The share of the body that holds the compound.",
            )
            .positive()
            .default(1.0),
        ),
    };
    let source = ask_source(u, field);
    let outside = main
        .ends
        .iter()
        .chain(radial.iter().flat_map(|axis| &axis.ends))
        .find_map(|end| end.outside());
    u.heading("Start", "");
    let initial = var(
        "initial_value",
        field.label,
        field.quantity,
        "The first guess, and where a run from initial values starts. Empty: as at the first face that has one.",
    );
    let initial = u
        .optional(initial.within(field.range()))
        .or(outside)
        .unwrap_or(field.quantity.typical().into());

    // By position along the main axis, and then by ring.
    u.heading(PROFILE, "");
    let rings = radial.as_ref().map_or(1, |axis| axis.count);
    let size = initial.max(outside.unwrap_or(initial));
    let mut state = |k: usize| {
        u.in_part(&format!("cell{}", k + 1), |u| {
            u.state(field.declared(), initial, size, RANK)
        })
    };
    let (cells, rates): (Vec<Expr>, Vec<Expr>) = (0..main.count * rings).map(&mut state).unzip();
    let lane = |values: &[Expr], width: usize, ring: usize| {
        values
            .iter()
            .skip(ring)
            .step_by(width)
            .copied()
            .collect::<Vec<_>>()
    };
    let centre = |axis: &Axis, k: usize| axis.length * ((k as f64 + 0.5) / axis.count as f64);
    let place = |k: usize| {
        [
            centre(&main, k / rings),
            radial
                .as_ref()
                .map_or(centre(&main, k), |axis| centre(axis, k % rings)),
        ]
    };
    let made = |k: usize, value: Expr| source([value, place(k)[0], place(k)[1]]);
    let along: Vec<Vec<Expr>> = (0..rings)
        .map(|ring| main.gains(&lane(&cells, rings, ring)))
        .collect();
    let across: Vec<Expr> = cells
        .chunks(rings)
        .flat_map(|row| {
            radial
                .as_ref()
                .map_or(vec![Expr::ZERO], |axis| axis.gains(row))
        })
        .collect();
    for (k, &rate) in rates.iter().enumerate() {
        u.equation(
            format!("cell{} balance", k + 1),
            rate,
            (along[k % rings][k / rings] + across[k] + made(k, cells[k])) / capacity,
        );
    }
    let least = cells
        .iter()
        .copied()
        .reduce(Expr::min)
        .unwrap_or(Expr::ZERO);
    let message = "it would fall to {}: its source must stop taking as it runs out";
    u.check(
        Severity::Failed,
        least + 1e-6 * size,
        message,
        (least, field.quantity),
    );

    let over_rings = |row: &[Expr]| radial.as_ref().map_or(row[0], |axis| axis.mean(row));
    let mean = |value: &dyn Fn(usize) -> Expr| {
        main.mean(
            &(0..cells.len())
                .map(value)
                .collect::<Vec<_>>()
                .chunks(rings)
                .map(over_rings)
                .collect::<Vec<_>>(),
        )
    };
    u.heading("Results", "");
    let actual = u.output(
        var("mean_source", "Mean source", field.source(), "Per volume."),
        mean(&|k| made(k, cells[k])),
    );
    if let Some(outside) = outside {
        let help =
            "The mean source over what it would be if the whole body were at the value outside it.";
        u.output(
            var("effectiveness", "Effectiveness", NUMBER, help),
            actual / mean(&|k| made(k, outside)),
        );
    }
    let at_end = |end: usize| {
        over_rings(
            &(0..rings)
                .map(|ring| main.meet(&lane(&cells, rings, ring))[end][1])
                .collect::<Vec<_>>(),
        )
    };
    let mut fluxes = if main.power == 0 {
        vec![(START, at_end(0)), (END, at_end(1))]
    } else {
        vec![(SURFACE, at_end(1))]
    };
    fluxes.extend(radial.iter().map(|axis| {
        (
            SURFACE,
            main.mean(
                &cells
                    .chunks(rings)
                    .map(|row| axis.meet(row)[1][1])
                    .collect::<Vec<_>>(),
            ),
        )
    }));
    for (face, flux) in fluxes {
        u.heading("Boundaries", face.0);
        u.output(var(face.1[3], "Flux", field.flux, "Into the body."), flux);
    }

    let position = (
        var(
            if main.power == 0 { "z" } else { "r" },
            "Position",
            LENGTH,
            "From the start, or from the centre.",
        ),
        main.length,
    );
    let mean = mean(&|k| cells[k]);
    let plots = vec![vec![field.name]];
    let Some(radial) = &radial else {
        return grid::publish(
            u,
            position,
            &[Trace {
                declared: field.declared(),
                points: main.points(&cells),
                mean,
            }],
            plots,
        );
    };
    let rows: Vec<Expr> = cells
        .chunks(rings)
        .flat_map(|row| radial.points(row))
        .collect();
    let trace = |ring: usize| {
        let declared = field
            .declared()
            .of(&format_digits(ring as f64 / rings as f64, 4));
        Trace::new(declared, main.points(&lane(&rows, rings + 1, ring)))
    };
    let traces: Vec<Trace> = (0..=rings).map(trace).collect();
    grid::ask_probes(u, |u, share| {
        let outwards = u.input(
            grid::probe_place()
                .named("radius_at", "Share of the radius")
                .default(0.0),
        );
        u.output(
            field.declared(),
            grid::read(
                &traces
                    .iter()
                    .map(|trace| grid::read(&trace.points, share))
                    .collect::<Vec<_>>(),
                outwards,
            ),
        );
    });
    grid::summarise(
        u,
        &[Trace {
            declared: field.declared(),
            points: traces
                .iter()
                .flat_map(|trace| trace.points.clone())
                .collect(),
            mean,
        }],
    );
    grid::plot(u, position, &traces, plots, true);
}
