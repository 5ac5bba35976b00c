//! Finding the source files below a folder.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// The files in `folder` and up to `depth` levels below it, in order of their names, or else the
/// folders that cannot be read. Hidden names are skipped. So are links to folders, which could lead round
/// in a circle.
pub fn files_below(folder: &Path, depth: usize) -> Vec<Result<PathBuf, (PathBuf, io::Error)>> {
    let mut entries = match fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>) {
        Ok(entries) => entries,
        Err(error) => return vec![Err((folder.to_owned(), error))],
    };
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    let mut files = Vec::new();
    for entry in entries {
        if entry.path().is_file() {
            files.push(Ok(entry.path()));
        } else if depth > 0 && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            files.extend(files_below(&entry.path(), depth - 1));
        }
    }
    files
}
