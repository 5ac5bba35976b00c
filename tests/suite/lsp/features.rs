//! What the server says about one document.

use serde_json::{Value, json};

use super::client::{Client, URI, list, range};

fn hover(client: &mut Client, marked: &str) -> String {
    client.ask_in("hover", URI, marked)["contents"]["value"].as_str().unwrap_or("").to_owned()
}

/// Each as `label : detail`.
fn completions(client: &mut Client, marked: &str) -> Vec<String> {
    let line = |item: &Value| {
        let detail = item["detail"].as_str().map_or(String::new(), |text| format!(" : {text}"));
        format!("{}{detail}", item["label"].as_str().unwrap())
    };
    list(&client.ask_in("completion", URI, marked)).iter().map(line).collect()
}

#[test]
fn positions_count_utf16_units_under_every_line_end() {
    let mut client = Client::new();
    for (mark, end) in [("", "\n"), ("", "\r\n"), ("", "\r"), ("\u{feff}", "\r\n")] {
        let start =
            format!("{mark}#!/usr/bin/env mfl{end}(* 🙂 *) val x’ = 1{end}val y = (\"é🙂\", ");
        let found = client.check(&format!("{start}nope){end}"));
        assert_eq!(found.len(), 1, "{found:?}");
        assert_eq!(found[0]["code"], "unbound-name");
        assert_eq!(found[0]["range"], range(2, 16, 20));
        let definition = client.ask_in("definition", URI, &format!("{start}‸x’){end}"));
        assert_eq!(definition, json!({ "uri": URI, "range": range(1, 13, 15) }));
    }
}

#[test]
fn a_half_written_declaration_hides_no_other_error() {
    let found = Client::new().check("val a = (1 +\nval b = 1 + \"b\"\nval c = a\n");
    let codes: Vec<_> = found.iter().map(|found| &found["code"]).collect();
    assert_eq!(codes, ["syntax", "type-mismatch"]);
}

#[test]
fn a_structure_and_a_dot_ask_for_a_member() {
    let found = Client::new().check("val x = List.");
    assert!(found[0]["message"].as_str().unwrap().starts_with("expected a name after this `.`"));
}

#[test]
fn a_warning_has_its_severity() {
    let found = Client::new().check("fun f (SOME x) = x");
    assert_eq!((found.len(), &found[0]["severity"]), (1, &json!(2)));
}

#[test]
fn hover_tells_resources_from_variables_and_says_what_is_keyed() {
    let mut client = Client::new();
    let text = "mfun f (a' : bool, !n) = mif a' then return n + 1 else return 0";
    for (place, expected) in [
        ("a' then", "a' : bool\n```\nA **resource**"),
        (" then", "a' : bool"),
        ("n + 1", "n : int\n```\nA **variable**"),
        ("f (", "f : bool * !int -> int"),
        ("return n", "keyed on n when `a'` is true"),
        ("turn 0", "keyed on n when `a'` is false"),
    ] {
        let shown = hover(&mut client, &text.replacen(place, &format!("‸{place}"), 1));
        assert!(shown.contains(expected), "at {place}: {shown}");
    }
    assert_eq!(hover(&mut client, "val x = 1 (* ‸x *)"), "");
    let unapplied = "functor F () = struct mfun f !n = ‸return n + 1 end";
    assert!(hover(&mut client, unapplied).contains("keyed on n"));
}

#[test]
fn hover_works_inside_a_half_written_declaration() {
    let mut client = Client::new();
    for (marked, expected) in [
        ("mfun f (‸a' : !int) = let !a = a' in return (a + ) end", "a' : !int"),
        ("mfun f (a' : !int) = let !a = a' in ‸return (a + ", "keyed on a"),
        ("mfun f !!(‸a :: _) = return size a + f !!", "a : string\n```\nA **variable**"),
        ("mfun f k' = let !!(a, _, b) = k' in ‸return (a + ", "keyed on a, b"),
        ("fun f s = let val ‸n = size s in if n > 0\nval later = 1", "n : int"),
        ("fun f s = let val ‸n = size s in n\nval later = 1", "n : int"),
        ("structure S = struct\n  fun f s = (size ‸s, List.\n", "s : string"),
        ("val a = (\nval b = \"b\"\nval c = ‸b", "b : string"),
    ] {
        let shown = hover(&mut client, marked);
        assert!(shown.contains(expected), "in {marked}: {shown}");
    }
}

#[test]
fn definition_follows_scope() {
    let mut client = Client::new();
    for (marked, expected) in [
        ("val x = 1\nfun f x = ‸x", range(1, 6, 7)),
        ("structure S = struct val x = 1 end\nval y = S.‸x", range(0, 25, 26)),
        ("datatype t = A\nval y : ‸t = A", range(0, 9, 10)),
        ("val y : ‸int = 1", Value::Null),
    ] {
        assert_eq!(client.ask_in("definition", URI, marked)["range"], expected, "{marked}");
    }
}

#[test]
fn completion_offers_what_is_in_scope() {
    let mut client = Client::new();
    for (marked, offered, withheld) in [
        ("val x = List.‸", "length : 'a list -> int", "fun"),
        ("fun f x = let val y = (1, List.le‸", "length : 'a list -> int", "x"),
        ("val x = OS.Process.‸\nval y = 1", "success", "y"),
        ("local structure S = List in val x = S.‸ end", "length", "val"),
        ("val x = let open List in ‸ end", "tabulate", "x"),
        ("fun f (input : int) = in‸", "input : int", "later"),
        ("val early = 1\nval x = ‸\nval later = 2", "early : int", "later"),
        ("fun f a = 1\nfun g b = if ‸", "b", "a"),
        ("val x = let fun f inner = (1 + ‸\n  val later = 1 in 2 end", "inner", "later"),
        ("fun even n = o‸ and odd n = true", "odd", "later"),
        ("val x = 1\nfun f (x : string) = ‸", "x : string", "x : int"),
        ("mfun f (n' : !int) = let !n = ‸", "n' : !int (resource)", "n"),
        ("mfun f (n' : !int) = let !n = n' in ‸", "n : int", "later"),
        ("mfun f (l' : !!int list) = let !!l = ‸", "l' : !!int list (resource)", "l"),
        ("mfun f !!(first :: rest) = return f !!re‸", "rest", "later"),
        ("val a = (\nval b = 1\nmf‸", "mfun", "later"),
        ("‸", "List", "later"),
    ] {
        let found = completions(&mut client, marked);
        let has = |wanted: &str| {
            found.iter().any(|line| line == wanted || line.starts_with(&format!("{wanted} : ")))
        };
        assert!(has(offered) && !has(withheld), "in {marked}: {found:?}");
    }
    for marked in ["(* List.‸ *)", "val s = \"List.‸\"", "val r = 1.‸", "val x = Nope.‸"] {
        assert_eq!(completions(&mut client, marked), [""; 0], "{marked}");
    }
}

#[test]
fn a_completion_replaces_the_last_name_with_its_primes() {
    let items = Client::new().ask_in(
        "completion",
        URI,
        "structure S = struct val a'b = 1 end\nval x = S.a'‸",
    );
    assert_eq!(items[0]["textEdit"], json!({ "range": range(1, 10, 12), "newText": "a'b" }));
    assert_eq!(items[0]["filterText"], "a'b");
}

#[test]
fn the_outline_nests_members_and_leaves_out_locals() {
    fn written(symbols: &Value) -> String {
        let one = |symbol: &Value| match (symbol["name"].as_str().unwrap(), &symbol["children"]) {
            (name, Value::Null) => name.to_owned(),
            (name, children) => format!("{name}({})", written(children)),
        };
        list(symbols).iter().map(one).collect::<Vec<_>>().join(" ")
    }
    let text = "datatype t = A | B and u = C\n\
        structure S = struct fun f x = let val y = x in y end and g x = x end\n\
        and T = struct exception E end\nval z = 1\nfun unfinished n = (n +";
    let outline = Client::new().ask_in("documentSymbol", URI, text);
    assert_eq!(written(&outline), "t(A B) u(C) S(f g) T(E) z unfinished");
}

#[test]
fn semantic_tokens_set_resources_apart() {
    let mut client = Client::new();
    let text = "(* 🙂 *) mfun f (r : !int) =\r\n  let !v' = r in return v' + 1 end";
    let data = list(&client.ask_in("semanticTokens/full", URI, text)["data"]);
    let legend = &client.capabilities["semanticTokensProvider"]["legend"];
    assert_eq!(legend["tokenModifiers"], json!(["declaration", "resource"]));
    let written = data.chunks(5).map(|token| {
        let kind = legend["tokenTypes"][token[3].as_u64().unwrap() as usize].as_str().unwrap();
        format!("{} {} {} {kind} {}", token[0], token[1], token[2], token[4])
    });
    let expected = [
        "0 14 1 function 1",
        "0 3 1 parameter 3",
        "0 5 3 type 0",
        "1 7 2 variable 1",
        "0 5 1 parameter 2",
        "0 12 2 variable 0",
    ];
    assert_eq!(written.collect::<Vec<_>>(), expected);
}

#[test]
fn quick_fixes_give_programs_that_check() {
    let mut client = Client::new();
    for (broken, choices) in [
        ("mfun f !n = return n + 1 val x = f 2", &["mfun f !n = return n + 1 val x = f !2"][..]),
        ("mfun f !n = n + 1", &["mfun f !n = return n + 1"]),
        (
            "mfun f (n' : !int) = return 1 + n'",
            &["mfun f (n' : !int) = let !n = n' in return 1 + n end"],
        ),
        (
            "mfun f (l' : !!int list) = return hd l'",
            &["mfun f (l' : !!int list) = let !!l = l' in return hd l end"],
        ),
        (
            "mfun f !l = return hd l val x = f ![1]",
            &[
                "mfun f !!l = return hd l val x = f !![1]",
                "mfun f !l = return hd (unbox l) val x = f !(Box.share [1])",
            ],
        ),
    ] {
        let actions = list(&client.ask_in("codeAction", URI, &format!("(* 🙂 *) {broken}")));
        assert_eq!(actions.len(), choices.len(), "{broken}");
        for (rank, (action, mended)) in actions.iter().zip(choices).enumerate() {
            assert_eq!(action["isPreferred"], rank == 0);
            let mut units: Vec<u16> = format!("(* 🙂 *) {broken}").encode_utf16().collect();
            for edit in list(&action["edit"]["changes"][URI]).iter().rev() {
                let column = |end: &str| edit["range"][end]["character"].as_u64().unwrap() as usize;
                let new = edit["newText"].as_str().unwrap().encode_utf16();
                units.splice(column("start")..column("end"), new);
            }
            assert_eq!(String::from_utf16(&units).unwrap(), format!("(* 🙂 *) {mended}"));
            assert_eq!(client.check(mended), [Value::Null; 0]);
        }
    }
    assert_eq!(client.ask_in("codeAction", URI, "mfun f !n = n\n‸val x = 1"), json!([]));
}

#[test]
fn formatting_replaces_an_untidy_text_and_leaves_any_other() {
    let mut client = Client::new();
    let mut format = |text: &str| {
        client.open(URI, text);
        let options = json!({ "tabSize": 8, "insertSpaces": false });
        let params = json!({ "textDocument": { "uri": URI }, "options": options });
        client.request("textDocument/formatting", params)["result"].take()
    };
    assert_eq!(format("val  x=1"), json!([{ "range": range(0, 0, 8), "newText": "val x = 1\n" }]));
    assert_eq!(format("val x = 1\n"), json!([]));
    assert_eq!(format("val  x = ("), json!(null));
}
