//! The demands of the protocol itself.

use super::{Editor, range, uri};
use crate::support::{MINUS, Project};
use serde_json::{Value, json};
use std::io::Write;

fn status(editor: &mut Editor) -> Option<i32> {
    editor.wire.server.wait().unwrap().code()
}

#[test]
fn a_connection_runs_from_initialize_to_exit() {
    let project = Project::empty();
    let mut editor = Editor::uninitialized(&project);
    let mut code = |method| editor.request(method, json!({}))["error"]["code"].as_i64();
    assert_eq!(code("textDocument/hover"), Some(-32002));
    assert_eq!(code("initialize"), None);
    assert_eq!(code("initialize"), Some(-32600));
    assert_eq!(code("$/unheard"), Some(-32601));
    assert_eq!(code("textDocument/hover"), Some(-32602));
    assert_eq!(
        editor.request("shutdown", Value::Null).get("result"),
        Some(&Value::Null)
    );
    assert_eq!(
        editor.request("textDocument/hover", json!({}))["error"]["code"],
        -32600
    );
    editor.wire.notify("exit", Value::Null);
    assert_eq!(status(&mut editor), Some(0));

    let mut abrupt = Editor::new(&project);
    abrupt.wire.notify("exit", Value::Null);
    assert_eq!(status(&mut abrupt), Some(1));
    let mut gone = Editor::new(&project);
    gone.wire
        .server
        .stdin
        .take()
        .unwrap()
        .write_all(b"Content-Length: 99999999999999\r\n\r\n{")
        .unwrap();
    assert_eq!(status(&mut gone), Some(1));
}

#[test]
fn a_malformed_message_is_refused_and_the_next_is_served() {
    let project = Project::empty();
    let mut editor = Editor::new(&project);
    for (body, id, code) in [
        ("{\"id\": 1, ", Value::Null, -32700),
        (&"[".repeat(100_000), Value::Null, -32700),
        ("[]", Value::Null, -32600),
        (
            r#"{"jsonrpc": "2.0", "id": "a", "method": 3}"#,
            json!("a"),
            -32600,
        ),
        (
            r#"{"jsonrpc": "2.0", "id": {}, "method": "shutdown"}"#,
            Value::Null,
            -32600,
        ),
    ] {
        editor.wire.frame(body);
        let response = editor.response();
        assert_eq!(
            (response.get("id"), &response["error"]["code"]),
            (Some(&id), &json!(code))
        );
    }
    editor
        .wire
        .frame(r#"{"jsonrpc": "2.0", "id": 1, "result": null}"#);
    editor.wire.notify("$/cancelRequest", json!({ "id": 1 }));
    editor
        .wire
        .notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    editor
        .wire
        .change("untitled:never", 1, json!({ "text": "" }));
    let start = json!({ "line": 0, "character": 0 });
    let unopened = json!({ "textDocument": { "uri": "untitled:never" }, "position": start });
    assert_eq!(
        editor.request("textDocument/hover", unopened).get("result"),
        Some(&Value::Null)
    );
    assert_eq!(editor.heard[0]["method"], "window/logMessage");

    // Without a frame there is no next message.
    project.write("input", "hello\n");
    let run = project
        .command("lsp")
        .stdin(std::fs::File::open(project.path("input")).unwrap())
        .output()
        .unwrap();
    assert_eq!(
        crate::support::Run::from(run)
            .expect(2, &["\"hello\" is not a header"])
            .stdout,
        ""
    );
}

#[test]
fn positions_count_in_the_agreed_encoding_and_after_every_kind_of_line_end() {
    let project = Project::new(&[("minus", MINUS)]);
    let main = &uri(&project, "specs/main.rw");
    for (offered, agreed, column) in [
        (json!(null), "utf-16", 12),
        (json!(["utf-7", "utf-8", "utf-16"]), "utf-8", 15),
        (json!(["utf-32"]), "utf-32", 11),
    ] {
        let (mut editor, offer) = Editor::with(
            &project,
            json!({ "general": { "positionEncodings": offered } }),
        );
        assert_eq!(offer["positionEncoding"], agreed);
        editor.write(main, "// one\rop é𝔸 : 0\r\nctor ok : 0\nrule é𝔸 -> bad\r\n");
        let place = range(3, column, column + 3);
        assert_eq!(editor.expect(main, &["unknown-name:4"])[0]["range"], place);
        editor.wire.change(
            main,
            0,
            json!({ "range": range(3, column, 999), "text": "ok" }),
        );
        editor.expect(main, &[]);
        let params = json!({ "textDocument": { "uri": main }, "position": place["start"] });
        assert_eq!(
            editor.request("textDocument/definition", params)["result"][0]["range"],
            range(2, 5, 7)
        );
    }
}

#[test]
fn files_are_watched_only_by_a_client_that_offers_to() {
    let project = Project::empty();
    for can_watch in [true, false] {
        let workspace = json!({ "didChangeWatchedFiles": { "dynamicRegistration": can_watch } });
        let mut editor = Editor::with(&project, json!({ "workspace": workspace })).0;
        editor.request("shutdown", Value::Null);
        assert_eq!(
            editor
                .heard
                .iter()
                .any(|message| message["method"] == "client/registerCapability"),
            can_watch
        );
    }
}

#[test]
fn a_client_that_strays_from_the_protocol_is_served_in_its_own_spelling() {
    let project = Project::new(&[("minus", MINUS)]);
    let mut editor = Editor::new(&project);
    let unescaped = uri(&project, "specs") + "/[é] x.rw";
    for main in [unescaped.as_str(), "untitled:new file [1]"] {
        let text = "op double : 0\nrule doubel -> double";
        editor.documents.insert(main.into(), (0, text.into()));
        let without_language = json!({ "uri": main, "version": 0, "text": text });
        editor.wire.notify(
            "textDocument/didOpen",
            json!({ "textDocument": without_language }),
        );
        editor.expect(main, &["unknown-name:2"]);
        let action = &editor.at("codeAction", main, "|doubel")[0];
        assert_eq!(action["edit"]["changes"][main][0]["newText"], "double");

        let far = json!({ "line": 1, "character": u64::MAX });
        let params = json!({ "textDocument": { "uri": main }, "position": far });
        assert_eq!(
            editor.request("textDocument/definition", params)["result"],
            json!([{ "uri": main, "range": range(0, 3, 9) }])
        );
    }
}
