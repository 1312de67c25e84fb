use std::fs;

use super::*;

fn ammonia() -> &'static str {
    examples::ALL.iter().find(|example| example.id == "ammonia-loop").unwrap().json
}

/// With `TIELINE_UPDATE=1` this rewrites the examples as the program would save them.
#[test]
fn every_example_is_built_in_and_saves_to_the_same_bytes() {
    assert_eq!(fs::read_dir("flowsheets").unwrap().count(), examples::ALL.len());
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
            assert_eq!(to_json(&project), example.json.replace("\r\n", "\n"), "{}", example.id);
        }
    }
}

#[test]
fn a_bad_file_gives_the_place_and_the_cause() {
    for (from, to, message) in [
        (r#""format": 1"#, r#""format": 2"#, "a newer Tieline"),
        (r#""format": 1,"#, "", "missing field `format`"),
        (r#""format": 1,"#, r#""format": 1"#, "line 3"),
        (r#""mixer""#, r#""mixr""#, "units[1]: M-101 is of the unknown type `mixr`; did you mean `mixer`?"),
        (r#""at": [130, 0]"#, r#""at": "left""#, "units[1].at: invalid type"),
        (r#""at": [130, 0]"#, r#""att": [130, 0]"#, "unknown field `att`"),
        (r#""to": "R-101.inlet""#, r#""to": "R-102""#, "streams[1]: there is no unit or stream `R-102`"),
        (r#""V-101.top""#, r#""V-101""#, "several outlets; add one of .top, .bottom"),
        (r#""name": "S2""#, r#""name": "S1""#, "already in use"),
        (r#""N2": 0.998"#, r#""H2": 0.998"#, "`H2` is given twice at line"),
        (r#""conversion": 0.25"#, r#""conversion": [0.25]"#, "expected a number, a text"),
    ] {
        assert!(ammonia().contains(from), "{from}");
        let error = from_json(&ammonia().replacen(from, to, 1)).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn entries_that_mean_nothing_survive_saving() {
    let mut project = from_json(ammonia()).unwrap();
    for (key, text) in [("volme", "1 m3"), ("f", "2"), ("x9[a]", "1e5"), ("part7.k", "0.10"), ("f[Xe]", "oops")] {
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
    assert!(sheet.unit("In").unwrap().position[0] < sheet.unit("Out").unwrap().position[0]);
}

#[test]
fn files_open_as_windows_editors_save_them() {
    let folder = tempfile::tempdir().unwrap();
    let windows = format!("\u{feff}{}", ammonia().replace('\n', "\r\n"));
    for bytes in [windows.encode_utf16().flat_map(u16::to_le_bytes).collect(), windows.clone().into_bytes()] {
        fs::write(folder.path().join("a.json"), bytes).unwrap();
        assert_eq!(open(&folder.path().join("a.json")), from_json(ammonia()));
    }
}

#[test]
fn a_save_that_fails_leaves_the_old_file_whole_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let (path, project) = (folder.path().join("plant.json"), from_json(ammonia()).unwrap());
    save(&project, &path).unwrap();
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert!(save(&Project::default(), &path).unwrap_err().contains("read-only"));
    assert!(save(&project, &folder.path().join("none/plant.json")).unwrap_err().contains("no such folder"));
    assert_eq!((open(&path), fs::read_dir(folder.path()).unwrap().count()), (Ok(project), 1));
}
