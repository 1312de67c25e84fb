use serde_json::json;

use crate::tieline;

fn run(line: &str) -> crate::Outcome {
    tieline(line.split(' ').map(|word| word.replace('~', " ")))
}

#[test]
fn a_bare_number_is_in_the_unit_that_is_shown() {
    let hydrogen = |change: &str| {
        run(&format!(
            "solve flowsheets/ammonia-loop.json --json --set {change}"
        ))
        .json()["streams"]["S1"]["f[H2]"]
            .as_f64()
    };
    for change in [
        "h2_feed=800",
        "Feed.f[H2]=800",
        "Feed.f[H2]=362.873896~kmol/h",
        "h2_feed=1600/2",
        "Feed.f[H2]==3.2*Feed.f[N2]",
    ] {
        assert!(
            (hydrogen(change).unwrap() / (800.0 * 453.592_37 / 3600.0) - 1.0).abs() < 1e-12,
            "{change}"
        );
    }
}

#[test]
fn samples_are_at_exactly_the_times_asked_for() {
    let times = |options: &str| {
        run(&format!(
            "simulate flowsheets/draining-tank.json --json {options}"
        ))
        .json()["time"]
            .clone()
    };
    assert_eq!(times("--times 0s,90s,1.5h"), json!([0.0, 90.0, 5400.0]));
    assert_eq!(
        times("--until 25 --every 10s"),
        json!([0.0, 10.0, 20.0, 25.0])
    );
    assert_eq!(times("--until 0"), json!([0.0]));
}

#[test]
fn csv_has_a_heading_and_one_row_for_each_sample() {
    let csv =
        run("simulate flowsheets/draining-tank.json --csv --times 0,60 --at 60:inflow=16").output;
    let lines: Vec<&str> = csv.lines().collect();
    assert!(lines[0].starts_with("time (s),inflow (m3/h),"));
    assert_eq!(
        lines[1..],
        ["0,12,10,1.44,2.88,12", "60,16,10,1.44,2.88,12"]
    );
}

#[test]
fn repeat_adds_a_time_and_changes_no_answer() {
    let [once, often] = ["", " --repeat 3"]
        .map(|more| run(&format!("solve flowsheets/cstr-control.json --json{more}")).json());
    assert!(once["seconds"].is_null() && often["seconds"].is_f64());
    assert_eq!(
        (&once["named"], &once["work"]),
        (&often["named"], &often["work"])
    );
}

#[test]
fn a_failure_gives_its_status_and_its_cause_and_no_table() {
    for (line, status, cause) in [
        (
            "solve flowsheets/tight-recycle.json --set recycle_fraction=1",
            1,
            "water cannot leave the recycle",
        ),
        (
            "solve flowsheets/methane-oxidation.json --set o2_feed=40",
            1,
            "R-101: O2 runs short: its outlet flow would be -10 lbmol/h",
        ),
        (
            "solve flowsheets/ammonia-loop.json --set purge=1.5",
            2,
            "must be from 0 to 1",
        ),
        (
            "solve flowsheets/ammonia-loop.json --set purg=0.1",
            2,
            "did you mean `purge`",
        ),
        (
            "solve flowsheets/ammonia-loop.json --set recycle_flow=1",
            2,
            "is calculated",
        ),
        (
            "solve flowsheets/ammonia-loop.json --set h2_feed=1,000",
            2,
            "ambiguous",
        ),
        (
            "solve flowsheets/cstr-control.json --set feed_T=3~bar",
            2,
            "not a unit of temperature",
        ),
        (
            "solve flowsheets/cstr-control.json --set R-101.surface1.utility_T=20",
            2,
            "is set by TC-101",
        ),
        (
            "solve flowsheets/none.json",
            2,
            "cannot open flowsheets/none.json",
        ),
        ("solve Cargo.toml", 2, "not a Tieline project"),
        (
            "simulate flowsheets/draining-tank.json --until 1h --at 2h:inflow=1",
            2,
            "after the end",
        ),
        (
            "simulate flowsheets/draining-tank.json --every 0",
            2,
            "--every",
        ),
        (
            "simulate flowsheets/draining-tank.json --times 5,1",
            2,
            "must rise",
        ),
    ] {
        let outcome = run(line);
        assert!(
            outcome.status == status && outcome.errors.contains(cause) && outcome.output.is_empty(),
            "{line}: {}",
            outcome.errors
        );
    }
}

#[test]
fn json_of_a_failure_shows_no_number_that_is_not_sound() {
    let answer = run("solve flowsheets/methane-oxidation.json --set o2_feed=40 --json").json();
    assert_eq!(answer["status"], "failed");
    assert!(
        answer["streams"]["S1"]["F"].is_f64()
            && answer["streams"]["S2"]["F"].is_null()
            && answer["named"]["co_out"].is_null()
    );
}

#[test]
fn check_counts_and_tears_without_solving() {
    let checked = run("check flowsheets/ethanol-process.json --json");
    let answer = checked.json();
    assert_eq!(
        (
            checked.status,
            &answer["degrees_of_freedom"],
            &answer["tears"]
        ),
        (0, &json!(0), &json!(["S1"]))
    );
    let lacking = run("check flowsheets/isobutane-flash-balance.json --set feed_flow=?");
    assert!(
        lacking.status == 1
            && lacking.output.contains("1 more value needed")
            && lacking.errors.contains("lacks a basis")
    );
    assert_eq!(
        run("check flowsheets/ammonia-loop-spec.json --set purge=0.1 --json").json()["surplus"],
        1
    );
}

#[test]
fn a_specification_that_cannot_be_met_gives_status_1() {
    for (line, cause) in [
        (
            "salt-mixing.json --set mgcl2_1=3 --set nacl_2=3",
            "negative flow: Brine 2.mass_flow = -9.091 kg/h",
        ),
        (
            "isobutane-flash-balance.json --set feed_flow=?",
            "lacks a basis",
        ),
        (
            "methanol-loop.json --set ethane_target=? --set purge=0 --method wegstein",
            "cannot leave",
        ),
    ] {
        let outcome = run(&format!("solve flowsheets/{line}"));
        assert!(
            outcome.status == 1 && outcome.errors.contains(cause) && outcome.output.is_empty(),
            "{line}: {}",
            outcome.errors
        );
    }
}

#[test]
fn an_export_is_chosen_by_its_extension_and_its_part() {
    let folder = tempfile::tempdir().unwrap();
    let export = |id: &str, name: &str, more: &[&str]| {
        let (file, out) = (format!("flowsheets/{id}.json"), folder.path().join(name));
        let outcome = tieline(["export", &file, out.to_str().unwrap()].iter().chain(more));
        (
            outcome,
            String::from_utf8_lossy(&std::fs::read(out).unwrap_or_default()).into_owned(),
        )
    };
    let (done, csv) = export("ammonia-loop", "streams.CSV", &["--set", "purge=0.05"]);
    assert!(
        done.status == 0 && csv.contains("\nAr,lbmol/h,10,192.678"),
        "{csv}"
    );
    assert!(
        export("ammonia-loop", "a.svg", &[])
            .1
            .contains(">SP-101</text>")
    );
    let trends = export(
        "draining-tank",
        "run.csv",
        &["--until", "30h", "--at", "0s:inflow=16 m3/h"],
    )
    .1;
    assert!(
        trends.lines().count() == 502 && trends.lines().last().unwrap().starts_with("108000,2.5"),
        "{trends}"
    );
    assert!(
        export("salt-blend", "a.html", &["--studies"])
            .1
            .contains("<h2>Optimise</h2>")
    );
    assert!(
        export("salt-batch", "b.html", &[])
            .1
            .contains("Solved at t = 00:00:00")
    );
    for (name, more, cause) in [
        ("a.pdf", &[][..], "must end in .svg"),
        ("b.png", &["--part", "balance"], "Balance has no plot"),
        (
            "b.csv",
            &["--part", "nothing"],
            "the parts are streams, variables",
        ),
        ("none/a.csv", &[], "no such folder"),
    ] {
        let (refused, written) = export("ammonia-loop", name, more);
        assert!(
            refused.status == 2 && refused.errors.contains(cause) && written.is_empty(),
            "{}",
            refused.errors
        );
    }
    let (unsolved, html) = export("ammonia-loop", "c.html", &["--set", "purge=?"]);
    assert!(unsolved.status == 1 && html.contains("Not solved"));
}

#[test]
fn the_examples_are_built_in_and_neither_the_folder_nor_the_locale_matters() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("水.json"),
        tieline(["examples", "ammonia-loop"]).output,
    )
    .unwrap();
    for file in ["example:ammonia-loop", "水.json"] {
        let mut program = std::process::Command::new(env!("CARGO_BIN_EXE_tieline"));
        let done = program
            .args(["solve", file])
            .current_dir(&folder)
            .env("LC_ALL", "de_DE.UTF-8")
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8(done.stdout).unwrap(),
            tieline(["solve", "flowsheets/ammonia-loop.json"]).output
        );
    }
    assert!(tieline(["examples"]).output.contains("cstr-control"));
    assert!(
        tieline(["solve", "example:amonia-loop"])
            .errors
            .contains("did you mean `ammonia-loop`")
    );
    assert!(tieline(["slove"]).errors.contains("did you mean `solve`"));
}

#[test]
fn a_request_that_is_too_large_is_refused_at_once() {
    for (line, words) in [
        (
            "simulate example:cstr-control --integrator euler --step 1e-6",
            "fixed steps",
        ),
        ("simulate example:cstr-control --every 1e-6", "samples"),
        (
            "sweep example:ammonia-loop --vary purge=0.1..0.2:1000000 --vary Feed.f[H2]=1..2:1000000",
            "1000000 rows",
        ),
        (
            "sweep example:ammonia-loop --vary Feed.f[H2]=1..1/0*1[mol/s]:2",
            "not a finite number",
        ),
        (
            "simulate example:ammonia-loop-spec --at 10:S2.x[Ar]=0.05",
            "only at steady state",
        ),
    ] {
        let outcome = tieline(line.split(' '));
        assert!(
            outcome.status > 0 && outcome.errors.contains(words),
            "{line}: {}",
            outcome.errors
        );
    }
}

#[test]
fn the_commands_of_the_readme_and_the_file_of_the_manual_work() {
    let (folder, read) = (tempfile::tempdir().unwrap(), |path| {
        std::fs::read_to_string(path).unwrap()
    });
    let (readme, manual, file) = (
        read("README.md"),
        read("docs/file-format.md"),
        folder.path().join("a.json"),
    );
    let lines: Vec<&str> = readme
        .lines()
        .filter_map(|line| line.strip_prefix("cargo run --release -- "))
        .collect();
    for line in &lines {
        let line = line.replace(
            "report.html",
            folder.path().join("report.html").to_str().unwrap(),
        );
        assert_eq!(tieline(line.split(' ')).status, 0, "{line}");
    }
    std::fs::write(
        &file,
        manual
            .split("```")
            .nth(1)
            .unwrap()
            .trim_start_matches("json"),
    )
    .unwrap();
    assert!(
        lines.len() > 3
            && tieline(["solve", file.to_str().unwrap(), "--json"]).json()["named"]["made"] == 8.0
    );
}
