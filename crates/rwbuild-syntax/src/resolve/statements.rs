//! Building rules from resolved names, and checking that they are rules.

use super::Resolver;
use super::overloading::{Reading, Terms};
use crate::ast::{NameId, Purpose, Statement};
use crate::diagnostic::quoted;

use crate::{Code, Diagnostic, SourceRule, Span, limits, spell};
use rustc_hash::FxHashSet;
use rwbuild_term::{
    Condition, ConditionalRule, Fixity, Notation, OrderedMap, OrderedSet, Relation, Sort, Symbol,
    Term, Var,
};
use std::borrow::Cow;
use std::ops::Range;

/// The variables of a statement, in the order of their numbers.
pub(super) type Variables = OrderedMap<NameId, Option<Sort>>;

impl Resolver<'_> {
    pub(super) fn statements(&mut self) {
        let extensible = self.extensible();
        let mut extended = OrderedSet::default();
        let mut terms = Terms::default();
        let mut variables = Variables::default();
        self.module.rules.reserve(self.ast.statements.len());
        for statement in &self.ast.statements {
            if self.diagnostics.is_full() {
                break;
            }
            let Some(source) = self.statement(statement, &mut terms, &mut variables) else {
                continue;
            };
            match statement.purpose {
                Purpose::Rule if self.ast.settings().allows_ill_formed_rules => {
                    if !source.rule.is_well_formed() && self.diagnostics.has_room_for_warnings() {
                        self.report(|_| ill_formed(&source));
                    }
                    self.module.rules.push(source);
                }
                Purpose::Rule => {
                    let Some(root) = self.root(&source, &extensible) else {
                        continue;
                    };
                    if self.binds_its_variables(&source) {
                        if root.module() != self.names.module {
                            extended.insert(root);
                        }
                        self.module.rules.push(source);
                    }
                }
                Purpose::Test => self.module.tests.push(source),
                Purpose::Equation => self.module.equations.push(source),
                Purpose::Conjecture => self.module.conjectures.push(source),
                Purpose::Lemma => self.module.lemmas.push(source),
                Purpose::Evaluation => self.module.evaluations.push(source.rule.lhs),
            }
        }
        self.module.extended = extended.into_iter().collect();
    }

    /// The symbols that `extend` items name.
    fn extensible(&mut self) -> FxHashSet<Symbol> {
        let mut symbols = FxHashSet::default();
        for &name in &self.ast.extended {
            let named = self
                .names
                .symbols(name)
                .map(|declaration| declaration.symbol);
            let (own, imported): (Vec<_>, Vec<_>) =
                named.partition(|symbol| symbol.module() == self.names.module);
            if imported.is_empty() && !own.is_empty() {
                self.report(|this| {
                    let message = format!(
                        "{} is declared in this module",
                        quoted(this.ast.text(name.id))
                    );
                    Diagnostic::error(Code::Extend, name.span, message)
                        .with_help("only imported symbols need `extend`")
                });
            } else if imported.is_empty() && !self.names.get(name.id).spoilt {
                self.report(|this| this.unknown_symbol(name));
            }
            symbols.extend(imported);
        }
        symbols
    }

    fn statement(
        &mut self,
        statement: &Statement,
        terms: &mut Terms,
        variables: &mut Variables,
    ) -> Option<SourceRule> {
        terms.clear();
        variables.clear();
        let mut sound = self.sides(&statement.lhs, &statement.rhs, terms);
        let sides = terms.calls.len();
        for condition in &statement.conditions {
            sound &= self.sides(&condition.left, &condition.right, terms);
        }
        if !sound {
            return None;
        }
        // The last place at which exactly one term is complete is the end of the left side.
        let mut complete_terms = 0;
        let mut lhs_end = 0;
        for (index, call) in terms.calls[..sides].iter().enumerate() {
            complete_terms = complete_terms + 1 - call.arity;
            if complete_terms == 1 {
                lhs_end = index + 1;
            }
        }
        let order = [0..lhs_end, sides..terms.calls.len(), lhs_end..sides];
        let mut built = Vec::new();
        for calls in order.clone() {
            self.build(calls, terms, variables, &mut built)?;
        }
        let mut built = built.into_iter();
        let lhs = built.next()?;
        let mut conditions = Vec::with_capacity(statement.conditions.len());
        for item in &statement.conditions {
            conditions.push(Condition {
                left: built.next()?,
                relation: item.relation,
                right: built.next()?,
            });
        }
        let mut sites = Vec::with_capacity(terms.calls.len());
        sites.extend(
            order
                .into_iter()
                .flatten()
                .map(|index| terms.calls[index].site()),
        );
        Some(SourceRule {
            rule: ConditionalRule {
                lhs,
                rhs: built.next()?,
                conditions,
            },
            variables: variables
                .keys()
                .map(|&id| self.ast.text(id).into())
                .collect(),
            span: statement.span,
            sites,
        })
    }

    /// Pushes the terms that `calls` spell on `built`.
    pub(super) fn build(
        &mut self,
        calls: Range<usize>,
        terms: &Terms,
        variables: &mut Variables,
        built: &mut Vec<Term>,
    ) -> Option<()> {
        for index in calls {
            let call = &terms.calls[index];
            let term = match terms.readings(index)[0] {
                Reading::Symbol(symbol) => {
                    Term::app(symbol, built.drain(built.len() - call.arity..))
                }
                Reading::Variable(sort) => {
                    let (number, earlier) = variables.insert_full(call.name.id, sort);
                    if let (Some(Some(earlier)), Some(sort)) = (earlier, sort)
                        && earlier != sort
                    {
                        self.report(|this| this.variable_of_two_sorts(call.name, earlier, sort));
                        return None;
                    }
                    if number >= limits::VARIABLES {
                        self.report(|_| limits::too_many_variables(call.span));
                        return None;
                    }
                    Term::var(Var(number as u32))
                }
            };
            if term.depth() > limits::TERM_DEPTH {
                self.report(|_| limits::too_deep(call.name.span));
                return None;
            }
            built.push(term);
        }
        Some(())
    }

    /// The symbol that a rule defines, if this module may define it.
    fn root(&mut self, source: &SourceRule, extensible: &FxHashSet<Symbol>) -> Option<Symbol> {
        let Some(root) = source.rule.lhs.root() else {
            self.report(|_| {
                let message = "the left side of a rule cannot be a variable";
                let help = "such a rule would rewrite every term for ever; \
                    apply an operation to the variable";
                Diagnostic::error(Code::VariableLhs, source.lhs_span(), message).with_help(help)
            });
            return None;
        };
        if root.module() == self.names.module
            || !self.ast.needs_extend()
            || extensible.contains(&root)
        {
            return Some(root);
        }
        self.report(|_| {
            let message = format!(
                "{} belongs to the module {}",
                quoted(root.name()),
                quoted(root.module())
            );
            let item = format!("extend {}", spell(root.name()));
            Diagnostic::error(Code::ForeignRule, source.lhs_span(), message)
                .with_label("this rule changes its meaning")
                .with_help(format!(
                    "move the rule there, or allow it here with `{item}`"
                ))
                .with_replacement(Span::default(), item + "\n")
        });
        None
    }

    fn binds_its_variables(&mut self, source: &SourceRule) -> bool {
        let Some(var) = source.rule.unbound_var() else {
            return true;
        };
        self.report(|_| unbound_variable(source, var));
        false
    }
}

fn unbound_variable(source: &SourceRule, var: Var) -> Diagnostic {
    let name = quoted(&source.variables[var.index()]);
    let message = format!("the variable {name} has no value here");
    let mut conditions = source.rule.conditions.iter();
    let help = if conditions.any(|condition| condition.relation != Relation::Reduces) {
        "`=` and `!=` only compare; \
         a condition `term -> pattern` binds the variables of its pattern"
    } else {
        "a variable must occur on the left side, or in the pattern of an earlier condition"
    };
    Diagnostic::error(Code::UnboundVariable, first_use(source, var), message)
        .with_secondary(source.lhs_span(), "it does not occur on the left side")
        .with_help(help)
}

fn first_use(source: &SourceRule, var: Var) -> Span {
    let uses = source
        .occurrences()
        .filter(|(term, _)| term.as_var() == Some(var));
    uses.last().map_or(source.span, |(_, site)| site.whole)
}

/// The warning for a rule that a flat problem may have, and a module may not.
fn ill_formed(source: &SourceRule) -> Diagnostic {
    let rule = quoted(&source.rule.show(&AsWritten(&source.variables)).to_string());
    if let Some(var) = source.rule.lhs.as_var() {
        let name = quoted(&source.variables[var.index()]);
        let message = format!("the left side of the rule {rule} is the variable {name}");
        return Diagnostic::warning(Code::VariableLhs, source.lhs_span(), message)
            .with_help("it matches every term; if a constant is meant, declare it as one");
    }
    let var = source.rule.unbound_var().expect("the rule is ill-formed");
    let name = quoted(&source.variables[var.index()]);
    let message = format!("the variable {name} is unbound in the rule {rule}");
    Diagnostic::warning(Code::UnboundVariable, first_use(source, var), message)
        .with_label("nothing has given it a value, so it can stand for any term")
        .with_help("use it on the left side; if a constant is meant, declare it as one")
}

/// Prefix form, with the names that the file gives to the variables.
struct AsWritten<'a>(&'a [String]);

impl Notation for AsWritten<'_> {
    fn fixity(&self, _symbol: Symbol) -> Option<Fixity> {
        None
    }

    fn name(&self, symbol: Symbol) -> Cow<'_, str> {
        symbol.name().into()
    }

    fn variable(&self, var: Var) -> Cow<'_, str> {
        self.0[var.index()].as_str().into()
    }
}
