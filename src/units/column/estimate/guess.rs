//! What is guessed of one stage.

use crate::expr::Expr;

#[derive(Clone)]
pub struct Guess<T = Expr> {
    pub temperature: T,
    pub liquid_flow: T,
    pub vapour_flow: T,
    /// The liquid product, which only the first stage has.
    pub condensate: T,
    /// The mole fractions of the liquid.
    pub x: Vec<T>,
    /// Those of the vapour that would be in equilibrium with it.
    pub y_star: Vec<T>,
    /// Those of the vapour that leaves.
    pub y: Vec<T>,
    /// Above zero if the profile is too rough to be left to Newton's method.
    pub unsettled: T,
}

impl<T> Guess<T> {
    /// As a procedure's flat list of results.
    pub(super) fn pack(self) -> Vec<T> {
        let Self {
            temperature,
            liquid_flow,
            vapour_flow,
            condensate,
            x,
            y_star,
            y,
            unsettled,
        } = self;
        let mut list = vec![temperature, liquid_flow, vapour_flow, condensate];
        list.extend(x);
        list.extend(y_star);
        list.extend(y);
        list.push(unsettled);
        list
    }

    /// From the list that [`Self::pack`] makes, of which `next` gives one item at a time.
    pub(super) fn unpack(compounds: usize, mut next: impl FnMut() -> T) -> Self {
        Self {
            temperature: next(),
            liquid_flow: next(),
            vapour_flow: next(),
            condensate: next(),
            x: (0..compounds).map(|_| next()).collect(),
            y_star: (0..compounds).map(|_| next()).collect(),
            y: (0..compounds).map(|_| next()).collect(),
            unsettled: next(),
        }
    }
}

impl Guess<f64> {
    /// Of the first stage: all that leaves at the top.
    pub(super) fn distillate(&self) -> f64 {
        self.condensate + self.vapour_flow
    }

    /// The fractions are normalised, so one that is not a number spoils the first too.
    pub(super) fn is_finite(&self) -> bool {
        (self.temperature + self.liquid_flow + self.vapour_flow + self.x[0] + self.y_star[0])
            .is_finite()
    }
}

/// Mole fractions from amounts, of which a negative one counts as zero. Nothing at all gives equal
/// parts.
pub(super) fn normalised(amounts: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let amounts: Vec<f64> = amounts.into_iter().map(|amount| amount.max(0.0)).collect();
    let total: f64 = amounts.iter().sum();
    if total > 0.0 {
        amounts.iter().map(|amount| amount / total).collect()
    } else {
        vec![1.0 / amounts.len() as f64; amounts.len()]
    }
}
