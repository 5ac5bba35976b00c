//! Source files and places in them. This layer knows no syntax.

pub mod decode;
#[cfg(any(feature = "cli", feature = "lsp"))]
pub mod folders;

use std::cell::OnceCell;
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

pub use decode::{ReadError, read, read_from};

/// An index into [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span from the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The empty span where `self` starts.
    pub fn before(self) -> Span {
        Span { end: self.start, ..self }
    }

    /// The empty span where `self` ends.
    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }
}

/// A function of the source. Its place tells it from others of the same name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Declared {
    pub name: Rc<str>,
    pub span: Span,
}

/// One decoded file.
#[derive(Debug)]
pub struct File {
    /// What messages call the file.
    pub name: String,
    /// Where it was read from, if it is on disk.
    pub path: Option<PathBuf>,
    pub text: Rc<str>,
    /// Whether it is part of the embedded library.
    pub is_library: bool,
    line_starts: OnceCell<Vec<usize>>,
    /// How many characters precede each block of [`BLOCK_BYTES`], if a line is longer than one.
    block_starts: OnceCell<Vec<usize>>,
}

/// Finding a column reads no more than two such blocks, however long the line is.
const BLOCK_BYTES: usize = 1 << 10;

/// Counts the bytes that start a character, so it is right for any part of a text.
fn count_characters(bytes: &[u8]) -> usize {
    crate::work::count(bytes.len());
    bytes.iter().filter(|&&byte| byte & 0b1100_0000 != 0b1000_0000).count()
}

impl File {
    pub fn new(name: &str, path: Option<PathBuf>, text: Rc<str>, is_library: bool) -> Self {
        let (line_starts, block_starts) = Default::default();
        File { name: name.to_owned(), path, text, is_library, line_starts, block_starts }
    }

    fn characters_in(&self, range: Range<usize>) -> usize {
        let bytes = self.text.as_bytes();
        if range.len() <= BLOCK_BYTES {
            return count_characters(&bytes[range]);
        }
        let block_starts = self.block_starts.get_or_init(|| {
            let ends = bytes.chunks(BLOCK_BYTES).scan(0, |total, block| {
                *total += count_characters(block);
                Some(*total)
            });
            std::iter::once(0).chain(ends).collect()
        });
        let before = |offset: usize| {
            let block = offset / BLOCK_BYTES;
            block_starts[block] + count_characters(&bytes[block * BLOCK_BYTES..offset])
        };
        before(range.end) - before(range.start)
    }

    /// The offset of each line. A line ends in LF, CRLF or CR.
    pub fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends_line = |&index: &usize| match bytes[index] {
                b'\r' => bytes.get(index + 1) != Some(&b'\n'),
                byte => byte == b'\n',
            };
            let later = (0..bytes.len()).filter(ends_line).map(|index| index + 1);
            std::iter::once(0).chain(later).collect()
        })
    }

    /// The line that holds `offset`, counted from 0.
    pub fn line_at(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset) - 1
    }

    /// The bytes of a line, counted from 0, without its line end.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let starts = self.line_starts();
        let end = starts.get(line + 1).copied().unwrap_or(self.text.len());
        let start = starts.get(line).copied().unwrap_or(end);
        start..start + self.text[start..end].trim_end_matches(['\r', '\n']).len()
    }
}

/// Every file that a program was read from.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    pub fn add(
        &mut self,
        name: &str,
        path: Option<PathBuf>,
        text: &str,
        is_library: bool,
    ) -> FileId {
        let id = self.next_id();
        self.files.push(File::new(name, path, text.into(), is_library));
        id
    }

    /// What the next file that is added will be called.
    pub fn next_id(&self) -> FileId {
        FileId(self.files.len() as u32)
    }

    pub fn file(&self, id: FileId) -> &File {
        &self.files[id.0 as usize]
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).text.get(span.range()).unwrap_or("")
    }

    /// Whether `span` starts at the left margin of a line after the first.
    pub fn starts_line(&self, span: Span) -> bool {
        self.text(Span { start: 0, end: span.start, ..span }).ends_with(['\n', '\r'])
    }

    /// The line and the column, in characters, where `span` starts. Both count from 1.
    pub fn position(&self, span: Span) -> (usize, usize) {
        let file = self.file(span.file);
        let offset = file.text.floor_char_boundary(span.start as usize);
        let line = file.line_at(offset);
        (line + 1, file.characters_in(file.line_starts()[line]..offset) + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_characters_under_every_line_end() {
        let mut sources = Sources::default();
        let text = "a\r\nb\rc\n\té d";
        let file = sources.add("test", None, text, false);
        let at = |start: usize| sources.position(Span { file, start: start as u32, end: 0 });
        let positions = ['a', 'b', 'c', 'd'].map(|letter| at(text.find(letter).unwrap()));
        assert_eq!(positions, [(1, 1), (2, 1), (3, 1), (4, 4)]);
        assert_eq!(at(1000), (4, 5));
    }

    #[test]
    fn columns_are_right_all_along_a_long_line() {
        let mut sources = Sources::default();
        let text = format!("é\n{}", "aé’".repeat(BLOCK_BYTES));
        let file = sources.add("test", None, &text, false);
        let starts = text.char_indices().skip(2).map(|(start, _)| start).chain([text.len()]);
        for (start, column) in starts.zip(1..) {
            assert_eq!(sources.position(Span { file, start: start as u32, end: 0 }), (2, column));
        }
    }
}
