//! From the bytes of a file to its text, in whichever encoding an editor saved it.

use std::path::Path;
use std::{fmt, fs, io};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::limits::SOURCE_BYTES;

/// Why a file gave no text. It reads well after "cannot read FILE: ".
#[derive(Debug)]
pub enum ReadError {
    Missing,
    Folder,
    Binary,
    TooLarge,
    Other(io::Error),
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ReadError::Missing => formatter.write_str("there is no such file"),
            ReadError::Folder => formatter.write_str("it is a folder, not a file"),
            ReadError::Binary => formatter.write_str("it is a binary file, not source text"),
            ReadError::TooLarge => write!(formatter, "it is over {} MiB", SOURCE_BYTES >> 20),
            ReadError::Other(error) => write!(formatter, "{error}"),
        }
    }
}

impl std::error::Error for ReadError {}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => ReadError::Missing,
            _ => ReadError::Other(error),
        }
    }
}

/// Reads and decodes the file at `path`.
pub fn read(path: &Path) -> Result<String, ReadError> {
    read_from(open(path)?)
}

pub fn open(path: &Path) -> Result<fs::File, ReadError> {
    if path.is_dir() { Err(ReadError::Folder) } else { Ok(fs::File::open(path)?) }
}

/// Reads and decodes a stream, such as standard input.
pub fn read_from(stream: impl io::Read) -> Result<String, ReadError> {
    decode(&read_bytes(stream)?)
}

/// A stream that never ends is too large.
pub fn read_bytes(stream: impl io::Read) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    io::Read::read_to_end(&mut stream.take(SOURCE_BYTES as u64 + 1), &mut bytes)?;
    if bytes.len() > SOURCE_BYTES { Err(ReadError::TooLarge) } else { Ok(bytes) }
}

/// Decodes UTF-8, UTF-16 or Windows-1252, and drops a byte-order mark. Line ends stay as they are.
pub fn decode(bytes: &[u8]) -> Result<String, ReadError> {
    let (encoding, mark) = encoding_of(bytes);
    let text = encoding.decode_without_bom_handling(&bytes[mark..]).0;
    if looks_binary(&text) { Err(ReadError::Binary) } else { Ok(text.into_owned()) }
}

/// Encodes `text` as `original` is encoded, with the same byte-order mark.
#[cfg(any(test, feature = "cli"))]
pub fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let (encoding, mark) = encoding_of(original);
    let mut bytes = original[..mark].to_vec();
    match encoding {
        // The crate only decodes UTF-16.
        _ if encoding == UTF_16LE => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
        _ if encoding == UTF_16BE => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
        _ => bytes.extend(&*encoding.encode(text).0),
    }
    bytes
}

/// Also gives the length of the byte-order mark.
fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    let eight_bits = || if std::str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
    Encoding::for_bom(bytes)
        .unwrap_or_else(|| (unmarked_utf16(bytes).unwrap_or_else(eight_bits), 0))
}

/// Programs are mostly ASCII, so in UTF-16 most of every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, []) = bytes.as_chunks::<2>() else { return None };
    let sample = &pairs[..pairs.len().min(1024)];
    let is_mostly_ascii = |low: usize| {
        let is_ascii = |pair: &&[u8; 2]| pair[1 - low] == 0 && (1..128).contains(&pair[low]);
        sample.iter().filter(is_ascii).count() * 2 > sample.len()
    };
    [UTF_16LE, UTF_16BE].into_iter().enumerate().find(|&(low, _)| is_mostly_ascii(low)).map(|x| x.1)
}

/// A stray control character is a mistake to point at; many of them mean that this is not text.
fn looks_binary(text: &str) -> bool {
    let controls = text.bytes().filter(|byte| matches!(byte, 1..=8 | 14..=31)).count();
    text.contains('\0') || (controls > 4 && controls * 32 > text.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "val x’ = \"é\"\r\n";

    #[test]
    fn every_encoding_gives_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        for text in [TEXT, &marked] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes).unwrap(), TEXT);
                assert_eq!(encode_like(bytes, TEXT), bytes);
            }
        }
        assert_eq!(decode(&WINDOWS_1252.encode(TEXT).0).unwrap(), TEXT);
        assert_eq!(decode(b"").unwrap(), "");
    }

    #[test]
    fn what_is_not_source_text_is_refused() {
        assert!(matches!(decode(b"\x7fELF\x02\x01\x01\0\0\0\0\0"), Err(ReadError::Binary)));
        let folder = tempfile::tempdir().unwrap();
        assert!(matches!(read(folder.path()), Err(ReadError::Folder)));
        assert!(matches!(read(&folder.path().join("absent.mfl")), Err(ReadError::Missing)));
        assert!(matches!(read_from(io::repeat(b' ')), Err(ReadError::TooLarge)));
    }
}
