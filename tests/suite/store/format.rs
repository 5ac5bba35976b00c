//! A store of each version of the format, which every later release must keep hitting.

use std::fs;

use super::{database, run};
use crate::support::{Folder, project_file};

/// If this fails, a change has lost what users have stored. Only a release that raises `MEANING` may make
/// the store again, with `mfl --cache-dir FOLDER - < tests/store/version_1.mfl`.
#[test]
fn a_store_of_version_1_keeps_hitting() {
    let read =
        |extension| fs::read(project_file(&format!("tests/store/version_1.{extension}"))).unwrap();
    let folder = Folder::with_program(read("mfl"));
    let fresh = run(&folder, &[]);
    fs::write(database(&folder), read("sqlite")).unwrap();
    for options in [&[][..], &["--no-optimize"]] {
        let stored = run(&folder, options);
        assert_eq!(
            (stored.misses, stored.warnings.len(), stored.output),
            (0, 0, fresh.output.clone())
        );
        assert!(stored.loaded >= 25, "{}", stored.loaded);
    }
    let verified = folder.run(&["--verify-cache", "main.mfl"]).failure(0);
    assert_eq!(verified, format!("mfl: stored entries verified: {}; none differs\n", fresh.saved));
}
