//! The grammar of `.rw` items.

use super::advice::{advise, warn_of_strays};
use super::items::{self, KEYWORDS};
use super::{lexer, sorts};
use crate::ast::{
    AssumptionItem, ConditionItem, Draft, Name, Nodes, Parsed, Profile, Purpose, Short, Statement,
    SymbolItem, VariableItem, number,
};
use crate::cursor::{ARROW, Cursor, Kind, Operator, Token};
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Dialect, Role, Span, closest};
use rwbuild_term::{Associativity, Fixity, Relation, Theory};

pub(super) const ATTRIBUTES: [&str; 7] = [
    "ac", "comm", "infixl", "infixr", "infix", "partial", "private",
];

pub(crate) fn parse(text: &str, draft: &mut Draft) {
    let tokens = lexer::tokens(text, draft);
    for tokens in items::split(text, &tokens, draft.ast.allows_short_forms) {
        if draft.diagnostics.is_full() {
            break;
        }
        let mut cursor = Cursor::new(text, tokens, draft);
        if let Err(error) = item(&mut cursor) {
            let error = advise(*error, text, tokens);
            draft.report(error);
            spoil(text, tokens, draft);
        }
    }
    warn_of_equations(draft);
}

/// Nothing but completion acts on an `equation`. Each gets a warning, so that nobody believes it
/// checked.
fn warn_of_equations(draft: &mut Draft) {
    for statement in draft
        .ast
        .statements
        .iter()
        .filter(|statement| statement.purpose == Purpose::Equation)
    {
        let message = "this equation is not a rule yet, so nothing uses it";
        let warning = Diagnostic::warning(Code::Equation, statement.span, message);
        draft
            .diagnostics
            .push(warning.with_help("`rwbuild complete` turns a module's equations into rules"));
    }
}

/// Whether `tokens` follow the grammar of one item.
pub(super) fn is_item(text: &str, tokens: &[Token], has_short_forms: bool) -> bool {
    let mut scratch = Draft::new(Some(Dialect::Rw));
    scratch.ast.allows_short_forms = has_short_forms;
    item(&mut Cursor::new(text, tokens, &mut scratch)).is_ok()
}

fn item(cursor: &mut Cursor) -> Parsed<()> {
    let keyword = cursor.peek_text();
    if !KEYWORDS.contains(&keyword) || (keyword == "param" && !cursor.draft.ast.allows_short_forms)
    {
        return Err(cursor
            .unexpected("an item such as `import`, `sort`, `ctor`, `op`, `var` or `rule`")
            .into());
    }
    cursor.advance();
    match keyword {
        "import" => super::imports::parse(cursor)?,
        "sort" => {
            warn_of_strays(cursor, "sort");
            sort_declarations(cursor)?;
        }
        "ctor" => symbols(cursor, Role::Constructor)?,
        "op" => symbols(cursor, Role::Operation)?,
        "param" => parameters(cursor)?,
        "var" => {
            warn_of_strays(cursor, "variable");
            let names = declared_names(cursor)?;
            let sort = if cursor.eat(Kind::Colon) {
                Some(sorts::sort(cursor, "a sort")?)
            } else {
                None
            };
            end(cursor)?;
            cursor
                .draft
                .ast
                .variables
                .push(VariableItem { names, sort });
        }
        "extend" => {
            let first = cursor.name("the name of an imported symbol")?;
            let others = cursor.names()?;
            cursor.draft.ast.extended.push(first);
            cursor.draft.ast.extended.extend(others);
        }
        "rule" => statement(cursor, Purpose::Rule)?,
        "test" => statement(cursor, Purpose::Test)?,
        "equation" => statement(cursor, Purpose::Equation)?,
        "conjecture" => statement(cursor, Purpose::Conjecture)?,
        "lemma" => statement(cursor, Purpose::Lemma)?,
        "assume" => assumption(cursor)?,
        _ => super::hints::parse(cursor)?,
    }
    end(cursor)
}

fn end(cursor: &Cursor) -> Parsed<()> {
    if cursor.rest.is_empty() {
        Ok(())
    } else {
        Err(cursor.unexpected("the end of the item").into())
    }
}

fn assumption(cursor: &mut Cursor) -> Parsed<()> {
    let form = "an assumption reads `assume terminating f`, with one function in each";
    let refuse = |cursor: &Cursor, wanted| Err(cursor.unexpected(wanted).with_help(form).into());
    if cursor.peek_text() != "terminating" {
        return refuse(cursor, "`terminating`");
    }
    let start = cursor.advance();
    if cursor.rest.is_empty() {
        return refuse(cursor, "the name of a function");
    }
    let symbol = super::hints::reference(cursor)?;
    if !cursor.rest.is_empty() {
        return refuse(cursor, "the end of the item");
    }
    let span = start.to(cursor.previous);
    let item = AssumptionItem { symbol, span };
    cursor.draft.ast.assumptions.push(item);
    Ok(())
}

fn declared_names(cursor: &mut Cursor) -> Parsed<Vec<Name>> {
    let mut names = vec![cursor.plain_name("a name")?];
    while cursor.at_name() {
        names.push(cursor.plain_name("a name without a module")?);
    }
    Ok(names)
}

fn sort_declarations(cursor: &mut Cursor) -> Parsed<()> {
    let mut names = Vec::new();
    let mut wanted = "a name";
    while names.is_empty() || cursor.at_name() {
        let name = cursor.plain_name(wanted)?;
        sorts::arguments(cursor, name)?;
        names.push(name);
        wanted = "a name without a module";
    }
    cursor.draft.ast.sorts.extend(names);
    Ok(())
}

/// `param A B`, or `param f : A -> B`.
fn parameters(cursor: &mut Cursor) -> Parsed<()> {
    cursor.draft.is_ambiguous = true;
    cursor.draft.ast.uses_short_forms = true;
    let names = declared_names(cursor)?;
    if !cursor.eat(Kind::Colon) {
        cursor.draft.ast.sort_parameters.extend(names);
        return Ok(());
    }
    let mut item = SymbolItem::new(names, profile(cursor)?, Role::Operation);
    item.is_parameter = true;
    attributes(cursor, item)
}

pub(super) fn profile(cursor: &mut Cursor) -> Parsed<Profile> {
    let arity = number(cursor.peek_text());
    let sorts = sorts::sorts(cursor)?;
    if cursor.eat(ARROW) {
        return Ok(Profile::Sorted {
            result: sorts::sort(cursor, "the sort of the result")?,
            arguments: sorts,
        });
    }
    Ok(match (&sorts[..], arity) {
        ([_], Some(arity)) => Profile::Arity(arity),
        (&[result], None) => Profile::Sorted {
            arguments: Vec::new(),
            result,
        },
        ([], _) => return Err(cursor.unexpected("sorts or an arity").into()),
        _ => return Err(cursor.unexpected("`->` and the sort of the result").into()),
    })
}

fn symbols(cursor: &mut Cursor, role: Role) -> Parsed<()> {
    let names = declared_names(cursor)?;
    if !cursor.eat(Kind::Colon) {
        let error = cursor.unexpected("`:` and a profile");
        return Err(error
            .with_help("a declaration reads `op f : A B -> C`, `ctor c : A` or `op f : 2`")
            .into());
    }
    let item = SymbolItem::new(names, profile(cursor)?, role);
    attributes(cursor, item)
}

/// Reads the rest of a declaration, and adds it to the tree.
fn attributes(cursor: &mut Cursor, mut item: SymbolItem) -> Parsed<()> {
    if cursor.eat(Kind::OpenBracket) {
        attribute(cursor, &mut item)?;
        while cursor.eat(Kind::Comma) {
            attribute(cursor, &mut item)?;
        }
        cursor.expect(Kind::CloseBracket, "`,` or `]`")?;
    }
    end(cursor)?;
    cursor.draft.ast.symbols.push(item);
    Ok(())
}

fn attribute(cursor: &mut Cursor, item: &mut SymbolItem) -> Parsed<()> {
    let word = cursor.peek_text();
    let span = cursor.expect(Kind::Name, "an attribute")?;
    let refuse = |message: String| Diagnostic::error(Code::Attribute, span, message);
    let repeated = match word {
        "ac" | "comm" | "partial" | "private" if item.is_parameter => {
            let error = refuse(format!("a parameter cannot be `{word}`"));
            return Err(error
                .with_help("it stands for any function of its profile; remove the attribute")
                .into());
        }
        "private" if cursor.draft.ast.allows_short_forms => {
            cursor.draft.ast.uses_short_forms = true;
            std::mem::replace(&mut item.is_private, true)
        }
        "ac" => std::mem::replace(&mut item.theory, Theory::Ac) != Theory::Free,
        "comm" => std::mem::replace(&mut item.theory, Theory::Commutative) != Theory::Free,
        "infixl" => item
            .fixity
            .replace(fixity(cursor, Associativity::Left)?)
            .is_some(),
        "infixr" => item
            .fixity
            .replace(fixity(cursor, Associativity::Right)?)
            .is_some(),
        "infix" => item
            .fixity
            .replace(fixity(cursor, Associativity::None)?)
            .is_some(),
        "partial" if item.role == Role::Constructor => {
            let error = refuse("a constructor cannot be `partial`".into());
            return Err(error
                .with_help("only operations have to cover every case; remove the attribute")
                .into());
        }
        "partial" => std::mem::replace(&mut item.partial, true),
        _ => {
            let error = refuse(format!("unknown attribute {}", quoted(word)));
            return Err(Box::new(match closest(word, ATTRIBUTES) {
                Some(meant) => error
                    .with_help(format!("did you mean `{meant}`?"))
                    .with_replacement(span, meant),
                None => error.with_help(
                    "there are `ac`, `comm`, `infixl N`, `infixr N`, `infix N`, `partial` and \
                     `private`",
                ),
            }));
        }
    };
    if repeated {
        let error = refuse(format!(
            "`{word}` repeats or contradicts an earlier attribute"
        ));
        return Err(error.with_help("keep one of the two").into());
    }
    Ok(())
}

fn fixity(cursor: &mut Cursor, associativity: Associativity) -> Parsed<Fixity> {
    let precedence = number(cursor.peek_text()).filter(|&precedence| precedence <= 9);
    let precedence = precedence.ok_or_else(|| cursor.unexpected("a precedence from 0 to 9"))? as u8;
    cursor.advance();
    Ok(Fixity {
        associativity,
        precedence,
    })
}

pub(super) fn term(cursor: &mut Cursor) -> Parsed<Nodes> {
    cursor.term(|_| Operator::Infix)
}

/// Whether `otherwise` is next, and cannot be an operator as no term follows it.
fn at_otherwise(cursor: &Cursor) -> bool {
    cursor.draft.ast.allows_short_forms
        && cursor.peek_text() == "otherwise"
        && cursor
            .rest
            .get(1)
            .is_none_or(|next| next.kind == Kind::When)
}

/// A term that may be the last of a rule.
fn last_term(cursor: &mut Cursor) -> Parsed<Nodes> {
    cursor.term(|at| {
        if at_otherwise(at) {
            Operator::None
        } else {
            Operator::Infix
        }
    })
}

fn condition(cursor: &mut Cursor) -> Parsed<ConditionItem> {
    let start = cursor.here();
    let left = last_term(cursor)?;
    if let Some(Kind::Sign(relation)) = cursor.peek() {
        cursor.advance();
        return Ok(ConditionItem {
            left,
            relation,
            right: last_term(cursor)?,
        });
    }
    if !cursor.draft.ast.allows_short_forms {
        return Err(cursor.unexpected("`=`, `!=` or `->`").into());
    }
    // The item could go on through a line that starts with a soft keyword.
    cursor.draft.is_ambiguous = true;
    cursor.draft.ast.uses_short_forms = true;
    let first = cursor.draft.ast.nodes.len();
    let name = cursor.draft.name("true", Span::default());
    cursor.push_short(Short::True, name, 0, start);
    Ok(ConditionItem {
        left,
        relation: Relation::Equal,
        right: first..first + 1,
    })
}

fn statement(cursor: &mut Cursor, mut purpose: Purpose) -> Parsed<()> {
    let start = cursor.here();
    let lhs = term(cursor)?;
    match purpose {
        Purpose::Rule | Purpose::Test => cursor.expect(ARROW, "`->`")?,
        _ => cursor.expect(Kind::Sign(Relation::Equal), "`=`")?,
    };
    let rhs = last_term(cursor)?;
    let mut conditions = Vec::new();
    let mut separator = Kind::When;
    let takes_conditions = matches!(
        purpose,
        Purpose::Rule | Purpose::Conjecture | Purpose::Lemma
    );
    while takes_conditions && cursor.eat(separator) {
        separator = Kind::Comma;
        conditions.push(condition(cursor)?);
    }
    if purpose == Purpose::Rule && at_otherwise(cursor) {
        cursor.advance();
        cursor.draft.is_ambiguous = true;
        cursor.draft.ast.uses_short_forms = true;
        purpose = Purpose::Fallback;
        end(cursor).map_err(|error| error.with_help("`otherwise` comes after the conditions"))?;
    }
    end(cursor)?;
    cursor.draft.state(Statement {
        purpose,
        lhs,
        rhs,
        conditions,
        span: start.to(cursor.previous),
    });
    Ok(())
}

/// Marks the names that a broken declaration was meant to introduce.
fn spoil(text: &str, item: &[Token], draft: &mut Draft) {
    let keyword = &text[item[0].span.range()];
    draft.ast.declares_all &= KEYWORDS.contains(&keyword) && keyword != "import";
    let declares = matches!(keyword, "sort" | "ctor" | "op" | "param" | "var");
    if !declares
        && (matches!(keyword, "hint" | "assume")
            || !item.iter().any(|token| token.kind == Kind::Colon))
    {
        return;
    }
    for token in item
        .iter()
        .filter(|token| matches!(token.kind, Kind::Name | Kind::Quoted))
    {
        let name = draft.name(text[token.span.range()].trim_matches('`'), token.span);
        draft.ast.spoilt.push(name.id);
    }
}
