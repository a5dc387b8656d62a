//! Formatting, references and renaming.

use super::{Editor, range, uri};
use crate::support::Project;
use serde_json::{Value, json};
use std::fs;

const BASE: &str = "sort N B
ctor z : N
ctor s : N -> N
ctor t : B
op f : N -> N
op f : B -> B
op + : N N -> N [infixl 6]
var x y : N
rule f(z) -> z
rule z+x -> x
";

const USER: &str = "import base
extend f
var x : N
rule f(s(x)) -> base::f(x)
rule f(t) -> t
hint (f : N -> N) > s
hint decreases f(x) by x
assume terminating (f : N -> N)
test `f`(z) -> z // f
lemma f(x) = z
";

const ORDERED: &str = "import std.list
param E
param below : E E -> Bool
op lower : E E -> E
var a b : E
rule lower(a, b) -> if below(a, b) then a else b
";

const NUMBERS: &str = "import ordered(E = Nat, below = less)
op less : Nat Nat -> Bool
var m n : Nat
rule less(m, n) -> m < n
test lower(1, 2) -> 1
";

/// A project whose modules are on disk, and opened only to ask about them.
struct Desk {
    project: Project,
    editor: Editor,
}

impl Desk {
    fn new(modules: &[(&str, &str)]) -> Self {
        let project = Project::new(modules);
        let editor = Editor::new(&project);
        Self { project, editor }
    }

    fn text(&self, module: &str) -> String {
        fs::read_to_string(self.project.path(&format!("specs/{module}.rw"))).unwrap()
    }

    /// Asks about the place where `|` stands in `context`, and returns the whole response.
    fn ask(&mut self, question: &str, module: &str, context: &str, mut params: Value) -> Value {
        let uri = uri(&self.project, &format!("specs/{module}.rw"));
        let text = self.text(module);
        self.editor.write(&uri, &text);
        let offset = text.find(&context.replace('|', "")).unwrap() + context.find('|').unwrap();
        let lines: Vec<&str> = text[..offset].split('\n').collect();
        params["textDocument"] = json!({ "uri": uri });
        params["position"] =
            json!({ "line": lines.len() - 1, "character": lines.last().unwrap().len() });
        let response = self
            .editor
            .request(&format!("textDocument/{question}"), params);
        self.editor.close(&uri);
        response
    }

    /// Each as `module:line`, with spaces between them.
    fn references(&mut self, module: &str, context: &str, with_declaration: bool) -> String {
        let params = json!({ "context": { "includeDeclaration": with_declaration } });
        let response = self.ask("references", module, context, params);
        let brief = |place: &Value| {
            let file = place["uri"].as_str().unwrap().rsplit('/').next().unwrap();
            let line = place["range"]["start"]["line"].as_u64().unwrap() + 1;
            format!("{}:{line}", file.trim_end_matches(".rw"))
        };
        let places = response["result"].as_array().unwrap().iter();
        Vec::from_iter(places.map(brief)).join(" ")
    }

    /// Saves the edits.
    #[track_caller]
    fn rename(&mut self, module: &str, context: &str, name: &str) {
        let response = self.ask("rename", module, context, json!({ "newName": name }));
        let changes = response["result"]["changes"].as_object();
        for (uri, edits) in changes.unwrap_or_else(|| panic!("{response}")) {
            let module = uri.rsplit('/').next().unwrap().trim_end_matches(".rw");
            let mut text = self.text(module);
            self.editor.write(uri, &text);
            for edit in edits.as_array().unwrap().iter().rev() {
                text = self.editor.apply(uri, edit);
            }
            self.editor.close(uri);
            self.project.module(module, &text);
        }
    }

    #[track_caller]
    fn expect_refusal(&mut self, module: &str, context: &str, name: &str, reason: &str) {
        let response = self.ask("rename", module, context, json!({ "newName": name }));
        let message = response["error"]["message"].as_str().unwrap_or_default();
        assert!(message.contains(reason), "{response}");
    }
}

#[test]
fn formatting_edits_the_unsaved_text_unless_it_does_not_parse() {
    let project = Project::new(&[("a", "")]);
    let uri = uri(&project, "specs/a.rw");
    let mut editor = Editor::new(&project);
    let mut format = |text: &str| {
        editor.write(&uri, text);
        let options = json!({ "tabSize": 8, "insertSpaces": false });
        let params = json!({ "textDocument": { "uri": uri }, "options": options });
        let response = editor.request("textDocument/formatting", params);
        response.get("result").unwrap().clone()
    };
    let edits = format("sort A\r\nvar  x:A\r\nsort B\r\n");
    assert_eq!(edits[0]["newText"], "var x : A\r\n");
    assert_eq!(
        edits[0]["range"]["start"],
        json!({ "line": 1, "character": 0 })
    );
    assert_eq!(
        edits[0]["range"]["end"],
        json!({ "line": 2, "character": 0 })
    );
    assert_eq!(
        format("sort  𝔸"),
        json!([{ "range": range(0, 0, 8), "newText": "sort 𝔸\n" }])
    );
    assert_eq!(format("sort A\n"), json!([]));
    assert_eq!(format("rule  f( -> a"), Value::Null);
}

#[test]
fn references_tell_namesakes_apart_in_every_kind_of_item() {
    let mut desk = Desk::new(&[("base", BASE), ("user", USER), ("apart", BASE)]);
    assert_eq!(
        desk.references("user", "lemma |f", true),
        "base:5 base:9 user:2 user:4 user:4 user:6 user:7 user:8 user:9 user:10"
    );
    assert_eq!(desk.references("base", "op f| : B", false), "user:2 user:5");
    assert_eq!(
        desk.references("base", "var |x", true),
        "base:8 base:10 base:10"
    );
    assert_eq!(
        desk.references("base", "sort N |B", false),
        "base:4 base:6 base:6"
    );
}

#[test]
fn renaming_reaches_closed_modules_and_leaves_namesakes() {
    let mut desk = Desk::new(&[("base", BASE), ("user", USER)]);
    desk.rename("base", "op |f : N", "g");
    desk.rename("user", "x : |N", "Num");
    desk.rename("user", "by |x", "`the x`");
    desk.rename("base", "z|+x", "plus");
    let expected = "import base
extend f g
var `the x` : Num
rule g(s(`the x`)) -> base::g(`the x`)
rule f(t) -> t
hint (g : Num -> Num) > s
hint decreases g(`the x`) by `the x`
assume terminating (g : Num -> Num)
test g(z) -> z // f
lemma g(`the x`) = z
";
    assert_eq!(desk.text("user"), expected);
    let base = desk.text("base");
    assert!(
        base.contains("op g : Num -> Num\nop f : B -> B\n"),
        "{base}"
    );
    assert!(base.ends_with("rule z plus x -> x\n"), "{base}");
    // Overloading is no clash.
    desk.rename("base", "op |f", "g");
}

#[test]
fn renaming_follows_parameters_into_imports() {
    let mut desk = Desk::new(&[("ordered", ORDERED), ("numbers", NUMBERS)]);
    desk.rename("ordered", "param |E", "Item");
    desk.rename("ordered", "if |below", "before");
    desk.rename("numbers", "op |less", "under");
    desk.rename("numbers", "test |lower", "first");
    desk.rename("ordered", "else |b", "c");
    let numbers = desk.text("numbers");
    assert!(
        numbers.starts_with("import ordered(Item = Nat, before = under)\n"),
        "{numbers}"
    );
    let ordered = desk.text("ordered");
    assert!(
        ordered.ends_with("rule first(a, c) -> if before(a, c) then a else c\n"),
        "{ordered}"
    );
    desk.expect_refusal("numbers", "m |< n", "lt", "declared in `std.nat`");
}

#[test]
fn renaming_refuses_invalid_names_and_clashes() {
    let mut desk = Desk::new(&[("base", BASE), ("user", USER)]);
    for name in [
        "",
        "a b",
        "is-zero",
        "->",
        "when",
        "m::f",
        "`a`b`",
        "``",
        "a\u{202E}",
        "//",
    ] {
        desk.expect_refusal("base", "ctor |s", name, "a name is one word");
    }
    desk.expect_refusal("base", "var |x", "y", "declared twice");
    desk.expect_refusal("base", "sort |N", "B", "declared twice");
    desk.expect_refusal("base", "ctor |s", "f", "declared twice");
    desk.expect_refusal("base", "var |x", "z", "ambiguous");
    desk.expect_refusal("user", "extend |f", "g", "several symbols");
    desk.expect_refusal("user", "// |f", "g", "not a sort, a symbol or a variable");

    desk.project
        .module("broken", "import base\ntest s(z, z) -> z");
    desk.expect_refusal("base", "ctor |s", "next", "specs/broken.rw");
    desk.rename("base", "op |+", "++");
}

#[test]
fn renaming_refuses_to_change_what_another_name_means() {
    let own = "import std.nat std.sorting(Elem = Nat)
op pick : Nat Nat -> Nat
op <= : Nat Nat -> Bool [infix 4]
test max(1, 2) -> 2
test sort([1]) -> [1]
";
    let mut desk = Desk::new(&[("own", own)]);
    desk.expect_refusal("own", "op |pick", "max", "something else");
    // The import looks this one up by its name, and would find the built-in one.
    desk.expect_refusal("own", "op |<=", "=<", "something else");
}

#[test]
fn preparing_gives_the_name_alone_and_refuses_what_a_dependency_declares() {
    let mut desk = Desk::new(&[("a", "import lib.base\nctor c : N\ntest a::c -> z\n")]);
    desk.project
        .manifest("[dependencies]\nlib = { path = \"lib\" }");
    desk.project
        .write("lib/Rewrite.toml", "[project]\nname = \"lib\"");
    desk.project.write("lib/specs/base.rw", BASE);
    let mut prepare = |context| desk.ask("prepareRename", "a", context, json!({}));
    assert_eq!(prepare("a::|c")["result"], range(2, 8, 9));
    assert_eq!(prepare("|test").get("result"), Some(&Value::Null));
    assert_eq!(prepare("-> |z")["error"]["code"], -32803);
    desk.expect_refusal("a", "-> |z", "zero", "declared in `lib.base`");
    assert_eq!(
        desk.references("a", "-> |z", false),
        "base:9 base:9 base:10 a:3"
    );

    let capabilities = json!({ "textDocument": { "rename": { "prepareSupport": true } } });
    let (_, offer) = Editor::with(&desk.project, capabilities);
    assert_eq!(offer["renameProvider"]["prepareProvider"], true);
    assert_eq!(offer["referencesProvider"], true);
    assert_eq!(offer["documentFormattingProvider"], true);
}
