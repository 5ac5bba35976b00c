//! The files that the paths on a command line stand for.

use std::path::{Path, PathBuf};

use super::status::Status;
use crate::source::folders::files_below;

/// A file stands for itself, whatever its name. A folder stands for the `.mfl` files below it that are
/// `wanted`. Also gives the status, after reporting any folder that is unreadable.
pub fn source_files(paths: &[PathBuf], wanted: fn(&Path) -> bool) -> (Vec<PathBuf>, Status) {
    let (mut files, mut status) = (Vec::new(), Status::SUCCESS);
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for found in files_below(path, usize::MAX) {
            match found {
                Ok(file) if file.extension().is_some_and(|end| end == "mfl") && wanted(&file) => {
                    files.push(file.strip_prefix(".").unwrap_or(&file).to_owned());
                }
                Ok(_) => {}
                Err((folder, error)) => {
                    status = Status::USAGE
                        .because(&format!("cannot read {}: {error}", folder.display()));
                }
            }
        }
    }
    (files, status)
}
