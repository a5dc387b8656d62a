//! Hover, definitions, completion and quick fixes.

use super::{Editor, range, uri};
use crate::support::{DIV, MINUS, Project, SPIN};
use serde_json::{Value, json};

#[test]
fn hover_shows_the_declaration_and_the_verdict() {
    let project = Project::new(&[("minus", &MINUS.replace("op -", "// Stops at zero.\nop -"))]);
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/main.rw");
    editor.write(main, &format!("{SPIN}op idle : Nat\n"));
    assert_eq!(
        editor.hover(main, "s(k) |- 0"),
        "```rw\n// Stops at zero.\nop - : Nat Nat -> Nat  [infixl 6]\n```\n\n\
         ```text\ndeclared in minus\ntermination of minus: proved\n```"
    );
    for (context, wanted) in [
        ("s(sp|in", "termination of main: disproved, because of spin"),
        (
            "op idle|",
            "termination of main: disproved, because of spin",
        ),
        ("spin(s(|k)) ->", "var k : Nat"),
        ("rule spin(|s", "ctor s : Nat -> Nat"),
        ("k : N|at", "sort Nat"),
        ("import m|inus", "termination of minus: proved"),
    ] {
        assert!(editor.hover(main, context).contains(wanted), "{context}");
    }
    assert_eq!(editor.at("hover", main, "ru|le"), Value::Null);

    editor.write(
        main,
        "import minus\nextend -\nvar k : Nat\nrule 0 - k -> 0 - k\n",
    );
    assert!(
        editor
            .hover(main, "extend |-")
            .contains("minus: proved\ntermination of main: disproved, because of -")
    );
}

#[test]
fn names_in_measures_lemmas_and_assumptions_are_resolved() {
    let project = Project::new(&[("minus", MINUS)]);
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/main.rw");
    let text = "import minus\nsort B\nop f : Nat -> Nat\nop f : B -> B\nvar k : Nat\n\
        hint decreases f(k) by (0, k - f(0))\nlemma f(0) = f(0)\nassume terminating (f : B -> B)\n";
    editor.write(main, text);
    for (context, wanted, unwanted) in [
        ("decreases |f", "op f : Nat", "op f : B"),
        ("k - |f", "op f : Nat", "op f : B"),
        ("(0, |k", "var k : Nat", "op f"),
        ("lemma |f", "op f : Nat", "op f : B"),
        ("terminating (|f", "op f : B", "op f : Nat"),
    ] {
        let hover = editor.hover(main, context);
        assert!(
            hover.contains(wanted) && !hover.contains(unwanted),
            "{context}: {hover}"
        );
    }
}

#[test]
fn hover_names_the_assumptions_of_a_verdict() {
    let project = Project::new(&[("minus", MINUS)]);
    project.manifest("[check]\neffort = \"quick\"\n");
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/main.rw");
    let text = "import minus\nop hail half odd : Nat -> Nat\nop triple : Nat -> Nat\nvar k : Nat\n\
        rule half(0) -> 0\nrule half(s(s(k))) -> s(half(k))\n\
        rule odd(0) -> 0\nrule odd(s(0)) -> s(0)\nrule odd(s(s(k))) -> odd(k)\n\
        rule triple(0) -> 0\nrule triple(s(k)) -> s(s(s(triple(k))))\n\
        rule hail(s(s(k))) -> hail(s(half(k))) when odd(k) = 0\n\
        rule hail(s(s(k))) -> hail(s(triple(s(s(k))))) when odd(k) = s(0)\n\
        assume terminating hail\n";
    editor.write(main, text);
    let hover = editor.hover(main, "terminating |hail");
    assert!(
        hover.contains("termination of main: assumed, because of hail"),
        "{hover}"
    );
}

#[test]
fn users_text_stays_inside_the_fences_of_a_hover() {
    let project = Project::new(&[("minus", MINUS)]);
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/[x](y).rw");
    let text = "// ```` ![a](b) \u{1b}[2J\nop `</script><b>` : 0\n";
    editor.write(main, text);
    let declaration = "// ```` ![a](b) \\u{1b}[2J\nop `</script><b>` : Term";
    let status = "declared in [x](y)\ntermination of [x](y): proved";
    assert_eq!(
        editor.hover(main, "<|b>"),
        format!("`````rw\n{declaration}\n`````\n\n```text\n{status}\n```")
    );

    let mut plain = Editor::with(&project, json!({})).0;
    plain.write(main, text);
    assert_eq!(
        plain.hover(main, "<|b>"),
        format!("{declaration}\n\n{status}")
    );
    assert_eq!(
        plain.at("hover", main, "<|b>")["contents"]["kind"],
        "plaintext"
    );
}

#[test]
fn definitions_are_found_across_modules_and_dependencies() {
    let project = Project::empty();
    project.write(
        "bibliothèque #1/Rewrite.toml",
        "[project]\nname = \"std\"\n",
    );
    project.write("bibliothèque #1/specs/minus.rw", MINUS);
    project.write(
        "my app/Rewrite.toml",
        "[project]\nname = \"app\"\n[dependencies]\nstd = { path = \"../bibliothèque #1\" }",
    );
    project.write("my app/specs/é.rw", "");
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "my app/specs/é.rw");
    let minus = uri(&project, "") + "biblioth%C3%A8que%20%231/specs/minus.rw";
    let overloaded = "sort Bit\nctor b : Bit\nop - : Bit Bit -> Bit [infixl 6]\n\
        rule b - b -> b\nrule oops - b -> b\n";
    editor.write(main, &(DIV.replace("minus", "std.minus") + overloaded));
    let imported = |range| json!({ "uri": minus, "range": range });
    let own = |range| json!({ "uri": main, "range": range });
    for (context, wanted) in [
        ("m |- n", vec![imported(range(3, 3, 4))]),
        ("rule b |- b", vec![own(range(7, 3, 4))]),
        (
            "oops |- b",
            vec![own(range(7, 3, 4)), imported(range(3, 3, 4))],
        ),
        ("div : |Nat", vec![imported(range(0, 5, 8))]),
        ("std.mi|nus", vec![imported(range(0, 0, 0))]),
        ("s(div|(m", vec![own(range(1, 3, 6))]),
        ("m - |n", vec![own(range(2, 6, 7))]),
        ("|oops", vec![]),
    ] {
        assert_eq!(
            editor.at("definition", main, context),
            json!(wanted),
            "{context}"
        );
    }
}

#[test]
fn completion_offers_what_fits_the_place_in_unfinished_text() {
    let project = Project::new(&[
        ("nat.minus", MINUS),
        ("nat.other", ""),
        ("top", "import main\n"),
    ]);
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/main.rw");
    let start = "import nat.minus\nop `is-zero` : Nat -> Nat\nvar k : Nat\n";
    for (typed, wanted) in [
        ("ru|", &["rule"][..]),
        ("lem|", &["lemma"]),
        ("assume |", &["terminating"]),
        ("assume terminating is|", &["`is-zero`"]),
        ("hint dec|", &["decreases"]),
        ("hint decreases s(k) by k|", &["k"]),
        ("import nat.|", &["nat.minus", "nat.other"]),
        ("import std.li|", &["std.list"]),
        ("import absent nat.o|", &["nat.other"]),
        ("op f : N|", &["Nat"]),
        ("op f : Nat [par|", &["partial"]),
        ("op f|", &[]),
        ("rule s(k) -> // s|", &[]),
        ("rule s(|", &["k", "`is-zero`", "0", "s", "-"]),
        ("import absent\nrule s(k) ->\ns|", &["s", "`is-zero`"]),
        ("rule s(k) -> nat.minus::|", &["0", "s", "-"]),
    ] {
        editor.write(main, &format!("{start}{}", typed.replace('|', "")));
        let list = editor.at("completion", main, &format!("{start}{typed}"));
        let labels: Vec<_> = list["items"]
            .as_array()
            .unwrap()
            .iter()
            .map(|item| &item["label"])
            .collect();
        assert_eq!(labels, wanted, "{typed}");
    }
    editor.write(main, "import nat.oth");
    let item = &editor.at("completion", main, "oth|")["items"][0];
    assert_eq!(editor.apply(main, &item["textEdit"]), "import nat.other");
}

#[test]
fn no_place_in_a_broken_text_upsets_a_question() {
    let project = Project::new(&[("minus", MINUS)]);
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/main.rw");
    for text in [
        "",
        "import minus.\r\n`é𝔸 a::`b`::\rop ( : [ // 和\n\u{feff}rule `` → 0-",
    ] {
        editor.write(main, text);
        for (line, character) in
            (0..5).flat_map(|line| (0..16).map(move |character| (line, character)))
        {
            for question in ["textDocument/hover", "textDocument/completion"] {
                let position = json!({ "line": line, "character": character });
                let response = editor.request(
                    question,
                    json!({ "textDocument": { "uri": main }, "position": position }),
                );
                assert!(response.get("result").is_some(), "{position}: {response}");
            }
        }
    }
}

#[test]
fn quick_fixes_mend_what_they_are_offered_for() {
    let project = Project::new(&[("minus", MINUS)]);
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/main.rw");
    editor.write(main, "op double : Nat -> Nat\r\nrule doubel(0) -> 0\r\n");
    for (context, title) in [
        (": |Nat", "Add `import minus`"),
        ("|doubel", "Replace `doubel` with `double`"),
    ] {
        let action = &editor.at("codeAction", main, context)[0];
        assert_eq!(action["title"], title);
        editor.apply(main, &action["edit"]["changes"][main][0]);
    }
    assert_eq!(
        editor.documents[main].1,
        "import minus\r\nop double : Nat -> Nat\r\nrule double(0) -> 0\r\n"
    );
    editor.expect(main, &[]);
    assert_eq!(editor.at("codeAction", main, "|double"), json!([]));
}

#[test]
fn a_quick_fix_inserts_the_missing_cases() {
    let project = Project::new(&[("nat", "sort Nat\nctor 0 : Nat\nctor s : Nat -> Nat\n")]);
    project.manifest("[check]\ncompleteness = \"require\"\n");
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/main.rw");
    let start = "import nat\nop half : Nat -> Nat\nrule half(0) -> 0 // even";
    editor.write(main, start);
    editor.expect(main, &["incomplete:2"]);
    let action = &editor.at("codeAction", main, "op |half")[0];
    assert_eq!(action["title"], "Add 1 missing case of `half`");
    let text = editor.apply(main, &action["edit"]["changes"][main][0]);
    assert_eq!(
        text,
        format!("{start}\nvar n1 : Nat\nrule half(s(n1)) -> ?")
    );
    editor.write(main, &text.replace('?', "0"));
    assert!(
        editor
            .hover(main, "op |half")
            .contains("completeness of main: proved")
    );
}

#[test]
fn the_first_rule_of_a_rec_file_goes_under_its_heading() {
    let project = Project::new(&[("other", "")]);
    project.manifest("[check]\ncompleteness = \"require\"\n");
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/r.rec");
    editor.write(
        main,
        "REC-SPEC R\nSORTS S\nCONS\n a : -> S\nOPNS\n b : -> S\nVARS\n\
            RULES\nEVAL\nEND-SPEC # no RULES\n",
    );
    editor.expect(main, &["incomplete:6"]);
    let action = &editor.at("codeAction", main, " |b :")[0];
    assert!(
        editor
            .apply(main, &action["edit"]["changes"][main][0])
            .contains("RULES\nb -> ?\nEVAL")
    );
}

#[test]
fn hover_shows_the_inferred_instance() {
    let project = Project::new(&[]);
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/main.rw");
    let text = "import std.sorting\nop f : Nat -> List(Nat)\nvar n : Nat
rule f(n) -> if n < 1 then [] else sort(reverse([n, 2]))\n";
    editor.write(main, text);
    for (context, wanted) in [
        (
            "rev|erse",
            "op reverse : List(A) -> List(A)\n// here, with A = Nat:\nop reverse : List(Nat) -> List(Nat)",
        ),
        ("else so|rt", "// here, with Elem = Nat, <= = std.nat::<=:"),
        ("then |[]", "ctor nil : List(Nat)"),
        ("Li|st", "sort List(A)"),
    ] {
        let hover = editor.hover(main, context);
        assert!(hover.contains(wanted), "{context}: {hover}");
    }
}
