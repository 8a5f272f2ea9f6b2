//! Lays a document out for people: a section for each table, a line for each row of a matrix.

use toml_edit::{Array, DocumentMut, Item, Table, Value};

/// A longer list is wrapped after this many entries.
const ENTRIES_PER_LINE: usize = 4;

pub(super) fn readable(mut document: DocumentMut) -> String {
    lay_out_table(document.as_table_mut());
    document.to_string()
}

fn lay_out_table(table: &mut Table) {
    for (_, item) in table.iter_mut() {
        *item = match std::mem::take(item).into_table() {
            Ok(table) => Item::Table(table),
            Err(item) => item.into_array_of_tables().map_or_else(|item| item, Item::ArrayOfTables),
        };
        match item {
            Item::Table(table) => lay_out_table(table),
            Item::ArrayOfTables(tables) => tables.iter_mut().for_each(lay_out_table),
            Item::Value(value) => {
                shorten_numbers(value);
                value.as_array_mut().into_iter().for_each(wrap);
            }
            Item::None => {}
        }
    }
}

/// Gives very small and very large numbers an exponent.
fn shorten_numbers(value: &mut Value) {
    if let Some(short) = value.as_float().and_then(|number| format!("{number:?}").parse().ok()) {
        *value = short;
    }
    if let Some(array) = value.as_array_mut() {
        array.iter_mut().for_each(shorten_numbers);
        array.fmt();
    }
}

fn wrap(array: &mut Array) {
    let per_line = if array.iter().any(Value::is_array) { 1 } else { ENTRIES_PER_LINE };
    if array.len() > per_line {
        array.iter_mut().step_by(per_line).for_each(|first| first.decor_mut().set_prefix("\n    "));
        array.set_trailing_comma(true);
        array.set_trailing("\n");
    }
}
