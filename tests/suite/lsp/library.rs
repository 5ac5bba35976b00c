//! Going to a definition in the library.
#![cfg(unix)]

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use super::client::{Client, URI};
use crate::support::project_file;

fn path_of(location: &Value) -> &Path {
    Path::new(location["uri"].as_str().unwrap().strip_prefix("file://").unwrap())
}

#[test]
fn a_library_name_leads_to_a_read_only_file() {
    let mut client = Client::new();
    for (marked, file, start) in [
        ("val x = List.‸tabulate", "List.mfl", "tabulate"),
        ("val x = ‸List.tabulate", "List.mfl", "List : LIST"),
        ("val x = ‸SOME 1", "prelude.mfl", "SOME of"),
        ("signature S = ‸ORDERED", "OrderedMap.mfl", "ORDERED = sig"),
    ] {
        let found = client.ask_in("definition", URI, marked);
        let path = path_of(&found);
        assert!(path.starts_with(client.caches.path().canonicalize().unwrap()));
        assert!(path.ends_with(file) && path.metadata().unwrap().permissions().readonly());
        let text = fs::read_to_string(path).unwrap();
        assert_eq!(text, fs::read_to_string(project_file("stdlib").join(file)).unwrap());
        let place = |part| found["range"]["start"][part].as_u64().unwrap() as usize;
        assert!(text.lines().nth(place("line")).unwrap()[place("character")..].starts_with(start));
    }
}

#[test]
fn a_copy_has_no_diagnostics_and_can_be_followed_but_not_renamed() {
    let mut client = Client::new();
    let found = client.ask_in("definition", URI, "val x = ‸foldr");
    let (uri, text) =
        (found["uri"].as_str().unwrap(), fs::read_to_string(path_of(&found)).unwrap());
    assert!(text.contains("Primitive."));
    let version = client.open(uri, &text);
    assert_eq!(client.diagnostics(uri, version).len(), 0);
    let marked = text.replace("= foldl f start", "= ‸foldl f start");
    assert_eq!(client.ask_in("definition", uri, &marked)["uri"], uri);
    let response = client.request_in("rename", uri, &marked, json!({ "newName": "fold" }));
    assert!(response["error"]["message"].as_str().unwrap().contains("belongs to the library"));
}

#[test]
fn a_damaged_copy_is_written_again() {
    let mut client = Client::new();
    let found = client.ask_in("definition", URI, "val x = ‸rev");
    fs::remove_file(path_of(&found)).unwrap();
    fs::write(path_of(&found), "damaged").unwrap();
    assert_eq!(client.ask_in("definition", URI, "val x = ‸rev"), found);
    assert!(fs::read_to_string(path_of(&found)).unwrap().contains("val rev"));
}

#[test]
fn a_cache_that_cannot_be_written_costs_only_the_definition() {
    let mut client = Client::new();
    fs::write(client.caches.path().join("mfl-library"), "not a folder").unwrap();
    assert_eq!(client.ask_in("definition", URI, "val x = ‸rev"), Value::Null);
    let response = client.request_in("rename", URI, "val ‸x = rev", json!({ "newName": "y" }));
    assert_eq!(response["result"]["changes"][URI][0]["newText"], "y");
}
