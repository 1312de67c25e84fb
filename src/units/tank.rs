use crate::model::heat::JACKET_PORTS;
use crate::model::holdup::{self, COMMANDED, CONSTANT_VOLUME, GRAVITY, OVERFLOW};
use crate::model::{Port, UnitType};

pub const TYPE: UnitType = UnitType {
    key: "tank",
    label: "Tank",
    summary: "Holds well-mixed liquid. It can run dry, and what it spills is lost unless `overflow` is connected.",
    assumptions: "It holds one well-mixed liquid at the given P, and fails if that would boil or split in two. What \
        leaves has the composition and temperature of the contents. The jacket is a well-mixed liquid of \
        constant volume, with the composition of its inlet. If T is held, the energy balance gives the \
        duty, and no surface or jacket passes heat.",
    equations: &[
        "Compounds: dn[i]/dt = Σ f_in[i] − (outflow + spill / v) x[i], with x[i] = n[i] / N",
        "Energy: d(N h)/dt = Σ F_in h_in − (outflow + spill / v) h + duty",
        "Contents: volume = N v; upright, level = volume / area; what stands above the rim spills",
        "By gravity: outflow v = outlet_coefficient √level",
        "Given flow: outflow = draw / v, draw / Σ x[i] M[i] or draw, by its basis, while any is left",
        "Constant volume, or overflow once full: outflow is what keeps the volume as it is",
        "Through a control valve: the line starts at bottom_P = P + ρ g level",
        "Duty: duty = Σ surfaces' duties + jacket_duty",
        "Surface: its duty is given, or UA (utility_T − T), where UA may be U area",
        "Jacket: jacket_duty = UA (jacket_T − T); its heat capacity is C_j = jacket_volume cp_j / v_j",
        "Jacket's energy: C_j d(jacket_T)/dt = F_j (h_j,in − h_j) − what it gives to the wall or contents",
        "Thick wall: wall_capacity d(wall_T)/dt = outer_UA (T_outside − wall_T) − UA (wall_T − T)",
    ],
    group: "Vessels and reactors",
    tag: "T",
    symbol: "tank",
    ports: &[
        holdup::INLET,
        holdup::outlet("outlet"),
        Port::outlet("overflow").auxiliary(),
        JACKET_PORTS[0],
        JACKET_PORTS[1],
    ],
    signals: &[],
    write: |u| holdup::liquid::write(u, &[GRAVITY, COMMANDED, CONSTANT_VOLUME, OVERFLOW], false),
};
