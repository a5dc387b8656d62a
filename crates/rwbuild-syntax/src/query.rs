//! Terms and formulas that are given on their own, and read with the names of a module.

use crate::ast::{Draft, Name, Nodes, Parsed, Purpose, Statement, VariableItem};
use crate::cursor::{Cursor, Kind, Operator};
use crate::diagnostic::quoted;
use crate::resolve::resolve_with;
use crate::rival::{self, Wording};
use crate::{Code, Diagnostic, Dialect, Imports, Module, Span, VariableDeclaration, rw};
use rwbuild_term::{Formula, Relation, Sort, Symbol, Term, Var};

/// How deeply a formula may nest.
const NESTING: usize = 100;
/// From the loosest to the tightest.
const CONNECTIVES: [&str; 3] = ["implies", "or", "and"];

/// The names that a query may use.
pub struct Context<'a> {
    /// Those of the module itself too.
    pub declarations: &'a dyn Imports,
    /// The module's variables, which a query may use without declaring them.
    pub variables: &'a [VariableDeclaration],
}

/// A term or a formula, with its names resolved.
pub struct Query<T> {
    /// The term or the formula itself.
    pub body: T,
    /// The name and the sort of each variable, by number.
    pub variables: Vec<(String, Sort)>,
    /// Whether it is written with a short form, so that the answer may be too.
    pub uses_short_forms: bool,
}

/// A formula whose atoms are numbers of statements.
enum Shape {
    Atom(usize),
    Not(Box<Shape>),
    /// With the index of one of the [`CONNECTIVES`].
    Joined(usize, Vec<Shape>),
    Quantified {
        is_universal: bool,
        names: Vec<Name>,
        body: Box<Shape>,
    },
}

impl Context<'_> {
    /// Reads all of `text` as one term, in the syntax of `.rw`.
    pub fn term(&self, text: &str) -> Result<Query<Term>, Vec<Diagnostic>> {
        let (module, ()) = self.read(text, |cursor| {
            let start = cursor.here();
            let term = cursor.term(|_| Operator::Infix)?;
            statement(cursor, Purpose::Test, start, term.clone(), term);
            Ok(())
        })?;
        let source = &module.tests[0];
        let variables = source
            .variables
            .iter()
            .filter_map(|name| Some((name.clone(), self.sort_of(name, &module)?)));
        Ok(Query {
            body: source.rule.lhs.clone(),
            variables: variables.collect(),
            uses_short_forms: module.uses_short_forms,
        })
    }

    /// `objection` words the mistake if a symbol may not be used.
    pub fn formula(
        &self,
        text: &str,
        objection: impl Fn(Symbol, Span) -> Option<Diagnostic>,
    ) -> Result<Query<Formula>, Vec<Diagnostic>> {
        let (module, shape) = self.read(text, |cursor| {
            if cursor.eat_word("var") {
                self.binders(cursor)?;
            }
            self.joined(cursor, 0, 0)
        })?;
        let mut occurrences = module
            .equations
            .iter()
            .flat_map(|source| source.occurrences());
        if let Some(mistake) =
            occurrences.find_map(|(term, site)| objection(term.root()?, site.name))
        {
            return Err(vec![mistake]);
        }
        let mut numbering = Numbering {
            context: self,
            text,
            module: &module,
            variables: Vec::new(),
            visible: Vec::new(),
        };
        Ok(Query {
            body: numbering.formula(&shape),
            variables: numbering.variables,
            uses_short_forms: module.uses_short_forms,
        })
    }

    fn read<T>(
        &self,
        text: &str,
        parse: impl Fn(&mut Cursor) -> Parsed<T>,
    ) -> Result<(Module, T), Vec<Diagnostic>> {
        let plain = |wording| self.read_into(Draft::without_short_forms(), text, &parse, wording);
        let short = || self.read_into(Draft::new(Some(Dialect::Rw)), text, &parse, Wording::Full);
        // A text that does not parse has one mistake, however far it is from making sense.
        let reading = match plain(Wording::Blank) {
            (Some(_), _) => rival::better(plain, short),
            (None, _) => short(),
        };
        match reading {
            (Some(read), mistakes) if mistakes.is_empty() => Ok(read),
            (_, mistakes) => Err(mistakes),
        }
    }

    fn read_into<T>(
        &self,
        mut draft: Draft,
        text: &str,
        parse: impl Fn(&mut Cursor) -> Parsed<T>,
        wording: Wording,
    ) -> (Option<(Module, T)>, Vec<Diagnostic>) {
        let tokens = rw::tokens(text, &mut draft);
        let mut cursor = Cursor::new(text, &tokens, &mut draft);
        let parsed = match parse(&mut cursor) {
            Ok(parsed) if cursor.rest.is_empty() => parsed,
            Ok(_) => return (None, vec![cursor.unexpected("the end")]),
            Err(mistake) => return (None, vec![*mistake]),
        };
        let (ast, mut mistakes) = draft.finish();
        let (module, more) = resolve_with(&ast, "", self.declarations, self.variables, wording);
        mistakes.extend(more);
        (Some((module, parsed)), mistakes)
    }

    fn sort_of(&self, name: &str, own: &Module) -> Option<Sort> {
        own.variables
            .iter()
            .chain(self.variables)
            .find(|variable| variable.name == name)
            .map(|variable| variable.sort)
    }

    /// `x y : Nat, b .`
    fn binders(&self, cursor: &mut Cursor) -> Parsed<Vec<Name>> {
        let mut all = Vec::new();
        loop {
            let mut names = Vec::new();
            while cursor.at_name() && cursor.peek_text() != "." {
                names.push(cursor.plain_name("a variable")?);
            }
            if names.is_empty() {
                return Err(cursor.unexpected("a variable").into());
            }
            all.extend(&names);
            if cursor.eat(Kind::Colon) {
                let sort = rw::sort(cursor, "a sort")?;
                let ast = &mut cursor.draft.ast;
                // Several quantifiers may bind one name, if they agree on its sort.
                let agrees =
                    |item: &&VariableItem| item.sort.is_some_and(|old| are_alike(ast, old, sort));
                names.retain(|name| {
                    ast.variables
                        .iter()
                        .filter(agrees)
                        .flat_map(|item| &item.names)
                        .all(|old| old.id != name.id)
                });
                ast.variables.push(VariableItem {
                    names,
                    sort: Some(sort),
                });
            } else {
                for name in names {
                    self.require_sort(&cursor.draft.ast, name)?;
                }
            }
            if cursor.eat_word(".") {
                return Ok(all);
            }
            cursor.expect(Kind::Comma, "`,` or `.`")?;
        }
    }

    fn require_sort(&self, ast: &crate::Ast, name: Name) -> Parsed<()> {
        let text = ast.text(name.id);
        let mut annotated = ast.variables.iter().flat_map(|item| &item.names);
        if annotated.any(|other| other.id == name.id)
            || self.variables.iter().any(|variable| variable.name == text)
        {
            return Ok(());
        }
        let error = Diagnostic::error(
            Code::UnknownName,
            name.span,
            format!("the module has no variable {}", quoted(text)),
        );
        Err(error
            .with_help(format!(
                "give its sort, as in `{} : Nat`",
                crate::spell(text)
            ))
            .into())
    }

    fn joined(&self, cursor: &mut Cursor, level: usize, depth: usize) -> Parsed<Shape> {
        let Some(connective) = CONNECTIVES.get(level) else {
            return self.operand(cursor, depth);
        };
        let mut parts = vec![self.joined(cursor, level + 1, depth)?];
        while cursor.eat_word(connective) {
            parts.push(self.joined(cursor, level + 1, depth)?);
        }
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            Shape::Joined(level, parts)
        })
    }

    fn operand(&self, cursor: &mut Cursor, depth: usize) -> Parsed<Shape> {
        if depth > NESTING {
            let message = format!("this formula is nested deeper than the limit of {NESTING}");
            return Err(Diagnostic::error(Code::Limit, cursor.here(), message)
                .with_help("solve its parts one by one")
                .into());
        }
        let is_universal = cursor.peek_text() == "forall";
        if cursor.eat_word("forall") || cursor.eat_word("exists") {
            let names = self.binders(cursor)?;
            return Ok(Shape::Quantified {
                is_universal,
                names,
                body: self.joined(cursor, 0, depth + 1)?.into(),
            });
        }
        if cursor.eat_word("not") {
            return Ok(Shape::Not(self.operand(cursor, depth + 1)?.into()));
        }
        if opens_formula(cursor) {
            cursor.advance();
            let inner = self.joined(cursor, 0, depth + 1)?;
            cursor.expect(Kind::Close, "`)`")?;
            return Ok(inner);
        }
        let operator = |at: &Cursor| {
            if CONNECTIVES.contains(&at.peek_text()) {
                Operator::None
            } else {
                Operator::Infix
            }
        };
        let start = cursor.here();
        let left = cursor.term(operator)?;
        let is_equation = cursor.eat(Kind::Sign(Relation::Equal));
        if !is_equation {
            cursor.expect(Kind::Sign(Relation::Different), "`=` or `!=`")?;
        }
        let right = cursor.term(operator)?;
        let atom = Shape::Atom(statement(cursor, Purpose::Equation, start, left, right));
        Ok(if is_equation {
            atom
        } else {
            Shape::Not(atom.into())
        })
    }
}

/// Whether two sorts are written in the same way.
fn are_alike(ast: &crate::Ast, one: Name, other: Name) -> bool {
    let ones = ast.arguments_of(one);
    let others = ast.arguments_of(other);
    (one.id, one.module, ones.len()) == (other.id, other.module, others.len())
        && ones
            .iter()
            .zip(others)
            .all(|(&one, &other)| are_alike(ast, one, other))
}

/// Whether a bracket is next that holds a sign, and so is no part of a term.
fn opens_formula(cursor: &Cursor) -> bool {
    let mut depth = 0;
    let mut inside = cursor.rest.iter().take_while(|token| {
        depth += token.kind.nesting();
        depth > 0
    });
    inside.any(|token| matches!(token.kind, Kind::Sign(_)))
}

/// Returns the number of the new statement.
fn statement(cursor: &mut Cursor, purpose: Purpose, start: Span, lhs: Nodes, rhs: Nodes) -> usize {
    let statements = &mut cursor.draft.ast.statements;
    let span = start.to(cursor.previous);
    statements.push(Statement {
        purpose,
        lhs,
        rhs,
        conditions: Vec::new(),
        span,
    });
    statements.len() - 1
}

/// Gives each free variable, and each binding of a variable, a number of its own.
struct Numbering<'a> {
    context: &'a Context<'a>,
    text: &'a str,
    module: &'a Module,
    variables: Vec<(String, Sort)>,
    /// The free variables, and then the bound ones from the outside in.
    visible: Vec<Var>,
}

impl Numbering<'_> {
    fn add(&mut self, name: &str) -> Var {
        let sort = self
            .context
            .sort_of(name, self.module)
            .expect("every variable has been given a sort");
        self.variables.push((name.to_owned(), sort));
        Var(self.variables.len() as u32 - 1)
    }

    fn find(&mut self, name: &str) -> Var {
        self.visible
            .iter()
            .copied()
            .rfind(|var| self.variables[var.index()].0 == name)
            .unwrap_or_else(|| {
                let var = self.add(name);
                self.visible.insert(0, var);
                var
            })
    }

    fn formula(&mut self, shape: &Shape) -> Formula {
        match shape {
            Shape::Atom(index) => {
                let source = &self.module.equations[*index];
                let mut side = |term: &Term| {
                    term.map_vars(&mut |var| Term::var(self.find(&source.variables[var.index()])))
                };
                Formula::Equal(side(&source.rule.lhs), side(&source.rule.rhs))
            }
            Shape::Not(body) => !self.formula(body),
            Shape::Joined(level, parts) => {
                let mut parts: Vec<_> = parts.iter().map(|part| self.formula(part)).collect();
                match CONNECTIVES[*level] {
                    "and" => Formula::And(parts),
                    "or" => Formula::Or(parts),
                    _ => {
                        let conclusion = parts.pop().expect("a connective has two parts");
                        Formula::Or(vec![conclusion, !Formula::And(parts)])
                    }
                }
            }
            Shape::Quantified {
                is_universal,
                names,
                body,
            } => {
                let vars: Vec<_> = names
                    .iter()
                    .map(|name| self.add(self.text[name.span.range()].trim_matches('`')))
                    .collect();
                self.visible.extend(&vars);
                let body = self.formula(body).into();
                self.visible.truncate(self.visible.len() - vars.len());
                if *is_universal {
                    Formula::Forall(vars, body)
                } else {
                    Formula::Exists(vars, body)
                }
            }
        }
    }
}
