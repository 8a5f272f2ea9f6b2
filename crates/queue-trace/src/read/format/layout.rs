//! Finds a table's separator, header and first row in a sample of its lines.

use super::Sample;
use crate::read::columns::{Heading, Naming, same_name};
use crate::read::fault::{Fault, Outcome, quoted};
use crate::read::remarks::Remarks;
use crate::read::rows::no_rows;
use crate::read::text::{Fields, Separator, decode, is_comment, trim};
use crate::read::value::Shape;
use crate::read::{Format, Reader};
use std::collections::BTreeMap;

pub(super) struct Layout {
    pub(super) separator: Separator,
    /// Empty without a header.
    pub(super) names: Vec<String>,
    /// The cells of a row of units below the header, if there is one.
    pub(super) units: Vec<String>,
    /// The lines of the header and of the units.
    pub(super) header_lines: Vec<u64>,
    pub(super) first_line: u64,
    /// What the first rows hold in each column.
    pub(super) shapes: Vec<Shape>,
}

/// A line of the sample, split.
struct Record<'a> {
    number: u64,
    text: &'a [u8],
    cells: Vec<String>,
}

impl<'a> Record<'a> {
    fn new(number: u64, text: &'a [u8], separator: Separator) -> Self {
        let mut fields = Fields::default();
        fields.split(text, separator);
        Self { number, text, cells: fields.all(text).map(|cell| decode(cell).into()).collect() }
    }

    fn shape(&self, column: usize) -> Shape {
        self.cells.get(column).map_or(Shape::Text, |cell| Shape::of(cell.as_bytes()))
    }

    fn has_values(&self) -> bool {
        (0..self.cells.len()).any(|column| self.shape(column) != Shape::Text)
    }

    /// The column of times, if this is a header that names one.
    fn named_column(&self, reader: &Reader) -> Option<usize> {
        let names_it = |cell: &String| match &reader.time_column {
            Some(wanted) if wanted.parse::<usize>().is_err() => same_name(cell, wanted),
            _ => Heading::of(cell).names_times_or_gaps() && !cell.contains(": "),
        };
        self.cells.iter().position(names_it).filter(|_| !self.has_values())
    }

    /// Whether this is a row such as `ms,bytes` or `-,-` below a header.
    fn gives_units(&self, time_column: usize) -> bool {
        let is_unit = |cell: &String| {
            let heading = Heading::of(cell);
            let unit = heading.unit.is_some() || heading.other_unit.is_some();
            unit && cell.split_whitespace().count() == 1 && !cell.contains(char::is_numeric)
        };
        let dashes = self.cells.len() > 1 && self.cells.concat().bytes().all(|byte| byte == b'-');
        dashes || (self.cells.get(time_column).is_some_and(is_unit) && !self.has_values())
    }
}

impl Layout {
    pub(super) fn of(reader: &Reader, sample: &Sample, remarks: &mut Remarks) -> Outcome<Self> {
        let separator = match reader.format {
            Some(Format::Plain) => Separator::None,
            _ => find_separator(sample),
        };
        let records = split(sample, separator);
        let (header, first) = find_header(reader, &records);
        let rows = &records[first..];
        if separator == Separator::Byte(b',') && may_be_decimal_commas(reader, header, rows) {
            let named = header.is_some_and(|header| header.named_column(reader).is_some());
            if named {
                return Self::of(&reader.clone().with_format(Format::Plain), sample, remarks);
            }
            let problem = "may be two columns, or one time with a decimal comma; \
                           pass --time-column 1 for the first, or --format plain for the second";
            return Err(Fault::of(rows[0].text, problem).at(rows[0].number));
        }
        let first_row = rows.first().ok_or_else(no_rows)?;
        let width = first_row.cells.len();
        let commented = commented_header(reader, sample, first_row, separator);
        // A lone cell above wider rows is a title.
        let header = header.filter(|header| header.cells.len() > 1 || width == 1);
        let header = header.or(commented.as_ref());
        if let Some(header) = header.filter(|header| header.named_column(reader).is_none())
            && header.cells.len() == 1
        {
            let (number, text) = (header.number, quoted(header.text));
            remarks
                .warn(format!("line {number}, {text}, is not a time and was taken for a header"));
        }
        let above = first.checked_sub(1).map(|place| &records[place]);
        let units = above.filter(|above| header.is_some_and(|header| header.number < above.number));
        // A bad value in the first row should be reported, not steer the choice of column.
        let shape = |column| {
            let mut shapes = rows.iter().take(5).map(|row| row.shape(column));
            shapes.find(|&shape| shape != Shape::Text).unwrap_or(Shape::Text)
        };
        Ok(Self {
            separator,
            names: header.map(|header| header.cells.clone()).unwrap_or_default(),
            units: units.map(|units| units.cells.clone()).unwrap_or_default(),
            header_lines: header.iter().chain(&units).map(|record| record.number).collect(),
            first_line: first_row.number,
            shapes: (0..width).map(shape).collect(),
        })
    }
}

/// Whether a line of a table is a comment. Beside other cells, `#general` may be a value.
pub(super) fn is_aside(line: &[u8], cells: usize) -> bool {
    is_comment(line)
        && (cells <= 1
            || matches!(trim(line), [b'#' | b'`', b' ' | b'`', ..] | [b'/', b'/', b' ', ..]))
}

fn split(sample: &Sample, separator: Separator) -> Vec<Record<'_>> {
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

/// The separator that gives the most lines one same width, above 1.
fn find_separator(sample: &Sample) -> Separator {
    if let Some(declared) = sample.first().and_then(|line| declared_separator(&line.1)) {
        return Separator::Byte(declared);
    }
    let lines = split(sample, Separator::None);
    let support = |separator| {
        let (mut fields, mut widths) = (Fields::default(), BTreeMap::new());
        for line in &lines {
            fields.split(line.text, separator);
            *widths.entry(fields.len()).or_insert(0) += 1;
        }
        widths.remove(&1);
        widths.remove(&0);
        let split_lines: usize = widths.values().sum();
        let valued = lines.iter().filter(|line| line.text.iter().any(u8::is_ascii_digit)).count();
        if 2 * split_lines > valued { widths.into_values().max().unwrap_or(0) } else { 0 }
    };
    // The last of equals wins: a comma may also be a decimal mark.
    let best = b",|;\t".map(Separator::Byte).into_iter().max_by_key(|&each| support(each));
    let spaced = |line: &&Record<'_>| {
        let record = Record::new(line.number, line.text, Separator::Spaces);
        line.shape(0) == Shape::Text && record.cells.len() > 1 && record.has_values()
    };
    let whole = lines.iter().filter(|line| line.shape(0) != Shape::Text).count();
    // A title or a header may hold a comma though no row does.
    let in_rows = |&separator: &Separator| {
        let splits = |record: &Record<'_>| record.cells.len() > 1 && record.has_values();
        support(separator) > 0 && (whole == 0 || split(sample, separator).iter().any(splits))
    };
    match best.filter(in_rows) {
        Some(separator) => separator,
        None if lines.iter().filter(spaced).count() > whole => Separator::Spaces,
        None => Separator::None,
    }
}

/// The header, if there is one, and the place of the first row.
fn find_header<'a>(reader: &Reader, records: &'a [Record<'a>]) -> (Option<&'a Record<'a>>, usize) {
    let width = records.get(records.len() / 2).map_or(0, |record| record.cells.len());
    let named = |place: usize| {
        let record = records.get(place).filter(|record| record.cells.len() >= width.min(2))?;
        let column = record.named_column(reader)?;
        // With rows above it, it is a repeated header or a bad row.
        let is_row = |above: &Record<'_>| {
            above.cells.len() >= record.cells.len() && above.shape(column) != Shape::Text
        };
        (!records[..place].iter().any(is_row)).then_some(column)
    };
    if let Some((mut place, mut column)) = (0..records.len()).find_map(|p| Some((p, named(p)?))) {
        let units_below = |place: usize, column| {
            records.get(place + 1).is_some_and(|below| below.gives_units(column))
        };
        // A title may mention time too. The header is the last such line before the rows.
        for below in place + 1..records.len() {
            let is_row = records[below].cells.len() >= width && records[below].has_values();
            if is_row || units_below(place, column) {
                break;
            }
            if let Some(named) = named(below) {
                (place, column) = (below, named);
            }
        }
        return (Some(&records[place]), place + 1 + usize::from(units_below(place, column)));
    }
    let mut first = records.iter().position(Record::has_values).unwrap_or(0);
    while first > 0 && records[first - 1].cells.iter().any(|cell| is_bad_value(cell)) {
        first -= 1;
    }
    (first.checked_sub(1).map(|place| &records[place]), first)
}

/// Whether a cell that is no time was still meant as a value, not as a name.
fn is_bad_value(cell: &str) -> bool {
    let cell = cell.trim_start_matches(['-', '+', '.']).to_lowercase();
    cell.starts_with(char::is_numeric)
        || (cell.starts_with('#') && !is_comment(cell.to_uppercase().as_bytes()))
        || ["nan", "nat", "inf", "infinity", "na", "n/a", "null", "none"].contains(&cell.as_str())
}

/// Whether every row is a single time if its comma is a decimal mark, and no header says otherwise.
fn may_be_decimal_commas(
    reader: &Reader,
    header: Option<&Record<'_>>,
    rows: &[Record<'_>],
) -> bool {
    let columns_named = header.is_none()
        && (reader.time_column.is_some()
            || reader.cost_column.is_some()
            || reader.key_column.is_some());
    header.is_none_or(|header| header.cells.len() == 1)
        && !columns_named
        && rows.iter().any(|row| row.cells.len() > 1)
        && rows.iter().all(|row| Shape::of(trim(row.text)) != Shape::Text)
}

/// A header in the comment just above the rows, as NumPy, gnuplot and W3C logs write it.
fn commented_header<'a>(
    reader: &Reader,
    sample: &'a Sample,
    first_row: &Record<'_>,
    separator: Separator,
) -> Option<Record<'a>> {
    let (number, text) = sample.iter().take_while(|line| line.0 < first_row.number).last()?;
    let text = trim(trim(text).strip_prefix(b"#")?);
    let record = Record::new(*number, text.strip_prefix(b"Fields:").unwrap_or(text), separator);
    let heading = Heading::of(&record.cells[record.named_column(reader)?]);
    // Prose above a single column may mention time in passing.
    let sure = record.cells.len() > 1 || heading.naming >= Naming::Start || heading.unit.is_some();
    (sure && record.cells.len() == first_row.cells.len()).then_some(record)
}
