use crate::model::heat::JACKET_PORTS;
use crate::model::{UnitType, holdup};

pub const TYPE: UnitType = UnitType {
    key: "drum",
    label: "Drum",
    summary: "A flash drum that holds vapour and liquid, and so responds in time. Reactions can run in its liquid.",
    assumptions: "Its vapour and liquid are well mixed and at equilibrium, and two liquids leave together. No liquid \
        is carried over, and no gas blows through. Rate laws are as in the CSTR; the \
        level, liquid outflow, heat surfaces and jacket are as in the tank.",
    equations: &[
        "Compounds: dn[i]/dt = Σ f_in[i] − F_V y[i] − F_L x[i] + volume Σ ν[i] rate",
        "Energy: d(energy)/dt = Σ F_in h_in − F_V h_V − F_L h_L + duty + Q_r",
        "Phases: n[i] = N_V y[i] + N_L x[i], with y[i] φ_V[i] = x[i] φ_L[i] and volume = N_L v_L",
        "Closed: N_V v_V + N_L v_L = V, the whole vessel's volume, and energy = N h − P V",
        "Its vapour: F_V = vapour_outflow, which is vapour_draw in moles or what a control valve passes",
        "Vented: P is given, energy = N h, and F_V = N_V / (0.1 s)",
        "Liquid: F_L = outflow, with the spill of a vented drum that is full",
        "Reactions: they run in the liquid, with C[i] = x[i] / v_L and p[i] = y[i] P",
        "Held temperature: T is given, and the energy balance gives the duty",
    ],
    group: "Vessels and reactors",
    tag: "V",
    symbol: "drum",
    ports: &[
        holdup::INLET,
        holdup::outlet("vapour"),
        holdup::outlet("liquid"),
        JACKET_PORTS[0],
        JACKET_PORTS[1],
    ],
    signals: &[],
    write: |u| holdup::equilibrium::write(u, true),
};
