//! Reconciliation, and the reading of plant data.

use super::*;
use crate::flowsheet::edit::values;
use crate::project::table;

#[test]
fn the_bad_meter_is_marked_and_without_it_the_others_are_averaged() {
    let mut sheet = examples::sheet("meter-reconciliation");
    let Findings { data, marks, .. } = run(Study::Reconciliation, &sheet);
    assert_eq!(marks[0], ("S1".to_owned(), "suspect: reading_3".to_owned()));
    assert_near(
        &data["meters"][2]["test"],
        1875.0 / (100.0 * (2.0f64 / 3.0).sqrt()),
        1e-7,
    );
    sheet.studies.reconciliation.meters[2].off = true;
    let data = found(Study::Reconciliation, &sheet);
    assert_near(&data["named"]["inflow"], 10_012.5, 1e-9);
    assert_near(&data["meters"][2]["sigma"], 100.0 / 2f64.sqrt(), 1e-7);
    assert_eq!(data["suspects"], json!([]));
    sheet.set("reading_1", "11050").unwrap();
    assert_says(
        &run(Study::Reconciliation, &sheet),
        Severity::Warning,
        "cannot be told apart: reading_1, reading_2",
    );
}

#[test]
fn what_the_readings_do_not_fix_gets_no_number() {
    let mut sheet = examples::sheet("recycle-reconciliation");
    for k in [3, 4] {
        sheet.studies.reconciliation.meters[k].off = true;
    }
    let data = found(Study::Reconciliation, &sheet);
    assert!(data["meters"][7]["redundant"] == false && data["named"]["flow_7"].is_number());
    assert_near(&data["named"]["flow_9"], 29.6, 1e-8);
    sheet.studies.reconciliation.meters[7].off = true;
    let findings = run(Study::Reconciliation, &sheet);
    assert_says(&findings, Severity::Warning, "do not fix these");
    assert!(findings.data["named"]["flow_7"].is_null() && findings.data["degrees_of_freedom"] == 2);
    assert_near(&findings.data["named"]["flow_2"], 299.8, 1e-8);
}

#[test]
fn inputs_that_are_open_are_estimated_from_no_guess() {
    let open = [
        "Feed.mass_flow",
        "Feed.x[N2]",
        "V-101.split[N2]",
        "V-101.split[H2O]",
    ]
    .map(|path| (path, "?"));
    let mut sheet = examples::sheet("flash-reconciliation");
    let wanted = found(Study::Reconciliation, &sheet)["chi_square"]
        .as_f64()
        .unwrap();
    for (path, _) in open.iter() {
        values::restore(&mut sheet, &(*path).into(), Some("?"));
    }
    sheet.studies.reconciliation.estimate.clear();
    assert_near(
        &found(Study::Reconciliation, &sheet)["chi_square"],
        wanted,
        1e-7,
    );
}

#[test]
fn readings_are_found_however_a_plant_lays_them_out() {
    let folder = tempfile::tempdir().unwrap();
    let utf16 = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>()
    };
    for bytes in [
        b"reading_1,10100.5\nreading_2,9900\n".to_vec(),
        b"Export \xB0 north;;\r\n\r\nTime;Tag;Value;Unit\r\n23.12.2026 08:00;READING_1;10.100,5;lb/h\r\n23.12.2026 08:00;reading_2;165;lb/min\r\n23.12.2026 08:00;reading_3;Bad;\r\n".to_vec(),
        utf16("\u{feff}Shift report\ntime\treading_1\treading_2 (lb/min)\treading_3\n08:00\t10100\t\t#N/A\n09:00\t10101,0\t165\t\n"),
        utf16("time,reading_1,reading_2\n,[lb/h],[lb/min]\n2026-12-23,\"10,100.5\",165\n"),
    ] {
let path = folder.path().join("readings.csv");
let mut sheet = examples::sheet("meter-reconciliation");
        std::fs::write(&path, bytes).unwrap();
        let note = readings::import(&mut sheet, &table::open(&path).unwrap()).unwrap();
        assert!(note.ends_with("no reading for reading_3"), "{note}");
        assert_near(&found(Study::Reconciliation, &sheet)["named"]["inflow"], 10_000.25, 1e-9);
    }
    let import = |text: &str| {
        readings::import(
            &mut examples::sheet("meter-reconciliation"),
            &table::parse(text).unwrap(),
        )
        .unwrap_err()
    };
    assert!(
        import("reading_1;10,050").to_string().contains("ambiguous")
            && import("reading_1;10;bar")
                .to_string()
                .contains("not a unit of mass flow")
    );
    assert!(
        import("FI-7;10")
            .to_string()
            .contains("no reading for any meter")
    );
}

#[test]
fn a_pasted_table_can_add_meters_by_their_paths() {
    let mut sheet = example(
        "meter-reconciliation",
        &[],
        json!({"reconciliation": {"estimate": ["Feed.m[water]"]}}),
    );
    readings::import(
        &mut sheet,
        &table::parse("what\treading (kg/h)\tsigma\nS1.mass_flow\t100\t1 %\nS2.mass_flow\t105\t2")
            .unwrap(),
    )
    .unwrap();
    assert_near(
        &found(Study::Reconciliation, &sheet)["named"]["inflow"],
        101.0 / 0.453_592_37,
        1e-9,
    );
}

fn readings_of(text: &str) -> Result<Vec<f64>, String> {
    let mut sheet = examples::sheet("meter-reconciliation");
    readings::import(&mut sheet, &table::parse(text).unwrap())
        .map_err(|error| error.to_string())?;
    Ok(["reading_1", "reading_2"]
        .map(|name| solved(&sheet, name) * 3600.0 / 0.453_592_37)
        .into())
}

#[test]
fn summaries_descriptions_and_rows_of_units_are_not_taken_for_readings() {
    for text in [
        "time,reading_1,reading_2\n08:00,90,190\n09:00,110,210\nAverage,100,200\nStd dev,14,14\nTotal,200,400",
        "time,reading_1,reading_2\nMin,90,190\n08:00,90,190\n09:00,110,210",
        "reading_1,reading_2,\n90,190,\n110,210,feed at max rate\n200,400,Sum",
        "shift,reading_1,reading_2\nday,90,190\nnight,110,210\nGrand total,200,400",
        ",reading_1,reading_2\nDaily average,100,200\nMax,130,260",
        "time,reading_1,reading_2\n,Plant feed,Main product\n,klb/h,[klb/h]\n07:00,Bad,N/A\n08:00,0.1,0.2",
        "tag,08:00,09:00,Total\nreading_1,90,110,200\nreading_2,190,210,400",
        "time,tag,value\n08:00,reading_1,100\n08:00,reading_2,200\nTotal,reading_1,900",
        "reading_1,0.1,klb/h\nreading_2,200,Good",
        ",klb/h,klb/h\ntime,reading_1,reading_2\n08:00,0.1,0.2",
        "Units,klb/h,klb/h\nArea,A,C\ntime,reading_1,reading_2\n08:00,0.1,0.2",
        "Tag,Min,Max,Avg,Count\nreading_1,90,110,100,24\nreading_2,190,210,200,24",
        "time,reading_1,reading_2\n5 min,90,190\n10 min,110,210\n2026-01-05 Total,200,400",
        "shift,reading_1,reading_2\nDay,90,190\nNight,110,210\nDesign,120,240",
        "tag,time,value,quality\nreading_1,08:00,100,Good\nreading_1,09:00,0,Bad\nreading_2,08:00,200,Good",
        "time,reading_1,quality,reading_2\n08:00,100,Good,200\n09:00,0,Bad,-9999",
    ] {
        let values = readings_of(text).unwrap_or_else(|cause| panic!("{text}: {cause}"));
        assert!(
            (values[0] - 100.0).abs() + (values[1] - 200.0).abs() < 1e-6,
            "{text}: {values:?}"
        );
    }
    for (text, words) in [
        (
            "time,reading_1,reading_2\n,sacks/h,lb/h\n08:00,1,2",
            "reading_1: `sacks/h`",
        ),
        (
            "time,reading_1,reading_2\n,lb/h,mmscfy\n08:00,1,2",
            "reading_2: `mmscfy`",
        ),
        (
            "time,reading_1 [kg/h],reading_2\n,lb/h,lb/h\n08:00,1,2",
            "two units",
        ),
        ("Tag,Value,EU\nreading_1,1,KPPH", "`KPPH`"),
        (
            ",sacks/h,lb/h\ntime,reading_1,reading_2\n08:00,1,2",
            "`sacks/h`",
        ),
        (
            "Tag,Min,Max\nreading_1,90,110\nreading_2,190,210",
            "are summaries",
        ),
        (
            "shift,reading_1,reading_2\nDay,1,2\nNight,1,2\n,2,4",
            "may be a summary",
        ),
        ("reading_1,1,sacks/h\nreading_2,2,lb/h", "`sacks/h`"),
        (
            "time,reading_1,reading_2\n08:00,1,2\n09:00,1,2\nRazem,2,4",
            "`Razem, 2`",
        ),
        (
            "time,reading_1,reading_2\n08:00,1,2\n09:00,1,2\n,2,4",
            "may be a summary",
        ),
    ] {
        assert!(
            readings_of(text).is_err_and(|cause| cause.contains(words)),
            "{text}: {:?}",
            readings_of(text)
        );
    }
}
