//! The formatter.

use crate::support::{modules, shown};
use fastrand::Rng;
use rwbuild_syntax::{Code, Dialect, Module, format, format_file, parse_module};
use std::collections::BTreeMap;
use std::path::Path;

#[track_caller]
fn assert_formats(text: &str, expected: &str) {
    assert_eq!(format(text).unwrap(), expected);
    assert_eq!(format(expected).unwrap(), expected);
}

#[test]
fn spaces_follow_the_role_of_a_token() {
    for (text, expected) in [
        (
            "import  a.b\tc ( A=N , <= = >= )",
            "import a.b c(A = N, <= = >=)",
        ),
        (
            "op + - :L( A )N->N[ac,infixl  6]",
            "op + - : L(A) N -> N  [ac, infixl 6]",
        ),
        (
            "rule f (x,[y|l])->x*(y-1)+ -( x )",
            "rule f(x, [y | l]) -> x * (y - 1) + -(x)",
        ),
        ("test f(-1,2 -3)-> -4 * -5", "test f(-1, 2 - 3) -> -4 * -5"),
        (
            "test a.b:: f (x)m::+(y)->`a  b`",
            "test a.b::f(x) m::+ (y) -> `a  b`",
        ),
        (
            "test f( \"a  // b\" )  -> \"\"",
            "test f(\"a  // b\") -> \"\"",
        ),
        (
            "rule f->if (a)then[b]else(c)",
            "rule f -> if (a) then [b] else (c)",
        ),
        (
            "rule f->if(a,b,c)when(a)!=b",
            "rule f -> if(a, b, c) when (a) != b",
        ),
        (
            "hint poly f(x,y)=2*x^2+y-1",
            "hint poly f(x, y) = 2 * x^2 + y - 1",
        ),
        (
            "hint lex(f:2)(2,1),f>(g:A)",
            "hint lex (f : 2)(2, 1), f > (g : A)",
        ),
        (
            "hint decreases f(x)by(x,x)",
            "hint decreases f(x) by (x, x)",
        ),
        (
            "assume terminating(f:A->B)",
            "assume terminating (f : A -> B)",
        ),
    ] {
        assert_formats(text, &format!("{expected}\n"));
    }
}

#[test]
fn a_name_never_becomes_a_keyword() {
    assert_formats("rule a ->\nrule+b", "rule a ->\n  rule+ b\n");
    assert_formats("rule a ->\n test// c", "rule a ->\n  test// c\n");
    assert_formats(" sort A\n   param B", "sort A\n  param B\n");
    assert_formats("op \" : 1\nrule \"(x)->x", "op \" : 1\nrule \"(x) -> x\n");
}

#[test]
fn columns_are_as_wide_as_they_look_and_a_long_line_stands_apart() {
    let long = format!("rule {} -> a\n", "f".repeat(60));
    assert_formats(
        &format!("rule 和(x) -> a\n{long}rule e\u{301} -> a\n"),
        &format!("rule 和(x) -> a\n{long}rule e\u{301}     -> a\n"),
    );
}

#[test]
fn a_deep_term_grows_in_proportion_to_its_depth() {
    let depth = 20_000;
    let text = format!("test {}a{} -> a", "f(\n".repeat(depth), ")".repeat(depth));
    assert!(format(&text).unwrap().len() < 100 * depth);
}

#[test]
fn a_file_stays_as_its_editor_saves_it() {
    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }
    let savers: [fn(&str) -> Vec<u8>; 9] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| format!("{text}\x1A").into(),
        |text| text.chars().map(|latin| latin as u8).collect(),
        |text| text.replace('é', "\u{FFFD}").into(),
        |text| utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
        |text| utf16(&text.replace('\n', "\r\n"), u16::to_be_bytes),
        |text| {
            let marked = "\u{FEFF}".chars().chain(text.chars());
            marked
                .flat_map(|one| u32::from(one).to_le_bytes())
                .collect()
        },
    ];
    for save in savers {
        let formatted = format_file(&save("sort  A // é ü\n\n\n var x:A // ß\n"));
        assert_eq!(
            formatted.unwrap(),
            save("sort A  // é ü\n\nvar x : A  // ß\n")
        );
    }
    let mut broken = utf16("\u{FEFF}sort  A // ", u16::to_le_bytes);
    broken.extend([0x00, 0xD8]);
    assert_eq!(format_file(&broken).unwrap_err()[0].code, Code::Encoding);
    assert_eq!(format_file(b" \n\n").unwrap(), b"");
}

fn read_modules(folder: &Path, prefix: &str, texts: &mut BTreeMap<String, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = format!("{prefix}{}", path.file_stem().unwrap().display());
        if path.is_dir() {
            read_modules(&path, &format!("{name}."), texts);
        } else if Dialect::of_path(&path) == Some(Dialect::Rw) {
            texts.insert(name, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// The names and texts of the modules in a folder of the repository, each after its imports.
fn modules_in(folder: &str, prefix: &str) -> Vec<(String, String)> {
    let mut texts = BTreeMap::new();
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    read_modules(&repository.join(folder), prefix, &mut texts);
    let mut ordered = Vec::new();
    while !texts.is_empty() {
        let is_ready = |(name, text): &(&String, &String)| {
            let imports = parse_module(text, Dialect::Rw).0.imports(name);
            imports.iter().all(|one| !texts.contains_key(&one.module))
        };
        let name = texts.iter().find(is_ready).unwrap().0.clone();
        ordered.extend(texts.remove_entry(&name));
    }
    assert!(ordered.len() >= 10);
    ordered
}

/// Puts any of `blanks` for the spaces, and inside the brackets, of lines without quotes.
fn scramble(text: &str, blanks: &[&str], rng: &mut Rng) -> String {
    let mut scrambled = String::new();
    for line in text.split_inclusive('\n') {
        let end = ["//", "\"", "`"].map(|mark| line.find(mark).unwrap_or(line.len()));
        let (code, rest) = line.split_at(end.into_iter().min().unwrap());
        for (at, character) in code.char_indices() {
            let blank = blanks[rng.usize(..blanks.len())];
            match character {
                // At the start of a line, this name would be a keyword.
                ' ' if code[at + 1..].starts_with("sort ") => scrambled.push(' '),
                ' ' => scrambled += blank,
                '(' | '[' if rng.bool() => scrambled += &format!("{character}{blank}"),
                ')' | ']' | ',' if rng.bool() => scrambled += &format!("{blank}{character}"),
                _ => scrambled.push(character),
            }
        }
        scrambled += rest;
    }
    scrambled
}

/// What the modules resolve to, without places.
fn meaning(files: &[(String, String)]) -> Vec<String> {
    let (resolved, mistakes) = modules(files.iter().map(|(name, text)| (&**name, &**text)));
    let describe = |module: &Module| {
        let symbols = module.symbols.iter();
        let symbols = Vec::from_iter(symbols.map(|one| (one.symbol, one.attributes())));
        let sorts = Vec::from_iter(module.sorts.iter().map(|one| one.sort));
        let hints = Vec::from_iter(module.hints.iter().map(|one| &one.advice));
        let laws = [&module.conjectures, &module.lemmas].map(|laws| shown(laws));
        let rules = [&module.rules, &module.tests].map(|rules| shown(rules));
        format!("{sorts:?} {symbols:?} {hints:?} {rules:?} {laws:?}")
    };
    let messages = mistakes.into_iter().map(|one| one.message);
    resolved.iter().map(describe).chain(messages).collect()
}

fn visible(text: &str) -> String {
    text.split_whitespace().collect()
}

#[test]
fn scrambled_modules_keep_their_meaning_and_settle_at_once() {
    let mut generic = modules_in("crates/rwbuild-engine/std", "std.");
    generic.extend(modules_in("examples", ""));
    for files in [modules_in("specs", ""), generic] {
        let expected = meaning(&files);
        for seed in 0..10 {
            let mut rng = Rng::with_seed(seed);
            let mut formatted = Vec::new();
            for (name, text) in &files {
                let spaced = scramble(text, &[" ", "   ", "\t", "\u{A0}"], &mut rng);
                assert_eq!(format(&spaced), format(text), "{name}, seed {seed}");

                let blanks = [" ", " ", "  ", "\t", "\n ", "\n\n\n\t", " // é\n "];
                let broken = scramble(text, &blanks, &mut rng);
                let once = format(&broken).unwrap_or_else(|error| panic!("{error:?}\n{broken}"));
                assert_eq!(visible(&once), visible(&broken));
                assert_eq!(format(&once).unwrap(), once, "{name}, seed {seed}");
                formatted.push((name.clone(), once));
            }
            assert_eq!(meaning(&formatted), expected, "seed {seed}");
        }
    }
}

/// Items whose names are signs, keywords and the words of short forms, in any layout.
#[test]
fn whatever_parses_is_formatted() {
    let forms = [
        "rule N ( N , N ) -> N N N",
        "rule N -> N N N when N , N = N otherwise",
        "test [ N | N ] N ( N ) -> if N then N else N",
        "lemma N N N = N",
        "hint N > N",
        "hint decreases N ( N ) by N N N",
        "assume terminating N",
        "import N N",
        "sort N N",
        "param N",
        "op N N : N -> N [ private ]",
    ];
    let names = "x x y 1 - -1 + . \"a\" `b` m::x sort rule lemma param if then otherwise ^";
    let names: Vec<&str> = names.split(' ').collect();
    let blanks = [
        "", " ", " ", " ", " ", "  ", "\n", "\n  ", "// c\n", " // c\n",
    ];
    let mut parsed = 0;
    for seed in 0..20_000 {
        let mut rng = Rng::with_seed(seed);
        let mut text = String::new();
        for _ in 0..rng.usize(1..3) {
            for word in forms[rng.usize(..forms.len())].split(' ') {
                let name = names[rng.usize(..names.len())];
                text += if word == "N" { name } else { word };
                text += blanks[rng.usize(..blanks.len())];
            }
            text += "\n";
        }
        match format(&text) {
            Ok(once) => {
                parsed += 1;
                assert_eq!(visible(&once), visible(&text));
                assert_eq!(format(&once).unwrap(), once, "{text:?}");
            }
            // Indenting a `param` that is a name can change the reading, so that may be refused.
            Err(_) if text.contains("\nparam") => {}
            Err(mistakes) => assert_ne!(mistakes[0].code, Code::Internal, "{text:?}"),
        }
    }
    assert!(parsed > 2_000, "{parsed}");
}
