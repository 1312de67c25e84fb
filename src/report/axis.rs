//! A plot's axis: its range, and its marks.

use crate::measure::{format_digits, format_number};

/// An axis covers at least this share of its values, so that rounding does not look like a slope.
const LEAST_RANGE: f64 = 2e-3;

/// At most so many marks at multiples of 1, 2 or 5 times a power of ten, and the step between them.
pub fn round_marks((from, to): (f64, f64), most: f64, is_logarithmic: bool) -> (Vec<f64>, f64) {
    let most = if is_logarithmic && to - from > 2.0 {
        most.min(to - from - 1e-9)
    } else {
        most
    };
    let least = (to - from) / most;
    let decade = 10f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * decade)
        .into_iter()
        .find(|&step| step >= least * (1.0 - 1e-6));
    let step = step.unwrap_or(least);
    let marks = (0..=most as u32 + 1).map(|i| ((from / step - 1e-9).ceil() + f64::from(i)) * step);
    (
        marks.filter(|&mark| mark <= to + 1e-9 * step).collect(),
        step,
    )
}

pub(super) struct Axis {
    from: f64,
    to: f64,
    is_logarithmic: bool,
}

impl Axis {
    /// `margin` is the share of the range that is added at each end.
    pub fn over(values: impl Iterator<Item = f64>, margin: f64, is_logarithmic: bool) -> Self {
        let ends = values
            .map(|value| [value; 2])
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let [least, most] = ends.unwrap_or([0.0, 1.0]);
        let middle = least.midpoint(most);
        let range = (most - least).max(LEAST_RANGE * most.abs());
        let reach = (0.5 + margin) * if range > 1e-300 { range } else { 2.0 };
        Self {
            from: middle - reach,
            to: middle + reach,
            is_logarithmic,
        }
    }

    /// From 0 to 1.
    pub fn share(&self, value: f64) -> f32 {
        ((value - self.from) / (self.to - self.from)) as f32
    }

    /// Each as its share and its text.
    pub fn marks(&self, most: f64) -> impl Iterator<Item = (f32, String)> {
        let text = |mark: f64| {
            if self.is_logarithmic {
                format_digits(10f64.powf(mark), 3)
            } else {
                format_number(mark)
            }
        };
        round_marks((self.from, self.to), most, self.is_logarithmic)
            .0
            .into_iter()
            .map(move |it| (self.share(it), text(it)))
    }
}
