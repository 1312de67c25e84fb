//! What is known at a face of a body.

use super::Field;
use crate::expr::Expr;
use crate::model::{Writer, entry, var};

/// A face's heading, and its keys: of its law, value, film coefficient and flux.
pub struct Face(pub &'static str, pub [&'static str; 4]);

pub const START: Face = Face(
    "At the start",
    [
        "start_law",
        "start_value",
        "start_coefficient",
        "start_flux",
    ],
);
pub const END: Face = Face(
    "At the end",
    ["end_law", "end_value", "end_coefficient", "end_flux"],
);
pub const SURFACE: Face = Face(
    "At the surface",
    [
        "surface_law",
        "surface_value",
        "surface_coefficient",
        "surface_flux",
    ],
);

#[derive(Clone, Copy)]
pub enum Boundary {
    Fixed(Expr),
    /// Into the body.
    Flux(Expr),
    /// The value beyond the film, and its coefficient.
    Film(Expr, Expr),
}

impl Boundary {
    pub const CLOSED: Self = Self::Flux(Expr::ZERO);

    pub fn ask(
        u: &mut Writer,
        field: &Field,
        Face(heading, [law, value, coefficient, flux]): &Face,
        is_open: bool,
    ) -> Self {
        u.heading("Boundaries", heading);
        let mut laws = [
            ("fixed", "A fixed value"),
            ("film", "A film to a fluid"),
            ("flux", "A given flux"),
            ("closed", "Nothing passes"),
        ];
        laws.rotate_right(usize::from(!is_open));
        let outside = var(
            value,
            field.label,
            field.quantity,
            "At the face, or beyond its film.",
        )
        .within(field.range());
        match u.choice(
            entry(law, "Condition", "What is known at this face."),
            &laws,
        ) {
            "fixed" => Self::Fixed(u.input(outside)),
            "film" => {
                let film = var(
                    coefficient,
                    "Film coefficient",
                    field.film,
                    "The flux for each unit of difference.",
                );
                Self::Film(u.input(outside), u.input(film.non_negative()))
            }
            "flux" => Self::Flux(u.input(var(flux, "Flux", field.flux, "Into the body."))),
            _ => Self::CLOSED,
        }
    }

    /// The value at the face and the flux inwards, beside a cell of this value. `conductance` is
    /// that of half a cell.
    pub fn meet(self, cell: Expr, conductance: Expr) -> [Expr; 2] {
        let flux = match self {
            Self::Fixed(value) => return [value, conductance * (value - cell)],
            Self::Flux(flux) => flux,
            Self::Film(value, film) => (value - cell) * conductance * film / (conductance + film),
        };
        [cell + flux / conductance, flux]
    }

    pub fn outside(self) -> Option<Expr> {
        if let Self::Fixed(value) | Self::Film(value, _) = self {
            Some(value)
        } else {
            None
        }
    }
}
