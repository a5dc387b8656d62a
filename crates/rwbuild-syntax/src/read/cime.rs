//! CiME 2 scripts: `let` commands whose strings hold signatures, variables and rules.

use super::{slips, unsupported};
use crate::ast::{
    Draft, NameId, Node, Nodes, Parsed, Profile, Purpose, Statement, SymbolItem, number,
};
use crate::cursor::{ARROW, Cursor, Kind, Operator, Token};
use crate::decode::is_blank;
use crate::diagnostic::quoted;
use crate::rw::is_word;
use crate::{Code, Diagnostic, Role, Severity, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_term::{Associativity, Fixity, Strategy, Theory};

// These two kinds have no other use here, and each ends a term.
const SEMICOLON: Kind = Kind::Other;
const QUOTE: Kind = Kind::When;

/// The length of the comment that `text` starts with. Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let mut depth = 1;
    let mut at = 2;
    while depth > 0 {
        match text.as_bytes().get(at..at + 2)? {
            b"(*" => {
                depth += 1;
                at += 2;
            }
            b"*)" => {
                depth -= 1;
                at += 2;
            }
            _ => at += 1,
        }
    }
    Some(at)
}

/// Strings are divided into tokens like the text around them.
fn tokens(text: &str) -> Parsed<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at..];
        let (kind, length) = match character {
            '(' if rest.starts_with("(*") => {
                let unclosed = || {
                    Diagnostic::error(
                        Code::Syntax,
                        Span::new(at, at + 2),
                        "this comment is never closed",
                    )
                };
                (None, comment_length(rest).ok_or_else(unclosed)?)
            }
            '(' => (Some(Kind::Open), 1),
            ')' => (Some(Kind::Close), 1),
            '{' => (Some(Kind::OpenBracket), 1),
            '}' => (Some(Kind::CloseBracket), 1),
            ',' => (Some(Kind::Comma), 1),
            ';' => (Some(SEMICOLON), 1),
            '"' => (Some(QUOTE), 1),
            '-' if rest.starts_with("->") => (Some(ARROW), 2),
            blank if is_blank(blank) => (None, character.len_utf8()),
            _ => {
                let ends = |&(at, next): &(usize, char)| {
                    is_word(next) != is_word(character)
                        || is_blank(next)
                        || "(){},;\"".contains(next)
                        || rest[at..].starts_with("->")
                };
                let length = rest
                    .char_indices()
                    .find(ends)
                    .map_or(rest.len(), |(at, _)| at);
                match &rest[..length] {
                    ":" => (Some(Kind::Colon), length),
                    _ => (Some(Kind::Name), length),
                }
            }
        };
        if let Some(kind) = kind {
            tokens.push(Token::new(kind, at, length));
        }
        at += length;
    }
    Ok(tokens)
}

/// What a `let` defines. Other definitions are referred to by their index.
enum Value {
    Signature,
    Variables,
    System {
        imports: Vec<usize>,
        signature: usize,
        variables: usize,
    },
}

struct Definition<'a> {
    name: Span,
    value: Value,
    string: &'a [Token],
}

#[derive(Default)]
struct Script<'a> {
    definitions: Vec<Definition<'a>>,
    by_name: FxHashMap<&'a str, usize>,
    /// The system of the last termination command.
    asked: Option<usize>,
}

impl<'a> Script<'a> {
    fn command(&mut self, cursor: &mut Cursor<'a>) -> Parsed<()> {
        let word = cursor.peek_text();
        let start = cursor.here();
        let constructor = cursor
            .rest
            .get(3)
            .map_or("", |token| &cursor.text[token.span.range()]);
        if word == "let" && matches!(constructor, "signature" | "vars" | "TRS" | "HTRS") {
            self.definition(cursor, constructor)?;
            if !cursor.rest.is_empty() {
                cursor.expect(SEMICOLON, "`;`")?;
            }
            return Ok(());
        }
        // Skipping this command could answer for another system than the one it asks about.
        if matches!(word, "termination" | "h_termination") {
            cursor.advance();
            self.asked = Some(self.reference(cursor, "a system", |value| {
                matches!(value, Value::System { .. })
            })?);
            return Ok(());
        }
        if word == "let" {
            self.by_name.remove(cursor.peek_second());
        }
        let before = cursor.rest;
        let mut braces = 0;
        while !cursor.rest.is_empty() && (braces > 0 || !cursor.eat(SEMICOLON)) {
            match cursor.peek() {
                Some(QUOTE) => {
                    string(cursor)?;
                    continue;
                }
                Some(Kind::OpenBracket) => braces += 1,
                Some(Kind::CloseBracket) => braces -= 1,
                _ => {}
            }
            cursor.advance();
        }
        let skipped = &before[..before.len() - cursor.rest.len()];
        if skipped.iter().any(|token| token.kind == ARROW) {
            let message = format!(
                "the command {} is skipped, with the rules in it",
                quoted(word)
            );
            cursor.draft.warn(
                Code::Skipped,
                start,
                message,
                "rules are read from `let R = TRS F X \"...\";`, after a `;`",
            );
        } else if word != ";" {
            let message = format!("the command {} is skipped", quoted(word));
            cursor.draft.report(Diagnostic::new(
                Severity::Note,
                Code::Skipped,
                start,
                message,
            ));
        }
        Ok(())
    }

    fn is_system(&self, index: usize) -> bool {
        matches!(self.definitions[index].value, Value::System { .. })
    }

    fn definition(&mut self, cursor: &mut Cursor<'a>, constructor: &str) -> Parsed<()> {
        cursor.advance();
        let name = cursor.expect(Kind::Name, "a name")?;
        if cursor.peek_text() != "=" {
            return Err(cursor.unexpected("`=`").into());
        }
        cursor.advance();
        cursor.advance();
        let value = match constructor {
            "signature" => Value::Signature,
            "vars" => Value::Variables,
            _ => {
                let mut imports = Vec::new();
                if constructor == "HTRS" {
                    cursor.expect(Kind::OpenBracket, "`{`")?;
                    while !cursor.eat(Kind::CloseBracket) {
                        imports.push(self.reference(cursor, "a module", |value| {
                            matches!(value, Value::System { .. })
                        })?);
                        cursor.eat(SEMICOLON);
                    }
                }
                let signature = self.reference(cursor, "a signature", |value| {
                    matches!(value, Value::Signature)
                })?;
                let variables = self.reference(cursor, "a set of variables", |value| {
                    matches!(value, Value::Variables)
                })?;
                Value::System {
                    imports,
                    signature,
                    variables,
                }
            }
        };
        self.by_name
            .insert(&cursor.text[name.range()], self.definitions.len());
        self.definitions.push(Definition {
            name,
            value,
            string: string(cursor)?,
        });
        Ok(())
    }

    fn reference(
        &self,
        cursor: &mut Cursor,
        wanted: &str,
        fits: fn(&Value) -> bool,
    ) -> Parsed<usize> {
        let found = self
            .by_name
            .get(cursor.peek_text())
            .filter(|&&index| fits(&self.definitions[index].value));
        let index = *found.ok_or_else(|| {
            cursor.unexpected(&format!("the name of {wanted} that is defined above"))
        })?;
        cursor.advance();
        Ok(index)
    }

    /// For each definition, whether the system that the script is about rests on it.
    fn needed(&self) -> Parsed<Vec<bool>> {
        let mut needed = vec![false; self.definitions.len()];
        let chosen = self
            .asked
            .or((0..needed.len()).rfind(|&index| self.is_system(index)))
            .ok_or_else(|| {
                Diagnostic::error(
                    Code::Syntax,
                    Span::default(),
                    "the script defines no rewrite system",
                )
                .with_help("define one with `let R = TRS F X \"...\";`")
            })?;
        needed[chosen] = true;
        for (index, definition) in self.definitions.iter().enumerate().rev() {
            if needed[index]
                && let Value::System {
                    imports,
                    signature,
                    variables,
                } = &definition.value
            {
                for &other in imports.iter().chain([signature, variables]) {
                    needed[other] = true;
                }
            }
        }
        Ok(needed)
    }
}

/// The tokens between two quotes.
fn string<'a>(cursor: &mut Cursor<'a>) -> Parsed<&'a [Token]> {
    let open = cursor.expect(QUOTE, "a string")?;
    let inside = cursor.rest;
    let length = inside.iter().position(|token| token.kind == QUOTE);
    let length = length
        .ok_or_else(|| Diagnostic::error(Code::Syntax, open, "this string is never closed"))?;
    cursor.rest = &inside[length..];
    cursor.advance();
    Ok(&inside[..length])
}

pub(super) fn parse(text: &str, draft: &mut Draft) -> Parsed<Option<Strategy>> {
    let tokens = tokens(text)?;
    let mut cursor = Cursor::new(text, &tokens, draft);
    let mut script = Script::default();
    while !cursor.rest.is_empty() {
        script.command(&mut cursor)?;
    }
    let mut operators = FxHashMap::default();
    let mut variables = vec![FxHashSet::default(); script.definitions.len()];
    for (index, (definition, needed)) in script.definitions.iter().zip(script.needed()?).enumerate()
    {
        cursor.rest = definition.string;
        if !needed && script.is_system(index) {
            let message = format!(
                "the system {} is left out",
                quoted(&text[definition.name.range()])
            );
            let help = "only one system is read, with its imports: \
                that of `termination R;`, or else the last";
            cursor.draft.report(
                Diagnostic::warning(Code::Skipped, definition.name, message).with_help(help),
            );
        }
        while needed && !cursor.rest.is_empty() {
            if cursor.eat(SEMICOLON) {
                continue;
            }
            match definition.value {
                Value::Signature => symbols(&mut cursor, &mut operators)?,
                Value::System { variables: set, .. } => {
                    rule(&mut cursor, &operators, &variables[set])?
                }
                Value::Variables => {
                    variables[index].insert(cursor.plain_name("a variable")?.id);
                    cursor.eat(Kind::Comma);
                    continue;
                }
            }
            if !cursor.rest.is_empty() {
                cursor.expect(SEMICOLON, "`;`")?;
            }
        }
    }
    slips::check_hidden_constants(draft);
    Ok(None)
}

/// What the declaration of a symbol says about reading it.
#[derive(Clone, Copy)]
struct Notation {
    /// How it is written after an operand.
    operator: Operator,
    theory: Theory,
}

type Operators<'a> = FxHashMap<&'a str, Notation>;

/// `f, g : infix binary`
fn symbols<'a>(cursor: &mut Cursor<'a>, operators: &mut Operators<'a>) -> Parsed<()> {
    let mut names = vec![cursor.plain_name("the name of a symbol")?];
    while cursor.eat(Kind::Comma) {
        names.push(cursor.plain_name("the name of a symbol")?);
    }
    cursor.expect(Kind::Colon, "`:`")?;
    let fix = cursor.peek_text();
    if matches!(fix, "prefix" | "infix" | "postfix") {
        cursor.advance();
    }
    let (arity, theory) = match cursor.peek_text() {
        "constant" => (0, Theory::Free),
        "unary" => (1, Theory::Free),
        "binary" => (2, Theory::Free),
        "commutative" => (2, Theory::Commutative),
        "AC" => (2, Theory::Ac),
        other => (
            number(other).ok_or_else(|| cursor.unexpected("an arity, `commutative` or `AC`"))?,
            Theory::Free,
        ),
    };
    let span = cursor.advance();
    let operator = match fix {
        "postfix" if arity != 1 => return unsupported(span, "a postfix symbol that is not unary"),
        "postfix" => Operator::Postfix,
        "infix" => Operator::Infix,
        "prefix" => Operator::None,
        _ => match theory {
            Theory::Free => Operator::None,
            Theory::Commutative | Theory::Ac => Operator::Infix,
        },
    };
    for name in &names {
        operators.insert(
            &cursor.text[name.span.range()],
            Notation { operator, theory },
        );
    }
    let fixity = (operator == Operator::Infix).then_some(Fixity {
        associativity: Associativity::Left,
        precedence: 5,
    });
    let item = SymbolItem::new(names, Profile::Arity(arity), Role::Operation);
    cursor.draft.ast.symbols.push(SymbolItem {
        theory,
        fixity,
        ..item
    });
    Ok(())
}

fn rule(cursor: &mut Cursor, operators: &Operators, variables: &FxHashSet<NameId>) -> Parsed<()> {
    let start = cursor.here();
    let lhs = term(cursor, operators, variables)?;
    cursor.expect(ARROW, "`->`")?;
    let rhs = term(cursor, operators, variables)?;
    let span = start.to(cursor.previous);
    cursor.draft.state(Statement {
        purpose: Purpose::Rule,
        lhs,
        rhs,
        conditions: Vec::new(),
        span,
    });
    Ok(())
}

fn term(
    cursor: &mut Cursor,
    operators: &Operators,
    variables: &FxHashSet<NameId>,
) -> Parsed<Nodes> {
    let nodes = cursor.term(|at| {
        operators
            .get(at.peek_text())
            .map_or(Operator::None, |notation| notation.operator)
    })?;
    // A signature gives no precedences, so a chain is read only where its grouping cannot matter.
    let mut chains = Vec::new();
    for node in &mut cursor.draft.ast.nodes[nodes.clone()] {
        match *node {
            Node::Apply { name, arity: 0, .. } if variables.contains(&name.id) => {
                *node = Node::Variable(name)
            }
            Node::Infix {
                name,
                starts_chain: true,
            } => chains.push(name.id),
            Node::Infix { name, .. }
                if chains.last() != Some(&name.id)
                    || operators[&cursor.text[name.span.range()]].theory != Theory::Ac =>
            {
                let error = Diagnostic::error(
                    Code::Fixity,
                    name.span,
                    "it is unclear which operator applies first",
                );
                return Err(error.with_help("add brackets").into());
            }
            Node::EndOfChain => {
                chains.pop();
            }
            _ => {}
        }
    }
    Ok(nodes)
}
