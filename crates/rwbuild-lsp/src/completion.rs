//! The names that could go on from the caret.

use crate::names::{Meaning, candidates, caret};
use crate::position::Encoding;
use rwbuild_engine::View;
use rwbuild_report::printable;
use rwbuild_syntax::{Dialect, Expected, Role, spell, spell_module};
use serde_json::{Value, json};

/// A module may see many thousands of names. The client asks again as the word grows.
const ITEMS_SENT: usize = 200;

/// The protocol's `CompletionItemKind`.
#[derive(Clone, Copy)]
enum Kind {
    Function = 3,
    Constructor = 4,
    Variable = 6,
    Class = 7,
    Module = 9,
    Keyword = 14,
}

fn kind(meaning: Meaning) -> Kind {
    match meaning {
        Meaning::Module(_) => Kind::Module,
        Meaning::Sort(_) => Kind::Class,
        Meaning::Symbol(found) if found.role == Role::Constructor => Kind::Constructor,
        Meaning::Symbol(_) => Kind::Function,
        Meaning::Variable(_) => Kind::Variable,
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

pub(crate) fn complete(view: &View, offset: usize, encoding: Encoding) -> Value {
    let caret = caret(view, offset);
    let typed = view.source.text[caret.word.range().start..offset].replace('`', "");
    let range = encoding.range(&view.source.at(caret.word));
    let item = |rank: usize, name: &str, text: &str, kind: Kind| {
        json!({
            "label": printable(text),
            "kind": kind as u8,
            "filterText": if view.source.text[caret.word.range()].starts_with('`') { text } else { name },
            "sortText": format!("{rank:03}"),
            "textEdit": { "range": range, "newText": text },
        })
    };
    if let Expected::OneOf(words) = caret.expected {
        let words = words.iter().filter(|word| fits(word, &typed)).enumerate();
        let items: Vec<_> = words
            .map(|(rank, word)| item(rank, word, word, Kind::Keyword))
            .collect();
        return json!({ "isIncomplete": false, "items": items });
    }
    let mut found = candidates(view, &caret);
    found.retain(|meaning| fits(meaning.name(), &typed));
    found.sort_by_key(|meaning| (meaning.name() != typed, !meaning.name().starts_with(&typed)));
    let items = found
        .iter()
        .take(ITEMS_SENT)
        .enumerate()
        .map(|(rank, &meaning)| {
            let text = match meaning {
                _ if view.dialect == Dialect::Rec => meaning.name().into(),
                Meaning::Module(name) => spell_module(name),
                _ => spell(meaning.name()),
            };
            let mut item = item(rank, meaning.name(), &text, kind(meaning));
            item["detail"] = printable(&meaning.item()).into();
            item
        });
    json!({ "isIncomplete": found.len() > ITEMS_SENT, "items": items.collect::<Vec<_>>() })
}
