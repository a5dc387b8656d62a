//! XTC, the XML format of the Termination Problem Database, which Lambdapi also writes.

use super::xml::{Element, Xml};
use super::{condition_type, declare_used_symbols, set_once, theory, unsupported};
use crate::ast::{
    ConditionItem, Draft, Name, NameId, Node, Nodes, Parsed, Profile, Purpose, Statement,
    SymbolItem, number,
};
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Role, Span, limits};
use rustc_hash::FxHashMap;
use rwbuild_term::{Relation, Strategy};

struct Reader<'a> {
    xml: Xml<'a>,
    draft: &'a mut Draft,
    relation: Option<Relation>,
    /// For a typed signature, each symbol's full arity; `None` if it takes a function.
    typed: Option<FxHashMap<NameId, Option<usize>>>,
}

/// An element of a term that is still open.
enum Pending {
    Function {
        name: Name,
        arity: u32,
        start: Span,
    },
    /// The curried form. Its head is known once its first child is read.
    Application {
        head: Option<(Name, u32)>,
        start: Span,
    },
}

pub(super) fn parse(text: &str, draft: &mut Draft) -> Parsed<Option<Strategy>> {
    let mut reader = Reader {
        xml: Xml::new(text),
        draft,
        relation: None,
        typed: None,
    };
    let root = reader.xml.named_child("problem")?;
    if ["\"complexity\"", "'complexity'"]
        .iter()
        .any(|value| text[root.span.range()].contains(value))
    {
        return unsupported(root.span, "a complexity problem");
    }
    reader.xml.named_child("trs")?;
    reader.system()?;
    let mut strategy = None;
    while let Some(element) = reader.xml.child()? {
        match element.name {
            "strategy" => {
                let (name, span) = reader.xml.text()?;
                let value = match &*name {
                    "FULL" => Strategy::Full,
                    "INNERMOST" => Strategy::Innermost,
                    _ => return unsupported(span, &format!("the strategy {}", quoted(&name))),
                };
                set_once(&mut strategy, value, span, reader.draft);
            }
            "startterm" => match reader.xml.some_child("a kind of start term")? {
                Element { name: "full", .. } => {
                    reader.xml.close()?;
                    reader.xml.close()?;
                }
                other => return unsupported(other.span, "a restriction on start terms"),
            },
            "status" | "metainformation" => reader.xml.skip()?,
            _ => return Err(element.misplaced()),
        }
    }
    reader.xml.close()?;
    reader.finish()?;
    Ok(strategy)
}

impl Reader<'_> {
    fn name(&mut self) -> Parsed<Name> {
        let (text, span) = self.xml.text()?;
        Ok(self.draft.name(&text, span))
    }

    fn system(&mut self) -> Parsed<()> {
        while let Some(element) = self.xml.child()? {
            match element.name {
                "rules" => self.rules()?,
                "signature" => self.each("funcsym", Self::symbol)?,
                "higherOrderSignature" => self.typed_signature()?,
                "comment" => self.xml.skip()?,
                "conditiontype" => {
                    let (name, span) = self.xml.text()?;
                    set_once(
                        &mut self.relation,
                        condition_type(&name, span)?,
                        span,
                        self.draft,
                    );
                }
                _ => return Err(element.misplaced()),
            }
        }
        Ok(())
    }

    /// Reads all children of the current element, which must have this name.
    fn each(&mut self, name: &str, mut read: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        while let Some(element) = self.xml.child()? {
            if element.name != name {
                return Err(element.misplaced());
            }
            read(self)?;
        }
        Ok(())
    }

    fn rules(&mut self) -> Parsed<()> {
        while let Some(element) = self.xml.child()? {
            match element.name {
                "rule" => self.rule(element.span)?,
                "relrules" => {
                    self.each("rule", |this| unsupported(this.xml.last, "a relative rule"))?
                }
                "typeLevelRule" => return unsupported(element.span, "a rule on types"),
                _ => return Err(element.misplaced()),
            }
        }
        Ok(())
    }

    fn rule(&mut self, start: Span) -> Parsed<()> {
        let lhs = self.side("lhs")?;
        let rhs = self.side("rhs")?;
        let mut conditions = Vec::new();
        self.each("conditions", |this| {
            this.each("condition", |this| {
                conditions.push(ConditionItem {
                    left: this.side("lhs")?,
                    relation: Relation::Reduces,
                    right: this.side("rhs")?,
                });
                this.xml.close()
            })
        })?;
        self.draft.state(Statement {
            purpose: Purpose::Rule,
            lhs,
            rhs,
            conditions,
            span: start.to(self.xml.last),
        });
        Ok(())
    }

    fn side(&mut self, name: &str) -> Parsed<Nodes> {
        self.xml.named_child(name)?;
        let first = self.draft.ast.nodes.len();
        let mut pending = Vec::new();
        loop {
            let element = self.xml.some_child("a term")?;
            if pending.len() >= limits::TERM_DEPTH {
                return Err(limits::too_deep(element.span).into());
            }
            match element.name {
                "var" => {
                    let name = self.name()?;
                    self.draft.ast.nodes.push(Node::Variable(name));
                }
                "funapp" => {
                    self.xml.named_child("name")?;
                    let name = self.name()?;
                    if self.next_argument(name, 0, element.span, &mut pending)? {
                        continue;
                    }
                }
                "application" => {
                    pending.push(Pending::Application {
                        head: None,
                        start: element.span,
                    });
                    continue;
                }
                "lambda" => {
                    return unsupported(
                        element.span,
                        "a higher-order rule (with a lambda abstraction)",
                    );
                }
                _ => return Err(element.misplaced()),
            }
            if !self.ascend(&mut pending)? {
                self.xml.close()?;
                return Ok(first..self.draft.ast.nodes.len());
            }
        }
    }

    /// Enters the next `<arg>` of a function that has `arity` so far, or finishes the function if
    /// there is none.
    fn next_argument(
        &mut self,
        name: Name,
        arity: u32,
        start: Span,
        pending: &mut Vec<Pending>,
    ) -> Parsed<bool> {
        match self.xml.child()? {
            Some(Element { name: "arg", .. }) => pending.push(Pending::Function {
                name,
                arity: arity + 1,
                start,
            }),
            Some(other) => return Err(other.misplaced()),
            None => {
                self.draft.ast.nodes.push(Node::Apply {
                    name,
                    arity,
                    span: start.to(self.xml.last),
                });
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// After a complete term, closes what it completes. Returns whether another term has to follow.
    fn ascend(&mut self, pending: &mut Vec<Pending>) -> Parsed<bool> {
        while let Some(open) = pending.pop() {
            match open {
                Pending::Function { name, arity, start } => {
                    self.xml.close()?;
                    if self.next_argument(name, arity, start, pending)? {
                        return Ok(true);
                    }
                }
                Pending::Application { head: None, start } => {
                    let Some(Node::Apply { name, arity, .. }) = self.draft.ast.nodes.pop() else {
                        return unsupported(start, "a higher-order rule (that applies a variable)");
                    };
                    pending.push(Pending::Application {
                        head: Some((name, arity)),
                        start,
                    });
                    return Ok(true);
                }
                Pending::Application {
                    head: Some((name, arity)),
                    start,
                } => {
                    self.xml.close()?;
                    self.draft.ast.nodes.push(Node::Apply {
                        name,
                        arity: arity + 1,
                        span: start.to(self.xml.last),
                    });
                }
            }
        }
        Ok(false)
    }

    fn symbol(&mut self) -> Parsed<()> {
        self.xml.named_child("name")?;
        let name = self.name()?;
        self.xml.named_child("arity")?;
        let (arity, span) = self.xml.text()?;
        let arity = number(&arity).ok_or_else(|| {
            Diagnostic::error(Code::Syntax, span, "expected a number of arguments")
        })?;
        let mut item = SymbolItem::new(vec![name], Profile::Arity(arity), Role::Operation);
        while let Some(element) = self.xml.child()? {
            match element.name {
                "theory" => {
                    let (name, span) = self.xml.text()?;
                    item.theory = theory(&name, span)?;
                }
                "replacementmap" => return unsupported(element.span, "a replacement map"),
                _ => return Err(element.misplaced()),
            }
        }
        self.draft.ast.symbols.push(item);
        Ok(())
    }

    fn typed_signature(&mut self) -> Parsed<()> {
        self.typed.get_or_insert_default();
        while let Some(element) = self.xml.child()? {
            match element.name {
                // In a first-order rule, the place of a variable gives its type.
                "variableTypeInfo" => self.xml.skip()?,
                "functionSymbolTypeInfo" => self.each("funcDeclaration", Self::typed_symbol)?,
                _ => return Err(element.misplaced()),
            }
        }
        Ok(())
    }

    fn typed_symbol(&mut self) -> Parsed<()> {
        self.xml.named_child("name")?;
        let name = self.name()?;
        self.xml.named_child("typeDeclaration")?;
        // The types of the arguments and the result: listed, or curried with the last of them a
        // chain of arrows.
        let mut sorts = Vec::new();
        let mut first_order = true;
        let mut curried = false;
        self.each("type", |this| {
            first_order &= !curried;
            let mut arrows = 0;
            while this.enters_arrow(&mut sorts)? {
                this.xml.named_child("type")?;
                if this.enters_arrow(&mut sorts)? {
                    first_order = false;
                    this.xml.skip()?;
                }
                this.xml.close()?;
                this.xml.named_child("type")?;
                arrows += 1;
            }
            curried = arrows > 0;
            // Each arrow has left an `<arrow>` and a `<type>` open, inside the outer `<type>`.
            for _ in 0..=2 * arrows {
                this.xml.close()?;
            }
            Ok(())
        })?;
        let result = sorts
            .pop()
            .ok_or_else(|| Diagnostic::error(Code::Syntax, self.xml.last, "expected a type"))?;
        self.typed
            .get_or_insert_default()
            .insert(name.id, first_order.then_some(sorts.len()));
        if first_order {
            self.draft.ast.sorts.extend(sorts.iter().chain([&result]));
            let profile = Profile::Sorted {
                arguments: sorts,
                result,
            };
            self.draft
                .ast
                .symbols
                .push(SymbolItem::new(vec![name], profile, Role::Operation));
        }
        self.xml.close()
    }

    /// Reads a `<basic>` type into `sorts`, or else returns `true` and stays inside an `<arrow>`.
    fn enters_arrow(&mut self, sorts: &mut Vec<Name>) -> Parsed<bool> {
        let element = self.xml.some_child("a type")?;
        match element.name {
            "basic" => sorts.push(self.name()?),
            "arrow" => return Ok(true),
            _ => return unsupported(element.span, "a dependent type"),
        }
        Ok(false)
    }

    fn finish(self) -> Parsed<()> {
        for statement in &mut self.draft.ast.statements {
            for condition in &mut statement.conditions {
                condition.relation = self.relation.ok_or_else(|| {
                    Diagnostic::error(
                        Code::Syntax,
                        statement.span,
                        "the file does not say what conditions mean",
                    )
                    .with_help("add `<conditiontype>ORIENTED</conditiontype>` after the signature")
                })?;
            }
        }
        let Some(typed) = self.typed else {
            let listed = self.draft.ast.symbols.len();
            declare_used_symbols(self.draft);
            if listed > 0 {
                warn_of_unlisted(self.draft, listed);
            }
            return Ok(());
        };
        for node in &self.draft.ast.nodes {
            let Node::Apply { name, arity, .. } = *node else {
                continue;
            };
            let fault = match typed.get(&name.id) {
                Some(None) => "takes a function",
                Some(&Some(full)) if (arity as usize) < full => "is partially applied",
                _ => continue,
            };
            let name_text = quoted(self.draft.ast.text(name.id));
            return unsupported(
                name.span,
                &format!("a higher-order rule ({name_text} {fault})"),
            );
        }
        Ok(())
    }
}

/// The first `listed` symbols are those of the signature, and the others only occur in rules.
fn warn_of_unlisted(draft: &mut Draft, listed: usize) {
    for index in listed..draft.ast.symbols.len() {
        let name = draft.ast.symbols[index].names[0];
        let message = format!(
            "{} is not in the signature, so it is read as a new symbol",
            quoted(draft.ast.text(name.id))
        );
        draft.warn(
            Code::SuspiciousName,
            name.span,
            message,
            "correct the name, or add a `<funcsym>` for it",
        );
    }
}
