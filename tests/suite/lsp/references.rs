//! Finding the places that mean the same as a name.

use serde_json::{Value, json};

use super::client::{Client, URI, list};

/// Each as its line and column, after its file's name unless that is the document.
fn references(client: &mut Client, uri: &str, marked: &str, declarations: bool) -> String {
    let params = json!({ "context": { "includeDeclaration": declarations } });
    let place = |location: &Value| {
        let start = &location["range"]["start"];
        match location["uri"].as_str().unwrap() {
            own if own == uri => format!("{}:{}", start["line"], start["character"]),
            other => other.rsplit('/').next().unwrap().to_owned(),
        }
    };
    let found = list(&client.request_in("references", uri, marked, params)["result"]);
    found.iter().map(place).collect::<Vec<_>>().join(" ")
}

#[test]
fn references_follow_scope_and_may_leave_out_declarations() {
    let mut client = Client::new();
    for (marked, all, uses) in [
        ("val ‸x = 1\nfun f x = x\nval y = x + x", "0:4 2:8 2:12", "2:8 2:12"),
        ("fun f 0 = 0\n  | f n = f‸ (n - 1)", "0:4 1:4 1:10", "1:10"),
        (
            "structure S : sig val x : int end =\nstruct val x = 1 end\nval y = S.‸x",
            "0:22 1:11 2:10",
            "2:10",
        ),
        ("val x = ‸rev []\nval y = rev [1]", "prelude.mfl 0:8 1:8", "0:8 1:8"),
        ("val x : int ‸box = box 1\nval y : int box = x", "0:12 1:12", "0:12 1:12"),
        ("val x = Int.‸toString\nval y = Word.toString", "0:12 Int.mfl", "0:12"),
    ] {
        assert_eq!(references(&mut client, URI, marked, true), all, "{marked}");
        assert_eq!(references(&mut client, URI, marked, false), uses, "{marked}");
    }
}

#[test]
#[cfg(unix)]
fn references_reach_used_files_and_their_other_users() {
    let (_root, path, uri) = super::files::folder();
    std::fs::write(path.join("shared.mfl"), "val x = 1").unwrap();
    std::fs::write(path.join("user.mfl"), "use \"shared.mfl\" val y = x").unwrap();
    std::fs::write(path.join("stranger.mfl"), "(* shared.mfl *) val x = 2").unwrap();
    let (main, marked) = (format!("{uri}/main.mfl"), "use \"shared.mfl\"\nval z = ‸x");
    assert_eq!(references(&mut Client::new(), &main, marked, true), "1:8 shared.mfl user.mfl");
}
