use crate::model::heat::JACKET_PORTS;
use crate::model::{UnitType, holdup};

pub const TYPE: UnitType = UnitType {
    key: "gas_vessel",
    label: "Gas vessel",
    summary: "A rigid, well-mixed vessel whose pressure follows from what it holds. Reactions can run in it.",
    assumptions: "It is rigid and well mixed, and its contents are at phase equilibrium. Only vapour leaves or \
        reacts; any liquid stays in it. Rate laws are as in the CSTR, and heat surfaces and the jacket as \
        in the tank, with the wall's area that of a sphere. If T is held, the energy balance gives the \
        duty.",
    equations: &[
        "Compounds: dn[i]/dt = Σ f_in[i] − vapour_outflow y[i] + V_V Σ ν[i] rate",
        "Energy: d(energy)/dt = Σ F_in h_in − vapour_outflow h_V + duty + Q_r",
        "Internal energy: energy = N h − P volume",
        "State: T, P and the phases by a flash at volume / N and energy / N, or at the held T",
        "Reactions: they run in the vapour's volume V_V, with C[i] = y[i] / v_V and p[i] = y[i] P",
        "Outflow: vapour_outflow is vapour_draw in moles, or what a control valve passes at P",
    ],
    group: "Vessels and reactors",
    tag: "V",
    symbol: "gas_vessel",
    ports: &[
        holdup::INLET,
        holdup::outlet("outlet"),
        JACKET_PORTS[0],
        JACKET_PORTS[1],
    ],
    signals: &[],
    write: |u| holdup::equilibrium::write(u, false),
};
