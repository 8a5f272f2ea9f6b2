//! From bytes to lines and fields.

mod fields;
mod lines;
mod stream;

pub(super) use fields::{Fields, Separator};
pub(super) use lines::{Line, Lines};
pub(super) use stream::{Stream, check_size, peek, to_utf8, unpack};

use std::borrow::Cow;

/// `bytes` as UTF-8, with any stray byte as Latin-1, so that keys in a code page stay apart.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return text.into();
    }
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|part| part.valid().chars().chain(part.invalid().iter().map(|&byte| byte.into())))
        .collect()
}

/// `text` without padding: white space, NULs, no-break spaces, and the byte-order marks that
/// joining files leaves inside them.
#[inline]
pub(super) fn trim(mut text: &[u8]) -> &[u8] {
    if let [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] = text {
        return text;
    }
    while let [0 | b'\t'..=b'\r' | b' ', rest @ ..]
    | [rest @ .., 0 | b'\t'..=b'\r' | b' ']
    | [0xC2, 0xA0, rest @ ..]
    | [rest @ .., 0xC2, 0xA0]
    | [0xEF, 0xBB, 0xBF, rest @ ..] = text
    {
        text = rest;
    }
    text
}

/// Whether a line is a comment or a Markdown fence. A spreadsheet's `#N/A` is a bad value instead.
#[inline]
pub(super) fn is_comment(line: &[u8]) -> bool {
    const ERRORS: [&[u8]; 8] =
        [b"N/A", b"VALUE!", b"DIV/0!", b"REF!", b"NAME?", b"NUM!", b"NULL!", b"###"];
    match trim(line) {
        [b'#', rest @ ..] => !ERRORS.iter().any(|error| rest.starts_with(error)),
        [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => true,
        _ => false,
    }
}
