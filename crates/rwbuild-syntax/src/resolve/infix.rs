//! Putting infix operators in their places, by the shunting-yard method.

use super::Resolver;
use crate::ast::{Name, Node, Nodes, Short};
use crate::{Site, Span};
use rwbuild_term::{Associativity, Fixity};
use smallvec::SmallVec;
use std::cmp::Ordering;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Prefix,
    Infix,
    Variable,
    Short(Short),
}

/// A name applied to the `arity` terms before it.
#[derive(Clone, Copy)]
pub(super) struct Call {
    pub(super) name: Name,
    pub(super) arity: usize,
    pub(super) form: Form,
    pub(super) span: Span,
}

impl Call {
    pub(super) fn site(&self) -> Site {
        Site {
            whole: self.span,
            name: self.name.span,
        }
    }
}

impl Resolver<'_> {
    /// Appends the term to `calls` in postfix order. Returns whether its shape is certain.
    pub(super) fn associate(&mut self, nodes: Nodes, calls: &mut Vec<Call>) -> bool {
        // The extent of each finished operand, with its brackets.
        let mut operands: SmallVec<[Span; 8]> = SmallVec::new();
        // Operators that wait for their right operand; `None` marks the start of a chain.
        let mut waiting: SmallVec<[Option<Name>; 8]> = SmallVec::new();
        let mut certain = true;
        let mut emit = |operands: &mut SmallVec<[Span; 8]>, name, arity, form, span| {
            let span = operands
                .drain(operands.len() - arity..)
                .fold(span, Span::to);
            operands.push(span);
            calls.push(Call {
                name,
                arity,
                form,
                span,
            });
        };
        for &node in &self.ast.nodes[nodes] {
            match node {
                Node::Apply { name, arity, span } => {
                    emit(&mut operands, name, arity as usize, Form::Prefix, span)
                }
                Node::Short {
                    form,
                    name,
                    arity,
                    span,
                } => emit(&mut operands, name, arity as usize, Form::Short(form), span),
                Node::Variable(name) => emit(&mut operands, name, 0, Form::Variable, name.span),
                Node::Group(span) => {
                    *operands.last_mut().expect("brackets follow their term") = span
                }
                Node::Infix { name, starts_chain } => {
                    if starts_chain {
                        waiting.push(None);
                    }
                    certain = certain && self.is_infix(name);
                    while let Some(&Some(left)) = waiting.last() {
                        if certain {
                            match self.binds_first(left, name) {
                                Some(true) => {}
                                Some(false) => break,
                                None => certain = false,
                            }
                        }
                        waiting.pop();
                        emit(&mut operands, left, 2, Form::Infix, left.span);
                    }
                    waiting.push(Some(name));
                }
                Node::EndOfChain => {
                    while let Some(Some(name)) = waiting.pop() {
                        emit(&mut operands, name, 2, Form::Infix, name.span);
                    }
                }
            }
        }
        certain
    }

    fn is_infix(&mut self, name: Name) -> bool {
        let found = self
            .names
            .symbols(name)
            .any(|declaration| declaration.fixity.is_some());
        if !found && !self.names.get(name.id).spoilt {
            if self.names.is_unknown(name) {
                self.unknown.push(name);
            } else {
                self.report(|this| this.not_infix(name));
            }
        }
        found
    }

    /// Sorts are known only once the shape is, so all declarations of an operator have to agree.
    fn fixity(&mut self, name: Name) -> Option<Fixity> {
        let mut fixities = self
            .names
            .symbols(name)
            .filter_map(|declaration| declaration.fixity);
        let first = fixities.next()?;
        let agreed = fixities.all(|other| other == first);
        drop(fixities);
        if !agreed {
            self.report(|this| this.conflicting_fixities(name));
        }
        agreed.then_some(first)
    }

    /// Whether `a left b right c` is `(a left b) right c`.
    fn binds_first(&mut self, left: Name, right: Name) -> Option<bool> {
        let first = self.fixity(left)?;
        let second = self.fixity(right)?;
        match (
            first.precedence.cmp(&second.precedence),
            first.associativity,
            second.associativity,
        ) {
            (Ordering::Greater, ..)
            | (Ordering::Equal, Associativity::Left, Associativity::Left) => Some(true),
            (Ordering::Less, ..)
            | (Ordering::Equal, Associativity::Right, Associativity::Right) => Some(false),
            _ => {
                self.report(|this| this.needs_brackets(left, right));
                None
            }
        }
    }
}
