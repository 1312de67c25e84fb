//! How each study is set up. Every entry is kept as it was typed, and is read when the study runs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::measure::split_value;

/// A table can be long, and every snapshot of the flowsheet shares it.
pub type Rows = Arc<Vec<Vec<String>>>;

macro_rules! stored {
    ($($item:item)*) => {
        $(#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        $item)*
    };
}

stored! {
    pub struct Studies {
        pub sweep: Sweep,
        pub sensitivity: Sensitivity,
        pub optimization: Optimization,
        pub reconciliation: Reconciliation,
        pub steady_states: SteadyStates,
        pub linearization: Linearization,
    }

    /// An input and a range of it. An empty end is its slider's.
    pub struct Span {
        pub input: String,
        pub from: String,
        pub to: String,
        /// In a sweep, how many values it takes.
        pub points: String,
    }

    pub struct Sweep {
        pub vary: Vec<Span>,
        /// A row of inputs, and then a row of values for each case. Each case is run over the whole
        /// grid.
        pub cases: Rows,
        /// A row of headings, and then each case's run number, name or remarks, which go through to
        /// the result.
        pub labels: Rows,
        /// With none, the named results.
        pub outputs: Vec<String>,
    }

    pub struct Sensitivity {
        pub output: String,
    }

    pub struct Optimization {
        pub objective: String,
        pub maximize: bool,
        pub decisions: Vec<Span>,
        pub constraints: Vec<String>,
    }

    pub struct Meter {
        pub name: String,
        pub measures: String,
        pub reading: String,
        pub sigma: String,
        pub off: bool,
    }

    pub struct Reconciliation {
        pub meters: Vec<Meter>,
        /// Inputs to fit, besides those that are open or that a meter reads.
        pub estimate: Vec<String>,
    }

    pub struct SteadyStates {
        /// The input along which the curve is traced.
        pub vary: Span,
        /// The curve plots these, and the phase plane the first against the second.
        pub outputs: Vec<String>,
    }

    pub struct Linearization {
        pub inputs: Vec<String>,
        pub outputs: Vec<String>,
        /// A PID whose loop is to be judged, and the time constant wanted of that loop.
        pub controller: String,
        pub response_time: String,
    }
}

/// The sides of a constraint such as `a <= b <= c`, each with the sign that follows it, as typed.
pub fn sides(constraint: &str) -> Vec<(&str, &str)> {
    let is_sign = |c: char| "<>=≤≥".contains(c);
    let mut found = Vec::new();
    let mut depth = 0;
    let mut start = 0;
    for (at, letter) in constraint.char_indices() {
        depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
        if depth == 0 && at >= start && is_sign(letter) {
            let end = constraint.len() - constraint[at..].trim_start_matches(is_sign).len();
            found.push((&constraint[start..at], &constraint[at..end]));
            start = end;
        }
    }
    found.push((&constraint[start..], ""));
    found
}

/// Whether a text is a number with a unit or none, and so not a formula.
pub fn is_value(text: &str) -> bool {
    split_value(text).is_ok_and(|(_, unit)| {
        !unit.starts_with(['/', '*']) && crate::measure::Measure::parse(unit).is_ok()
    })
}

impl Meter {
    /// Its name, or else what it measures.
    pub fn title(&self) -> &str {
        if self.name.trim().is_empty() {
            self.measures.trim()
        } else {
            self.name.trim()
        }
    }
}

impl Studies {
    /// Passes every formula, name and path through `rewrite`.
    pub(in crate::flowsheet) fn rewrite(&mut self, rewrite: impl Fn(&str) -> String) {
        let Self {
            sweep,
            sensitivity,
            optimization,
            reconciliation,
            steady_states,
            linearization,
        } = self;
        let rewritten = |text: &str| {
            if is_value(text) || text.is_empty() {
                text.to_owned()
            } else {
                rewrite(text)
            }
        };
        let mut texts = vec![
            &mut sensitivity.output,
            &mut optimization.objective,
            &mut linearization.response_time,
        ];
        let spans = sweep.vary.iter_mut().chain(&mut optimization.decisions);
        for span in spans.chain([&mut steady_states.vary]) {
            texts.extend([&mut span.input, &mut span.from, &mut span.to]);
        }
        for meter in &mut reconciliation.meters {
            texts.extend([&mut meter.measures, &mut meter.reading, &mut meter.sigma]);
        }
        texts.extend(&mut sweep.outputs);
        texts.extend(&mut reconciliation.estimate);
        texts.extend(&mut steady_states.outputs);
        texts.extend(&mut linearization.inputs);
        texts.extend(&mut linearization.outputs);
        if let Some(headings) = Arc::make_mut(&mut sweep.cases).first_mut() {
            texts.extend(headings);
        }
        for text in texts {
            *text = rewritten(text);
        }
        for constraint in &mut optimization.constraints {
            *constraint = sides(constraint)
                .into_iter()
                .map(|(side, sign)| rewritten(side) + sign)
                .collect();
        }
    }
}
