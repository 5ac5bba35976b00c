//! The server sends a client only what that client has offered to take.

use serde_json::{Value, json};

use super::client::{Client, URI, list, range};

const LACKS_RETURN: &str = "mfun f !n = n + 1";

#[test]
fn hover_is_plain_text_unless_markdown_is_preferred() {
    let plain_first =
        json!({ "textDocument": { "hover": { "contentFormat": ["plaintext", "markdown"] } } });
    for capabilities in [json!({}), plain_first] {
        let hover = Client::offering(capabilities).ask_in("hover", URI, "val ‸x = 1");
        assert_eq!(
            hover["contents"],
            json!({ "kind": "plaintext", "value": "x : int\nA variable." })
        );
    }
}

#[test]
fn a_flat_outline_names_each_container() {
    let text = "structure S = struct val x = 1 end";
    let symbols = list(&Client::offering(json!({})).ask_in("documentSymbol", URI, text));
    let location = json!({ "uri": URI, "range": range(0, 21, 30) });
    assert_eq!((symbols.len(), &symbols[0]["children"]), (2, &Value::Null));
    assert_eq!(
        symbols[1],
        json!({ "name": "x", "kind": 13, "containerName": "S", "location": location })
    );
}

#[test]
fn a_client_that_offers_nothing_gets_no_fixes_no_related_places_and_no_requests() {
    let mut client = Client::offering(json!({}));
    assert_eq!(client.capabilities["codeActionProvider"], false);
    assert_eq!(client.check("val x = if true then 1 else \"\"")[0].get("relatedInformation"), None);
    assert_eq!(client.ask_in("codeAction", URI, LACKS_RETURN), json!([]));
    assert!(client.notices.iter().all(|message| message["id"].is_null()), "{:?}", client.notices);
}

#[test]
fn a_fix_is_marked_as_preferred_only_on_request() {
    let literals = json!({ "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } } });
    let mut client = Client::offering(json!({ "textDocument": { "codeAction": literals } }));
    let action = &client.ask_in("codeAction", URI, LACKS_RETURN)[0];
    assert_eq!((&action["kind"], action.get("isPreferred")), (&json!("quickfix"), None));
}

#[test]
fn without_literals_a_fix_is_a_command_that_asks_for_the_edit() {
    let mut client = Client::offering(json!({ "workspace": { "applyEdit": true } }));
    let command = client.ask_in("codeAction", URI, LACKS_RETURN)[0].take();
    assert_eq!(
        client.capabilities["executeCommandProvider"]["commands"],
        json!([command["command"]])
    );
    assert_eq!(client.request("workspace/executeCommand", command)["error"], Value::Null);
    let request = client.wait_for(|message| message["method"] == "workspace/applyEdit");
    let edit = json!({ "range": range(0, 12, 12), "newText": "return " });
    assert_eq!(request["params"]["edit"]["changes"][URI], json!([edit]));
}
