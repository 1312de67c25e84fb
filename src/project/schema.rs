//! What a project file may hold. Files are read by this, and `docs/project.schema.json` is written
//! from it.

use serde_json::json;

use super::FORMAT;
use super::shape::Member;
use super::shape::Shape::{self, *};
use crate::flowsheet::limits::*;
use crate::thermo::Method;
use crate::units;

const ANY: Shape = Number([f64::MIN, f64::MAX]);

/// A key that starts with `!` is required.
fn object<const N: usize>(members: [(&'static str, Shape, &'static str); N]) -> Shape {
    let member = |(key, shape, about): (&'static str, _, _)| Member {
        key: key.trim_start_matches('!'),
        is_required: key.starts_with('!'),
        shape,
        about,
    };
    Object(members.map(member).into())
}

fn list(item: Shape) -> Shape {
    List(item.into(), [0, MOST_ITEMS])
}

fn words(words: &'static str) -> Shape {
    Word(words.split(' ').collect())
}

fn point() -> Shape {
    List(Number([-REACH, REACH].map(f64::from)).into(), [2, 2])
}

fn method() -> Shape {
    Word(Method::ALL.iter().map(|method| method.texts().0).collect())
}

/// As a JSON Schema.
pub fn json_schema() -> String {
    let mut schema = json!({"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "A Tieline project"});
    for (key, value) in project().schema().as_object().into_iter().flatten() {
        schema[key] = value.clone();
    }
    super::text::pretty(&schema)
}

pub fn project() -> Shape {
    let options = object([
        (
            "energy_balances",
            Flag,
            "Streams have temperatures and pressures.",
        ),
        (
            "databank_pairs",
            Flag,
            "The databank's binary parameters are used.",
        ),
        ("poynting", Flag, "The liquid has the Poynting factor."),
        (
            "heat_of_mixing",
            Flag,
            "Activity models give the liquid their excess enthalpy.",
        ),
        (
            "volume_shift",
            Flag,
            "A cubic's volumes are shifted to the databank's liquid densities.",
        ),
        (
            "steam_tables",
            Flag,
            "Streams of pure water use IAPWS-IF97.",
        ),
        ("margules_ternary", ANY, "Wohl's constant C."),
    ]);
    let pair = object([
        ("!method", method(), "The method that they are for."),
        (
            "!compounds",
            List(Name.into(), [2, 2]),
            "Compounds 1 and 2.",
        ),
        ("!values", Map(ANY.into()), "The parameters by key."),
        ("estimated", Flag, "They were fitted to UNIFAC."),
    ]);
    let unit = object([
        ("!name", Name, "Unique among units and streams."),
        (
            "!type",
            Word(units::ALL.iter().map(|kind| kind.key).collect()),
            "The kind of unit.",
        ),
        ("at", point(), "Its centre, with y downwards."),
        ("flipped", Flag, "It runs from right to left."),
        ("turns", Whole([0, 3]), "Quarter turns clockwise."),
        (
            "data",
            Map(Entry(2).into()),
            "Its entries as typed, by the keys of the manual's page on units.",
        ),
    ]);
    let stream = object([
        ("!name", Name, "Unique among units, streams and compounds."),
        ("!from", Name, "UNIT.PORT, or UNIT where it has one outlet."),
        ("!to", Name, "UNIT.PORT, or UNIT where it has one inlet."),
        ("route", list(point()), "Its corners."),
        ("by_hand", Flag, "The corners were chosen."),
    ]);
    let variable = object([
        ("!name", Name, "A letter, then letters, digits or _."),
        ("value", Name, "For a free-standing input."),
        ("formula", Name, "Otherwise: a path or a formula."),
        ("unit", Name, "Its unit of measure."),
        ("min", ANY, "The start of its slider."),
        ("max", ANY, "The end of its slider."),
        ("description", Text, "Its help."),
    ]);
    let solver = object([
        (
            "method",
            words("auto simultaneous direct wegstein broyden"),
            "How the steady state is found.",
        ),
        ("tears", list(Name), "Streams that are to be torn."),
        (
            "guesses",
            Map(Name.into()),
            "First guesses for tear streams, by path: STREAM.f[COMPOUND], STREAM.T and STREAM.P.",
        ),
        (
            "near",
            Map(ANY.into()),
            "First guesses in SI, by path, that lead to a picked steady state.",
        ),
    ]);
    let dynamics = object([
        (
            "start",
            words("steady_state initial_values"),
            "Where a run starts.",
        ),
        (
            "speed",
            Number([0.0, 1e9]),
            "Simulated seconds for each real one, in the editor.",
        ),
        (
            "integrator",
            words("bdf tr_bdf2 esdirk34 euler implicit_euler heun rk4 adams"),
            "The method.",
        ),
        ("tolerance", ANY, "Relative, for the first three methods."),
        ("step", ANY, "In seconds, for the others."),
    ]);
    let event = object([
        ("!when", Name, "A time or a condition."),
        ("!set", Name, "The name or path of an input or an option."),
        ("!to", Name, "Its new value."),
    ]);
    let view = object([
        (
            "mode",
            words("steady_state dynamics studies"),
            "The editor's mode.",
        ),
        (
            "camera",
            List(Number([-1e30, 1e30]).into(), [3, 3]),
            "The point in the middle of the canvas, and the zoom.",
        ),
    ]);
    object([
        (
            "$schema",
            Name,
            "Where a text editor finds this schema. Tieline only keeps it.",
        ),
        ("!format", Whole([1, FORMAT]), "The version of the format."),
        ("title", Text, "The project's name."),
        ("description", Text, "What it is about."),
        (
            "display_units",
            Entry(1),
            "metric, si or us; or an object of one of those as base, and units by quantity.",
        ),
        ("method", method(), "The property method."),
        ("method_options", options, "The choices that go with it."),
        (
            "compounds",
            List(Entry(2).into(), [0, MOST_COMPOUNDS]),
            "Databank names, or objects of a name and data.",
        ),
        ("pairs", list(pair), "Binary parameters."),
        (
            "units",
            List(unit.into(), [0, MOST_UNITS]),
            "The unit operations.",
        ),
        ("streams", list(stream), "The streams between them."),
        ("variables", list(variable), "Named variables."),
        (
            "specifications",
            Map(Entry(1).into()),
            "Values of calculated variables, by name or path.",
        ),
        ("solver", solver, "For the steady state."),
        (
            "trends",
            list(Name),
            "The names and paths that are plotted against time.",
        ),
        ("dynamics", dynamics, "For a run."),
        ("events", list(event), "Changes that a run makes by itself."),
        ("studies", studies(), "The set-up of each study."),
        ("drawing", drawing(), "What is there only for readers."),
        ("view", view, "How the editor was showing it."),
    ])
}

fn drawing() -> Shape {
    let note = object([
        ("text", Text, "What it says."),
        ("!at", point(), "Its top left corner."),
        ("frame", point(), "The width and height of its frame."),
    ]);
    let readout = object([
        ("!of", Name, "A unit or a stream."),
        ("!show", list(Name), "The keys of its variables."),
        (
            "offset",
            point(),
            "From the middle of the unit, or of the stream's label.",
        ),
    ]);
    object([
        ("notes", list(note), "Texts and frames."),
        ("readouts", list(readout), "Live values."),
        (
            "width_by",
            Name,
            "The key of the stream variable that sets a line's width.",
        ),
        ("colour_by", Name, "The same for its colour."),
        ("table_rows", list(Name), "The stream table's rows."),
    ])
}

fn studies() -> Shape {
    let span = || {
        object([
            ("input", Name, "A name or a path."),
            ("from", Name, "By default the start of its slider."),
            ("to", Name, "By default the end of its slider."),
            ("points", Name, "In a sweep, how many values it takes."),
        ])
    };
    let outputs = || ("outputs", list(Name), "Names, paths or formulas.");
    let sweep = object([
        ("vary", list(span()), "The grid."),
        (
            "cases",
            List(list(Name).into(), [0, MOST_CASES + 1]),
            "A row of inputs, then a row of values for each case.",
        ),
        (
            "labels",
            List(list(Text).into(), [0, MOST_CASES + 1]),
            "A row of headings, then a row of texts for each case.",
        ),
        outputs(),
    ]);
    let optimization = object([
        ("objective", Name, "A formula."),
        ("maximize", Flag, "Otherwise it is minimised."),
        ("decisions", list(span()), "The inputs to move."),
        ("constraints", list(Name), "Such as a <= b."),
    ]);
    let meter = object([
        ("name", Name, "Its tag."),
        ("measures", Name, "A name, a path or a formula."),
        ("reading", Name, "What it shows."),
        ("sigma", Name, "Its standard deviation."),
        ("off", Flag, "It is left out of the fit."),
    ]);
    let reconciliation = object([
        ("meters", list(meter), "The meters."),
        ("estimate", list(Name), "Further inputs to fit."),
    ]);
    let linearization = object([
        ("inputs", list(Name), "Names or paths."),
        outputs(),
        ("controller", Name, "A PID whose loop is to be judged."),
        (
            "response_time",
            Name,
            "The time constant wanted of that loop.",
        ),
    ]);
    object([
        ("sweep", sweep, "A grid of steady states."),
        (
            "sensitivity",
            object([("output", Name, "A name, a path or a formula.")]),
            "Its slopes by every input.",
        ),
        ("optimization", optimization, "The best steady state."),
        ("reconciliation", reconciliation, "A fit to plant data."),
        (
            "steady_states",
            object([("vary", span(), "The input to trace along."), outputs()]),
            "Every steady state.",
        ),
        ("linearization", linearization, "A linear model."),
    ])
}
