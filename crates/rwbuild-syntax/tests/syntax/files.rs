//! Files as people save them, and files at the limits.

use crate::support::{
    SAMPLES, assert_exports_preserve, assert_refused, assert_split_preserves, problem, shown,
};
use rwbuild_syntax::{decode, limits, read_problem};

#[test]
fn every_way_of_saving_gives_the_same_rules() {
    for (_, text) in SAMPLES {
        let marked = format!("\u{feff}{text}");
        let variants: [Vec<u8>; 12] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked
                .chars()
                .flat_map(|character| u32::from(character).to_le_bytes())
                .collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \t\n\n").into(),
            text.replace("\n ", "\n\u{a0}")
                .replace(" -> ", "\u{a0}->\t")
                .into(),
            text.trim_end().into(),
            format!("\n\n{text}").into(),
            format!("{text}\x1a").into(),
        ];
        for bytes in variants {
            assert_eq!(
                shown(&problem(&decode(&bytes).unwrap()).rules),
                shown(&problem(text).rules)
            );
        }
    }
}

#[test]
fn a_code_page_is_tolerated_in_comments_and_never_guessed_in_names() {
    assert_eq!(
        problem(&decode(b"// caf\xe9\nctor a : 0\nrule a -> a").unwrap())
            .rules
            .len(),
        1
    );
    assert_refused(
        &decode(b"ctor a : 0\nctor caf\xe9 : 0").unwrap(),
        2,
        "UTF-8",
    );
    assert_refused(&decode(b"(RULES\ncaf\xe9 -> caf\xe8)").unwrap(), 2, "UTF-8");
    assert!(
        decode(b"<?xml version='1.0' encoding='ISO-8859-1'?>caf\xe9")
            .unwrap()
            .ends_with("café")
    );
    assert!(
        decode(b"\x7fELF\0\0\0")
            .unwrap_err()
            .message
            .contains("not a text file")
    );
}

#[test]
fn a_deep_numeral_is_read_and_written_in_every_format() {
    let numeral = format!("{}z{}", "s(".repeat(100_000), ")".repeat(100_000));
    let read = problem(&format!(
        "ctor z : 0\nctor s : 1\nop n : 0\nrule n -> {numeral}"
    ));
    assert_eq!(read.rules[0].rule.rhs.depth(), 100_001);
    assert_eq!(assert_exports_preserve(&read), 4);
    assert!(assert_split_preserves(&read));
    for text in [
        format!("SORTS N CONS z : -> N s : N -> N RULES z -> {numeral}"),
        format!(
            "let F = signature \"z : 0; s : 1\"; let X = vars \"\"; let R = TRS F X \
                \"z -> {numeral}\";"
        ),
        format!(
            "op z : 0\nop + : 2 [infixr 1]\nrule z -> z{}",
            " + z".repeat(100_000)
        ),
    ] {
        assert_eq!(problem(&text).rules[0].rule.rhs.depth(), 100_001);
    }
}

#[test]
fn input_beyond_a_limit_is_refused() {
    assert!(
        limits::check_size(limits::FILE_SIZE).is_ok()
            && limits::check_size(limits::FILE_SIZE + 1).is_err()
    );
    assert_refused(
        &format!("rule {}", "(".repeat(limits::TERM_DEPTH + 1)),
        1,
        "nested deeper",
    );
    assert_refused(
        &format!("(format TRS) (rule {}", "(s".repeat(limits::TERM_DEPTH + 1)),
        1,
        "nested deeper",
    );
    assert_refused(
        &format!("(RULES {})", "a->a ".repeat(limits::RULES + 1)),
        1,
        "more rules",
    );
    assert_refused("op f : 99999999999999999999999", 1, "more arguments");
    assert_refused(
        &format!("op {}: 1000", "f ".repeat(10_000)),
        1,
        "more symbols and arguments",
    );
    let garbage = read_problem(&"rule )\n".repeat(10_000), None, None).unwrap_err();
    assert_eq!(garbage.len(), limits::DIAGNOSTICS + 1);
}
