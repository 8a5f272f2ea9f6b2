//! Lines that end in LF, CRLF or CR, lent from one buffer.

use super::Stream;
use crate::read::fault::{Fault, Outcome};
use std::io::ErrorKind;

/// Small enough to stay in the second-level cache.
const BUFFER: usize = 1 << 17;

#[derive(Clone, Copy)]
pub(in crate::read) struct Line<'a> {
    /// Counted from 1.
    pub(in crate::read) number: u64,
    pub(in crate::read) text: &'a [u8],
}

pub(in crate::read) struct Lines<'a> {
    stream: Stream<'a>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    exhausted: bool,
    after_return: bool,
    number: u64,
    limit: usize,
}

impl<'a> Lines<'a> {
    pub(in crate::read) fn new(stream: Stream<'a>, limit: usize) -> Self {
        let buffer = vec![0; BUFFER];
        let (exhausted, after_return) = (false, false);
        Self { stream, buffer, start: 0, end: 0, exhausted, after_return, number: 0, limit }
    }

    /// The next line that is not empty.
    #[inline]
    pub(in crate::read) fn next(&mut self) -> Outcome<Option<Line<'_>>> {
        let mut searched = 0;
        loop {
            let unread = &self.buffer[self.start..self.end];
            let found = match unread.first() {
                Some(b'\n' | b'\r') => Some(0),
                _ => memchr::memchr2(b'\n', b'\r', &unread[searched..]),
            };
            let length = found.map_or(unread.len(), |place| searched + place);
            if length > self.limit {
                return Err(self.too_long());
            }
            let ending = unread.get(length).copied();
            if ending.is_none() && !self.exhausted {
                searched = length;
                self.refill()?;
                continue;
            }
            let start = self.start;
            self.start += length + usize::from(ending.is_some());
            let ends_crlf = length == 0 && self.after_return && ending == Some(b'\n');
            self.after_return = ending == Some(b'\r');
            self.number += u64::from(!ends_crlf);
            if length > 0 {
                let text = &self.buffer[start..start + length];
                return Ok(Some(Line { number: self.number, text }));
            }
            if ending.is_none() {
                return Ok(None);
            }
        }
    }

    #[cold]
    fn too_long(&self) -> Fault {
        let problem = format!("the line is longer than the limit of {} bytes", self.limit);
        Fault::new(problem).at(self.number + 1)
    }

    #[cold]
    fn refill(&mut self) -> Outcome<()> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(2 * self.end, 0);
        }
        match self.stream.read(&mut self.buffer[self.end..]) {
            Ok(0) => self.exhausted = true,
            Ok(count) => self.end += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}
