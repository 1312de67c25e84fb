//! A report as one HTML file, with nothing to fetch and no script.

use super::{Cell, Exhibit, Part, Report, Table};
use crate::drawing::escaped;

/// A wider table is cut into pieces that fit on a page, which repeat its first columns.
const MOST_COLUMNS: usize = 9;
/// A table of up to this many rows is kept on one page. A longer one is left out beside its plots.
const PAGE_ROWS: usize = 45;

fn table(table: &Table) -> String {
    let Some((heading, rows)) = table.0.split_first() else {
        return String::new();
    };
    let columns: Vec<usize> = (0..table.columns()).collect();
    let is_numeric: Vec<bool> = columns
        .iter()
        .map(|&k| {
            rows.iter()
                .all(|row| !matches!(row.get(k), Some(Cell::Text(_))))
        })
        .collect();
    let lead = is_numeric
        .iter()
        .position(|&it| it)
        .unwrap_or(1)
        .clamp(1, 2)
        .min(columns.len());
    let (lead, rest) = columns.split_at(lead);
    let pieces = rest.len().div_ceil(MOST_COLUMNS - lead.len()).max(1);
    let piece = |own: &[usize]| {
        let line = |row: &Vec<Cell>, tag: &str| {
            let cell = |&k: &usize| {
                let is_right = is_numeric[k];
                let text = escaped(&row.get(k).map(Cell::text).unwrap_or_default());
                format!(
                    "<{tag}{}>{text}</{tag}>",
                    if is_right { " class=\"n\"" } else { "" }
                )
            };
            format!(
                "<tr>{}</tr>\n",
                lead.iter().chain(own).map(cell).collect::<String>()
            )
        };
        let body: String = rows
            .iter()
            .map(|row| line(row, if row.len() == 1 { "th" } else { "td" }))
            .collect();
        let class = if rows.len() <= PAGE_ROWS {
            " class=\"short\""
        } else {
            ""
        };
        format!(
            "<table{class}>\n<thead>{}</thead>\n<tbody>\n{body}</tbody>\n</table>\n",
            line(heading, "th")
        )
    };
    if rest.is_empty() {
        piece(&[])
    } else {
        rest.chunks(rest.len().div_ceil(pieces))
            .map(piece)
            .collect()
    }
}

pub fn section(Part { title, exhibits }: &Part) -> String {
    let shown = |exhibit: &Exhibit| match exhibit {
        Exhibit::Table(long) if exhibits.len() > 1 && long.0.len() > PAGE_ROWS + 1 => {
            format!(
                "<p class=\"note\">The {} rows of numbers can be exported as CSV or XLSX.</p>\n",
                long.0.len() - 1
            )
        }
        Exhibit::Table(short) => table(short),
        plots => plots
            .pictures(title, true)
            .iter()
            .map(|picture| picture.to_svg())
            .collect(),
    };
    format!(
        "<h2>{}</h2>\n{}",
        escaped(title),
        exhibits.iter().map(shown).collect::<String>()
    )
}

pub fn page(title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<title>{}</title>\n<style>\n{}</style>\n</head>\n\
         <body>\n{body}<footer>Tieline {}</footer>\n</body>\n</html>\n",
        escaped(title),
        include_str!("../../assets/report.css"),
        env!("CARGO_PKG_VERSION")
    )
}

pub fn report(
    Report {
        title,
        description,
        verdict,
        is_solved,
        diagram,
        parts,
    }: &Report,
) -> String {
    let class = if *is_solved { "note" } else { "unsolved" };
    let sections = parts.iter().map(section).collect::<String>();
    let [name, description, verdict] =
        [title, description, &verdict.join("\n")].map(|text| escaped(text));
    let diagram = diagram.to_svg();
    page(
        title,
        &format!(
            "<h1>{name}</h1>\n<p>{description}</p>\n<p class=\"{class}\">{verdict}</p>\n{diagram}{sections}"
        ),
    )
}
