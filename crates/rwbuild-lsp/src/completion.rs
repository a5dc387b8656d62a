//! The names that could go on from the caret.

use crate::names::{Meaning, candidates, caret};
use crate::position::Encoding;
use lsp_types::{CompletionItem, CompletionItemKind, CompletionList, TextEdit};
use rwbuild_engine::View;
use rwbuild_report::printable;
use rwbuild_syntax::{Expected, Role, spell, spell_module};
use std::borrow::Cow;

/// A module may see many thousands of names. The client asks again as the word grows.
const ITEMS_SENT: usize = 200;

fn kind(meaning: Meaning) -> CompletionItemKind {
    match meaning {
        Meaning::Module(_) => CompletionItemKind::MODULE,
        Meaning::Sort(_) => CompletionItemKind::CLASS,
        Meaning::Symbol(found) | Meaning::Instance(found, _) => match found.role {
            Role::Constructor => CompletionItemKind::CONSTRUCTOR,
            Role::Operation => CompletionItemKind::FUNCTION,
        },
        Meaning::Variable(_) => CompletionItemKind::VARIABLE,
    }
}

/// The name as it has to be typed.
fn spelling<'a>(meaning: Meaning<'a>, view: &View) -> Cow<'a, str> {
    if !view.dialect.conventions().quotes_names {
        return meaning.name().into();
    }
    match meaning {
        Meaning::Module(name) => spell_module(name),
        _ => spell(meaning.name()),
    }
}

/// Whether `name` has the characters of `typed` in their order, which is the loosest match that
/// clients make.
fn fits(name: &str, typed: &str) -> bool {
    let mut rest = name.chars().flat_map(char::to_lowercase);
    typed
        .chars()
        .flat_map(char::to_lowercase)
        .all(|wanted| rest.any(|character| character == wanted))
}

pub(crate) fn complete(view: &View, offset: usize, encoding: Encoding) -> CompletionList {
    let caret = caret(view, offset);
    let typed = view.source.text[caret.word.range().start..offset].replace('`', "");
    let range = encoding.range(&view.source.at(caret.word));
    let is_quoted = view.source.text[caret.word.range()].starts_with('`');
    let item = |rank: usize, name: &str, text: &str, kind| CompletionItem {
        label: printable(text).into_owned(),
        kind: Some(kind),
        filter_text: Some(if is_quoted { text } else { name }.to_owned()),
        sort_text: Some(format!("{rank:03}")),
        text_edit: Some(TextEdit::new(range, text.to_owned()).into()),
        ..Default::default()
    };
    let mut list = CompletionList::default();
    let words = match caret.expected {
        Expected::OneOf(words) => words,
        Expected::Hint => &Expected::HINT_KINDS,
        _ => &[],
    };
    for (rank, word) in words.iter().filter(|word| fits(word, &typed)).enumerate() {
        list.items
            .push(item(rank, word, word, CompletionItemKind::KEYWORD));
    }
    let mut found = candidates(view, &caret);
    found.retain(|meaning| fits(meaning.name(), &typed));
    found.sort_by_key(|meaning| (meaning.name() != typed, !meaning.name().starts_with(&typed)));
    list.is_incomplete = found.len() > ITEMS_SENT;
    for (rank, &meaning) in (list.items.len()..).zip(found.iter().take(ITEMS_SENT)) {
        let text = spelling(meaning, view);
        list.items.push(CompletionItem {
            detail: Some(printable(&meaning.item()).into_owned()),
            ..item(rank, meaning.name(), &text, kind(meaning))
        });
    }
    list
}
