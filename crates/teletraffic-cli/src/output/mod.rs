//! A command's result, gathered for people and for JSON at once.

mod comparison;
mod report;

pub(crate) use report::label;

use serde_json::{Map, Value};
use std::io::{self, Write};
use teletraffic::{Error, Result};

#[derive(Debug, Default)]
pub(crate) struct Output {
    lines: Vec<String>,
    fields: Map<String, Value>,
    warnings: Vec<String>,
    notes: Vec<String>,
}

impl Output {
    pub(crate) fn line(&mut self, text: impl Into<String>) {
        self.lines.push(text.into());
    }

    pub(crate) fn row(&mut self, name: &str, text: impl AsRef<str>) {
        self.line(format!("{name:<10}{}", text.as_ref()));
    }

    /// Lines of cells, with each column as wide as its widest cell.
    pub(crate) fn table(&mut self, rows: &[Vec<String>]) {
        let width = |column| {
            rows.iter()
                .filter_map(|row| row.get(column))
                .map(|cell: &String| cell.chars().count())
                .max()
        };
        for row in rows {
            let cells = row
                .iter()
                .enumerate()
                .map(|(column, cell)| format!("{cell:<0$}", width(column).unwrap_or(0).min(60)));
            self.line(cells.collect::<Vec<_>>().join("  ").trim_end());
        }
    }

    pub(crate) fn field(&mut self, name: &str, value: impl Into<Value>) {
        self.fields.insert(name.into(), value.into());
    }

    pub(crate) fn warn(&mut self, warnings: impl IntoIterator<Item: Into<String>>) {
        self.warnings.extend(warnings.into_iter().map(Into::into));
    }

    pub(crate) fn note(&mut self, notes: impl IntoIterator<Item: Into<String>>) {
        self.notes.extend(notes.into_iter().map(Into::into));
    }

    pub(crate) fn print(self, json: bool) -> Result<()> {
        match self.write(json) {
            // A reader such as `head` has seen all that it wants.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::File {
                file: "standard output".into(),
                line: None,
                problem: error.to_string(),
            }),
            _ => Ok(()),
        }
    }

    fn write(mut self, json: bool) -> io::Result<()> {
        let mut out = io::BufWriter::new(io::stdout().lock());
        if json {
            self.field("warnings", self.warnings.clone());
            self.field("notes", self.notes.clone());
            writeln!(out, "{:#}", Value::Object(self.fields))?;
            return out.flush();
        }
        self.lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
        out.flush()?;
        let remarks = self
            .notes
            .iter()
            .map(|note| ("note", note))
            .chain(self.warnings.iter().map(|warning| ("warning", warning)));
        remarks
            .into_iter()
            .try_for_each(|(kind, text)| writeln!(io::stderr(), "{kind}: {}", printable(text)))
    }
}

/// Escapes control characters, so that text from a file cannot drive the terminal or forge a line.
pub(crate) fn printable(text: &str) -> String {
    let escape = |letter: char| {
        if letter.is_control() { letter.escape_default().to_string() } else { letter.to_string() }
    };
    text.chars().map(escape).collect()
}
