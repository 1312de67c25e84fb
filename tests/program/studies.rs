//! The studies' subcommands.

use crate::tieline;

#[test]
fn the_shards_of_a_sweep_join_into_the_whole() {
    let sweep = |more: &[&str]| {
        let given = [
            "sweep",
            "flowsheets/van-de-vusse.json",
            "--vary=feed_flow=0.01..0.1 m3/h:4",
            "--vary=feed_CA=5..10:2",
            "--csv",
        ];
        let outcome = tieline([&given[..], more].concat());
        assert_eq!(outcome.status, 0, "{}", outcome.errors);
        outcome.output
    };
    let whole = sweep(&[]);
    assert!(
        whole.starts_with(
            "feed_flow (L/h),feed_CA (mol/L),CB (mol/L),CA (mol/L),status,note\n10,5,"
        ) && whole.lines().count() == 9
    );
    for count in [3, 11] {
        assert_eq!(
            (1..=count)
                .map(|k| sweep(&[&format!("--shard={k}/{count}")]))
                .collect::<String>(),
            whole
        );
    }
}

#[test]
fn cases_and_readings_come_from_files() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let path = file.path().to_str().unwrap();
    std::fs::write(
        path,
        "Trials\ncase;feed_flow (L/min);Feed.C[A] [mol/L]\nlow;0,5;\nhigh;2;5\n",
    )
    .unwrap();
    let swept = tieline([
        "sweep",
        "flowsheets/van-de-vusse.json",
        "--cases",
        path,
        "--csv",
    ])
    .output;
    assert!(
        swept.contains("\nlow,30,10,") && swept.contains("\nhigh,120,5,"),
        "{swept}"
    );
    std::fs::write(
        path,
        "CASE;FEED_FLOW (L/min);feed.c[a] [mol/L]\nlow;0,5;\nhigh;2;5\n",
    )
    .unwrap();
    assert_eq!(
        tieline([
            "sweep",
            "flowsheets/van-de-vusse.json",
            "--cases",
            path,
            "--csv"
        ])
        .output,
        swept.replacen("case", "CASE", 1)
    );
    std::fs::write(path, "reading_1,9000\nreading_2,9100\nreading_3,1\n").unwrap();
    let fitted = tieline([
        "reconcile",
        "flowsheets/meter-reconciliation.json",
        "--readings",
        path,
        "--off=reading_3",
        "--json",
    ]);
    assert!((fitted.json()["named"]["outflow"].as_f64().unwrap() - 9050.0).abs() < 1e-5);
}

#[test]
fn the_status_tells_a_problem_with_no_answer_from_a_bad_request() {
    for (arguments, status, words) in [
        (
            "optimize flowsheets/salt-blend.json --set mgcl2_target=45000",
            1,
            "infeasible",
        ),
        (
            "optimize flowsheets/ammonia-loop.json",
            1,
            "give an objective",
        ),
        (
            "sweep flowsheets/ammonia-loop.json --vary purge=0..2:3",
            2,
            "must be from 0 to 1",
        ),
        (
            "sweep flowsheets/ammonia-loop.json --shard 3/2",
            2,
            "K from 1 to N",
        ),
        (
            "linearize flowsheets/mixing-tank-response.json --page nyquist",
            2,
            "the pages are step, bode",
        ),
        (
            "reconcile flowsheets/meter-reconciliation.json --off reading3",
            2,
            "did you mean `reading_3`",
        ),
    ] {
        let outcome = tieline(arguments.split(' '));
        assert!(
            outcome.status == status && outcome.errors.contains(words),
            "{arguments}: {}",
            outcome.errors
        );
    }
}
