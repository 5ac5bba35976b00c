//! Documents that `use` other files.
#![cfg(unix)]

use std::fs;
use std::path::PathBuf;

use serde_json::json;
use tempfile::TempDir;

use super::client::{Client, range};

/// A folder whose name must be percent-encoded, and its URI.
pub fn folder() -> (TempDir, PathBuf, String) {
    let root = tempfile::tempdir().unwrap();
    let base = root.path().canonicalize().unwrap();
    fs::create_dir(base.join("é 5%")).unwrap();
    (root, base.join("é 5%"), format!("file://{}/%C3%A9%205%25", base.display()))
}

#[test]
fn definition_crosses_files() {
    let (_root, path, uri) = folder();
    fs::write(path.join("other.mfl"), "\u{feff}(* 🙂 *) val x = 1").unwrap();
    let marked = "use \"other.mfl\"\nval y = ‸x";
    let found = Client::new().ask_in("definition", &format!("{uri}/main.mfl"), marked);
    assert_eq!(found, json!({ "uri": format!("{uri}/other.mfl"), "range": range(0, 13, 14) }));
}

#[test]
fn an_error_in_a_used_file_shows_at_the_use_until_it_is_mended() {
    let (_root, path, uri) = folder();
    fs::write(path.join("middle.mfl"), "use \"inner.mfl\"").unwrap();
    fs::write(path.join("inner.mfl"), "\nval x = nope").unwrap();
    let (mut client, main) = (Client::new(), format!("{uri}/main.mfl"));
    let version = client.open(&main, "\n\nuse \"middle.mfl\"");
    let found = &client.diagnostics(&main, version)[0];
    assert_eq!(found["range"], range(2, 0, 16));
    assert!(found["message"].as_str().unwrap().starts_with("in inner.mfl, line 2: "));
    let place = json!({ "uri": format!("{uri}/inner.mfl"), "range": range(1, 8, 12) });
    assert_eq!(found["relatedInformation"][0]["location"], place);

    fs::write(path.join("inner.mfl"), "val x = 1").unwrap();
    client.notify("textDocument/didSave", json!({ "textDocument": { "uri": main } }));
    assert_eq!(client.diagnostics(&main, version).len(), 0);
}

#[test]
fn an_open_buffer_stands_in_for_its_file() {
    let (_root, _, uri) = folder();
    let mut client = Client::new();
    let (main, other) = (format!("{uri}/main.mfl"), format!("{uri}/other.mfl"));
    let version = client.open(&main, "use \"./other.mfl\"\nval y = x + 1");
    assert_eq!(client.diagnostics(&main, version)[0]["code"], "unreadable-file");
    client.open(&other, "val x = 1");
    assert_eq!(client.diagnostics(&main, version).len(), 0);
    client.change(&other, json!({ "text": "val x = \"one\"" }));
    assert_eq!(client.diagnostics(&main, version)[0]["code"], "type-mismatch");
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": other } }));
    assert_eq!(client.diagnostics(&main, version)[0]["code"], "unreadable-file");
}

#[test]
fn a_use_cannot_take_the_servers_input() {
    assert_eq!(Client::new().check("use \"/dev/stdin\"")[0]["code"], "unreadable-file");
}

#[test]
fn a_buffer_that_is_not_on_disk_loads_once() {
    let (_root, _, uri) = folder();
    let (mut client, main) = (Client::new(), format!("{uri}/main.mfl"));
    client.open(&format!("{uri}/new/types.mfl"), "datatype t = A");
    client.open(&format!("{uri}/new/one.mfl"), "use \"../new/types.mfl\" val one = A");
    let version = client.open(&main, "use \"new/one.mfl\" use \"new/types.mfl\" val x : t = one");
    assert_eq!(client.diagnostics(&main, version).len(), 0);
    let version = client.open(&main, "use \"./main.mfl\"");
    assert_eq!(client.diagnostics(&main, version)[0]["code"], "use-cycle");
}

#[test]
fn the_server_asks_to_hear_of_changes_on_disk() {
    let (_root, path, uri) = folder();
    let watching = json!({ "didChangeWatchedFiles": { "dynamicRegistration": true } });
    let mut client = Client::offering(json!({ "workspace": watching }));
    let request = client.wait_for(|message| message["method"] == "client/registerCapability");
    let registration = &request["params"]["registrations"][0];
    assert_eq!(registration["registerOptions"]["watchers"][0]["globPattern"], "**/*.mfl");

    let main = format!("{uri}/main.mfl");
    let version = client.open(&main, "use \"other.mfl\"");
    assert_eq!(client.diagnostics(&main, version)[0]["code"], "unreadable-file");
    fs::write(path.join("other.mfl"), "val x = 1").unwrap();
    let changes = json!({ "changes": [{ "uri": format!("{uri}/other.mfl"), "type": 1 }] });
    client.notify(registration["method"].as_str().unwrap(), changes);
    assert_eq!(client.diagnostics(&main, version).len(), 0);
}
