//! What went wrong, before the file's name is added.

use super::text::decode;
use queue_core::Error;
use std::io;

pub(super) type Outcome<T> = Result<T, Fault>;

/// Boxed, so that the result of reading a row fits in registers.
#[derive(Debug)]
pub(super) struct Fault(Box<(Option<u64>, String)>);

impl Fault {
    #[cold]
    pub(super) fn new(problem: impl Into<String>) -> Self {
        Self(Box::new((None, problem.into())))
    }

    /// A fault in the value `text`.
    #[cold]
    pub(super) fn of(text: &[u8], problem: &str) -> Self {
        Self::new(format!("{} {problem}", quoted(text)))
    }

    #[cfg(not(all(feature = "encodings", feature = "gzip", feature = "json", feature = "pcap")))]
    pub(super) fn feature_off(content: &str, feature: &str) -> Self {
        Self::new(format!(
            "reading {content} needs the feature `{feature}` of queue-trace, which `formats` turns on"
        ))
    }

    /// Places the fault on `line`, unless it has a line already.
    pub(super) fn at(mut self, line: u64) -> Self {
        self.0.0.get_or_insert(line);
        self
    }

    pub(super) fn in_file(self, file: &str) -> Error {
        let (line, problem) = *self.0;
        Error::File { file: file.into(), line, problem }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::new(format!("cannot be read: {error}"))
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::new(error.to_string())
    }
}

/// The start of `text` in quotes, with control characters escaped.
pub(super) fn quoted(text: &[u8]) -> String {
    let text = decode(text);
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
