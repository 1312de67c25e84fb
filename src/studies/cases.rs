//! A sweep's cases, from a table.

use crate::flowsheet::Context;
use crate::project::table;

/// Finds the table of cases in rows of cells: the names of inputs, each with its unit in brackets or not, and then their
/// values. A column headed `case` is left out.
pub fn read(context: &Context, rows: &[Vec<String>]) -> Result<Vec<Vec<String>>, String> {
    let input = |cell: &str| {
        let spelt = |name: &str| context.spelling_of(name).unwrap_or(name.to_owned());
        let (name, unit) = table::split_unit(cell, |name| context.setting(&spelt(name)).is_ok());
        let name = &spelt(name);
        context
            .setting(name)
            .map(|setting| (name.to_owned(), if unit.is_empty() { setting.measure.text } else { unit.to_owned() }))
    };
    let top = rows.iter().position(|row| row.iter().any(|cell| input(cell).is_ok()));
    let top = top.ok_or("no row has the name or path of an input, to head the cases")?;
    let wanted =
        rows[top].iter().enumerate().filter(|(_, cell)| !cell.is_empty() && !cell.eq_ignore_ascii_case("case"));
    let columns: Vec<_> = wanted.map(|(k, cell)| input(cell).map(|it| (k, it))).collect::<Result<_, _>>()?;
    let case = |row: &Vec<String>| {
        let cell = |(k, (_, unit)): &(usize, (String, String))| match row.get(*k).map_or("", String::as_str) {
            cell if crate::measure::split_value(cell).is_ok_and(|it| it.1.is_empty()) => {
                format!("{cell} {unit}").trim().to_owned()
            }
            cell => cell.to_owned(),
        };
        Some(columns.iter().map(cell).collect::<Vec<_>>()).filter(|case| case.iter().any(|cell| !cell.is_empty()))
    };
    let names = columns.iter().map(|column| column.1.0.clone()).collect();
    let cases: Vec<Vec<String>> = [names].into_iter().chain(rows[top + 1..].iter().filter_map(case)).collect();
    if cases.len() > 1 { Ok(cases) } else { Err("there are no cases below the row of inputs".to_owned()) }
}
