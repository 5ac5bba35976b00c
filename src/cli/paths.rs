//! The files that the paths on a command line stand for.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::status::Status;

/// A file stands for itself, whatever its name. A folder stands for the `.mfl` files below it that are
/// `wanted`, in order of their names. Also gives the status, after reporting any folder that is unreadable.
pub fn source_files(paths: &[PathBuf], wanted: fn(&Path) -> bool) -> (Vec<PathBuf>, Status) {
    let (mut files, mut status) = (Vec::new(), Status::SUCCESS);
    let mut waiting: Vec<PathBuf> = paths.iter().rev().cloned().collect();
    while let Some(path) = waiting.pop() {
        match path.is_dir().then(|| members(&path, wanted)) {
            None => files.push(path),
            Some(Ok(members)) => waiting.extend(members.into_iter().rev()),
            Some(Err(error)) => {
                status = Status::USAGE.because(&format!("cannot read {}: {error}", path.display()));
            }
        }
    }
    (files, status)
}

/// Hidden names are skipped. So are links to folders, which could lead round in a circle.
fn members(folder: &Path, wanted: fn(&Path) -> bool) -> io::Result<Vec<PathBuf>> {
    let mut members = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        let is_source =
            path.extension().is_some_and(|end| end == "mfl") && path.is_file() && wanted(&path);
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if !is_hidden && (is_source || entry.file_type()?.is_dir()) {
            members.push(path.strip_prefix(".").unwrap_or(&path).to_owned());
        }
    }
    members.sort();
    Ok(members)
}
