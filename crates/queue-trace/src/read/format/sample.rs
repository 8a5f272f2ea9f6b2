//! The first lines of a table as cells, and the separator that parts them best.

use super::Sample;
use crate::read::Reader;
use crate::read::columns::{Heading, same_name};
use crate::read::text::{Fields, Separator, decode, is_comment, trim};
use crate::read::value::Shape;
use std::collections::BTreeMap;

/// A line of the sample, split.
pub(super) struct Record<'a> {
    pub(super) number: u64,
    pub(super) text: &'a [u8],
    pub(super) cells: Vec<String>,
}

impl<'a> Record<'a> {
    pub(super) fn new(number: u64, text: &'a [u8], separator: Separator) -> Self {
        let mut fields = Fields::default();
        fields.split(text, separator);
        Self { number, text, cells: fields.all(text).map(|cell| decode(cell).into()).collect() }
    }

    fn words(&self) -> Self {
        Self::new(self.number, self.text, Separator::Spaces)
    }

    pub(super) fn shape(&self, column: usize) -> Shape {
        self.cells.get(column).map_or(Shape::Text, |cell| Shape::of(cell.as_bytes()))
    }

    pub(super) fn has_values(&self) -> bool {
        (0..self.cells.len()).any(|column| self.shape(column) != Shape::Text)
    }

    /// The column of times, if this is a header that names one.
    pub(super) fn named_column(&self, reader: &Reader) -> Option<usize> {
        let names_it = |cell: &String| match &reader.time_column {
            Some(wanted) if wanted.parse::<usize>().is_err() => same_name(cell, wanted),
            _ => Heading::of(cell).names_times_or_gaps() && !cell.contains(": "),
        };
        self.cells.iter().position(names_it).filter(|_| !self.has_values())
    }

    /// Whether this is a row such as `ms,bytes` or `-,-` below a header.
    pub(super) fn gives_units(&self, time_column: usize) -> bool {
        let is_unit = |cell: &String| {
            let heading = Heading::of(cell);
            let unit = heading.unit.is_some() || heading.other_unit.is_some();
            unit && cell.split_whitespace().count() == 1 && !cell.contains(char::is_numeric)
        };
        let dashes = self.cells.len() > 1 && self.cells.concat().bytes().all(|byte| byte == b'-');
        dashes || (self.cells.get(time_column).is_some_and(is_unit) && !self.has_values())
    }
}

/// Whether a line of a table is a comment. Beside other cells, `#general` may be a value.
pub(super) fn is_aside(line: &[u8], cells: usize) -> bool {
    is_comment(line)
        && (cells <= 1
            || matches!(trim(line), [b'#' | b'`', b' ' | b'`', ..] | [b'/', b'/', b' ', ..]))
}

/// The lines that are neither blank nor comments.
pub(super) fn split(sample: &Sample, separator: Separator) -> Vec<Record<'_>> {
    let records = sample.iter().map(|(number, text)| Record::new(*number, text, separator));
    let kept = |record: &Record<'_>| {
        let aside = is_aside(record.text, record.cells.len())
            || (separator == Separator::Spaces && is_comment(record.text));
        let blank = record.cells.iter().all(String::is_empty) && !record.text.contains(&b'"');
        !aside && !blank && declared_separator(record.text).is_none()
    };
    records.filter(kept).take(100).collect()
}

/// The separator of Excel's `sep=;` line.
fn declared_separator(line: &[u8]) -> Option<u8> {
    match line {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] => Some(*separator),
        _ => None,
    }
}

pub(super) fn find_separator(sample: &Sample) -> Separator {
    if let Some(declared) = sample.first().and_then(|line| declared_separator(&line.1)) {
        return Separator::Byte(declared);
    }
    let lines = split(sample, Separator::None);
    let lone_values = lines.iter().filter(|line| line.has_values()).count();
    if lines.iter().all(|line| has_decimal_comma_in_time(&line.words())) {
        return Separator::Spaces;
    }
    // The last of equals wins, as a comma may also be a decimal mark.
    let merits = b",|;\t".map(Separator::Byte).map(|each| (merit(&lines, each), each));
    let best = merits.into_iter().max_by_key(|&(merit, _)| merit);
    let has_columns = |line: &&Record<'_>| !line.has_values() && line.words().has_values();
    match best {
        // A title or a header may hold a comma though no row does.
        Some(((values, 1..), separator)) if values || lone_values == 0 => separator,
        _ if lines.iter().filter(has_columns).count() > lone_values => Separator::Spaces,
        _ => Separator::None,
    }
}

/// Whether `separator` parts values from other cells, and how many lines it gives one same width.
/// It has no merit unless it splits most lines with digits.
fn merit(lines: &[Record<'_>], separator: Separator) -> (bool, usize) {
    let (mut values, mut widths) = (false, BTreeMap::new());
    for line in lines {
        let record = Record::new(line.number, line.text, separator);
        if record.cells.len() > 1 {
            values = values || record.has_values();
            *widths.entry(record.cells.len()).or_insert(0) += 1;
        }
    }
    let with_digits = lines.iter().filter(|line| line.text.iter().any(u8::is_ascii_digit)).count();
    if 2 * widths.values().sum::<usize>() <= with_digits {
        return (false, 0);
    }
    (values, widths.into_values().max().unwrap_or(0))
}

/// Whether these are the words of a log line such as `2024-01-31 09:30:00,250 INFO started`.
fn has_decimal_comma_in_time(words: &Record<'_>) -> bool {
    words.cells.len() > 2 && words.shape(1) == Shape::TimeOfDay && words.cells[1].contains(',')
}
