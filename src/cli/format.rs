//! `mfl fmt`.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use super::arguments::Fmt;
use super::status::Status;
use super::{paths, run, streams};
use crate::source::decode::{self, encode_like};
use crate::{Error, Source};

pub fn format(command: &Fmt) -> Status {
    let (files, status) = paths::source_files(&command.paths, |_| true);
    let format = |file: &Path| {
        format_file(file, command.check).unwrap_or_else(|error| Status::of(Err(error)))
    };
    files.iter().map(|file| format(file)).fold(status, Status::max)
}

fn format_file(file: &Path, only_checks: bool) -> Result<Status, Error> {
    let is_filter = run::is_standard_input(file);
    let name = if is_filter { "<stdin>".to_owned() } else { file.display().to_string() };
    let old = match is_filter {
        true => decode::read_bytes(io::stdin()),
        false => decode::open(file).and_then(decode::read_bytes),
    };
    let old = old.map_err(|error| Error::Unreadable(format!("cannot read {name}: {error}")))?;
    let source =
        Source { path: (!is_filter).then(|| file.to_owned()), ..Source::read(&name, &*old)? };
    if encode_like(&old, &source.text) != old {
        let why = "some of its bytes are not valid in its encoding; save it as UTF-8";
        return Err(Error::Unreadable(format!("cannot format {name}: {why}")));
    }
    let text = source.formatted(&decode::read)?;
    let new = encode_like(&old, &text);
    if is_filter && !only_checks {
        streams::print(&new)?;
    } else if new != old && only_checks {
        let lines = source.text.split_inclusive('\n').zip(text.split_inclusive('\n'));
        let line = 1 + lines.take_while(|(old, new)| old == new).count();
        streams::print(format!("{name}:{line}: not formatted\n"))?;
        return Ok(Status::REJECTED);
    } else if new != old
        && let Err(error) = replace(file, &new)
    {
        return Ok(Status::USAGE.because(&format!("cannot write {name}: {error}")));
    }
    Ok(Status::SUCCESS)
}

/// Writes beside the file and then renames, so that a full disk or a kill cannot cut it short.
fn replace(file: &Path, bytes: &[u8]) -> io::Result<()> {
    // A link stays a link, and a file that may not be written stays as it is.
    let file = file.canonicalize()?;
    let metadata = OpenOptions::new().write(true).open(&file)?.metadata()?;
    if metadata.permissions().readonly() || !metadata.is_file() {
        return Err(io::Error::other("it is read-only, or not an ordinary file"));
    }
    let draft = file.with_file_name(format!(".mfl-fmt-{}", std::process::id()));
    let mut written = OpenOptions::new().write(true).create_new(true).open(&draft)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only the administrator may give a file away, and only then would its owner change.
        let _ = fchown(&written, Some(metadata.uid()), Some(metadata.gid()));
    }
    (written.set_permissions(metadata.permissions()))
        .and_then(|()| written.write_all(bytes))
        .and_then(|()| fs::rename(&draft, &file))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
}
