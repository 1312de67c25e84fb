use crate::flowsheet::edit::rename;
use crate::flowsheet::edit::wiring;
use std::sync::Arc;

use super::*;
use crate::drawing::Layout;
use crate::flowsheet::{Context, Flowsheet};
use crate::project::examples;
use crate::solve::Solver;

fn report(sheet: Flowsheet) -> Report {
    let context = Context::new(Arc::new(sheet));
    let solution = Solver::new(context.sheet.clone()).solve(&mut Default::default());
    Report::new(
        &context,
        &Layout::new(&context),
        &solution,
        None,
        Vec::new(),
    )
}

fn numbers(report: &Report, part: &str, label: &str) -> Vec<f64> {
    let row = report
        .part(part)
        .unwrap()
        .table()
        .0
        .into_iter()
        .find(|row| row[0].text() == label)
        .unwrap();
    row.iter()
        .filter_map(|cell| {
            if let Cell::Number(number) = cell {
                Some(*number)
            } else {
                None
            }
        })
        .collect()
}

#[test]
fn the_overall_balance_shows_what_reacts_and_the_heat_that_is_put_in() {
    let ammonia = report(examples::sheet("ammonia-loop"));
    let [hydrogen, made, argon] =
        ["H2", "NH3", "Ar"].map(|name| numbers(&ammonia, "balance", name));
    assert!(
        argon[2] == 0.0
            && (hydrogen[2] + 1.5 * made[2]).abs() < 1e-6
            && (made[1] - 432.64).abs() < 0.01
    );
    let flash = report(examples::sheet("isothermal-flash-srk"));
    let duty = numbers(&flash, "duties", "V-101")[0];
    let gain = numbers(&flash, "balance", "Enthalpy")[2];
    assert!(
        duty.abs() > 1.0 && (gain / duty - 1.0).abs() < 1e-6,
        "{duty} {gain}"
    );
}

#[test]
fn a_report_keeps_markup_out_and_says_when_it_is_not_solved() {
    let mut sheet = examples::sheet("ethanol-water-column");
    rename::item(&mut sheet, "T-101", "<i>T/1").unwrap();
    sheet.description = "<script>".to_owned();
    let solved = report(sheet.clone());
    let html = String::from_utf8(solved.export(Format::Html).unwrap()).unwrap();
    assert!(
        !html.contains("<script")
            && !html.contains("<i>")
            && html.contains("<h2>&lt;i&gt;T/1 profiles</h2>\n<svg")
    );
    assert!(html.contains("Solved at steady state") && html.contains("<td>Reflux ratio</td>"));
    assert_eq!(
        solved.export(Format::Xlsx).unwrap(),
        solved.export(Format::Xlsx).unwrap()
    );
    wiring::remove(&mut sheet, &["S1"]).unwrap();
    let html = String::from_utf8(report(sheet).export(Format::Html).unwrap()).unwrap();
    assert!(html.contains("class=\"unsolved\">Not solved") && !html.contains("profiles</h2>"));
}

#[test]
fn a_thinned_line_keeps_its_ends_and_its_peak() {
    let points = (0..100_000).map(|k| [f64::from(k), if k == 54_321 { 9.0 } else { 0.0 }]);
    let figure = Figure::new("", "", vec![Curve::new("", Style::Line, 0, points)]);
    let line = &figure.stretches()[0].1;
    assert!(
        line.len() < 5000
            && line.contains(&[54_321.0, 9.0])
            && line.last() == Some(&[99_999.0, 0.0])
    );
}

#[test]
fn a_pasted_table_goes_by_its_own_headings_and_units() {
    let context = Context::new(Arc::new(examples::sheet("ammonia-loop")));
    let read = |text, corner| StreamTable::of_project(&context).read(&context, text, corner);
    let whole = read(
        "Stream\tUnit\tS2\tS1\r\nMole flows\t\t\t\r\nN2\tmol/s\t\t3,5\r\n",
        [0, 0],
    );
    assert_eq!(
        whole.unwrap(),
        [("S1.f[N2]".into(), "3,5 mol/s".to_owned())]
    );
    assert!(
        read("Stream\tUnit\tS1\nXe\tmol/s\t1", [0, 0]).is_err() && read("1\t2", [0, 6]).is_err()
    );
}

#[test]
fn a_text_too_long_for_a_cell_does_not_fail_a_workbook() {
    for text in ["a".repeat(100_000), "😀".repeat(20_000)] {
        let part = Part::of_table("Notes", Table::new(["Note"], [vec![text.into()]]));
        assert!(super::workbook::write([&part]).unwrap().starts_with(b"PK"));
    }
}
