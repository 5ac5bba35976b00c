//! Renaming, and the renames that are refused.

use serde_json::{Value, json};

use super::client::{Client, URI, list, range};

fn rename(client: &mut Client, uri: &str, marked: &str, new: &str) -> Value {
    client.request_in("rename", uri, marked, json!({ "newName": new }))
}

/// Makes `edits` in a text of one line.
fn apply(text: &str, edits: &Value) -> String {
    let mut units: Vec<u16> = text.replace('‸', "").encode_utf16().collect();
    for edit in list(edits).iter().rev() {
        let column = |end| edit["range"][end]["character"].as_u64().unwrap() as usize;
        let new = edit["newText"].as_str().unwrap().encode_utf16();
        units.splice(column("start")..column("end"), new);
    }
    String::from_utf16(&units).unwrap()
}

/// `$` stands for each place that must change, and each is tried as the cursor's.
#[test]
fn every_kind_of_name_is_renamed_from_each_of_its_places() {
    let mut client = Client::new();
    for template in [
        "val $ = 1 fun f old = old val y = (\"old 🙂\", $, {old = $}, #old {old = 1}) (* old *)",
        "fun $ 0 = 0 | $ n = g n and g n = $ (n - 1) type old = {a : int, old : int}",
        "val rec $ = fn 0 => 0 | n => $ (n - 1)",
        "mfun $ !0 = return 0 | $ !n = return $ !(n - 1)",
        "mfun f ($ : !int) = let !n = $ in return n end",
        "datatype t = $ of int | B datatype u = datatype t fun f ($ n) = $ n | f B = B",
        "exception $ exception E = $ val x = (raise $) handle $ => 1",
        "datatype $ = A of u withtype u = $ list val old : $ = A []",
        "abstype $ = A with val a : $ = A end val b : $ = a",
        "structure $ = struct val x = 1 end open $ val y = $.x",
        "signature $ = sig end signature T = sig include $ end structure S : $ = struct end",
        "functor $ () = struct end structure A = $ ()",
        "functor F ($ : sig val x : int end) = struct val y = $.x end",
        "signature S = sig val $ : int end structure A :> S = struct val $ = 1 end \
         structure B : S = struct val $ = A.$ end structure C = struct val old = B.$ end",
        "structure A : sig structure I : sig datatype t = $ end end = \
         struct structure I = struct datatype t = $ end end val x = A.I.$",
        "functor F (val $ : int) = struct val y = $ end \
         structure A = F (val $ = 1) structure B = F (val $ = 2)",
        "functor F () = struct fun $ 0 = 0 | $ n = n end \
         structure A = F () structure B = F () val x = A.$ (B.$ 1)",
        "signature S = sig type $ type u sharing type $ = u end signature T = S where type $ = int",
        "signature S = sig structure $ : sig type t end end where type $.t = int",
        "val $ = 1 val wrong = $ + \"one\"",
    ] {
        for (place, _) in template.match_indices('$') {
            let marked =
                format!("{}‸{}", &template[..place], &template[place..]).replace('$', "old");
            let response = rename(&mut client, URI, &marked, "newer'");
            assert_eq!(response["error"], Value::Null, "{marked}");
            let renamed = apply(&marked, &response["result"]["changes"][URI]);
            assert_eq!(renamed, template.replace('$', "newer'"), "{marked}");
        }
    }
}

#[test]
fn labels_fixities_and_spaces_are_kept_right() {
    let mut client = Client::new();
    for (marked, new, expected) in [
        ("fun f {‸x, y} = x + y", "z", "fun f {x = z, y} = z + y"),
        ("fun f {a = (b, c), x : int as 1} = ‸x", "z", "fun f {a = (b, c), x = z : int as 1} = z"),
        ("fun f {a = (b, x)} = ‸x", "z", "fun f {a = (b, z)} = z"),
        ("mfun f !!{x, y} = return ‸x + y", "z", "mfun f !!{x = z, y} = return z + y"),
        (
            "infix 6 ++ fun a‸++b = op ++ (b, a)",
            "plus",
            "infix 6 plus fun a plus b = op plus (b, a)",
        ),
        ("val x’ = 1 val y=‸x'", "%%", "val %% = 1 val y= %%"),
        ("val ‸x = 1 val y = x val z = 2", "z", "val z = 1 val y = z val z = 2"),
    ] {
        let response = rename(&mut client, URI, marked, new);
        assert_eq!(response["error"], Value::Null, "{marked}");
        assert_eq!(apply(marked, &response["result"]["changes"][URI]), expected);
    }
}

#[test]
fn a_rename_that_could_change_the_meaning_is_refused() {
    let mut client = Client::new();
    for (marked, new, reason) in [
        ("val x = List.‸map", "y", "`map` belongs to the library"),
        ("val x : ‸int = 1", "y", "`int` belongs to the library"),
        (
            "structure M = OrderedMap (type key = int val ‸compare = Int.compare)",
            "y",
            "to match the `compare` of the library",
        ),
        ("1; ‸it", "y", "names a top-level term"),
        ("val x = {‸a = 1}", "y", "there is no name here"),
        ("val ‸x = 1", "mfun", "is reserved"),
        ("val ‸x = 1", "return", "is reserved"),
        ("val ‸x = 1", "", "is not a name"),
        ("val ‸x = 1", "a b", "is not a name"),
        ("val ‸x = 1", "A.b", "is not a name"),
        ("val ‸x = 1", "o", "has a fixity"),
        ("val ‸x = 1 infix y", "y", "has a fixity"),
        ("fun f ‸o g = f", "y", "is always infix"),
        ("infix % fun a ‸% b = a fun a % b = b", "y", "another `%` may need the fixity on line 1"),
        ("val ‸x = 1\nfun f y = x + y", "y", "would change what the `x` on line 2"),
        ("val y = 1\nfun f ‸x = x + y", "y", "would change what the `y` on line 2"),
        ("fun ‸f x = x val y = rev [1]", "rev", "would change what the `rev`"),
        ("val ‸x = 1 val y = let open List in x end", "map", "would change what the `x`"),
        ("fun f ‸x = 1", "NONE", "would change what the `x`"),
        ("datatype t = ‸A fun f b = 1", "b", "would change what the `b`"),
        ("val ‸x = 1; 2; x", "it", "would change what the `x`"),
        ("val ‸x = 1 functor F (val y : int) = struct val z = x end", "y", "what the `x`"),
        ("fun f (‸x, y) = 1", "y", "would cause an error: `y` occurs twice"),
        (
            "structure S : sig val ‸x : int end = struct val x = 1 val y = 2 end",
            "y",
            "would make another member match a signature",
        ),
        ("val ‸x = 1\nfun f (= x", "y", "the meaning of the `x` on line 2"),
    ] {
        let error = &rename(&mut client, URI, marked, new)["error"];
        assert!(error["message"].as_str().unwrap_or("").contains(reason), "{marked}: {error}");
        assert_eq!(error["code"], -32803);
    }
}

#[test]
fn preparing_gives_the_range_or_the_reason() {
    assert_eq!(Client::new().capabilities["renameProvider"], true);
    let mut client =
        Client::offering(json!({ "textDocument": { "rename": { "prepareSupport": true } } }));
    assert_eq!(client.capabilities["renameProvider"]["prepareProvider"], true);
    assert_eq!(client.ask_in("prepareRename", URI, "val na‸me' = 1"), range(0, 4, 9));
    assert_eq!(client.ask_in("prepareRename", URI, "v‸al x = 1"), Value::Null);
    let response = client.request_in("prepareRename", URI, "val x = ‸rev", json!({}));
    assert_eq!(
        response["error"]["message"],
        "`rev` belongs to the library, so it cannot be renamed"
    );
}

#[test]
#[cfg(unix)]
fn a_rename_covers_every_program_of_the_workspace_that_uses_the_file() {
    let (_root, path, uri) = super::files::folder();
    let files = [
        ("lib/shared.mfl", "val ‸x = 1", "val new = 1"),
        ("lib/middle.mfl", "use \"shared.mfl\" val a = x", "use \"shared.mfl\" val a = new"),
        ("app/part.mfl", "val b = x", "val b = new"),
        (
            "app/main.mfl",
            "use \"../lib/middle.mfl\" use \"part.mfl\" fun f y = x + y",
            "use \"../lib/middle.mfl\" use \"part.mfl\" fun f y = new + y",
        ),
    ];
    for (name, text, _) in files {
        std::fs::create_dir_all(path.join(name).parent().unwrap()).unwrap();
        std::fs::write(path.join(name), text.replace('‸', "")).unwrap();
    }
    let folders = json!([{ "uri": uri, "name": "project" }]);
    let mut client = Client::initialized_with(json!({ "workspaceFolders": folders }));
    let (shared, unsaved) = (format!("{uri}/lib/shared.mfl"), format!("{uri}/unsaved.mfl"));
    client.open(&unsaved, "use \"lib/shared.mfl\" val c = x");

    let changes = &rename(&mut client, &shared, files[0].1, "new")["result"]["changes"];
    for (name, text, expected) in files {
        assert_eq!(apply(text, &changes[format!("{uri}/{name}")]), expected);
    }
    assert_eq!(changes[&unsaved][0]["range"], range(0, 29, 30));
    let error = &rename(&mut client, &shared, files[0].1, "y")["error"];
    assert!(error["message"].as_str().unwrap().ends_with("the `x` on line 1 of main.mfl means"));
}
