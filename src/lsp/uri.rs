//! Between `file:` URIs and paths.

use std::path::{Path, PathBuf};

use lsp_types::Uri;

/// Nothing for a buffer that has no file, such as `untitled:1`.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    uri.scheme().filter(|scheme| scheme.eq_lowercase("file"))?;
    let path = uri.path().as_estr().decode().into_string().ok()?;
    // On Windows, the path of `file:///C:/a` is `C:/a`.
    let path = if cfg!(windows) { path.trim_start_matches('/') } else { &path };
    (!path.is_empty()).then(|| path.into())
}

pub fn from_path(path: &Path) -> Option<Uri> {
    let path = path.to_str()?.trim_start_matches(r"\\?\").replace(std::path::MAIN_SEPARATOR, "/");
    let encoded = path.trim_start_matches('/').bytes().map(|byte| {
        match byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        }
    });
    format!("file:///{}", encoded.collect::<String>()).parse().ok()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn awkward_paths_survive_the_round_trip() {
        let path = Path::new("/a b/50% #1?/é🙂.mfl");
        let uri = from_path(path).unwrap();
        assert_eq!(uri.as_str(), "file:///a%20b/50%25%20%231%3F/%C3%A9%F0%9F%99%82.mfl");
        assert_eq!(to_path(&uri).unwrap(), path);
    }

    #[test]
    fn a_buffer_without_a_file_has_no_path() {
        for uri in ["untitled:Untitled-1", "file://"] {
            assert_eq!(to_path(&uri.parse().unwrap()), None);
        }
    }
}
