//! A generated plant of any size, for benchmarks and for tests of how work grows.

use serde_json::{Value, json};

use crate::flowsheet::Flowsheet;

/// With their flows in each section's feed, in kmol/h.
const COMPOUNDS: [(&str, f64); 10] = [
    ("nitrogen", 2.0),
    ("carbon dioxide", 3.0),
    ("methane", 40.0),
    ("ethane", 12.0),
    ("propane", 10.0),
    ("isobutane", 5.0),
    ("n-butane", 8.0),
    ("n-pentane", 8.0),
    ("n-hexane", 7.0),
    ("n-octane", 5.0),
];
const SECTIONS_IN_A_ROW: usize = 5;

/// Each section has ten units and a recycle, and passes some of its liquid on to the next. No two
/// are alike. If `is_coupled`, each recycle goes to the section before, so that the whole plant
/// must be solved together.
pub fn plant(sections: usize, is_coupled: bool) -> Result<Flowsheet, super::ReadError> {
    let (mut units, mut streams): (Vec<Value>, Vec<Value>) = Default::default();
    for k in 0..sections {
        let vary = |salt: usize| ((k * 7 + salt) as f64 * 0.618_034).fract();
        let flows = COMPOUNDS.iter().enumerate().map(|(i, it)| {
            (
                it.0.to_owned(),
                format!("{:.3} kmol/h", it.1 * (0.7 + 0.6 * vary(i))).into(),
            )
        });
        let celsius = |least: f64, salt| format!("{:.1} degC", least + 20.0 * vary(salt));
        let shares = json!({format!("R{k}"): 0.3, format!("L{k}"): 0.4});
        let parts = [
            (
                "Feed",
                "feed",
                [0, 0],
                json!({"T": celsius(30.0, 11), "P": "40 bar", "f": flows.collect::<serde_json::Map<_, _>>()}),
            ),
            ("M", "mixer", [1, 0], json!({})),
            ("EA", "heater", [2, 0], json!({"T": celsius(0.0, 12)})),
            (
                "FV",
                "valve",
                [3, 0],
                json!({"P": format!("{:.1} bar", 12.0 + 8.0 * vary(13))}),
            ),
            ("V", "flash_drum", [4, 0], json!({})),
            ("Gas", "product", [5, -1], json!({})),
            ("P", "pump", [5, 1], json!({"P": "40 bar"})),
            ("EB", "heater", [6, 1], json!({"T": celsius(25.0, 14)})),
            (
                "SP",
                "splitter",
                [7, 1],
                json!({"fraction": if k + 1 < sections { shares } else { json!({format!("R{k}"): 0.3}) }}),
            ),
            ("Oil", "product", [8, 2], json!({})),
        ];
        units.extend(parts.map(|(name, kind, [x, y], data)| {
            let at = [
                (k % SECTIONS_IN_A_ROW * 1100) as i32 + 110 * x,
                (k / SECTIONS_IN_A_ROW * 380) as i32 + 70 * y,
            ];
            json!({"name": format!("{name}{k}"), "type": kind, "at": at, "data": data})
        }));
        let mut join = |name: String, from: &str, to: &str, section: usize| {
            let from = from
                .split_once('.')
                .map_or(format!("{from}{k}"), |(unit, port)| {
                    format!("{unit}{k}.{port}")
                });
            streams.push(json!({"name": name, "from": from, "to": format!("{to}{section}")}));
        };
        let inner = [
            ("Feed", "M"),
            ("M", "EA"),
            ("EA", "FV"),
            ("FV", "V"),
            ("V.vapour", "Gas"),
            ("V.liquid", "P"),
            ("P", "EB"),
            ("EB", "SP"),
        ];
        for (i, (from, to)) in inner.iter().enumerate() {
            join(format!("S{}", 10 * k + i), from, to, k);
        }
        join(
            format!("R{k}"),
            "SP",
            "M",
            if is_coupled { k.saturating_sub(1) } else { k },
        );
        if k + 1 < sections {
            join(format!("L{k}"), "SP", "M", k + 1);
        }
        join(format!("S{}", 10 * k + 9), "SP", "Oil", k);
    }
    let compounds = COMPOUNDS.map(|compound| compound.0);
    let file = json!({"format": 1, "method": "pr", "compounds": compounds, "units": units, "streams": streams});
    super::from_json(&file.to_string()).map(|project| project.sheet)
}
