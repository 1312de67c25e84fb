//! Text as editors save it, and JSON as it is written for people and for diffs.

use serde_json::Value;

use super::ReadError;

/// An array or object goes on one line if that line is no longer than this.
const LINE: usize = 110;

/// UTF-8 or UTF-16, with or without a byte-order mark. Any other text is taken to be in Windows's
/// Western code page.
pub fn decode(bytes: &[u8]) -> Result<String, ReadError> {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = rest.as_chunks();
        let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>()).ok();
        text.filter(|_| odd.is_empty())
            .ok_or(ReadError::DamagedUtf16)
    };
    let zeros = |first: usize| {
        bytes
            .iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
            * 4
            > bytes.len()
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if zeros(1) => utf16(bytes, u16::from_le_bytes),
        _ if zeros(0) => utf16(bytes, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => match str::from_utf8(rest) {
            Ok(text) => Ok(text.to_owned()),
            Err(_) if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) => {
                Ok(encoding_rs::WINDOWS_1252
                    .decode_without_bom_handling(bytes)
                    .0
                    .into_owned())
            }
            Err(error) => {
                let line = 1 + rest[..error.valid_up_to()]
                    .iter()
                    .filter(|&&byte| byte == b'\n')
                    .count();
                Err(ReadError::MixedEncodings { line })
            }
        },
    }
}

pub fn pretty(value: &Value) -> String {
    write(value, 0, 0) + "\n"
}

/// `column` is where the value starts on its line. The top level and its lists always break.
fn write(value: &Value, depth: usize, column: usize) -> String {
    let (brackets, items): (_, Vec<(String, &Value)>) = match value {
        Value::Array(items) => (
            ['[', ']'],
            items.iter().map(|item| (String::new(), item)).collect(),
        ),
        Value::Object(map) => (
            ['{', '}'],
            map.iter()
                .map(|(key, item)| (format!("{}: ", Value::from(key.as_str())), item))
                .collect(),
        ),
        scalar => return scalar.to_string(),
    };
    let indent = "  ".repeat(depth + 1);
    let lines: Vec<String> = items
        .iter()
        .map(|(key, item)| format!("{key}{}", write(item, depth + 1, indent.len() + key.len())))
        .collect();
    let [open, close] = brackets;
    let inline = format!("{open}{}{close}", lines.join(", "));
    let is_table = depth < 2 && items.iter().any(|(_, item)| item.is_object());
    if items.is_empty()
        || depth > 0 && !is_table && column + inline.len() <= LINE && !inline.contains('\n')
    {
        return inline;
    }
    format!(
        "{open}\n{indent}{}\n{}{close}",
        lines.join(&format!(",\n{indent}")),
        &indent[2..]
    )
}
