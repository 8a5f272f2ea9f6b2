//! JSON objects: one on each line, spread over lines, or in an array.

use crate::read::Reader;
use crate::read::columns::Columns;
use crate::read::fault::{Fault, Outcome};
use crate::read::remarks::{Remarks, Tally};
use crate::read::rows::{Rows, no_rows};
use crate::read::text::{Line, Lines, decode, is_comment, trim};
use crate::read::value::Shape;
use serde_core::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use std::borrow::Cow;
use std::fmt;

/// How deep in nested objects a field may be.
const DEPTH: usize = 8;

pub(super) fn read<'a>(
    reader: &'a Reader,
    mut lines: Lines<'_>,
    comments: &mut Tally,
    remarks: &mut Remarks,
) -> Outcome<Rows<'a>> {
    let mut records: Option<Records<'a>> = None;
    let mut push = |object: &Object<'_>| match &mut records {
        Some(records) => records.push(object),
        None => records.insert(Records::new(reader, object, remarks)?).push(object),
    };
    let mut splitter = Splitter::default();
    while let Some(Line { number, text }) = lines.next()? {
        if splitter.depth == 0 {
            if is_comment(text) {
                comments.add(number);
                continue;
            }
            if let Ok(object) = serde_json::from_str(&decode(text)) {
                push(&object).map_err(|fault| fault.at(number))?;
                continue;
            }
        }
        splitter.feed(trim(text), number, &mut push)?;
        if splitter.pending.len() > reader.line_limit {
            let problem = format!("is not closed within the limit of {} bytes", reader.line_limit);
            return Err(Fault::of(&splitter.pending, &problem).at(splitter.start));
        }
    }
    if splitter.depth > 0 {
        let problem = "is not a whole JSON object; correct or remove it";
        return Err(Fault::of(&splitter.pending, problem).at(splitter.start));
    }
    if splitter.in_array {
        return Err(Fault::new("the JSON array is not closed, so the file may be cut short"));
    }
    records.map(|records| records.rows).ok_or_else(no_rows)
}

/// Cuts out the objects of lines that do not hold exactly one.
#[derive(Default)]
struct Splitter {
    pending: Vec<u8>,
    /// The line on which the pending object starts.
    start: u64,
    depth: usize,
    in_array: bool,
}

impl Splitter {
    fn feed(
        &mut self,
        line: &[u8],
        number: u64,
        push: &mut impl FnMut(&Object<'_>) -> Outcome<()>,
    ) -> Outcome<()> {
        let (mut in_text, mut escaped) = (false, false);
        for (place, &byte) in line.iter().enumerate() {
            if self.depth == 0 {
                match byte {
                    b'{' => self.start = number,
                    b'[' | b']' if self.in_array == (byte == b']') => self.in_array ^= true,
                    b',' | b' ' | b'\t' => {}
                    _ => return Err(Fault::of(&line[place..], "is not a JSON object").at(number)),
                }
                if byte != b'{' {
                    continue;
                }
            }
            self.pending.push(byte);
            match byte {
                _ if escaped => escaped = false,
                b'\\' => escaped = true,
                b'"' => in_text ^= true,
                b'{' if !in_text => self.depth += 1,
                b'}' if !in_text => self.depth -= 1,
                _ => {}
            }
            if self.depth == 0 {
                self.flush(push)?;
            }
        }
        if self.depth > 0 {
            self.pending.push(b'\n');
        }
        Ok(())
    }

    fn flush(&mut self, push: &mut impl FnMut(&Object<'_>) -> Outcome<()>) -> Outcome<()> {
        let text = decode(&self.pending);
        let object = serde_json::from_str(&text).map_err(|error| {
            let message = error.to_string();
            let cause = message.split(" at line ").next().unwrap_or_default();
            let problem = format!("is not valid JSON: {cause}, at column {}", error.column());
            Fault::of(&self.pending, &problem)
        });
        object.and_then(|object| push(&object)).map_err(|fault| fault.at(self.start))?;
        self.pending.clear();
        Ok(())
    }
}

/// The rows so far, and the paths to the fields that they are read from.
struct Records<'a> {
    rows: Rows<'a>,
    /// To the time, the time of day if that is apart, the cost and the key.
    paths: [Option<Vec<String>>; 4],
}

impl<'a> Records<'a> {
    fn new(reader: &'a Reader, first: &Object<'_>, remarks: &mut Remarks) -> Outcome<Self> {
        let mut fields = Vec::new();
        first.flatten(&[], &mut fields);
        let names: Vec<String> = fields.iter().map(|field| field.0.join(".")).collect();
        let shapes: Vec<Shape> = fields.iter().map(|field| field.1).collect();
        if names.is_empty() {
            return Err(Fault::new("the first object has no fields"));
        }
        let Columns { time, time_of_day, cost, key, heading } =
            Columns::choose(reader, &names, &shapes, remarks)?;
        let paths = [Some(time), time_of_day, cost, key].map(|at| Some(fields[at?].0.clone()));
        Ok(Self { rows: Rows::new(reader, heading, b'.'), paths })
    }

    fn push(&mut self, object: &Object<'_>) -> Outcome<()> {
        let field = |path: &Option<Vec<String>>| match path {
            None => Ok(Cow::Borrowed("")),
            Some(path) => object
                .get(path)
                .map(text)
                .ok_or_else(|| Fault::new(format!("the object has no field {:?}", path.join(".")))),
        };
        let [time, time_of_day, cost, key] = &self.paths;
        let mut time = field(time)?;
        if time_of_day.is_some() {
            time = format!("{time} {}", field(time_of_day)?).into();
        }
        // A client may well be unknown, which a time or a cost may not.
        let key = field(key).ok().filter(|key| key != "null").unwrap_or_default();
        self.rows.push(trim(time.as_bytes()), trim(field(cost)?.as_bytes()), trim(key.as_bytes()))
    }
}

/// The names and values of an object as they are written, so that numbers keep every digit.
struct Object<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Object<'a> {
    fn get(&self, path: &[String]) -> Option<&'a RawValue> {
        let (name, inner) = path.split_first()?;
        let value = self.0.iter().find(|field| text(field.0) == *name)?.1;
        if inner.is_empty() { Some(value) } else { Self::within(value)?.get(inner) }
    }

    fn within(value: &'a RawValue) -> Option<Self> {
        serde_json::from_str(value.get()).ok()
    }

    /// Lists the path and the shape of every field that is not itself an object.
    fn flatten(&self, outer: &[String], fields: &mut Vec<(Vec<String>, Shape)>) {
        for &(name, value) in &self.0 {
            let path = [outer, &[text(name).into_owned()]].concat();
            match Self::within(value).filter(|_| path.len() < DEPTH) {
                Some(inner) => inner.flatten(&path, fields),
                None => fields.push((path, Shape::of(trim(text(value).as_bytes())))),
            }
        }
    }
}

/// The content of a string, or any other value as it is written.
fn text(value: &RawValue) -> Cow<'_, str> {
    let written = value.get();
    match written.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(plain) if !plain.contains('\\') => plain.into(),
        Some(escaped) => serde_json::from_str(written).map_or(escaped.into(), Cow::Owned),
        None => written.into(),
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::with_capacity(8)))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(field) = map.next_entry()? {
            self.0.push(field);
        }
        Ok(self)
    }
}
