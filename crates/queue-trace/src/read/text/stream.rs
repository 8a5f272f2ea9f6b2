//! Decompression, the limit on size, and text encodings.

use crate::read::fault::{Fault, Outcome};
use crate::read::{Encoding, Reader};
use std::io::{self, Cursor, Read};

pub(in crate::read) type Stream<'a> = Box<dyn Read + 'a>;

/// Up to `length` bytes from the start of `stream`, which will still yield them.
pub(in crate::read) fn peek(stream: &mut Stream<'_>, length: usize) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(length as u64).read_to_end(&mut head)?;
    let mut rest = std::mem::replace(stream, Box::new(io::empty()));
    if head.len() < length {
        // A terminal would wait for a second end of input.
        rest = Box::new(io::empty());
    }
    *stream = Box::new(Cursor::new(head.clone()).chain(rest));
    Ok(head)
}

pub(in crate::read) fn check_size(bytes: u64, limit: u64) -> io::Result<()> {
    if bytes <= limit {
        return Ok(());
    }
    Err(io::Error::other(format!(
        "it holds more than the limit of {limit} bytes; use a part of it"
    )))
}

struct Limited<'a> {
    stream: Stream<'a>,
    bytes: u64,
    limit: u64,
}

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.bytes += count as u64;
        check_size(self.bytes, self.limit).map(|()| count)
    }
}

/// The content of `stream`, decompressed if it is gzipped.
pub(in crate::read) fn unpack<'a>(reader: &Reader, mut stream: Stream<'a>) -> Outcome<Stream<'a>> {
    if peek(&mut stream, 2)? == [0x1F, 0x8B] {
        stream = gunzip(stream)?;
    }
    let (content, remedy) = match peek(&mut stream, 10)?[..] {
        [b'P', b'K', 3, 4, ..] => ("a zip archive or a workbook", "unpack it, or save it as CSV"),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => ("an Excel workbook", "save it as CSV"),
        [b'P', b'A', b'R', b'1', 0x15, ..] => ("a Parquet file", "export it as CSV"),
        [0x1F, 0x8B, ..] => ("gzipped twice", "pipe it through zcat"),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => ("compressed with zstd", "pipe it through zstdcat"),
        [0xFD, b'7', b'z', b'X', b'Z', ..] => ("compressed with xz", "pipe it through xzcat"),
        [b'B', b'Z', b'h', _, b'1', b'A', ..] => ("compressed with bzip2", "pipe it through bzcat"),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => ("UTF-32", "save it as UTF-8"),
        _ => return Ok(Box::new(Limited { stream, bytes: 0, limit: reader.size_limit })),
    };
    Err(Fault::new(format!("it is {content}; {remedy}")))
}

#[cfg(feature = "gzip")]
fn gunzip(stream: Stream<'_>) -> Outcome<Stream<'_>> {
    struct Gzip<'a>(flate2::read::MultiGzDecoder<Stream<'a>>);
    impl Read for Gzip<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer).map_err(|error| {
                io::Error::new(error.kind(), format!("its gzip data is cut or damaged ({error})"))
            })
        }
    }
    Ok(Box::new(Gzip(flate2::read::MultiGzDecoder::new(stream))))
}

#[cfg(not(feature = "gzip"))]
fn gunzip(_: Stream<'_>) -> Outcome<Stream<'_>> {
    Err(Fault::feature_off("gzip", "gzip"))
}

/// The text of `stream` as UTF-8. An undeclared code page passes unchanged, since digits and
/// separators are the same in all of them.
pub(in crate::read) fn to_utf8<'a>(reader: &Reader, mut stream: Stream<'a>) -> Outcome<Stream<'a>> {
    let (encoding, mark) = match (&peek(&mut stream, 4)?[..], reader.encoding) {
        ([0xEF, 0xBB, 0xBF, ..], _) => (Encoding::UTF_8, 3),
        ([0xFF, 0xFE, ..], _) => (Encoding::UTF_16LE, 2),
        ([0xFE, 0xFF, ..], _) => (Encoding::UTF_16BE, 2),
        (_, Some(encoding)) => (encoding, 0),
        ([1..=127, 0, 1..=127, 0], _) => (Encoding::UTF_16LE, 0),
        ([0, 1..=127, 0, 1..=127], _) => (Encoding::UTF_16BE, 0),
        _ => (Encoding::UTF_8, 0),
    };
    stream.read_exact(&mut [0; 3][..mark])?;
    if encoding == Encoding::UTF_8 { Ok(stream) } else { transcode(stream, encoding) }
}

#[cfg(feature = "encodings")]
fn transcode(stream: Stream<'_>, encoding: Encoding) -> Outcome<Stream<'_>> {
    let encoding = encoding_rs::Encoding::for_label(encoding.0.as_bytes());
    Ok(Box::new(encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(encoding).build(stream)))
}

#[cfg(not(feature = "encodings"))]
fn transcode(_: Stream<'_>, encoding: Encoding) -> Outcome<Stream<'_>> {
    Err(Fault::feature_off(encoding.0, "encodings"))
}
