use crate::model::heat::JACKET_PORTS;
use crate::model::holdup::{self, COMMANDED, CONSTANT_VOLUME, GRAVITY, OVERFLOW};
use crate::model::{Port, UnitType};

pub const TYPE: UnitType = UnitType {
    key: "stirred_reactor",
    label: "CSTR",
    summary: "A stirred tank in which reactions run at the rates that their kinetics give. Without an outlet it is a batch or semi-batch reactor.",
    assumptions: "It holds one well-mixed liquid at the given P, and its outflow, spill, heat surfaces and jacket \
        are as in the tank. Orders are the reactants' coefficients unless they are given, and a power law \
        turns linear below 1e-5 mol/m³. Gas that is fed is well mixed, has no holdup, and leaves at the \
        liquid's temperature. If T is held, the energy balance gives the duty.",
    equations: &[
        "Compounds: dn[i]/dt = Σ f_in[i] − outflow x[i] + volume Σ ν[i] rate + absorbed[i]",
        "Energy: d(N h)/dt = Σ F_in h_in − outflow h + F_gas h_gas − F_vent h_vent + duty + Q_r",
        "Contents: volume = N v, C[i] = n[i] / volume, residence_time = N / outflow",
        "Power law: rate = k(T) Π C[i]^order[i], over the reactants",
        "Arrhenius: k(T) = k exp((activation_energy / R) (1 / reference_T − 1 / T))",
        "No reference_T: k(T) = k exp(−activation_energy / (R T))",
        "Both ways: less the same over the products, with the reverse constant, orders and energy",
        "Langmuir-Hinshelwood: rate = the power law / (1 + Σ adsorption[i] C[i])^sites",
        "Monod: rate = μ C[biomass] / ν[biomass], with μ = max_growth S / (Ks + S + S² / Ki)",
        "Its substrate: S = C[substrate] M[substrate]",
        "Dissolving gas: absorbed[i] = kL interface (y_vent[i] P / henry − C[i])",
        "Vent: f_vent[i] = f_gas[i] − absorbed[i]",
    ],
    group: "Vessels and reactors",
    tag: "R",
    symbol: "stirred_reactor",
    ports: &[
        holdup::INLET,
        holdup::outlet("outlet"),
        JACKET_PORTS[0],
        JACKET_PORTS[1],
        Port::inlet("gas_inlet").auxiliary(),
        Port::outlet("vent").auxiliary(),
    ],
    signals: &[],
    write: |u| holdup::liquid::write(u, &[CONSTANT_VOLUME, GRAVITY, COMMANDED, OVERFLOW], true),
};
