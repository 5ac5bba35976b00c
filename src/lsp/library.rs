//! Read-only copies of the library's files, since an editor can open only what is on disk.
//!
//! They are kept in the user's own cache, where no other user can put a file in their place. Each
//! is in a folder that is named after its contents, so releases never overwrite each other's.

use std::path::{Path, PathBuf};
use std::{fs, io, process};

use etcetera::BaseStrategy;

use crate::check::canonical_path;
use crate::source::File;

fn folder() -> Option<PathBuf> {
    let caches = etcetera::choose_base_strategy().ok()?.cache_dir();
    Some(canonical_path(&caches.join("mfl-library")))
}

pub fn is_copy(path: &Path) -> bool {
    folder().is_some_and(|folder| canonical_path(path).starts_with(folder))
}

/// The path of a copy of `file`. There is none if the cache cannot be written.
pub fn copy(file: &File) -> Option<PathBuf> {
    let version = blake3::hash(file.text.as_bytes()).to_hex();
    let path = folder()?.join(&version[..16]).join(Path::new(&file.name).file_name()?);
    if !fs::read(&path).is_ok_and(|bytes| bytes == file.text.as_bytes()) {
        write(&path, &file.text).ok()?;
    }
    Some(path)
}

/// The file appears all at once, because another server may be about to hand it to its editor.
fn write(path: &Path, text: &str) -> io::Result<()> {
    fs::create_dir_all(path.with_file_name(""))?;
    let draft = path.with_extension(process::id().to_string());
    fs::write(&draft, text)?;
    let mut permissions = fs::metadata(&draft)?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&draft, permissions)?;
    fs::rename(draft, path)
}
