//! The fields of a record, quoted as in RFC 4180.
//!
//! Unlike a general CSV parser this allows padding around quotes, and tells when a quote is still
//! open, so that a stray one cannot swallow the rows after it unnoticed.

use super::trim;
use memchr::memchr;
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::read) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// The line is one field.
    None,
}

impl Separator {
    #[inline]
    fn find(self, text: &[u8]) -> Option<usize> {
        match self {
            Self::Byte(separator) => memchr(separator, text),
            Self::Spaces => memchr::memchr2(b' ', b'\t', text),
            Self::None => None,
        }
    }

    #[inline]
    fn is_padding(self, byte: u8) -> bool {
        matches!(byte, b' ' | b'\t') && self != Self::Byte(byte)
    }
}

/// Where the fields of a record are, without their quotes. A doubled quote stays doubled.
#[derive(Debug, Default)]
pub(in crate::read) struct Fields {
    ranges: Vec<Range<usize>>,
    /// Where the text of an unclosed quote starts, and how far it has been searched.
    open: Option<(usize, usize)>,
}

impl Fields {
    /// Splits `record`. False means that it ends inside quotes.
    #[inline]
    pub(in crate::read) fn split(&mut self, record: &[u8], separator: Separator) -> bool {
        self.ranges.clear();
        self.open = None;
        self.resume(record, separator)
    }

    /// Goes on splitting a record that ended inside quotes and has since grown.
    #[inline]
    pub(in crate::read) fn resume(&mut self, record: &[u8], separator: Separator) -> bool {
        let mut start = 0;
        loop {
            if self.open.is_none() {
                start += record[start..].iter().take_while(|&&b| separator.is_padding(b)).count();
                match record.get(start) {
                    Some(b'"') => self.open = Some((start + 1, start + 1)),
                    None if separator == Separator::Spaces => return true,
                    _ => {}
                }
            }
            let mut quoted = None;
            if let Some((text, searched)) = self.open.take() {
                let Some(close) = closing_quote(record, searched) else {
                    self.open = Some((text, record.len()));
                    return false;
                };
                (quoted, start) = (Some(text..close), close + 1);
            }
            let end = separator.find(&record[start..]).map_or(record.len(), |place| start + place);
            self.ranges.push(match quoted {
                None => start..end,
                Some(text) if trim(&record[start..end]).is_empty() => text,
                Some(text) => text.start - 1..end,
            });
            if end == record.len() {
                return true;
            }
            start = end + 1;
        }
    }

    pub(in crate::read) fn len(&self) -> usize {
        self.ranges.len()
    }

    /// A field of the `record` that was split, without padding.
    #[inline]
    pub(in crate::read) fn get<'a>(&self, record: &'a [u8], column: usize) -> Option<&'a [u8]> {
        self.ranges.get(column).map(|range| trim(&record[range.clone()]))
    }

    pub(in crate::read) fn all<'a>(&self, record: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        self.ranges.iter().map(|range| trim(&record[range.clone()]))
    }
}

fn closing_quote(record: &[u8], mut from: usize) -> Option<usize> {
    loop {
        from += memchr(b'"', &record[from..])?;
        if record.get(from + 1) != Some(&b'"') {
            return Some(from);
        }
        from += 2;
    }
}
