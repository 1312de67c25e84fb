//! Tables as an XLSX workbook: a sheet for each, with numbers as numbers and texts never as
//! formulas.

use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, FormatAlign, Workbook, Worksheet, XlsxError,
};

use super::{Cell, Part, Table};

const LONGEST_NAME: usize = 27;
/// In UTF-16 units.
const LONGEST_CELL: usize = 32_767;
/// In characters.
const COLUMN_WIDTHS: [usize; 2] = [11, 60];

/// A name that a sheet may have, and that no other has.
fn sheet_name(title: &str, taken: &[String]) -> String {
    let plain: String = title
        .replace(['[', ']', ':', '*', '?', '/', '\\', '\''], " ")
        .chars()
        .take(LONGEST_NAME)
        .collect();
    let mut names = [plain.clone()]
        .into_iter()
        .chain((2..).map(|number| format!("{plain} {number}")));
    names
        .find(|name| {
            taken
                .iter()
                .all(|other| other.to_lowercase() != name.to_lowercase())
        })
        .unwrap_or_default()
}

/// A text that a cell cannot hold is cut, and says so.
fn fitted(text: &str) -> String {
    const CUT: &str = "… (cut: a cell holds no more)";
    if text.encode_utf16().count() <= LONGEST_CELL {
        return text.to_owned();
    }
    let mut length = CUT.len();
    let fits = |letter: &char| {
        length += letter.len_utf16();
        length <= LONGEST_CELL
    };
    text.chars().take_while(fits).collect::<String>() + CUT
}

fn fill(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    let plain = Format::new();
    let bold = Format::new().set_bold();
    for k in 0..table.columns() {
        let column = u16::try_from(k).map_err(|_| XlsxError::RowColumnLimitError)?;
        let cells = || {
            table
                .0
                .iter()
                .zip(0..)
                .filter_map(|(cells, row)| Some((row, cells.len(), cells.get(k)?)))
        };
        let is_numeric = cells().any(|it| matches!(it.2, Cell::Number(_)));
        let heading = if is_numeric {
            bold.clone().set_align(FormatAlign::Right)
        } else {
            bold.clone()
        };
        for (row, length, cell) in cells() {
            match cell {
                Cell::Number(number) if number.is_finite() => {
                    _ = sheet.write_number(row, column, *number)?
                }
                Cell::Text(text) if !text.is_empty() => {
                    let style = if row == 0 {
                        &heading
                    } else if length == 1 && table.0[0].len() > 1 {
                        &bold
                    } else {
                        &plain
                    };
                    sheet.write_string_with_format(row, column, fitted(text), style)?;
                }
                _ => {}
            }
        }
        let widest = cells()
            .take(200)
            .map(|it| it.2.text().chars().count() + 2)
            .max()
            .unwrap_or(0);
        sheet.set_column_width(
            column,
            widest.clamp(COLUMN_WIDTHS[0], COLUMN_WIDTHS[1]) as f64,
        )?;
    }
    sheet.set_freeze_panes(1, 1).map(drop)
}

pub fn write<'a>(parts: impl IntoIterator<Item = &'a Part>) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let mut names = Vec::new();
    // With today's date in it, the same results would not give the same file.
    workbook.set_properties(
        &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?),
    );
    for part in parts {
        names.push(sheet_name(&part.title, &names));
        fill(
            workbook.add_worksheet().set_name(&names[names.len() - 1])?,
            &part.table(),
        )?;
    }
    workbook.save_to_buffer()
}
