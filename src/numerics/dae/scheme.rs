//! The methods of integration that a project can choose.

/// A method of integration. The first three control their error; the rest take fixed steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scheme {
    #[default]
    Bdf,
    TrBdf2,
    Esdirk34,
    Euler,
    ImplicitEuler,
    Heun,
    Rk4,
    Adams,
}

impl Scheme {
    pub const ALL: [Self; 8] = [
        Self::Bdf,
        Self::TrBdf2,
        Self::Esdirk34,
        Self::Euler,
        Self::ImplicitEuler,
        Self::Heun,
        Self::Rk4,
        Self::Adams,
    ];

    pub fn label(self) -> &'static str {
        [
            "BDF",
            "TR-BDF2",
            "ESDIRK 3(4)",
            "Explicit Euler",
            "Implicit Euler",
            "Heun",
            "Runge-Kutta 4",
            "Adams predictor-corrector",
        ][self as usize]
    }

    pub fn is_fixed(self) -> bool {
        !matches!(self, Self::Bdf | Self::TrBdf2 | Self::Esdirk34)
    }
}
