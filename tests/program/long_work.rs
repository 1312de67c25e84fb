//! Tables of cases as people keep them, and work that is cut short.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::{Outcome, tieline};

fn swept(table: &str) -> Outcome {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, table).unwrap();
    let path = file.path().to_str().unwrap();
    tieline([
        "sweep",
        "example:ammonia-loop",
        "--cases",
        path,
        "--csv",
        "--output",
        "S6.F",
        "--output",
        "2 * S2.x[Ar]",
    ])
}

#[test]
fn labels_go_through_and_a_bad_row_fails_alone() {
    let outcome = swept(
        "Study of the purge\nRun,Who,purge,Remarks\n,,%,\n1,Ann,2,first\n2,Bo,120,\n3,,n/a,\n7,Cy,5,\"a, b\"\n",
    );
    let lines: Vec<&str> = outcome.output.lines().collect();
    assert_eq!((outcome.status, lines.len()), (0, 5), "{}", outcome.errors);
    assert!(
        lines[0].starts_with("Run,Who,Remarks,purge,S6.F"),
        "{}",
        lines[0]
    );
    assert!(lines[1].starts_with("1,Ann,first,0.02,") && lines[1].ends_with("solved,"));
    assert!(lines[2].starts_with("2,Bo,,1.2,,,failed,") && lines[2].contains("must be from"));
    assert!(lines[3].starts_with("3,,,,,,failed,") && lines[4].starts_with("7,Cy,\"a, b\",0.05,"));
}

#[test]
fn a_sweep_reads_its_own_output() {
    let first = swept("Run,purge\n1,0.02\n2,0.05\n").output;
    assert_eq!(
        (swept(&first).output, first.lines().count()),
        (first.clone(), 3)
    );
}

#[test]
fn a_column_that_is_meant_as_an_input_is_never_taken_for_a_label() {
    let too_long = format!("purge\n{}", "0.05\n".repeat(100_001));
    for (table, words) in [
        ("purge,Fed.F\n0.02,100\n", "`Fed.F` is not an input"),
        ("h2_feed,purg\n100,0.02\n", "did you mean `purge`"),
        ("purge,speed\n0.02,35\n", "`speed` is not an input"),
        (
            "purge,h2_feed\n,sacks/h\n0.02,100\n",
            "`sacks` is not a known unit",
        ),
        (&too_long, "100000 cases"),
    ] {
        let outcome = swept(table);
        assert!(
            outcome.status == 2 && outcome.errors.contains(words),
            "{}",
            outcome.errors
        );
    }
}

#[cfg(unix)]
#[test]
fn rows_are_written_as_they_finish_and_are_kept_after_an_interrupt() {
    for arguments in [
        "sweep example:cavett --vary p4=30..100:900000 --output S1.F --csv",
        "simulate example:cstr-control --until 900000s --every 1s --csv",
    ] {
        let mut program = Command::new(env!("CARGO_BIN_EXE_tieline"));
        let mut child = program
            .args(arguments.split(' '))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // The pipe holds only a few rows, so the work cannot end before they are read.
        let mut lines = BufReader::new(child.stdout.take().unwrap())
            .lines()
            .map(Result::unwrap);
        let first: Vec<String> = lines.by_ref().take(3).collect();
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -INT {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        let rest: Vec<String> = lines.collect();
        let ended = child.wait_with_output().unwrap();
        assert_eq!(
            (ended.status.code(), first.len()),
            (Some(130), 3),
            "{}",
            String::from_utf8_lossy(&ended.stderr)
        );
        assert!(
            rest.len() < 800_000
                && rest
                    .iter()
                    .all(|line| line.matches(',').count() >= first[0].matches(',').count())
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_standard_error_or_output_is_no_crash() {
    let full = || {
        std::fs::File::options()
            .write(true)
            .open("/dev/full")
            .unwrap()
    };
    let program = || Command::new(env!("CARGO_BIN_EXE_tieline"));
    for (arguments, status) in [
        ("solve nothing.json", 2),
        ("solve example:cavett --repeat 1", 0),
        ("solve --nonsense", 2),
    ] {
        assert_eq!(
            program()
                .args(arguments.split(' '))
                .stderr(full())
                .output()
                .unwrap()
                .status
                .code(),
            Some(status)
        );
    }
    let ended = program()
        .args(["simulate", "example:draining-tank", "--csv"])
        .stdout(full())
        .output()
        .unwrap();
    assert!(
        ended.status.code() == Some(2)
            && String::from_utf8_lossy(&ended.stderr).contains("cannot write the output")
    );
}
