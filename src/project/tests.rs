use crate::flowsheet::edit::wiring;
use std::fs;

use serde_json::{Value, json};

use super::*;

fn ammonia() -> &'static str {
    examples::find("ammonia-loop").unwrap().json
}

/// With `TIELINE_UPDATE=1` this rewrites the examples as the program would save them.
#[test]
fn every_example_is_built_in_and_saves_to_the_same_bytes() {
    assert_eq!(
        fs::read_dir("flowsheets")
            .unwrap()
            .flatten()
            .filter(|it| it.path().extension().is_some())
            .count(),
        examples::ALL.len()
    );
    for example in examples::ALL {
        let project = from_json(example.json).unwrap();
        assert!(
            !project.sheet.title.is_empty()
                && project.sheet.description.lines().count() == 2
                && !project.sheet.trends.is_empty()
        );
        if std::env::var_os("TIELINE_UPDATE").is_some() {
            save(&project, format!("flowsheets/{}.json", example.id).as_ref()).unwrap();
        } else {
            assert_eq!(
                to_json(&project),
                example.json.replace("\r\n", "\n"),
                "{}",
                example.id
            );
        }
    }
}

#[test]
fn a_bad_file_gives_the_place_and_the_cause() {
    for (from, to, message) in [
        (r#""format": 1"#, r#""format": 2"#, "a newer Tieline"),
        (r#""format": 1,"#, "", "`format` is missing"),
        (r#""format": 1,"#, r#""format": 1"#, "line 3"),
        (
            r#""format": 1,"#,
            "\"format\": 1, // mine",
            "line 2 has a comment",
        ),
        ("{", "/* mine */ {", "line 1 has a comment"),
        (
            r#""at": [130, 0]"#,
            r#""at": [130, 0,]"#,
            "has a trailing comma",
        ),
        ("\n}", ",\n}", "has a trailing comma"),
        (
            r#""mixer""#,
            r#""mixr""#,
            "units[1].type: `mixr` is not known; did you mean `mixer`?",
        ),
        (
            r#""at": [130, 0]"#,
            r#""at": "left""#,
            "units[1].at: it must be a list of 2 in [ ], not `left` at line",
        ),
        (
            r#""at": [130, 0]"#,
            r#""att": [130, 0]"#,
            "units[1]: there is no field `att`; did you mean `at`?",
        ),
        (
            r#""at": [130, 0]"#,
            r#""at": [130, 0], "AT": [1, 1]"#,
            "`at` is given twice",
        ),
        (
            r#""at": [130, 0]"#,
            r#""at": ["1,300", 0]"#,
            "`1,300` is ambiguous",
        ),
        (
            r#""at": [130, 0]"#,
            r#""at": [1e9, 0]"#,
            "a number from -1e6 to 1e6",
        ),
        (
            r#""format": 1"#,
            r#""colour": 1, "format": 7"#,
            "it is in format 7",
        ),
        (
            r#""to": "R-101.inlet""#,
            r#""to": "R-102""#,
            "streams[1]: there is no unit or stream `R-102`",
        ),
        (
            r#""V-101.top""#,
            r#""V-101""#,
            "several outlets; add one of .top, .bottom",
        ),
        (r#""name": "S2""#, r#""name": "S1""#, "already in use"),
        (
            r#""N2": 0.998"#,
            r#""H2": 0.998"#,
            "`H2` is given twice at line",
        ),
        (
            r#""conversion": 0.25"#,
            r#""conversion": [0.25]"#,
            "reaction1.conversion: it must be a number, a text",
        ),
    ] {
        assert!(ammonia().contains(from), "{from}");
        let error = from_json(&ammonia().replacen(from, to, 1)).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn entries_that_mean_nothing_survive_saving() {
    let mut project = from_json(ammonia()).unwrap();
    for (key, text) in [
        ("volme", "1 m3"),
        ("f", "2"),
        ("x9[a]", "1e5"),
        ("part7.k", "0.10"),
        ("f[Xe]", "oops"),
    ] {
        project.sheet.store("Feed", key, text).unwrap();
    }
    assert_eq!(from_json(&to_json(&project)).unwrap(), project);
}

#[test]
fn a_file_written_by_hand_needs_no_positions_ports_or_defaults() {
    let json = r#"{"format": 1, "compounds": [{"name": "water", "formula": "H2O"}],
        "units": [{"name": "Out", "type": "product"}, {"name": "In", "type": "feed", "data": {"f[water]": "1 mol/s"}}],
        "streams": [{"name": "1", "from": "In", "to": "Out"}]}"#;
    let sheet = from_json(json).unwrap().sheet;
    assert!(
        sheet.plant.unit("In").unwrap().position[0] < sheet.plant.unit("Out").unwrap().position[0]
    );
}

#[test]
fn files_open_as_people_save_them() {
    let clean = ammonia().replacen("Ammonia", "Ammonia ü°", 1);
    let windows = clean.replace('\n', "\r\n");
    let untidy = clean
        .replace(
            r#""type": "mixer""#,
            r#"" Type": "MIXER ", "Flipped": "no", "data": null"#,
        )
        .replace(r#""max": 0.2"#, r#""max": "0,2""#)
        .replace(r#""name": "S1""#, r#""NAME": " S1 ""#);
    assert!(
        untidy.contains("MIXER")
            && untidy.contains("0,2")
            && untidy.contains("NAME")
            && clean.contains('ü')
    );
    for bytes in [
        format!("\u{feff}{windows}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        format!("\u{feff}{windows}").into_bytes(),
        encoding_rs::WINDOWS_1252.encode(&windows).0.into_owned(),
        untidy.into_bytes(),
    ] {
        assert_eq!(from_bytes(&bytes).unwrap(), from_json(&clean).unwrap());
    }
    assert!(
        from_bytes(&[clean.as_bytes(), b"\xb0"].concat())
            .unwrap_err()
            .to_string()
            .contains("not UTF-8")
    );
    assert!(
        from_json(&clean[..500])
            .unwrap_err()
            .to_string()
            .contains("cut short")
    );
}

#[test]
fn what_is_past_a_limit_is_refused_with_the_limit() {
    let nested = format!(
        r#"{{"format": 1, "compounds": [{}1{}]}}"#,
        r#"{"a": "#.repeat(9999),
        "}".repeat(9999)
    );
    let unit = json!({"name": "A", "type": "mixer"});
    for (json, message) in [
        (
            json!({"format": 1, "units": vec![unit; 10_001]}).to_string(),
            "at most 10000",
        ),
        (
            json!({"format": 1, "compounds": vec!["water"; 201]}).to_string(),
            "at most 200",
        ),
        (
            json!({"format": 1, "title": "a".repeat(100_001)}).to_string(),
            "100000 characters",
        ),
        (nested, "not an object"),
    ] {
        assert!(
            from_json(&json).unwrap_err().to_string().contains(message),
            "{message}"
        );
    }
    assert!(
        table::parse(&",".repeat(5_000_001))
            .unwrap_err()
            .to_string()
            .contains("5000000 cells")
    );
    let mut history = crate::flowsheet::History::new(examples::sheet("ammonia-loop"));
    assert!(
        history
            .edit(false, |sheet| wiring::add_unit(
                sheet,
                crate::units::ALL[0],
                [2e6, 0.0]
            ))
            .is_err()
    );
}

/// With `TIELINE_UPDATE=1` this rewrites it.
#[test]
fn the_published_schema_is_the_one_that_files_are_read_by() {
    std::env::var_os("TIELINE_UPDATE")
        .inspect(|_| fs::write("docs/project.schema.json", json_schema()).unwrap());
    assert!(
        fs::read_to_string("docs/project.schema.json").unwrap() == json_schema(),
        "run with TIELINE_UPDATE=1"
    );
    let schema: Value = json_schema().parse().unwrap();
    let words = |path: &str| {
        schema
            .pointer(&format!("{}/enum", path.replace('/', "/properties/")))
            .unwrap()
    };
    assert_eq!(
        *words("/dynamics/integrator"),
        json!(crate::numerics::Scheme::ALL)
    );
    assert_eq!(
        *words("/solver/method"),
        json!(crate::flowsheet::Strategy::ALL)
    );
}

/// Each number, text and flag, with its place. `places` says whether the places in lists count.
fn leaves(value: &Value, places: bool) -> Vec<(String, Value)> {
    let under = |step: String, item| {
        leaves(item, places)
            .into_iter()
            .map(move |(path, it)| (format!("{step}{path}"), it))
    };
    match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .flat_map(|(i, it)| {
                under(
                    if places {
                        format!("/{i}")
                    } else {
                        String::new()
                    },
                    it,
                )
            })
            .collect(),
        Value::Object(members) => members
            .iter()
            .flat_map(|(key, it)| under(format!("/{key}"), it))
            .collect(),
        leaf => vec![(String::new(), leaf.clone())],
    }
}

/// These files must never change. A new field goes into a new file, and a new version into a new
/// folder.
fn frozen(format: u64) -> Vec<String> {
    let files = fs::read_dir(format!("tests/formats/{format}"))
        .unwrap()
        .map(|file| file.unwrap().path());
    files
        .filter(|path| path.extension() == Some("json".as_ref()))
        .map(|path| fs::read_to_string(path).unwrap())
        .collect()
}

#[test]
fn the_frozen_files_of_every_format_open_whole_and_give_their_answers() {
    for json in (1..=FORMAT).flat_map(frozen) {
        let project = from_json(&json).unwrap();
        let saved = leaves(&to_json(&project).parse().unwrap(), true);
        for leaf in leaves(&json.parse().unwrap(), true).iter() {
            assert!(saved.contains(leaf), "{leaf:?}");
        }
        // Each has what it gave when it was frozen, as a relative error.
        let error = crate::solve::first_answer(&project.sheet);
        assert!(
            error.value("error").is_some_and(|error| error.abs() < 1e-6),
            "{:?} {:?}",
            error.value("error"),
            error.problems
        );
    }
}

#[test]
fn the_frozen_files_use_every_field() {
    let used: Vec<_> = frozen(FORMAT)
        .iter()
        .flat_map(|json| leaves(&json.parse().unwrap(), false))
        .collect();
    for (path, _) in leaves(&schema::project().schema(), false) {
        let path = path.replace("/properties", "").replace("/items", "");
        // A range has `points` only in a sweep.
        let field = path
            .strip_suffix("/description")
            .filter(|it| !it.ends_with("/points") || it.contains("sweep"));
        assert!(
            field.is_none_or(|field| used.iter().any(|leaf| leaf.0.starts_with(field))),
            "{path}"
        );
    }
}

#[test]
fn a_save_that_fails_leaves_the_old_file_whole_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plant.json");
    let project = from_json(ammonia()).unwrap();
    let left = fs::File::create(folder.path().join(".tieline-unfinished-killed")).unwrap();
    left.set_modified(std::time::SystemTime::now() - std::time::Duration::from_secs(3600))
        .unwrap();
    drop(left);
    save(&project, &path).unwrap();
    let full = |file: &mut fs::File| {
        std::io::Write::write_all(file, b"{").and(Err(std::io::ErrorKind::StorageFull.into()))
    };
    assert!(
        disk::write_by(&path, full)
            .unwrap_err()
            .to_string()
            .ends_with("the disk is full. The file is as it was")
    );
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert!(
        save(&Project::default(), &path)
            .unwrap_err()
            .to_string()
            .contains("read-only")
    );
    assert!(
        save(&project, &folder.path().join("none/plant.json"))
            .unwrap_err()
            .to_string()
            .contains("no such folder")
    );
    assert_eq!(
        (
            open(&path).unwrap(),
            fs::read_dir(folder.path()).unwrap().count()
        ),
        (project, 1)
    );
}
