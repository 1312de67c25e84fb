//! Tables as other programs export them: CSV in any usual encoding, separator and decimal mark.

use std::path::Path;

use super::error::MOST_CELLS;
use super::{FileError, ReadError, disk, text};

const SEPARATORS: [u8; 3] = [b'\t', b';', b','];
/// The separator is told from the first so many rows.
const SAMPLED_ROWS: usize = 1000;

pub fn open(path: &Path) -> Result<Vec<Vec<String>>, FileError> {
    disk::read(path)
        .and_then(|bytes| from_bytes(&bytes))
        .map_err(|cause| FileError::ReadTable {
            path: path.into(),
            cause: Box::new(cause),
        })
}

pub fn from_bytes(bytes: &[u8]) -> Result<Vec<Vec<String>>, ReadError> {
    match bytes {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => Err(ReadError::Workbook),
        _ => parse(&text::decode(bytes)?),
    }
}

/// The digits and marks at the start of a cell, and the rest, if it is a number and not a date or a
/// time.
fn numeral(cell: &str) -> Option<(&str, &str)> {
    let sign = cell.len() - cell.trim_start_matches(['-', '+', '−']).len();
    let end = cell[sign..]
        .find(|c: char| !c.is_ascii_digit() && !".,".contains(c))
        .map_or(cell.len(), |end| sign + end);
    let is_date = cell[end..].starts_with([':', '/', '-'])
        || cell[..end]
            .split('.')
            .skip(1)
            .filter(|part| part.len() != 3)
            .count()
            > 1
        || cell[..end].matches('.').count() == 2
            && !cell[..end].contains(',')
            && cell[..end].split('.').skip(1).any(|part| part.len() != 3);
    (cell[..end].contains(|c: char| c.is_ascii_digit()) && !is_date).then(|| cell.split_at(end))
}

/// East Asian keyboards give digits and their marks in full width.
fn to_usual_width(letter: char) -> char {
    let pair = "０１２３４５６７８９．－"
        .chars()
        .zip("0123456789.-".chars())
        .find(|(wide, _)| *wide == letter);
    pair.map_or(letter, |(_, usual)| usual)
}

/// As in `10 050` or `1 234 567,5`.
fn is_grouped_by_spaces(cell: &str) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = cell.trim_start_matches(['-', '+', '−']);
    let (whole, decimals) = unsigned.split_once(['.', ',']).unwrap_or((unsigned, ""));
    let Some((first, rest)) = whole.split_once(char::is_whitespace) else {
        return false;
    };
    (1..=3).contains(&first.len())
        && is_digits(first)
        && is_digits(decimals)
        && rest
            .split(char::is_whitespace)
            .all(|group| group.len() == 3 && is_digits(group))
}

/// The decimal mark that a number shows beyond doubt.
fn decimal_mark(numeral: &str) -> Option<char> {
    let digits = numeral.trim_start_matches(['-', '+', '−']);
    let (last, mark) = digits.char_indices().rfind(|it| !it.1.is_ascii_digit())?;
    let other = if mark == ',' { '.' } else { ',' };
    match digits.matches(mark).count() {
        1 if digits.contains(other)
            || digits.len() - last != 4
            || !(1..=3).contains(&last)
            || digits.starts_with('0') =>
        {
            Some(mark)
        }
        1 => None,
        _ => Some(other),
    }
}

/// Rows of trimmed cells. Numbers have a decimal point, if the table as a whole shows which mark it
/// uses; `1,000` in a table that does not is left as it is, and is refused when it is read.
pub fn parse(text: &str) -> Result<Vec<Vec<String>>, ReadError> {
    let text = text.trim_start_matches('\u{feff}');
    let stated = text
        .strip_prefix("sep=")
        .and_then(|rest| rest.bytes().next())
        .filter(u8::is_ascii_punctuation);
    let ends =
        |byte: &u8| SEPARATORS.contains(byte) || b"\r\n".contains(byte) || Some(*byte) == stated;
    if text.bytes().filter(ends).count() > MOST_CELLS {
        return Err(ReadError::TooManyCells);
    }
    let split_first = |separator: u8, most_rows: usize| {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .from_reader(text.as_bytes());
        let cells = |record: csv::StringRecord| {
            record
                .iter()
                .map(|cell| cell.trim().trim_matches('"').trim().to_owned())
                .collect::<Vec<_>>()
        };
        reader
            .records()
            .skip(usize::from(stated.is_some()))
            .take(most_rows)
            .map(|record| record.map(cells))
            .collect::<Result<Vec<_>, _>>()
    };
    let split = |separator: u8| split_first(separator, usize::MAX);
    // Commas may be decimal marks, so another separator wins if it splits half as many rows.
    let splits = SEPARATORS.map(|separator| {
        split_first(separator, SAMPLED_ROWS)
            .map_or(0, |rows| rows.iter().filter(|row| row.len() > 1).count())
    });
    let first = (0..SEPARATORS.len())
        .find(|&k| splits[k] > 0 && splits.iter().all(|&other| 2 * splits[k] >= other));
    let mut rows = split(stated.unwrap_or(SEPARATORS[first.unwrap_or(0)]))?;
    // One column under a title has no separator, whatever commas its numbers have.
    if stated.is_none()
        && first == Some(2)
        && rows.iter().all(|row| {
            row.len() == 1
                || row.len() == 2
                    && row
                        .iter()
                        .all(|cell| cell.trim_start_matches('-').parse::<u64>().is_ok())
        })
        && rows[0].len() == 1
    {
        rows = split(SEPARATORS[0])?;
    }
    for cell in rows.iter_mut().flatten() {
        if !cell.is_ascii() {
            *cell = cell.chars().map(to_usual_width).collect();
        }
        if is_grouped_by_spaces(cell) {
            cell.retain(|c| !c.is_whitespace());
        }
    }
    let marks: Vec<char> = rows
        .iter()
        .flatten()
        .filter_map(|cell| decimal_mark(numeral(cell)?.0))
        .collect();
    let Some(&mark) = marks
        .first()
        .filter(|first| marks.iter().all(|mark| mark == *first))
    else {
        return Ok(rows);
    };
    for cell in rows.iter_mut().flatten() {
        if let Some((digits, rest)) = numeral(cell) {
            *cell = digits
                .replace(if mark == ',' { '.' } else { ',' }, "")
                .replace(',', ".")
                + rest;
        }
    }
    Ok(rows)
}

/// Parts `flow (kg/h)` or `flow [kg/h]` into its name and its unit, unless the whole `is_name`.
pub fn split_unit(cell: &str, is_name: impl Fn(&str) -> bool) -> (&str, &str) {
    let opening = match cell.chars().last() {
        Some(')') if !is_name(cell) => cell.match_indices('(').map(|it| it.0).find(|&at| {
            cell[at..].matches('(').count() == cell[at..].matches(')').count()
                && !cell[at..].contains(']')
        }),
        Some(']') if !is_name(cell) => cell.rfind('['),
        _ => None,
    };
    opening.map_or((cell, ""), |at| {
        (cell[..at].trim(), cell[at + 1..cell.len() - 1].trim())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_by_the_mark_that_the_table_uses() {
        for (text, wanted) in [
            (
                "a;b;c\n1.234,5;1,000;23.12.2026",
                ["1234.5", "1.000", "23.12.2026"],
            ),
            (
                "a,b,c\n\"1,234.5\",\"1,000\",12:30",
                ["1234.5", "1000", "12:30"],
            ),
            (
                "a;b;c\n10 050;-1\u{a0}234,5;5 min",
                ["10050", "-1234.5", "5 min"],
            ),
            ("a,b,c\n１０．５,－２,７", ["10.5", "-2", "7"]),
            (
                "sep=|\na|b|c\n7|1,000|2026-12-23",
                ["7", "1,000", "2026-12-23"],
            ),
            (
                "Plant, north\r\n1,5 kg/h\t-0,125\t1,5e3\r\n",
                ["1.5 kg/h", "-0.125", "1.5e3"],
            ),
        ] {
            assert_eq!(parse(text).unwrap()[1], wanted);
        }
        assert_eq!(parse("flow\n1,5\n2\n").unwrap()[1], ["1.5"]);
    }
}
