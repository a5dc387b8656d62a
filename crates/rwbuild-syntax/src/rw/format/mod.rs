//! The formatter. It changes only white space, and keeps the line breaks that the author chose.

mod columns;
mod indentation;
mod layout;
mod saved;
mod spacing;

pub use saved::format_file;

use super::{items, lexer};
use crate::ast::{Ast, Draft, NameId, Node, Short};
use crate::cursor::Token;
use crate::{Code, Diagnostic, Dialect, Span, parse_module};
use std::mem::{Discriminant, discriminant};

const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// The text of a `.rw` module in the standard layout, with line ends like its first.
///
/// It fails with the mistakes of a text that does not parse, and with [`Code::Internal`] if the
/// result would read differently.
pub fn format(text: &str) -> Result<String, Vec<Diagnostic>> {
    let before = readings(text)?;
    let newline = match text.split_once('\n') {
        Some((first, _)) if first.ends_with('\r') => "\r\n",
        _ => "\n",
    };
    let mut lines = layout::lines(text, &before[0].items());
    columns::align(&mut lines);

    let mut formatted = String::with_capacity(text.len());
    if text.starts_with(BYTE_ORDER_MARK) {
        formatted += BYTE_ORDER_MARK;
    }
    for line in &lines {
        formatted += &line.text;
        formatted += newline;
    }
    if formatted != text && !reads_as(&formatted, &before) {
        let message = "formatting could change how this file is read, so it is left as it is";
        let error = Diagnostic::error(Code::Internal, Span::default(), message);
        return Err(vec![error.with_help("please report this, with the file")]);
    }
    Ok(formatted)
}

/// One way to read a text that has no mistake of grammar.
struct Reading<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    ast: Ast,
}

/// The reading with short forms and the one without, as far as declarations could select them.
/// There is at least one.
fn readings(text: &str) -> Result<Vec<Reading<'_>>, Vec<Diagnostic>> {
    let (mut ast, mut mistakes) = parse_module(text, Dialect::Rw);
    mistakes.retain(Diagnostic::is_error);
    if !mistakes.is_empty() {
        return Err(mistakes);
    }
    let trees = match ast.rival.take() {
        None => vec![ast],
        Some(plain) if plain.withheld.iter().any(Diagnostic::is_error) => vec![plain.ast],
        Some(plain) => vec![ast, plain.ast],
    };
    let reading = |ast: Ast| {
        let mut scratch = Draft::new(Some(Dialect::Rw));
        scratch.ast.allows_short_forms = ast.allows_short_forms;
        let tokens = lexer::tokens(text, &mut scratch);
        Reading { text, tokens, ast }
    };
    Ok(trees.into_iter().map(reading).collect())
}

/// Whether `text` has the readings `before`, and their comments.
fn reads_as(text: &str, before: &[Reading]) -> bool {
    let Ok(mut after) = readings(text) else {
        return false;
    };
    // A sound reading without short forms prevails, so it does no harm if the other one now parses.
    if !before[0].ast.allows_short_forms {
        after.drain(..after.len() - 1);
    }
    after.len() == before.len()
        && after.iter().zip(before).all(|(new, old)| new.is_like(old))
        && after[0].comments().eq(before[0].comments())
}

impl Reading<'_> {
    fn items(&self) -> Vec<&[Token]> {
        items::split(self.text, &self.tokens, self.ast.allows_short_forms)
    }

    fn words(&self) -> impl Iterator<Item = &str> {
        let tokens = self.tokens.iter();
        tokens.map(|token| &self.text[token.span.range()])
    }

    /// Each with the number of tokens before it.
    fn comments(&self) -> impl Iterator<Item = (usize, &str)> {
        let spans = self.tokens.iter().map(|token| token.span.range());
        let starts = [0].into_iter().chain(spans.clone().map(|span| span.end));
        let ends = spans.map(|span| span.start).chain([self.text.len()]);
        let gaps = starts.zip(ends).map(|(start, end)| &self.text[start..end]);
        gaps.enumerate().flat_map(|(index, gap)| {
            let comments = gap.split('\n').filter_map(layout::comment);
            comments.map(move |comment| (index, comment))
        })
    }

    /// White space also decides where items start, what an import names, and whether a minus
    /// belongs to a numeral.
    fn is_like(&self, other: &Self) -> bool {
        let sizes = |reading: &Self| Vec::from_iter(reading.items().iter().map(|item| item.len()));
        let modules = |ast: &Ast| Vec::from_iter(ast.imports.iter().map(|one| one.module.clone()));
        let shapes = self.ast.nodes.iter().map(shape);
        self.words().eq(other.words())
            && sizes(self) == sizes(other)
            && modules(&self.ast) == modules(&other.ast)
            && shapes.eq(other.ast.nodes.iter().map(shape))
    }
}

/// A node without its place.
fn shape(node: &Node) -> (Discriminant<Node>, Option<Short>, NameId, u32) {
    let kind = discriminant(node);
    match *node {
        Node::Apply { name, arity, .. } => (kind, None, name.id, arity),
        Node::Short {
            form, name, arity, ..
        } => (kind, Some(form), name.id, arity),
        Node::Variable(name) | Node::Infix { name, .. } => (kind, None, name.id, 0),
        Node::EndOfChain | Node::Group(_) => (kind, None, NameId::default(), 0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_layout_that_reads_differently_is_noticed() {
        let is_same = |old, new| reads_as(new, &readings(old).unwrap());
        assert!(is_same("rule f(x)->x-1 // a ", "rule f(x) -> x - 1  // a"));
        for (old, new) in [
            ("sort A B", "sort AB"),
            ("sort A // a", "sort A"),
            ("sort A // a\n B", "sort A B // a"),
            ("import a.b", "import a . b"),
            ("sort A\n  param B", "sort A\nparam B"),
            ("test -1 + a + b -> c", "test - 1 + a + b -> c"),
            ("test a -> \"b\"++\"c\"", "test a -> \"b\" ++ \"c\""),
        ] {
            assert!(!is_same(old, new), "{new}");
        }
    }
}
